//! Moving a sample to where some inequalities hold, at whatever scale that is.

use super::sample::{Sample, is_unit_normal};
use super::tape::Tape;
use crate::check::jets;
use crate::check::number::Real;
use crate::graph::{Graph, Id, Symbol};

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
}

impl Inequalities {
    pub fn new(graph: &Graph, list: &[Inequality]) -> Inequalities {
        let roots: Vec<Id> = list.iter().map(|inequality| inequality.excess).collect();
        Inequalities {
            tape: Tape::new(graph, &roots),
            strict: list.iter().map(|inequality| inequality.strict).collect(),
            symbols: roots.iter().map(|&root| graph.symbols(&[root])).collect(),
        }
    }

    /// The excess of each.
    pub fn evaluate(&mut self, sample: &mut Sample) -> Vec<Real> {
        self.tape.evaluate(sample)
    }

    /// Whether changing `symbol` could break one.
    pub fn mention(&self, symbol: Symbol) -> bool {
        self.symbols.iter().any(|symbols| symbols.contains(&symbol))
    }

    /// The first that does not hold.
    pub fn broken(&mut self, sample: &mut Sample) -> Option<usize> {
        let values = self.evaluate(sample);
        (0..values.len()).find(|&k| !self.holds(k, values[k]))
    }

    /// Redraws the symbols of each broken inequality, and then, if `far`, searches at other scales.
    pub fn satisfy(&mut self, sample: &mut Sample, far: bool) -> bool {
        for round in 0..24 {
            let Some(broken) = self.broken(sample) else { return true };
            self.symbols[broken].iter().for_each(|&symbol| sample.redraw(symbol, round));
        }
        while let Some(broken) = self.broken(sample) {
            if !(far && self.climb(sample, broken)) {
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
    fn climb(&mut self, sample: &mut Sample, goal: usize) -> bool {
        let movable = self.symbols[goal].iter().filter(|&&symbol| !is_unit_normal(symbol));
        let mut steps: Vec<(Symbol, f64)> =
            movable.map(|&symbol| (symbol, 0.37 * sample.get(symbol).value())).collect();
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
