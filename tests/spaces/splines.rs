//! `Spline`.

use crate::schemes::{Known, Reaction, SplineC1, SplineC2, interval, polynomial, polynomial_error, torus};
use crate::{assert_close, cube, mesh_file, refusal, square};
use dualform::Result;
use dualform::prelude::*;
use std::f64::consts::PI;

#[test]
fn outputs_have_order_2p_with_inhomogeneous_data() -> Result<()> {
    let squares = || [8, 12].map(|n| square(n, Shape::Quad));
    Known::exponential(1).assert_orders::<SplineC1<1>>([4, 8].map(interval), &[2, 3, 4])?;
    Known::exponential(2).assert_orders::<SplineC1<2>>(squares(), &[2, 3])?;
    Known::exponential(2).assert_orders::<SplineC2<2>>(squares(), &[3])?;
    Known::exponential(3).assert_orders::<SplineC1<3>>([4, 6].map(|n| cube(n, Shape::Hex)), &[2])
}

#[test]
fn polynomials_are_exact_on_boxes_of_any_proportions() -> Result<()> {
    let rectangle = Mesh::rectangle([-1.0, 0.5], [2.0, 1.0], [5, 1], Shape::Quad)?;
    let cuboid = Mesh::cuboid([0.0; 3], [1.0, 0.5, 2.0], [2, 3, 4], Shape::Hex)?;
    for degree in [3, 4] {
        assert_close(polynomial_error::<SplineC2<2>>(&rectangle, degree)?, 0.0, 1e-9);
        assert_close(polynomial_error::<SplineC2<2>>(&rectangle.refined()?, degree)?, 0.0, 1e-9);
        assert_close(polynomial_error::<SplineC1<3>>(&cuboid, degree - 1)?, 0.0, 1e-9);
    }
    Ok(())
}

#[test]
fn periodic_splines_are_smooth_across_the_seam() -> Result<()> {
    let wave = Known::wave(2);
    wave.assert_orders::<SplineC2<2>>([12, 18].map(|n| torus(square(n, Shape::Quad))), &[3, 4])?;
    wave.assert_orders::<SplineC1<2>>(
        [8, 16].map(|n| square(n, Shape::Quad).periodic("bottom", "top").unwrap()),
        &[2],
    )?;
    // With fewer cells than a spline is wide, it wraps round onto itself.
    let constant = SplineC2::<2> { f: 2.0.into(), ..SplineC2::of(&wave) };
    let problem = Problem::new(constant, &torus(square(2, Shape::Quad)), 3)?;
    assert_eq!(problem.num_dofs(), 4);
    assert_close(problem.solve()?.error(SplineC2::U, 2.0.into(), Norm::H1)?, 0.0, 1e-12);
    Ok(())
}

#[test]
fn a_projection_returns_a_spline_unchanged() -> Result<()> {
    let spline = Field::new(|x| (x[0] - 0.25).max(0.0).powi(3) * (0.5 - x[1]).max(0.0).powi(3) + x[1]);
    let problem = Problem::new(SplineC2::<2>::of(&polynomial(1)), &square(4, Shape::Quad), 3)?;
    assert_eq!(problem.num_dofs(), 7 * 7);
    assert_close(
        problem.project(SplineC2::U, spline.clone())?.error(SplineC2::U, spline.clone(), Norm::H1)?,
        0.0,
        1e-11,
    );
    Ok(())
}

scheme! {
    /// A plate on simple supports.
    #[dim(2)]
    struct Plate { f: Field }

    unknown w: f64 in Spline(C1), test v;

    fn laplacian(e) { div(grad(e)) }

    strong { cell { laplacian(laplacian(w)) == f; } boundary { w == 0; laplacian(w) == 0; } }
    residual { cell { laplacian(w) * laplacian(v) - f * v } essential { w = 0; } }
    functional work { cell { f * w } }
}

#[test]
fn the_output_of_a_fourth_order_problem_has_order_2p_less_2() -> Result<()> {
    let f = Field::new(|x| 4.0 * PI.powi(4) * (PI * x[0]).sin() * (PI * x[1]).sin());
    let study = Study::new(Plate { f }, [6, 12].map(|n| square(n, Shape::Quad))).degrees(2..=4);
    let results = study.output("work", Plate::WORK, PI.powi(4)).run()?;
    for p in 2..=4 {
        assert_close(results.series("work", p)?.order().unwrap(), 2.0 * p as f64 - 2.0, 0.1);
    }
    Ok(())
}

#[test]
fn a_mesh_or_a_degree_that_carries_no_splines_is_refused() -> Result<()> {
    let problem = |mesh: Mesh, degree| Problem::new(SplineC2::<2>::of(&polynomial(1)), &mesh, degree);
    refusal(problem(square(2, Shape::Quad), 2), &["`u` is in `Spline(C2)`", "at least 3"]);
    let sheared = square(2, Shape::Quad).mapped(|x| [x[0] + x[1], x[1]])?;
    for mesh in [square(2, Shape::Triangle), sheared, mesh_file("annulus_quad_o2_41a")] {
        refusal(problem(mesh, 3), &["not a grid of boxes", "`Mesh::rectangle`"]);
    }
    let graded = Mesh::from_nodes(&[0.0, 0.25, 1.0])?;
    refusal(Problem::new(SplineC1::<1>::of(&polynomial(1)), &graded, 2), &["uniform", "from 0 to 0.25"]);
    Ok(())
}
