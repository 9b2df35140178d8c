//! The value and the derivative of an output.

use super::kernel::pointwise::Pointwise;
use super::kernel::traces::highest_order;
use super::sites::batch::Batch;
use super::sites::data::Data;
use super::sites::domain::Discretisation;
use super::sites::integral::{Call, Integral, Scratch};
use super::vector::VectorPlan;
use crate::Result;
use crate::ranks::Stage;
use crate::space::Space;
use dualform_runtime::Lanes;
use dualform_runtime::form::{Functional, Integrand, OutputKernels, Region};
use std::sync::Arc;

/// An output on a mesh.
pub(super) struct Output {
    integrals: Vec<Integral>,
    /// For each integral, the plan of its value on each class.
    values: Arc<[Vec<Pointwise>]>,
    derivative: Arc<VectorPlan>,
}

impl Output {
    pub fn new(of: &Discretisation, data: &Data, functional: &'static Functional) -> Result<Output> {
        let (space, integrands) = (&of.space, functional.integrands);
        let integral = |integrand: &'static Integrand<OutputKernels>| {
            let OutputKernels { value, derivative, lifts, .. } = &integrand.kernels;
            let highest = highest_order(&[value.state, derivative.kernel.state, derivative.jets], lifts);
            Ok(Integral::new(of, data, integrand, highest)?.with_lifts(space, lifts.as_ref()))
        };
        let integrals = integrands.iter().map(integral).collect::<Result<Vec<_>>>()?;
        let value = |(integral, integrand): (&Integral, &'static Integrand<OutputKernels>)| {
            integral
                .domain
                .classes
                .iter()
                .map(|class| Pointwise::of(space, integral, class, &integrand.kernels.value, &[]))
                .collect()
        };
        let values = integrals.iter().zip(integrands).map(value).collect();
        let derivative = VectorPlan::new(of, &integrals, integrands.iter().map(|term| &term.kernels.derivative));
        Ok(Output { integrals, values, derivative: Arc::new(derivative) })
    }

    /// The same output with `new` data in place of `old`, unless it has a point, which the constants may have moved.
    pub fn resampled(&self, space: &Space, old: &Data, new: &Data) -> Option<Output> {
        if old.constants != new.constants && self.integrals.iter().any(|of| matches!(of.region, Region::Point(_))) {
            return None;
        }
        let integrals = self.integrals.iter().map(|integral| integral.resampled(space, old, new)).collect();
        Some(Output { integrals, values: self.values.clone(), derivative: self.derivative.clone() })
    }

    pub fn value(&self, call: &Call) -> Result<f64> {
        let task = |task| {
            let mut total = 0.0;
            Scratch::with(|scratch| self.integrate(call, task, scratch, |_, sums| total += sums.iter().sum::<f64>()))?;
            Ok(total)
        };
        call.of.partition.map(task).into_iter().sum()
    }

    /// The share of each cell in the value.
    pub fn shares(&self, call: &Call) -> Result<Vec<f64>> {
        let (mut shares, mut scratch) = (vec![0.0; call.of.space.mesh().num_cells()], Scratch::default());
        for task in 0..call.of.partition.num_tasks() {
            self.integrate(call, task, &mut scratch, |batch, sums| super::shares::add(&mut shares, batch, sums))?;
        }
        Ok(shares)
    }

    /// Gives `add` the integral over each site of each batch of a task.
    fn integrate(
        &self,
        call: &Call,
        task: usize,
        scratch: &mut Scratch,
        mut add: impl FnMut(&Batch, &[f64]),
    ) -> Result<()> {
        for (integral, plans) in self.integrals.iter().zip(self.values.iter()) {
            integral.visit(task, |visit| {
                plans[visit.plan].evaluate(call, visit, scratch);
                let mut sums = Lanes::ZERO;
                for (weight, value) in visit.weights(call.level, &mut scratch.weights).iter().zip(&scratch.results) {
                    sums += Lanes::from_fn(|lane| weight.0[lane] * value.0[lane]);
                }
                add(visit.batch, &sums.0[..visit.batch.count]);
                plans[visit.plan].check(&sums, call, integral, visit, scratch)
            })?;
        }
        Ok(())
    }

    pub fn derivative(&self, call: &Call, stage: Stage, out: &mut [f64]) -> Result<()> {
        self.derivative.assemble(call, &self.integrals, stage, out)
    }
}
