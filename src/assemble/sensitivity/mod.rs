//! The derivative of a Lagrangian J(u) - R(u, psi) with respect to the data and the nodes, at fixed coefficients.
//!
//! Each integrand has a kernel of its partial derivatives with respect to all that it reads. Those of constants and
//! members add up as they are, and [`shape`] applies the chain rule to the others.

mod shape;

use super::kernel::pointwise::Pointwise;
use super::kernel::traces::highest_order;
use super::sites::class::Points;
use super::sites::data::Data;
use super::sites::domain::Discretisation;
use super::sites::integral::{Call, Integral, Scratch, Visit};
use crate::space::Space;
use crate::{Mesh, Result};
use dualform_runtime::Lanes;
use dualform_runtime::form::{Integrand, Lifts, Partials, Variable};
use dualform_runtime::kernel::{Datum, Jet, Side};
use shape::{Motion, Shape};

/// What to differentiate with respect to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    Data,
    Nodes,
}

/// The derivatives.
pub(crate) struct Sensitivities {
    /// For each member: its components if it is a constant, and otherwise those of a constant added in each cell.
    pub members: Vec<Vec<f64>>,
    /// Where each of the flattened constants is among those.
    constants: Vec<(usize, usize)>,
    cells: usize,
    /// As `[cell][node][axis]`, for the nodes of the cells' maps.
    pub nodes: Vec<f64>,
}

impl Sensitivities {
    pub(super) fn new(space: &Space, data: &Data) -> Sensitivities {
        let (cells, all) = (space.mesh().num_cells(), || data.members.iter());
        let members = all().map(|of| vec![0.0; of.components() * if of.constants().is_empty() { cells } else { 1 }]);
        let constants = all().enumerate().flat_map(|(k, of)| (0..of.constants().len()).map(move |c| (k, c)));
        Sensitivities { members: members.collect(), constants: constants.collect(), cells, nodes: Vec::new() }
    }

    /// The sums over the ranks. Those of a cell are on its own rank.
    pub(super) fn summed(mut self, mesh: &Mesh, data: &Data) -> Sensitivities {
        for (sums, member) in self.members.iter_mut().zip(&data.members) {
            match member.constants() {
                [] => mesh.cell_sharing().collect(sums, member.components()),
                _ => mesh.ranks().sum_each(sums),
            }
        }
        self
    }

    /// Adds an integral of a partial derivative, over a site with a cell on each side.
    pub(super) fn add(&mut self, variable: Variable, cells: [usize; 2], value: impl FnOnce() -> f64) {
        match variable {
            Variable::Constant(k) => self.members[self.constants[k].0][self.constants[k].1] += value(),
            Variable::Datum(Datum::Member(Jet { function, side, component, derivative: [0, 0, 0] })) => {
                let member = &mut self.members[usize::from(function)];
                let components = member.len() / self.cells;
                member[cells[side as usize] * components + usize::from(component)] += value();
            }
            _ => {}
        }
    }
}

/// Adds up the derivatives of integrands over finite elements.
pub(super) struct Collector {
    sums: Sensitivities,
    shape: Option<Shape>,
}

/// An integrand, ready to be differentiated.
pub(super) struct Plan {
    pub integral: Integral,
    partials: &'static Partials,
    classes: Vec<Pointwise>,
    motion: Option<Motion>,
}

/// The weights of the points of a batch in a sum.
#[derive(Clone, Copy)]
pub(super) enum Weights<'a> {
    /// Those of the rule, which move with the mesh, times a factor.
    Rule(f64),
    Fixed(&'a [Lanes]),
}

impl Collector {
    pub fn new(of: &Discretisation, data: &Data, wanted: Wanted) -> Collector {
        let shape = (wanted == Wanted::Nodes).then(|| Shape::new(&of.space));
        Collector { sums: Sensitivities::new(&of.space, data), shape }
    }

    pub fn plan<K>(
        &self,
        call: &Call,
        points: Option<Points>,
        integrand: &Integrand<K>,
        (partials, lifts): (&'static Partials, &'static Option<Lifts>),
    ) -> Result<Plan> {
        // A kernel with lifts finds those of its seed from its own results, where they are the coefficients of jets.
        let other = Jet { function: u16::MAX, side: Side::Plus, component: 0, derivative: [0; 3] };
        let jet = |variable: &Variable| if let Variable::State(jet) = *variable { jet } else { other };
        let (jets, space) = (partials.of.iter().map(jet).collect::<Vec<_>>(), &call.of.space);
        let mut highest = highest_order(&[partials.kernel.state, partials.kernel.seed], lifts);
        if self.shape.is_some() {
            highest = highest.max(shape::order_needed(call.of.form, partials, lifts)?);
        }
        let integral = Integral::at(points, call.of, call.data, integrand, highest)?.with_lifts(space, lifts.as_ref());
        let class = |class| Pointwise::of(space, &integral, class, &partials.kernel, &jets);
        let motion = self.shape.as_ref().map(|_| Motion::new(call, &integral, partials.of));
        Ok(Plan { classes: integral.domain.classes.iter().map(class).collect(), motion, partials, integral })
    }

    /// Adds the derivatives of a whole integral, times a factor.
    pub fn add_all(&mut self, call: &Call, plan: &Plan, factor: f64) -> Result<()> {
        let mut scratch = Scratch::default();
        plan.integral
            .visit_all(call.of, |visit| self.add(call, plan, visit, Weights::Rule(factor), &mut scratch, |_| {}))
    }

    /// Adds those of one batch, after `adjust` has seen the records of the partial derivatives.
    pub fn add(
        &mut self,
        call: &Call,
        plan: &Plan,
        visit: &Visit,
        weights: Weights,
        scratch: &mut Scratch,
        adjust: impl FnOnce(&mut [Lanes]),
    ) -> Result<()> {
        let (variables, pointwise) = (plan.partials.of, &plan.classes[visit.plan]);
        pointwise.evaluate(call, visit, scratch);
        adjust(&mut scratch.results[..visit.class.points() * variables.len()]);
        let (own, moves): (Vec<Lanes>, _) = match weights {
            Weights::Fixed(weights) => (weights.to_vec(), false),
            Weights::Rule(factor) => {
                let rule = visit.weights(call.level, &mut scratch.weights);
                (rule.iter().map(|weight| Lanes(weight.0.map(|w| factor * w))).collect(), true)
            }
        };
        let mut check = Lanes::ZERO;
        for (entry, &variable) in variables.iter().enumerate() {
            for lane in 0..visit.batch.count {
                let terms = own.iter().zip(scratch.results[entry..].iter().step_by(variables.len()));
                let integral = || terms.map(|(weight, value)| weight.0[lane] * value.0[lane]).sum::<f64>();
                self.sums.add(variable, [0, 1].map(|side| visit.batch.cell(side, lane)), integral);
            }
        }
        scratch
            .results
            .iter()
            .skip(variables.len() - 1)
            .step_by(variables.len())
            .take(own.len())
            .for_each(|&x| check += x);
        if let (Some(shape), Some(motion)) = (&mut self.shape, &plan.motion) {
            shape.add(call, motion, visit, &scratch.results, (&own, moves));
        }
        pointwise.check(&check, call, &plan.integral, visit, scratch)
    }

    pub fn finish(mut self, call: &Call) -> Result<Sensitivities> {
        self.sums.nodes = self.shape.map(|shape| shape.finish(call)).transpose()?.unwrap_or_default();
        Ok(self.sums)
    }
}
