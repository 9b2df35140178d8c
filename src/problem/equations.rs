//! The part of a problem that does not depend on the scheme's type, and so is not compiled again in a user's crate.

use crate::assemble::Operator;
use crate::data::Member;
use crate::opaque::Opaque;
use crate::solution::Function;
use crate::solve::{Direct, Jacobian, Orientation, Stop, System, Vector, newton};
use crate::space::Space;
use crate::{Error, Mesh, Result};
use dualform_runtime::form::Form;
use std::sync::Arc;

/// An operator with its solver.
pub(super) struct Equations {
    pub operator: Operator,
    direct: Direct,
}

impl Equations {
    pub fn new(form: &'static Form, members: Vec<Member>, mesh: &Mesh, degree: usize) -> Result<Opaque<Equations>> {
        Ok(Opaque::new(Equations { operator: Operator::new(form, members, mesh, degree)?, direct: Direct::default() }))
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
        Ok(Function { space: Opaque::new(self.space().clone()), coefficients, eliminated })
    }

    /// The coefficients of a function, if it lies in this space.
    pub fn state<'a>(&self, u: &'a Function) -> Result<&'a [f64]> {
        let (own, other) = (self.space(), &u.space);
        if own.same_as(other) {
            Ok(u.coefficients.as_slice())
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

    pub fn solve(&self, guess: Option<Function>, stop: Stop) -> Result<Function> {
        let mut start = Vector::zeros(self.space().num_dofs());
        match guess {
            Some(guess)
                if !self.space().same_as(&guess.space) && self.space().mesh().same_cells(guess.space.mesh()) =>
            {
                for unknown in 0..self.space().unknowns().len() {
                    start += self.project(unknown, &guess.datum(unknown))?.coefficients;
                }
            }
            Some(guess) => start.copy_from_slice(self.state(&guess)?),
            None => {}
        }
        self.function(newton(self, start, stop)?)
    }

    /// The adjoint of an output with these partial derivatives.
    pub fn adjoint(&self, u: &[f64], partials: &[f64]) -> Result<Function> {
        let (load, start) = (self.operator.total_derivative(u, partials)?.into(), Vector::zeros(u.len()));
        let solution = newton(&Adjoint { primal: self, u, load }, start, Stop::default())?;
        Ok(Function::new(self.space(), self.operator.adjoint(u, solution.as_slice(), partials)?))
    }

    fn factorise(&self, u: &[f64], orientation: Orientation) -> Result<Box<dyn Jacobian>> {
        self.direct.prepare(self.operator.jacobian(u)?, orientation, &|dof| self.describe(dof))
    }
}

impl System for Equations {
    fn is_linear(&self) -> bool {
        self.operator.is_linear()
    }

    fn residual(&self, u: &Vector) -> Result<Vector> {
        self.vector(|out| self.operator.residual(u.as_slice(), out))
    }

    fn linearise(&self, u: &Vector) -> Result<Box<dyn Jacobian>> {
        self.factorise(u.as_slice(), Orientation::Plain)
    }

    fn describe(&self, index: usize) -> String {
        self.space().describe(index)
    }
}

/// The adjoint equations at a state. Newton's method solves them in one step, and then checks the true residual.
struct Adjoint<'a> {
    primal: &'a Equations,
    u: &'a [f64],
    load: Vector,
}

impl System for Adjoint<'_> {
    fn is_linear(&self) -> bool {
        true
    }

    fn residual(&self, psi: &Vector) -> Result<Vector> {
        Ok(self.primal.vector(|out| self.primal.operator.transposed(self.u, psi.as_slice(), out))? - &self.load)
    }

    fn linearise(&self, _: &Vector) -> Result<Box<dyn Jacobian>> {
        self.primal.factorise(self.u, Orientation::Transposed)
    }

    fn describe(&self, index: usize) -> String {
        self.primal.describe(index)
    }
}
