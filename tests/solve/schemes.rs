//! Schemes that several tests share.

use dualform::prelude::*;

scheme! {
    /// Diffusion through materials with no flux through the boundary, so that only `k` holds the mean.
    #[dim(1, 2, 3)]
    pub struct Insulated<const DIM: usize> { pub a: Piecewise, pub k: f64, pub f: Piecewise }

    unknown u: f64 in Dg, test v;

    fn flux(w) { a * dot(grad(w), n) }
    let sigma = 10 * a * degree * degree * face_area / cell_volume;

    strong {
        cell { -div(a * grad(u)) + k * u == f; }
        interior { jump(u) == 0; jump(flux(u)) == 0; }
        boundary { flux(u) == 0; }
    }

    residual {
        cell { a * dot(grad(u), grad(v)) + (k * u - f) * v }
        interior { avg(sigma) * jump(u) * jump(v) - avg(flux(u)) * jump(v) - avg(flux(v)) * jump(u) }
    }

    functional total { cell { u } }
}

scheme! {
    /// Bratu's problem -u'' = lambda exp(u) on (0, 1), with a drift that makes the Jacobian unsymmetric.
    #[dim(1)]
    pub struct Bratu { pub lambda: f64, pub drift: f64, pub f: f64 }

    unknown u: f64 in Dg, test v;

    fn dn(w) { dot(grad(w), n) }
    let sigma = 10 * degree * degree / h;

    strong {
        cell { -div(grad(u)) + drift * dx(u, 0) - lambda * exp(u) == f; }
        boundary { u == 0; }
    }

    residual {
        cell { dot(grad(u), grad(v)) - drift * u * dx(v, 0) - (lambda * exp(u) + f) * v }
        interior {
            avg(sigma) * jump(u) * jump(v) - avg(dn(u)) * jump(v) - avg(dn(v)) * jump(u)
                + drift * n[0] * avg(u) * jump(v)
        }
        boundary { sigma * u * v - dn(u) * v - dn(v) * u }
    }

    functional total { cell { u } }
    functional square { cell { u * u } }
}

scheme! {
    /// The projection of data onto a scalar, a vector and a matrix.
    #[dim(1, 2, 3)]
    pub struct Projection<const DIM: usize> { pub f: Field, pub g: Field<[f64; DIM]>, pub m: Field<[[f64; DIM]; DIM]> }

    unknown density: f64 in Dg, test q;
    unknown velocity: [f64; DIM] in Dg(degree - 1), test v;
    unknown stress: [[f64; DIM]; DIM] in Dg(1), test t;

    strong {
        cell { density == f; velocity == g; stress == m; }
    }

    residual {
        cell { (density - f) * q + dot(velocity - g, v) + inner(stress - m, t) }
        boundary { 0 * q }
    }
}

/// Bratu's problem with no drift and no source.
pub fn bratu(lambda: f64, cells: usize, degree: usize) -> Problem<Bratu> {
    Problem::new(Bratu { lambda, drift: 0.0, f: 0.0 }, &Mesh::interval(0.0..1.0, cells).unwrap(), degree).unwrap()
}

/// A problem with a unit conductivity.
pub fn insulated<const DIM: usize>(
    mesh: &Mesh,
    degree: usize,
    k: f64,
    f: impl Into<Piecewise>,
) -> Problem<Insulated<DIM>>
where
    Insulated<DIM>: Scheme,
{
    Problem::new(Insulated { a: 1.0.into(), k, f: f.into() }, mesh, degree).unwrap()
}

impl<const DIM: usize> Projection<DIM> {
    /// Polynomials with no symmetry, each of the highest degree that its unknown holds.
    pub fn polynomials(degree: usize) -> Self {
        let power = move |k: usize, degree: usize, x: &[f64]| {
            let slopes = (0..DIM).map(|axis| (1.0 + (k + 2 * axis) as f64).sin() / 2.0);
            (0.5 + slopes.zip(x).map(|(slope, x)| slope * x).sum::<f64>()).powi(degree as i32)
        };
        Projection {
            f: Field::new(move |x| power(0, degree, x)),
            g: Field::new(move |x| std::array::from_fn(|i| power(1 + i, degree - 1, x))),
            m: Field::new(move |x| std::array::from_fn(|i| std::array::from_fn(|j| power(4 + 3 * i + j, 1, x)))),
        }
    }
}
