//! The product of a reference and a geometry tensor in its commonest case: uniform coefficients, and no derivative
//! beyond the first.
//!
//! The geometry tensor of a pair of components then has at most 16 entries. It goes from the coefficients to the
//! matrix without leaving the registers, and most products with a zero of the reference tensor are left out.

use super::{Coupling, Rows};
use crate::Lanes;
use crate::kernel::MultiIndex;
use crate::reference::{order, unit};
use fearless_simd::{f64x8, prelude::*};
use std::ops::Range;

/// The most entries of a geometry tensor.
const PAIRS: usize = 16;
/// The number of [`spans`].
const SPANS: usize = 7;

/// The derivatives of the test function and of the unknown for each entry of the geometry tensor: gradient and value,
/// value and value, value and gradient, gradient and gradient.
fn pairs(dim: usize) -> Vec<[MultiIndex; 2]> {
    let (value, gradient) = ([0; 3], || (0..dim).map(unit));
    let lower = gradient().map(|a| [a, value]).chain([[value; 2]]).chain(gradient().map(|b| [value, b]));
    lower.chain(gradient().flat_map(|a| gradient().map(move |b| [a, b]))).collect()
}

/// The runs of [`pairs`] that have a loop of their own. Each comes before those that contain it.
#[inline(always)]
const fn spans(dim: usize) -> [Range<usize>; SPANS] {
    let (lower, all) = (2 * dim + 1, (dim + 1) * (dim + 1));
    [0..0, dim..dim + 1, 0..dim, dim + 1..lower, 0..lower, lower..all, 0..all]
}

/// Where the coefficient of each pair is in a record, unless it is zero.
type Results = [Option<u32>; PAIRS];

#[derive(Debug)]
pub(super) struct Uniform {
    dim: usize,
    /// Whether any coefficient joins a gradient and a value, a value and a gradient, and two gradients.
    joins: [bool; 3],
    /// For each component of the test function that appears and each of the unknown, their coefficients.
    coefficients: Vec<(usize, Vec<Results>)>,
    /// For each span, the entries of the matrix that need no other pairs.
    products: [Products; SPANS],
    components: usize,
    /// The length of the matrix for one component of the test function.
    length: usize,
}

#[derive(Debug, Default)]
struct Products {
    /// The place of each entry, for the first component of the unknown.
    places: Vec<u32>,
    /// The reference tensor, as `[entry][pair of the span]`.
    reference: Vec<f64>,
}

impl Uniform {
    /// The plan for the first `nodes` of the two bases, if this is the case.
    pub(super) fn new(of: Coupling<'_>, nodes: [usize; 2]) -> Option<Uniform> {
        let dim = of.bases[0].shape().dim();
        let (pairs, mut coefficients) = (pairs(dim), Vec::new());
        let mut orders = [[false; 2]; 2];
        for entry in of.entries {
            let derivatives = [entry.test.derivative, entry.trial.derivative];
            let pair = pairs.iter().position(|&pair| of.is_uniform && pair == derivatives)?;
            let component = usize::from(entry.test.component);
            let row = coefficients.iter().position(|&(known, _)| known == component).unwrap_or_else(|| {
                coefficients.push((component, vec![[None; PAIRS]; of.components[1]]));
                coefficients.len() - 1
            });
            coefficients[row].1[usize::from(entry.trial.component)][pair] = Some(entry.result);
            orders[order(derivatives[0])][order(derivatives[1])] = true;
        }

        // The integrals of a pair that appears, for the functions that do not vanish at the points.
        let integrals = |pair: &[MultiIndex; 2]| {
            orders[order(pair[0])][order(pair[1])].then(|| {
                let [mut test, trial] = [0, 1].map(|k| {
                    let reach = of.bases[k].reach(of.rules[k], order(pair[k]) > 0);
                    of.bases[k].tabulate(&of.rules[k].points, pair[k]).columns(0, reach).into_owned()
                });
                test.row_iter_mut().zip(&of.rules[0].weights).for_each(|(mut row, &weight)| row *= weight);
                test.tr_mul(&trial)
            })
        };
        let integrals: Vec<_> = pairs.iter().map(integrals).collect();
        let mut products: [Products; SPANS] = Default::default();
        for (entry, at) in (0..nodes[0]).flat_map(|i| (0..nodes[1]).map(move |j| (i, j))).enumerate() {
            let integral = |pair: usize| integrals[pair].as_ref()?.get(at).copied();
            let suffices = |span: &Range<usize>| (0..pairs.len()).all(|k| span.contains(&k) || integral(k).is_none());
            let (span, products) = spans(dim).into_iter().zip(&mut products).find(|(span, _)| suffices(span))?;
            products.places.push((entry * of.components[1]) as u32);
            products.reference.extend(span.map(|pair| integral(pair).unwrap_or(0.0)));
        }
        let (joins, length) = ([orders[1][0], orders[0][1], orders[1][1]], nodes[0] * nodes[1] * of.components[1]);
        Some(Uniform { dim, joins, coefficients, products, components: of.components[0], length })
    }

    pub(super) fn work(&self) -> usize {
        self.length
    }

    /// How many components of the test function appear.
    #[inline(always)]
    pub(super) fn tested(&self) -> usize {
        self.coefficients.len()
    }

    /// The rows of one of those components.
    #[inline(always)]
    pub(super) fn rows<'w, S: Simd>(&self, simd: S, tested: usize, site: &Site<'_>, work: &'w mut [Lanes]) -> Rows<'w> {
        let ((first, results), values) = (&self.coefficients[tested], &mut work[..self.length]);
        for (column, results) in results.iter().enumerate() {
            match self.dim {
                1 => self.fill::<S, 1>(simd, results, site, &mut values[column..]),
                2 => self.fill::<S, 2>(simd, results, site, &mut values[column..]),
                _ => self.fill::<S, 3>(simd, results, site, &mut values[column..]),
            }
        }
        Rows { first: *first, step: self.components, values }
    }

    /// Sets the entries between two components.
    #[inline(always)]
    fn fill<S: Simd, const D: usize>(&self, simd: S, results: &Results, site: &Site<'_>, values: &mut [Lanes]) {
        let (geometry, spans) = (self.geometry::<S, D>(simd, results, site), spans(D));
        macro_rules! each {
            ($($k:literal)*) => { $(self.products[$k].set(simd, &geometry[spans[$k].clone()], values);)* };
        }
        each!(0 1 2 3 4 5 6);
    }

    /// The weighted coefficients of the pairs of reference derivatives.
    #[inline(always)]
    fn geometry<S: Simd, const D: usize>(&self, simd: S, results: &Results, site: &Site<'_>) -> [f64x8<S>; PAIRS] {
        let (zero, measure) = (f64x8::splat(simd, 0.0), site.measure.load(simd));
        let (mut geometry, lower) = ([zero; PAIRS], 2 * D + 1);
        geometry[D] = site.load::<S, 1>(simd, &results[D..])[0] * measure;
        for (side, first) in [(0, 0), (1, D + 1)] {
            if self.joins[side] {
                let pulled = pull_back(simd, site.metrics[side], site.load::<S, D>(simd, &results[first..]));
                for a in 0..D {
                    geometry[first + a] = pulled[a] * measure;
                }
            }
        }
        if self.joins[2] {
            let mut columns = [[zero; D]; D];
            for i in 0..D {
                let row = pull_back(simd, site.metrics[1], site.load::<S, D>(simd, &results[lower + i * D..]));
                for (column, entry) in columns.iter_mut().zip(row) {
                    column[i] = entry;
                }
            }
            for (b, column) in columns.into_iter().enumerate() {
                for (a, entry) in pull_back(simd, site.metrics[0], column).into_iter().enumerate() {
                    geometry[lower + a * D + b] = entry * measure;
                }
            }
        }
        geometry
    }
}

/// The one point that stands for all those of a site.
pub(super) struct Site<'a> {
    pub coefficients: &'a [Lanes],
    /// Those of the test function's side and the unknown's.
    pub metrics: [&'a [Lanes]; 2],
    pub measure: &'a Lanes,
}

impl Site<'_> {
    /// The first coefficients of a list. One that is absent is zero.
    #[inline(always)]
    fn load<S: Simd, const N: usize>(&self, simd: S, results: &[Option<u32>]) -> [f64x8<S>; N] {
        let mut loaded = [f64x8::splat(simd, 0.0); N];
        for (value, result) in loaded.iter_mut().zip(&results[..N]) {
            if let Some(result) = *result {
                *value = self.coefficients[result as usize].load(simd);
            }
        }
        loaded
    }
}

/// The coefficients of a reference gradient, from those of the physical one.
#[inline(always)]
fn pull_back<S: Simd, const D: usize>(simd: S, metric: &[Lanes], physical: [f64x8<S>; D]) -> [f64x8<S>; D] {
    let (metric, mut reference) = (&metric[..D * D], physical);
    for (a, sum) in reference.iter_mut().enumerate() {
        *sum = metric[a].load(simd) * physical[0];
        for i in 1..D {
            *sum = metric[i * D + a].load(simd).mul_add(physical[i], *sum);
        }
    }
    reference
}

impl Products {
    #[inline(always)]
    fn set<S: Simd>(&self, simd: S, geometry: &[f64x8<S>], values: &mut [Lanes]) {
        let mut rest = &self.reference[..];
        for &place in &self.places {
            let (reference, others) = rest.split_at(geometry.len());
            let mut sum = if geometry.is_empty() { f64x8::splat(simd, 0.0) } else { geometry[0] * reference[0] };
            for (factor, &integral) in geometry.iter().zip(reference).skip(1) {
                sum = factor.mul_add(integral, sum);
            }
            values[place as usize].store(sum);
            rest = others;
        }
    }
}
