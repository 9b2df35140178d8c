//! Three ways to discretise a source that holds the gradient: -((ν + u) u')' - c u'² = g, with u = 0 at both ends.
//!
//! They follow T. A. Oliver and D. L. Darmofal, *Analysis of dual consistency for discontinuous Galerkin
//! discretizations of source terms* (MIT, 2006), whose equation numbers are used here. Diffusion is by BR2 in all three.
//!
//! | scheme | verdict | order of `MISFIT` | order of its adjoint in H1 |
//! | --- | --- | --- | --- |
//! | [`Standard`] | inconsistent | p, or p + 1 for odd p | 0 |
//! | [`Corrected`] | consistent | 2p | p |
//! | [`Mixed`] | asymptotic | 2p | p |

use dualform::prelude::*;
use std::f64::consts::PI;

library! {
    /// The diffusion of this equation by BR2, for a source treatment of your own. The scheme supplies `u`, `v`, `nu` and
    /// `eta`, and adds `diffusion_between_cells` and `diffusion_at_an_end` to its faces.
    pub mod br2 {
        let a = nu + u;
        let [ux, vx] = [dx(u, 0), dx(v, 0)];
        fn flux(gap) { a * (ux - eta * lift(gap)) }

        // The jump of u times the normal, between cells and at an end.
        let gap = jump(u) * n[0];
        let end_gap = u * n[0];

        let diffusion_between_cells = -avg(flux(gap)) * jump(v) * n[0] - avg(a * vx) * gap;
        let diffusion_at_an_end = -flux(end_gap) * v * n[0] - a * vx * end_gap;
    }
}

scheme! {
    /// The source is weighted by the test function, (16).
    #[dim(1)]
    #[quadrature(2 * degree + 14)]
    #[expect(dual_inconsistent)]
    pub struct Standard {
        /// The diffusivity ν where u is zero.
        pub nu: f64,
        /// The factor of the squared gradient.
        pub c: f64,
        /// The factor of the lifts.
        pub eta: f64,
        /// The given part of the source.
        pub g: Field,
        /// What the output compares u with.
        pub target: Field,
    }

    use br2;
    unknown u: f64 in Dg, test v;

    strong {
        cell { -dx(a * ux, 0) - c * ux * ux == g; a > 0; }
        boundary { u == 0; }
    }

    residual {
        cell { a * ux * vx - (c * ux * ux + g) * v }
        interior { diffusion_between_cells }
        boundary { diffusion_at_an_end }
    }

    /// Half the squared distance from `target`.
    functional misfit { cell { pow(target - u, 2) / 2 } }
}

scheme! {
    /// Terms in the jump of u make the source dual consistent, (19).
    #[dim(1)]
    #[quadrature(2 * degree + 14)]
    pub struct Corrected {
        /// The diffusivity ν where u is zero.
        pub nu: f64,
        /// The factor of the squared gradient.
        pub c: f64,
        /// The factor of the lifts.
        pub eta: f64,
        /// The given part of the source.
        pub g: Field,
        /// What the output compares u with.
        pub target: Field,
    }

    use br2;
    unknown u: f64 in Dg, test v;

    strong {
        cell { -dx(a * ux, 0) - c * ux * ux == g; a > 0; }
        boundary { u == 0; }
    }

    residual {
        cell { a * ux * vx - (c * ux * ux + g) * v }
        interior { diffusion_between_cells + avg(2 * c * ux * v) * gap }
        boundary { diffusion_at_an_end + 2 * c * ux * v * end_gap }
    }

    /// Half the squared distance from `target`.
    functional misfit { cell { pow(target - u, 2) / 2 } }
}

scheme! {
    /// The source takes a gradient that includes the lifted jumps, (26).
    #[dim(1)]
    #[quadrature(2 * degree + 14)]
    pub struct Mixed {
        /// The diffusivity ν where u is zero.
        pub nu: f64,
        /// The factor of the squared gradient.
        pub c: f64,
        /// The factor of the lifts.
        pub eta: f64,
        /// The given part of the source.
        pub g: Field,
        /// What the output compares u with.
        pub target: Field,
    }

    use br2;
    unknown u: f64 in Dg, test v;
    /// The lifted gradient.
    #[eliminate]
    unknown q: f64 in Dg, test tau;

    strong {
        cell { -dx(a * ux, 0) - c * q * q == g; q == ux; a > 0; }
        boundary { u == 0; }
    }

    residual {
        cell { a * ux * vx - (c * q * q + g) * v + (q - ux) * tau }
        interior { diffusion_between_cells + avg(tau) * gap }
        boundary { diffusion_at_an_end + tau * end_gap }
    }

    /// Half the squared distance from `target`.
    functional misfit { cell { pow(target - u, 2) / 2 } }
}

macro_rules! default_to_the_paper {
    ($($Scheme:ident),*) => {$(
        /// The paper's problem on (0, 1), whose solution is sin(πx) and whose output is 1/4.
        impl Default for $Scheme {
            fn default() -> Self {
                let (nu, c) = (1.0, 0.5);
                let g = Field::new(move |x| {
                    let (sin, cos) = (PI * x[0]).sin_cos();
                    PI * PI * ((nu + sin) * sin - (1.0 + c) * cos * cos)
                });
                $Scheme { nu, c, eta: 2.0, g, target: Field::new(|x| 2.0 * (PI * x[0]).sin()) }
            }
        }
    )*};
}

default_to_the_paper!(Standard, Corrected, Mixed);
