//! The Jacobian at one state, with the mass term of a time step if there is one.

use crate::Result;
use crate::assemble::Operator;
use crate::solve::{Fixed, Free, Matrix, Orientation, Vector, sparse};
use crate::space::Inertia;
use sprs::CsMat;
use std::borrow::Borrow;
use std::sync::Arc;

/// A mass matrix without the rows of the fixed coefficients.
#[derive(Clone)]
pub(crate) struct Shift {
    pub inertia: Arc<Inertia>,
    pub fixed: Vec<usize>,
}

impl Shift {
    /// Adds the product with x to y.
    pub fn add_product(&self, orientation: Orientation, x: &[f64], y: &mut [f64]) {
        if orientation == Orientation::Transposed && self.fixed.iter().any(|&k| x[k] != 0.0) {
            let mut free = x.to_vec();
            self.fixed.iter().for_each(|&k| free[k] = 0.0);
            return self.inertia.add_product(&free, y);
        }
        let kept: Vec<f64> = self.fixed.iter().map(|&k| y[k]).collect();
        self.inertia.add_product(x, y);
        if orientation == Orientation::Plain {
            self.fixed.iter().zip(kept).for_each(|(&k, value)| y[k] = value);
        }
    }
}

impl Matrix for Shift {
    fn multiply(&self, orientation: Orientation, x: &[f64], y: &mut [f64]) -> Result<()> {
        y.fill(0.0);
        self.add_product(orientation, x, y);
        Ok(())
    }
}

/// R'\[u\] + M. A coarse level owns its operator, and the problem lends its own.
pub(crate) struct Linearisation<O> {
    pub operator: O,
    pub state: Vector,
    pub shift: Option<Shift>,
}

impl<O: Borrow<Operator>> Linearisation<O> {
    pub fn operator(&self) -> &Operator {
        self.operator.borrow()
    }

    pub fn assemble(&self) -> Result<CsMat<f64>> {
        self.operator().jacobian(self.state.as_slice()).map(|matrix| self.shifted(matrix))
    }

    /// The matrix from which preconditioners are made, in which no other row holds a fixed coefficient.
    pub fn assemble_free(&self) -> Result<CsMat<f64>> {
        let mut matrix = self.assemble()?;
        Fixed::split(&mut matrix);
        Ok(matrix)
    }

    /// As [`Self::assemble_free`], but the couplings between discontinuous cells may be missing.
    pub fn assemble_cells(&self) -> Result<CsMat<f64>> {
        match self.operator().cell_jacobian(self.state.as_slice()) {
            Some(matrix) => Ok(self.shifted(matrix?)),
            None => self.assemble_free(),
        }
    }

    /// For finite differences, the upwind matrix that stands in for this one in preconditioners.
    pub fn upwind(&self) -> Option<Result<CsMat<f64>>> {
        Some(self.operator().upwind_jacobian(self.state.as_slice())?.map(|matrix| self.shifted(matrix)))
    }

    /// The diagonal, with zeros at the fixed coefficients.
    pub fn diagonal(&self) -> Result<Vec<f64>> {
        let (operator, state) = (self.operator(), self.state.as_slice());
        let mut diagonal = match operator.diagonal(state) {
            Some(part) => self.summed(part?),
            None => self.diagonal_of(&operator.jacobian(state)?),
        };
        self.shift.iter().for_each(|shift| shift.inertia.add_diagonal(&mut diagonal));
        operator.fixed().into_iter().for_each(|k| diagonal[k] = 0.0);
        Ok(diagonal)
    }

    /// The diagonal of the sum of a matrix from each rank.
    pub fn diagonal_of(&self, part: &CsMat<f64>) -> Vec<f64> {
        self.summed(sparse::diagonal(part))
    }

    fn summed(&self, mut part: Vec<f64>) -> Vec<f64> {
        self.operator().space().sharing().sum(&mut part);
        part
    }

    pub fn free(&self) -> Free<&Self> {
        Free { whole: self, fixed: self.operator().fixed() }
    }

    fn shifted(&self, mut matrix: CsMat<f64>) -> CsMat<f64> {
        self.shift.iter().for_each(|shift| shift.inertia.add_to(&mut matrix, &shift.fixed));
        matrix
    }
}

impl<O: Borrow<Operator> + Send + Sync> Matrix for Linearisation<O> {
    fn multiply(&self, orientation: Orientation, x: &[f64], y: &mut [f64]) -> Result<()> {
        match orientation {
            Orientation::Plain => self.operator().tangent(self.state.as_slice(), x, y)?,
            Orientation::Transposed => self.operator().transposed(self.state.as_slice(), x, y)?,
        }
        self.shift.iter().for_each(|shift| shift.add_product(orientation, x, y));
        Ok(())
    }
}
