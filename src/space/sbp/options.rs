//! The choice of the operator and of the nodes.

use super::coefficients::OPERATORS;
use super::line::fewest_nodes;
use crate::mesh::Extent;
use crate::{Error, Mesh, Result};
use std::collections::BTreeMap;

/// The summation-by-parts operator and the nodes of [`Problem::sbp`](crate::Problem::sbp).
///
/// ```
/// use dualform::Sbp;
///
/// let plain = Sbp::new(2, 32);
/// let finer_at_the_wall = Sbp::new(3, 32).along([64, 16]).block(0, [64, 48]).dissipation(1.0);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Sbp {
    pub(crate) order: usize,
    usual: Intervals,
    blocks: BTreeMap<usize, Vec<usize>>,
    pub(crate) dissipation: f64,
    pub(super) has_exact_metrics: bool,
}

#[derive(Clone, Debug, PartialEq)]
enum Intervals {
    Same(usize),
    Along(Vec<usize>),
    OfTheMesh,
}

impl Sbp {
    /// The operator of boundary order `order`, from 1 to 4, with so many intervals along each axis of each block.
    ///
    /// Its order is twice that inside a block. The four need at least 1, 7, 11 and 15 intervals.
    pub fn new(order: usize, intervals: usize) -> Sbp {
        Sbp { usual: Intervals::Same(intervals), ..Sbp::on_grid(order) }
    }

    /// The same on the very nodes of a grid from [`Mesh::read_plot3d`] or [`Mesh::from_blocks`].
    pub fn on_grid(order: usize) -> Sbp {
        Sbp { order, usual: Intervals::OfTheMesh, blocks: BTreeMap::new(), dissipation: 0.0, has_exact_metrics: false }
    }

    /// Sets the intervals along each of a block's own axes, for every block.
    pub fn along<const DIM: usize>(self, intervals: [usize; DIM]) -> Sbp {
        Sbp { usual: Intervals::Along(intervals.into()), ..self }
    }

    /// Sets the intervals of one block, which is a cell of the mesh. Neighbours must agree along their interface.
    pub fn block<const DIM: usize>(mut self, cell: usize, intervals: [usize; DIM]) -> Sbp {
        self.blocks.insert(cell, intervals.into());
        self
    }

    /// Adds (`factor` / 4ᵏ) Δᵏv · Δᵏu along every line of nodes, where Δᵏ is the undivided difference of order
    /// k = `order` + 1. It damps the shortest waves, and keeps the order of outputs.
    ///
    /// It has the sign of a residual R in du/dt + R = 0, and the units of a speed times the area of a block's side.
    pub fn dissipation(self, factor: f64) -> Sbp {
        Sbp { dissipation: factor, ..self }
    }

    /// Takes the metrics from the map of the mesh. By default they come from the operator, which preserves a free stream.
    pub fn exact_metrics(self) -> Sbp {
        Sbp { has_exact_metrics: true, ..self }
    }

    /// The same nodes and options with another operator.
    pub(crate) fn of_order(&self, order: usize) -> Sbp {
        Sbp { order, ..self.clone() }
    }

    /// The same options with twice the intervals of some blocks.
    pub(crate) fn doubled(&self, blocks: impl Iterator<Item = Extent>) -> Sbp {
        let doubled = |extent: Extent| extent.boxes().0[..extent.dim()].iter().map(|count| 2 * count).collect();
        Sbp { blocks: blocks.map(doubled).enumerate().collect(), ..self.clone() }
    }

    /// The nodes of each block, if the options fit the mesh.
    pub(super) fn extents(&self, mesh: &Mesh) -> Result<Vec<Extent>> {
        let (&Sbp { order, dissipation, .. }, dim, cells) = (self, mesh.dim(), mesh.total_cells());
        let refuse = |cause: String| Err(Error::Invalid(cause));
        if !(1..=OPERATORS.len()).contains(&order) {
            return refuse(format!("there is no SBP operator of boundary order {order}: choose one from 1 to 4"));
        }
        if !(0.0..f64::INFINITY).contains(&dissipation) {
            return refuse(format!("the dissipation is {dissipation}, but must be finite and not negative"));
        }
        if let Some(cell) = self.blocks.keys().find(|&&cell| cell >= cells) {
            return refuse(format!("`Sbp::block` names block {cell}, but the {cells} of the mesh count from 0"));
        }
        if self.has_exact_metrics && mesh.extent(0).is_some() {
            return refuse("a grid that is given by its nodes has no exact metrics: leave out `exact_metrics`".into());
        }
        let mut extents = Vec::new();
        for (own, cell) in (0..mesh.num_cells()).map(|own| (own, mesh.number(own))) {
            let intervals = match (self.blocks.get(&cell), &self.usual, mesh.extent(own)) {
                (Some(own), ..) | (_, Intervals::Along(own), _) => own.clone(),
                (_, &Intervals::Same(count), _) => vec![count; dim],
                (_, Intervals::OfTheMesh, Some(extent)) => extent.boxes().0[..dim].to_vec(),
                _ => return refuse("the mesh has no nodes of its own: give their number with `Sbp::new`".into()),
            };
            if !mesh.shape(own).is_tensor() {
                return refuse(format!("cell {cell} is a simplex, but SBP blocks are quadrilaterals or hexahedra"));
            }
            let has = format!("block {cell} has {intervals:?} intervals");
            if intervals.len() != dim {
                return refuse(format!("{has}, but the mesh is in {dim}D: give one number for each axis"));
            }
            let fewest = fewest_nodes(order) - 1;
            if intervals.iter().any(|&count| count < fewest) {
                return refuse(format!("{has}, but the operator of order {order} needs {fewest} along each axis"));
            }
            if intervals.iter().map(|&count| count as f64 + 1.0).product::<f64>() * mesh.num_cells() as f64
                > u32::MAX.into()
            {
                return refuse(format!("{has}, and the grid would have over 2^32 nodes: use fewer"));
            }
            extents.push(Extent([0, 1, 2].map(|axis| intervals.get(axis).map_or(1, |count| count + 1))));
        }
        for face in mesh.faces() {
            let sides = [face.plus, face.minus.unwrap_or(face.plus)];
            let [a, b] = sides.map(|side| extents[side.cell as usize].layer(side.symmetry).counts.map(|n| n - 1));
            if a != b {
                let (a, b, [plus, minus]) =
                    (&a[..dim - 1], &b[..dim - 1], sides.map(|side| mesh.number(side.cell as usize)));
                return refuse(format!(
                    "blocks {plus} and {minus} have {a:?} and {b:?} intervals along their interface at {}, but their \
                     nodes must match: set the intervals with `Sbp::block`",
                    mesh.show(mesh.side_centre(face.plus))
                ));
            }
        }
        Ok(extents)
    }
}
