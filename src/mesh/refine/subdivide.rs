//! Local refinement with hanging nodes. A face of a cell meets one cell, or the 2 or 4 children of one.
//!
//! Faces follow from those before and not from vertices, so names, sides and periods carry over as they are.

use crate::mesh::cells::Cells;
use crate::mesh::refine::cut;
use crate::mesh::topology::Topology;
use crate::mesh::{Face, FaceSide, Group, Mesh, check};
use crate::{Error, Result};
use dualform_runtime::kernel::Side;
use std::sync::Arc;

impl Mesh {
    /// The mesh with the given cells refined, and as many others as it takes to keep it valid.
    ///
    /// Triangles and tetrahedra are bisected twice at their longest edges, and stay conforming. Other cells are cut as by
    /// [`Mesh::refined`], which leaves hanging nodes, with one level at most between neighbours. Curves, names and periodic
    /// sides carry over. So do `per_cell` data and solutions, as data or as a first guess.
    ///
    /// ```
    /// use dualform::{Mesh, Shape};
    ///
    /// let mesh = Mesh::rectangle([0.0; 2], [1.0; 2], [2, 2], Shape::Quad)?;
    /// assert_eq!(mesh.refined_at([0])?.num_cells(), 7);
    /// # Ok::<(), dualform::Error>(())
    /// ```
    pub fn refined_at(&self, cells: impl IntoIterator<Item = usize>) -> Result<Mesh> {
        self.check_undistributed("refined_at")?;
        let (count, mut marked) = (self.num_cells(), vec![false; self.num_cells()]);
        for cell in cells {
            let absent =
                || Error::Mesh(format!("there is no cell {cell} to refine: the {count} of the mesh count from 0"));
            *marked.get_mut(cell).ok_or_else(absent)? = true;
        }
        self.check_refinable()?;
        if (0..count).any(|cell| self.shape(cell).is_tensor()) {
            self.subdivided(marked)
        } else {
            self.bisected(&marked)
        }
    }

    pub(in crate::mesh) fn subdivided(&self, mut marked: Vec<bool>) -> Result<Mesh> {
        let hanging: Vec<[FaceSide; 2]> = self.faces().iter().filter_map(Face::fine_and_coarse).collect();
        loop {
            let behind =
                hanging.iter().filter(|[fine, coarse]| marked[fine.cell as usize] && !marked[coarse.cell as usize]);
            let behind: Vec<u32> = behind.map(|[_, coarse]| coarse.cell).collect();
            if behind.is_empty() {
                break;
            }
            behind.into_iter().for_each(|cell| marked[cell as usize] = true);
        }
        let (mut order, mut firsts) = (Vec::new(), Vec::new());
        for (cell, &is_cut) in marked.iter().enumerate() {
            firsts.push(order.len() as u32);
            order.extend((0..if is_cut { 1 << self.dim() } else { 1 }).map(|k| (cell, is_cut.then_some(k))));
        }
        firsts.push(order.len() as u32);
        check::size(Some(order.len()))?;
        let (cells, vertices, parts) = cut(&self.cells, order, (*self.midpoints).clone());
        let (mut cutter, mut starts) = (Cutter { coarse: self, marked, firsts, faces: Vec::new() }, vec![0]);
        for &face in self.faces() {
            cutter.add_pieces(face);
            starts.push(cutter.faces.len() as u32);
        }
        cutter.add_inner_faces(&cells);
        let faces = |group: &Group| group.carried(|face| starts[face as usize]..starts[face as usize + 1]);
        let children = |cell: u32| cutter.firsts[cell as usize]..cutter.firsts[cell as usize + 1];
        let fine = Mesh {
            face_groups: self.face_groups.iter().map(faces).collect(),
            cell_groups: self.cell_groups.iter().map(|group| group.carried(children)).collect(),
            links: self.links.iter().map(|sides| sides.each_ref().map(faces)).collect(),
            midpoints: Arc::new(vertices),
            origin: self.as_origin(Some(parts)),
            ..Mesh::unnamed(Topology::of_faces(&cells, cutter.faces), cells)
        };
        self.map_onto(fine)
    }
}

/// Makes the faces of the refined mesh. The child at a vertex has that vertex's number, and its parent's orientation.
struct Cutter<'a> {
    coarse: &'a Mesh,
    marked: Vec<bool>,
    /// The first child of each cell, or the cell itself.
    firsts: Vec<u32>,
    faces: Vec<Face>,
}

impl Cutter<'_> {
    fn is_cut(&self, side: FaceSide) -> bool {
        self.marked[side.cell as usize]
    }

    /// The side of the fine mesh that holds a corner of a side.
    fn at_corner(&self, side: FaceSide, corner: usize) -> FaceSide {
        let vertex = side.symmetry.face_vertices(self.coarse.shape(side.cell as usize))[corner];
        FaceSide { cell: self.firsts[side.cell as usize] + if self.is_cut(side) { vertex.into() } else { 0 }, ..side }
    }

    fn add_pieces(&mut self, Face { plus, minus, coarse }: Face) {
        let sides = [plus, minus.unwrap_or(plus)];
        let larger = coarse.map(|side| side as usize);
        // A larger side that is cut has the face in its first child, which this step does not cut again.
        let halves = [0, 1].map(|k| self.is_cut(sides[k]) && larger != Some(k));
        let coarse = match halves {
            _ if self.coarse.dim() == 1 => None,
            [true, false] => Some(Side::Minus),
            [false, true] => Some(Side::Plus),
            _ => coarse.filter(|&side| !self.is_cut(sides[side as usize])),
        };
        for corner in 0..if halves.contains(&true) { 1 << (self.coarse.dim() - 1) } else { 1 } {
            let [first, second] = [0, 1].map(|k| {
                let (side, shape) = (
                    self.at_corner(sides[k], if halves[k] { corner } else { 0 }),
                    self.coarse.shape(sides[k].cell as usize),
                );
                let vertices = side.symmetry.face_vertices(shape);
                let mirrored: Vec<u8> = (0..vertices.len()).map(|v| vertices[v ^ corner]).collect();
                FaceSide { symmetry: shape.symmetry_onto(&mirrored).expect("a mirror image is a symmetry"), ..side }
            });
            self.faces.push(Face { plus: first, minus: minus.and(Some(second)), coarse });
        }
    }

    fn add_inner_faces(&mut self, cells: &Cells) {
        for family in self.firsts.windows(2) {
            for cell in family[0] as usize..family[1] as usize - 1 {
                for plus in (0..cells.shape(cell).faces().len()).map(|face| FaceSide::new(cells, cell, face)) {
                    let minus = (cell + 1..family[1] as usize)
                        .find_map(|k| FaceSide::with_vertices(cells, k, plus.vertices(cells)));
                    self.faces.extend(minus.map(|_| Face { plus, minus, coarse: None }));
                }
            }
        }
    }
}
