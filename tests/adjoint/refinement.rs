//! Hanging nodes, bisection and a degree for each cell.

use crate::schemes::{Broken, Continuous, broken, continuous, patchy};
use crate::{assert_close, cube, mesh_file, refusal, square};
use dualform::Result;
use dualform::prelude::*;
use std::f64::consts::TAU;

fn quadratic() -> Field {
    Field::new(|x| 1.0 + x[0] * x[0] + 3.0 * x[0] * x[1..].iter().sum::<f64>())
}

fn assert_exact<const DIM: usize>(mesh: &Mesh) -> Result<()>
where
    Broken<DIM>: Scheme,
    Continuous<DIM>: Scheme,
{
    let degrees: Vec<usize> = (0..mesh.num_cells()).map(|cell| 2 + cell % 5 / 3).collect();
    let hp = Problem::with_degrees(broken::<DIM>(quadratic(), (-2.0).into()), mesh, &degrees)?;
    assert_close(hp.solve()?.error(Broken::U, quadratic(), Norm::H1)?, 0.0, 1e-9);
    let conforming = Problem::new(continuous::<DIM>(quadratic(), (-2.0).into()), mesh, 2)?;
    assert_close(conforming.solve()?.error(Continuous::U, quadratic(), Norm::H1)?, 0.0, 1e-10);
    Ok(())
}

#[test]
fn locally_refined_spaces_hold_polynomials() -> Result<()> {
    let vertices = [[0.0, 0.0], [1.0, 0.1], [1.2, 1.0], [0.0, 0.9], [2.0, 0.5], [0.5, 2.0], [-1.0, 0.0], [-1.0, 1.0]];
    let mixed = Mesh::from_cells(&vertices, [vec![0, 1, 2, 3], vec![1, 4, 2], vec![3, 5, 2], vec![3, 0, 6, 7]])?;
    for mesh in [square(2, Shape::Quad), square(2, Shape::Triangle), mixed] {
        let fine = patchy(mesh.clone(), 4);
        assert_close(fine.measure(), mesh.measure(), 1e-13);
        assert_exact::<2>(&fine)?;
    }
    assert_exact::<2>(&patchy(square(2, Shape::Quad), 2).refined()?)?;
    assert_exact::<3>(&patchy(cube(2, Shape::Hex), 2))?;
    assert_exact::<3>(&patchy(cube(1, Shape::Tet), 3))?;
    let line = Problem::with_degrees(
        broken::<1>(quadratic(), (-2.0).into()),
        &Mesh::interval(0.0..1.0, 2)?.refined_at([1])?,
        &[2, 4, 3],
    )?;
    assert_close(line.solve()?.error(Broken::U, quadratic(), Norm::H1)?, 0.0, 1e-11);
    Ok(())
}

scheme! {
    #[dim(2, 3)] #[allow(unchecked)]
    struct Seams<const DIM: usize> {}
    unknown u: f64 in Cg, test v;
    unknown w: f64 in Dg, test t;
    residual { cell { u * v + w * t } boundary { 0 * v } }
    functional jumps { interior { jump(w) * jump(w) } }
    functional side { boundary(top) { w } }
    functional rim { boundary { w } }
    functional half { cell(west) { w } }
}

#[test]
fn continuous_functions_names_and_periods_survive() -> Result<()> {
    fn check<const DIM: usize>(mesh: Mesh, times: usize, rim: f64) -> Result<()>
    where
        Seams<DIM>: Scheme,
    {
        let mesh = patchy(mesh.periodic("left", "right")?.name_region("west", |x| x[0] < 0.5)?, times);
        let problem = Problem::new(Seams::<DIM> {}, &mesh, 3)?;
        let one = problem.project(Seams::W, 1.0.into())?;
        for (output, value) in [(Seams::SIDE, 1.0), (Seams::RIM, rim), (Seams::HALF, 0.5)] {
            assert_close(problem.output(output, &one)?, value, 1e-12);
        }
        let rough = problem.solution((0..problem.num_dofs()).map(|k| ((k * k) as f64).sin()).collect::<Vec<_>>())?;
        assert_close(
            problem.output(Seams::JUMPS, &problem.project_piecewise(Seams::W, rough.field(Seams::U))?)?,
            0.0,
            1e-22,
        );
        let wave = problem.project(Seams::W, Field::new(|x| (TAU * x[0]).sin() + x[1] + 2.0 * x[x.len() - 1]))?;
        assert_close(problem.output(Seams::JUMPS, &wave)?, 0.0, 1e-2);
        Ok(())
    }
    check::<2>(square(2, Shape::Quad), 4, 2.0)?;
    check::<2>(square(2, Shape::Triangle), 4, 2.0)?;
    check::<3>(cube(2, Shape::Hex), 2, 4.0)?;
    check::<3>(cube(2, Shape::Tet), 2, 4.0)
}

#[test]
fn refinement_follows_curves() -> Result<()> {
    let bent = |shape| square(2, shape).mapped(|x| [(1.0 + x[0]) * x[1].cos(), (1.0 + x[0]) * x[1].sin()]);
    for mesh in
        [bent(Shape::Quad)?, bent(Shape::Triangle)?, mesh_file("annulus_tri_o3_41a"), mesh_file("annulus_quad_o2_41a")]
    {
        let fine = patchy(mesh.clone(), 2);
        assert_close(fine.measure(), mesh.measure(), 1e-12);
        let problem = Problem::new(broken::<2>(Field::new(|x| x[0]), 0.0.into()), &fine, mesh.order().max(4))?;
        assert_close(problem.solve()?.error(Broken::U, Field::new(|x| x[0]), Norm::L2)?, 0.0, 1e-6);
    }
    Ok(())
}

#[test]
fn multigrid_serves_hanging_nodes() -> Result<()> {
    let (mesh, multigrid) = (patchy(square(6, Shape::Quad), 3), LinearSolver::cg(Preconditioner::Multilevel));
    fn iterations<S: Scheme>(problem: Problem<S>, solver: &LinearSolver) -> Result<usize> {
        let u = problem.solve_with(SolveOptions::new().linear_solver(solver.clone()))?;
        let direct = problem.solve_with(SolveOptions::new().linear_solver(LinearSolver::direct()))?;
        assert_close((u.coefficients() - direct.coefficients()).amax(), 0.0, 1e-10);
        Ok(u.history().unwrap().iterations.iter().sum())
    }
    assert!(iterations(Problem::new(continuous::<2>(quadratic(), 1.0.into()), &mesh, 4)?, &multigrid)? < 30);
    assert!(iterations(Problem::new(broken::<2>(quadratic(), 1.0.into()), &mesh, 2)?, &multigrid)? < 50);
    let degrees: Vec<usize> = (0..mesh.num_cells()).map(|cell| 1 + cell % 2).collect();
    assert!(
        iterations(Problem::with_degrees(broken::<2>(quadratic(), 1.0.into()), &mesh, &degrees)?, &multigrid)? < 200
    );
    Ok(())
}

#[test]
fn data_and_solutions_follow_a_refinement() -> Result<()> {
    let coarse = square(2, Shape::Triangle);
    let scheme = Broken { k: Piecewise::per_cell((1..=8).map(f64::from)), ..broken::<2>(quadratic(), 1.0.into()) };
    let (problem, fine) =
        (Problem::new(scheme.clone(), &coarse, 2)?, Problem::new(scheme.clone(), &patchy(coarse.clone(), 3), 2)?);
    let u = problem.solve()?;
    for (datum, x) in [(u.field(Broken::U), [0.1, 0.7]), (scheme.k, [0.8, 0.6])] {
        let value = |on: &Problem<Broken<2>>| on.project_piecewise(Broken::U, datum.clone())?.at(Broken::U, &x);
        assert_close(value(&fine)?, value(&problem)?, 1e-13);
    }
    refusal(coarse.refined_at([8]), &["no cell 8"]);
    refusal(Problem::with_degrees(broken::<2>(quadratic(), 1.0.into()), &coarse, &[1; 7]), &["7 degrees for 8 cells"]);
    refusal(
        Problem::with_degrees(continuous::<2>(quadratic(), 1.0.into()), &coarse, &[1, 2, 1, 1, 1, 1, 1, 1]),
        &["one degree"],
    );
    Ok(())
}
