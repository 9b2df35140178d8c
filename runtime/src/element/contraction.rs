//! A small matrix applied along one index of a tensor of lanes.
//!
//! This is one sweep of sum factorisation on a quad or hex, and the whole interpolation on a simplex.
#![allow(unsafe_code)]

use super::cursor::Cursor;
use crate::{Lanes, Level};
use fearless_simd::{dispatch, f64x8, prelude::*};
use nalgebra::DMatrix;

/// `target[k][r][i] = Σ_c matrix[r][c] source[k][c][i]`, or `+=`, for `i < inner` and `k < outer`.
#[derive(Debug)]
pub(super) struct Contraction {
    size: Size,
    /// The lengths of the source and of the target.
    lengths: [usize; 2],
    /// The matrix, packed as `code` reads it.
    coefficients: Vec<f64>,
    code: Code,
}

/// Loops take a copy of this, since LLVM cannot tell that their stores leave the plan alone.
#[derive(Clone, Copy, Debug)]
struct Size {
    rows: usize,
    columns: usize,
    inner: usize,
    outer: usize,
    add: bool,
}

/// The source and the target must reach as far as the plan's lengths.
type Code = unsafe fn(&Contraction, Level, Cursor, Cursor);

/// The rows that the dense product keeps in registers.
const PANEL: usize = 6;

impl Contraction {
    pub(super) fn new(matrix: &DMatrix<f64>, inner: usize, outer: usize, add: bool) -> Contraction {
        let (rows, columns) = matrix.shape();
        let (coefficients, code) = match even_odd_code(rows, columns).zip(parity(matrix)) {
            Some((code, sign)) => (even_odd_coefficients(matrix, sign), code),
            None => (panels(matrix), dense_code(rows, columns)),
        };
        let lengths = [columns, rows].map(|length| outer * length * inner);
        Contraction { size: Size { rows, columns, inner, outer, add }, lengths, coefficients, code }
    }

    /// Whether the target may be the source: the matrix is square, and each line is read whole before it is written.
    pub(super) fn works_in_place(matrix: &DMatrix<f64>) -> bool {
        matrix.is_square() && matrix.nrows() <= PANEL
    }

    #[inline]
    pub(super) fn apply(&self, level: Level, source: &[Lanes], target: &mut [Lanes]) {
        let (source, target) = (Cursor::reading(source, self.lengths[0]), Cursor::writing(target, self.lengths[1]));
        // SAFETY: the cursors have checked the lengths.
        unsafe { (self.code)(self, level, source, target) }
    }

    /// Applies it between two places of one array.
    #[inline(always)]
    pub(super) fn apply_within(&self, level: Level, work: &mut [Lanes], source: u32, target: u32) {
        let (source, target) = (source as usize, target as usize);
        let work = Cursor::writing(work, (source + self.lengths[0]).max(target + self.lengths[1]));
        // SAFETY: the cursor has checked the farther end.
        unsafe { (self.code)(self, level, work.plus(source), work.plus(target)) }
    }
}

/// Calls a function on each line along the contracted index, from its source to its target. It is a macro because a
/// closure would not be compiled for the instruction set.
macro_rules! for_each_line {
    ($size:expr, $source:ident, $target:ident, $body:block) => {
        for k in 0..$size.outer {
            let mut $source = $source.plus(k * $size.columns * $size.inner);
            let mut $target = $target.plus(k * $size.rows * $size.inner);
            for _ in 0..$size.inner {
                $body($source, $target) = ($source.plus(1), $target.plus(1));
            }
        }
    };
}

/// Writes a line, or adds it.
///
/// # Safety
///
/// The line must be within reach of `target`.
#[inline(always)]
unsafe fn put<S: Simd, const R: usize>(simd: S, size: Size, mut line: [f64x8<S>; R], target: Cursor) {
    if size.add {
        for (r, value) in line.iter_mut().enumerate() {
            // SAFETY: the caller's promise.
            *value += unsafe { target.plus(r * size.inner).load(simd) };
        }
    }
    for (r, &value) in line.iter().enumerate() {
        // SAFETY: the caller's promise.
        unsafe { target.plus(r * size.inner).store(value) }
    }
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
///
/// # Safety
///
/// That of [`Code`], and the matrix must be `R` by `C`.
#[inline(always)]
unsafe fn even_odd<S: Simd, const R: usize, const C: usize>(simd: S, of: &Contraction, source: Cursor, target: Cursor) {
    let (coefficients, mut factors) = (&of.coefficients[..1 + 2 * R.div_ceil(2) * C.div_ceil(2)], [[[0.0; 2]; C]; R]);
    for (k, pair) in coefficients[1..].as_chunks().0.iter().enumerate() {
        factors[k / C.div_ceil(2)][k % C.div_ceil(2)] = *pair;
    }
    let size = Size { rows: R, columns: C, ..of.size };
    let (sign, zero) = (f64x8::splat(simd, coefficients[0]), f64x8::splat(simd, 0.0));
    for_each_line!(size, source, target, {
        let (mut even, mut odd, mut line) = ([zero; C], [zero; C], [zero; R]);
        for c in 0..C.div_ceil(2) {
            // SAFETY: both columns are in the line.
            let (x, mirror) =
                unsafe { (source.plus(c * size.inner).load(simd), source.plus((C - 1 - c) * size.inner).load(simd)) };
            (even[c], odd[c]) =
                if 2 * c + 1 == C { (x, x) } else { (sign.mul_add(mirror, x), (-sign).mul_add(mirror, x)) };
        }
        for (r, factors) in factors[..R.div_ceil(2)].iter().enumerate() {
            let (mut p, mut q) = (even[0] * factors[0][0], odd[0] * factors[0][1]);
            for c in 1..C.div_ceil(2) {
                (p, q) = (even[c].mul_add(factors[c][0], p), odd[c].mul_add(factors[c][1], q));
            }
            (line[r], line[R - 1 - r]) = if 2 * r + 1 == R { (p, p) } else { (p + q, p - q) };
        }
        // SAFETY: the line is one of the target's.
        unsafe { put(simd, size, line, target) }
    });
}

/// The split for as many points as nodes, one more, or one fewer.
fn even_odd_code(rows: usize, columns: usize) -> Option<Code> {
    unsafe fn code<const R: usize, const C: usize>(of: &Contraction, level: Level, source: Cursor, target: Cursor) {
        // SAFETY: the table picks the size, and the rest is the caller's promise.
        dispatch!(level.0, simd => unsafe { even_odd::<_, R, C>(simd, of, source, target) })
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
///
/// # Safety
///
/// That of [`Code`], and `size` must be the plan's, with these rows in it.
#[inline(always)]
unsafe fn panel<S: Simd, const R: usize>(
    simd: S,
    size: Size,
    matrix: &[f64],
    first: usize,
    source: Cursor,
    target: Cursor,
) {
    let (matrix, target) =
        (&matrix[first * size.columns..].as_chunks::<R>().0[..size.columns], target.plus(first * size.inner));
    for_each_line!(size, source, target, {
        let mut line = [f64x8::splat(simd, 0.0); R];
        for (c, column) in matrix.iter().enumerate() {
            // SAFETY: the column is in the line.
            let x = unsafe { source.plus(c * size.inner).load(simd) };
            for (sum, &factor) in line.iter_mut().zip(column) {
                *sum = x.mul_add(factor, *sum);
            }
        }
        // SAFETY: the rows are in the target's line.
        unsafe { put(simd, size, line, target) }
    });
}

/// The product with any matrix. It is unrolled for `C` columns, unless that is zero.
unsafe fn dense<const C: usize>(of: &Contraction, level: Level, source: Cursor, target: Cursor) {
    dispatch!(level.0, simd => {
        let (size, matrix) = (Size { columns: if C > 0 { C } else { of.size.columns }, ..of.size }, &of.coefficients[..]);
        for first in (0..size.rows.div_ceil(PANEL)).map(|k| k * PANEL) {
            // SAFETY: no panel goes beyond the last row, and the rest is the caller's promise.
            unsafe {
                match size.rows - first {
                    1 => panel::<_, 1>(simd, size, matrix, first, source, target),
                    2 => panel::<_, 2>(simd, size, matrix, first, source, target),
                    3 => panel::<_, 3>(simd, size, matrix, first, source, target),
                    4 => panel::<_, 4>(simd, size, matrix, first, source, target),
                    5 => panel::<_, 5>(simd, size, matrix, first, source, target),
                    _ => panel::<_, PANEL>(simd, size, matrix, first, source, target),
                }
            }
        }
    })
}

/// One row or one column is a normal derivative on a face, and is unrolled.
fn dense_code(rows: usize, columns: usize) -> Code {
    unsafe fn row<const C: usize>(of: &Contraction, level: Level, source: Cursor, target: Cursor) {
        dispatch!(level.0, simd => {
            let size = Size { rows: 1, columns: C, ..of.size };
            // SAFETY: the match picks the size, and the rest is the caller's promise.
            unsafe { panel::<_, 1>(simd, size, &of.coefficients, 0, source, target) }
        })
    }
    match (rows, columns) {
        (1, 2) => row::<2>,
        (1, 3) => row::<3>,
        (1, 4) => row::<4>,
        (1, 5) => row::<5>,
        (1, 6) => row::<6>,
        (_, 1) => dense::<1>,
        _ => dense::<0>,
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
