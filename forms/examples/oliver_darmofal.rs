//! Oliver and Darmofal (2006): a source that holds the gradient, discretised in three ways.
//!
//! `cargo run --release --example oliver_darmofal`

mod report;

use dualform::Result;
use dualform::prelude::*;
use dualform_forms::source::{Corrected, Mixed, Standard};
use std::f64::consts::PI;

const REMARKS: &str = "\
The consistent and the asymptotic scheme give J the order 2p, and the adjoint the same orders as u.
The standard scheme gives J the order p, or p + 1 for odd p, and its adjoint does not converge in H1.
At p = 1 the orders of J are all 2, so only the adjoint shows the defect.";

/// The exact adjoint has no closed form. A consistent scheme of high degree finds it to rounding level.
pub fn exact_adjoint() -> Result<Field> {
    let problem = Problem::new(Corrected::default(), &Mesh::interval(0.0..1.0, 8)?, 14)?;
    let psi = problem.adjoint(Corrected::MISFIT, &problem.solve()?)?;
    Ok(Field::new(move |x| psi.at(Corrected::U, x).unwrap_or(f64::NAN)))
}

fn study<S: Scheme + Default>(u: Unknown<S>, j: Functional<S>, cells: &[usize]) -> Result<Convergence> {
    let meshes = cells.iter().map(|&n| Mesh::interval(0.0..1.0, n)).collect::<Result<Vec<_>>>()?;
    let (exact, psi) = (Field::new(|x| (PI * x[0]).sin()), exact_adjoint()?);
    Study::new(S::default(), meshes)
        .degrees(1..=4)
        .output("J", j, 0.25)
        .error("u in L2", u, exact.clone(), Norm::L2)
        .error("u in H1", u, exact, Norm::H1)
        .measure("adjoint in L2", 0.0, |problem, state| problem.adjoint(j, state)?.error(u, psi.clone(), Norm::L2))
        .measure("adjoint in H1", 0.0, |problem, state| problem.adjoint(j, state)?.error(u, psi.clone(), Norm::H1))
        .run()
}

/// The three schemes on meshes with these numbers of cells.
pub fn studies(cells: &[usize]) -> Result<[(&'static str, Convergence); 3]> {
    Ok([
        ("standard", study(Standard::U, Standard::MISFIT, cells)?),
        ("corrected", study(Corrected::U, Corrected::MISFIT, cells)?),
        ("mixed", study(Mixed::U, Mixed::MISFIT, cells)?),
    ])
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Beyond 16 cells, the error of J at p = 4 is rounding.
    report::report("oliver-darmofal", &studies(&[2, 4, 8, 16])?)?;
    println!("{REMARKS}");
    Ok(())
}
