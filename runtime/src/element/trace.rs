//! The jets of one function on one side: evaluated from nodal values, or integrated against the basis.

use super::combination::{Combination, Records, Term};
use super::{ChainRule, Interpolation, Transfer};
use crate::kernel::MultiIndex;
use crate::reference::{Lagrange, Rule, order};
use crate::{Lanes, Level};

/// Where one jet of a function is in a record.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    /// The position in the record.
    pub entry: usize,
    /// The component of the function.
    pub component: usize,
    /// The physical derivative.
    pub derivative: MultiIndex,
}

/// The plan for some jets of a function at the points of a rule.
#[derive(Debug)]
pub struct Trace {
    transfer: Transfer,
    pub(super) interpolation: Interpolation,
    pub(super) tables: Tables,
    push_forward: Combination,
    pull_back: Combination,
}

impl Trace {
    /// Plans for at least one slot, in records of `record` entries.
    pub fn new(basis: &'static Lagrange, components: usize, rule: &Rule, slots: &[Slot], record: usize) -> Trace {
        let tables = Tables::new(basis.shape().dim(), components, rule.points.len(), slots);
        let interpolation = Interpolation::new(basis, components, rule, &tables.derivatives);
        Trace {
            transfer: Transfer::new(basis, components, interpolation.nodes()),
            push_forward: tables.push_forward(interpolation.tables(), slots, record),
            pull_back: tables.pull_back(slots, record, interpolation.tables()),
            interpolation,
            tables,
        }
    }

    /// The gather to, and the scatter from, the start of the work array.
    pub fn transfer(&self) -> &Transfer {
        &self.transfer
    }

    /// How many of the first nodes take part.
    pub fn nodes(&self) -> usize {
        self.interpolation.nodes()
    }

    /// The length of the work array.
    pub fn work(&self) -> usize {
        self.interpolation.work()
    }

    /// Sets the slots of the records from the nodal values at the start of `work`.
    #[inline]
    pub fn evaluate(&self, level: Level, work: &mut [Lanes], metric: Records<'_>, records: &mut [Lanes]) {
        self.interpolation.evaluate(level, work);
        self.push_forward.apply(level, metric, work, records);
    }

    /// Sets the start of `work` to the integral, for each basis function, of its jets times the slots of the records.
    #[inline]
    pub fn integrate(
        &self,
        level: Level,
        records: &[Lanes],
        metric: Records<'_>,
        weights: &[Lanes],
        work: &mut [Lanes],
    ) {
        self.pull_back.apply_weighted(level, metric, weights, records, work);
        self.interpolation.integrate(level, work);
    }
}

/// The reference derivatives that some jets need, each a table `[point][component]`.
#[derive(Debug)]
pub(super) struct Tables {
    /// The value, if a slot holds one, and then those of the chain rule.
    pub derivatives: Vec<MultiIndex>,
    pub components: usize,
    pub points: usize,
    chain_rule: ChainRule,
}

impl Tables {
    pub(super) fn new(dim: usize, components: usize, points: usize, slots: &[Slot]) -> Tables {
        let orders = || slots.iter().map(|slot| order(slot.derivative));
        let chain_rule = ChainRule::new(dim, orders().max().unwrap_or(0));
        let value = orders().any(|k| k == 0).then_some([0; 3]);
        let derivatives = value.into_iter().chain(chain_rule.derivatives().iter().copied()).collect();
        Tables { derivatives, components, points, chain_rule }
    }

    /// The number of lanes in all the tables.
    pub(super) fn size(&self) -> usize {
        self.derivatives.len() * self.points * self.components
    }

    /// Where the tables start when they follow one another from `first`.
    pub(super) fn packed(&self, first: usize) -> Vec<usize> {
        (0..self.derivatives.len()).map(|k| first + k * self.points * self.components).collect()
    }

    /// The starts of the tables of order one and more.
    fn of_derivatives<'a>(&self, starts: &'a [usize]) -> &'a [usize] {
        &starts[starts.len() - self.chain_rule.derivatives().len()..]
    }

    /// From the tables at `starts` to the slots.
    pub(super) fn push_forward(&self, starts: &[usize], slots: &[Slot], record: usize) -> Combination {
        let mut map = Combination::new(self.points, self.components, record);
        for slot in slots {
            if order(slot.derivative) == 0 {
                map.copy(slot.entry, starts[0] + slot.component);
            } else {
                let row = self.chain_rule.row(slot.derivative).zip(self.of_derivatives(starts));
                map.sum(slot.entry, row.map(|(factor, start)| Term { factor, source: start + slot.component }));
            }
        }
        map
    }

    /// The transpose of [`Self::push_forward`]. It sets every entry of the tables.
    pub(super) fn pull_back(&self, slots: &[Slot], record: usize, starts: &[usize]) -> Combination {
        let mut map = Combination::new(self.points, record, self.components);
        for component in 0..self.components {
            let (values, derivatives): (Vec<&Slot>, _) =
                slots.iter().filter(|slot| slot.component == component).partition(|slot| order(slot.derivative) == 0);
            match values.first() {
                Some(slot) => map.copy(starts[0] + component, slot.entry),
                None if order(self.derivatives[0]) == 0 => map.sum(starts[0] + component, []),
                None => {}
            }
            for (column, start) in self.of_derivatives(starts).iter().enumerate() {
                let term = |slot: &&Slot| {
                    let factor = self.chain_rule.row(slot.derivative).nth(column)?;
                    Some(Term { factor, source: slot.entry })
                };
                map.sum(start + component, derivatives.iter().filter_map(term));
            }
        }
        map
    }
}
