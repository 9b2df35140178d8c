//! From the element matrices of a batch to the rows of the global matrix.

use super::batch::Batch;
use super::integral::{Call, room};
use crate::space::Space;
use crate::{Error, Result};
use dualform_runtime::element::{Corners, Lanewise, Rows, Transfer};
use dualform_runtime::kernel::Jet;
use dualform_runtime::{LANES, Lanes};
use std::cell::Cell;
use std::ops::Range;

/// A matrix with the rows of a pattern, while one task writes to it.
pub(super) struct Target<'a> {
    pub rows: &'a [usize],
    pub columns: &'a [usize],
    pub values: &'a [Cell<f64>],
    /// The places of the task's element matrices, if an earlier assembly has found them. Otherwise this one does.
    pub known: std::slice::Iter<'a, Corners>,
    pub found: Vec<Corners>,
}

/// Hands the rows of the element matrices of a batch to its argument.
pub(super) type Source<'a> = &'a mut dyn FnMut(&mut dyn FnMut(Rows));

/// Room for the element matrices of spaces whose coefficients are not nodal values.
#[derive(Default)]
pub(super) struct DenseBlocks {
    batch: Vec<Lanes>,
    site: Vec<f64>,
    spare: Vec<f64>,
}

impl Target<'_> {
    /// Adds the matrices between the test function and the unknown of two jets, whose rows and columns are the nodal
    /// values of two transfers. Returns sums that are finite in the lanes where the whole matrix is.
    pub fn add(
        &mut self,
        call: &Call,
        batch: &Batch,
        jets: [Jet; 2],
        transfers: [&Transfer; 2],
        blocks: &mut DenseBlocks,
        rows: Source,
    ) -> Result<Lanes> {
        let (space, [test, trial]) = (&*call.of.space, jets.map(|jet| usize::from(jet.function)));
        let sides = jets.map(|jet| jet.side as usize);
        if space.functions(test).is_none() && space.functions(trial).is_none() {
            return self.add_in_place(call, batch, [test, trial], sides, transfers, rows);
        }
        let places = |k: usize, lane: usize| transfers[k].places(batch.symmetries[sides[k]][lane]);
        let (width, mut sums) = (places(1, 0).len(), Lanes::ZERO);
        let all = room(&mut blocks.batch, places(0, 0).len() * width);
        all.fill(Lanes::ZERO);
        rows(&mut |Rows { first, step, values }| {
            let targets = all.chunks_exact_mut(width).skip(first).step_by(step);
            targets.zip(values.chunks_exact(width)).for_each(|(target, row)| target.copy_from_slice(row));
        });
        all.iter().for_each(|&value| sums += value);
        for lane in 0..batch.count {
            let cells = sides.map(|side| batch.cell(side, lane));
            let length = space.nodal(trial, cells[1]).len();
            blocks.site.clear();
            blocks.site.resize(space.nodal(test, cells[0]).len() * length, 0.0);
            for (&row, values) in places(0, lane).iter().zip(all.chunks_exact(width)) {
                let row = &mut blocks.site[row as usize * length..];
                places(1, lane).iter().zip(values).for_each(|(&column, value)| row[column as usize] = value.0[lane]);
            }
            self.add_site(space, [test, trial], cells, &mut blocks.site, &mut blocks.spare)?;
        }
        Ok(sums)
    }

    /// Between two `Dg` unknowns, each row goes straight from registers to its place.
    fn add_in_place(
        &mut self,
        call: &Call,
        batch: &Batch,
        unknowns: [usize; 2],
        sides: [usize; 2],
        transfers: [&Transfer; 2],
        rows: Source,
    ) -> Result<Lanes> {
        let corners = match self.known.next() {
            Some(corners) => corners,
            None => {
                let mut corners = Corners { starts: [0; LANES], lengths: [0; LANES] };
                for lane in 0..LANES {
                    let [own, block] =
                        [0, 1].map(|k| call.of.space.whole_block(unknowns[k], batch.cell(sides[k], lane)));
                    corners.starts[lane] = self.find(own.start, &block)?;
                    corners.lengths[lane] = self.row(own.start).len() as u32;
                }
                self.found.push(corners);
                &self.found[self.found.len() - 1]
            }
        };
        let turns = &batch.symmetries[sides[0]];
        let mut places = [transfers[0].places(turns[0]); LANES];
        for (places, &turn) in places.iter_mut().zip(turns).filter(|(_, turn)| **turn != turns[0]) {
            *places = transfers[0].places(turn);
        }
        let cells = Lanewise { count: batch.count, starts: corners.starts, symmetries: &batch.symmetries[sides[1]] };
        let mut sums = Lanes::ZERO;
        rows(&mut |rows| sums += transfers[1].add_rows(call.level, rows, (corners, &places), cells, self.values));
        Ok(sums)
    }

    /// Adds a matrix between the nodal functions of two cells, stored by rows.
    fn add_site(
        &self,
        space: &Space,
        [test, trial]: [usize; 2],
        cells: [usize; 2],
        matrix: &mut Vec<f64>,
        spare: &mut Vec<f64>,
    ) -> Result<()> {
        let components = |unknown: usize| space.unknowns()[unknown].components();
        let width: usize = space.blocks(trial, cells[1]).map(|block| block.len()).sum();
        if let Some(functions) = space.functions(trial) {
            functions.restrict(cells[1], components(trial), matrix, spare);
        }
        if let Some(functions) = space.functions(test) {
            functions.restrict(cells[0], components(test) * width, matrix, spare);
        }
        let mut rest = &matrix[..];
        for rows in space.blocks(test, cells[0]) {
            let (length, mut first) = (self.row(rows.start).len(), 0);
            for columns in space.blocks(trial, cells[1]) {
                let corner = self.find(rows.start, &columns)?;
                for row in 0..rows.len() {
                    let pairs =
                        self.values[corner + row * length..].iter().zip(&rest[row * width + first..][..columns.len()]);
                    pairs.for_each(|(entry, value)| entry.set(entry.get() + value));
                }
                first += columns.len();
            }
            rest = &rest[rows.len() * width..];
        }
        Ok(())
    }

    fn row(&self, row: usize) -> &[usize] {
        &self.columns[self.rows[row]..self.rows[row + 1]]
    }

    /// Where a block of columns starts in a row.
    #[inline]
    fn find(&self, row: usize, block: &Range<usize>) -> Result<usize> {
        let offset = self.row(row).partition_point(|&column| column < block.start);
        // Columns ascend, so finding the last in its place shows that the whole block is there.
        match self.row(row).get(offset + block.len() - 1) == Some(&(block.end - 1)) {
            true => Ok(self.rows[row] + offset),
            false => Err(foreign_matrix()),
        }
    }
}

pub(super) fn foreign_matrix() -> Error {
    Error::Invalid("the matrix does not have the pattern of this problem's Jacobian: get one from `jacobian`".into())
}
