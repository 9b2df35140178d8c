//! The Euler equations with Rusanov's flux.

use super::case::Case;
use dualform::prelude::*;

macro_rules! euler {
    ($name:ident, $space:ident) => {
        scheme! {
            #[dim(2)]
            #[quadrature(2 * degree)]
            pub struct $name { pub gamma: f64 }

            unknown w: [f64; 4] in $space, test t;

            let [rho, mx, my, energy] = w;
            let velocity = [mx, my] / rho;
            let p = (gamma - 1) * (energy - dot([mx, my], velocity) / 2);
            let flux = [[mx, my], mx * velocity + [p, 0], my * velocity + [0, p], (energy + p) * velocity];
            let speed = abs(dot(velocity, n)) + sqrt(gamma * p / rho);

            strong {
                cell { div(flux) == 0; rho > 0; p > 0; gamma > 1; }
            }

            residual {
                cell { -inner(flux, grad(t)) }
                interior { dot(dot(avg(flux), n) + max(plus(speed), minus(speed)) * jump(w) / 2, jump(t)) }
                boundary { dot(dot(flux, n), t) }
            }
        }
    };
}

euler!(Euler, Dg);
euler!(Differences, Sbp);

/// The problem, with the state, the test function and the direction of the checksums.
pub fn set_up(case: Case) -> dualform::Result<(Problem<Euler>, [Solution<Euler>; 3])> {
    let problem = Problem::new(Euler { gamma: 1.4 }, &case.mesh()?, case.degree)?;
    let project = |base: [f64; 4], scale: [f64; 4], shape: fn(&Case, &[f64]) -> f64| {
        problem.project(Euler::W, Field::new(move |x| std::array::from_fn(|c| base[c] + scale[c] * shape(&case, x))))
    };
    let w = project([1.0, 0.3, 0.1, 2.5], [0.1, 0.05, -0.02, 0.2], Case::u)?;
    let t = project([0.0; 4], [1.0, 2.0, 3.0, 4.0], Case::v)?;
    let d = project([0.0; 4], [4.0, 3.0, 2.0, 1.0], Case::u)?;
    Ok((problem, [w, t, d]))
}
