//! Hicken, Li, Sahni and Oberai (2013): variational multiscale methods for Burgers and for advection and diffusion.
//!
//! `cargo run --release --example hicken`

mod report;

use dualform::Result;
use dualform::prelude::*;
use dualform_forms::multiscale::{BubbleTau, Bubbles, Burgers, LinearEnds, PlainC0, PlainC2, Tapered};
use std::f64::consts::PI;

const REMARKS: &str = "\
Burgers: the consistent output tends to order 2p + 1 and the others to p + 1, all from above.
At p = 1 the direct output looks better than it is: its error changes sign beyond 512 cells, and then has order 2.
Cubics: an inconsistent scheme has order 4, a consistent one 6, and bubbles add a degree.
LinearEnds, the paper's (34), has order 6 although it is flagged. Its fine scale is continuous and zero at the ends
because of where the knots lie, which is not a fact about a point that the check could use.";

/// Burgers' equation with u = 1 + x sin(4 pi x). A quarter of the cells cover the left half of (0, 1).
pub fn burgers(cells: &[usize]) -> Result<Convergence> {
    let mesh = |&n: &usize| {
        let shares = (0..=n).map(|k| k as f64 / n as f64);
        Mesh::from_nodes(&shares.map(|s| f64::min(2.0 * s, (1.0 + 2.0 * s) / 3.0)).collect::<Vec<_>>())
    };
    let u = |x: &[f64]| 1.0 + x[0] * (4.0 * PI * x[0]).sin();
    let f = Field::new(move |x| 2.0 * u(x) * ((4.0 * PI * x[0]).sin() + 4.0 * PI * x[0] * (4.0 * PI * x[0]).cos()));
    let from_one = |mesh: &Mesh, degree| {
        let problem = Problem::new(Burgers { f: f.clone(), u_left: 1.0 }, mesh, degree)?;
        problem.solve_from(&problem.project(Burgers::U, 1.0.into())?).map(|u| (problem, u))
    };
    let exact = 8.0 * PI * PI / 3.0 + 0.25;
    Study::solving(cells.iter().map(mesh).collect::<Result<Vec<_>>>()?, from_one)
        .degrees(1..=3)
        .output("direct", Burgers::DIRECT, exact)
        .output("projected coarse", Burgers::PROJECTED_COARSE, exact)
        .output("projected full", Burgers::PROJECTED_FULL, exact)
        .error("u in L2", Burgers::U, Field::new(u), Norm::L2)
        .run()
}

/// Advection and diffusion with eps = 0.1, from u(0) = 0 to u(1) = 1, by each scheme.
pub fn boundary_layer(cells: &[usize]) -> Result<Vec<(&'static str, Convergence)>> {
    let meshes = cells.iter().map(|&n| Mesh::interval(0.0..1.0, n)).collect::<Result<Vec<_>>>()?;
    let (eps, g, meshes) = (0.1, || Field::new(|x| x[0]), || meshes.clone());
    let e = f64::exp(1.0 / eps);
    let exact = (eps * (e * e - 1.0) / 2.0 - 2.0 * eps * (e - 1.0) + 1.0) / (e - 1.0).powi(2);
    let tapered = Study::solving(meshes(), |mesh, degree| {
        let n = mesh.num_cells() as f64;
        let taper = Field::new(move |x| (n * x[0].min(1.0 - x[0])).min(1.0));
        let problem = Problem::new(Tapered { eps, g: g(), taper }, mesh, degree)?;
        problem.solve().map(|u| (problem, u))
    });
    let bubbles = Study::new(Bubbles::<1> { b: [1.0], eps, f: 0.0.into(), g: g() }, meshes());
    fn cubics<S: Scheme>(study: Study<S>, j: Functional<S>, exact: f64) -> Result<Convergence> {
        study.degrees([3]).output("J", j, exact).run()
    }
    Ok(vec![
        ("c0", cubics(Study::new(PlainC0 { eps, g: g() }, meshes()), PlainC0::SQUARE, exact)?),
        ("c2", cubics(Study::new(PlainC2 { eps, g: g() }, meshes()), PlainC2::SQUARE, exact)?),
        ("linear-ends", cubics(Study::new(LinearEnds { eps, g: g() }, meshes()), LinearEnds::SQUARE, exact)?),
        ("tapered", cubics(tapered, Tapered::SQUARE, exact)?),
        ("bubble-tau", cubics(Study::new(BubbleTau { eps, g: g() }, meshes()), BubbleTau::SQUARE, exact)?),
        ("bubbles", bubbles.degrees([1, 3]).output("J", Bubbles::SQUARE, exact).run()?),
    ])
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut studies = vec![("burgers", burgers(&[32, 64, 128])?)];
    studies.extend(boundary_layer(&[5, 10, 20, 40])?);
    report::report("hicken", &studies)?;
    println!("{REMARKS}");
    Ok(())
}
