//! The mesh of some of the cells of another, in the same order and with all that is known of them.

use super::cells::Cells;
use super::topology::{NONE, Topology};
use super::{Face, FaceSide, Group, Mapping, Mesh};
use std::sync::Arc;

/// The new number of each item that is kept.
fn renumbered(kept: impl Iterator<Item = bool>) -> Vec<Option<u32>> {
    let mut count = 0;
    kept.map(|is_kept| is_kept.then_some(count).inspect(|_| count += 1)).collect()
}

fn chosen<T: Clone>(items: &[T], numbers: &[Option<u32>]) -> Vec<T> {
    items.iter().zip(numbers).filter_map(|(item, number)| number.map(|_| item.clone())).collect()
}

impl Mesh {
    /// A face that loses a cell becomes a boundary face with no name.
    pub(super) fn subset(&self, kept: &[bool]) -> Mesh {
        let (old, cell_numbers) = (|| (0..kept.len()).filter(|&cell| kept[cell]), renumbered(kept.iter().copied()));
        let mut is_used = vec![false; self.num_vertices()];
        old().flat_map(|cell| self.cell_vertices(cell)).for_each(|&vertex| is_used[vertex as usize] = true);
        let vertices = renumbered(is_used.into_iter());
        let mut cells = Cells::new(self.dim(), self.cells.degree, chosen(&self.cells.points, &vertices));
        for cell in old() {
            cells.push(self.shape(cell), self.cell_vertices(cell).iter().filter_map(|&v| vertices[v as usize]));
            if cells.degree > 1 {
                self.cells.with_nodes(cell, |nodes| cells.push_nodes(nodes.iter().copied()));
            }
        }
        cells.lattices = chosen(&self.cells.lattices, &cell_numbers);

        let side = |side: FaceSide| Some(FaceSide { cell: cell_numbers[side.cell as usize]?, ..side });
        let face = |face: &Face| {
            Some(Face {
                plus: side(face.plus)?,
                minus: face.minus.map_or(Some(None), |of| side(of).map(Some))?,
                ..*face
            })
        };
        let face_numbers = renumbered(self.faces().iter().map(|old| face(old).is_some()));
        let mut faces: Vec<Face> = self.faces().iter().filter_map(face).collect();
        let open = Topology::of_faces(&cells, faces.clone());
        for (cell, k) in super::topology::cell_faces(&cells).filter(|&(cell, k)| open.cell_faces(cell)[k] == NONE) {
            faces.push(Face { plus: FaceSide::new(&cells, cell, k), minus: None, coarse: None });
        }

        let of_faces = |group: &Group| group.carried(|face| face_numbers[face as usize]);
        let moved = |old: &Arc<Mapping>| Mapping { map: old.map.clone(), vertices: chosen(&old.vertices, &vertices) };
        Mesh {
            mapping: self.mapping.as_ref().map(moved).map(Arc::new),
            face_groups: self.face_groups.iter().map(of_faces).collect(),
            cell_groups: self
                .cell_groups
                .iter()
                .map(|group| group.carried(|cell| cell_numbers[cell as usize]))
                .collect(),
            grid: self.grid.clone(),
            midpoints: Arc::new(self.midpoints.renumbered(&vertices)),
            ..Mesh::unnamed(Topology::of_faces(&cells, faces), cells)
        }
    }
}
