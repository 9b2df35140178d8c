//! The assembly of the Jacobian, straight into the rows of its pattern.

use super::class::Class;
use super::columns::Columns;
use super::integral::{Call, Integral, Scratch, room};
use super::pattern::Pattern;
use super::pointwise::Pointwise;
use super::target::{Target, foreign_matrix};
use super::traces::basis;
use crate::Result;
use crate::space::Space;
use dualform_runtime::Lanes;
use dualform_runtime::element::Block;
use dualform_runtime::form::{Family, Form, Region, Unknown};
use dualform_runtime::kernel::{Entry, Jet};
use sprs::CsMat;
use std::cell::Cell;
use std::collections::BTreeMap;

/// The plan for the Jacobian of a residual.
pub(super) struct MatrixPlan {
    pub pattern: Pattern,
    /// For each integral, the plan on each class.
    terms: Vec<Vec<Plan>>,
}

/// The plan for the element matrices of one class.
enum Plan {
    /// From the coefficients of the bilinear integrand.
    Rows(Pointwise, Vec<Coupling>),
    Columns(Columns),
    /// There are none.
    Empty,
}

/// One test function on one side against one unknown on one side.
struct Coupling {
    /// A jet of the test function, and one of the unknown.
    jets: [Jet; 2],
    block: Block,
}

impl MatrixPlan {
    /// The plan for the rows of the test functions of the `chosen` unknowns.
    pub fn new(form: &'static Form, space: &Space, integrals: &[Integral], chosen: fn(&Unknown) -> bool) -> MatrixPlan {
        let (mut terms, mut coupled) = (Vec::new(), Vec::new());
        for (integral, term) in integrals.iter().zip(form.residual) {
            let (jacobian, of) = (&term.kernels.jacobian, |jet: Jet| &form.unknowns[usize::from(jet.function)]);
            let on_faces = !matches!(term.region, Region::Cells(_));
            let vanishes = |jet: Jet| on_faces && of(jet).family == Family::Bubble && jet.derivative == [0; 3];
            let counts = |entry: &&Entry| chosen(of(entry.test)) && !vanishes(entry.test) && !vanishes(entry.trial);
            let entries: Vec<Entry> = jacobian.entries.iter().filter(counts).copied().collect();
            let plan = |class| match integral.lifts {
                _ if entries.is_empty() => Plan::Empty,
                Some(_) => Plan::Columns(Columns::new(space, integral, class, &term.kernels.tangent, &entries)),
                None => {
                    let couplings = couplings(space, class, &entries, jacobian.kernel.results);
                    Plan::Rows(Pointwise::new(space, class, &jacobian.kernel), couplings)
                }
            };
            terms.push(integral.domain.classes.iter().map(plan).collect());
            coupled.extend(entries.iter().map(|entry| [entry.test, entry.trial]));
        }
        MatrixPlan { pattern: Pattern::new(form, space, coupled.into_iter()), terms }
    }

    #[allow(unsafe_code)]
    pub fn assemble(&self, call: &Call, integrals: &[Integral], matrix: &mut CsMat<f64>) -> Result<()> {
        let (space, rows) = (&call.of.space, &self.pattern.rows[..]);
        if !matrix.is_csr() || matrix.cols() != space.num_coefficients() || matrix.indptr().raw_storage() != rows {
            return Err(foreign_matrix());
        }
        // sprs lends the columns and the values together only by giving them up.
        let shape = matrix.shape();
        let (starts, columns, mut values) = std::mem::replace(matrix, CsMat::zero((0, 0))).into_raw_storage();
        let add = |task, values: &[Cell<f64>]| {
            Scratch::with(|scratch| {
                self.add(call, integrals, task, scratch, Target { rows, columns: &columns, values })
            })
        };
        let result = if space.is_broken() {
            let refill = |task, values: &[Cell<f64>]| {
                for unknown in 0..space.unknowns().len() {
                    for own in call.of.partition.cells(task).iter().map(|&cell| space.nodal(unknown, cell as usize)) {
                        values[rows[own.start]..rows[own.end]].iter().for_each(|value| value.set(0.0));
                    }
                }
                add(task, values)
            };
            // SAFETY: in a broken space a row belongs to one cell, and a task writes within the rows of its own cells.
            unsafe { call.of.partition.write(&mut values, refill) }
        } else {
            values.fill(0.0);
            let values = Cell::from_mut(&mut values[..]).as_slice_of_cells();
            (0..call.of.partition.num_tasks()).try_for_each(|task| add(task, values))
        };
        // SAFETY: the structure is that of a valid matrix, unchanged.
        *matrix = unsafe { CsMat::new_unchecked(sprs::CSR, shape, starts, columns, values) };
        result
    }

    fn add(&self, call: &Call, integrals: &[Integral], task: usize, scratch: &mut Scratch, to: Target) -> Result<()> {
        for (integral, plans) in integrals.iter().zip(&self.terms) {
            integral.visit(task, |visit| {
                let (pointwise, couplings) = match &plans[visit.plan] {
                    Plan::Rows(pointwise, couplings) => (pointwise, couplings),
                    Plan::Columns(columns) => return columns.add(call, integral, visit, scratch, to),
                    Plan::Empty => return Ok(()),
                };
                pointwise.evaluate(call, visit, scratch);
                let (weights, mut sums) = (visit.weights(call.level, &mut scratch.weights), Lanes::ZERO);
                for Coupling { jets, block } in couplings {
                    let metrics = jets.map(|jet| visit.geometry.metrics[jet.side as usize]);
                    let work = room(&mut scratch.work, block.work());
                    let mut rows = |emit: &mut dyn FnMut(usize, &[Lanes])| {
                        block.for_each_row(call.level, &scratch.results, metrics, weights, work, emit)
                    };
                    let transfers = [block.test(), block.trial()];
                    sums += to.add(call, visit.batch, *jets, transfers, &mut scratch.blocks, &mut rows)?;
                }
                pointwise.check(&sums, call, integral, visit, scratch)
            })?;
        }
        Ok(())
    }
}

fn couplings(space: &Space, class: &Class, entries: &[Entry], record: usize) -> Vec<Coupling> {
    let mut groups: BTreeMap<_, Vec<Entry>> = BTreeMap::new();
    for &entry in entries {
        groups.entry([entry.test, entry.trial].map(|jet| (jet.function, jet.side))).or_default().push(entry);
    }
    let coupling = |entries: Vec<Entry>| {
        let Entry { test, trial, .. } = entries[0];
        let bases = [test, trial].map(|jet| basis(space, class, jet));
        let components = [test, trial].map(|jet| space.unknowns()[usize::from(jet.function)].components());
        let rule = &class.rules[trial.side as usize];
        Coupling { jets: [test, trial], block: Block::new(bases, components, rule, &entries, record) }
    };
    groups.into_values().map(coupling).collect()
}
