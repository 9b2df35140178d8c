//! Iterative linear solvers, against the direct one.

use crate::schemes::{Insulated, insulated};
use crate::{assert_close, cube, mesh_file, refusal, square};
use dualform::nalgebra::{DMatrix, DVector};
use dualform::prelude::*;
use dualform::sprs::CsMat;
use dualform::{Error, Inverse, Result};
use dualform_forms::elasticity::Elasticity;
use dualform_forms::interior_penalty::{Nipg, Sipg};
use dualform_forms::poisson::{Br2, Ldg};
use dualform_forms::transport::{Supg, Upwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use Preconditioner::{BlockIlu, BlockJacobi, Multilevel};

fn by<S>(solver: LinearSolver) -> SolveOptions<S> {
    SolveOptions::new().linear_solver(solver)
}

fn iterations<S>(u: &Solution<S>) -> usize {
    u.history().unwrap().iterations.iter().sum()
}

fn load() -> Field {
    Field::new(|x| (3.0 * x[0]).exp() - x[1])
}

fn sipg<const DIM: usize>() -> Sipg<DIM> {
    Sipg { f: load(), g: Field::new(|x| x[0]), ..Sipg::default() }
}

/// Every preconditioner, with matrix-free and with assembled products, gives the direct solution and adjoint.
fn assert_all_agree<S: Scheme>(
    problem: &Problem<S>,
    output: Functional<S>,
    method: fn(Preconditioner) -> LinearSolver,
) {
    let solve = |solver: LinearSolver| {
        let u =
            problem.solve_with(by(solver.clone())).unwrap_or_else(|error| panic!("{problem:?}, {solver:?}: {error}"));
        [problem.adjoint(output, &u).unwrap_or_else(|error| panic!("{problem:?}, {solver:?}: {error}")), u]
    };
    let expected = solve(LinearSolver::direct());
    for preconditioner in [BlockJacobi, BlockIlu, Multilevel] {
        for solver in [method(preconditioner.clone()), method(preconditioner).assembled()] {
            for (found, expected) in solve(solver.clone()).iter().zip(&expected) {
                let error = (found.coefficients() - expected.coefficients()).amax() / expected.coefficients().amax();
                assert!(error < 1e-9 && iterations(found) > 0, "{problem:?}, {solver:?}: {error}");
            }
        }
    }
}

#[test]
fn cg_solves_symmetric_schemes_of_every_kind() -> Result<()> {
    let (f, g, weight) = (load, || Field::new(|x| x[1]), || 1.0.into());
    let mixed = mesh_file("mixed_tri_quad_41a");
    assert_all_agree(&Problem::new(sipg::<2>(), &mixed, 4)?, Sipg::FLUX, LinearSolver::cg);
    assert_all_agree(&Problem::new(sipg::<3>(), &cube(2, Shape::Tet), 2)?, Sipg::MEAN, LinearSolver::cg);
    let lifted = Br2::<2> { eta: 5.0, f: f(), g: g(), weight: weight() };
    assert_all_agree(&Problem::new(lifted, &square(4, Shape::Triangle), 2)?, Br2::MEAN, LinearSolver::cg);
    let eliminated = Ldg { beta: [0.5, 0.2], penalty: 1.0, f: f(), g: g(), weight: weight() };
    assert_all_agree(&Problem::new(eliminated, &square(4, Shape::Quad), 2)?, Ldg::MEAN, LinearSolver::cg);
    let (f, g, traction) = ([0.0, -1e9].into(), Field::new(|x| [0.0, 1e-3 * x[1]]), [1e8, 0.0].into());
    let beam = square(6, Shape::Triangle).name_boundary("clamp", |x| x[0] < 1e-9)?;
    let steel = Problem::new(Elasticity { mu: 8e10, lambda: 1.2e11, f, g, traction }, &beam, 3)?;
    assert_all_agree(&steel, Elasticity::COMPLIANCE, LinearSolver::cg);
    Ok(())
}

#[test]
fn gmres_solves_unsymmetric_schemes_and_their_transposes() -> Result<()> {
    let (mesh, b) = (square(6, Shape::Triangle), || Field::new(|x| [1.0 + x[1], 0.5]));
    let nipg = Nipg::<2> { f: load(), ..Nipg::default() };
    assert_all_agree(&Problem::new(nipg, &mesh, 2)?, Nipg::MEAN, LinearSolver::gmres);
    let upwind = Upwind { b: b(), c: 0.1, f: load(), g: 1.0.into(), weight: load() };
    assert_all_agree(&Problem::new(upwind, &mesh, 2)?, Upwind::MEAN, |p| LinearSolver::gmres(p).restart(15));
    let supg = Supg { b: b(), eps: 0.01, f: load(), g: Field::new(|x| x[1]), weight: load() };
    assert_all_agree(&Problem::new(supg, &mesh, 2)?, Supg::MEAN, LinearSolver::gmres);
    Ok(())
}

/// In the order of the flow the matrix is block triangular, so only the single precision of the factors is left.
#[test]
fn incomplete_factors_are_exact_for_upwind_transport_in_any_direction() -> Result<()> {
    for b in [[1.0, 0.4], [-1.0, 0.3], [0.2, -1.0]] {
        let scheme = Upwind { b: b.into(), c: 0.0, f: load(), g: 1.0.into(), weight: load() };
        let problem = Problem::new(scheme, &square(16, Shape::Triangle), 2)?;
        let u = problem.solve_with(by(LinearSolver::gmres(BlockIlu)))?;
        assert!(iterations(&u) <= 4 && iterations(&problem.adjoint(Upwind::MEAN, &u)?) <= 4, "{:?}", u.history());
    }
    Ok(())
}

#[test]
fn the_iterations_of_multigrid_grow_with_neither_the_mesh_nor_the_penalty() -> Result<()> {
    let count = |n, k: f64| -> Result<usize> {
        let problem = insulated::<3>(&cube(n, Shape::Hex), 1, k, 1.0);
        let problem = Problem::new(Insulated::<3> { f: load().into(), ..problem.scheme().clone() }, problem.mesh(), 1)?;
        Ok(iterations(&problem.solve_with(by(LinearSolver::cg(Multilevel)))?))
    };
    let counts = [count(6, 1.0)?, count(12, 1.0)?, count(24, 1.0)?];
    assert!(counts[2] <= counts[0] + 2 && counts[2] < 35, "{counts:?}");
    let count = |penalty| -> Result<usize> {
        let problem = Problem::new(Sipg { penalty, ..sipg::<2>() }, &square(8, Shape::Quad), 3)?;
        Ok(iterations(&problem.solve_with(by(LinearSolver::cg(Multilevel)))?))
    };
    assert!(count(1e4)? <= count(10.0)? + 2);
    Ok(())
}

#[test]
fn the_default_goes_by_size_and_structure() -> Result<()> {
    let solver = |u: Solution<_>| u.history().unwrap().linear_solver.clone();
    assert_eq!(solver(insulated::<3>(&cube(2, Shape::Hex), 2, 1.0, 1.0).solve()?), "direct");
    let large = insulated::<3>(&cube(6, Shape::Hex), 2, 4.0, 1.0).solve()?;
    assert_close(large.at(Insulated::U, &[0.3, 0.4, 0.5])?, 0.25, 1e-11);
    assert_eq!(solver(large), "CG with multigrid");
    let scheme = Upwind { b: [1.0, 0.5, 0.2].into(), c: 0.0, f: 0.0.into(), g: 1.0.into(), weight: 1.0.into() };
    let transport = Problem::new(scheme, &cube(6, Shape::Hex), 2)?.solve()?;
    assert_close(transport.at(Upwind::U, &[0.9, 0.9, 0.9])?, 1.0, 1e-11);
    assert!(transport.history().unwrap().linear_solver.starts_with("GMRES"));
    Ok(())
}

#[test]
fn a_large_singular_problem_is_refused_even_if_its_load_is_compatible() {
    let error = refusal(insulated::<3>(&cube(5, Shape::Hex), 2, 0.0, 0.0).solve(), &["singular", "Neumann"]);
    assert!(matches!(error, Error::Singular(_)));
}

#[test]
fn a_penalty_that_is_too_small_gives_the_discrete_solution_or_names_the_indefinite_matrix() -> Result<()> {
    let problem = Problem::new(Sipg { penalty: 0.1, ..sipg::<2>() }, &square(6, Shape::Triangle), 2)?;
    for preconditioner in [BlockJacobi, BlockIlu, Multilevel] {
        refusal(problem.solve_with(by(LinearSolver::cg(preconditioner))), &["indefinite", "penalty"]);
    }
    let large = Problem::new(Sipg { penalty: 0.1, ..sipg::<2>() }, &square(21, Shape::Quad), 4)?;
    let (found, expected) = (large.solve()?, large.solve_with(by(LinearSolver::direct()))?);
    assert_close((found.coefficients() - expected.coefficients()).amax(), 0.0, 1e-7);
    Ok(())
}

#[test]
fn choices_that_cannot_work_say_why() -> Result<()> {
    let problem = Problem::new(Nipg::<2> { f: load(), ..Nipg::default() }, &square(6, Shape::Quad), 2)?;
    refusal(problem.solve_with(by(LinearSolver::cg(BlockIlu))), &["symmetric", "GMRES"]);
    refusal(problem.solve_with(by(LinearSolver::gmres(BlockIlu).restart(0))), &["`restart`"]);
    let short = by(LinearSolver::gmres(BlockJacobi).max_iterations(3));
    let error = refusal(problem.solve_with(short), &["GMRES", "3 iterations", "true residual"]);
    assert!(matches!(error, Error::NotConverged { coefficients, .. } if coefficients.len() == problem.num_dofs()));
    Ok(())
}

/// The inverse of a matrix, and a matrix that stands for the inverse of its transpose.
struct Dense(DMatrix<f64>, DMatrix<f64>);

impl Inverse for Dense {
    fn solve(&self, b: &[f64], x: &mut [f64]) -> Result<()> {
        x.copy_from_slice((&self.0 * DVector::from_column_slice(b)).as_slice());
        Ok(())
    }

    fn solve_transposed(&self, b: &[f64], x: &mut [f64]) -> Result<()> {
        x.copy_from_slice((&self.1 * DVector::from_column_slice(b)).as_slice());
        Ok(())
    }
}

fn inverse(matrix: &CsMat<f64>) -> DMatrix<f64> {
    let mut dense = DMatrix::zeros(matrix.rows(), matrix.cols());
    matrix.iter().for_each(|(&entry, at)| dense[at] = entry);
    dense.try_inverse().unwrap()
}

#[test]
fn a_solver_of_ones_own_serves_the_adjoint_too_and_is_checked() -> Result<()> {
    let scheme = Supg { b: [1.0, 0.5].into(), eps: 0.01, f: load(), g: Field::new(|x| x[1]), weight: load() };
    let (problem, calls) = (Problem::new(scheme, &square(3, Shape::Quad), 2)?, Arc::new(AtomicUsize::new(0)));
    let counter = calls.clone();
    let u = problem.solve_with(by(LinearSolver::custom(move |matrix| {
        counter.fetch_add(1, Relaxed);
        Ok(Dense(inverse(matrix), inverse(matrix).transpose()))
    })))?;
    let psi = problem.adjoint(Supg::MEAN, &u)?;
    assert!(calls.load(Relaxed) == 1 && iterations(&u) <= 2 && iterations(&psi) <= 2);
    let expected = problem.adjoint_with(Supg::MEAN, &u, by(LinearSolver::direct()))?;
    assert_close((psi.coefficients() - expected.coefficients()).amax(), 0.0, 1e-12);

    let u = problem.solve_with(by(LinearSolver::custom(|matrix| Ok(Dense(inverse(matrix), inverse(matrix) * 0.0)))))?;
    refusal(problem.adjoint(Supg::MEAN, &u), &["GMRES", "true residual"]);
    Ok(())
}
