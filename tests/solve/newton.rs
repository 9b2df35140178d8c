//! Nonlinear problems, first guesses and options.

use crate::schemes::{Bratu, Insulated, bratu, insulated};
use crate::{assert_close, refusal, square};
use dualform::prelude::*;
use dualform::{Error, Result};
use std::f64::consts::PI;

/// Bratu's solution has the peak 2 ln cosh(t) for this lambda. The two branches meet at t = 1.1997.
fn lambda(t: f64) -> f64 {
    8.0 * (t / t.cosh()).powi(2)
}

#[test]
fn the_first_guess_chooses_the_branch() -> Result<()> {
    for (t, guess) in [(0.5, 0.0), (1.15, 0.0), (2.0, 2.5)] {
        let problem = bratu(lambda(t), 16, 7);
        let guess = problem.project(Bratu::U, Field::new(move |x| guess * (PI * x[0]).sin()))?;
        assert_close(problem.solve_from(&guess)?.at(Bratu::U, &[0.5])?, 2.0 * t.cosh().ln(), 1e-10);
    }
    Ok(())
}

#[test]
fn a_guess_may_be_of_another_degree() -> Result<()> {
    let coarse = bratu(lambda(2.0), 16, 2);
    let guess = coarse.solve_from(&coarse.project(Bratu::U, Field::new(|x| 2.5 * (PI * x[0]).sin()))?)?;
    let fine = Problem::new(coarse.scheme().clone(), coarse.mesh(), 7)?;
    let u = fine.solve_with(SolveOptions::new().guess(&guess).max_steps(4))?;
    assert_close(u.at(Bratu::U, &[0.5])?, 2.0 * 2f64.cosh().ln(), 1e-10);
    Ok(())
}

#[test]
fn a_solution_is_a_fixed_point_and_a_tolerance_stops_short_of_it() -> Result<()> {
    let problem = bratu(3.0, 8, 3);
    let (u, zero) = (problem.solve()?, problem.project(Bratu::U, 0.0.into())?);
    assert_close((problem.solve_from(&u)?.coefficients() - u.coefficients()).amax(), 0.0, 1e-13);
    let rough = problem.solve_with(SolveOptions::new().tolerance(1e-2))?;
    let share = problem.residual(&rough)?.norm() / problem.residual(&zero)?.norm();
    assert!((1e-8..1e-2).contains(&share), "{share}");
    Ok(())
}

#[test]
fn a_problem_with_no_solution_says_what_happened_and_where() {
    let error = refusal(bratu(4.0, 8, 2).solve(), &["Newton's method", "`u` at (", "in cell", "solve_from"]);
    assert!(matches!(error, Error::NotConverged { .. }));
}

#[test]
fn running_out_of_steps_reports_each_residual() {
    let error = refusal(bratu(3.0, 8, 2).solve_with(SolveOptions::new().max_steps(2)), &["after 2 steps"]);
    assert!(
        matches!(error, Error::NotConverged { residuals, .. } if residuals.len() == 3 && residuals[2] < residuals[0])
    );
}

#[test]
fn options_that_mean_nothing_are_refused() {
    let problem = bratu(1.0, 2, 1);
    for tolerance in [f64::NAN, -1e-6, 1e6] {
        refusal(problem.solve_with(SolveOptions::new().tolerance(tolerance)), &["`tolerance`"]);
    }
    refusal(problem.solve_with(SolveOptions::new().max_steps(0)), &["`max_steps`"]);
}

#[test]
fn units_do_not_matter() -> Result<()> {
    let solve = |length: f64, a: f64, size: f64| {
        let mesh = square(4, Shape::Triangle).mapped(move |x| [length * x[0], length * x[1]])?;
        let k = a / (length * length);
        let f = Field::new(move |x| k * size * (PI * x[0] / length).cos());
        let u = Problem::new(Insulated::<2> { a: a.into(), k, f: f.into() }, &mesh, 2)?.solve()?;
        Ok::<_, Error>(u.coefficients() / size)
    };
    let plain = solve(1.0, 1.0, 1.0)?;
    for (length, a, size) in [(1e-9, 2e11, 1e-12), (6e6, 1e-12, 1e9)] {
        assert_close((solve(length, a, size)? - &plain).amax(), 0.0, 1e-12);
    }
    Ok(())
}

/// The terms lambda exp(u) and f cancel to within rounding, and the Jacobian shows nothing of their size.
#[test]
fn a_load_that_is_a_small_difference_of_large_terms_converges() -> Result<()> {
    let mut problem = bratu(-1.0, 8, 4);
    for load in [1e-9, 1e-12, 1e-15] {
        problem.update(|scheme| scheme.f = 1.0 + load)?;
        assert_close(problem.solve()?.at(Bratu::U, &[0.5])?, load * (1.0 - 1.0 / 0.5f64.cosh()), 1e-16);
    }
    Ok(())
}

#[test]
fn no_load_gives_zero() -> Result<()> {
    assert_eq!(insulated::<2>(&square(2, Shape::Quad), 2, 1.0, 0.0).solve()?.coefficients().amax(), 0.0);
    let problem = bratu(0.0, 4, 2);
    assert_close(problem.solve_from(&problem.project(Bratu::U, 1.0.into())?)?.coefficients().amax(), 0.0, 1e-20);
    Ok(())
}

/// The matrix is symmetric and indefinite, so Cholesky's method must give way to LU.
#[test]
fn a_penalty_that_is_too_small_still_gives_the_discrete_solution() -> Result<()> {
    use dualform_forms::interior_penalty::Sipg;
    let scheme = Sipg::<2> { penalty: 0.1, f: Field::new(|x| x[0].exp()), ..Sipg::default() };
    let problem = Problem::new(scheme, &square(3, Shape::Triangle), 2)?;
    let (zero, n) = (problem.project(Sipg::U, 0.0.into())?, problem.num_dofs());
    let mut dense = dualform::nalgebra::DMatrix::zeros(n, n);
    problem.jacobian(&zero)?.iter().for_each(|(&entry, at)| dense[at] = entry);
    assert!(dense.symmetric_eigenvalues().min() < -0.1);
    let expected = dense.full_piv_lu().solve(&-problem.residual(&zero)?).unwrap();
    assert_close((problem.solve()?.coefficients() - expected).amax(), 0.0, 1e-11);
    Ok(())
}
