//! One rank's piece of a distributed mesh: its own cells, and as *ghosts* those that share a face with them.
//!
//! The cells keep the order of the whole mesh. The outer faces of the ghosts pass for boundary faces, but no rank
//! integrates over a face unless it owns a cell there.

use super::{Face, Mesh};
use crate::ranks::{Ranks, Sharing};
use crate::{Error, Result};
use dualform_runtime::form::Name;
use dualform_runtime::reference::Point;

/// Where the cells of a piece lie in the whole mesh.
pub(super) struct Piece {
    /// The number of each cell in the whole mesh, ascending, and its rank.
    pub cells: Vec<(u64, u32)>,
    pub sharing: Sharing,
    pub whole: Whole,
}

/// What no piece can tell by itself.
#[derive(Clone)]
pub(super) struct Whole {
    pub cells: usize,
    pub has_hanging_nodes: bool,
    /// The names of inner faces whose plus side changes, and where.
    pub side_changes: Vec<(String, Point)>,
}

impl Mesh {
    /// The number of cells on all ranks together. [`Mesh::num_cells`] counts this rank's, with its ghosts.
    pub fn total_cells(&self) -> usize {
        self.piece.as_ref().map_or(self.num_cells(), |piece| piece.whole.cells)
    }

    /// For each cell that this rank owns, its position in results such as [`Estimate::indicators`](crate::Estimate), and its
    /// number in the whole mesh. The two are equal unless the mesh is distributed.
    pub fn owned_cells(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.num_cells()).filter(|&cell| self.owns(cell)).map(|cell| (cell, self.number(cell)))
    }

    pub(crate) fn ranks(&self) -> Ranks {
        self.cell_sharing().ranks
    }

    /// That of a vector with an entry for each cell.
    pub(crate) fn cell_sharing(&self) -> &Sharing {
        self.piece.as_ref().map_or(Sharing::none(), |piece| &piece.sharing)
    }

    /// The number of a cell in the whole mesh.
    pub(crate) fn number(&self, cell: usize) -> usize {
        self.piece.as_ref().map_or(cell, |piece| piece.cells[cell].0 as usize)
    }

    /// The cell with that number, if it is here.
    pub(crate) fn numbered(&self, number: usize) -> Option<usize> {
        self.piece.as_ref().map_or(Some(number), |piece| position(&piece.cells, number as u64))
    }

    pub(crate) fn owner(&self, cell: usize) -> usize {
        self.piece.as_ref().map_or(0, |piece| piece.cells[cell].1 as usize)
    }

    pub(crate) fn owns(&self, cell: usize) -> bool {
        self.owner(cell) == self.ranks().rank()
    }

    /// Whether this rank integrates over a cell or a face. Faces between two ranks go to each by lot, to share the work.
    pub(crate) fn owns_site(&self, site: &Face) -> bool {
        let [a, b] = [site.plus, site.minus.unwrap_or(site.plus)].map(|side| side.cell as usize);
        let lot = (self.number(a.min(b)) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 63;
        self.owns(if lot == 0 { a.min(b) } else { a.max(b) })
    }

    /// The values of the cells that are here, from `width` for each of the whole mesh. Messages call them `what`.
    pub(crate) fn chosen_from_whole<T: Copy>(&self, what: &str, values: &[T], width: usize) -> Result<Vec<T>> {
        let (given, cells) = (values.len() / width, self.total_cells());
        if given != cells {
            let cure = "give one for each cell of the whole mesh (`total_cells`), on every rank";
            return Err(Error::Invalid(format!("{what} was given {given} values for {cells} cells: {cure}")));
        }
        Ok((0..self.num_cells()).flat_map(|cell| &values[self.number(cell) * width..][..width]).copied().collect())
    }

    /// Refuses something that needs the whole mesh.
    pub(crate) fn check_whole(&self, what: &str, cure: &str) -> Result<()> {
        let refusal = || Error::Unsupported(format!("a distributed mesh does not allow {what} yet: {cure}"));
        self.piece.as_ref().map_or(Ok(()), |_| Err(refusal()))
    }

    /// The same for a change that can come first.
    pub(super) fn check_undistributed(&self, method: &str) -> Result<()> {
        self.check_whole(&format!("`{method}`"), "call it before `distributed`")
    }

    pub(crate) fn has_hanging_nodes(&self) -> bool {
        self.piece.as_ref().map_or(self.topology.has_further_faces(), |piece| piece.whole.has_hanging_nodes)
    }

    /// A place where the plus side of the inner faces of a name changes.
    pub(crate) fn change_of_named_side(&self, name: Name) -> Result<Option<Point>> {
        let (faces, name) = (self.faces_named(name)?, name.to_string());
        Ok(match &self.piece {
            None => self.change_of_side(&faces),
            Some(piece) => piece.whole.side_changes.iter().find(|change| change.0 == name).map(|change| change.1),
        })
    }

    /// The two cells of each inner face.
    pub(crate) fn neighbours(&self) -> impl Iterator<Item = [usize; 2]> {
        self.faces().iter().filter_map(|face| Some([face.plus, face.minus?].map(|side| side.cell as usize)))
    }
}

pub(super) fn position(cells: &[(u64, u32)], number: u64) -> Option<usize> {
    cells.binary_search_by_key(&number, |cell| cell.0).ok()
}
