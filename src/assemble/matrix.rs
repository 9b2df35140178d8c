//! The assembly of the Jacobian, straight into the rows of its pattern.

use super::class::Class;
use super::integral::{Call, Integral, Pointwise, Scratch, Visit, room};
use super::pattern::Pattern;
use super::traces::basis;
use crate::space::Space;
use crate::{Error, Result};
use dualform_runtime::element::{Block, Lanewise, Store};
use dualform_runtime::form::Form;
use dualform_runtime::kernel::{Bilinear, Entry, Jet};
use dualform_runtime::{LANES, Lanes};
use sprs::CsMat;
use std::cell::Cell;
use std::collections::BTreeMap;

/// The plan for the Jacobian of a residual.
pub(super) struct MatrixPlan {
    pub pattern: Pattern,
    /// For each integral, the plan on each class.
    terms: Vec<Vec<(Pointwise, Vec<Coupling>)>>,
}

/// One test function on one side against one unknown on one side.
struct Coupling {
    test: Jet,
    trial: Jet,
    block: Block,
}

/// A matrix with the rows of the pattern, while tasks write to it.
#[derive(Clone, Copy)]
struct Target<'a> {
    rows: &'a [usize],
    columns: &'a [usize],
    values: &'a [Cell<f64>],
}

impl MatrixPlan {
    pub fn new(form: &'static Form, space: &Space, integrals: &[Integral]) -> MatrixPlan {
        let terms = integrals.iter().zip(form.residual).map(|(integral, term)| {
            let jacobian = &term.kernels.jacobian;
            let plan = |class| (Pointwise::new(space, class, &jacobian.kernel), couplings(space, class, jacobian));
            integral.domain.classes.iter().map(plan).collect()
        });
        MatrixPlan { pattern: Pattern::new(form, space), terms: terms.collect() }
    }

    #[allow(unsafe_code)]
    pub fn assemble(&self, call: &Call, integrals: &[Integral], matrix: &mut CsMat<f64>) -> Result<()> {
        let (space, rows) = (&call.of.space, &self.pattern.rows[..]);
        if !matrix.is_csr() || matrix.cols() != space.num_dofs() || matrix.indptr().raw_storage() != rows {
            return Err(foreign_matrix());
        }
        // sprs lends the columns and the values together only by giving them up.
        let shape = matrix.shape();
        let (starts, columns, mut values) = std::mem::replace(matrix, CsMat::zero((0, 0))).into_raw_storage();
        let work = |task, values: &[Cell<f64>]| {
            for unknown in 0..space.unknowns().len() {
                for dofs in call.of.partition.cells(task).iter().map(|&cell| space.dofs(unknown, cell as usize)) {
                    values[rows[dofs.start]..rows[dofs.end]].iter().for_each(|value| value.set(0.0));
                }
            }
            Scratch::with(|scratch| {
                self.add(call, integrals, task, scratch, Target { rows, columns: &columns, values })
            })
        };
        // SAFETY: a row belongs to one cell, and a task writes within the rows of its own cells.
        let result = unsafe { call.of.partition.write(&mut values, work) };
        // SAFETY: the structure is that of a valid matrix, unchanged.
        *matrix = unsafe { CsMat::new_unchecked(sprs::CSR, shape, starts, columns, values) };
        result
    }

    fn add(&self, call: &Call, integrals: &[Integral], task: usize, scratch: &mut Scratch, to: Target) -> Result<()> {
        for (integral, plans) in integrals.iter().zip(&self.terms) {
            integral.visit(task, |visit| {
                let (pointwise, couplings) = &plans[visit.plan];
                pointwise.evaluate(call, visit, scratch);
                let (weights, mut sums) = (visit.weights(call.level, &mut scratch.weights), Lanes::ZERO);
                for coupling in couplings {
                    sums += coupling.add(call, visit, &scratch.results, weights, &mut scratch.work, to)?;
                }
                pointwise.check(&sums, call, integral, visit, scratch)
            })?;
        }
        Ok(())
    }
}

fn couplings(space: &Space, class: &Class, jacobian: &Bilinear) -> Vec<Coupling> {
    let mut groups: BTreeMap<_, Vec<Entry>> = BTreeMap::new();
    for &entry in jacobian.entries {
        groups.entry([entry.test, entry.trial].map(|jet| (jet.function, jet.side))).or_default().push(entry);
    }
    let coupling = |entries: Vec<Entry>| {
        let Entry { test, trial, .. } = entries[0];
        let bases = [test, trial].map(|jet| basis(space, class, jet));
        let components = [test, trial].map(|jet| space.unknowns()[usize::from(jet.function)].components());
        let rule = &class.rules[trial.side as usize];
        Coupling { test, trial, block: Block::new(bases, components, rule, &entries, jacobian.kernel.results) }
    };
    groups.into_values().map(coupling).collect()
}

impl Coupling {
    /// Adds the block of each site of a batch. Returns sums that are finite in the lanes where the whole block is.
    fn add(
        &self,
        call: &Call,
        visit: &Visit,
        coefficients: &[Lanes],
        weights: &[Lanes],
        work: &mut Vec<Lanes>,
        to: Target,
    ) -> Result<Lanes> {
        let (batch, [test_side, trial_side]) = (visit.batch, [self.test, self.trial].map(|jet| jet.side as usize));
        // The place of each block in its first row, and the distance to the next row.
        let (mut corners, mut lengths) = ([0; LANES], [0; LANES]);
        for lane in 0..LANES {
            let row = call.of.space.starts(self.test.function.into())[batch.cell(test_side, lane)];
            let block = call.of.space.dofs(self.trial.function.into(), batch.cell(trial_side, lane));
            let columns = &to.columns[to.rows[row]..to.rows[row + 1]];
            let offset = columns.partition_point(|&column| column < block.start);
            // Columns ascend, so finding the last in its place shows that the whole block is there.
            if columns.get(offset + block.len() - 1) != Some(&(block.end - 1)) {
                return Err(foreign_matrix());
            }
            (corners[lane], lengths[lane]) = (to.rows[row] + offset, columns.len());
        }
        let places = batch.symmetries[test_side].map(|symmetry| self.block.test().places(symmetry));
        let metrics = [test_side, trial_side].map(|side| visit.geometry.metrics[side]);
        let (work, mut sums) = (room(work, self.block.work()), Lanes::ZERO);
        self.block.for_each_row(call.level, coefficients, metrics, weights, work, &mut |row, values| {
            let starts = std::array::from_fn(|lane| corners[lane] + places[lane][row] as usize * lengths[lane]);
            let cells = Lanewise { count: batch.count, starts, symmetries: &batch.symmetries[trial_side] };
            sums += self.block.trial().scatter(call.level, values, &cells, Store::Add, to.values);
        });
        Ok(sums)
    }
}

fn foreign_matrix() -> Error {
    Error::Invalid("the matrix does not have the pattern of this problem's Jacobian: get one from `jacobian`".into())
}
