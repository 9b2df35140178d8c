//! Distributed runs, against the same problems on one process. Each test starts itself again under `mpirun`.

mod answers;
#[path = "../common/mod.rs"]
mod common;
mod failures;
mod files;
#[path = "../common/mpirun.rs"]
mod mpirun;
mod schemes;

use common::*;
use dualform::Result;
use dualform::prelude::*;
use std::sync::Mutex;

/// What the ranks of a run have printed, and whether all succeeded.
struct Run {
    text: String,
    has_succeeded: bool,
}

/// Runs the test that `body` is written in on some ranks, with options for PETSc. On those ranks it calls `body`.
fn launch<F: FnOnce(&World) -> Result<()>>(ranks: usize, options: &str, body: F) -> Run {
    static MACHINE: Mutex<()> = Mutex::new(());
    if mpirun::is_a_rank() {
        let outcome = World::new().and_then(|world| body(&world));
        outcome.as_ref().map_or_else(|error| eprintln!("Error: {error}"), |()| println!("a rank has finished"));
        std::process::exit(outcome.is_err().into());
    }
    let test = std::any::type_name::<F>().trim_start_matches("distributed::").trim_end_matches("::{{closure}}");
    let mut command = mpirun::mpirun(ranks, &std::env::current_exe().unwrap());
    let _turn = MACHINE.lock();
    let output = command.args(["--exact", test, "--nocapture"]).env("PETSC_OPTIONS", options).output();
    let output = output.expect("there is an `mpirun`");
    Run {
        text: String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into(),
        has_succeeded: output.status.success(),
    }
}

/// The same for a body that must succeed on each of several numbers of ranks.
#[track_caller]
fn on_ranks(counts: &[usize], options: &str, body: impl Fn(&World) -> Result<()> + Copy) {
    for &ranks in counts {
        let Run { text, has_succeeded } = launch(ranks, options, body);
        assert!(has_succeeded && text.matches("a rank has finished").count() == ranks, "{ranks} ranks:\n{text}");
    }
}

/// Asserts that some numbers are the same for a mesh that is refined whole, and one that is refined in pieces.
#[track_caller]
fn agree(world: &World, coarse: &Mesh, refinements: usize, numbers: impl Fn(&Mesh) -> Result<Vec<f64>>) -> Result<()> {
    let refined = |mesh: Mesh| (0..refinements).try_fold(mesh, |mesh, _| mesh.refined());
    let (found, expected) = (numbers(&refined(coarse.distributed(world)?)?)?, numbers(&refined(coarse.clone())?)?);
    assert_eq!(found.len(), expected.len());
    for (k, (a, b)) in found.iter().zip(&expected).enumerate() {
        assert!((a - b).abs() <= 1e-9 * b.abs() + 1e-11, "number {k} on {coarse:?}:\n{found:?}\n{expected:?}");
    }
    Ok(())
}

/// A sum of a value for each cell, in which the number of the cell counts.
fn by_cell(world: &World, mesh: &Mesh, values: &[f64]) -> Result<f64> {
    let own = mesh.owned_cells().map(|(cell, number)| values[cell] * (number as f64).cos()).sum();
    if mesh.owned_cells().count() == mesh.total_cells() { Ok(own) } else { world.sum(own) }
}
