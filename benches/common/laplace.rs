//! The continuous Laplacian, with no boundary condition.

use dualform::prelude::*;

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
