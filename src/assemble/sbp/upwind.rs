//! A matrix of first order, whose incomplete factors are stable: the Jacobian of the lowest operator, made upwind.
//!
//! Central differences couple neighbours by ±B, where B is half the Jacobian of the flux between them. Adding
//! |B| (u_i - u_j) to the equation of each makes the scheme upwind, with no knowledge of the equation.
//! Half as much takes fewer iterations on small grids, but its factors are unstable on large ones.

use crate::solve::sparse::{by_rows, diagonal};
use crate::space::Space;
use crate::space::sbp::Grid;
use dualform_runtime::form::Family;
use nalgebra::DMatrix;
use rayon::prelude::*;
use sprs::CsMat;

/// A quadratic in λ² that is close to |λ| from 0.3 to 1, and not below a tenth where waves stand still.
const MAGNITUDE: [f64; 3] = [0.15, 1.6, -0.75];

pub(super) fn upwinded(space: &Space, grid: &Grid, central: &CsMat<f64>) -> CsMat<f64> {
    let unknowns: Vec<usize> = space.kept().filter(|&k| space.unknowns()[k].family == Family::Sbp).collect();
    let at = |node: usize| unknowns.iter().flat_map(move |&unknown| space.whole_block(unknown, node));
    let (size, dim) = (at(0).count(), space.mesh().dim());
    let between = |i: usize, j: usize| {
        let entries = at(j).flat_map(|column| at(i).map(move |row| central.get(row, column).copied().unwrap_or(0.0)));
        DMatrix::from_iterator(size, size, entries)
    };
    let neighbour = |node: usize, axis: usize, step: isize| {
        let (cell, own) = grid.find(node);
        let extent = grid.blocks[cell].extent();
        let index = extent.indices(own)[axis].checked_add_signed(step).filter(|&index| index < extent.0[axis]);
        index.and(node.checked_add_signed(step * extent.stride(axis) as isize))
    };
    // The penalties on the diagonal show whether the equations are written with their sign reversed.
    let sign = space.ranks().sum(diagonal(central).iter().sum()).signum();
    let mut edges = vec![0.0; grid.num_nodes() * dim * size * size];
    edges.par_chunks_exact_mut(size * size).enumerate().for_each(|(edge, entries)| {
        let node = edge / dim;
        if let Some(next) = neighbour(node, edge % dim, 1) {
            entries.copy_from_slice((magnitude((between(node, next) - between(next, node)) / 2.0) * sign).as_slice());
        }
    });
    let mut homes = vec![None; space.num_dofs()];
    space.owned_elements().for_each(|node| at(node).enumerate().for_each(|(r, row)| homes[row] = Some((node, r))));
    by_rows(central.shape(), |row, entries| {
        entries.extend(crate::solve::sparse::row(central, row));
        let Some((node, r)) = homes[row] else { return };
        for (axis, step) in (0..dim).flat_map(|axis| [(axis, -1), (axis, 1)]) {
            let Some(other) = neighbour(node, axis, step) else { continue };
            let own = edges[(node.min(other) * dim + axis) * size * size + r..].iter().step_by(size);
            entries.extend(at(node).zip(at(other)).zip(own).flat_map(|((i, j), &a)| [(i, a), (j, -a)]));
        }
    })
}

/// About |B|. Its size comes from the trace of a power, which does not depend on the units of the components.
fn magnitude(matrix: DMatrix<f64>) -> DMatrix<f64> {
    let (scale, identity) = (matrix.amax().max(f64::MIN_POSITIVE), DMatrix::identity(matrix.nrows(), matrix.nrows()));
    let square = (matrix / scale).pow(2);
    let fourth = &square * &square;
    let radius = fourth.tr_dot(&fourth).abs().powf(0.125);
    // Eigenvalues that are not real belong to no waves.
    if radius == 0.0 || square.trace() < 0.5 * radius * radius {
        return identity * radius * scale;
    }
    (identity * MAGNITUDE[0] + square * (MAGNITUDE[1] / radius.powi(2)) + fourth * (MAGNITUDE[2] / radius.powi(4)))
        * (radius * scale)
}
