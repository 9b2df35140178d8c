//! The values of a scheme's members, and their samples at the points of a domain.

use super::batch::{Batch, Mapped, Mapping};
use super::class::{Class, Measured};
use super::domain::Domain;
use crate::Result;
use crate::assemble::kernel::traces::slots;
use crate::data::{Member, Sampler};
use crate::space::Space;
use dualform_runtime::element::Trace;
use dualform_runtime::form::Form;
use dualform_runtime::kernel::{Datum, Jet, MultiIndex};
use dualform_runtime::reference::{Lagrange, Rule, order, unit};
use dualform_runtime::{LANES, Lanes, Level};
use rayon::prelude::*;

/// The members of a scheme on a mesh.
pub(crate) struct Data {
    pub members: Vec<Member>,
    samplers: Vec<Sampler>,
    /// The plain numbers among the members, flattened in order.
    pub constants: Vec<f64>,
}

impl Data {
    pub fn new(form: &Form, members: Vec<Member>, space: &Space) -> Result<Data> {
        let bind = |(member, name): (&Member, &&str)| member.bind(space.mesh(), name);
        let samplers = members.iter().zip(form.members).map(bind).collect::<Result<_>>()?;
        let constants = members.iter().flat_map(Member::constants).copied().collect();
        Ok(Data { members, samplers, constants })
    }

    pub fn sampler(&self, member: usize) -> &Sampler {
        &self.samplers[member]
    }

    /// Whether samples of this list that were taken of `other` hold for these members too.
    pub fn agrees_with(&self, other: &Data, list: &[Datum]) -> bool {
        let same = |member: usize| self.members[member].same_as(&other.members[member]);
        list.iter().all(|datum| if let Datum::Member(jet) = datum { same(jet.function.into()) } else { true })
    }

    /// The position of a constant member that is not finite.
    pub fn bad_constant(&self) -> Option<usize> {
        self.members.iter().position(|member| member.constants().iter().any(|value| !value.is_finite()))
    }

    /// For each run of a domain, the records of `list` at every point of every batch.
    pub(crate) fn sample(&self, space: &Space, domain: &Domain, list: &[Datum]) -> Vec<Vec<Lanes>> {
        if list.is_empty() {
            return vec![Vec::new(); domain.runs.len()];
        }
        let plans: Vec<Sampling> = domain.classes.iter().map(|class| Sampling::new(self, space, class, list)).collect();
        let samples = domain.runs.par_iter().map(|run| {
            let (class, plan) = (&domain.classes[run.class], &plans[run.class]);
            let size = class.points() * list.len();
            let mut samples = vec![Lanes::ZERO; run.batches.len() * size];
            let mut buffer = Vec::new();
            for (k, (batch, records)) in run.batches.iter().zip(samples.chunks_exact_mut(size)).enumerate() {
                let mut geometry = class.read(run.geometry(k));
                class.complete(&mut geometry, &mut buffer);
                plan.sample(batch, geometry, records);
            }
            samples
        });
        samples.collect()
    }
}

/// The plan for a list of data on one class.
struct Sampling<'a> {
    data: &'a Data,
    space: &'a Space,
    class: &'a Class,
    list: &'a [Datum],
    /// The position of each point, on each side. The two differ across a periodic face.
    positions: Vec<Mapping>,
    /// The members that are read without a derivative, with the entries that they fill.
    values: Vec<Vec<(usize, Jet)>>,
    derivatives: Vec<Interpolant>,
}

/// The plan for the derivatives of one member on one side, taken from its interpolant in the cell.
struct Interpolant {
    member: usize,
    side: usize,
    basis: &'static Lagrange,
    nodes: Mapping,
    trace: Trace,
}

impl<'a> Sampling<'a> {
    fn new(data: &'a Data, space: &'a Space, class: &'a Class, list: &'a [Datum]) -> Sampling<'a> {
        let jets = list.iter().enumerate().filter_map(|(entry, datum)| match datum {
            Datum::Member(jet) => Some((entry, *jet)),
            _ => None,
        });
        let (values, derivatives): (Vec<_>, Vec<_>) = jets.partition(|(_, jet)| order(jet.derivative) == 0);
        let together = |a: &(usize, Jet), b: &(usize, Jet)| (a.1.function, a.1.side) == (b.1.function, b.1.side);
        let interpolant = |jets: &[(usize, Jet)]| {
            let (member, side) = (usize::from(jets[0].1.function), jets[0].1.side as usize);
            let highest = jets.iter().map(|(_, jet)| order(jet.derivative)).max().unwrap_or(0);
            let p = space.highest_degree(class.kind.degree());
            // Outputs converge at twice the order of the solution, and the derivatives must keep up with them.
            let degree = (2 * p + 1).clamp(4, p + 5) + highest;
            let (shape, components) = (class.kind.shapes[side], data.members[member].components());
            let basis = Lagrange::get(shape, degree.min(Lagrange::MAX_DEGREE));
            let nodes = Mapping::new(space.geometry(), shape, &Rule::at_nodes(basis), 0);
            let trace = Trace::new(basis, components, &class.rules[side], &slots(jets.iter().copied()), list.len());
            Interpolant { member, side, basis, nodes, trace }
        };
        let position = |side: usize| Mapping::new(space.geometry(), class.kind.shapes[side], &class.rules[side], 0);
        let sides = 1 + values.iter().map(|(_, jet)| jet.side as usize).max().unwrap_or(0);
        Sampling {
            data,
            space,
            class,
            list,
            positions: (0..sides).map(position).collect(),
            values: values.chunk_by(together).map(<[_]>::to_vec).collect(),
            derivatives: derivatives.chunk_by(together).map(interpolant).collect(),
        }
    }

    fn sample(&self, batch: &Batch, geometry: Measured, records: &mut [Lanes]) {
        let mut positions: Vec<Mapped> = Vec::new();
        for (side, mapping) in self.positions.iter().enumerate() {
            positions.push(mapping.of(self.space.geometry(), batch, side));
        }
        let mut components = Vec::new();
        for (point, record) in records.chunks_exact_mut(self.list.len()).enumerate() {
            for (entry, datum) in record.iter_mut().zip(self.list) {
                match *datum {
                    Datum::X(axis) => *entry = Lanes::from_fn(|lane| positions[0].x(point, lane)[usize::from(axis)]),
                    Datum::Xi(side, axis, alpha) => {
                        *entry = self.xi(batch, geometry, side as usize, point, axis.into(), alpha)
                    }
                    Datum::Member(_) => {}
                }
            }
            for jets in &self.values {
                let (member, side) = (usize::from(jets[0].1.function), jets[0].1.side as usize);
                components.resize(self.data.members[member].components(), 0.0);
                for lane in 0..LANES {
                    let (xi, x) = (self.class.xi(batch, side, point, lane), positions[side].x(point, lane));
                    self.data.samplers[member].sample(batch.cell(side, lane), xi, x, &mut components);
                    jets.iter().for_each(|&(entry, jet)| record[entry].0[lane] = components[jet.component as usize]);
                }
            }
        }
        self.derivatives.iter().for_each(|interpolant| self.differentiate(interpolant, batch, geometry, records));
    }

    /// A coordinate of `xi` or a derivative of it. The metric is that of the turned cell, so it is turned back.
    fn xi(
        &self,
        batch: &Batch,
        geometry: Measured,
        side: usize,
        point: usize,
        axis: usize,
        alpha: MultiIndex,
    ) -> Lanes {
        if order(alpha) == 0 {
            return Lanes::from_fn(|lane| self.class.xi(batch, side, point, lane)[axis]);
        }
        let (shape, row) = (self.class.kind.shapes[side], self.class.chain_rule.row(alpha));
        Lanes::from_fn(|lane| {
            let turned = |xi| batch.symmetries[side][lane].apply(shape, xi)[axis];
            let slope = |a: usize| turned(unit(a).map(f64::from)) - turned([0.0; 3]);
            (0..shape.dim()).map(|a| slope(a) * geometry.metrics[side].at(point, row.start + a).0[lane]).sum()
        })
    }

    fn differentiate(&self, of: &Interpolant, batch: &Batch, geometry: Measured, records: &mut [Lanes]) {
        let nodes = of.nodes.of(self.space.geometry(), batch, of.side);
        let count = self.data.members[of.member].components();
        let (mut work, mut components) = (vec![Lanes::ZERO; of.trace.work()], vec![0.0; count]);
        for lane in 0..LANES {
            let (cell, symmetry) = (batch.cell(of.side, lane), batch.symmetries[of.side][lane]);
            for (node, &own) in of.basis.permutation(symmetry).iter().enumerate() {
                let (xi, x) = (of.basis.nodes()[own as usize], nodes.x(node, lane));
                self.data.samplers[of.member].sample(cell, xi, x, &mut components);
                // Less its first value, a constant has derivatives of exactly zero.
                for (c, value) in components.iter().enumerate() {
                    work[node * count + c].0[lane] = if node == 0 { *value } else { value - work[c].0[lane] };
                }
            }
        }
        work[..count].fill(Lanes::ZERO);
        of.trace.evaluate(Level::best(), &mut work, geometry.metrics[of.side], records);
    }
}
