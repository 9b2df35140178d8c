//! The degree of a problem in each cell.

use super::Space;
use crate::{Error, Mesh, Result};
use std::sync::Arc;

/// The value of `degree` in each cell.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Degrees {
    pub lowest: usize,
    pub highest: usize,
    /// Unless those two are equal.
    cells: Option<Arc<[u8]>>,
}

impl From<usize> for Degrees {
    fn from(degree: usize) -> Degrees {
        Degrees { lowest: degree, highest: degree, cells: None }
    }
}

impl Degrees {
    pub fn per_cell(mesh: &Mesh, degrees: &[usize]) -> Result<Degrees> {
        if degrees.len() != mesh.total_cells() {
            let (given, cells) = (degrees.len(), mesh.total_cells());
            return Err(Error::Invalid(format!("there are {given} degrees for {cells} cells: give one for each")));
        }
        let (lowest, highest) = degrees.iter().fold((usize::MAX, 0), |(low, high), &p| (low.min(p), high.max(p)));
        // A space refuses a higher degree.
        let own = (0..mesh.num_cells()).map(|cell| degrees[mesh.number(cell)].min(Space::MAX_DEGREE) as u8);
        let cells = (lowest < highest).then(|| own.collect());
        Ok(Degrees { lowest, highest, cells })
    }

    #[inline]
    pub fn at(&self, cell: usize) -> usize {
        self.cells.as_ref().map_or(self.highest, |cells| cells[cell].into())
    }

    pub fn is_uniform(&self) -> bool {
        self.cells.is_none()
    }

    /// One more in each cell.
    pub fn raised(&self) -> Degrees {
        let cells = self.cells.as_ref().map(|cells| cells.iter().map(|p| p + 1).collect());
        Degrees { lowest: self.lowest + 1, highest: self.highest + 1, cells }
    }
}
