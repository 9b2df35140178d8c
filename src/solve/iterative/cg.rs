//! Conjugate gradients, for a symmetric matrix that is positive or negative definite.

use super::Run;
use crate::Result;
use crate::solve::precondition::{Precondition, indefinite};
use crate::solve::vectors::combine;

/// Improves x, whose residual is r, until the recurrence says that it is done.
///
/// Each direction is made conjugate to the last explicitly (Notay 2000), which bears with a preconditioner that is
/// symmetric only to single precision.
pub(super) fn iterate(run: &mut Run, inverse: &dyn Precondition, x: &mut [f64], r: &mut [f64]) -> Result<()> {
    let [mut z, mut direction, mut product] = [(); 3].map(|()| vec![0.0; x.len()]);
    let (sharing, mut last_energy) = (run.of.sharing, None::<f64>);
    loop {
        run.precondition(inverse, r, &mut z)?;
        combine(1.0, &z, last_energy.map_or(0.0, |energy| -sharing.dot(&z, &product) / energy), &mut direction);
        run.multiply(&direction, &mut product)?;
        let energy = sharing.dot(&direction, &product);
        if energy == 0.0 || last_energy.is_some_and(|last| last.signum() == -energy.signum()) {
            return Err(indefinite("CG met directions of both signs of energy"));
        }
        let step = sharing.dot(&direction, r) / energy;
        combine(step, &direction, 1.0, x);
        combine(-step, &product, 1.0, r);
        last_energy = Some(energy);
        if !(run.count() && sharing.weighted_norm(r, run.rows) > run.goal(x)) {
            return Ok(());
        }
    }
}
