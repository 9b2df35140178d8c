//! Stokes flow by the elements of Taylor and Hood.

use dualform::prelude::*;

scheme! {
    /// -ν Δu + grad p = f and div u = 0, with u = g on the whole boundary and a pressure of mean zero.
    ///
    /// The pressure is one degree below the velocity, so the degree must be at least two.
    #[dim(2, 3)]
    pub struct TaylorHood<const DIM: usize> {
        /// The viscosity ν.
        pub nu: f64,
        /// The force on each unit of volume.
        pub f: Field<[f64; DIM]>,
        /// The velocity of the boundary.
        pub g: Field<[f64; DIM]>,
    }

    /// The velocity.
    unknown u: [f64; DIM] in Cg, test v;
    /// The pressure.
    unknown p: f64 in Cg(degree - 1), test q;
    /// The multiplier of the mean pressure: the net outflow of `g` for each unit of volume, which should be zero.
    unknown leak: f64 in Real, test m;

    strong {
        cell { -nu * div(grad(u)) + grad(p) == f; div(u) == leak; nu > 0; }
        boundary { u == g; }
    }

    residual {
        cell { nu * inner(grad(u), grad(v)) - p * div(v) - dot(f, v) - q * (div(u) - leak) + p * m }
        essential { u = g; }
    }

    /// The kinetic energy.
    functional energy { cell { dot(u, u) / 2 } }

    /// The integral of ν times the squared gradient of the velocity.
    functional dissipation { cell { nu * inner(grad(u), grad(u)) } }
}
