//! An output with its type erased: its value, its derivative and its adjoint.

use super::Equations;
use super::options::Settings;
use super::systems::Adjoint;
use crate::output::worst_verdict;
use crate::scheme::Quantity;
use crate::solution::Function;
use crate::solve::{Strategy, Vector, solve};
use crate::{Error, Output, Result, Verdict};

type Of<'a, T> = Box<dyn Fn(&[f64]) -> T + 'a>;

/// A function of some quantities.
pub(crate) struct Goal<'a> {
    parts: Vec<(Quantity, &'static str)>,
    combine: Of<'a, f64>,
    slopes: Of<'a, Vec<f64>>,
    pub verdict: Verdict,
}

/// A goal near one state: the sum of some functionals with their slopes, and of the residual tested with a function.
pub(super) struct Linearised {
    pub functionals: Vec<(usize, f64)>,
    /// A complete vector, which is zero unless the goal holds a reaction.
    pub tested: Vector,
}

/// The solution of the adjoint equations.
pub(super) struct Dual {
    pub goal: Linearised,
    /// The weight of each equation. That of a fixed coefficient is a multiplier.
    pub weights: Vector,
    /// The psi for which adding r(v) to the residual changes the goal by -r(psi).
    pub adjoint: Function,
}

impl<'a> Goal<'a> {
    pub fn of<S>(output: &'a impl Output<S>) -> Goal<'a> {
        Goal {
            parts: output.functionals().iter().map(|functional| (functional.quantity, functional.name())).collect(),
            combine: Box::new(|values| output.combine(values)),
            slopes: Box::new(|values| output.slopes(values)),
            verdict: worst_verdict(output).unwrap_or(Verdict::Consistent),
        }
    }

    fn values(&self, of: &Equations, u: &[f64]) -> Result<Vec<f64>> {
        let value = |&(quantity, name): &(Quantity, &str)| match quantity {
            Quantity::Declared(index) => of.operator.output(index, u),
            Quantity::Reaction { unknown, component } => {
                of.operator.tested(u, &of.operator.indicator(unknown, component, name)?)
            }
        };
        self.parts.iter().map(value).collect()
    }

    pub fn value(&self, of: &Equations, u: &[f64]) -> Result<f64> {
        let values = self.values(of, u)?;
        match (self.combine)(&values) {
            value if value.is_finite() => Ok(value),
            _ => Err(self.not_finite("the output", &values)),
        }
    }

    pub(super) fn linearised(&self, of: &Equations, u: &[f64]) -> Result<Linearised> {
        self.linearised_at(of, &self.values(of, u)?)
    }

    /// The same from the values of its parts.
    fn linearised_at(&self, of: &Equations, values: &[f64]) -> Result<Linearised> {
        let slopes = (self.slopes)(values);
        if slopes.len() != values.len() {
            let (slopes, values) = (slopes.len(), values.len());
            return Err(Error::Invalid(format!("`Output::slopes` gave {slopes} slopes for {values} functionals")));
        }
        if !slopes.iter().all(|slope| slope.is_finite()) {
            return Err(self.not_finite("the derivative of the output", values));
        }
        let mut sum = Linearised { functionals: Vec::new(), tested: Vector::zeros(of.space().num_coefficients()) };
        for (&(quantity, name), slope) in self.parts.iter().zip(slopes) {
            match quantity {
                Quantity::Declared(index) => sum.functionals.push((index, slope)),
                Quantity::Reaction { unknown, component } => {
                    sum.tested += Vector::from(of.operator.indicator(unknown, component, name)?) * slope
                }
            }
        }
        Ok(sum)
    }

    /// A number and some functionals with their factors, whose sum this is.
    pub fn as_sum(&self, of: &Equations, u: &[f64]) -> Result<(f64, Vec<(usize, f64)>)> {
        let values = self.values(of, u)?;
        let Linearised { functionals, .. } = self.linearised_at(of, &values)?;
        let others = |factor: f64| {
            values.iter().zip(1..).map(|(value, k)| factor * (value + f64::from(k).sqrt())).collect::<Vec<_>>()
        };
        let slopes = (self.slopes)(&values);
        if functionals.len() < values.len()
            || [-1.7, 2.3].iter().any(|&factor| (self.slopes)(&others(factor)) != slopes)
        {
            return Err(Error::Unsupported(
                "a product or a ratio of functionals has no bounds: bound each of them".into(),
            ));
        }
        Ok(((self.combine)(&vec![0.0; values.len()]), functionals))
    }

    fn not_finite(&self, subject: &str, values: &[f64]) -> Error {
        let values: Vec<_> =
            self.parts.iter().zip(values).map(|((_, name), value)| format!("`{name}` = {value:?}")).collect();
        Error::NotFinite(format!("{subject} is NaN or infinite for {}", values.join(", ")))
    }
}

impl Linearised {
    /// The partial derivatives with respect to all coefficients, the eliminated ones included.
    fn partials(&self, of: &Equations, u: &[f64]) -> Result<Vector> {
        let mut sum = match of.space().ranks().any(self.tested.iter().any(|&weight| weight != 0.0)) {
            true => of.operator.tested_partials(u, self.tested.as_slice())?.into(),
            false => Vector::zeros(self.tested.len()),
        };
        for &(index, slope) in &self.functionals {
            sum += Vector::from(of.operator.output_partials(index, u)?) * slope;
        }
        Ok(sum)
    }
}

impl Equations {
    pub(crate) fn output(&self, goal: &Goal, u: &Function) -> Result<f64> {
        self.together("`Problem::output`", || goal.value(self, self.state(u)?))
    }

    /// The derivative of a goal with respect to the degrees of freedom.
    pub(crate) fn output_derivative(&self, goal: &Goal, u: &Function) -> Result<Vector> {
        self.together("`Problem::output_derivative`", || {
            let u = self.state(u)?;
            Ok(self.operator.total_derivative(u, goal.linearised(self, u)?.partials(self, u)?.as_slice())?.into())
        })
    }

    pub(crate) fn adjoint(
        &self,
        goal: &Goal,
        u: &Function,
        options: Option<(Option<&Function>, &Settings)>,
    ) -> Result<Function> {
        self.together("`Problem::adjoint`", || Ok(self.dual(goal, u, options)?.adjoint))
    }

    /// Solves the adjoint equations of a goal, from a guess and with settings. By default it has the last linear solver.
    pub(super) fn dual(
        &self,
        goal: &Goal,
        u: &Function,
        options: Option<(Option<&Function>, &Settings)>,
    ) -> Result<Dual> {
        let usual = Settings { linear_solver: self.solvers.last_choice(), ..Settings::default() };
        let ((guess, settings), state) = (options.unwrap_or((None, &usual)), self.state(u)?);
        let goal = goal.linearised(self, state)?;
        let partials = goal.partials(self, state)?;
        let start = guess.map_or_else(|| Ok(Vector::zeros(state.len())), |guess| self.carry(guess))?;
        let monitor = &settings.monitor(format!("an adjoint of {}", self.operator.form().name))?;
        let load = self.operator.total_derivative(state, partials.as_slice())?.into();
        let system = Adjoint { equations: self, choice: &settings.linear_solver, monitor, u: &u.coefficients, load };
        let weights = solve(&system, start, Strategy::Newton, settings.stop, monitor)?;
        let complete =
            Vector::from(self.operator.adjoint(state, weights.as_slice(), partials.as_slice())?) - &goal.tested;
        Ok(Dual {
            goal,
            weights,
            adjoint: Function::new(self.space(), complete.data.into()).with_history(monitor.history()),
        })
    }
}
