//! The nodal basis of P_p on simplices and Q_p on tensor cells.
//!
//! Tensor cells have Gauss-Lobatto nodes, and simplices the recursive nodes built from them (Isaac 2020). Both sets are
//! symmetric, and on a face they are the nodes of the face's own cell. Nodes are numbered along a lattice with the
//! first coordinate fastest, so those of face 0 come first, and at degree 1 they are the vertices.

use super::orthogonal::{dubiner, jacobi_roots};
use super::{Point, Rule, Shape, Symmetry};
use crate::kernel::MultiIndex;
use nalgebra::DMatrix;
use std::collections::HashMap;
use std::sync::OnceLock;

/// The Lagrange basis of one shape and degree.
#[derive(Debug)]
pub struct Lagrange {
    shape: Shape,
    degree: usize,
    lattice: Vec<[usize; 3]>,
    nodes: Vec<Point>,
    permutations: Vec<Vec<u32>>,
    /// Built when first needed, and never for quads and hexes, whose functions are products.
    modes: OnceLock<Modes>,
}

/// The nodal functions of a simplex in terms of its orthonormal polynomials.
#[derive(Debug)]
struct Modes {
    /// Column `i` holds the coefficients of function `i`.
    coefficients: DMatrix<f64>,
    /// For each axis, the matrix from nodal values to the nodal values of the derivative.
    differentiation: Vec<DMatrix<f64>>,
}

impl Lagrange {
    /// The highest degree of a basis.
    pub const MAX_DEGREE: usize = 24;

    /// The basis of a degree up to [`Self::MAX_DEGREE`]. It is built once and kept.
    pub fn get(shape: Shape, degree: usize) -> &'static Lagrange {
        const DEGREES: usize = Lagrange::MAX_DEGREE + 1;
        static BASES: [[OnceLock<Lagrange>; DEGREES]; 5] = [const { [const { OnceLock::new() }; DEGREES] }; 5];
        BASES[shape as usize][degree].get_or_init(|| Lagrange::new(shape, degree))
    }

    fn new(shape: Shape, degree: usize) -> Lagrange {
        let dim = shape.dim();
        let along = |axis: usize| 0..=if axis < dim { degree } else { 0 };
        let lattice: Vec<[usize; 3]> = along(2)
            .flat_map(|k| along(1).flat_map(move |j| along(0).map(move |i| [i, j, k])))
            .filter(|index| shape.is_tensor() || index.iter().sum::<usize>() <= degree)
            .collect();
        let lobatto: Vec<Vec<f64>> = (0..=degree).map(lobatto).collect();
        let node = |index: &[usize; 3]| -> Point {
            if shape.is_tensor() {
                return std::array::from_fn(|a| if a < dim { lobatto[degree][index[a]] } else { 0.0 });
            }
            let barycentric = [&[degree - index.iter().sum::<usize>()], &index[..dim]].concat();
            let point = recursive_node(&barycentric, &lobatto);
            std::array::from_fn(|a| if a < dim { point[a + 1] } else { 0.0 })
        };
        let number: HashMap<[usize; 3], u32> = lattice.iter().copied().zip(0..).collect();
        let image = |symmetry: Symmetry, index: &[usize; 3]| {
            let xi = symmetry.apply(shape, index.map(|i| i as f64 / degree.max(1) as f64));
            number[&xi.map(|t| (t * degree as f64).round() as usize)]
        };
        let permutations = shape.symmetries().map(|s| lattice.iter().map(|i| image(s, i)).collect()).collect();
        let nodes = lattice.iter().map(node).collect();
        Lagrange { shape, degree, lattice, nodes, permutations, modes: OnceLock::new() }
    }

    /// The shape of the cell.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The polynomial degree.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The number of nodes, and of functions.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The nodes. At degree 0 the one node is the centre.
    pub fn nodes(&self) -> &[Point] {
        &self.nodes
    }

    /// The position of each node in the lattice, from 0 to the degree along each axis.
    pub fn lattice(&self) -> &[[usize; 3]] {
        &self.lattice
    }

    /// How many functions do not vanish on face 0. They are the first.
    pub fn face_size(&self) -> usize {
        self.lattice.partition_point(|index| index[self.shape.dim() - 1] == 0)
    }

    /// How many of the first functions matter at the points of a rule: all, except for values on face 0.
    pub fn reach(&self, rule: &Rule, differentiated: bool) -> usize {
        let on_face = rule.points.iter().all(|xi| xi[self.shape.dim() - 1] == 0.0);
        if on_face && !differentiated { self.face_size() } else { self.size() }
    }

    /// The node that the symmetry carries each node to.
    pub fn permutation(&self, symmetry: Symmetry) -> &[u32] {
        &self.permutations[symmetry.index()]
    }

    /// A derivative of every function (columns) at some points (rows).
    pub fn tabulate(&self, points: &[Point], derivative: MultiIndex) -> DMatrix<f64> {
        let dim = self.shape.dim();
        if self.shape.is_tensor() && dim > 1 {
            let line = Lagrange::get(Shape::Interval, self.degree);
            let along = |a: usize| {
                let coordinates: Vec<Point> = points.iter().map(|p| [p[a], 0.0, 0.0]).collect();
                line.tabulate(&coordinates, [derivative[a], 0, 0])
            };
            let factors: Vec<_> = (0..dim).map(along).collect();
            let entry = |q, i: usize| factors.iter().zip(self.lattice[i]).map(|(factor, k)| factor[(q, k)]).product();
            return DMatrix::from_fn(points.len(), self.size(), entry);
        }
        if super::order(derivative) > self.degree {
            return DMatrix::zeros(points.len(), self.size());
        }
        let modes = self.modes.get_or_init(|| self.modes());
        let mut table = self.vandermonde(points, 0) * &modes.coefficients;
        for (matrix, times) in modes.differentiation.iter().zip(derivative) {
            (0..times).for_each(|_| table *= matrix);
        }
        table
    }

    /// The orthonormal polynomials (`part` 0) or their derivatives along axis `part - 1`.
    fn vandermonde(&self, points: &[Point], part: usize) -> DMatrix<f64> {
        DMatrix::from_fn(points.len(), self.size(), |q, m| dubiner(self.shape.dim(), self.lattice[m], points[q])[part])
    }

    fn modes(&self) -> Modes {
        let coefficients = self.vandermonde(&self.nodes, 0).try_inverse().expect("the nodes are unisolvent");
        let differentiation =
            (1..=self.shape.dim()).map(|a| self.vandermonde(&self.nodes, a) * &coefficients).collect();
        Modes { coefficients, differentiation }
    }
}

/// The Gauss-Lobatto nodes of a degree on [0, 1].
fn lobatto(degree: usize) -> Vec<f64> {
    if degree == 0 {
        return vec![0.5];
    }
    let inner = jacobi_roots(degree - 1, 1.0, 1.0).into_iter().map(|t| (1.0 + t) / 2.0);
    [0.0].into_iter().chain(inner).chain([1.0]).collect()
}

/// The barycentric coordinates of a node: a weighted mean of the nodes that it projects to on the faces.
fn recursive_node(index: &[usize], lobatto: &[Vec<f64>]) -> Vec<f64> {
    if index.len() == 1 {
        return vec![1.0];
    }
    let degree: usize = index.iter().sum();
    let mut point = vec![0.0; index.len()];
    for (opposite, &i) in index.iter().enumerate() {
        let mut on_face = recursive_node(&[&index[..opposite], &index[opposite + 1..]].concat(), lobatto);
        on_face.insert(opposite, 0.0);
        point.iter_mut().zip(on_face).for_each(|(sum, t)| *sum += lobatto[degree][degree - i] * t);
    }
    let total: f64 = point.iter().sum();
    point.iter().map(|t| t / total).collect()
}

#[cfg(test)]
mod tests {
    use super::super::{multi_indices, order};
    use super::*;

    fn bases() -> impl Iterator<Item = &'static Lagrange> {
        Shape::ALL.into_iter().flat_map(|shape| (0..=8).map(move |degree| Lagrange::get(shape, degree)))
    }

    #[test]
    fn a_polynomial_and_its_derivatives_are_reproduced() {
        let slopes = [0.5, -0.3, 0.4];
        let linear = |x: &Point| 0.6 + (0..3).map(|a| slopes[a] * x[a]).sum::<f64>();
        for basis in bases() {
            let (p, points) = (basis.degree() as i32, Rule::new(basis.shape(), 3).points);
            let nodal = DMatrix::from_fn(basis.size(), 1, |i, _| linear(&basis.nodes()[i]).powi(p));
            for alpha in multi_indices(basis.shape().dim(), 3) {
                let k = order(alpha) as i32;
                let factor = (0..k).map(|i| f64::from(p - i)).product::<f64>()
                    * (0..3).map(|a| slopes[a].powi(alpha[a].into())).product::<f64>();
                for (x, value) in points.iter().zip(&(basis.tabulate(&points, alpha) * &nodal)) {
                    assert!((value - factor * linear(x).powi(p - k)).abs() < 1e-13 * 30f64.powi(k), "{alpha:?}, {p}");
                }
            }
        }
    }

    #[test]
    fn symmetries_permute_the_nodes() {
        for basis in bases() {
            for symmetry in basis.shape().symmetries() {
                for (&node, &image) in basis.nodes().iter().zip(basis.permutation(symmetry)) {
                    let moved = symmetry.apply(basis.shape(), node);
                    assert!((0..3).all(|a| (moved[a] - basis.nodes()[image as usize][a]).abs() < 1e-14));
                }
            }
        }
    }

    #[test]
    fn only_the_first_functions_reach_face_zero() {
        for basis in bases() {
            let table = basis.tabulate(&Rule::on_face(basis.shape(), 5).points, [0; 3]);
            assert!(table.columns_range(basis.face_size()..).amax() < 1e-13);
        }
    }
}
