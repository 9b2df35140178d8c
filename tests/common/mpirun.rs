//! Starting a program on several ranks of this machine, and of no other.

use std::path::Path;
use std::process::Command;

/// Open MPI's launcher, which gives up after some minutes, so that a hang is a failure.
pub fn mpirun(ranks: usize, program: &Path) -> Command {
    let mut command = Command::new("mpirun");
    command.args(["--oversubscribe", "--timeout", "300", "--host", &format!("localhost:{ranks}")]);
    for (name, value) in [("pml", "ob1"), ("btl", "self,vader"), ("oob_tcp_if_include", "lo")] {
        command.args(["--mca", name, value]);
    }
    if ranks > std::thread::available_parallelism().map_or(1, usize::from) {
        command.args(["--mca", "mpi_yield_when_idle", "1", "--bind-to", "none"]);
    }
    if Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout.trim_ascii() == b"0") {
        command.arg("--allow-run-as-root");
    }
    command.args(["-n", &ranks.to_string()]).arg(program).env("RAYON_NUM_THREADS", "1");
    command
}

/// Whether this process is one that `mpirun` has started.
pub fn is_a_rank() -> bool {
    std::env::var_os("OMPI_COMM_WORLD_SIZE").is_some()
}
