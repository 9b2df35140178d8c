//! The Laplacian by the symmetric interior penalty method.

use super::case::Case;
use dualform::prelude::*;

scheme! {
    #[dim(2, 3)]
    #[quadrature(2 * degree)]
    pub struct Sipg<const DIM: usize> { pub sigma: f64 }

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

/// The problem, with the two functions of the checksum.
pub fn set_up<const DIM: usize>(case: Case) -> dualform::Result<SetUp<Sipg<DIM>>>
where
    Sipg<DIM>: Scheme,
{
    let sigma = (4 * (case.degree + 1).pow(2) * case.n) as f64;
    let problem = Problem::new(Sipg { sigma }, &case.mesh()?, case.degree)?;
    let u = problem.project(Sipg::U, Field::new(move |x| case.u(x)))?;
    let v = problem.project(Sipg::U, Field::new(move |x| case.v(x)))?;
    Ok((problem, u, v))
}
