//! Where the cells of a mesh lie in those that it was refined or displaced from, so that data and solutions can follow.

use crate::mesh::cells::Cells;
use crate::mesh::{Mapping, Mesh, point};
use dualform_runtime::reference::{Point, Shape};
use std::sync::{Arc, Weak};

/// A cell as a part of an earlier one.
#[derive(Clone, Copy)]
pub(crate) struct Part {
    pub cell: usize,
    /// The images of the origin of the reference cell and of the ends of its axes.
    frame: [Point; 4],
}

impl Part {
    fn whole(cell: usize) -> Part {
        let [x, y, z] = point::IDENTITY;
        Part { cell, frame: [[0.0; 3], x, y, z] }
    }

    /// The part with its vertices at these reference points.
    pub(in crate::mesh) fn new(cell: usize, shape: Shape, corners: &[Point]) -> Part {
        let end = |axis: usize| if shape.is_tensor() { 1 << axis } else { axis + 1 };
        Part { cell, frame: [0, 1, 2, 3].map(|k| corners[if (1..=shape.dim()).contains(&k) { end(k - 1) } else { 0 }]) }
    }

    /// A reference point of the part, in the coordinates of the earlier cell.
    pub fn place(&self, [x, y, z]: Point) -> Point {
        point::combine(&[1.0 - x - y - z, x, y, z], &self.frame)
    }
}

/// The mesh before one step. It does not keep that mesh alive: only a solution on it can ask for it.
pub(in crate::mesh) struct Origin {
    cells: Weak<Cells>,
    mapping: Option<Weak<Mapping>>,
    count: usize,
    /// For each later cell, unless the cells have only moved.
    parts: Option<Vec<Part>>,
    earlier: Option<Arc<Origin>>,
}

impl Mesh {
    /// The origin of a mesh that is made of this one.
    pub(in crate::mesh) fn as_origin(&self, parts: Option<Vec<Part>>) -> Option<Arc<Origin>> {
        let (cells, mapping) = (Arc::downgrade(&self.cells), self.mapping.as_ref().map(Arc::downgrade));
        Some(Arc::new(Origin { cells, mapping, count: self.num_cells(), parts, earlier: self.origin.clone() }))
    }

    /// Each cell as a part of one of an earlier mesh, if this one descends from that.
    pub(crate) fn parts_of(&self, earlier: &Mesh) -> Option<Vec<Part>> {
        let mapping = earlier.mapping.as_ref().map(Arc::as_ptr);
        self.parts(|of| {
            of.cells.as_ptr() == Arc::as_ptr(&earlier.cells) && of.mapping.as_ref().map(Weak::as_ptr) == mapping
        })
    }

    /// The same for the latest earlier mesh with so many cells.
    pub(crate) fn parts_of_count(&self, count: usize) -> Option<Vec<Part>> {
        self.parts(|of| of.count == count)
    }

    fn parts(&self, is_wanted: impl Fn(&Origin) -> bool) -> Option<Vec<Part>> {
        let origins = std::iter::successors(self.origin.as_deref(), |origin| origin.earlier.as_deref());
        let steps = origins.clone().position(is_wanted)? + 1;
        let mut parts: Vec<Part> = (0..self.num_cells()).map(Part::whole).collect();
        for outer in origins.take(steps).filter_map(|origin| origin.parts.as_ref()) {
            for part in &mut parts {
                let outer = outer[part.cell];
                *part = Part { cell: outer.cell, frame: part.frame.map(|xi| outer.place(xi)) };
            }
        }
        Some(parts)
    }
}
