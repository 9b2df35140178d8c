//! The order of the nodes in VTK's Lagrange cells: vertices, then the inner nodes of edges, of faces and of the cell.

use dualform_runtime::reference::Shape;
use std::array::from_fn;

/// A node's position in the lattice of a cell, from 0 to the degree along each axis.
type Node = [usize; 3];

/// VTK's number for the Lagrange cell of a shape.
pub(super) fn cell_type(shape: Shape) -> u8 {
    match (shape.dim(), shape.is_tensor()) {
        (1, _) => 68,
        (2, false) => 69,
        (2, true) => 70,
        (_, false) => 71,
        (_, true) => 72,
    }
}

/// The nodes of a cell of degree one or more, in VTK's order.
pub(super) fn nodes(shape: Shape, degree: usize) -> Vec<Node> {
    if shape.is_tensor() {
        return tensor(shape.dim(), degree);
    }
    let corners: Vec<Node> = shape.vertices().iter().map(|vertex| vertex.map(|t| t as usize * degree)).collect();
    simplex(&corners, degree)
}

/// Each part of a cell is a word with a letter for each axis: `0` or `1` for an end, and `*` for the nodes between.
///
/// The last two edges of the hexahedron are in the order of file versions before 2.2, which old and new readers accept.
fn tensor(dim: usize, degree: usize) -> Vec<Node> {
    const PARTS: [&str; 3] = [
        "0 1 *",
        "00 10 11 01  *0 1* *1 0*  **",
        "000 100 110 010 001 101 111 011  *00 1*0 *10 0*0 *01 1*1 *11 0*1 00* 10* 01* 11*  0** 1** *0* *1* **0 **1  ***",
    ];
    let mut nodes = Vec::new();
    for part in PARTS[dim - 1].split_whitespace() {
        let along = |axis: usize| match part.as_bytes().get(axis) {
            Some(b'*') => 1..degree,
            Some(b'1') => degree..degree + 1,
            _ => 0..1,
        };
        nodes.extend(along(2).flat_map(|k| along(1).flat_map(move |j| along(0).map(move |i| [i, j, k]))));
    }
    nodes
}

/// The nodes of the triangle or tetrahedron with these corners. Those inside it, or inside a face, form a smaller one.
fn simplex(corners: &[Node], degree: usize) -> Vec<Node> {
    const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];
    const FACES: [[usize; 3]; 4] = [[0, 1, 3], [2, 3, 1], [0, 3, 2], [0, 2, 1]];
    if degree == 0 {
        return vec![corners[0]];
    }
    let inside = |corners: &[Node]| {
        let Some(inner) = degree.checked_sub(corners.len()) else { return Vec::new() };
        let moved =
            |corner: &Node| from_fn(|a| (inner * corner[a] + corners.iter().map(|c| c[a]).sum::<usize>()) / degree);
        simplex(&corners.iter().map(moved).collect::<Vec<_>>(), inner)
    };
    let mut nodes = corners.to_vec();
    for [from, to] in EDGES.into_iter().filter(|edge| edge[1] < corners.len()) {
        nodes.extend((1..degree).map(|k| from_fn(|a| ((degree - k) * corners[from][a] + k * corners[to][a]) / degree)));
    }
    if corners.len() == 4 {
        nodes.extend(FACES.iter().flat_map(|face| inside(&face.map(|corner| corners[corner]))));
    }
    nodes.extend(inside(corners));
    nodes
}

#[cfg(test)]
mod tests {
    use super::*;
    use dualform_runtime::reference::Lagrange;

    #[test]
    fn every_node_comes_once() {
        for (shape, degree) in Shape::ALL.into_iter().flat_map(|shape| (1..=9).map(move |degree| (shape, degree))) {
            let mut nodes = nodes(shape, degree);
            nodes.sort_by_key(|&[i, j, k]| [k, j, i]);
            assert_eq!(nodes, Lagrange::get(shape, degree).lattice());
        }
    }
}
