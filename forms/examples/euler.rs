//! Subsonic Euler flow over a bump and past an airfoil, each from the free stream and with no options.
//!
//! `cargo run --release --example euler`

mod report;

use dualform::Result;
use dualform::prelude::*;
use dualform_forms::euler::{CharacteristicWall, Duct, Euler};
use dualform_forms::stream::Stream;
use std::path::Path;
use std::time::Instant;

fn mesh(name: &str) -> Result<Mesh> {
    Mesh::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("meshes").join(name))
}

/// The root mean square of the entropy error at Mach 0.5, on the mesh of the bump and its refinements.
pub fn bump(meshes: usize, highest_degree: usize) -> Result<Convergence> {
    let stream = Stream::<2>::new(0.5, 0.0);
    let mut all = vec![mesh("bump_o4_41a.msh")?];
    for k in 1..meshes {
        all.push(all[k - 1].refined()?);
    }
    let solve = |mesh: &Mesh, degree| {
        let problem = Problem::new(Duct::from(stream), mesh, degree)?;
        problem.solve_from(&problem.project(Duct::<2>::Q, stream.state().into())?).map(|q| (problem, q))
    };
    Study::solving(all, solve)
        .degrees(1..=highest_degree)
        .measure("entropy error", 0.0, |problem, q| {
            Ok((problem.output(Duct::ENTROPY_ERROR, q)? / q.mesh().measure()).sqrt())
        })
        .run()
}

/// The free stream of the airfoil.
pub fn stream() -> Stream<2> {
    Stream::new(0.5, 1.25)
}

/// The flow of a scheme past the NACA0012.
pub fn airfoil<S: Scheme>(scheme: S, q: Unknown<S, [f64; 4]>, degree: usize) -> Result<(Problem<S>, Solution<S>)> {
    let problem = Problem::new(scheme, &mesh("naca0012_o3_41a.msh")?, degree)?;
    problem.solve_from(&problem.project(q, stream().state().into())?).map(|q| (problem, q))
}

fn draw<S>(adjoint: &Solution<S>, q: Unknown<S, [f64; 4]>, wall: &str, directory: &Path) -> Result<()> {
    let picture = Picture::new(adjoint, q).component([1]).window([-0.02, -0.05], [0.1, 0.05]).range(-0.6..1.0);
    let title = format!("Drag adjoint of the x momentum, {wall} wall");
    picture.title(title).write(directory.join(format!("airfoil-{wall}.svg")))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (directory, scheme) = (report::directory()?, Euler::from(stream()));
    println!("NACA0012 at Mach 0.5 and 1.25 degrees\np  unknowns  lift      drag       steps  seconds");
    for degree in 1..=3 {
        let start = Instant::now();
        let (problem, q) = airfoil(scheme.clone(), Euler::<2>::Q, degree)?;
        let (seconds, steps) =
            (start.elapsed().as_secs_f64(), q.history().map_or(0, |history| history.iterations.len()));
        let [lift, drag] =
            [Euler::LIFT, Euler::DRAG].map(|force| problem.output(force / stream().dynamic_pressure(), &q));
        println!("{degree}  {:8}  {:.6}  {:.3e}  {steps:6}  {seconds:7.1}", problem.num_dofs(), lift?, drag?);
        if degree == 2 {
            draw(&problem.adjoint(Euler::DRAG, &q)?, Euler::<2>::Q, "consistent", &directory)?;
        }
    }
    let (problem, q) = airfoil(scheme.into(), CharacteristicWall::Q, 2)?;
    draw(&problem.adjoint(CharacteristicWall::DRAG, &q)?, CharacteristicWall::Q, "inconsistent", &directory)?;
    report::report("euler", &[("bump", bump(3, 3)?)])
}
