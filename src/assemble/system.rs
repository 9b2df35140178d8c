//! The integrals of a scheme as functions of all its coefficients, with none fixed and none eliminated.

use super::assembly::{Assembly, jacobian_reads};
use super::essential::Essentials;
use super::facts::Premise;
use super::functional::Output;
use super::margins::Margins;
use super::matrix::MatrixPlan;
use super::sensitivity::{Collector, Sensitivities, Wanted};
use super::sites::data::Data;
use super::sites::domain::{Discretisation, made_once};
use super::sites::integral::{Call, Integral};
use super::vector::VectorPlan;
use super::vector::uniform::Direction;
use super::{kernel::traces, matrix::diagonal, shares};
use crate::data::Member;
use crate::ranks::Stage;
use crate::space::{Degrees, Space, Storage};
use crate::spare::Spare;
use crate::{Mesh, Result};
use dualform_runtime::Level;
use dualform_runtime::form::{Form, Integrand, ResidualKernels};
use dualform_runtime::kernel::Entry;
use sprs::CsMat;
use std::sync::{Arc, OnceLock};

/// Every vector that a system takes or gives has one entry for each coefficient.
pub(super) struct System {
    pub of: Discretisation,
    pub level: Level,
    pub data: Data,
    premises: Vec<Premise>,
    /// One for each integrand of the residual.
    integrals: Vec<Integral>,
    residual: OnceLock<VectorPlan>,
    tangent: OnceLock<VectorPlan>,
    transposed: OnceLock<VectorPlan>,
    jacobian: OnceLock<MatrixPlan>,
    outputs: Vec<OnceLock<Output>>,
    margins: OnceLock<Margins>,
    spare: Spare,
}

impl System {
    /// Checks the data and the facts of a scheme, and sets up the residual.
    pub fn new(form: &'static Form, members: Vec<Member>, mesh: &Mesh, degrees: Degrees) -> Result<System> {
        let space = Space::new(form.unknowns, mesh, degrees)?;
        let data = Data::new(form, members, &space)?;
        let of = Discretisation::new(form, space)?;
        let premises = Premise::all(&of, &data)?;
        let integral = |term: &'static Integrand<ResidualKernels>| {
            let ResidualKernels { residual, tangent, lifts, .. } = &term.kernels;
            let jets = [residual.kernel.state, residual.jets, tangent.kernel.state, tangent.kernel.seed];
            Ok(Integral::new(&of, &data, term, traces::highest_order(&jets, lifts))?
                .with_lifts(&of.space, lifts.as_ref()))
        };
        Ok(System {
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
            margins: OnceLock::new(),
            spare: Spare::default(),
        })
    }

    /// Binds new values of the members, and checks the facts of `strong` for them.
    pub fn bind(&self, members: Vec<Member>) -> Result<Data> {
        let new = Data::new(self.of.form, members, &self.of.space)?;
        self.premises.iter().try_for_each(|premise| premise.check(&self.of, &new))?;
        Ok(new)
    }

    /// Takes new data, and samples the members that changed.
    pub fn update(&mut self, new: Data) {
        let (space, old) = (&self.of.space, &self.data);
        let integrals = self.integrals.iter().map(|integral| integral.resampled(space, old, &new)).collect();
        let output = |output: &OnceLock<Output>| output.get()?.resampled(space, old, &new).map(OnceLock::from);
        let outputs = self.outputs.iter().map(|old| output(old).unwrap_or_default()).collect();
        if old.constants != new.constants {
            (self.tangent, self.transposed) = Default::default();
        }
        self.margins = OnceLock::new();
        (self.integrals, self.outputs, self.data) = (integrals, outputs, new);
    }

    /// The plan for some products of a test function and an unknown. The others are left out of the pattern.
    pub fn part(&self, chosen: &dyn Fn(&Entry) -> bool) -> MatrixPlan {
        MatrixPlan::new(&self.of, &self.integrals, chosen)
    }

    /// The plan for the whole Jacobian.
    pub fn all_rows(&self) -> &MatrixPlan {
        made_once(&self.jacobian, || self.part(&|_| true))
    }

    /// Sets a matrix with the pattern of `rows` to R'\[u\], with a row for each test function.
    pub fn jacobian(&self, rows: &MatrixPlan, u: &[f64], matrix: &mut CsMat<f64>) -> Result<()> {
        self.call("the Jacobian", u, &[], |call| rows.assemble(call, &self.integrals, matrix))
    }

    /// This rank's part of the diagonal of R'\[u\], in a space whose coefficients are values at nodes.
    pub fn diagonal(&self, u: &[f64]) -> Result<Vec<f64>> {
        let (mut nodal, mut sums) = (vec![0.0; self.space().num_nodal()], vec![0.0; u.len()]);
        self.call("the Jacobian", u, &[], |call| diagonal::assemble(call, &self.integrals, &mut nodal))?;
        self.space().reduce_diagonal(&nodal, &mut sums);
        Ok(sums)
    }

    /// The share of each cell in R(u, v).
    pub fn residual_shares(&self, u: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        self.call("the residual", u, v, |call| shares::of_residual(call, &self.integrals))
    }

    /// The derivatives of a sum of functionals less R(u, psi), and of the `essential` values times their multipliers.
    pub fn sensitivities(
        &self,
        [u, psi]: [&[f64]; 2],
        functionals: &[(usize, f64)],
        (essentials, multipliers): (&Essentials, &[f64]),
        wanted: Wanted,
    ) -> Result<Sensitivities> {
        self.call("the gradient", u, psi, |call| {
            let mut sums = Collector::new(&self.of, &self.data, wanted);
            for term in self.of.form.residual {
                let plan = sums.plan(call, None, term, (&term.kernels.partials, &term.kernels.lifts))?;
                sums.add_all(call, &plan, -1.0)?;
            }
            for &(index, slope) in functionals {
                for term in self.of.form.functionals[index].integrands {
                    let plan = sums.plan(call, None, term, (&term.kernels.partials, &term.kernels.lifts))?;
                    sums.add_all(call, &plan, slope)?;
                }
            }
            essentials.differentiate(call, multipliers, &mut sums)?;
            sums.finish(call)
        })
    }

    fn product(&self, subject: &str, plan: &VectorPlan, u: &[f64], seed: &[f64], out: &mut [f64]) -> Result<()> {
        let state = if jacobian_reads(self.of.form, |_| true) { u } else { &[] };
        self.call(subject, state, seed, |call| {
            self.reduced(out, |stage, out| plan.assemble(call, &self.integrals, stage, out))
        })
    }

    fn plan<'a>(&self, plan: &'a OnceLock<VectorPlan>, direction: Direction) -> &'a VectorPlan {
        made_once(plan, || VectorPlan::product(&self.of, &self.integrals, &self.data.constants, direction))
    }

    /// Runs an assembly on the compact form of two vectors. One that no kernel reads may be empty.
    fn call<T>(&self, subject: &str, state: &[f64], seed: &[f64], assemble: impl FnOnce(&Call) -> T) -> T {
        let Self { of, data, level, .. } = self;
        self.expanded(state, |state| {
            self.expanded(seed, |seed| {
                assemble(&Call { subject, of, data, level: *level, storage: Storage::Compact, state, seed })
            })
        })
    }

    fn expanded<T>(&self, coefficients: &[f64], read: impl FnOnce(&[f64]) -> T) -> T {
        if self.space().is_compact() || coefficients.is_empty() {
            return read(coefficients);
        }
        self.spare.lend(self.space().num_compact(), |compact| {
            self.space().expand(Storage::Compact, coefficients, compact);
            read(compact)
        })
    }

    /// Sets `out` to the sum over the ranks of the compact vector that `write` makes in stages.
    fn reduced(&self, out: &mut [f64], mut write: impl FnMut(Stage, &mut [f64]) -> Result<()>) -> Result<()> {
        let space = self.space();
        if space.is_compact() {
            return space.sharing().assemble(out, &mut write);
        }
        space.sharing().assemble(out, &mut |stage, out| match stage {
            Stage::Rim => self.spare.lend(space.num_compact(), |compact| {
                let written = Stage::ALL.into_iter().try_for_each(|stage| write(stage, compact));
                written.map(|()| space.reduce(Storage::Compact, compact, out))
            }),
            _ => Ok(()),
        })
    }

    fn functional(&self, index: usize) -> Result<&Output> {
        if let Some(output) = self.outputs[index].get() {
            return Ok(output);
        }
        let output = Output::new(&self.of, &self.data, &self.of.form.functionals[index])?;
        Ok(self.outputs[index].get_or_init(|| output))
    }
}

impl Assembly for System {
    fn form(&self) -> &'static Form {
        self.of.form
    }

    fn data(&self) -> &Data {
        &self.data
    }

    fn set_level(&mut self, level: Level) {
        self.level = level;
    }

    fn space(&self) -> &Arc<Space> {
        &self.of.space
    }

    fn residual(&self, u: &[f64], out: &mut [f64]) -> Result<()> {
        let kernels = self.of.form.residual.iter().map(|term| &term.kernels.residual);
        let plan = made_once(&self.residual, || VectorPlan::new(&self.of, &self.integrals, kernels));
        self.call("the residual", u, &[], |call| {
            self.reduced(out, |stage, out| plan.assemble(call, &self.integrals, stage, out))
        })
    }

    fn tangent(&self, u: &[f64], w: &[f64], out: &mut [f64]) -> Result<()> {
        self.product("the Jacobian product", self.plan(&self.tangent, Direction::Forward), u, w, out)
    }

    fn transposed(&self, u: &[f64], v: &[f64], out: &mut [f64]) -> Result<()> {
        self.product("the transposed product", self.plan(&self.transposed, Direction::Transposed), u, v, out)
    }

    fn margins(&self, u: &[f64]) -> Vec<f64> {
        let margins = made_once(&self.margins, || Margins::new(&self.of, &self.data));
        self.call("an inequality", u, &[], |call| margins.values(call))
    }

    fn output(&self, index: usize, u: &[f64]) -> Result<f64> {
        let subject = format!("functional `{}`", self.of.form.functionals[index].name);
        self.call(&subject, u, &[], |call| self.functional(index)?.value(call))
    }

    fn output_derivative(&self, index: usize, u: &[f64], out: &mut [f64]) -> Result<()> {
        let subject = format!("the derivative of functional `{}`", self.of.form.functionals[index].name);
        let output = self.functional(index)?;
        self.call(&subject, u, &[], |call| self.reduced(out, |stage, out| output.derivative(call, stage, out)))
    }

    fn output_shares(&self, index: usize, u: &[f64]) -> Result<Vec<f64>> {
        let subject = format!("functional `{}`", self.of.form.functionals[index].name);
        self.call(&subject, u, &[], |call| self.functional(index)?.shares(call))
    }
}
