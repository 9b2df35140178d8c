//! The built-in meshes: intervals, rectangles and cuboids.

use super::cells::Cells;
use super::{Group, Mesh, by_number, check};
use crate::{Error, Result};
use dualform_runtime::reference::{Point, Shape};
use std::ops::Range;
use std::sync::Arc;

/// The names of the lower and the upper side along each axis.
const SIDES: [[&str; 2]; 3] = [["left", "right"], ["bottom", "top"], ["back", "front"]];

impl Mesh {
    /// An interval cut into equal cells. Its ends are named `left` and `right`.
    pub fn interval(range: Range<f64>, cells: usize) -> Result<Mesh> {
        Grid::uniform([range.start], [range.end], [cells], Shape::Interval)?.mesh()
    }

    /// An interval with cells between these increasing nodes. Its ends are named `left` and `right`.
    pub fn from_nodes(nodes: &[f64]) -> Result<Mesh> {
        if nodes.len() < 2 {
            return Err(Error::Mesh(format!("an interval needs at least two nodes, not {}", nodes.len())));
        }
        if let Some(k) = nodes.windows(2).position(|pair| !increases(pair[0], pair[1])) {
            let (a, b, next) = (nodes[k], nodes[k + 1], k + 1);
            return Err(Error::Mesh(format!(
                "the nodes must be finite and increasing, but node {k} is {a} and node {next} is {b}"
            )));
        }
        Grid { axes: vec![nodes.to_vec()], shape: Shape::Interval }.mesh()
    }

    /// A rectangle between two corners, cut into `counts` boxes along x and y, which are numbered with x fastest.
    ///
    /// Each box is one [`Shape::Quad`], or two of [`Shape::Triangle`] that share its diagonal along (1, 1). The sides
    /// are named `left` and `right` (x), and `bottom` and `top` (y).
    pub fn rectangle(low: [f64; 2], high: [f64; 2], counts: [usize; 2], shape: Shape) -> Result<Mesh> {
        Grid::uniform(low, high, counts, shape)?.mesh()
    }

    /// A cuboid between two corners, cut into `counts` boxes along x, y and z, which are numbered with x fastest.
    ///
    /// Each box is one [`Shape::Hex`], or six of [`Shape::Tet`] that share its diagonal along (1, 1, 1). The sides are
    /// named `left` and `right` (x), `bottom` and `top` (y), and `back` and `front` (z).
    pub fn cuboid(low: [f64; 3], high: [f64; 3], counts: [usize; 3], shape: Shape) -> Result<Mesh> {
        Grid::uniform(low, high, counts, shape)?.mesh()
    }
}

fn increases(low: f64, high: f64) -> bool {
    low < high && (high - low).is_finite()
}

/// The cells of a box, as lists of its corners.
fn pieces(shape: Shape) -> &'static [&'static [usize]] {
    match shape {
        Shape::Interval => &[&[0, 1]],
        Shape::Triangle => &[&[0, 1, 3], &[0, 3, 2]],
        Shape::Quad => &[&[0, 1, 2, 3]],
        // The vertices follow a path along the edges, so that refinement gives the same tets on a finer grid.
        Shape::Tet => &[&[0, 1, 3, 7], &[0, 1, 5, 7], &[0, 2, 3, 7], &[0, 2, 6, 7], &[0, 4, 5, 7], &[0, 4, 6, 7]],
        _ => &[&[0, 1, 2, 3, 4, 5, 6, 7]],
    }
}

/// A product of partitions of intervals.
pub(super) struct Grid {
    /// The increasing nodes along each axis.
    pub axes: Vec<Vec<f64>>,
    shape: Shape,
}

impl Grid {
    fn uniform<const DIM: usize>(
        low: [f64; DIM],
        high: [f64; DIM],
        counts: [usize; DIM],
        shape: Shape,
    ) -> Result<Grid> {
        if shape.dim() != DIM {
            let allowed = ["`Interval`", "`Triangle` or `Quad`", "`Tet` or `Hex`"][DIM - 1];
            return Err(Error::Mesh(format!("the cells of a {DIM}D mesh are {allowed}, not `{shape:?}`")));
        }
        for (a, axis) in ["x", "y", "z"].into_iter().enumerate().take(DIM) {
            if counts[a] == 0 {
                return Err(Error::Mesh(format!("a mesh needs at least one cell along {axis}")));
            }
            if !increases(low[a], high[a]) {
                let (low, high) = (low[a], high[a]);
                return Err(Error::Mesh(format!("{axis} must run over a finite, increasing range, not {low}..{high}")));
            }
        }
        check::size(counts.iter().try_fold(pieces(shape).len(), |total, &count| total.checked_mul(count)))?;
        let inner = |a: usize| (0..counts[a]).map(move |i| low[a] + (high[a] - low[a]) * i as f64 / counts[a] as f64);
        Ok(Grid { axes: (0..DIM).map(|a| inner(a).chain([high[a]]).collect()).collect(), shape })
    }

    /// The grid with every step halved.
    pub fn bisected(&self) -> Grid {
        let halves = |pair: &[f64]| [pair[0] + (pair[1] - pair[0]) / 2.0, pair[1]];
        let bisect = |nodes: &Vec<f64>| [nodes[0]].into_iter().chain(nodes.windows(2).flat_map(halves)).collect();
        Grid { axes: self.axes.iter().map(bisect).collect(), shape: self.shape }
    }

    pub fn cells_in_a_box(&self) -> usize {
        pieces(self.shape).len()
    }

    /// The number of the box that holds a point.
    pub fn box_at(&self, x: Point) -> usize {
        let along = |nodes: &[f64], t: f64| nodes[1..].partition_point(|&node| node < t);
        self.axes.iter().zip(x).rfold(0, |outer, (nodes, t)| outer * (nodes.len() - 1) + along(nodes, t))
    }

    fn cells(&self) -> Cells {
        let nodes = [0, 1, 2].map(|a| self.axes.get(a).map_or(&[0.0][..], |axis| axis));
        let [nx, ny, _] = nodes.map(<[f64]>::len);
        let points = lattice(nodes.map(<[f64]>::len)).map(|index| [0, 1, 2].map(|a| nodes[a][index[a]])).collect();
        let mut cells = Cells::new(self.axes.len(), 1, points);
        for [i, j, k] in lattice(nodes.map(|axis| (axis.len() - 1).max(1))) {
            let vertex = |&c: &usize| (i + (c & 1) + nx * (j + (c >> 1 & 1) + ny * (k + (c >> 2)))) as u32;
            pieces(self.shape).iter().for_each(|piece| cells.push(self.shape, piece.iter().map(vertex)));
        }
        cells
    }

    fn mesh(self) -> Result<Mesh> {
        let (mesh, _) = Mesh::connect(self.cells(), &by_number)?;
        let boundary: Vec<_> = mesh.boundary().collect();
        let mut groups = Vec::new();
        for (a, (nodes, names)) in self.axes.iter().zip(SIDES).enumerate() {
            for (end, name) in [nodes[0], nodes[nodes.len() - 1]].into_iter().zip(names) {
                let on_end = |side| mesh.side_vertices(side).all(|v| mesh.vertex(v as usize)[a] == end);
                let members = boundary.iter().filter(|(_, side)| on_end(*side)).map(|&(face, _)| face).collect();
                groups.push(Group::new(Some(name.into()), None, members));
            }
        }
        Ok(Mesh { face_groups: groups.into(), grid: Some(Arc::new(self)), ..mesh })
    }
}

/// The indices below `counts`, with the first fastest.
fn lattice([nx, ny, nz]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..nz).flat_map(move |k| (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j, k])))
}
