//! The residual of 3D Euler on 1, 2 and 4 ranks: its time, its messages, and the memory of a rank. It needs Linux.
//!
//! `cargo bench --bench ranks --features mpi`

#[path = "../tests/common/mpirun.rs"]
mod mpirun;

use dualform::Result;
use dualform::prelude::*;
use dualform_forms::euler::Duct;
use dualform_forms::stream::Stream;
use std::time::Instant;

/// What is measured, its degree, and how often the coarse mesh is refined.
const CASES: [(&str, usize, usize); 3] = [("residual", 1, 3), ("residual", 2, 3), ("solve", 1, 2)];
/// The runs on each number of ranks. They take turns, so that all meet the same disturbances.
const TURNS: usize = 3;

/// A figure of this process in bytes, from the kernel.
fn memory(name: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("this is Linux");
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix(name)?.trim().strip_suffix(" kB")?.parse::<f64>().ok());
    1024.0 * kilobytes.expect("the kernel reports it")
}

/// Prints the unknowns, the seconds, the largest growth in memory of a rank, and the bytes that one residual sends.
fn measure((work, degree, refinements): (&str, usize, usize)) -> Result<()> {
    let (world, stream) = (World::new()?, Stream::<3>::new(0.5, 0.0));
    let before = memory("VmRSS:");
    let coarse = Mesh::cuboid([-1.0, 0.0, 0.0], [1.0; 3], [8, 4, 4], Shape::Hex)?
        .name_boundary("inflow", |x| x[0] < -0.999)?
        .name_boundary("outflow", |x| x[0] > 0.999)?
        .mapped(|x| [x[0], x[1] + 0.05 * (-8.0 * (x[0] * x[0] + x[2] * x[2])).exp() * (1.0 - x[1]), x[2]])?;
    let mesh = (0..refinements).try_fold(coarse.distributed(&world)?, |mesh, _| mesh.refined())?;
    let problem = Problem::new(Duct::from(stream), &mesh, degree)?;
    let (q, mut out) = (problem.project(Duct::<3>::Q, stream.state().into())?, vec![0.0; problem.num_dofs()]);
    let mut least = f64::INFINITY;
    for _ in 0..if work == "solve" { 1 } else { 10 } {
        world.sum(0.0)?;
        let start = Instant::now();
        if work == "solve" { problem.solve_from(&q).map(drop) } else { problem.residual_into(&q, &mut out) }?;
        least = least.min(world.max(start.elapsed().as_secs_f64())?);
    }
    // Each copy of a coefficient goes to its owner and comes back.
    let sent = 16.0 * (world.sum(problem.num_dofs() as f64)? - problem.total_dofs() as f64);
    let grown = world.max(memory("VmHWM:") - before)?;
    if world.rank() == 0 {
        println!("{} {least} {grown} {sent}", problem.total_dofs());
    }
    Ok(())
}

fn run(ranks: usize, case: usize) -> [f64; 4] {
    let mut command = mpirun::mpirun(ranks, &std::env::current_exe().expect("this program has a path"));
    let output = command.arg(case.to_string()).output().expect("there is an `mpirun`");
    let figures: Vec<f64> = String::from_utf8_lossy(&output.stdout).split_whitespace().flat_map(str::parse).collect();
    figures.try_into().unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
}

fn main() -> Result<()> {
    if mpirun::is_a_rank() {
        return measure(CASES[std::env::args().nth(1).and_then(|word| word.parse::<usize>().ok()).unwrap_or(0)]);
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    println!("work      p  unknowns  ranks   seconds  speed-up  MB a rank  bytes an unknown: held  sent");
    for (case, (work, degree, _)) in CASES.into_iter().enumerate() {
        let mut best = [[f64::INFINITY; 4]; 3];
        for turn in 0..if work == "solve" { 1 } else { TURNS } {
            for (k, best) in best.iter_mut().enumerate().filter(|(k, _)| turn == 0 || 1 << k <= cores) {
                *best = std::cmp::min_by(*best, run(1 << k, case), |a, b| a[1].total_cmp(&b[1]));
            }
        }
        for (ranks, [unknowns, seconds, bytes, sent]) in [1, 2, 4].into_iter().zip(best) {
            // Ranks that share a core say nothing of speed.
            let gain = if ranks <= cores { format!("{:.2}", best[0][1] / seconds) } else { "-".into() };
            let (megabytes, held, sent) = (bytes / 1e6, bytes * ranks as f64 / unknowns, sent / unknowns);
            println!(
                "{work:8}  {degree}  {unknowns:8}  {ranks:5}  {seconds:8.4}  {gain:>8}  {megabytes:9.0}  {held:22.0}  {sent:4.2}"
            );
        }
    }
    Ok(())
}
