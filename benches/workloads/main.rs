//! The fixed workloads on which dualform is compared with other libraries, on one thread.
//!
//! `cargo bench --bench workloads` runs them all, and `cargo bench --bench workloads -- W3` those whose name starts so.
//! Each prints `peer workload cell degree dofs seconds mdofs_per_s checksum`. docs/performance.md defines them.

#[path = "../common/mod.rs"]
mod common;
mod kernels;

use common::case::Case;
use dualform::Shape::{Hex, Quad, Tet, Triangle};

type Workload = fn(&Case) -> dualform::Result<()>;

fn main() -> dualform::Result<()> {
    common::use_one_thread();
    let workloads: [(&str, Workload, _, usize, usize); _] = [
        ("W1", kernels::sipg_product, Hex, 2, 32),
        ("W1", kernels::sipg_product, Hex, 4, 20),
        ("W2", kernels::sipg_matrix::<2>, Triangle, 1, 256),
        ("W2", kernels::sipg_matrix::<2>, Triangle, 3, 128),
        ("W2", kernels::sipg_matrix::<3>, Tet, 2, 16),
        ("W3-residual", kernels::euler_residual, Triangle, 2, 96),
        ("W3-residual", kernels::euler_residual, Quad, 3, 64),
        ("W3-jacobian", kernels::euler_jacobian, Triangle, 2, 96),
        ("W3-jacobian", kernels::euler_jacobian, Quad, 3, 64),
        ("W4", kernels::laplace_product, Hex, 2, 50),
        ("W4", kernels::laplace_product, Hex, 4, 25),
        ("W4", kernels::laplace_product, Hex, 6, 17),
    ];
    for (name, workload, shape, degree, n) in workloads {
        if common::is_wanted(name) {
            workload(&Case { name, shape, degree, n })?;
        }
    }
    Ok(())
}
