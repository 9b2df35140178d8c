//! The jets of one function on one side: evaluated from nodal values, or integrated against the basis.

use super::combination::{Combination, Gradient, Records, Term};
use super::interpolation::Shortcut;
use super::{ChainRule, Interpolation, Transfer};
use crate::kernel::MultiIndex;
use crate::reference::{Lagrange, Rule, order, unit};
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
    push_forward: Combination,
    pull_back: Combination,
    /// If the slots are the values of all components, which need no chain rule.
    shortcut: Option<Shortcut>,
}

impl Trace {
    /// Plans for at least one slot, in records of `record` entries.
    pub fn new(basis: &'static Lagrange, components: usize, rule: &Rule, slots: &[Slot], record: usize) -> Trace {
        let tables = Tables::new(basis.shape().dim(), components, rule.points.len(), slots);
        let interpolation = Interpolation::new(basis, components, rule, &tables.derivatives);
        let mut pull_back = Combination::new(tables.points, record, components);
        tables.pull_back(slots, interpolation.tables(), &mut pull_back);
        let values =
            slots.iter().enumerate().map(|(c, s)| (s.component == c && order(s.derivative) == 0).then_some(s.entry));
        let values = values.collect::<Option<Vec<_>>>().filter(|entries| entries.len() == components);
        Trace {
            shortcut: values.and_then(|entries| interpolation.shortcut(&entries, record)),
            transfer: Transfer::new(basis, components, interpolation.nodes()),
            push_forward: tables.push_forward(interpolation.tables(), slots, record),
            pull_back,
            interpolation,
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
    #[inline(always)]
    pub fn evaluate(&self, level: Level, work: &mut [Lanes], metric: Records<'_>, records: &mut [Lanes]) {
        if let Some(shortcut) = &self.shortcut {
            return self.interpolation.evaluate_by(shortcut, level, work, records);
        }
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

    /// As [`Self::integrate`], with the weights of the reference rule. On an affine cell that is right up to a factor.
    #[inline(always)]
    pub fn integrate_affine(&self, level: Level, records: &[Lanes], metric: Records<'_>, work: &mut [Lanes]) {
        if let Some(shortcut) = &self.shortcut {
            return self.interpolation.integrate_by(shortcut, level, records, work);
        }
        self.pull_back.apply(level, metric, records, work);
        self.interpolation.integrate_weighted(level, work);
    }
}

/// The reference derivatives that some jets need, each a table `[point][component]`.
#[derive(Debug)]
pub(super) struct Tables {
    /// The value, if a slot holds one, and then those of the chain rule.
    pub derivatives: Vec<MultiIndex>,
    pub components: usize,
    pub points: usize,
    dim: usize,
    chain_rule: ChainRule,
}

impl Tables {
    pub(super) fn new(dim: usize, components: usize, points: usize, slots: &[Slot]) -> Tables {
        let orders = || slots.iter().map(|slot| order(slot.derivative));
        let chain_rule = ChainRule::new(dim, orders().max().unwrap_or(0));
        let value = orders().any(|k| k == 0).then_some([0; 3]);
        let derivatives = value.into_iter().chain(chain_rule.derivatives().iter().copied()).collect();
        Tables { derivatives, components, points, dim, chain_rule }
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

    /// The product from the tables to the slots of one component's gradient, if those are all its derivatives.
    fn gradient(&self, starts: &[usize], slots: &[Slot], component: usize) -> Option<Gradient> {
        let entry = |axis| slots.iter().find(|slot| slot.component == component && slot.derivative == unit(axis));
        let targets = (0..self.dim).map(|axis| Some(entry(axis)?.entry)).collect::<Option<_>>()?;
        let sources: Vec<usize> = self.of_derivatives(starts).iter().map(|start| start + component).collect();
        (self.dim > 1 && sources.len() == self.dim).then_some(Gradient { sources, targets, strides: [self.dim, 1] })
    }

    /// From the tables at `starts` to the slots.
    pub(super) fn push_forward(&self, starts: &[usize], slots: &[Slot], record: usize) -> Combination {
        let mut map = Combination::new(self.points, self.components, record);
        for component in 0..self.components {
            let is_whole = self.gradient(starts, slots, component).map(|gradient| map.gradient(gradient)).is_some();
            for slot in slots.iter().filter(|slot| slot.component == component) {
                if order(slot.derivative) == 0 {
                    map.copy(slot.entry, starts[0] + component);
                } else if !is_whole {
                    let row = self.chain_rule.row(slot.derivative).zip(self.of_derivatives(starts));
                    map.sum(slot.entry, row.map(|(factor, start)| Term { factor, source: start + component }));
                }
            }
        }
        map
    }

    /// Adds the transpose of [`Self::push_forward`] to a map. It sets every entry of the tables.
    pub(super) fn pull_back(&self, slots: &[Slot], starts: &[usize], map: &mut Combination) {
        for component in 0..self.components {
            let (values, derivatives): (Vec<&Slot>, _) =
                slots.iter().filter(|slot| slot.component == component).partition(|slot| order(slot.derivative) == 0);
            match values.first() {
                Some(slot) => map.copy(starts[0] + component, slot.entry),
                None if order(self.derivatives[0]) == 0 => map.sum(starts[0] + component, []),
                None => {}
            }
            if let Some(Gradient { sources, targets, .. }) = self.gradient(starts, slots, component) {
                map.gradient(Gradient { sources: targets, targets: sources, strides: [1, self.dim] });
                continue;
            }
            for (column, start) in self.of_derivatives(starts).iter().enumerate() {
                let term = |slot: &&Slot| {
                    let factor = self.chain_rule.row(slot.derivative).nth(column)?;
                    Some(Term { factor, source: slot.entry })
                };
                map.sum(start + component, derivatives.iter().filter_map(term));
            }
        }
    }
}
