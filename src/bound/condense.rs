//! One step of Newton's method on a local problem, as a function of the few variables that change its moments.
//!
//! The equations give the cell's coefficients from the ghosts. The ghosts that leave the moments alone are then minimised
//! over, which is where the reduced Hessian must be positive.

use super::channel::Weights;
use super::local::{Local, Model};
use crate::solve::{Direct, Matrix, Orientation};
use crate::{Error, Result};
use nalgebra::{DMatrix, DVector};
use sprs::{CsMat, TriMat};

/// An eigenvalue or a slope that is this small beside the terms that make it up is the rounding of zero.
const ZERO: f64 = 1e-11;

/// The step `offset + directions b`, along which the objective is `value + slope · b + b · curvature b / 2`.
pub(super) struct Condensed {
    pub offset: DVector<f64>,
    pub directions: DMatrix<f64>,
    pub value: f64,
    pub slope: DVector<f64>,
    pub curvature: DMatrix<f64>,
    /// The moments at the offset, and their derivatives.
    pub moments: (DVector<f64>, DMatrix<f64>),
    /// The size of the terms of the curvature, before any cancel.
    pub stiffness: f64,
    /// Whether the objective has a minimum over the other ghosts. If not, the step goes downhill but is not Newton's.
    pub is_bounded: bool,
}

fn sparse(shape: (usize, usize), entries: impl Iterator<Item = (usize, usize, f64)>) -> CsMat<f64> {
    let mut matrix = TriMat::new(shape);
    entries.for_each(|(i, j, a)| matrix.add_triplet(i, j, a));
    matrix.to_csr()
}

impl Condensed {
    pub fn new(local: &Local, z: &DVector<f64>, by: Weights) -> Result<Condensed> {
        let place = || local.reference.place(local.cell);
        let (n, Model { value, gradient, mut hessian, residual, jacobian, moments, moment_slopes }) =
            (local.size, local.model(z, by));
        if !(value.is_finite()
            && gradient.iter().chain(&residual).chain(jacobian.iter().map(|entry| &entry.2)).all(|x| x.is_finite()))
        {
            return Err(Error::NotFinite(format!("the local problem of {} is NaN or infinite", place())));
        }
        // A ghost that no flux reads, as downwind of the cell, stays as it is.
        let mut ghosts: Vec<usize> = jacobian.iter().chain(&hessian).map(|entry| entry.1).filter(|&j| j >= n).collect();
        ghosts.sort_unstable();
        ghosts.dedup();
        let mut loads = DMatrix::zeros(n, ghosts.len());
        jacobian.iter().for_each(|&(i, j, a)| ghosts.binary_search(&j).into_iter().for_each(|k| loads[(i, k)] -= a));
        let (direct, matrix) = (Direct::default(), sparse((n, n), jacobian.into_iter().filter(|entry| entry.1 < n)));
        let failed = |_| {
            Error::Singular(format!(
                "the equations of {} do not determine it from its neighbours, so there are no bounds: the flux needs some upwinding",
                place()
            ))
        };
        if !local.reference.is_linear {
            let transposed =
                direct.prepare(matrix.clone(), Orientation::Transposed, &|_| String::new()).map_err(failed)?;
            local.add_curvature(z, by.sign, &transposed.solve(&-gradient.rows(0, n))?, &mut hessian);
        }
        let inverse = direct.prepare(matrix, Orientation::Plain, &|_| String::new()).map_err(failed)?;
        let mut offset = inverse.solve(&-residual)?.resize_vertically(z.len(), 0.0);
        let mut basis = DMatrix::zeros(z.len(), ghosts.len());
        for (k, &ghost) in ghosts.iter().enumerate() {
            basis.view_mut((0, k), (n, 1)).copy_from(&inverse.solve(&loads.column(k).into())?);
            basis[(ghost, k)] = 1.0;
        }
        let hessian = sparse((z.len(), z.len()), hessian.into_iter());
        let times = |x: &DVector<f64>| hessian.times(Orientation::Plain, x);
        let mut products = basis.clone();
        for k in 0..ghosts.len() {
            products.set_column(k, &times(&basis.column(k).into())?);
        }
        let pull = &gradient + times(&offset)?;
        let value = value + offset.dot(&(&gradient + &pull)) / 2.0;
        let (reduced, slope) = (basis.tr_mul(&products), basis.tr_mul(&pull));
        let stiffness = hessian
            .data()
            .iter()
            .fold(reduced.iter().fold(f64::MIN_POSITIVE, |most, a| most.max(a.abs())), |most, a| most.max(a.abs()));
        if !reduced.iter().all(|a| a.is_finite()) {
            return Err(Error::NotFinite(format!("the second derivatives are NaN or infinite in {}", place())));
        }

        let (moment_slopes, moments) = (&moment_slopes * &basis, moments + &moment_slopes * &offset);
        let [free, mut kept] = split(&moment_slopes);
        let (vectors, values) = eigen(free.tr_mul(&reduced) * &free);
        let (free, noise) = (free * vectors, ZERO * (pull.amax() + stiffness * z.amax()));
        let slopes = free.tr_mul(&slope);
        let is_bounded = values
            .iter()
            .zip(&slopes)
            .all(|(&value, slope)| value > ZERO * stiffness || (value >= -ZERO * stiffness && slope.abs() <= noise));
        let inverses = DMatrix::from_diagonal(
            &values.map(|value| if value.abs() > ZERO * stiffness { value.abs().recip() } else { 0.0 }),
        );
        let step = -(&free * (&inverses * slopes));
        kept -= &free * (&inverses * free.tr_mul(&(&reduced * &kept)));
        offset += &basis * &step;
        let there = &slope + &reduced * &step;
        Ok(Condensed {
            value: value + step.dot(&(slope + &there)) / 2.0,
            slope: kept.tr_mul(&there),
            curvature: kept.tr_mul(&reduced) * &kept,
            moments: (moments, moment_slopes * &kept),
            directions: basis * kept,
            offset,
            stiffness,
            is_bounded,
        })
    }
}

/// The eigenvectors and eigenvalues of a symmetric matrix, which may be empty.
fn eigen(matrix: DMatrix<f64>) -> (DMatrix<f64>, DVector<f64>) {
    if matrix.is_empty() {
        return (matrix, DVector::zeros(0));
    }
    let found = ((&matrix + matrix.transpose()) / 2.0).symmetric_eigen();
    (found.eigenvectors, found.eigenvalues)
}

/// Orthonormal bases of the null space of a matrix, and of its complement.
fn split(matrix: &DMatrix<f64>) -> [DMatrix<f64>; 2] {
    let count = matrix.ncols();
    if matrix.is_empty() {
        return [DMatrix::identity(count, count), DMatrix::zeros(count, 0)];
    }
    let svd = matrix.clone().resize_vertically(matrix.nrows().max(count), 0.0).svd(false, true);
    let rank = svd.singular_values.iter().filter(|&&value| value > 1e-13 * svd.singular_values[0]).count();
    let vectors = svd.v_t.unwrap_or_default().transpose();
    [vectors.columns(rank, count - rank).into(), vectors.columns(0, rank).into()]
}
