//! What goes wrong on one rank is an error on all of them.

use crate::schemes::{Broken, Continuous, Drift, Insulated, Logarithm};
use crate::{Run, assert_close, launch, on_ranks, refusal, square};
use dualform::prelude::*;
use dualform::{Error, Result};
use dualform_forms::poisson::Ldg;

fn problem(world: &World) -> Result<Problem<Broken<2>>> {
    Problem::new(Broken::new(1.0.into()), &square(4, Shape::Quad).distributed(world)?, 1)
}

/// A number in the corner cell, which one rank owns, and another elsewhere.
fn in_the_corner(inside: f64, outside: f64) -> Field {
    Field::new(move |x| if x[0] < 0.1 && x[1] < 0.1 { inside } else { outside })
}

#[test]
fn a_fault_in_one_cell_reaches_all_ranks_and_the_run_goes_on() {
    on_ranks(&[2, 4], "", |world| {
        let mesh = square(10, Shape::Quad).distributed(world)?;
        let mut problem = Problem::new(Logarithm { floor: in_the_corner(1.0, -1.0) }, &mesh, 1)?;
        let error = refusal(problem.solve(), &["on rank ", "NaN", "at (0.0"]);
        assert!(matches!(error, Error::NotFinite(_)) && error.to_string().matches("on rank").count() == 1, "{error}");
        refusal(problem.project(Logarithm::U, in_the_corner(f64::NAN, 0.0)), &["on rank ", "the field to project"]);
        refusal(problem.solution(vec![0.0; problem.num_dofs() + world.rank()]), &["on rank 1", "entries"]);
        refusal(mesh.mapped(|x| [if x[0] + x[1] < 0.01 { f64::NAN } else { x[0] }, x[1]]), &["on rank "]);

        // Newton's first steps leave the domain on one rank only.
        problem.update(|scheme| scheme.floor = 2.0.into())?;
        let u = problem.solve_from(&problem.project(Logarithm::U, in_the_corner(40.0, 3.0))?)?;
        assert_close(problem.output(Logarithm::TOTAL, &u)?, 3.0, 1e-12);
        Ok(())
    });
}

#[test]
fn a_rank_that_fails_by_itself_ends_the_others() {
    let Run { text, has_succeeded } = launch(3, "", |world| {
        let problem = problem(world)?;
        if world.rank() == 1 {
            Mesh::read("absent.msh")?;
        }
        let error = refusal(problem.solve(), &["`Problem::solve`", "another rank has ended"]);
        assert!(error.to_string().starts_with("rank "), "{error}");
        println!("told of it");
        Err(error)
    });
    assert!(!has_succeeded && text.contains("absent.msh") && text.matches("told of it").count() == 2, "{text}");
}

#[test]
fn a_panic_on_one_rank_is_an_error_on_the_others() {
    let Run { text, has_succeeded } = launch(2, "", |world| {
        let rank = world.rank();
        let field = Field::new(move |_| if rank == 0 { panic!("bad data") } else { 1.0 });
        let error = refusal(problem(world)?.project(Broken::<2>::U, field), &["on rank 0", "a panic"]);
        println!("told of it");
        Err(error)
    });
    assert!(!has_succeeded && text.contains("bad data") && text.contains("told of it"), "{text}");
}

#[test]
fn ranks_that_are_out_of_step_are_told() {
    on_ranks(&[2], "", |world| {
        let problem = problem(world)?;
        let mut u = problem.solve()?;
        let differently = match world.rank() {
            0 => problem.output(Broken::RIM, &u),
            _ => u.error(Broken::<2>::U, 0.0.into(), Norm::L2),
        };
        refusal(differently, &["the same calls"]);
        refusal(square(4 + world.rank(), Shape::Quad).distributed(world), &["on rank 1", "differs"]);
        refusal(square(1, Shape::Quad).distributed(world), &["2 ranks cannot share 1 cells"]);
        refusal(World::new(), &["once"]);
        std::thread::scope(|scope| refusal(scope.spawn(|| problem.solve()).join().unwrap(), &["thread"]));

        u.coefficients_mut().iter_mut().for_each(|value| *value *= 2.0);
        problem.output(Broken::RIM, &u)?;
        u.coefficients_mut().fill(world.rank() as f64);
        refusal(problem.output(Broken::RIM, &u), &["the ranks disagree"]);
        Ok(())
    });
}

#[test]
fn what_is_not_distributed_says_so() {
    on_ranks(&[2], "", |world| {
        let problem = problem(world)?;
        let (u, mesh, output) = (problem.solve()?, problem.mesh(), Broken::RIM);
        let hanging = square(2, Shape::Quad).refined_at([0])?.distributed(world)?;
        let ldg = Ldg::<2> { beta: [1.0; 2], penalty: 1.0, f: 1.0.into(), g: 0.0.into(), weight: 1.0.into() };
        for (what, error) in [
            ("`adapt`", problem.adapt(output, Adapt::to(1e-3)).err()),
            ("`bounds`", problem.bounds(output, &u, Bounds::subdivided(2)).err()),
            ("moving nodes", problem.shape_gradient(output, &u).err()),
            ("the Jacobian", problem.jacobian(&u).err()),
            ("pictures", u.write_svg(Broken::<2>::U, "absent/u.svg").err()),
            ("`refined_at`", mesh.refined_at([0]).err()),
            ("`name_boundary`", mesh.name_boundary("wall", |_| true).err()),
            ("`periodic`", mesh.periodic("left", "right").err()),
            ("again", mesh.distributed(world).err()),
            ("hanging nodes", Problem::new(Continuous::<2>::new(1.0.into()), &hanging, 1).err()),
            ("`#[eliminate]`", Problem::new(ldg, mesh, 1).err()),
        ] {
            assert!(matches!(&error, Some(Error::Unsupported(text)) if text.contains(what)), "{what}: {error:?}");
        }
        let own = Piecewise::per_cell(vec![1.0; mesh.num_cells()]);
        refusal(Problem::new(Broken::<2>::new(own), mesh, 1), &["16 cells", "whole mesh"]);
        refusal(u.at(Broken::<2>::U, &[1.5, 0.5]), &["outside the mesh"]);
        refusal(Problem::new(Insulated {}, mesh, 2)?.solve(), &["singular", "`Real`"]);
        Ok(())
    });
}

#[test]
fn petsc_is_not_taken_at_its_word() {
    // It reports convergence at once.
    on_ranks(&[2], "-pc_type jacobi -ksp_atol 1e10", |world| {
        let (problem, expected) = (problem(world)?, ["stalled", "true residual"]);
        refusal(problem.solve(), &expected);
        refusal(problem.adjoint(Broken::RIM, &problem.project(Broken::<2>::U, 1.0.into())?), &expected);
        Ok(())
    });
}

#[test]
fn an_error_of_petsc_is_ours() {
    on_ranks(&[2], "-pc_type nonesuch", |world| {
        refusal(problem(world)?.solve(), &["PETSc failed", "nonesuch"]);
        Ok(())
    });
}
