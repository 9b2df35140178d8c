//! The smoother of a definite matrix: a Chebyshev polynomial in D⁻¹ A, where D is the diagonal (Adams et al. 2003).

use super::{Precondition, indefinite};
use crate::Result;
use crate::solve::vectors::{combine, dot, scale, update};
use crate::solve::{Matrix, Orientation, noise};
use crate::spare::Spare;
use nalgebra::DMatrix;

/// Enough steps of Lanczos's method to find a largest eigenvalue that stands alone, as one from a corner does.
const STEPS: usize = 10;
/// The estimate of that eigenvalue is from below, and a mode beyond the interval would grow.
const MARGIN: f64 = 1.1;

pub(crate) struct Chebyshev {
    /// D⁻¹.
    inverse: Vec<f64>,
    /// One more than the number of products in an application.
    degree: usize,
    /// The eigenvalues that it damps.
    interval: [f64; 2],
    spare: Spare,
}

impl Chebyshev {
    /// The smoother of a matrix that is nearly symmetric. A zero of the diagonal marks a fixed unknown.
    pub fn new(matrix: &dyn Matrix, diagonal: &[f64], degree: usize) -> Result<Chebyshev> {
        let has = |sign: f64| diagonal.iter().any(|d| sign * d > 0.0);
        if has(1.0) && has(-1.0) {
            return Err(indefinite("its diagonal has both signs"));
        }
        let inverse: Vec<f64> = diagonal.iter().map(|&d| if d == 0.0 { 0.0 } else { 1.0 / d }).collect();
        let [least, largest] = ritz_values(matrix, &inverse, if has(-1.0) { -1.0 } else { 1.0 })?;
        if least < -0.01 * largest {
            return Err(indefinite("it has eigenvalues of both signs"));
        }
        let top = MARGIN * largest;
        Ok(Chebyshev { inverse, degree, interval: [top / (2 + 4 * degree) as f64, top], spare: Spare::default() })
    }

    /// A bound on the eigenvalues of D⁻¹ A.
    pub fn radius(&self) -> f64 {
        self.interval[1]
    }
}

/// Estimates of the extreme eigenvalues of D⁻¹ A from within, for a diagonal of one sign.
fn ritz_values(matrix: &dyn Matrix, inverse: &[f64], sign: f64) -> Result<[f64; 2]> {
    let roots: Vec<f64> = inverse.iter().map(|d| d.abs().sqrt()).collect();
    let mut next: Vec<f64> = noise().zip(&roots).map(|(t, &root)| if root == 0.0 { 0.0 } else { t }).collect();
    let [mut last, mut x, mut y] = [(); 3].map(|()| vec![0.0; roots.len()]);
    let (mut tridiagonal, mut size) = (DMatrix::identity(STEPS, STEPS), dot(&next, &next).sqrt());
    for k in 0..STEPS {
        // The space is exhausted. The rest of the matrix stays the identity, and one is the mean of the eigenvalues.
        if size < 1e-8 {
            break;
        }
        next.iter_mut().for_each(|v| *v /= size);
        scale(1.0, &roots, &next, &mut x);
        matrix.multiply(Orientation::Plain, &x, &mut y)?;
        scale(sign, &roots, &y, &mut x);
        if k > 0 {
            (tridiagonal[(k, k - 1)], tridiagonal[(k - 1, k)]) = (size, size);
        }
        combine(1.0, &x, -size, &mut last);
        tridiagonal[(k, k)] = dot(&last, &next);
        combine(-tridiagonal[(k, k)], &next, 1.0, &mut last);
        std::mem::swap(&mut last, &mut next);
        size = dot(&next, &next).sqrt();
    }
    let values = tridiagonal.symmetric_eigenvalues();
    Ok([values.min(), values.max()])
}

impl Precondition for Chebyshev {
    fn apply(&self, matrix: &dyn Matrix, orientation: Orientation, b: &[f64], x: &mut [f64]) -> Result<()> {
        let [low, high] = self.interval;
        let (centre, half) = ((high + low) / 2.0, (high - low) / 2.0);
        self.spare.lend(b.len(), |older| {
            // The recurrence has three terms, and its iterates take turns in two vectors. The last must be in x.
            let (mut newer, mut older) = if self.degree % 2 == 1 { (x, older) } else { (older, x) };
            scale(1.0 / centre, &self.inverse, b, newer);
            let mut rho = half / centre;
            self.spare.lend(b.len(), |product| {
                for k in 1..self.degree {
                    matrix.multiply(orientation, newer, product)?;
                    let next = 1.0 / (2.0 * centre / half - rho);
                    let (momentum, step) = (next * rho, 2.0 * next / half);
                    update(older, &|at, older| {
                        let (x, d, b, ax) =
                            (&newer[at.clone()], &self.inverse[at.clone()], &b[at.clone()], &product[at]);
                        for ((((older, x), d), b), ax) in older.iter_mut().zip(x).zip(d).zip(b).zip(ax) {
                            *older = x + momentum * (x - if k > 1 { *older } else { 0.0 }) + step * d * (b - ax);
                        }
                    });
                    (newer, older, rho) = (older, newer, next);
                }
                Ok(())
            })
        })
    }
}
