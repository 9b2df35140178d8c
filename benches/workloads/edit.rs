//! W5: from an edited form to the end of a run, in a crate that depends on dualform as any user's does.
//!
//! The crate shares this build's target directory, and so the dependencies that are built already.

use crate::common::case::Case;
use crate::common::clock::children_time;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Builds and runs the program that the case names, which prints its number of unknowns and a checksum.
pub fn build_and_run(case: &Case) -> dualform::Result<()> {
    let (_, program) = case.name.split_once('-').expect("the name ends with that of a program");
    let (seconds, printed) = time(program, case).unwrap_or_else(|error| panic!("{}: {error}", case.name));
    let (dofs, checksum) = printed.trim().split_once(' ').expect("the program prints two numbers");
    case.report(dofs.parse().expect("a count"), seconds, checksum.parse().expect("a number"));
    Ok(())
}

/// The least processor time of three builds with their runs, and what the program printed.
fn time(program: &str, case: &Case) -> io::Result<(f64, String)> {
    let user = UserCrate::new()?;
    let source = fs::read_to_string(format!("{ROOT}/benches/workloads/programs/{}.rs", program.replace('-', "_")))?;
    let (mut least, mut printed) = (f64::INFINITY, String::new());
    for _ in 0..3 {
        // Another program comes between, so that nothing of the last build can be used again.
        user.build("fn main() {}")?;
        let before = children_time();
        user.build(&source)?;
        printed = user.run(case)?;
        least = least.min(children_time() - before);
    }
    Ok((least, printed))
}

struct UserCrate {
    folder: PathBuf,
    target: PathBuf,
}

impl UserCrate {
    fn new() -> io::Result<UserCrate> {
        let scratch = Path::new(env!("CARGO_TARGET_TMPDIR"));
        let (folder, target) = (scratch.join("edited"), scratch.join(".."));
        fs::create_dir_all(folder.join("src"))?;
        let package = "[package]\nname = \"edited\"\nedition = \"2024\"\n\n[workspace]\n";
        fs::write(folder.join("Cargo.toml"), format!("{package}\n[dependencies]\ndualform.path = {ROOT:?}\n"))?;
        fs::copy(format!("{ROOT}/Cargo.lock"), folder.join("Cargo.lock"))?;
        for module in ["case.rs", "euler.rs", "sipg.rs"] {
            // The peers compile a form for one dimension.
            let source = fs::read_to_string(format!("{ROOT}/benches/common/{module}"))?;
            fs::write(folder.join("src").join(module), source.replace("#[dim(2, 3)]", "#[dim(2)]"))?;
        }
        Ok(UserCrate { folder, target })
    }

    fn build(&self, main: &str) -> io::Result<()> {
        fs::write(self.folder.join("src/main.rs"), main)?;
        let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
        cargo.args(["build", "--release", "--offline", "--quiet", "--target-dir"]).arg(&self.target);
        output(cargo.current_dir(&self.folder)).map(drop)
    }

    fn run(&self, case: &Case) -> io::Result<String> {
        let mut program = Command::new(self.target.join("release/edited"));
        output(program.args([case.degree, case.n].map(|number| number.to_string())).env("RAYON_NUM_THREADS", "1"))
    }
}

fn output(command: &mut Command) -> io::Result<String> {
    let output = command.stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err(io::Error::other(format!("{command:?} ended with {}", output.status)));
    }
    String::from_utf8(output.stdout).map_err(io::Error::other)
}
