//! The jets of all the unknowns that a kernel reads or writes, between a vector and records at points.

use super::access::{gather, scatter};
use crate::assemble::sites::class::Class;
use crate::assemble::sites::integral::{Call, Visit, room};
use crate::space::Space;
use dualform_runtime::Lanes;
use dualform_runtime::element::{Slot, Store, Trace};
use dualform_runtime::form::Lifts;
use dualform_runtime::kernel::Jet;
use dualform_runtime::reference::{Lagrange, order};
use std::cell::Cell;

/// The plan for a sorted list of jets on one class. Those of lifts are left to [`LiftTraces`](super::lift::LiftTraces).
pub(crate) struct Traces {
    /// A trace for each unknown and side.
    pub traces: Vec<(usize, usize, Trace)>,
    work: usize,
}

impl Traces {
    pub fn new(space: &Space, class: &Class, jets: &[Jet]) -> Traces {
        let is_unknown = |(_, jet): &(usize, Jet)| usize::from(jet.function) < space.unknowns().len();
        let entries: Vec<(usize, Jet)> = jets.iter().copied().enumerate().filter(is_unknown).collect();
        let trace = |entries: &[(usize, Jet)]| {
            let (first, slots) = (entries[0].1, slots(entries.iter().copied()));
            let (unknown, side) = (usize::from(first.function), first.side as usize);
            let components = space.unknowns()[unknown].components();
            (unknown, side, Trace::new(basis(space, class, first), components, &class.rules[side], &slots, jets.len()))
        };
        let groups = entries.chunk_by(|a, b| (a.1.function, a.1.side) == (b.1.function, b.1.side));
        let traces: Vec<_> = groups.map(trace).collect();
        Traces { work: traces.iter().map(|(.., trace)| trace.work()).max().unwrap_or(0), traces }
    }

    /// Sets the records from a vector.
    #[inline(always)]
    pub fn evaluate(&self, call: &Call, visit: &Visit, vector: &[f64], work: &mut Vec<Lanes>, records: &mut [Lanes]) {
        let work = room(work, self.work);
        for &(unknown, side, ref trace) in &self.traces {
            gather(call, visit, (unknown, side), trace.transfer(), vector, work);
            trace.evaluate(call.level, work, visit.geometry.metrics[side], records);
        }
    }

    /// Integrates the records against the basis, into the entries of `out` for the cells of the batch. Returns sums
    /// that are finite in the lanes where all of them are.
    #[inline(always)]
    pub fn integrate(
        &self,
        call: &Call,
        visit: &Visit,
        records: &[Lanes],
        work: &mut Vec<Lanes>,
        store: Store,
        out: &[Cell<f64>],
    ) -> Lanes {
        let (work, measure, mut sums) = (room(work, self.work), visit.geometry.measure, Lanes::ZERO);
        for &(unknown, side, ref trace) in &self.traces {
            let scale = if visit.class.kind.affine {
                trace.integrate_affine(call.level, records, visit.geometry.metrics[side], work);
                &measure[0]
            } else {
                trace.integrate(call.level, records, visit.geometry.metrics[side], measure, work);
                &Lanes::ONE
            };
            sums += scatter(call, visit, (unknown, side), trace.transfer(), (work, scale), store, out);
        }
        sums
    }
}

/// The basis of the unknown of a jet, on its side of a class.
pub(crate) fn basis(space: &Space, class: &Class, jet: Jet) -> &'static Lagrange {
    class.basis(space, jet.function.into(), jet.side as usize)
}

/// The slots of jets that are given with their places in a record.
pub(crate) fn slots(jets: impl Iterator<Item = (usize, Jet)>) -> Vec<Slot> {
    jets.map(|(entry, jet)| Slot { entry, component: jet.component.into(), derivative: jet.derivative }).collect()
}

/// The highest derivative in some lists of jets, and in the sources of their lifts.
pub(crate) fn highest_order(lists: &[&[Jet]], lifts: &Option<Lifts>) -> usize {
    let sources = lifts.iter().flat_map(|lifts| [lifts.sources.kernel.state, lifts.sources.jets]);
    lists.iter().copied().chain(sources).flatten().map(|jet| order(jet.derivative)).max().unwrap_or(0)
}
