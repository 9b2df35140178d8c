//! W6: from a mesh to the solution of a Poisson problem, with the default solver.

use crate::common::case::Case;
use crate::common::clock::least_time;
use crate::common::poisson;
use dualform::nalgebra::DVector;
use dualform::prelude::*;

/// The peers stop when the preconditioned residual, which is about the error in the energy norm, has fallen by this factor.
const ENERGY: f64 = 1e-10;
/// The fall of the Euclidean residual that achieves it.
const TOLERANCE: f64 = 2e-7;

pub fn poisson(case: &Case) -> dualform::Result<()> {
    let (mesh, scheme, mut last) = (case.mesh()?, poisson::on_grid::<2>(case.n, case.degree), None);
    let seconds = least_time(|| {
        let problem = Problem::new(scheme.clone(), &mesh, case.degree)?;
        last = Some((problem.solve_with(SolveOptions::new().tolerance(TOLERANCE))?, problem));
        Ok(())
    })?;
    let (u, problem) = last.expect("it has run");
    let energy = |w: &DVector<f64>| problem.jacobian_product(&u, w).map(|product| product.dot(w).sqrt());
    let error = energy(&(problem.solve_from(&u)?.coefficients() - u.coefficients()))? / energy(u.coefficients())?;
    assert!(error <= ENERGY, "the error in the energy norm is {error:e}, which is more than the peers leave");
    case.report(problem.num_dofs(), seconds, problem.output(poisson::Poisson::TOTAL, &u)?);
    Ok(())
}
