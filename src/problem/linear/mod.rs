//! From a linearisation to a way to solve with it: the user's choice, or the first rung of a ladder that holds.

mod choice;
mod distributed;
mod levels;
mod matrix;
mod recipe;
mod structure;

pub use choice::{Inverse, LinearSolver, Preconditioner};
pub(crate) use matrix::{Linearisation, Shift};
pub(crate) use structure::is_first_order;

use crate::assemble::Operator;
use crate::ranks::Ranks;
use crate::solve::{Direct, Effort, Free, Iteration, Iterative, Jacobian, Krylov, Limits};
use crate::solve::{Matrix, Monitor, Orientation, Vector};
use crate::{Error, Result};
use choice::Method;
use recipe::{Prepared, Recipe, Symmetry};
use std::cell::OnceCell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use structure::{STUBBORN, is_second_order, needs_factors, separator};

/// Up to this separator, factors are about as fast as iterations.
const SMALL: f64 = 500.0;
/// Beyond it they take several minutes, and more memory than most machines have.
const AFFORDABLE: f64 = 8000.0;
const MAX_ITERATIONS: usize = 5000;
/// The bytes of the basis of GMRES.
const BASIS: usize = 1 << 30;

/// The solvers of the automatic choice, each more robust and dearer than the last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Rung {
    #[default]
    Elliptic,
    Robust,
    Ilu,
    Direct,
}

/// What a problem keeps from one linear solve to the next.
#[derive(Default)]
pub(crate) struct Solvers {
    direct: Direct,
    kept: Mutex<Kept>,
}

#[derive(Default)]
struct Kept {
    choice: LinearSolver,
    /// Those below have failed.
    rung: Rung,
    prepared: Option<Arc<Prepared>>,
}

impl Solvers {
    fn kept(&self) -> MutexGuard<'_, Kept> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The choice of the last solve.
    pub fn last_choice(&self) -> LinearSolver {
        self.kept().choice.clone()
    }
}

/// A matrix to solve with, and how.
pub(crate) struct Request<'a> {
    pub solvers: &'a Solvers,
    pub choice: &'a LinearSolver,
    pub matrix: Arc<Linearisation<&'a Operator>>,
    pub orientation: Orientation,
    pub effort: Effort,
    pub monitor: &'a Monitor,
}

impl<'a> Request<'a> {
    pub fn prepare(self) -> Result<Box<dyn Jacobian + 'a>> {
        self.ranks().together("preparing a linear solver", || self.chosen())
    }

    fn ranks(&self) -> Ranks {
        self.matrix.operator.space().ranks()
    }

    fn chosen(self) -> Result<Box<dyn Jacobian + 'a>> {
        self.solvers.kept().choice = self.choice.clone();
        let (operator, symmetry) = (self.matrix.operator, OnceCell::new());
        match &self.choice.method {
            Method::Direct => self.direct(),
            Method::Automatic if separator(operator.space()) <= SMALL || operator.space().mesh().dim() == 1 => {
                self.direct()
            }
            Method::Automatic if needs_factors(&self.matrix) => self.direct(),
            Method::Automatic => {
                let rung = self.solvers.kept().rung;
                self.climb(rung)
            }
            Method::Iterative(method, preconditioner) => {
                if *method == Krylov::Cg && !self.symmetry(&symmetry)?.is_exact() {
                    return Err(Error::Invalid("CG needs a symmetric Jacobian, and this one is not: use GMRES".into()));
                }
                let recipe = Recipe::of(preconditioner, self.choice.is_assembled, || self.is_elliptic(&symmetry))?;
                self.iterative(*method, recipe, symmetry.get(), MAX_ITERATIONS)
            }
        }
    }

    fn symmetry<'s>(&self, known: &'s OnceCell<Symmetry>) -> Result<&'s Symmetry> {
        match known.get() {
            Some(symmetry) => Ok(symmetry),
            None => Symmetry::of(&self.matrix).map(|symmetry| known.get_or_init(|| symmetry)),
        }
    }

    fn is_elliptic(&self, known: &OnceCell<Symmetry>) -> Result<bool> {
        Ok(is_second_order(self.matrix.operator) && self.symmetry(known)?.is_elliptic(self.matrix.operator))
    }

    fn direct(&self) -> Result<Box<dyn Jacobian + 'a>> {
        if !self.ranks().is_alone() {
            return self.distributed_factors();
        }
        self.monitor.name_linear_solver("direct".into());
        let describe = |dof| self.matrix.operator.space().describe(dof);
        self.solvers.direct.prepare(self.matrix.assemble()?, self.orientation, &describe)
    }

    fn iterative(
        &self,
        method: Krylov,
        recipe: Recipe,
        symmetry: Option<&Symmetry>,
        iterations: usize,
    ) -> Result<Box<dyn Jacobian + 'a>> {
        if !self.ranks().is_alone() {
            return self.distributed(method, recipe.in_petsc()?, iterations);
        }
        let fine = &self.matrix;
        self.monitor.name_linear_solver(format!("{} with {}", method.name(), recipe.name()));
        let last = self.solvers.kept().prepared.take().filter(|last| last.recipe == recipe);
        let prepared = match last {
            Some(last) if last.serves(fine)? => last,
            last => {
                drop(last);
                Arc::new(recipe.prepare(fine, symmetry)?)
            }
        };
        self.solvers.kept().prepared = Some(prepared.clone());
        let whole: Arc<dyn Matrix> = if self.choice.is_assembled { Arc::new(fine.assemble()?) } else { fine.clone() };
        Ok(self.iterating(whole, Iteration::Own(method, prepared.preconditioned.clone()), iterations))
    }

    fn iterating(&self, whole: Arc<dyn Matrix + 'a>, iteration: Iteration<'a>, most: usize) -> Box<dyn Jacobian + 'a> {
        Box::new(Iterative {
            matrix: Free { whole, fixed: self.matrix.operator.fixed() },
            sharing: self.matrix.operator.space().sharing(),
            orientation: self.orientation,
            iteration,
            limits: Limits { iterations: self.choice.max_iterations.unwrap_or(most), restart: self.restart() },
            monitor: self.monitor,
        })
    }

    fn restart(&self) -> usize {
        let bytes = self.matrix.operator.space().total_dofs().div_ceil(self.ranks().size()) * size_of::<f64>();
        self.choice.restart.unwrap_or((BASIS / bytes).clamp(20, 200))
    }

    /// The solver of a rung, or of the first above it that can be prepared.
    fn climb(self, rung: Rung) -> Result<Box<dyn Jacobian + 'a>> {
        let (symmetry, is_trial) = (OnceCell::new(), self.effort == Effort::Trial);
        let is_elliptic = rung <= Rung::Robust && self.is_elliptic(&symmetry)?;
        // An upwind matrix is far from central differences on short waves, so those take many iterations and no cycle.
        let is_central = self.matrix.operator.space().grid().is_some();
        let lowest = if is_central || !self.ranks().is_alone() { Rung::Ilu } else { Rung::Robust };
        let (rung, symmetry) = (if is_elliptic { rung } else { rung.max(lowest) }, symmetry.get());
        let prepared = match rung {
            Rung::Elliptic => {
                let method = if symmetry.is_some_and(Symmetry::is_exact) { Krylov::Cg } else { Krylov::Gmres };
                self.iterative(method, Recipe::Elliptic { is_assembled: self.choice.is_assembled }, symmetry, 200)
            }
            Rung::Robust => self.iterative(Krylov::Gmres, Recipe::Robust, symmetry, if is_trial { 150 } else { 1000 }),
            Rung::Ilu => {
                let is_brief = if is_central { self.has_cheap_factors() } else { is_trial };
                self.iterative(Krylov::Gmres, Recipe::BlockIlu, None, if is_brief { 400 } else { MAX_ITERATIONS })
            }
            Rung::Direct => return self.direct(),
        };
        match prepared {
            Ok(own) => Ok(Box::new(Ladder { request: self, rung, own, above: OnceCell::new() })),
            Err(error) => self.above(rung, error),
        }
    }

    /// Whether factors cost less than the thousands of iterations that central differences may take.
    fn has_cheap_factors(&self) -> bool {
        let space = self.matrix.operator.space();
        space.grid().is_some() && separator(space) <= STUBBORN
    }

    /// What follows a rung that has failed.
    fn above(&self, rung: Rung, error: Error) -> Result<Box<dyn Jacobian + 'a>> {
        let is_affordable = separator(self.matrix.operator.space()) <= AFFORDABLE;
        let next = match (&error, rung) {
            // Iterations might converge to one of many solutions, and only factors can tell.
            (Error::Singular(_), _) => Rung::Direct,
            (Error::NotConverged { .. }, Rung::Elliptic) => Rung::Robust,
            (Error::NotConverged { .. }, Rung::Robust) if self.effort == Effort::Full => Rung::Ilu,
            (Error::NotConverged { .. }, Rung::Ilu) => Rung::Direct,
            _ => return Err(error),
        };
        if next == Rung::Direct && !(is_affordable && self.effort == Effort::Full || self.has_cheap_factors()) {
            return Err(error);
        }
        let jacobian = Request { matrix: self.matrix.clone(), ..*self }.climb(next)?;
        self.solvers.kept.lock().iter_mut().for_each(|kept| kept.rung = kept.rung.max(next));
        Ok(jacobian)
    }
}

/// An iterative solver that hands over to the next rung when it fails. The scales stay its own.
struct Ladder<'a> {
    request: Request<'a>,
    rung: Rung,
    own: Box<dyn Jacobian + 'a>,
    above: OnceCell<Box<dyn Jacobian + 'a>>,
}

impl Jacobian for Ladder<'_> {
    fn product(&self, x: &Vector) -> Vector {
        self.own.product(x)
    }

    fn magnitudes(&self, x: &Vector) -> Vector {
        self.own.magnitudes(x)
    }

    fn solve(&self, b: &Vector) -> Result<Vector> {
        self.reduce(b, 0.0)
    }

    fn reduce(&self, b: &Vector, share: f64) -> Result<Vector> {
        if let Some(above) = self.above.get() {
            return above.reduce(b, share);
        }
        self.own.reduce(b, share).or_else(|error| {
            let above = self.request.above(self.rung, error)?;
            self.above.get_or_init(|| above).reduce(b, share)
        })
    }

    fn is_iterative(&self) -> bool {
        true
    }

    fn scales(&self) -> (&Vector, &Vector) {
        self.own.scales()
    }
}
