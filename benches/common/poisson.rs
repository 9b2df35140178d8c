//! Poisson's equation by the symmetric interior penalty method, with a product of sines as its solution.

use dualform::prelude::*;
use std::f64::consts::PI;

scheme! {
    #[dim(2, 3)]
    #[quadrature(2 * degree)]
    pub struct Poisson<const DIM: usize> { sigma: f64, f: Field }

    unknown u: f64 in Dg, test v;

    fn dn(w) { dot(grad(w), n) }

    strong {
        cell { -div(grad(u)) == f; }
        boundary { u == 0; }
    }

    residual {
        cell { dot(grad(u), grad(v)) - f * v }
        interior { sigma * jump(u) * jump(v) - avg(dn(u)) * jump(v) - avg(dn(v)) * jump(u) }
        boundary { 2 * sigma * u * v - dn(u) * v - dn(v) * u }
    }

    functional total { cell { u } }
}

/// The scheme for n cells along each axis of the unit square or cube.
pub fn on_grid<const DIM: usize>(n: usize, degree: usize) -> Poisson<DIM> {
    let f = Field::new(|x| x.iter().fold(DIM as f64 * PI * PI, |f, t| f * (PI * t).sin()));
    Poisson { sigma: (4 * (degree + 1).pow(2) * n) as f64, f }
}
