//! Rows of the identity, whose unknowns are known at once. Taking their columns out leaves a symmetric matrix symmetric.
//!
//! The matrix is split as S⁻¹ A + C. Here C holds those columns off the diagonal, and the diagonal S gives each such row
//! of A the size and the sign of the rows around it.

use super::{Jacobian, Matrix, Orientation, Vector};
use crate::Result;
use sprs::CsMat;

/// A matrix on the vectors that are zero at its fixed unknowns, without their rows.
pub(crate) struct Free<M> {
    pub whole: M,
    /// The rows of the identity.
    pub fixed: Vec<usize>,
}

impl<M> Free<M> {
    /// Sets the entries of the fixed unknowns to zero.
    pub fn clear(&self, x: &mut [f64]) {
        self.fixed.iter().for_each(|&k| x[k] = 0.0);
    }
}

impl<M: Matrix> Matrix for Free<M> {
    fn multiply(&self, orientation: Orientation, x: &[f64], y: &mut [f64]) -> Result<()> {
        self.whole.multiply(orientation, x, y).map(|()| self.clear(y))
    }
}

/// What was taken out of a matrix.
pub(crate) struct Fixed {
    /// The row, the column and the value of each entry of C.
    coupling: Vec<(usize, usize, f64)>,
    /// The diagonal of S.
    sizes: Vector,
}

impl Fixed {
    /// Turns a square CSR matrix into A, unless no other row holds a fixed unknown.
    pub fn split(matrix: &mut CsMat<f64>) -> Option<Fixed> {
        let is_unit = |(i, row): (usize, sprs::CsVecView<f64>)| {
            row.get(i).is_some() && row.iter().all(|(j, &a)| a == f64::from(i == j))
        };
        let is_fixed: Vec<bool> = matrix.outer_iterator().enumerate().map(is_unit).collect();
        let free = is_fixed.iter().position(|&fixed| !fixed).filter(|_| is_fixed.contains(&true))?;
        let sign = if matrix.get(free, free).is_some_and(|&a| a < 0.0) { -1.0 } else { 1.0 };
        let (mut coupling, mut sums) = (Vec::new(), Vector::zeros(is_fixed.len()));
        for (i, mut row) in matrix.outer_iterator_mut().enumerate().filter(|(i, _)| !is_fixed[*i]) {
            for (j, a) in row.iter_mut().filter(|(j, a)| is_fixed[*j] && **a != 0.0) {
                sums[j] += a.abs();
                coupling.push((i, j, std::mem::take(a)));
            }
        }
        // An unknown that no other row holds, such as a corner of a triangulated square, gets a typical size.
        let typical = sums.iter().copied().find(|&sum| sum > 0.0)?;
        let size = |j: usize| if sums[j] > 0.0 { sums[j] } else { typical };
        let sizes =
            Vector::from_fn(sums.len(), |j, _| if is_fixed[j] { sign * size(j).log2().round().exp2() } else { 1.0 });
        (0..sizes.len()).filter(|&j| is_fixed[j]).for_each(|j| matrix.set(j, j, sizes[j]));
        Some(Fixed { coupling, sizes })
    }

    /// The whole matrix or its transpose, from a way to solve with A or its transpose.
    pub fn around(mut self, rest: Box<dyn Jacobian>, orientation: Orientation) -> Box<dyn Jacobian> {
        if orientation == Orientation::Transposed {
            self.coupling.iter_mut().for_each(|(i, j, _)| std::mem::swap(i, j));
        }
        let rows = rest.scales().0.component_mul(&self.sizes);
        Box::new(Whole { fixed: self, rest, orientation, rows })
    }

    /// C x, where `times` multiplies an entry and a component.
    fn multiply(&self, x: &Vector, times: fn(f64, f64) -> f64) -> Vector {
        let mut y = Vector::zeros(x.len());
        self.coupling.iter().for_each(|&(i, j, a)| y[i] += times(a, x[j]));
        y
    }
}

struct Whole {
    fixed: Fixed,
    rest: Box<dyn Jacobian>,
    orientation: Orientation,
    rows: Vector,
}

impl Jacobian for Whole {
    fn product(&self, x: &Vector) -> Vector {
        self.rest.product(x).component_div(&self.fixed.sizes) + self.fixed.multiply(x, |a, x| a * x)
    }

    fn magnitudes(&self, x: &Vector) -> Vector {
        self.rest.magnitudes(x).component_div(&self.fixed.sizes).abs() + self.fixed.multiply(x, |a, x| (a * x).abs())
    }

    /// The fixed unknowns come first. In the transpose they come last.
    fn solve(&self, b: &Vector) -> Result<Vector> {
        let uncoupled = |x: &Vector| x - self.fixed.multiply(x, |a, x| a * x);
        let solve = |b: &Vector| self.rest.solve(&b.component_mul(&self.fixed.sizes));
        match self.orientation {
            Orientation::Plain => solve(&uncoupled(b)),
            Orientation::Transposed => Ok(uncoupled(&solve(b)?)),
        }
    }

    fn scales(&self) -> (&Vector, &Vector) {
        (&self.rows, self.rest.scales().1)
    }
}
