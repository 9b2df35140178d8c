//! Structured arrays of nodes, with equal spacing in the reference cell.

use super::cells::Cells;
use super::topology::{FaceIndex, Topology};
use super::{Mesh, by_number, point};
use dualform_runtime::reference::{Point, Shape, Symmetry};
use rayon::prelude::*;

/// The positions between the nodes of a grid come from so many of them along each axis.
const WIDTH: usize = 6;
/// A point that is nearer to a node, as a share of the spacing, is that node.
const SNAP: f64 = 1e-11;

/// The number of nodes along each axis, which is one beyond the dimension. The first index runs fastest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Extent(pub [usize; 3]);

/// The nodes on one side of an [`Extent`].
pub(crate) struct Layer {
    /// In the order of the face, with its first axis fastest.
    pub nodes: Vec<usize>,
    /// Their number along each axis of the face.
    pub counts: [usize; 2],
    /// The axis across it.
    pub axis: usize,
    /// Whether it lies at the far end of that axis.
    pub is_far: bool,
}

impl Extent {
    pub fn len(self) -> usize {
        self.0.iter().product()
    }

    pub fn dim(self) -> usize {
        self.0.iter().filter(|&&count| count > 1).count()
    }

    pub fn shape(self) -> Shape {
        [Shape::Interval, Shape::Quad, Shape::Hex][self.dim() - 1]
    }

    /// The difference between the numbers of neighbours along an axis.
    pub fn stride(self, axis: usize) -> usize {
        self.0[..axis].iter().product()
    }

    pub fn node(self, [i, j, k]: [usize; 3]) -> usize {
        i + self.0[0] * (j + self.0[1] * k)
    }

    pub fn indices(self, node: usize) -> [usize; 3] {
        [node % self.0[0], node / self.0[0] % self.0[1], node / (self.0[0] * self.0[1])]
    }

    /// The reference point of a node.
    pub fn xi(self, node: usize) -> Point {
        let indices = self.indices(node);
        std::array::from_fn(|a| indices[a] as f64 / (self.0[a] - 1).max(1) as f64)
    }

    /// The array of the boxes between the nodes.
    pub fn boxes(self) -> Extent {
        Extent(self.0.map(|count| (count - 1).max(1)))
    }

    /// The nodes of each box, in the order of the vertices of a reference cell.
    pub fn corners(self) -> impl Iterator<Item = impl Iterator<Item = usize>> {
        (0..self.boxes().len()).map(move |k| {
            let first = self.node(self.boxes().indices(k));
            (0..1 << self.dim()).map(move |v: usize| first + self.node([v & 1, v >> 1 & 1, v >> 2]))
        })
    }

    /// The side that a symmetry carries face 0 onto.
    pub fn layer(self, symmetry: Symmetry) -> Layer {
        let (dim, vertices) = (self.dim(), symmetry.vertices(self.shape()));
        let own = |turned: usize| (vertices[1 << turned] ^ vertices[0]).trailing_zeros() as usize;
        let is_far = |axis: usize| vertices[0] >> axis & 1 == 1;
        let counts = [0, 1].map(|turned| if turned + 1 < dim { self.0[own(turned)] } else { 1 });
        let node = |k: usize| {
            let (steps, mut indices) = ([k % counts[0], k / counts[0], 0], [0; 3]);
            for (axis, step) in (0..dim).map(own).zip(steps) {
                indices[axis] = if is_far(axis) { self.0[axis] - 1 - step } else { step };
            }
            self.node(indices)
        };
        let axis = own(dim - 1);
        Layer { nodes: (0..counts[0] * counts[1]).map(node).collect(), counts, axis, is_far: is_far(axis) }
    }

    /// The nodes and weights of the polynomial through the `width` nodes along each axis that are nearest to a point.
    pub fn interpolation(self, xi: Point, width: usize) -> Vec<(usize, f64)> {
        (0..self.dim()).fold(vec![(0, 1.0)], |faster, axis| {
            let (count, stride) = (self.0[axis], self.stride(axis));
            let (t, width) = (xi[axis] * (count - 1) as f64, width.min(count));
            let is_node = (t - t.round()).abs() <= SNAP && (0.0..count as f64).contains(&t.round());
            let first = ((t + 1.0 - width as f64 / 2.0) as usize).min(count - width);
            let near = if is_node { t.round() as usize..t.round() as usize + 1 } else { first..first + width };
            let others = |i: usize| near.clone().filter(move |&j| j != i);
            let weight = |i: usize| others(i).map(|j| (t - j as f64) / (i as f64 - j as f64)).product::<f64>();
            let line = near.clone().map(|i| (i * stride, weight(i)));
            line.flat_map(|(offset, a)| faster.iter().map(move |&(node, b)| (node + offset, a * b))).collect()
        })
    }
}

/// The places of the nodes of a block.
#[derive(Clone, PartialEq)]
pub(crate) struct Lattice {
    pub extent: Extent,
    pub nodes: Vec<Point>,
}

impl Lattice {
    /// The image of a reference point.
    pub fn position(&self, xi: Point) -> Point {
        let weights = self.extent.interpolation(xi, WIDTH);
        let origin = self.nodes[weights[0].0];
        weights
            .iter()
            .fold(origin, |x, &(node, weight)| point::add_scaled(x, weight, point::sub(self.nodes[node], origin)))
    }
}

impl Mesh {
    /// The boxes between the nodes of some blocks, in order, to draw on and to search. They are not checked, and those of
    /// two blocks share no vertex.
    pub(crate) fn of_boxes<'a>(lattices: impl Iterator<Item = &'a Lattice> + Clone) -> Mesh {
        let dim = lattices.clone().map(|lattice| lattice.extent.dim()).max().unwrap_or(1);
        let mut cells = Cells::new(dim, 1, Vec::new());
        for Lattice { extent, nodes } in lattices {
            let first = cells.points.len();
            cells.points.extend(nodes);
            extent.corners().for_each(|corners| cells.push(extent.shape(), corners.map(|node| (first + node) as u32)));
        }
        Mesh::unchecked(cells)
    }

    /// The mesh of cells whose faces are known to fit.
    pub(super) fn unchecked(cells: Cells) -> Mesh {
        let topology = Topology::new(&cells, &FaceIndex::new(&cells), &by_number);
        Mesh::unnamed(topology.expect("a face has at most two cells"), cells)
    }

    /// The nodes of a cell, if the mesh was made of structured blocks.
    pub(crate) fn extent(&self, cell: usize) -> Option<Extent> {
        self.cells.lattices.get(cell).map(|lattice| lattice.extent)
    }

    /// The nodes of all cells, likewise.
    pub(super) fn own_lattices(&self) -> Option<Vec<Lattice>> {
        (0..self.num_cells()).map(|cell| Some(self.lattice(cell, self.extent(cell)?))).collect()
    }

    /// The images of equally spaced nodes in a cell.
    pub(crate) fn lattice(&self, cell: usize, extent: Extent) -> Lattice {
        let nodes = (0..extent.len()).into_par_iter().with_min_len(256).map(|k| self.position(cell, extent.xi(k)));
        Lattice { extent, nodes: nodes.collect() }
    }
}
