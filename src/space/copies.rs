//! Which coefficients of a space on a distributed mesh are copies of others.
//!
//! The original of a function is in the first cell of the whole mesh that it lives on, and belongs to that cell's rank. A
//! piece may hold several copies of one function, where its cells meet only through those of other ranks.

use super::{Functions, Space};
use crate::Result;
use crate::ranks::{Key, Sharing};
use dualform_runtime::form::Family;
use std::ops::Range;

/// The number of a cell in the whole mesh, the place of a function among those of the cell, and the rank of the cell.
type Home = [u64; 3];

impl Space {
    pub(super) fn find_sharing(&self) -> Result<Sharing> {
        let (mesh, ranks, mut runs) = (&self.mesh, self.mesh.ranks(), Vec::new());
        for (unknown, of) in self.unknowns.iter().enumerate() {
            let key = |number: u64, place: u64| [unknown as u64, number, place];
            let Some(functions) = self.functions(unknown) else {
                let ghosts = (0..mesh.num_cells()).filter(|&cell| !mesh.owns(cell));
                runs.extend(ghosts.map(|c| (self.in_cell(unknown, c), mesh.owner(c), key(mesh.number(c) as u64, 0))));
                continue;
            };
            let homes = if of.family == Family::Real { vec![[0; 3]] } else { self.homes(functions)? };
            for (function, [number, place, rank]) in homes.into_iter().enumerate() {
                let first = self.coefficients(unknown).start + function * of.components();
                if rank as usize != ranks.rank() || self.original(key(number, place)).start != first {
                    runs.push((first..first + of.components(), rank as usize, key(number, place)));
                }
            }
        }
        Sharing::new(ranks, self.num_coefficients(), runs, |key| self.original(key))
    }

    /// The coefficients of a cell or a block, for an unknown whose coefficients are its nodal values.
    pub fn in_cell(&self, unknown: usize, cell: usize) -> Range<usize> {
        let elements = self.elements_of(cell);
        self.whole_block(unknown, elements.start).start..self.whole_block(unknown, elements.end - 1).end
    }

    fn original(&self, [unknown, number, place]: Key) -> Range<usize> {
        let (unknown, cell) =
            (unknown as usize, || self.mesh.numbered(number as usize).expect("a rank has its own cells"));
        match self.functions(unknown) {
            None => self.in_cell(unknown, cell()),
            Some(_) if self.unknowns[unknown].family == Family::Real => self.coefficients(unknown),
            Some(_) => self.blocks(unknown, cell()).nth(place as usize).expect("all ranks have the same functions"),
        }
    }

    /// The home of each function. Each round carries what a rank knows across one face.
    fn homes(&self, functions: &Functions) -> Result<Vec<Home>> {
        let (mesh, mut homes) = (&self.mesh, vec![[u64::MAX; 3]; functions.count]);
        for cell in 0..mesh.num_cells() {
            for (place, &function) in (0..).zip(functions.on(cell)) {
                let here = [mesh.number(cell) as u64, place, mesh.owner(cell) as u64];
                homes[function as usize] = homes[function as usize].min(here);
            }
        }
        let ghosts: Vec<usize> = (0..mesh.num_cells()).filter(|&cell| !mesh.owns(cell)).collect();
        let questions: Vec<_> = ghosts.iter().map(|&cell| (mesh.owner(cell), [mesh.number(cell) as u64])).collect();
        loop {
            let answers = mesh.ranks().ask(&questions, |asked| {
                let cells = asked.iter().filter_map(|&(_, [number])| mesh.numbered(number as usize));
                cells.map(|cell| functions.on(cell).iter().flat_map(|&k| homes[k as usize]).collect()).collect()
            })?;
            let mut has_changed = false;
            for (&cell, answer) in ghosts.iter().zip(answers) {
                for (&function, &home) in functions.on(cell).iter().zip(answer.as_chunks().0) {
                    has_changed |= home < homes[function as usize];
                    homes[function as usize] = homes[function as usize].min(home);
                }
            }
            if !mesh.ranks().any(has_changed) {
                return Ok(homes);
            }
        }
    }

    /// For each cell, whether it has a coefficient that is sent or received.
    pub fn shared_cells(&self) -> Vec<bool> {
        let mut is_shared = vec![false; if self.mesh.ranks().is_alone() { 0 } else { self.num_coefficients() }];
        self.sharing.shared().for_each(|run| is_shared[run].fill(true));
        let has = |cell: usize, unknown: usize| {
            self.blocks(unknown, self.elements_of(cell).start).any(|block| is_shared[block.start])
        };
        // A `Real` is summed after the assembly.
        let local = || self.kept().filter(|&k| !is_shared.is_empty() && self.unknowns[k].family != Family::Real);
        (0..self.mesh.num_cells()).map(|cell| local().any(|unknown| has(cell, unknown))).collect()
    }
}
