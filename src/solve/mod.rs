//! Nonlinear and linear solvers. They know vectors and matrices, but no mesh or scheme.
//!
//! [`nonlinear`] solves a [`System`] through its [`Jacobian`]. That comes from [`direct`], or from [`iterative`] with a
//! [`Matrix`] and one of the approximate inverses of [`precondition`]. A [`distributed`] system takes the same way, with
//! PETSc as its iteration.

mod direct;
mod distributed;
mod equilibrate;
mod fixed;
mod iterative;
mod monitor;
mod nonlinear;
pub(crate) mod precondition;
pub(crate) mod sparse;
pub(crate) mod vectors;

pub(crate) use direct::Direct;
pub(crate) use distributed::{Distributed, Parts};
pub(crate) use equilibrate::Scaling;
pub(crate) use fixed::{Fixed, Free};
pub(crate) use iterative::{Iteration, Iterative, Krylov, Limits, Preconditioned};
pub use monitor::History;
pub(crate) use monitor::Monitor;
pub use nonlinear::Strategy;
pub(crate) use nonlinear::{Stop, solve};

use crate::Result;
use crate::ranks::Sharing;

/// The coefficients of a discrete function, or one number for each equation.
pub(crate) type Vector = nalgebra::DVector<f64>;

/// Whether a matrix stands for itself or for its transpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Orientation {
    Plain,
    Transposed,
}

/// How much a linear solve is worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// There are other ways on if it fails, such as a shorter step.
    Trial,
    /// All that can be done.
    Full,
}

/// Equations R(u) = 0, as many as there are unknowns.
pub(crate) trait System {
    /// Whether the Jacobian is the same at every u.
    fn is_linear(&self) -> bool;

    /// R(u), or [`Error::NotFinite`](crate::Error::NotFinite) if u lies outside the domain of R.
    fn residual(&self, u: &Vector) -> Result<Vector>;

    /// The Jacobian at u, ready to solve with.
    fn linearise(&self, u: &Vector, effort: Effort) -> Result<Box<dyn Jacobian + '_>>;

    /// Says where an unknown or an equation is, for messages.
    fn describe(&self, index: usize) -> String;

    /// That of its vectors.
    fn sharing(&self) -> &Sharing {
        Sharing::none()
    }

    /// Numbers that should stay positive, such as the density at each point.
    fn margins(&self, _u: &Vector) -> Vec<f64> {
        Vec::new()
    }

    /// The linearisation of a step in pseudo time, if there is such a thing. At a CFL number of one, its mass term is as
    /// large as the diagonal of the Jacobian.
    fn relax(&self, _u: &Vector, _cfl: f64) -> Option<Result<Relaxed<'_>>> {
        None
    }

    /// A better start than `guess`, from cheaper equations.
    fn coarse_start(&self, _guess: &Vector) -> Option<Vector> {
        None
    }
}

/// The matrices of a step in pseudo time.
pub(crate) struct Relaxed<'a> {
    /// J + W.
    pub jacobian: Box<dyn Jacobian + 'a>,
    /// The mass term W.
    pub mass: Box<dyn Matrix + 'a>,
}

/// A matrix that is known by its products.
pub(crate) trait Matrix: Send + Sync {
    /// Sets y to the product with x.
    fn multiply(&self, orientation: Orientation, x: &[f64], y: &mut [f64]) -> Result<()>;

    /// Sets r to b less the product with x.
    fn residual(&self, orientation: Orientation, b: &[f64], x: &[f64], r: &mut [f64]) -> Result<()> {
        self.multiply(orientation, x, r).map(|()| vectors::combine(1.0, b, -1.0, r))
    }

    /// The product of a square matrix with x.
    fn times(&self, orientation: Orientation, x: &Vector) -> Result<Vector> {
        let mut y = Vector::zeros(x.len());
        self.multiply(orientation, x.as_slice(), y.as_mut_slice()).map(|()| y)
    }
}

impl<M: Matrix> Matrix for &M {
    fn multiply(&self, orientation: Orientation, x: &[f64], y: &mut [f64]) -> Result<()> {
        (**self).multiply(orientation, x, y)
    }
}

impl<M: Matrix + ?Sized> Matrix for std::sync::Arc<M> {
    fn multiply(&self, orientation: Orientation, x: &[f64], y: &mut [f64]) -> Result<()> {
        (**self).multiply(orientation, x, y)
    }
}

/// An invertible matrix J with a way to solve by it.
pub(crate) trait Jacobian {
    /// J x.
    fn product(&self, x: &Vector) -> Vector;

    /// |J| |x|, or an estimate of it: the size of the terms that cancel in J x.
    fn magnitudes(&self, x: &Vector) -> Vector;

    /// The x with J x = b to rounding level, checked against its true residual.
    fn solve(&self, b: &Vector) -> Result<Vector>;

    /// As [`Self::solve`], but this share of the scaled residual may remain.
    fn reduce(&self, b: &Vector, _share: f64) -> Result<Vector> {
        self.solve(b)
    }

    /// Whether each further solve costs as much as the first.
    fn is_iterative(&self) -> bool {
        false
    }

    /// Factors for the rows and for the columns that bring J to order one, and so remove the user's units.
    fn scales(&self) -> (&Vector, &Vector);
}

/// The Euclidean norm of a vector that is not distributed.
pub(crate) fn norm(x: &Vector) -> f64 {
    Sharing::none().norm(x)
}

/// A fixed sequence of numbers in [-1, 1) with no pattern, from Knuth's linear congruential generator.
pub(crate) fn noise() -> impl Iterator<Item = f64> {
    let next = |state: &u64| Some(state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407));
    std::iter::successors(next(&1), next).map(|state| state as i64 as f64 / i64::MAX as f64)
}

#[cfg(test)]
mod tests;
