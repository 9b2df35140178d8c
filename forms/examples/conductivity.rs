//! Recovers the conductivities of the quarters of a plate from five temperatures, by L-BFGS with adjoint gradients.
//!
//! `cargo run --release --example conductivity`

use argmin::core::{CostFunction, Error, Executor, Gradient, State};
use argmin::solver::{linesearch::MoreThuenteLineSearch, quasinewton::LBFGS};
use dualform::prelude::*;

const QUARTERS: [&str; 4] = ["south-west", "south-east", "north-west", "north-east"];
const PROBES: [[f64; 2]; 5] = [[0.2, 0.3], [0.7, 0.2], [0.3, 0.8], [0.8, 0.7], [0.45, 0.55]];
const TRUTH: [f64; 4] = [1.0, 3.0, 0.5, 2.0];

scheme! {
    /// The logarithm of the conductivity may take any value.
    #[dim(2)]
    struct Plate { log_k: Piecewise, probes: [[f64; 2]; 5], measured: [f64; 5] }
    unknown u: f64 in Cg, test v;
    let flux = exp(log_k) * grad(u);
    fn misfit(k) { (u - measured[k]).powi(2) }
    strong {
        cell { -div(flux) == 20; }
        interior { jump(u) == 0; jump(dot(flux, n)) == 0; }
        boundary { u == 0; }
    }
    residual { cell { dot(flux, grad(v)) - 20 * v } essential { u = 0; } }
    functional error {
        point(probes[0]) { misfit(0) } point(probes[1]) { misfit(1) } point(probes[2]) { misfit(2) }
        point(probes[3]) { misfit(3) } point(probes[4]) { misfit(4) }
    }
}

struct Inversion {
    mesh: Mesh,
    measured: [f64; 5],
}

impl Inversion {
    fn solve(&self, log_k: &[f64]) -> dualform::Result<(Problem<Plate>, Solution<Plate>)> {
        let log_k = Piecewise::by_region(QUARTERS.into_iter().zip(log_k.iter().copied()));
        let problem = Problem::new(Plate { log_k, probes: PROBES, measured: self.measured }, &self.mesh, 2)?;
        problem.solve().map(|u| (problem, u))
    }
}

impl CostFunction for Inversion {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, log_k: &Vec<f64>) -> Result<f64, Error> {
        let (problem, u) = self.solve(log_k)?;
        Ok(problem.output(Plate::ERROR, &u)?)
    }
}

impl Gradient for Inversion {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, log_k: &Vec<f64>) -> Result<Vec<f64>, Error> {
        let (problem, u) = self.solve(log_k)?;
        let slopes = problem.gradient(Plate::ERROR, &u)?.log_k;
        Ok(QUARTERS.iter().map(|name| slopes.region(name)).collect::<Result<_, _>>()?)
    }
}

fn recover() -> Result<Vec<f64>, Error> {
    let mut mesh = Mesh::rectangle([0.0; 2], [1.0; 2], [16, 16], Shape::Quad)?;
    for (k, name) in QUARTERS.iter().enumerate() {
        mesh = mesh.name_region(name, |x| usize::from(x[0] > 0.5) + 2 * usize::from(x[1] > 0.5) == k)?;
    }
    let mut inversion = Inversion { mesh, measured: [0.0; 5] };
    let (_, truth) = inversion.solve(&TRUTH.map(f64::ln))?;
    for (measured, probe) in inversion.measured.iter_mut().zip(&PROBES) {
        *measured = truth.at(Plate::U, probe)?;
    }
    let solver = LBFGS::new(MoreThuenteLineSearch::new(), 7);
    let result = Executor::new(inversion, solver).configure(|state| state.param(vec![0.0; 4]).max_iters(50)).run()?;
    println!("{} iterations leave a misfit of {:.1e}", result.state.get_iter(), result.state.get_best_cost());
    Ok(result.state.get_best_param().into_iter().flatten().map(|log_k| log_k.exp()).collect())
}

fn main() -> Result<(), Error> {
    println!("conductivities {:.6?}, and in truth {TRUTH:?}", recover()?);
    Ok(())
}

#[test]
fn the_conductivities_are_recovered() {
    let found = recover().unwrap();
    assert!((0..4).all(|k| (found[k] - TRUTH[k]).abs() < 1e-5), "{found:?}");
}
