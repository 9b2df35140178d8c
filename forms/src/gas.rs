//! Gas dynamics as libraries for your own schemes, in one to three dimensions.
//!
//! A state `q` is (ρ, ρw, E), of a perfect gas. The scheme defines `gamma`. For [`viscous`] it also defines the viscosity `mu`,
//! the Prandtl number `prandtl` and the factor `penalty`. Each numerical flux is a vector along `n`, from the first state to
//! the second.
//!
//! | [`inviscid`] | |
//! | --- | --- |
//! | `state(rho, w, p)`, `momentum`, `velocity`, `pressure`, `sound`, `enthalpy` | a state and its properties |
//! | `flux(q)`, `normal_flux(q)` | the Euler flux, and its product with `n` |
//! | `incoming_part(q, d)` | A⁻ d, where A⁻ has the negative eigenvalues of the derivative of `normal_flux` at q |
//! | `rusanov(a, b)`, `roe(a, b)`, `hll(a, b)` | fluxes between two states |
//! | `upwind(a, b)` | the same from \|A\| at their mean, as is usual between SBP blocks |
//! | `far_field(q, exterior)` | the flux that takes the incoming waves from outside, for `incoming(q == exterior)` |
//! | `subsonic_inlet(q, p0, t0)` | the flux of a normal inflow with a `total_pressure` and a `total_temperature`, which is p / ρ at rest |
//! | `subsonic_outlet(q, p)` | the flux of an outflow at a static pressure |
//! | `slip_wall(q)` | the flux of pressure alone |
//!
//! | [`viscous`] | |
//! | --- | --- |
//! | `viscous_flux(q, dq)` | the stress and the heat flux, for a gradient dq |
//! | `viscous_interior(q, v)` | the terms of the symmetric interior penalty method on an interior face |
//! | `viscous_far_field(q, exterior)` | the whole flux on an open boundary. It lets the outgoing waves pass, as `far_field` does |
//! | `no_slip_wall(q, v)` | all the terms of an adiabatic wall at rest |
//! | `no_slip_flux(q)` | the flux among them. Its `momentum` is the dual-consistent force on the wall |
//!
//! ```
//! use dualform::prelude::*;
//!
//! scheme! {
//!     #[dim(2)]
//!     struct Mirrored { gamma: f64, exterior: Field<[f64; 4]> }
//!     use dualform_forms::gas::inviscid;
//!     unknown q: [f64; 4] in Dg, test v;
//!
//!     // A wall of our own: the flux against the mirrored state.
//!     let wall_flux = hll(q, q - 2 * dot(momentum(q), n) * [0, n[0], n[1], 0]);
//!     strong {
//!         cell { div(flux(q)) == 0; q[0] > 0; pressure(q) > 0; gamma > 1; }
//!         boundary(wall) { dot(velocity(q), n) == 0; }
//!         boundary(_) { incoming(q == exterior); }
//!     }
//!     residual {
//!         cell { -inner(flux(q), grad(v)) }
//!         interior { dot(hll(plus(q), minus(q)), jump(v)) }
//!         boundary(wall) { dot(wall_flux, v) }
//!         boundary(_) { dot(far_field(q, exterior), v) }
//!     }
//!     functional drag { boundary(wall) { wall_flux[1] } }
//! }
//! # fn main() { assert_eq!(Mirrored::DRAG.verdict(), Verdict::Consistent); }
//! ```

use dualform::prelude::*;

library! {
    /// The Euler equations: states, fluxes and boundaries.
    pub mod inviscid {
        fn stack(mass, m, energy) {
            if DIM == 1 { [mass, m[0], energy] }
            else if DIM == 2 { [mass, m[0], m[1], energy] }
            else { [mass, m[0], m[1], m[2], energy] }
        }
        fn momentum(q) { if DIM == 1 { [q[1]] } else if DIM == 2 { [q[1], q[2]] } else { [q[1], q[2], q[3]] } }
        fn state(rho, w, p) { stack(rho, rho * w, p / (gamma - 1) + rho * dot(w, w) / 2) }
        fn velocity(q) { momentum(q) / q[0] }
        fn pressure(q) { (gamma - 1) * (q[DIM + 1] - dot(momentum(q), velocity(q)) / 2) }
        fn sound(q) { sqrt(gamma * pressure(q) / q[0]) }
        fn enthalpy(q) { (q[DIM + 1] + pressure(q)) / q[0] }
        fn total_temperature(q) { (gamma - 1) / gamma * enthalpy(q) }
        fn total_pressure(q) { pressure(q) * pow(total_temperature(q) * q[0] / pressure(q), gamma / (gamma - 1)) }

        fn flux(q) {
            let w = velocity(q);
            stack(momentum(q), outer(momentum(q), w) + pressure(q) * I, (q[DIM + 1] + pressure(q)) * w)
        }
        fn normal_flux(q) { dot(velocity(q), n) * q + pressure(q) * stack(0, n, dot(velocity(q), n)) }

        // f(A) d, where A is the derivative of the normal flux at a velocity w and a total enthalpy.
        fn of_waves(f, w, total, d) {
            let c = sqrt((gamma - 1) * (total - dot(w, w) / 2));
            let wn = dot(w, n);
            let dp = (gamma - 1) * (d[DIM + 1] - dot(w, momentum(d)) + dot(w, w) / 2 * d[0]);
            let dm = dot(momentum(d), n) - wn * d[0];
            let ahead = (f(wn + c, c) - f(wn, c)) * (dp + c * dm) / (2 * c * c);
            let back = (f(wn - c, c) - f(wn, c)) * (dp - c * dm) / (2 * c * c);
            f(wn, c) * d + (ahead + back) * stack(1, w, total) + (ahead - back) * c * stack(0, n, wn)
        }
        fn incoming_part(q, d) {
            fn negative(speed, c) { min(speed, 0) }
            of_waves(negative, velocity(q), enthalpy(q), d)
        }

        fn rusanov(a, b) {
            fn fastest(q) { abs(dot(velocity(q), n)) + sound(q) }
            (normal_flux(a) + normal_flux(b) + max(fastest(a), fastest(b)) * (a - b)) / 2
        }
        // No wave is slower than a twentieth of sound. That excludes expansion shocks, and leaves the flux smooth.
        fn roe(a, b) {
            fn mean(f) { (sqrt(a[0]) * f(a) + sqrt(b[0]) * f(b)) / (sqrt(a[0]) + sqrt(b[0])) }
            fn magnitude(speed, c) { sqrt(speed * speed + c * c / 400) }
            (normal_flux(a) + normal_flux(b) + of_waves(magnitude, mean(velocity), mean(enthalpy), a - b)) / 2
        }
        fn upwind(a, b) {
            fn magnitude(speed, c) { abs(speed) }
            (normal_flux(a) + normal_flux(b) + of_waves(magnitude, velocity(a + b), enthalpy(a + b), a - b)) / 2
        }
        fn hll(a, b) {
            fn speed(q, way) { dot(velocity(q), n) + way * sound(q) }
            let left = min(min(speed(a, -1), speed(b, -1)), 0);
            let right = max(max(speed(a, 1), speed(b, 1)), 0);
            (right * normal_flux(a) - left * normal_flux(b) + left * right * (b - a)) / (right - left)
        }

        fn far_field(q, exterior) { normal_flux(q) - incoming_part(exterior, q - exterior) }
        fn subsonic_inlet(q, p0, t0) {
            let wn = dot(velocity(q), n);
            let t = t0 - (gamma - 1) / (2 * gamma) * wn * wn;
            let p = p0 * pow(t / t0, gamma / (gamma - 1));
            normal_flux(state(p / t, wn * n, p))
        }
        fn subsonic_outlet(q, p) { normal_flux(state(q[0], velocity(q), p)) }
        fn slip_wall(q) { stack(0, pressure(q) * n, 0) }
    }
}

library! {
    /// The viscous terms of the Navier-Stokes equations, after R. Hartmann, *Adjoint consistency analysis of
    /// discontinuous Galerkin discretizations*, SIAM J. Numer. Anal. 45 (2007).
    pub mod viscous {
        use crate::gas::inviscid;

        fn stress_and_heat(q, dq, conductivity) {
            let w = velocity(q);
            let dw = (momentum(dq) - outer(w, dq[0])) / q[0];
            let de = (dq[DIM + 1] - q[DIM + 1] / q[0] * dq[0]) / q[0] - dot(w, dw);
            let stress = mu * (2 * sym(dw) - 2 / 3 * trace(dw) * I);
            stack([0; DIM], stress, dot(w, stress) + conductivity * de)
        }
        fn viscous_flux(q, dq) { stress_and_heat(q, dq, mu * gamma / prandtl) }
        let viscous_penalty = penalty * degree * degree * face_area / cell_volume;

        fn viscous_interior(q, v) {
            let step = outer(jump(q), n);
            -dot(dot(avg(viscous_flux(q, grad(q) - viscous_penalty * step)), n), jump(v))
                - avg(inner(viscous_flux(q, step), grad(v)))
        }

        // The density takes a condition only at an inflow. There the flux must not depend on it, or the adjoint would
        // get a condition too many, so it is replaced by that of the outer entropy.
        fn viscous_far_field(q, exterior) {
            let heating = pressure(q) / q[0] * exterior[0] / pressure(exterior);
            let isentropic = exterior[0] * pow(heating, 1 / (gamma - 1)) / q[0] * q;
            let outflow = far_field(q, exterior);
            if dot(momentum(exterior), n) < 0 { far_field(isentropic, exterior) }
            else { stack(dot(momentum(q), n), momentum(outflow), outflow[DIM + 1]) }
        }

        fn at_rest(q) { stack(q[0], [0; DIM], q[DIM + 1]) }
        fn no_slip_flux(q) {
            let slope = grad(q) - viscous_penalty * outer(q - at_rest(q), n);
            slip_wall(at_rest(q)) - dot(stress_and_heat(at_rest(q), slope, 0), n)
        }
        fn no_slip_wall(q, v) {
            dot(no_slip_flux(q), v) - inner(stress_and_heat(at_rest(q), outer(q - at_rest(q), n), 0), grad(v))
        }
    }
}
