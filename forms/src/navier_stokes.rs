//! The Navier-Stokes equations, with forces that are dual consistent.
//!
//! In both schemes the force is the wall's own flux, penalty included. The plain integral of the stress converges at
//! order p in place of 2p.

use crate::stream::Stream;
use dualform::prelude::*;

scheme! {
    /// Laminar compressible flow past a body, by DG with Roe's flux and an interior penalty. The degree must be at least one.
    ///
    /// The boundary called `wall` is adiabatic and at rest. The rest is a far field.
    #[dim(2, 3)]
    pub struct Compressible<const DIM: usize> {
        /// The ratio of the specific heats.
        pub gamma: f64,
        /// The dynamic viscosity.
        pub mu: f64,
        /// The Prandtl number.
        pub prandtl: f64,
        /// The factor C in the penalty C p² / h, where h is the volume of a cell over the area of the face.
        pub penalty: f64,
        /// The density outside.
        pub far_density: Field,
        /// The velocity outside.
        pub far_velocity: Field<[f64; DIM]>,
        /// The pressure outside.
        pub far_pressure: Field,
        /// The direction of the drag.
        pub along: [f64; DIM],
        /// The direction of the lift.
        pub across: [f64; DIM],
    }

    use crate::gas::viscous;

    /// The density, the momentum and the total energy.
    unknown q: [f64; DIM + 2] in Dg, test v;

    let exterior = state(far_density, far_velocity, far_pressure);
    let total_flux = flux(q) - viscous_flux(q, grad(q));

    strong {
        cell { div(total_flux) == 0; q[0] > 0; pressure(q) > 0; gamma > 1; mu > 0; prandtl > 0; }
        boundary(wall) { velocity(q) == 0; dot(grad(pressure(q) / q[0]), n) == 0; }
        boundary(_) { dot(total_flux, n) == viscous_far_field(q, exterior); far_density > 0; far_pressure > 0; }
    }

    residual {
        cell { -inner(total_flux, grad(v)) }
        interior { dot(roe(plus(q), minus(q)), jump(v)) + viscous_interior(q, v) }
        boundary(wall) { no_slip_wall(q, v) }
        boundary(_) { dot(viscous_far_field(q, exterior), v) }
    }

    /// The force on the wall along the stream.
    functional drag { boundary(wall) { dot(momentum(no_slip_flux(q)), along) } }

    /// The force on the wall across the stream.
    functional lift { boundary(wall) { dot(momentum(no_slip_flux(q)), across) } }
}

impl<const DIM: usize> Compressible<DIM> {
    /// Air in a stream, at a Reynolds number for a length of one.
    pub fn new(stream: Stream<DIM>, reynolds: f64) -> Self {
        let crate::euler::Euler { gamma, far_density, far_velocity, far_pressure, along, across } = stream.into();
        let mu = (2.0 * stream.density * stream.dynamic_pressure()).sqrt() / reynolds;
        Compressible { gamma, mu, prandtl: 0.72, penalty: 4.0, far_density, far_velocity, far_pressure, along, across }
    }
}

scheme! {
    /// Incompressible flow of unit density past a body, by the elements of Taylor and Hood. The degree must be at least two.
    ///
    /// The boundary called `wall` is at rest, by Nitsche's method. `outflow` is free, and the rest has a given velocity.
    #[dim(2, 3)]
    pub struct Incompressible<const DIM: usize> {
        /// The viscosity ν.
        pub nu: f64,
        /// The velocity on the rest of the boundary.
        pub g: Field<[f64; DIM]>,
    }

    /// The velocity.
    unknown u: [f64; DIM] in Cg, test v;
    /// The pressure.
    unknown p: f64 in Cg(degree - 1), test q;

    fn traction(u, p) { nu * dot(grad(u), n) - p * n }
    let force = 4 * nu * degree * degree * face_area / cell_volume * u - traction(u, p);

    strong {
        cell { dot(grad(u), u) - nu * div(grad(u)) + grad(p) == 0; div(u) == 0; nu > 0; }
        boundary(wall) { u == 0; }
        boundary(outflow) { traction(u, p) == 0; }
        boundary(_) { u == g; }
    }

    residual {
        cell { nu * inner(grad(u), grad(v)) + dot(dot(grad(u), u), v) - p * div(v) - q * div(u) }
        boundary(wall) { dot(force, v) - dot(traction(v, q), u) }
        essential(_) { u = g; }
    }

    /// The force on the wall along the x axis.
    functional drag { boundary(wall) { force[0] } }

    /// The force on the wall along the last axis.
    functional lift { boundary(wall) { force[DIM - 1] } }
}
