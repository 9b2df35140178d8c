//! Moving some symbols of a sample onto the solutions of some equations.
//!
//! Each step changes as few symbols as will do, so the others keep their random values and the sample stays generic.

use super::sample::Sample;
use super::tape::Tape;
use crate::check::number::{Matrix, Real};
use crate::graph::{Graph, Id, Symbol};

/// Why no solution was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Failure {
    /// The equations contradict each other at this sample.
    Contradiction,
    /// The iteration went astray, or lost too many digits.
    Astray,
}

/// Equations, with their derivatives with respect to the symbols that may move.
pub(super) struct System {
    /// The symbols that may move.
    pub variables: Vec<Symbol>,
    /// How many of the leading variables are used up before any other.
    first: usize,
    residual: Tape,
    jacobian: Tape,
    /// The row and column of each root of `jacobian`.
    pattern: Vec<(usize, usize)>,
}

impl System {
    /// The system in those symbols of `equations` that are `movable`. Those that are also `preferred` go first.
    pub fn new(
        graph: &mut Graph,
        equations: &[Id],
        movable: impl Fn(Symbol) -> bool,
        preferred: impl Fn(Symbol) -> bool,
    ) -> System {
        let rows: Vec<Vec<(Symbol, Id)>> = equations.iter().map(|&e| graph.gradient(e, &movable)).collect();
        let mut columns: Vec<(bool, Symbol)> = rows.iter().flatten().map(|&(s, _)| (!preferred(s), s)).collect();
        columns.sort_unstable();
        columns.dedup();
        let (mut pattern, mut entries) = (Vec::new(), Vec::new());
        for (row, gradient) in rows.iter().enumerate() {
            for &(symbol, entry) in gradient {
                pattern.push((row, columns.partition_point(|&column| column < (!preferred(symbol), symbol))));
                entries.push(entry);
            }
        }
        System {
            variables: columns.iter().map(|column| column.1).collect(),
            first: columns.partition_point(|column| !column.0),
            residual: Tape::new(graph, equations),
            jacobian: Tape::new(graph, &entries),
            pattern,
        }
    }

    /// Newton's method. `willingness` says how readily a symbol moves, and none moves by more than `reach` times its
    /// size. The error of each symbol that moved is left in its value.
    pub fn solve(
        &mut self,
        sample: &mut Sample,
        willingness: impl Fn(Symbol) -> f64,
        reach: f64,
    ) -> Result<(), Failure> {
        let size = |value: Real| if value.is_zero() { 1.0 } else { value.size() };
        let sizes: Vec<f64> = self.variables.iter().map(|&symbol| size(sample.get(symbol))).collect();
        let weights: Vec<f64> = self.variables.iter().zip(&sizes).map(|(&s, size)| willingness(s) * size).collect();
        let mut stalled = false;
        for _ in 0..30 {
            let residual = self.residual.evaluate(sample);
            if !residual.iter().all(|r| r.is_finite()) {
                break;
            }
            if residual.iter().all(|r| r.is_zero()) {
                // Errors that had grown large would let any defect pass for zero.
                let mut values = self.variables.iter().map(|&symbol| sample.get(symbol)).zip(&sizes);
                let is_sharp = values.all(|(value, size)| value.bound() < 1e-16 * size.max(value.size()));
                return if is_sharp { Ok(()) } else { Err(Failure::Astray) };
            }
            if stalled {
                let is_clear = residual.iter().any(|r| r.is_significant());
                return Err(if is_clear { Failure::Contradiction } else { Failure::Astray });
            }
            stalled = true;
            for (column, step) in self.step(sample, residual, &weights) {
                if !step.is_finite() || step.size() > reach * sizes[column] {
                    return Err(Failure::Astray);
                }
                let old = sample.get(self.variables[column]);
                stalled &= step.size() <= step.noise() + old.bound();
                sample.set(self.variables[column], old.with_bound(0.0) - step);
            }
        }
        Err(Failure::Astray)
    }

    fn step(&mut self, sample: &mut Sample, mut residual: Vec<Real>, weights: &[f64]) -> Vec<(usize, Real)> {
        // The step corrects the errors that the variables have now, so those must not count towards its own.
        if self.variables.iter().any(|&symbol| sample.get(symbol).bound() > 0.0) {
            let mut exact = sample.clone();
            self.variables.iter().for_each(|&symbol| exact.set(symbol, sample.get(symbol).with_bound(0.0)));
            residual = self.residual.evaluate(&mut exact);
        }
        let columns = self.variables.len();
        let mut matrix = Matrix::zeros(residual.len(), columns + 1);
        for (&position, entry) in self.pattern.iter().zip(self.jacobian.evaluate(sample)) {
            matrix[position] = entry;
        }
        for (row, value) in residual.into_iter().enumerate() {
            matrix[(row, columns)] = value;
        }
        matrix.solve(weights, self.first)
    }
}
