//! Linear elasticity by continuous elements.

use dualform::prelude::*;

scheme! {
    /// An isotropic solid, held on the boundary `clamp` and loaded on the rest. In 2D it is in plane strain.
    #[dim(2, 3)]
    pub struct Elasticity<const DIM: usize> {
        /// The shear modulus.
        pub mu: f64,
        /// Lamé's first parameter.
        pub lambda: f64,
        /// The force on each unit of volume.
        pub f: Field<[f64; DIM]>,
        /// The displacement on `clamp`.
        pub g: Field<[f64; DIM]>,
        /// The force on each unit of area of the rest of the boundary.
        pub traction: Field<[f64; DIM]>,
    }

    /// The displacement.
    unknown u: [f64; DIM] in Cg, test v;

    let strain = sym(grad(u));
    let stress = 2 * mu * strain + lambda * trace(strain) * I;

    strong {
        cell { -div(stress) == f; mu > 0; DIM * lambda + 2 * mu > 0; }
        boundary(clamp) { u == g; }
        boundary(_) { dot(stress, n) == traction; }
    }

    residual {
        cell { inner(stress, grad(v)) - dot(f, v) }
        boundary(_) { -dot(traction, v) }
        essential(clamp) { u = g; }
    }

    /// The work of the loads.
    functional compliance {
        cell { dot(f, u) }
        boundary(_) { dot(traction, u) }
    }

    /// The strain energy.
    functional energy { cell { inner(stress, strain) / 2 } }
}
