//! Row and column scaling that takes the units out of a matrix (Knight, Ruiz and Uçar 2014).
//!
//! The sums of magnitudes are balanced, and not the largest entries. Balanced sums determine the scaled matrix, whatever
//! the units were, while balanced maxima would leave the viscous block of a Stokes matrix as small as they found it.

use super::{Orientation, Vector};
use crate::ranks::Sharing;
use sprs::CsMat;

/// Sums within this factor of one count as balanced.
const BALANCED: f64 = 1.15;

/// Enough sweeps to lift a block of a saddle-point matrix by fifty orders of magnitude. A dozen are usual.
const MAX_SWEEPS: usize = 400;

/// The asymmetry of a scaled matrix that is put down to rounding in its assembly.
const ASYMMETRY: f64 = 1e-13;

/// Factors that make the magnitudes in each row and column of a matrix add up to about one. They are powers of two, so
/// scaling rounds nothing.
pub(crate) struct Scaling {
    pub rows: Vector,
    pub columns: Vector,
    /// Whether the scaled matrix is symmetric with a positive diagonal, and so may be positive definite.
    pub may_be_definite: bool,
}

impl Scaling {
    /// The scaling of a square CSR matrix, or the index of a row or column that is zero.
    pub fn of(matrix: &CsMat<f64>) -> Result<Scaling, usize> {
        let (rows, columns) = balance(matrix, Sharing::none())?;
        let rounded = |scale: &Vector| scale.map(|s| s.log2().round().exp2());
        let mean = rounded(&rows.zip_map(&columns, |r, c| r.sqrt() * c.sqrt()));
        Ok(match diagonal_sign(matrix).filter(|_| is_symmetric(matrix, &mean)) {
            Some(sign) => Scaling { rows: &mean * sign, columns: mean, may_be_definite: true },
            None => Scaling { rows: rounded(&rows), columns: rounded(&columns), may_be_definite: false },
        })
    }

    /// The factors of the rows and of the columns, for the matrix or its transpose.
    pub fn oriented(&self, orientation: Orientation) -> (&Vector, &Vector) {
        match orientation {
            Orientation::Plain => (&self.rows, &self.columns),
            Orientation::Transposed => (&self.columns, &self.rows),
        }
    }

    /// The scaling that brings a diagonal to one. A zero of it gets the factor of the largest entry.
    pub fn of_diagonal(diagonal: &[f64]) -> Scaling {
        let largest = diagonal.iter().fold(f64::MIN_POSITIVE, |largest, d| largest.max(d.abs()));
        let factor = |&d: &f64| if d == 0.0 { largest } else { d.abs() }.sqrt().recip();
        let rows = Vector::from_iterator(diagonal.len(), diagonal.iter().map(factor));
        Scaling { columns: rows.clone(), rows, may_be_definite: false }
    }

    /// The stored entries of the scaled matrix.
    pub fn entries(&self, matrix: &CsMat<f64>) -> Vec<f64> {
        let mut entries = Vec::with_capacity(matrix.nnz());
        for (row, r) in matrix.outer_iterator().zip(&self.rows) {
            entries.extend(row.iter().map(|(j, a)| r * a * self.columns[j]));
        }
        entries
    }
}

/// The factors of the rows and of the columns, for the sum of a matrix from each rank.
pub(super) fn balance(matrix: &CsMat<f64>, sharing: &Sharing) -> Result<(Vector, Vector), usize> {
    let n = matrix.rows();
    let (mut rows, mut columns) = (vec![1.0; n], vec![1.0; n]);
    for _ in 0..MAX_SWEEPS {
        let (mut row_sums, mut column_sums) = (vec![0.0; n], vec![0.0; n]);
        for ((row, r), row_sum) in matrix.outer_iterator().zip(&rows).zip(&mut row_sums) {
            for (&j, a) in row.indices().iter().zip(row.data()) {
                let magnitude = r * a.abs() * columns[j];
                *row_sum += magnitude;
                column_sums[j] += magnitude;
            }
        }
        [&mut row_sums, &mut column_sums].into_iter().for_each(|sums| sharing.sum(sums));
        let sums = || column_sums.iter().chain(&row_sums);
        if let Some(zero) = sums().position(|&sum: &f64| sum == 0.0) {
            return Err(zero % n);
        }
        if !sharing.ranks.any(!sums().all(|sum| (1.0 / BALANCED..BALANCED).contains(sum))) {
            break;
        }
        columns.iter_mut().chain(&mut rows).zip(sums()).for_each(|(scale, sum)| *scale /= sum.sqrt());
    }
    Ok((rows.into(), columns.into()))
}

/// The sign that all diagonal entries share, if they do.
fn diagonal_sign(matrix: &CsMat<f64>) -> Option<f64> {
    [1.0, -1.0].into_iter().find(|sign| matrix.diag_iter().all(|entry| entry.is_some_and(|a| sign * a > 0.0)))
}

fn is_symmetric(matrix: &CsMat<f64>, scale: &Vector) -> bool {
    // Rows are visited in order, so the mirror image of an entry is the first of its row that has not been met.
    let mut next = matrix.indptr().to_proper().into_owned();
    matrix.outer_iterator().enumerate().all(|(i, row)| {
        row.iter().all(|(j, a)| {
            let mirror = next[j];
            next[j] += 1;
            matrix.indptr().outer_inds_sz(j).contains(&mirror)
                && matrix.indices()[mirror] == i
                && scale[i] * (a - matrix.data()[mirror]).abs() * scale[j] <= ASYMMETRY
        })
    })
}
