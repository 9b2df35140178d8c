//! Krylov methods, restarted from the true residual until that is small.
//!
//! Norms are those of the scaled equations, and the load is brought to a norm of one, so units change nothing.

mod cg;
mod gmres;

use super::precondition::Precondition;
use super::{Distributed, Free, Jacobian, Matrix, Monitor, Orientation, Scaling, Vector};
use crate::ranks::Sharing;
use crate::{Error, Result};
use std::sync::Arc;

/// The recurrences stop at this backward error. The true residual cannot follow them further.
const FLOOR: f64 = 2.0 * f64::EPSILON;
/// A true residual with this backward error is rounding.
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// Rounding excuses no more than this share of the load. A solution so large that it would is a null vector.
const EXCUSED: f64 = 1e-4;
/// A bound on the sum of the magnitudes in a scaled row.
const ROW_SUM: f64 = 4.0;
/// PETSc does not know where rounding begins, so one of its solves is asked to leave no less than this share.
const REACH: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Krylov {
    Cg,
    Gmres,
}

impl Krylov {
    pub fn name(self) -> &'static str {
        if self == Krylov::Cg { "CG" } else { "GMRES" }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// The most iterations of one solve.
    pub iterations: usize,
    /// Those between restarts of GMRES.
    pub restart: usize,
}

/// An approximate inverse, with factors for the rows and the columns that bring the matrix to order one.
pub(crate) struct Preconditioned {
    pub inverse: Box<dyn Precondition>,
    pub scaling: Scaling,
}

/// What brings a residual down.
pub(crate) enum Iteration<'a> {
    Own(Krylov, Arc<Preconditioned>),
    Petsc(Box<Distributed<'a>>),
}

/// A matrix or its transpose, with a Krylov method.
pub(crate) struct Iterative<'a> {
    pub matrix: Free<Arc<dyn Matrix + 'a>>,
    pub sharing: &'a Sharing,
    pub orientation: Orientation,
    pub iteration: Iteration<'a>,
    pub limits: Limits,
    pub monitor: &'a Monitor,
}

/// One solve, for a load of norm one.
struct Run<'a> {
    of: &'a Iterative<'a>,
    rows: &'a [f64],
    /// The reciprocals of the columns' factors.
    weights: &'a [f64],
    /// The norm of the residual that may remain.
    share: f64,
    iterations: usize,
    /// What PETSc has said of its last solve, if that failed.
    complaint: Option<String>,
}

impl Run<'_> {
    fn multiply(&self, x: &[f64], y: &mut [f64]) -> Result<()> {
        self.of.matrix.multiply(self.of.orientation, x, y)
    }

    fn precondition(&self, inverse: &dyn Precondition, r: &[f64], z: &mut [f64]) -> Result<()> {
        inverse.apply(&self.of.matrix, self.of.orientation, r, z)?;
        self.of.matrix.clear(z);
        Ok(())
    }

    /// The residual at which a recurrence stops, near the solution x.
    fn goal(&self, x: &[f64]) -> f64 {
        self.share.max((FLOOR * self.of.sharing.weighted_norm(x, self.weights)).min(EXCUSED / 2.0))
    }

    /// Counts an iteration, and returns whether there may be another.
    fn count(&mut self) -> bool {
        self.of.monitor.iteration();
        self.iterations += 1;
        self.iterations < self.of.limits.iterations
    }

    fn solve(&mut self, b: &Vector) -> Result<Vector> {
        let (mut x, mut r, mut last) = (Vector::zeros(b.len()), b.clone(), 1.0);
        loop {
            match &self.of.iteration {
                Iteration::Own(Krylov::Cg, by) => cg::iterate(self, &*by.inverse, x.as_mut_slice(), r.as_mut_slice())?,
                Iteration::Own(Krylov::Gmres, by) => {
                    gmres::cycle(self, &*by.inverse, x.as_mut_slice(), r.as_mut_slice())?
                }
                Iteration::Petsc(petsc) => {
                    let share = (self.goal(x.as_slice()) / last).clamp(REACH, 0.5);
                    let outcome = petsc.improve(&mut x, &r, share, self.of.limits.iterations - self.iterations)?;
                    self.of.matrix.clear(x.as_mut_slice());
                    (0..outcome.iterations.max(1)).for_each(|_| _ = self.count());
                    self.complaint = outcome.complaint;
                }
            }
            self.of.matrix.residual(self.of.orientation, b.as_slice(), x.as_slice(), r.as_mut_slice())?;
            let [size, length] = [(&r, self.rows), (&x, self.weights)]
                .map(|(vector, weights)| self.of.sharing.weighted_norm(vector.as_slice(), weights));
            if size <= (2.0 * self.share).max((ROUNDING * length).min(EXCUSED)) {
                return Ok(x);
            }
            let has_stalled = size.is_nan() || size > 0.9 * last;
            if has_stalled || self.iterations >= self.of.limits.iterations {
                return Err(self.failure(if has_stalled { "stalled" } else { "had not converged" }, size));
            }
            last = size;
        }
    }

    fn failure(&self, outcome: &str, size: f64) -> Error {
        let method = match &self.of.iteration {
            Iteration::Own(method, _) => method.name(),
            Iteration::Petsc(petsc) => petsc.solver.name(),
        };
        let outcome = self.complaint.as_ref().map_or(outcome.into(), |complaint| format!("{outcome} ({complaint})"));
        Error::not_converged(format!(
            "{method} {outcome} after {} iterations, with {size:.1e} of its load left in the true residual. The \
             Jacobian may be singular. If it is not, choose another preconditioner, a larger `restart` or \
             `max_iterations`, or `LinearSolver::direct()`.",
            self.iterations
        ))
    }
}

impl Iterative<'_> {
    /// Solves for the free unknowns, with the fixed ones at zero.
    fn solve_free(&self, mut b: Vector, share: f64) -> Result<Vector> {
        self.matrix.clear(b.as_mut_slice());
        let (rows, columns) = self.scales();
        let load = self.sharing.norm(&b.component_mul(rows));
        if load == 0.0 {
            return Ok(b);
        }
        let weights = columns.map(f64::recip);
        let mut run =
            Run { of: self, rows: rows.as_slice(), weights: weights.as_slice(), share, iterations: 0, complaint: None };
        match run.solve(&(b / load)) {
            // The matrix was finite when it was prepared.
            Err(Error::NotFinite(_)) => Err(run.failure("diverged", f64::INFINITY)),
            x => Ok(x? * load),
        }
    }
}

impl Jacobian for Iterative<'_> {
    fn product(&self, x: &Vector) -> Vector {
        self.matrix.whole.times(self.orientation, x).unwrap_or_else(|_| Vector::repeat(x.len(), f64::NAN))
    }

    /// A Krylov method makes the residual small as a whole, so every equation is given the size of the largest.
    fn magnitudes(&self, x: &Vector) -> Vector {
        let (rows, columns) = self.scales();
        let largest = x.iter().zip(columns).fold(0.0, |largest: f64, (x, c)| largest.max((x / c).abs()));
        let largest = self.sharing.ranks.max(largest);
        let mut magnitudes = rows.map(|r| ROW_SUM * largest / r.abs());
        self.matrix.fixed.iter().for_each(|&k| magnitudes[k] = x[k].abs());
        magnitudes
    }

    fn solve(&self, b: &Vector) -> Result<Vector> {
        self.reduce(b, 0.0)
    }

    /// The fixed unknowns come first. In the transpose they come last.
    fn reduce(&self, b: &Vector, share: f64) -> Result<Vector> {
        let Free { whole, fixed } = &self.matrix;
        let mut known = Vector::zeros(b.len());
        if self.sharing.ranks.all(fixed.is_empty()) {
            return self.solve_free(b.clone(), share);
        }
        if self.orientation == Orientation::Plain {
            fixed.iter().for_each(|&k| known[k] = b[k]);
            return Ok(self.solve_free(b - whole.times(self.orientation, &known)?, share)? + known);
        }
        let free = self.solve_free(b.clone(), share)?;
        let product = whole.times(self.orientation, &free)?;
        fixed.iter().for_each(|&k| known[k] = b[k] - product[k]);
        Ok(free + known)
    }

    fn is_iterative(&self) -> bool {
        true
    }

    fn scales(&self) -> (&Vector, &Vector) {
        match &self.iteration {
            Iteration::Own(_, preconditioned) => preconditioned.scaling.oriented(self.orientation),
            Iteration::Petsc(petsc) => petsc.scaling.oriented(self.orientation),
        }
    }
}
