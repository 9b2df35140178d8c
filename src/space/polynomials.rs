//! The polynomials of one degree on single cells: their mass matrices, and the L2 projection onto them.

use super::inertia::{CellMass, check_density};
use super::sbp::Grid;
use super::{CellMap, Points, Space};
use crate::data::Sampler;
use crate::{Error, Result};
use dualform_runtime::reference::{Lagrange, Point, Rule, Shape};
use nalgebra::{DMatrix, DVector, DVectorView};
use rayon::prelude::*;
use std::sync::{Arc, OnceLock};

impl Space {
    /// The nodal values that are nearest to `datum` in one unknown, cell by cell, and zero in the others.
    pub fn project_cells(&self, unknown: usize, datum: &Sampler) -> Result<Vec<f64>> {
        let (polynomials, of) = (CellPolynomials::new(self, Some(unknown)), &self.unknowns[unknown]);
        let project = |cell| polynomials.project(cell, of.components(), datum);
        let cells: Vec<_> = (0..self.mesh.num_cells()).into_par_iter().map(project).collect();
        let mut values = vec![0.0; self.num_nodal()];
        for (cell, nodal) in cells.into_iter().enumerate() {
            let nodal = nodal.map_err(|x| self.not_finite(unknown, x))?;
            values[self.nodal(unknown, cell)].copy_from_slice(nodal.as_slice());
        }
        Ok(values)
    }

    /// The coefficients that are nearest to `datum` in the norm of a grid: its values at the nodes, or their mean.
    pub fn project_nodes(&self, grid: &Grid, unknown: usize, datum: &Sampler) -> Result<Vec<f64>> {
        let (count, mut coefficients) = (self.unknowns[unknown].components(), vec![0.0; self.num_coefficients()]);
        let values = grid.sample_all(datum, count).map_err(|x| self.not_finite(unknown, x))?;
        let own = &mut coefficients[self.coefficients(unknown)];
        if self.functions(unknown).is_none() {
            own.copy_from_slice(&values);
        } else {
            let (all, mut volumes) = (grid.volumes().collect::<Vec<_>>(), DVector::zeros(grid.num_nodes()));
            self.owned_elements().for_each(|node| volumes[node] = all[node]);
            let shares = &volumes / self.ranks().sum(volumes.sum());
            own.copy_from_slice((DMatrix::from_vec(count, volumes.len(), values) * shares).as_slice());
            self.ranks().sum_each(own);
        }
        Ok(coefficients)
    }

    fn not_finite(&self, unknown: usize, x: Point) -> Error {
        let (name, x) = (self.unknowns[unknown].name, self.mesh.show(x));
        Error::NotFinite(format!("the field to project onto `{name}` is NaN or infinite at {x}"))
    }
}

/// The nodal basis of an unknown, or else of the problem's degree, on every cell of a space.
pub(crate) struct CellPolynomials<'a> {
    space: &'a Space,
    unknown: Option<usize>,
    tables: [[OnceLock<Tables<'a>>; Lagrange::MAX_DEGREE + 1]; Shape::ALL.len()],
}

/// The basis and the maps of the cells at the points of a rule, on one shape.
struct Tables<'a> {
    rule: Rule,
    values: DMatrix<f64>,
    map: CellMap<'a>,
    /// That of the reference cell.
    mass: Arc<DMatrix<f64>>,
    inverse_mass: DMatrix<f64>,
}

impl<'a> CellPolynomials<'a> {
    pub fn new(space: &'a Space, unknown: Option<usize>) -> Self {
        CellPolynomials { space, unknown, tables: Default::default() }
    }

    /// The inverse of a cell's mass matrix.
    pub fn inverse_mass(&self, cell: usize) -> DMatrix<f64> {
        let tables = self.tables(cell);
        match self.space.geometry.is_affine(cell) {
            true => &tables.inverse_mass / tables.map.jacobians(cell)[0].determinant().abs(),
            false => inverse(mass(&tables.values, &tables.weights(cell))),
        }
    }

    /// A cell's mass matrix under a weight. Messages call its unknown `name`.
    pub(super) fn mass(&self, cell: usize, weight: &Sampler, name: &str) -> Result<CellMass> {
        let tables = self.tables(cell);
        let mut samples = DVector::zeros(tables.rule.points.len());
        for ((sample, &xi), x) in samples.iter_mut().zip(&tables.rule.points).zip(tables.map.positions(cell)) {
            weight.sample(cell, xi, x, std::slice::from_mut(sample));
            check_density(self.space, name, *sample, || x)?;
        }
        let weights = tables.weights(cell);
        let density = weights.dot(&samples) / weights.sum();
        Ok(match self.space.geometry.is_affine(cell) && samples.min() == samples.max() {
            true => {
                CellMass { factor: density * weights[0] / tables.rule.weights[0], matrix: tables.mass.clone(), density }
            }
            false => CellMass {
                factor: 1.0,
                matrix: Arc::new(mass(&tables.values, &weights.component_mul(&samples))),
                density,
            },
        })
    }

    /// The nodal values in one cell, with a column for each node. It fails with a point where the datum is not finite.
    fn project(&self, cell: usize, components: usize, datum: &Sampler) -> Result<DMatrix<f64>, Point> {
        let tables = self.tables(cell);
        let positions = tables.map.positions(cell);
        let mut samples = DMatrix::zeros(components, positions.len());
        for (q, sample) in samples.as_mut_slice().chunks_exact_mut(components).enumerate() {
            let x = positions[q];
            datum.sample(cell, tables.rule.points[q], x, sample);
            if !sample.iter().all(|value| value.is_finite()) {
                return Err(x);
            }
        }
        // A constant det J cancels.
        let weights = (!self.space.geometry.is_affine(cell)).then(|| tables.weights(cell));
        let fits: Vec<_> = samples.row_iter().map(|row| tables.fit(row.transpose(), weights.as_ref())).collect();
        Ok(DMatrix::from_columns(&fits).transpose())
    }

    fn tables(&self, cell: usize) -> &Tables<'a> {
        let (shape, own, g) = (self.space.mesh.shape(cell), self.space.degrees.at(cell), self.space.geometry.degree());
        let p = self.unknown.map_or(own, |unknown| self.space.degree_for(unknown, own));
        self.tables[shape as usize][p].get_or_init(|| {
            let rule = Rule::new(shape, 2 * p + 2 + shape.dim() * (g - 1).min(2));
            let values = Lagrange::get(shape, p).tabulate(&rule.points, [0; 3]);
            let map = CellMap::new(&self.space.geometry, Points { shape, all: &rule.points });
            let mass = Arc::new(mass(&values, &rule.weights.clone().into()));
            Tables { rule, values, map, inverse_mass: inverse((*mass).clone()), mass }
        })
    }
}

impl Tables<'_> {
    /// The nodal values that are nearest to samples under some weights, or under those of the rule.
    ///
    /// Conjugate gradients start from the fit on the reference cell, whose mass matrix differs only by the variation of
    /// det J. Factorising that of each cell would cost a hundred times more at a high degree.
    fn fit(&self, samples: DVector<f64>, weights: Option<&DVector<f64>>) -> DVector<f64> {
        let reference = DVectorView::from(&self.rule.weights[..]);
        let mut x = &self.inverse_mass * self.values.tr_mul(&samples.component_mul(&reference));
        let Some(weights) = weights else { return x };
        // The recurrence squares its numbers, so it runs at a size of one.
        let (weights, size) = (weights / weights.sum(), samples.amax().max(f64::MIN_POSITIVE));
        let tested = |values: DVector<f64>| self.values.tr_mul(&values.component_mul(&weights));
        let mut residual = tested((samples - &self.values * &x) / size);
        let (mut direction, mut last) = (DVector::zeros(x.len()), 1.0);
        // Exact arithmetic would end after one step for each node.
        for _ in 0..4 * x.len() {
            let correction = &self.inverse_mass * &residual;
            if correction.amax() <= f64::EPSILON {
                break;
            }
            let energy = correction.dot(&residual);
            direction.axpy(1.0, &correction, energy / std::mem::replace(&mut last, energy));
            let product = tested(&self.values * &direction);
            let step = energy / direction.dot(&product);
            x.axpy(step * size, &direction, 1.0);
            residual.axpy(-step, &product, 1.0);
        }
        x
    }

    /// Those of the rule, times |det J|.
    fn weights(&self, cell: usize) -> DVector<f64> {
        let jacobians = self.map.jacobians(cell);
        DVector::from_fn(jacobians.len(), |q, _| self.rule.weights[q] * jacobians[q].determinant().abs())
    }
}

/// Bᵀ W B, for the values B of a basis and weights W.
fn mass(values: &DMatrix<f64>, weights: &DVector<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(values.ncols(), values.nrows(), |i, q| values[(q, i)] * weights[q]) * values
}

fn inverse(mass: DMatrix<f64>) -> DMatrix<f64> {
    mass.cholesky().expect("a rule that is exact on the reference cell keeps the mass matrix definite").inverse()
}
