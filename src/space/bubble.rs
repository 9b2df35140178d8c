//! Bubbles: polynomials that vanish on every face of their cell.
//!
//! Those of the lowest degree above p that has any are taken, less those of degree p, which `Cg` holds already. What is
//! left is the orthogonal complement in the H1 seminorm of the regular cell, so it does not depend on how a cell is
//! numbered. On an interval it is the difference of the Legendre polynomials of degrees p + 1 and p - 1.

use super::Functions;
use crate::Mesh;
use dualform_runtime::reference::{Lagrange, Rule, Shape, unit};
use nalgebra::DMatrix;

/// The degree of the nodal basis that holds the bubbles of every cell beside `Cg` of degree `p`.
pub(super) fn nodal_degree(mesh: &Mesh, p: usize) -> usize {
    (0..mesh.num_cells()).map(|cell| own_degree(mesh.shape(cell), p)).max().unwrap_or(0)
}

fn own_degree(shape: Shape, p: usize) -> usize {
    (p + 1).max(if shape.is_tensor() { 2 } else { shape.dim() + 1 })
}

/// The bubbles beside `Cg` of degree `p`, numbered cell by cell.
pub(super) fn functions(mesh: &Mesh, p: usize) -> Functions {
    let choices: Vec<u32> = (0..mesh.num_cells()).map(|cell| mesh.shape(cell) as u32).collect();
    let degree = nodal_degree(mesh, p);
    let factor = |shape: Shape| match choices.contains(&(shape as u32)) {
        true => values(shape, p, Lagrange::get(shape, degree)),
        false => DMatrix::zeros(0, 0),
    };
    let factors = Shape::ALL.map(|shape| super::functions::factor(&factor(shape))).to_vec();
    let starts = super::running_total(0, choices.iter().map(|&shape| factors[shape as usize].cols()));
    let count = starts[mesh.num_cells()];
    Functions { count, starts, numbers: (0..count as u32).collect(), rank: 1, factors, choices }
}

/// The values of an orthonormal basis of the bubbles at the nodes of `nodal`.
fn values(shape: Shape, p: usize, nodal: &Lagrange) -> DMatrix<f64> {
    let [all, held] = [own_degree(shape, p), p].map(|degree| inner_functions(Lagrange::get(shape, degree), nodal));
    let stiffness = stiffness(nodal);
    let factor = (all.transpose() * &stiffness * &all).cholesky().expect("a bubble has a gradient");
    let orthonormal = factor.l().solve_lower_triangular(&all.transpose()).expect("the factor is regular");
    // The first columns of Q span the bubbles that are held, and the others their complement.
    let mut turned = orthonormal.clone();
    if held.ncols() > 0 {
        (orthonormal * stiffness * &held).qr().q_tr_mul(&mut turned);
    }
    turned.rows_range(held.ncols()..).transpose()
}

/// The functions of `basis` whose nodes are on no face, at the nodes of `nodal`. They are exactly zero on faces.
fn inner_functions(basis: &Lagrange, nodal: &Lagrange) -> DMatrix<f64> {
    let is_inner =
        |of: &Lagrange, node: usize| of.degree() > 0 && of.shape().distance_outside(of.nodes()[node]) < -1e-9;
    let inner: Vec<usize> = (0..basis.size()).filter(|&node| is_inner(basis, node)).collect();
    let table = basis.tabulate(nodal.nodes(), [0; 3]);
    DMatrix::from_fn(
        nodal.size(),
        inner.len(),
        |node, k| if is_inner(nodal, node) { table[(node, inner[k])] } else { 0.0 },
    )
}

/// The integrals of the products of derivatives along each direction of an edge.
fn stiffness(basis: &Lagrange) -> DMatrix<f64> {
    let (shape, rule) = (basis.shape(), Rule::new(basis.shape(), 2 * basis.degree()));
    let mut slopes: Vec<_> = (0..shape.dim()).map(|axis| basis.tabulate(&rule.points, unit(axis))).collect();
    if !shape.is_tensor() {
        let pairs = (0..shape.dim()).flat_map(|a| (0..a).map(move |b| (a, b)));
        slopes.extend(pairs.map(|(a, b)| &slopes[a] - &slopes[b]).collect::<Vec<_>>());
    }
    let weighted = |slope: &DMatrix<f64>| slope.map_with_location(|q, _, value| value * rule.weights[q]);
    slopes.iter().map(|slope| slope.tr_mul(&weighted(slope))).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bubble_of_an_interval_is_a_difference_of_legendre_polynomials() {
        let nodal = Lagrange::get(Shape::Interval, 4);
        let legendre = |t: f64| (35.0 * t.powi(4) - 30.0 * t * t + 3.0) / 8.0 - (3.0 * t * t - 1.0) / 2.0;
        let exact = DMatrix::from_fn(5, 1, |node, _| legendre(2.0 * nodal.nodes()[node][0] - 1.0));
        let found = values(Shape::Interval, 3, nodal);
        assert!((&found / found[2] - &exact / exact[2]).amax() < 1e-13);
    }

    #[test]
    fn each_shape_has_the_bubbles_of_the_next_degree_that_adds_any() {
        let count = |shape, p| values(shape, p, Lagrange::get(shape, own_degree(shape, p))).ncols();
        let counts = Shape::ALL.map(|shape| [1, 2, 3, 4].map(|p| count(shape, p)));
        assert_eq!(counts, [[1, 1, 1, 1], [1, 1, 2, 3], [1, 3, 5, 7], [1, 1, 1, 3], [1, 7, 19, 37]]);
    }
}
