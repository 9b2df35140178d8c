//! Solutions, outputs, adjoints, gradients and estimates do not depend on the ranks.

use crate::schemes::{Broken, Continuous, Differences, Drift};
use crate::{agree, assert_close, by_cell, cube, mesh_file, on_ranks, square};
use dualform::prelude::*;
use dualform::{Result, Strategy};
use dualform_forms::euler::Duct;
use dualform_forms::interior_penalty::Sipg;
use dualform_forms::stokes::TaylorHood;
use dualform_forms::stream::Stream;

fn bend<const DIM: usize>(x: &[f64]) -> [f64; DIM] {
    std::array::from_fn(|a| x[a] + 0.05 * (2.0 * x[(a + 1) % DIM]).sin())
}

/// A scheme whose source shows the number of each cell.
fn scheme<S: Drift>(mesh: &Mesh) -> S {
    S::new(Piecewise::per_cell((0..mesh.total_cells()).map(|cell| 1.0 + (cell as f64).sin())))
}

/// All that a problem can tell.
fn answers<S: Drift>(world: &World, problem: Problem<S>) -> Result<Vec<f64>> {
    let ((unknown, [energy, rim, probe]), mesh, u) = (S::PARTS, problem.mesh(), problem.solve()?);
    let (goal, point) = (energy * probe + rim, &[0.5, 0.25, 0.5][..mesh.dim()]);
    let (psi, estimate) = (problem.adjoint(&goal, &u)?, problem.estimate(energy + rim, &u)?);
    let (k, [f, g]) = S::slopes(problem.gradient(&goal, &u)?);
    let wave = problem.project(unknown, Field::new(|x| (3.0 * x[0]).sin()))?;
    Ok(vec![
        mesh.measure(),
        problem.total_dofs() as f64,
        problem.output(&goal, &u)?,
        problem.output(energy, &wave)?,
        u.at(unknown, point)?,
        psi.error(unknown, 0.0.into(), Norm::H1)?,
        k,
        g.total(),
        by_cell(world, mesh, f.per_cell())?,
        estimate.error,
        by_cell(world, mesh, &estimate.indicators)?,
    ])
}

fn by_elements<S: Drift>(world: &World, coarse: &Mesh, refinements: usize, degree: usize) -> Result<()> {
    agree(world, coarse, refinements, |mesh| answers(world, Problem::new(scheme::<S>(mesh), mesh, degree)?))
}

#[test]
fn discontinuous_elements() {
    on_ranks(&[1, 3], "", |world| {
        by_elements::<Broken<1>>(world, &Mesh::interval(0.0..1.0, 3)?, 2, 2)?;
        by_elements::<Broken<2>>(world, &square(2, Shape::Triangle).mapped(bend::<2>)?, 2, 2)?;
        by_elements::<Broken<2>>(world, &square(3, Shape::Quad).periodic("bottom", "top")?, 1, 1)?;
        by_elements::<Broken<2>>(world, &square(3, Shape::Quad).refined_at([4])?.refined_at([4])?, 1, 1)?;
        by_elements::<Broken<2>>(world, &mesh_file("mixed_tri_quad_41a"), 1, 1)?;
        by_elements::<Broken<3>>(world, &cube(1, Shape::Tet), 1, 1)?;
        agree(world, &square(4, Shape::Quad), 0, |mesh| {
            let degrees: Vec<usize> = (0..16).map(|cell| 1 + cell / 6).collect();
            answers(world, Problem::with_degrees(scheme::<Broken<2>>(mesh), mesh, &degrees)?)
        })
    });
}

#[test]
fn continuous_elements() {
    on_ranks(&[2, 4], "", |world| {
        by_elements::<Continuous<2>>(world, &square(2, Shape::Quad).mapped(bend::<2>)?, 1, 3)?;
        by_elements::<Continuous<2>>(world, &square(3, Shape::Triangle).periodic("bottom", "top")?, 1, 1)?;
        by_elements::<Continuous<3>>(world, &cube(2, Shape::Tet), 0, 2)?;
        agree(world, &square(3, Shape::Triangle), 1, |mesh| {
            let problem = Problem::new(scheme::<Continuous<2>>(mesh), mesh, 2)?;
            let (u, reaction) = (problem.solve()?, Continuous::<2>::U.reaction("left"));
            Ok(vec![problem.output(reaction, &u)?, problem.gradient(reaction, &u)?.k])
        })
    });
}

#[test]
fn finite_differences() {
    on_ranks(&[2, 4], "", |world| {
        let blocks = Mesh::rectangle([0.0; 2], [1.0; 2], [4, 1], Shape::Quad)?.mapped(bend::<2>)?;
        let nodes = Sbp::new(2, 11).block(2, [13, 11]).dissipation(0.1);
        agree(world, &blocks, 0, |mesh| {
            answers(world, Problem::sbp(scheme::<Differences<2>>(mesh), mesh, nodes.clone())?)
        })?;
        agree(world, &blocks, 0, |mesh| {
            let problem = Problem::sbp(scheme::<Differences<2>>(mesh), mesh, nodes.clone())?;
            let options = SolveOptions::new().linear_solver(LinearSolver::gmres(Preconditioner::BlockIlu));
            Ok(vec![problem.gradient(Differences::ENERGY, &problem.solve_with(options)?)?.k])
        })
    });
}

#[test]
fn a_saddle_point_with_a_constraint() {
    on_ranks(&[3], "", |world| {
        let coarse = square(3, Shape::Triangle).name_region("west", |x| x[0] < 0.3)?;
        agree(world, &coarse, 1, |mesh| {
            let stokes =
                TaylorHood::<2> { nu: 1e3, f: Field::new(|x| [x[1], 1e3]), g: Field::new(|x| [x[1] * x[1], 0.0]) };
            let problem = Problem::new(stokes, mesh, 2)?;
            let (u, energy) = (problem.solve()?, TaylorHood::ENERGY);
            let slopes = problem.gradient(energy, &u)?;
            let pressure = u.at(TaylorHood::<2>::P, &[0.1, 0.2])?;
            Ok(vec![
                problem.output(energy, &u)?,
                pressure,
                slopes.g.region("west")?[0],
                problem.estimate(energy, &u)?.error,
            ])
        })
    });
}

#[test]
fn a_flow_by_pseudo_time() {
    on_ranks(&[2], "", |world| {
        let coarse = Mesh::rectangle([-1.0, 0.0], [1.0, 1.0], [4, 2], Shape::Quad)?
            .name_boundary("inflow", |x| x[0] < -0.99)?
            .name_boundary("outflow", |x| x[0] > 0.99)?
            .mapped(|x| [x[0], x[1] + 0.1 * (1.0 - x[1]) * (-8.0 * x[0] * x[0]).exp()])?;
        agree(world, &coarse, 1, |mesh| {
            let (stream, solver) = (Stream::<2>::new(0.4, 0.0), LinearSolver::gmres(Preconditioner::BlockIlu));
            let problem = Problem::new(Duct::from(stream), mesh, 1)?;
            let options = SolveOptions::new().strategy(Strategy::PseudoTransient).linear_solver(solver);
            let q = problem.solve_with(options.guess(&problem.project(Duct::<2>::Q, stream.state().into())?))?;
            Ok(vec![problem.output(Duct::MASS_FLOW, &q)?, problem.gradient(Duct::MASS_FLOW, &q)?.back_pressure])
        })
    });
}

#[test]
fn steps_in_time() {
    fn steps<S: Drift>(mesh: &Mesh) -> Result<Vec<f64>> {
        let advance = |(method, time)| {
            let (problem, (unknown, [energy, ..])) = (Problem::new(scheme::<S>(mesh), mesh, 1)?, S::PARTS);
            let start = problem.project(unknown, Field::new(|x| x[0].cos()))?;
            let mut stepper = Stepper::new(problem, &start, method)?;
            stepper.advance_to(time, 2)?;
            stepper.problem().output(energy, stepper.solution())
        };
        [(TimeScheme::Sdirk3, 0.1), (TimeScheme::Rk4, 1e-4)].into_iter().map(advance).collect()
    }
    on_ranks(&[3], "", |world| {
        agree(world, &square(4, Shape::Quad), 0, steps::<Broken<2>>)?;
        agree(world, &square(4, Shape::Triangle), 0, steps::<Continuous<2>>)
    });
}

/// The adjoint is of a matrix with no symmetry, which `KSPSolveTranspose` gets wrong under hypre.
#[test]
fn the_options_of_petsc_choose_the_solver() {
    for options in ["-pc_type hypre", "-pc_type gamg", "-pc_type lu -ksp_type preonly -pc_factor_mat_solver_type mumps"]
    {
        on_ranks(&[2], options, |world| {
            agree(world, &square(4, Shape::Quad), 2, |mesh| {
                let problem = Problem::new(scheme::<Continuous<2>>(mesh), mesh, 1)?;
                let u = problem.solve()?;
                let (psi, options) = (problem.adjoint(Continuous::RIM, &u)?, std::env::var("PETSC_OPTIONS").unwrap());
                let solver = &psi.history().unwrap().linear_solver;
                assert!(mesh.num_cells() == 256 || solver.ends_with(options.split(' ').nth(1).unwrap()), "{solver}");
                Ok(vec![psi.error(Continuous::<2>::U, 0.0.into(), Norm::H1)?])
            })
        });
    }
}

/// The rows of the pressure have nothing on the diagonal.
#[test]
fn incomplete_factors_take_a_saddle_point() {
    on_ranks(
        &[2],
        "-pc_type asm -pc_asm_overlap 2 -sub_pc_factor_levels 2 -sub_pc_factor_shift_type nonzero",
        |world| {
            agree(world, &square(3, Shape::Quad), 0, |mesh| {
                let problem = Problem::new(
                    TaylorHood::<2> { nu: 1.0, f: Field::new(|x| [x[1], 0.0]), g: [0.0; 2].into() },
                    mesh,
                    2,
                )?;
                Ok(vec![problem.solve()?.at(TaylorHood::<2>::P, &[0.1, 0.2])?])
            })
        },
    );
}

#[test]
fn a_study_of_convergence() {
    on_ranks(&[2], "", |world| {
        agree(world, &square(2, Shape::Quad), 0, |mesh| {
            let exact = Field::new(|x| x[0].exp() * x[1].sin());
            let study = Study::new(Sipg::<2> { g: exact.clone(), ..Sipg::default() }, [mesh.clone(), mesh.refined()?]);
            Ok(study.error("u", Sipg::U, exact, Norm::L2).run()?.series("u", 1)?.order().into_iter().collect())
        })
    });
}

#[test]
fn multigrid_takes_few_iterations() {
    on_ranks(&[2], "", |world| {
        let mesh = square(6, Shape::Quad).distributed(world)?.refined()?.refined()?;
        let problem = Problem::new(Sipg::<2> { f: 1.0.into(), ..Sipg::default() }, &mesh, 1)?;
        let u = problem.solve_with(SolveOptions::new().linear_solver(LinearSolver::cg(Preconditioner::Multilevel)))?;
        let history = u.history().unwrap();
        assert!(history.linear_solver == "PETSc's cg with hypre" && history.iterations[0] < 100, "{history:?}");
        assert_close(problem.output(Sipg::FLUX, &u)?, -1.0, 1e-10);
        Ok(())
    });
}

#[test]
fn a_rank_holds_its_cells_and_one_layer_more() {
    on_ranks(&[2], "", |world| {
        let mut mesh = Mesh::cuboid([0.0; 3], [4.0, 1.0, 1.0], [8, 2, 2], Shape::Hex)?.distributed(world)?;
        for side in [2, 4, 8] {
            let own = 2 * side * side * side;
            assert_eq!(
                (mesh.total_cells(), mesh.owned_cells().count(), mesh.num_cells()),
                (2 * own, own, own + side * side)
            );
            mesh = mesh.refined()?;
        }
        Ok(())
    });
}
