//! The Jacobian, a node at a time. It has an entry only where an operator and the form both couple two coefficients.

use super::Call;
use super::term::{Term, Trace};
use crate::Result;
use crate::solve::sparse::row;
use dualform_runtime::form::Family;
use dualform_runtime::kernel::{Bilinear, Entry, Jet};
use dualform_runtime::{LANES, Lanes};
use rayon::prelude::*;
use sprs::CsMat;
use std::collections::BTreeMap;
use std::ops::Range;

/// The nodes of a task.
const TASK: usize = 4096;

/// The products of one derivative of a test function with one of an unknown, on one patch.
struct Coupling<'a> {
    /// With a row for each test function.
    tests: CsMat<f64>,
    trials: Trace,
    entries: Vec<Entry>,
    weights: &'a [f64],
    results: &'a [Lanes],
}

/// The rows of one node, as dense blocks for the nodes that they reach.
struct Accumulator {
    /// For the first component at each node, one more than the place of its block in `blocks`.
    places: Vec<u32>,
    /// The first column and the width of each block, and where its entries start.
    blocks: Vec<[usize; 3]>,
    entries: Vec<Option<f64>>,
    height: usize,
}

impl Accumulator {
    fn block(&mut self, column: usize, width: usize) -> &mut [Option<f64>] {
        if self.places[column] == 0 {
            self.blocks.push([column, width, self.entries.len()]);
            self.entries.resize(self.entries.len() + self.height * width, None);
            self.places[column] = self.blocks.len() as u32;
        }
        &mut self.entries[self.blocks[self.places[column] as usize - 1][2]..]
    }

    fn add(&mut self, coupling: &Coupling, node: usize) {
        let Coupling { tests, trials, entries, weights, results } = coupling;
        let length = results.len() / weights.len().div_ceil(LANES);
        for (point, a) in row(tests, node) {
            let record = &results[point / LANES * length..];
            for (column, b) in trials.row(point) {
                let (block, factor) = (self.block(column, trials.components), a * weights[point] * b);
                for Entry { test, trial, result } in entries {
                    let entry =
                        &mut block[usize::from(test.component) * trials.components + usize::from(trial.component)];
                    *entry.get_or_insert(0.0) += factor * record[*result as usize].0[point % LANES];
                }
            }
        }
    }

    fn drain(&mut self, rows: &mut Rows) {
        self.blocks.sort_unstable();
        for r in 0..self.height {
            for &[column, width, start] in &self.blocks {
                for (column, entry) in (column..).zip(&self.entries[start + r * width..][..width]) {
                    rows.columns.extend(entry.map(|_| column));
                    rows.values.extend(*entry);
                }
            }
            rows.ends.push(rows.columns.len());
        }
        self.blocks.drain(..).for_each(|[column, ..]| self.places[column] = 0);
        self.entries.clear();
    }
}

#[derive(Default)]
struct Rows {
    ends: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
}

pub(super) fn assemble<'a>(call: &Call, terms: impl Iterator<Item = (&'a Term, &'a Bilinear)>) -> Result<CsMat<f64>> {
    let (Call { space, grid, .. }, size) = (*call, call.space.num_dofs());
    let terms =
        terms.map(|(term, form)| Ok((term, form, term.results(call, &form.kernel)?))).collect::<Result<Vec<_>>>()?;
    let is_real = |unknown: usize| space.unknowns()[unknown].family == Family::Real;
    // By the unknown and the block of the test function. One in `Real` counts as a node of the first block.
    let mut couplings: BTreeMap<(usize, usize), Vec<Coupling>> = BTreeMap::new();
    for (term, form, results) in &terms {
        let mut groups: BTreeMap<[Jet; 2], Vec<Entry>> = BTreeMap::new();
        for entry in form.entries {
            groups.entry([entry.test, entry.trial].map(|jet| Jet { component: 0, ..jet })).or_default().push(*entry);
        }
        for ((patch, results), (jets, entries)) in
            term.patches.iter().zip(results).flat_map(|p| groups.iter().map(move |g| (p, g)))
        {
            let ([tests, trials], unknown) =
                (jets.map(|jet| Trace::new(space, grid, patch, jet)), jets[0].function.into());
            let cell = if is_real(unknown) { 0 } else { patch.sides[jets[0].side as usize].cell };
            let (tests, entries) = (tests.matrix.transpose_view().to_csr(), entries.clone());
            couplings.entry((unknown, cell)).or_default().push(Coupling {
                tests,
                trials,
                entries,
                weights: &patch.weights,
                results,
            });
        }
    }
    let mut tasks: Vec<(usize, usize, Range<usize>)> = Vec::new();
    for unknown in space.kept() {
        let counts = grid.blocks.iter().map(|block| block.nodes.len());
        for (cell, count) in if is_real(unknown) { vec![1] } else { counts.collect() }.into_iter().enumerate() {
            tasks.extend((0..count).step_by(TASK).map(|first| (unknown, cell, first..count.min(first + TASK))));
        }
    }
    let task = |sums: &mut Accumulator, (unknown, cell, nodes): (usize, usize, Range<usize>)| {
        let (block, mut rows) = (&grid.blocks[cell], Rows::default());
        let (own, height) = call.in_block(block, unknown);
        let is_damped = !is_real(unknown) && space.mesh().owns(cell);
        sums.height = height;
        for node in nodes {
            couplings.get(&(unknown, cell)).into_iter().flatten().for_each(|coupling| sums.add(coupling, node));
            for (axis, line) in block.dissipation.iter().enumerate().filter(|_| is_damped) {
                for (other, a) in line.row(block.extent().stride(axis), node) {
                    let diagonal = sums.block(own.start + other * height, height).iter_mut().step_by(height + 1);
                    diagonal.take(height).for_each(|entry| *entry.get_or_insert(0.0) += block.norm[node] * a);
                }
            }
            sums.drain(&mut rows);
        }
        rows
    };
    let empty = || Accumulator { places: vec![0; size], blocks: Vec::new(), entries: Vec::new(), height: 0 };
    let parts: Vec<Rows> = tasks.into_par_iter().map_init(empty, task).collect();
    let count = parts.iter().map(|part| part.values.len()).sum();
    let mut all = Rows { ends: vec![0], columns: Vec::with_capacity(count), values: Vec::with_capacity(count) };
    for part in parts {
        all.ends.extend(part.ends.iter().map(|end| all.columns.len() + end));
        all.columns.extend(part.columns);
        all.values.extend(part.values);
    }
    Ok(CsMat::new((size, size), all.ends, all.columns, all.values))
}
