//! Approximate inverses. Each serves the transposed matrix too.

mod aggregation;
mod chebyshev;
mod ilu;
mod ordering;
mod two_level;

pub(crate) use aggregation::algebraic;
pub(crate) use chebyshev::Chebyshev;
pub(crate) use ilu::{BlockIlu, Blocks, Fill};
pub(crate) use two_level::{Coarse, TwoLevel};

use super::{Matrix, Orientation, vectors};
use crate::{Error, Result};

/// An approximate inverse of a matrix.
pub(crate) trait Precondition: Send + Sync {
    /// Sets x to about the solution for the load b. The matrix is lent, so that what is kept between solves borrows nothing.
    fn apply(&self, matrix: &dyn Matrix, orientation: Orientation, b: &[f64], x: &mut [f64]) -> Result<()>;

    /// Whether x is a linear function of b.
    fn is_linear(&self) -> bool {
        true
    }
}

/// The reciprocals of the diagonal.
pub(crate) struct Jacobi(pub Vec<f64>);

impl Precondition for Jacobi {
    fn apply(&self, _: &dyn Matrix, _: Orientation, b: &[f64], x: &mut [f64]) -> Result<()> {
        vectors::scale(1.0, &self.0, b, x);
        Ok(())
    }
}

/// The error of a method that needs a definite matrix.
pub(crate) fn indefinite(evidence: &str) -> Error {
    Error::not_converged(format!(
        "the Jacobian is an indefinite matrix: {evidence}. In an interior penalty method, the penalty is too small. If \
         the matrix is meant to be indefinite, use GMRES with block ILU, or `LinearSolver::direct()`."
    ))
}
