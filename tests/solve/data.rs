//! Materials, and solutions as data.

use crate::schemes::{Insulated, insulated};
use crate::{assert_close, mesh_file, refusal, square};
use dualform::Result;
use dualform::prelude::*;
use std::f64::consts::PI;

/// Steel fills x < 1 and copper the rest of [0, 2] x [0, 1]. The flux x (2 - x) is continuous, and u has a kink.
#[test]
fn two_materials_give_the_exact_piecewise_cubic() -> Result<()> {
    let part = |a: f64| move |x: &[f64]| (x[0] * x[0] - x[0].powi(3) / 3.0 - 2.0 / 3.0) / a;
    let source = |a: f64| Field::new(move |x| 2.0 * x[0] - 2.0 + part(a)(x));
    let scheme = Insulated::<2> {
        a: Piecewise::by_region([("steel", 0.5), ("copper", 4.0)]),
        k: 1.0,
        f: Piecewise::by_region([(6, source(0.5)), (7, source(4.0))]),
    };
    let u = Problem::new(scheme, &mesh_file("two_materials_41a"), 3)?.solve()?;
    let exact = Piecewise::by_region([("steel", Field::new(part(0.5))), ("copper", Field::new(part(4.0)))]);
    assert_close(u.error_piecewise(Insulated::U, exact, Norm::H1)?, 0.0, 1e-10);
    Ok(())
}

/// Each step of backward Euler divides cos(pi x) by 1 + dt pi².
#[test]
fn the_last_solution_is_the_data_of_a_time_step() -> Result<()> {
    let (dt, mode) = (0.01, |size: f64| Field::new(move |x| size * (PI * x[0]).cos()));
    let scheme = Insulated::<2> { a: dt.into(), k: 1.0, f: mode(1.0).into() };
    let mut problem = Problem::new(scheme, &square(3, Shape::Quad), 6)?;
    for step in 1..=5 {
        let u = problem.solve()?;
        assert_close(u.error(Insulated::U, mode((1.0 + dt * PI * PI).powi(-step)), Norm::L2)?, 0.0, 1e-7);
        problem.update(|scheme| scheme.f = u.field(Insulated::U))?;
    }
    Ok(())
}

#[test]
fn data_that_does_not_fit_is_refused_and_changes_nothing() -> Result<()> {
    let mut problem = insulated::<2>(&mesh_file("two_materials_41a"), 1, 2.0, 1.0);
    let elsewhere = insulated::<2>(&square(2, Shape::Quad), 1, 1.0, 1.0).solve()?.field(Insulated::U);
    for (data, phrase) in [
        (Piecewise::by_region([("steel", 1.0)]), "copper"),
        (Piecewise::by_region([("steel", 1.0), ("Copper", 1.0)]), "Copper"),
        (Piecewise::by_region([("steel", 1.0), ("6", 1.0), ("copper", 1.0)]), "two values"),
        (Piecewise::per_cell([1.0, 2.0]), "2 values for 86 cells"),
        (elsewhere, "another mesh"),
    ] {
        refusal(problem.update(|scheme| (scheme.k, scheme.f) = (7.0, data)), &["`f`", phrase]);
    }
    assert_eq!(problem.scheme().k, 2.0);
    assert_close(problem.output(Insulated::TOTAL, &problem.solve()?)?, 1.0, 1e-12);
    Ok(())
}
