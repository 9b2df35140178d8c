//! What a file holds of one cell.

use crate::Mesh;
use crate::solution::Function;
use crate::space::Space;
use dualform_runtime::form::Family;
use dualform_runtime::reference::Point;

/// A reference point of every shape that no symmetry keeps.
const PROBE: Point = [0.17, 0.29, 0.41];
/// Marks that are nearer than this share of the cell's size are the same. Libraries differ in the last bits of a sine.
const SAME: f64 = 1e-8;

/// The start of a record, which identifies the cell and the space on it.
#[derive(PartialEq)]
pub(super) struct Head {
    /// The number of values that follow.
    pub count: u64,
    vertices: u16,
    degree: u16,
    /// The nodes along each axis of an `Sbp` block, and otherwise zero.
    nodes: [u32; 3],
    mark: Point,
}

impl Head {
    pub const BYTES: usize = 48;

    pub fn of(space: &Space, cell: usize) -> Head {
        let (mesh, unknowns) = (space.mesh(), 0..space.unknowns().len());
        let length = |unknown: usize| match space.unknowns()[unknown].family {
            Family::Cg => space.nodal(unknown, cell).len(),
            _ => places(space, unknown, cell).len(),
        };
        Head {
            count: unknowns.map(length).sum::<usize>() as u64,
            vertices: mesh.cell_vertices(cell).len() as u16,
            degree: space.degrees().at(cell) as u16,
            nodes: space.grid().map_or([0; 3], |grid| grid.blocks[cell].extent().0.map(|count| count as u32)),
            mark: mark(mesh, cell),
        }
    }

    fn bytes(&self) -> Vec<u8> {
        let mut bytes = self.count.to_le_bytes().to_vec();
        bytes.extend([self.vertices, self.degree].into_iter().flat_map(u16::to_le_bytes));
        bytes.extend(self.nodes.into_iter().flat_map(u32::to_le_bytes));
        bytes.extend(self.mark.into_iter().flat_map(f64::to_le_bytes));
        bytes
    }

    pub fn parse(bytes: &[u8; Head::BYTES]) -> Head {
        Head {
            count: u64::from_le_bytes(bytes.as_chunks().0[0]),
            vertices: u16::from_le_bytes(bytes.as_chunks().0[4]),
            degree: u16::from_le_bytes(bytes.as_chunks().0[5]),
            nodes: [3, 4, 5].map(|k| u32::from_le_bytes(bytes.as_chunks().0[k])),
            mark: [3, 4, 5].map(|k| f64::from_le_bytes(bytes.as_chunks().0[k])),
        }
    }

    /// Why a saved record is not for a cell of a space, if it is not.
    pub fn misfit(&self, space: &Space, cell: usize) -> Option<String> {
        let (mesh, own) = (space.mesh(), Head::of(space, cell));
        let is_near = |(a, b): (f64, f64)| (a - b).abs() <= SAME * mesh.diameter(cell) + 64.0 * f64::EPSILON * b.abs();
        let (number, cure) = (mesh.number(cell), "Load it into a problem like the saved one, and `solve_from` that");
        Some(if self.vertices != own.vertices || !self.mark.into_iter().zip(own.mark).all(is_near) {
            let [saved, here] = [self.mark, own.mark].map(|x| mesh.show(x));
            format!("it is for another mesh: a point of cell {number} is at {saved} there, and at {here} here")
        } else if self.degree != own.degree {
            format!("it has degree {} in cell {number}, but the problem has {}. {cure}", self.degree, own.degree)
        } else if self.nodes != own.nodes {
            let [saved, here] = [&self.nodes, &own.nodes].map(|nodes| &nodes[..mesh.dim()]);
            format!("it has {saved:?} nodes in block {number}, but the problem has {here:?}")
        } else if self.count != own.count {
            format!("it has {} values in cell {number}, but the problem has {}", self.count, own.count)
        } else {
            return None;
        })
    }
}

/// A point that moves if a cell is moved, bent or turned: the mean of the probe's image and the vertices, with the weights
/// 1, 2, 3 and so on.
fn mark(mesh: &Mesh, cell: usize) -> Point {
    let probe = mesh.position(cell, std::array::from_fn(|axis| if axis < mesh.dim() { PROBE[axis] } else { 0.0 }));
    let vertices = mesh.cell_vertices(cell).iter().map(|&vertex| mesh.vertex(vertex as usize));
    let weighted = [probe].into_iter().chain(vertices).zip((1..).map(f64::from));
    let total: f64 = weighted.clone().map(|point| point.1).sum();
    std::array::from_fn(|axis| weighted.clone().map(|(x, weight)| x[axis] * weight / total).sum())
}

/// The positions of an unknown's coefficients on a cell or a block.
fn places(space: &Space, unknown: usize, cell: usize) -> Vec<usize> {
    match space.functions(unknown) {
        None => space.in_cell(unknown, cell).collect(),
        Some(_) => space.blocks(unknown, space.elements_of(cell).start).flatten().collect(),
    }
}

/// The record of a cell, as words. `complete` is all the coefficients of the function.
pub(super) fn write(function: &Function, complete: &[f64], cell: usize, words: &mut Vec<u64>) {
    let space = &function.space;
    words.extend(Head::of(space, cell).bytes().as_chunks().0.iter().copied().map(u64::from_le_bytes));
    for (unknown, of) in space.unknowns().iter().enumerate() {
        match of.family {
            // With hanging nodes, the order of a cell's functions follows their numbers.
            Family::Cg => words.extend(function.nodal(unknown, cell).into_iter().map(f64::to_bits)),
            _ => words.extend(places(space, unknown, cell).into_iter().map(|k| complete[k].to_bits())),
        }
    }
}

/// Sets the coefficients of a cell from the values of a record that fits it.
pub(super) fn read(space: &Space, cell: usize, mut values: impl Iterator<Item = f64>, complete: &mut [f64]) {
    for (unknown, of) in space.unknowns().iter().enumerate() {
        let Some(functions) = space.functions(unknown).filter(|_| of.family == Family::Cg) else {
            places(space, unknown, cell).into_iter().zip(&mut values).for_each(|(k, value)| complete[k] = value);
            continue;
        };
        let (first, components) = (space.coefficients(unknown).start, of.components());
        for (k, value) in (0..space.nodal(unknown, cell).len()).zip(&mut values) {
            if let Some(function) = functions.owner(cell, k / components) {
                complete[first + function * components + k % components] = value;
            }
        }
    }
}
