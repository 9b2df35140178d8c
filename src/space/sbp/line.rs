//! Difference operators along one axis, on equally spaced nodes from 0 to 1.

use super::coefficients::OPERATORS;
use crate::solve::sparse::{by_rows, row};
use dualform_runtime::LANES;
use sprs::CsMat;
use std::ops::Range;

/// The nodes of the differences that are taken of data. They are more accurate than any SBP operator.
const ACCURATE: usize = 11;

/// The fewest nodes on which the operator of a boundary order exists.
pub(super) fn fewest_nodes(order: usize) -> usize {
    2 * OPERATORS[order - 1].weights.len()
}

/// The diagonal of H.
pub(super) fn weights(order: usize, count: usize) -> Vec<f64> {
    let weight = |i: usize| OPERATORS[order - 1].weights.get(i.min(count - 1 - i)).unwrap_or(&1.0) / (count - 1) as f64;
    (0..count).map(weight).collect()
}

/// D.
pub(super) fn derivative(order: usize, count: usize) -> CsMat<f64> {
    let (operator, last, weights) = (&OPERATORS[order - 1], count - 1, weights(order, count));
    let first_rows = operator.weights.len();
    let upper = |i: usize, j: usize| match () {
        _ if j < first_rows => operator.upper[i][j - i - 1],
        _ if last - i < first_rows => operator.upper[last - j][j - i - 1],
        _ => operator.interior.get(j - i - 1).copied().unwrap_or(0.0),
    };
    let q = |i: usize, j: usize| match i.cmp(&j) {
        std::cmp::Ordering::Less => upper(i, j),
        std::cmp::Ordering::Greater => -upper(j, i),
        std::cmp::Ordering::Equal => (f64::from(i == last) - f64::from(i == 0)) / 2.0,
    };
    by_rows((count, count), |i, entries| {
        let near = i.saturating_sub(first_rows)..count.min(i + first_rows + 1);
        entries.extend(near.map(|j| (j, q(i, j) / weights[i])).filter(|entry| entry.1 != 0.0));
    })
}

/// The derivative of the polynomial through the nearest nodes. It does not sum by parts.
pub(super) fn accurate_derivative(count: usize) -> CsMat<f64> {
    let width = ACCURATE.min(count);
    by_rows((count, count), |i, entries| {
        let first = i.saturating_sub(width / 2).min(count - width);
        let others = |j: usize| (first..first + width).filter(move |&k| k != j);
        let product = |j: usize| others(j).map(|k| j as f64 - k as f64).product::<f64>();
        for j in others(i) {
            let slope = (count - 1) as f64 * product(i) / product(j) / (i as f64 - j as f64);
            entries.extend([(j, slope), (i, -slope)]);
        }
    })
}

/// H⁻¹ (Δᵏ)ᵀ Δᵏ / 4ᵏ times a factor, where Δᵏ is the undivided difference of order k = s + 1 wherever it fits.
pub(super) fn dissipation(order: usize, count: usize, factor: f64) -> CsMat<f64> {
    let (k, weights) = (order + 1, weights(order, count));
    let binomial = |j: usize| (0..j).fold(1.0, |c, i| -c * (k - i) as f64 / (i + 1) as f64);
    by_rows((count, count), |i, entries| {
        let scale = factor / 4f64.powi(k as i32) / weights[i];
        for first in i.saturating_sub(k)..(i + 1).min(count.saturating_sub(k)) {
            entries.extend((0..=k).map(|j| (first + j, scale * binomial(i - first) * binomial(j))));
        }
    })
}

/// A banded matrix, to apply along an axis of an array that holds `[node][component]`. Neighbours along that axis are
/// `stride` nodes apart.
pub(crate) struct Line {
    /// For each row, the end of those that are shifts of it, and its entries by their distance from the diagonal.
    rows: Vec<(usize, Vec<(isize, f64)>)>,
}

impl Line {
    pub(super) fn new(matrix: CsMat<f64>) -> Line {
        let entries = |i: usize| row(&matrix, i).map(|(j, a)| (j as isize - i as isize, a)).collect::<Vec<_>>();
        let mut rows: Vec<_> = (0..matrix.rows()).map(|i| (i + 1, entries(i))).collect();
        for i in (1..rows.len()).rev() {
            if rows[i - 1].1 == rows[i].1 {
                rows[i - 1].0 = rows[i].0;
            }
        }
        Line { rows }
    }

    /// The entries in the row of a node.
    pub fn row(&self, stride: usize, node: usize) -> impl Iterator<Item = (usize, f64)> {
        let entries = self.rows[node / stride % self.rows.len()].1.iter();
        entries.map(move |&(step, a)| (node.wrapping_add_signed(step * stride as isize), a))
    }

    /// Calls `work` for each part of some nodes whose rows are alike, with its positions among the `width` numbers of each.
    #[inline(always)]
    fn in_runs(
        &self,
        stride: usize,
        nodes: Range<usize>,
        width: usize,
        mut work: impl FnMut(Range<usize>, &[(isize, f64)]),
    ) {
        let (mut node, mut i) = (nodes.start, nodes.start / stride % self.rows.len());
        let mut layer = node - node % stride;
        while node < nodes.end {
            let (end, entries) = &self.rows[i];
            layer += (end - i) * stride;
            work((node - nodes.start) * width..(layer.min(nodes.end) - nodes.start) * width, entries);
            (node, i) = (layer, if *end == self.rows.len() { 0 } else { *end });
        }
    }

    /// Adds the product of the rows of some nodes with x to y, which holds only those nodes.
    #[inline(always)]
    pub fn add_rows(&self, stride: usize, nodes: Range<usize>, x: &[f64], y: &mut [f64]) {
        let width = y.len() / nodes.len();
        let (first, step) = (nodes.start * width, (stride * width) as isize);
        self.in_runs(
            stride,
            nodes,
            width,
            #[inline(always)]
            |at, entries| gather_all(entries, step, x, first + at.start, &mut y[at]),
        );
    }

    /// The transpose of [`Self::add_rows`], in which x holds only the nodes.
    #[inline(always)]
    pub fn add_columns(&self, stride: usize, nodes: Range<usize>, x: &[f64], y: &mut [f64]) {
        let width = x.len() / nodes.len();
        let (first, step) = (nodes.start * width, (stride * width) as isize);
        self.in_runs(
            stride,
            nodes,
            width,
            #[inline(always)]
            |at, entries| {
                // Shifts that overlap would each wait for the last to be stored. So their middle is gathered in one pass.
                let farthest = entries.iter().map(|entry| entry.0.unsigned_abs()).max().unwrap_or(0);
                let reach = farthest * step as usize;
                let middle = if at.len() > 4 * reach { at.start + reach..at.end - reach } else { 0..0 };
                if !middle.is_empty() {
                    gather_all(entries, -step, x, middle.start, &mut y[first + middle.start..first + middle.end]);
                }
                for &(distance, a) in entries {
                    let source = |place: usize| place.wrapping_add_signed(-distance * step);
                    let ends = if middle.is_empty() {
                        [at.clone(), at.end..at.end]
                    } else {
                        [at.start..source(middle.start), source(middle.end)..at.end]
                    };
                    for at in ends {
                        let (groups, rest) = x[at.clone()].as_chunks::<4>();
                        let shifted = &mut y[(first + at.start).wrapping_add_signed(distance * step)..][..at.len()];
                        let (sums, last) = shifted.as_chunks_mut::<4>();
                        for (sums, x) in sums.iter_mut().zip(groups) {
                            *sums = std::array::from_fn(|k| sums[k] + a * x[k]);
                        }
                        last.iter_mut().zip(rest).for_each(|(sum, x)| *sum += a * x);
                    }
                }
            },
        );
    }

    /// The product with a whole array.
    pub fn times(&self, stride: usize, width: usize, x: &[f64]) -> Vec<f64> {
        let mut y = vec![0.0; x.len()];
        self.add_rows(stride, 0..x.len() / width, x, &mut y);
        y
    }
}

/// y\[i\] += Σ a x\[first + i + distance · step\].
#[inline(always)]
fn gather_all(entries: &[(isize, f64)], step: isize, x: &[f64], first: usize, y: &mut [f64]) {
    let mut done = gather::<{ 4 * LANES }>(entries, step, x, first, y);
    done += gather::<4>(entries, step, x, first + done, &mut y[done..]);
    gather::<1>(entries, step, x, first + done, &mut y[done..]);
}

/// The same in whole groups of N. Returns how many are done.
#[inline(always)]
fn gather<const N: usize>(entries: &[(isize, f64)], step: isize, x: &[f64], first: usize, y: &mut [f64]) -> usize {
    let groups = y.as_chunks_mut::<N>().0;
    for (k, group) in groups.iter_mut().enumerate() {
        let mut sums = *group;
        for &(distance, a) in entries {
            let shifted = &x[(first + k * N).wrapping_add_signed(distance * step)..][..N];
            (0..N).for_each(|lane| sums[lane] += a * shifted[lane]);
        }
        *group = sums;
    }
    groups.len() * N
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slopes(matrix: CsMat<f64>, power: i32) -> Vec<f64> {
        let count = matrix.rows();
        let x: Vec<f64> = (0..count).map(|i| i as f64 / (count - 1) as f64).collect();
        let slopes = Line::new(matrix).times(1, 1, &x.iter().map(|x| x.powi(power)).collect::<Vec<_>>());
        slopes.iter().zip(&x).map(|(slope, x)| slope - f64::from(power) * x.powi((power - 1).max(0))).collect()
    }

    #[test]
    fn the_operators_and_their_rules_have_their_orders() {
        for (s, count) in (1..=4).flat_map(|s| [(s, fewest_nodes(s)), (s, 67)]) {
            let rows = fewest_nodes(s) / 2;
            for power in 0..=2 * s {
                let errors = slopes(derivative(s, count), power as i32);
                let exact = if power <= s { &errors[..] } else { &errors[rows..count - rows] };
                assert!(exact.iter().all(|error| error.abs() < 1e-12), "{s}, {count}, {power}: {errors:?}");
                let term = |(i, w): (usize, &f64)| w * (i as f64 / (count - 1) as f64).powi(power as i32);
                let integral: f64 = weights(s, count).iter().enumerate().map(term).sum();
                assert!(power == 2 * s || (integral * (power + 1) as f64 - 1.0).abs() < 1e-14, "{s}, {count}, {power}");
            }
        }
        assert!(slopes(accurate_derivative(20), 10).iter().all(|error| error.abs() < 1e-11));
    }
}
