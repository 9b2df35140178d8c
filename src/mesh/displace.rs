//! Moving the nodes of a geometry.

use super::cells::Cells;
use super::{Geometry, Mesh, by_number, check, point};
use crate::{Error, Result};
use dualform_runtime::reference::Lagrange;
use std::sync::Arc;

impl Geometry {
    /// The node of a cell's map at each of its vertices.
    pub fn vertex_nodes(&self, cell: usize) -> impl Iterator<Item = usize> {
        let basis: &Lagrange = self.basis(cell);
        let at =
            |xi: &[f64; 3]| basis.lattice().iter().position(|node| *node == xi.map(|t| t as usize * basis.degree()));
        basis.shape().vertices().iter().filter_map(at)
    }

    /// The mesh of these polynomials, after `shifts` has moved the nodes of each cell. It gives `[node][axis]`.
    pub fn displaced(&self, shifts: impl Fn(usize) -> Vec<f64>) -> Result<Mesh> {
        let (mesh, dim, mut nodes) = (&self.mesh, self.mesh.dim(), Vec::new());
        let mut cells = Cells::new(dim, self.degree(), mesh.vertices().to_vec());
        for cell in 0..mesh.num_cells() {
            self.nodes(cell, &mut nodes);
            let shifts = shifts(cell);
            nodes
                .iter_mut()
                .zip(shifts.chunks(dim))
                .for_each(|(x, by)| *x = point::add_scaled(*x, 1.0, point::padded(by)));
            cells.push(mesh.shape(cell), mesh.cell_vertices(cell).iter().copied());
            for (&vertex, node) in mesh.cell_vertices(cell).iter().zip(self.vertex_nodes(cell)) {
                cells.points[vertex as usize] = nodes[node];
            }
            if self.degree() > 1 {
                cells.push_nodes(nodes.iter().copied());
            }
        }
        let failed = |error| Error::Mesh(format!("the displacement is too large: {error}"));
        check::vertices(&cells, &by_number).map_err(failed)?;
        let signs = check::cell_signs(&cells, &by_number).map_err(failed)?;
        let moved =
            Mesh { cells: Arc::new(cells), mapping: None, grid: None, origin: mesh.as_origin(None), ..mesh.clone() };
        check::neighbours(&moved, &signs, &by_number).map_err(failed).map(|()| moved)
    }
}
