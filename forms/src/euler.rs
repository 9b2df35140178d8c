//! The compressible Euler equations in conserved variables, by DG with Roe's flux.
//!
//! The residuals have the sign of du/dt + R = 0, so they serve a `Stepper` too. No scheme here captures shocks.
//!
//! ```
//! use dualform::prelude::*;
//! use dualform_forms::euler::Euler;
//! use dualform_forms::stream::Stream;
//!
//! let mesh = Mesh::rectangle([0.0; 2], [1.0; 2], [3, 3], Shape::Quad)?.name_boundary("wall", |x| x[1] < 1e-9)?;
//! let stream = Stream::<2>::new(0.5, 0.0);
//! let problem = Problem::new(Euler::from(stream), &mesh, 2)?;
//! let q = problem.solve_from(&problem.project(Euler::<2>::Q, stream.state().into())?)?;
//! assert!((problem.output(Euler::LIFT, &q)? + stream.pressure).abs() < 1e-12);
//! # Ok::<(), dualform::Error>(())
//! ```

use crate::stream::Stream;
use dualform::prelude::*;

scheme! {
    /// The flow past a body. Its boundary is called `wall`, and the rest is a characteristic far field.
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
    unknown q: [f64; DIM + 2] in Dg, test v;

    let exterior = state(far_density, far_velocity, far_pressure);

    strong {
        cell { div(flux(q)) == 0; q[0] > 0; pressure(q) > 0; gamma > 1; }
        boundary(wall) { dot(velocity(q), n) == 0; }
        boundary(_) { incoming(q == exterior); }
    }

    residual {
        cell { -inner(flux(q), grad(v)) }
        interior { dot(roe(plus(q), minus(q)), jump(v)) }
        boundary(wall) { dot(slip_wall(q), v) }
        boundary(_) { dot(far_field(q, exterior), v) }
    }

    /// The force on the wall along the stream.
    functional drag { boundary(wall) { pressure(q) * dot(n, along) } }

    /// The force on the wall across the stream.
    functional lift { boundary(wall) { pressure(q) * dot(n, across) } }
}

scheme! {
    /// [`Euler`] with the wall of many SBP codes, which corrects the incoming waves. Mass crosses it until the flow is
    /// resolved, and so it is not dual consistent (Hicken and Zingg 2011).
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
    unknown q: [f64; 4] in Dg, test v;

    let exterior = state(far_density, far_velocity, far_pressure);

    strong {
        cell { div(flux(q)) == 0; q[0] > 0; pressure(q) > 0; gamma > 1; }
        boundary(wall) { dot(velocity(q), n) == 0; }
        boundary(_) { incoming(q == exterior); }
    }

    residual {
        cell { -inner(flux(q), grad(v)) }
        interior { dot(roe(plus(q), minus(q)), jump(v)) }
        boundary(wall) { dot(far_field(q, q - stack(0, dot(momentum(q), n) * n, 0)), v) }
        boundary(_) { dot(far_field(q, exterior), v) }
    }

    /// The force on the wall along the stream.
    #[expect(dual_inconsistent)]
    functional drag { boundary(wall) { pressure(q) * dot(n, along) } }
}

scheme! {
    /// Subsonic flow from the boundary `inflow` to `outflow`. The rest is a slip wall.
    #[dim(2, 3)]
    pub struct Duct<const DIM: usize> {
        /// The ratio of the specific heats.
        pub gamma: f64,
        /// The total pressure at the inlet.
        pub p0: f64,
        /// The total temperature at the inlet, as p / ρ at rest.
        pub t0: f64,
        /// The static pressure at the outlet.
        pub back_pressure: f64,
    }

    use crate::gas::inviscid;

    /// The density, the momentum and the total energy.
    unknown q: [f64; DIM + 2] in Dg, test v;

    let wn = dot(velocity(q), n);

    strong {
        cell { div(flux(q)) == 0; q[0] > 0; pressure(q) > 0; gamma > 1; p0 > 0; t0 > 0; }
        boundary(inflow) {
            total_temperature(q) == t0; total_pressure(q) == p0; velocity(q) == wn * n;
            wn < 0; wn + sound(q) > 0;
        }
        boundary(outflow) { pressure(q) == back_pressure; wn > 0; wn < sound(q); }
        boundary(_) { wn == 0; }
    }

    residual {
        cell { -inner(flux(q), grad(v)) }
        interior { dot(roe(plus(q), minus(q)), jump(v)) }
        boundary(inflow) { dot(subsonic_inlet(q, p0, t0), v) }
        boundary(outflow) { dot(subsonic_outlet(q, back_pressure), v) }
        boundary(_) { dot(slip_wall(q), v) }
    }

    /// The mass that leaves in a unit of time.
    functional mass_flow { boundary(outflow) { subsonic_outlet(q, back_pressure)[0] } }

    /// The integral of the squared relative difference of p / ρ^γ from its value at the inlet. It is zero for a smooth flow.
    functional entropy_error { cell { (pressure(q) / p0 * pow(p0 / t0 / q[0], gamma) - 1).powi(2) } }
}

impl<const DIM: usize> From<Stream<DIM>> for Euler<DIM> {
    fn from(stream: Stream<DIM>) -> Self {
        let Stream { gamma, density, velocity, pressure } = stream;
        let (far_density, far_pressure, [along, across]) = (density.into(), pressure.into(), stream.axes());
        Euler { gamma, far_density, far_velocity: velocity.into(), far_pressure, along, across }
    }
}

impl From<Euler<2>> for CharacteristicWall {
    fn from(Euler { gamma, far_density, far_velocity, far_pressure, along, .. }: Euler<2>) -> Self {
        CharacteristicWall { gamma, far_density, far_velocity, far_pressure, along }
    }
}

impl<const DIM: usize> From<Stream<DIM>> for Duct<DIM> {
    /// The duct through which this stream would pass unchanged, if it were straight.
    fn from(stream: Stream<DIM>) -> Self {
        let Stream { gamma, density, pressure, .. } = stream;
        let heating = 1.0 + (gamma - 1.0) / gamma * stream.dynamic_pressure() / pressure;
        let (p0, t0) = (pressure * heating.powf(gamma / (gamma - 1.0)), heating * pressure / density);
        Duct { gamma, p0, t0, back_pressure: pressure }
    }
}
