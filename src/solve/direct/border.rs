//! Dense columns, such as that of an unknown in `Real`, with which sparse LU factors would be dense throughout.
//!
//! Each keeps a few of its entries, so that the matrix A stays regular even where the rest alone is not, as under pure
//! Neumann conditions. The others, U, come back by Woodbury's formula for A + U Vᵀ, where V picks those columns.

use crate::solve::{Orientation, Vector};
use nalgebra::DMatrix;
use sprs::CsMat;

/// The number of entries that a dense column keeps.
const KEPT: usize = 24;
/// The most columns that are taken out. Each costs a solve and a stored vector.
const MAX_COLUMNS: usize = 64;

/// What Woodbury's formula needs.
pub(super) struct Border {
    columns: Vec<usize>,
    /// U at first, and A⁻¹ U once A has its factors.
    updates: DMatrix<f64>,
    /// (I + Vᵀ A⁻¹ U)⁻¹.
    capacitance: DMatrix<f64>,
}

impl Border {
    /// A and the border of the CSR matrix with this pattern and these entries, if it has dense columns.
    pub fn split(pattern: &CsMat<f64>, entries: &[f64]) -> Option<(CsMat<f64>, Border)> {
        let (n, mut counts) = (pattern.rows(), vec![0_usize; pattern.rows()]);
        pattern.indices().iter().for_each(|&j| counts[j] += 1);
        let limit = (20 * pattern.nnz() / n.max(1)).max(4 * KEPT);
        let columns: Vec<usize> = (0..n).filter(|&j| counts[j] > limit).collect();
        if !(1..=MAX_COLUMNS).contains(&columns.len()) {
            return None;
        }
        let row = |i: usize| pattern.indptr().outer_inds_sz(i).map(|k| (pattern.indices()[k], entries[k]));
        let mut updates = DMatrix::zeros(n, columns.len());
        for (i, (j, entry)) in (0..n).flat_map(|i| row(i).map(move |entry| (i, entry))) {
            columns.binary_search(&j).into_iter().for_each(|k| updates[(i, k)] = entry);
        }
        for mut column in updates.column_iter_mut() {
            let largest = column.amax();
            let large: Vec<usize> = (0..n).filter(|&i| column[i].abs() >= 0.01 * largest).collect();
            // Multiples of the golden ratio spread evenly, and follow no period of the numbering.
            (0..KEPT).for_each(|k| {
                column[large[((k as f64 * 0.618033988749895).fract() * large.len() as f64) as usize]] = 0.0
            });
        }
        // The rows of the border may hold nothing else.
        columns.iter().for_each(|&i| updates.row_mut(i).fill(0.0));
        let (mut starts, mut kept) = (vec![0], (Vec::new(), Vec::new()));
        for i in 0..n {
            kept.extend(row(i).filter(|&(j, a)| columns.binary_search(&j).map_or(true, |k| a != updates[(i, k)])));
            starts.push(kept.0.len());
        }
        Some((
            CsMat::new((n, n), starts, kept.0, kept.1),
            Border { columns, updates, capacitance: DMatrix::zeros(0, 0) },
        ))
    }

    /// Completes the border, given the solve with A. If the whole matrix is singular, later solves are not finite.
    pub fn factorised(mut self, solve: impl Fn(Vector) -> Vector) -> Border {
        self.updates.column_iter_mut().for_each(|mut column| column.copy_from(&solve(column.clone_owned())));
        let k = self.columns.len();
        let capacitance = DMatrix::identity(k, k) + self.updates.select_rows(&self.columns);
        self.capacitance = capacitance.lu().try_inverse().unwrap_or_else(|| DMatrix::repeat(k, k, f64::NAN));
        self
    }

    /// Solves with the whole matrix or its transpose, given the solve with A or its transpose.
    pub fn solve(&self, orientation: Orientation, mut b: Vector, solve: impl Fn(Vector) -> Vector) -> Vector {
        if orientation == Orientation::Transposed {
            let shares = self.capacitance.tr_mul(&self.updates.tr_mul(&b));
            self.columns.iter().zip(&shares).for_each(|(&j, share)| b[j] -= share);
            return solve(b);
        }
        let x = solve(b);
        &x - &self.updates * (&self.capacitance * x.select_rows(&self.columns))
    }
}
