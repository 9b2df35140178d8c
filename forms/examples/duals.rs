//! Draws the discrete dual solutions of the current to a microdisc, as in figure 2 of Harriman, Gavaghan and Süli.
//!
//! The exact dual is π/2 on the electrode. The dual consistent output finds that value, and the other oscillates.
//! The one argument is the directory for the pictures.

use dualform::prelude::*;
use dualform_forms::microdisc::{self, DiscSipg};
use std::path::PathBuf;

fn main() -> dualform::Result<()> {
    let directory = PathBuf::from(std::env::args_os().nth(1).unwrap_or_default());
    let problem = Problem::new(DiscSipg::default(), &microdisc::mesh(8)?, 2)?;
    let u = problem.solve()?;

    for (output, kind) in [(DiscSipg::MODIFIED_J3, "consistent"), (DiscSipg::J3, "inconsistent")] {
        let dual = problem.adjoint(output, &u)?;
        let path = directory.join(format!("microdisc-{kind}.svg"));
        let title = format!("Dual of the current, dual {kind}");
        Picture::new(&dual, DiscSipg::U).title(title).range(-0.5..2.0).write(&path)?;
        println!("{}: the dual is {:.6} on the electrode", path.display(), dual.at(DiscSipg::U, &[0.375, 0.0])?);
    }
    Ok(())
}
