//! The diagonal of the Jacobian without its matrix, for unknowns whose coefficients are values at nodes.
//!
//! It leaves out what a face term gives between the two sides of one continuous function.

use crate::Result;
use crate::assemble::matrix::plans;
use crate::assemble::sites::integral::{Call, Integral, Scratch};
use crate::ranks::Stage;
use dualform_runtime::Lanes;
use dualform_runtime::element::Rows;
use dualform_runtime::kernel::Entry;
use std::cell::Cell;

/// Sets a nodal vector to the diagonals of the element matrices.
#[allow(unsafe_code)]
pub(crate) fn assemble(call: &Call, integrals: &[Integral], nodal: &mut [f64]) -> Result<()> {
    let is_own = |Entry { test, trial, .. }: &Entry| {
        (test.function, test.side, test.component) == (trial.function, trial.side, trial.component)
    };
    let (terms, _) = plans(call.of, integrals, &is_own);
    let run = |task, nodal: &[Cell<f64>], scratch: &mut Scratch| {
        integrals.iter().zip(&terms).try_for_each(|(integral, plans)| {
            integral.visit(task, |visit| {
                plans[visit.plan].emit(call, integral, visit, scratch, &mut |[jet, _], scatter, _, rows| {
                    let (Rows { first, step, values }, [tests, trials]) = (rows, scatter.transfers());
                    let (side, starts, mut sums) =
                        (jet.side as usize, call.of.space.starts(jet.function.into()), Lanes::ZERO);
                    // Both functions are seen through one symmetry, so equal numbers mean equal nodes.
                    let rows = values.chunks_exact(trials.size()).zip((first..trials.size()).step_by(step));
                    rows.clone().for_each(|(row, k)| sums += row[k]);
                    for lane in 0..visit.batch.count {
                        let own = &nodal[starts[visit.batch.cell(side, lane)]..];
                        let places = tests.places(visit.batch.symmetries[side][lane]);
                        rows.clone().for_each(|(row, k)| own[places[k] as usize].update(|sum| sum + row[k].0[lane]));
                    }
                    Ok(sums)
                })
            })
        })
    };
    nodal.fill(0.0);
    // SAFETY: a task writes to the entries of the cells of its own batches.
    unsafe {
        call.of.partition.write(&Stage::ALL, nodal, |task, nodal| Scratch::with(|scratch| run(task, nodal, scratch)))
    }
}
