//! The first-order metric and |det J| of eight cells at once, and operators that use them without storing them.

use crate::lanes::dispatch;
use crate::reference::{Point, Rule};
use crate::{Lanes, Level};
use fearless_simd::{f64x8, prelude::*};

/// A column of the Jacobian, or a coefficient of a map.
type Vector<S, const D: usize> = [f64x8<S>; D];

/// Sets a record of the first-order metric and |det J| at each point. The columns of the Jacobian are tables
/// `[point][component]` that begin at `starts` in `tables`.
pub fn invert_jacobians(level: Level, tables: &[Lanes], starts: &[usize], metrics: &mut [Lanes], sizes: &mut [Lanes]) {
    #[inline(always)]
    fn run<S: Simd, const D: usize>(s: S, tables: &[Lanes], at: &[usize], metrics: &mut [Lanes], sizes: &mut [Lanes]) {
        for (point, (metric, size)) in metrics.chunks_exact_mut(D * D).zip(sizes).enumerate() {
            let mut columns = [[f64x8::splat(s, 0.0); D]; D];
            for (column, start) in columns.iter_mut().zip(at) {
                *column = load(s, &tables[start + point * D..]);
            }
            size.store(Adjugate::of(s, columns).invert(s, metric));
        }
    }
    match starts.len() {
        1 => dispatch!(level, simd => run::<_, 1>(simd, tables, starts, metrics, sizes)),
        2 => dispatch!(level, simd => run::<_, 2>(simd, tables, starts, metrics, sizes)),
        _ => dispatch!(level, simd => run::<_, 3>(simd, tables, starts, metrics, sizes)),
    }
}

/// The plan for the metric of quads or hexes with maps of degree one, at the points of a product rule.
///
/// Computing it takes less time than loading it from memory. A map is given by the coefficients of ξ, η, ξη, ζ, ξζ, ηζ
/// and ξηζ, as `[monomial][component]`.
#[derive(Debug)]
pub struct Multilinear {
    rule: Rule,
}

impl Multilinear {
    /// There is none unless the rule is a product in two or three dimensions.
    pub fn new(rule: &Rule) -> Option<Multilinear> {
        (rule.axes.len() > 1).then(|| Multilinear { rule: rule.clone() })
    }

    /// The number of coefficients of a map.
    pub fn size(&self) -> usize {
        let dim = self.rule.axes.len();
        ((1 << dim) - 1) * dim
    }

    /// Sets one lane of the coefficients from the images of the vertices.
    pub fn fit(&self, vertex: impl Fn(usize) -> Point, lane: usize, coefficients: &mut [Lanes]) {
        let (dim, mut terms) = (self.rule.axes.len(), [[0.0; 3]; 8]);
        let terms = &mut terms[..1 << dim];
        terms.iter_mut().enumerate().for_each(|(k, term)| *term = vertex(k));
        for bit in (0..dim).map(|axis| 1 << axis) {
            for k in (0..terms.len()).filter(|k| k & bit != 0) {
                terms[k] = std::array::from_fn(|a| terms[k][a] - terms[k ^ bit][a]);
            }
        }
        for (coefficient, term) in coefficients.chunks_exact_mut(dim).zip(&terms[1..]) {
            coefficient.iter_mut().zip(term).for_each(|(entry, &value)| entry.0[lane] = value);
        }
    }

    /// Sets a record of the metric at each point, and its weight times |det J|.
    pub fn evaluate(&self, level: Level, map: &[Lanes], metrics: &mut [Lanes], weights: &mut [Lanes]) {
        self.walk(level, map, Metrics { metrics, weights });
    }

    /// Turns the reference derivatives of a function at each point into what multiplies those of a test function, with
    /// the weight. They are tables that begin at `starts`, and the values follow them if the `operator` reads those.
    pub fn apply(&self, level: Level, map: &[Lanes], operator: &Operator, starts: &[usize], tables: &mut [Lanes]) {
        let mut at = [0; 4];
        at[..starts.len()].copy_from_slice(starts);
        match *operator {
            Operator::Isotropic(factor) => self.walk(level, map, Isotropic { factor, at, tables }),
            Operator::General(ref matrix) => self.walk(level, map, General { matrix, at, tables }),
        }
    }

    fn walk(&self, level: Level, map: &[Lanes], step: impl Step) {
        match self.rule.axes.len() {
            2 => dispatch!(level, simd => self.quads(simd, map, step)),
            _ => dispatch!(level, simd => self.hexes(simd, map, step)),
        }
    }

    #[inline(always)]
    fn quads<S: Simd>(&self, simd: S, map: &[Lanes], mut step: impl Step) {
        let [x, y, xy]: [Vector<S, 2>; 3] = [load(simd, map), load(simd, &map[2..]), load(simd, &map[4..])];
        let (mut point, weights) = (0, &self.rule.weights[..]);
        for &eta in &self.rule.axes[1] {
            let first = along(simd, x, eta, xy);
            for &xi in &self.rule.axes[0] {
                step.at(simd, point, weights[point], Adjugate::of(simd, [first, along(simd, y, xi, xy)]));
                point += 1;
            }
        }
    }

    /// Along a line of ξ the first column of the Jacobian is constant, and the others are linear.
    #[inline(always)]
    fn hexes<S: Simd>(&self, simd: S, map: &[Lanes], mut step: impl Step) {
        let mut terms = [[f64x8::splat(simd, 0.0); 3]; 7];
        for (k, term) in terms.iter_mut().enumerate() {
            *term = load(simd, &map[3 * k..]);
        }
        let ([x, y, xy, z, xz, yz, xyz], mut point, weights) = (terms, 0, &self.rule.weights[..]);
        for &zeta in &self.rule.axes[2] {
            let (x, y, xy) = (along(simd, x, zeta, xz), along(simd, y, zeta, yz), along(simd, xy, zeta, xyz));
            for &eta in &self.rule.axes[1] {
                let (first, z, xz) = (along(simd, x, eta, xy), along(simd, z, eta, yz), along(simd, xz, eta, xyz));
                for &xi in &self.rule.axes[0] {
                    let columns = [first, along(simd, y, xi, xy), along(simd, z, xi, xz)];
                    step.at(simd, point, weights[point], Adjugate::of(simd, columns));
                    point += 1;
                }
            }
        }
    }
}

/// A bilinear integrand in two scalar functions and their gradients, with constant coefficients.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    /// A multiple of the product of the gradients.
    Isotropic(f64),
    /// A row for each derivative of the test function and then one for its value, and likewise a column for the other.
    General([[f64; 4]; 4]),
}

/// What is done at each point of a rule.
trait Step {
    fn at<S: Simd, const D: usize>(&mut self, simd: S, point: usize, weight: f64, adjugate: Adjugate<S, D>);
}

struct Metrics<'a> {
    metrics: &'a mut [Lanes],
    weights: &'a mut [Lanes],
}

impl Step for Metrics<'_> {
    #[inline(always)]
    fn at<S: Simd, const D: usize>(&mut self, simd: S, point: usize, weight: f64, adjugate: Adjugate<S, D>) {
        self.weights[point].store(adjugate.invert(simd, &mut self.metrics[point * D * D..]) * weight);
    }
}

struct Isotropic<'a> {
    factor: f64,
    at: [usize; 4],
    tables: &'a mut [Lanes],
}

impl Step for Isotropic<'_> {
    #[inline(always)]
    fn at<S: Simd, const D: usize>(&mut self, simd: S, point: usize, weight: f64, adjugate: Adjugate<S, D>) {
        let scale = f64x8::splat(simd, self.factor * weight) / adjugate.determinant.abs();
        let flux = adjugate.push_forward(simd, self.tables, &self.at, point);
        for (row, start) in adjugate.rows.iter().zip(self.at) {
            self.tables[start + point].store(dot(row, &flux) * scale);
        }
    }
}

struct General<'a> {
    matrix: &'a [[f64; 4]; 4],
    at: [usize; 4],
    tables: &'a mut [Lanes],
}

impl Step for General<'_> {
    #[inline(always)]
    fn at<S: Simd, const D: usize>(&mut self, simd: S, point: usize, weight: f64, adjugate: Adjugate<S, D>) {
        // The gradients of both functions come times det J, so their values are made to as well.
        let scale = f64x8::splat(simd, weight) / adjugate.determinant.abs();
        let gradient = adjugate.push_forward(simd, self.tables, &self.at, point);
        let value = self.tables[self.at[D] + point].load(simd) * adjugate.determinant;
        let mut flux = gradient;
        for (entry, row) in flux.iter_mut().zip(self.matrix) {
            *entry = combine(simd, row, &gradient, value);
        }
        for (row, start) in adjugate.rows.iter().zip(self.at) {
            self.tables[start + point].store(dot(row, &flux) * scale);
        }
        let source = combine(simd, &self.matrix[D], &gradient, value);
        self.tables[self.at[D] + point].store(source * adjugate.determinant * scale);
    }
}

#[inline(always)]
fn combine<S: Simd, const D: usize>(simd: S, row: &[f64; 4], gradient: &Vector<S, D>, value: f64x8<S>) -> f64x8<S> {
    let mut sum = value * row[D];
    for (slope, &factor) in gradient.iter().zip(row) {
        sum = slope.mul_add(f64x8::splat(simd, factor), sum);
    }
    sum
}

#[inline(always)]
fn dot<S: Simd, const D: usize>(a: &Vector<S, D>, b: &Vector<S, D>) -> f64x8<S> {
    let mut sum = a[0] * b[0];
    // With `skip` the loop is not unrolled, and its operands go through memory.
    for (a, &b) in a[1..].iter().zip(&b[1..]) {
        sum = a.mul_add(b, sum);
    }
    sum
}

#[inline(always)]
fn load<S: Simd, const D: usize>(simd: S, lanes: &[Lanes]) -> Vector<S, D> {
    let mut vector = [f64x8::splat(simd, 0.0); D];
    for (entry, lanes) in vector.iter_mut().zip(&lanes[..D]) {
        *entry = lanes.load(simd);
    }
    vector
}

/// `start + t slope`.
#[inline(always)]
fn along<S: Simd, const D: usize>(simd: S, mut start: Vector<S, D>, t: f64, slope: Vector<S, D>) -> Vector<S, D> {
    for (entry, slope) in start.iter_mut().zip(slope) {
        *entry = slope.mul_add(f64x8::splat(simd, t), *entry);
    }
    start
}

/// The inverse of a Jacobian, times its determinant.
struct Adjugate<S: Simd, const D: usize> {
    /// One for each reference coordinate.
    rows: [Vector<S, D>; D],
    determinant: f64x8<S>,
}

impl<S: Simd, const D: usize> Adjugate<S, D> {
    #[inline(always)]
    fn of(simd: S, columns: [Vector<S, D>; D]) -> Self {
        let one = f64x8::splat(simd, 1.0);
        let mut rows = [[one; D]; D];
        for (a, row) in rows.iter_mut().enumerate() {
            let (b, c) = (columns[(a + 1) % D], columns[(a + 2) % D]);
            for (i, cofactor) in row.iter_mut().enumerate() {
                let (j, k) = ((i + 1) % D, (i + 2) % D);
                *cofactor = match D {
                    1 => one,
                    2 if a == i => b[j],
                    2 => -b[j],
                    _ => b[j].mul_sub(c[k], b[k] * c[j]),
                };
            }
        }
        Adjugate { rows, determinant: dot(&columns[0], &rows[0]) }
    }

    /// Sets a record of the metric, and returns |det J|.
    #[inline(always)]
    fn invert(&self, simd: S, metric: &mut [Lanes]) -> f64x8<S> {
        let reciprocal = f64x8::splat(simd, 1.0) / self.determinant;
        for (k, entry) in metric[..D * D].iter_mut().enumerate() {
            entry.store(self.rows[k % D][k / D] * reciprocal);
        }
        self.determinant.abs()
    }

    /// The gradient at a point times det J, from the tables of the reference derivatives.
    #[inline(always)]
    fn push_forward(&self, simd: S, tables: &[Lanes], starts: &[usize; 4], point: usize) -> Vector<S, D> {
        let mut gradient = self.rows[0];
        for (a, row) in self.rows.iter().enumerate() {
            let slope = tables[starts[a] + point].load(simd);
            for (entry, factor) in gradient.iter_mut().zip(row) {
                *entry = if a == 0 { *factor * slope } else { factor.mul_add(slope, *entry) };
            }
        }
        gradient
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::LANES;
    use crate::element::ChainRule;
    use crate::reference::{Lagrange, Shape, unit};

    #[test]
    fn a_multilinear_metric_is_that_of_the_interpolated_vertices() {
        for (shape, level) in Level::available().flat_map(|level| [(Shape::Quad, level), (Shape::Hex, level)]) {
            let (dim, basis) = (shape.dim(), Lagrange::get(shape, 1));
            let vertex = |lane: usize, k: usize| -> Point {
                let mirror = if lane < 4 { 1.0 } else { -1.0 };
                let shift = |a: usize| 0.2 * ((lane + 3 * k * k + 7 * a) as f64).sin();
                std::array::from_fn(|a| if a < dim { mirror * basis.nodes()[k][a] + shift(a) } else { 0.0 })
            };
            for rule in [Rule::new(shape, 4), Rule::on_face(shape, 3)] {
                let (plan, points) = (Multilinear::new(&rule).unwrap(), rule.points.len());
                let [mut map, mut metrics, mut weights] =
                    [plan.size(), points * dim * dim, points].map(|length| vec![Lanes::ZERO; length]);
                (0..LANES).for_each(|lane| plan.fit(|k| vertex(lane, k), lane, &mut map));
                plan.evaluate(level, &map, &mut metrics, &mut weights);
                let slopes: Vec<_> = (0..dim).map(|axis| basis.tabulate(&rule.points, unit(axis))).collect();
                for (q, lane) in (0..points).flat_map(|q| (0..LANES).map(move |lane| (q, lane))) {
                    let entry =
                        |a: usize, i: usize| (0..1 << dim).map(|k| slopes[a][(q, k)] * vertex(lane, k)[i]).sum();
                    let columns: Vec<Point> = (0..dim).map(|a| std::array::from_fn(|i| entry(a, i))).collect();
                    let mut metric = vec![0.0; dim * dim];
                    let size = ChainRule::new(dim, 1).metric(&columns, &mut metric).abs();
                    assert!((weights[q].0[lane] - rule.weights[q] * size).abs() < 1e-14);
                    assert!(metric.iter().zip(&metrics[q * dim * dim..]).all(|(a, b)| (a - b.0[lane]).abs() < 1e-12));
                }
            }
        }
    }
}
