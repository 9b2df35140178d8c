//! Derivatives with respect to x on a curvilinear block: ∂/∂x_j = Σ (∂ξ_a/∂x_j) D_a.

use super::line::Line;
use crate::mesh::{Extent, Lattice};
use crate::solve::sparse::{by_rows, row};
use dualform_runtime::LANES;
use dualform_runtime::kernel::MultiIndex;
use dualform_runtime::reference::Point;
use nalgebra::Vector3;
use sprs::CsMat;
use std::sync::Arc;

/// Where a map is singular, as at a sharp trailing edge, its metrics are raised to this share of those nearby. The normal
/// then has a direction, and the node has no weight to speak of.
const SINGULAR: f64 = 1e-12;
/// At such a node, truncation may leave det J negative by up to this share of that nearby.
const TRUNCATED: f64 = 0.25;

/// A vector at each node, for each axis.
pub(super) type Frames = Vec<Vec<Point>>;

/// The operators along the axes of a block, and its metrics.
///
/// A *plane* has a number for each node, and repeats the last to fill a group of lanes.
pub(crate) struct Calculus {
    pub extent: Extent,
    /// D along each axis.
    pub lines: Vec<Arc<Line>>,
    /// For each j, the axes a with the planes of ∂ξ_a/∂x_j, unless they are zero.
    pub metrics: Vec<Vec<(usize, Vec<f64>)>>,
    /// |det J| at each node.
    pub jacobians: Vec<f64>,
}

/// The derivative that is taken last, and those before it.
pub(crate) fn outermost(mut alpha: MultiIndex) -> Option<(usize, MultiIndex)> {
    let j = alpha.iter().position(|&order| order > 0)?;
    alpha[j] -= 1;
    Some((j, alpha))
}

pub(crate) fn padded(mut plane: Vec<f64>) -> Vec<f64> {
    plane.resize(plane.len().next_multiple_of(LANES), plane[plane.len() - 1]);
    plane
}

impl Calculus {
    /// The metrics from the `exact` derivatives of the map, or else from the operators. It fails with a node at which the
    /// block is folded.
    pub(super) fn new(lattice: &Lattice, lines: Vec<Arc<Line>>, exact: Option<Frames>) -> Result<Calculus, usize> {
        let (extent, dim) = (lattice.extent, lattice.extent.dim());
        let along = |axis: usize, field: &[Point]| {
            lines[axis].times(extent.stride(axis), 3, field.as_flattened()).as_chunks::<3>().0.to_vec()
        };
        let vector = |x: &Point| Vector3::from(*x);
        let origin = vector(&lattice.nodes[extent.len() / 2]);
        let x: Vec<Point> = lattice.nodes.iter().map(|x| (vector(x) - origin).into()).collect();
        let is_conservative = exact.is_none() && dim == 3;
        let tangents = exact.unwrap_or_else(|| (0..dim).map(|axis| along(axis, &x)).collect());
        let tangent = |a: usize, k: usize| tangents.get(a % 3).map_or(Vector3::ith(a % 3, 1.0), |t| vector(&t[k]));
        let cofactor = |a: usize, k: usize| tangent(a + 1, k).cross(&tangent(a + 2, k));
        let nodes = 0..extent.len();
        let mut areas: Vec<Vec<Vector3<f64>>> = Vec::new();
        for a in 0..dim {
            if !is_conservative {
                areas.push(nodes.clone().map(|k| cofactor(a, k)).collect());
                continue;
            }
            // As a curl it has no divergence, since the operators of two axes commute (Thomas and Lombard 1979).
            let moments = |b: usize| -> Vec<Point> {
                nodes.clone().map(|k| tangent(b, k).cross(&vector(&x[k])).into()).collect()
            };
            let (first, second) = (along((a + 2) % 3, &moments(a + 1)), along((a + 1) % 3, &moments(a + 2)));
            areas.push(first.iter().zip(&second).map(|(p, q)| (vector(p) - vector(q)) / 2.0).collect());
        }
        let mut jacobians: Vec<f64> = nodes.clone().map(|k| tangent(0, k).dot(&cofactor(0, k))).collect();
        let sign = jacobians.iter().sum::<f64>().signum();
        jacobians.iter_mut().for_each(|det| *det *= sign);
        let inward = |k: usize| {
            let indices = extent.indices(k);
            extent.node(
                [0, 1, 2].map(|a| if extent.0[a] > 2 { indices[a].clamp(1, extent.0[a] - 2) } else { indices[a] }),
            )
        };
        let is_regular = |k: usize| jacobians[inward(k)] > 0.0 && jacobians[k] > -TRUNCATED * jacobians[inward(k)];
        nodes.clone().find(|&k| !is_regular(k)).map_or(Ok(()), Err)?;
        for k in nodes {
            let near = inward(k);
            jacobians[k] = jacobians[k].max(SINGULAR * jacobians[near]);
            for area in areas.iter_mut().filter(|area| area[k].norm() < SINGULAR * area[near].norm()) {
                area[k] = SINGULAR * area[near];
            }
        }
        let rounding = 16.0 * f64::EPSILON * (extent.0.into_iter().max().unwrap_or(1) as f64).powi(dim as i32 - 1);
        let column = |j: usize| {
            let is_zero = |area: &[Vector3<f64>]| area.iter().all(|m| m[j].abs() <= rounding * m.norm());
            let plane = |area: &[Vector3<f64>]| area.iter().zip(&jacobians).map(|(m, det)| sign * m[j] / det).collect();
            areas
                .iter()
                .enumerate()
                .filter(|(_, area)| !is_zero(area))
                .map(|(a, area)| (a, padded(plane(area))))
                .collect()
        };
        Ok(Calculus { extent, lines, metrics: (0..dim).map(column).collect(), jacobians })
    }

    /// The gradient of ξ_a at a node.
    pub fn gradient(&self, a: usize, node: usize) -> Vector3<f64> {
        let planes = |j: usize| self.metrics.get(j).into_iter().flatten();
        Vector3::from_fn(|j, _| planes(j).find(|plane| plane.0 == a).map_or(0.0, |plane| plane.1[node]))
    }

    /// A derivative of nodal values.
    pub fn derivative(&self, values: &[f64], alpha: MultiIndex) -> Vec<f64> {
        let Some((j, before)) = outermost(alpha) else { return values.to_vec() };
        let (values, mut sums) = (self.derivative(values, before), vec![0.0; values.len()]);
        for (a, metric) in &self.metrics[j] {
            let slopes = self.lines[*a].times(self.extent.stride(*a), 1, &values);
            sums.iter_mut().zip(slopes).zip(metric).for_each(|((sum, slope), metric)| *sum += metric * slope);
        }
        sums
    }

    /// The matrix that takes a derivative and then applies `rows`.
    pub fn differentiated(&self, rows: &CsMat<f64>, alpha: MultiIndex) -> CsMat<f64> {
        let Some((j, before)) = outermost(alpha) else { return rows.clone() };
        let product = by_rows(rows.shape(), |i, entries| {
            for ((node, weight), (a, metric)) in
                row(rows, i).flat_map(|entry| self.metrics[j].iter().map(move |m| (entry, m)))
            {
                let line = self.lines[*a].row(self.extent.stride(*a), node);
                entries.extend(line.map(|(other, d)| (other, weight * metric[node] * d)));
            }
        });
        if before == [0; 3] { product } else { self.differentiated(&product, before) }
    }
}
