//! Newton's method and the linear solvers under it. They know vectors and matrices, but no mesh or scheme.

mod border;
mod direct;
mod equilibrate;
mod factor;
mod fixed;
mod newton;

pub(crate) use direct::{Direct, Orientation};
pub(crate) use newton::{Stop, newton};

use crate::Result;

/// The coefficients of a discrete function, or one number for each equation.
pub(crate) type Vector = nalgebra::DVector<f64>;

/// Equations R(u) = 0, as many as there are unknowns.
pub(crate) trait System {
    /// Whether the Jacobian is the same at every u.
    fn is_linear(&self) -> bool;

    /// R(u), or [`Error::NotFinite`](crate::Error::NotFinite) if u lies outside the domain of R.
    fn residual(&self, u: &Vector) -> Result<Vector>;

    /// The Jacobian at u, ready to solve with.
    fn linearise(&self, u: &Vector) -> Result<Box<dyn Jacobian>>;

    /// Says where an unknown or an equation is, for messages.
    fn describe(&self, index: usize) -> String;
}

/// An invertible matrix J with a way to solve by it.
pub(crate) trait Jacobian {
    /// J x.
    fn product(&self, x: &Vector) -> Vector;

    /// |J| |x|, or an estimate of it: the size of the terms that cancel in J x.
    fn magnitudes(&self, x: &Vector) -> Vector;

    /// The x with J x = b, checked against its true residual.
    fn solve(&self, b: &Vector) -> Result<Vector>;

    /// Factors for the rows and for the columns that bring J to order one, and so remove the user's units.
    fn scales(&self) -> (&Vector, &Vector);
}

/// The Euclidean norm, without overflow or underflow in the squares. It is NaN if an entry is not finite.
fn norm(x: &Vector) -> f64 {
    let largest = x.iter().fold(f64::MIN_POSITIVE, |largest, x| largest.max(x.abs()));
    largest * x.iter().map(|x| (x / largest).powi(2)).sum::<f64>().sqrt()
}

#[cfg(test)]
mod tests;
