//! What kernels read besides the unknowns' values: derivatives of data, regions, points and cell coordinates.

use crate::{assert_close, mesh_file, refusal, square};
use dualform::Result;
use dualform::prelude::*;

scheme! {
    #[dim(2)]
    #[allow(unchecked)]
    struct Derivatives { f: Field, c: Piecewise }

    unknown u: f64 in Dg, test v;

    let wave = sin(x[0] + 2 * x[1]);
    fn square(e) { inner(e, e) }

    residual { cell { u * v } boundary {} }

    functional first { cell { square(grad(f - wave)) } boundary { square(grad(f - wave)) } }
    functional third { cell { square(grad(grad(grad(f - wave)))) } }
    functional cubic { cell { square(grad(grad(grad(u - x[0] * x[0] * x[1])))) } }
    functional kink { interior { abs(jump(dx(c, 0))) } }
    functional coordinates { cell { xi[0] * xi[1] } }
    functional coordinate_slopes { cell { square(grad(xi)) } }
}

fn derivatives(mesh: &Mesh, degree: usize, c: Piecewise) -> Result<Problem<Derivatives>> {
    Problem::new(Derivatives { f: Field::new(|x| (x[0] + 2.0 * x[1]).sin()), c }, mesh, degree)
}

#[test]
fn derivatives_of_a_field_agree_with_those_of_its_formula_on_curved_cells() -> Result<()> {
    for name in ["annulus_tri_o3_41a", "annulus_quad_o2_41a"] {
        let problem = derivatives(&mesh_file(name), 3, 0.0.into())?;
        let u = problem.project(Derivatives::U, 0.0.into())?;
        assert_close(problem.output(Derivatives::FIRST, &u)?.sqrt(), 0.0, 1e-6);
        assert_close(problem.output(Derivatives::THIRD, &u)?.sqrt(), 0.0, 1e-5);
    }
    Ok(())
}

#[test]
fn third_derivatives_are_exact_on_cells_that_are_not_affine() -> Result<()> {
    let trapezia = square(3, Shape::Quad).mapped(|x| [x[0] * (1.0 + x[1]), x[1] * (1.0 + x[0] / 2.0)])?;
    let problem = derivatives(&trapezia, 3, 0.0.into())?;
    let u = problem.project(Derivatives::U, Field::new(|x| x[0] * x[0] * x[1]))?;
    assert_close(problem.output(Derivatives::CUBIC, &u)?.sqrt(), 0.0, 1e-9);
    Ok(())
}

#[test]
fn piecewise_data_has_a_slope_on_each_side() -> Result<()> {
    let c = Piecewise::by_region([("steel", Field::new(|x| x[0] * x[0])), ("copper", Field::new(|x| -x[0] * x[1]))]);
    let problem = derivatives(&mesh_file("two_materials_41a"), 1, c)?;
    assert_close(problem.output(Derivatives::KINK, &problem.project(Derivatives::U, 0.0.into())?)?, 2.5, 1e-10);
    Ok(())
}

#[test]
fn cell_coordinates_run_from_zero_to_one() -> Result<()> {
    for (shape, mean) in [(Shape::Quad, 0.25), (Shape::Triangle, 1.0 / 12.0)] {
        let problem = derivatives(&Mesh::rectangle([0.0; 2], [2.0, 1.0], [4, 3], shape)?, 1, 0.0.into())?;
        let u = problem.project(Derivatives::U, 0.0.into())?;
        assert_close(problem.output(Derivatives::COORDINATES, &u)?, 2.0 * mean, 1e-14);
        if shape == Shape::Quad {
            assert_close(problem.output(Derivatives::COORDINATE_SLOPES, &u)?, 2.0 * (4.0 + 9.0), 1e-12);
        }
    }
    Ok(())
}

scheme! {
    /// Heat is made in the steel, and leaves through the copper on its right.
    #[dim(2)]
    struct Heater { k: Piecewise, probe: [f64; 2] }

    unknown u: f64 in Cg, test v;

    let flux = k * dot(grad(u), n);

    strong {
        cell(steel) { -div(k * grad(u)) == 1; }
        cell(copper) { -div(k * grad(u)) == 0; }
        interior { jump(u) == 0; jump(flux) == 0; }
        boundary(right) { u == 0; }
        boundary(_) { flux == 0; }
    }

    residual {
        cell { k * dot(grad(u), grad(v)) }
        cell(steel) { -v }
        essential(right) { u = 0; }
    }

    functional in_copper { cell(copper) { u } }
    functional reading { point(probe) { u } }
}

fn heater(probe: [f64; 2]) -> Heater {
    Heater { k: Piecewise::by_region([("steel", 0.5), ("copper", 4.0)]), probe }
}

/// The solution is 5/4 - x² in the steel and (2 - x) / 4 in the copper.
#[test]
fn regions_and_points_see_the_exact_solution() -> Result<()> {
    let mut problem = Problem::new(heater([0.0; 2]), &mesh_file("two_materials_41a"), 2)?;
    let u = problem.solve()?;
    assert_close(problem.output(Heater::IN_COPPER, &u)?, 0.125, 1e-13);
    for (probe, exact) in [([0.3, 0.4], 1.16), ([1.0, 0.5], 0.25), ([1.6, 1.0], 0.1), ([0.0, 0.0], 1.25)] {
        problem.update(|heater| heater.probe = probe)?;
        assert_close(problem.output(Heater::READING, &u)?, exact, 1e-13);
    }
    Ok(())
}

/// The adjoint of a point value is Green's function, which is symmetric.
#[test]
fn the_adjoints_of_two_points_are_reciprocal() -> Result<()> {
    let green = |source, at: [f64; 2]| {
        let problem = Problem::new(heater(source), &mesh_file("two_materials_41a"), 2)?;
        problem.adjoint(Heater::READING, &problem.solve()?)?.at(Heater::U, &at)
    };
    let value = green([0.3, 0.4], [1.5, 0.8])?;
    assert_close(value, green([1.5, 0.8], [0.3, 0.4])?, 1e-13);
    assert_close(value, 0.125, 1e-2);
    Ok(())
}

#[test]
fn a_point_outside_and_a_missing_region_are_refused() -> Result<()> {
    let read = |probe| {
        let problem = Problem::new(heater(probe), &mesh_file("two_materials_41a"), 1)?;
        problem.output(Heater::READING, &problem.solve()?)
    };
    refusal(read([2.5, 0.5]), &["`point`", "(2.5, 0.5)", "outside the mesh"]);
    refusal(read([f64::NAN, 0.5]), &["`point`", "(NaN, 0.5)"]);
    let mesh = square(2, Shape::Quad).name_region("Steel", |x| x[0] < 0.5)?.name_region("copper", |x| x[0] > 0.5)?;
    refusal(Problem::new(Heater { k: 1.0.into(), probe: [0.5; 2] }, &mesh, 1), &["`steel`", "Steel"]);
    Ok(())
}
