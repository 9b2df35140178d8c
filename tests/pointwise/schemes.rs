//! Schemes of the kinds that users write, against the slow evaluator.

use crate::reference::agrees;
use dualform_compiler::graph::{Kind, Symbol};

/// Sizes are positive, and all else has either sign.
pub fn around_zero(symbol: Symbol, r: f64) -> f64 {
    match symbol.kind {
        Kind::Diameter | Kind::CellVolume | Kind::FaceArea | Kind::Degree => 0.5 + r,
        _ => 2.0 * r - 1.0,
    }
}

/// A gas in two dimensions, with positive density and pressure.
fn gas(symbol: Symbol, r: f64) -> f64 {
    match (symbol.kind, symbol.order(), symbol.component) {
        (Kind::Unknown, 0, 0) => 1.0 + r,
        (Kind::Unknown, 0, 3) => 2.5 + r,
        _ => around_zero(symbol, r),
    }
}

pub mod sipg {
    scheme_with_source! {
        #[dim(1, 2, 3)]
        #[allow(unchecked)]
        pub struct Sipg<const DIM: usize> { pub f: Field, pub k: f64, pub g: Field }
        unknown u: f64 in Dg, test v;
        fn dn(w) { dot(grad(w), n) }
        let sigma = 10 * degree * degree * face_area / cell_volume;
        residual {
            cell { dot(grad(u), grad(v)) + (k * u * u - f) * v }
            interior { avg(sigma) * jump(u) * jump(v) - avg(dn(u)) * jump(v) - avg(dn(v)) * jump(u) }
            boundary(wall) { sigma * (u - g) * v - dn(u) * v - dn(v) * (u - g) }
        }
        functional flux { boundary(wall) { dn(u) - sigma * (u - g) } }
    }
}

pub mod euler {
    scheme_with_source! {
        #[dim(2)]
        #[allow(unchecked)]
        pub struct Euler {}
        unknown w: [f64; 4] in Dg, test t;
        let gamma = 1.4;
        fn velocity(w) { [w[1], w[2]] / w[0] }
        fn pressure(w) { (gamma - 1) * (w[3] - dot([w[1], w[2]], velocity(w)) / 2) }
        fn flux(w) {
            let c = velocity(w);
            let p = pressure(w);
            [[w[1], w[2]], w[1] * c + p * I[0], w[2] * c + p * I[1], (w[3] + p) * c]
        }
        let s = abs(dot(velocity(w), n)) + sqrt(gamma * pressure(w) / w[0]);
        residual {
            cell { -inner(flux(w), grad(t)) }
            interior { dot(dot(avg(flux(w)), n) + max(plus(s), minus(s)) * jump(w) / 2, jump(t)) }
            boundary { dot(dot(flux(w), n), t) }
        }
    }
}

/// Its face Jacobian is too long for one loop.
pub mod navier_stokes {
    scheme_with_source! {
        #[dim(2)]
        #[allow(unchecked)]
        pub struct NavierStokes { pub mu: f64, pub prandtl: f64 }
        unknown q: [f64; 4] in Dg, test v;
        let c = [q[1], q[2]] / q[0];
        fn viscous(dq) {
            let dc = ([dq[1], dq[2]] - outer(c, dq[0])) / q[0];
            let de = (dq[3] - q[3] / q[0] * dq[0]) / q[0] - dot(c, dc);
            let stress = mu * (2 * sym(dc) - 2 / 3 * trace(dc) * I);
            [0 * de, stress[0], stress[1], dot(c, stress) + mu * 1.4 / prandtl * de]
        }
        residual {
            cell { inner(viscous(grad(q)), grad(v)) }
            interior {
                -dot(dot(avg(viscous(grad(q) - 20 / h * outer(jump(q), n))), n), jump(v))
                    - avg(inner(viscous(outer(jump(q), n)), grad(v)))
            }
        }
    }
}

pub mod neo_hookean {
    scheme_with_source! {
        #[dim(3)]
        #[allow(unchecked)]
        pub struct NeoHookean { pub mu: f64, pub lambda: f64 }
        unknown u: [f64; 3] in Cg, test v;
        let f = I + grad(u);
        let energy = mu / 2 * (inner(f, f) - 3) - mu * ln(det(f)) + lambda / 2 * pow(ln(det(f)), 2);
        residual { cell { inner(diff(energy, grad(u)), grad(v)) } }
        functional stored { cell { energy } }
    }
}

/// Every kind of input, and blocks that share a region.
mod mixed {
    scheme_with_source! {
        #[dim(2)]
        #[allow(unchecked, side_dependent)]
        pub struct Mixed { pub k: Piecewise, pub b: [f64; 2], pub g: Field<[f64; 2]>, pub c: [[f64; 2]; 2] }
        unknown s: [[f64; 2]; 2] in Dg, test t;
        unknown p: f64 in Cg, test q;
        unknown m: f64 in Real, test l;
        residual {
            cell { k * inner(dot(c, s), t) + div(g) * xi[1] * p * q + m * q + p * l }
            interior { jump(k) * p * jump(trace(t)) + minus(p) * q * avg(div(g)) + exp(-avg(h)) * dot(b, n) * q }
            cell { dot(div(s), grad(q)) * x[0] * sqrt(1 + dot(b, b)) }
            boundary(a, "b c", 7) { div(n) * p * q / h }
            boundary(_) { q }
        }
        functional several { cell(steel) { p * m } interior { jump(k * s[0][1]) } boundary { 1 } }
    }
}

#[test]
fn interior_penalty_in_each_dimension() {
    agrees::<sipg::Sipg<1>>(sipg::SOURCE, around_zero);
    agrees::<sipg::Sipg<2>>(sipg::SOURCE, around_zero);
    agrees::<sipg::Sipg<3>>(sipg::SOURCE, around_zero);
}

#[test]
fn compressible_flow() {
    agrees::<euler::Euler>(euler::SOURCE, gas);
    agrees::<navier_stokes::NavierStokes>(navier_stokes::SOURCE, gas);
}

#[test]
fn hyperelasticity() {
    agrees::<neo_hookean::NeoHookean>(neo_hookean::SOURCE, |_, r| 0.4 * r - 0.2);
}

#[test]
fn mixed_system() {
    agrees::<mixed::Mixed>(mixed::SOURCE, around_zero);
}
