//! Four outputs with singular solutions, each by adaptive and by uniform refinement.
//!
//! `cargo run --release --example adapt [DIRECTORY [PART]]`, where a part is `microdisc`, `l-shape`, `fichera` or `airfoil`.
//! The last two take minutes.

#[expect(dead_code, reason = "there is no study to report")]
mod report;

use dualform::prelude::*;
use dualform::{Adapted, Result};
use dualform_forms::euler::Euler;
use dualform_forms::microdisc::{self, DiscSipg};
use dualform_forms::stream::Stream;
use std::f64::consts::TAU;
use std::path::Path;

scheme! {
    #[dim(2, 3)]
    struct Poisson<const DIM: usize> { f: f64, g: Field, probe: [f64; DIM] }
    unknown u: f64 in Cg, test v;
    strong { cell { -div(grad(u)) == f; } boundary { u == g; } }
    residual { cell { dot(grad(u), grad(v)) - f * v } essential { u = g; } }
    functional value { point(probe) { u } }
    functional total { cell { u } }
}

/// An adaptive run beside uniform ones.
struct Comparison<S> {
    adapted: Adapted<S>,
    exact: f64,
    /// The unknowns and the error on each uniform mesh.
    uniform: Vec<(f64, f64)>,
}

impl<S: Scheme> Comparison<S> {
    /// Adapts from the first of some uniform meshes. `start` gives the first guess of a problem.
    fn new(
        first: Problem<S>,
        start: impl Fn(&Problem<S>) -> Result<Solution<S>>,
        (output, exact): (impl Output<S>, f64),
        options: Adapt,
        meshes: usize,
    ) -> Result<Self> {
        let (adapted, mut mesh) = (first.adapt_from(&output, &start(&first)?, options)?, first.mesh().clone());
        let mut uniform = Vec::new();
        for k in 0..meshes {
            mesh = if k == 0 { mesh } else { mesh.refined()? };
            let problem = Problem::new(first.scheme().clone(), &mesh, first.degree())?;
            let value = problem.output(&output, &problem.solve_from(&start(&problem)?)?)?;
            uniform.push((problem.num_dofs() as f64, (exact - value).abs()));
        }
        Ok(Comparison { adapted, exact, uniform })
    }

    fn error(&self) -> f64 {
        (self.exact - self.adapted.estimate.output).abs()
    }

    /// The unknowns that uniform refinement needs for the same error, at the rate of its last step, over the adaptive ones.
    fn gain(&self) -> f64 {
        let [(n0, e0), (n1, e1)] = self.uniform[self.uniform.len() - 2..] else { return f64::NAN };
        n1 * (e1 / self.error()).powf((n1 / n0).ln() / (e0 / e1).ln()) / self.adapted.problem.num_dofs() as f64
    }

    /// The estimate over the true error, on the last three meshes.
    fn effectivities(&self) -> Vec<f64> {
        self.adapted.history.iter().rev().take(3).rev().map(|step| step.error / (self.exact - step.output)).collect()
    }

    fn report(&self, name: &str, directory: &Path) -> Result<()> {
        println!("{name}\n{}", self.adapted);
        self.uniform.iter().for_each(|(dofs, error)| println!("uniform: {dofs} unknowns leave {error:.2e}"));
        let (error, gain, ratios) = (self.error(), self.gain(), self.effectivities());
        println!("error {error:.2e}, with {gain:.3e} times fewer unknowns; estimate over error: {ratios:.2?}\n");
        if self.adapted.problem.mesh().dim() == 2 {
            self.adapted.mesh_picture().write(directory.join(format!("adapt-{name}-mesh.svg")))?;
        }
        self.adapted.write_svg(directory.join(format!("adapt-{name}.svg")))
    }
}

fn zero<S: Scheme>(problem: &Problem<S>) -> Result<Solution<S>> {
    problem.solution(vec![0.0; problem.num_dofs()])
}

/// The current to a disc electrode, by hp-adaptive DG on quadrilaterals.
fn microdisc(meshes: usize) -> Result<Comparison<DiscSipg>> {
    let problem = Problem::new(DiscSipg::default(), &microdisc::mesh(4)?, 2)?;
    Comparison::new(problem, zero, (DiscSipg::MODIFIED_J3, 1.0), Adapt::to(1e-6), meshes)
}

/// The cube from -1 to 1 without the part where all coordinates are positive, as boxes or as pairs of triangles.
fn notched<const DIM: usize>(cells: &[&[usize]]) -> Result<Mesh> {
    let digit = |k: usize, base: usize, place: usize| k / base.pow(place as u32) % base;
    let vertices: Vec<[f64; DIM]> =
        (0..3usize.pow(DIM as u32)).map(|k| std::array::from_fn(|a| digit(k, 3, a) as f64 - 1.0)).collect();
    let first = |part: usize| (0..DIM).map(|a| digit(part, 2, a) * 3usize.pow(a as u32)).sum::<usize>();
    let parts = (0..(1 << DIM) - 1)
        .flat_map(|part| cells.iter().map(move |cell| cell.iter().map(|v| first(part) + v).collect::<Vec<_>>()));
    Mesh::from_cells(&vertices, parts)
}

/// A value of the harmonic function r^(2/3) sin(2θ/3), by quadratic triangles.
fn l_shape(tolerance: f64, meshes: usize) -> Result<Comparison<Poisson<2>>> {
    let exact = |x: &[f64]| {
        let angle = (x[0] - x[1]).atan2(-x[0] - x[1]);
        x[0].hypot(x[1]).powf(2.0 / 3.0) * (2.0 / 3.0 * (angle + 3.0 * TAU / 8.0)).sin()
    };
    let (probe, mesh) = ([-0.3, 0.4], notched::<2>(&[&[0, 1, 4], &[0, 4, 3]])?.refined()?);
    let problem = Problem::new(Poisson { f: 0.0, g: Field::new(exact), probe }, &mesh, 2)?;
    Comparison::new(problem, zero, (Poisson::VALUE, exact(&probe)), Adapt::to(tolerance), meshes)
}

/// The integral of the solution for a unit load, by quadratic hexahedra with hanging nodes.
fn fichera(tolerance: f64, meshes: usize) -> Result<Comparison<Poisson<3>>> {
    // To 1e-5, from the uniform sequence at its order of 4/3 and from the adaptive one alike.
    const LIMIT: f64 = 0.39798;
    let mesh = notched::<3>(&[&[0, 1, 4, 3, 9, 10, 13, 12]])?;
    let problem = Problem::new(Poisson { f: 1.0, g: 0.0.into(), probe: [-0.5; 3] }, &mesh, 2)?;
    Comparison::new(problem, zero, (Poisson::TOTAL, LIMIT), Adapt::to(tolerance), meshes)
}

/// The drag coefficient of the NACA0012 at Mach 0.5 and 1.25 degrees, by hp-adaptive DG on curved triangles.
fn airfoil(tolerance: f64, meshes: usize) -> Result<Comparison<Euler<2>>> {
    // To about 1e-7, from adaptive runs with smaller tolerances.
    const LIMIT: f64 = 1.81e-5;
    let mesh = Mesh::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("meshes/naca0012_o3_41a.msh"))?;
    let stream = Stream::<2>::new(0.5, 1.25);
    let start = |problem: &Problem<Euler<2>>| problem.project(Euler::<2>::Q, stream.state().into());
    let drag = Euler::DRAG / stream.dynamic_pressure();
    Comparison::new(Problem::new(Euler::from(stream), &mesh, 1)?, start, (drag, LIMIT), Adapt::to(tolerance), meshes)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (directory, wanted) = (&report::directory()?, std::env::args().nth(2));
    for name in wanted.as_deref().map_or(vec!["microdisc", "l-shape", "fichera", "airfoil"], |name| vec![name]) {
        match name {
            "microdisc" => microdisc(5)?.report(name, directory)?,
            "l-shape" => l_shape(1e-7, 6)?.report(name, directory)?,
            "fichera" => fichera(2e-4, 5)?.report(name, directory)?,
            "airfoil" => airfoil(2e-6, 3)?.report(name, directory)?,
            _ => return Err("the parts are microdisc, l-shape, fichera and airfoil".into()),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_gains<S: Scheme>(of: Comparison<S>, tolerance: f64, gain: f64) {
        let (adapted, ratios) = (&of.adapted, of.effectivities());
        assert!(adapted.is_converged() && of.error() < tolerance && of.gain() > gain, "{adapted}\n{}", of.gain());
        assert!(ratios.iter().all(|ratio| (0.5..2.0).contains(ratio)), "{adapted}\n{ratios:?}");
    }

    #[test]
    fn the_microdisc_current_has_six_digits_with_few_unknowns() -> Result<()> {
        let of = microdisc(0)?;
        assert!(
            of.adapted.is_converged() && of.error() < 1e-6 && of.adapted.problem.num_dofs() < 20_000,
            "{}",
            of.adapted
        );
        Ok(())
    }

    #[test]
    fn a_point_value_on_the_l_shape_takes_a_tenth_of_the_unknowns() -> Result<()> {
        l_shape(1e-6, 4).map(|of| assert_gains(of, 1e-6, 10.0))
    }

    /// The gain grows with the accuracy, and reaches ten only on meshes that take a minute.
    #[test]
    fn an_integral_on_the_fichera_corner_takes_fewer_unknowns() -> Result<()> {
        fichera(6e-4, 3).map(|of| assert_gains(of, 1.2e-3, 2.0))
    }
}
