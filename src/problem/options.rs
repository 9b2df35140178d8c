//! What a user can choose about a solve.

use super::linear::LinearSolver;
use crate::solve::{Monitor, Stop, Strategy};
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
    pub(super) settings: Settings,
}

/// The options that do not depend on the scheme's type.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub stop: Stop,
    pub strategy: Strategy,
    pub linear_solver: LinearSolver,
    pub is_quiet: bool,
}

impl<S> SolveOptions<S> {
    /// The options of [`Problem::solve`](crate::Problem::solve): from zero to rounding level, by whatever method it takes.
    pub fn new() -> Self {
        SolveOptions { guess: None, settings: Settings::default() }
    }

    /// Starts from this function, which may be of another degree on the same mesh.
    pub fn guess(mut self, guess: &Solution<S>) -> Self {
        self.guess = Some(guess.clone());
        self
    }

    /// Stops once the Euclidean norm of the residual has fallen to this share of its first value.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.settings.stop.tolerance = tolerance;
        self
    }

    /// Fails if the nonlinear methods have not converged after this many steps together.
    pub fn max_steps(mut self, steps: usize) -> Self {
        self.settings.stop.max_steps = Some(steps);
        self
    }

    /// Chooses the nonlinear method.
    pub fn strategy(mut self, strategy: Strategy) -> Self {
        self.settings.strategy = strategy;
        self
    }

    /// Chooses the linear solver. Later adjoints use it too.
    pub fn linear_solver(mut self, solver: LinearSolver) -> Self {
        self.settings.linear_solver = solver;
        self
    }

    /// Shows no progress, even on a terminal.
    pub fn quiet(mut self) -> Self {
        self.settings.is_quiet = true;
        self
    }
}

impl Settings {
    /// The monitor of a solve, if the settings mean something.
    pub fn monitor(&self, subject: String) -> Result<Monitor> {
        let Stop { tolerance, max_steps } = self.stop;
        if !(0.0..1.0).contains(&tolerance) {
            return Err(Error::Invalid(format!(
                "`tolerance` is a share of the first residual, so it must be at least 0 and below 1, not {tolerance}"
            )));
        }
        if max_steps == Some(0) {
            return Err(Error::Invalid("`max_steps` must be at least 1".into()));
        }
        self.linear_solver.check().map(|()| Monitor::new(subject, self.is_quiet))
    }
}

impl<S> Default for SolveOptions<S> {
    fn default() -> Self {
        SolveOptions::new()
    }
}
