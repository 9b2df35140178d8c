//! The order of the batches of several integrals within each task.
//!
//! A batch of faces runs as soon as its cells have, while their values are still in the cache. That also spreads the
//! first touch of each cell over the whole task, so that memory is fetched while there is arithmetic to do.

use super::integral::{Integral, Visit};
use super::partition::Partition;
use crate::Result;
use dualform_runtime::LANES;

/// How many cells ahead of the work their memory is announced.
const LEAD: usize = 3 * LANES;

pub(super) struct Schedule {
    tasks: Vec<Vec<Step>>,
}

/// One batch of one integral.
#[derive(Clone, Copy)]
struct Step {
    /// The position of the integral in the list that the schedule was made for.
    term: u32,
    run: u32,
    batch: u32,
    /// How many of the task's cells are announced before it. They include its own.
    announced: u32,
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
                        let step = Step { term, run: run as u32, batch, announced: last + 1 };
                        steps.push((if term == 0 { first } else { last }, step));
                    }
                }
            }
            steps.sort_by_key(|step| step.0);
            let (cells, count, mut announced) = (partition.cells(task).len(), steps.len(), 0);
            let paced = |(k, (_, step)): (usize, (u32, Step))| {
                announced = (step.announced as usize).max(k * cells / count + LEAD).clamp(announced, cells);
                Step { announced: announced as u32, ..step }
            };
            steps.into_iter().enumerate().map(paced).collect()
        });
        Schedule { tasks }
    }

    /// Calls `work` for each batch of a task, until it fails, and `announce` once for each of the task's `cells`.
    #[inline]
    pub fn run<'a>(
        &self,
        task: usize,
        cells: &[u32],
        integral: impl Fn(usize) -> &'a Integral,
        mut announce: impl FnMut(usize),
        mut work: impl FnMut(usize, &Visit) -> Result<()>,
    ) -> Result<()> {
        let mut announced = 0;
        for step in &self.tasks[task] {
            cells[announced..step.announced as usize].iter().for_each(|&cell| announce(cell as usize));
            announced = step.announced as usize;
            work(step.term as usize, &integral(step.term as usize).batch(step.run as usize, step.batch as usize))?;
        }
        cells[announced..].iter().for_each(|&cell| announce(cell as usize));
        Ok(())
    }
}
