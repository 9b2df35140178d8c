//! The sweeps of an interpolation, and where in the work array their tables lie.

use super::contraction::{Contraction, line_starts};
use crate::kernel::MultiIndex;
use crate::reference::{Lagrange, Rule, Shape, order};
use nalgebra::DMatrix;
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

/// Points, with the inner product of the values there.
#[derive(Debug)]
pub struct Points {
    rule: Rule,
    /// The matrix of the product along each axis of a product rule, or else the one matrix.
    weights: Vec<Weights>,
}

#[derive(Debug)]
enum Weights {
    Diagonal(Vec<f64>),
    Full(DMatrix<f64>),
}

impl Points {
    /// Those of a rule.
    pub fn of(rule: &Rule) -> Points {
        let weights = if rule.axes.is_empty() { vec![rule.weights.clone()] } else { rule.axis_weights.clone() };
        Points { rule: rule.clone(), weights: weights.into_iter().map(Weights::Diagonal).collect() }
    }

    /// The nodes of a basis on the cell or the face of a rule, with their mass matrix by that rule. For products of two
    /// polynomials of the basis they give what the rule gives. There are none if the rule has too few points.
    pub fn nodes(basis: &Lagrange, rule: &Rule) -> Option<Points> {
        let (shape, count) = (basis.shape(), basis.reach(rule, false));
        let mass = |values: DMatrix<f64>, weights: &[f64]| {
            Weights::Full(values.tr_mul(&values.map_with_location(|q, _, value| weights[q] * value)))
        };
        let on_face = count < basis.size();
        let nodes = |shape| Rule::at_nodes(Lagrange::get(shape, basis.degree()));
        let nodes = if on_face { Rule::of_face(shape, nodes) } else { nodes(shape) };
        if basis.degree() == 0 || rule.points.len() < count || rule.axes.len() != nodes.axes.len() {
            return None;
        }
        let along = |((own, axis), weights): ((&Vec<f64>, &Vec<f64>), &Vec<f64>)| match own.len() {
            1 => Weights::Diagonal(weights.clone()),
            _ => mass(line_table(basis.degree(), axis, 0), weights),
        };
        let weights = match rule.axes.is_empty() {
            true => vec![mass(basis.tabulate(&rule.points, [0; 3]).columns(0, count).into(), &rule.weights)],
            false => nodes.axes.iter().zip(&rule.axes).zip(&rule.axis_weights).map(along).collect(),
        };
        Some(Points { rule: nodes, weights })
    }

    /// The number of points.
    pub fn count(&self) -> usize {
        self.rule.points.len()
    }
}

impl Weights {
    /// W A, for each of the tables that are stacked in A.
    fn times(&self, matrix: &DMatrix<f64>) -> DMatrix<f64> {
        match self {
            Weights::Diagonal(weights) => matrix.map_with_location(|r, _, a| a * weights[r % weights.len()]),
            Weights::Full(weights) => DMatrix::from_fn(matrix.nrows(), matrix.ncols(), |r, c| {
                let count = weights.nrows();
                weights.column(r % count).dot(&matrix.column(c).rows(r - r % count, count))
            }),
        }
    }

    /// W⁻¹ A.
    fn divide(&self, matrix: DMatrix<f64>) -> DMatrix<f64> {
        match self {
            Weights::Diagonal(weights) => matrix.map_with_location(|r, _, a| a / weights[r]),
            Weights::Full(weights) => weights.clone().cholesky().expect("the rule has enough points").solve(&matrix),
        }
    }
}

/// A matrix along one index, from one place of the work array to another.
#[derive(Clone, Debug)]
pub(super) struct Sweep {
    pub matrix: DMatrix<f64>,
    /// The adjoint of the matrix, when points carry their weights and nodes carry none.
    pub adjoint: DMatrix<f64>,
    pub inner: usize,
    outer: usize,
    source: usize,
    pub target: usize,
    /// How many of the first rows of the transpose meet values that the way back has already written.
    pub added: usize,
}

impl Sweep {
    /// Where each line starts, in the source and in the target.
    pub fn lines(&self) -> impl Iterator<Item = (usize, usize)> {
        let starts = |first: usize, length| line_starts(self.outer, length, self.inner).map(move |k| first + k);
        starts(self.source, self.matrix.ncols()).zip(starts(self.target, self.matrix.nrows()))
    }

    /// Whether it changes nothing on the way forwards.
    pub fn is_idle(&self) -> bool {
        self.source == self.target && self.matrix.is_identity(4.0 * f64::EPSILON)
    }

    fn length(&self, line: usize) -> usize {
        self.inner * line * self.outer
    }
}

/// The way from the nodal values to some tables.
pub(super) struct Sweeps {
    /// How many of the first nodes take part.
    pub nodes: usize,
    /// The length of the work array.
    pub work: usize,
    pub tables: Vec<usize>,
    pub sweeps: Vec<Sweep>,
}

impl Sweeps {
    pub fn new(basis: &Lagrange, components: usize, points: &Points, derivatives: &[MultiIndex]) -> Sweeps {
        let nodes = basis.reach(&points.rule, derivatives.iter().any(|&alpha| order(alpha) > 0));
        let mut planner =
            Planner { basis, components, points, work: nodes * components, sweeps: Vec::new(), known: HashMap::new() };
        let tables: Vec<usize> = if points.rule.axes.is_empty() {
            planner.dense(nodes, derivatives)
        } else {
            // Normal derivatives come first, since the values on a face can then overwrite the nodal ones.
            let mut ordered = derivatives.to_vec();
            ordered.sort_by_key(|alpha| Reverse(alpha[basis.shape().dim() - 1]));
            ordered.iter().for_each(|alpha| _ = planner.factorised(alpha.map(Some)));
            derivatives.iter().map(|alpha| planner.factorised(alpha.map(Some))).collect()
        };
        let mut sweeps = planner.sweeps;
        let (work, places) = place(&sweeps, nodes * components, &tables);

        // Going back, a table is overwritten by the first step that reaches it, and added to by the others. Those that
        // came before a step have reached all of it, or its first row: the values on face 0.
        let mut written: HashMap<usize, usize> = tables.iter().map(|&t| (t, points.count() * components)).collect();
        for sweep in sweeps.iter_mut().rev() {
            let (written, columns) = (written.entry(sweep.source).or_default(), sweep.matrix.ncols());
            sweep.added = columns.min(*written / sweep.length(1));
            *written = sweep.length(columns).max(*written);
            (sweep.source, sweep.target) = (places(sweep.source), places(sweep.target));
        }
        Sweeps { nodes, work, tables: tables.into_iter().map(places).collect(), sweeps }
    }
}

/// The length of the work array, and the map from where the planner put a table to its place there. A sweep overwrites
/// what no later one reads, which keeps larger cells within the first-level cache.
fn place(sweeps: &[Sweep], nodal: usize, tables: &[usize]) -> (usize, impl Fn(usize) -> usize + use<>) {
    let (mut work, mut places) = (nodal, BTreeMap::from([(0, 0)]));
    for (k, sweep) in sweeps.iter().enumerate() {
        let ((rows, columns), source) = (sweep.matrix.shape(), places[&sweep.source]);
        let later = sweeps[k + 1..].iter().filter(|later| later.source == sweep.source);
        let still_read = later.map(|later| later.length(later.matrix.ncols())).max().unwrap_or(0);
        let is_free = !tables.contains(&sweep.source)
            && [&sweep.matrix, &sweep.adjoint].into_iter().all(Contraction::works_in_place);
        let target = if is_free && rows == columns && still_read == 0 {
            source
        } else if is_free && (rows, sweep.outer) == (1, 1) && columns > 1 && still_read <= sweep.inner {
            // A normal derivative takes the second layer of nodes.
            source + sweep.inner
        } else {
            work += sweep.length(rows);
            work - sweep.length(rows)
        };
        places.insert(sweep.target, target);
    }
    // One product can make several tables.
    (work, move |planned| places.range(..=planned).next_back().map_or(0, |(start, place)| place + planned - start))
}

/// For each axis, the derivative that a table holds at the points, or `None` while it still holds nodal values.
type Stage = [Option<u8>; 3];

struct Planner<'a> {
    basis: &'a Lagrange,
    components: usize,
    points: &'a Points,
    work: usize,
    sweeps: Vec<Sweep>,
    known: HashMap<Stage, usize>,
}

impl Planner<'_> {
    fn sweep(&mut self, [matrix, adjoint]: [DMatrix<f64>; 2], inner: usize, outer: usize, source: usize) -> usize {
        let target = self.work;
        self.work += inner * matrix.nrows() * outer;
        self.sweeps.push(Sweep { matrix, adjoint, inner, outer, source, target, added: 0 });
        target
    }

    /// All tables by one product.
    fn dense(&mut self, nodes: usize, derivatives: &[MultiIndex]) -> Vec<usize> {
        let points = self.points.rule.points.len();
        let tables: Vec<_> =
            derivatives.iter().map(|&alpha| self.basis.tabulate(&self.points.rule.points, alpha)).collect();
        let matrix = DMatrix::from_fn(points * tables.len(), nodes, |r, i| tables[r / points][(r % points, i)]);
        let adjoint = self.points.weights[0].times(&matrix).transpose();
        let first = self.sweep([matrix, adjoint], self.components, 1, 0);
        (0..tables.len()).map(|k| first + k * points * self.components).collect()
    }

    /// One table by sum factorisation, sharing the sweeps of those planned before.
    fn factorised(&mut self, mut stage: Stage) -> usize {
        let (axes, nodes) = (&self.points.rule.axes, self.basis.degree() + 1);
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
            None => line_table(nodes - 1, &axes[axis], derivative),
        };
        let source = self.factorised(before);
        // Values on face 0 are the first layer of the nodal values, as they stand.
        if derivative == 0 && axis + 1 == axes.len() && axes[axis] == [0.0] {
            return source;
        }
        let length = |a: usize| if stage[a].is_some() { axes[a].len() } else { nodes };
        let inner = self.components * (0..axis).map(length).product::<usize>();
        let weights = &self.points.weights[axis];
        let adjoint = weights.times(&matrix).transpose();
        let adjoint = if before[axis].is_some() { weights.divide(adjoint) } else { adjoint };
        let table = self.sweep([matrix, adjoint], inner, (axis + 1..axes.len()).map(length).product(), source);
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

/// A derivative of the basis of an interval, at some points.
fn line_table(degree: usize, points: &[f64], derivative: u8) -> DMatrix<f64> {
    let points: Vec<_> = points.iter().map(|&t| [t, 0.0, 0.0]).collect();
    Lagrange::get(Shape::Interval, degree).tabulate(&points, [derivative, 0, 0])
}
