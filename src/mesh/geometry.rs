//! The polynomial maps from the reference cells to the cells of a mesh.

use super::Mesh;
use super::cells::{PerShape, Values, vertex_weights};
use super::locate::CellTree;
use super::point::{self, BoundingBox};
use dualform_runtime::reference::{Lagrange, Point};
use std::sync::{Arc, OnceLock};

/// The geometry that a problem sees: in every cell, a polynomial map of one degree. Either sign of det J may occur.
#[derive(Clone)]
pub(crate) struct Geometry {
    pub(super) mesh: Mesh,
    degree: usize,
    /// For a curved mesh under a map, the tables from the cells' own nodes to those of `degree`.
    raised: Arc<PerShape<Values>>,
    pub(super) tree: Arc<OnceLock<CellTree>>,
}

impl Mesh {
    /// The geometry for a problem of this degree.
    pub(crate) fn geometry(&self, problem_degree: usize) -> Geometry {
        let interpolation = if self.is_polynomial() { 1 } else { problem_degree.min(Lagrange::MAX_DEGREE - 1) + 1 };
        let degree = self.cells.degree.max(interpolation);
        Geometry { mesh: self.clone(), degree, raised: Arc::new(PerShape::new()), tree: Arc::default() }
    }

    /// Whether the cells' own polynomials place them.
    fn is_polynomial(&self) -> bool {
        self.mapping.is_none() && self.cells.lattices.is_empty()
    }
}

impl Geometry {
    /// The degree of the maps: that of the cells, and at least one above the problem's if the mesh is mapped.
    pub fn degree(&self) -> usize {
        self.degree
    }

    pub(super) fn basis(&self, cell: usize) -> &'static Lagrange {
        Lagrange::get(self.mesh.shape(cell), self.degree)
    }

    /// Replaces the contents of `out` by the images of the nodes of the cell's Lagrange basis of [`Self::degree`].
    pub fn nodes(&self, cell: usize, out: &mut Vec<Point>) {
        let (cells, basis) = (&self.mesh.cells, self.basis(cell));
        out.clear();
        if cells.degree == self.degree {
            cells.with_nodes(cell, |nodes| out.extend_from_slice(nodes));
        } else if cells.degree == 1 {
            out.extend(basis.nodes().iter().map(|&xi| cells.position(cell, xi)));
        } else {
            let own = Lagrange::get(basis.shape(), cells.degree);
            let table = self.raised.get(basis.shape(), || Values::new(own, basis.nodes()));
            cells.with_nodes(cell, |nodes| out.extend(table.all(nodes)));
        }
        if let Some(mapping) = &self.mesh.mapping {
            out.iter_mut().for_each(|x| *x = (mapping.map)(*x));
        }
    }

    /// Calls `read` with what [`Self::nodes`] gives.
    pub fn with_nodes<T>(&self, cell: usize, read: impl FnOnce(&[Point]) -> T) -> T {
        if self.mesh.is_polynomial() {
            return self.mesh.cells.with_nodes(cell, read);
        }
        let mut nodes = Vec::new();
        self.nodes(cell, &mut nodes);
        read(&nodes)
    }

    /// Whether the cell's map is affine, as far as the rounding of its coordinates can tell.
    pub fn is_affine(&self, cell: usize) -> bool {
        let (basis, vertices) = (self.basis(cell), self.mesh.cell_vertices(cell));
        let shape = basis.shape();
        if basis.size() == shape.dim() + 1 {
            return true;
        }
        let end = |axis: usize| if shape.is_tensor() { 1 << axis } else { axis + 1 };
        let corner = |k: usize| self.mesh.vertex(vertices[k] as usize);
        let frame = [0, 1, 2, 3].map(|k| corner(if (1..=shape.dim()).contains(&k) { end(k - 1) } else { 0 }));
        self.with_nodes(cell, |nodes| {
            let rounding = BoundingBox::of(nodes).rounding();
            nodes.iter().zip(basis.nodes()).all(|(&x, xi)| {
                let gap = point::sub(x, point::combine(&[0.0, xi[0], xi[1], xi[2]], &frame));
                (0..3).all(|a| gap[a].abs() <= (self.degree + 1) as f64 * rounding[a])
            })
        })
    }

    /// The image of a reference point.
    pub fn map(&self, cell: usize, xi: Point) -> Point {
        self.with_nodes(cell, |nodes| interpolate(self.basis(cell), nodes, xi))
    }
}

pub(super) fn interpolate(basis: &Lagrange, nodes: &[Point], xi: Point) -> Point {
    match basis.degree() {
        1 => point::combine(&vertex_weights(basis.shape(), xi), nodes),
        _ => Values::new(basis, &[xi]).at(0, nodes),
    }
}
