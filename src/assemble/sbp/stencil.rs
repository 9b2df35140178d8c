//! The terms in cells with first derivatives at most, as vectorised stencils.
//!
//! A few hundred nodes go through all steps before the next do: their differences are read from the vector, the metrics
//! turn those into records, and the kernel's results go back the same way transposed. So each array is passed once.

use super::Call;
use super::sites::Patch;
use crate::assemble::sites::integral::{Scratch, room};
use crate::space::sbp::{Block, outermost};
use dualform_runtime::kernel::{Inputs, Jet, Linear};
use dualform_runtime::{LANES, Lanes};
use std::collections::BTreeMap;
use std::ops::Range;

/// The arrays of so many nodes stay in the first cache.
const CHUNK: usize = 16 * LANES;

/// Entries of a record, each with the plane that multiplies it unless that is one.
type Entries<'a> = Vec<(usize, Option<&'a [f64]>)>;

/// The values of an unknown, or their differences along an axis, and the entries of a record that they enter.
struct Source<'a> {
    unknown: usize,
    axis: Option<usize>,
    /// For each component.
    entries: Vec<Entries<'a>>,
}

fn sources<'a>(call: &Call, block: &'a Block, jets: &[Jet]) -> Vec<Source<'a>> {
    let mut all = BTreeMap::new();
    for (entry, jet) in jets.iter().enumerate() {
        let unknown = usize::from(jet.function);
        let mut add = |axis, metric| {
            let empty = || Source { unknown, axis, entries: vec![Vec::new(); call.in_block(block, unknown).1] };
            all.entry((unknown, axis)).or_insert_with(empty).entries[usize::from(jet.component)].push((entry, metric));
        };
        match outermost(jet.derivative) {
            None => add(None, None),
            Some((j, _)) => {
                block.calculus.metrics[j].iter().for_each(|(axis, plane)| add(Some(*axis), Some(&plane[..])))
            }
        }
    }
    all.into_values().collect()
}

/// Some consecutive nodes of a block, from the start of a group of lanes.
struct Chunk<'a> {
    call: &'a Call<'a>,
    block: &'a Block,
    nodes: Range<usize>,
}

impl Chunk<'_> {
    #[inline(always)]
    fn groups(&self) -> Range<usize> {
        self.nodes.start / LANES..self.nodes.end.div_ceil(LANES)
    }

    /// The groups of a plane, or ones.
    #[inline(always)]
    fn factors<'p>(&self, plane: Option<&'p [f64]>) -> &'p [[f64; LANES]] {
        plane.map_or(&[[1.0; LANES]; CHUNK / LANES], |plane| &plane.as_chunks().0[self.groups()])
    }

    /// Adds N components from `first` on, of nodal values of some width, to their entries in records of some length.
    #[inline(always)]
    fn spread<const N: usize>(
        &self,
        entries: &[Entries; N],
        (values, width): (&[f64], usize),
        first: usize,
        (records, length): (&mut [Lanes], usize),
    ) {
        let (mut planes, last) = ([[Lanes::ZERO; N]; CHUNK / LANES], self.nodes.len() - 1);
        for (k, group) in planes.iter_mut().enumerate() {
            let mut nodes = [[0.0; N]; LANES];
            for (lane, node) in nodes.iter_mut().enumerate() {
                node.copy_from_slice(&values[last.min(k * LANES + lane) * width + first..][..N]);
            }
            for (component, lanes) in group.iter_mut().enumerate() {
                *lanes = Lanes::from_fn(|lane| nodes[lane][component]);
            }
        }
        for (component, entries) in entries.iter().enumerate() {
            for &(entry, metric) in entries {
                for ((record, group), factors) in
                    records.chunks_exact_mut(length).zip(&planes).zip(self.factors(metric))
                {
                    record[entry] += times(&group[component].0, factors);
                }
            }
        }
    }

    /// Sets N components from `first` on, in nodal values of some width, to their weighted sums of entries.
    #[inline(always)]
    fn combine<const N: usize>(
        &self,
        entries: &[Entries; N],
        (records, length): (&[Lanes], usize),
        (values, width): (&mut [f64], usize),
        first: usize,
    ) {
        let mut planes = [[Lanes::ZERO; CHUNK / LANES]; N];
        for (plane, entries) in planes.iter_mut().zip(entries) {
            for &(entry, metric) in entries {
                for ((sums, record), factors) in
                    plane.iter_mut().zip(records.chunks_exact(length)).zip(self.factors(metric))
                {
                    *sums += times(&record[entry].0, factors);
                }
            }
        }
        let mut nodes = values.chunks_exact_mut(width);
        for (k, volumes) in (0..CHUNK / LANES).zip(self.factors(Some(&self.block.volumes))) {
            for (lane, node) in (0..LANES).zip(&mut nodes) {
                let sums: [f64; N] = std::array::from_fn(|component| planes[component][k].0[lane] * volumes[lane]);
                node[first..first + N].copy_from_slice(&sums);
            }
        }
    }

    /// Sets records of some length from a vector. Spare lanes repeat the last node.
    #[inline(always)]
    fn evaluate(&self, sources: &[Source], vector: &[f64], buffer: &mut [f64], records: &mut [Lanes]) {
        let (Chunk { call, block, nodes }, length) = (self, records.len() / self.groups().len());
        records.fill(Lanes::ZERO);
        for Source { unknown, axis, entries } in sources {
            let (own, width) = (&vector[call.in_block(block, *unknown).0], entries.len());
            let mut values = &own[nodes.start * width..nodes.end * width];
            if let Some(axis) = *axis {
                let differences = &mut buffer[..values.len()];
                differences.fill(0.0);
                block.calculus.lines[axis].add_rows(block.extent().stride(axis), nodes.clone(), own, differences);
                values = differences;
            }
            let (fours, rest) = entries.as_chunks::<4>();
            for (k, entries) in fours.iter().enumerate() {
                self.spread(entries, (values, width), 4 * k, (records, length));
            }
            for (k, entries) in rest.iter().enumerate() {
                self.spread(std::array::from_ref(entries), (values, width), 4 * fours.len() + k, (records, length));
            }
        }
    }

    /// The transpose of [`Self::evaluate`], under the weights of the rule. It adds to the entries of each unknown.
    #[inline(always)]
    fn integrate(&self, sources: &[Source], records: &[Lanes], buffer: &mut [f64], out: &mut [&mut [f64]]) {
        let (Chunk { block, nodes, .. }, length) = (self, records.len() / self.groups().len());
        for Source { unknown, axis, entries } in sources {
            let width = entries.len();
            let (fours, rest) = entries.as_chunks::<4>();
            for (k, entries) in fours.iter().enumerate() {
                self.combine(entries, (records, length), (buffer, width), 4 * k);
            }
            for (k, entries) in rest.iter().enumerate() {
                self.combine(std::array::from_ref(entries), (records, length), (buffer, width), 4 * fours.len() + k);
            }
            let (values, own) = (&buffer[..nodes.len() * width], &mut *out[*unknown]);
            match *axis {
                Some(axis) => {
                    block.calculus.lines[axis].add_columns(block.extent().stride(axis), nodes.clone(), values, own)
                }
                None => own[nodes.start * width..].iter_mut().zip(values).for_each(|(sum, value)| *sum += value),
            }
        }
    }
}

#[inline(always)]
fn times(a: &[f64; LANES], b: &[f64; LANES]) -> Lanes {
    Lanes::from_fn(|lane| a[lane] * b[lane])
}

fn chunks(block: &Block) -> impl Iterator<Item = Range<usize>> {
    (0..block.nodes.len()).step_by(CHUNK).map(|first| first..block.nodes.len().min(first + CHUNK))
}

/// Adds a linear integrand on one block to the entries of each unknown there. Returns whether it was finite.
pub(super) fn add(
    call: &Call,
    patch: &Patch,
    data: &[Lanes],
    Linear { kernel, jets }: &Linear,
    out: &mut [&mut [f64]],
) -> bool {
    let (block, total) = (&call.grid.blocks[patch.sides[0].cell], patch.groups());
    let [state, seed, tests] = [kernel.state, kernel.seed, jets].map(|jets| sources(call, block, jets));
    let widest = call.space.unknowns().iter().map(|unknown| unknown.components()).max().unwrap_or(0);
    let (mut buffer, mut check) = (vec![0.0; CHUNK * widest], Lanes::ZERO);
    Scratch::with(|scratch| {
        call.level.vectorise(
            #[inline(always)]
            || {
                for nodes in chunks(block) {
                    let chunk = Chunk { call, block, nodes };
                    let (groups, points) = (chunk.groups(), chunk.groups().len());
                    let part = |all: &[Lanes]| groups.start * (all.len() / total)..groups.end * (all.len() / total);
                    let states = room(&mut scratch.state, points * kernel.state.len());
                    let seeds = room(&mut scratch.seed, points * kernel.seed.len());
                    chunk.evaluate(&state, call.state, &mut buffer, states);
                    chunk.evaluate(&seed, call.seed, &mut buffer, seeds);
                    let (geometry, data) = (&patch.geometry[part(&patch.geometry)], &data[part(data)]);
                    let inputs =
                        Inputs { points, constants: &call.data.constants, geometry, data, state: states, seed: seeds };
                    let results = room(&mut scratch.results, points * jets.len());
                    kernel.run(call.level, &inputs, results);
                    for result in &*results {
                        check += *result;
                    }
                    chunk.integrate(&tests, results, &mut buffer, out);
                }
            },
        )
    });
    check.is_finite()
}

/// Adds the dissipation of one unknown on a block. Its matrix is symmetric.
pub(super) fn dissipate(call: &Call, block: &Block, x: &[f64], y: &mut [f64]) {
    let width = x.len() / block.nodes.len();
    let mut buffer = vec![0.0; CHUNK * width];
    call.level.vectorise(
        #[inline(always)]
        || {
            for (nodes, y) in chunks(block).zip(y.chunks_mut(CHUNK * width)) {
                let sums = &mut buffer[..y.len()];
                sums.fill(0.0);
                for (axis, line) in block.dissipation.iter().enumerate() {
                    line.add_rows(block.extent().stride(axis), nodes.clone(), x, sums);
                }
                // Away from the sides all nodes have one weight.
                let mut first = 0;
                for alike in block.norm[nodes].chunk_by(|a, b| a == b) {
                    let at = first..first + alike.len() * width;
                    y[at.clone()].iter_mut().zip(&sums[first..]).for_each(|(y, sum)| *y += alike[0] * sum);
                    first = at.end;
                }
            }
        },
    )
}
