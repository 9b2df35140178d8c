//! ((1 + x) u)' = f on the unit interval, whose solution is exp(x) cos 3x.

use dualform::Result;
use dualform::prelude::*;
use dualform_forms::sbp::{Advection, DoubledPenalty};

/// The integral of u cos 2x, and the flux at x = 1.
fn exact_output() -> f64 {
    let wave = |k: f64| (1f64.exp() * (k.cos() + k * k.sin()) - 1.0) / (1.0 + k * k);
    (wave(1.0) + wave(5.0)) / 2.0 + 2.0 * 1f64.exp() * 3f64.cos()
}

pub fn schemes() -> (Advection, DoubledPenalty) {
    let f = Field::new(|x| x[0].exp() * ((2.0 + x[0]) * (3.0 * x[0]).cos() - 3.0 * (1.0 + x[0]) * (3.0 * x[0]).sin()));
    let (speed, g) = (Field::new(|x| 1.0 + x[0]), Field::new(|x| (2.0 * x[0]).cos()));
    let consistent = Advection { speed: speed.clone(), f: f.clone(), inflow: 1.0, g: g.clone(), alpha: 1.0 };
    (consistent, DoubledPenalty { speed, f, inflow: 1.0, g, alpha: 1.0 })
}

pub fn studies(intervals: &[usize]) -> Result<Vec<(&'static str, Convergence)>> {
    fn study<S: Scheme>(scheme: S, output: Functional<S>, intervals: &[usize]) -> Result<Convergence> {
        let study = Study::sbp(&Mesh::interval(0.0..1.0, 1)?, intervals.to_vec(), |mesh, nodes| {
            let problem = Problem::sbp(scheme.clone(), mesh, nodes)?;
            problem.solve().map(|u| (problem, u))
        });
        crate::with_correction(study.degrees(1..=3), output, Some(exact_output())).run()
    }
    let (consistent, doubled) = schemes();
    Ok(vec![
        ("consistent", study(consistent, Advection::OUTPUT, intervals)?),
        ("doubled", study(doubled, DoubledPenalty::OUTPUT, intervals)?),
    ])
}
