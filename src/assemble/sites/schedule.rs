//! The order of the batches of several integrals within each task.
//!
//! A batch of faces runs as soon as its cells have, while their values are still in the cache.

use super::integral::{Integral, Visit, with_geometry_buffer};
use super::partition::Partition;
use crate::Result;
use dualform_runtime::element::prefetch;

pub(crate) struct Schedule {
    tasks: Vec<Vec<Step>>,
}

/// The number of cells that run before their faces do. Calls are predicted only while batches of one kind follow one
/// another.
pub(crate) const STRETCH: u32 = 32;

/// One batch of one integral.
#[derive(Clone, Copy)]
struct Step {
    /// The position of the integral in the list that the schedule was made for.
    term: u32,
    run: u32,
    batch: u32,
    /// How many of the task's first cells it takes to include its own.
    reach: u32,
}

impl Schedule {
    /// A batch of the first integral comes before any batch of another that shares a cell with it.
    pub fn new(partition: &Partition, integrals: &[&Integral]) -> Schedule {
        let tasks = partition.map(|task| {
            let mut steps = Vec::new();
            for (term, integral) in (0..).zip(integrals) {
                for run in integral.domain.runs_of(task) {
                    for (batch, sites) in (0..).zip(&integral.domain.runs[run].batches) {
                        let ranks = sites.cells.as_flattened().iter().map(|&cell| partition.rank(cell));
                        let (first, last) = ranks.fold((u32::MAX, 0), |(low, high), k| (low.min(k), high.max(k)));
                        let step = Step { term, run: run as u32, batch, reach: last + 1 };
                        steps.push((if term == 0 { first } else { last }, step));
                    }
                }
            }
            steps.sort_by_key(|step| step.0 / STRETCH);
            steps.into_iter().map(|step| step.1).collect()
        });
        Schedule { tasks }
    }

    /// Calls `work` for each batch of a task, until it fails. It is given the position of the integral, and how many of
    /// the task's first cells the batch lies within.
    #[inline]
    pub fn run<'a>(
        &self,
        task: usize,
        integral: impl Fn(usize) -> &'a Integral,
        mut work: impl FnMut(usize, usize, &Visit) -> Result<()>,
    ) -> Result<()> {
        with_geometry_buffer(|buffer| {
            self.run_stored(task, integral, |term, reach, visit| work(term, reach, &visit.completed(buffer)))
        })
    }

    /// As [`Self::run`], with only the geometry that is stored.
    #[inline]
    pub fn run_stored<'a>(
        &self,
        task: usize,
        integral: impl Fn(usize) -> &'a Integral,
        mut work: impl FnMut(usize, usize, Visit) -> Result<()>,
    ) -> Result<()> {
        self.tasks[task].iter().try_for_each(|&Step { term, run, batch, reach }| {
            let integral = integral(term as usize);
            let later = integral.domain.runs[run as usize].batches.get(batch as usize + 2);
            prefetch(later.map_or(&[], std::slice::from_ref));
            work(term as usize, reach as usize, integral.batch(run as usize, batch as usize))
        })
    }

    /// The cells of a task in one portion for each batch, so that each cell comes a stretch before it is needed.
    pub fn ahead<'a>(&self, task: usize, cells: &'a [u32]) -> impl Iterator<Item = &'a [u32]> + use<'a> {
        let later = cells.get(STRETCH as usize..).unwrap_or_default();
        later.chunks(cells.len().div_ceil(self.tasks[task].len().max(1)).max(1))
    }
}
