//! From a first guess to a solution: Newton's method, and the ways to a better start when it fails.

mod newton;
mod pseudo_time;

use super::{Effort, Monitor, System, Vector};
use crate::{Error, Result};
use std::cell::Cell;

/// The most steps of one method, unless the user sets a limit on all of them together.
const NEWTON_STEPS: usize = 100;
const PSEUDO_TIME_STEPS: usize = 300;

/// How a nonlinear problem is solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Newton's method. If it makes no headway, a start from lower degrees, and then pseudo-transient continuation.
    #[default]
    Automatic,
    /// Newton's method with a line search, and nothing else.
    Newton,
    /// Pseudo-transient continuation from the first guess, which Newton's method finishes.
    PseudoTransient,
}

/// When the iteration ends.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stop {
    /// Succeed when the norm of the residual has fallen by this factor, and in any case at rounding level.
    pub tolerance: f64,
    /// Fail after this many steps.
    pub max_steps: Option<usize>,
}

/// Solves a system from a first guess. A linear one is linearised once.
pub(crate) fn solve(
    system: &dyn System,
    guess: Vector,
    strategy: Strategy,
    stop: Stop,
    monitor: &Monitor,
) -> Result<Vector> {
    let (is_bounded, was_bound, has_given_up) = (!system.is_linear(), Cell::new(false), Cell::new(false));
    let task = Task { system, stop, monitor, is_bounded, was_bound, has_given_up };
    if system.is_linear() {
        return task.newton(guess, Effort::Full);
    }
    // A user who counts the steps has none to spare for a second try.
    let effort = if strategy == Strategy::Automatic && stop.max_steps.is_none() { Effort::Trial } else { Effort::Full };
    let first = match strategy {
        Strategy::PseudoTransient => return task.newton(task.pseudo_time(guess)?, effort),
        _ => task.newton(guess.clone(), effort),
    };
    let Err(mut error) = first else { return first };
    if monitor.history().residuals.is_empty() || !is_numerical(&error) {
        return Err(error);
    }
    let (was_bound, has_given_up) = (task.was_bound.get(), task.has_given_up.get());
    if strategy == Strategy::Automatic && task.steps_left(1) > 0 {
        match task.fall_back(&guess) {
            Ok(u) => return Ok(u),
            // A Jacobian that is singular or not finite at the first guess says more than a later failure.
            Err(later @ Error::NotConverged { .. }) if matches!(error, Error::NotConverged { .. }) => error = later,
            Err(_) => {}
        }
    }
    if !was_bound && !has_given_up {
        return Err(error);
    }
    // The inequalities hold for the exact solution. The discrete one may break them, as where it undershoots.
    let stop = Stop { max_steps: stop.max_steps.map(|steps| steps + monitor.steps()), ..stop };
    Task { stop, is_bounded: false, ..task }.newton(guess, Effort::Full)
}

/// Whether another path through the states might avoid an error.
fn is_numerical(error: &Error) -> bool {
    matches!(error, Error::NotConverged { .. } | Error::Singular(_) | Error::NotFinite(_))
}

/// A system with what the methods share.
struct Task<'a> {
    system: &'a dyn System,
    stop: Stop,
    monitor: &'a Monitor,
    /// Whether steps keep the system's margins positive.
    is_bounded: bool,
    /// Whether that has shortened a step.
    was_bound: Cell<bool>,
    /// Whether Newton's method has stopped sooner than it would have at full effort.
    has_given_up: Cell<bool>,
}

impl Task<'_> {
    fn fall_back(&self, guess: &Vector) -> Result<Vector> {
        let relax = |start: Vector| self.newton(self.pseudo_time(start)?, Effort::Trial);
        if let Some(start) = self.system.coarse_start(guess) {
            self.monitor.begin("a start from lower degrees");
            match self.newton(start.clone(), Effort::Trial).or_else(|_| relax(start)) {
                Err(error) if is_numerical(&error) && self.steps_left(1) > 0 => {}
                result => return result,
            }
        }
        relax(guess.clone())
    }

    /// How many steps a method may take, whose own limit is `usual`.
    fn steps_left(&self, usual: usize) -> usize {
        self.stop.max_steps.map_or(usual, |steps| steps.saturating_sub(self.monitor.steps()))
    }

    fn margins(&self, u: &Vector) -> Vec<f64> {
        if self.is_bounded { self.system.margins(u) } else { Vec::new() }
    }

    /// Whether each margin that was positive keeps more than a share of itself at u.
    fn keeps(&self, margins: &[f64], share: f64, u: &Vector) -> bool {
        let kept = |(&old, new): (&f64, f64)| old.is_nan() || old <= 0.0 || new > share * old;
        let holds = self.system.sharing().ranks.all(margins.iter().zip(self.margins(u)).all(kept));
        self.was_bound.set(self.was_bound.get() || !holds);
        holds
    }

    fn norm(&self, vector: &Vector) -> f64 {
        self.system.sharing().norm(vector)
    }

    /// The error of a method that ends at `state`, where the equation `worst` is furthest from holding.
    fn failure(&self, outcome: &str, state: &State, worst: Worst) -> Error {
        let ranks = self.system.sharing().ranks;
        let rank = ranks.least(Some([-worst.size])).unwrap_or(0);
        let place = ranks.broadcast(rank, || Ok(self.system.describe(worst.index).into_bytes())).unwrap_or_default();
        let (residuals, place) = (self.monitor.history().residuals, String::from_utf8_lossy(&place));
        let (steps, first, last) = (residuals.len() - 1, residuals[0], self.norm(&state.residual));
        let least = residuals.iter().copied().fold(first, f64::min);
        let message = format!(
            "{outcome} after {steps} steps: the norm of the residual went from {first:.2e} to {last:.2e} (at best \
             {least:.2e}), and it is largest for {place}. The problem may have no solution. If it has one, `solve_from` \
             a better guess, such as the solution for milder data or at a lower degree."
        );
        Error::NotConverged { message, residuals, coefficients: state.u.as_slice().to_vec() }
    }
}

/// The largest entry of a vector on this rank.
#[derive(Clone, Copy)]
struct Worst {
    index: usize,
    size: f64,
}

impl Worst {
    fn of(vector: &Vector) -> Worst {
        Worst { index: vector.iamax(), size: vector.amax() }
    }
}

/// An iterate with its residual.
struct State {
    u: Vector,
    residual: Vector,
}

impl State {
    fn at(system: &dyn System, u: Vector) -> Result<State> {
        Ok(State { residual: system.residual(&u)?, u })
    }
}
