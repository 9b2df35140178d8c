//! A scheme on a mesh: the front door to its residual, its solution, its outputs and their adjoints.

mod equations;
mod estimate;
mod goal;
mod gradient;
mod linear;
mod options;
mod systems;

pub(crate) use equations::Equations;
pub use estimate::Estimate;
pub(crate) use goal::Goal;
pub(crate) use linear::Shift;
pub use linear::{Inverse, LinearSolver, Preconditioner};
pub(crate) use options::Settings;
pub use options::SolveOptions;

use crate::checkpoint;
use crate::data::Member;
use crate::opaque::Opaque;
use crate::solve::Vector;
use crate::space::Degrees;
use crate::{Field, Mesh, Output, Piecewise, Result, Sbp, Scheme, Solution, Unknown, Value};
use nalgebra::DVector;
use sprs::CsMat;
use std::path::Path;

/// A scheme with its data, on a mesh and at a degree: the equations R(u, v) = 0 for all v.
///
/// ```
/// use dualform::prelude::*;
///
/// scheme! {
///     #[dim(1)]
///     struct Decay { rate: f64 }
///     unknown u: f64 in Dg, test v;
///     strong {
///         cell { dx(u, 0) + rate * u == 0; }
///         boundary { min(n[0], 0) * (u - 1) == 0; }
///     }
///     residual {
///         cell { -u * dx(v, 0) + rate * u * v }
///         interior { n[0] * (if n[0] > 0 { plus(u) } else { minus(u) }) * jump(v) }
///         boundary { (max(n[0], 0) * u + min(n[0], 0)) * v }
///     }
///     functional outflow { boundary { max(n[0], 0) * u } }
/// }
///
/// let mut problem = Problem::new(Decay { rate: 1.0 }, &Mesh::interval(0.0..1.0, 8)?, 4)?;
/// for rate in [1.0, 2.0] {
///     problem.update(|scheme| scheme.rate = rate)?;
///     let u = problem.solve()?;
///     assert!((problem.output(Decay::OUTFLOW, &u)? - f64::exp(-rate)).abs() < 1e-12);
/// }
/// # Ok::<(), dualform::Error>(())
/// ```
pub struct Problem<S> {
    scheme: S,
    equations: Opaque<Equations>,
}

/// Setting up.
impl<S: Scheme> Problem<S> {
    /// Discretises a scheme on a mesh, with polynomials of a degree.
    ///
    /// It fails if the scheme names a part that the mesh lacks, leaves boundary faces unclaimed, or declares in
    /// `strong` a fact about constants, `x` or `n` that is false.
    pub fn new(scheme: S, mesh: &Mesh, degree: usize) -> Result<Self> {
        let equations = Equations::new(S::FORM, scheme.members(), mesh, degree.into())?;
        Ok(Problem { scheme, equations })
    }

    /// [`Problem::new`] with a degree for each cell, for a scheme whose unknowns are in `Dg`.
    pub fn with_degrees(scheme: S, mesh: &Mesh, degrees: &[usize]) -> Result<Self> {
        let equations = Equations::new(S::FORM, scheme.members(), mesh, Degrees::per_cell(mesh, degrees)?)?;
        Ok(Problem { scheme, equations })
    }

    /// Discretises a scheme in `Sbp` by finite differences, with each cell of the mesh as a block of nodes.
    ///
    /// It fails as [`Problem::new`] does, and if the nodes of two blocks do not match or are too few for the operator.
    pub fn sbp(scheme: S, mesh: &Mesh, nodes: Sbp) -> Result<Self> {
        let equations = Equations::sbp(S::FORM, scheme.members(), mesh, &nodes)?;
        Ok(Problem { scheme, equations })
    }

    /// Changes the scheme's data and keeps the set-up. Earlier solutions stay valid. After an error nothing has changed.
    pub fn update(&mut self, change: impl FnOnce(&mut S)) -> Result<()> {
        let mut scheme = self.scheme.clone();
        change(&mut scheme);
        self.equations.operator.update(scheme.members())?;
        self.scheme = scheme;
        Ok(())
    }

    /// The scheme, with its present data.
    pub fn scheme(&self) -> &S {
        &self.scheme
    }

    /// The mesh.
    pub fn mesh(&self) -> &Mesh {
        self.equations.space().mesh()
    }

    /// The value of `degree` in the scheme, or the highest if cells differ.
    pub fn degree(&self) -> usize {
        self.equations.space().degree()
    }

    /// Its value in each cell.
    pub fn degrees(&self) -> Vec<usize> {
        (0..self.mesh().num_cells()).map(|cell| self.equations.space().degrees().at(cell)).collect()
    }

    /// The number of coefficients of a solution, and of equations. On a distributed mesh, those that this rank holds.
    pub fn num_dofs(&self) -> usize {
        self.equations.space().num_dofs()
    }

    /// That number for all ranks together, where one that several hold counts once.
    pub fn total_dofs(&self) -> usize {
        self.equations.space().total_dofs()
    }

    /// The L2 projection of a field onto one unknown. The other unknowns are zero.
    pub fn project<T: Value>(&self, unknown: Unknown<S, T>, field: Field<T>) -> Result<Solution<S>> {
        self.project_piecewise(unknown, field.into())
    }

    /// As [`Problem::project`], for data that jumps between cells, such as the [`field`](Solution::field) of a solution.
    pub fn project_piecewise<T: Value>(&self, unknown: Unknown<S, T>, data: Piecewise<T>) -> Result<Solution<S>> {
        self.equations.project(unknown.index, &Member::piecewise(&data)).map(Solution::new)
    }

    /// The function with these coefficients, given as a `Vec` or a nalgebra vector. They need not solve anything.
    pub fn solution(&self, coefficients: impl Into<DVector<f64>>) -> Result<Solution<S>> {
        self.equations.function(coefficients.into()).map(Solution::new)
    }

    /// The function in a file that [`Solution::save`] wrote, on any number of ranks.
    ///
    /// It fails with the cause if the file is damaged, or is for another mesh, other unknowns or another degree.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Solution<S>> {
        checkpoint::load(self.equations.space(), path.as_ref()).map(|(function, _)| Solution::new(function))
    }

    /// The same scheme and data with other equations.
    pub(crate) fn with_equations(&self, equations: Opaque<Equations>) -> Self {
        Problem { scheme: self.scheme.clone(), equations }
    }

    pub(crate) fn equations(&self) -> &Equations {
        &self.equations
    }

    /// Chooses the instruction set of the kernels, so that tests can reach each.
    #[doc(hidden)]
    pub fn set_level(&mut self, level: dualform_runtime::Level) {
        self.equations.operator.set_level(level);
    }
}

/// Solutions, outputs and adjoints.
impl<S: Scheme> Problem<S> {
    /// Solves the problem to rounding level, from zero. It chooses the nonlinear [`Strategy`](crate::Strategy) and the
    /// [`LinearSolver`] itself, and shows its progress on a terminal.
    ///
    /// It fails with [`Singular`](crate::Error::Singular), [`NotConverged`](crate::Error::NotConverged) or
    /// [`NotFinite`](crate::Error::NotFinite), and says where.
    pub fn solve(&self) -> Result<Solution<S>> {
        self.solve_with(SolveOptions::new())
    }

    /// Solves the problem to rounding level from a first guess, which may be of another degree, or on a mesh that
    /// this one was [refined](Mesh::refined_at) or [displaced](Problem::displaced) from.
    pub fn solve_from(&self, guess: &Solution<S>) -> Result<Solution<S>> {
        self.solve_with(SolveOptions::new().guess(guess))
    }

    /// Solves the problem with a first guess, a tolerance, a limit on the steps or a choice of methods.
    pub fn solve_with(&self, options: SolveOptions<S>) -> Result<Solution<S>> {
        self.equations.solve(options.guess.as_ref().map(Solution::function), &options.settings).map(Solution::new)
    }

    /// The output J(u).
    pub fn output(&self, output: impl Output<S>, u: &Solution<S>) -> Result<f64> {
        self.equations.output(&Goal::of(&output), u.function())
    }

    /// The derivative of an output with respect to the coefficients of `u`.
    pub fn output_derivative(&self, output: impl Output<S>, u: &Solution<S>) -> Result<DVector<f64>> {
        self.equations.output_derivative(&Goal::of(&output), u.function())
    }

    /// The discrete adjoint of an output: the psi with R'\[u\](w, psi) = J'\[u\](w) for all w.
    ///
    /// Adding r(v) to the residual changes the output by -r(psi), to first order. After a solve, the adjoint reuses its
    /// linear solver, with the factors or the preconditioner.
    pub fn adjoint(&self, output: impl Output<S>, u: &Solution<S>) -> Result<Solution<S>> {
        self.equations.adjoint(&Goal::of(&output), u.function(), None).map(Solution::new)
    }

    /// [`Problem::adjoint`] with a first guess, a tolerance or a linear solver.
    pub fn adjoint_with(
        &self,
        output: impl Output<S>,
        u: &Solution<S>,
        options: SolveOptions<S>,
    ) -> Result<Solution<S>> {
        let options = Some((options.guess.as_ref().map(Solution::function), &options.settings));
        self.equations.adjoint(&Goal::of(&output), u.function(), options).map(Solution::new)
    }
}

/// The algebraic system, for solvers and time integrators of your own.
///
/// Vectors have [`Problem::num_dofs`] entries, in the order of [`Solution::coefficients`]. The methods whose names end
/// in `_into` overwrite storage that you supply.
impl<S: Scheme> Problem<S> {
    /// R(u, v) for each test function v.
    pub fn residual(&self, u: &Solution<S>) -> Result<DVector<f64>> {
        self.vector(|out| self.residual_into(u, out))
    }

    /// [`Problem::residual`], written into `out`.
    pub fn residual_into(&self, u: &Solution<S>, out: &mut [f64]) -> Result<()> {
        self.equations.residual_into(u.function(), out)
    }

    /// The Jacobian R'\[u\], stored by rows, with a row for each test function.
    pub fn jacobian(&self, u: &Solution<S>) -> Result<CsMat<f64>> {
        self.equations.operator.jacobian(self.state(u)?)
    }

    /// [`Problem::jacobian`], written into a matrix that an earlier call of it returned.
    pub fn jacobian_into(&self, u: &Solution<S>, matrix: &mut CsMat<f64>) -> Result<()> {
        self.equations.operator.refill_jacobian(self.state(u)?, matrix)
    }

    /// The product of the Jacobian at `u` with `w`, computed without the matrix.
    pub fn jacobian_product(&self, u: &Solution<S>, w: &DVector<f64>) -> Result<DVector<f64>> {
        self.vector(|out| self.jacobian_product_into(u, w.as_slice(), out))
    }

    /// [`Problem::jacobian_product`], written into `out`.
    pub fn jacobian_product_into(&self, u: &Solution<S>, w: &[f64], out: &mut [f64]) -> Result<()> {
        self.equations.check_length("`w`", w)?;
        self.equations.check_length("`out`", out)?;
        self.equations.operator.tangent(self.state(u)?, w, out)
    }

    /// The product of the transposed Jacobian at `u` with `v`, computed without the matrix.
    pub fn transposed_product(&self, u: &Solution<S>, v: &DVector<f64>) -> Result<DVector<f64>> {
        self.vector(|out| self.transposed_product_into(u, v.as_slice(), out))
    }

    /// [`Problem::transposed_product`], written into `out`.
    pub fn transposed_product_into(&self, u: &Solution<S>, v: &[f64], out: &mut [f64]) -> Result<()> {
        self.equations.check_length("`v`", v)?;
        self.equations.check_length("`out`", out)?;
        self.equations.operator.transposed(self.state(u)?, v, out)
    }

    fn state<'a>(&self, u: &'a Solution<S>) -> Result<&'a [f64]> {
        self.equations.whole_state("the Jacobian and its products", u.function())
    }

    fn vector(&self, write: impl FnOnce(&mut [f64]) -> Result<()>) -> Result<Vector> {
        self.equations.vector(write)
    }
}

impl<S: Scheme> std::fmt::Debug for Problem<S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Problem")
            .field("scheme", &S::FORM.name)
            .field("mesh", self.mesh())
            .field("degree", &self.degree())
            .field("dofs", &self.num_dofs())
            .finish()
    }
}
