//! Which entries of the Jacobian are stored: a dense block for each pair of unknowns and of cells that a term couples.

use crate::space::Space;
use crate::{Error, Result};
use dualform_runtime::form::Form;
use dualform_runtime::kernel::Jet;
use sprs::CsMat;
use std::ops::Range;

/// How far a test function sees an unknown.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reach {
    Nowhere,
    OwnCell,
    Neighbours,
}

/// The rows of the Jacobian. Those of test functions that live on the same cells have the same columns.
pub(crate) struct Pattern {
    /// For each test function, its reach into each unknown.
    pub reach: Vec<Vec<Reach>>,
    /// Where each row starts, and where the last ends.
    pub rows: Vec<usize>,
}

impl Pattern {
    /// The pattern of these couplings, each of a test function and an unknown.
    pub fn new(form: &Form, space: &Space, couplings: impl Iterator<Item = [Jet; 2]>) -> Pattern {
        let mut reach = vec![vec![Reach::Nowhere; form.unknowns.len()]; form.unknowns.len()];
        // A fixed coefficient gets a row of the identity, whatever the residual holds.
        for unknown in form.essential.iter().map(|condition| usize::from(condition.kernels.unknown)) {
            reach[unknown][unknown] = Reach::OwnCell;
        }
        for [test, trial] in couplings {
            let reach = &mut reach[usize::from(test.function)][usize::from(trial.function)];
            *reach = (*reach).max(if test.side == trial.side { Reach::OwnCell } else { Reach::Neighbours });
        }
        let (mut pattern, mut rows) = (Pattern { reach, rows: Vec::new() }, vec![0]);
        pattern.for_each_block_row(space, |count, blocks| {
            let (start, length) = (rows[rows.len() - 1], blocks.iter().map(Range::len).sum::<usize>());
            rows.extend((1..=count).map(|row| start + row * length));
        });
        pattern.rows = rows;
        pattern
    }

    /// Gives, in order, a number of rows and their ascending columns.
    fn for_each_block_row(&self, space: &Space, mut visit: impl FnMut(usize, &[Range<usize>])) {
        let mut blocks = Vec::new();
        for &test in space.order() {
            let mut rows = |count: usize, support: &[u32]| {
                blocks.clear();
                support.iter().for_each(|&cell| self.add_columns(space, test, cell as usize, &mut blocks));
                blocks.sort_unstable_by_key(|block| block.start);
                blocks.dedup();
                visit(count, &blocks);
            };
            match space.functions(test) {
                None => (0..space.mesh().num_cells()).for_each(|c| rows(space.nodal(test, c).len(), &[c as u32])),
                Some(functions) => {
                    functions.supports().iter().for_each(|support| rows(space.unknowns()[test].components(), support))
                }
            }
        }
    }

    /// Appends the columns that a test function sees from one cell.
    fn add_columns(&self, space: &Space, test: usize, cell: usize, blocks: &mut Vec<Range<usize>>) {
        let faces = space.mesh().faces_around(cell).map(|face| space.mesh().faces()[face as usize]);
        let sides = faces.flat_map(|face| face.minus.into_iter().chain([face.plus]));
        let neighbours = sides.map(|side| side.cell as usize).filter(|&other| other != cell);
        for (unknown, &reach) in self.reach[test].iter().enumerate() {
            if reach >= Reach::OwnCell {
                blocks.extend(space.blocks(unknown, cell));
            }
            if reach == Reach::Neighbours {
                blocks.extend(neighbours.clone().flat_map(|other| space.blocks(unknown, other)));
            }
        }
    }

    /// A matrix of zeros with this pattern, stored by rows.
    pub fn zeros(&self, space: &Space) -> Result<CsMat<f64>> {
        let (size, entries) = (space.num_coefficients(), self.rows[space.num_coefficients()]);
        let (mut columns, mut values) = (Vec::new(), Vec::new());
        if columns.try_reserve_exact(entries).is_err() || values.try_reserve_exact(entries).is_err() {
            return Err(Error::Invalid(format!(
                "the Jacobian has {entries} entries and needs {:.0} GB, which this machine cannot give: lower the \
                 degree, or use the matrix-free products",
                entries as f64 * 16e-9
            )));
        }
        prefer_huge_pages(&mut values);
        self.for_each_block_row(space, |count, blocks| {
            (0..count).for_each(|_| blocks.iter().for_each(|block| columns.extend(block.clone())));
        });
        values.resize(entries, 0.0);
        Ok(CsMat::new((size, size), self.rows.clone(), columns, values))
    }
}

/// Asks Linux to back the spare capacity with huge pages. Assembly otherwise meets a new page every few cells.
#[allow(unsafe_code)]
fn prefer_huge_pages(_values: &mut Vec<f64>) {
    #[cfg(all(target_os = "linux", not(miri)))]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let spare = _values.spare_capacity_mut();
        let start = spare.as_mut_ptr().cast::<u8>();
        let skipped = start.align_offset(HUGE_PAGE);
        let length = size_of_val(spare).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if length > 0 {
            // SAFETY: the range is within the vector, and this advice changes no contents. A refusal costs only speed.
            unsafe { libc::madvise(start.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
        }
    }
}
