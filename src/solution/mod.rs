//! Discrete functions: their values at points, their errors, and their use as data.

mod function;
mod norm;

pub(crate) use function::Function;
pub use norm::Norm;

use crate::data::Member;
use crate::{Field, History, Mesh, Piecewise, Result, Unknown, Value};
use nalgebra::DVector;
use std::marker::PhantomData;

/// A value for every unknown of the scheme `S` on a mesh: a solution, an adjoint, or a first guess.
///
/// It keeps its mesh, so it may outlive the [`Problem`](crate::Problem) that made it, and it serves any other problem of
/// the same scheme, mesh and degree.
pub struct Solution<S> {
    function: Function,
    scheme: PhantomData<fn() -> S>,
}

impl<S> Solution<S> {
    pub(crate) fn new(function: Function) -> Self {
        Solution { function, scheme: PhantomData }
    }

    pub(crate) fn function(&self) -> &Function {
        &self.function
    }

    /// The mesh.
    pub fn mesh(&self) -> &Mesh {
        self.function.space.mesh()
    }

    /// The coefficients, one unknown after another. Those of a `Dg` unknown are its values at the nodes of each cell,
    /// as `[cell][node][component]`, and those of other spaces are `[function][component]`. An eliminated unknown has none.
    pub fn coefficients(&self) -> &DVector<f64> {
        &self.function.coefficients
    }

    /// The coefficients, for a solver or a time integrator to change in place.
    ///
    /// A problem solves for eliminated unknowns afresh, but `at` and `field` go on showing their old values.
    pub fn coefficients_mut(&mut self) -> &mut [f64] {
        self.function.is_edited = true;
        self.function.coefficients.as_mut_slice()
    }

    /// How the solve went that gave this solution or adjoint. Other functions have no history.
    pub fn history(&self) -> Option<&History> {
        self.function.history.as_deref()
    }

    /// The value of an unknown at a point. On a face it is that of the cell with the lowest number.
    ///
    /// A point of a curved boundary is accepted even if the cells just miss it. Any other outside the mesh is an error.
    pub fn at<T: Value>(&self, unknown: Unknown<S, T>, x: &[f64]) -> Result<T> {
        Ok(T::unflatten(&self.function.at(unknown.index, x)?))
    }

    /// The norm of the difference between an unknown and a field.
    ///
    /// All components count. The difference from zero is the norm of the unknown itself.
    pub fn error<T: Value>(&self, unknown: Unknown<S, T>, exact: Field<T>, norm: Norm) -> Result<f64> {
        self.error_piecewise(unknown, exact.into(), norm)
    }

    /// As [`Solution::error`], against data that jumps between cells, such as the [`field`](Self::field) of a solution.
    pub fn error_piecewise<T: Value>(&self, unknown: Unknown<S, T>, exact: Piecewise<T>, norm: Norm) -> Result<f64> {
        norm::error(&self.function, unknown.index, &Member::piecewise(&exact), norm)
    }

    /// A copy of one unknown, as data for any scheme on the same mesh: the last time step, say, or a frozen velocity.
    pub fn field<T: Value>(&self, unknown: Unknown<S, T>) -> Piecewise<T> {
        self.function.datum(unknown.index).into_piecewise()
    }
}

impl<S> Clone for Solution<S> {
    fn clone(&self) -> Self {
        Solution::new(self.function.clone())
    }
}

impl<S> std::fmt::Debug for Solution<S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let space = &self.function.space;
        f.debug_struct("Solution")
            .field("unknowns", &space.unknowns().iter().map(|unknown| unknown.name).collect::<Vec<_>>())
            .field("degree", &space.degree())
            .field("dofs", &space.num_dofs())
            .finish()
    }
}
