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
    /// The iteration went astray.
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
        
        let sizes: Vec<f64> = self.variables.iter().map(|&symbol| sample.get(symbol).scale()).collect();
        let weights: Vec<f64> = self.variables.iter().zip(&sizes).map(|(&s, size)| willingness(s) * size).collect();
        let (mut stalled, mut polished) = (false, true);
        for _ in 0..30 {
            let residual = self.residual.evaluate(sample);
            if !residual.iter().all(|r| r.is_finite()) {
                break;
            }
            let is_solved = residual.iter().all(|r| r.is_zero());
            if is_solved && polished {
                return Ok(());
            }
            // One more step makes the errors relative to the solution, and not to where the iteration began.
            polished = is_solved;
            if stalled && !is_solved {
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
