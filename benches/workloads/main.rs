//! The fixed workloads on which dualform is compared with other libraries, on one thread.
//!
//! `cargo bench --bench workloads` runs them all, and `cargo bench --bench workloads -- W3` those whose name starts so.
//! Each prints `peer workload cell degree dofs seconds mdofs_per_s checksum`. docs/performance.md defines them.
//! The parts `build` and `limits` time the builds of large schemes, and measure the machine.

#[path = "../common/mod.rs"]
mod common;
mod edit;
mod kernels;
mod limits;
mod solve;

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
        ("W5-sipg", edit::build_and_run, Triangle, 2, 8),
        ("W5-euler", edit::build_and_run, Triangle, 2, 8),
        ("W6", solve::poisson, Triangle, 3, 160),
        ("build-navier-stokes", edit::build_and_run, Hex, 2, 2),
        ("build-neo-hookean", edit::build_and_run, Hex, 2, 2),
    ];
    for (name, workload, shape, degree, n) in workloads {
        if common::is_wanted(name) {
            workload(&Case { name, shape, degree, n })?;
        }
    }
    if common::is_wanted("limits") {
        limits::report()?;
    }
    Ok(())
}
