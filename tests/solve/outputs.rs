//! Outputs, adjoints and the algebraic system.

use crate::schemes::{Bratu, bratu};
use crate::{assert_close, refusal};
use dualform::Result;
use dualform::nalgebra::DVector;
use dualform::prelude::*;

fn drifting() -> Result<Problem<Bratu>> {
    Problem::new(Bratu { lambda: 2.0, drift: 3.0, f: 0.0 }, &Mesh::interval(0.0..1.0, 6)?, 3)
}

/// The residual holds -f v, so dJ/df is the integral of the adjoint.
fn check_sensitivity(output: impl Output<Bratu>) -> Result<()> {
    let mut problem = drifting()?;
    let psi = problem.adjoint(&output, &problem.solve()?)?;
    let predicted = problem.output(Bratu::TOTAL, &psi)?;
    let mut at = |f: f64| {
        problem.update(|scheme| scheme.f = f)?;
        problem.output(&output, &problem.solve()?)
    };
    assert_close((at(1e-4)? - at(-1e-4)?) / 2e-4 / predicted, 1.0, 1e-7);
    Ok(())
}

#[test]
fn the_adjoint_gives_the_sensitivity_of_a_functional_and_of_a_ratio() -> Result<()> {
    check_sensitivity(Bratu::SQUARE)?;
    check_sensitivity(1.0 - 2.0 * Bratu::SQUARE / Bratu::TOTAL)
}

#[test]
fn an_adjoint_is_taken_at_its_own_state_and_not_that_of_the_last_solve() -> Result<()> {
    let problem = drifting()?;
    problem.solve()?;
    let state = problem.project(Bratu::U, Field::new(|x| x[0]))?;
    let psi = problem.adjoint(Bratu::SQUARE, &state)?;
    let defect =
        problem.transposed_product(&state, psi.coefficients())? - problem.output_derivative(Bratu::SQUARE, &state)?;
    assert_close(defect.amax(), 0.0, 1e-12);
    Ok(())
}

#[test]
fn products_agree_with_the_matrix_and_overwrite_their_storage() -> Result<()> {
    let problem = drifting()?;
    let (u, n) = (problem.project(Bratu::U, Field::new(|x| x[0].sin()))?, problem.num_dofs());
    let w = DVector::from_fn(n, |i, _| (i as f64).cos());
    let mut matrix = problem.jacobian(&problem.project(Bratu::U, 5.0.into())?)?;
    problem.jacobian_into(&u, &mut matrix)?;
    assert_eq!(matrix, problem.jacobian(&u)?);

    let mut dense = dualform::nalgebra::DMatrix::zeros(n, n);
    matrix.iter().for_each(|(&entry, at)| dense[at] = entry);
    assert_close((problem.jacobian_product(&u, &w)? - &dense * &w).amax(), 0.0, 1e-11);
    assert_close((problem.transposed_product(&u, &w)? - dense.tr_mul(&w)).amax(), 0.0, 1e-11);

    let mut out = DVector::repeat(n, f64::NAN);
    problem.residual_into(&u, out.as_mut_slice())?;
    assert_eq!(out, problem.residual(&u)?);
    problem.jacobian_product_into(&u, w.as_slice(), out.as_mut_slice())?;
    assert_eq!(out, problem.jacobian_product(&u, &w)?);
    problem.transposed_product_into(&u, w.as_slice(), out.as_mut_slice())?;
    assert_eq!(out, problem.transposed_product(&u, &w)?);
    Ok(())
}

#[test]
fn a_ratio_with_no_value_names_its_functionals() -> Result<()> {
    let problem = bratu(0.0, 2, 1);
    let (u, ratio) = (problem.solve()?, Bratu::SQUARE / Bratu::TOTAL);
    refusal(problem.output(&ratio, &u), &["NaN", "`total` = 0.0"]);
    refusal(problem.adjoint(&ratio, &u), &["derivative", "`total` = 0.0"]);
    Ok(())
}

#[test]
fn threads_can_share_a_problem() -> Result<()> {
    let problem = drifting()?;
    let u = problem.solve()?;
    let adjoint = || problem.adjoint(Bratu::TOTAL, &u);
    let (one, other) = std::thread::scope(|scope| {
        let other = scope.spawn(adjoint);
        (adjoint(), other.join().unwrap())
    });
    assert_close((one?.coefficients() - other?.coefficients()).amax(), 0.0, 1e-14);
    Ok(())
}
