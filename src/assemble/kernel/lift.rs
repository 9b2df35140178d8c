//! `lift`, as an unknown that is eliminated face by face.
//!
//! The compiler makes the lifts of an integrand the components of one more unknown, with a polynomial on each side of a
//! face. The coefficients of its test function are the *sources*: integrated against the basis and multiplied by the
//! inverse mass matrix of the cell, they give the lifts. The same step turns the results of a derivative's kernel into
//! the lifts of its seed, forwards and transposed alike, since the mass matrix is symmetric.

use super::traces::slots;
use crate::assemble::sites::class::Class;
use crate::assemble::sites::domain::Domain;
use crate::assemble::sites::integral::{Call, Visit, room};
use crate::space::{CellPolynomials, Space};
use dualform_runtime::element::Trace;
use dualform_runtime::form::Lifts;
use dualform_runtime::kernel::Jet;
use dualform_runtime::reference::Lagrange;
use dualform_runtime::{LANES, Lanes};
use rayon::prelude::*;

/// The nodal values of the lifts on each side of a batch, as `[node][lift]`.
pub(crate) type Lifted = [Vec<Lanes>; 2];

fn basis(class: &Class, side: usize) -> &'static Lagrange {
    Lagrange::get(class.kind.shapes[side], class.kind.degrees[side].into())
}

/// How many of the first nodes of each side matter: those of the face, unless a lift is differentiated.
fn reach(class: &Class, lifts: &Lifts) -> [usize; 2] {
    let nodes = |side: usize| basis(class, side).reach(&class.rules[side], lifts.differentiated);
    [nodes(0), if class.support.sides() == 2 { nodes(1) } else { 0 }]
}

/// For each run of a domain, that corner of the inverse mass matrix for each batch and side.
pub(crate) fn inverse_masses(space: &Space, domain: &Domain, lifts: &Lifts) -> Vec<Vec<Lanes>> {
    let polynomials = CellPolynomials::new(space, None);
    let runs = domain.runs.par_iter().map(|run| {
        let (class, mut all) = (&domain.classes[run.class], Vec::new());
        for batch in &run.batches {
            for (side, nodes) in reach(class, lifts).into_iter().enumerate().filter(|&(_, nodes)| nodes > 0) {
                let inverses: [_; LANES] = std::array::from_fn(|lane| polynomials.inverse_mass(batch.cell(side, lane)));
                let turns = batch.symmetries[side].map(|symmetry| basis(class, side).permutation(symmetry));
                let entry =
                    |i: usize, j: usize| Lanes::from_fn(|l| inverses[l][(turns[l][i] as usize, turns[l][j] as usize)]);
                all.extend((0..nodes * nodes).map(|k| entry(k / nodes, k % nodes)));
            }
        }
        all
    });
    runs.collect()
}

/// The plan for the jets of the lifts in one list.
pub(crate) struct LiftTraces {
    traces: Vec<(usize, Trace)>,
    reach: [usize; 2],
    count: usize,
}

impl LiftTraces {
    pub fn new(space: &Space, class: &Class, lifts: &Lifts, jets: &[Jet]) -> LiftTraces {
        let trace = |side: usize| {
            let chosen = |(_, jet): &(usize, Jet)| {
                usize::from(jet.function) == space.unknowns().len() && jet.side as usize == side
            };
            let slots = slots(jets.iter().copied().enumerate().filter(chosen));
            let plan = || Trace::new(basis(class, side), lifts.count, &class.rules[side], &slots, jets.len());
            (!slots.is_empty()).then(|| (side, plan()))
        };
        LiftTraces { traces: (0..2).filter_map(trace).collect(), reach: reach(class, lifts), count: lifts.count }
    }

    pub fn is_empty(&self) -> bool {
        self.traces.is_empty()
    }

    /// Sets every lift to zero.
    pub fn clear(&self, lifted: &mut Lifted) {
        for (values, nodes) in lifted.iter_mut().zip(self.reach) {
            values.clear();
            values.resize(nodes * self.count, Lanes::ZERO);
        }
    }

    /// Sets the entries of the lifts in the records.
    pub fn evaluate(&self, call: &Call, visit: &Visit, lifted: &Lifted, work: &mut Vec<Lanes>, records: &mut [Lanes]) {
        for &(side, ref trace) in &self.traces {
            let (work, length) = (room(work, trace.work()), trace.nodes() * self.count);
            work[..length].copy_from_slice(&lifted[side][..length]);
            trace.evaluate(call.level, work, visit.geometry.metrics[side], records);
        }
    }

    /// Sets the lifts from the sources in the records.
    pub fn solve(
        &self,
        call: &Call,
        visit: &Visit,
        (records, weights): (&[Lanes], &[Lanes]),
        work: &mut Vec<Lanes>,
        lifted: &mut Lifted,
    ) {
        for &(side, ref trace) in &self.traces {
            let work = room(work, trace.work());
            trace.integrate(call.level, records, visit.geometry.metrics[side], weights, work);
            let inverse = &visit.inverse_masses[side * self.reach[0].pow(2)..];
            for (row, values) in inverse.chunks(self.reach[side]).zip(lifted[side].chunks_exact_mut(self.count)) {
                values.fill(Lanes::ZERO);
                for (entry, loads) in row.iter().zip(work.chunks_exact(self.count)).take(trace.nodes()) {
                    for (value, load) in values.iter_mut().zip(loads) {
                        *value += Lanes::from_fn(|lane| entry.0[lane] * load.0[lane]);
                    }
                }
            }
        }
    }
}
