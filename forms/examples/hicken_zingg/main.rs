//! The experiments of Hicken and Zingg (2011), by SBP-SAT finite differences.
//!
//! `cargo run --release --example hicken_zingg [DIRECTORY [PART]]`, where a part is `advection`, `vortex`, `variants`,
//! `joukowski` or `naca`. The airfoils take minutes.

mod advection;
mod airfoil;
#[path = "../report/mod.rs"]
mod report;
#[cfg(test)]
mod tests;
mod variants;
mod vortex;

use dualform::prelude::*;

type Part = fn() -> dualform::Result<Vec<(&'static str, Convergence)>>;

/// Adds an output to a study, and the same corrected by its estimate.
fn with_correction<'a, S: Scheme>(
    study: Study<'a, S>,
    output: impl Output<S> + Clone + 'a,
    exact: Option<f64>,
) -> Study<'a, S> {
    let study = study.output("output", output.clone(), exact);
    study.measure("corrected", exact, move |problem, u| Ok(problem.estimate(&output, u)?.corrected))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let parts: [(&str, Part); 5] = [
        ("advection", || advection::studies(&[16, 32, 64, 128])),
        ("vortex", || vortex::studies(&[16, 24, 32, 48, 64, 96])),
        ("variants", || variants::studies(&[32, 48], 1..=3)),
        ("joukowski", || airfoil::joukowski(&[40, 60, 90])),
        ("naca", || airfoil::naca0012(&[40, 60, 90])),
    ];
    let wanted = std::env::args().nth(2);
    if wanted.as_ref().is_some_and(|wanted| parts.iter().all(|part| part.0 != wanted)) {
        return Err(format!("the parts are {}", parts.map(|part| part.0).join(", ")).into());
    }
    for (name, studies) in parts.into_iter().filter(|part| wanted.as_ref().is_none_or(|wanted| part.0 == wanted)) {
        report::report(&format!("sbp-{name}"), &studies()?)?;
    }
    Ok(())
}
