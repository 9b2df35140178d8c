//! Moving some symbols of a sample onto the solutions of some equations.
//!
//! Each step changes as few symbols as will do, so the others keep their random values and the sample stays generic.

use super::sample::Sample;
use super::tape::Tape;
use crate::check::number::{Matrix, Real};
use crate::graph::{Graph, Id, Symbol};

/// The most steps, which is enough to cross many powers of ten in short ones.
const ITERATIONS: usize = 80;
/// How often a step may be halved.
const HALVINGS: i32 = 24;

/// The most operations that one survey spends on equations. Counting them keeps the verdict the same on any machine.
pub(super) const WORK: usize = 300_000_000;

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
    /// The operations spent so far.
    pub work: usize,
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
            work: 0,
            residual: Tape::new(graph, equations),
            jacobian: Tape::new(graph, &entries),
            pattern,
        }
    }

    /// Newton's method. `willingness` says how readily each variable moves, and none moves by more than `reach` times
    /// its size. A step is cut short where it would leave the `admissible` samples. The error of each variable that
    /// moved is left in its value.
    pub fn solve(
        &mut self,
        sample: &mut Sample,
        willingness: &[f64],
        reach: f64,
        mut admissible: impl FnMut(&mut Sample) -> bool,
    ) -> Result<(), Failure> {
        let sizes: Vec<f64> = self.variables.iter().map(|&symbol| sample.get(symbol).scale()).collect();
        let (mut stalled, mut polished) = (false, true);
        let rows = self.residual.roots.len();
        for _ in 0..ITERATIONS {
            self.work += 2 * self.residual.steps.len() + self.jacobian.steps.len() + rows * rows * sizes.len() / 8;
            if self.work > WORK {
                break;
            }
            let residual = self.residual.evaluate(sample);
            let is_solved = residual.iter().all(|r| r.is_zero());
            if !residual.iter().all(|r| r.is_finite()) || stalled && !is_solved {
                break;
            }
            if is_solved && polished {
                return if self.is_sharp(sample, &sizes) { Ok(()) } else { Err(Failure::Astray) };
            }
            // One more step makes the errors relative to the solution, and not to where the iteration began.
            polished = is_solved;
            let old: Vec<Real> = self.variables.iter().map(|&symbol| sample.get(symbol)).collect();
            // Weights that kept full pace with the values would let a denominator run off to infinity.
            let weight = |k: usize| willingness[k] * (sizes[k] * sizes[k].max(old[k].size())).sqrt();
            let weights: Vec<f64> = (0..old.len()).map(weight).collect();
            let linearised = self.linearised(sample, residual);
            let mut matrix = linearised.clone();
            let steps = matrix.solve(&weights, self.first);
            if steps.iter().any(|&(k, step)| !step.is_finite() || step.size() > reach * sizes[k]) {
                break;
            }
            stalled = steps.iter().all(|&(k, step)| step.size() <= step.noise() + old[k].bound());
            if stalled && !is_solved && matrix.has_contradiction(&linearised) {
                return Err(Failure::Contradiction);
            }
            let mut advance = |halvings: i32| {
                let fraction = Real::exact(0.5f64.powi(halvings));
                steps
                    .iter()
                    .for_each(|&(k, step)| sample.set(self.variables[k], old[k].with_bound(0.0) - fraction * step));
                admissible(sample)
            };
            if !(0..HALVINGS).any(&mut advance) {
                break;
            }
        }
        Err(Failure::Astray)
    }

    /// Whether the variables are known to many digits. If not, the residual is zero only because its error is large.
    fn is_sharp(&self, sample: &mut Sample, sizes: &[f64]) -> bool {
        let values: Vec<Real> = self.variables.iter().map(|&symbol| sample.get(symbol)).collect();
        let largest =
            values.iter().filter(|value| !value.is_zero()).fold(0.0, |largest, value| value.size().max(largest));
        let is_sharp = |(value, &size): (&Real, &f64)| {
            value.bound() < 1e-14 * largest.max(size) && value.bound() < 1e-6 * value.size().max(size)
        };
        values.iter().zip(sizes).all(is_sharp)
    }

    /// The Jacobian, with the residual as a last column.
    fn linearised(&mut self, sample: &mut Sample, mut residual: Vec<Real>) -> Matrix {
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
        matrix
    }
}
