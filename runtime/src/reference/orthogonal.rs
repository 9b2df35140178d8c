//! Orthogonal polynomials: Jacobi on the line, and Dubiner's on simplices.

use super::Point;
use nalgebra::DMatrix;

/// The coefficients of P_{n+1} = (a t + b) P_n - c P_{n-1} for the weight (1 - t)^alpha (1 + t)^beta on [-1, 1].
fn recurrence(n: usize, alpha: f64, beta: f64) -> [f64; 3] {
    if n == 0 {
        return [(alpha + beta + 2.0) / 2.0, (alpha - beta) / 2.0, 0.0];
    }
    let (n, s) = (n as f64, 2.0 * n as f64 + alpha + beta);
    let scale = 2.0 * (n + 1.0) * (n + alpha + beta + 1.0) * s;
    let a = s * (s + 1.0) * (s + 2.0);
    [a, (s + 1.0) * (alpha * alpha - beta * beta), 2.0 * (n + alpha) * (n + beta) * (s + 2.0)].map(|k| k / scale)
}

/// A value and its gradient.
pub(super) type Graded = [f64; 4];

fn product(f: Graded, g: Graded) -> Graded {
    std::array::from_fn(|k| if k == 0 { f[0] * g[0] } else { f[k] * g[0] + f[0] * g[k] })
}

/// s^n P_n(t / s), which is a polynomial in t and s, so that collapsed coordinates need no division.
fn homogeneous_jacobi(n: usize, alpha: f64, beta: f64, t: Graded, s: Graded) -> Graded {
    let (mut before, mut now) = ([0.0; 4], [1.0, 0.0, 0.0, 0.0]);
    for m in 0..n {
        let [a, b, c] = recurrence(m, alpha, beta);
        let (first, second) =
            (product(std::array::from_fn(|k| a * t[k] + b * s[k]), now), product(product(s, s), before));
        (before, now) = (now, std::array::from_fn(|k| first[k] - c * second[k]));
    }
    now
}

/// P_n and its slope at `t`.
pub(super) fn jacobi(n: usize, alpha: f64, beta: f64, t: f64) -> (f64, f64) {
    let [value, slope, ..] = homogeneous_jacobi(n, alpha, beta, [t, 1.0, 0.0, 0.0], [1.0, 0.0, 0.0, 0.0]);
    (value, slope)
}

/// The roots of P_n in [-1, 1], ascending: the eigenvalues of Golub and Welsch, polished by Newton's method.
pub(super) fn jacobi_roots(n: usize, alpha: f64, beta: f64) -> Vec<f64> {
    if n == 0 {
        return Vec::new();
    }
    let matrix = DMatrix::from_fn(n, n, |i, j| {
        let [a, b, c] = recurrence(i.max(j), alpha, beta);
        match i.abs_diff(j) {
            0 => -b / a,
            1 => (c / (a * recurrence(i.min(j), alpha, beta)[0])).sqrt(),
            _ => 0.0,
        }
    });
    let polish = |t: f64| {
        let (value, slope) = jacobi(n, alpha, beta, t);
        t - value / slope
    };
    let mut roots: Vec<f64> = matrix.symmetric_eigenvalues().iter().map(|&t| polish(polish(t))).collect();
    roots.sort_by(f64::total_cmp);
    roots
}

/// The orthonormal polynomial with these degrees in the collapsed coordinates of the simplex (Dubiner 1991).
pub(super) fn dubiner(dim: usize, degrees: [usize; 3], xi: Point) -> Graded {
    let (mut result, mut lower) = ([1.0, 0.0, 0.0, 0.0], 0);
    for axis in 0..dim {
        // At fixed later coordinates, this one runs from 0 to s.
        let mut s = [1.0, 0.0, 0.0, 0.0];
        for later in axis + 1..dim {
            s[0] -= xi[later];
            s[later + 1] = -1.0;
        }
        let mut t = s.map(|k| -k);
        t[0] += 2.0 * xi[axis];
        t[axis + 1] = 2.0;
        let alpha = (2 * lower + axis) as f64;
        let norm = (2.0 * degrees[axis] as f64 + alpha + 1.0).sqrt();
        result = product(result, homogeneous_jacobi(degrees[axis], alpha, 0.0, t, s)).map(|k| k * norm);
        lower += degrees[axis];
    }
    result
}
