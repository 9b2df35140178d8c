//! Transport by a given velocity b: upwind DG, which is dual consistent, and SUPG, which is not.

use dualform::prelude::*;

scheme! {
    /// Upwind DG for div(b u) + c u = f, with u = g where b points inwards.
    #[dim(2, 3)]
    pub struct Upwind<const DIM: usize> {
        /// The velocity.
        pub b: Field<[f64; DIM]>,
        /// The rate of absorption.
        pub c: f64,
        /// The source.
        pub f: Field,
        /// The value that flows in.
        pub g: Field,
        /// The weight of both outputs.
        pub weight: Field,
    }

    unknown u: f64 in Dg, test v;

    let bn = dot(b, n);
    fn upwind(inside, outside) { max(bn, 0) * inside + min(bn, 0) * outside }

    strong {
        cell { div(b * u) + c * u == f; }
        boundary { min(bn, 0) * (u - g) == 0; }
    }

    residual {
        cell { -u * dot(b, grad(v)) + (c * u - f) * v }
        interior { upwind(plus(u), minus(u)) * jump(v) }
        boundary { upwind(u, g) * v }
    }

    /// The weighted integral of u.
    functional mean { cell { weight * u } }

    /// The weighted flux where b points outwards.
    functional outflow { boundary { weight * max(bn, 0) * u } }
}

scheme! {
    /// The streamline upwind Petrov-Galerkin method for b · grad u - ε Δu = f, with u = g on the boundary.
    ///
    /// Its stabilisation vanishes for the exact solution but not for the exact adjoint, so an output does not reach
    /// the order 2p: with cubics it has order 4.
    #[dim(2, 3)]
    #[expect(dual_inconsistent)]
    pub struct Supg<const DIM: usize> {
        /// The velocity.
        pub b: Field<[f64; DIM]>,
        /// The diffusivity ε.
        pub eps: f64,
        /// The source.
        pub f: Field,
        /// The boundary value.
        pub g: Field,
        /// The weight of the mean.
        pub weight: Field,
    }

    unknown u: f64 in Cg, test v;

    let defect = dot(b, grad(u)) - eps * div(grad(u)) - f;
    let spacing = h / degree;
    let tau = 1 / sqrt(4 * dot(b, b) / pow(spacing, 2) + pow(12 * eps / pow(spacing, 2), 2));

    strong {
        cell { defect == 0; eps > 0; }
        boundary { u == g; }
    }

    residual {
        cell { eps * dot(grad(u), grad(v)) + (dot(b, grad(u)) - f) * v + tau * defect * dot(b, grad(v)) }
        essential { u = g; }
    }

    /// The weighted integral of u.
    functional mean { cell { weight * u } }
}
