//! The part of a problem that does not depend on the scheme's type, and so is not compiled again in a user's crate.

use super::linear::{Shift, Solvers};
use super::options::Settings;
use super::systems::Primal;
use crate::assemble::Operator;
use crate::data::Member;
use crate::opaque::Opaque;
use crate::solution::Function;
use crate::solve::{Matrix, Monitor, Orientation, Strategy, Vector};
use crate::space::{Degrees, Space};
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
    pub fn new(form: &'static Form, members: Vec<Member>, mesh: &Mesh, degrees: Degrees) -> Result<Opaque<Equations>> {
        Ok(Opaque::new(Operator::new(form, members, mesh, degrees)?.into()))
    }

    pub fn sbp(form: &'static Form, members: Vec<Member>, mesh: &Mesh, options: &Sbp) -> Result<Opaque<Equations>> {
        Ok(Opaque::new(Operator::sbp(form, members, mesh, options)?.into()))
    }

    /// The same scheme and data on a mesh.
    pub fn on(&self, mesh: &Mesh, degrees: Degrees) -> Result<Opaque<Equations>> {
        Ok(Opaque::new(self.operator.on(mesh, degrees)?.into()))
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

    pub fn residual(&self, u: &[f64]) -> Result<Vector> {
        self.vector(|out| self.operator.residual(u, out))
    }

    /// Runs a task that fails on all ranks if it fails on one.
    pub fn together<T>(&self, task: &'static str, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.space().ranks().together(task, work)
    }

    /// The function with these coefficients, if they are finite and there are as many as there should be.
    pub fn function(&self, mut coefficients: Vector) -> Result<Function> {
        self.together("making a solution", || {
            self.check_length("the vector", coefficients.as_slice())?;
            self.space().sharing().spread(coefficients.as_mut_slice());
            if let Some(dof) = coefficients.iter().position(|c| !c.is_finite()) {
                let (value, place) = (coefficients[dof], self.space().describe(dof));
                return Err(Error::NotFinite(format!("coefficient {dof} is {value}, which stands for {place}")));
            }
            let eliminated = self.operator.eliminated(coefficients.as_slice())?;
            Ok(Function { eliminated, ..Function::new(self.space(), coefficients.data.into()) })
        })
    }

    /// Sets `out` to the residual of a function.
    pub fn residual_into(&self, u: &Function, out: &mut [f64]) -> Result<()> {
        self.together("`Problem::residual`", || {
            self.check_length("`out`", out)?;
            self.operator.residual(self.state(u)?, out)
        })
    }

    /// The same as [`Self::state`], for something that needs the whole mesh.
    pub fn whole_state<'a>(&self, what: &str, u: &'a Function) -> Result<&'a [f64]> {
        self.space().mesh().check_whole(what, "call it on one process").and_then(|()| self.state(u))
    }

    /// The coefficients of a function, if it lies in this space.
    pub fn state<'a>(&self, u: &'a Function) -> Result<&'a [f64]> {
        let (own, other) = (self.space(), &u.space);
        if own.same_as(other) {
            u.check_copies().map(|()| u.coefficients.as_slice())
        } else if own.degree() == other.degree() && own.mesh().same_cells(other.mesh()) {
            let cure = "To carry it over, give its `field` to `project_piecewise`";
            Err(Error::Invalid(format!("the solution has other nodes or degrees than the problem. {cure}")))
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
        self.together("`Problem::project`", || {
            let sampler = datum.bind(space.mesh(), space.unknowns()[unknown].name)?;
            let mut coefficients = self.operator.project(unknown, &sampler)?;
            space.sharing().spread(&mut coefficients);
            Ok(Function::new(space, coefficients))
        })
    }

    /// The coefficients of a function, projected if it is of another degree or on a mesh that this one was made of.
    pub fn carry(&self, u: &Function) -> Result<Vector> {
        let (mesh, home) = (self.space().mesh(), u.space.mesh());
        if self.space().same_as(&u.space) || !(mesh.same_cells(home) || mesh.parts_of(home).is_some()) {
            return self.state(u).map(Vector::from_column_slice);
        }
        Ok(self.projection(u, self.space().kept())?.coefficients)
    }

    fn projection(&self, u: &Function, mut unknowns: impl Iterator<Item = usize>) -> Result<Function> {
        let add =
            |sum: Vector, unknown| Result::Ok(sum + Vector::from(self.project(unknown, &u.datum(unknown))?.complete()));
        Ok(Function::new(
            self.space(),
            unknowns.try_fold(Vector::zeros(self.space().num_coefficients()), add)?.data.into(),
        ))
    }

    /// A function on the same mesh in this space, eliminated unknowns included. One that the space holds stays as it is.
    pub fn transfer(&self, u: &Function) -> Result<Function> {
        if !self.space().is_nodal() || self.operator.has_elimination() {
            return self.projection(u, 0..self.space().unknowns().len());
        }
        let matrix = self.space().interpolation(&u.space, [&[], &[]]);
        let mut values = self.vector(|out| matrix.multiply(Orientation::Plain, u.coefficients.as_slice(), out))?;
        self.space().sharing().spread(values.as_mut_slice());
        Ok(Function::new(self.space(), values.data.into()))
    }

    pub fn solve(&self, guess: Option<&Function>, settings: &Settings) -> Result<Function> {
        self.together("`Problem::solve`", || {
            let start = guess.map_or_else(|| Ok(Vector::zeros(self.space().num_dofs())), |guess| self.carry(guess))?;
            let monitor = settings.monitor(self.operator.form().name.into())?;
            let u = self.function(self.primal(settings, &monitor).solve(start)?)?;
            Ok(u.with_history(monitor.history()))
        })
    }

    /// The u with R(u) + M (u - origin) = 0.
    pub fn stage(&self, mass: &Shift, origin: &Vector, guess: Vector, settings: &Settings) -> Result<Vector> {
        let monitor = settings.monitor(format!("a stage of {}", self.operator.form().name))?;
        let settings = &Settings { strategy: Strategy::Newton, ..settings.clone() };
        Primal { stage: Some((mass, origin)), ..self.primal(settings, &monitor) }.solve(guess)
    }

    pub(super) fn primal<'a>(&'a self, settings: &'a Settings, monitor: &'a Monitor) -> Primal<'a> {
        Primal { equations: self, settings, monitor, stage: None, may_coarsen: true, unit_mass: Default::default() }
    }
}
