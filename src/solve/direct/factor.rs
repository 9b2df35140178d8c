//! Sparse Cholesky and LU factors. This is the only module that calls faer, and it is not generic, so faer's code is
//! compiled once and never in a user's crate.

use super::border::Border;
use crate::solve::{Orientation, Vector};
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::{Llt, Lu, SymbolicLlt, SymbolicLu};
use faer::sparse::linalg::{LltError, LuError};
use faer::sparse::{FaerError, SparseColMatRef, SymbolicSparseColMatRef};
use faer::{MatMut, Side};
use sprs::CsMat;

/// Why there are no factors.
pub(super) enum Breakdown {
    /// No choice of pivots exists, whatever the values of the entries.
    Structure,
    /// The factors do not fit in memory.
    Memory,
}

impl From<FaerError> for Breakdown {
    fn from(_: FaerError) -> Self {
        Breakdown::Memory
    }
}

/// The orderings and elimination trees of one sparsity pattern, each computed when first needed.
#[derive(Clone, Default)]
pub(super) struct Analysis {
    cholesky: Option<SymbolicLlt<usize>>,
    lu: Option<SymbolicLu<usize>>,
}

/// The factors of a matrix. faer reads our rows as its columns, so they are those of the transpose.
pub(super) enum Factors {
    Cholesky(Llt<usize, f64>),
    Lu(Box<Lu<usize, f64>>),
    /// Those of the matrix without its dense columns.
    Bordered(Box<(Factors, Border)>),
}

impl Analysis {
    /// The factors of a symmetric matrix, if it is positive definite.
    pub fn cholesky(&mut self, pattern: &CsMat<f64>, entries: &[f64]) -> Result<Option<Factors>, Breakdown> {
        let (n, starts) = (pattern.rows(), pattern.proper_indptr());
        let pattern = SymbolicSparseColMatRef::new_checked(n, n, &starts, None, pattern.indices());
        let symbolic = self.cholesky.take().map_or_else(|| SymbolicLlt::try_new(pattern, Side::Lower), Ok)?;
        let symbolic = self.cholesky.insert(symbolic).clone();
        match Llt::try_new_with_symbolic(symbolic, SparseColMatRef::new(pattern, entries), Side::Lower) {
            Ok(factors) => Ok(Some(Factors::Cholesky(factors))),
            Err(LltError::Generic(error)) => Err(error.into()),
            Err(LltError::Numeric(_)) => Ok(None),
        }
    }

    /// Factorises the matrix with this pattern and these entries, by Cholesky's method if that may and does work.
    pub fn factorise(
        &mut self,
        pattern: &CsMat<f64>,
        entries: &[f64],
        may_be_definite: bool,
    ) -> Result<Factors, Breakdown> {
        if may_be_definite && let Some(factors) = self.cholesky(pattern, entries)? {
            return Ok(factors);
        }
        let (n, starts) = (pattern.rows(), pattern.proper_indptr());
        let (whole, pattern) = (pattern, SymbolicSparseColMatRef::new_checked(n, n, &starts, None, pattern.indices()));
        let matrix = SparseColMatRef::new(pattern, entries);
        if let Some((rest, border)) = Border::split(whole, entries) {
            // Which entries are kept depends on their values, so no analysis is reused.
            let factors = Analysis::default().factorise(&rest, rest.data(), false)?;
            let border = border.factorised(|b| factors.solve(Orientation::Plain, b));
            return Ok(Factors::Bordered(Box::new((factors, border))));
        }
        let symbolic = self.lu.take().map_or_else(|| SymbolicLu::try_new(pattern), Ok)?;
        match Lu::try_new_with_symbolic(self.lu.insert(symbolic).clone(), matrix) {
            Ok(factors) => Ok(Factors::Lu(Box::new(factors))),
            Err(LuError::Generic(error)) => Err(error.into()),
            Err(LuError::SymbolicSingular { .. }) => Err(Breakdown::Structure),
        }
    }
}

impl Factors {
    /// Solves with the matrix or its transpose. After a zero pivot the result is not finite.
    pub fn solve(&self, orientation: Orientation, mut b: Vector) -> Vector {
        let n = b.len();
        let column = MatMut::from_column_major_slice_mut(b.as_mut_slice(), n, 1);
        match (self, orientation) {
            (Factors::Bordered(parts), _) => return parts.1.solve(orientation, b, |b| parts.0.solve(orientation, b)),
            (Factors::Cholesky(factors), _) => factors.solve_in_place(column),
            (Factors::Lu(factors), Orientation::Plain) => factors.solve_transpose_in_place(column),
            (Factors::Lu(factors), Orientation::Transposed) => factors.solve_in_place(column),
        }
        b
    }
}
