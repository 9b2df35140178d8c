//! W1 and W2: the Laplacian by the symmetric interior penalty method.

use crate::case::{Case, bilinear, least_time};
use dualform::nalgebra::DVector;
use dualform::prelude::*;

scheme! {
    #[dim(2, 3)]
    #[quadrature(2 * degree)]
    pub struct Sipg<const DIM: usize> { sigma: f64 }

    unknown u: f64 in Dg, test v;

    fn dn(w) { dot(grad(w), n) }

    strong {
        cell { div(grad(u)) == 0; }
        boundary { u == 0; }
    }

    residual {
        cell { dot(grad(u), grad(v)) }
        interior { sigma * jump(u) * jump(v) - avg(dn(u)) * jump(v) - avg(dn(v)) * jump(u) }
        boundary { 2 * sigma * u * v - dn(u) * v - dn(v) * u }
    }
}

type SetUp<S> = (Problem<S>, Solution<S>, Solution<S>);

fn set_up<const DIM: usize>(case: Case) -> dualform::Result<SetUp<Sipg<DIM>>>
where
    Sipg<DIM>: Scheme,
{
    let sigma = (4 * (case.degree + 1).pow(2) * case.n) as f64;
    let problem = Problem::new(Sipg { sigma }, &case.mesh()?, case.degree)?;
    let u = problem.project(Sipg::U, Field::new(move |x| case.u(x)))?;
    let v = problem.project(Sipg::U, Field::new(move |x| case.v(x)))?;
    Ok((problem, u, v))
}

/// The matrix-free product.
pub fn product(case: &Case) -> dualform::Result<()> {
    let (problem, u, v) = set_up::<3>(*case)?;
    let mut product = DVector::zeros(problem.num_dofs());
    let seconds =
        least_time(|| problem.jacobian_product_into(&u, u.coefficients().as_slice(), product.as_mut_slice()))?;
    case.report(problem.num_dofs(), seconds, product.dot(v.coefficients()));
    Ok(())
}

/// The matrix, in a pattern that is there already.
pub fn matrix<const DIM: usize>(case: &Case) -> dualform::Result<()>
where
    Sipg<DIM>: Scheme,
{
    let (problem, u, v) = set_up::<DIM>(*case)?;
    let mut matrix = problem.jacobian(&u)?;
    let seconds = least_time(|| problem.jacobian_into(&u, &mut matrix))?;
    case.report(problem.num_dofs(), seconds, bilinear(v.coefficients(), &matrix, u.coefficients()));
    Ok(())
}
