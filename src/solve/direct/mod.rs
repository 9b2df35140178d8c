//! The sparse direct solver: scale, factorise, refuse a singular matrix, and refine each solution.

mod border;
mod factor;

use super::precondition::Precondition;
use super::{Fixed, Jacobian, Matrix, Orientation, Scaling, Vector, noise, norm};
use crate::{Error, Result};
use factor::{Analysis, Breakdown, Factors};
use sprs::CsMat;
use std::sync::{Arc, Mutex, PoisonError};

/// A scaled matrix whose inverse is larger than this is within a few roundings of a singular one.
const SINGULAR: f64 = 0.1 / f64::EPSILON;

/// Old factors serve a new matrix if each step of refinement with them is sure to shrink the error by this factor.
const CONTRACTION: f64 = 0.01;

/// Refinement stops at this backward error, or when it gains no more.
const REFINED: f64 = 4.0 * f64::EPSILON;

/// A solution with a larger backward error is refused.
const ACCEPTABLE: f64 = 1e-11;

/// The products that make the coarsest matrix of a multigrid cycle magnify rounding, so it counts as singular sooner.
const COARSE_SINGULAR: f64 = 1e11;

/// A solver for a sequence of matrices. It keeps the last factors, so that an adjoint, or a time step with an unchanged
/// matrix, costs no factorisation.
#[derive(Default)]
pub(crate) struct Direct {
    last: Mutex<Option<Arc<Inverse>>>,
}

impl Direct {
    /// Prepares to solve with a square CSR matrix or its transpose. `describe` names an unknown in messages.
    pub fn prepare(
        &self,
        mut matrix: CsMat<f64>,
        orientation: Orientation,
        describe: &dyn Fn(usize) -> String,
    ) -> Result<Box<dyn Jacobian>> {
        let slot = || self.last.lock().unwrap_or_else(PoisonError::into_inner);
        let (fixed, matrix) = (Fixed::split(&mut matrix), Arc::new(matrix));
        let last = slot().take().filter(|last| last.matrix.structure_view() == matrix.structure_view());
        let inverse = match last {
            Some(last) if last.serves(&matrix) => last,
            last => {
                // This frees the old factors before the new ones take their room.
                let analysis = last.map(|last| last.analysis.clone()).unwrap_or_default();
                Arc::new(Inverse::new(matrix.clone(), analysis).map_err(|failure| failure.explain(describe))?)
            }
        };
        *slot() = Some(inverse.clone());
        let rest = Box::new(Factorised { matrix, inverse, orientation });
        Ok(match fixed {
            Some(fixed) => fixed.around(rest, orientation),
            None => rest,
        })
    }

    /// The inverse of a symmetric matrix, if it has Cholesky factors.
    pub fn definite(matrix: &CsMat<f64>) -> Option<impl Fn(Vector) -> Vector + use<>> {
        let factors = Analysis::default().cholesky(matrix, matrix.data()).ok()??;
        Some(move |b| factors.solve(Orientation::Plain, b))
    }

    /// The factors of the coarsest matrix of a multigrid cycle.
    pub fn coarsest(matrix: CsMat<f64>) -> Result<Box<dyn Precondition>> {
        let inverse = Inverse::new(Arc::new(matrix), Analysis::default());
        let regular =
            |inverse: Inverse| if inverse.norm < COARSE_SINGULAR { Ok(inverse) } else { Err(Failure::NullVector(0)) };
        Ok(Box::new(inverse.and_then(regular).map_err(|failure| failure.explain(&|_| "a smooth function".into()))?))
    }
}

impl Precondition for Inverse {
    fn apply(&self, _: &dyn Matrix, orientation: Orientation, b: &[f64], x: &mut [f64]) -> Result<()> {
        let (rows, columns) = self.scaling.oriented(orientation);
        let scaled = self.factors.solve(orientation, Vector::from_column_slice(b).component_mul(rows));
        x.copy_from_slice(scaled.component_mul(columns).as_slice());
        Ok(())
    }
}

/// The factors of a scaled matrix that is not singular.
struct Inverse {
    matrix: Arc<CsMat<f64>>,
    scaling: Scaling,
    analysis: Analysis,
    factors: Factors,
    /// An estimate of the norm of the scaled matrix's inverse, which is about its condition number.
    norm: f64,
}

impl Inverse {
    fn new(matrix: Arc<CsMat<f64>>, mut analysis: Analysis) -> Result<Inverse, Failure> {
        let scaling = Scaling::of(&matrix).map_err(Failure::Empty)?;
        let mut entries = scaling.entries(&matrix);
        let factors = analysis.factorise(&matrix, &entries, scaling.may_be_definite)?;
        let mut mode = weakest_mode(&factors, matrix.rows());
        let size = norm(&mode);
        if size < SINGULAR {
            return Ok(Inverse { matrix, scaling, analysis, factors, norm: size });
        }
        if size.is_nan() {
            // A pivot was exactly zero. Noise makes it merely tiny, and then the null vector shows.
            entries.iter_mut().zip(noise()).for_each(|(a, t)| *a += 16.0 * f64::EPSILON * t);
            mode = weakest_mode(&analysis.factorise(&matrix, &entries, false)?, matrix.rows());
        }
        Err(if norm(&mode).is_nan() { Breakdown::Structure.into() } else { Failure::NullVector(mode.iamax()) })
    }

    /// Whether a matrix of the same pattern is close enough to be solved with these factors.
    fn serves(&self, matrix: &CsMat<f64>) -> bool {
        let Scaling { rows, columns, .. } = &self.scaling;
        self.matrix.outer_iterator().zip(matrix.outer_iterator()).zip(rows).all(|((old, new), r)| {
            let change: f64 = old.iter().zip(new.data()).map(|((j, a), b)| (a - b).abs() * columns[j]).sum();
            r.abs() * change * self.norm <= CONTRACTION
        })
    }
}

/// One step of inverse iteration towards the right singular vector of the least singular value. The result's length is
/// about the reciprocal of that value, and very nearly so if the matrix is singular.
fn weakest_mode(factors: &Factors, n: usize) -> Vector {
    let left = factors.solve(Orientation::Transposed, Vector::from_iterator(n, noise().take(n)));
    factors.solve(Orientation::Plain, &left / norm(&left))
}

/// Why a matrix has no [`Inverse`].
enum Failure {
    /// This row or column is zero.
    Empty(usize),
    /// There is a null vector, which is largest here.
    NullVector(usize),
    Breakdown(Breakdown),
}

impl From<Breakdown> for Failure {
    fn from(breakdown: Breakdown) -> Self {
        Failure::Breakdown(breakdown)
    }
}

impl Scaling {
    /// As [`Scaling::of`], with an error that names the row or column that is zero.
    pub fn checked(matrix: &CsMat<f64>, describe: &dyn Fn(usize) -> String) -> Result<Scaling> {
        Scaling::of(matrix).map_err(|index| Scaling::failure(index, describe))
    }

    /// The error for a row or a column that is zero.
    pub(super) fn failure(index: usize, describe: &dyn Fn(usize) -> String) -> Error {
        Failure::Empty(index).explain(describe)
    }
}

impl Failure {
    fn explain(self, describe: &dyn Fn(usize) -> String) -> Error {
        const COMPLETE: &str = "Check that every unknown and every test function enters the residual, in every region.";
        match self {
            Failure::Empty(index) => Error::Singular(format!(
                "the Jacobian is singular: its row or column is zero for {}. {COMPLETE}",
                describe(index)
            )),
            Failure::NullVector(index) => Error::Singular(format!(
                "the Jacobian is singular to working precision: the equations leave a part of the solution \
                 undetermined, which is largest for {}. If an unknown is fixed only up to a constant, as under pure \
                 Neumann conditions or for the pressure of an enclosed flow, give it a boundary value, or constrain \
                 its mean with an unknown in `Real`. Otherwise look for a missing term, or for a penalty that is zero \
                 or enormous.",
                describe(index)
            )),
            Failure::Breakdown(Breakdown::Structure) => Error::Singular(format!(
                "the Jacobian is singular: some unknowns enter fewer equations than it takes to fix them. {COMPLETE}"
            )),
            Failure::Breakdown(Breakdown::Memory) => Error::Unsupported(
                "the factors of the Jacobian do not fit in memory: use a coarser mesh or a lower degree".into(),
            ),
        }
    }
}

/// A matrix with its own factors, or with those of one very close to it.
struct Factorised {
    matrix: Arc<CsMat<f64>>,
    inverse: Arc<Inverse>,
    orientation: Orientation,
}

impl Factorised {
    /// The product with x, where `times` multiplies an entry and a component.
    fn multiply(&self, x: &Vector, times: impl Fn(f64, f64) -> f64) -> Vector {
        let (x, mut y) = (x.as_slice(), vec![0.0; x.len()]);
        for (i, row) in self.matrix.outer_iterator().enumerate() {
            let entries = row.indices().iter().zip(row.data());
            match self.orientation {
                Orientation::Plain => y[i] = entries.map(|(&j, &a)| times(a, x[j])).sum(),
                Orientation::Transposed => entries.for_each(|(&j, &a)| y[j] += times(a, x[i])),
            }
        }
        y.into()
    }
}

impl Jacobian for Factorised {
    fn product(&self, x: &Vector) -> Vector {
        self.multiply(x, |a, x| a * x)
    }

    fn magnitudes(&self, x: &Vector) -> Vector {
        self.multiply(x, |a, x| (a * x).abs())
    }

    fn solve(&self, b: &Vector) -> Result<Vector> {
        let (rows, columns) = self.scales();
        let mut residual = b.component_mul(rows);
        let load = norm(&residual).max(f64::MIN_POSITIVE);
        let (mut scaled, mut last_error) = (Vector::zeros(b.len()), f64::INFINITY);
        loop {
            scaled += self.inverse.factors.solve(self.orientation, residual);
            let x = scaled.component_mul(columns);
            residual = (b - self.product(&x)).component_mul(rows);
            let error = norm(&residual) / (norm(&scaled) + load);
            if error > REFINED && error < last_error / 2.0 {
                last_error = error;
            } else if error <= ACCEPTABLE {
                return Ok(x);
            } else if error.is_nan() {
                return Err(Error::NotFinite("the solution overflows: choose units that make it smaller".into()));
            } else {
                return Err(Error::Singular(format!(
                    "the Jacobian is too near to singular for its factors: a solve left a relative residual of {error:.0e}"
                )));
            }
        }
    }

    fn scales(&self) -> (&Vector, &Vector) {
        self.inverse.scaling.oriented(self.orientation)
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::{chain, laplacian, sparse, tridiagonal};
    use super::*;
    use nalgebra::DMatrix;

    fn inverse_of(direct: &Direct, matrix: CsMat<f64>) -> Arc<Inverse> {
        direct.prepare(matrix, Orientation::Plain, &|i| i.to_string()).unwrap();
        direct.last.lock().unwrap().clone().unwrap()
    }

    #[test]
    fn factors_are_kept_for_a_nearby_matrix_and_still_solve_it_to_rounding() {
        let (direct, matrix) = (Direct::default(), |shift: f64| chain(20, [-1.5, 2.0 + shift, -0.5]));
        let first = inverse_of(&direct, matrix(0.0));
        assert!(Arc::ptr_eq(&first, &inverse_of(&direct, matrix(1e-5))));
        let jacobian = direct.prepare(matrix(1e-5), Orientation::Transposed, &|i| i.to_string()).unwrap();
        let x = Vector::from_iterator(20, noise().take(20));
        assert!((jacobian.solve(&jacobian.product(&x)).unwrap() - x).amax() < 1e-13);
        assert!(!Arc::ptr_eq(&first, &inverse_of(&direct, matrix(0.1))));
    }

    #[test]
    fn cholesky_is_used_exactly_for_definite_matrices() {
        let is_cholesky = |matrix| matches!(inverse_of(&Direct::default(), matrix).factors, Factors::Cholesky(_));
        assert!(is_cholesky(laplacian(20)));
        assert!(is_cholesky(laplacian(20).map(|a| -a)));
        assert!(!is_cholesky(chain(20, [-1.0, 1.3, -1.0])));
        assert!(!is_cholesky(chain(20, [-1.0, 2.0, -0.999])));
    }

    fn assert_solves_both_ways(direct: &Direct, matrix: &DMatrix<f64>) {
        let x = Vector::from_iterator(matrix.nrows(), noise().take(matrix.nrows()));
        for (orientation, b) in [(Orientation::Plain, matrix * &x), (Orientation::Transposed, matrix.tr_mul(&x))] {
            let jacobian = direct.prepare(sparse(matrix), orientation, &|i| i.to_string()).unwrap();
            assert!((jacobian.product(&x) - &b).amax() < 1e-13 * b.amax());
            assert!((jacobian.solve(&b).unwrap() - &x).amax() < 1e-10);
        }
    }

    #[test]
    fn rows_of_the_identity_do_not_cost_the_symmetry() {
        for scale in [1.0, -3.0] {
            let (direct, mut matrix) = (Direct::default(), tridiagonal(20, [-1.0, 2.0, -1.0]) * scale);
            [0, 7, 8].into_iter().for_each(|i| matrix.set_row(i, &DMatrix::<f64>::identity(20, 20).row(i)));
            let mut stored = laplacian(20);
            stored
                .outer_iterator_mut()
                .enumerate()
                .for_each(|(i, mut row)| row.iter_mut().for_each(|(j, a)| *a = matrix[(i, j)]));
            assert!(matches!(inverse_of(&direct, stored).factors, Factors::Cholesky(_)));
            assert_solves_both_ways(&direct, &matrix);
        }
    }

    #[test]
    fn a_dense_border_stays_out_of_the_factors_of_a_singular_block() {
        let (direct, n) = (Direct::default(), 200);
        let mut matrix = tridiagonal(n + 1, [-1.0, 2.0, -1.0]);
        (matrix[(0, 0)], matrix[(n - 1, n - 1)]) = (1.0, 1.0);
        (0..=n).for_each(|i| (matrix[(i, n)], matrix[(n, i)]) = if i < n { (0.5, 1.0) } else { (0.0, 0.0) });
        assert!(matches!(inverse_of(&direct, sparse(&matrix)).factors, Factors::Bordered(_)));
        assert_solves_both_ways(&direct, &matrix);
    }
}
