//! The derivatives of a block's map, from Chebyshev interpolants along the lines of nodes (Berrut and Trefethen 2004).

use crate::Mesh;
use crate::mesh::Extent;
use dualform_runtime::reference::Point;
use nalgebra::DMatrix;
use rayon::prelude::*;
use std::f64::consts::PI;

/// Degrees grow slowly, since the rounding of a derivative grows with their square.
const DEGREES: [usize; 13] = [2, 4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 256, 512];
/// An interpolant has converged when it is this near to the map, beside the size of the coordinates.
const CONVERGED: f64 = 16.0 * f64::EPSILON;

/// dx/dξ along one axis at each node, unless no interpolant converges.
pub(super) fn tangents(mesh: &Mesh, cell: usize, extent: Extent, axis: usize) -> Option<Vec<Point>> {
    let (count, stride) = (extent.0[axis], extent.stride(axis));
    let starts: Vec<usize> = (0..extent.len()).filter(|&node| extent.indices(node)[axis] == 0).collect();
    let nodes: Vec<f64> = (0..count).map(|i| i as f64 / (count - 1) as f64).collect();
    let lines = DEGREES.into_iter().find_map(|degree| {
        let chebyshev = |k: f64| (PI * k / (2 * degree) as f64).sin().powi(2);
        let points: Vec<f64> = (0..=degree).map(|k| chebyshev(k as f64)).collect();
        // The offset keeps a symmetric map from passing by chance.
        let between: Vec<f64> = (0..degree).map(|k| chebyshev(k as f64 + 0.4)).collect();
        let (check, slopes) =
            (interpolation(&points, &between), interpolation(&points, &nodes) * differentiation(&points));
        let line = |&start: &usize| {
            let sample = |at: &[f64]| {
                let xi = |t: f64| std::array::from_fn(|a| if a == axis { t } else { extent.xi(start)[a] });
                DMatrix::from_row_iterator(at.len(), 3, at.iter().flat_map(|&t| mesh.position(cell, xi(t))))
            };
            let x = sample(&points);
            let offsets = DMatrix::from_fn(x.nrows(), 3, |k, j| x[(k, j)] - x[(degree / 2, j)]);
            ((&check * &x - sample(&between)).amax() <= CONVERGED * x.amax()).then(|| &slopes * offsets)
        };
        starts.par_iter().map(line).collect::<Option<Vec<_>>>()
    })?;
    let mut tangents = vec![[0.0; 3]; extent.len()];
    for (start, line) in starts.iter().zip(lines) {
        (0..count).for_each(|i| tangents[start + i * stride] = [0, 1, 2].map(|j| line[(i, j)]));
    }
    Some(tangents)
}

/// The barycentric weight of a Chebyshev point.
fn weight(points: &[f64], k: usize) -> f64 {
    [1.0, -1.0][k % 2] * if k == 0 || k == points.len() - 1 { 0.5 } else { 1.0 }
}

/// From values at Chebyshev points to values at others.
fn interpolation(points: &[f64], at: &[f64]) -> DMatrix<f64> {
    let mut matrix = DMatrix::from_fn(at.len(), points.len(), |i, k| match points.contains(&at[i]) {
        true => f64::from(at[i] == points[k]),
        false => weight(points, k) / (at[i] - points[k]),
    });
    matrix.row_iter_mut().for_each(|mut row| row /= row.sum());
    matrix
}

/// From values at Chebyshev points to slopes there.
fn differentiation(points: &[f64]) -> DMatrix<f64> {
    let entry = |i: usize, k: usize| weight(points, k) / weight(points, i) / (points[i] - points[k]);
    let mut matrix = DMatrix::from_fn(points.len(), points.len(), |i, k| if i == k { 0.0 } else { entry(i, k) });
    matrix.set_diagonal(&-matrix.column_sum());
    matrix
}
