//! Time stepping. Each exact solution lies in its space, so only the error of the steps is left.

use crate::{assert_close, refusal, square};
use dualform::Result;
use dualform::prelude::*;
use dualform_forms::stokes::TaylorHood;

use TimeScheme::*;

const ORDERS: [(TimeScheme, f64); 5] = [(BackwardEuler, 1.0), (Sdirk2, 2.0), (Sdirk3, 3.0), (SspRk3, 3.0), (Rk4, 4.0)];

scheme! {
    /// The logistic equation at each point, with a rate that changes, and a rotation in a vector.
    #[dim(2)]
    #[allow(unchecked)]
    struct Growth { t: f64 }
    unknown u: f64 in Dg, test v;
    unknown w: [f64; 2] in Dg, test z;
    residual { cell { -cos(t) * u * (1 - u) * v + w[1] * z[0] - w[0] * z[1] } boundary { 0 * v } }
}

scheme! {
    /// With a heat capacity of 1 + x, the solution is (1 + x²) exp(t).
    #[dim(1)]
    #[allow(unchecked)]
    struct Heat { k: f64, t: f64 }
    unknown u: f64 in Cg, test v;
    let exact = (1 + x[0] * x[0]) * exp(t);
    residual {
        cell { k * dx(u, 0) * dx(v, 0) - ((1 + x[0]) * exact - 2 * k * exp(t)) * v }
        essential { u = exact; }
    }
}

#[track_caller]
fn assert_order(scheme: TimeScheme, expected: f64, error: impl Fn(usize) -> Result<f64>) {
    let order = (error(20).unwrap() / error(40).unwrap()).log2();
    assert!((order - expected).abs() < 0.15, "{scheme:?} has order {order}");
}

#[test]
fn each_scheme_has_its_order_on_a_nonlinear_system_on_curved_cells() {
    let mesh = square(2, Shape::Quad).mapped(|x| [x[0], x[1] * (1.0 + x[0] * x[0])]).unwrap();
    for (scheme, order) in ORDERS {
        assert_order(scheme, order, |steps| {
            let problem = Problem::new(Growth { t: 0.0 }, &mesh, 1)?;
            let parts = [problem.project(Growth::U, 0.25.into())?, problem.project(Growth::W, [1.0, 0.0].into())?];
            let start = problem.solution(parts[0].coefficients() + parts[1].coefficients())?;
            let mut stepper = Stepper::new(problem, &start, scheme)?.data(|growth, t| growth.t = t);
            let (end, (sin, cos)) = (stepper.advance_to(1.0, steps)?, 1f64.sin_cos());
            let logistic = 1.0 / (1.0 + 3.0 * (-sin).exp());
            Ok(30.0 * end.error(Growth::U, logistic.into(), Norm::L2)?
                + end.error(Growth::W, [cos, sin].into(), Norm::L2)?)
        });
    }
}

fn heat(k: f64, scheme: TimeScheme, solver: LinearSolver) -> Result<Stepper<Heat>> {
    let problem = Problem::new(Heat { k, t: 0.0 }, &Mesh::interval(0.0..1.0, 3)?, 2)?;
    let start = problem.project(Heat::U, exact(1.0))?;
    let stepper = Stepper::new(problem, &start, scheme)?.starting_at(1.0).data(|heat, t| heat.t = t);
    stepper.linear_solver(solver).mass(Heat::U, Field::new(|x| 1.0 + x[0]).into())
}

fn exact(t: f64) -> Field {
    Field::new(move |x| (1.0 + x[0] * x[0]) * t.exp())
}

#[test]
fn each_scheme_keeps_its_order_with_a_weighted_mass_and_moving_boundary_values() {
    for (scheme, order) in ORDERS {
        let error = |steps| {
            heat(1e-3, scheme, LinearSolver::automatic())?.advance_to(2.0, steps)?.error(Heat::U, exact(2.0), Norm::L2)
        };
        assert_order(scheme, order, error);
    }
}

#[test]
fn iterative_solvers_take_the_same_steps() -> Result<()> {
    let end = |solver| Ok::<_, dualform::Error>(heat(1.0, Sdirk2, solver)?.advance_to(2.0, 2)?.coefficients().clone());
    for preconditioner in [Preconditioner::BlockIlu, Preconditioner::Multilevel] {
        assert_close((end(LinearSolver::cg(preconditioner))? - end(LinearSolver::direct())?).amax(), 0.0, 1e-12);
    }
    Ok(())
}

#[test]
fn an_implicit_step_removes_what_is_stiff_and_an_explicit_one_fails_with_nothing_lost() -> Result<()> {
    for scheme in [BackwardEuler, Sdirk2, Sdirk3] {
        let problem = Problem::new(Heat { k: 1e9, t: 0.0 }, &Mesh::interval(0.0..1.0, 3)?, 2)?;
        let start = problem.project(Heat::U, Field::new(|x| (9.0 * x[0]).sin()))?;
        assert!(Stepper::new(problem, &start, scheme)?.step(1.0)?.error(Heat::U, exact(0.0), Norm::L2)? < 1e-8);
    }
    let mut stepper = heat(1e9, Rk4, LinearSolver::automatic())?;
    refusal(stepper.advance_to(2.0, 100), &["time step", "too long"]);
    assert!(stepper.time() < 2.0 && stepper.solution().coefficients().iter().all(|c| c.is_finite()));
    assert_eq!(stepper.problem().scheme().t, stepper.time());
    for dt in [0.0, -1.0, f64::NAN] {
        refusal(stepper.step(dt), &["positive"]);
    }
    refusal(
        heat(1.0, Rk4, LinearSolver::automatic())?.mass(Heat::U, (-1.0).into())?.step(0.1),
        &["mass of `u`", "negative"],
    );
    Ok(())
}

/// The velocity is (y², x²) cos t, and the pressure is (x - y) sin t.
#[test]
fn a_pressure_has_no_time_derivative() -> Result<()> {
    let velocity = |t: f64| Field::new(move |x| [x[1] * x[1] * t.cos(), x[0] * x[0] * t.cos()]);
    let stepper = |scheme| {
        let problem =
            Problem::new(TaylorHood { nu: 1e-3, f: velocity(0.0), g: velocity(0.0) }, &square(2, Shape::Quad), 2)?;
        let start = problem.project(TaylorHood::U, velocity(0.0))?;
        Stepper::new(problem, &start, scheme)?.algebraic(TaylorHood::P).map(|stepper| {
            stepper.data(move |flow, t| {
                let (sin, cos) = t.sin_cos();
                flow.f = Field::new(move |x| {
                    [(1.0 - x[1] * x[1]) * sin - 2e-3 * cos, -(1.0 + x[0] * x[0]) * sin - 2e-3 * cos]
                });
                flow.g = velocity(t);
            })
        })
    };
    assert_order(Sdirk2, 2.0, |steps| {
        stepper(Sdirk2)?.advance_to(1.0, steps)?.error(TaylorHood::U, velocity(1.0), Norm::L2)
    });
    refusal(stepper(Rk4)?.step(0.1), &["explicit", "implicit"]);
    Ok(())
}
