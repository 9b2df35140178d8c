//! The order of work: chunks of cells that fit the cache, and phases of tasks that threads can share.
//!
//! In the first phase a task is one chunk, with its cells and the faces between them. In the later ones a task is the
//! faces between two chunks. The tasks of a phase have no cell in common, and nothing here depends on the number of
//! threads, so every entry of a result adds its terms in one fixed order.

use crate::mesh::Face;
use crate::space::Space;
use dualform_runtime::LANES;
use dualform_runtime::reference::Point;
use rayon::prelude::*;
use std::cell::Cell;
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

/// The number of coefficients in a chunk: enough to fill its batches and to leave few faces between chunks, and few
/// enough that a layer of its cells stays in the second-level cache.
const CHUNK_DOFS: Range<usize> = 2_048..131_072;
/// The number of chunks that a small problem is cut into, to give threads something to share.
const FEWEST_CHUNKS: usize = 8;

pub(super) struct Partition {
    /// The cells of each chunk, in the order of work.
    chunks: Vec<Vec<u32>>,
    chunk_of: Vec<u32>,
    /// The position of each cell in its chunk.
    ranks: Vec<u32>,
    /// The task of the faces between two chunks, with the lower first.
    seams: HashMap<(u32, u32), usize>,
    phases: Vec<Range<usize>>,
}

impl Partition {
    pub fn new(space: &Space) -> Partition {
        let mesh = space.mesh();
        let dofs = (space.num_nodal() / FEWEST_CHUNKS).clamp(CHUNK_DOFS.start, CHUNK_DOFS.end);
        let size = (dofs * mesh.num_cells() / space.num_nodal().max(1)).max(4 * LANES).next_multiple_of(LANES);
        let centre = |cell: usize| {
            let vertices = mesh.cell_vertices(cell);
            let sum = |a: usize| vertices.iter().map(|&v| mesh.vertex(v as usize)[a]).sum::<f64>();
            (std::array::from_fn(|a| sum(a) / vertices.len() as f64), cell as u32)
        };
        let mut cells: Vec<(Point, u32)> = (0..mesh.num_cells()).into_par_iter().map(centre).collect();
        bisect(&mut cells, size);
        let chunks: Vec<Vec<u32>> = cells.par_chunks_mut(size).map(order_of_work).collect();
        let (mut chunk_of, mut ranks) = (vec![0; mesh.num_cells()], vec![0; mesh.num_cells()]);
        for (number, chunk) in (0..).zip(&chunks) {
            (0..).zip(chunk).for_each(|(rank, &cell)| (chunk_of[cell as usize], ranks[cell as usize]) = (number, rank));
        }
        let first = 0..chunks.len();
        let mut partition = Partition { chunks, chunk_of, ranks, seams: HashMap::new(), phases: vec![first] };
        partition.colour(mesh.faces().iter().map(|face| partition.ends(face)).filter(|(a, b)| a != b).collect());
        partition
    }

    /// Gives each phase as many of the remaining seams as share no chunk.
    fn colour(&mut self, mut seams: BTreeSet<(u32, u32)>) {
        while !seams.is_empty() {
            let (first, mut busy) = (self.num_tasks(), vec![false; self.chunks.len()]);
            seams.retain(|&(a, b)| {
                let free = !busy[a as usize] && !busy[b as usize];
                if free {
                    (busy[a as usize], busy[b as usize]) = (true, true);
                    self.seams.insert((a, b), self.chunks.len() + self.seams.len());
                }
                !free
            });
            self.phases.push(first..self.num_tasks());
        }
    }

    fn ends(&self, site: &Face) -> (u32, u32) {
        let [a, b] = [site.plus, site.minus.unwrap_or(site.plus)].map(|side| self.chunk_of[side.cell as usize]);
        (a.min(b), a.max(b))
    }

    /// The position of a cell among those of its task.
    pub fn rank(&self, cell: u32) -> u32 {
        self.ranks[cell as usize]
    }

    pub fn num_tasks(&self) -> usize {
        self.chunks.len() + self.seams.len()
    }

    /// The task that integrates over a cell or a face.
    pub fn task(&self, site: &Face) -> usize {
        let (a, b) = self.ends(site);
        if a == b { a as usize } else { self.seams[&(a, b)] }
    }

    /// The cells that a task is the first to reach.
    pub fn cells(&self, task: usize) -> &[u32] {
        self.chunks.get(task).map_or(&[], Vec::as_slice)
    }

    /// The result of every task, in order.
    pub fn map<T: Send>(&self, work: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
        let tasks = 0..self.num_tasks();
        if is_serial(&tasks) { tasks.map(work).collect() } else { tasks.into_par_iter().map(work).collect() }
    }

    /// Runs every task on one output, and returns the first failure.
    ///
    /// # Safety
    ///
    /// Each entry of `out` must belong to one cell, and `work` may touch only those of the cells of its task.
    #[allow(unsafe_code)]
    pub unsafe fn write<E: Send>(
        &self,
        out: &mut [f64],
        work: impl Fn(usize, &[Cell<f64>]) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        struct Shared<'a>(&'a [Cell<f64>]);
        // SAFETY: tasks that run together share no cell, and so by the caller's promise no entry.
        unsafe impl Sync for Shared<'_> {}

        let shared = Shared(Cell::from_mut(out).as_slice_of_cells());
        let failure = |task| {
            // Naming the whole wrapper keeps the closure from capturing its field alone.
            let whole = &shared;
            work(task, whole.0).err()
        };
        let first = self.phases.iter().cloned().find_map(|mut tasks| match is_serial(&tasks) {
            true => tasks.find_map(failure),
            false => tasks.into_par_iter().find_map_first(failure),
        });
        first.map_or(Ok(()), Err)
    }
}

/// Whether handing the tasks to the thread pool would only cost time.
fn is_serial(tasks: &Range<usize>) -> bool {
    tasks.len() == 1 || rayon::current_num_threads() == 1
}

/// The cells of a chunk in the mesh's own order if they lie together in memory, and otherwise so that neighbours follow
/// one another.
fn order_of_work(cells: &mut [(Point, u32)]) -> Vec<u32> {
    cells.sort_unstable_by_key(|cell| cell.1);
    if 2 * cells.windows(2).filter(|pair| pair[1].1 == pair[0].1 + 1).count() < cells.len() {
        bisect(cells, LANES);
    }
    cells.iter().map(|cell| cell.1).collect()
}

/// Orders the cells so that each run of `size` is compact, by cutting across the longest side of their box.
fn bisect(cells: &mut [(Point, u32)], size: usize) {
    if cells.len() <= size {
        return;
    }
    let extent = |a: usize| {
        let along = || cells.iter().map(|cell| cell.0[a]);
        along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min)
    };
    let extents = [0, 1, 2].map(extent);
    let axis = (0..3).max_by(|&a, &b| extents[a].total_cmp(&extents[b])).unwrap_or(0);
    let middle = cells.len().div_ceil(size) / 2 * size;
    cells.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
    let (low, high) = cells.split_at_mut(middle);
    rayon::join(|| bisect(low, size), || bisect(high, size));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Mesh, Shape};
    use dualform_runtime::form::{Degree, Family, Unknown};

    #[test]
    fn the_tasks_of_a_phase_share_no_cell() {
        const U: Unknown =
            Unknown { name: "u", shape: &[], family: Family::Dg, degree: Degree::Offset(0), eliminated: false };
        let mesh = Mesh::cuboid([0.0; 3], [1.0; 3], [7, 6, 5], Shape::Tet).unwrap().periodic("left", "right").unwrap();
        let partition = Partition::new(&Space::new(&[U], &mesh, 3).unwrap());
        assert!(partition.phases.len() > 3);
        for phase in &partition.phases {
            let mut owners = HashMap::new();
            for face in mesh.faces().iter().filter(|face| phase.contains(&partition.task(face))) {
                for side in [face.plus].into_iter().chain(face.minus) {
                    assert_eq!(*owners.entry(side.cell).or_insert(partition.task(face)), partition.task(face));
                }
            }
        }
        assert_eq!(partition.phases.iter().map(Range::len).sum::<usize>(), partition.num_tasks());
    }
}
