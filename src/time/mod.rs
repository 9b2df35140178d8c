//! Time stepping by the method of lines.

mod stages;
mod tableau;

pub use tableau::TimeScheme;

use crate::checkpoint;
use crate::data::Member;
use crate::opaque::Opaque;
use crate::problem::Equations;
use crate::{Error, LinearSolver, Piecewise, Problem, Result, Scheme, Solution, Unknown};
use stages::{Clock, Stages};
use std::path::Path;

type Data<S> = dyn Fn(&mut S, f64) + Send + Sync;

/// Advances a solution of (∂u/∂t, v) + R(u, v) = 0 in time, where R is the residual of a problem.
///
/// Every unknown has a time derivative, except those in `Real` and those that are eliminated.
///
/// ```
/// use dualform::prelude::*;
/// use dualform_forms::interior_penalty::Sipg;
/// use std::f64::consts::PI;
///
/// let heat = Problem::new(Sipg::<1>::default(), &Mesh::interval(0.0..PI, 8)?, 4)?;
/// let start = heat.project(Sipg::U, Field::new(|x| x[0].sin()))?;
/// let mut stepper = Stepper::new(heat, &start, TimeScheme::Sdirk3)?;
/// let u = stepper.advance_to(1.0, 50)?;
/// assert!((u.at(Sipg::U, &[PI / 2.0])? - f64::exp(-1.0)).abs() < 1e-6);
/// # Ok::<(), dualform::Error>(())
/// ```
pub struct Stepper<S> {
    clock: Timed<S>,
    stages: Opaque<Stages>,
    solution: Solution<S>,
    time: f64,
}

/// A problem whose data follows the time.
struct Timed<S> {
    problem: Problem<S>,
    data: Option<Box<Data<S>>>,
    /// The time of the problem's data, if that is known.
    time: Option<f64>,
}

impl<S: Scheme> Clock for Timed<S> {
    fn at(&mut self, time: f64) -> Result<&Equations> {
        if let Some(data) = self.data.as_ref().filter(|_| self.time != Some(time)) {
            self.problem.update(|scheme| data(scheme, time))?;
            self.time = Some(time);
        }
        Ok(self.problem.equations())
    }
}

impl<S: Scheme> Stepper<S> {
    /// Starts from a function at time zero. It may be of another degree on the same mesh.
    pub fn new(problem: Problem<S>, start: &Solution<S>, scheme: TimeScheme) -> Result<Self> {
        let equations = problem.equations();
        let solution = Solution::new(equations.function(equations.carry(start.function())?)?);
        let stages = Stages::new(equations, scheme);
        Ok(Stepper { clock: Timed { problem, data: None, time: None }, stages, solution, time: 0.0 })
    }

    /// Sets the time of the start.
    #[must_use]
    pub fn starting_at(mut self, time: f64) -> Self {
        self.time = time;
        self
    }

    /// Has `data` set the members of the scheme for the time of each stage.
    #[must_use]
    pub fn data(mut self, data: impl Fn(&mut S, f64) + Send + Sync + 'static) -> Self {
        self.clock = Timed { data: Some(Box::new(data)), time: None, ..self.clock };
        self
    }

    /// Weights the time derivative of an unknown, as by a density or a heat capacity. The weight must not be negative.
    pub fn mass<T>(mut self, unknown: Unknown<S, T>, weight: Piecewise) -> Result<Self> {
        self.stages.set_weight(self.clock.problem.equations(), unknown.index, Some(Member::piecewise(&weight)))?;
        Ok(self)
    }

    /// Gives an unknown no time derivative, such as the pressure of an incompressible flow. The scheme must be implicit.
    pub fn algebraic<T>(mut self, unknown: Unknown<S, T>) -> Result<Self> {
        self.stages.set_weight(self.clock.problem.equations(), unknown.index, None)?;
        Ok(self)
    }

    /// Chooses the linear solver of implicit stages.
    #[must_use]
    pub fn linear_solver(mut self, solver: LinearSolver) -> Self {
        self.stages.set_linear_solver(solver);
        self
    }

    /// Takes one step. After an error the solution and the time are as they were, so a shorter step can be tried.
    pub fn step(&mut self, dt: f64) -> Result<&Solution<S>> {
        let next = self.stages.step(&mut self.clock, self.solution.function(), self.time, dt);
        self.solution = Solution::new(next.inspect_err(|_| _ = self.clock.at(self.time))?);
        self.time += dt;
        Ok(&self.solution)
    }

    /// Takes equal steps up to a later time.
    pub fn advance_to(&mut self, time: f64, steps: usize) -> Result<&Solution<S>> {
        if steps == 0 {
            return Err(Error::Invalid("`advance_to` needs at least one step".into()));
        }
        let dt = (time - self.time) / steps as f64;
        (0..steps).try_for_each(|_| self.step(dt).map(drop))?;
        self.time = time;
        Ok(&self.solution)
    }

    /// Saves the solution and the time, for [`Stepper::load`]. See [`Solution::save`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        checkpoint::save(self.solution.function(), self.time, path.as_ref())
    }

    /// Starts from the solution and the time of a file that [`Stepper::save`] wrote. One from [`Solution::save`] has time zero.
    ///
    /// The file holds no options, so set `data`, `mass` and the others again.
    pub fn load(problem: Problem<S>, path: impl AsRef<Path>, scheme: TimeScheme) -> Result<Self> {
        let (start, time) = checkpoint::load(problem.equations().space(), path.as_ref())?;
        Ok(Stepper::new(problem, &Solution::new(start), scheme)?.starting_at(time))
    }

    /// The present time.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The solution at the present time.
    pub fn solution(&self) -> &Solution<S> {
        &self.solution
    }

    /// The problem, for outputs. After a step its data is that of the present time.
    pub fn problem(&self) -> &Problem<S> {
        &self.clock.problem
    }
}

impl<S: Scheme> std::fmt::Debug for Stepper<S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Stepper").field("problem", self.problem()).field("time", &self.time).finish()
    }
}
