//! The experiments on small grids, against values from an independent implementation.

use crate::{advection, airfoil, variants, vortex};
use dualform::Result;
use dualform::prelude::*;
use dualform_forms::sbp::{Advection, CharacteristicWall, DoubledPenalty, Euler};
use dualform_forms::stream::Stream;
use dualform_forms::vortex::{DRAG, ring, scheme};

/// Compares the output and its correction with each row of a case that has at most so many intervals.
fn assert_rows<S: Scheme>(
    case: &str,
    most: usize,
    output: Functional<S>,
    solve: impl Fn(Sbp) -> Result<(Problem<S>, Solution<S>)>,
) -> Result<()> {
    let rows = include_str!("values.txt").lines().map(|line| line.split(' ').collect::<Vec<_>>());
    let rows: Vec<_> = rows.filter(|row| row[0] == case && row[2].parse::<usize>().unwrap() <= most).collect();
    assert!(rows.len() >= 3);
    for row in rows {
        let (problem, u) = solve(Sbp::new(row[1].parse().unwrap(), row[2].parse().unwrap()))?;
        let assert_near = |value: f64, column: usize| {
            assert!((value - row[column].parse::<f64>().unwrap()).abs() < 1e-10, "{value} for {row:?}");
        };
        assert_near(problem.output(output, &u)?, 3);
        match problem.estimate(output, &u) {
            Err(error) => assert!(row[4] == "-" && error.to_string().contains("order 5"), "{error}"),
            Ok(estimate) => assert_near(estimate.corrected, 4),
        }
    }
    Ok(())
}

/// All the rows of the vortex take minutes, and `ALL_ROWS=1` asks for them.
fn most() -> usize {
    if std::env::var_os("ALL_ROWS").is_some() { usize::MAX } else { 24 }
}

fn order(results: &Convergence, name: &str, s: usize) -> f64 {
    results.series(name, s).unwrap().order().unwrap_or_else(|| panic!("{name} has no order\n{results}"))
}

#[test]
fn advection_has_the_reference_values() -> Result<()> {
    fn solve<S: Scheme>(scheme: &S, nodes: Sbp) -> Result<(Problem<S>, Solution<S>)> {
        let problem = Problem::sbp(scheme.clone(), &Mesh::interval(0.0..1.0, 1)?, nodes)?;
        problem.solve().map(|u| (problem, u))
    }
    let (consistent, doubled) = advection::schemes();
    assert_rows("advection", 128, Advection::OUTPUT, |nodes| solve(&consistent, nodes))?;
    assert_rows("doubled", 128, DoubledPenalty::OUTPUT, |nodes| solve(&doubled, nodes))
}

#[test]
fn a_doubled_penalty_is_flagged_and_loses_both_orders() -> Result<()> {
    let studies = advection::studies(&[32, 64])?;
    for (s, order_2s) in (1..=3).map(|s| (s, 2.0 * s as f64)) {
        assert!(
            order(&studies[0].1, "output", s) > order_2s - 0.01
                && order(&studies[0].1, "corrected", s) > order_2s + 2.0
        );
        assert!(
            order(&studies[1].1, "output", s) < s as f64 + 1.2 && order(&studies[1].1, "corrected", s) < s as f64 + 2.0
        );
    }
    assert_eq!(DoubledPenalty::OUTPUT.verdict(), Verdict::Inconsistent);
    Ok(())
}

#[test]
fn the_vortex_has_the_reference_values_with_the_consistent_wall() -> Result<()> {
    let solve = |nodes| vortex::solve(scheme().into(), Euler::<2>::Q, &ring(1)?, nodes);
    assert_rows("plain", most(), Euler::DRAG, solve)?;
    assert_rows("exact-metrics", most(), Euler::DRAG, |nodes| solve(nodes.exact_metrics()))?;
    assert_rows("dissipative", most(), Euler::DRAG, |nodes| solve(nodes.dissipation(1.0)))
}

#[test]
fn the_vortex_has_the_reference_values_with_the_characteristic_wall() -> Result<()> {
    let solve = |nodes| vortex::solve(scheme().into(), CharacteristicWall::Q, &ring(1)?, nodes);
    assert_rows("characteristic", most(), CharacteristicWall::DRAG, solve)?;
    assert_rows("characteristic-dissipative", most(), CharacteristicWall::DRAG, |nodes| solve(nodes.dissipation(1.0)))
}

#[test]
fn interfaces_do_no_harm() -> Result<()> {
    let results = vortex::study(scheme().into(), Euler::<2>::Q, 2, &[32, 48])?
        .degrees([2])
        .output("drag", Euler::DRAG, DRAG)
        .run()?;
    assert!((results.series("drag", 2)?.values()[1] - DRAG + 6.43e-7).abs() < 1e-9, "{results}");
    assert!((order(&results, "drag", 2) - 4.19).abs() < 0.01, "{results}");
    Ok(())
}

/// The reference has the errors to three digits. At order 3 they tell the two kinds apart by a factor of a hundred.
#[test]
fn each_variant_has_the_verdict_that_its_order_implies() -> Result<()> {
    let studies = variants::studies(&[32, 48], 3..=3)?;
    let rows = [
        (0, "p", variants::PlainWall::PLAIN.verdict(), 1.06e-8),
        (0, "p*", variants::PlainWall::OTHER.verdict(), -2.26e-5),
        (1, "p of the sliding state", variants::SlidingWall::SAME.verdict(), 1.06e-8),
        (2, "p*", variants::AcousticWall::SAME.verdict(), 6.96e-9),
        (2, "p", variants::AcousticWall::PLAIN.verdict(), 1.17e-5),
        (3, "momentum flux", CharacteristicWall::MOMENTUM_FLUX.verdict(), -2.77e-6),
        (4, "p", variants::MeanFarField::PLAIN.verdict(), 1.10e-8),
        (5, "p", variants::RusanovFarField::PLAIN.verdict(), -1.25e-6),
    ];
    for (study, name, verdict, error) in rows {
        let results = &studies[study].1;
        assert!(((results.series(name, 3)?.values()[1] - DRAG) / error - 1.0).abs() < 5e-3, "{name}\n{results}");
        assert_eq!(verdict == Verdict::Consistent, order(results, name, 3) > 5.0, "{name}\n{results}");
    }
    Ok(())
}

/// A subsonic flow has no drag, but for that of a far field at a finite distance.
#[test]
fn the_drag_of_an_airfoil_falls_towards_zero() -> Result<()> {
    let (stream, grids) = (Stream::new(0.5, 0.0), [airfoil::joukowski_grid(20)?, airfoil::joukowski_grid(40)?]);
    let study = airfoil::study(dualform_forms::euler::Euler::from(stream).into(), Euler::<2>::Q, stream, &grids);
    let results = study.degrees([2]).output("drag", Euler::DRAG / stream.dynamic_pressure(), 0.0).run()?;
    assert!(order(&results, "drag", 2) > 2.0, "{results}");
    Ok(())
}
