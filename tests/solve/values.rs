//! Projections, point values and norms.

use crate::schemes::{Insulated, Projection, insulated};
use crate::{assert_close, cube, mesh_file, refusal, square};
use dualform::Result;
use dualform::prelude::*;
use std::f64::consts::{E, PI};

#[test]
fn each_unknown_comes_back_in_its_own_type() -> Result<()> {
    let scheme = Projection::<2> {
        f: Field::new(|x| x[0] * x[1]),
        g: Field::new(|x| [x[1], -x[0]]),
        m: Field::new(|x| [[1.0, x[0]], [x[1], 4.0]]),
    };
    let problem = Problem::new(scheme, &square(3, Shape::Triangle), 2)?;
    let (u, x) = (problem.solve()?, [0.3, 0.5]);
    let (velocity, stress) = (u.at(Projection::VELOCITY, &x)?, u.at(Projection::STRESS, &x)?);
    let values = [&[u.at(Projection::DENSITY, &x)?], &velocity[..], stress.as_flattened()].concat();
    values.into_iter().zip([0.15, 0.5, -0.3, 1.0, 0.3, 0.5, 4.0]).for_each(|(a, b)| assert_close(a, b, 1e-14));

    let only = problem.project_piecewise(Projection::VELOCITY, u.field(Projection::VELOCITY))?;
    assert_close(only.error(Projection::VELOCITY, problem.scheme().g.clone(), Norm::H1)?, 0.0, 1e-12);
    assert_close(only.error(Projection::VELOCITY, [0.0; 2].into(), Norm::H1)?, (2.0f64 / 3.0 + 2.0).sqrt(), 1e-12);
    assert_eq!(only.error(Projection::STRESS, [[0.0; 2]; 2].into(), Norm::L2)?, 0.0);
    Ok(())
}

/// The error of u = x against x + exp(x + 2y + 3z) on the unit box.
fn check_norms<const DIM: usize>(mesh: Mesh, unknown: Unknown<Insulated<DIM>>) -> Result<()>
where
    Insulated<DIM>: Scheme,
{
    let u = insulated::<DIM>(&mesh, 3, 1.0, 0.0).project(unknown, Field::new(|x| x[0]))?;
    let rates = [1.0, 2.0, 3.0].into_iter().take(DIM);
    let square: f64 = rates.clone().map(|a| (E.powf(2.0 * a) - 1.0) / (2.0 * a)).product();
    let with_gradient = square * (1.0 + rates.clone().map(|a| a * a).sum::<f64>());
    let exact = Field::new(move |x| x[0] + rates.clone().zip(x).map(|(a, x)| a * x).sum::<f64>().exp());
    assert_close(u.error(unknown, exact.clone(), Norm::L2)? / square.sqrt(), 1.0, 1e-10);
    assert_close(u.error(unknown, exact.clone(), Norm::H1)? / with_gradient.sqrt(), 1.0, 1e-6);
    Ok(())
}

#[test]
fn norms_are_right_on_every_shape() -> Result<()> {
    check_norms::<1>(Mesh::from_nodes(&[0.0, 0.3, 1.0])?, Insulated::U)?;
    check_norms::<2>(square(2, Shape::Triangle), Insulated::U)?;
    check_norms::<2>(
        square(2, Shape::Quad).mapped(|x| [1.0 - x[0], x[1] + x[0] * x[1] * (1.0 - x[1]) / 4.0])?,
        Insulated::U,
    )?;
    check_norms::<3>(cube(2, Shape::Tet), Insulated::U)?;
    check_norms::<3>(cube(2, Shape::Hex), Insulated::U)
}

#[test]
fn a_point_on_a_curved_boundary_has_a_value_and_one_beyond_it_has_none() -> Result<()> {
    let polar = |r: f64, angle: f64| [r * angle.cos(), r * angle.sin()];
    let annulus = square(4, Shape::Quad).mapped(move |x| polar(1.0 + x[0], PI / 2.0 * x[1]))?;
    let u = insulated::<2>(&annulus, 2, 1.0, 0.0).project(Insulated::U, Field::new(|x| x[0].hypot(x[1])))?;
    for (r, k) in [1.0, 2.0].into_iter().flat_map(|r| (0..=20).map(move |k| (r, k))) {
        assert_close(u.at(Insulated::U, &polar(r, PI / 40.0 * f64::from(k)))?, r, 1e-4);
    }
    refusal(u.at(Insulated::U, &[0.5, 0.5]), &["`u`", "[0.5, 0.5]", "outside the mesh"]);
    refusal(u.at(Insulated::U, &[1.5]), &["2D"]);
    refusal(u.at(Insulated::U, &[1.5, f64::NAN]), &["finite"]);
    Ok(())
}

#[test]
fn a_solution_outlives_its_problem_and_serves_another() -> Result<()> {
    let solve = || insulated::<2>(&mesh_file("rect_41a"), 2, 1.0, 3.0).solve();
    let other = insulated::<2>(&mesh_file("rect_41a"), 2, 5.0, 0.0);
    assert_close(other.output(Insulated::TOTAL, &solve()?)?, 6.0, 1e-11);
    Ok(())
}
