//! Newton's method with a line search, run until only rounding is left of the residual.
//!
//! The test of convergence has no units. Each equation is compared with the size of its own terms, and only its *excess* over
//! their rounding counts. So the noise of a large field never hides the error of a small one.

use super::{Jacobian, System, Vector, norm};
use crate::{Error, Result};

/// The share of the size of an equation's terms that is put down to rounding.
const ROUNDING: f64 = 32.0 * f64::EPSILON;

/// The largest share of the solution that hidden rounding may amount to. Its square is the largest absolute step that is
/// put down to it, for a solution so small that it sets no scale.
const STAIR: f64 = 1e-6;

/// The line search halves a step at most this often.
const MAX_HALVINGS: i32 = 40;

/// How often a step may be taken although no part of it helps. At a kink the Jacobian holds on one side only, and the
/// way on can lead uphill.
const MAX_LEAPS: usize = 4;

/// When the iteration ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stop {
    /// Succeed when the norm of the residual has fallen by this factor, and in any case at rounding level.
    pub tolerance: f64,
    /// Fail after this many steps.
    pub max_steps: usize,
}

impl Default for Stop {
    fn default() -> Self {
        Stop { tolerance: 0.0, max_steps: 100 }
    }
}

/// Solves a system from a first guess. A linear one is linearised once.
pub(crate) fn newton(system: &dyn System, guess: Vector, stop: Stop) -> Result<Vector> {
    let at_start = |error| if system.is_linear() { error } else { at_first_guess(error) };
    let mut state = State::at(system, guess).map_err(at_start)?;
    let mut peak = state.u.abs();
    // Even a guess with no residual is linearised, since it is the answer only if there is no other beside it.
    let mut jacobian = system.linearise(&state.u).map_err(at_start)?;
    let mut history = History { system, residuals: vec![norm(&state.residual)], worst: state.residual.iamax() };
    let mut leaps = 0;
    for step in 0..stop.max_steps {
        let is_later = step > 0 && !system.is_linear();
        let explain = |error| if is_later { history.breakdown(error) } else { at_start(error) };
        if is_later {
            drop(jacobian);
            jacobian = system.linearise(&state.u).map_err(explain)?;
        }
        let model = Model { system, jacobian: &*jacobian, peak: &peak };
        state = match model.step(&state).map_err(explain)? {
            Step::Needless => return model.polish(state),
            Step::Downhill(next) => next,
            Step::Uphill(next) if leaps < MAX_LEAPS => {
                leaps += 1;
                next
            }
            Step::Uphill(_) => return Err(history.failure("stalled")),
        };
        let excess = model.excess(&state.residual, &state.u);
        history.residuals.push(norm(&state.residual));
        history.worst = excess.iamax();
        if norm(&excess) == 0.0 {
            return model.polish(state);
        }
        if history.residuals[step + 1] <= stop.tolerance * history.residuals[0] {
            return Ok(state.u);
        }
        peak = peak.sup(&state.u.abs());
    }
    Err(history.failure("had not converged"))
}

fn at_first_guess(error: Error) -> Error {
    const STAGE: &str =
        "This is at the first guess of Newton's method, which is zero unless `solve_from` gives another.";
    match error {
        Error::NotFinite(message) => Error::NotFinite(format!("{message}\n{STAGE}")),
        Error::Singular(message) => Error::Singular(format!("{message}\n{STAGE}")),
        other => other,
    }
}

/// What an error tells of the iteration.
struct History<'a> {
    system: &'a dyn System,
    residuals: Vec<f64>,
    /// The equation that is furthest from holding.
    worst: usize,
}

impl History<'_> {
    /// The Jacobian was regular at the first guess, so a singular one is a fault of the path and not of the scheme.
    fn breakdown(&self, error: Error) -> Error {
        match error {
            Error::Singular(_) => self.failure("met a singular Jacobian"),
            Error::NotFinite(message) => Error::NotFinite(format!(
                "{message}\nThis is after step {} of Newton's method; `solve_from` a better guess may avoid it.",
                self.residuals.len() - 1
            )),
            other => other,
        }
    }

    fn failure(&self, outcome: &str) -> Error {
        let (residuals, place) = (self.residuals.clone(), self.system.describe(self.worst));
        let (steps, first, last) = (residuals.len() - 1, residuals[0], residuals[residuals.len() - 1]);
        let least = residuals.iter().copied().fold(first, f64::min);
        let message = format!(
            "Newton's method {outcome} after {steps} steps: the norm of the residual went from {first:.2e} to \
             {last:.2e} (at best {least:.2e}), and it is largest for {place}. The problem may have no solution. If it \
             has one, `solve_from` a better guess, such as the solution for milder data or at a lower degree."
        );
        Error::NotConverged { message, residuals }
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

/// The outcome of a line search.
enum Step {
    /// The residual is all rounding.
    Needless,
    /// A better state.
    Downhill(State),
    /// No state along the step is better. This is the farthest with a finite residual.
    Uphill(State),
}

/// A system and its linearisation at a recent iterate.
struct Model<'a> {
    system: &'a dyn System,
    jacobian: &'a dyn Jacobian,
    /// The largest magnitude that each unknown has had. It gives a scale to one whose solution is zero.
    peak: &'a Vector,
}

impl Model<'_> {
    /// The part of a residual near u that rounding does not explain, in scaled units.
    fn excess(&self, residual: &Vector, u: &Vector) -> Vector {
        let terms = self.jacobian.magnitudes(&(u.abs() + self.peak * f64::EPSILON));
        let excess = residual.zip_map(&terms, |r, terms| (r.abs() - ROUNDING * terms).max(0.0).copysign(r));
        excess.component_mul(self.jacobian.scales().0)
    }

    /// The norm of a change of the unknowns, in scaled units.
    fn length(&self, change: &Vector) -> f64 {
        norm(&change.component_div(self.jacobian.scales().1))
    }

    /// The length of the Newton step that would remove an excess.
    fn distance(&self, excess: &Vector) -> f64 {
        let step = self.jacobian.solve(&excess.component_div(self.jacobian.scales().0));
        step.map_or(f64::INFINITY, |step| self.length(&step))
    }

    /// Halves the Newton step until it shortens the residual or the distance to the solution. The second test is
    /// Deuflhard's, and admits the long steps that an ill-conditioned Jacobian needs.
    fn step(&self, state: &State) -> Result<Step> {
        let excess = self.excess(&state.residual, &state.u);
        let size = norm(&excess);
        if size == 0.0 {
            return Ok(Step::Needless);
        }
        let direction = -self.jacobian.solve(&state.residual)?;
        let distance = std::cell::LazyCell::new(|| self.distance(&excess));
        let mut farthest = None;
        for halvings in 0..=MAX_HALVINGS {
            let share = 0.5f64.powi(halvings);
            let trial = match State::at(self.system, &state.u + &direction * share) {
                Err(Error::NotFinite(_)) if halvings < MAX_HALVINGS || farthest.is_some() => continue,
                trial => trial?,
            };
            let left = self.excess(&trial.residual, &trial.u);
            if halvings == 0 && norm(&left) > size / 2.0 && self.is_noise(state, &direction, size) {
                return Ok(Step::Needless);
            }
            let gain = 1.0 - share / 4.0;
            if norm(&left) <= gain * size || self.distance(&left) <= gain * *distance {
                return Ok(Step::Downhill(trial));
            }
            farthest.get_or_insert(trial);
        }
        Ok(Step::Uphill(farthest.expect("the last trial is finite, or has returned its error")))
    }

    /// Whether an excess that a full step did not remove is rounding after all, as of terms that cancel without showing
    /// in the Jacobian: `exp(u) - 1` for a tiny u.
    ///
    /// Such a residual is a fine staircase, so the linear model holds over a far longer step and fails over a far
    /// shorter one. A smooth term spoils the long step, and one that saturates spares the short step. A true jump
    /// differs from a stair only by its height.
    fn is_noise(&self, state: &State, direction: &Vector, excess: f64) -> bool {
        const REACH: f64 = 1024.0;
        // Where the solution vanishes, each solve leaves the rounding of a correction that is itself rounding.
        if excess <= ROUNDING * ROUNDING * self.length(&state.u) {
            return true;
        }
        let is_slight = excess <= STAIR * self.length(&state.u);
        if !is_slight && direction.amax() > STAIR * STAIR {
            return false;
        }
        let (long, short) = (direction * REACH, direction / (REACH * REACH));
        let [Ok(far), Ok(near)] = [&long, &short].map(|step| State::at(self.system, &state.u + step)) else {
            return false;
        };
        let defect = far.residual - &state.residual - self.jacobian.product(&long);
        let (change, expected) = (near.residual - &state.residual, self.jacobian.product(&short));
        let size = |residual: &Vector| norm(&residual.component_mul(self.jacobian.scales().0));
        // A stair is flat where a kink is steep. Only a step that u can resolve shows the difference.
        norm(&self.excess(&defect, &far.u)) <= REACH * excess / 16.0
            && size(&(&change - &expected)) >= STAIR * size(&expected)
            && (is_slight || size(&change) <= 1.25 * size(&expected))
    }

    /// Corrects a converged state for as long as the corrections shrink. A residual at rounding level can still hide a
    /// smooth error as large as the condition number allows.
    fn polish(&self, mut state: State) -> Result<Vector> {
        let mut correction = self.jacobian.solve(&state.residual)?;
        while self.length(&correction) > ROUNDING * self.length(&state.u) {
            let Ok(next) = State::at(self.system, &state.u - &correction) else { break };
            let following = self.jacobian.solve(&next.residual)?;
            if self.length(&following) > self.length(&correction) / 2.0 {
                break;
            }
            (state, correction) = (next, following);
        }
        Ok(state.u)
    }
}
