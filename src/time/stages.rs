//! The stages of one step of M du/dt + R(u, t) = 0. This part does not depend on the scheme's type.
//!
//! The row of a fixed coefficient stays the equation u = g(t), at the time of each stage.

use super::tableau::{Tableau, TimeScheme};
use crate::data::{Member, Sampler};
use crate::opaque::Opaque;
use crate::problem::{Equations, LinearSolver, Settings, Shift};
use crate::ranks::Sharing;
use crate::solution::Function;
use crate::solve::precondition::Jacobi;
use crate::solve::{Free, Iteration, Iterative, Jacobian, Krylov, Limits, Matrix, Monitor, Orientation};
use crate::solve::{Preconditioned, Scaling, Vector};
use crate::space::Inertia;
use crate::{Error, Result};
use std::sync::{Arc, OnceLock};

/// Equations whose data can be moved in time.
pub(super) trait Clock {
    fn at(&mut self, time: f64) -> Result<&Equations>;
}

pub(super) struct Stages {
    tableau: Tableau,
    settings: Settings,
    weights: Vec<Option<Sampler>>,
    mass: Option<Arc<Inertia>>,
    /// The inverse of the mass matrix, if it has one cell by cell.
    inverse: OnceLock<Option<Inertia>>,
}

impl Stages {
    pub fn new(equations: &Equations, scheme: TimeScheme) -> Opaque<Stages> {
        let weight = |unknown| equations.space().evolves(unknown).then(|| Sampler::uniform(1.0));
        let (weights, tableau) = ((0..equations.space().unknowns().len()).map(weight).collect(), scheme.tableau());
        Opaque::new(Stages { tableau, settings: Settings::default(), weights, mass: None, inverse: OnceLock::new() })
    }

    pub fn set_weight(&mut self, equations: &Equations, unknown: usize, weight: Option<Member>) -> Result<()> {
        let of = &equations.space().unknowns()[unknown];
        if of.eliminated && weight.is_some() {
            return Err(Error::Invalid(format!("`{}` is eliminated, so it can have no time derivative", of.name)));
        }
        let bind = || weight.map(|weight| weight.bind(equations.space().mesh(), of.name)).transpose();
        self.weights[unknown] = equations.space().ranks().together("`Stepper::mass`", bind)?;
        (self.mass, self.inverse) = (None, OnceLock::new());
        Ok(())
    }

    pub fn set_linear_solver(&mut self, solver: LinearSolver) {
        self.settings.linear_solver = solver;
    }

    /// The state at `time + dt`.
    pub fn step(&mut self, clock: &mut dyn Clock, u: &Function, time: f64, dt: f64) -> Result<Function> {
        u.space.ranks().together("a time step", || self.advance(clock, u, time, dt))
    }

    fn advance(&mut self, clock: &mut dyn Clock, u: &Function, time: f64, dt: f64) -> Result<Function> {
        if !(dt > 0.0 && (time + dt).is_finite()) {
            return Err(Error::Invalid(format!("a time step must be positive and finite, not {dt} from t = {time}")));
        }
        let mass = match &self.mass {
            Some(mass) => mass.clone(),
            None => self.mass.insert(Arc::new(Inertia::new(clock.at(time)?.space(), &self.weights)?)).clone(),
        };
        let next = match &self.tableau {
            Tableau::Implicit(rows) => self.implicit(clock, rows, &mass, &u.coefficients, [time, dt]),
            Tableau::Explicit(rows) => self.explicit(clock, rows, &mass, &u.coefficients, [time, dt]),
        };
        next.and_then(|next| clock.at(time + dt)?.function(next)).map_err(|error| {
            let is_numerical = matches!(error, Error::NotFinite(_) | Error::NotConverged { .. });
            let cure = if is_numerical { ", which may be too long" } else { "" };
            error.during(&format!("in the time step of {dt} from t = {time}{cure}"))
        })
    }

    /// Stage i solves M (U - Z) / (g dt) + R(U) = 0, where Z = u + Σ a_ij K_j and K_j = (U_j - Z_j) / g.
    fn implicit(
        &self,
        clock: &mut dyn Clock,
        rows: &[Vec<f64>],
        mass: &Inertia,
        u: &Vector,
        [t, dt]: [f64; 2],
    ) -> Result<Vector> {
        let (g, mut slopes, mut stage) = (rows[0][0], Vec::<Vector>::new(), u.clone());
        let inertia = Arc::new(mass.clone().scaled(|_, _| 1.0 / (g * dt)));
        for row in rows {
            let origin = slopes.iter().zip(row).fold(u.clone(), |sum, (slope, &a)| sum + slope * a);
            let equations = clock.at(t + dt * share(row))?;
            let shift = Shift { inertia: inertia.clone(), fixed: equations.operator.fixed() };
            stage = equations.stage(&shift, &origin, stage, &self.settings)?;
            slopes.push((&stage - origin) / g);
        }
        Ok(stage)
    }

    /// Stage i solves M (U - u) = -dt Σ a_ij R(U_j).
    fn explicit(
        &self,
        clock: &mut dyn Clock,
        rows: &[Vec<f64>],
        mass: &Arc<Inertia>,
        u: &Vector,
        [t, dt]: [f64; 2],
    ) -> Result<Vector> {
        if !mass.is_complete() {
            return Err(Error::Invalid(
                "an explicit time scheme needs a mass for every unknown in every cell: choose an implicit one".into(),
            ));
        }
        let (mut residuals, mut stage, mut time) = (Vec::new(), u.clone(), t);
        for row in rows {
            let equations = clock.at(time)?;
            residuals.push(equations.vector(|out| equations.operator.residual(stage.as_slice(), out))?);
            let mut load = Vector::zeros(u.len());
            residuals.iter().zip(row).for_each(|(residual, a)| load.axpy(-dt * a, residual, 1.0));
            time = t + dt * share(row);
            let operator = &clock.at(time)?.operator;
            operator.fixed_values().iter().for_each(|&(k, value)| load[k] = value - u[k]);
            stage.copy_from(u);
            match self.inverse.get_or_init(|| mass.inverse()) {
                Some(inverse) => inverse.add_product(load.as_slice(), stage.as_mut_slice()),
                None => {
                    let mass = Shift { inertia: mass.clone(), fixed: operator.fixed() };
                    stage += solve_mass(mass, operator.space().sharing(), &load)?
                }
            }
        }
        Ok(stage)
    }
}

/// The time of a stage, as a share of the step.
fn share(row: &[f64]) -> f64 {
    let sum: f64 = row.iter().sum();
    if (sum - 1.0).abs() < 1e-12 { 1.0 } else { sum }
}

/// Solves with the mass matrix, in which fixed coefficients have rows of the identity.
fn solve_mass(mass: Shift, sharing: &Sharing, load: &Vector) -> Result<Vector> {
    let mut diagonal = vec![0.0; load.len()];
    mass.inertia.add_diagonal(&mut diagonal);
    let inverse = Box::new(Jacobi(diagonal.iter().map(|d| d.recip()).collect()));
    let (fixed, monitor) = (mass.fixed.clone(), Monitor::new(String::new(), true));
    let solver = Iterative {
        matrix: Free { whole: Arc::new(mass) as Arc<dyn Matrix>, fixed },
        sharing,
        orientation: Orientation::Plain,
        iteration: Iteration::Own(
            Krylov::Cg,
            Arc::new(Preconditioned { inverse, scaling: Scaling::of_diagonal(&diagonal) }),
        ),
        limits: Limits { iterations: 20_000, restart: 1 },
        monitor: &monitor,
    };
    solver.solve(load)
}
