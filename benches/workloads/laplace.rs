//! W4: the continuous Laplacian on trilinear hexes, with no boundary condition.

use crate::case::{Case, least_time};
use dualform::nalgebra::DVector;
use dualform::prelude::*;
use std::f64::consts::PI;

scheme! {
    #[dim(3)]
    #[quadrature(2 * degree + 2)]
    pub struct Laplace {}

    unknown u: f64 in Cg, test v;

    strong {
        cell { div(grad(u)) == 0; }
        boundary { dot(grad(u), n) == 0; }
    }

    residual {
        cell { dot(grad(u), grad(v)) }
    }
}

/// The unit cube with its inner vertices moved along the diagonal.
fn mesh(n: usize) -> dualform::Result<Mesh> {
    let lattice = |n: usize| (0..n.pow(3)).map(move |k| [k % n, k / n % n, k / n / n]);
    let vertex = |index: [usize; 3]| {
        let x = index.map(|i| i as f64 / n as f64);
        x.map(|t| t + 0.05 * x.iter().map(|t| (PI * t).sin()).product::<f64>())
    };
    const CORNERS: [[usize; 3]; 8] =
        [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
    let cell = |[i, j, k]: [usize; 3]| CORNERS.map(|[a, b, c]| i + a + (n + 1) * (j + b + (n + 1) * (k + c)));
    Mesh::from_cells(&lattice(n + 1).map(vertex).collect::<Vec<_>>(), lattice(n).map(cell))
}

/// The matrix-free product.
pub fn product(&case: &Case) -> dualform::Result<()> {
    let problem = Problem::new(Laplace {}, &mesh(case.n)?, case.degree)?;
    let u = problem.project(Laplace::U, Field::new(move |x| case.smooth_u(x)))?;
    let v = problem.project(Laplace::U, Field::new(move |x| case.smooth_v(x)))?;
    let mut product = DVector::zeros(problem.num_dofs());
    let seconds =
        least_time(|| problem.jacobian_product_into(&u, u.coefficients().as_slice(), product.as_mut_slice()))?;
    case.report(problem.num_dofs(), seconds, product.dot(v.coefficients()));
    Ok(())
}
