//! What dual consistency gains: one flux of one solution, with and without the term that the compiler asks for.
//!
//! `cargo run --release --example gain`

mod report;

use dualform::prelude::*;
use dualform_forms::interior_penalty::Sipg;
use std::f64::consts::{E, PI};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // u = exp(x + y), and its flux through y = 0 is weighted by sin(pi x).
    let u = |x: &[f64]| (x[0] + x[1]).exp();
    let flux_weight = Field::new(|x| (PI * x[0]).sin() * (1.0 - x[1]));
    let scheme =
        Sipg::<2> { k: 0.0, f: Field::new(move |x| -2.0 * u(x)), g: Field::new(u), flux_weight, ..Sipg::default() };
    let exact = -PI * (E + 1.0) / (1.0 + PI * PI);
    let meshes = [2, 4, 8, 16].map(|n| Mesh::rectangle([0.0; 2], [1.0; 2], [n; 2], Shape::Triangle));
    let study = Study::new(scheme, meshes.into_iter().collect::<Result<Vec<_>, _>>()?).degrees(1..=3);
    let study = study.output("plain flux", Sipg::PLAIN_FLUX, exact).output("with the penalty", Sipg::FLUX, exact);
    report::report("gain", &[("flux", study.run()?)])
}
