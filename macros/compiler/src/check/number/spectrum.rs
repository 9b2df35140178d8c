//! Splitting the spectrum of a matrix at zero, by Newton's iteration for its sign function (Higham, Functions of
//! Matrices, 2008, chapter 5). Every measure here is free of the units of the rows and columns.

use super::{Matrix, Real};

/// The projector on the eigenvectors whose eigenvalues are not negative, along the others. There is none if an
/// eigenvalue is imaginary.
pub fn nonnegative_projector(a: &Matrix) -> Option<Matrix> {
    // A small shift moves a zero eigenvalue to the right, and keeps the eigenvectors.
    let shift = match (a.inverse(), radius(a)) {
        (Some(_), _) => 0.0,
        (None, 0.0) => 1.0,
        (None, radius) => 1e-4 * radius,
    };
    let plus =
        |a: &Matrix, c: f64| Matrix::square(a.rows(), |i, j| a[(i, j)] + Real::exact(if i == j { c } else { 0.0 }));
    let doubled = plus(&sign(&plus(a, shift))?, 1.0);
    Some(Matrix::square(a.rows(), |i, j| doubled[(i, j)] * Real::exact(0.5)))
}

/// The matrix with the eigenvectors of `a` and the signs of its eigenvalues.
fn sign(a: &Matrix) -> Option<Matrix> {
    let size = a.rows();
    let (largest, mut s) = (radius(a), a.clone());
    let condition = largest * radius(&a.inverse()?.0);
    let reach = |i, j| a[(i, j)].size() / largest + if i == j { 1.0 } else { 0.0 };
    let pairs = || (0..size).flat_map(|i| (0..size).map(move |j| (i, j)));
    for _ in 0..40 {
        // A running bound would grow with each step, which the error does not, so one is set at the end.
        s = Matrix::square(size, |i, j| s[(i, j)].with_bound(0.0));
        let (inverse, determinant) = s.inverse()?;
        let scale = determinant.powf(-1.0 / size as f64);
        let scale = Real::exact(if (scale - 1.0).abs() < 0.01 { 1.0 } else { scale });
        let spread: Vec<f64> = pairs().map(|(i, l)| (0..size).map(|k| reach(i, k) * s[(k, l)].size()).sum()).collect();
        let next = Matrix::square(size, |i, j| {
            let entry = (s[(i, j)] * scale + inverse[(i, j)] / scale) * Real::exact(0.5);
            let magnitude: f64 = (0..size).map(|l| spread[i * size + l] * reach(l, j)).sum();
            entry.with_bound(entry.bound() + 1e-29 * condition * magnitude)
        });
        if pairs().all(|at| (next[at] - s[at]).size() <= 1e6 * next[at].bound()) {
            // Near a defective matrix the eigenvectors are lost.
            return pairs().all(|at| next[at].bound() * next[(at.1, at.0)].bound() < 1e-38).then_some(next);
        }
        s = next;
    }
    None
}

/// The root of the sum of the squared eigenvalues.
fn radius(a: &Matrix) -> f64 {
    let pairs = (0..a.rows()).flat_map(|i| (0..a.rows()).map(move |j| (i, j)));
    pairs.fold(Real::ZERO, |sum, (i, j)| sum + a[(i, j)] * a[(j, i)]).size().sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_standing_wave_counts_as_not_negative_in_any_units() {
        // Acoustics across a face, with speeds 1, -1 and 0.
        for z in [1.0, 2f64.powi(60)] {
            let matrix = |rows: [[f64; 3]; 3]| Matrix::square(3, |i, j| Real::exact(rows[i][j]));
            let projector = nonnegative_projector(&matrix([[0.0, z, 0.0], [1.0 / z, 0.0, 0.0], [0.0; 3]])).unwrap();
            let exact = matrix([[0.5, 0.5 * z, 0.0], [0.5 / z, 0.5, 0.0], [0.0, 0.0, 1.0]]);
            assert!((0..9).all(|k| (projector[(k / 3, k % 3)] - exact[(k / 3, k % 3)]).is_zero()));
            assert!(projector[(1, 0)].is_significant());
        }
    }

    #[test]
    fn a_rotation_has_no_projector() {
        let rotation = Matrix::square(2, |i, j| Real::exact(i as f64 - j as f64));
        assert!(nonnegative_projector(&rotation).is_none());
    }
}
