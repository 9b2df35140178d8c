//! The equations of a problem, of a stage in time and of an adjoint, as a solver sees them.

use super::equations::Equations;
use super::linear::{LinearSolver, Linearisation, Request, Shift, is_first_order};
use super::options::Settings;
use crate::Result;
use crate::ranks::Sharing;
use crate::solution::Function;
use crate::solve::{Effort, Jacobian, Monitor, Orientation, Relaxed, Stop, System, Vector};
use crate::space::Inertia;
use std::cell::OnceCell;
use std::sync::Arc;

/// A start from a lower degree is good enough once its residual has fallen by this factor.
const ROUGH: f64 = 1e-5;

/// R(u) + M (u - origin) = 0, where the mass term is that of a stage in time.
pub(super) struct Primal<'a> {
    pub equations: &'a Equations,
    pub settings: &'a Settings,
    pub monitor: &'a Monitor,
    pub stage: Option<(&'a Shift, &'a Vector)>,
    /// Whether a start may come from lower degrees.
    pub may_coarsen: bool,
    /// The mass matrix with a weight of one, and its diagonal.
    pub unit_mass: OnceCell<(Inertia, Vec<f64>)>,
}

impl Equations {
    fn request<'a>(
        &'a self,
        (state, shift): (&Vector, Option<Shift>),
        choice: &'a LinearSolver,
        effort: Effort,
        monitor: &'a Monitor,
    ) -> Request<'a> {
        let matrix = Arc::new(Linearisation { operator: &self.operator, state: state.clone(), shift });
        Request { solvers: &self.solvers, choice, matrix, orientation: Orientation::Plain, effort, monitor }
    }
}

impl Primal<'_> {
    pub fn solve(&self, guess: Vector) -> Result<Vector> {
        crate::solve::solve(self, guess, self.settings.strategy, self.settings.stop, self.monitor)
    }

    /// The mass matrix whose diagonal has, in each element, the sum of that of the Jacobian. That sum does not depend on the
    /// units of the components, it has the sign of the equation, and it is zero for a constraint.
    fn pseudo_mass(&self, u: &Vector) -> Result<Inertia> {
        let (operator, space) = (&self.equations.operator, self.equations.space());
        let (mass, own) = self.unit_mass.get_or_init(|| {
            let (mass, mut diagonal) = (Inertia::unit(space, |k| space.evolves(k)), vec![0.0; space.num_dofs()]);
            mass.add_diagonal(&mut diagonal);
            (mass, diagonal)
        });
        let jacobian = Linearisation { operator, state: u.clone(), shift: None };
        // Central differences have nothing on the diagonal.
        let diagonal =
            jacobian.upwind().map_or_else(|| jacobian.diagonal(), |part| Ok(jacobian.diagonal_of(&part?)))?;
        let total = |unknown| space.sharing().total(space.coefficients(unknown), |run| diagonal[run].iter().sum());
        let sign = |unknown: usize| if space.unknowns()[unknown].eliminated { 1.0 } else { total(unknown).signum() };
        let signs: Vec<f64> = (0..space.unknowns().len()).map(sign).collect();
        Ok(mass.clone().scaled(|unknown, cell| {
            let sum = |of: &[f64]| space.blocks(unknown, cell).flatten().map(|k| of[k].abs()).sum::<f64>();
            signs[unknown] * sum(&diagonal) / sum(own)
        }))
    }

    /// The degrees below that of the problem, each at most half again as high as the last.
    fn lower_degrees(&self) -> impl Iterator<Item = usize> {
        let (space, lowest) = (self.equations.space(), usize::from(!is_first_order(&self.equations.operator)));
        std::iter::successors(Some(lowest), |q| Some(q + (q / 2).max(1))).take_while(|&q| q < space.degree())
    }
}

impl System for Primal<'_> {
    fn is_linear(&self) -> bool {
        self.equations.operator.is_linear()
    }

    fn residual(&self, u: &Vector) -> Result<Vector> {
        let mut residual = self.equations.residual(u.as_slice())?;
        if let Some((shift, origin)) = self.stage {
            shift.add_product(Orientation::Plain, (u - origin).as_slice(), residual.as_mut_slice());
        }
        Ok(residual)
    }

    fn linearise(&self, u: &Vector, effort: Effort) -> Result<Box<dyn Jacobian + '_>> {
        let shift = self.stage.map(|(shift, _)| shift.clone());
        self.equations.request((u, shift), &self.settings.linear_solver, effort, self.monitor).prepare()
    }

    fn describe(&self, index: usize) -> String {
        self.equations.space().describe(index)
    }

    fn sharing(&self) -> &Sharing {
        self.equations.space().sharing()
    }

    fn margins(&self, u: &Vector) -> Vec<f64> {
        self.equations.operator.margins(u.as_slice())
    }

    /// A stage has its own mass term, and a shorter step in time does what this would.
    fn relax(&self, u: &Vector, cfl: f64) -> Option<Result<Relaxed<'_>>> {
        let relax = || {
            let mass = self.sharing().ranks.together("pseudo time", || self.pseudo_mass(u))?;
            let inertia = Arc::new(mass.scaled(|_, _| cfl.recip()));
            let (shift, choice) =
                (Shift { inertia, fixed: self.equations.operator.fixed() }, &self.settings.linear_solver);
            let request = self.equations.request((u, Some(shift.clone())), choice, Effort::Trial, self.monitor);
            Ok(Relaxed { jacobian: request.prepare()?, mass: Box::new(shift) })
        };
        self.stage.is_none().then(relax)
    }

    /// A degree at which the scheme does not exist, or has no solution that can be found, is passed over.
    fn coarse_start(&self, guess: &Vector) -> Option<Vector> {
        let mut best: Option<Function> = None;
        let guess = self.equations.function(guess.clone()).ok().filter(|_| self.may_coarsen)?;
        let stop = Stop { tolerance: ROUGH, max_steps: None };
        let settings = Settings { stop, linear_solver: LinearSolver::automatic(), ..*self.settings };
        for degree in self.lower_degrees() {
            let solve = |equations: Equations| {
                let monitor = self.monitor.within(format!("{} at degree {degree}", equations.operator.form().name));
                let start = equations.carry(best.as_ref().unwrap_or(&guess))?;
                let system = Primal { may_coarsen: false, ..equations.primal(&settings, &monitor) };
                equations.function(system.solve(start)?)
            };
            best = self.equations.operator.at_degree(degree).map(Equations::from).and_then(solve).ok().or(best);
        }
        self.equations.carry(&best?).ok()
    }
}

/// The adjoint equations at a state. Newton's method solves them in one step, and then checks the true residual.
pub(super) struct Adjoint<'a> {
    pub equations: &'a Equations,
    pub choice: &'a LinearSolver,
    pub monitor: &'a Monitor,
    pub u: &'a Vector,
    pub load: Vector,
}

impl System for Adjoint<'_> {
    fn is_linear(&self) -> bool {
        true
    }

    fn residual(&self, psi: &Vector) -> Result<Vector> {
        let product = |out: &mut [f64]| self.equations.operator.transposed(self.u.as_slice(), psi.as_slice(), out);
        Ok(self.equations.vector(product)? - &self.load)
    }

    fn linearise(&self, _: &Vector, effort: Effort) -> Result<Box<dyn Jacobian + '_>> {
        let request = self.equations.request((self.u, None), self.choice, effort, self.monitor);
        Request { orientation: Orientation::Transposed, ..request }.prepare()
    }

    fn describe(&self, index: usize) -> String {
        self.equations.space().describe(index)
    }

    fn sharing(&self) -> &Sharing {
        self.equations.space().sharing()
    }
}
