//! Three more ways to solve -Δu = f with u = g on the whole boundary. All give their outputs the order 2p.

use dualform::prelude::*;

scheme! {
    /// The second method of Bassi and Rebay, whose penalty is the lifted jump.
    #[dim(2, 3)]
    pub struct Br2<const DIM: usize> {
        /// The factor of the lifts. The method is stable if it exceeds the number of faces of a cell.
        pub eta: f64,
        /// The source.
        pub f: Field,
        /// The boundary value.
        pub g: Field,
        /// The weight of both outputs.
        pub weight: Field,
    }

    unknown u: f64 in Dg, test v;

    fn dn(w) { dot(grad(w), n) }
    fn flux(gap) { dot(grad(u) - eta * lift(gap * n), n) }

    strong {
        cell { -div(grad(u)) == f; }
        boundary { u == g; }
    }

    residual {
        cell { dot(grad(u), grad(v)) - f * v }
        interior { -avg(flux(jump(u))) * jump(v) - avg(dn(v)) * jump(u) }
        boundary { -flux(u - g) * v - dn(v) * (u - g) }
    }

    /// The weighted integral of u.
    functional mean { cell { weight * u } }

    /// The weighted flux of the scheme through the boundary.
    functional flux { boundary { weight * flux(u - g) } }
}

scheme! {
    /// The local discontinuous Galerkin method. Its gradient is eliminated cell by cell, so its verdict is asymptotic.
    #[dim(2, 3)]
    pub struct Ldg<const DIM: usize> {
        /// A direction: u is taken from the side of a face that it comes from, and the gradient from the other.
        pub beta: [f64; DIM],
        /// The factor C in the penalty C / h. Any positive value is stable.
        pub penalty: f64,
        /// The source.
        pub f: Field,
        /// The boundary value.
        pub g: Field,
        /// The weight of both outputs.
        pub weight: Field,
    }

    unknown u: f64 in Dg, test v;
    /// The gradient.
    #[eliminate]
    unknown q: [f64; DIM] in Dg, test tau;

    let wall_flux = dot(q, n) - penalty / h * (u - g);

    strong {
        cell { q == grad(u); -div(q) == f; }
        boundary { u == g; }
    }

    residual {
        cell { dot(q, tau) + u * div(tau) + dot(q, grad(v)) - f * v }
        interior {
            let switch = sign(dot(beta, n)) / 2;
            let u_hat = avg(u) + switch * jump(u);
            let q_hat = dot(avg(q) - switch * jump(q), n) - avg(penalty / h) * jump(u);
            -u_hat * dot(jump(tau), n) - q_hat * jump(v)
        }
        boundary { -g * dot(tau, n) - wall_flux * v }
    }

    /// The weighted integral of u.
    functional mean { cell { weight * u } }

    /// The weighted flux of the scheme through the boundary.
    functional flux { boundary { weight * wall_flux } }
}

scheme! {
    /// Continuous elements with the boundary value imposed weakly, by Nitsche's method.
    #[dim(2, 3)]
    pub struct Nitsche<const DIM: usize> {
        /// The factor C in the penalty C p² / h, where h is the volume of a cell over the area of the face.
        pub penalty: f64,
        /// The source.
        pub f: Field,
        /// The boundary value.
        pub g: Field,
        /// The weight of both outputs.
        pub weight: Field,
    }

    unknown u: f64 in Cg, test v;

    fn dn(w) { dot(grad(w), n) }
    let wall_flux = dn(u) - penalty * degree * degree * face_area / cell_volume * (u - g);

    strong {
        cell { -div(grad(u)) == f; }
        boundary { u == g; }
    }

    residual {
        cell { dot(grad(u), grad(v)) - f * v }
        boundary { -wall_flux * v - dn(v) * (u - g) }
    }

    /// The weighted integral of u.
    functional mean { cell { weight * u } }

    /// The weighted flux of the scheme through the boundary.
    functional flux { boundary { weight * wall_flux } }
}
