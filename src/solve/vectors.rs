//! Arithmetic on long vectors. They are cut into pieces of one length, so the number of threads changes no bit.

use super::Vector;
use crate::ranks::Sharing;
use rayon::prelude::*;
use std::ops::Range;

const PIECE: usize = 1 << 15;

/// Calls `work` for each piece of y, with its positions.
pub(crate) fn update(y: &mut [f64], work: &(dyn Fn(Range<usize>, &mut [f64]) + Sync)) {
    y.par_chunks_mut(PIECE).enumerate().for_each(|(k, piece)| work(k * PIECE..k * PIECE + piece.len(), piece));
}

/// The sum of `work` over the pieces of some positions.
fn total(length: usize, work: &(dyn Fn(Range<usize>) -> f64 + Sync)) -> f64 {
    let piece = |k: usize| work(k * PIECE..length.min((k + 1) * PIECE));
    (0..length.div_ceil(PIECE)).into_par_iter().map(piece).collect::<Vec<_>>().iter().sum()
}

/// Σ term(x, y), in eight partial sums, which vectorise.
#[inline(always)]
pub(crate) fn sum_of<T: Copy>(x: &[T], y: &[f64], term: impl Fn(T, f64) -> f64) -> f64 {
    let ((x, x_rest), (y, y_rest), mut sums) = (x.as_chunks::<8>(), y.as_chunks::<8>(), [0.0; 8]);
    for (x, y) in x.iter().zip(y) {
        for k in 0..8 {
            sums[k] += term(x[k], y[k]);
        }
    }
    let rest: f64 = x_rest.iter().zip(y_rest).map(|(&x, &y)| term(x, y)).sum();
    rest + ((sums[0] + sums[4]) + (sums[1] + sums[5])) + ((sums[2] + sums[6]) + (sums[3] + sums[7]))
}

pub(crate) fn dot(x: &[f64], y: &[f64]) -> f64 {
    total(x.len(), &|at| sum_of(&x[at.clone()], &y[at], |x, y| x * y))
}

/// The Euclidean norm of the products of x with some weights.
pub(crate) fn weighted_norm(x: &[f64], weights: &[f64]) -> f64 {
    Sharing::none().weighted_norm(x, weights)
}

/// Measures of consistent vectors, in which each entry counts once however many ranks hold it.
impl Sharing {
    pub fn dot(&self, x: &[f64], y: &[f64]) -> f64 {
        self.total(0..x.len(), |run| dot(&x[run.clone()], &y[run]))
    }

    /// The Euclidean norm of the products of x with some weights.
    pub fn weighted_norm(&self, x: &[f64], weights: &[f64]) -> f64 {
        let squares = |x: &[f64], weights: &[f64]| {
            total(x.len(), &|at| sum_of(&x[at.clone()], &weights[at], |x, w| (x * w) * (x * w)))
        };
        self.total(0..x.len(), |run| squares(&x[run.clone()], &weights[run])).sqrt()
    }

    /// The Euclidean norm, without overflow or underflow in the squares. It is NaN if an entry is not finite.
    pub fn norm(&self, x: &Vector) -> f64 {
        let largest = self.ranks.max(x.iter().fold(f64::MIN_POSITIVE, |largest, x| largest.max(x.abs())));
        largest * self.total(0..x.len(), |run| x.as_slice()[run].iter().map(|x| (x / largest).powi(2)).sum()).sqrt()
    }

    /// The largest magnitude.
    pub fn amax(&self, x: &Vector) -> f64 {
        self.ranks.max(x.amax())
    }
}

/// y = a x + b y.
pub(crate) fn combine(a: f64, x: &[f64], b: f64, y: &mut [f64]) {
    update(y, &|at, y| y.iter_mut().zip(&x[at]).for_each(|(y, x)| *y = a * x + b * *y));
}

/// y = a w x, entry by entry.
pub(crate) fn scale(a: f64, w: &[f64], x: &[f64], y: &mut [f64]) {
    update(y, &|at, y| y.iter_mut().zip(&w[at.clone()]).zip(&x[at]).for_each(|((y, w), x)| *y = a * w * x));
}
