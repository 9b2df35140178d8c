//! Nonlinear problems on which plain Newton goes astray.

use crate::schemes::{Bratu, bratu};
use crate::{assert_close, square};
use dualform::prelude::*;
use dualform::{Error, Result, Strategy};
use dualform_forms::euler::Duct;
use dualform_forms::stream::Stream;

scheme! {
    /// The roots are 2 and -1.
    #[dim(1)]
    struct Roots { floor: f64 }
    unknown u: f64 in Dg, test v;
    strong { cell { atan(u - 2) * (u + 1) == 0; u > floor; } }
    residual { cell { atan(u - 2) * (u + 1) * v } boundary { 0 * v } }
}

fn root(floor: f64, guess: f64) -> Result<f64> {
    let problem = Problem::new(Roots { floor }, &Mesh::interval(0.0..1.0, 2)?, 1)?;
    problem.solve_from(&problem.project(Roots::U, guess.into())?)?.at(Roots::U, &[0.3])
}

#[test]
fn steps_keep_the_inequalities_of_the_strong_form() -> Result<()> {
    // From here the first full step lands near the other root.
    assert_close(root(-100.0, 50.0)?, -1.0, 1e-12);
    assert_close(root(1.0, 50.0)?, 2.0, 1e-12);
    Ok(())
}

#[test]
fn a_discrete_solution_that_breaks_an_inequality_is_still_found() -> Result<()> {
    assert_close(root(2.5, 3.0)?, 2.0, 1e-12);
    Ok(())
}

#[test]
fn pseudo_time_finds_what_newton_finds() -> Result<()> {
    let problem = bratu(3.0, 8, 3);
    let u = problem.solve_with(SolveOptions::new().strategy(Strategy::PseudoTransient))?;
    assert_eq!(u.history().unwrap().methods, ["pseudo-transient continuation", "Newton's method"]);
    assert_close((u.coefficients() - problem.solve()?.coefficients()).amax(), 0.0, 1e-12);
    Ok(())
}

/// At rest nothing carries density, so the Jacobian is all but singular.
#[test]
fn a_duct_starts_from_rest() -> Result<()> {
    let mesh =
        square(4, Shape::Quad).name_boundary("inflow", |x| x[0] < 1e-9)?.name_boundary("outflow", |x| x[0] > 0.99)?;
    let problem = Problem::new(Duct::from(Stream::<2>::new(0.7, 0.0)), &mesh, 2)?;
    let rest = problem.project(Duct::<2>::Q, Stream::<2>::new(0.0, 0.0).state().into())?;
    assert!(problem.solve_with(SolveOptions::new().guess(&rest).strategy(Strategy::Newton)).is_err());
    let q = problem.solve_from(&rest)?;
    assert!(q.history().unwrap().methods.len() > 1);
    assert_close(problem.output(Duct::MASS_FLOW, &q)?, 0.7, 1e-12);
    Ok(())
}

#[test]
fn a_failure_holds_the_last_state_and_its_residual() -> Result<()> {
    let problem = bratu(3.0, 8, 2);
    let Err(Error::NotConverged { residuals, coefficients, .. }) = problem.solve_with(SolveOptions::new().max_steps(2))
    else {
        panic!("two steps are too few");
    };
    let last = problem.solution(coefficients)?;
    assert_close(problem.residual(&last)?.norm(), residuals[2], 1e-15);
    assert_close(problem.solve_from(&last)?.at(Bratu::U, &[0.5])?, problem.solve()?.at(Bratu::U, &[0.5])?, 1e-13);
    Ok(())
}
