//! The adaptive loop. The example `adapt` of the ready schemes has the singular problems.

use crate::schemes::{Broken, Smooth, broken};
use crate::{assert_close, refusal, square};
use dualform::Result;
use dualform::prelude::*;
use dualform_forms::sbp::Advection;

/// The integral of the solution for a unit load on the unit square, from its Fourier series.
fn torsion() -> f64 {
    let term = |n: f64| (n * std::f64::consts::FRAC_PI_2).tanh() / n.powi(5);
    1.0 / 12.0 - 16.0 / std::f64::consts::PI.powi(5) * (0..2000).map(|k| term(f64::from(2 * k + 1))).sum::<f64>()
}

fn problem(shape: Shape) -> Problem<Broken<2>> {
    let scheme =
        Broken { k: Piecewise::per_cell(vec![1.0; square(2, shape).num_cells()]), ..broken(0.0.into(), 1.0.into()) };
    Problem::new(scheme, &square(2, shape), 1).unwrap()
}

#[test]
fn the_tolerance_is_met_by_cutting_and_by_raising_degrees() -> Result<()> {
    for shape in [Shape::Quad, Shape::Triangle] {
        let adapted = problem(shape).adapt(Broken::MEAN, Adapt::to(1e-9))?;
        assert_close(adapted.problem.output(Broken::MEAN, &adapted.solution)?, torsion(), 1e-9);
        assert!(
            adapted.is_converged() && adapted.problem.degree() > 3 && adapted.problem.num_dofs() < 3000,
            "{adapted}"
        );
    }
    let cut = problem(Shape::Quad).adapt(Broken::MEAN, Adapt::to(1e-4).max_degree(0))?;
    assert!(cut.problem.degree() == 1 && (cut.estimate.output - torsion()).abs() < 1e-4, "{cut}");
    Ok(())
}

#[test]
fn a_budget_that_runs_out_is_reported() -> Result<()> {
    let adapted = problem(Shape::Quad).adapt(Broken::MEAN, Adapt::to(1e-12).max_dofs(200).quiet())?;
    assert!(
        !adapted.is_converged()
            && adapted.to_string().contains("the budget is 200")
            && adapted.problem.num_dofs() <= 200
    );
    assert_eq!(adapted.history.last().unwrap().dofs, adapted.problem.num_dofs());
    let directory = tempfile::tempdir().unwrap();
    adapted.write_svg(directory.path().join("history.svg"))?;
    adapted.mesh_picture().write(directory.path().join("mesh.svg"))?;
    adapted.solution.write_vtu(directory.path().join("u.vtu"))?;
    assert!(std::fs::read_to_string(directory.path().join("history.svg")).unwrap().contains("against unknowns"));
    refusal(problem(Shape::Quad).adapt(Broken::MEAN, Adapt::to(f64::NAN)), &["tolerance"]);
    Ok(())
}

#[test]
fn splines_and_differences_are_refined_everywhere() -> Result<()> {
    let splines = Smooth::<2> { c: 0.0, f: 1.0.into(), g: 0.0.into(), weight: 1.0.into() };
    let adapted = Problem::new(splines, &square(2, Shape::Quad), 2)?.adapt(Smooth::MEAN, Adapt::to(1e-6))?;
    assert_close(adapted.estimate.output, torsion(), 1e-6);
    assert_close(adapted.solution.at(Smooth::U, &[0.5, 0.5])?, 0.073671, 1e-5);
    let scheme = Advection { speed: 1.0.into(), f: Field::new(|x| x[0].exp()), inflow: 1.0, g: 1.0.into(), alpha: 0.0 };
    let adapted = Problem::sbp(scheme, &Mesh::interval(0.0..1.0, 2)?, Sbp::new(2, 12))?
        .adapt(Advection::OUTPUT, Adapt::to(1e-10))?;
    assert_close(adapted.estimate.output, 1f64.exp_m1(), 1e-10);
    assert!(adapted.history.len() > 1);
    Ok(())
}
