//! Reference cells, with their symmetries, quadrature rules and Lagrange bases.

mod lagrange;
mod orthogonal;
mod quadrature;
mod shape;

pub use lagrange::Lagrange;
pub use quadrature::Rule;
pub use shape::{Shape, Symmetry};

use crate::kernel::MultiIndex;

/// A point in up to three dimensions. Coordinates beyond the dimension are zero.
pub type Point = [f64; 3];

/// The total order of a derivative.
pub fn order(alpha: MultiIndex) -> usize {
    alpha.iter().map(|&k| usize::from(k)).sum()
}

/// The first derivative along `axis`.
pub fn unit(axis: usize) -> MultiIndex {
    std::array::from_fn(|a| u8::from(a == axis))
}

/// All derivatives up to an order, lowest first: the value, then the gradient in the order of the axes, and so on.
pub fn multi_indices(dim: usize, highest: usize) -> Vec<MultiIndex> {
    let mut all = Vec::new();
    for total in 0..=highest as u8 {
        for k in 0..=if dim > 2 { total } else { 0 } {
            for j in 0..=if dim > 1 { total - k } else { 0 } {
                all.push([total - k - j, j, k]);
            }
        }
    }
    all
}
