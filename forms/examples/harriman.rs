//! Harriman, Gavaghan and Süli (2004): the current to a microdisc electrode, by SIPG and NIPG.
//!
//! `cargo run --release --example harriman`

mod report;

use dualform::prelude::*;
use dualform::{Result, Shape::Quad};
use dualform_forms::interior_penalty::{Nipg, Sipg};
use dualform_forms::microdisc::{self, DiscNipg, DiscSipg};
use std::f64::consts::PI;
use std::ops::RangeInclusive;

const REMARKS: &str = "\
On the square, a consistent output has order 2p and the others have p or p + 1. At p = 1 these can be the same.
On the microdisc, u is singular at the rim of the electrode, which holds every order to 1 whatever the verdict.
There the inconsistent currents fall to 1/2, except the one that takes the scheme's own flux.
The exact dual is pi/2 = 1.570796 on the electrode, and only that of the consistent output approaches it.";

/// SIPG and NIPG on the microdisc.
pub fn microdisc(cells: &[usize], degrees: RangeInclusive<usize>) -> Result<[Convergence; 2]> {
    let meshes = cells.iter().map(|&n| microdisc::mesh(n)).collect::<Result<Vec<_>>>()?;
    let (j1, j2) = (2.4261310537225, 0.214987203308916);
    let sipg = Study::new(DiscSipg::default(), meshes.clone())
        .output("J1", DiscSipg::J1, j1)
        .output("J2", DiscSipg::J2, j2)
        .output("J3", DiscSipg::J3, 1.0)
        .output("modified J3", DiscSipg::MODIFIED_J3, 1.0);
    let nipg = Study::new(DiscNipg::default(), meshes)
        .output("J1", DiscNipg::J1, j1)
        .output("J2", DiscNipg::J2, j2)
        .output("J3", DiscNipg::J3, 1.0)
        .output("modified J3", DiscNipg::MODIFIED_J3, 1.0)
        .output("conservative J3", DiscNipg::CONSERVATIVE_J3, 1.0);
    Ok([sipg.degrees(degrees.clone()).run()?, nipg.degrees(degrees).run()?])
}

/// SIPG and NIPG on the unit square, where u = exp(x + y) cos(2x + y) and the duals are smooth.
pub fn square(cells: &[usize], degrees: RangeInclusive<usize>) -> Result<[Convergence; 2]> {
    let meshes =
        cells.iter().map(|&n| Mesh::rectangle([0.0; 2], [1.0; 2], [n; 2], Quad)).collect::<Result<Vec<_>>>()?;
    let data = Sipg::<2> {
        k: 1.0,
        penalty: 10.0,
        f: Field::new(|x| (x[0] + x[1]).exp() * (4.0 * (2.0 * x[0] + x[1]).cos() + 6.0 * (2.0 * x[0] + x[1]).sin())),
        g: Field::new(|x| (x[0] + x[1]).exp() * (2.0 * x[0] + x[1]).cos()),
        weight: Field::new(|x| (PI * x[0]).sin() * (PI * x[1]).sin()),
        // On the boundary this is sin(pi x) along y = 0, and zero elsewhere.
        flux_weight: Field::new(|x| (PI * x[0]).sin() * (1.0 - x[1])),
    };
    let (mean, flux) = (-0.0750116803872676, 0.423526862360784);
    let sipg = Study::new(data.clone(), meshes.clone())
        .output("mean", Sipg::MEAN, mean)
        .output("plain flux", Sipg::PLAIN_FLUX, flux)
        .output("flux", Sipg::FLUX, flux);
    let nipg = Study::new(Nipg::from(data), meshes)
        .output("mean", Nipg::MEAN, mean)
        .output("plain flux", Nipg::PLAIN_FLUX, flux)
        .output("modified flux", Nipg::MODIFIED_FLUX, flux)
        .output("flux", Nipg::FLUX, flux);
    Ok([sipg.degrees(degrees.clone()).run()?, nipg.degrees(degrees).run()?])
}

/// The discrete dual of the paper's figure 2, at a point of the electrode and at one above it.
pub fn dual<S: Scheme>(scheme: S, u: Unknown<S>, output: Functional<S>) -> Result<[f64; 2]> {
    let problem = Problem::new(scheme, &microdisc::mesh(8)?, 2)?;
    let w = problem.adjoint(output, &problem.solve()?)?;
    Ok([w.at(u, &[0.375, 0.0])?, w.at(u, &[0.375, 0.375])?])
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [disc_sipg, disc_nipg] = microdisc(&[4, 8, 16, 32], 1..=5)?;
    let [sipg, nipg] = square(&[4, 8, 16, 32], 1..=3)?;
    report::report("harriman", &[("disc-sipg", disc_sipg), ("disc-nipg", disc_nipg), ("sipg", sipg), ("nipg", nipg)])?;

    println!("dual at p = 2, 8 x 8  w(3/8, 0)  w(3/8, 3/8)");
    for (name, [on, above]) in [
        ("SIPG, modified J3", dual(DiscSipg::default(), DiscSipg::U, DiscSipg::MODIFIED_J3)?),
        ("SIPG, J3", dual(DiscSipg::default(), DiscSipg::U, DiscSipg::J3)?),
        ("NIPG, modified J3", dual(DiscNipg::default(), DiscNipg::U, DiscNipg::MODIFIED_J3)?),
        ("NIPG, J3", dual(DiscNipg::default(), DiscNipg::U, DiscNipg::J3)?),
    ] {
        println!("{name:20} {on:10.6} {above:12.6}");
    }
    println!("\n{REMARKS}");
    Ok(())
}
