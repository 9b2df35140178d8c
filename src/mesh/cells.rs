//! The cells of a mesh, each on its own: its shape, its vertices and the polynomial that places it.

use super::lattice::Lattice;
use super::point::{self, BoundingBox, Tangents};
use crate::{Error, Result};
use dualform_runtime::reference::{Lagrange, Point, Shape, unit};
use nalgebra::DMatrix;

/// The most cells in a mesh, so that the faces of all of them can be counted in 32 bits.
pub(super) const MAX_CELLS: usize = u32::MAX as usize / 8;

/// The place in a reference tensor cell of each vertex in the order of Gmsh and VTK. It is its own inverse.
pub(super) const ROUND: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];

/// A list of cells of one dimension, which may mix shapes.
#[derive(PartialEq)]
pub(super) struct Cells {
    pub dim: usize,
    /// The positions of the vertices.
    pub points: Vec<Point>,
    /// The degree of every cell's map.
    pub degree: usize,
    shapes: Vec<Shape>,
    /// The vertices, in 2^dim slots for each cell.
    vertices: Vec<u32>,
    /// Above degree 1, the images of each cell's Lagrange nodes, and where those of each cell start.
    nodes: Vec<Point>,
    node_starts: Vec<usize>,
    /// If the cells are structured blocks, the nodes that place each.
    pub lattices: Vec<Lattice>,
}

impl Cells {
    pub fn new(dim: usize, degree: usize, points: Vec<Point>) -> Cells {
        let (shapes, vertices, nodes, lattices) = Default::default();
        Cells { dim, points, degree, shapes, vertices, nodes, node_starts: vec![0], lattices }
    }

    pub fn from_arrays<const DIM: usize>(
        points: &[[f64; DIM]],
        lists: impl IntoIterator<Item = impl AsRef<[usize]>>,
    ) -> Result<Cells> {
        if !(1..=3).contains(&DIM) {
            return Err(Error::Mesh(format!("a vertex must have 1, 2 or 3 coordinates, not {DIM}")));
        }
        let mut cells = Cells::new(DIM, 1, points.iter().map(|x| point::padded(x)).collect());
        for (cell, list) in lists.into_iter().enumerate() {
            let (list, count) = (list.as_ref(), list.as_ref().len());
            let Some(shape) = Shape::ALL.into_iter().find(|s| s.dim() == DIM && s.vertices().len() == count) else {
                let allowed = ["2", "3 or 4", "4 or 8"][DIM - 1];
                return Err(Error::Mesh(format!("cell {cell} has {count} vertices, but a {DIM}D cell has {allowed}")));
            };
            if let Some(v) = list.iter().find(|&&v| v >= points.len()) {
                let count = points.len();
                return Err(Error::Mesh(format!("cell {cell} has vertex {v}, but the {count} vertices count from 0")));
            }
            cells.push(shape, (0..count).map(|k| list[if shape.is_tensor() { ROUND[k] } else { k }] as u32));
        }
        Ok(cells)
    }

    /// Adds a cell with its vertices in reference order. Above degree 1, [`Self::push_nodes`] must follow.
    pub fn push(&mut self, shape: Shape, vertices: impl IntoIterator<Item = u32>) {
        self.shapes.push(shape);
        self.vertices.extend(vertices);
        self.vertices.resize(self.len() << self.dim, 0);
    }

    /// Gives the last cell the images of its Lagrange nodes.
    pub fn push_nodes(&mut self, nodes: impl IntoIterator<Item = Point>) {
        self.nodes.extend(nodes);
        self.node_starts.push(self.nodes.len());
    }

    pub fn len(&self) -> usize {
        self.shapes.len()
    }

    pub fn shape(&self, cell: usize) -> Shape {
        self.shapes[cell]
    }

    pub fn vertices(&self, cell: usize) -> &[u32] {
        &self.vertices[cell << self.dim..][..self.shape(cell).vertices().len()]
    }

    /// Calls `read` with the images of a cell's Lagrange nodes.
    pub fn with_nodes<T>(&self, cell: usize, read: impl FnOnce(&[Point]) -> T) -> T {
        if self.degree > 1 {
            return read(&self.nodes[self.node_starts[cell]..self.node_starts[cell + 1]]);
        }
        let (vertices, mut corners) = (self.vertices(cell), [[0.0; 3]; 8]);
        corners.iter_mut().zip(vertices).for_each(|(x, &v)| *x = self.points[v as usize]);
        read(&corners[..vertices.len()])
    }

    /// The image of a point of the reference cell.
    pub fn position(&self, cell: usize, xi: Point) -> Point {
        if let Some(lattice) = self.lattices.get(cell) {
            return lattice.position(xi);
        }
        let shape = self.shape(cell);
        self.with_nodes(cell, |nodes| match self.degree {
            // Rounding must not carry a point of the boundary out of the domain of a user's map.
            1 => BoundingBox::of(nodes).clamp(point::combine(&vertex_weights(shape, xi), nodes)),
            degree => Values::new(Lagrange::get(shape, degree), &[xi]).at(0, nodes),
        })
    }
}

/// The functions of degree 1 at a point.
pub(super) fn vertex_weights(shape: Shape, [x, y, z]: Point) -> [f64; 8] {
    if !shape.is_tensor() {
        return [1.0 - x - y - z, x, y, z, 0.0, 0.0, 0.0, 0.0];
    }
    std::array::from_fn(|v| [1.0 - x, x][v & 1] * [1.0 - y, y][v >> 1 & 1] * [1.0 - z, z][v >> 2])
}

/// A table that takes the nodes of a cell to the images of some reference points, with a column for each point.
pub(super) struct Values(pub DMatrix<f64>);

impl Values {
    pub fn new(basis: &Lagrange, points: &[Point]) -> Values {
        Values(basis.tabulate(points, [0; 3]).transpose())
    }

    pub fn at(&self, point: usize, nodes: &[Point]) -> Point {
        point::combine(column(&self.0, point), nodes)
    }

    pub fn all(&self, nodes: &[Point]) -> impl Iterator<Item = Point> {
        (0..self.0.ncols()).map(move |point| self.at(point, nodes))
    }
}

/// Tables that take the nodes of a cell to the derivatives of its map at some reference points.
pub(super) struct Slopes(Vec<DMatrix<f64>>);

impl Slopes {
    pub fn new(basis: &Lagrange, points: &[Point]) -> Slopes {
        Slopes((0..basis.shape().dim()).map(|axis| basis.tabulate(points, unit(axis)).transpose()).collect())
    }

    pub fn at(&self, point: usize, nodes: &[Point]) -> Tangents {
        let mut tangents = point::IDENTITY;
        for (tangent, table) in tangents.iter_mut().zip(&self.0) {
            *tangent = point::combine_differences(column(table, point), nodes);
        }
        tangents
    }

    pub fn all(&self, nodes: &[Point]) -> impl Iterator<Item = Tangents> {
        (0..self.0[0].ncols()).map(move |point| self.at(point, nodes))
    }
}

fn column(table: &DMatrix<f64>, column: usize) -> &[f64] {
    &table.as_slice()[column * table.nrows()..][..table.nrows()]
}

/// A table for each shape, made when a cell of that shape first needs it.
pub(super) struct PerShape<T>([std::sync::OnceLock<T>; 5]);

impl<T> PerShape<T> {
    pub const fn new() -> Self {
        PerShape([const { std::sync::OnceLock::new() }; 5])
    }

    pub fn get(&self, shape: Shape, make: impl FnOnce() -> T) -> &T {
        self.0[shape as usize].get_or_init(make)
    }
}
