//! Uniform refinement: every cell is cut into 2^dim children of its own shape.
//!
//! A vertex of a child is the mean of some vertices of its parent, and is named by that set: one bit for each.

pub(super) mod bisect;
pub(super) mod origin;
pub(super) mod subdivide;
pub(super) mod subdivision;

use crate::mesh::cells::{Cells, PerShape, Values, vertex_weights};
use crate::mesh::topology::{FaceIndex, NONE, Seam, sorted};
use crate::mesh::{Face, FaceSide, Group, Mesh, Part, by_number, check, point};
use crate::{Error, Result};
use dualform_runtime::reference::{Lagrange, Point, Shape};
use std::collections::HashMap;
use std::sync::Arc;

impl Mesh {
    /// The mesh with every cell cut into 2, 4 or 8 of the same shape and half the size.
    ///
    /// Names, plus sides and periodic sides carry over. Curved cells keep their curves, and a mapped mesh follows its
    /// map. The children of a cell follow each other in the order of their parents, except that a built-in mesh stays
    /// numbered with x fastest. If the mesh is [distributed](Mesh::distributed), each rank refines its own piece.
    pub fn refined(&self) -> Result<Mesh> {
        let fine = || self.trimmed(self.refined_with_origin()?);
        Ok(Mesh { origin: None, ..self.ranks().together("`Mesh::refined`", fine)? })
    }

    pub(in crate::mesh) fn check_refinable(&self) -> Result<()> {
        let cause = "structured blocks are not cut: give `Sbp::new` more intervals instead";
        self.extent(0).map_or(Ok(()), |_| Err(Error::Mesh(cause.into())))
    }

    /// [`Mesh::refined`], to which data and solutions carry over.
    pub(crate) fn refined_with_origin(&self) -> Result<Mesh> {
        self.check_refinable()?;
        if self.has_hanging_nodes() {
            return self.subdivided(vec![true; self.num_cells()]);
        }
        let (coarse, count) = (&*self.cells, 1 << self.dim());
        check::size(coarse.len().checked_mul(count))?;
        let grid = self.grid.as_ref().map(|grid| Arc::new(grid.bisected()));
        let mut order: Vec<_> = (0..coarse.len()).flat_map(|cell| (0..count).map(move |k| (cell, k))).collect();
        if let Some(grid) = &grid {
            let shape = coarse.shape(0);
            let centre = |cell, k: usize| coarse.position(cell, children(shape)[k].place(shape, shape.centre()));
            order.sort_by_cached_key(|&(cell, k)| grid.box_at(centre(cell, k)));
        }
        let mut numbers = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&(cell, k), number)| numbers[cell * count + k] = number);
        let order = order.into_iter().map(|(cell, k)| (cell, Some(k))).collect();
        let (cells, vertices, parts) = cut(coarse, order, Vertices::default());
        let failed = |error| Error::Mesh(format!("in the refined mesh, {error}"));
        let (fine, index) = Mesh::connect(cells, &by_number).map_err(failed)?;
        let fine = Mesh { grid, origin: self.as_origin(Some(parts)), ..fine };
        self.map_onto(Refinement { coarse: self, fine, index, vertices, numbers }.inherit())
    }
}

/// Some whole cells and some children, given by their parent and their place in it. Each has its parent's polynomial as its
/// map. The `vertices` are those that earlier cuts have left hanging.
pub(in crate::mesh) fn cut(
    coarse: &Cells,
    order: Vec<(usize, Option<usize>)>,
    mut vertices: Vertices,
) -> (Cells, Vertices, Vec<Part>) {
    let (degree, tables) = (coarse.degree, PerShape::<Vec<[Values; 2]>>::new());
    let (mut fine, mut parts) = (Cells::new(coarse.dim, degree, coarse.points.clone()), Vec::new());
    for (cell, k) in order {
        let shape = coarse.shape(cell);
        let Some(k) = k else {
            fine.push(shape, coarse.vertices(cell).iter().copied());
            if degree > 1 {
                coarse.with_nodes(cell, |nodes| fine.push_nodes(nodes.iter().copied()));
            }
            parts.push(Part::new(cell, shape, shape.vertices()));
            continue;
        };
        let tables = tables.get(shape, || children(shape).iter().map(|child| child.tables(shape, degree)).collect());
        let (child, [to_vertices, to_nodes], mut own) = (&children(shape)[k], &tables[k], [0; 8]);
        for (v, &set) in child.vertices.iter().enumerate() {
            own[v] = vertices.find_or(coarse, cell, set, || {
                fine.points.push(match degree {
                    1 => coarse.position(cell, child.corners[v]),
                    _ => coarse.with_nodes(cell, |nodes| to_vertices.at(v, nodes)),
                });
                fine.points.len() as u32 - 1
            });
        }
        fine.push(shape, own[..child.vertices.len()].iter().copied());
        if degree > 1 {
            coarse.with_nodes(cell, |nodes| fine.push_nodes(to_nodes.all(nodes)));
        }
        parts.push(Part::new(cell, shape, &child.corners));
    }
    // The centres of hexahedra are known by the numbers of cells, which change.
    vertices.0.retain(|key, _| key[0] != NONE);
    (fine, vertices, parts)
}

/// A part of a reference cell.
struct Child {
    /// The set of the parent's vertices that each of its own is the mean of.
    vertices: Vec<u8>,
    /// Those means.
    corners: Vec<Point>,
}

impl Child {
    /// A point of the child, in the coordinates of its parent.
    fn place(&self, shape: Shape, xi: Point) -> Point {
        point::combine(&vertex_weights(shape, xi), &self.corners)
    }

    /// The tables from the nodes of the parent to the vertices and to the nodes of the child.
    fn tables(&self, shape: Shape, degree: usize) -> [Values; 2] {
        let basis = Lagrange::get(shape, degree);
        let nodes: Vec<Point> = basis.nodes().iter().map(|&xi| self.place(shape, xi)).collect();
        [Values::new(basis, &self.corners), Values::new(basis, &nodes)]
    }
}

fn members(set: u8) -> impl Iterator<Item = usize> + Clone {
    (0..8).filter(move |v| set >> v & 1 == 1)
}

fn set_of(vertices: impl IntoIterator<Item = u8>) -> u8 {
    vertices.into_iter().fold(0, |set, v| set | 1 << v)
}

fn children(shape: Shape) -> &'static [Child] {
    // Tets follow Bey (1995), whose descendants have at most three shapes.
    const TRIANGLES: [[u8; 3]; 4] = [[1, 3, 5], [3, 2, 6], [5, 6, 4], [3, 5, 6]];
    const TETS: [[u8; 4]; 8] = [
        [1, 3, 5, 9],
        [3, 2, 6, 10],
        [5, 6, 4, 12],
        [9, 10, 12, 8],
        [3, 5, 9, 10],
        [3, 5, 6, 10],
        [5, 9, 10, 12],
        [5, 6, 10, 12],
    ];
    static CHILDREN: PerShape<Vec<Child>> = PerShape::new();
    let count = 1u8 << shape.dim();
    let child = |k: u8| {
        // Vertex v of a tensor child is the centre of the box between the parent's vertices k and v.
        let between = |v: u8| set_of((0..count).filter(|w| (w ^ k) & !(v ^ k) == 0));
        let vertices: Vec<u8> = match shape {
            Shape::Triangle => TRIANGLES[usize::from(k)].into(),
            Shape::Tet => TETS[usize::from(k)].into(),
            _ => (0..count).map(between).collect(),
        };
        let mean = |&set: &u8| {
            members(set)
                .fold([0.0; 3], |x, v| point::add_scaled(x, 1.0 / f64::from(set.count_ones()), shape.vertices()[v]))
        };
        Child { corners: vertices.iter().map(mean).collect(), vertices }
    };
    CHILDREN.get(shape, || (0..count).map(child).collect())
}

/// The new vertices, by the old ones that each is the mean of. Old vertices keep their numbers.
#[derive(Clone, Default)]
pub(in crate::mesh) struct Vertices(HashMap<[u32; 4], u32>);

impl Vertices {
    /// Those that remain when vertices are left out, and the others keep their order.
    pub fn renumbered(&self, numbers: &[Option<u32>]) -> Vertices {
        let new = |old: u32| if old == NONE { Some(NONE) } else { numbers[old as usize] };
        let entry =
            |(&[a, b, c, d], &vertex): (&[u32; 4], &u32)| Some(([new(a)?, new(b)?, new(c)?, new(d)?], new(vertex)?));
        Vertices(self.0.iter().filter_map(entry).collect())
    }

    fn find_or(&mut self, coarse: &Cells, cell: usize, set: u8, add: impl FnOnce() -> u32) -> u32 {
        let old = members(set).map(|v| coarse.vertices(cell)[v]);
        let key = match set.count_ones() {
            1 => return coarse.vertices(cell)[set.trailing_zeros() as usize],
            // The centre of a hexahedron belongs to it alone.
            8 => [NONE, NONE, NONE, cell as u32],
            _ => sorted(old),
        };
        *self.0.entry(key).or_insert_with(add)
    }
}

/// A refined mesh that has yet to inherit what is known about the faces and cells of the coarse one.
struct Refinement<'a> {
    coarse: &'a Mesh,
    fine: Mesh,
    index: FaceIndex,
    vertices: Vertices,
    /// The fine cell of each child, counting parent by parent.
    numbers: Vec<u32>,
}

/// A part of a coarse face, seen from one side.
struct Piece {
    face: u32,
    cell: u32,
    /// The vertices in the order of [`Shape::faces`], as sets of the parent's.
    sets: Vec<u8>,
}

impl Refinement<'_> {
    fn inherit(mut self) -> Mesh {
        let (coarse, dim) = (self.coarse, self.coarse.dim());
        let seams: Vec<Seam> = coarse.periodic_sides().flat_map(|(plus, minus)| self.seams(plus, minus)).collect();
        let plus_pieces = |face: u32| self.pieces(coarse.faces()[face as usize].plus);
        let faces = |group: &Group| group.carried(|face| plus_pieces(face).map(|piece| piece.face));
        let cells = |cell: u32| self.numbers[(cell as usize) << dim..][..1 << dim].iter().copied();
        let is_reversed = |piece: &Piece| self.fine.faces()[piece.face as usize].plus.cell != piece.cell;
        let named = coarse.face_groups.iter().flat_map(|group| &group.members);
        let mut reversed: Vec<u32> = named.flat_map(|&f| plus_pieces(f)).filter(is_reversed).map(|p| p.face).collect();
        reversed.sort_unstable();
        reversed.dedup();
        let fine = Mesh {
            face_groups: coarse.face_groups.iter().map(faces).collect(),
            cell_groups: coarse.cell_groups.iter().map(|group| group.carried(cells)).collect(),
            links: coarse.links.iter().map(|sides| sides.each_ref().map(faces)).collect(),
            ..self.fine.with_sides_swapped(reversed)
        };
        if seams.is_empty() { fine } else { fine.joined(&seams) }
    }

    fn pieces(&self, side: FaceSide) -> impl Iterator<Item = Piece> {
        let (parent, dim) = (side.cell as usize, self.coarse.dim());
        let shape = self.coarse.shape(parent);
        let whole = set_of(side.symmetry.face_vertices(shape).iter().copied());
        children(shape).iter().zip(&self.numbers[parent << dim..]).filter_map(move |(child, &cell)| {
            let sets = |face: &'static [u8]| face.iter().map(|&v| child.vertices[usize::from(v)]);
            let k = shape.faces().iter().position(|face| sets(face).all(|set| set & !whole == 0))?;
            Some(Piece { face: self.fine.cell_faces(cell as usize)[k], cell, sets: sets(shape.faces()[k]).collect() })
        })
    }

    /// The pairs of pieces of a periodic face, whose sides have matching vertices in the same order.
    fn seams(&mut self, plus: FaceSide, minus: FaceSide) -> Vec<Seam> {
        let [from, to] = [plus, minus].map(|side| side.symmetry.face_vertices(self.coarse.shape(side.cell as usize)));
        let across = |set: u8| set_of(from.iter().zip(to).filter(|&(v, _)| set >> v & 1 == 1).map(|(_, &w)| w));
        let pieces: Vec<Piece> = self.pieces(plus).collect();
        let seam = |piece: Piece| {
            let vertex =
                |&set: &u8| self.vertices.find_or(&self.coarse.cells, minus.cell as usize, across(set), || NONE);
            let vertices: Vec<u32> = piece.sets.iter().map(vertex).collect();
            let face = self.fine.topology.find(&self.index, vertices.iter().copied())?;
            let Face { plus: side, .. } = self.fine.faces()[face as usize];
            let minus_side = FaceSide::with_vertices(&self.fine.cells, side.cell as usize, vertices.into_iter())?;
            Some(Seam { plus: piece.face, minus: face, minus_side })
        };
        pieces.into_iter().map(seam).collect::<Option<_>>().expect("both sides of a face are cut alike")
    }
}
