//! Where the values of a datum come from, whatever their type.

use crate::Mesh;
use crate::opaque::Opaque;
use dualform_runtime::reference::Point;
use std::sync::Arc;

/// Writes the components of a function at a point.
pub(super) type Function = dyn Fn(&[f64], &mut [f64]) + Send + Sync;

/// Writes the components of a function at a reference point of a cell.
pub(super) type CellFunction = dyn Fn(usize, Point, &mut [f64]) + Send + Sync;

/// A datum as the user gave it, before it meets a mesh.
#[derive(Clone)]
pub(super) enum Source {
    /// The same components everywhere.
    Uniform(Arc<[f64]>),
    /// A function of position.
    Function(Arc<Function>),
    /// A source for each named region.
    Regions(Arc<[(String, Source)]>),
    /// The components in each cell, cell after cell.
    Cells(Arc<[f64]>),
    /// A function on the cells of one mesh.
    Discrete(Opaque<Mesh>, Arc<CellFunction>),
}

impl Source {
    pub(super) fn same_as(&self, other: &Source) -> bool {
        match (self, other) {
            (Source::Uniform(a), Source::Uniform(b)) => a.iter().map(|a| a.to_bits()).eq(b.iter().map(|b| b.to_bits())),
            (Source::Function(a), Source::Function(b)) => Arc::ptr_eq(a, b),
            (Source::Regions(a), Source::Regions(b)) => Arc::ptr_eq(a, b),
            (Source::Cells(a), Source::Cells(b)) => Arc::ptr_eq(a, b),
            (Source::Discrete(_, a), Source::Discrete(_, b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }
}

impl std::fmt::Debug for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Source::Uniform(values) if values.len() == 1 => values[0].fmt(f),
            Source::Uniform(values) => values.fmt(f),
            Source::Function(_) => f.write_str("a function"),
            Source::Regions(regions) => f.debug_map().entries(regions.iter().map(|(name, v)| (name, v))).finish(),
            Source::Cells(_) => f.write_str("a value for each cell"),
            Source::Discrete(..) => f.write_str("a solution"),
        }
    }
}
