//! Whether named inner faces form a surface with one plus side.

use super::{FaceSide, Geometry, Mesh, point};
use dualform_runtime::reference::Point;
use std::collections::BTreeMap;

impl Mesh {
    /// A place where two of these inner faces meet with their plus cells on opposite sides of the surface.
    ///
    /// Where more than two meet, the surface has no sides to compare.
    pub(super) fn change_of_side(&self, faces: &[u32]) -> Option<Point> {
        let (geometry, mut ridges) = (self.geometry(1), BTreeMap::<_, Vec<bool>>::new());
        // Faces with hanging nodes may share their plus side.
        let whole = |side: FaceSide| ((side.cell, side.symmetry.face(self.shape(side.cell as usize))), side);
        for side in
            faces.iter().map(|&face| whole(self.faces()[face as usize].plus)).collect::<BTreeMap<_, _>>().into_values()
        {
            for (ridge, is_forward) in self.ridges(&geometry, side) {
                ridges.entry(ridge).or_default().push(is_forward);
            }
        }
        // Neighbours that face the same way pass along their common ridge in opposite directions.
        let (ends, _) = ridges.iter().find(|(_, directions)| matches!(directions[..], [a, b] if a == b))?;
        Some(point::combine(&[0.5; 2], &ends.map(|vertex| self.vertex(vertex as usize))))
    }

    /// The ends of a line or the edges of a polygon, each with the direction that the outward normal gives it.
    fn ridges(&self, geometry: &Geometry, side: FaceSide) -> Vec<([u32; 2], bool)> {
        let mut cycle: Vec<u32> = self.side_vertices(side).collect();
        if cycle.len() == 4 {
            cycle.swap(2, 3);
        }
        if point::dot(self.normal_of(&cycle), geometry.normal(side)) < 0.0 {
            cycle.reverse();
        }
        let edge = |(&from, &to): (&u32, &u32)| ([from.min(to), from.max(to)], from < to);
        match cycle[..] {
            [_] => Vec::new(),
            [tail, head] => vec![([tail; 2], false), ([head; 2], true)],
            _ => cycle.iter().zip(cycle.iter().cycle().skip(1)).map(edge).collect(),
        }
    }

    /// The normal of a face whose vertices go round it: along x for a point, to the right of a line, and by the
    /// right-hand rule for a surface.
    pub(super) fn normal_of(&self, vertices: &[u32]) -> Point {
        let edge = |k: usize| point::sub(self.vertex(vertices[k] as usize), self.vertex(vertices[0] as usize));
        match vertices.len() {
            1 => point::IDENTITY[0],
            2 => point::cross(edge(1), point::IDENTITY[2]),
            count => point::cross(edge(1), edge(count - 1)),
        }
    }
}
