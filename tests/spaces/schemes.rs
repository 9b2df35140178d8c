//! One problem in several spaces, with solutions that are known.

use dualform::Result;
use dualform::prelude::*;
use std::f64::consts::PI;

/// The data of -Δu + u = f with u = g on the boundary, and the exact integral of `weight` times u.
pub struct Known {
    pub f: Field,
    pub u: Field,
    pub weight: Field,
    pub mean: f64,
}

/// A scheme for the problems of [`Known`].
pub trait Reaction: Scheme {
    const PARTS: (Unknown<Self>, Functional<Self>);

    fn of(known: &Known) -> Self;
}

macro_rules! reaction {
    ($Name:ident, [$($dim:tt),*], $($space:tt)*) => {
        scheme! {
            #[dim($($dim),*)]
            pub struct $Name<const DIM: usize> { pub f: Field, pub g: Field, pub weight: Field }
            unknown u: f64 in $($space)*, test v;
            strong { cell { -div(grad(u)) + u == f; } boundary { u == g; } }
            residual { cell { dot(grad(u), grad(v)) + (u - f) * v } essential { u = g; } }
            functional mean { cell { weight * u } }
        }

        $(impl Reaction for $Name<$dim> {
            const PARTS: (Unknown<Self>, Functional<Self>) = (Self::U, Self::MEAN);

            fn of(known: &Known) -> Self {
                $Name { f: known.f.clone(), g: known.u.clone(), weight: known.weight.clone() }
            }
        })*
    };
}

reaction!(Lagrange, [1, 2, 3], Cg);
reaction!(SplineC1, [1, 2, 3], Spline(C1));
reaction!(SplineC2, [2], Spline(C2));

const RATES: [f64; 3] = [1.5, -1.0, 0.5];

fn dot(rates: [f64; 3], x: &[f64]) -> f64 {
    x.iter().zip(rates).map(|(x, rate)| rate * x).sum()
}

impl Known {
    /// An exponential in the unit box. The weight is zero on the boundary, which makes the adjoint smooth.
    pub fn exponential(dim: usize) -> Known {
        let factor = 1.0 - dot(RATES, &RATES[..dim]);
        Known {
            f: Field::new(move |x| factor * dot(RATES, x).exp()),
            u: Field::new(|x| dot(RATES, x).exp()),
            weight: Field::new(|x| x.iter().map(|x| (PI * x).sin()).product()),
            mean: RATES[..dim].iter().map(|a| PI * (a.exp() + 1.0) / (a * a + PI * PI)).product(),
        }
    }

    /// A plane wave of period 1 along each axis, weighted by itself.
    pub fn wave(dim: usize) -> Known {
        let wave = |size: f64| Field::new(move |x| size * (2.0 * PI * dot([1.0, -1.0, 1.0], x) + 0.4).sin());
        Known { f: wave(1.0 + 4.0 * PI * PI * dim as f64), u: wave(1.0), weight: wave(1.0), mean: 0.5 }
    }

    /// Asserts that the error has the order p + 1 and the output 2p, or more.
    #[track_caller]
    pub fn assert_orders<S: Reaction>(&self, meshes: [Mesh; 2], degrees: &[usize]) -> Result<()> {
        let (u, mean) = S::PARTS;
        assert_eq!(mean.verdict(), Verdict::Consistent);
        let study = Study::new(S::of(self), meshes).degrees(degrees.iter().copied());
        let results = study.error("u", u, self.u.clone(), Norm::L2).output("mean", mean, self.mean).run()?;
        for &p in degrees {
            for (name, order) in [("u", p + 1), ("mean", 2 * p)] {
                assert!(results.series(name, p)?.order() > Some(order as f64 - 0.35), "{name}, p = {p}:\n{results}");
            }
        }
        Ok(())
    }
}

/// A polynomial of one degree with every power in it, and the source that makes it the solution.
pub fn polynomial(degree: usize) -> Known {
    let (p, base) = (degree as i32, |x: &[f64]| 2.0 + dot(RATES, x) / 2.0);
    let f = move |x: &[f64]| {
        base(x).powi(p) - f64::from(p * (p - 1)) * dot(RATES, &RATES[..x.len()]) / 4.0 * base(x).powi(p - 2)
    };
    Known { f: Field::new(f), u: Field::new(move |x| base(x).powi(p)), weight: 0.0.into(), mean: 0.0 }
}

/// The H1 error of a scheme for a polynomial of its own degree.
pub fn polynomial_error<S: Reaction>(mesh: &Mesh, degree: usize) -> Result<f64> {
    let known = polynomial(degree);
    Problem::new(S::of(&known), mesh, degree)?.solve()?.error(S::PARTS.0, known.u, Norm::H1)
}

pub fn interval(cells: usize) -> Mesh {
    Mesh::interval(0.0..1.0, cells).unwrap()
}

/// A square with both pairs of sides joined.
pub fn torus(mesh: Mesh) -> Mesh {
    mesh.periodic("left", "right").unwrap().periodic("bottom", "top").unwrap()
}
