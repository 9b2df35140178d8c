//! What [`Problem::gradient`](crate::Problem::gradient) returns for each kind of member, and a test of any gradient.

mod taylor;

pub use taylor::TaylorTest;

use crate::{Field, Mesh, Piecewise, Result, Value};

/// The derivative of an output with respect to a [`Field`] or a [`Piecewise`]: what a constant does that is added to it in
/// some of the cells.
///
/// On a face, a `Field` counts as part of one of the two cells.
#[derive(Clone)]
pub struct Sensitivity<T = f64> {
    mesh: Mesh,
    cells: Vec<T>,
}

impl<T: Value> Sensitivity<T> {
    /// For each cell: the gradient with respect to the values of [`Piecewise::per_cell`].
    pub fn per_cell(&self) -> &[T] {
        &self.cells
    }

    /// For a region, by its name or its Gmsh number: the gradient with respect to its value in [`Piecewise::by_region`].
    pub fn region(&self, name: impl ToString) -> Result<T> {
        Ok(self.sum(self.mesh.cells_called(&name.to_string())?.iter().map(|&cell| cell as usize)))
    }

    /// For the whole mesh: the gradient with respect to a uniform value.
    pub fn total(&self) -> T {
        self.sum(0..self.cells.len())
    }

    fn sum(&self, cells: impl Iterator<Item = usize>) -> T {
        let mut sums = vec![0.0; T::COMPONENTS];
        cells.for_each(|cell| sums.iter_mut().zip(self.cells[cell].flattened()).for_each(|(sum, x)| *sum += x));
        T::unflatten(&sums)
    }
}

impl<T: Value> std::fmt::Debug for Sensitivity<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Sensitivity({:?} over {} cells)", self.total(), self.cells.len())
    }
}

/// The derivatives with respect to the members of a struct, to be taken in order.
#[doc(hidden)]
pub struct Members {
    mesh: Mesh,
    members: std::vec::IntoIter<Vec<f64>>,
}

impl Members {
    pub(crate) fn new(mesh: &Mesh, members: Vec<Vec<f64>>) -> Members {
        Members { mesh: mesh.clone(), members: members.into_iter() }
    }

    /// The derivative with respect to the next member.
    pub fn take<T: Differentiable>(&mut self) -> T::Derivative {
        T::derivative(&self.mesh, &self.members.next().unwrap_or_default())
    }
}

/// The type of a member.
#[doc(hidden)]
pub trait Differentiable {
    /// The type of a derivative with respect to it.
    type Derivative: Clone + std::fmt::Debug;

    /// The derivative with these components.
    fn derivative(mesh: &Mesh, components: &[f64]) -> Self::Derivative;
}

impl<T: Value> Differentiable for T {
    type Derivative = T;

    fn derivative(_: &Mesh, components: &[f64]) -> T {
        T::unflatten(components)
    }
}

impl<T: Value> Differentiable for Piecewise<T> {
    type Derivative = Sensitivity<T>;

    fn derivative(mesh: &Mesh, components: &[f64]) -> Sensitivity<T> {
        Sensitivity { mesh: mesh.clone(), cells: components.chunks(T::COMPONENTS).map(T::unflatten).collect() }
    }
}

impl<T: Value> Differentiable for Field<T> {
    type Derivative = Sensitivity<T>;

    fn derivative(mesh: &Mesh, components: &[f64]) -> Sensitivity<T> {
        Piecewise::<T>::derivative(mesh, components)
    }
}

/// The struct that has a derivative for each member of a scheme's. Only `scheme!` implements this.
#[doc(hidden)]
pub trait HasGradient {
    /// That struct.
    type Gradient: Clone + std::fmt::Debug;

    /// Fills it.
    fn gradient_from(members: &mut Members) -> Self::Gradient;
}
