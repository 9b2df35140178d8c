//! Pseudo-transient continuation (Kelley and Keyes 1998): linearised steps of backward Euler, each cell with its own step,
//! which grow for as long as the linearisation foresees their outcome.

use super::{PSEUDO_TIME_STEPS, State, Task, Worst, is_numerical};
use crate::solve::{Orientation, Relaxed, Vector};
use crate::{Error, Result};

const FIRST_CFL: f64 = 10.0;
/// Below the first number there is no way on, and above the second a step is Newton's.
const CFL_RANGE: [f64; 2] = [1e-5, 1e12];
/// Newton's method takes over once the residual has fallen to this share of its peak.
const NEAR: f64 = 1e-6;
/// The share of its residual that a linear solve may leave.
const FORCING: f64 = 0.02;
/// The share of each margin that a step must keep.
const KEPT: f64 = 0.2;
const MAX_HALVINGS: i32 = 3;

impl Task<'_> {
    /// A state from which Newton's method should converge.
    pub(super) fn pseudo_time(&self, guess: Vector) -> Result<Vector> {
        self.monitor.begin("pseudo-transient continuation");
        let mut state = State::at(self.system, guess)?;
        let (mut cfl, mut peak) = (FIRST_CFL, self.norm(&state.residual));
        self.monitor.start(peak);
        for _ in 0..self.steps_left(PSEUDO_TIME_STEPS) {
            let size = self.norm(&state.residual);
            peak = peak.max(size);
            if cfl > CFL_RANGE[1] || size <= (NEAR * peak).max(self.stop.tolerance * self.monitor.first_residual()) {
                return Ok(state.u);
            }
            let Some(relaxed) = self.system.relax(&state.u, cfl).filter(|_| cfl >= CFL_RANGE[0]) else { break };
            match relaxed.and_then(|relaxed| self.advance(&relaxed, &state)) {
                Ok(Some((next, growth))) => (state, cfl) = (next, cfl * growth),
                Err(error) if !is_numerical(&error) => return Err(error),
                _ => cfl /= 8.0,
            }
            self.monitor.step(self.norm(&state.residual));
        }
        let outcome = "Newton's method with pseudo-transient continuation had not converged";
        Err(self.failure(outcome, &state, Worst::of(&state.residual)))
    }

    /// The next state and the factor for the CFL number, unless no part of the step reduces the unsteady residual.
    fn advance(&self, Relaxed { jacobian, mass }: &Relaxed, state: &State) -> Result<Option<(State, f64)>> {
        let direction = -jacobian.reduce(&state.residual, FORCING)?;
        let (inertia, margins) = (mass.times(Orientation::Plain, &direction)?, self.margins(&state.u));
        let size = |residual: &Vector| self.norm(&residual.component_mul(jacobian.scales().0));
        for halvings in 0..=MAX_HALVINGS {
            let share = 0.5f64.powi(halvings);
            let trial = match State::at(self.system, &state.u + &direction * share) {
                Err(Error::NotFinite(_)) => continue,
                trial => trial?,
            };
            let left = size(&(&trial.residual + &inertia * share)) / size(&state.residual);
            if left <= 1.0 - share / 8.0 && self.keeps(&margins, KEPT, &trial.u) {
                let growth = if halvings == 0 { (0.8 / left).clamp(1.5, 10.0) } else { 2.0 * share };
                return Ok(Some((trial, growth)));
            }
        }
        Ok(None)
    }
}
