//! A small matrix applied along one index of a tensor of lanes.
//!
//! This is one sweep of sum factorisation on a quad or hex, and the whole interpolation on a simplex.
#![allow(unsafe_code)]

use super::cursor::Cursor;
use crate::lanes::dispatch;
use crate::{Lanes, Level};
use fearless_simd::{f64x8, prelude::*};
use nalgebra::DMatrix;

/// The product of a matrix with each of some lines of a source, written to a line of a target.
#[derive(Debug)]
pub(super) struct Contraction {
    size: Size,
    /// Where each line starts, in the source and in the target.
    lines: Vec<[u32; 2]>,
    /// The lengths of the source and of the target.
    lengths: [usize; 2],
    /// The matrix, packed as `code` reads it.
    coefficients: Vec<f64>,
    code: Code,
    /// The products in one line.
    products: usize,
}

/// Loops take a copy of this, since LLVM cannot tell that their stores leave the plan alone.
#[derive(Clone, Copy, Debug)]
struct Size {
    rows: usize,
    columns: usize,
    /// The distance between the entries of a line, in the source and in the target.
    strides: [usize; 2],
    /// How many of the first rows are added to the target. The others replace it.
    added: usize,
    /// Whether the matrix changes its sign when it is mirrored.
    is_odd: bool,
}

/// The source and the target must reach as far as the plan's lengths.
type Code = unsafe fn(&Contraction, Level, Cursor, Cursor);

/// The rows that the dense product keeps in registers.
const PANEL: usize = 6;

/// Where the lines along the middle index of an array `[outer][length][inner]` start.
pub(super) fn line_starts(outer: usize, length: usize, inner: usize) -> impl Iterator<Item = usize> {
    (0..outer).flat_map(move |k| k * length * inner..(k * length + 1) * inner)
}

impl Contraction {
    /// `target[k][r][i] = Σ_c matrix[r][c] source[k][c][i]`, or `+=`, for `i < inner` and `k < outer`.
    pub(super) fn new(matrix: &DMatrix<f64>, inner: usize, outer: usize, add: bool) -> Contraction {
        let lines = line_starts(outer, matrix.ncols(), inner).zip(line_starts(outer, matrix.nrows(), inner));
        Contraction::along(matrix, lines, [inner; 2], if add { matrix.nrows() } else { 0 })
    }

    /// The product on any lines, given by their starts and strides, with the first `added` rows added to the target.
    pub(super) fn along(
        matrix: &DMatrix<f64>,
        lines: impl Iterator<Item = (usize, usize)>,
        strides: [usize; 2],
        added: usize,
    ) -> Contraction {
        let (rows, columns) = matrix.shape();
        let split = even_odd_code(rows, columns).zip(parity(matrix)).filter(|_| added == 0 || added == rows);
        let is_odd = split.is_some_and(|(_, sign)| sign < 0.0);
        let (coefficients, code, products) = match split {
            Some((code, _)) => {
                let middle = rows % 2 * if is_odd { columns / 2 } else { columns.div_ceil(2) };
                (even_odd_coefficients(matrix), code, rows / 2 * columns + middle)
            }
            None => (panels(matrix), dense_code(rows, columns), rows * columns),
        };
        let lines: Vec<[u32; 2]> = lines.map(|(source, target)| [source as u32, target as u32]).collect();
        let reach = |k: usize, length: usize| {
            lines.iter().map(|line| line[k] as usize + length.saturating_sub(1) * strides[k] + 1).max().unwrap_or(0)
        };
        let (size, lengths) = (Size { rows, columns, strides, added, is_odd }, [reach(0, columns), reach(1, rows)]);
        Contraction { size, lines, lengths, coefficients, code, products }
    }

    /// Whether a line of the target may lie on its source, both for the matrix and for its transpose: each is read whole
    /// before it is written.
    pub(super) fn works_in_place(matrix: &DMatrix<f64>) -> bool {
        let is_split = || even_odd_code(matrix.nrows(), matrix.ncols()).and(parity(matrix)).is_some();
        matrix.nrows().max(matrix.ncols()) <= PANEL || is_split()
    }

    /// The number of multiplications in one application.
    pub(super) fn products(&self) -> usize {
        self.products * self.lines.len()
    }

    #[inline(always)]
    pub(super) fn apply(&self, level: Level, source: &[Lanes], target: &mut [Lanes]) {
        let (source, target) = (Cursor::reading(source, self.lengths[0]), Cursor::writing(target, self.lengths[1]));
        // SAFETY: the cursors have checked the lengths.
        unsafe { (self.code)(self, level, source, target) }
    }

    /// Applies it with one array as both source and target.
    #[inline(always)]
    pub(super) fn apply_within(&self, level: Level, work: &mut [Lanes]) {
        let work = Cursor::writing(work, self.lengths[0].max(self.lengths[1]));
        // SAFETY: the cursor has checked the farther end.
        unsafe { (self.code)(self, level, work, work) }
    }
}

/// Writes a line, and adds its first `added` entries instead.
///
/// # Safety
///
/// The line must be within reach of `target`.
#[inline(always)]
unsafe fn put<S: Simd, const R: usize>(simd: S, mut line: [f64x8<S>; R], added: usize, target: Cursor, stride: usize) {
    // SAFETY: the caller's promise.
    unsafe {
        for (r, value) in line.iter_mut().enumerate() {
            if r >= added {
                break;
            }
            *value += target.plus(r * stride).load(simd);
        }
        for (r, &value) in line.iter().enumerate() {
            target.plus(r * stride).store(value);
        }
    }
}

/// The sign by which the matrix changes when its rows and its columns are both reversed, if that is all that happens.
/// On symmetric nodes and points it is 1 for values and -1 for first derivatives.
fn parity(matrix: &DMatrix<f64>) -> Option<f64> {
    let tolerance = 1e-13 * matrix.amax();
    let mirrored = || matrix.iter().zip(matrix.iter().rev());
    [1.0, -1.0].into_iter().find(|sign| mirrored().all(|(a, b)| (a - sign * b).abs() <= tolerance))
}

/// For each row of the upper half, the factors `a` and `b` of [`even_odd`], each in the place of a column of its pair.
fn even_odd_coefficients(matrix: &DMatrix<f64>) -> Vec<f64> {
    let (rows, columns) = matrix.shape();
    let factor = |r: usize, c: usize| {
        let (own, mirror) = (matrix[(r, c)], matrix[(r, columns - 1 - c)]);
        if 2 * c < columns { (own + mirror) / 2.0 } else { (mirror - own) / 2.0 }
    };
    (0..rows.div_ceil(2) * columns).map(|k| factor(k / columns, k % columns)).collect()
}

/// The even-odd split of Solomonoff (1992), which halves the products. With x' the mirrored column, p = Σ a (x + x')
/// and q = Σ b (x - x'), a row is p + q and its mirror image ±(p - q). A middle column enters p alone.
///
/// # Safety
///
/// That of [`Code`], and the matrix must be `R` by `C`.
#[inline(always)]
unsafe fn even_odd<S: Simd, const R: usize, const C: usize, const ODD: bool>(
    simd: S,
    of: &Contraction,
    source: Cursor,
    target: Cursor,
) {
    let mut factors = [[0.0; C]; R];
    factors[..R.div_ceil(2)].copy_from_slice(&of.coefficients.as_chunks().0[..R.div_ceil(2)]);
    let (Size { strides, added, .. }, zero) = (of.size, f64x8::splat(simd, 0.0));
    for &[from, to] in &of.lines {
        let (source, mut x, mut line) = (source.plus(from as usize), [zero; C], [zero; R]);
        for (c, x) in x.iter_mut().enumerate() {
            // SAFETY: the column is in the line.
            *x = unsafe { source.plus(c * strides[0]).load(simd) };
        }
        for c in 0..C / 2 {
            (x[c], x[C - 1 - c]) = (x[c] + x[C - 1 - c], x[c] - x[C - 1 - c]);
        }
        let half = C.div_ceil(2);
        for r in 0..R / 2 {
            let (p, q) = (dot(&x[..half], &factors[r][..half]), dot(&x[half..], &factors[r][half..]));
            (line[r], line[R - 1 - r]) = (p + q, if ODD { q - p } else { p - q });
        }
        if R % 2 == 1 {
            let row = &factors[R / 2];
            line[R / 2] = if ODD { dot(&x[half..], &row[half..]) } else { dot(&x[..half], &row[..half]) };
        }
        // SAFETY: the line is one of the target's.
        unsafe {
            match added {
                0 => put(simd, line, 0, target.plus(to as usize), strides[1]),
                _ => put(simd, line, R, target.plus(to as usize), strides[1]),
            }
        }
    }
}

#[inline(always)]
fn dot<S: Simd>(x: &[f64x8<S>], factors: &[f64]) -> f64x8<S> {
    let mut sum = x[0] * factors[0];
    for k in 1..x.len() {
        sum = x[k].mul_add(factors[k], sum);
    }
    sum
}

/// The split for as many points as nodes, one more, or one fewer.
fn even_odd_code(rows: usize, columns: usize) -> Option<Code> {
    unsafe fn code<const R: usize, const C: usize>(of: &Contraction, level: Level, source: Cursor, target: Cursor) {
        // SAFETY: the table picks the size, and the rest is the caller's promise.
        dispatch!(level, simd => unsafe {
            // Both parities share an entry, since a call whose target has changed is mispredicted.
            match of.size.is_odd {
                true => even_odd::<_, R, C, true>(simd, of, source, target),
                false => even_odd::<_, R, C, false>(simd, of, source, target),
            }
        })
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

/// The product with the `R` rows from `first`. It is unrolled for `C` columns, unless that is zero.
///
/// # Safety
///
/// That of [`Code`], and the matrix must have these rows and columns.
#[inline(always)]
unsafe fn panel<S: Simd, const R: usize, const C: usize>(
    simd: S,
    of: &Contraction,
    first: usize,
    source: Cursor,
    target: Cursor,
) {
    let (Size { strides, added, .. }, columns) = (of.size, if C > 0 { C } else { of.size.columns });
    let matrix = &of.coefficients[first * columns..].as_chunks::<R>().0[..columns];
    let (target, added) = (target.plus(first * strides[1]), added.saturating_sub(first));
    for &[from, to] in &of.lines {
        let (mut source, mut line) = (source.plus(from as usize), [f64x8::splat(simd, 0.0); R]);
        for column in matrix {
            // SAFETY: the column is in the line.
            let x = unsafe { source.load(simd) };
            for (sum, &factor) in line.iter_mut().zip(column) {
                *sum = x.mul_add(factor, *sum);
            }
            source = source.plus(strides[0]);
        }
        // SAFETY: the rows are in the target's line.
        unsafe { put(simd, line, added, target.plus(to as usize), strides[1]) }
    }
}

/// The product with any matrix whose last panel has `R` rows.
unsafe fn dense<const R: usize, const C: usize>(of: &Contraction, level: Level, source: Cursor, target: Cursor) {
    dispatch!(level, simd => {
        let last = of.size.rows - R;
        // SAFETY: the panels end with the last row, and the rest is the caller's promise.
        unsafe {
            for whole in 0..last / PANEL {
                panel::<_, PANEL, C>(simd, of, whole * PANEL, source, target);
            }
            panel::<_, R, C>(simd, of, last, source, target)
        }
    })
}

/// One row or one column is a normal derivative on a face, and is unrolled.
fn dense_code(rows: usize, columns: usize) -> Code {
    macro_rules! table {
        ($($n:literal)*) => {
            match (rows, columns) {
                $((1, $n) => dense::<1, $n>,)*
                $(_ if (rows + PANEL - $n).is_multiple_of(PANEL) => if columns == 1 { dense::<$n, 1> } else { dense::<$n, 0> },)*
                _ => unreachable!("the table has every remainder"),
            }
        };
    }
    table!(1 2 3 4 5 6)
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
