//! The nodes that place the cells of a problem, as the functions of a continuous space.

use super::{Functions, Space, continuous, running_total};
use crate::mesh::Geometry;
use crate::{Error, Mesh, Result};
use dualform_runtime::reference::Lagrange;

pub(crate) struct Nodes<'a> {
    mesh: &'a Mesh,
    geometry: &'a Geometry,
    functions: Functions,
}

impl<'a> Nodes<'a> {
    pub fn of(space: &'a Space) -> Nodes<'a> {
        let (mesh, geometry) = (space.mesh(), space.geometry());
        Nodes { mesh, geometry, functions: continuous::functions(mesh, geometry.degree()) }
    }

    /// As `[node][axis]`.
    pub fn positions(&self) -> Vec<f64> {
        let (dim, mut nodes) = (self.mesh.dim(), Vec::new());
        let mut positions = vec![0.0; self.functions.count * dim];
        for cell in (0..self.mesh.num_cells()).rev() {
            self.geometry.nodes(cell, &mut nodes);
            for (node, x) in nodes.iter().enumerate() {
                if let Some(function) = self.functions.owner(cell, node) {
                    positions[function * dim..][..dim].copy_from_slice(&x[..dim]);
                }
            }
        }
        positions
    }

    /// From derivatives with respect to the nodes of each cell to those with respect to these.
    pub fn reduce(&self, of_cells: &[f64]) -> Vec<f64> {
        let (dim, degree) = (self.mesh.dim(), self.geometry.degree());
        let sizes = (0..self.mesh.num_cells()).map(|cell| Lagrange::get(self.mesh.shape(cell), degree).size() * dim);
        let mut sums = vec![0.0; self.functions.count * dim];
        self.functions.reduce(dim, of_cells, &running_total(0, sizes), &mut sums);
        sums
    }

    pub fn displaced(&self, displacements: &[f64]) -> Result<Mesh> {
        let (dim, count, given) = (self.mesh.dim(), self.functions.count, displacements.len());
        if given != count * dim {
            return Err(Error::Invalid(format!(
                "there are {given} displacements, but {count} nodes of {dim} coordinates"
            )));
        }
        self.geometry.displaced(|cell| {
            let mut shifts = Vec::new();
            self.functions.gather(cell, dim, displacements, &mut shifts, &mut Vec::new());
            shifts
        })
    }
}
