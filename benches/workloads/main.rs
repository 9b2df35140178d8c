//! The fixed workloads on which dualform is compared with other libraries, on one thread.
//!
//! `cargo bench --bench workloads` runs them all, and `cargo bench --bench workloads -- W3` those whose name starts so.
//! Each prints `peer workload cell degree dofs seconds mdofs_per_s checksum`. docs/performance.md defines them.

mod case;
mod euler;
mod laplace;
mod sipg;

use case::Case;
use dualform::Shape::{Hex, Quad, Tet, Triangle};

type Workload = fn(&Case) -> dualform::Result<()>;

fn main() -> dualform::Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().expect("there is no pool yet");
    let workloads: [(&str, Workload, _, usize, usize); _] = [
        ("W1", sipg::product, Hex, 2, 32),
        ("W1", sipg::product, Hex, 4, 20),
        ("W2", sipg::matrix::<2>, Triangle, 1, 256),
        ("W2", sipg::matrix::<2>, Triangle, 3, 128),
        ("W2", sipg::matrix::<3>, Tet, 2, 16),
        ("W3-residual", euler::residual, Triangle, 2, 96),
        ("W3-residual", euler::residual, Quad, 3, 64),
        ("W3-jacobian", euler::jacobian, Triangle, 2, 96),
        ("W3-jacobian", euler::jacobian, Quad, 3, 64),
        ("W4", laplace::product, Hex, 2, 50),
        ("W4", laplace::product, Hex, 4, 25),
        ("W4", laplace::product, Hex, 6, 17),
    ];
    let filters: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    for (name, workload, shape, degree, n) in workloads {
        if filters.is_empty() || filters.iter().any(|filter| name.starts_with(filter)) {
            workload(&Case { name, shape, degree, n })?;
        }
    }
    Ok(())
}
