//! A compiled scheme on a mesh: its residual, its Jacobian and its outputs, as loops over batches of cells and faces.
//!
//! Set-up finds the sites of each integrand's [`region`], sorts them into batches within the tasks of a [`partition`],
//! and stores their geometry ([`domain`]) and [`data`]. Then [`vector`], [`matrix`] and [`functional`] run the kernels.
//! Plans are made when first used, so a program pays only for what it assembles.

mod batch;
mod class;
mod data;
mod domain;
mod facts;
mod functional;
mod integral;
mod matrix;
mod partition;
mod pattern;
mod region;
#[cfg(test)]
mod tests;
mod traces;
mod vector;

use crate::data::Member;
use crate::space::Space;
use crate::{Error, Mesh, Result};
use data::Data;
use domain::Discretisation;
use dualform_runtime::Level;
use dualform_runtime::form::{Form, Integrand, ResidualKernels};
use dualform_runtime::kernel::Linear;
use facts::Premise;
use functional::Output;
use integral::{Call, Integral};
use matrix::MatrixPlan;
use sprs::CsMat;
use std::sync::{Arc, OnceLock};
use vector::VectorPlan;

/// The discrete operator of a scheme. Every vector that it takes or gives has one entry for each coefficient.
pub(crate) struct Operator {
    of: Discretisation,
    level: Level,
    data: Data,
    premises: Vec<Premise>,
    /// One for each integrand of the residual.
    integrals: Vec<Integral>,
    residual: OnceLock<VectorPlan>,
    tangent: OnceLock<VectorPlan>,
    transposed: OnceLock<VectorPlan>,
    jacobian: OnceLock<MatrixPlan>,
    outputs: Vec<OnceLock<Output>>,
}

impl Operator {
    /// Checks that the scheme, its data and the mesh fit together, and sets up the residual.
    pub fn new(form: &'static Form, members: Vec<Member>, mesh: &Mesh, degree: usize) -> Result<Operator> {
        let Form { name, dim, .. } = *form;
        if dim != mesh.dim() {
            return Err(Error::Invalid(format!(
                "`{name}` is a scheme in {dim}D, but the mesh is in {0}D: give it a {dim}D mesh, or declare `#[dim({0})]`",
                mesh.dim()
            )));
        }
        if let Some(what) = form.lacks_kernels {
            return Err(Error::Unsupported(format!("`{name}` uses {what}, which this release can check but not run")));
        }
        let space = Space::new(form.unknowns, mesh, degree)?;
        region::check_names(form, mesh)?;
        let data = Data::new(form, members, &space)?;
        let of = Discretisation::new(form, space)?;
        let premises = form.facts.iter().map(|fact| Premise::new(&of, &data, fact)).collect::<Result<Vec<_>>>()?;
        premises.iter().try_for_each(|premise| premise.check(&of, &data))?;
        let integral = |term: &Integrand<ResidualKernels>| {
            let ResidualKernels { residual, tangent, .. } = &term.kernels;
            let jets = [residual.kernel.state, residual.jets, tangent.kernel.state, tangent.kernel.seed];
            Integral::new(&of, &data, term, traces::highest_order(&jets))
        };
        Ok(Operator {
            integrals: form.residual.iter().map(integral).collect::<Result<_>>()?,
            of,
            level: Level::best(),
            data,
            premises,
            residual: OnceLock::new(),
            tangent: OnceLock::new(),
            transposed: OnceLock::new(),
            jacobian: OnceLock::new(),
            outputs: form.functionals.iter().map(|_| OnceLock::new()).collect(),
        })
    }

    /// Takes new values of the members, and samples those that changed. After an error nothing has changed.
    pub fn update(&mut self, members: Vec<Member>) -> Result<()> {
        let (space, old) = (&self.of.space, &self.data);
        let new = Data::new(self.of.form, members, space)?;
        self.premises.iter().try_for_each(|premise| premise.check(&self.of, &new))?;
        let integrals = self.integrals.iter().map(|integral| integral.resampled(space, old, &new)).collect();
        let output = |output: &OnceLock<Output>| output.get()?.resampled(space, old, &new).map(OnceLock::from);
        let outputs = self.outputs.iter().map(|old| output(old).unwrap_or_default()).collect();
        (self.integrals, self.outputs, self.data) = (integrals, outputs, new);
        Ok(())
    }

    /// Chooses the instruction set of the kernels.
    pub fn set_level(&mut self, level: Level) {
        self.level = level;
    }

    pub fn space(&self) -> &Arc<Space> {
        &self.of.space
    }

    /// Whether the Jacobian is the same at every state.
    pub fn is_linear(&self) -> bool {
        self.of.form.residual.iter().all(|term| term.kernels.jacobian.kernel.state.is_empty())
    }

    /// R(u, ·).
    pub fn residual(&self, u: &[f64], out: &mut [f64]) -> Result<()> {
        self.vector(&self.call("the residual", u, &[]), &self.residual, |kernels| &kernels.residual, out)
    }

    /// R'\[u\](w, ·).
    pub fn tangent(&self, u: &[f64], w: &[f64], out: &mut [f64]) -> Result<()> {
        self.vector(&self.call("the Jacobian product", u, w), &self.tangent, |kernels| &kernels.tangent, out)
    }

    /// R'\[u\](·, v).
    pub fn transposed(&self, u: &[f64], v: &[f64], out: &mut [f64]) -> Result<()> {
        self.vector(&self.call("the transposed product", u, v), &self.transposed, |kernels| &kernels.transposed, out)
    }

    /// A matrix of zeros with the pattern of the Jacobian, stored by rows.
    pub fn new_jacobian(&self) -> Result<CsMat<f64>> {
        self.matrix_plan().pattern.zeros(self.space())
    }

    /// Sets a matrix from [`Self::new_jacobian`] to R'\[u\], with a row for each test function.
    pub fn jacobian(&self, u: &[f64], matrix: &mut CsMat<f64>) -> Result<()> {
        self.matrix_plan().assemble(&self.call("the Jacobian", u, &[]), &self.integrals, matrix)
    }

    /// J(u), for the functional at `index`.
    pub fn output(&self, index: usize, u: &[f64]) -> Result<f64> {
        let subject = format!("functional `{}`", self.of.form.functionals[index].name);
        self.functional(index)?.value(&self.call(&subject, u, &[]))
    }

    /// J'\[u\](·), for the functional at `index`.
    pub fn output_derivative(&self, index: usize, u: &[f64], out: &mut [f64]) -> Result<()> {
        let subject = format!("the derivative of functional `{}`", self.of.form.functionals[index].name);
        self.functional(index)?.derivative(&self.call(&subject, u, &[]), out)
    }

    fn call<'a>(&'a self, subject: &'a str, state: &'a [f64], seed: &'a [f64]) -> Call<'a> {
        Call { subject, of: &self.of, data: &self.data, level: self.level, state, seed }
    }

    fn vector(
        &self,
        call: &Call,
        plan: &OnceLock<VectorPlan>,
        kernel: fn(&ResidualKernels) -> &Linear,
        out: &mut [f64],
    ) -> Result<()> {
        let kernels = self.of.form.residual.iter().map(|term| kernel(&term.kernels));
        plan.get_or_init(|| VectorPlan::new(self.space(), &self.integrals, kernels)).assemble(
            call,
            &self.integrals,
            out,
        )
    }

    fn matrix_plan(&self) -> &MatrixPlan {
        self.jacobian.get_or_init(|| MatrixPlan::new(self.of.form, self.space(), &self.integrals))
    }

    fn functional(&self, index: usize) -> Result<&Output> {
        if let Some(output) = self.outputs[index].get() {
            return Ok(output);
        }
        let output = Output::new(&self.of, &self.data, &self.of.form.functionals[index])?;
        Ok(self.outputs[index].get_or_init(|| output))
    }
}
