//! From the element matrices of a batch to the rows of the global matrix.

use super::clearing::Clearing;
use crate::assemble::sites::batch::Batch;
use crate::assemble::sites::integral::{Call, room};
use crate::space::Space;
use crate::{Error, Result};
use dualform_runtime::Lanes;
use dualform_runtime::element::{Block, Corner, Corners, Destination, Rows, Scatter, Sites, add_blocks, prefetch_line};
use dualform_runtime::kernel::Jet;
use std::cell::Cell;
use std::ops::Range;

/// How many columns are looked at one by one before a row is bisected.
const NEAR: usize = 16;
/// How far ahead the places of element matrices are fetched.
const LEAD: usize = 16;

/// A matrix with the rows of a pattern, while one task writes to it.
pub(crate) struct Target<'a> {
    pub rows: &'a [usize],
    pub columns: &'a [usize],
    pub values: &'a [Cell<f64>],
    /// The places of the task's element matrices, if an earlier assembly has found them. Otherwise this one does.
    pub known: &'a [Corners],
    pub found: Vec<Corners>,
    pub clearing: Clearing<'a>,
}

/// Hands the rows of the element matrices of a batch to its argument.
pub(crate) type Source<'a> = &'a mut dyn FnMut(&mut dyn FnMut(Rows));

/// Takes rows of the element matrices between two jets. It returns sums that are finite in the lanes where they are.
pub(crate) type Sink<'a> = &'a mut dyn FnMut([Jet; 2], &Scatter, &mut DenseBlocks, Rows) -> Result<Lanes>;

/// Whether both jets are of `Dg` unknowns, so that each row of their matrix goes straight to its place.
pub(crate) fn is_direct(space: &Space, jets: [Jet; 2]) -> bool {
    jets.iter().all(|jet| space.functions(jet.function.into()).is_none())
}

/// Room for the element matrices of spaces whose coefficients are not nodal values.
#[derive(Default)]
pub(crate) struct DenseBlocks {
    batch: Vec<Lanes>,
    site: Vec<f64>,
    spare: Vec<f64>,
    /// The blocks of columns of a site, ascending, each with its place in a row of the element matrix.
    columns: Vec<(Range<usize>, usize)>,
}

impl Target<'_> {
    /// Adds direct blocks, each with its jets. Returns sums that are finite in the lanes where all the matrices are.
    #[inline(always)]
    pub fn add_blocks(
        &mut self,
        call: &Call,
        batch: &Batch,
        (jets, blocks): (&[[Jet; 2]], &[Block]),
        sites: &Sites,
        work: &mut [Lanes],
    ) -> Result<Lanes> {
        let (corners, mut to) = self.next(&call.of.space, batch, jets)?;
        Ok(add_blocks(call.level, blocks, sites, work, corners, &mut to))
    }

    /// As [`Self::add_blocks`], for the whole matrices between any two jets.
    pub fn add(
        &mut self,
        call: &Call,
        batch: &Batch,
        jets: [Jet; 2],
        scatter: &Scatter,
        blocks: &mut DenseBlocks,
        rows: Rows,
    ) -> Result<Lanes> {
        if !is_direct(&call.of.space, jets) {
            return self.add_by_sites(&call.of.space, batch, jets, scatter, blocks, &mut |emit| emit(rows));
        }
        let (corners, mut to) = self.next(&call.of.space, batch, &[jets])?;
        Ok(scatter.add(call.level, rows, &corners[0], &mut to))
    }

    /// Where the next direct blocks go.
    #[inline(always)]
    fn next<'s>(
        &'s mut self,
        space: &Space,
        batch: &'s Batch,
        jets: &[[Jet; 2]],
    ) -> Result<(&'s [Corners], Destination<'s>)> {
        let corners = match self.known.split_off(..jets.len()) {
            Some(known) => {
                (0..known.len()).for_each(|k| prefetch_line(known.as_ptr().wrapping_add(LEAD + k)));
                known
            }
            None => {
                for &jets in jets {
                    self.found.push(self.locate(space, batch, jets)?);
                }
                &self.found[self.found.len() - jets.len()..]
            }
        };
        let (ahead, count, symmetries) = (self.clearing.ahead(), batch.count, &batch.symmetries);
        Ok((corners, Destination { values: self.values, ahead, count, symmetries }))
    }

    #[cold]
    fn locate(&self, space: &Space, batch: &Batch, jets: [Jet; 2]) -> Result<Corners> {
        let mut corners = Corners::default();
        for (lane, corner) in corners.iter_mut().enumerate() {
            let [own, block] =
                jets.map(|jet| space.whole_block(jet.function.into(), batch.cell(jet.side as usize, lane)));
            let row = self.row(own.start);
            let offset = confirm(row, row.partition_point(|&column| column < block.start), &block)?;
            *corner = Corner::new(self.rows[own.start] + offset, row.len()).ok_or_else(|| {
                Error::Unsupported("the Jacobian is too large to assemble: use the matrix-free products".into())
            })?;
        }
        Ok(corners)
    }

    /// As [`Self::add`], one site at a time, which serves every space.
    pub fn add_by_sites(
        &self,
        space: &Space,
        batch: &Batch,
        jets: [Jet; 2],
        scatter: &Scatter,
        blocks: &mut DenseBlocks,
        rows: Source,
    ) -> Result<Lanes> {
        let ([test, trial], sides) = (jets.map(|jet| usize::from(jet.function)), jets.map(|jet| jet.side as usize));
        let places = |k: usize, lane: usize| scatter.transfers()[k].places(batch.symmetries[sides[k]][lane]);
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
            self.add_site(space, [test, trial], cells, (&mut blocks.site, &mut blocks.spare), &mut blocks.columns)?;
        }
        Ok(sums)
    }

    /// Adds a matrix between the nodal functions of two cells, stored by rows.
    fn add_site(
        &self,
        space: &Space,
        [test, trial]: [usize; 2],
        cells: [usize; 2],
        (matrix, spare): (&mut Vec<f64>, &mut Vec<f64>),
        columns: &mut Vec<(Range<usize>, usize)>,
    ) -> Result<()> {
        let components = |unknown: usize| space.unknowns()[unknown].components();
        let mut width = 0;
        columns.clear();
        for block in space.blocks(trial, cells[1]) {
            columns.push((block.clone(), width));
            width += block.len();
        }
        columns.sort_unstable_by_key(|(block, _)| block.start);
        if let Some(functions) = space.functions(trial) {
            functions.restrict(cells[1], components(trial), matrix, spare);
        }
        if let Some(functions) = space.functions(test) {
            functions.restrict(cells[0], components(test) * width, matrix, spare);
        }
        let mut rest = &matrix[..];
        for rows in space.blocks(test, cells[0]) {
            let (row, values, mut offset) = (self.row(rows.start), &self.values[self.rows[rows.start]..], 0);
            for (block, first) in columns.iter() {
                offset = confirm(row, seek(row, offset, block.start), block)?;
                if rows.len() == 1 && block.len() == 1 {
                    values[offset].update(|entry| entry + rest[*first]);
                    continue;
                }
                for k in 0..rows.len() {
                    let pairs = values[offset + k * row.len()..].iter().zip(&rest[k * width + first..][..block.len()]);
                    pairs.for_each(|(entry, value)| entry.update(|entry| entry + value));
                }
            }
            rest = &rest[rows.len() * width..];
        }
        Ok(())
    }

    fn row(&self, row: usize) -> &[usize] {
        &self.columns[self.rows[row]..self.rows[row + 1]]
    }
}

/// The first position in a row, from `start` on, whose column is at least `column`.
#[inline]
fn seek(row: &[usize], start: usize, column: usize) -> usize {
    // The columns of one cell lie close together, except in the row of a function that lives on the whole mesh.
    let (near, far) = row[start..].split_at(NEAR.min(row.len() - start));
    let found = near.iter().position(|&other| other >= column);
    start + found.unwrap_or_else(|| near.len() + far.partition_point(|&other| other < column))
}

/// The first `offset` in a row whose column is not below a block, if the block is there.
#[inline]
fn confirm(row: &[usize], offset: usize, block: &Range<usize>) -> Result<usize> {
    // Columns ascend, so finding the last in its place shows that the whole block is there.
    match row.get(offset + block.len() - 1) == Some(&(block.end - 1)) {
        true => Ok(offset),
        false => Err(foreign_matrix()),
    }
}

#[cold]
pub(crate) fn foreign_matrix() -> Error {
    Error::Invalid("the matrix does not have the pattern of this problem's Jacobian: get one from `jacobian`".into())
}
