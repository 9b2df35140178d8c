//! From nodal values to reference derivatives at the points of a rule, and back by the transpose.

use super::contraction::Contraction;
use super::sweeps::{Points, Sweep, Sweeps};
use crate::kernel::MultiIndex;
use crate::reference::{Lagrange, Rule};
use crate::{Lanes, Level};

/// A sequence of contractions within one work array. The array starts with the nodal values as `[node][component]`,
/// and ends up with a table `[point][component]` for each derivative.
#[derive(Debug)]
pub struct Interpolation {
    nodes: usize,
    work: usize,
    tables: Vec<usize>,
    forward: Vec<Contraction>,
    backward: Vec<Contraction>,
    /// As `backward`, with the weights of the rule in the matrices.
    weighted: Vec<Contraction>,
    last: Option<Sweep>,
}

/// The sweep of an [`Interpolation`] of values that is next to the points, with records in place of the table.
#[derive(Debug)]
pub(super) struct Shortcut {
    forward: Contraction,
    weighted: Contraction,
}

impl Interpolation {
    /// Plans the tables of these derivatives, which must be distinct.
    pub fn new(basis: &Lagrange, components: usize, rule: &Rule, derivatives: &[MultiIndex]) -> Interpolation {
        Interpolation::at(basis, components, &Points::of(rule), derivatives)
    }

    /// As [`Self::new`], at any points.
    pub fn at(basis: &Lagrange, components: usize, points: &Points, derivatives: &[MultiIndex]) -> Interpolation {
        let Sweeps { nodes, work, tables, mut sweeps } = Sweeps::new(basis, components, points, derivatives);
        let (mut backward, mut weighted) = (Vec::new(), Vec::new());
        for sweep in sweeps.iter().rev() {
            let lines = || sweep.lines().map(|(source, target)| (target, source));
            backward.push(Contraction::along(&sweep.matrix.transpose(), lines(), [sweep.inner; 2], sweep.added));
            weighted.push(Contraction::along(&sweep.adjoint, lines(), [sweep.inner; 2], sweep.added));
        }
        let last = sweeps.last().filter(|sweep| !sweep.is_idle()).cloned();
        sweeps.retain(|sweep| !sweep.is_idle());
        let forward = sweeps.iter().map(|s| Contraction::along(&s.matrix, s.lines(), [s.inner; 2], 0)).collect();
        Interpolation { nodes, work, tables, forward, backward, weighted, last }
    }

    /// For a plan of one table, the shortcut to these entries of records, one for each component.
    pub(super) fn shortcut(&self, entries: &[usize], record: usize) -> Option<Shortcut> {
        let (sweep, components) = (self.last.as_ref()?, entries.len());
        let in_records = |k: usize| (k - sweep.target) / components * record + entries[(k - sweep.target) % components];
        let lines = || sweep.lines().map(|(source, target)| (source, in_records(target)));
        let stride = sweep.inner / components * record;
        Some(Shortcut {
            forward: Contraction::along(&sweep.matrix, lines(), [sweep.inner, stride], 0),
            weighted: Contraction::along(&sweep.adjoint, lines().map(|(a, b)| (b, a)), [stride, sweep.inner], 0),
        })
    }

    /// How many of the first nodes take part. For values on a face they are those of the face.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// The length of the work array.
    pub fn work(&self) -> usize {
        self.work
    }

    /// Where the table of each derivative starts.
    pub fn tables(&self) -> &[usize] {
        &self.tables
    }

    /// The number of multiplications in [`Self::evaluate`].
    pub fn products(&self) -> usize {
        self.forward.iter().map(Contraction::products).sum()
    }

    /// Fills the tables from the nodal values.
    #[inline(always)]
    pub fn evaluate(&self, level: Level, work: &mut [Lanes]) {
        run(&self.forward, level, work);
    }

    /// Sets the nodal values to the transpose applied to the tables, which are spoilt.
    #[inline(always)]
    pub fn integrate(&self, level: Level, work: &mut [Lanes]) {
        run(&self.backward, level, work);
    }

    /// As [`Self::integrate`], with each point multiplied by its weight in the rule, at no cost.
    #[inline(always)]
    pub fn integrate_weighted(&self, level: Level, work: &mut [Lanes]) {
        run(&self.weighted, level, work);
    }

    /// As [`Self::evaluate`], into records.
    #[inline(always)]
    pub(super) fn evaluate_by(&self, shortcut: &Shortcut, level: Level, work: &mut [Lanes], records: &mut [Lanes]) {
        run(&self.forward[..self.forward.len() - 1], level, work);
        shortcut.forward.apply(level, work, records);
    }

    /// As [`Self::integrate_weighted`], from records.
    #[inline(always)]
    pub(super) fn integrate_by(&self, shortcut: &Shortcut, level: Level, records: &[Lanes], work: &mut [Lanes]) {
        shortcut.weighted.apply(level, records, work);
        run(&self.weighted[1..], level, work);
    }
}

#[inline(always)]
fn run(steps: &[Contraction], level: Level, work: &mut [Lanes]) {
    for step in steps {
        step.apply_within(level, work);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::{Shape, multi_indices};
    use nalgebra::DMatrix;

    fn noise(k: usize) -> Lanes {
        Lanes::from_fn(|l| ((8 * k + l) as f64 * 0.7).sin())
    }

    fn assert_matches_tables(basis: &Lagrange, rule: &Rule, derivatives: &[MultiIndex]) {
        let plan = Interpolation::new(basis, 2, rule, derivatives);
        let tables: Vec<_> = derivatives.iter().map(|&alpha| basis.tabulate(&rule.points, alpha)).collect();
        let tolerance = 1e-11 * tables.iter().map(|t| t.amax()).fold(1.0, f64::max);
        let start: Vec<Lanes> = (0..plan.work()).map(noise).collect();
        let (mut forward, mut backward) = (start.clone(), start.clone());
        plan.evaluate(Level::best(), &mut forward);
        plan.integrate(Level::best(), &mut backward);
        let nodal = DMatrix::from_fn(basis.size(), 2, |i, c| noise(2 * i + c).0[3]);
        let mut transposed = DMatrix::zeros(basis.size(), 2);
        for (table, &first) in tables.iter().zip(plan.tables()) {
            let read = |work: &[Lanes]| DMatrix::from_fn(table.nrows(), 2, |q, c| work[first + 2 * q + c].0[3]);
            assert!((read(&forward) - table * &nodal).amax() < tolerance);
            transposed += table.transpose() * read(&start);
        }
        let found = |i: usize, c: usize| if i < plan.nodes() { backward[2 * i + c].0[3] } else { 0.0 };
        assert!((DMatrix::from_fn(basis.size(), 2, found) - transposed).amax() < tolerance);

        let (mut folded, mut scaled) = (start.clone(), start);
        for (&first, k) in plan.tables().iter().flat_map(|first| (0..2 * rule.points.len()).map(move |k| (first, k))) {
            scaled[first + k].0[3] *= rule.weights[k / 2];
        }
        plan.integrate_weighted(Level::best(), &mut folded);
        plan.integrate(Level::best(), &mut scaled);
        assert!((0..2 * plan.nodes()).all(|k| (folded[k].0[3] - scaled[k].0[3]).abs() < tolerance));
    }

    #[test]
    fn plans_and_their_transposes_agree_with_the_tabulated_basis() {
        for shape in Shape::ALL {
            for (degree, exactness) in [(0, 0), (0, 3), (1, 0), (1, 2), (2, 4), (3, 3), (3, 8), (4, 8), (5, 15)] {
                for rule in [Rule::new(shape, exactness), Rule::on_face(shape, exactness)] {
                    let (basis, all) = (Lagrange::get(shape, degree), multi_indices(shape.dim(), 2));
                    for derivatives in [&all[..1], &all[1..=shape.dim()], &all[..=shape.dim()], &all] {
                        assert_matches_tables(basis, &rule, derivatives);
                    }
                }
            }
        }
    }

    /// With n nodes along an axis, a full product would take 4 n⁶ multiplications.
    #[test]
    fn a_gradient_on_a_hex_takes_six_sweeps_of_half_the_products() {
        for n in 2..=10 {
            let (basis, rule) = (Lagrange::get(Shape::Hex, n - 1), Rule::new(Shape::Hex, 2 * n - 2));
            let plan = Interpolation::new(basis, 1, &rule, &multi_indices(3, 1));
            assert_eq!((plan.forward.len(), plan.products()), (6, 3 * n.pow(4)));
        }
    }

    #[test]
    fn the_work_on_a_face_of_a_hex_grows_as_the_cube_of_the_degree() {
        for n in 2..=10 {
            let (basis, rule) = (Lagrange::get(Shape::Hex, n - 1), Rule::on_face(Shape::Hex, 2 * n - 2));
            let products = |derivatives: &[MultiIndex]| Interpolation::new(basis, 1, &rule, derivatives).products();
            assert!(products(&[[0; 3]]) <= n.pow(3) + n);
            assert!(products(&multi_indices(3, 1)) <= 4 * n.pow(3) + n);
        }
    }
}
