//! The residual tested with one function, site by site. Half of a face goes to the cell on each side.

use super::kernel::pointwise::Pointwise;
use super::kernel::traces::Traces;
use super::sites::batch::Batch;
use super::sites::integral::{Call, Integral, Scratch, room};
use crate::Result;
use dualform_runtime::Lanes;

/// Adds the integral over each site of a batch to the shares of its cells.
pub(super) fn add(shares: &mut [f64], batch: &Batch, integrals: &[f64]) {
    for (&cell, integral) in batch.cells.iter().flat_map(|side| side.iter().zip(integrals)) {
        shares[cell as usize] += integral / 2.0;
    }
}

/// The share of each cell in R(state, seed).
pub(super) fn of_residual(call: &Call, integrals: &[Integral]) -> Result<Vec<f64>> {
    let (space, mut scratch) = (&call.of.space, Scratch::default());
    let mut shares = vec![0.0; space.mesh().num_cells()];
    for (integral, linear) in integrals.iter().zip(call.of.form.residual.iter().map(|term| &term.kernels.residual)) {
        let plan = |class| {
            (Pointwise::of(space, integral, class, &linear.kernel, linear.jets), Traces::new(space, class, linear.jets))
        };
        let plans: Vec<_> = integral.domain.classes.iter().map(plan).collect();
        integral.visit_all(call.of, |visit| {
            let ((pointwise, tests), length, mut sums) = (&plans[visit.plan], linear.jets.len(), Lanes::ZERO);
            pointwise.evaluate(call, visit, &mut scratch);
            let jets = room(&mut scratch.columns, visit.class.points() * length);
            tests.evaluate(call, visit, call.seed, &mut scratch.work, jets);
            let weights = visit.weights(call.level, &mut scratch.weights);
            for (k, (jet, result)) in jets.iter().zip(&scratch.results).enumerate() {
                sums += Lanes::from_fn(|lane| weights[k / length].0[lane] * jet.0[lane] * result.0[lane]);
            }
            add(&mut shares, visit.batch, &sums.0[..visit.batch.count]);
            pointwise.check(&sums, call, integral, visit, &scratch)
        })?;
    }
    Ok(shares)
}
