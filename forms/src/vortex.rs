//! The isentropic vortex of Hicken and Zingg (2011): an exact Euler flow that runs counter-clockwise round a wall.

use crate::euler::Euler;
use dualform::Result;
use dualform::prelude::*;
use std::f64::consts::FRAC_PI_2;

/// The ratio of the specific heats.
pub const GAMMA: f64 = 1.4;
/// On the wall, where the density is 2 and the pressure is 1 / γ.
const MACH: f64 = 0.95;
/// The integral of p n_x over the wall.
pub const DRAG: f64 = -1.0 / GAMMA;

/// The density, the velocity and the pressure.
pub fn exact(x: &[f64]) -> (f64, [f64; 2], f64) {
    let square = x[0] * x[0] + x[1] * x[1];
    let heating = 1.0 + (GAMMA - 1.0) / 2.0 * MACH * MACH * (1.0 - 1.0 / square);
    let (rate, compression) = (MACH * 0.5f64.sqrt() / square, heating.powf(1.0 / (GAMMA - 1.0)));
    (2.0 * compression, [-rate * x[1], rate * x[0]], heating * compression / GAMMA)
}

/// The conserved variables.
pub fn state() -> Field<[f64; 4]> {
    Field::new(|x| {
        let (rho, [u, v], p) = exact(x);
        [rho, rho * u, rho * v, p / (GAMMA - 1.0) + rho * (u * u + v * v) / 2.0]
    })
}

/// The quarter of the ring between the radii 1 and 3, with n by n cells. Its inner arc is the `wall`.
pub fn ring(n: usize) -> Result<Mesh> {
    let square = Mesh::rectangle([1.0, 0.0], [3.0, FRAC_PI_2], [n, n], Shape::Quad)?;
    square.name_boundary("wall", |x| x[0] < 1.0 + 1e-9)?.mapped(|x| [x[0] * x[1].cos(), x[0] * x[1].sin()])
}

/// The scheme with this flow outside.
pub fn scheme() -> Euler<2> {
    Euler {
        gamma: GAMMA,
        far_density: Field::new(|x| exact(x).0),
        far_velocity: Field::new(|x| exact(x).1),
        far_pressure: Field::new(|x| exact(x).2),
        along: [1.0, 0.0],
        across: [0.0, 1.0],
    }
}
