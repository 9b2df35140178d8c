//! The isentropic vortex of Hicken and Zingg (2011) by DG: the drag of the inner arc, with a wall that is dual consistent
//! and with one that is not.
//!
//! `cargo run --release --example vortex`

mod report;

use dualform::Result;
use dualform::prelude::*;
use dualform_forms::euler::{CharacteristicWall, Euler};
use std::f64::consts::FRAC_PI_2;

const GAMMA: f64 = 1.4;
/// On the wall, where the density is 2 and the pressure is 1 / γ.
const MACH: f64 = 0.95;
const DRAG: f64 = -1.0 / GAMMA;

/// The density, the velocity and the pressure.
fn exact(x: &[f64]) -> (f64, [f64; 2], f64) {
    let square = x[0] * x[0] + x[1] * x[1];
    let heating = 1.0 + (GAMMA - 1.0) / 2.0 * MACH * MACH * (1.0 - 1.0 / square);
    let (rate, compression) = (MACH * 0.5f64.sqrt() / square, heating.powf(1.0 / (GAMMA - 1.0)));
    (2.0 * compression, [-rate * x[1], rate * x[0]], heating * compression / GAMMA)
}

fn state() -> Field<[f64; 4]> {
    Field::new(|x| {
        let (rho, [u, v], p) = exact(x);
        [rho, rho * u, rho * v, p / (GAMMA - 1.0) + rho * (u * u + v * v) / 2.0]
    })
}

/// The quarter of the ring between the radii 1 and 3.
fn ring(n: usize) -> Result<Mesh> {
    let square = Mesh::rectangle([1.0, 0.0], [3.0, FRAC_PI_2], [n, n], Shape::Quad)?;
    square.name_boundary("wall", |x| x[0] < 1.0 + 1e-9)?.mapped(|x| [x[0] * x[1].cos(), x[0] * x[1].sin()])
}

/// The drag with each wall, on meshes with so many cells along a side.
pub fn studies(cells: &[usize], degree: usize) -> Result<[(&'static str, Convergence); 2]> {
    fn study<S: Scheme>(
        scheme: S,
        q: Unknown<S, [f64; 4]>,
        drag: Functional<S>,
        meshes: &[Mesh],
        p: usize,
    ) -> Result<Convergence> {
        let solve = |mesh: &Mesh, degree| {
            let problem = Problem::new(scheme.clone(), mesh, degree)?;
            problem.solve_from(&problem.project(q, state())?).map(|q| (problem, q))
        };
        Study::solving(meshes.to_vec(), solve)
            .degrees(1..=p)
            .output("drag", drag, DRAG)
            .error("q in L2", q, state(), Norm::L2)
            .run()
    }
    let meshes = cells.iter().map(|&n| ring(n)).collect::<Result<Vec<_>>>()?;
    let scheme = Euler {
        gamma: GAMMA,
        far_density: Field::new(|x| exact(x).0),
        far_velocity: Field::new(|x| exact(x).1),
        far_pressure: Field::new(|x| exact(x).2),
        along: [1.0, 0.0],
        across: [0.0, 1.0],
    };
    Ok([
        ("consistent", study(scheme.clone(), Euler::<2>::Q, Euler::DRAG, &meshes, degree)?),
        ("inconsistent", study(scheme.into(), CharacteristicWall::Q, CharacteristicWall::DRAG, &meshes, degree)?),
    ])
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    report::report("vortex", &studies(&[4, 8, 16, 32], 3)?)
}
