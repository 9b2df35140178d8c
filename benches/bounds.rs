//! The time and memory of frozen bounds as the fine mesh grows, beside those of solving on it, on one thread.
//!
//! `cargo bench --bench bounds`

#[path = "scaling/heap.rs"]
mod heap;

use dualform::Result;
use dualform::prelude::*;
use dualform_forms::bounded::Convection;
use std::time::Instant;

/// The fine cells along each side of a coarse one.
const PIECES: usize = 4;
/// Beyond so many cells along a side, the factors of the fine matrix take gigabytes.
const MOST_FACTORISED: usize = 256;

fn problem(cells: usize) -> Result<Problem<Convection>> {
    let (r, g) = (Field::new(|x| (3.0 * x[0] * x[1]).cos()), Field::new(|x| 1.0 - x[1] * x[1]));
    let scheme = Convection { wind: [1.0, 0.5], sigma: 1.0, r, g, extra: [0.0; 2], weight: 1.0.into() };
    Problem::new(scheme, &Mesh::rectangle([0.0; 2], [1.0; 2], [cells; 2], Shape::Quad)?, 1)
}

/// The result of some work, with its seconds and its peak of memory as text.
fn measured<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, String)> {
    let start = Instant::now();
    let (result, bytes) = heap::peak(work);
    Ok((result?, format!("{:6.2} s {:5.0} MB", start.elapsed().as_secs_f64(), bytes as f64 / 1e6)))
}

fn main() -> Result<()> {
    // Threads would wait for each other in the allocator that counts.
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().expect("no pool is running yet");
    println!("fine cells             bounds       gap      default solve       direct solve");
    for cells in [128, 256, 512, 1024] {
        let (bracket, bounding) = measured(|| {
            let coarse = problem(cells / PIECES)?;
            coarse.bounds(Convection::TOTAL, &coarse.solve()?, Bounds::subdivided(PIECES).kappa(1.0))
        })?;
        let solving = |solver: LinearSolver| {
            measured(|| {
                let fine = problem(cells)?;
                fine.output(Convection::TOTAL, &fine.solve_with(SolveOptions::new().linear_solver(solver))?)
            })
        };
        let (output, usual) = solving(LinearSolver::automatic())?;
        assert!((bracket.lower..=bracket.upper).contains(&output), "{output}, but {bracket}");
        let direct = if cells <= MOST_FACTORISED { solving(LinearSolver::direct())?.1 } else { String::new() };
        println!("{:10}  {bounding}  {:8.1e}  {usual}  {direct}", cells * cells, bracket.gap());
    }
    Ok(())
}
