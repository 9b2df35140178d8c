//! The part of a problem that does not depend on the scheme's type, and so is not compiled again in a user's crate.

use super::linear::{Shift, Solvers};
use super::options::Settings;
use super::systems::{Adjoint, Primal};
use crate::assemble::Operator;
use crate::data::Member;
use crate::opaque::Opaque;
use crate::solution::Function;
use crate::solve::{Monitor, Strategy, Vector, solve};
use crate::space::Space;
use crate::{Error, Mesh, Result, Sbp};
use dualform_runtime::form::Form;
use std::sync::Arc;

/// An operator with its solvers.
pub(crate) struct Equations {
    pub operator: Operator,
    pub(super) solvers: Solvers,
}

impl From<Operator> for Equations {
    fn from(operator: Operator) -> Equations {
        Equations { operator, solvers: Solvers::default() }
    }
}

impl Equations {
    pub fn new(form: &'static Form, members: Vec<Member>, mesh: &Mesh, degree: usize) -> Result<Opaque<Equations>> {
        Ok(Opaque::new(Operator::new(form, members, mesh, degree)?.into()))
    }

    pub fn sbp(form: &'static Form, members: Vec<Member>, mesh: &Mesh, options: &Sbp) -> Result<Opaque<Equations>> {
        Ok(Opaque::new(Operator::sbp(form, members, mesh, options)?.into()))
    }

    pub fn space(&self) -> &Arc<Space> {
        self.operator.space()
    }

    pub fn check_length(&self, subject: &str, vector: &[f64]) -> Result<()> {
        let (given, dofs) = (vector.len(), self.space().num_dofs());
        if given != dofs {
            return Err(Error::Invalid(format!(
                "{subject} has {given} entries, but the problem has {dofs} coefficients (`num_dofs`)"
            )));
        }
        Ok(())
    }

    /// A new vector that `write` fills.
    pub fn vector(&self, write: impl FnOnce(&mut [f64]) -> Result<()>) -> Result<Vector> {
        let mut vector = Vector::zeros(self.space().num_dofs());
        write(vector.as_mut_slice())?;
        Ok(vector)
    }

    /// The function with these coefficients, if they are finite and there are as many as there should be.
    pub fn function(&self, coefficients: Vector) -> Result<Function> {
        self.check_length("the vector", coefficients.as_slice())?;
        if let Some(dof) = coefficients.iter().position(|c| !c.is_finite()) {
            let (value, place) = (coefficients[dof], self.space().describe(dof));
            return Err(Error::NotFinite(format!("coefficient {dof} is {value}, which stands for {place}")));
        }
        let eliminated = self.operator.eliminated(coefficients.as_slice())?;
        Ok(Function { space: Opaque::new(self.space().clone()), coefficients, eliminated, history: None })
    }

    /// The coefficients of a function, if it lies in this space.
    pub fn state<'a>(&self, u: &'a Function) -> Result<&'a [f64]> {
        let (own, other) = (self.space(), &u.space);
        if own.same_as(other) {
            Ok(u.coefficients.as_slice())
        } else if own.degree() == other.degree() && own.mesh().same_cells(other.mesh()) {
            let cure = "To carry it over, give its `field` to `project_piecewise`";
            Err(Error::Invalid(format!("the solution has other nodes than the problem. {cure}")))
        } else if own.mesh().same_cells(other.mesh()) {
            Err(Error::Invalid(format!(
                "the solution has degree {}, but the problem has degree {}. To carry it over, give its `field` to `project_piecewise`",
                other.degree(),
                own.degree()
            )))
        } else {
            Err(Error::Invalid(
                "the solution is on another mesh than the problem. To carry it over, `project` a `Field` that calls \
                 its `at`"
                    .into(),
            ))
        }
    }

    pub fn project(&self, unknown: usize, datum: &Member) -> Result<Function> {
        let space = self.space();
        let sampler = datum.bind(space.mesh(), space.unknowns()[unknown].name)?;
        Ok(Function::new(space, self.operator.project(unknown, &sampler)?))
    }

    /// The coefficients of a function on this mesh, projected if it is of another degree.
    pub fn carry(&self, u: &Function) -> Result<Vector> {
        if self.space().same_as(&u.space) || !self.space().mesh().same_cells(u.space.mesh()) {
            return self.state(u).map(Vector::from_column_slice);
        }
        let add = |sum: Vector, unknown| Ok(sum + self.project(unknown, &u.datum(unknown))?.coefficients);
        self.space().kept().try_fold(Vector::zeros(self.space().num_dofs()), add)
    }

    pub fn solve(&self, guess: Option<&Function>, settings: &Settings) -> Result<Function> {
        let start = guess.map_or_else(|| Ok(Vector::zeros(self.space().num_dofs())), |guess| self.carry(guess))?;
        let monitor = settings.monitor(self.operator.form().name.into())?;
        let u = self.function(self.primal(settings, &monitor).solve(start)?)?;
        Ok(u.with_history(monitor.history()))
    }

    /// The u with R(u) + M (u - origin) = 0.
    pub fn stage(&self, mass: &Shift, origin: &Vector, guess: Vector, settings: &Settings) -> Result<Vector> {
        let monitor = settings.monitor(format!("a stage of {}", self.operator.form().name))?;
        let settings = &Settings { strategy: Strategy::Newton, ..settings.clone() };
        Primal { stage: Some((mass, origin)), ..self.primal(settings, &monitor) }.solve(guess)
    }

    /// The adjoint of an output with these partial derivatives. By default it has the linear solver of the last solve.
    pub fn adjoint(
        &self,
        u: &Function,
        partials: &[f64],
        options: Option<(Option<&Function>, &Settings)>,
    ) -> Result<Function> {
        let usual = Settings { linear_solver: self.solvers.last_choice(), ..Settings::default() };
        let ((guess, settings), state) = (options.unwrap_or((None, &usual)), self.state(u)?);
        let start = guess.map_or_else(|| Ok(Vector::zeros(state.len())), |guess| self.carry(guess))?;
        let monitor = &settings.monitor(format!("an adjoint of {}", self.operator.form().name))?;
        let load = self.operator.total_derivative(state, partials)?.into();
        let system = Adjoint { equations: self, choice: &settings.linear_solver, monitor, u: &u.coefficients, load };
        let solution = solve(&system, start, Strategy::Newton, settings.stop, monitor)?;
        let complete = self.operator.adjoint(state, solution.as_slice(), partials)?;
        Ok(Function::new(self.space(), complete).with_history(monitor.history()))
    }

    pub(super) fn primal<'a>(&'a self, settings: &'a Settings, monitor: &'a Monitor) -> Primal<'a> {
        Primal { equations: self, settings, monitor, stage: None, may_coarsen: true, unit_mass: Default::default() }
    }
}
