//! Gmsh's types of element: their numbers, the order of their nodes, and the maps that those nodes define.

use super::input::Input;
use crate::Result;
use crate::mesh::cells::{ROUND, Values, vertex_weights};
use dualform_runtime::reference::{Point, Shape};
use nalgebra::DMatrix;

/// The numbers of the complete types of each shape, from order 1 up.
const COMPLETE: [(Shape, &[i32]); 5] = [
    (Shape::Interval, &[1, 8, 26, 27, 28, 62, 63, 64, 65, 66]),
    (Shape::Triangle, &[2, 9, 21, 23, 25, 42, 43, 44, 45, 46]),
    (Shape::Quad, &[3, 10, 36, 37, 38, 47, 48, 49, 50, 51]),
    (Shape::Tet, &[4, 11, 29, 30, 31, 71, 72, 73, 74, 75]),
    (Shape::Hex, &[5, 12, 92, 93, 94, 95, 96, 97, 98]),
];

/// Likewise for the types with nodes on their edges alone.
const INCOMPLETE: [(Shape, &[i32]); 4] = [
    (Shape::Triangle, &[2, 9, 20, 22, 24, 52, 53, 54, 55, 56]),
    (Shape::Quad, &[3, 16, 39, 40, 41, 57, 58, 59, 60, 61]),
    (Shape::Tet, &[4, 11, 137, 32, 33, 79, 80, 81, 82, 83]),
    (Shape::Hex, &[5, 17, 99, 100, 101, 102, 103, 104, 105]),
];

const POINT: i32 = 15;

/// A type of element.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Type {
    /// A point has none.
    pub shape: Option<Shape>,
    order: u8,
    complete: bool,
}

impl Type {
    pub fn read(input: &mut Input) -> Result<Type> {
        let number = input.int("the type of an element")?;
        Type::numbered(number).ok_or_else(|| {
            let name = match number {
                6 | 13 | 18 | 90 | 91 | 106..=117 => "prisms",
                7 | 14 | 19 | 118..=131 => "pyramids",
                34 | 69 => "polygons",
                35 => "polyhedra",
                _ => return input.error(format!("{number} is not a known type of element")),
            };
            input.error(format!(
                "{name} (element type {number}) are not supported: mesh with triangles and quadrilaterals in 2D, and \
                 with tetrahedra or hexahedra in 3D"
            ))
        })
    }

    fn numbered(number: i32) -> Option<Type> {
        let find = |table: &[(Shape, &[i32])], complete| {
            table.iter().find_map(|&(shape, numbers)| {
                let order = numbers.iter().position(|&n| n == number)? as u8 + 1;
                Some(Type { shape: Some(shape), order, complete })
            })
        };
        let point = (number == POINT).then_some(Type { shape: None, order: 1, complete: true });
        point.or_else(|| find(&COMPLETE, true)).or_else(|| find(&INCOMPLETE, false))
    }

    pub fn dim(self) -> usize {
        self.shape.map_or(0, Shape::dim)
    }

    pub fn order(self) -> usize {
        self.order.into()
    }

    pub fn num_vertices(self) -> usize {
        self.shape.map_or(1, |shape| shape.vertices().len())
    }

    pub fn num_nodes(self) -> usize {
        let p = self.order();
        match self.shape {
            None => 1,
            Some(shape) if !self.complete => self.num_vertices() + edges(shape).len() * (p - 1),
            Some(Shape::Triangle) => (p + 1) * (p + 2) / 2,
            Some(Shape::Tet) => (p + 1) * (p + 2) * (p + 3) / 6,
            Some(shape) => (p + 1).pow(shape.dim() as u32),
        }
    }

    /// The table that takes the nodes of an element of this type, which has this shape, to the images of some points.
    pub fn values(self, shape: Shape, points: &[Point]) -> Values {
        let (order, nodes) = (self.order(), lattice(shape, self.order()));
        let weights = points.iter().flat_map(|&xi| match self.complete {
            true => nodes.iter().map(|&node| lagrange(shape, order, node, xi)).collect(),
            false => blended(shape, order, xi),
        });
        Values(DMatrix::from_iterator(self.num_nodes(), points.len(), weights))
    }
}

/// The place in the reference cell of Gmsh's vertex `k`, and the other way round.
pub(super) fn reordered(shape: Shape, k: usize) -> usize {
    if shape.is_tensor() { ROUND[k] } else { k }
}

/// The edges in Gmsh's order and direction.
fn edges(shape: Shape) -> &'static [[usize; 2]] {
    match shape {
        Shape::Interval => &[[0, 1]],
        Shape::Triangle => &[[0, 1], [1, 2], [2, 0]],
        Shape::Quad => &[[0, 1], [1, 2], [2, 3], [3, 0]],
        Shape::Tet => &[[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
        _ => &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 5], [2, 3], [2, 6], [3, 7], [4, 5], [4, 7], [5, 6], [6, 7]],
    }
}

/// The faces of a solid in Gmsh's order, each by its first vertex and the ends of its two axes.
fn faces(shape: Shape) -> &'static [[usize; 3]] {
    match shape {
        Shape::Tet => &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [3, 1, 2]],
        Shape::Hex => &[[0, 3, 1], [0, 1, 4], [0, 4, 3], [1, 2, 5], [2, 3, 6], [4, 5, 7]],
        _ => &[],
    }
}

/// The reference coordinates of a node, times the order.
type Index = [isize; 3];

/// The nodes of a complete element: the vertices, then those inside each edge, each face and the cell. The nodes
/// inside a face or a cell are those of a smaller element of its shape.
fn lattice(shape: Shape, order: usize) -> Vec<Index> {
    if order == 0 {
        return vec![[0; 3]];
    }
    let p = order as isize;
    let vertex = |k: usize| shape.vertices()[reordered(shape, k)].map(|t| t as isize);
    let walk = |from: usize, steps: &[(isize, usize)]| -> Index {
        let along =
            |a: usize| steps.iter().map(|&(count, to)| count * (vertex(to)[a] - vertex(from)[a])).sum::<isize>();
        std::array::from_fn(|a| p * vertex(from)[a] + along(a))
    };
    let inside = |shape: Shape| {
        let margin = if shape.is_tensor() { 2 } else { shape.dim() + 1 };
        let nodes = order.checked_sub(margin).map_or(Vec::new(), |order| lattice(shape, order));
        nodes.into_iter().map(move |node| -> Index { std::array::from_fn(|a| node[a] + isize::from(a < shape.dim())) })
    };
    let mut nodes: Vec<Index> = (0..shape.vertices().len()).map(|k| walk(k, &[])).collect();
    for &[from, to] in edges(shape) {
        nodes.extend((1..p).map(|i| walk(from, &[(i, to)])));
    }
    for &[from, u, v] in faces(shape) {
        nodes.extend(shape.face_shape().into_iter().flat_map(inside).map(|[i, j, _]| walk(from, &[(i, u), (j, v)])));
    }
    if shape.dim() > 1 {
        nodes.extend(inside(shape));
    }
    nodes
}

/// The Lagrange function of an equally spaced node, as a product over its barycentric coordinates (Silvester).
fn lagrange(shape: Shape, order: usize, node: Index, xi: Point) -> f64 {
    let factor = |i: isize, t: f64| (0..i).map(|j| (order as f64 * t - j as f64) / (j + 1) as f64).product::<f64>();
    let (p, axes) = (order as isize, 0..shape.dim());
    if shape.is_tensor() {
        return axes.map(|a| factor(node[a], xi[a]) * factor(p - node[a], 1.0 - xi[a])).product();
    }
    let opposite = factor(p - node.iter().sum::<isize>(), 1.0 - xi.iter().sum::<f64>());
    opposite * axes.map(|a| factor(node[a], xi[a])).product::<f64>()
}

/// The weights of the nodes of an incomplete element: the straight cell, plus the bulge of each edge faded towards
/// the others. On quads and hexes that is the serendipity map. A face depends on its own edges alone, and not on
/// their order, so neighbours agree on it.
fn blended(shape: Shape, order: usize, xi: Point) -> Vec<f64> {
    let linear = vertex_weights(shape, xi);
    let mut weights: Vec<f64> = (0..shape.vertices().len()).map(|k| linear[reordered(shape, k)]).collect();
    let place = |k: usize| k as f64 / order as f64;
    for &[from, to] in edges(shape) {
        let (a, b) = (linear[reordered(shape, from)], linear[reordered(shape, to)]);
        // The place along the edge, and a function that is t (1 - t) on it and zero on the other edges.
        let (t, bubble) = match shape.is_tensor() {
            true if a + b == 0.0 => (0.0, 0.0),
            true => (b / (a + b), a * b / (a + b)),
            false => ((1.0 + b - a) / 2.0, a * b),
        };
        for k in 1..order {
            let others = (1..order).filter(|&j| j != k).map(|j| (t - place(j)) / (place(k) - place(j)));
            let weight = bubble / (place(k) * (1.0 - place(k))) * others.product::<f64>();
            weights[from] -= weight * (1.0 - place(k));
            weights[to] -= weight * place(k);
            weights.push(weight);
        }
    }
    weights
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::point;

    #[test]
    fn nodes_are_in_the_order_that_gmsh_reports() {
        let rows: Vec<&str> = include_str!("../../../tests/meshes/node_order.tsv").lines().skip(1).collect();
        assert_eq!(rows.len() + 1, (1..=140).filter_map(Type::numbered).count());
        for row in rows {
            let [number, name, expected] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
            let kind = Type::numbered(number.parse().unwrap()).unwrap();
            let digits = |node: &Index| node[..kind.dim()].iter().map(|i| format!("{i:x}")).collect::<String>();
            let nodes = lattice(kind.shape.unwrap(), kind.order());
            assert_eq!(nodes[..kind.num_nodes()].iter().map(digits).collect::<Vec<_>>().join(" "), expected, "{name}");
        }
    }

    #[test]
    fn every_type_reproduces_a_map_of_its_order() {
        let probes = [[0.2, 0.3, 0.1], [0.0, 0.7, 0.0], [0.55, 0.0, 0.4]];
        for kind in (1..=140).filter_map(Type::numbered) {
            let Some(shape) = kind.shape else { continue };
            let (order, dim) = (kind.order(), shape.dim());
            // Every incomplete element holds the quadratics.
            let power = if kind.complete { order as i32 } else { 2 };
            let map = |[x, y, z]: Point| [(0.3 + x - 0.6 * y + 0.4 * z).powi(power), y, z];
            let places = lattice(shape, order).into_iter().map(|node| node.map(|i| i as f64 / order as f64));
            let nodes: Vec<Point> = places.take(kind.num_nodes()).map(map).collect();
            let probes = probes.map(|xi| point::padded(&xi[..dim]));
            for (x, xi) in kind.values(shape, &probes).all(&nodes).zip(probes) {
                assert!(point::distance(x, map(xi)) < 1e-11, "{shape:?} of order {order} at {xi:?}");
            }
        }
    }
}
