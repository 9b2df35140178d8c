//! The force on the walls of a periodic channel, for a manufactured solution of the compressible Navier-Stokes equations.
//!
//! `cargo run --release --example wall_force`

mod report;

use dualform::Result;
use dualform::prelude::*;
use std::f64::consts::PI;

const MU: f64 = 0.1;

scheme! {
    /// The source makes `exact` the solution. A closed channel leaves its mass free, so the state is also drawn to `exact`.
    #[dim(2)]
    pub struct Channel { mu: f64 }

    let gamma = 1.4;
    let prandtl = 0.72;
    let penalty = 4;
    use dualform_forms::gas::viscous;

    unknown q: [f64; 4] in Dg, test v;

    let [s, t] = PI * x;
    let w = sin(t) * [(2 + sin(s) + cos(t)) / 8, cos(s) / 10];
    let exact = state(1 + sin(s) * cos(t) / 10, w, 1 + cos(s) * cos(t) / 10);
    fn total_flux(q) { flux(q) - viscous_flux(q, grad(q)) }
    let source = div(total_flux(exact)) + exact - q;

    strong {
        cell { div(total_flux(q)) == source; q[0] > 0; pressure(q) > 0; mu > 0; }
        boundary { velocity(q) == 0; dot(grad(pressure(q) / q[0]), n) == 0; }
    }

    residual {
        cell { -inner(total_flux(q), grad(v)) - dot(source, v) }
        interior { dot(roe(plus(q), minus(q)), jump(v)) + viscous_interior(q, v) }
        boundary { no_slip_wall(q, v) }
    }

    functional force { boundary { no_slip_flux(q)[1] } }

    #[expect(dual_inconsistent)]
    functional plain_force { boundary { dot(total_flux(q), n)[1] } }
}

/// Both forces, on meshes with so many cells across the channel.
pub fn study(cells: &[usize], degrees: impl IntoIterator<Item = usize>) -> Result<Convergence> {
    let mesh = |&n: &usize| Mesh::rectangle([0.0; 2], [2.0, 1.0], [2 * n, n], Shape::Quad)?.periodic("left", "right");
    let from_rest = |mesh: &Mesh, degree| {
        let problem = Problem::new(Channel { mu: MU }, mesh, degree)?;
        problem.solve_from(&problem.project(Channel::Q, [1.0, 0.0, 0.0, 2.5].into())?).map(|q| (problem, q))
    };
    // The mean shear is 3π/8 below and π/8 above, and each wall has a length of two.
    let exact = MU * PI;
    Study::solving(cells.iter().map(mesh).collect::<Result<Vec<_>>>()?, from_rest)
        .degrees(degrees)
        .output("force", Channel::FORCE, exact)
        .output("plain force", Channel::PLAIN_FORCE, exact)
        .run()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    report::report("wall", &[("force", study(&[2, 4, 8, 16], 1..=3)?)])
}
