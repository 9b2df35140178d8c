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

/// Sets entries of the target, at each point, to an entry of the source or to a sum of [`Term`]s. An entry is named by
/// its position at the first point.
#[derive(Debug)]
pub(super) struct Combination {
    points: u32,
    source_stride: u32,
    target_stride: u32,
    copies: Vec<Copied>,
    sums: Vec<(usize, Vec<Term>)>,
}

impl Combination {
    pub(super) fn new(points: usize, source_stride: usize, target_stride: usize) -> Combination {
        let [points, source_stride, target_stride] = [points, source_stride, target_stride].map(|n| n as u32);
        Combination { points, source_stride, target_stride, copies: Vec::new(), sums: Vec::new() }
    }

    pub(super) fn copy(&mut self, target: usize, source: usize) {
        match self.copies.last_mut() {
            Some(run) if [run.source, run.target].map(|p| p + run.length as usize) == [source, target] => {
                run.length += 1
            }
            _ => self.copies.push(Copied { source, target, length: 1 }),
        }
    }

    pub(super) fn sum(&mut self, target: usize, terms: impl IntoIterator<Item = Term>) {
        self.sums.push((target, terms.into_iter().collect()));
    }

    pub(super) fn apply(&self, level: Level, factors: Records<'_>, source: &[Lanes], target: &mut [Lanes]) {
        dispatch!(level.0, simd => self.run::<_, false>(simd, factors, &[], source, target))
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
        dispatch!(level.0, simd => self.run::<_, true>(simd, factors, weights, source, target))
    }

    #[inline(always)]
    fn run<S: Simd, const WEIGHTED: bool>(
        &self,
        simd: S,
        factors: Records<'_>,
        weights: &[Lanes],
        source: &[Lanes],
        target: &mut [Lanes],
    ) {
        let weights = Weights::<WEIGHTED>(if WEIGHTED { &weights[..self.points as usize] } else { weights });
        for run in &self.copies {
            let from = View::new(&source[run.source..], [(self.points, self.source_stride), (run.length, 1)]);
            let mut to = View::new(&mut target[run.target..], [(self.points, self.target_stride), (run.length, 1)]);
            for k in 0..run.length {
                for q in 0..self.points {
                    to.at_mut([q, k]).store(weights.scale(simd, q, from.at([q, k]).load(simd)));
                }
            }
        }
        for (first, terms) in &self.sums {
            let mut to = View::new(&mut target[*first..], [(self.points, self.target_stride)]);
            match terms[..] {
                [a] => self.short_sum(simd, [a], factors, weights, source, to),
                [a, b] => self.short_sum(simd, [a, b], factors, weights, source, to),
                [a, b, c] => self.short_sum(simd, [a, b, c], factors, weights, source, to),
                [a, b, c, d] => self.short_sum(simd, [a, b, c, d], factors, weights, source, to),
                _ => {
                    for q in 0..self.points {
                        let mut sum = f64x8::splat(simd, 0.0);
                        for term in terms {
                            let x = source[term.source + (q * self.source_stride) as usize].load(simd);
                            sum = x.mul_add(factors.at(q as usize, term.factor).load(simd), sum);
                        }
                        to.at_mut([q]).store(weights.scale(simd, q, sum));
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn short_sum<S: Simd, const N: usize, const WEIGHTED: bool>(
        &self,
        simd: S,
        terms: [Term; N],
        factors: Records<'_>,
        weights: Weights<'_, WEIGHTED>,
        source: &[Lanes],
        mut to: View<&mut [Lanes], 1>,
    ) {
        let from = terms.map(
            #[inline(always)]
            |term| View::new(&source[term.source..], [(self.points, self.source_stride)]),
        );
        let by = terms.map(
            #[inline(always)]
            |term| View::new(&factors.lanes[term.factor..], [(self.points, factors.stride as u32)]),
        );
        for q in 0..self.points {
            let mut sum = from[0].at([q]).load(simd) * by[0].at([q]).load(simd);
            for k in 1..N {
                sum = from[k].at([q]).load(simd).mul_add(by[k].at([q]).load(simd), sum);
            }
            to.at_mut([q]).store(weights.scale(simd, q, sum));
        }
    }
}

#[derive(Clone, Copy)]
struct Weights<'a, const PRESENT: bool>(&'a [Lanes]);

impl<const PRESENT: bool> Weights<'_, PRESENT> {
    #[inline(always)]
    fn scale<S: Simd>(self, simd: S, point: u32, value: f64x8<S>) -> f64x8<S> {
        if PRESENT { value * self.0[point as usize].load(simd) } else { value }
    }
}
