//! The conservation laws of J. S. Wong and J. Peraire, *Implicit a-posteriori bounds for discontinuous Galerkin methods*
//! (AIAA, 2003), for [`Problem::bounds`].

use dualform::prelude::*;

scheme! {
    /// Linear convection with a reaction. The flux is upwind, plus a multiple of the jump along each axis.
    #[dim(2)]
    pub struct Convection {
        /// The velocity.
        pub wind: [f64; 2],
        /// The rate of the reaction.
        pub sigma: f64,
        /// The source.
        pub r: Field,
        /// The value at the inflow.
        pub g: Field,
        /// What Lax and Friedrichs's flux has beyond the upwind one, on interior faces across each axis.
        pub extra: [f64; 2],
        /// The weight of the output.
        pub weight: Field,
    }

    /// What is carried.
    unknown u: f64 in Dg, test v;

    let speed = dot(wind, n);

    strong {
        cell { dot(wind, grad(u)) + sigma * u == r; }
        boundary { min(speed, 0) * (u - g) == 0; }
    }

    residual {
        cell { (sigma * u - r) * v - u * dot(wind, grad(v)) }
        interior { (speed * avg(u) + (abs(speed) + extra[0] * n[0] * n[0] + extra[1] * n[1] * n[1]) * jump(u) / 2) * jump(v) }
        boundary { (max(speed, 0) * u + min(speed, 0) * g) * v }
    }

    /// The weighted integral.
    functional total { cell { weight * u } }
}

scheme! {
    /// The law with the flux (u² / 2, u), which is Burgers' equation with y as its time. The solution must be positive.
    #[dim(2)]
    pub struct Burgers {
        /// The rate of the reaction.
        pub sigma: f64,
        /// The source.
        pub r: Field,
        /// The value at the inflow.
        pub g: Field,
    }

    /// What is conserved.
    unknown u: f64 in Dg, test v;

    fn flux(u) { [u * u / 2, u] }
    fn upwind(own, other) { if dot([own + other, 2], n) > 0 { dot(flux(own), n) } else { dot(flux(other), n) } }

    strong {
        cell { div(flux(u)) + sigma * u == r; u > 0; }
        boundary { incoming(u == g); }
    }

    residual {
        cell { (sigma * u - r) * v - dot(flux(u), grad(v)) }
        interior { upwind(plus(u), minus(u)) * jump(v) }
        boundary { (if dot([g, 1], n) > 0 { dot(flux(u), n) } else { dot(flux(g), n) }) * v }
    }

    /// The integral.
    functional total { cell { u } }
}

scheme! {
    /// The Euler equations in the entropy variables, which make the flux's derivative symmetric, with the HLL flux. The
    /// boundaries are `left` and `right`, where an outer state is given, and walls.
    #[dim(2)]
    pub struct Nozzle {
        /// The density, the speed and the pressure before the inlet.
        pub inlet: [f64; 3],
        /// The same behind the outlet.
        pub outlet: [f64; 3],
        /// The factor on the speed of sound in the flux's wave speeds. At 1 the flux does not read the slowest wave of one side,
        /// and nothing holds that wave in the bounds.
        pub margin: f64,
    }

    let gamma = 1.4;
    use crate::gas::inviscid;

    /// The derivative of -ρ ln(p / ρ^γ) / (γ - 1) with respect to the conserved variables.
    unknown w: [f64; 4] in Dg, test v;

    let flow = -[w[1], w[2]] / w[3];
    let entropy = gamma - (gamma - 1) * (w[0] - w[3] * dot(flow, flow) / 2);
    let rho = exp((entropy + ln(-w[3])) / (1 - gamma));
    let q = state(rho, flow, -rho / w[3]);
    fn beyond(of) { state(of[0], [of[1], 0], of[2]) }
    fn wide_hll(a, b) {
        fn speed(way) { (dot(velocity(a) + velocity(b), n) + way * margin * (sound(a) + sound(b))) / 2 }
        let slow = min(speed(-1), 0);
        let fast = max(speed(1), 0);
        (fast * normal_flux(a) - slow * normal_flux(b) + slow * fast * (b - a)) / (fast - slow)
    }
    let wall = wide_hll(q, q - stack(0, 2 * dot(momentum(q), n) * n, 0));

    strong {
        cell { div(flux(q)) == 0; w[3] < 0; margin >= 1; }
        boundary(left) { incoming(q == beyond(inlet)); }
        boundary(right) { incoming(q == beyond(outlet)); }
        boundary(_) { dot(flow, n) == 0; }
    }

    residual {
        cell { -inner(flux(q), grad(v)) }
        interior { dot(wide_hll(plus(q), minus(q)), jump(v)) }
        boundary(left) { dot(far_field(q, beyond(inlet)), v) }
        boundary(right) { dot(far_field(q, beyond(outlet)), v) }
        boundary(_) { dot(wall, v) }
    }

    /// The force on the walls along the axis.
    functional force { boundary(_) { wall[1] } }
}
