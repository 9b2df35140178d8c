//! Moving a sample to where some inequalities hold, at whatever scale that is.

use super::sample::{Sample, is_unit_normal};
use super::tape::Tape;
use crate::check::jets;
use crate::check::number::{Real, mix};
use crate::graph::{Graph, Id, Kind, Symbol};

/// An expression that is positive, or at least not negative.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Inequality {
    pub excess: Id,
    pub strict: bool,
}

/// Inequalities that are to hold together.
pub(super) struct Inequalities {
    tape: Tape,
    strict: Vec<bool>,
    symbols: Vec<Vec<Symbol>>,
    /// The symbols that the latest search moved.
    raised: Vec<Symbol>,
}

impl Inequalities {
    pub fn new(graph: &Graph, list: &[Inequality]) -> Inequalities {
        let roots: Vec<Id> = list.iter().map(|inequality| inequality.excess).collect();
        Inequalities {
            tape: Tape::new(graph, &roots),
            raised: Vec::new(),
            strict: list.iter().map(|inequality| inequality.strict).collect(),
            symbols: roots.iter().map(|&root| graph.symbols(&[root])).collect(),
        }
    }

    /// The excess of each.
    pub fn evaluate(&mut self, sample: &mut Sample) -> Vec<Real> {
        self.tape.evaluate(sample)
    }

    /// How readily an equation should move `symbol`, if that could break an inequality.
    pub fn willingness(&self, symbol: Symbol) -> Option<f64> {
        let is_mentioned = self.symbols.iter().any(|symbols| symbols.contains(&symbol));
        is_mentioned.then(|| if self.raised.contains(&symbol) { 1e-60 } else { 1e-24 })
    }

    /// The first that does not hold.
    pub fn broken(&mut self, sample: &mut Sample) -> Option<usize> {
        let values = self.evaluate(sample);
        (0..values.len()).find(|&k| !self.holds(k, values[k]))
    }

    /// Redraws the symbols of each broken inequality, until all hold or that seems hopeless.
    pub fn redraw(&mut self, sample: &mut Sample) -> bool {
        self.raised.clear();
        for round in 0..16 + 4 * self.strict.len() as u64 {
            let Some(broken) = self.broken(sample) else { return true };
            self.symbols[broken].iter().for_each(|&symbol| sample.redraw(symbol, round));
        }
        false
    }

    /// Searches all scales for where the inequalities hold. If `sparing`, each is met by one of its symbols, which
    /// leaves equations between the others intact.
    pub fn search(&mut self, sample: &mut Sample, sparing: bool) -> bool {
        self.raised.clear();
        while let Some(broken) = self.broken(sample) {
            let mut movable = self.symbols[broken].clone();
            movable.retain(|&symbol| !is_unit_normal(symbol) && (symbol.kind != Kind::Seed || !sparing));
            if sparing && !movable.is_empty() {
                movable = vec![movable[(mix(sample.seed(), broken as u64) % movable.len() as u64) as usize]];
                self.raised.extend(&movable);
            }
            if !self.climb(sample, broken, &movable) {
                return false;
            }
        }
        true
    }

    fn holds(&self, k: usize, excess: Real) -> bool {
        excess.is_positive() || !self.strict[k] && excess.is_zero()
    }

    /// Raises one excess until it is positive, and breaks no other. Each symbol has a step that grows on success and
    /// shrinks on failure, which finds a threshold at 1e12 as readily as a window of width 1e-12.
    fn climb(&mut self, sample: &mut Sample, goal: usize, movable: &[Symbol]) -> bool {
        let mut steps: Vec<(Symbol, f64)> =
            movable.iter().map(|&symbol| (symbol, 0.37 * sample.get(symbol).scale())).collect();
        let mut best = self.evaluate(sample);
        for _ in 0..200 {
            for (symbol, step) in &mut steps {
                let old = sample.get(*symbol);
                let (new, (low, high)) = (old.value() + *step, jets::range(*symbol));
                sample.set(*symbol, Real::exact(new));
                let values = self.evaluate(sample);
                let keeps = (0..values.len()).all(|k| self.holds(k, values[k]) || !self.holds(k, best[k]));
                if low < new && new < high && keeps && (values[goal] - best[goal]).value() > 0.0 {
                    (best, *step) = (values, 3.1 * *step);
                } else {
                    sample.set(*symbol, old);
                    *step *= -0.3;
                }
                if self.holds(goal, best[goal]) {
                    return true;
                }
            }
            steps.retain(|&(symbol, step)| step.abs() > 1e-15 * sample.get(symbol).size());
        }
        false
    }
}
