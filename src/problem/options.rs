//! What a user can choose about a solve.

use crate::solve::Stop;
use crate::{Error, Result, Solution};

/// The options of [`Problem::solve_with`](crate::Problem::solve_with).
///
/// ```
/// # use dualform::prelude::*;
/// fn improve<S: Scheme>(problem: &Problem<S>, u: &Solution<S>) -> dualform::Result<Solution<S>> {
///     problem.solve_with(SolveOptions::new().guess(u).tolerance(1e-3).max_steps(10))
/// }
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct SolveOptions<S> {
    pub(super) guess: Option<Solution<S>>,
    stop: Stop,
}

impl<S> SolveOptions<S> {
    /// The options of [`Problem::solve`](crate::Problem::solve): from zero to rounding level, in at most 100 steps.
    pub fn new() -> Self {
        SolveOptions { guess: None, stop: Stop::default() }
    }

    /// Starts from this function, which may be of another degree on the same mesh.
    pub fn guess(mut self, guess: &Solution<S>) -> Self {
        self.guess = Some(guess.clone());
        self
    }

    /// Stops once the Euclidean norm of the residual has fallen to this share of its first value.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.stop.tolerance = tolerance;
        self
    }

    /// Fails if Newton's method has not converged after this many steps.
    pub fn max_steps(mut self, steps: usize) -> Self {
        self.stop.max_steps = steps;
        self
    }

    pub(super) fn stop(&self) -> Result<Stop> {
        let Stop { tolerance, max_steps } = self.stop;
        if !(0.0..1.0).contains(&tolerance) {
            return Err(Error::Invalid(format!(
                "`tolerance` is a share of the first residual, so it must be at least 0 and below 1, not {tolerance}"
            )));
        }
        if max_steps == 0 {
            return Err(Error::Invalid("`max_steps` must be at least 1".into()));
        }
        Ok(self.stop)
    }
}

impl<S> Default for SolveOptions<S> {
    fn default() -> Self {
        SolveOptions::new()
    }
}
