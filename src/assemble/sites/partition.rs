//! The order of work: chunks of cells that fit the cache, and phases of tasks that threads can share.
//!
//! In the first phases a task is one chunk, with its cells and the faces between them. In the later ones a task is the
//! faces between two chunks. The tasks of a phase have no cell and no shared function in common, and nothing here depends
//! on the number of threads, so every entry of a result adds its terms in one fixed order.
//!
//! On a distributed mesh the *rim* comes first, with its own chunks and the faces between them. It is the cells whose
//! coefficients other ranks share, and their neighbours.

use crate::mesh::Face;
use crate::ranks::Stage;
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

pub(crate) struct Partition {
    /// The cells of each chunk, in the order of work.
    chunks: Vec<Vec<u32>>,
    chunk_of: Vec<u32>,
    /// The position of each cell in its chunk.
    ranks: Vec<u32>,
    /// The task of the faces between two chunks, with the lower first.
    seams: HashMap<(u32, u32), usize>,
    /// In the order of work within each stage.
    phases: Vec<(Stage, Range<usize>)>,
}

impl Partition {
    pub fn new(space: &Space) -> Partition {
        let mesh = space.mesh();
        // Chunks that meet at a vertex take turns if they share functions.
        let fewest = FEWEST_CHUNKS << space.shared().next().map_or(0, |_| mesh.dim());
        let dofs = (space.num_nodal() / fewest).clamp(CHUNK_DOFS.start, CHUNK_DOFS.end);
        let size = (dofs * mesh.num_cells() / space.num_nodal().max(1)).max(4 * LANES).next_multiple_of(LANES);
        let centre = |cell: usize| {
            let vertices = mesh.cell_vertices(cell);
            let sum = |a: usize| vertices.iter().map(|&v| mesh.vertex(v as usize)[a]).sum::<f64>();
            (std::array::from_fn(|a| sum(a) / vertices.len() as f64), cell as u32)
        };
        let is_rim = rim(space);
        let mut cells: Vec<(Point, u32)> = (0..mesh.num_cells()).into_par_iter().map(centre).collect();
        let mut outer: Vec<_> = cells.extract_if(.., |cell| is_rim[cell.1 as usize]).collect();
        let mut chunks: Vec<Vec<u32>> = Vec::new();
        for cells in [&mut outer, &mut cells] {
            bisect(cells, size);
            chunks.par_extend(cells.par_chunks_mut(size).map(order_of_work));
        }
        let (contacts, first_inner) = (Contacts::new(space, &chunks), outer.len().div_ceil(size) as u32);
        // The chunks of the rim keep the lowest numbers.
        let staged = |contacts: &Contacts, tasks: Vec<(u32, u32)>, later: Stage| -> Vec<(Stage, Vec<(u32, u32)>)> {
            let (rim, rest) = tasks.into_iter().partition(|task| task.1 < first_inner);
            let phases = |stage, tasks| contacts.phases(tasks).into_iter().map(move |phase| (stage, phase));
            phases(Stage::Rim, rim).chain(phases(later, rest)).collect()
        };
        let colours = staged(&contacts, (0..chunks.len() as u32).map(|chunk| (chunk, chunk)).collect(), Stage::Inner);
        // Chunks are numbered phase by phase, so that the tasks of each are a range.
        let order: Vec<u32> = colours.iter().flat_map(|phase| &phase.1).map(|task| task.0).collect();
        let chunks: Vec<_> = order.iter().map(|&chunk| std::mem::take(&mut chunks[chunk as usize])).collect();
        let (mut chunk_of, mut ranks) = (vec![0; mesh.num_cells()], vec![0; mesh.num_cells()]);
        for (number, chunk) in (0..).zip(&chunks) {
            (0..).zip(chunk).for_each(|(rank, &cell)| (chunk_of[cell as usize], ranks[cell as usize]) = (number, rank));
        }
        let mut partition = Partition { chunks, chunk_of, ranks, seams: HashMap::new(), phases: Vec::new() };
        let seams: BTreeSet<_> = mesh.faces().iter().map(|face| partition.ends(face)).filter(|(a, b)| a != b).collect();
        let seams = staged(&contacts.renumbered(&order), seams.into_iter().collect(), Stage::Last);
        partition.seams = seams.iter().flat_map(|phase| &phase.1).copied().zip(order.len()..).collect();
        for (stage, tasks) in colours.iter().chain(&seams) {
            let first = partition.phases.last().map_or(0, |phase| phase.1.end);
            partition.phases.push((*stage, first..first + tasks.len()));
        }
        partition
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

    /// Runs every task of some stages on one output, and returns the first failure.
    ///
    /// # Safety
    ///
    /// Each entry of `out` must belong to one cell or to one of the space's [shared](Space::shared) functions, and `work`
    /// may touch only those of the cells of its task and of their functions.
    #[allow(unsafe_code)]
    pub unsafe fn write<E: Send>(
        &self,
        stages: &[Stage],
        out: &mut [f64],
        work: impl Fn(usize, &[Cell<f64>]) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        struct Shared<'a>(&'a [Cell<f64>]);
        // SAFETY: tasks that run together share no cell and no function, and so by the caller's promise no entry.
        unsafe impl Sync for Shared<'_> {}

        let shared = Shared(Cell::from_mut(out).as_slice_of_cells());
        let failure = |task| {
            // Naming the whole wrapper keeps the closure from capturing its field alone.
            let whole = &shared;
            work(task, whole.0).err()
        };
        let phases = stages.iter().flat_map(|&stage| self.phases.iter().filter(move |phase| phase.0 == stage));
        let first = phases.map(|phase| phase.1.clone()).find_map(|mut tasks| match is_serial(&tasks) {
            true => tasks.find_map(failure),
            false => tasks.into_par_iter().find_map_first(failure),
        });
        first.map_or(Ok(()), Err)
    }
}

/// For each cell, whether it is in the rim.
fn rim(space: &Space) -> Vec<bool> {
    let is_shared = space.shared_cells();
    let mut is_rim = is_shared.clone();
    for [a, b] in space.mesh().neighbours().filter(|&[a, b]| is_shared[a] || is_shared[b]) {
        (is_rim[a], is_rim[b]) = (true, true);
    }
    is_rim
}

/// For each chunk, those that it shares a function with. It is one of them.
struct Contacts(Vec<Vec<u32>>);

impl Contacts {
    fn new(space: &Space, chunks: &[Vec<u32>]) -> Contacts {
        let mut contacts: Vec<Vec<u32>> = (0..chunks.len() as u32).map(|chunk| vec![chunk]).collect();
        for (_, functions) in space.shared() {
            // The chunks of each function so far, as a list of links (chunk, next) that ends at link 0.
            let (mut heads, mut links) = (vec![0_u32; functions.count], vec![(u32::MAX, 0)]);
            for (chunk, cells) in (0..).zip(chunks) {
                for &function in cells.iter().flat_map(|&cell| functions.on(cell as usize)) {
                    let mut link = heads[function as usize];
                    if links[link as usize].0 == chunk {
                        continue;
                    }
                    // Functions that follow one another mostly have the same chunks, and then share a link.
                    if links[links.len() - 1] != (chunk, link) {
                        links.push((chunk, link));
                    }
                    heads[function as usize] = links.len() as u32 - 1;
                    while link != 0 {
                        let (other, next) = links[link as usize];
                        if !contacts[chunk as usize].contains(&other) {
                            contacts[chunk as usize].push(other);
                            contacts[other as usize].push(chunk);
                        }
                        link = next;
                    }
                }
            }
        }
        Contacts(contacts)
    }

    /// The same contacts when the chunks are numbered in this order.
    fn renumbered(&self, order: &[u32]) -> Contacts {
        let mut numbers = vec![0; order.len()];
        (0..).zip(order).for_each(|(new, &old)| numbers[old as usize] = new);
        let list = |&old: &u32| self.0[old as usize].iter().map(|&other| numbers[other as usize]).collect();
        Contacts(order.iter().map(list).collect())
    }

    /// Gives each phase as many of the remaining pairs of chunks as are not in contact.
    fn phases(&self, mut tasks: Vec<(u32, u32)>) -> Vec<Vec<(u32, u32)>> {
        let mut phases = Vec::new();
        while !tasks.is_empty() {
            let mut busy = vec![false; self.0.len()];
            let take = |&mut (a, b): &mut (u32, u32)| {
                let free = !busy[a as usize] && !busy[b as usize];
                if free {
                    self.0[a as usize].iter().chain(&self.0[b as usize]).for_each(|&k| busy[k as usize] = true);
                }
                free
            };
            phases.push(tasks.extract_if(.., take).collect());
        }
        phases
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
    fn the_tasks_of_a_phase_share_no_entry() {
        const fn unknown(family: Family) -> Unknown {
            Unknown { name: "u", shape: &[], family, degree: Degree::Offset(0), eliminated: false }
        }
        static UNKNOWNS: [[Unknown; 1]; 2] = [[unknown(Family::Dg)], [unknown(Family::Cg)]];
        let mesh = Mesh::cuboid([0.0; 3], [1.0; 3], [30, 14, 12], Shape::Tet).unwrap();
        let mesh = mesh.periodic("left", "right").unwrap();
        for unknowns in &UNKNOWNS {
            let space = Space::new(unknowns, &mesh, 3).unwrap();
            let partition = Partition::new(&space);
            assert!(partition.phases.len() > 3 && partition.phases[0].1.len() > 1);
            let mut cells: Vec<_> = (0..partition.num_tasks()).map(|task| partition.cells(task).to_vec()).collect();
            for face in mesh.faces().iter().filter(|face| partition.task(face) >= partition.chunks.len()) {
                cells[partition.task(face)].extend(face.minus.iter().chain([&face.plus]).map(|side| side.cell));
            }
            for (_, phase) in &partition.phases {
                let mut owners = vec![None; space.num_coefficients()];
                for task in phase.clone() {
                    for entry in cells[task].iter().flat_map(|&cell| space.blocks(0, cell as usize)).flatten() {
                        assert_eq!(*owners[entry].get_or_insert(task), task);
                    }
                }
            }
            assert_eq!(partition.phases.iter().map(|phase| phase.1.len()).sum::<usize>(), partition.num_tasks());
        }
    }
}
