//! The faces of a mesh, found by matching the vertices of its cells.

use super::Label;
use super::cells::{Cells, PerShape};
use crate::{Error, Result};
use dualform_runtime::kernel::Side;
use dualform_runtime::reference::{Shape, Symmetry};

/// A face and the cells beside it. The normal points from plus to minus, and outward on the boundary.
///
/// The symmetries of the two sides carry each point of face 0 to the same point of the mesh, or to its periodic image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Face {
    /// Either cell, unless the face has a name: then its regions, its file or the order of periodic sides decide.
    pub plus: FaceSide,
    /// The other cell, unless the face is on the boundary.
    pub minus: Option<FaceSide>,
    /// The side whose cell is twice as large, if one is. This face is the part of its face 0 at the origin.
    pub coarse: Option<Side>,
}

impl Face {
    /// The two sides of a face with hanging nodes.
    pub fn fine_and_coarse(&self) -> Option<[FaceSide; 2]> {
        Some(if self.coarse? == Side::Minus { [self.plus, self.minus?] } else { [self.minus?, self.plus] })
    }
}

/// A cell, seen from one of its faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FaceSide {
    /// The number of the cell.
    pub cell: u32,
    /// The map of the reference cell that carries face 0 onto this face.
    pub symmetry: Symmetry,
}

impl FaceSide {
    /// The side with the vertices in the order of [`Shape::faces`].
    pub(super) fn new(cells: &Cells, cell: usize, face: usize) -> FaceSide {
        static ONTO: PerShape<Vec<Symmetry>> = PerShape::new();
        let shape = cells.shape(cell);
        let onto = ONTO.get(shape, || shape.faces().iter().filter_map(|face| shape.symmetry_onto(face)).collect());
        FaceSide { cell: cell as u32, symmetry: onto[face] }
    }

    /// The side of `cell` that has these vertices of the mesh in this order, if there is one.
    pub(super) fn with_vertices(cells: &Cells, cell: usize, vertices: impl Iterator<Item = u32>) -> Option<FaceSide> {
        let (shape, mut local) = (cells.shape(cell), [u8::MAX; 4]);
        for (slot, vertex) in local.iter_mut().zip(vertices) {
            *slot = cells.vertices(cell).iter().position(|&v| v == vertex)? as u8;
        }
        Some(FaceSide { cell: cell as u32, symmetry: shape.symmetry_onto(&local[..shape.faces()[0].len()])? })
    }

    pub(super) fn vertices(self, cells: &Cells) -> impl Iterator<Item = u32> + Clone {
        let (shape, vertices) = (cells.shape(self.cell as usize), cells.vertices(self.cell as usize));
        self.symmetry.face_vertices(shape).iter().map(move |&v| vertices[usize::from(v)])
    }
}

/// In a table of vertices, faces or cells: none.
pub(super) const NONE: u32 = u32::MAX;

/// The faces, in the order in which the cells first meet them.
#[derive(Clone)]
pub(super) struct Topology {
    pub faces: Vec<Face>,
    /// The face in each slot. Face k of cell c has the slot `c * stride + k`.
    slots: Vec<u32>,
    stride: usize,
    /// Each cell with each of its faces that is in no slot, ascending.
    further: Vec<(u32, u32)>,
}

impl Topology {
    pub fn new(cells: &Cells, index: &FaceIndex, label: Label) -> Result<Topology> {
        let stride = 2 * cells.dim;
        let partners = index.partners(cells.len() * stride).map_err(|slots| {
            let [a, b, c] = slots.map(|slot| label(slot as usize / stride));
            Error::Mesh(format!(
                "{a}, {b} and {c} share one face, but a face has at most two cells: remove the overlap"
            ))
        })?;
        let mut topology =
            Topology { faces: Vec::new(), slots: vec![NONE; partners.len()], stride, further: Vec::new() };
        for (cell, face) in cell_faces(cells) {
            let slot = cell * stride + face;
            if topology.slots[slot] != NONE {
                continue;
            }
            let (plus, mut minus) = (FaceSide::new(cells, cell, face), None);
            topology.slots[slot] = topology.faces.len() as u32;
            if partners[slot] != NONE {
                let other = partners[slot] as usize / stride;
                topology.slots[partners[slot] as usize] = topology.slots[slot];
                minus = Some(FaceSide::with_vertices(cells, other, plus.vertices(cells)).ok_or_else(|| {
                    let (a, b) = (label(cell), label(other));
                    Error::Mesh(format!("{a} and {b} share four vertices but not the edges between them"))
                })?);
            }
            topology.faces.push(Face { plus, minus, coarse: None });
        }
        Ok(topology)
    }

    /// The topology with these faces, which cover the sides of all cells.
    pub fn of_faces(cells: &Cells, faces: Vec<Face>) -> Topology {
        let (stride, mut further) = (2 * cells.dim, Vec::new());
        let mut slots = vec![NONE; cells.len() * stride];
        for (number, face) in (0..).zip(&faces) {
            for FaceSide { cell, symmetry } in face.minus.into_iter().chain([face.plus]) {
                match &mut slots[cell as usize * stride + symmetry.face(cells.shape(cell as usize))] {
                    slot @ &mut NONE => *slot = number,
                    _ => further.push((cell, number)),
                }
            }
        }
        further.sort_unstable();
        Topology { faces, slots, stride, further }
    }

    pub fn has_further_faces(&self) -> bool {
        !self.further.is_empty()
    }

    pub fn further_faces(&self, cell: usize) -> impl Iterator<Item = u32> + Clone {
        let from = self.further.partition_point(|entry| (entry.0 as usize) < cell);
        self.further[from..].iter().take_while(move |entry| entry.0 as usize == cell).map(|entry| entry.1)
    }

    /// The slots of one cell. A simplex leaves the last ones unused.
    pub fn cell_faces(&self, cell: usize) -> &[u32] {
        &self.slots[cell * self.stride..][..self.stride]
    }

    /// The face with these vertices, in any order.
    pub fn find(&self, index: &FaceIndex, vertices: impl Iterator<Item = u32>) -> Option<u32> {
        let [lowest, rest @ ..] = sorted::<4>(vertices);
        let bucket = index.bucket(lowest as usize);
        let found = bucket.binary_search_by_key(&rest, |entry| entry.rest).ok()?;
        Some(self.slots[bucket[found].slot as usize])
    }

    /// Makes inner faces of pairs of boundary faces, and returns the new number of each old face.
    pub fn joined(&self, seams: &[Seam]) -> (Topology, Vec<u32>) {
        let mut faces: Vec<Option<Face>> = self.faces.iter().copied().map(Some).collect();
        for seam in seams {
            let plus = self.faces[seam.plus as usize].plus;
            faces[seam.plus as usize] = Some(Face { plus, minus: Some(seam.minus_side), coarse: None });
            faces[seam.minus as usize] = None;
        }
        let count = |kept: &mut u32, face: &Option<Face>| Some(std::mem::replace(kept, *kept + face.is_some() as u32));
        let mut numbers: Vec<u32> = faces.iter().scan(0, count).collect();
        seams.iter().for_each(|seam| numbers[seam.minus as usize] = numbers[seam.plus as usize]);
        let slots = self.slots.iter().map(|&face| numbers.get(face as usize).copied().unwrap_or(NONE)).collect();
        let further = self.further.iter().map(|&(cell, face)| (cell, numbers[face as usize])).collect();
        (Topology { faces: faces.into_iter().flatten().collect(), slots, stride: self.stride, further }, numbers)
    }
}

/// Two boundary faces that are periodic images of each other.
pub(super) struct Seam {
    pub plus: u32,
    pub minus: u32,
    /// The cell at `minus`, turned to match the one at `plus`.
    pub minus_side: FaceSide,
}

/// The faces of all cells, bucketed by their lowest vertex, so that matching them takes linear time.
pub(super) struct FaceIndex {
    starts: Vec<u32>,
    /// Sorted within each bucket.
    entries: Vec<Entry>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    /// The other vertices, ascending.
    rest: [u32; 3],
    slot: u32,
}

impl FaceIndex {
    pub fn new(cells: &Cells) -> FaceIndex {
        let vertices = |cell: usize, face: usize| {
            let (shape, vertices): (Shape, _) = (cells.shape(cell), cells.vertices(cell));
            sorted::<4>(shape.faces()[face].iter().map(|&v| vertices[usize::from(v)]))
        };
        // Each count becomes the end of its bucket, and then moves down to the start as the bucket fills.
        let mut starts = vec![0u32; cells.points.len() + 1];
        cell_faces(cells).for_each(|(cell, face)| starts[vertices(cell, face)[0] as usize] += 1);
        (1..starts.len()).for_each(|v| starts[v] += starts[v - 1]);
        let mut entries = vec![Entry::default(); starts[cells.points.len()] as usize];
        for (cell, face) in cell_faces(cells) {
            let [lowest, rest @ ..] = vertices(cell, face);
            starts[lowest as usize] -= 1;
            entries[starts[lowest as usize] as usize] = Entry { rest, slot: (cell * 2 * cells.dim + face) as u32 };
        }
        starts.windows(2).for_each(|ends| entries[ends[0] as usize..ends[1] as usize].sort_unstable());
        FaceIndex { starts, entries }
    }

    fn bucket(&self, vertex: usize) -> &[Entry] {
        &self.entries[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }

    /// For the first slot of each inner face, the second. Fails with three slots that hold the same face.
    fn partners(&self, slots: usize) -> Result<Vec<u32>, [u32; 3]> {
        let mut partners = vec![NONE; slots];
        for same in (0..self.starts.len() - 1).flat_map(|v| self.bucket(v).chunk_by(|a, b| a.rest == b.rest)) {
            match same {
                [a, b] => partners[a.slot as usize] = b.slot,
                [a, b, c, ..] => return Err([a.slot, b.slot, c.slot]),
                _ => {}
            }
        }
        Ok(partners)
    }
}

/// Each cell with the number of each of its faces.
pub(super) fn cell_faces(cells: &Cells) -> impl Iterator<Item = (usize, usize)> {
    (0..cells.len()).flat_map(|cell| (0..cells.shape(cell).faces().len()).map(move |face| (cell, face)))
}

/// Some vertices in ascending order, padded at the end.
pub(super) fn sorted<const N: usize>(vertices: impl Iterator<Item = u32>) -> [u32; N] {
    let mut key = [NONE; N];
    key.iter_mut().zip(vertices).for_each(|(slot, vertex)| *slot = vertex);
    key.sort_unstable();
    key
}
