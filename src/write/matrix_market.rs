//! The coordinate format of NIST's Matrix Market.

use super::atomic;
use crate::Result;
use sprs::CsMat;
use std::path::Path;

/// Writes a sparse matrix, such as [`Problem::jacobian`](crate::Problem::jacobian), in Matrix Market format.
///
/// Every stored entry is listed, zero or not, with the digits that give back its bits. An existing file is replaced only
/// once the new one is complete.
pub fn write_matrix_market(matrix: &CsMat<f64>, path: impl AsRef<Path>) -> Result<()> {
    atomic::replace(path.as_ref(), |out| {
        writeln!(out, "%%MatrixMarket matrix coordinate real general")?;
        writeln!(out, "{} {} {}", matrix.rows(), matrix.cols(), matrix.nnz())?;
        matrix.iter().try_for_each(|(value, (row, column))| writeln!(out, "{} {} {value:e}", row + 1, column + 1))
    })
}
