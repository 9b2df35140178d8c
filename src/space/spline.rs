//! Products of B-splines with uniform knots on an interval, a rectangle or a cuboid.

use super::Functions;
use crate::Mesh;
use dualform_runtime::reference::{Lagrange, Shape};
use nalgebra::DMatrix;
use std::collections::HashMap;

/// The cells along each axis of a mesh that can carry splines.
pub(super) struct Knots {
    axes: Vec<Axis>,
    /// The largest distance between neighbouring knots.
    pub spacing: f64,
}

#[derive(Clone, Copy)]
struct Axis {
    cells: usize,
    periodic: bool,
}

impl Knots {
    /// Fails with what is wrong with the mesh.
    pub fn of(mesh: &Mesh) -> Result<Knots, String> {
        let grid = mesh.grid().filter(|_| mesh.shape(0).is_tensor()).ok_or(
            "the mesh is not a grid of boxes: use `Mesh::interval`, or `Mesh::rectangle` or `Mesh::cuboid` with \
             `Shape::Quad` or `Shape::Hex`, and do not map it",
        )?;
        let mut knots = Knots { axes: Vec::new(), spacing: 0.0 };
        for (axis, nodes) in grid.iter().enumerate() {
            let (cells, [first, last]) = (nodes.len() - 1, [nodes[0], nodes[nodes.len() - 1]]);
            let (spacing, rounding) = ((last - first) / cells as f64, 8.0 * f64::EPSILON * first.abs().max(last.abs()));
            if let Some(pair) = nodes.windows(2).find(|x| (x[1] - x[0] - spacing).abs() > 1e-10 * spacing + rounding) {
                let (a, b) = (pair[0], pair[1]);
                return Err(format!("its knots must be uniform, and the cell from {a} to {b} is not {spacing} long"));
            }
            let stride: usize = knots.axes.iter().map(|earlier| earlier.cells).product();
            let low_face = |cell: usize| mesh.faces()[mesh.cell_faces(cell)[2 * (grid.len() - 1 - axis)] as usize];
            let low_side = (0..mesh.num_cells()).filter(|cell| (cell / stride).is_multiple_of(cells));
            let joined = low_side.filter(|&cell| low_face(cell).minus.is_some()).count();
            if joined != 0 && joined != mesh.num_cells() / cells {
                return Err("only a part of a side is periodic: join whole sides".into());
            }
            knots.axes.push(Axis { cells, periodic: joined != 0 });
            knots.spacing = knots.spacing.max(spacing);
        }
        Ok(knots)
    }

    /// The splines of a degree above `smoothness`, numbered with x fastest. Sides that are not periodic have knots of
    /// full multiplicity, so the functions of the first layer alone reach them.
    pub fn functions(&self, degree: usize, smoothness: usize) -> Functions {
        let repeats = degree - smoothness;
        let length = |axis: &Axis| axis.cells * repeats + if axis.periodic { 0 } else { smoothness + 1 };
        let (mut numbers, mut choices, mut factors, mut known) = (Vec::new(), Vec::new(), Vec::new(), HashMap::new());
        let cells: usize = self.axes.iter().map(|axis| axis.cells).product();
        for cell in 0..cells {
            let (mut rest, mut stride, mut local) = (cell, 1, vec![0]);
            for axis in &self.axes {
                let position = rest % axis.cells;
                let along = (0..=degree).map(|k| stride * ((position * repeats + k) % length(axis)));
                local = along.flat_map(|offset| local.iter().map(move |earlier| earlier + offset)).collect();
                let room =
                    [position, axis.cells - 1 - position].map(|n| if axis.periodic { degree } else { n.min(degree) });
                choices.push(*known.entry(room).or_insert_with(|| {
                    factors.push(super::functions::factor(&values(degree, repeats, room)));
                    factors.len() as u32 - 1
                }));
                (rest, stride) = (rest / axis.cells, stride * length(axis));
            }
            numbers.extend(local.into_iter().map(|number| number as u32));
        }
        let (count, rank) = (self.axes.iter().map(length).product(), self.axes.len());
        let starts = (0..=cells).map(|cell| cell * numbers.len() / cells).collect();
        Functions { count, starts, numbers, rank, factors, choices }
    }
}

/// The splines that live on the cell [0, 1], at its nodes, by the recurrence of Cox and de Boor. Each knot comes
/// `repeats` times, and there are `room` more cells before it and after it.
fn values(degree: usize, repeats: usize, room: [usize; 2]) -> DMatrix<f64> {
    let before = |k: usize| -((k / repeats).min(room[0]) as f64);
    let after = |k: usize| 1.0 + (k / repeats).min(room[1]) as f64;
    let nodes = Lagrange::get(Shape::Interval, degree).nodes();
    let mut table = DMatrix::zeros(degree + 1, degree + 1);
    for (mut splines, &[t, ..]) in table.row_iter_mut().zip(nodes) {
        splines[0] = 1.0;
        for order in 1..=degree {
            let mut carried = 0.0;
            for k in 0..order {
                let (low, high) = (before(order - 1 - k), after(k));
                let share = splines[k] / (high - low);
                (splines[k], carried) = (carried + (high - t) * share, (t - low) * share);
            }
            splines[order] = carried;
        }
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cubic_splines_take_their_known_values_at_a_knot() {
        let at_knot = |repeats, room| values(3, repeats, room).row(0).iter().copied().collect::<Vec<_>>();
        for (found, exact) in at_knot(1, [3, 3]).into_iter().zip([1.0 / 6.0, 2.0 / 3.0, 1.0 / 6.0, 0.0]) {
            assert!((found - exact).abs() < 1e-15);
        }
        assert_eq!(at_knot(2, [3, 3]), [0.5, 0.5, 0.0, 0.0]);
        assert_eq!(at_knot(1, [0, 3]), [1.0, 0.0, 0.0, 0.0]);
    }
}
