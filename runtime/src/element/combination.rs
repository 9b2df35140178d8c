//! The same sparse linear map at every point, with factors that differ between lanes: the chain rule, in short.

use super::view::View;
use crate::{Lanes, Level};
use fearless_simd::{dispatch, f64x8, prelude::*};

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
    dispatch!(level.0, simd => {
        let jacobian = jacobian.load(simd);
        for (weight, &reference) in weights.iter_mut().zip(reference) {
            weight.store(jacobian * reference);
        }
    })
}

/// The product of an entry of the factors and an entry of the source.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub factor: usize,
    pub source: usize,
}

/// Consecutive entries that are copied.
#[derive(Debug)]
struct Copied {
    source: usize,
    target: usize,
    length: u32,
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
pub(super) struct Combination {
    walk: Walk,
    copies: Vec<Copied>,
    gradients: Vec<Gradient>,
    sums: Vec<(usize, Vec<Term>)>,
}

/// The number of points, and the distances between them. Loops take a copy, which LLVM knows that no store changes.
#[derive(Clone, Copy, Debug)]
struct Walk {
    points: u32,
    source: u32,
    target: u32,
}

impl Combination {
    pub(super) fn new(points: usize, source_stride: usize, target_stride: usize) -> Combination {
        let walk = Walk { points: points as u32, source: source_stride as u32, target: target_stride as u32 };
        Combination { walk, copies: Vec::new(), gradients: Vec::new(), sums: Vec::new() }
    }

    pub(super) fn copy(&mut self, target: usize, source: usize) {
        match self.copies.last_mut() {
            Some(run) if [run.source, run.target].map(|p| p + run.length as usize) == [source, target] => {
                run.length += 1
            }
            _ => self.copies.push(Copied { source, target, length: 1 }),
        }
    }

    pub(super) fn gradient(&mut self, gradient: Gradient) {
        self.gradients.push(gradient);
    }

    pub(super) fn sum(&mut self, target: usize, terms: impl IntoIterator<Item = Term>) {
        self.sums.push((target, terms.into_iter().collect()));
    }

    pub(super) fn apply(&self, level: Level, factors: Records<'_>, source: &[Lanes], target: &mut [Lanes]) {
        dispatch!(level.0, simd => self.run(Pass::<_, false> { simd, walk: self.walk, factors, weights: &[], source }, target))
    }

    /// As [`Self::apply`], with each result multiplied by the weight of its point.
    pub(super) fn apply_weighted(
        &self,
        level: Level,
        factors: Records<'_>,
        weights: &[Lanes],
        source: &[Lanes],
        target: &mut [Lanes],
    ) {
        dispatch!(level.0, simd => {
            let (walk, weights) = (self.walk, &weights[..self.walk.points as usize]);
            self.run(Pass::<_, true> { simd, walk, factors, weights, source }, target)
        })
    }

    #[inline(always)]
    fn run<S: Simd, const WEIGHTED: bool>(&self, pass: Pass<'_, S, WEIGHTED>, target: &mut [Lanes]) {
        for run in &self.copies {
            pass.copy(run, target);
        }
        for gradient in &self.gradients {
            match gradient.sources.len() {
                2 => pass.gradient::<2>(gradient, target),
                _ => pass.gradient::<3>(gradient, target),
            }
        }
        for (first, terms) in &self.sums {
            let target = &mut target[*first..];
            match terms[..] {
                _ if pass.walk.points == 1 => pass.sum(terms, target),
                [a] => pass.short_sum([a], target),
                [a, b] => pass.short_sum([a, b], target),
                [a, b, c] => pass.short_sum([a, b, c], target),
                [a, b, c, d] => pass.short_sum([a, b, c, d], target),
                _ => pass.sum(terms, target),
            }
        }
    }
}

/// The inputs of one application.
#[derive(Clone, Copy)]
struct Pass<'a, S, const WEIGHTED: bool> {
    simd: S,
    walk: Walk,
    factors: Records<'a>,
    weights: &'a [Lanes],
    source: &'a [Lanes],
}

impl<'a, S: Simd, const WEIGHTED: bool> Pass<'a, S, WEIGHTED> {
    #[inline(always)]
    fn weighted(self, point: u32, value: f64x8<S>) -> f64x8<S> {
        if WEIGHTED { value * self.weights[point as usize].load(self.simd) } else { value }
    }

    #[inline(always)]
    fn entry(self, position: usize) -> View<&'a [Lanes], 1> {
        View::new(&self.source[position..], [(self.walk.points, self.walk.source)])
    }

    #[inline(always)]
    fn copy(self, run: &Copied, target: &mut [Lanes]) {
        let (Walk { points, source, target: stride }, length) = (self.walk, run.length);
        let from = View::new(&self.source[run.source..], [(points, source), (length, 1)]);
        let mut to = View::new(&mut target[run.target..], [(points, stride), (length, 1)]);
        for k in 0..length {
            for q in 0..points {
                to.at_mut([q, k]).store(self.weighted(q, from.at([q, k]).load(self.simd)));
            }
        }
    }

    #[inline(always)]
    fn gradient<const D: usize>(self, of: &Gradient, target: &mut [Lanes]) {
        let (simd, walk, [row, column]) = (self.simd, self.walk, of.strides);
        let (mut from, mut to) = ([self.entry(of.sources[0]); D], [0; D]);
        for a in 0..D {
            (from[a], to[a]) = (self.entry(of.sources[a]), of.targets[a]);
        }
        let axes = [(walk.points, self.factors.stride as u32), (D as u32, row as u32), (D as u32, column as u32)];
        let (factors, mut matrix) = (View::new(self.factors.lanes, axes), [[f64x8::splat(simd, 0.0); D]; D]);
        for q in 0..walk.points {
            if q == 0 || self.factors.stride != 0 {
                for k in 0..D * D {
                    matrix[k / D][k % D] = factors.at([q, (k / D) as u32, (k % D) as u32]).load(simd);
                }
            }
            let mut gradient = matrix[0];
            for a in 0..D {
                gradient[a] = from[a].at([q]).load(simd);
            }
            for (row, first) in matrix.iter().zip(to) {
                let mut sum = row[0] * gradient[0];
                for a in 1..D {
                    sum = row[a].mul_add(gradient[a], sum);
                }
                target[first + q as usize * walk.target as usize].store(self.weighted(q, sum));
            }
        }
    }

    #[inline(always)]
    fn sum(self, terms: &[Term], target: &mut [Lanes]) {
        for q in 0..self.walk.points as usize {
            let mut sum = f64x8::splat(self.simd, 0.0);
            for term in terms {
                let x = self.source[term.source + q * self.walk.source as usize].load(self.simd);
                sum = x.mul_add(self.factors.at(q, term.factor).load(self.simd), sum);
            }
            target[q * self.walk.target as usize].store(self.weighted(q as u32, sum));
        }
    }

    #[inline(always)]
    fn short_sum<const N: usize>(self, terms: [Term; N], target: &mut [Lanes]) {
        let (simd, points) = (self.simd, self.walk.points);
        let mut to = View::new(target, [(points, self.walk.target)]);
        let mut pairs = [[self.entry(terms[0].source); 2]; N];
        for (pair, term) in pairs.iter_mut().zip(terms) {
            let factor = View::new(&self.factors.lanes[term.factor..], [(points, self.factors.stride as u32)]);
            *pair = [self.entry(term.source), factor];
        }
        for q in 0..points {
            let mut sum = pairs[0][0].at([q]).load(simd) * pairs[0][1].at([q]).load(simd);
            for [x, factor] in &pairs[1..] {
                sum = x.at([q]).load(simd).mul_add(factor.at([q]).load(simd), sum);
            }
            to.at_mut([q]).store(self.weighted(q, sum));
        }
    }
}
