//! From rows of element matrices in lanes to the values of a sparse matrix that is stored by rows.
//!
//! Four columns are transposed in registers and added with one store for each cell. The eight matrices are checked
//! against the array once, since a check for each of those stores costs as much as the store.
#![allow(unsafe_code)]

use super::Rows;
use crate::element::{Transfer, prefetch_line};
use crate::lanes::dispatch;
use crate::reference::{Lagrange, Symmetry};
use crate::{LANES, Lanes, Level};
use fearless_simd::{f64x4, f64x8, prelude::*, u64x8};
use std::cell::Cell;
use std::ops::Range;
use std::sync::OnceLock;

/// The bits of a [`Corner`] that hold the length of a row.
const LENGTH_BITS: u32 = 24;
const LENGTH_MASK: u64 = (1 << LENGTH_BITS) - 1;
/// The number of values in a cache line.
const LINE: usize = 8;
/// The lines that are fetched for each [`Piece`]. A piece covers four at most, and most entries are added to twice.
const FETCHED_LINES: usize = 2;

/// Where an element matrix is among the values of a sparse one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Corner(u64);

impl Corner {
    /// From the place of the first entry and the distance between rows. There is none beyond 2⁴⁰ and 2²⁴.
    pub fn new(start: usize, length: usize) -> Option<Corner> {
        let (start, length) = (start as u64, length as u64);
        (start >> (u64::BITS - LENGTH_BITS) == 0 && length >> LENGTH_BITS == 0)
            .then_some(Corner(start << LENGTH_BITS | length))
    }

    /// Where a row starts.
    #[inline(always)]
    fn row(self, row: u32) -> u64 {
        (self.0 >> LENGTH_BITS) + (self.0 & LENGTH_MASK) * u64::from(row)
    }
}

/// The places of the element matrices of a batch.
pub type Corners = [Corner; LANES];

/// The matrix that a batch is added to.
#[derive(Debug)]
pub struct Destination<'a> {
    /// The values of the sparse matrix.
    pub values: &'a [Cell<f64>],
    /// Values that later batches will need. The first are fetched into the cache meanwhile, and leave the range. That
    /// hides the wait for memory behind the arithmetic.
    pub ahead: &'a mut Range<usize>,
    /// How many lanes are in use.
    pub count: usize,
    /// The symmetries through which the cells of each side are seen.
    pub symmetries: &'a [[Symmetry; LANES]; 2],
}

/// The plan for adding the matrices between the first nodes of two bases.
#[derive(Debug)]
pub struct Scatter {
    transfers: [Transfer; 2],
    sides: [usize; 2],
    /// The numbers of rows and columns of the whole matrix between two cells.
    shape: [u32; 2],
    /// For each symmetry of the unknown's cell.
    pieces: Vec<OnceLock<Vec<Piece>>>,
}

/// Up to four consecutive columns.
#[derive(Clone, Copy, Debug)]
struct Piece {
    first: u32,
    /// A bit for each column, from the lowest.
    mask: u8,
    /// The nodal value of each. The last is repeated to make four.
    sources: [u32; 4],
}

impl Scatter {
    /// Each argument has an entry for the test function and one for the unknown.
    pub fn new(bases: [&'static Lagrange; 2], components: [usize; 2], nodes: [usize; 2], sides: [usize; 2]) -> Scatter {
        Scatter {
            sides,
            transfers: [0, 1].map(|k| Transfer::new(bases[k], components[k], nodes[k])),
            shape: [0, 1].map(|k| (bases[k].size() * components[k]) as u32),
            pieces: bases[1].shape().symmetries().map(|_| OnceLock::new()).collect(),
        }
    }

    /// The places of the rows among the test cell's values, and of the columns among those of the unknown's cell.
    pub fn transfers(&self) -> &[Transfer; 2] {
        &self.transfers
    }

    #[cold]
    fn cut(&self, symmetry: Symmetry) -> Vec<Piece> {
        let mut pairs: Vec<(u32, u32)> = self.transfers[1].places(symmetry).iter().copied().zip(0..).collect();
        assert!(pairs.len() == self.transfers[1].size() && pairs.iter().all(|pair| pair.0 < self.shape[1]));
        pairs.sort_unstable();
        let piece = |run: &[(u32, u32)]| Piece {
            first: run[0].0,
            mask: (1 << run.len()) - 1,
            sources: std::array::from_fn(|k| run[k.min(run.len() - 1)].1),
        };
        pairs.chunk_by(|a, b| a.0 + 1 == b.0).flat_map(|run| run.chunks(4)).map(piece).collect()
    }

    /// Adds some rows. Returns sums that are finite in the lanes where all their entries are.
    pub fn add(&self, level: Level, rows: Rows<'_>, corners: &Corners, to: &mut Destination<'_>) -> Lanes {
        let rows = &rows;
        dispatch!(level, simd => Lanes(self.add_with(simd, *rows, corners, to).to_array()))
    }

    /// As [`Self::add`], within a function that has chosen its instruction set.
    #[inline(always)]
    pub(super) fn add_with<S: Simd>(
        &self,
        simd: S,
        rows: Rows<'_>,
        corners: &Corners,
        to: &mut Destination<'_>,
    ) -> f64x8<S> {
        let turns = [&to.symmetries[self.sides[0]], &to.symmetries[self.sides[1]]];
        if to.count == LANES && is_alike(turns[0]) && is_alike(turns[1]) {
            return self.add_pieces(simd, rows, corners, [turns[0][0], turns[1][0]], to);
        }
        self.add_by_lanes(rows, &corners[..to.count], to);
        let mut sum = f64x8::splat(simd, 0.0);
        for value in rows.values {
            sum += value.load(simd);
        }
        sum
    }

    #[inline(never)]
    fn add_by_lanes(&self, rows: Rows<'_>, corners: &[Corner], to: &Destination<'_>) {
        for (lane, corner) in corners.iter().enumerate() {
            let [places, columns] = [0, 1].map(|k| self.transfers[k].places(to.symmetries[self.sides[k]][lane]));
            let places = places[rows.first..].iter().step_by(rows.step);
            for (values, &place) in rows.values.chunks_exact(columns.len()).zip(places) {
                let row = &to.values[corner.row(place) as usize..];
                for (value, &column) in values.iter().zip(columns) {
                    row[column as usize].update(|entry| entry + value.0[lane]);
                }
            }
        }
    }

    #[inline(always)]
    fn add_pieces<S: Simd>(
        &self,
        simd: S,
        rows: Rows<'_>,
        corners: &Corners,
        turns: [Symmetry; 2],
        to: &mut Destination<'_>,
    ) -> f64x8<S> {
        let pieces = &self.pieces[turns[1].index()].get_or_init(|| self.cut(turns[1]))[..];
        let (places, size) = (self.transfers[0].places(turns[0]), self.transfers[1].size());
        let ([height, width], matrix) = (self.shape, to.values.as_ptr().cast::<f64>().cast_mut());
        let mut words = [0; LANES];
        words.iter_mut().zip(corners).for_each(|(word, corner)| *word = corner.0);
        let words = u64x8::load_array(simd, words);
        let (firsts, lengths) = (words >> LENGTH_BITS, words & LENGTH_MASK);
        let ends = firsts + lengths * u64::from(height - 1) + u64::from(width);
        let fit = ends.simd_le(u64x8::splat(simd, to.values.len() as u64)).all_true();
        assert!(fit, "an element matrix lies within the sparse one");

        let (mut sum, mut fetched, end) = (f64x8::splat(simd, 0.0), to.ahead.start, to.ahead.end);
        let (mut rest, mut row, step) = (rows.values, rows.first, rows.step);
        while let Some((values, others)) = rest.split_at_checked(size) {
            let place = places[row];
            assert!(place < height);
            // Eight loads from the stack are cheaper than eight extractions from a register.
            let starts = (firsts + lengths * u64::from(place)).to_array();
            let starts = *std::hint::black_box(&starts);
            for piece in pieces {
                if fetched < end {
                    (0..FETCHED_LINES).for_each(|line| prefetch_line(matrix.wrapping_add(fetched + line * LINE)));
                    fetched += FETCHED_LINES * LINE;
                }
                // SAFETY: `cut` gives sources below `size`, and columns below `width`. The row is at most the last,
                // which ends within the values, and those are cells.
                sum += unsafe { piece.add(simd, values, matrix, &starts) };
            }
            (rest, row) = (others, row + step);
        }
        to.ahead.start = fetched;
        sum
    }
}

#[inline(always)]
fn is_alike(turns: &[Symmetry; LANES]) -> bool {
    let mut bytes = [0; LANES];
    bytes.iter_mut().zip(turns).for_each(|(byte, turn)| *byte = turn.index() as u8);
    let word = u64::from_ne_bytes(bytes);
    word == word.rotate_left(u8::BITS)
}

impl Piece {
    /// Adds these columns of one row, and returns their sum.
    ///
    /// # Safety
    ///
    /// `values` must hold the sources, and the columns must be writable from each of the `starts` in the matrix.
    #[inline(always)]
    unsafe fn add<S: Simd>(self, simd: S, values: &[Lanes], matrix: *mut f64, starts: &[u64; LANES]) -> f64x8<S> {
        let matrix = matrix.wrapping_add(self.first as usize);
        let mut columns = [f64x8::splat(simd, 0.0); 4];
        for (column, source) in columns.iter_mut().zip(self.sources) {
            // SAFETY: the caller's promise.
            *column = unsafe { values.get_unchecked(source as usize) }.load(simd);
        }
        let [a, b, c, d] = columns;
        let (even, odd) = (simd.interleave_f64x8(a, c), simd.interleave_f64x8(b, d));
        let (low, high) = (simd.interleave_f64x8(even.0, odd.0), simd.interleave_f64x8(even.1, odd.1));
        for (pair, starts) in [low.0, low.1, high.0, high.1].into_iter().zip(starts.as_chunks::<2>().0) {
            let halves = simd.split_f64x8(pair);
            // SAFETY: the caller's promise.
            unsafe {
                add_masked(simd, matrix.add(starts[0] as usize), self.mask, halves.0);
                add_masked(simd, matrix.add(starts[1] as usize), self.mask, halves.1);
            }
        }
        (a + b) + (c + d)
    }
}

/// Adds the first values, one for each bit of the mask. It does not touch the entries beyond, which may be another
/// thread's.
///
/// # Safety
///
/// That many entries must be writable.
#[inline(always)]
unsafe fn add_masked<S: Simd>(simd: S, target: *mut f64, mask: u8, values: f64x4<S>) {
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx512().is_some() {
        use std::arch::x86_64::{_mm256_add_pd, _mm256_loadu_pd, _mm256_mask_storeu_pd, _mm256_maskz_loadu_pd};
        // SAFETY: the level proves the instruction set, and the rest is the caller's promise.
        return unsafe {
            let sum = _mm256_add_pd(_mm256_maskz_loadu_pd(mask, target), _mm256_loadu_pd(values.to_array().as_ptr()));
            _mm256_mask_storeu_pd(target, mask, sum);
        };
    }
    if mask == 0b1111 {
        let target = target.cast::<[f64; 4]>();
        // SAFETY: the caller's promise.
        return unsafe { *target = (f64x4::load_array(simd, *target) + values).to_array() };
    }
    for (k, value) in values.to_array().into_iter().enumerate().take(3) {
        if mask >> k != 0 {
            // SAFETY: the caller's promise.
            unsafe { *target.add(k) += value }
        }
    }
}
