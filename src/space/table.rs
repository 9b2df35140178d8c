//! Polynomials at a fixed set of reference points, one cell at a time, for projections, error norms and files.

use crate::mesh::Geometry;
use dualform_runtime::kernel::MultiIndex;
use dualform_runtime::reference::{Lagrange, Point, Shape, unit};
use nalgebra::{DMatrix, Matrix3};

/// Points of a reference cell. On a tensor cell they are a product, with the first coordinate fastest.
#[derive(Clone, Copy)]
pub(crate) struct Points<'a> {
    pub shape: Shape,
    pub all: &'a [Point],
}

impl Points<'_> {
    /// The factor of a product along one axis, as points of an interval.
    fn along(&self, axis: usize) -> Vec<Point> {
        let count = (self.all.len() as f64).powf(1.0 / self.shape.dim() as f64).round() as usize;
        (0..count).map(|k| [self.all[k * count.pow(axis as u32)][axis], 0.0, 0.0]).collect()
    }
}

/// The map from nodal values to one derivative at some points. On a tensor cell it has a factor for each axis.
pub(crate) struct Table(Vec<DMatrix<f64>>);

impl Table {
    pub fn new(degree: usize, points: Points, derivative: MultiIndex) -> Table {
        if !points.shape.is_tensor() {
            return Table(vec![Lagrange::get(points.shape, degree).tabulate(points.all, derivative)]);
        }
        let line = Lagrange::get(Shape::Interval, degree);
        Table(
            (0..points.shape.dim()).map(|axis| line.tabulate(&points.along(axis), [derivative[axis], 0, 0])).collect(),
        )
    }

    /// The tables of the derivatives along each reference axis.
    pub fn slopes(degree: usize, points: Points) -> Vec<Table> {
        (0..points.shape.dim()).map(|axis| Table::new(degree, points, unit(axis))).collect()
    }

    /// Takes values as `[node][component]`, and gives a row for each point and a column for each component.
    pub fn apply(&self, nodal: &[f64]) -> DMatrix<f64> {
        // Each factor contracts the slowest index and makes its own the fastest, so the components end up slowest.
        let values = self.0.iter().rev().fold(nodal.to_vec(), |values, factor| {
            (factor * DMatrix::from_row_slice(factor.ncols(), values.len() / factor.ncols(), &values)).data.into()
        });
        let points = self.0.iter().map(DMatrix::nrows).product();
        DMatrix::from_vec(points, values.len() / points, values)
    }
}

/// The maps of a mesh's cells of one shape, at some points.
pub(crate) struct CellMap<'a> {
    geometry: &'a Geometry,
    values: Table,
    slopes: Vec<Table>,
}

impl<'a> CellMap<'a> {
    pub fn new(geometry: &'a Geometry, points: Points) -> Self {
        let degree = geometry.degree();
        CellMap { geometry, values: Table::new(degree, points, [0; 3]), slopes: Table::slopes(degree, points) }
    }

    /// The images of the points.
    pub fn positions(&self, cell: usize) -> Vec<Point> {
        let (origin, offsets) = self.nodes(cell);
        self.values.apply(&offsets).row_iter().map(|x| std::array::from_fn(|axis| origin[axis] + x[axis])).collect()
    }

    /// dx/dxi at each point, completed by the identity beyond the dimension.
    pub fn jacobians(&self, cell: usize) -> Vec<Matrix3<f64>> {
        let (_, offsets) = self.nodes(cell);
        let tangents: Vec<_> = self.slopes.iter().map(|table| table.apply(&offsets)).collect();
        let entry = |point, i, j: usize| tangents.get(j).map_or(f64::from(i == j), |tangent| tangent[(point, i)]);
        (0..tangents[0].nrows()).map(|point| Matrix3::from_fn(|i, j| entry(point, i, j))).collect()
    }

    /// The first node of a cell and the offsets of all from it, which keep a far-off cell accurate.
    fn nodes(&self, cell: usize) -> (Point, Vec<f64>) {
        let mut nodes = Vec::new();
        self.geometry.nodes(cell, &mut nodes);
        let origin = nodes[0];
        (origin, nodes.iter().flat_map(|x| [0, 1, 2].map(|axis| x[axis] - origin[axis])).collect())
    }
}
