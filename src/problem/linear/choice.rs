//! What a user can choose about the linear solver.

use crate::solve::precondition::Precondition;
use crate::solve::{Krylov, Matrix, Orientation};
use crate::{Error, Result};
use sprs::CsMat;
use std::sync::Arc;

/// The solver of each linear system, for [`SolveOptions::linear_solver`](crate::SolveOptions::linear_solver).
///
/// ```
/// use dualform::prelude::*;
/// use dualform_forms::interior_penalty::Sipg;
///
/// let mesh = Mesh::rectangle([0.0; 2], [1.0; 2], [16, 16], Shape::Quad)?;
/// let problem = Problem::new(Sipg::<2> { f: 1.0.into(), ..Sipg::default() }, &mesh, 3)?;
/// let u = problem.solve_with(SolveOptions::new().linear_solver(LinearSolver::cg(Preconditioner::Multilevel)))?;
/// assert!(u.history().unwrap().iterations[0] < 30);
/// # Ok::<(), dualform::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct LinearSolver {
    pub(super) method: Method,
    pub(super) is_assembled: bool,
    pub(super) restart: Option<usize>,
    pub(super) max_iterations: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub(super) enum Method {
    #[default]
    Automatic,
    Direct,
    Iterative(Krylov, Preconditioner),
}

impl LinearSolver {
    /// The default: direct for a small or a saddle-point problem, and iterative for others. If an iterative solver fails, a
    /// more robust one takes over.
    pub fn automatic() -> Self {
        LinearSolver::default()
    }

    /// Sparse Cholesky or LU factors.
    pub fn direct() -> Self {
        LinearSolver { method: Method::Direct, ..LinearSolver::default() }
    }

    /// Restarted GMRES, for any matrix.
    pub fn gmres(preconditioner: Preconditioner) -> Self {
        LinearSolver { method: Method::Iterative(Krylov::Gmres, preconditioner), ..LinearSolver::default() }
    }

    /// Conjugate gradients, for a symmetric definite matrix.
    pub fn cg(preconditioner: Preconditioner) -> Self {
        LinearSolver { method: Method::Iterative(Krylov::Cg, preconditioner), ..LinearSolver::default() }
    }

    /// A solver of your own: GMRES with [`Preconditioner::custom`]. An exact one ends it after an iteration or two.
    pub fn custom<I: Inverse + 'static>(prepare: impl Fn(&CsMat<f64>) -> Result<I> + Send + Sync + 'static) -> Self {
        LinearSolver::gmres(Preconditioner::custom(prepare))
    }

    /// Takes the products of an iterative solver from the assembled matrix. By default they are matrix-free.
    pub fn assembled(mut self) -> Self {
        self.is_assembled = true;
        self
    }

    /// Restarts GMRES after this many iterations. The default is 200, or as many as fit in a gigabyte.
    pub fn restart(mut self, iterations: usize) -> Self {
        self.restart = Some(iterations);
        self
    }

    /// Fails if one solve takes more iterations. The default is 5000.
    pub fn max_iterations(mut self, iterations: usize) -> Self {
        self.max_iterations = Some(iterations);
        self
    }

    pub(crate) fn check(&self) -> Result<()> {
        match [("restart", self.restart), ("max_iterations", self.max_iterations)].iter().find(|k| k.1 == Some(0)) {
            Some((name, _)) => Err(Error::Invalid(format!("`{name}` must be at least 1"))),
            None => Ok(()),
        }
    }
}

/// The approximate inverse of an iterative [`LinearSolver`].
///
/// A block is all the discontinuous unknowns of a cell, or the components of one function of another space.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Preconditioner {
    /// The inverses of the diagonal blocks.
    BlockJacobi,
    /// Incomplete factors by blocks, in an order that follows the flow.
    BlockIlu,
    /// A multigrid cycle. For an elliptic problem it goes through continuous spaces of falling degree and then through
    /// algebraic levels, and assembles only degree one. For others it corrects block ILU at a low degree.
    Multilevel,
    /// One of your own, from [`Preconditioner::custom`].
    #[non_exhaustive]
    Custom(Custom),
}

impl Preconditioner {
    /// One that `prepare` makes from each Jacobian.
    ///
    /// The matrix is stored by rows. Coefficients that `essential` fixes are taken out: their rows and columns have only
    /// a diagonal entry.
    pub fn custom<I: Inverse + 'static>(prepare: impl Fn(&CsMat<f64>) -> Result<I> + Send + Sync + 'static) -> Self {
        Preconditioner::Custom(Custom(Arc::new(move |matrix| Ok(Box::new(prepare(matrix)?)))))
    }
}

/// An exact or approximate inverse of your own, such as the factors from another library.
pub trait Inverse: Send + Sync {
    /// Sets x to the solution of A x = b.
    fn solve(&self, b: &[f64], x: &mut [f64]) -> Result<()>;

    /// Sets x to the solution of Aᵀ x = b. Adjoints need it.
    fn solve_transposed(&self, b: &[f64], x: &mut [f64]) -> Result<()>;
}

type Prepare = dyn Fn(&CsMat<f64>) -> Result<Box<dyn Inverse>> + Send + Sync;

/// The function of [`Preconditioner::custom`].
#[derive(Clone)]
pub struct Custom(pub(super) Arc<Prepare>);

impl PartialEq for Custom {
    fn eq(&self, other: &Custom) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl std::fmt::Debug for Custom {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("..")
    }
}

impl Precondition for Box<dyn Inverse> {
    fn apply(&self, _: &dyn Matrix, orientation: Orientation, b: &[f64], x: &mut [f64]) -> Result<()> {
        x.fill(0.0);
        if orientation == Orientation::Plain { self.solve(b, x) } else { self.solve_transposed(b, x) }
    }

    fn is_linear(&self) -> bool {
        false
    }
}
