//! Incomplete LU factors by dense blocks, with no fill. Without the couplings they are block Jacobi.
//!
//! The scaled matrix is about (D + L)(I + U). Each block row holds L, D⁻¹ and U by columns. They are stored in single
//! precision, since applying them is bound by memory, and all arithmetic is in double precision.

use super::Precondition;
use super::ordering::least_discarded_fill;
use crate::solve::sparse::{by_rows, row};
use crate::solve::vectors::sum_of;
use crate::solve::{Matrix, Orientation, Scaling};
use crate::spare::Spare;
use crate::{Error, Result};
use dualform_runtime::Level;
use nalgebra::DMatrix;
use sprs::CsMat;
use std::ops::Range;

/// A scaled block whose inverse has a larger entry is singular.
const SINGULAR: f64 = 1e13;

/// A partition of the unknowns.
pub(crate) struct Blocks {
    /// Where the members of each block start, and where the last end.
    starts: Vec<usize>,
    members: Vec<usize>,
}

impl Blocks {
    pub fn new<B: IntoIterator<Item = usize>>(blocks: impl Iterator<Item = B>) -> Blocks {
        let (mut starts, mut members) = (vec![0], Vec::new());
        for block in blocks {
            members.extend(block);
            starts.extend(Some(members.len()).filter(|&end| end > starts[starts.len() - 1]));
        }
        Blocks { starts, members }
    }

    fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    fn range(&self, block: usize) -> Range<usize> {
        self.starts[block]..self.starts[block + 1]
    }

    fn of(&self, block: usize) -> &[usize] {
        &self.members[self.range(block)]
    }

    /// The block of each unknown, and its place there.
    fn places(&self) -> Vec<(u32, u32)> {
        let mut places = vec![(0, 0); self.members.len()];
        for block in 0..self.count() {
            (0..).zip(self.of(block)).for_each(|(k, &member)| places[member] = (block as u32, k));
        }
        places
    }
}

/// Which blocks of the matrix are kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fill {
    Diagonal,
    Pattern,
}

pub(crate) struct BlockIlu {
    /// In the order of elimination.
    blocks: Blocks,
    /// The factors of the rows and of the columns, in the order of the blocks' members.
    scales: [Vec<f64>; 2],
    /// For each block row, where its entries start, its diagonal entry, and where they end.
    rows: Vec<[usize; 3]>,
    /// The block column of each entry, and where its values start.
    entries: Vec<(usize, usize)>,
    values: Vec<f32>,
    spare: Spare,
}

impl BlockIlu {
    /// Factorises a matrix. `describe` names an unknown in messages.
    pub fn new(
        matrix: &CsMat<f64>,
        scaling: &Scaling,
        blocks: &Blocks,
        fill: Fill,
        describe: &dyn Fn(usize) -> String,
    ) -> Result<BlockIlu> {
        let couplings = match fill {
            Fill::Diagonal => CsMat::zero((blocks.count(), blocks.count())),
            Fill::Pattern => couplings(matrix, scaling, blocks),
        };
        let (order, mut ranks) = (least_discarded_fill(&couplings), vec![0; blocks.count()]);
        order.iter().enumerate().for_each(|(rank, &block)| ranks[block] = rank);
        let blocks = Blocks::new(order.iter().map(|&block| blocks.of(block).iter().copied()));
        let (mut rows, mut entries, mut length) = (Vec::new(), Vec::new(), 0);
        for (i, &block) in order.iter().enumerate() {
            let mut columns: Vec<usize> = row(&couplings, block).map(|(j, _)| ranks[j]).chain([i]).collect();
            columns.sort_unstable();
            rows.push([0, columns.partition_point(|&j| j < i), columns.len()].map(|k| entries.len() + k));
            for j in columns {
                entries.push((j, length));
                length += blocks.range(i).len() * blocks.range(j).len();
            }
        }
        let scales = [&scaling.rows, &scaling.columns].map(|all| blocks.members.iter().map(|&k| all[k]).collect());
        let mut ilu = BlockIlu { blocks, scales, rows, entries, values: vec![0.0; length], spare: Spare::default() };
        Level::best().vectorise(
            #[inline(always)]
            || ilu.factorise(matrix, scaling),
        )
        .map_err(|unknown| {
            Error::not_converged(format!(
                "the block of the Jacobian that holds {} has no inverse, so block Jacobi and block ILU do not apply: use \
                 `LinearSolver::direct()`",
                describe(unknown)
            ))
        })?;
        Ok(ilu)
    }

    /// Computes the values, or fails with an unknown of a singular block.
    #[inline(always)]
    fn factorise(&mut self, matrix: &CsMat<f64>, scaling: &Scaling) -> Result<(), usize> {
        let (places, mut offsets) = (self.blocks.places(), vec![None; self.blocks.count()]);
        let (mut work, mut column) = (Vec::new(), Vec::new());
        for (i, &[first, diagonal, end]) in self.rows.iter().enumerate() {
            let (entries, m) = (&self.entries[first..end], self.blocks.range(i).len());
            let stored = entries[0].1..self.entries.get(end).map_or(self.values.len(), |entry| entry.1);
            entries.iter().for_each(|&(j, at)| offsets[j] = Some(at - stored.start));
            work.clear();
            work.resize(stored.len(), 0.0);
            for (r, &member) in self.blocks.of(i).iter().enumerate() {
                for (j, a) in row(matrix, member) {
                    if let Some(at) = offsets[places[j].0 as usize] {
                        work[at + places[j].1 as usize * m + r] = scaling.rows[member] * a * scaling.columns[j];
                    }
                }
            }
            for &(k, at) in &self.entries[first..diagonal] {
                let (n, at) = (self.blocks.range(k).len(), at - stored.start);
                for &(j, upper) in &self.entries[self.rows[k][1] + 1..self.rows[k][2]] {
                    let Some(target) = offsets[j] else { continue };
                    let (lower, target) = work.split_at_mut(target);
                    for c in 0..self.blocks.range(j).len() {
                        subtract_product(&lower[at..], &self.values[upper + c * n..][..n], &mut target[c * m..][..m]);
                    }
                }
            }
            let (pivot, upper) = work[self.entries[diagonal].1 - stored.start..].split_at_mut(m * m);
            let inverse = DMatrix::from_column_slice(m, m, pivot).lu().try_inverse();
            let inverse = inverse.filter(|inverse| inverse.iter().all(|a| a.abs() < SINGULAR));
            pivot.copy_from_slice(inverse.ok_or(self.blocks.of(i)[0])?.as_slice());
            for target in upper.chunks_exact_mut(m) {
                take_negated(target, &mut column);
                subtract_product(pivot, &column, target);
            }
            self.values[stored].iter_mut().zip(&work).for_each(|(value, &a)| *value = a as f32);
            entries.iter().for_each(|&(j, _)| offsets[j] = None);
        }
        Ok(())
    }

    #[inline(always)]
    fn solve(&self, y: &mut [f64]) {
        let mut load = Vec::new();
        for (i, &[first, diagonal, _]) in self.rows.iter().enumerate() {
            let (before, own) = y[..self.blocks.range(i).end].split_at_mut(self.blocks.range(i).start);
            for &(k, at) in &self.entries[first..diagonal] {
                subtract_product(&self.values[at..], &before[self.blocks.range(k)], own);
            }
            take_negated(own, &mut load);
            subtract_product(&self.values[self.entries[diagonal].1..], &load, own);
        }
        for (i, &[_, diagonal, end]) in self.rows.iter().enumerate().rev() {
            for &(j, at) in &self.entries[diagonal + 1..end] {
                let (before, other) = y[..self.blocks.range(j).end].split_at_mut(self.blocks.range(j).start);
                subtract_product(&self.values[at..], other, &mut before[self.blocks.range(i)]);
            }
        }
    }

    #[inline(always)]
    fn solve_transposed(&self, y: &mut [f64]) {
        let mut load = Vec::new();
        for (i, &[_, diagonal, end]) in self.rows.iter().enumerate() {
            for &(j, at) in &self.entries[diagonal + 1..end] {
                let (before, other) = y[..self.blocks.range(j).end].split_at_mut(self.blocks.range(j).start);
                subtract_transposed(&self.values[at..], &before[self.blocks.range(i)], other);
            }
        }
        for (i, &[first, diagonal, _]) in self.rows.iter().enumerate().rev() {
            let (before, own) = y[..self.blocks.range(i).end].split_at_mut(self.blocks.range(i).start);
            take_negated(own, &mut load);
            subtract_transposed(&self.values[self.entries[diagonal].1..], &load, own);
            for &(k, at) in &self.entries[first..diagonal] {
                subtract_transposed(&self.values[at..], own, &mut before[self.blocks.range(k)]);
            }
        }
    }
}

/// For each block off the diagonal that is not zero, its squared size over that of the diagonal block of its row.
fn couplings(matrix: &CsMat<f64>, scaling: &Scaling, blocks: &Blocks) -> CsMat<f64> {
    let (places, mut sums) = (blocks.places(), vec![0.0; blocks.count()]);
    by_rows((blocks.count(), blocks.count()), |i, entries| {
        for &member in blocks.of(i) {
            for (j, a) in row(matrix, member) {
                let (block, square) = (places[j].0 as usize, (scaling.rows[member] * a * scaling.columns[j]).powi(2));
                if sums[block] == 0.0 && square > 0.0 && block != i {
                    entries.push((block, 0.0));
                }
                sums[block] += square;
            }
        }
        let own = std::mem::take(&mut sums[i]).max(f64::EPSILON);
        entries.iter_mut().for_each(|(block, size)| *size = std::mem::take(&mut sums[*block]) / own);
    })
}

/// Moves -x to `negated`, and leaves zeros.
#[inline(always)]
fn take_negated(x: &mut [f64], negated: &mut Vec<f64>) {
    negated.clear();
    negated.extend(x.iter_mut().map(|x| -std::mem::take(x)));
}

/// y -= A x, for the matrix by columns at the start of `a`.
#[inline(always)]
fn subtract_product<A: Copy + Into<f64>, X: Copy + Into<f64>>(a: &[A], x: &[X], y: &mut [f64]) {
    let (m, (fours, rest)) = (y.len(), x.as_chunks::<4>());
    for (k, x) in fours.iter().enumerate() {
        let column = |c: usize| &a[(4 * k + c) * m..][..m];
        let (c, x): (_, [f64; 4]) = ([column(0), column(1), column(2), column(3)], x.map(Into::into));
        for r in 0..m {
            y[r] -= (c[0][r].into() * x[0] + c[1][r].into() * x[1]) + (c[2][r].into() * x[2] + c[3][r].into() * x[3]);
        }
    }
    for (k, &x) in rest.iter().enumerate() {
        y.iter_mut().zip(&a[(4 * fours.len() + k) * m..]).for_each(|(y, &a)| *y -= a.into() * x.into());
    }
}

/// y -= Aᵀ x, likewise.
#[inline(always)]
fn subtract_transposed(a: &[f32], x: &[f64], y: &mut [f64]) {
    for (y, column) in y.iter_mut().zip(a.chunks_exact(x.len())) {
        *y -= sum_of(column, x, |a, x| f64::from(a) * x);
    }
}

impl Precondition for BlockIlu {
    fn apply(&self, _: &dyn Matrix, orientation: Orientation, b: &[f64], x: &mut [f64]) -> Result<()> {
        let is_plain = orientation == Orientation::Plain;
        let (members, [before, after]) =
            (&self.blocks.members, [!is_plain, is_plain].map(|k| &self.scales[k as usize]));
        self.spare.lend(b.len(), |y| {
            y.iter_mut().zip(members).zip(before).for_each(|((y, &k), scale)| *y = scale * b[k]);
            Level::best().vectorise(
                #[inline(always)]
                || if is_plain { self.solve(y) } else { self.solve_transposed(y) },
            );
            y.iter().zip(members).zip(after).for_each(|((y, &k), scale)| x[k] = scale * y);
        });
        Ok(())
    }
}
