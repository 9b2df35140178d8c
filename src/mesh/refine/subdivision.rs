//! A reference triangle or square, cut into pieces of its own shape with m along each side.

use crate::mesh::cells::Cells;
use crate::mesh::{Face, FaceSide, Mesh, Part};
use dualform_runtime::reference::{Point, Shape, Symmetry};

/// The pieces are numbered as cells are.
pub(crate) struct Subdivision {
    pub parts: Vec<Part>,
    /// The faces between pieces.
    pub inner: Vec<Face>,
    /// For each symmetry of the cell, the pieces along the image of face 0, turned as that is.
    outer: Vec<Vec<FaceSide>>,
}

impl Subdivision {
    pub fn new(shape: Shape, m: usize) -> Subdivision {
        let points = (0..(m + 1) * (m + 1)).map(|k| [k % (m + 1), k / (m + 1), 0].map(|i| i as f64 / m as f64));
        let (mut cells, up) = (Cells::new(2, 1, points.collect()), m as u32 + 1);
        for (i, j) in (0..m).flat_map(|j| (0..m).map(move |i| (i, j))) {
            let (square, triangles) = ([0, 1, up, up + 1], [[0, 1, up], [up + 1, up, 1]]);
            let pieces: Vec<&[u32]> = match shape {
                Shape::Quad => vec![&square],
                _ => triangles.iter().take(m.saturating_sub(i + j)).map(|piece| &piece[..]).collect(),
            };
            pieces.iter().for_each(|piece| cells.push(shape, piece.iter().map(|v| (i + j * (m + 1)) as u32 + v)));
        }
        let mesh = Mesh::unchecked(cells);
        let corners =
            |piece| mesh.cell_vertices(piece).iter().map(|&v| mesh.vertex(v as usize)).collect::<Vec<Point>>();
        let along = |symmetry: Symmetry| {
            let vertex = |k: usize| {
                let [i, j, _] =
                    symmetry.apply(shape, [k as f64, 0.0, 0.0].map(|t| t / m as f64)).map(|t| (t * m as f64).round());
                i as u32 + j as u32 * up
            };
            let side = |k: usize| {
                let holds = |(_, side): (u32, FaceSide)| {
                    FaceSide::with_vertices(&mesh.cells, side.cell as usize, (k..k + 2).map(vertex))
                };
                mesh.boundary().find_map(holds).expect("a piece lies on each part of a side")
            };
            (0..m).map(side).collect()
        };
        Subdivision {
            parts: (0..mesh.num_cells()).map(|piece| Part::new(0, shape, &corners(piece))).collect(),
            inner: mesh.faces().iter().copied().filter(|face| face.minus.is_some()).collect(),
            outer: shape.symmetries().map(along).collect(),
        }
    }

    pub fn along(&self, symmetry: Symmetry) -> &[FaceSide] {
        &self.outer[symmetry.index()]
    }
}
