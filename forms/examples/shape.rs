//! Improves the cross-section of a bar in torsion, by L-BFGS with shape gradients.
//!
//! The stiffness over the squared area is greatest for a disc, with 1 / 8π (Pólya 1948). The start is a flat rectangle.
//!
//! `cargo run --release --example shape`

use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin::solver::linesearch::{BacktrackingLineSearch, condition::ArmijoCondition};
use argmin::solver::quasinewton::LBFGS;
use dualform::Combination;
use dualform::nalgebra::{DMatrix, DVector};
use dualform::prelude::*;
use std::f64::consts::PI;

scheme! {
    #[dim(2)]
    struct Torsion {}
    unknown u: f64 in Cg, test v;
    strong { cell { -div(grad(u)) == 1; } boundary { u == 0; } }
    residual { cell { dot(grad(u), grad(v)) - v } essential { u = 0; } }
    functional stiffness { cell { u } }
    functional area { cell { 1 } }
}

/// What is minimised. It is -1 for a disc.
fn cost() -> Combination<Torsion> {
    Torsion::STIFFNESS / (Torsion::AREA * Torsion::AREA) * (-8.0 * PI)
}

struct Design {
    start: Problem<Torsion>,
    /// The displacement of the nodes by each parameter.
    modes: DMatrix<f64>,
}

impl Design {
    fn solve(&self, parameters: &[f64]) -> dualform::Result<(Problem<Torsion>, Solution<Torsion>)> {
        let problem = self.start.displaced((&self.modes * DVector::from_column_slice(parameters)).as_slice())?;
        problem.solve().map(|u| (problem, u))
    }
}

impl CostFunction for Design {
    type Param = Vec<f64>;
    type Output = f64;

    /// A step that tangles the mesh is worse than any other, so the line search shortens it.
    fn cost(&self, parameters: &Vec<f64>) -> Result<f64, Error> {
        match self.solve(parameters) {
            Err(dualform::Error::Mesh(_)) => Ok(0.0),
            solved => Ok(solved.and_then(|(problem, u)| problem.output(cost(), &u))?),
        }
    }
}

impl Gradient for Design {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, parameters: &Vec<f64>) -> Result<Vec<f64>, Error> {
        let (problem, u) = self.solve(parameters)?;
        Ok(self.modes.tr_mul(&DVector::from(problem.shape_gradient(cost(), &u)?)).data.into())
    }
}

/// The stiffness before and after, as a share of that of a disc.
fn improve() -> Result<[f64; 2], Error> {
    let start = Problem::new(Torsion {}, &Mesh::rectangle([-1.0, -0.5], [1.0, 0.5], [12, 12], Shape::Quad)?, 2)?;
    let nodes = start.nodes();
    // A stretch along y, and a rounding of the corners along each axis.
    let modes = DMatrix::from_fn(nodes.len(), 3, |k, mode| {
        let (x, y) = (nodes[k / 2 * 2], 2.0 * nodes[k / 2 * 2 + 1]);
        [[0.0, y], [x * y * y, 0.0], [0.0, y * x * x]][mode][k % 2]
    });
    let (design, search) =
        (Design { start, modes }, BacktrackingLineSearch::new(ArmijoCondition::new(1e-4)?).rho(0.5)?);
    let (first, solver) = (design.cost(&vec![0.0; 3])?, LBFGS::new(search, 5).with_tolerance_cost(1e-6)?);
    let result = Executor::new(design, solver).configure(|state| state.param(vec![0.0; 3]).max_iters(30)).run()?;
    Ok([-first, -result.state.get_best_cost()])
}

fn main() -> Result<(), Error> {
    let [before, after] = improve()?;
    println!("The stiffness rises from {before:.4} to {after:.4} of that of a disc.");
    Ok(())
}

/// Saint-Venant's series gives 0.2287 a b³ / 4 for the integral on a rectangle with a = 2 b.
#[test]
fn a_rectangle_becomes_nearly_as_stiff_as_a_disc() {
    let [before, after] = improve().unwrap();
    assert!((before - 0.2287 * PI).abs() < 2e-4 && (0.99..1.0).contains(&after), "{before}, {after}");
}
