//! A multigrid cycle: smooth, correct in a coarse space, and smooth again. The coarse solver may be another such cycle.

use super::Precondition;
use crate::Result;
use crate::solve::vectors::combine;
use crate::solve::{Matrix, Orientation};
use crate::spare::Spare;
use sprs::CsMat;

/// A subspace, with its matrix and an approximate inverse of that.
pub(crate) struct Coarse {
    pub prolongation: CsMat<f64>,
    pub matrix: Box<dyn Matrix>,
    pub inverse: Box<dyn Precondition>,
    /// How often the inverse is applied: twice makes a W-cycle.
    pub visits: usize,
}

pub(crate) struct TwoLevel {
    smoother: Box<dyn Precondition>,
    coarse: Coarse,
    /// For vectors of this level, and of the coarse one.
    spare: [Spare; 2],
}

impl TwoLevel {
    pub fn new(smoother: Box<dyn Precondition>, coarse: Coarse) -> TwoLevel {
        TwoLevel { smoother, coarse, spare: Default::default() }
    }

    /// Replaces a residual by its correction from the coarse space.
    fn correct(&self, orientation: Orientation, residual: &mut [f64]) -> Result<()> {
        let (Coarse { prolongation, matrix, inverse, visits }, spare) = (&self.coarse, &self.spare[1]);
        spare.lend(prolongation.cols(), |b| {
            spare.lend(b.len(), |x| {
                prolongation.multiply(Orientation::Transposed, residual, b)?;
                inverse.apply(&**matrix, orientation, b, x)?;
                (1..*visits).try_for_each(|_| improve(&**inverse, &**matrix, orientation, spare, b, x))?;
                prolongation.multiply(Orientation::Plain, x, residual)
            })
        })
    }
}

/// Adds to x the approximate solution for its residual.
fn improve(
    inverse: &dyn Precondition,
    matrix: &dyn Matrix,
    orientation: Orientation,
    spare: &Spare,
    b: &[f64],
    x: &mut [f64],
) -> Result<()> {
    spare.lend(b.len(), |residual| {
        spare.lend(b.len(), |change| {
            matrix.residual(orientation, b, x, residual)?;
            inverse.apply(matrix, orientation, residual, change).map(|()| combine(1.0, change, 1.0, x))
        })
    })
}

impl Precondition for TwoLevel {
    fn apply(&self, matrix: &dyn Matrix, orientation: Orientation, b: &[f64], x: &mut [f64]) -> Result<()> {
        self.smoother.apply(matrix, orientation, b, x)?;
        self.spare[0].lend(b.len(), |residual| {
            matrix.residual(orientation, b, x, residual)?;
            self.correct(orientation, residual).map(|()| combine(1.0, residual, 1.0, x))
        })?;
        improve(&*self.smoother, matrix, orientation, &self.spare[0], b, x)
    }
}
