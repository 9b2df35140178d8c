//! `Cg`, its essential conditions, and `Real`.

use crate::schemes::{Known, Lagrange, Reaction, interval, polynomial, polynomial_error, torus};
use crate::{assert_close, cube, mesh_file, refusal, square};
use dualform::Result;
use dualform::prelude::*;
use std::f64::consts::PI;

#[test]
fn outputs_have_order_2p_with_inhomogeneous_data_in_1d_and_2d() -> Result<()> {
    Known::exponential(1).assert_orders::<Lagrange<1>>([3, 6].map(interval), &[1, 2, 3, 4])?;
    for shape in [Shape::Triangle, Shape::Quad] {
        Known::exponential(2).assert_orders::<Lagrange<2>>([4, 8].map(|n| square(n, shape)), &[1, 2, 3, 4])?;
    }
    Ok(())
}

#[test]
fn outputs_have_order_2p_with_inhomogeneous_data_in_3d() -> Result<()> {
    for (shape, cells) in [(Shape::Tet, [5, 6]), (Shape::Hex, [3, 4])] {
        Known::exponential(3).assert_orders::<Lagrange<3>>(cells.map(|n| cube(n, shape)), &[1, 2, 3])?;
    }
    Ok(())
}

#[test]
fn curved_cells_keep_the_orders() -> Result<()> {
    let warp = |x: &[f64]| [0, 1].map(|k| x[k] + 0.04 * (2.0 * PI * x[k]).sin() * (1.0 + x[1 - k]));
    for shape in [Shape::Triangle, Shape::Quad] {
        let meshes = [8, 16].map(|n| square(n, shape).mapped(warp).unwrap());
        Known::exponential(2).assert_orders::<Lagrange<2>>(meshes, &[1, 2, 3])?;
    }
    Ok(())
}

#[test]
fn polynomials_are_exact_on_unstructured_meshes() -> Result<()> {
    for degree in 1..=3 {
        let graded = Mesh::from_nodes(&[0.0, 0.1, 0.15, 0.7, 1.0])?;
        assert_close(polynomial_error::<Lagrange<1>>(&graded, degree)?, 0.0, 1e-10);
        assert_close(polynomial_error::<Lagrange<2>>(&mesh_file("mixed_tri_quad_41a"), degree + 1)?, 0.0, 1e-9);
        assert_close(polynomial_error::<Lagrange<3>>(&mesh_file("cube_tet_o1_41b"), degree + 1)?, 0.0, 1e-9);
        assert_close(polynomial_error::<Lagrange<3>>(&mesh_file("cube_hex_unstructured_41a"), degree)?, 0.0, 1e-9);
    }
    Ok(())
}

#[test]
fn a_mesh_with_every_node_on_the_boundary_has_its_data_as_the_solution() -> Result<()> {
    assert_close(polynomial_error::<Lagrange<2>>(&square(1, Shape::Quad), 1)?, 0.0, 1e-13);
    Ok(())
}

#[test]
fn periodic_sides_share_their_nodes() -> Result<()> {
    let ring = |n| interval(n).periodic("left", "right").unwrap();
    Known::wave(1).assert_orders::<Lagrange<1>>([8, 16].map(ring), &[1, 2, 3])?;
    for shape in [Shape::Triangle, Shape::Quad] {
        Known::wave(2).assert_orders::<Lagrange<2>>([12, 18].map(|n| torus(square(n, shape))), &[1, 2, 3])?;
        assert_eq!(Problem::new(Lagrange::<2>::of(&Known::wave(2)), &torus(square(1, shape)), 3)?.num_dofs(), 9);
    }
    Ok(())
}

#[test]
fn a_projection_keeps_polynomials_and_their_moments() -> Result<()> {
    let (known, mesh) = (polynomial(2), square(3, Shape::Triangle));
    let problem =
        Problem::new(Lagrange::<2> { weight: Field::new(|x| x[0] * x[1]), ..Lagrange::of(&known) }, &mesh, 2)?;
    assert_close(problem.project(Lagrange::U, known.u.clone())?.error(Lagrange::U, known.u, Norm::H1)?, 0.0, 1e-11);
    // The weight lies in the space, so the projection of x⁴ has the moment of x⁴ itself.
    let quartic = problem.project(Lagrange::U, Field::new(|x| x[0].powi(4)))?;
    assert_close(problem.output(Lagrange::MEAN, &quartic)?, 1.0 / 12.0, 1e-13);
    Ok(())
}

#[test]
fn a_guess_of_another_degree_leads_to_the_same_solution() -> Result<()> {
    let problem = |degree| Problem::new(Lagrange::<2>::of(&Known::exponential(2)), &square(3, Shape::Quad), degree);
    let (guess, fine) = (problem(1)?.solve()?, problem(3)?);
    assert_close((fine.solve_from(&guess)?.coefficients() - fine.solve()?.coefficients()).amax(), 0.0, 1e-12);
    Ok(())
}

scheme! {
    /// A neo-Hookean sheet on rollers, stretched along x.
    #[dim(2)]
    struct Sheet { stretch: f64 }

    unknown u: [f64; 2] in Cg, test v;

    let F = I + grad(u);
    let stress = diff(inner(F, F) / 2 - ln(det(F)) + pow(det(F) - 1, 2) / 2, F);
    let traction = dot(stress, n);

    strong {
        cell { div(stress) == 0; det(F) > 0; }
        boundary(left) { u[0] == 0; traction[1] == 0; }
        boundary(right) { u[0] == stretch; traction[1] == 0; }
        boundary(bottom) { u[1] == 0; traction[0] == 0; }
        boundary(top) { traction == 0; }
    }

    residual {
        cell { inner(stress, grad(v)) }
        essential(left) { u[0] = 0; }
        essential(right) { u[0] = stretch; }
        essential(bottom) { u[1] = 0; }
    }

    functional sag { point([0.3, 0.5]) { u[1] } }
}

/// With stretches a and b, the top is free if b - 1 / b + a (a b - 1) = 0.
#[test]
fn a_fixed_component_leaves_the_other_free() -> Result<()> {
    let mut problem = Problem::new(Sheet { stretch: 0.0 }, &square(3, Shape::Triangle), 2)?;
    for a in [1.3, 0.9, 2.0_f64] {
        problem.update(|sheet| sheet.stretch = a - 1.0)?;
        let b = (a + (4.0 + 5.0 * a * a).sqrt()) / (2.0 + 2.0 * a * a);
        let u = problem.solve()?;
        let exact = Field::new(move |x| [(a - 1.0) * x[0], (b - 1.0) * x[1]]);
        assert_close(u.error(Sheet::U, exact, Norm::H1)?, 0.0, 1e-11);
        assert_close(problem.output(Sheet::SAG, &u)?, (b - 1.0) / 2.0, 1e-12);

        let [across, along] = problem.adjoint(Sheet::SAG, &u)?.at(Sheet::U, &[1.0, 0.6])?;
        assert!(across.abs() < 1e-14 && along.abs() > 1e-6, "{across}, {along}");
    }
    Ok(())
}

scheme! {
    /// The pure Neumann problem. `shift` takes up the part of the load that has no solution.
    #[dim(2)]
    struct Floating { f: Field }

    unknown u: f64 in Cg, test v;
    unknown shift: f64 in Real, test m;

    strong { cell { -div(grad(u)) + shift == f; } boundary { dot(grad(u), n) == 0; } }
    residual { cell { dot(grad(u), grad(v)) + (shift - f) * v + u * m } }
    functional work { cell { f * u } }
}

#[test]
fn a_real_unknown_holds_the_mean() -> Result<()> {
    let mode = |size: f64, mean: f64| Field::new(move |x| mean + size * (PI * x[0]).cos() * (PI * x[1]).cos());
    let problem = Problem::new(Floating { f: mode(2.0 * PI * PI, 3.0) }, &square(4, Shape::Quad), 6)?;
    let u = problem.solve()?;
    assert_eq!(problem.num_dofs(), 25 * 25 + 1);
    assert_close(u.error(Floating::U, mode(1.0, 0.0), Norm::L2)?, 0.0, 1e-7);
    assert_close(u.at(Floating::SHIFT, &[0.2, 0.9])?, 3.0, 1e-12);
    // The problem is symmetric and the output is its load, so the adjoint is the solution.
    assert_close((problem.adjoint(Floating::WORK, &u)?.coefficients() - u.coefficients()).amax(), 0.0, 1e-11);
    assert_close(problem.project(Floating::SHIFT, mode(1.0, 0.5))?.at(Floating::SHIFT, &[0.0; 2])?, 0.5, 1e-12);
    Ok(())
}

#[test]
fn bad_degrees_names_and_boundary_values_are_refused() -> Result<()> {
    let (scheme, mesh) = (Lagrange::<2>::of(&polynomial(1)), square(2, Shape::Quad));
    refusal(Problem::new(scheme.clone(), &mesh, 0), &["`u` is in `Cg`", "at least 1"]);
    let singular = Lagrange { g: Field::new(|x| x[0].ln()), ..scheme };
    refusal(Problem::new(singular, &mesh, 2), &["`g`", "at (0"]);
    refusal(Problem::new(Sheet { stretch: f64::NAN }, &mesh, 2), &["`stretch`"]);
    refusal(Problem::new(Sheet { stretch: 0.1 }, &mesh_file("annulus_tri_o2_41a"), 2), &["`right`", "outer"]);
    Ok(())
}
