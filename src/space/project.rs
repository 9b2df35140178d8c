//! The L2 projection of a datum onto the polynomials of each cell.

use super::Space;
use crate::data::Sampler;
use crate::{Error, Result};
use dualform_runtime::reference::{Lagrange, Point, Rule, Shape, unit};
use nalgebra::{DMatrix, DVector, Matrix3};
use rayon::prelude::*;
use std::sync::OnceLock;

impl Space {
    /// The nodal values that are nearest to `datum` in one unknown, cell by cell, and zero in the others.
    pub fn project_cells(&self, unknown: usize, datum: &Sampler) -> Result<Vec<f64>> {
        let tables: [OnceLock<Tables>; Shape::ALL.len()] = Default::default();
        let project = |cell: usize| {
            let shape = self.mesh.shape(cell);
            tables[shape as usize].get_or_init(|| Tables::new(self, unknown, shape)).project(self, unknown, cell, datum)
        };
        let cells: Vec<Result<DMatrix<f64>>> = (0..self.mesh.num_cells()).into_par_iter().map(project).collect();
        let mut values = vec![0.0; self.num_nodal()];
        for (cell, nodal) in cells.into_iter().enumerate() {
            values[self.nodal(unknown, cell)].copy_from_slice(nodal?.as_slice());
        }
        Ok(values)
    }
}

/// The bases of the unknown and of the geometry at the points of a rule, on one shape.
struct Tables {
    rule: Rule,
    values: DMatrix<f64>,
    /// The values of the geometry's basis, and then its derivative along each axis.
    map: Vec<DMatrix<f64>>,
    /// From samples to nodal values where det J is constant.
    affine: DMatrix<f64>,
}

impl Tables {
    fn new(space: &Space, unknown: usize, shape: Shape) -> Tables {
        let (p, g) = (space.degree_of(unknown), space.geometry.degree());
        let rule = Rule::new(shape, 2 * p + 2 + shape.dim() * (g - 1).min(2));
        let values = Lagrange::get(shape, p).tabulate(&rule.points, [0; 3]);
        let derivatives = [[0; 3]].into_iter().chain((0..shape.dim()).map(unit));
        let map = derivatives.map(|alpha| Lagrange::get(shape, g).tabulate(&rule.points, alpha)).collect();
        let affine = projector(&values, &DVector::from_column_slice(&rule.weights));
        Tables { rule, values, map, affine }
    }

    /// The nodal values in one cell, with a column for each node.
    fn project(&self, space: &Space, unknown: usize, cell: usize, datum: &Sampler) -> Result<DMatrix<f64>> {
        let mut nodes = Vec::new();
        space.geometry.nodes(cell, &mut nodes);
        let offsets = DMatrix::from_fn(nodes.len(), 3, |node, a| nodes[node][a] - nodes[0][a]);
        let positions = &self.map[0] * &offsets;
        let unknown = &space.unknowns[unknown];
        let mut samples = DMatrix::zeros(unknown.components(), self.rule.points.len());
        for (q, sample) in samples.as_mut_slice().chunks_exact_mut(unknown.components()).enumerate() {
            let x: Point = std::array::from_fn(|a| nodes[0][a] + positions[(q, a)]);
            datum.sample(cell, self.rule.points[q], x, sample);
            if !sample.iter().all(|value| value.is_finite()) {
                let (name, x) = (unknown.name, space.mesh.show(x));
                return Err(Error::NotFinite(format!("the field to project onto `{name}` is NaN or infinite at {x}")));
            }
        }
        if space.geometry.is_affine(cell) {
            return Ok(samples * &self.affine);
        }
        let slopes: Vec<_> = self.map[1..].iter().map(|table| table * &offsets).collect();
        let jacobian = |q: usize| Matrix3::from_fn(|i, a| slopes.get(a).map_or(f64::from(i == a), |s| s[(q, i)]));
        let weights = DVector::from_fn(samples.ncols(), |q, _| self.rule.weights[q] * jacobian(q).determinant().abs());
        Ok(samples * projector(&self.values, &weights))
    }
}

/// W B (Bᵀ W B)⁻¹, for the values B of a basis and positive weights W.
fn projector(values: &DMatrix<f64>, weights: &DVector<f64>) -> DMatrix<f64> {
    let tested = DMatrix::from_fn(values.ncols(), values.nrows(), |i, q| values[(q, i)] * weights[q]);
    let mass = (&tested * values).cholesky().expect("a rule that is exact for the mass matrix keeps it definite");
    mass.solve(&tested).transpose()
}
