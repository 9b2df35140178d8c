//! One nonlinear equation with no symmetry, in each kind of space.

use dualform::prelude::*;

library! {
    pub mod drift {
        let wind = [1; DIM] / 2;
        fn dn(w) { dot(grad(w), n) }
        fn inside(u, v, k, f) { dot(grad(u), grad(v)) + (dot(wind, grad(u)) + k * u + u * u * u - f) * v }
        fn between(u, v, sigma) { sigma * jump(u) * jump(v) - avg(dn(u)) * jump(v) - avg(dn(v)) * jump(u) }
    }
}

/// A scheme of this file.
pub trait Drift: Scheme {
    const PARTS: (Unknown<Self>, [Functional<Self>; 3]);

    fn new(f: Piecewise) -> Self;

    /// The derivatives with respect to `k`, `f` and `g`.
    fn slopes(gradient: Self::Gradient) -> (f64, [dualform::Sensitivity; 2]);
}

macro_rules! drift {
    ($Name:ident, [$($dim:tt),*], $space:ident, $($faces:tt)*) => {
        scheme! {
            #[dim($($dim),*)] #[allow(unchecked)]
            pub struct $Name<const DIM: usize> { pub k: f64, pub f: Piecewise, pub g: Field }
            use crate::schemes::drift;
            unknown u: f64 in $space, test v;
            residual { cell { inside(u, v, k, f) } $($faces)* }
            functional energy { cell { u * u } interior { avg(u) * jump(u) * jump(u) } }
            functional rim { boundary { u * x[0] } }
            functional probe { point([0.43; DIM]) { u } }
        }

        $(impl Drift for $Name<$dim> {
            const PARTS: (Unknown<Self>, [Functional<Self>; 3]) = (Self::U, [Self::ENERGY, Self::RIM, Self::PROBE]);

            fn new(f: Piecewise) -> Self {
                $Name { k: 2.0, f, g: Field::new(|x| (x[0] + x[x.len() - 1]).cos()) }
            }

            fn slopes(gradient: Self::Gradient) -> (f64, [dualform::Sensitivity; 2]) {
                (gradient.k, [gradient.f, gradient.g])
            }
        })*
    };
}

drift! {
    Broken, [1, 2, 3], Dg,
    interior { between(u, v, 20 * degree * degree * avg(face_area / cell_volume)) }
    boundary { (20 * degree * degree * face_area / cell_volume * v - dn(v)) * (u - g) - dn(u) * v }
}

drift! { Continuous, [2, 3], Cg, interior { jump(dn(u)) * jump(dn(v)) / 100 } boundary { 0 * v } essential(left) { u = g; } }

drift! {
    Differences, [2], Sbp,
    interior { between(u, v, 8 / avg(h)) }
    boundary { (8 / h * v - dn(v)) * (u - g) - dn(u) * v }
}

scheme! {
    /// It has no value where u is below `floor`.
    #[dim(2)] #[allow(unchecked)]
    pub struct Logarithm { pub floor: Field }
    unknown u: f64 in Dg, test v;
    residual { cell { ln(u - floor) * v } interior { jump(u) * jump(v) / 100 } boundary { 0 * v } }
    functional total { cell { u } }
}

scheme! {
    /// It fixes u only up to a constant.
    #[dim(2)] #[allow(unchecked)]
    pub struct Insulated {}
    unknown u: f64 in Cg, test v;
    residual { cell { dot(grad(u), grad(v)) - (x[0] - 0.5) * v } boundary { 0 * v } }
}
