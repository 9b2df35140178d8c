//! A row of an element matrix is a linear form in the unknown, so it is integrated as a residual is, by sum
//! factorisation where the cell allows it.

use super::{Coupling, Pulled, Rows};
use crate::element::combination::{Combination, Records, Term};
use crate::element::trace::Tables;
use crate::element::{Slot, Trace};
use crate::kernel::Jet;
use crate::{LANES, Lanes, Level};

#[derive(Debug)]
pub(super) struct ByRows {
    /// The reference derivatives of the test basis, as `[node][derivative][point]`.
    basis: Vec<f64>,
    tables: Tables,
    /// From the reference derivatives of one basis function to the `physical` ones that test jets take.
    push_forward: Combination,
    physical: usize,
    /// For each component of the test function that appears, from the pulled tables to their sum for one function.
    sums: Vec<(usize, Combination)>,
    components: usize,
}

impl ByRows {
    pub(super) fn new(of: Coupling<'_>, pulled: &Pulled, trial: &Trace) -> ByRows {
        let (points, [components, columns]) = (of.rules[0].points.len(), of.components);
        let mut physical: Vec<_> = pulled.jets.iter().map(|(jet, _)| jet.derivative).collect();
        physical.sort_unstable();
        physical.dedup();
        let slots: Vec<_> =
            (0..).zip(&physical).map(|(entry, &derivative)| Slot { entry, component: 0, derivative }).collect();
        let tables = Tables::new(of.bases[0].shape().dim(), 1, points, &slots);
        let push_forward = tables.push_forward(&tables.packed(0), &slots, physical.len());

        let sum = |component: usize| {
            let mut sum = Combination::new(points, columns, columns);
            for (table, start) in trial.interpolation.tables().iter().enumerate() {
                for c in 0..columns {
                    let factor = |jet: &Jet| physical.partition_point(|&alpha| alpha < jet.derivative);
                    let term =
                        |(jet, starts): &(Jet, Vec<usize>)| Term { factor: factor(jet), source: starts[table] + c };
                    sum.sum(start + c, pulled.of(component).map(term));
                }
            }
            pulled.of(component).next().map(|_| (component, sum))
        };
        let sums = (0..components).filter_map(sum).collect();

        let values: Vec<_> =
            tables.derivatives.iter().map(|&beta| of.bases[0].tabulate(&of.rules[0].points, beta)).collect();
        let function = |i: usize| values.iter().flat_map(move |table| &table.as_slice()[i * points..][..points]);
        let basis = (0..pulled.nodes[0]).flat_map(function).copied().collect();
        ByRows { basis, tables, push_forward, physical: physical.len(), sums, components }
    }

    /// The length of the work array, without that of the trace.
    pub(super) fn work(&self) -> usize {
        self.tables.size() + self.physical * self.tables.points
    }

    pub(super) fn integrate(
        &self,
        level: Level,
        trial: &Trace,
        pulled: &[Lanes],
        metric: Records<'_>,
        work: &mut [Lanes],
        emit: &mut dyn FnMut(Rows<'_>),
    ) {
        let (reference, work) = work.split_at_mut(self.tables.size());
        let (physical, work) = work.split_at_mut(self.physical * self.tables.points);
        for (node, function) in self.basis.chunks_exact(reference.len()).enumerate() {
            reference.iter_mut().zip(function).for_each(|(lanes, &value)| *lanes = Lanes([value; LANES]));
            self.push_forward.apply(level, metric, reference, physical);
            for (component, sum) in &self.sums {
                sum.apply(level, Records { lanes: physical, stride: self.physical }, pulled, work);
                trial.interpolation.integrate(level, work);
                let values = &work[..trial.transfer().size()];
                emit(Rows { first: node * self.components + component, step: 1, values });
            }
        }
    }
}
