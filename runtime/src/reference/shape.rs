//! The five reference cells and their symmetries.
//!
//! Tensor cells are the unit cube with vertex `i + 2j + 4k` at `(i, j, k)`. Simplices have vertex 0 at the origin and
//! vertex `a + 1` at the end of axis `a`. In every cell face 0 is where the last coordinate vanishes: it holds the
//! first vertices, and is itself the reference cell of one dimension less.

use super::Point;
use std::sync::OnceLock;

/// The shape of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// A segment of a line.
    Interval,
    /// A triangle.
    Triangle,
    /// A quadrilateral.
    Quad,
    /// A tetrahedron.
    Tet,
    /// A hexahedron.
    Hex,
}

// Users see `Shape` only to choose the cells of a mesh.
#[doc(hidden)]
impl Shape {
    /// Every shape, in the order of the enum.
    pub const ALL: [Shape; 5] = [Shape::Interval, Shape::Triangle, Shape::Quad, Shape::Tet, Shape::Hex];

    /// The dimension of the cell.
    pub const fn dim(self) -> usize {
        match self {
            Shape::Interval => 1,
            Shape::Triangle | Shape::Quad => 2,
            Shape::Tet | Shape::Hex => 3,
        }
    }

    /// Whether the cell is a product of intervals. The interval is one.
    pub const fn is_tensor(self) -> bool {
        !matches!(self, Shape::Triangle | Shape::Tet)
    }

    /// The length, area or volume of the reference cell.
    pub const fn measure(self) -> f64 {
        match self {
            Shape::Triangle => 1.0 / 2.0,
            Shape::Tet => 1.0 / 6.0,
            _ => 1.0,
        }
    }

    /// The coordinates of the vertices.
    pub fn vertices(self) -> &'static [Point] {
        const CUBE: [Point; 8] = [
            [0., 0., 0.],
            [1., 0., 0.],
            [0., 1., 0.],
            [1., 1., 0.],
            [0., 0., 1.],
            [1., 0., 1.],
            [0., 1., 1.],
            [1., 1., 1.],
        ];
        const SIMPLEX: [Point; 4] = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]];
        if self.is_tensor() { &CUBE[..1 << self.dim()] } else { &SIMPLEX[..=self.dim()] }
    }

    /// The mean of the vertices.
    pub fn centre(self) -> Point {
        let vertices = self.vertices();
        std::array::from_fn(|a| vertices.iter().map(|v| v[a]).sum::<f64>() / vertices.len() as f64)
    }

    /// The vertices of each face, in the order of the face's own reference cell.
    pub const fn faces(self) -> &'static [&'static [u8]] {
        match self {
            Shape::Interval => &[&[0], &[1]],
            Shape::Triangle => &[&[0, 1], &[0, 2], &[1, 2]],
            Shape::Quad => &[&[0, 1], &[2, 3], &[0, 2], &[1, 3]],
            Shape::Tet => &[&[0, 1, 2], &[0, 1, 3], &[0, 2, 3], &[1, 2, 3]],
            Shape::Hex => &[&[0, 1, 2, 3], &[4, 5, 6, 7], &[0, 1, 4, 5], &[2, 3, 6, 7], &[0, 2, 4, 6], &[1, 3, 5, 7]],
        }
    }

    /// The shape of the faces, unless they are points.
    pub const fn face_shape(self) -> Option<Shape> {
        match self {
            Shape::Interval => None,
            Shape::Triangle | Shape::Quad => Some(Shape::Interval),
            Shape::Tet => Some(Shape::Triangle),
            Shape::Hex => Some(Shape::Quad),
        }
    }

    /// How far `xi` lies outside the cell, in reference coordinates. Negative inside.
    pub fn distance_outside(self, xi: Point) -> f64 {
        let xi = &xi[..self.dim()];
        let largest = if self.is_tensor() { xi.iter().copied().fold(f64::MIN, f64::max) } else { xi.iter().sum() };
        xi.iter().fold(largest - 1.0, |distance, &t| distance.max(-t))
    }

    /// Every symmetry of the cell, reflections included, with the identity first.
    pub fn symmetries(self) -> impl ExactSizeIterator<Item = Symmetry> {
        (0..self.vertex_maps().len() as u8).map(Symmetry)
    }

    /// The symmetry that carries face 0 onto the face with these vertices, in this order. There is none if they are
    /// not a face, or are those of a quadrilateral face in a twisted order.
    pub fn symmetry_onto(self, face: &[u8]) -> Option<Symmetry> {
        let found = self.vertex_maps().iter().position(|map| map[..self.faces()[0].len()] == *face)?;
        Some(Symmetry(found as u8))
    }

    /// The image of each vertex under each symmetry.
    fn vertex_maps(self) -> &'static [[u8; 8]] {
        static MAPS: [OnceLock<Vec<[u8; 8]>>; 5] = [const { OnceLock::new() }; 5];
        MAPS[self as usize].get_or_init(|| {
            let dim = self.dim();
            if !self.is_tensor() {
                return permutations(dim + 1);
            }
            let mut maps = Vec::new();
            for axes in permutations(dim) {
                for flips in 0..1u8 << dim {
                    maps.push(std::array::from_fn(|v| {
                        (0..dim).fold(flips, |w, a| w ^ ((v as u8 >> a) & 1) << axes[a])
                    }));
                }
            }
            maps
        })
    }
}

/// The permutations of `0..n`, with the identity first.
fn permutations(n: usize) -> Vec<[u8; 8]> {
    let mut all = vec![[0, 1, 2, 3, 4, 5, 6, 7]];
    for last in 1..n {
        for (k, earlier) in (0..all.len()).flat_map(|k| (0..last).map(move |earlier| (k, earlier))) {
            let mut swapped = all[k];
            swapped.swap(earlier, last);
            all.push(swapped);
        }
    }
    all
}

/// An affine map of a reference cell onto itself.
///
/// A cell is seen from one of its faces through the symmetry that carries face 0 there. The two cells at a face are
/// turned so that their face 0 has the same vertices in the same order, and then share its points. So face kernels know
/// only face 0, and the number of the face and its orientation are a permutation of the cell's nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symmetry(u8);

impl Symmetry {
    /// The map that moves nothing.
    pub const IDENTITY: Symmetry = Symmetry(0);

    /// The position in [`Shape::symmetries`].
    pub fn index(self) -> usize {
        self.0.into()
    }

    /// The image of each vertex.
    pub fn vertices(self, shape: Shape) -> &'static [u8] {
        &shape.vertex_maps()[self.index()][..shape.vertices().len()]
    }

    /// The vertices of the image of face 0, in its order.
    pub fn face_vertices(self, shape: Shape) -> &'static [u8] {
        &self.vertices(shape)[..shape.faces()[0].len()]
    }

    /// The number of the face that face 0 is carried onto.
    pub fn face(self, shape: Shape) -> usize {
        let image = self.face_vertices(shape);
        let found = shape.faces().iter().position(|face| face.iter().all(|v| image.contains(v)));
        found.expect("a symmetry maps faces to faces")
    }

    /// The image of a point.
    pub fn apply(self, shape: Shape, xi: Point) -> Point {
        let image = |vertex: usize| shape.vertices()[usize::from(self.vertices(shape)[vertex])];
        let mut x = image(0);
        for (axis, t) in xi.iter().enumerate().take(shape.dim()) {
            let end = image(if shape.is_tensor() { 1 << axis } else { axis + 1 });
            (0..3).for_each(|a| x[a] += t * (end[a] - image(0)[a]));
        }
        x
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn symmetries_form_the_whole_group_and_move_vertices_as_they_say() {
        for (shape, count) in Shape::ALL.into_iter().zip([2, 6, 8, 24, 48]) {
            assert_eq!(shape.symmetries().len(), count);
            for symmetry in shape.symmetries() {
                assert_eq!(shape.symmetry_onto(symmetry.face_vertices(shape)), Some(symmetry));
                for (&xi, &image) in shape.vertices().iter().zip(symmetry.vertices(shape)) {
                    assert_eq!(symmetry.apply(shape, xi), shape.vertices()[usize::from(image)]);
                }
            }
            for (number, face) in shape.faces().iter().enumerate() {
                assert_eq!(shape.symmetry_onto(face).map(|s| s.face(shape)), Some(number));
            }
            assert_eq!(shape.symmetry_onto(shape.faces()[0]), Some(Symmetry::IDENTITY));
        }
    }
}
