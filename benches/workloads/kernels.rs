//! W1 to W4: vectors and matrices of a problem that is set up already.

use crate::common::case::{Case, bilinear};
use crate::common::clock::least_time;
use crate::common::laplace::Laplace;
use crate::common::sipg::{self, Sipg};
use crate::common::{euler, meshes};
use dualform::nalgebra::DVector;
use dualform::prelude::*;

/// W1: the matrix-free product.
pub fn sipg_product(case: &Case) -> dualform::Result<()> {
    let (problem, u, v) = sipg::set_up::<3>(*case)?;
    let mut product = DVector::zeros(problem.num_dofs());
    let seconds =
        least_time(|| problem.jacobian_product_into(&u, u.coefficients().as_slice(), product.as_mut_slice()))?;
    case.report(problem.num_dofs(), seconds, product.dot(v.coefficients()));
    Ok(())
}

/// W2: the matrix, in a pattern that is there already.
pub fn sipg_matrix<const DIM: usize>(case: &Case) -> dualform::Result<()>
where
    Sipg<DIM>: Scheme,
{
    let (problem, u, v) = sipg::set_up::<DIM>(*case)?;
    let mut matrix = problem.jacobian(&u)?;
    let seconds = least_time(|| problem.jacobian_into(&u, &mut matrix))?;
    case.report(problem.num_dofs(), seconds, bilinear(v.coefficients(), &matrix, u.coefficients()));
    Ok(())
}

/// W3: the residual vector.
pub fn euler_residual(case: &Case) -> dualform::Result<()> {
    let (problem, [w, t, _]) = euler::set_up(*case)?;
    let mut residual = DVector::zeros(problem.num_dofs());
    let seconds = least_time(|| problem.residual_into(&w, residual.as_mut_slice()))?;
    case.report(problem.num_dofs(), seconds, residual.dot(t.coefficients()));
    Ok(())
}

/// W3: the Jacobian, in a pattern that is there already.
pub fn euler_jacobian(case: &Case) -> dualform::Result<()> {
    let (problem, [w, t, d]) = euler::set_up(*case)?;
    let mut matrix = problem.jacobian(&w)?;
    let seconds = least_time(|| problem.jacobian_into(&w, &mut matrix))?;
    case.report(problem.num_dofs(), seconds, bilinear(t.coefficients(), &matrix, d.coefficients()));
    Ok(())
}

/// W4: the matrix-free product on trilinear hexes.
pub fn laplace_product(&case: &Case) -> dualform::Result<()> {
    let problem = Problem::new(Laplace {}, &meshes::distorted::<3>(case.n)?, case.degree)?;
    let u = problem.project(Laplace::U, Field::new(move |x| case.smooth_u(x)))?;
    let v = problem.project(Laplace::U, Field::new(move |x| case.smooth_v(x)))?;
    let mut product = DVector::zeros(problem.num_dofs());
    let seconds =
        least_time(|| problem.jacobian_product_into(&u, u.coefficients().as_slice(), product.as_mut_slice()))?;
    case.report(problem.num_dofs(), seconds, product.dot(v.coefficients()));
    Ok(())
}
