//! Subsonic Euler flow over a hill in a 3D duct, with its adjoint, on any number of ranks.
//!
//! ```text
//! cargo build --release --example distributed --features mpi
//! mpirun -n 4 target/release/examples/distributed [refinements [file.pvtu]] [PETSc's options]
//! ```
//!
//! Built without the feature, it runs on the threads of one process, and prints the same last line.

use dualform::prelude::*;
use dualform_forms::euler::Duct;
use dualform_forms::stream::Stream;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let world = World::new()?;
    let arguments: Vec<String> = std::env::args().skip(1).take_while(|word| !word.starts_with('-')).collect();
    let refinements = arguments.first().map_or(Ok(1), |word| word.parse());
    let refinements: usize = refinements.map_err(|_| "the first argument is the number of refinements")?;

    let hill = |x: &[f64]| 0.08 * (-6.0 * (x[0] * x[0] + x[2] * x[2])).exp();
    let coarse = Mesh::cuboid([-1.5, 0.0, 0.0], [1.5, 1.0, 1.0], [9, 3, 3], Shape::Hex)?
        .name_boundary("inflow", |x| x[0] < -1.499)?
        .name_boundary("outflow", |x| x[0] > 1.499)?
        .mapped(move |x| [x[0], x[1] + hill(x) * (1.0 - x[1]), x[2]])?;
    let mesh = (0..refinements).try_fold(coarse.distributed(&world)?, |mesh, _| mesh.refined())?;

    let stream = Stream::<3>::new(0.5, 0.0);
    let problem = Problem::new(Duct::from(stream), &mesh, 1)?;
    let q = problem.solve_from(&problem.project(Duct::<3>::Q, stream.state().into())?)?;
    let flow = problem.output(Duct::MASS_FLOW, &q)?;
    let slope = problem.gradient(Duct::MASS_FLOW, &q)?.back_pressure;
    if let Some(path) = arguments.get(1) {
        Vtu::new(&q).solution("adjoint", &problem.adjoint(Duct::MASS_FLOW, &q)?).write(path)?;
    }

    if let Some(history) = q.history().filter(|_| world.rank() == 0) {
        println!("cells: {}, unknowns: {}, ranks: {}", mesh.total_cells(), problem.total_dofs(), world.size());
        println!("Newton's steps took {:?} iterations of {}", history.iterations, history.linear_solver);
        println!("mass flow = {flow:.11e}, d(mass flow)/d(back pressure) = {slope:.11e}");
    }
    Ok(())
}
