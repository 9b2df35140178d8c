//! Newton's method with a line search, run until only rounding is left of the residual.
//!
//! The test of convergence has no units. Each equation is compared with the size of its own terms, and only its *excess* over
//! their rounding counts. So the noise of a large field never hides the error of a small one.

use super::{NEWTON_STEPS, State, Task, Worst};
use crate::solve::{Effort, Jacobian, System, Vector};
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

/// The share of its residual that an iterative solve may leave in a nonlinear step.
const FORCING: f64 = 1e-3;

/// When a trial ends: after some steps in a row that were each halved more than some number of times.
struct Patience {
    halvings: i32,
    steps: usize,
}

impl Patience {
    /// The steps of a problem that is too large to factorise are too dear to creep with.
    fn of(effort: Effort, jacobian: &dyn Jacobian) -> Patience {
        match effort {
            Effort::Full => Patience { halvings: MAX_HALVINGS, steps: usize::MAX },
            Effort::Trial if jacobian.is_iterative() => Patience { halvings: 1, steps: 1 },
            Effort::Trial => Patience { halvings: 4, steps: 3 },
        }
    }
}

impl Task<'_> {
    pub(super) fn newton(&self, guess: Vector, effort: Effort) -> Result<Vector> {
        let Task { system, monitor, stop, .. } = *self;
        monitor.begin("Newton's method");
        let at_start = |error| if system.is_linear() { error } else { at_first_guess(error) };
        let mut state = State::at(system, guess).map_err(at_start)?;
        monitor.start(self.norm(&state.residual));
        let (mut peak, mut worst) = (state.u.abs(), Worst::of(&state.residual));
        // Even a guess with no residual is linearised, since it is the answer only if there is no other beside it.
        let mut jacobian = system.linearise(&state.u, effort).map_err(|e| self.breakdown(e, 0, &state, effort))?;
        let (target, mut leaps, mut poor) = (stop.tolerance * monitor.first_residual(), 0, 0);
        for step in 0..self.steps_left(NEWTON_STEPS) {
            let explain = |error| self.breakdown(error, if system.is_linear() { 0 } else { step }, &state, effort);
            if step > 0 && !system.is_linear() {
                drop(jacobian);
                jacobian = system.linearise(&state.u, effort).map_err(explain)?;
            }
            let model = Model { task: self, system, jacobian: &*jacobian, peak: &peak };
            let halvings;
            (state, halvings) = match model.step(&state, target / self.norm(&state.residual)).map_err(explain)? {
                Step::Needless => return model.polish(state),
                Step::Downhill(next, halvings) => (next, halvings),
                Step::Uphill(Some(next)) if leaps < MAX_LEAPS => {
                    leaps += 1;
                    (next, MAX_HALVINGS)
                }
                Step::Uphill(_) => return Err(self.failure("Newton's method stalled", &state, worst)),
            };
            let excess = model.excess(&state.residual, &state.u);
            monitor.step(self.norm(&state.residual));
            worst = Worst::of(&excess);
            if self.norm(&excess) == 0.0 {
                return model.polish(state);
            }
            if self.norm(&state.residual) <= target {
                return Ok(state.u);
            }
            let patience = Patience::of(effort, &*jacobian);
            poor = if halvings > patience.halvings { poor + 1 } else { 0 };
            if poor >= patience.steps {
                self.has_given_up.set(true);
                return Err(self.failure("Newton's method made no headway", &state, worst));
            }
            peak = peak.sup(&state.u.abs());
        }
        Err(self.failure("Newton's method had not converged", &state, worst))
    }

    /// Explains the failure of a linearisation or of a solve, after some steps.
    fn breakdown(&self, mut error: Error, steps: usize, state: &State, effort: Effort) -> Error {
        if let Error::NotConverged { residuals, coefficients, .. } = &mut error {
            (*residuals, *coefficients) = (self.monitor.history().residuals, state.u.as_slice().to_vec());
            self.has_given_up.set(effort == Effort::Trial);
        }
        match error {
            error if self.system.is_linear() => error,
            error if steps == 0 => at_first_guess(error),
            // The Jacobian was regular at the first guess, so this is a fault of the path and not of the scheme.
            Error::Singular(_) => {
                self.failure("Newton's method met a singular Jacobian", state, Worst::of(&state.residual))
            }
            Error::NotFinite(message) => Error::NotFinite(format!(
                "{message}\nThis is after step {steps} of Newton's method; `solve_from` a better guess may avoid it."
            )),
            other => other,
        }
    }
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

/// The outcome of a line search.
enum Step {
    /// The residual is all rounding.
    Needless,
    /// A better state, and how often the step was halved.
    Downhill(State, i32),
    /// No state along the step is better. This is the farthest with a finite residual that keeps the margins.
    Uphill(Option<State>),
}

/// A system and its linearisation at a recent iterate.
struct Model<'a> {
    task: &'a Task<'a>,
    system: &'a dyn System,
    jacobian: &'a dyn Jacobian,
    /// The largest magnitude that each unknown has had. It gives a scale to one whose solution is zero.
    peak: &'a Vector,
}

impl Model<'_> {
    fn norm(&self, vector: &Vector) -> f64 {
        self.task.norm(vector)
    }

    /// The part of a residual near u that rounding does not explain, in scaled units.
    fn excess(&self, residual: &Vector, u: &Vector) -> Vector {
        let terms = self.jacobian.magnitudes(&(u.abs() + self.peak * f64::EPSILON));
        let excess = residual.zip_map(&terms, |r, terms| (r.abs() - ROUNDING * terms).max(0.0).copysign(r));
        excess.component_mul(self.jacobian.scales().0)
    }

    /// The norm of a change of the unknowns, in scaled units.
    fn length(&self, change: &Vector) -> f64 {
        self.norm(&change.component_div(self.jacobian.scales().1))
    }

    /// The length of the Newton step that would remove an excess.
    fn distance(&self, excess: &Vector) -> f64 {
        let step = self.jacobian.solve(&excess.component_div(self.jacobian.scales().0));
        step.map_or(f64::INFINITY, |step| self.length(&step))
    }

    /// Halves the Newton step until it shortens the residual or the distance to the solution. The second test is
    /// Deuflhard's, and admits the long steps that an ill-conditioned Jacobian needs.
    ///
    /// The iteration ends if no more than the share `enough` of the residual is left.
    fn step(&self, state: &State, enough: f64) -> Result<Step> {
        let excess = self.excess(&state.residual, &state.u);
        let size = self.norm(&excess);
        if size == 0.0 {
            return Ok(Step::Needless);
        }
        let direction = -self.jacobian.reduce(&state.residual, self.forcing(state, enough))?;
        let margins = self.task.margins(&state.u);
        let distance = std::cell::LazyCell::new(|| self.distance(&excess));
        let mut farthest = None;
        for halvings in 0..=MAX_HALVINGS {
            let share = 0.5f64.powi(halvings);
            let trial = match State::at(self.system, &state.u + &direction * share) {
                Err(Error::NotFinite(_)) if halvings < MAX_HALVINGS || farthest.is_some() => continue,
                trial => trial?,
            };
            if !self.task.keeps(&margins, 0.0, &trial.u) {
                continue;
            }
            let left = self.excess(&trial.residual, &trial.u);
            if halvings == 0 && self.norm(&left) > size / 2.0 && self.is_noise(state, &direction, size) {
                return Ok(Step::Needless);
            }
            let gain = 1.0 - share / 4.0;
            let is_nearer = || !self.jacobian.is_iterative() && self.distance(&left) <= gain * *distance;
            if self.norm(&left) <= gain * size || is_nearer() {
                return Ok(Step::Downhill(trial, halvings));
            }
            farthest.get_or_insert(trial);
        }
        Ok(Step::Uphill(farthest))
    }

    /// The share of the residual that a linear solve may leave. Near a solution it falls with the residual, which keeps
    /// the convergence quadratic (Dembo, Eisenstat and Steihaug 1982).
    fn forcing(&self, state: &State, enough: f64) -> f64 {
        let scaled = |vector: &Vector| self.system.sharing().amax(&vector.component_mul(self.jacobian.scales().0));
        let share = scaled(&state.residual) / scaled(&self.jacobian.magnitudes(&state.u));
        let needed = (enough / 4.0).max(ROUNDING / 32.0 / share).min(0.1);
        if self.system.is_linear() { needed } else { needed.max(FORCING.min(10.0 * share)) }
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
        if !is_slight && self.system.sharing().amax(direction) > STAIR * STAIR {
            return false;
        }
        let (long, short) = (direction * REACH, direction / (REACH * REACH));
        let [Ok(far), Ok(near)] = [&long, &short].map(|step| State::at(self.system, &state.u + step)) else {
            return false;
        };
        let defect = far.residual - &state.residual - self.jacobian.product(&long);
        let (change, expected) = (near.residual - &state.residual, self.jacobian.product(&short));
        let size = |residual: &Vector| self.norm(&residual.component_mul(self.jacobian.scales().0));
        // A stair is flat where a kink is steep. Only a step that u can resolve shows the difference.
        self.norm(&self.excess(&defect, &far.u)) <= REACH * excess / 16.0
            && size(&(&change - &expected)) >= STAIR * size(&expected)
            && (is_slight || size(&change) <= 1.25 * size(&expected))
    }

    /// Corrects a converged state for as long as the corrections shrink. A residual at rounding level can still hide a
    /// smooth error as large as the condition number allows. With an iterative solver each would cost a whole solve.
    fn polish(&self, mut state: State) -> Result<Vector> {
        if self.jacobian.is_iterative() {
            return Ok(state.u);
        }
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
