//! The drag of the isentropic vortex, with both walls, on one block and on four.

use dualform::Result;
use dualform::prelude::*;
use dualform_forms::sbp::{CharacteristicWall, Euler};
use dualform_forms::vortex::{DRAG, ring, scheme, state};

/// Solves from the exact flow.
pub fn solve<S: Scheme>(
    scheme: S,
    q: Unknown<S, [f64; 4]>,
    mesh: &Mesh,
    nodes: Sbp,
) -> Result<(Problem<S>, Solution<S>)> {
    let problem = Problem::sbp(scheme, mesh, nodes)?;
    problem.solve_from(&problem.project(q, state())?).map(|q| (problem, q))
}

/// A study with dissipation on `blocks` by `blocks` blocks, with so many intervals across all of them. The
/// dissipation is as strong as on one block, whose sides are longer.
pub fn study<'a, S: Scheme>(
    scheme: S,
    q: Unknown<S, [f64; 4]>,
    blocks: usize,
    intervals: &[usize],
) -> Result<Study<'a, S>> {
    let intervals = intervals.iter().map(|count| count / blocks);
    Ok(Study::sbp(&ring(blocks)?, intervals, move |mesh, nodes| {
        solve(scheme.clone(), q, mesh, nodes.dissipation(1.0 / blocks as f64))
    }))
}

pub fn studies(intervals: &[usize]) -> Result<Vec<(&'static str, Convergence)>> {
    let mut all = Vec::new();
    for (blocks, names) in [(1, ["consistent", "inconsistent"]), (2, ["consistent-4-blocks", "inconsistent-4-blocks"])]
    {
        // The estimate for s = 3 needs the operator of order 4.
        let intervals: Vec<usize> = intervals.iter().copied().filter(|count| count / blocks >= 15).collect();
        let consistent = study(scheme().into(), Euler::<2>::Q, blocks, &intervals)?.degrees(1..=3);
        let other = study(scheme().into(), CharacteristicWall::Q, blocks, &intervals)?.degrees(1..=3);
        all.push((names[0], crate::with_correction(consistent, Euler::DRAG, Some(DRAG)).run()?));
        all.push((names[1], crate::with_correction(other, CharacteristicWall::DRAG, Some(DRAG)).run()?));
    }
    Ok(all)
}
