//! Schemes for several tests.

use dualform::prelude::*;

scheme! {
    #[dim(1, 2, 3)]
    pub struct Broken<const DIM: usize> { pub k: Piecewise, pub f: Field, pub g: Field, pub weight: Field }
    unknown u: f64 in Dg, test v;
    fn dn(w) { k * dot(grad(w), n) }
    let sigma = 4 * k * (degree + 1) * (degree + 1) * face_area / cell_volume;
    strong {
        cell { -div(k * grad(u)) == f; }
        interior { jump(u) == 0; jump(dn(u)) == 0; }
        boundary { u == g; }
    }
    residual {
        cell { k * dot(grad(u), grad(v)) - f * v }
        interior { avg(sigma) * jump(u) * jump(v) - avg(dn(u)) * jump(v) - avg(dn(v)) * jump(u) }
        boundary { sigma * (u - g) * v - dn(u) * v - dn(v) * (u - g) }
    }
    functional mean { cell { weight * u } }
    #[expect(dual_inconsistent)]
    functional plain_flux { boundary { dn(u) } }
}

macro_rules! conforming {
    ($name:ident, $($space:tt)*) => {
        scheme! {
            /// Nonlinear if `c` is not zero.
            #[dim(2, 3)]
            pub struct $name<const DIM: usize> { pub c: f64, pub f: Field, pub g: Field, pub weight: Field }
            unknown u: f64 in $($space)*, test v;
            strong { cell { -div(grad(u)) + c * u * u * u == f; } boundary { u == g; } }
            residual { cell { dot(grad(u), grad(v)) + (c * u * u * u - f) * v } essential { u = g; } }
            functional mean { cell { weight * u } }
            functional square { cell { weight * u * u } }
        }
    };
}

conforming!(Continuous, Cg);
conforming!(Smooth, Spline(C1));

pub fn broken<const DIM: usize>(g: Field, f: Field) -> Broken<DIM> {
    Broken { k: 1.0.into(), f, g, weight: 1.0.into() }
}

pub fn continuous<const DIM: usize>(g: Field, f: Field) -> Continuous<DIM> {
    Continuous { c: 0.0, f, g, weight: 1.0.into() }
}

/// A mesh refined some times, each time at about a third of its cells.
pub fn patchy(mesh: Mesh, times: usize) -> Mesh {
    (0..times)
        .fold(mesh, |mesh, k| mesh.refined_at((0..mesh.num_cells()).filter(|cell| (cell * cell + k) % 7 < 2)).unwrap())
}
