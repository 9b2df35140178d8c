//! The same sparse linear map at every point, with factors that differ between lanes: the chain rule, in short.
#![allow(unsafe_code)]

use super::cursor::Cursor;
use crate::lanes::dispatch;
use crate::{Lanes, Level};
use fearless_simd::{f64x8, prelude::*};

/// One record of lanes for each point, or one for all of them.
#[derive(Clone, Copy, Debug)]
pub struct Records<'a> {
    /// The records, from the first entry of the first.
    pub lanes: &'a [Lanes],
    /// The distance from one point's record to the next. Zero if they share one.
    pub stride: usize,
}

impl Records<'_> {
    /// One entry at one point.
    pub fn at(&self, point: usize, entry: usize) -> &Lanes {
        &self.lanes[point * self.stride + entry]
    }
}

/// Sets the weights of a batch of affine cells: those of the reference rule, times the one Jacobian of each lane.
pub fn scale_weights(level: Level, reference: &[f64], jacobian: &Lanes, weights: &mut [Lanes]) {
    dispatch!(level, simd => {
        let jacobian = jacobian.load(simd);
        for (weight, &reference) in weights.iter_mut().zip(reference) {
            weight.store(jacobian * reference);
        }
    })
}

/// The product of an entry of the factors and an entry of the source.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    /// The entry of the factors.
    pub factor: usize,
    /// The entry of the source.
    pub source: usize,
}

/// Consecutive entries that are copied.
#[derive(Debug)]
struct Copied {
    source: usize,
    target: usize,
    length: usize,
}

/// A whole gradient, times the square matrix that the factors begin with. Each of its entries is loaded once.
#[derive(Debug)]
pub(super) struct Gradient {
    pub sources: Vec<usize>,
    pub targets: Vec<usize>,
    /// How far apart the rows of the matrix are, and its columns.
    pub strides: [usize; 2],
}

/// Sets entries of the target, at each point, to an entry of the source or to a sum of [`Term`]s. An entry is named by
/// its position at the first point.
#[derive(Debug)]
pub struct Combination {
    walk: Walk,
    copies: Vec<Copied>,
    gradients: Vec<Gradient>,
    sums: Vec<(usize, Vec<Term>)>,
    /// One more than the last entry that is named, of the source, the target and the factors.
    reach: [usize; 3],
}

/// The number of points, and the distances between them. Loops take a copy, which LLVM knows that no store changes.
#[derive(Clone, Copy, Debug)]
struct Walk {
    points: usize,
    source: usize,
    target: usize,
}

impl Combination {
    /// A map that sets nothing yet. The strides are the distances from one point to the next.
    pub fn new(points: usize, source_stride: usize, target_stride: usize) -> Combination {
        assert!(points > 0);
        let walk = Walk { points, source: source_stride, target: target_stride };
        Combination { walk, copies: Vec::new(), gradients: Vec::new(), sums: Vec::new(), reach: [0; 3] }
    }

    pub(super) fn copy(&mut self, target: usize, source: usize) {
        self.name([&[source], &[target], &[]]);
        match self.copies.last_mut() {
            Some(run) if [run.source, run.target].map(|p| p + run.length) == [source, target] => run.length += 1,
            _ => self.copies.push(Copied { source, target, length: 1 }),
        }
    }

    pub(super) fn gradient(&mut self, gradient: Gradient) {
        let Gradient { sources, targets, strides } = &gradient;
        assert!(matches!(sources.len(), 2 | 3) && targets.len() == sources.len());
        self.name([sources, targets, &[(sources.len() - 1) * (strides[0] + strides[1])]]);
        self.gradients.push(gradient);
    }

    /// Sets an entry of the target to a sum.
    pub fn sum(&mut self, target: usize, terms: impl IntoIterator<Item = Term>) {
        let terms: Vec<Term> = terms.into_iter().collect();
        let (sources, factors): (Vec<_>, Vec<_>) = terms.iter().map(|term| (term.source, term.factor)).unzip();
        self.name([&sources, &[target], &factors]);
        self.sums.push((target, terms));
    }

    fn name(&mut self, entries: [&[usize]; 3]) {
        for (reach, entries) in self.reach.iter_mut().zip(entries) {
            *reach = entries.iter().fold(*reach, |reach, entry| reach.max(entry + 1));
        }
    }

    /// Sets the entries at every point.
    #[inline]
    pub fn apply(&self, level: Level, factors: Records<'_>, source: &[Lanes], target: &mut [Lanes]) {
        self.start::<false>(level, factors, &[], source, target)
    }

    /// As [`Self::apply`], with each result multiplied by the weight of its point.
    #[inline]
    pub(super) fn apply_weighted(
        &self,
        level: Level,
        factors: Records<'_>,
        weights: &[Lanes],
        source: &[Lanes],
        target: &mut [Lanes],
    ) {
        self.start::<true>(level, factors, weights, source, target)
    }

    #[inline]
    fn start<const WEIGHTED: bool>(
        &self,
        level: Level,
        factors: Records<'_>,
        weights: &[Lanes],
        source: &[Lanes],
        target: &mut [Lanes],
    ) {
        let walk = self.walk;
        let reach = |k: usize, stride: usize| match self.reach[k] {
            0 => 0,
            first => (walk.points - 1).saturating_mul(stride).saturating_add(first),
        };
        let pass = Pass::<WEIGHTED> {
            walk,
            source: Cursor::reading(source, reach(0, walk.source)),
            target: Cursor::writing(target, reach(1, walk.target)),
            factors: (Cursor::reading(factors.lanes, reach(2, factors.stride)), factors.stride),
            weights: Cursor::reading(weights, if WEIGHTED { walk.points } else { 0 }),
        };
        dispatch!(level, simd => {
            // SAFETY: the cursors reach every entry that has been named, at every point.
            unsafe { pass.run(simd, self) }
        })
    }
}

/// The arrays of one application. Its methods need the cursors to reach the entries that they are given, at every point.
#[derive(Clone, Copy)]
struct Pass<const WEIGHTED: bool> {
    walk: Walk,
    source: Cursor,
    target: Cursor,
    /// With the distance between points.
    factors: (Cursor, usize),
    weights: Cursor,
}

// Every operation in these methods rests on that one condition.
#[allow(unsafe_op_in_unsafe_fn)]
impl<const WEIGHTED: bool> Pass<WEIGHTED> {
    #[inline(always)]
    unsafe fn run<S: Simd>(self, simd: S, of: &Combination) {
        for run in &of.copies {
            self.copy(simd, run);
        }
        for gradient in &of.gradients {
            match gradient.sources.len() {
                2 => self.gradient::<S, 2>(simd, gradient),
                _ => self.gradient::<S, 3>(simd, gradient),
            }
        }
        for &(target, ref terms) in &of.sums {
            // Comparisons, since a jump through a table is mispredicted whenever its target changes.
            let (length, points) = (terms.len(), self.walk.points);
            if points == 1 {
                self.sum(simd, terms, target, 1);
            } else if self.factors.1 != 0 {
                match terms[..] {
                    [a] => self.sum(simd, &[a], target, points),
                    [a, b] => self.sum(simd, &[a, b], target, points),
                    [a, b, c] => self.sum(simd, &[a, b, c], target, points),
                    _ => self.sum(simd, terms, target, points),
                }
            } else if length < 3 {
                self.shared_sums::<S, 1, 2>(simd, terms, target);
            } else {
                self.shared_sums::<S, 3, 4>(simd, terms, target);
            }
        }
    }

    /// A sum whose factors all points share, unrolled if it has `M` or `N` terms.
    #[inline(always)]
    unsafe fn shared_sums<S: Simd, const M: usize, const N: usize>(self, simd: S, terms: &[Term], target: usize) {
        match (terms.try_into(), terms.try_into()) {
            (Ok(terms), _) => self.shared_sum::<S, M>(simd, terms, target),
            (_, Ok(terms)) => self.shared_sum::<S, N>(simd, terms, target),
            _ => self.sum(simd, terms, target, self.walk.points),
        }
    }

    #[inline(always)]
    unsafe fn shared_sum<S: Simd, const N: usize>(mut self, simd: S, terms: [Term; N], target: usize) {
        let mut factors = [f64x8::splat(simd, 0.0); N];
        for (factor, term) in factors.iter_mut().zip(terms) {
            *factor = self.factors.0.plus(term.factor).load(simd);
        }
        for _ in 0..self.walk.points {
            let mut sum = self.source.plus(terms[0].source).load(simd) * factors[0];
            for k in 1..N {
                sum = self.source.plus(terms[k].source).load(simd).mul_add(factors[k], sum);
            }
            self.target.plus(target).store(self.weighted(simd, sum));
            self.advance();
        }
    }

    /// Moves to the next point.
    #[inline(always)]
    fn advance(&mut self) {
        (self.source, self.target) = (self.source.plus(self.walk.source), self.target.plus(self.walk.target));
        (self.factors.0, self.weights) = (self.factors.0.plus(self.factors.1), self.weights.plus(1));
    }

    #[inline(always)]
    unsafe fn weighted<S: Simd>(self, simd: S, value: f64x8<S>) -> f64x8<S> {
        if WEIGHTED { value * self.weights.load(simd) } else { value }
    }

    #[inline(always)]
    unsafe fn copy<S: Simd>(self, simd: S, &Copied { source, target, length }: &Copied) {
        for k in 0..length {
            let mut at = Self { source: self.source.plus(source + k), target: self.target.plus(target + k), ..self };
            for _ in 0..self.walk.points {
                at.target.store(at.weighted(simd, at.source.load(simd)));
                at.advance();
            }
        }
    }

    #[inline(always)]
    unsafe fn gradient<S: Simd, const D: usize>(mut self, simd: S, of: &Gradient) {
        let (Some(&sources), Some(&targets)) = (of.sources.first_chunk::<D>(), of.targets.first_chunk::<D>()) else {
            return;
        };
        let ([row, column], mut matrix) = (of.strides, [[f64x8::splat(simd, 0.0); D]; D]);
        // Points that share a record share one load of the matrix.
        let (records, shared) = if self.factors.1 == 0 { (1, self.walk.points) } else { (self.walk.points, 1) };
        for _ in 0..records {
            for (i, entries) in matrix.iter_mut().enumerate() {
                for (a, entry) in entries.iter_mut().enumerate() {
                    *entry = self.factors.0.plus(i * row + a * column).load(simd);
                }
            }
            for _ in 0..shared {
                let mut gradient = matrix[0];
                for (entry, &source) in gradient.iter_mut().zip(&sources) {
                    *entry = self.weighted(simd, self.source.plus(source).load(simd));
                }
                for (row, &target) in matrix.iter().zip(&targets) {
                    let mut sum = row[0] * gradient[0];
                    for a in 1..D {
                        sum = row[a].mul_add(gradient[a], sum);
                    }
                    self.target.plus(target).store(sum);
                }
                self.advance();
            }
        }
    }

    #[inline(always)]
    unsafe fn sum<S: Simd>(mut self, simd: S, terms: &[Term], target: usize, points: usize) {
        for _ in 0..points {
            let mut sum = f64x8::splat(simd, 0.0);
            for term in terms {
                sum =
                    self.source.plus(term.source).load(simd).mul_add(self.factors.0.plus(term.factor).load(simd), sum);
            }
            self.target.plus(target).store(self.weighted(simd, sum));
            self.advance();
        }
    }
}
