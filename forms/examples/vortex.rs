//! The isentropic vortex of Hicken and Zingg (2011) by DG: the drag of the inner arc, with a wall that is dual consistent
//! and with one that is not.
//!
//! `cargo run --release --example vortex`

mod report;

use dualform::Result;
use dualform::prelude::*;
use dualform_forms::euler::{CharacteristicWall, Euler};
use dualform_forms::vortex::{DRAG, ring, scheme, state};

/// The drag with each wall, on meshes with so many cells along a side.
pub fn studies(cells: &[usize], degree: usize) -> Result<[(&'static str, Convergence); 2]> {
    fn study<S: Scheme>(
        scheme: S,
        q: Unknown<S, [f64; 4]>,
        drag: Functional<S>,
        meshes: &[Mesh],
        p: usize,
    ) -> Result<Convergence> {
        let solve = |mesh: &Mesh, degree| {
            let problem = Problem::new(scheme.clone(), mesh, degree)?;
            problem.solve_from(&problem.project(q, state())?).map(|q| (problem, q))
        };
        Study::solving(meshes.to_vec(), solve)
            .degrees(1..=p)
            .output("drag", drag, DRAG)
            .error("q in L2", q, state(), Norm::L2)
            .run()
    }
    let meshes = cells.iter().map(|&n| ring(n)).collect::<Result<Vec<_>>>()?;
    Ok([
        ("consistent", study(scheme(), Euler::<2>::Q, Euler::DRAG, &meshes, degree)?),
        ("inconsistent", study(scheme().into(), CharacteristicWall::Q, CharacteristicWall::DRAG, &meshes, degree)?),
    ])
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    report::report("vortex", &studies(&[4, 8, 16, 32], 3)?)
}
