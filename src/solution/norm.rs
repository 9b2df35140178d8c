//! The distance between a discrete function and a given one.

use super::Function;
use crate::data::{Member, Sampler};
use crate::space::sbp::Grid;
use crate::space::{CellMap, Points, Table};
use crate::{Error, Result};
use dualform_runtime::reference::{Lagrange, Point, Rule, Shape, multi_indices};
use nalgebra::{DMatrix, Vector3};
use rayon::prelude::*;
use std::sync::OnceLock;

/// A norm for [`Solution::error`](crate::Solution::error).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Norm {
    /// The root of the integral of the squared value.
    L2,
    /// The broken H1 norm: the root of the integrals, over the cells, of the squared value and the squared gradient.
    H1,
}

/// The given function is treated as a polynomial of this many degrees more than the discrete one.
const EXTRA_DEGREES: usize = 4;

pub(super) fn error(function: &Function, unknown: usize, exact: &Member, norm: Norm) -> Result<f64> {
    let ranks = function.space.ranks();
    ranks.together("`Solution::error`", || Ok(ranks.sum(square(function, unknown, exact, norm)?).sqrt()))
}

/// The square of the norm on this rank's cells.
fn square(function: &Function, unknown: usize, exact: &Member, norm: Norm) -> Result<f64> {
    let (space, mesh) = (&function.space, function.space.mesh());
    let exact = &exact.bind(mesh, space.unknowns()[unknown].name)?;
    let difference = Difference { function, unknown, exact };
    let cells: Vec<usize> = mesh.owned_cells().map(|(cell, _)| cell).collect();
    if let Some(grid) = space.grid() {
        return cells.into_iter().map(|cell| difference.on_block(grid, cell, norm)).sum();
    }
    let integrators = Shape::ALL.map(|_| OnceLock::new());
    let square = |cell: usize| {
        let shape = mesh.shape(cell);
        integrators[shape as usize].get_or_init(|| Integrator::new(difference, shape, norm)).square(cell)
    };
    // Adding in the order of the cells gives the same bits, and the same error, on any number of threads.
    let squares: Vec<Result<f64>> = cells.into_par_iter().map(square).collect();
    squares.into_iter().sum()
}

/// One unknown of a function, less the given function.
#[derive(Clone, Copy)]
struct Difference<'a> {
    function: &'a Function,
    unknown: usize,
    exact: &'a Sampler,
}

impl Difference<'_> {
    /// The values at some points of a cell, with a column for each point.
    fn sample(&self, cell: usize, at: &Samples) -> Result<DMatrix<f64>> {
        let mut difference = at.values.apply(&self.function.elevated(self.unknown, cell)).transpose();
        let mut exact = nalgebra::DVector::zeros(difference.nrows());
        for ((&xi, x), mut value) in at.points.iter().zip(at.map.positions(cell)).zip(difference.column_iter_mut()) {
            self.exact.sample(cell, xi, x, exact.as_mut_slice());
            value -= &exact;
            if !value.iter().all(|t| t.is_finite()) {
                return Err(self.not_finite(exact.as_slice(), cell, x));
            }
        }
        Ok(difference)
    }

    /// The square of the norm on one block, by its operator and its rule.
    fn on_block(&self, grid: &Grid, cell: usize, norm: Norm) -> Result<f64> {
        let (block, count) = (&grid.blocks[cell], self.function.space.unknowns()[self.unknown].components());
        let exact = DMatrix::from_vec(count, block.nodes.len(), grid.sample(cell, self.exact, count));
        let own = block.nodes.clone().flat_map(|node| self.function.nodal(self.unknown, node));
        let difference = DMatrix::from_iterator(count, block.nodes.len(), own) - &exact;
        if let Some(node) = difference.iter().position(|t| !t.is_finite()).map(|k| k / count) {
            return Err(self.not_finite(exact.column(node).as_slice(), cell, block.lattice.nodes[node]));
        }
        let mut sum = 0.0;
        for alpha in multi_indices(block.extent().dim(), usize::from(norm == Norm::H1)) {
            for component in difference.row_iter() {
                let values = block.calculus.derivative(component.transpose().as_slice(), alpha);
                sum += values.iter().enumerate().map(|(node, value)| block.volumes[node] * value * value).sum::<f64>();
            }
        }
        Ok(sum)
    }

    fn not_finite(&self, exact: &[f64], cell: usize, x: Point) -> Error {
        let (space, is_exact) = (&self.function.space, exact.iter().any(|t| !t.is_finite()));
        let culprit = if is_exact { "the exact value" } else { "the solution" };
        let (name, x, cell) = (space.unknowns()[self.unknown].name, space.mesh().show(x), space.mesh().number(cell));
        Error::NotFinite(format!("{culprit} of `{name}` is NaN or infinite at {x} in cell {cell}"))
    }
}

/// Reference points, with the tables of the cells' maps and of the unknown there.
struct Samples<'a> {
    points: Vec<Point>,
    map: CellMap<'a>,
    values: Table,
}

impl<'a> Samples<'a> {
    fn new(of: Difference<'a>, points: Points) -> Self {
        let space = &of.function.space;
        let values = Table::new(space.degree_of(of.unknown), points, [0; 3]);
        Samples { points: points.all.to_vec(), map: CellMap::new(space.geometry(), points), values }
    }
}

/// Integrates a squared difference over the cells of one shape.
struct Integrator<'a> {
    difference: Difference<'a>,
    quadrature: Samples<'a>,
    weights: Vec<f64>,
    /// For the gradient: the nodes of an interpolant of the difference, and its slopes at the quadrature points.
    interpolant: Option<(Samples<'a>, Vec<Table>)>,
}

impl<'a> Integrator<'a> {
    fn new(difference: Difference<'a>, shape: Shape, norm: Norm) -> Self {
        let space = &difference.function.space;
        let degree = space.degree_of(difference.unknown).max(space.geometry().degree());
        let degree = (degree + EXTRA_DEGREES).min(Lagrange::MAX_DEGREE);
        let rule = Rule::new(shape, 2 * degree);
        let points = Points { shape, all: &rule.points };
        let interpolant = (norm == Norm::H1).then(|| {
            let nodes = Points { shape, all: Lagrange::get(shape, degree).nodes() };
            (Samples::new(difference, nodes), Table::slopes(degree, points))
        });
        Integrator { difference, quadrature: Samples::new(difference, points), interpolant, weights: rule.weights }
    }

    fn square(&self, cell: usize) -> Result<f64> {
        let values = self.difference.sample(cell, &self.quadrature)?;
        let mut slopes = Vec::new();
        if let Some((nodes, tables)) = &self.interpolant {
            let nodal = self.difference.sample(cell, nodes)?;
            slopes.extend(tables.iter().map(|table| table.apply(nodal.as_slice())));
        }
        let mut sum = 0.0;
        for (point, (jacobian, weight)) in self.quadrature.map.jacobians(cell).iter().zip(&self.weights).enumerate() {
            let inverse = jacobian.try_inverse().unwrap_or_default();
            let gradient = |component| {
                inverse.tr_mul(&Vector3::from_fn(|axis, _| slopes.get(axis).map_or(0.0, |s| s[(point, component)])))
            };
            let gradients: f64 = (0..values.nrows()).map(|component| gradient(component).norm_squared()).sum();
            sum += weight * jacobian.determinant().abs() * (values.column(point).norm_squared() + gradients);
        }
        Ok(sum)
    }
}
