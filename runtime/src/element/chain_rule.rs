//! Physical derivatives of any order from reference ones, on affine and curved cells alike.

use crate::kernel::MultiIndex;
use crate::reference::{Point, multi_indices, order};
use nalgebra::{DMatrix, Matrix3};

/// The layout of the *metric* at a point: the factors T in ∂ₓ^α f = Σ_β T\[α\]\[β\] ∂_ξ^β f, for 1 ≤ |β| ≤ |α|.
///
/// Rows and columns are in the order of [`multi_indices`], so a metric of lower order is the start of one of higher
/// order, and the first-order one is the transposed inverse of the Jacobian.
#[derive(Clone, Debug)]
pub struct ChainRule {
    dim: usize,
    derivatives: Vec<MultiIndex>,
    /// Where each row starts, and where the last ends.
    rows: Vec<usize>,
}

impl ChainRule {
    /// The rule for derivatives up to an order.
    pub fn new(dim: usize, highest: usize) -> ChainRule {
        let derivatives = multi_indices(dim, highest).split_off(1);
        let mut rows = vec![0];
        for &alpha in &derivatives {
            rows.push(rows[rows.len() - 1] + derivatives.partition_point(|&beta| order(beta) <= order(alpha)));
        }
        ChainRule { dim, derivatives, rows }
    }

    /// The derivatives of order one and more.
    pub fn derivatives(&self) -> &[MultiIndex] {
        &self.derivatives
    }

    /// The number of entries of the metric.
    pub fn size(&self) -> usize {
        self.rows[self.derivatives.len()]
    }

    /// The entries of the metric that hold the row of `alpha`. The first `dim` are the derivative of ξ itself.
    pub fn row(&self, alpha: MultiIndex) -> std::ops::Range<usize> {
        let row = self.position(alpha).expect("the rule reaches the order of every jet");
        self.rows[row]..self.rows[row + 1]
    }

    fn position(&self, alpha: MultiIndex) -> Option<usize> {
        self.derivatives.iter().position(|&beta| beta == alpha)
    }

    /// Sets the metric from the derivatives ∂_ξ^β x of the map, and returns det J. The order must be at least one.
    pub fn metric(&self, map: &[Point], metric: &mut [f64]) -> f64 {
        let dim = self.dim;
        let jacobian = Matrix3::from_fn(|i, a| if a < dim { map[a][i] } else { f64::from(u8::from(i == a)) });
        let inverse = jacobian.try_inverse().unwrap_or(Matrix3::repeat(f64::NAN));
        for i in 0..dim {
            (0..dim).for_each(|a| metric[i * dim + a] = inverse[(a, i)]);
        }
        if self.derivatives.len() > dim {
            let table = self.higher_orders(map, &inverse);
            for (row, range) in self.rows.windows(2).enumerate().skip(dim) {
                (range[0]..range[1]).for_each(|k| metric[k] = table[(row, k - range[0])]);
            }
        }
        jacobian.determinant()
    }

    /// With δ = ξ(x) - ξ₀ as a Taylor series in x, T\[α\]\[β\] is α! / β! times the coefficient of x^α in δ^β.
    fn higher_orders(&self, map: &[Point], inverse: &Matrix3<f64>) -> DMatrix<f64> {
        let (count, dim) = (self.derivatives.len(), self.dim);
        let factorials: Vec<f64> =
            self.derivatives.iter().map(|alpha| alpha.iter().flat_map(|&k| 1..=k).map(f64::from).product()).collect();
        // The series solves δ = J⁻¹ (x - the terms of the map beyond the linear ones), and gains an order on each pass.
        let linear = DMatrix::from_fn(count, dim, |k, a| if k < dim { inverse[(a, k)] } else { 0.0 });
        let bend = |k: usize, a: usize| (0..dim).map(|i| inverse[(a, i)] * map[k][i]).sum::<f64>() / factorials[k];
        let bends = DMatrix::from_fn(count, dim, |k, a| if k < dim { 0.0 } else { bend(k, a) });
        let mut powers = self.powers(&linear);
        for _ in 1..order(self.derivatives[count - 1]) {
            powers = self.powers(&(&linear - &powers * &bends));
        }
        DMatrix::from_fn(count, count, |alpha, beta| powers[(alpha, beta)] * factorials[alpha] / factorials[beta])
    }

    /// The truncated series δ^β for every β (columns), from those of the components of δ.
    fn powers(&self, delta: &DMatrix<f64>) -> DMatrix<f64> {
        let count = self.derivatives.len();
        let mut powers = delta.clone().resize(count, count, 0.0);
        let less = |a: MultiIndex, b: MultiIndex| self.position(std::array::from_fn(|k| a[k].wrapping_sub(b[k])));
        for (column, &beta) in self.derivatives.iter().enumerate().skip(self.dim) {
            let factors = (0..self.dim).find_map(|a| Some((a, less(beta, self.derivatives[a])?)));
            let (axis, lower) = factors.expect("a derivative of second order or more has one below it");
            for (row, &alpha) in self.derivatives.iter().enumerate() {
                let term = |k: usize| Some(delta[(k, axis)] * powers[(less(alpha, self.derivatives[k])?, lower)]);
                powers[(row, column)] = (0..row).filter_map(term).sum();
            }
        }
        powers
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// In the coordinates x = e^s, y = t + s², the function x² y has known derivatives both ways.
    #[test]
    fn third_derivatives_survive_a_curved_map() {
        let (rule, s, t) = (ChainRule::new(2, 3), 0.3_f64, 0.7);
        let y = |beta: MultiIndex| match beta {
            [0, 0, _] => t + s * s,
            [1, 0, _] => 2.0 * s,
            [2, 0, _] => 2.0,
            [0, 1, _] => 1.0,
            _ => 0.0,
        };
        let map: Vec<Point> =
            rule.derivatives().iter().map(|&b| [if b[1] == 0 { s.exp() } else { 0.0 }, y(b), 0.0]).collect();
        let leibniz = |beta: MultiIndex| {
            let binomial = [[1.0, 0.0, 0.0, 0.0], [1.0, 1.0, 0.0, 0.0], [1.0, 2.0, 1.0, 0.0], [1.0, 3.0, 3.0, 1.0]];
            let term =
                |k: u8| binomial[beta[0] as usize][k as usize] * 2f64.powi(k.into()) * y([beta[0] - k, beta[1], 0]);
            (2.0 * s).exp() * (0..=beta[0]).map(term).sum::<f64>()
        };
        let mut metric = vec![0.0; rule.size()];
        assert!((rule.metric(&map, &mut metric) - s.exp()).abs() < 1e-15);
        for &alpha in rule.derivatives() {
            let found: f64 = metric[rule.row(alpha)].iter().zip(rule.derivatives()).map(|(t, &b)| t * leibniz(b)).sum();
            let exact = [(2.0 * s).exp(), 2.0 * s.exp(), 2.0, 0.0][alpha[0] as usize]
                * [t + s * s, 1.0, 0.0, 0.0][alpha[1] as usize];
            assert!((found - exact).abs() < 1e-13, "{alpha:?}: {found} against {exact}");
        }
    }
}
