//! The measurements.

use crate::common::clock::{least_times, least_wall_times};
use crate::common::euler::Differences;
use crate::common::{meshes, poisson};
use crate::heap;
use crate::subject::{Discrete, Subject};
use dualform::{Field, Mesh, Problem, Result, Sbp};
use std::time::Instant;

/// The unknowns of a problem, unless a part says otherwise.
const DOFS: f64 = 1e6;

/// A measured number, and what it is.
pub struct Figure {
    pub value: f64,
    pub meaning: String,
}

/// The bound on a figure.
#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
}

impl Target {
    /// The bound, and whether `value` keeps it.
    pub fn judge(self, value: f64) -> String {
        let (sign, bound, is_met) = match self {
            Target::AtLeast(bound) => (">=", bound, value >= bound),
            Target::AtMost(bound) => ("<=", bound, value <= bound),
        };
        format!("target {sign} {bound:<3} {}", if is_met { "met   " } else { "MISSED" })
    }
}

fn output(problem: &dyn Discrete) -> Vec<f64> {
    vec![0.0; problem.state().len()]
}

/// The time of the transposed product over that of the forward one.
pub fn transposed(subject: Subject) -> Result<Figure> {
    let problem = &*subject.sized(DOFS)?;
    let (w, mut a, mut b) = (problem.state().to_vec(), output(problem), output(problem));
    let [forward, back] = least_times([&mut || problem.product(&w, &mut a), &mut || problem.transposed(&w, &mut b)])?;
    Ok(Figure { value: back / forward, meaning: format!("{:.1} ms over {:.1} ms", back * 1e3, forward * 1e3) })
}

/// The nanoseconds per unknown of the residuals of two problems.
fn residual_times(a: &dyn Discrete, b: &dyn Discrete) -> Result<[f64; 2]> {
    let (mut first, mut second) = (output(a), output(b));
    let times = least_times([&mut || a.residual(&mut first), &mut || b.residual(&mut second)])?;
    Ok([times[0] * 1e9 / first.len() as f64, times[1] * 1e9 / second.len() as f64])
}

/// The speed of the residual on a shuffled mesh from Gmsh, over that on a grid of as many cells.
pub fn unstructured(subject: Subject) -> Result<Figure> {
    let coarse = meshes::shuffled(subject.shape, 0)?.num_cells() as f64;
    let halvings = ((subject.cells(DOFS) / coarse).log2() / subject.shape.dim() as f64).round();
    let mesh = meshes::shuffled(subject.shape, halvings as usize)?;
    let (problem, on_grid) = (subject.on(&mesh)?, subject.on(&subject.grid(mesh.num_cells() as f64, true)?)?);
    let ([shuffled, grid], dofs) = (residual_times(&*problem, &*on_grid)?, problem.state().len());
    let meaning = format!("{shuffled:.1} ns for each of {dofs} unknowns, and {grid:.1} ns on a grid");
    Ok(Figure { value: grid / shuffled, meaning })
}

/// The speed of the residual on two threads over that on one.
pub fn threads(subject: Subject) -> Result<Figure> {
    let problem = &*subject.sized(DOFS)?;
    let [single, pair] = [1, 2].map(|n| rayon::ThreadPoolBuilder::new().num_threads(n).build().expect("threads start"));
    let (mut a, mut b) = (output(problem), output(problem));
    let mut on_one = || single.install(|| problem.residual(&mut a));
    let [one, two] = least_wall_times([&mut on_one, &mut || pair.install(|| problem.residual(&mut b))])?;
    assert!(a.iter().zip(&b).all(|(a, b)| a.to_bits() == b.to_bits()), "two threads changed the bits of {subject}");
    Ok(Figure { value: one / two, meaning: format!("{:.1} ms over {:.1} ms, with equal bits", one * 1e3, two * 1e3) })
}

/// The time per unknown of the residual at ten million unknowns, over that at one million.
pub fn size(subject: Subject) -> Result<Figure> {
    let [small, large] = residual_times(&*subject.sized(1e6)?, &*subject.sized(1e7)?)?;
    Ok(Figure { value: large / small, meaning: format!("{large:.1} ns at 1e7 unknowns over {small:.1} ns at 1e6") })
}

/// The peak bytes per unknown, from making the mesh to the end of a matrix-free product.
pub fn product_memory(subject: Subject) -> Result<Figure> {
    let (dofs, peak) = heap::peak(|| -> Result<usize> {
        let problem = &*subject.sized(DOFS)?;
        problem.product(&output(problem), &mut output(problem))?;
        Ok(problem.state().len())
    });
    let meaning = "bytes per unknown, with the mesh, the state and both vectors".into();
    Ok(Figure { value: peak as f64 / dofs? as f64, meaning })
}

/// The peak bytes of the first assembly, over those of its matrix.
pub fn matrix_memory(subject: Subject) -> Result<Figure> {
    let problem = subject.sized(DOFS / 4.0)?;
    let (matrix, peak) = heap::peak(|| problem.matrix());
    let matrix = matrix?;
    let bytes = size_of_val(matrix.data()) + size_of_val(matrix.indices()) + size_of_val(matrix.indptr().raw_storage());
    Ok(Figure { value: peak as f64 / bytes as f64, meaning: format!("times a matrix of {} MB", bytes / 1_000_000) })
}

/// The time of `Problem::new` and the first residual, over that of a later one.
pub fn set_up(subject: Subject) -> Result<Figure> {
    let problem = &*subject.sized(DOFS)?;
    let (mut a, mut b) = (output(problem), output(problem));
    let [new, residual] = least_times([&mut || problem.set_up(&mut a), &mut || problem.residual(&mut b)])?;
    Ok(Figure { value: new / residual, meaning: format!("residuals of {:.1} ms", residual * 1e3) })
}

/// Solves Poisson's equation with about so many unknowns. Returns their number and that of the iterations.
fn solve(subject: Subject, dofs: f64) -> Result<(usize, usize)> {
    let mesh = subject.grid(subject.cells(dofs), false)?;
    let n = (mesh.num_cells() as f64).cbrt().round() as usize;
    let problem = Problem::new(poisson::on_grid::<3>(n, subject.degree), &mesh, subject.degree)?;
    Ok((problem.num_dofs(), problem.solve()?.history().map_or(0, |history| history.iterations.iter().sum())))
}

/// The iterations of a solve at five million unknowns, over those at eighty thousand.
pub fn solve_iterations(subject: Subject) -> Result<Figure> {
    let counts = [solve(subject, 8e4)?, solve(subject, 6e5)?, solve(subject, 5e6)?];
    let meaning = counts.map(|(dofs, iterations)| format!("{iterations} at {dofs}")).join(", ");
    Ok(Figure { value: counts[2].1 as f64 / counts[0].1 as f64, meaning })
}

/// The peak gigabytes of a solve with five million unknowns, from making the mesh on.
pub fn solve_memory(subject: Subject) -> Result<Figure> {
    let start = Instant::now();
    let (result, peak) = heap::peak(|| solve(subject, 5.1e6));
    let ((dofs, iterations), seconds) = (result?, start.elapsed().as_secs_f64());
    let meaning = format!("GB for {dofs} unknowns, in {iterations} iterations and {seconds:.0} s");
    Ok(Figure { value: peak as f64 / 1e9, meaning })
}

/// The time per unknown of the Euler residual by SBP on a square of 321² nodes, over that by DG.
pub fn sbp_square(subject: Subject) -> Result<Figure> {
    differences(subject, Ok)
}

/// The same on a sector of a ring.
pub fn sbp_curved(subject: Subject) -> Result<Figure> {
    differences(subject, |mesh| mesh.mapped(|x| [(1.0 + x[0]) * x[1].cos(), (1.0 + x[0]) * x[1].sin()]))
}

fn differences(subject: Subject, bend: fn(Mesh) -> Result<Mesh>) -> Result<Figure> {
    let square = |cells| bend(Mesh::rectangle([0.0; 2], [1.0; 2], [cells; 2], subject.shape)?);
    let with = |factor| {
        Problem::sbp(Differences { gamma: 1.4 }, &square(1)?, Sbp::new(subject.degree, 320).dissipation(factor))
    };
    let (plain, damped) = (with(0.0)?, with(1.0)?);
    let state = plain.project(Differences::W, Field::new(|x| [1.0 + 0.1 * x[0], 0.3, 0.1 * x[1], 2.5]))?;
    let dg = &*subject.on(&square(320 / (subject.degree + 1))?)?;
    let (mut a, mut b, mut c) = (vec![0.0; plain.num_dofs()], vec![0.0; plain.num_dofs()], output(dg));
    let (mut first, mut second) = (|| plain.residual_into(&state, &mut a), || damped.residual_into(&state, &mut b));
    let times = least_times([&mut first, &mut second, &mut || dg.residual(&mut c)])?;
    let [plain, damped, dg] =
        [(times[0], a), (times[1], b), (times[2], c)].map(|(time, out)| time * 1e9 / out.len() as f64);
    Ok(Figure {
        value: plain / dg,
        meaning: format!("{plain:.1} ns over {dg:.1} ns, and {damped:.1} ns with dissipation"),
    })
}
