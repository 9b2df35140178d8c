//! SBP-SAT finite differences after J. E. Hicken and D. W. Zingg, *The role of dual consistency in functional accuracy:
//! error estimation and superconvergence*, AIAA 2011-3855.
//!
//! They run by [`Problem::sbp`]. Each is written in strong form with penalties, as the paper has it.

use crate::euler;
use dualform::prelude::*;

macro_rules! advection {
    ($(#[$about:meta])* $name:ident, penalty: $tau:literal, $(#[$($verdict:tt)*])?) => {
        scheme! {
            $(#[$about])*
            #[dim(1)]
            pub struct $name {
                /// The speed, which must be positive.
                pub speed: Field,
                /// The source.
                pub f: Field,
                /// The value at the left end.
                pub inflow: f64,
                /// The weight of the output.
                pub g: Field,
                /// The factor of the outflow in the output.
                pub alpha: f64,
            }

            /// What is carried.
            unknown u: f64 in Sbp, test v;

            strong {
                cell { dx(speed * u, 0) == f; speed > 0; }
                boundary(left) { u == inflow; n[0] < 0; }
                boundary(right) { n[0] > 0; }
            }

            residual {
                cell { (dx(speed * u, 0) - f) * v }
                interior { speed * jump(u) * (jump(v) / 2 - n[0] * avg(v)) }
                boundary(left) { $tau * speed * (u - inflow) * v }
            }

            /// The weighted integral, and the flux through the right end.
            $(#[$($verdict)*])?
            functional output { cell { g * u } boundary(right) { alpha * speed * u } }
        }
    };
}

advection! {
    /// Steady advection with the one penalty that is dual consistent: the paper's (9).
    Advection, penalty: 1,
}

advection! {
    /// [`Advection`] with twice the penalty. It is stable and as accurate, but its output is not.
    DoubledPenalty, penalty: 2, #[expect(dual_inconsistent)]
}

scheme! {
    /// The compressible Euler equations, with the boundaries of [`euler::Euler`]: a `wall`, and a far field.
    #[dim(2, 3)]
    pub struct Euler<const DIM: usize> {
        /// The ratio of the specific heats.
        pub gamma: f64,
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

    use crate::gas::inviscid;

    /// The density, the momentum and the total energy.
    unknown q: [f64; DIM + 2] in Sbp, test v;

    let exterior = state(far_density, far_velocity, far_pressure);

    strong {
        cell { div(flux(q)) == 0; q[0] > 0; pressure(q) > 0; gamma > 1; }
        boundary(wall) { dot(velocity(q), n) == 0; }
        boundary(_) { incoming(q == exterior); }
    }

    residual {
        cell { dot(div(flux(q)), v) }
        interior { dot(upwind(plus(q), minus(q)), jump(v)) - jump(dot(normal_flux(q), v)) }
        boundary(wall) { dot(slip_wall(q) - normal_flux(q), v) }
        boundary(_) { -dot(incoming_part(exterior, q - exterior), v) }
    }

    /// The force on the wall along the stream.
    functional drag { boundary(wall) { pressure(q) * dot(n, along) } }

    /// The force on the wall across the stream.
    functional lift { boundary(wall) { pressure(q) * dot(n, across) } }
}

scheme! {
    /// [`Euler`] with a penalty on the incoming waves at the wall too, which is not dual consistent.
    #[dim(2)]
    pub struct CharacteristicWall {
        /// The ratio of the specific heats.
        pub gamma: f64,
        /// The density outside.
        pub far_density: Field,
        /// The velocity outside.
        pub far_velocity: Field<[f64; 2]>,
        /// The pressure outside.
        pub far_pressure: Field,
        /// The direction of the drag.
        pub along: [f64; 2],
    }

    use crate::gas::inviscid;

    /// The density, the momentum and the total energy.
    unknown q: [f64; 4] in Sbp, test v;

    let exterior = state(far_density, far_velocity, far_pressure);
    let sliding = q - stack(0, dot(momentum(q), n) * n, 0);

    strong {
        cell { div(flux(q)) == 0; q[0] > 0; pressure(q) > 0; gamma > 1; }
        boundary(wall) { dot(velocity(q), n) == 0; }
        boundary(_) { incoming(q == exterior); }
    }

    residual {
        cell { dot(div(flux(q)), v) }
        interior { dot(upwind(plus(q), minus(q)), jump(v)) - jump(dot(normal_flux(q), v)) }
        boundary(wall) { -dot(incoming_part(sliding, q - sliding), v) }
        boundary(_) { -dot(incoming_part(exterior, q - exterior), v) }
    }

    /// The force of the pressure on the wall, along the stream.
    #[expect(dual_inconsistent)]
    functional drag { boundary(wall) { pressure(q) * dot(n, along) } }

    /// The momentum that the wall's own flux carries. That does not mend it.
    #[expect(dual_inconsistent)]
    functional momentum_flux { boundary(wall) { dot(momentum(far_field(q, sliding)), along) } }
}

impl<const DIM: usize> From<euler::Euler<DIM>> for Euler<DIM> {
    fn from(euler::Euler { gamma, far_density, far_velocity, far_pressure, along, across }: euler::Euler<DIM>) -> Self {
        Euler { gamma, far_density, far_velocity, far_pressure, along, across }
    }
}

impl From<euler::Euler<2>> for CharacteristicWall {
    fn from(euler::Euler { gamma, far_density, far_velocity, far_pressure, along, .. }: euler::Euler<2>) -> Self {
        CharacteristicWall { gamma, far_density, far_velocity, far_pressure, along }
    }
}
