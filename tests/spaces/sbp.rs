//! Summation-by-parts finite differences on curved blocks.

use crate::{assert_close, cube, refusal, square};
use dualform::Result;
use dualform::nalgebra::DVector;
use dualform::prelude::*;
use dualform_forms::sbp::{Advection, Euler};
use dualform_forms::stream::Stream;
use std::f64::consts::PI;

library! {
    mod transport {
        let wind = if DIM == 2 { [1, 0.5] } else { [1, 0.5, -0.3] };
        fn flux(u) { wind * u + [1; DIM] * u * u / 8 - grad(u) / 10 }
        fn across(u) { dot(avg(flux(u)), n) + (1 + 1 / avg(h)) * jump(u) }
    }
}

scheme! {
    #[dim(2, 3)] #[allow(unchecked)]
    struct Weak<const DIM: usize> {}
    use crate::sbp::transport;
    unknown u: f64 in Sbp, test v;
    residual { cell { -dot(flux(u), grad(v)) } interior { across(u) * jump(v) } boundary { u * v } }
}

scheme! {
    /// Its linear terms stand apart from the product, with no derivative of a product in them.
    #[dim(2, 3)] #[allow(unchecked)]
    struct Strong<const DIM: usize> {}
    use crate::sbp::transport;
    unknown u: f64 in Sbp, test v;
    residual {
        cell { (dot(wind, grad(u)) - div(grad(u)) / 10) * v + div([1; DIM] * u * u / 8) * v }
        interior { across(u) * jump(v) - jump(dot(flux(u), n) * v) }
        boundary { (u - dot(flux(u), n)) * v }
    }
}

scheme! {
    /// Insulated, with its mean held. The source is made from the derivatives of data.
    #[dim(2)]
    struct Insulated { exact: Field, mean: f64 }
    unknown u: f64 in Sbp, test v;
    unknown lambda: f64 in Real, test mu;
    fn dn(w) { dot(grad(w), n) }
    strong { cell { -div(grad(u - exact)) + lambda == 0; } boundary { dn(u - exact) == 0; } }
    residual {
        cell { dot(grad(u), grad(v)) + (div(grad(exact)) + lambda) * v }
        interior { 4 / avg(h) * jump(u) * jump(v) - avg(dn(u)) * jump(v) - avg(dn(v)) * jump(u) }
        boundary { -dn(exact) * v }
        cell { (u - exact - mean) * mu }
    }
    functional moment { cell { (u - exact) * x[0] } }
    functional probe { point([1.3, 0.6]) { u } }
}

scheme! {
    #[dim(2)] #[allow(unchecked)]
    struct Beam {}
    unknown u: [f64; 2] in Sbp, test v;
    residual { cell { u[0] * dx(dx(u[1], 0), 1) * div(grad(v[0])) + sqrt(u[1]) * v[1] } boundary { trace(grad(n)) * dot(u, v) } }
    functional turning { boundary { trace(grad(n)) * u[0] } }
    functional spacing { boundary(left) { h * u[0] } }
}

fn bend<const DIM: usize>(x: &[f64]) -> [f64; DIM] {
    std::array::from_fn(|a| x[a] + 0.1 * (2.0 * x[(a + 1) % DIM] + x[(a + 2) % DIM] * x[a]).sin())
}

/// Two curved blocks, of which the second may have its axes in another order and sense.
fn pair<const DIM: usize>(is_turned: bool) -> Mesh {
    let vertex = |k: usize| std::array::from_fn::<_, DIM, _>(|a| [k % 3, k / 3 % 2, k / 6][a] as f64);
    let vertices: Vec<_> = (0..3 << (DIM - 1)).map(vertex).collect();
    let second: &[usize] = match (DIM, is_turned) {
        (_, false) => &[1, 2, 5, 4, 7, 8, 11, 10],
        (2, true) => &[5, 2, 1, 4],
        _ => &[11, 5, 2, 8, 10, 4, 1, 7],
    };
    let cells = [&[0, 1, 4, 3, 6, 7, 10, 9][..1 << DIM], &second[..1 << DIM]];
    Mesh::from_cells(&vertices, cells).unwrap().mapped(bend::<DIM>).unwrap()
}

fn rough(length: usize, seed: f64) -> DVector<f64> {
    DVector::from_fn(length, |k, _| 2.0 + (seed * (k * k) as f64).sin())
}

#[test]
fn the_strong_and_the_weak_form_have_one_residual() -> Result<()> {
    fn compare<A: Scheme, B: Scheme>(weak: A, strong: B, mesh: Mesh, nodes: Sbp) -> Result<()> {
        let (weak, strong) = (Problem::sbp(weak, &mesh, nodes.clone())?, Problem::sbp(strong, &mesh, nodes)?);
        let u = rough(weak.num_dofs(), 1.0);
        let (a, b) = (weak.residual(&weak.solution(u.clone())?)?, strong.residual(&strong.solution(u)?)?);
        assert_close((&a - b).amax(), 0.0, 1e-14 * a.amax());
        Ok(())
    }
    (1..=4).try_for_each(|s| compare(Weak::<2> {}, Strong::<2> {}, pair::<2>(true), Sbp::new(s, 17)))?;
    compare(Weak::<3> {}, Strong::<3> {}, pair::<3>(true), Sbp::new(2, 8))
}

#[test]
fn a_free_stream_is_preserved_in_three_dimensions_unless_the_metrics_are_exact() -> Result<()> {
    let (stream, mesh) = (Stream::<3>::new(0.5, 20.0), pair::<3>(true).name_boundary("wall", |x| x[0] > 1.9)?);
    let largest = |nodes: Sbp| -> Result<f64> {
        let problem = Problem::sbp(Euler::from(dualform_forms::euler::Euler::from(stream)), &mesh, nodes)?;
        let residual = problem.residual(&problem.project(Euler::<3>::Q, stream.state().into())?)?;
        // The wall is on the second block.
        Ok(residual.rows(0, residual.len() / 2).amax())
    };
    assert!(largest(Sbp::new(1, 5))? < 1e-15 && largest(Sbp::new(3, 11).dissipation(1.0))? < 1e-15);
    assert!(largest(Sbp::new(1, 5).exact_metrics())? > 1e-7);
    Ok(())
}

#[test]
fn the_orientation_of_a_block_changes_nothing() -> Result<()> {
    let value = |is_turned, intervals: [usize; 3]| -> Result<f64> {
        let nodes = Sbp::new(2, 7).along([7, 8, 9]).block(1, intervals).dissipation(0.5);
        let problem = Problem::sbp(Weak::<3> {}, &pair::<3>(is_turned), nodes)?;
        let u = problem.project(Weak::U, Field::new(|x| (5.0 * x[0] + x[1] - 3.0 * x[2]).sin()))?;
        Ok(problem.residual(&u)?.dot(u.coefficients()))
    };
    assert_close(value(true, [9, 8, 10])?, value(false, [10, 8, 9])?, 1e-12);
    refusal(value(true, [10, 8, 9]), &["blocks 0 and 1", "must match"]);
    Ok(())
}

#[test]
fn the_matrix_and_both_products_are_the_derivative_of_the_residual() -> Result<()> {
    fn check<S: Scheme>(scheme: S, mesh: Mesh, nodes: Sbp) -> Result<()> {
        let problem = Problem::sbp(scheme, &mesh, nodes)?;
        let [u, w] = [1.0, 2.0].map(|seed| rough(problem.num_dofs(), seed));
        let residual = |step: f64| problem.residual(&problem.solution(&u + &w * step)?);
        let (difference, u) = ((residual(1e-5)? - residual(-1e-5)?) / 2e-5, problem.solution(u.clone())?);
        let (matrix, mut products) = (problem.jacobian(&u)?, [0.0 * &w, 0.0 * &w]);
        for (a, (i, j)) in &matrix {
            products[0][i] += a * w[j];
            products[1][j] += a * w[i];
        }
        assert_close((&products[0] - difference).amax(), 0.0, 1e-8 * products[0].amax());
        assert_close((&products[0] - problem.jacobian_product(&u, &w)?).amax(), 0.0, 1e-13 * products[0].amax());
        assert_close((&products[1] - problem.transposed_product(&u, &w)?).amax(), 0.0, 1e-13 * products[1].amax());
        Ok(())
    }
    check(Weak::<3> {}, pair::<3>(true), Sbp::new(2, 7).dissipation(1.0))?;
    check(Beam {}, square(2, Shape::Quad).mapped(bend::<2>)?, Sbp::new(3, 13).dissipation(2.0))?;
    check(Insulated { exact: 0.0.into(), mean: 1.0 }, pair::<2>(true), Sbp::new(2, 9))
}

#[test]
fn the_matrix_has_only_the_entries_of_the_stencil() -> Result<()> {
    let problem = Problem::sbp(Weak::<2> {}, &square(1, Shape::Quad), Sbp::new(2, 30))?;
    let matrix = problem.jacobian(&problem.solution(rough(31 * 31, 1.0))?)?;
    // Two first differences reach four nodes each way along each axis. On a square they have no cross terms.
    assert_eq!(matrix.outer_view(15 * 31 + 15).unwrap().nnz(), 17);
    Ok(())
}

#[test]
fn diffusion_with_a_constraint_has_a_superconvergent_output() -> Result<()> {
    let exact = |x: &[f64]| (x[0] + 2.0 * x[1]).sin();
    let solve = |mesh: &Mesh, nodes| {
        let problem = Problem::sbp(Insulated { exact: Field::new(exact), mean: 0.0 }, mesh, nodes)?;
        problem.solve().map(|u| (problem, u))
    };
    let study = Study::sbp(&pair::<2>(true), [14, 28], solve).degrees([2]).output("moment", Insulated::MOMENT, 0.0);
    let results = study.error("u", Insulated::U, Field::new(exact), Norm::L2).run()?;
    assert!(
        results.series("moment", 2)?.order().unwrap() > 3.7 && results.series("u", 2)?.order().unwrap() > 2.7,
        "{results}"
    );

    let (mut problem, u) = solve(&pair::<2>(true), Sbp::new(3, 24))?;
    assert_close(u.at(Insulated::U, &[1.3, 0.6])?, exact(&[1.3, 0.6]), 1e-5);
    assert_close(problem.output(Insulated::PROBE, &u)?, u.at(Insulated::U, &[1.3, 0.6])?, 1e-14);
    problem.update(|scheme| scheme.mean = 2.0)?;
    assert_close(
        problem.output(Insulated::PROBE, &problem.solve()?)?,
        2.0 + problem.output(Insulated::PROBE, &u)?,
        1e-10,
    );
    Ok(())
}

#[test]
fn the_geometry_of_a_side_is_that_of_its_nodes() -> Result<()> {
    let ring = Mesh::rectangle([1.0, 0.0], [3.0, 1.0], [1, 1], Shape::Quad)?
        .mapped(|x| [x[0] * x[1].cos(), x[0] * x[1].sin()])?;
    let problem = Problem::sbp(Beam {}, &ring, Sbp::new(4, 20).exact_metrics())?;
    // The inner arc has a curvature of -1 and the outer one of 1/3, and each turns by one radian.
    let square_of_radius = problem.project(Beam::U, Field::new(|x| [x[0] * x[0] + x[1] * x[1], 1.0]))?;
    assert_close(problem.output(Beam::TURNING, &square_of_radius)?, 8.0, 1e-8);
    assert_close(problem.output(Beam::SPACING, &square_of_radius)?, 0.1, 1e-13);
    assert_close(square_of_radius.error(Beam::U, [0.0, 1.0].into(), Norm::H1)?.powi(2), 728.0 / 6.0 + 80.0, 1e-10);
    Ok(())
}

fn advection() -> Advection {
    Advection { speed: 1.0.into(), f: 0.0.into(), inflow: 0.0, g: 0.0.into(), alpha: 1.0 }
}

#[test]
fn a_wave_crosses_the_blocks_in_time() -> Result<()> {
    let pulse = |t: f64| Field::new(move |x| (PI * (x[0] - t).clamp(0.0, 0.5) * 2.0).sin().powi(6));
    let error = |intervals: usize| {
        let problem = Problem::sbp(advection(), &Mesh::interval(0.0..1.0, 2)?, Sbp::new(3, intervals))?;
        let start = problem.project(Advection::U, pulse(0.0))?;
        Stepper::new(problem, &start, TimeScheme::Rk4)?.advance_to(0.4, 2 * intervals)?.error(
            Advection::U,
            pulse(0.4),
            Norm::L2,
        )
    };
    assert!(error(120)? < error(60)? / 14.0 && error(60)? < 1e-3);
    Ok(())
}

#[test]
fn iterative_solvers_and_a_coarser_guess_give_the_direct_solution() -> Result<()> {
    let (scheme, mesh) = (Euler::from(dualform_forms::vortex::scheme()), dualform_forms::vortex::ring(2)?);
    let coarse = Problem::sbp(scheme.clone(), &mesh, Sbp::new(2, 7).dissipation(1.0))?;
    let guess = coarse.solve_from(&coarse.project(Euler::<2>::Q, dualform_forms::vortex::state())?)?;
    let problem = Problem::sbp(scheme, &mesh, Sbp::new(2, 9).dissipation(1.0))?;
    refusal(problem.residual(&guess), &["project_piecewise"]);
    let direct = problem.solve_from(&guess)?;
    assert_close(problem.output(Euler::DRAG, &direct)?, dualform_forms::vortex::DRAG, 1e-4);
    let psi = problem.adjoint(Euler::DRAG, &direct)?;
    for preconditioner in [Preconditioner::BlockIlu, Preconditioner::Multilevel] {
        let options = SolveOptions::new().guess(&guess).linear_solver(LinearSolver::gmres(preconditioner));
        let q = problem.solve_with(options.strategy(dualform::Strategy::PseudoTransient))?;
        assert_close((q.coefficients() - direct.coefficients()).amax(), 0.0, 1e-11);
        assert_close((problem.adjoint(Euler::DRAG, &q)?.coefficients() - psi.coefficients()).amax(), 0.0, 1e-9);
    }
    Ok(())
}

#[test]
fn files_have_a_cell_for_each_box_of_nodes() -> Result<()> {
    let problem = Problem::sbp(Insulated { exact: 0.0.into(), mean: 0.0 }, &pair::<2>(true), Sbp::new(1, 5))?;
    let (u, directory) = (problem.project(Insulated::U, Field::new(|x| x[0]))?, tempfile::tempdir().unwrap());
    Vtu::new(&u).solution("again", &u).cell_data("block", [0.0, 1.0]).write(directory.path().join("u.vtu"))?;
    u.write_svg(Insulated::U, directory.path().join("u.svg"))?;
    let read = |name| std::fs::read_to_string(directory.path().join(name)).unwrap();
    assert!(read("u.vtu").contains(r#"NumberOfPoints="200" NumberOfCells="50""#) && read("u.svg").contains("<image"));
    Ok(())
}

#[test]
fn what_does_not_fit_is_refused_with_its_cure() -> Result<()> {
    let (quad, sbp) = (square(1, Shape::Quad), |mesh: &Mesh, nodes| Problem::sbp(Weak::<2> {}, mesh, nodes));
    refusal(Problem::new(Weak::<2> {}, &quad, 2), &["Problem::sbp"]);
    refusal(
        Problem::sbp(dualform_forms::interior_penalty::Sipg::<2>::default(), &quad, Sbp::new(1, 4)),
        &["Problem::new"],
    );
    refusal(sbp(&quad, Sbp::new(5, 40)), &["order 5", "1 to 4"]);
    refusal(sbp(&quad, Sbp::new(3, 10)), &["[10, 10] intervals", "needs 11"]);
    refusal(sbp(&quad, Sbp::new(1, usize::MAX)), &["2^32"]);
    refusal(sbp(&quad, Sbp::new(1, 4).along([4])), &["one number for each axis"]);
    refusal(sbp(&quad, Sbp::new(1, 4).block(1, [4, 4])), &["block 1", "count from 0"]);
    refusal(sbp(&quad, Sbp::new(1, 4).dissipation(-1.0)), &["not negative"]);
    refusal(sbp(&quad, Sbp::on_grid(1)), &["Sbp::new"]);
    refusal(sbp(&square(1, Shape::Triangle), Sbp::new(1, 4)), &["simplex"]);
    refusal(sbp(&cube(1, Shape::Hex), Sbp::new(1, 4)), &["2D"]);
    let kinked = quad.mapped(|x| [x[0], x[1] + 0.1 * (x[0] - 0.3).abs()])?;
    refusal(sbp(&kinked, Sbp::new(1, 4).exact_metrics()), &["not smooth", "block 0"]);
    let folded = quad.mapped(|x| [x[0] - 0.2 * (-((x[0] - 0.25) / 0.05).powi(2)).exp(), x[1]])?;
    refusal(sbp(&folded, Sbp::new(1, 40)), &["folded at node"]);

    let beam = Problem::sbp(Beam {}, &quad, Sbp::new(1, 4))?;
    let negative = beam.project(Beam::U, Field::new(|x| [1.0, 0.9 - x[0] * x[1]]))?;
    refusal(beam.residual(&negative), &["NaN", "in cells, at (1.0, 1.0)"]);
    let line = Problem::sbp(advection(), &Mesh::interval(0.0..1.0, 1)?, Sbp::new(2, 8))?;
    refusal(
        line.estimate(Advection::OUTPUT, &line.solve()?),
        &["the estimate needs the operator of order 3", "needs 11"],
    );
    Ok(())
}
