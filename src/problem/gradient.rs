//! The derivatives of an output with respect to the data and to the mesh, each from one adjoint solve.

use super::goal::Goal;
use super::{Equations, Problem};
use crate::assemble::{Sensitivities, Wanted};
use crate::gradient::Members;
use crate::solution::Function;
use crate::space::Nodes;
use crate::{Error, Mesh, Output, Result, Scheme, Solution};

/// Gradients. In each, `u` must solve the problem.
impl<S: Scheme> Problem<S> {
    /// The derivative of an output with respect to each member of the scheme's struct, under the member's name.
    ///
    /// That of a number or an array has the member's type. That of a `Field` or a `Piecewise` is a
    /// [`Sensitivity`](crate::Sensitivity). All are exact for the discrete problem, `essential` values included. Only in
    /// `Sbp` is that for the place of a `point` no better than the operator.
    pub fn gradient(&self, output: impl Output<S>, u: &Solution<S>) -> Result<S::Gradient> {
        Ok(S::gradient_from(&mut self.equations.gradient(&Goal::of(&output), u.function())?))
    }

    /// The positions of the nodes that place the cells, as `[node][axis]`: the vertices, and those that curve cells.
    ///
    /// A hanging node follows its neighbours and a periodic one its twin, so neither is listed.
    pub fn nodes(&self) -> Vec<f64> {
        Nodes::of(self.equations.space()).positions()
    }

    /// The derivative of an output with respect to the positions of [`Problem::nodes`].
    ///
    /// A `Field` and a `point` stay where they are in space, and data of cells moves with them. There is none for `Sbp`, or
    /// for a scheme with a `lift` or a derivative of `n`.
    pub fn shape_gradient(&self, output: impl Output<S>, u: &Solution<S>) -> Result<Vec<f64>> {
        let sums = self.equations.sensitivities(&Goal::of(&output), u.function(), Wanted::Nodes)?;
        Ok(Nodes::of(self.equations.space()).reduce(&sums.nodes))
    }

    /// The same problem with each of [`Problem::nodes`] moved by its displacement. Solutions carry over as first guesses.
    pub fn displaced(&self, displacements: &[f64]) -> Result<Problem<S>> {
        let mesh = self.equations.displaced(displacements)?;
        Ok(self.with_equations(self.equations.on(&mesh, self.equations.space().degrees().clone())?))
    }
}

impl Equations {
    fn gradient(&self, goal: &Goal, u: &Function) -> Result<Members> {
        self.together("`Problem::gradient`", || {
            let sums = self.sensitivities(goal, u, Wanted::Data)?.members;
            Ok(Members::new(self.space().mesh(), &self.operator.data().members, sums))
        })
    }

    fn sensitivities(&self, goal: &Goal, u: &Function, wanted: Wanted) -> Result<Sensitivities> {
        if wanted == Wanted::Nodes {
            self.check_elements()?;
        }
        let dual = self.dual(goal, u, None)?;
        let adjoint = (&dual.adjoint.complete()[..], dual.weights.as_slice());
        let sums = self.operator.sensitivities(self.state(u)?, &dual.goal.functionals, adjoint, wanted)?;
        if wanted == Wanted::Nodes && !sums.nodes.iter().all(|slope| slope.is_finite()) {
            let cause = "a term or a datum has no derivative in space somewhere";
            return Err(Error::NotFinite(format!("the shape gradient is NaN or infinite: {cause}")));
        }
        Ok(sums)
    }

    fn displaced(&self, displacements: &[f64]) -> Result<Mesh> {
        self.check_elements()?;
        Nodes::of(self.space()).displaced(displacements)
    }

    fn check_elements(&self) -> Result<()> {
        self.space().mesh().check_whole("moving nodes", "give the shape as data, or use one process")?;
        let cure = "take differences of outputs on moved meshes, or use a scheme in `Dg`";
        self.space()
            .grid()
            .map_or(Ok(()), |_| Err(Error::Unsupported(format!("the nodes of `Sbp` cannot be moved: {cure}"))))
    }
}
