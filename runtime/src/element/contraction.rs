//! A small matrix applied along one index of a tensor of lanes.
//!
//! This is one sweep of sum factorisation on a quad or hex, and the whole interpolation on a simplex.

use super::view::View;
use crate::{Lanes, Level};
use fearless_simd::{dispatch, f64x8, prelude::*};
use nalgebra::DMatrix;

/// `target[k][r][i] = Σ_c matrix[r][c] source[k][c][i]`, or `+=`, for `i < inner` and `k < outer`.
#[derive(Debug)]
pub(super) struct Contraction {
    rows: u32,
    columns: u32,
    inner: u32,
    outer: u32,
    add: bool,
    /// The matrix, packed as `code` reads it.
    coefficients: Vec<f64>,
    code: Code,
}

type Code = fn(&Contraction, Level, &[Lanes], &mut [Lanes]);

/// The rows that the dense product keeps in registers.
const PANEL: usize = 6;

impl Contraction {
    pub(super) fn new(matrix: &DMatrix<f64>, inner: usize, outer: usize, add: bool) -> Contraction {
        let (rows, columns) = matrix.shape();
        let (coefficients, code) = match even_odd_code(rows, columns).zip(parity(matrix)) {
            Some((code, sign)) => (even_odd_coefficients(matrix, sign), code),
            None => (panels(matrix), dense_code(rows, columns)),
        };
        let [rows, columns, inner, outer] = [rows, columns, inner, outer].map(|n| n as u32);
        Contraction { rows, columns, inner, outer, add, coefficients, code }
    }

    #[inline]
    pub(super) fn apply(&self, level: Level, source: &[Lanes], target: &mut [Lanes]) {
        (self.code)(self, level, source, target)
    }

    /// The view of `count` of the `length` positions along the contracted index.
    #[inline(always)]
    fn view<T: AsRef<[Lanes]>>(&self, lanes: T, count: u32, length: u32) -> View<T, 3> {
        View::new(lanes, [(self.outer, length * self.inner), (count, self.inner), (self.inner, 1)])
    }
}

#[inline(always)]
fn put<S: Simd>(simd: S, target: &mut Lanes, value: f64x8<S>, add: bool) {
    target.store(if add { target.load(simd) + value } else { value });
}

/// The sign by which the matrix changes when its rows and its columns are both reversed, if that is all that happens.
/// On symmetric nodes and points it is 1 for values and -1 for first derivatives.
fn parity(matrix: &DMatrix<f64>) -> Option<f64> {
    let tolerance = 1e-13 * matrix.amax();
    let mirrored = || matrix.iter().zip(matrix.iter().rev());
    [1.0, -1.0].into_iter().find(|sign| mirrored().all(|(a, b)| (a - sign * b).abs() <= tolerance))
}

/// The sign, then for each row of the upper half and each column of the left half the factors `p` and `q` of
/// [`even_odd`].
fn even_odd_coefficients(matrix: &DMatrix<f64>, sign: f64) -> Vec<f64> {
    let (rows, columns) = matrix.shape();
    let mut coefficients = vec![sign];
    for r in 0..rows.div_ceil(2) {
        for c in 0..columns.div_ceil(2) {
            let (upper, lower) = (matrix[(r, c)], matrix[(rows - 1 - r, c)]);
            coefficients.extend([(upper + lower) / 2.0, (upper - lower) / 2.0]);
        }
    }
    coefficients
}

/// The even-odd split of Solomonoff (1992), which halves the products. With x' the mirrored column, the mirrored rows
/// are `Σ p (x + sign x') ± Σ q (x - sign x')`. A middle column enters both sums alone.
#[inline(always)]
fn even_odd<S: Simd, const R: usize, const C: usize>(
    simd: S,
    of: &Contraction,
    source: &[Lanes],
    target: &mut [Lanes],
) {
    let (source, mut target) = (of.view(source, C as u32, C as u32), of.view(target, R as u32, R as u32));
    // LLVM cannot tell that stores to the target leave the plan alone, so the loops read copies.
    let (coefficients, mut factors) = (&of.coefficients[..1 + 2 * R.div_ceil(2) * C.div_ceil(2)], [[[0.0; 2]; C]; R]);
    for (k, pair) in coefficients[1..].as_chunks().0.iter().enumerate() {
        factors[k / C.div_ceil(2)][k % C.div_ceil(2)] = *pair;
    }
    let (factor, add) = (|r: usize, c: usize, half: usize| factors[r][c][half], of.add);
    let (sign, zero) = (f64x8::splat(simd, coefficients[0]), f64x8::splat(simd, 0.0));
    for k in 0..source.count(0) {
        for i in 0..source.count(2) {
            let (mut even, mut odd) = ([zero; C], [zero; C]);
            for c in 0..C.div_ceil(2) {
                let x = source.at([k, c as u32, i]).load(simd);
                let mirror = source.at([k, (C - 1 - c) as u32, i]).load(simd);
                (even[c], odd[c]) =
                    if 2 * c + 1 == C { (x, x) } else { (sign.mul_add(mirror, x), (-sign).mul_add(mirror, x)) };
            }
            for r in 0..R.div_ceil(2) {
                let (mut p, mut q) = (even[0] * factor(r, 0, 0), odd[0] * factor(r, 0, 1));
                for c in 1..C.div_ceil(2) {
                    p = even[c].mul_add(factor(r, c, 0), p);
                    q = odd[c].mul_add(factor(r, c, 1), q);
                }
                if 2 * r + 1 == R {
                    put(simd, target.at_mut([k, r as u32, i]), p, add);
                } else {
                    put(simd, target.at_mut([k, r as u32, i]), p + q, add);
                    put(simd, target.at_mut([k, (R - 1 - r) as u32, i]), p - q, add);
                }
            }
        }
    }
}

/// The split for as many points as nodes, one more, or one fewer.
fn even_odd_code(rows: usize, columns: usize) -> Option<Code> {
    fn code<const R: usize, const C: usize>(of: &Contraction, level: Level, source: &[Lanes], target: &mut [Lanes]) {
        dispatch!(level.0, simd => even_odd::<_, R, C>(simd, of, source, target))
    }
    macro_rules! table {
        ($($n:literal)*) => {
            match (rows, columns) {
                $(
                    ($n, $n) => code::<$n, $n>,
                    ($n, _) if columns == $n - 1 => code::<$n, { $n - 1 }>,
                    (_, $n) if rows == $n - 1 => code::<{ $n - 1 }, $n>,
                )*
                (2, 2) => code::<2, 2>,
                _ => return None,
            }
        };
    }
    Some(table!(3 4 5 6 7 8 9 10))
}

/// The matrix in panels of [`PANEL`] rows, each stored by columns.
fn panels(matrix: &DMatrix<f64>) -> Vec<f64> {
    let panel = |first: usize| matrix.rows(first, PANEL.min(matrix.nrows() - first)).into_owned();
    (0..matrix.nrows()).step_by(PANEL).flat_map(|first| panel(first).as_slice().to_vec()).collect()
}

/// The product with the `R` rows from `first`.
#[inline(always)]
fn panel<S: Simd, const R: usize>(
    simd: S,
    of: &Contraction,
    first: u32,
    columns: u32,
    source: &[Lanes],
    target: &mut [Lanes],
) {
    let (source, add) = (of.view(source, columns, columns), of.add);
    let mut target = of.view(&mut target[(first * of.inner) as usize..], R as u32, of.rows);
    let matrix = &of.coefficients[(first * columns) as usize..].as_chunks::<R>().0[..columns as usize];
    for k in 0..source.count(0) {
        for i in 0..source.count(2) {
            let mut sums = [f64x8::splat(simd, 0.0); R];
            for c in 0..columns {
                let x = source.at([k, c, i]).load(simd);
                for (sum, &factor) in sums.iter_mut().zip(&matrix[c as usize]) {
                    *sum = x.mul_add(factor, *sum);
                }
            }
            for (r, sum) in sums.into_iter().enumerate() {
                put(simd, target.at_mut([k, r as u32, i]), sum, add);
            }
        }
    }
}

#[inline(always)]
fn dense<S: Simd>(simd: S, of: &Contraction, columns: u32, source: &[Lanes], target: &mut [Lanes]) {
    for first in (0..of.rows).step_by(PANEL) {
        match of.rows - first {
            1 => panel::<S, 1>(simd, of, first, columns, source, target),
            2 => panel::<S, 2>(simd, of, first, columns, source, target),
            3 => panel::<S, 3>(simd, of, first, columns, source, target),
            4 => panel::<S, 4>(simd, of, first, columns, source, target),
            5 => panel::<S, 5>(simd, of, first, columns, source, target),
            _ => panel::<S, PANEL>(simd, of, first, columns, source, target),
        }
    }
}

/// The product with any matrix. One row or one column is a normal derivative on a face, and is unrolled.
fn dense_code(rows: usize, columns: usize) -> Code {
    fn row<const C: u32>(of: &Contraction, level: Level, source: &[Lanes], target: &mut [Lanes]) {
        dispatch!(level.0, simd => panel::<_, 1>(simd, of, 0, C, source, target))
    }
    match (rows, columns) {
        (1, 2) => row::<2>,
        (1, 3) => row::<3>,
        (1, 4) => row::<4>,
        (1, 5) => row::<5>,
        (1, 6) => row::<6>,
        (_, 1) => |of, level, source, target| dispatch!(level.0, simd => dense(simd, of, 1, source, target)),
        _ => |of, level, source, target| dispatch!(level.0, simd => dense(simd, of, of.columns, source, target)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_size_and_parity_agrees_with_the_plain_product() {
        let noise = |k: usize| (k as f64 * 1.7).sin();
        let sizes = (1..=13).flat_map(|rows| (1..=13).map(move |columns| (rows, columns)));
        for ((rows, columns), sign) in sizes.flat_map(|size| [0.0, 1.0, -1.0].map(|sign| (size, sign))) {
            let entry = |r: usize, c: usize| noise(r * r + 5 * c);
            let matrix =
                DMatrix::from_fn(rows, columns, |r, c| entry(r, c) + sign * entry(rows - 1 - r, columns - 1 - c));
            let source: Vec<Lanes> = (0..6 * columns).map(|k| Lanes::from_fn(|l| noise(8 * k + l))).collect();
            for (level, add) in Level::available().flat_map(|level| [(level, false), (level, true)]) {
                let mut target = vec![Lanes([1.0; 8]); 6 * rows];
                Contraction::new(&matrix, 3, 2, add).apply(level, &source, &mut target);
                for (position, lanes) in target.iter().enumerate() {
                    let (k, r, i) = (position / (3 * rows), position / 3 % rows, position % 3);
                    for (l, value) in lanes.0.iter().enumerate() {
                        let sum: f64 =
                            (0..columns).map(|c| matrix[(r, c)] * source[(k * columns + c) * 3 + i].0[l]).sum();
                        assert!((value - sum - f64::from(u8::from(add))).abs() < 1e-13, "{rows} x {columns}, {sign}");
                    }
                }
            }
        }
    }
}
