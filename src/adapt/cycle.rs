//! The loop, which does not depend on the scheme's type.

use super::{Adapt, AdaptStep, marking};
use crate::bound::{Bracket, bracket};
use crate::opaque::Opaque;
use crate::problem::{Equations, Goal, Settings};
use crate::solution::Function;
use crate::{Error, Estimate, Result};
use indicatif::{ProgressBar, ProgressFinish};

const MAX_STEPS: usize = 200;
/// An estimate that is this small beside the output is rounding.
const ROUNDING: f64 = 256.0 * f64::EPSILON;

/// A problem that is solved and estimated.
pub(super) struct Stage {
    pub equations: Opaque<Equations>,
    pub solution: Function,
    pub estimate: Estimate,
    /// The solution and the adjoint in the richer space.
    pub richer: [Function; 2],
}

pub(super) struct Outcome {
    pub last: Stage,
    pub history: Vec<AdaptStep>,
    pub shortfall: Option<String>,
}

impl Stage {
    fn new(equations: Opaque<Equations>, goal: &Goal, guess: Option<&Function>, options: &Adapt) -> Result<Stage> {
        let solution = equations.solve(guess, &Settings { is_quiet: true, ..Settings::default() })?;
        let (estimate, richer) = match &options.bounds {
            None => equations.estimate(goal, &solution, true)?,
            Some(bounds) => {
                let (Bracket { lower, upper, indicators, .. }, psi) = bracket(&equations, goal, &solution, bounds)?;
                let (output, corrected) =
                    (goal.value(&equations, solution.coefficients.as_slice())?, (lower + upper) / 2.0);
                (
                    Estimate { output, error: corrected - output, corrected, indicators, verdict: goal.verdict },
                    [solution.clone(), psi],
                )
            }
        };
        Ok(Stage { equations, solution, estimate, richer })
    }
}

pub(super) fn run(first: &Equations, goal: &Goal, guess: &Function, options: &Adapt) -> Result<Outcome> {
    let &Adapt { tolerance, max_dofs, is_quiet, .. } = options;
    if tolerance.is_nan() || tolerance < 0.0 {
        return Err(Error::Invalid(format!("the tolerance of `Adapt` is {tolerance}, but must not be negative")));
    }
    let name = first.operator.form().name;
    let line =
        if is_quiet { ProgressBar::hidden() } else { ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear) };
    let mut last = Stage::new(Opaque::new(first.operator.copy()?.into()), goal, Some(guess), options)?;
    let mut history: Vec<AdaptStep> = Vec::new();
    let shortfall = loop {
        let (space, Estimate { output, error, corrected, indicators, .. }) = (last.equations.space(), &last.estimate);
        // An estimate can be small by chance, and is too small at a singularity. In both cases the corrected output moves.
        let doubt = match history.last() {
            _ if options.bounds.is_some() => indicators.iter().sum(),
            Some(before) => error.abs() + (corrected - before.output - before.error).abs(),
            None => 2.0 * indicators.iter().map(|share| share.abs()).sum::<f64>(),
        };
        let step =
            AdaptStep { cells: space.mesh().num_cells(), dofs: space.num_dofs(), output: *output, error: *error };
        line.set_message(format!("{name}: {output:.10e}, to within {doubt:.1e} with {} unknowns", step.dofs));
        history.push(step);
        if doubt <= tolerance {
            break None;
        } else if doubt <= ROUNDING * output.abs() {
            break Some("the error is at the level of rounding".into());
        } else if history.len() == MAX_STEPS {
            break Some(format!("{MAX_STEPS} refinements were not enough"));
        }
        let next = marking::refined(&last, options).and_then(|equations| match equations.space().num_dofs() {
            dofs if dofs > max_dofs => {
                Err(Error::Invalid(format!("it has {dofs} unknowns, and the budget is {max_dofs}")))
            }
            _ => Stage::new(equations, goal, (!first.operator.is_linear()).then_some(&last.richer[0]), options),
        });
        match next {
            Ok(next) => last = next,
            Err(error) => break Some(format!("the next problem was not solved: {error}")),
        }
    };
    drop(line);
    if let Some(cause) = shortfall.as_ref().filter(|_| !is_quiet) {
        eprintln!(
            "warning: `{name}` has an estimated error of {:.1e}, for a tolerance of {tolerance:e}: {cause}",
            last.estimate.error
        );
    }
    Ok(Outcome { last, history, shortfall })
}
