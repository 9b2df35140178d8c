//! The element matrix between one test function and one unknown, each on one side.
//!
//! A row of the matrix is a linear form in the unknown, so it is integrated as a residual is, by sum factorisation
//! where the cell allows it, and comes out as one contiguous piece of a row of the global matrix.

use super::combination::{Combination, Records, Term};
use super::trace::Tables;
use super::{Slot, Trace, Transfer};
use crate::kernel::{Entry, Jet};
use crate::reference::{Lagrange, Rule, order};
use crate::{LANES, Lanes, Level};

/// The plan for the entries of a [`Bilinear`](crate::kernel::Bilinear) that share their functions and sides.
#[derive(Debug)]
pub struct Block {
    test: Transfer,
    /// The reference derivatives of the test basis, as `[node][derivative][point]`.
    basis: Vec<f64>,
    basis_tables: Tables,
    /// From the reference derivatives of one basis function to the `physical_derivatives` that test jets take.
    push_forward: Combination,
    physical_derivatives: usize,
    trial: Trace,
    /// For each test jet, from its coefficients to reference tables of the unknown.
    pull_backs: Vec<Combination>,
    /// For each component of the test function that appears, from those tables to their sum for one basis function.
    rows: Vec<(usize, Combination)>,
    components: usize,
}

impl Block {
    /// Plans for sorted entries whose coefficients are in records of `record` results. The test function comes first in
    /// `bases` and `components`.
    pub fn new(
        bases: [&'static Lagrange; 2],
        components: [usize; 2],
        rule: &Rule,
        entries: &[Entry],
        record: usize,
    ) -> Block {
        let (dim, points) = (bases[0].shape().dim(), rule.points.len());
        let slot = |entry, jet: Jet| Slot { entry, component: jet.component.into(), derivative: jet.derivative };
        let slots = |entries: &[Entry]| entries.iter().map(|e| slot(e.result as usize, e.trial)).collect::<Vec<_>>();
        let trial = Trace::new(bases[1], components[1], rule, &slots(entries), record);
        let by_test_jet: Vec<&[Entry]> = entries.chunk_by(|a, b| a.test == b.test).collect();
        let pulled = |jet: usize| trial.tables.packed(jet * trial.tables.size());
        let pull_back =
            |(jet, entries): (usize, &&[Entry])| trial.tables.pull_back(&slots(entries), record, &pulled(jet));
        let pull_backs = by_test_jet.iter().enumerate().map(pull_back).collect();

        let mut physical: Vec<_> = entries.iter().map(|e| e.test.derivative).collect();
        physical.sort_unstable();
        physical.dedup();
        let basis_slots: Vec<_> =
            (0..).zip(&physical).map(|(entry, &derivative)| Slot { entry, component: 0, derivative }).collect();
        let basis_tables = Tables::new(dim, 1, points, &basis_slots);
        let push_forward = basis_tables.push_forward(&basis_tables.packed(0), &basis_slots, physical.len());

        let row = |component: usize| {
            let jets =
                (0..).zip(&by_test_jet).filter(|(_, entries)| usize::from(entries[0].test.component) == component);
            let factor = |entries: &[Entry]| physical.partition_point(|&alpha| alpha < entries[0].test.derivative);
            let jets: Vec<(usize, Vec<usize>)> = jets.map(|(jet, entries)| (factor(entries), pulled(jet))).collect();
            let mut sum = Combination::new(points, components[1], components[1]);
            for (table, start) in trial.interpolation.tables().iter().enumerate() {
                for c in 0..components[1] {
                    sum.sum(
                        start + c,
                        jets.iter().map(|(factor, starts)| Term { factor: *factor, source: starts[table] + c }),
                    );
                }
            }
            (!jets.is_empty()).then_some((component, sum))
        };
        let rows = (0..components[0]).filter_map(row).collect();

        let nodes = bases[0].reach(rule, physical.iter().any(|&alpha| order(alpha) > 0));
        let tables: Vec<_> =
            basis_tables.derivatives.iter().map(|&beta| bases[0].tabulate(&rule.points, beta)).collect();
        let basis = (0..nodes)
            .flat_map(|i| tables.iter().flat_map(move |t| &t.as_slice()[i * points..][..points]))
            .copied()
            .collect();
        let test = Transfer::new(bases[0], components[0], nodes);
        let (physical_derivatives, components) = (physical.len(), components[0]);
        Block { test, basis, basis_tables, push_forward, physical_derivatives, trial, pull_backs, rows, components }
    }

    /// The places of the rows among the test cell's values.
    pub fn test(&self) -> &Transfer {
        &self.test
    }

    /// The scatter of a row to the columns of the unknown's cell.
    pub fn trial(&self) -> &Transfer {
        self.trial.transfer()
    }

    /// The length of the work array.
    pub fn work(&self) -> usize {
        self.parts().iter().sum::<usize>() + self.trial.work()
    }

    fn parts(&self) -> [usize; 3] {
        let pulled = self.pull_backs.len() * self.trial.tables.size();
        [pulled, self.basis_tables.size(), self.physical_derivatives * self.basis_tables.points]
    }

    /// Hands each row that can be non-zero to `emit`, with its number among the nodal values of the test function.
    /// `metrics` are those of the test function's side and the unknown's.
    pub fn for_each_row(
        &self,
        level: Level,
        coefficients: &[Lanes],
        metrics: [Records<'_>; 2],
        weights: &[Lanes],
        work: &mut [Lanes],
        emit: &mut dyn FnMut(usize, &[Lanes]),
    ) {
        let [pulled, reference, physical] = self.parts();
        let (pulled, work) = work.split_at_mut(pulled);
        let (reference, work) = work.split_at_mut(reference);
        let (physical, work) = work.split_at_mut(physical);
        for pull_back in &self.pull_backs {
            pull_back.apply_weighted(level, metrics[1], weights, coefficients, pulled);
        }
        for (node, function) in self.basis.chunks_exact(reference.len()).enumerate() {
            reference.iter_mut().zip(function).for_each(|(lanes, &value)| *lanes = Lanes([value; LANES]));
            self.push_forward.apply(level, metrics[0], reference, physical);
            for (component, row) in &self.rows {
                row.apply(level, Records { lanes: physical, stride: self.physical_derivatives }, pulled, work);
                self.trial.interpolation.integrate(level, work);
                emit(node * self.components + component, work);
            }
        }
    }
}
