//! The position and the value of a field on a lattice in each cell.

use super::Source;
use super::scale::Span;
use crate::Mesh;
use crate::mesh::{Face, FaceSide, Geometry};
use crate::space::{Points, Table};
use dualform_runtime::reference::{Point, Shape};
use std::collections::BTreeMap;

/// The number that stands for a value with several components.
#[derive(Clone, Copy)]
pub(super) enum Reading {
    Component(usize),
    Norm,
}

/// Equally spaced points of a reference cell, row by row.
struct Lattice {
    geometry: Table,
    values: Table,
    /// The triangles that tile a 2D cell.
    triangles: Vec<[usize; 3]>,
}

impl Lattice {
    fn new(shape: Shape, steps: usize, [geometry, values]: [usize; 2]) -> Lattice {
        let length = |row: usize| if shape.is_tensor() { steps + 1 } else { steps + 1 - row };
        let rows = if shape.dim() == 1 { 1 } else { steps + 1 };
        let (mut all, mut triangles) = (Vec::new(), Vec::new());
        for row in 0..rows {
            let (here, above) = (all.len(), all.len() + length(row));
            all.extend((0..length(row)).map(|k| [k, row, 0].map(|t| t as f64 / steps as f64)));
            if row + 1 < rows {
                triangles.extend((1..length(row)).map(|k| [here + k - 1, here + k, above + k - 1]));
                triangles.extend((1..length(row + 1)).map(|k| [here + k, above + k, above + k - 1]));
            }
        }
        let table = |degree| Table::new(degree, Points { shape, all: &all }, [0; 3]);
        Lattice { geometry: table(geometry), values: table(values), triangles }
    }
}

/// A field in one cell. In 1D the points run from one end to the other.
pub(super) struct Samples<'a> {
    pub positions: Vec<[f64; 2]>,
    pub values: Vec<f64>,
    pub triangles: &'a [[usize; 3]],
}

/// Samples a field as finely as each cell needs.
pub(super) struct Sampler<'a> {
    pub mesh: &'a Mesh,
    pub geometry: Geometry,
    source: &'a Source<'a>,
    reading: Reading,
    degree: usize,
    lattices: BTreeMap<(Shape, usize), Lattice>,
}

impl<'a> Sampler<'a> {
    /// The most steps along a side of a cell.
    const FINEST: usize = 256;

    pub fn new(mesh: &'a Mesh, source: &'a Source<'a>, reading: Reading) -> Self {
        let (geometry, degree) = match *source {
            Source::Unknown(function, unknown) => {
                (function.space.geometry().clone(), function.space.degree_of(unknown))
            }
            Source::Cells(_) => (mesh.geometry(3), 0),
        };
        Sampler { mesh, geometry, source, reading, degree, lattices: BTreeMap::new() }
    }

    /// The box round the mesh, with a span for each axis.
    pub fn extent(&self) -> Vec<Span> {
        let sides = self.mesh.faces().iter().flat_map(|face| self.outer_sides(face));
        let steps = if self.geometry.degree() == 1 { 1 } else { 32 };
        let points: Vec<Point> = sides.flat_map(|side| self.along(side, steps)).collect();
        (0..self.mesh.dim()).map(|axis| Span::of(points.iter().map(|x| x[axis]))).collect()
    }

    /// The sides of a face that lie on the outline of the mesh. A periodic face has two.
    pub fn outer_sides(&self, face: &Face) -> impl Iterator<Item = FaceSide> + use<> {
        let is_outer = face.minus.is_none() || self.mesh.is_periodic(*face);
        [Some(face.plus), face.minus].into_iter().flatten().filter(move |_| is_outer)
    }

    /// Points from one end of a face to the other. In 1D they are all the same.
    pub fn along(&self, side: FaceSide, steps: usize) -> impl Iterator<Item = Point> {
        let (cell, length) = (side.cell as usize, (self.mesh.dim() - 1) as f64);
        let xi = move |k| side.symmetry.apply(self.mesh.shape(cell), [length * k as f64 / steps as f64, 0.0, 0.0]);
        (0..=steps).map(move |k| self.geometry.map(cell, xi(k)))
    }

    /// A box that holds a cell, with some room to spare if it is curved.
    pub fn bounds(&self, cell: usize) -> [Span; 2] {
        let nodes = self.nodes(cell);
        let spans = [0, 1].map(|axis| Span::of(nodes.iter().map(|x| x[axis])));
        let room = if self.geometry.degree() == 1 { 0.0 } else { 0.5 };
        spans.map(|span| Span { low: span.low - room * span.radius(), high: span.high + room * span.radius() })
    }

    /// The field in a cell, with about this many steps along a side, and enough to see its whole polynomial.
    pub fn samples(&mut self, cell: usize, steps: f64) -> Samples<'_> {
        let (nodes, shape, degrees) = (self.nodes(cell), self.mesh.shape(cell), [self.geometry.degree(), self.degree]);
        // Powers of two keep the tables few.
        let steps = (steps as usize).max(degrees[0]).max(degrees[1]).min(Self::FINEST).next_power_of_two();
        let lattice = self.lattices.entry((shape, steps)).or_insert_with(|| Lattice::new(shape, steps, degrees));
        let offsets: Vec<f64> = nodes.iter().flat_map(|x| [x[0] - nodes[0][0], x[1] - nodes[0][1]]).collect();
        let offsets = lattice.geometry.apply(&offsets);
        let values = match *self.source {
            Source::Unknown(function, unknown) => lattice.values.apply(&function.elevated(unknown, cell)),
            Source::Cells(ref values) => lattice.values.apply(&values[cell..=cell]),
        };
        let values = values.row_iter().map(|value| match self.reading {
            Reading::Component(component) => value[component],
            Reading::Norm => value.iter().copied().fold(0.0, f64::hypot),
        });
        Samples {
            positions: offsets.row_iter().map(|x| [nodes[0][0] + x[0], nodes[0][1] + x[1]]).collect(),
            values: values.collect(),
            triangles: &lattice.triangles,
        }
    }

    fn nodes(&self, cell: usize) -> Vec<Point> {
        let mut nodes = Vec::new();
        self.geometry.nodes(cell, &mut nodes);
        nodes
    }
}
