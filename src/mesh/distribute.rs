//! Making the [piece](super::piece) of each rank: from a whole mesh, or from a coarser piece.

use super::piece::{Piece, Whole, position};
use super::{Mesh, Part};
use crate::ranks::{Graph, Ranks, Sharing, World};
use crate::{Error, Result};
use dualform_runtime::reference::Point;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::Arc;

impl Mesh {
    /// This rank's piece of the mesh, as METIS divides it. A problem on the piece is solved by all ranks together.
    ///
    /// Every rank must give the same mesh, with all its names and periodic sides. It may be coarse: each rank
    /// [refines](Mesh::refined) its own piece. Without the Cargo feature `mpi` the piece is the mesh.
    pub fn distributed(&self, world: &World) -> Result<Mesh> {
        let (ranks, count) = (world.ranks, self.num_cells());
        if ranks.is_alone() {
            return Ok(self.clone());
        }
        ranks.together("`Mesh::distributed`", || {
            self.check_whole("distributing it again", "distribute the whole mesh")?;
            let own = self.fingerprint();
            if ranks.broadcast(0, || Ok(own.clone()))? != own {
                return Err(Error::Distributed("the mesh differs from that of rank 0: give all ranks the same".into()));
            } else if count < ranks.size() {
                let cure = "use fewer ranks, or refine it before `distributed`";
                return Err(Error::Distributed(format!("{} ranks cannot share {count} cells: {cure}", ranks.size())));
            }
            let owners = filled(ranks.partition(|| self.graph())?, ranks.size());
            let whole =
                Whole { cells: count, has_hanging_nodes: self.has_hanging_nodes(), side_changes: self.side_changes() };
            self.piece(ranks, (0..).zip(owners).collect(), whole)
        })
    }

    /// [`Mesh::read`] and [`Mesh::distributed`] in one. Only rank 0 opens the file.
    pub fn read_distributed(path: impl AsRef<Path>, world: &World) -> Result<Mesh> {
        Mesh::read_on(world.ranks, path.as_ref())?.distributed(world)
    }

    fn side_changes(&self) -> Vec<(String, Point)> {
        let names = self.face_groups.iter().flat_map(|group| [group.name.clone(), group.number.map(|k| k.to_string())]);
        let change = |name: String| {
            let faces = self.faces_called(&name).ok()?;
            let are_inner = faces.iter().all(|&face| self.faces()[face as usize].minus.is_some());
            Some((name, are_inner.then(|| self.change_of_side(&faces))??))
        };
        names.flatten().filter_map(change).collect()
    }

    /// The piece of the refined mesh, from this piece with all its cells cut. They get the numbers that one process gives.
    pub(super) fn trimmed(&self, fine: Mesh) -> Result<Mesh> {
        let (Some(piece), Some(parts)) = (&self.piece, self.piece.as_ref().and_then(|_| fine.parts_of(self))) else {
            return Ok(fine);
        };
        let mut born = vec![0; self.num_cells()];
        let child = |&Part { cell, .. }: &Part| {
            born[cell] += 1;
            ((piece.cells[cell].0 << self.dim()) + born[cell] - 1, piece.cells[cell].1)
        };
        let mut cells: Vec<(u64, u32)> = parts.iter().map(child).collect();
        if let Some(grid) = &fine.grid {
            // A box keeps its cells in the order of their parents, which may be on several ranks. One rank counts for it.
            let question = |cell: usize| {
                let place = grid.box_at(fine.cells.position(cell, fine.shape(cell).centre()));
                (place % self.ranks().size(), [place as u64, cells[cell].0])
            };
            let numbers = self.ranks().ask(&(0..cells.len()).map(question).collect::<Vec<_>>(), |asked| {
                let mut all: Vec<[u64; 2]> = asked.iter().map(|question| question.1).collect();
                all.sort_unstable();
                all.dedup();
                let before = |key: [u64; 2]| all.partition_point(|&other| other < key) as u64;
                let number = |key: [u64; 2]| key[0] * grid.cells_in_a_box() as u64 + before(key) - before([key[0], 0]);
                asked.iter().map(|question| vec![number(question.1)]).collect()
            })?;
            cells.iter_mut().zip(numbers).for_each(|(cell, number)| cell.0 = number[0]);
        }
        fine.piece(self.ranks(), cells, Whole { cells: piece.whole.cells << self.dim(), ..piece.whole.clone() })
    }

    /// This rank's piece of some cells, which include all of it.
    fn piece(&self, ranks: Ranks, mut cells: Vec<(u64, u32)>, whole: Whole) -> Result<Mesh> {
        let is_own = |cell: &(u64, u32)| cell.1 as usize == ranks.rank();
        let mut kept: Vec<bool> = cells.iter().map(is_own).collect();
        for [a, b] in self.neighbours().filter(|pair| pair.iter().any(|&cell| is_own(&cells[cell]))) {
            (kept[a], kept[b]) = (true, true);
        }
        cells = cells.into_iter().zip(&kept).filter_map(|(cell, &is_kept)| is_kept.then_some(cell)).collect();
        let ghosts = cells.iter().enumerate().filter(|(_, cell)| !is_own(cell));
        let ghosts = ghosts.map(|(k, &(number, owner))| (k..k + 1, owner as usize, [number, 0, 0])).collect();
        let find =
            |[number, ..]: [u64; 3]| position(&cells, number).map(|k| k..k + 1).expect("a rank has its own cells");
        let sharing = Sharing::new(ranks, cells.len(), ghosts, find)?;
        Ok(Mesh { piece: Some(Arc::new(Piece { cells, sharing, whole })), ..self.subset(&kept) })
    }

    /// The cells, joined by their faces. A structured block weighs as much as it has nodes.
    fn graph(&self) -> Graph {
        let mut neighbours = vec![Vec::new(); self.num_cells()];
        for (from, to) in self.neighbours().flat_map(|[a, b]| [(a, b as u32), (b, a as u32)]) {
            if from != to as usize && !neighbours[from].contains(&to) {
                neighbours[from].push(to);
            }
        }
        let weights = (0..self.num_cells()).map(|cell| self.extent(cell).map_or(1, |extent| extent.len())).collect();
        Graph { neighbours, weights }
    }

    /// Bytes that are the same for meshes that are built alike. Ranks on unlike processors may round positions differently.
    fn fingerprint(&self) -> Vec<u8> {
        let mut hasher = DefaultHasher::new();
        (0..self.num_cells()).for_each(|cell| self.cell_vertices(cell).hash(&mut hasher));
        self.face_groups
            .iter()
            .chain(&*self.cell_groups)
            .for_each(|group| (&group.name, &group.members).hash(&mut hasher));
        let size = self.vertices().as_flattened().iter().map(|x| x.abs()).sum::<f64>() as f32;
        (self.faces().len(), size.to_bits()).hash(&mut hasher);
        hasher.finish().to_le_bytes().into()
    }
}

/// The owners of the cells, after each rank that has none has taken one from the rank with the most.
fn filled(mut owners: Vec<u32>, ranks: usize) -> Vec<u32> {
    let mut cells = vec![Vec::new(); ranks];
    owners.iter().enumerate().for_each(|(cell, &owner)| cells[owner as usize].push(cell));
    for rank in (0..ranks).filter(|&rank| cells[rank].is_empty()).collect::<Vec<_>>() {
        let taken = cells.iter_mut().max_by_key(|own| own.len()).and_then(Vec::pop);
        taken.into_iter().for_each(|cell| owners[cell] = rank as u32);
    }
    owners
}
