//! Products with matrices that are stored by rows.

use super::{Matrix, Orientation, vectors};
use crate::Result;
use sprs::CsMat;

/// An entry of a Galerkin product that is this small beside the diagonal is what is left of terms that cancel.
const CANCELLED: f64 = 1e-13;

impl Matrix for CsMat<f64> {
    fn multiply(&self, orientation: Orientation, x: &[f64], y: &mut [f64]) -> Result<()> {
        let starts = self.proper_indptr();
        let row = |ends: &[usize]| self.indices()[ends[0]..ends[1]].iter().zip(&self.data()[ends[0]..ends[1]]);
        match orientation {
            Orientation::Plain => vectors::update(y, &|at, y| {
                for (y, ends) in y.iter_mut().zip(starts[at.start..].windows(2)) {
                    *y = row(ends).map(|(&j, a)| a * x[j]).sum();
                }
            }),
            Orientation::Transposed => {
                y.fill(0.0);
                x.iter().zip(starts.windows(2)).for_each(|(x, ends)| row(ends).for_each(|(&j, a)| y[j] += a * x));
            }
        }
        Ok(())
    }
}

/// The matrix whose rows `write` gives one after another, each as pairs of a column and a value in any order. Values of
/// the same column add up.
pub(crate) fn by_rows(shape: (usize, usize), mut write: impl FnMut(usize, &mut Vec<(usize, f64)>)) -> CsMat<f64> {
    let (mut starts, mut columns, mut values, mut row) = (vec![0], Vec::new(), Vec::new(), Vec::new());
    for i in 0..shape.0 {
        row.clear();
        write(i, &mut row);
        row.sort_by_key(|entry| entry.0);
        for entries in row.chunk_by(|a, b| a.0 == b.0) {
            columns.push(entries[0].0);
            values.push(entries.iter().map(|entry| entry.1).sum());
        }
        starts.push(columns.len());
    }
    CsMat::new(shape, starts, columns, values)
}

/// The columns and the values of a row.
pub(crate) fn row(matrix: &CsMat<f64>, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
    let at = matrix.indptr().outer_inds_sz(i);
    matrix.indices()[at.clone()].iter().copied().zip(matrix.data()[at].iter().copied())
}

pub(crate) fn diagonal(matrix: &CsMat<f64>) -> Vec<f64> {
    matrix.diag_iter().map(|entry| entry.copied().unwrap_or(0.0)).collect()
}

/// Pᵀ A P. A column of P that is zero gets a multiple of a row of the identity.
pub(crate) fn galerkin(matrix: &CsMat<f64>, prolongation: &CsMat<f64>) -> CsMat<f64> {
    let restriction = prolongation.transpose_view().to_csr();
    let product = &restriction * &(matrix * prolongation);
    let diagonal = diagonal(&product);
    let typical = diagonal.iter().copied().find(|&d| d != 0.0).unwrap_or(1.0);
    let sizes: Vec<f64> = diagonal.iter().map(|d| d.abs().sqrt()).collect();
    by_rows(product.shape(), |i, entries| {
        entries.extend(row(&product, i).filter(|&(j, a)| a.abs() > CANCELLED * sizes[i] * sizes[j]));
        entries.push((i, if row(&restriction, i).next().is_none() { typical } else { 0.0 }));
    })
}
