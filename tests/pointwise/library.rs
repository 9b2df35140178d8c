//! Libraries, through rustc's own resolution of paths and macros.

use dualform::prelude::*;

mod shared {
    dualform::library! {
        pub mod faces {
            fn dn(w) { dot(grad(w), n) }
        }
        pub(crate) mod penalty {
            use crate::library::shared::faces;
            fn nitsche(w, t) { 10 / h * w * t - dn(w) * t - dn(t) * w }
        }
    }
}

scheme! {
    #[dim(2)]
    #[allow(unchecked)]
    struct Imported;
    // `faces` arrives twice: by name, and inside `penalty`.
    use shared::{faces, penalty};
    unknown u: f64 in Dg, test v;
    residual { boundary { nitsche(u, v) + dn(u) * v } }
}

scheme! {
    #[dim(2)]
    #[allow(unchecked)]
    struct Written;
    unknown u: f64 in Dg, test v;
    residual { boundary { 10 / h * u * v - dot(grad(v), n) * u } }
}

fn residual<S: Scheme>(scheme: S) -> dualform::Result<dualform::nalgebra::DVector<f64>> {
    let mesh = Mesh::rectangle([0.0, 0.0], [2.0, 1.0], [2, 1], Shape::Quad)?;
    let problem = Problem::new(scheme, &mesh, 2)?;
    let coefficients = dualform::nalgebra::DVector::from_fn(problem.num_dofs(), |k, _| (k as f64).sin());
    problem.residual(&problem.solution(coefficients)?)
}

#[test]
fn imported_definitions_mean_what_they_would_in_place() -> dualform::Result<()> {
    let (imported, written) = (residual(Imported)?, residual(Written)?);
    assert!((imported - &written).norm() < 1e-13 * written.norm());
    Ok(())
}
