//! Interior penalty methods for -Δu + k u = f, with u = g on the whole boundary.
//!
//! They follow K. Harriman, D. Gavaghan and E. Süli, *The importance of adjoint consistency in the approximation of
//! linear functionals using the discontinuous Galerkin finite element method*, Oxford report 04/18 (2004). [`Sipg`] and
//! [`Nipg`] differ in one sign, which decides whether outputs converge at twice the degree. [`Iipg`] lies halfway
//! between them, and converges as [`Nipg`] does.
//!
//! | output | integrand | order for [`Sipg`] | order for [`Nipg`] |
//! | --- | --- | --- | --- |
//! | `MEAN` | `weight * u` in cells | 2p | p, or p + 1 for odd p |
//! | `FLUX` | `flux_weight` times the scheme's own boundary flux | 2p | p, or p + 1 for odd p |
//! | `PLAIN_FLUX` | `flux_weight` times the normal derivative | p | p |
//! | `MODIFIED_FLUX` | the paper's (4.11), which for [`Sipg`] is `FLUX` | | p |
//!
//! ```
//! use dualform::prelude::*;
//! use dualform_forms::interior_penalty::Sipg;
//!
//! // Under a unit load, the flux out of the unit square is one.
//! let scheme = Sipg::<2> { f: 1.0.into(), ..Sipg::default() };
//! let problem = Problem::new(scheme, &Mesh::rectangle([0.0; 2], [1.0; 2], [4, 4], Shape::Quad)?, 2)?;
//! assert!((problem.output(Sipg::FLUX, &problem.solve()?)? + 1.0).abs() < 1e-12);
//! # Ok::<(), dualform::Error>(())
//! ```

use dualform::prelude::*;

scheme! {
    /// The symmetric method, which is dual consistent. It needs a degree of at least one.
    #[dim(1, 2, 3)]
    #[quadrature(2 * degree + 8)]
    pub struct Sipg<const DIM: usize> {
        /// The rate of reaction.
        pub k: f64,
        /// The factor C in the penalty C p² / h, where h is the volume of a cell over the area of the face.
        pub penalty: f64,
        /// The source.
        pub f: Field,
        /// The boundary value.
        pub g: Field,
        /// The weight of the mean.
        pub weight: Field,
        /// The weight of the fluxes on the boundary.
        pub flux_weight: Field,
    }

    unknown u: f64 in Dg, test v;

    fn dn(w) { dot(grad(w), n) }
    let sigma = penalty * degree * degree * face_area / cell_volume;

    strong {
        cell { -div(grad(u)) + k * u == f; }
        boundary { u == g; }
    }

    residual {
        cell { dot(grad(u), grad(v)) + (k * u - f) * v }
        interior { avg(sigma) * jump(u) * jump(v) - avg(dn(u)) * jump(v) - avg(dn(v)) * jump(u) }
        boundary { sigma * (u - g) * v - dn(u) * v - dn(v) * (u - g) }
    }

    /// The weighted integral of u.
    functional mean { cell { weight * u } }

    /// The weighted normal derivative, with the penalty that makes it the scheme's own flux.
    functional flux { boundary { flux_weight * (dn(u) - sigma * (u - g)) } }

    /// The weighted normal derivative alone.
    #[expect(dual_inconsistent)]
    functional plain_flux { boundary { flux_weight * dn(u) } }
}

scheme! {
    /// The non-symmetric method, which is stable for any positive penalty but is not dual consistent.
    #[dim(1, 2, 3)]
    #[quadrature(2 * degree + 8)]
    #[expect(dual_inconsistent)]
    pub struct Nipg<const DIM: usize> {
        /// The rate of reaction.
        pub k: f64,
        /// The factor C in the penalty C p² / h, where h is the volume of a cell over the area of the face.
        pub penalty: f64,
        /// The source.
        pub f: Field,
        /// The boundary value.
        pub g: Field,
        /// The weight of the mean.
        pub weight: Field,
        /// The weight of the fluxes on the boundary.
        pub flux_weight: Field,
    }

    unknown u: f64 in Dg, test v;

    fn dn(w) { dot(grad(w), n) }
    let sigma = penalty * degree * degree * face_area / cell_volume;

    strong {
        cell { -div(grad(u)) + k * u == f; }
        boundary { u == g; }
    }

    residual {
        cell { dot(grad(u), grad(v)) + (k * u - f) * v }
        interior { avg(sigma) * jump(u) * jump(v) - avg(dn(u)) * jump(v) + avg(dn(v)) * jump(u) }
        boundary { sigma * (u - g) * v - dn(u) * v + dn(v) * (u - g) }
    }

    /// The weighted integral of u.
    functional mean { cell { weight * u } }

    /// The weighted normal derivative, with the penalty that makes it the scheme's own flux.
    functional flux { boundary { flux_weight * (dn(u) - sigma * (u - g)) } }

    /// The weighted normal derivative alone.
    functional plain_flux { boundary { flux_weight * dn(u) } }

    /// The weighted normal derivative, with the penalty taking the sign of the non-symmetric term.
    functional modified_flux { boundary { flux_weight * (dn(u) + sigma * (u - g)) } }
}

scheme! {
    /// The incomplete method, which leaves out the term that the other two differ in. It is not dual consistent.
    #[dim(2, 3)]
    #[quadrature(2 * degree + 8)]
    #[expect(dual_inconsistent)]
    pub struct Iipg<const DIM: usize> {
        /// The rate of reaction.
        pub k: f64,
        /// The factor C in the penalty C p² / h, where h is the volume of a cell over the area of the face.
        pub penalty: f64,
        /// The source.
        pub f: Field,
        /// The boundary value.
        pub g: Field,
        /// The weight of the mean.
        pub weight: Field,
        /// The weight of the fluxes on the boundary.
        pub flux_weight: Field,
    }

    unknown u: f64 in Dg, test v;

    fn dn(w) { dot(grad(w), n) }
    let sigma = penalty * degree * degree * face_area / cell_volume;

    strong {
        cell { -div(grad(u)) + k * u == f; }
        boundary { u == g; }
    }

    residual {
        cell { dot(grad(u), grad(v)) + (k * u - f) * v }
        interior { avg(sigma) * jump(u) * jump(v) - avg(dn(u)) * jump(v) }
        boundary { sigma * (u - g) * v - dn(u) * v }
    }

    /// The weighted integral of u.
    functional mean { cell { weight * u } }

    /// The weighted normal derivative, with the penalty that makes it the scheme's own flux.
    functional flux { boundary { flux_weight * (dn(u) - sigma * (u - g)) } }
}

/// Laplace's equation with zero data, unit weights and the paper's penalty of 10.
impl<const DIM: usize> Default for Sipg<DIM> {
    fn default() -> Self {
        Sipg { k: 0.0, penalty: 10.0, f: 0.0.into(), g: 0.0.into(), weight: 1.0.into(), flux_weight: 1.0.into() }
    }
}

macro_rules! like_sipg {
    ($Other:ident) => {
        /// The data of [`Sipg::default`].
        impl<const DIM: usize> Default for $Other<DIM> {
            fn default() -> Self {
                Sipg::default().into()
            }
        }

        /// The same problem by another method.
        impl<const DIM: usize> From<Sipg<DIM>> for $Other<DIM> {
            fn from(Sipg { k, penalty, f, g, weight, flux_weight }: Sipg<DIM>) -> Self {
                $Other { k, penalty, f, g, weight, flux_weight }
            }
        }
    };
}

like_sipg!(Nipg);
like_sipg!(Iipg);
