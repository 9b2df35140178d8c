//! Which entries of the Jacobian are stored: a dense block for each pair of unknowns and of cells that a term couples.

use crate::space::Space;
use crate::{Error, Result};
use dualform_runtime::form::Form;
use sprs::CsMat;
use std::ops::Range;

/// How far a test function sees an unknown.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Nowhere,
    OwnCell,
    Neighbours,
}

/// The rows of the Jacobian. Those of one test function in one cell have the same columns.
pub(super) struct Pattern {
    /// For each test function, its reach into each unknown.
    reach: Vec<Vec<Reach>>,
    /// Where each row starts, and where the last ends.
    pub rows: Vec<usize>,
}

impl Pattern {
    pub fn new(form: &Form, space: &Space) -> Pattern {
        let mut reach = vec![vec![Reach::Nowhere; form.unknowns.len()]; form.unknowns.len()];
        for entry in form.residual.iter().flat_map(|term| term.kernels.jacobian.entries) {
            let reach = &mut reach[usize::from(entry.test.function)][usize::from(entry.trial.function)];
            *reach = (*reach).max(if entry.test.side == entry.trial.side { Reach::OwnCell } else { Reach::Neighbours });
        }
        let (mut pattern, mut rows) = (Pattern { reach, rows: Vec::new() }, vec![0]);
        pattern.for_each_block_row(space, |count, blocks| {
            let (start, length) = (rows[rows.len() - 1], blocks.iter().map(Range::len).sum::<usize>());
            rows.extend((1..=count).map(|row| start + row * length));
        });
        pattern.rows = rows;
        pattern
    }

    /// Gives the number of rows and their ascending columns, for each test function and cell in order.
    fn for_each_block_row(&self, space: &Space, mut visit: impl FnMut(usize, &[Range<usize>])) {
        let mesh = space.mesh();
        let (mut cells, mut blocks) = (Vec::new(), Vec::new());
        for (test, reach) in self.reach.iter().enumerate() {
            for cell in 0..mesh.num_cells() {
                let faces = mesh.cell_faces(cell).iter().map(|&face| mesh.faces()[face as usize]);
                cells.clear();
                cells.extend(faces.flat_map(|face| face.minus.into_iter().chain([face.plus])).map(|s| s.cell as usize));
                cells.sort_unstable();
                cells.dedup();
                blocks.clear();
                for (unknown, reach) in reach.iter().enumerate() {
                    match reach {
                        Reach::Nowhere => {}
                        Reach::OwnCell => blocks.push(space.dofs(unknown, cell)),
                        Reach::Neighbours => blocks.extend(cells.iter().map(|&cell| space.dofs(unknown, cell))),
                    }
                }
                visit(space.dofs(test, cell).len(), &blocks);
            }
        }
    }

    /// A matrix of zeros with this pattern, stored by rows.
    pub fn zeros(&self, space: &Space) -> Result<CsMat<f64>> {
        let (size, entries) = (space.num_dofs(), self.rows[space.num_dofs()]);
        let (mut columns, mut values) = (Vec::new(), Vec::new());
        if columns.try_reserve_exact(entries).is_err() || values.try_reserve_exact(entries).is_err() {
            return Err(Error::Invalid(format!(
                "the Jacobian has {entries} entries and needs {:.0} GB, which this machine cannot give: lower the \
                 degree, or use the matrix-free products",
                entries as f64 * 16e-9
            )));
        }
        self.for_each_block_row(space, |count, blocks| {
            (0..count).for_each(|_| blocks.iter().for_each(|block| columns.extend(block.clone())));
        });
        values.resize(entries, 0.0);
        Ok(CsMat::new((size, size), self.rows.clone(), columns, values))
    }
}
