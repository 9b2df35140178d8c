//! From nodal values to reference derivatives at the points of a rule, and back by the transpose.

use super::contraction::{Contraction, line_starts};
use crate::kernel::MultiIndex;
use crate::reference::{Lagrange, Rule, Shape, order};
use crate::{Lanes, Level};
use nalgebra::DMatrix;
use std::collections::{BTreeMap, HashMap};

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
        let nodes = basis.reach(rule, derivatives.iter().any(|&alpha| order(alpha) > 0));
        let mut planner =
            Planner { basis, components, rule, work: nodes * components, sweeps: Vec::new(), known: HashMap::new() };
        let tables: Vec<usize> = match rule.axes.is_empty() {
            true => planner.dense(nodes, derivatives),
            false => derivatives.iter().map(|alpha| planner.factorised(alpha.map(Some))).collect(),
        };
        let mut sweeps = planner.sweeps;
        let (work, places) = place(&sweeps, nodes * components, &tables);

        // Going back, a table is overwritten by the first step that reaches it, and added to by the others. Those that
        // came before a step can only have reached its first rows: the values on face 0.
        let mut written: HashMap<usize, usize> = tables.iter().map(|&t| (t, rule.points.len() * components)).collect();
        let (mut backward, mut weighted) = (Vec::new(), Vec::new());
        for sweep in sweeps.iter_mut().rev() {
            let (written, columns) = (written.entry(sweep.source).or_default(), sweep.matrix.ncols());
            let added = columns.min(*written / (sweep.inner * sweep.outer));
            *written = (sweep.inner * columns * sweep.outer).max(*written);
            (sweep.source, sweep.target) = (places(sweep.source), places(sweep.target));
            let lines = || sweep.lines().map(|(source, target)| (target, source));
            backward.push(Contraction::along(&sweep.matrix.transpose(), lines(), [sweep.inner; 2], added));
            weighted.push(Contraction::along(&sweep.adjoint, lines(), [sweep.inner; 2], added));
        }
        let forward = sweeps.iter().map(|s| Contraction::along(&s.matrix, s.lines(), [s.inner; 2], 0)).collect();
        let tables = tables.into_iter().map(places).collect();
        Interpolation { nodes, work, tables, forward, backward, weighted, last: sweeps.pop() }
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

/// The length of the work array, and the map from where the planner put a table to its place there. A sweep overwrites
/// a source that nothing else reads, which keeps larger cells within the first-level cache.
fn place(sweeps: &[Sweep], nodal: usize, tables: &[usize]) -> (usize, impl Fn(usize) -> usize + use<>) {
    let (mut work, mut places) = (nodal, BTreeMap::from([(0, (0, nodal))]));
    for sweep in sweeps {
        let (length, (source, source_length)) =
            (sweep.inner * sweep.matrix.nrows() * sweep.outer, places[&sweep.source]);
        let is_read_once =
            !tables.contains(&sweep.source) && sweeps.iter().filter(|s| s.source == sweep.source).count() == 1;
        let in_place = is_read_once && length == source_length && Contraction::works_in_place(&sweep.matrix);
        places.insert(sweep.target, (if in_place { source } else { work }, length));
        work += if in_place { 0 } else { length };
    }
    // One product can make several tables.
    (work, move |planned| places.range(..=planned).next_back().map_or(0, |(start, place)| place.0 + planned - start))
}

/// A matrix along one index, from one place of the work array to another.
#[derive(Debug)]
struct Sweep {
    matrix: DMatrix<f64>,
    /// The adjoint of the matrix, when points carry their weights and nodes carry none.
    adjoint: DMatrix<f64>,
    inner: usize,
    outer: usize,
    source: usize,
    target: usize,
}

impl Sweep {
    fn lines(&self) -> impl Iterator<Item = (usize, usize)> {
        let starts = |first: usize, length| line_starts(self.outer, length, self.inner).map(move |k| first + k);
        starts(self.source, self.matrix.ncols()).zip(starts(self.target, self.matrix.nrows()))
    }
}

/// For each axis, the derivative that a table holds at the points, or `None` while it still holds nodal values.
type Stage = [Option<u8>; 3];

struct Planner<'a> {
    basis: &'a Lagrange,
    components: usize,
    rule: &'a Rule,
    work: usize,
    sweeps: Vec<Sweep>,
    known: HashMap<Stage, usize>,
}

impl Planner<'_> {
    /// `weights` are those of the rows, which repeat, and of the columns, which have none if they are nodes.
    fn sweep(
        &mut self,
        matrix: DMatrix<f64>,
        weights: [&[f64]; 2],
        [inner, outer]: [usize; 2],
        source: usize,
    ) -> usize {
        let (target, [rows, columns]) = (self.work, weights);
        self.work += inner * matrix.nrows() * outer;
        let adjoint =
            matrix.transpose().map_with_location(|c, r, a| a * rows[r % rows.len()] / columns.get(c).unwrap_or(&1.0));
        self.sweeps.push(Sweep { matrix, adjoint, inner, outer, source, target });
        target
    }

    /// All tables by one product.
    fn dense(&mut self, nodes: usize, derivatives: &[MultiIndex]) -> Vec<usize> {
        let points = self.rule.points.len();
        let tables: Vec<_> = derivatives.iter().map(|&alpha| self.basis.tabulate(&self.rule.points, alpha)).collect();
        let matrix = DMatrix::from_fn(points * tables.len(), nodes, |r, i| tables[r / points][(r % points, i)]);
        let first = self.sweep(matrix, [&self.rule.weights, &[]], [self.components, 1], 0);
        (0..tables.len()).map(|k| first + k * points * self.components).collect()
    }

    /// One table by sum factorisation, sharing the sweeps of those planned before.
    fn factorised(&mut self, mut stage: Stage) -> usize {
        let (axes, nodes) = (&self.rule.axes, self.basis.degree() + 1);
        stage[axes.len()..].fill(None);
        if let Some(&table) = self.known.get(&stage) {
            return table;
        }
        // Where the points determine the polynomial, derivatives are taken from values at the points, last of all. An
        // axis with fewer points is swept first, since it shrinks the table.
        let collocated = |a: usize| axes[a].len() >= nodes && nodes > 1;
        let pending = (0..axes.len()).filter_map(|a| Some((a, stage[a]?)));
        let Some((axis, derivative)) = pending.min_by_key(|&(a, k)| (!collocated(a), k == 0 && collocated(a))) else {
            return 0;
        };
        let mut before = stage;
        before[axis] = derivative.checked_sub(1).filter(|_| collocated(axis));
        let matrix = match before[axis] {
            Some(_) => collocation_derivative(&axes[axis]),
            None => {
                let points: Vec<_> = axes[axis].iter().map(|&t| [t, 0.0, 0.0]).collect();
                Lagrange::get(Shape::Interval, nodes - 1).tabulate(&points, [derivative, 0, 0])
            }
        };
        let source = self.factorised(before);
        // Values on face 0 are the first layer of the nodal values, as they stand.
        if derivative == 0 && axis + 1 == axes.len() && axes[axis] == [0.0] {
            return source;
        }
        let length = |a: usize| if stage[a].is_some() { axes[a].len() } else { nodes };
        let inner = self.components * (0..axis).map(length).product::<usize>();
        let (weights, outer) = (&self.rule.axis_weights[axis][..], (axis + 1..axes.len()).map(length).product());
        let table = self.sweep(matrix, [weights, before[axis].map_or(&[], |_| weights)], [inner, outer], source);
        self.known.insert(stage, table);
        table
    }
}

/// The matrix from the values of a polynomial at `points` to those of its slope, by the barycentric formula.
fn collocation_derivative(points: &[f64]) -> DMatrix<f64> {
    let n = points.len();
    let others = |i: usize| (0..n).filter(move |&j| j != i);
    let products: Vec<f64> = (0..n).map(|i| others(i).map(|j| points[i] - points[j]).product()).collect();
    let entry = |i: usize, j: usize| products[i] / products[j] / (points[i] - points[j]);
    DMatrix::from_fn(n, n, |i, j| if i == j { -others(i).map(|k| entry(i, k)).sum::<f64>() } else { entry(i, j) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::multi_indices;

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
