//! What [`Problem::gradient`](crate::Problem::gradient) returns for each kind of member, and a test of any gradient.

mod taylor;

pub use taylor::TaylorTest;

use crate::data::Member;
use crate::{Field, Mesh, Piecewise, Result, Value};

/// The derivative of an output with respect to a [`Field`] or a [`Piecewise`]: what a constant does that is added to it in
/// some of the cells.
///
/// On a face, a `Field` counts as part of one of the two cells.
#[derive(Clone)]
pub struct Sensitivity<T = f64> {
    mesh: Mesh,
    cells: Vec<T>,
    total: T,
}

impl<T: Value> Sensitivity<T> {
    /// For each cell: the gradient with respect to the values of [`Piecewise::per_cell`]. On a distributed mesh, for
    /// each cell of this rank, and zero for its ghosts.
    pub fn per_cell(&self) -> &[T] {
        &self.cells
    }

    /// For a region, by its name or its Gmsh number: the gradient with respect to its value in [`Piecewise::by_region`].
    ///
    /// All ranks of a distributed mesh must ask together.
    pub fn region(&self, name: impl ToString) -> Result<T> {
        let cells = self.mesh.cells_called(&name.to_string())?;
        let values = cells.iter().flat_map(|&cell| self.cells[cell as usize].flattened());
        let sum = || Ok(T::unflatten(&summed(&self.mesh, values, T::COMPONENTS)));
        self.mesh.ranks().together("`Sensitivity::region`", sum)
    }

    /// For the whole mesh: the gradient with respect to a uniform value.
    pub fn total(&self) -> T {
        self.total
    }
}

/// The sum over all ranks of each of so many components, which take turns.
fn summed(mesh: &Mesh, values: impl Iterator<Item = f64>, components: usize) -> Vec<f64> {
    let mut sums = vec![0.0; components];
    values.enumerate().for_each(|(k, value)| sums[k % components] += value);
    mesh.ranks().sum_each(&mut sums);
    sums
}

impl<T: Value> std::fmt::Debug for Sensitivity<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Sensitivity({:?} over {} cells)", self.total, self.mesh.total_cells())
    }
}

/// The derivatives with respect to the members of a struct, to be taken in order.
#[doc(hidden)]
pub struct Members {
    mesh: Mesh,
    /// The components of each, and their sums over the cells.
    members: std::vec::IntoIter<[Vec<f64>; 2]>,
}

impl Members {
    pub(crate) fn new(mesh: &Mesh, members: &[Member], sums: Vec<Vec<f64>>) -> Members {
        let with_total = |(member, own): (&Member, Vec<f64>)| match member.constants() {
            [] => [own.clone(), summed(mesh, own.into_iter(), member.components())],
            _ => [own, Vec::new()],
        };
        Members {
            mesh: mesh.clone(),
            members: members.iter().zip(sums).map(with_total).collect::<Vec<_>>().into_iter(),
        }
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

    /// The derivative with these components, and these sums of them over the cells.
    fn derivative(mesh: &Mesh, components: &[Vec<f64>; 2]) -> Self::Derivative;
}

impl<T: Value> Differentiable for T {
    type Derivative = T;

    fn derivative(_: &Mesh, [components, _]: &[Vec<f64>; 2]) -> T {
        T::unflatten(components)
    }
}

impl<T: Value> Differentiable for Piecewise<T> {
    type Derivative = Sensitivity<T>;

    fn derivative(mesh: &Mesh, [components, total]: &[Vec<f64>; 2]) -> Sensitivity<T> {
        let cells = components.chunks(T::COMPONENTS).map(T::unflatten).collect();
        Sensitivity { mesh: mesh.clone(), cells, total: T::unflatten(total) }
    }
}

impl<T: Value> Differentiable for Field<T> {
    type Derivative = Sensitivity<T>;

    fn derivative(mesh: &Mesh, components: &[Vec<f64>; 2]) -> Sensitivity<T> {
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
