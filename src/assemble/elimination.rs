//! Unknowns that are solved for cell by cell.
//!
//! With u the degrees of freedom and q the eliminated coefficients, the local equations R_q(u, q) = 0 define q(u). The
//! derivative of (u, q(u)) is the *extension* Z = (I, -A_qq⁻¹ A_qu), and every derivative of the reduced problem is
//! that of the whole system composed with it.

use super::assembly::{Assembly, jacobian_reads};
use super::matrix::MatrixPlan;
use super::matrix::pattern::Reach;
use super::system::System;
use crate::solve::sparse;
use crate::space::Space;
use crate::{Error, Result};
use dualform_runtime::form::Family;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use sprs::CsMat;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

const MAX_STEPS: usize = 60;
/// The least damping factor of a step.
const LEAST_DAMPING: f64 = 1e-9;
/// After a Newton step of this relative size, the error is far below rounding.
const CONVERGED: f64 = 1e-10;
/// A step that fails to shrink is rounding noise if it is this small beside the largest terms of any cell.
const NOISE: f64 = 1e-8;
/// A local matrix with a larger condition number (Skeel's, which ignores the scales of the equations) is singular.
const SINGULAR: f64 = 0.01 / f64::EPSILON;

/// The local problems of a scheme.
pub(super) struct Elimination {
    /// The rows of the eliminated test functions.
    rows: MatrixPlan,
    /// Whether the Jacobian is free of the eliminated unknowns, so that one step solves for them.
    is_linear: bool,
    /// A solver asks for the residual, the Jacobian and many products at one state.
    last: Mutex<Option<Arc<Completed>>>,
}

/// A state with its eliminated coefficients.
pub(super) struct Completed {
    pub coefficients: Vec<f64>,
    linearised: OnceLock<Linearised>,
}

/// The local problems linearised at a completed state.
pub(super) struct Linearised {
    /// Z, with a row for each coefficient and a column for each degree of freedom.
    pub extension: CsMat<f64>,
    /// I on the degrees of freedom, and -A_qq⁻¹ on the rest.
    pub inverse: CsMat<f64>,
}

/// One cell's linearised problem.
struct Local {
    positions: Vec<usize>,
    inverse: DMatrix<f64>,
    /// How much the solution changes when every term of the equations changes by its own size.
    scale: f64,
}

impl Elimination {
    /// There is none if nothing is eliminated.
    pub fn new(system: &System) -> Result<Option<Elimination>> {
        let unknowns = system.space().unknowns();
        let eliminated = || unknowns.iter().enumerate().filter(|(_, unknown)| unknown.eliminated);
        if eliminated().count() == 0 {
            return Ok(None);
        }
        let refuse =
            |name, cause: &str| Err(Error::Invalid(format!("`{name}` cannot be eliminated cell by cell: {cause}")));
        if let Some((_, shared)) = eliminated().find(|(_, of)| !matches!(of.family, Family::Dg | Family::Bubble)) {
            return refuse(shared.name, "its functions span several cells. Put it in `Dg` or `Bubble`");
        }
        let rows = system.part(&|entry| unknowns[usize::from(entry.test.function)].eliminated);
        for (test, of) in eliminated() {
            if let Some((_, other)) = eliminated().find(|(k, _)| rows.pattern.reach[test][*k] == Reach::Neighbours) {
                let cause = format!("a face term of its equation holds `{}` of the other side", other.name);
                return refuse(of.name, &format!("{cause}. Change that flux, or remove `#[eliminate]`"));
            }
        }
        let is_linear = !jacobian_reads(system.of.form, |unknown| unknown.eliminated);
        Ok(Some(Elimination { rows, is_linear, last: Mutex::default() }))
    }

    /// Drops what was solved with earlier data.
    pub fn forget(&mut self) {
        self.last = Mutex::default();
    }

    /// Solves the local problems, always from zero, so that the result depends on `u` alone.
    pub fn complete(&self, system: &System, u: &[f64]) -> Result<Arc<Completed>> {
        let last = || self.last.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = last().clone().filter(|known| known.coefficients.starts_with(u)) {
            return Ok(known);
        }
        let completed = Arc::new(Completed { coefficients: self.solve(system, u)?, linearised: OnceLock::new() });
        *last() = Some(completed.clone());
        Ok(completed)
    }

    /// Newton's method in all cells at once, each with its own damping (Deuflhard's natural monotonicity test).
    fn solve(&self, system: &System, u: &[f64]) -> Result<Vec<f64>> {
        let (mut x, mut residual) = (u.to_vec(), vec![0.0; system.space().num_coefficients()]);
        x.resize(residual.len(), 0.0);
        system.residual(&x, &mut residual)?;
        let mut worst = 0;
        for _ in 0..MAX_STEPS {
            let (locals, start) = (self.locals(system, &x)?.0, x.clone());
            let steps: Vec<DVector<f64>> = locals.iter().map(|local| local.step(&residual)).collect();
            let noise = NOISE * locals.iter().map(|local| local.scale).fold(0.0, f64::max);
            let mut open: Vec<bool> =
                locals.iter().zip(&steps).map(|(of, s)| s.amax() > CONVERGED * of.scale).collect();
            let mut damping = vec![1.0; locals.len()];
            loop {
                for ((local, step), factor) in locals.iter().zip(&steps).zip(&damping) {
                    local.positions.iter().zip(step).for_each(|(&k, change)| x[k] = start[k] + factor * change);
                }
                if self.is_linear || !open.contains(&true) {
                    return Ok(x);
                }
                let defined = system.residual(&x, &mut residual);
                let mut rejected = None;
                for (cell, (local, step)) in locals.iter().zip(&steps).enumerate() {
                    let shrinks = || local.step(&residual).amax() <= (1.0 - damping[cell] / 4.0) * step.amax();
                    if !open[cell] || (defined.is_ok() && shrinks()) {
                        continue;
                    } else if defined.is_ok() && step.amax() <= noise {
                        open[cell] = false;
                    } else {
                        (damping[cell], rejected) = (damping[cell] / 2.0, Some(cell));
                    }
                }
                worst = locals[rejected.or(open.iter().position(|&open| open)).unwrap_or(0)].positions[0];
                match rejected {
                    None if open.contains(&true) => break,
                    None => return Ok(x),
                    Some(cell) if damping[cell] < LEAST_DAMPING => {
                        return defined.and(Err(stalled(system.space(), worst)));
                    }
                    Some(_) => {}
                }
            }
        }
        Err(stalled(system.space(), worst))
    }

    pub fn linearise<'a>(&self, system: &System, state: &'a Completed) -> Result<&'a Linearised> {
        if let Some(known) = state.linearised.get() {
            return Ok(known);
        }
        let (locals, rows) = self.locals(system, &state.coefficients)?;
        let (size, dofs) = (rows.rows(), system.space().num_dofs());
        let mut homes = vec![(0, 0); size];
        for (cell, local) in locals.iter().enumerate() {
            local.positions.iter().enumerate().for_each(|(row, &k)| homes[k] = (cell, row));
        }
        let inverse = under_identity(dofs, (size, size), |k| {
            let (local, row) = (&locals[homes[k].0], homes[k].1);
            local.positions.iter().enumerate().map(move |(column, &j)| (j, -local.inverse[(row, column)]))
        });
        let coupling = under_identity(dofs, (size, dofs), |k| sparse::row(&rows, k).take_while(|&(j, _)| j < dofs));
        Ok(state.linearised.get_or_init(|| Linearised { extension: &inverse * &coupling, inverse }))
    }

    /// The problem of each cell, and the rows that they come from.
    fn locals(&self, system: &System, x: &[f64]) -> Result<(Vec<Local>, CsMat<f64>)> {
        let space = &**system.space();
        let mut rows = self.rows.pattern.zeros(space)?;
        system.jacobian(&self.rows, x, &mut rows)?;
        let locals: Vec<_> =
            (0..space.mesh().num_cells()).into_par_iter().map(|c| Local::new(space, c, &rows, x)).collect();
        Ok((locals.into_iter().collect::<Result<_>>()?, rows))
    }
}

impl Local {
    fn new(space: &Space, cell: usize, rows: &CsMat<f64>, x: &[f64]) -> Result<Local> {
        let eliminated = space.order().iter().filter(|&&unknown| space.unknowns()[unknown].eliminated);
        let positions: Vec<usize> = eliminated.flat_map(|&unknown| space.blocks(unknown, cell).flatten()).collect();
        let (mut matrix, mut terms) =
            (DMatrix::zeros(positions.len(), positions.len()), DVector::zeros(positions.len()));
        for (row, &k) in positions.iter().enumerate() {
            for (j, entry) in sparse::row(rows, k) {
                terms[row] += (entry * x[j]).abs();
                if let Ok(column) = positions.binary_search(&j) {
                    matrix[(row, column)] = entry;
                }
            }
        }
        // The trace of |A⁻¹| |A| is at most its spectral radius times its order, and no scaling changes it.
        let is_regular = |inverse: &DMatrix<f64>| inverse.abs().dot(&matrix.abs().transpose()) < SINGULAR;
        let inverse = matrix.clone().lu().try_inverse().filter(is_regular).ok_or_else(|| {
            Error::Singular(format!(
                "the local problem for {} is singular. The equations of the eliminated test functions must determine \
                 the eliminated unknowns in each cell, also where those are zero",
                space.describe(positions[0])
            ))
        })?;
        Ok(Local { scale: (inverse.abs() * terms).amax(), positions, inverse })
    }

    /// Newton's step for a residual.
    fn step(&self, residual: &[f64]) -> DVector<f64> {
        &self.inverse * DVector::from_iterator(self.positions.len(), self.positions.iter().map(|&k| -residual[k]))
    }
}

fn stalled(space: &Space, coefficient: usize) -> Error {
    Error::Singular(format!(
        "Newton's method, from zero, finds no solution of the local problem for {}. Start from a better state, or \
         remove `#[eliminate]` to solve for that unknown with the others",
        space.describe(coefficient)
    ))
}

/// The matrix whose first `dofs` rows are those of the identity.
fn under_identity<Row: Iterator<Item = (usize, f64)>>(
    dofs: usize,
    shape: (usize, usize),
    row: impl Fn(usize) -> Row,
) -> CsMat<f64> {
    sparse::by_rows(shape, |k, entries| if k < dofs { entries.push((k, 1.0)) } else { entries.extend(row(k)) })
}
