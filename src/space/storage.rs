//! The vectors that kernels work on.

use super::{Functions, Space};
use std::ops::Range;

/// How a vector holds the unknowns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    /// Each by its nodal values.
    Nodal,
    /// Each by its coefficients if those are values at nodes, and by its nodal values otherwise.
    Compact,
}

/// Where a vector holds the values of one unknown at the nodes of a cell.
pub(crate) enum Placement<'a> {
    /// Together, and earlier by `shift` than in a nodal vector.
    Cells { shift: usize },
    /// As `[function][component]` from `first`.
    Shared { first: usize, functions: &'a Functions },
}

impl Space {
    #[inline]
    pub fn placement(&self, unknown: usize, storage: Storage) -> Placement<'_> {
        let layout = &self.layouts[unknown];
        match (storage, layout.shared()) {
            (Storage::Nodal, _) => Placement::Cells { shift: 0 },
            (Storage::Compact, None) => Placement::Cells { shift: layout.starts[0] - layout.compact.start },
            (Storage::Compact, Some(functions)) => Placement::Shared { first: layout.compact.start, functions },
        }
    }

    /// The unknowns whose entries in a compact vector belong to several cells: their positions and their functions.
    pub fn shared(&self) -> impl Iterator<Item = (Range<usize>, &Functions)> {
        self.layouts.iter().filter_map(|layout| Some((layout.compact.clone(), layout.shared()?)))
    }

    /// The entries of a compact vector that do not belong to just one of this rank's cells.
    pub fn not_of_own_cells(&self) -> impl Iterator<Item = Range<usize>> {
        let of_ghosts = self.layouts.iter().filter(|layout| layout.shared().is_none()).flat_map(|layout| {
            let place = |cell: usize| layout.compact.start + layout.starts[cell] - layout.starts[0];
            self.mesh.cell_sharing().copies().map(move |ghosts| place(ghosts.start)..place(ghosts.end))
        });
        self.shared().map(|(entries, _)| entries).chain(of_ghosts)
    }

    /// The length of a compact vector.
    pub fn num_compact(&self) -> usize {
        self.layouts.iter().map(|layout| layout.compact.len()).sum()
    }

    /// Whether the coefficients are a compact vector as they stand.
    pub fn is_compact(&self) -> bool {
        self.layouts.iter().all(|layout| layout.expanded(Storage::Compact).1.is_none())
    }

    /// Sets a vector from all coefficients.
    pub fn expand(&self, storage: Storage, coefficients: &[f64], vector: &mut [f64]) {
        for (layout, unknown) in self.layouts.iter().zip(self.unknowns) {
            let own = &coefficients[layout.coefficients.clone()];
            match layout.expanded(storage) {
                (range, Some(functions)) => functions.expand(unknown.components(), own, &mut vector[range]),
                (range, None) => vector[range].copy_from_slice(own),
            }
        }
    }

    /// The transpose of [`Self::expand`]: from integrals against a vector's functions to those against the space's own.
    pub fn reduce(&self, storage: Storage, vector: &[f64], coefficients: &mut [f64]) {
        for (layout, unknown) in self.layouts.iter().zip(self.unknowns) {
            let own = &mut coefficients[layout.coefficients.clone()];
            match layout.expanded(storage) {
                (range, Some(functions)) => functions.reduce(unknown.components(), &vector[range], &layout.starts, own),
                (range, None) => own.copy_from_slice(&vector[range]),
            }
        }
    }
}
