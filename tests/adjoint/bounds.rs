//! Brackets, against the output of the fine problem itself.

use crate::{refusal, square};
use dualform::prelude::*;
use dualform::{Bracket, Result};
use dualform_forms::bounded::{Burgers, Convection};
use dualform_forms::interior_penalty::Sipg;
use proptest::prelude::*;
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

scheme! {
    /// Two components that meet in a reaction and in the flux, with an output on the boundary and one that is not linear.
    #[dim(2)] #[allow(unchecked)]
    struct Waves { f: Field }
    unknown u: [f64; 2] in Dg, test v;
    fn flux(u) { [[u[1], u[0] / 2], [u[0], -u[1] / 2]] }
    residual {
        cell { dot(2 * u - [f, 1], v) - inner(flux(u), grad(v)) }
        interior { dot(dot(avg(flux(u)), n) + jump(u), jump(v)) }
        boundary { dot(dot(flux(u), n) + sqrt(n[0] * n[0] + n[1] * n[1] / 4) * u, v) / 2 }
    }
    functional outflow { boundary(right) { u[0] + u[1] } }
    functional energy { cell { dot(u, u) } }
    functional probe { point([0.3, 0.4]) { u[0] } }
}

scheme! {
    /// Its terms depend on the region, on a named interface and on the size of the cell.
    #[dim(2)] #[allow(unchecked)]
    struct Layers { sigma: Piecewise, f: Field, size: f64 }
    unknown u: f64 in Dg, test v;
    let wind = [1, 0.3 + x[0] * (1 - x[0])];
    let speed = dot(wind, n);
    residual {
        cell { (sigma * u - size * dx(f, 1)) * v - u * dot(wind, grad(v)) }
        cell(west) { (u - size) * v }
        interior { (speed * avg(u) + (abs(speed) + avg(h) + avg(cell_volume) / face_area) * jump(u) / 2) * jump(v) }
        interior(seam) { jump(u) * jump(v) }
        boundary { max(speed, 0) * u * v }
    }
    functional eastern { cell(east) { sigma * u } boundary(top) { speed * u } }
}

fn wave([a, b, c]: [f64; 3]) -> Field {
    Field::new(move |x| a + (3.0 * b * x[0] + 3.0 * c * x[1]).sin())
}

fn oblique() -> Convection {
    let [r, g, weight] = [[1.0, 0.4, -0.7], [0.5, 1.0, 0.3], [1.0, 0.2, 0.9]].map(wave);
    Convection { wind: [1.0, 0.4], sigma: 1.0, r, g, extra: [0.0; 2], weight }
}

/// The bracket on a mesh, by halving its cells or by one degree more, and the fine output.
fn compared<S: Scheme>(
    coarse: &Problem<S>,
    output: impl Output<S>,
    is_subdivided: bool,
    options: impl Fn(Bounds) -> Bounds,
) -> Result<(Result<Bracket>, f64)> {
    let (mesh, degree, bounds) = if is_subdivided {
        (coarse.mesh().refined()?, coarse.degree(), Bounds::subdivided(2))
    } else {
        (coarse.mesh().clone(), coarse.degree() + 1, Bounds::enriched(1))
    };
    let (fine, u) = (Problem::new(coarse.scheme().clone(), &mesh, degree)?, coarse.solve()?);
    Ok((coarse.bounds(&output, &u, options(bounds)), fine.output(&output, &fine.solve()?)?))
}

#[track_caller]
fn assert_inside((bracket, fine): (Result<Bracket>, f64), widest: f64) -> Bracket {
    let bracket = bracket.unwrap();
    assert!((bracket.lower..=bracket.upper).contains(&fine) && bracket.gap() < widest, "{fine}, but {bracket}");
    bracket
}

#[test]
fn the_fine_output_lies_in_any_bracket() -> Result<()> {
    let signed = || -1.0..1.0f64;
    let equation =
        ([signed(), signed()], prop_oneof![1 => Just(0.0), 5 => -0.5..3.0], prop_oneof![Just(0.0), 0.0..1.0]);
    let data = prop::array::uniform3(prop::array::uniform3(signed()));
    let method = (any::<[bool; 5]>(), 0..3usize, prop::option::of(-3.0..2.0f64));
    let (cases, mut runner, mut returned) = ((equation, data, method), TestRunner::deterministic(), 0);
    for _ in 0..120 {
        let case = cases.new_tree(&mut runner).unwrap().current();
        let ((wind, sigma, extra), data, ([is_quad, is_bent, is_graded, is_subdivided, is_coupled], degree, log)) =
            case;
        let [r, g, weight] = data.map(wave);
        let mut mesh = square(2, if is_quad { Shape::Quad } else { Shape::Triangle });
        if is_bent {
            mesh = mesh.mapped(|x| [x[0] + 0.2 * x[1] * x[1], x[1] + 0.1 * (3.0 * x[0]).sin()])?;
        }
        if is_graded {
            mesh = mesh.refined_at([1])?;
        }
        let problem = Problem::new(Convection { wind, sigma, r, g, extra: [extra; 2], weight }, &mesh, degree)?;
        let (bracket, fine) = compared(&problem, Convection::TOTAL, is_subdivided, |bounds| {
            let bounds = if is_coupled { bounds.coupled() } else { bounds };
            log.into_iter().fold(bounds, |bounds, log| bounds.kappa(10f64.powf(log)))
        })?;
        match bracket {
            Ok(bracket) => {
                assert!(
                    bracket.is_proved && (bracket.lower..=bracket.upper).contains(&fine),
                    "{case:?}: {fine}, but {bracket}"
                );
                returned += 1;
            }
            Err(error) => assert!(sigma <= 0.0 && error.to_string().contains("no minimum"), "{case:?}: {error}"),
        }
    }
    assert!(returned > 80, "only {returned} brackets");
    Ok(())
}

#[test]
fn a_system_has_bounds_on_sums_and_on_a_quadratic_output() -> Result<()> {
    for (shape, is_subdivided) in [(Shape::Quad, true), (Shape::Triangle, false)] {
        // Each gap must be well below that on the coarser mesh.
        let mut widest = [f64::INFINITY; 2];
        for cells in [4, 8] {
            let problem = Problem::new(Waves { f: wave([1.0, 0.5, 0.8]) }, &square(cells, shape), 1)?;
            let linear = compared(&problem, Waves::OUTFLOW * -2.0 + 1.0, is_subdivided, |bounds| bounds)?;
            let quadratic = compared(&problem, Waves::ENERGY, is_subdivided, |bounds| bounds.kappa(2.0))?;
            let brackets = [assert_inside(linear, widest[0]), assert_inside(quadratic, widest[1])];
            assert!(brackets[0].is_proved && !brackets[1].is_proved);
            widest = brackets.map(|bracket| 0.7 * bracket.gap());
        }
    }
    Ok(())
}

#[test]
fn names_periods_and_units_carry_over_to_the_fine_cells() -> Result<()> {
    for (shape, rows, size) in [(Shape::Quad, 1, 1.0), (Shape::Quad, 3, 1e9), (Shape::Triangle, 2, 1e-9)] {
        let mesh = Mesh::rectangle([0.0; 2], [1.0; 2], [4, rows], shape)?.periodic("left", "right")?;
        let mesh = mesh.name_region("west", |x| x[0] < 0.5)?.name_region("east", |x| x[0] > 0.5)?;
        let sigma = Piecewise::by_region([("west", 0.5), ("east", 3.0)]);
        let scheme = Layers { sigma, f: wave([0.0, 0.6, 0.9]), size };
        let problem = Problem::new(scheme, &mesh.name_interface("seam", "west", "east")?, 2)?;
        for is_subdivided in [false, true] {
            assert_inside(compared(&problem, Layers::EASTERN, is_subdivided, |bounds| bounds)?, 0.1 * size);
            assert_inside(compared(&problem, Layers::EASTERN, is_subdivided, Bounds::coupled)?, 0.1 * size);
        }
        let same = problem.bounds(Layers::EASTERN, &problem.solve()?, Bounds::subdivided(1))?;
        assert!(same.gap().abs() < 1e-9 * size, "{same}");
    }
    Ok(())
}

#[test]
fn a_nonlinear_law_on_triangles_rests_on_local_minima() -> Result<()> {
    let scheme = Burgers { sigma: 1.0, r: wave([2.0, 0.3, 0.2]), g: wave([2.0, 0.2, -0.3]) };
    let problem = Problem::new(scheme, &square(4, Shape::Triangle), 1)?;
    assert!(!assert_inside(compared(&problem, Burgers::TOTAL, true, Bounds::coupled)?, 1e-2).is_proved);
    Ok(())
}

#[test]
fn adapting_by_the_shares_closes_the_gap() -> Result<()> {
    let problem = Problem::new(oblique(), &square(2, Shape::Quad), 1)?;
    let adapted = problem.adapt(Convection::TOTAL, Adapt::to(1e-3).by_bounds(Bounds::subdivided(2)))?;
    assert!(adapted.is_converged() && adapted.history.len() > 2, "{adapted}");
    assert_inside(compared(&adapted.problem, Convection::TOTAL, true, |bounds| bounds)?, 1e-3);
    Ok(())
}

#[test]
fn what_has_no_bounds_says_why() -> Result<()> {
    let (mesh, halves) = (square(2, Shape::Quad), Bounds::subdivided(2));
    let elliptic = Problem::new(Sipg::<2>::default(), &mesh, 1)?;
    refusal(elliptic.bounds(Sipg::MEAN, &elliptic.solve()?, halves.clone()), &["first-order", "`estimate`"]);
    let problem = Problem::new(Waves { f: 1.0.into() }, &mesh, 1)?;
    let u = problem.solve()?;
    refusal(problem.bounds(Waves::PROBE, &u, halves.clone()), &["at a point"]);
    refusal(problem.bounds(Waves::OUTFLOW / Waves::ENERGY, &u, halves.clone()), &["a ratio"]);
    refusal(problem.bounds(Waves::OUTFLOW, &u, halves.kappa(-1.0)), &["`kappa`", "positive"]);
    refusal(problem.bounds(Waves::OUTFLOW, &u, Bounds::subdivided(0)), &["at least one"]);
    refusal(problem.bounds(Waves::OUTFLOW, &u, Bounds::subdivided(usize::MAX)), &["too large"]);
    Ok(())
}
