//! The points of an integrand in one block or on one of its sides, and the matrices from nodal values to jets there.

use crate::assemble::sites::data::Data;
use crate::assemble::sites::region::Support;
use crate::mesh::{Face, FaceSide, Layer};
use crate::solve::sparse::{by_rows, row};
use crate::space::sbp::{Block, Grid, padded};
use dualform_runtime::form::Family;
use dualform_runtime::kernel::{Datum, Geometric, MultiIndex};
use dualform_runtime::reference::{Point, order, unit};
use dualform_runtime::{LANES, Lanes};
use nalgebra::{Matrix3, Vector3};
use sprs::CsMat;
use std::cell::LazyCell;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

/// By the derivative, and by whether the unknown is in `Real`.
type Traces = HashMap<(MultiIndex, bool), Arc<CsMat<f64>>>;

/// The points as one of their blocks sees them.
pub(super) struct Sites {
    pub cell: usize,
    /// If they lie on a side of it.
    layer: Option<Layer>,
    /// From the values at the nodes of the block to those at the points.
    values: CsMat<f64>,
    traces: Mutex<Traces>,
}

impl Sites {
    fn new(grid: &Grid, support: Support, side: FaceSide) -> Sites {
        let (cell, extent) = (side.cell as usize, grid.blocks[side.cell as usize].extent());
        let layer = support.is_faces().then(|| extent.layer(side.symmetry));
        let values = match (&layer, support) {
            (Some(Layer { nodes, .. }), _) => by_rows((nodes.len(), extent.len()), |k, row| row.push((nodes[k], 1.0))),
            (_, Support::Point(xi)) => by_rows((1, extent.len()), |_, row| row.extend(grid.interpolation(cell, xi))),
            _ => CsMat::eye(extent.len()),
        };
        Sites { cell, layer, values, traces: Mutex::default() }
    }

    /// From the coefficients of an unknown in the block to a derivative at the points. One in `Real` has one coefficient.
    pub fn trace(&self, grid: &Grid, family: Family, alpha: MultiIndex) -> Arc<CsMat<f64>> {
        let is_real = family == Family::Real;
        let make = || match is_real {
            true => by_rows((self.values.rows(), 1), |_, row| row.extend((order(alpha) == 0).then_some((0, 1.0)))),
            false => grid.blocks[self.cell].calculus.differentiated(&self.values, alpha),
        };
        let mut traces = self.traces.lock().unwrap_or_else(PoisonError::into_inner);
        traces.entry((alpha, is_real)).or_insert_with(|| Arc::new(make())).clone()
    }

    /// The values at the points of a function of the nodes.
    fn of(&self, nodal: impl Fn(usize) -> f64) -> Vec<f64> {
        (0..self.values.rows()).map(|point| row(&self.values, point).map(|(node, a)| a * nodal(node)).sum()).collect()
    }

    /// The weights of the rule.
    fn weights(&self, block: &Block) -> Vec<f64> {
        match &self.layer {
            Some(Layer { axis, .. }) => self
                .of(|node| block.volumes[node] / block.weights[*axis][0] * block.calculus.gradient(*axis, node).norm()),
            None if self.values.rows() == 1 => vec![1.0],
            None => self.of(|node| block.volumes[node]),
        }
    }

    /// On a side, the distance to the next layer of nodes. Elsewhere, the side of a cube as large as a box of nodes.
    fn spacing(&self, block: &Block) -> Vec<f64> {
        let (boxes, dim) = (block.extent().boxes(), block.extent().dim() as f64);
        self.of(|node| match &self.layer {
            Some(Layer { axis, .. }) => (boxes.0[*axis] as f64 * block.calculus.gradient(*axis, node).norm()).recip(),
            None => (block.calculus.jacobians[node] / boxes.len() as f64).powf(dim.recip()),
        })
    }

    /// A component of the outward normal, or of its gradient along the side.
    fn normal(&self, block: &Block, i: usize, alpha: MultiIndex) -> Vec<f64> {
        let Some(Layer { axis, is_far, .. }) = self.layer else { return self.of(|_| 0.0) };
        let n = |node: usize| block.calculus.gradient(axis, node).normalize() * if is_far { 1.0 } else { -1.0 };
        let Some(j) = (0..3).find(|&j| alpha == unit(j)) else { return self.of(|node| n(node)[i]) };
        self.of(|node| {
            let along = |a: usize| {
                let entries = block.calculus.lines[a].row(block.extent().stride(a), node);
                entries.map(|(k, d)| (n(k) - n(node)) * d).sum::<Vector3<f64>>()
                    * block.calculus.gradient(a, node).transpose()
            };
            let gradient: Matrix3<f64> = (0..block.extent().dim()).filter(|&a| a != axis).map(along).sum();
            let projector = Matrix3::identity() - n(node) * n(node).transpose();
            (projector * gradient * projector)[(i, j)]
        })
    }
}

/// The points of an integrand in one block, on one face or at one point. Lanes hold neighbouring points.
pub(super) struct Patch {
    pub sides: Vec<Sites>,
    pub weights: Vec<f64>,
    /// The records of the integrand's geometry.
    pub geometry: Vec<Lanes>,
}

impl Patch {
    pub fn new(grid: &Grid, support: Support, face: Face, quantities: &[Geometric]) -> Patch {
        let sides: Vec<Sites> =
            [face.plus].into_iter().chain(face.minus).map(|side| Sites::new(grid, support, side)).collect();
        let block = |side: usize| &grid.blocks[sides[side].cell];
        let weights = sides[0].weights(block(0));
        let volume = |block: &Block| (0..block.nodes.len()).map(|node| block.volumes[node]).sum();
        let quantity = |quantity: &Geometric| match *quantity {
            Geometric::Normal(i, alpha) => sides[0].normal(block(0), i.into(), alpha),
            Geometric::Diameter(side) => sides[side as usize].spacing(block(side as usize)),
            Geometric::CellVolume(side) => vec![volume(block(side as usize)); weights.len()],
            Geometric::FaceArea => vec![weights.iter().sum(); weights.len()],
            Geometric::Degree => vec![grid.options.order as f64; weights.len()],
        };
        let geometry = records(quantities.iter().map(quantity).collect());
        Patch { sides, weights, geometry }
    }

    /// The number of records.
    pub fn groups(&self) -> usize {
        self.weights.len().div_ceil(LANES)
    }

    /// The integral of one entry of some records.
    pub fn integral(&self, records: &[Lanes], entry: usize) -> f64 {
        let length = records.len() / self.groups();
        self.weights
            .iter()
            .enumerate()
            .map(|(k, weight)| weight * records[k / LANES * length + entry].0[k % LANES])
            .sum()
    }

    pub fn position(&self, grid: &Grid, side: usize, point: usize) -> Point {
        self.point(side, point, |node| grid.blocks[self.sides[side].cell].lattice.nodes[node])
    }

    fn point(&self, side: usize, point: usize, of: impl Fn(usize) -> Point) -> Point {
        row(&self.sides[side].values, point).map(|(node, a)| Vector3::from(of(node)) * a).sum::<Vector3<f64>>().into()
    }

    /// The records of a list of data. Their derivatives are more accurate than those of the unknowns.
    pub fn sample(&self, grid: &Grid, data: &Data, list: &[Datum]) -> Vec<Lanes> {
        let block = |side: usize| &grid.blocks[self.sides[side].cell];
        let (accurate, mut sampled) =
            ([0, 1].map(|side| LazyCell::new(move || block(side).accurate())), HashMap::new());
        let derivative = |side: usize, mut nodal: Vec<f64>, alpha: MultiIndex| {
            // Less its first value, a constant has derivatives of exactly zero.
            let first = nodal[0];
            nodal.iter_mut().for_each(|value| *value -= first);
            let slopes = accurate[side].as_ref().unwrap_or(&block(side).calculus).derivative(&nodal, alpha);
            self.sides[side].of(|node| slopes[node])
        };
        let datum = |datum: &Datum| match *datum {
            Datum::X(axis) => self.sides[0].of(|node| block(0).lattice.nodes[node][usize::from(axis)]),
            Datum::Xi(side, axis, alpha) => {
                let (side, extent) = (side as usize, block(side as usize).extent());
                let xi = |node: usize| extent.xi(node)[usize::from(axis)];
                if order(alpha) == 0 {
                    self.sides[side].of(xi)
                } else {
                    derivative(side, (0..extent.len()).map(xi).collect(), alpha)
                }
            }
            Datum::Member(jet) => {
                let (member, side, is_value) =
                    (usize::from(jet.function), jet.side as usize, order(jet.derivative) == 0);
                let (sampler, count, cell) =
                    (data.sampler(member), data.members[member].components(), self.sides[side].cell);
                let at_points = || {
                    let mut values = vec![0.0; self.weights.len() * count];
                    for (point, value) in values.chunks_exact_mut(count).enumerate() {
                        let xi = self.point(side, point, |node| block(side).extent().xi(node));
                        sampler.sample(cell, xi, self.position(grid, side, point), value);
                    }
                    values
                };
                let all = sampled.entry((member, side, is_value));
                let all = all.or_insert_with(|| if is_value { at_points() } else { grid.sample(cell, sampler, count) });
                let own = all[jet.component.into()..].iter().step_by(count).copied().collect();
                if is_value { own } else { derivative(side, own, jet.derivative) }
            }
        };
        records(list.iter().map(datum).collect())
    }
}

/// The records of some arrays with a number for each point.
pub(super) fn records(entries: Vec<Vec<f64>>) -> Vec<Lanes> {
    let planes: Vec<Vec<f64>> = entries.into_iter().map(padded).collect();
    let groups = 0..planes.first().map_or(0, |plane| plane.len() / LANES);
    groups.flat_map(|group| planes.iter().map(move |plane| Lanes(plane.as_chunks().0[group]))).collect()
}
