//! The data of a scheme: constants, functions of position, and functions that jump between cells.

mod sampler;
mod source;
mod value;

pub(crate) use sampler::Sampler;
pub use value::Value;

use crate::Mesh;
use crate::opaque::Opaque;
use source::{CellFunction, Source};
use std::marker::PhantomData;
use std::sync::Arc;

/// A function of position that is smooth in each cell and has one value on each face.
///
/// Its derivatives come from interpolating it in each cell, so it may have kinks on faces. Clones share the function.
///
/// ```
/// use dualform::Field;
///
/// let source = Field::new(|x| x[0].sin() * x[1]);
/// let wind: Field<[f64; 2]> = [1.0, 0.0].into();
/// ```
#[derive(Clone)]
pub struct Field<T = f64> {
    source: Source,
    value: PhantomData<T>,
}

impl<T: Value> Field<T> {
    /// The field `f(x)`, where `x` has as many coordinates as the mesh has dimensions.
    pub fn new(f: impl Fn(&[f64]) -> T + Send + Sync + 'static) -> Self {
        Field { source: Source::Function(Arc::new(move |x, out| f(x).flatten(out))), value: PhantomData }
    }
}

impl<T: Value> From<T> for Field<T> {
    fn from(value: T) -> Self {
        Field { source: Source::Uniform(value.flattened().into()), value: PhantomData }
    }
}

impl<T> std::fmt::Debug for Field<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Field({:?})", self.source)
    }
}

/// A function that is smooth in each cell and has two values on each interior face: a material, or an earlier solution.
///
/// A [`Field`] or a constant converts into one. Clones share their values.
///
/// ```
/// use dualform::Piecewise;
///
/// let conductivity: Piecewise = Piecewise::by_region([("steel", 50.0), ("foam", 0.03)]);
/// let uniform: Piecewise = 1.0.into();
/// ```
#[derive(Clone)]
pub struct Piecewise<T = f64> {
    source: Source,
    value: PhantomData<T>,
}

impl<T: Value> Piecewise<T> {
    /// A constant or a [`Field`] for each region of the mesh, given by its name or its Gmsh number.
    ///
    /// Every cell must lie in exactly one of the regions. That is checked when the data meets a mesh.
    pub fn by_region<N: ToString, V: Into<Field<T>>>(regions: impl IntoIterator<Item = (N, V)>) -> Self {
        let regions = regions.into_iter().map(|(name, value)| (name.to_string(), value.into().source));
        Piecewise::of(Source::Regions(regions.collect()))
    }

    /// One constant for each cell, in the order of the mesh. If that is distributed, for each cell of the whole mesh.
    pub fn per_cell(values: impl IntoIterator<Item = T>) -> Self {
        let mut flat = Vec::new();
        for value in values {
            let start = flat.len();
            flat.resize(start + T::COMPONENTS, 0.0);
            value.flatten(&mut flat[start..]);
        }
        Piecewise::of(Source::Cells(flat.into()))
    }

    fn of(source: Source) -> Self {
        Piecewise { source, value: PhantomData }
    }
}

impl<T: Value> From<Field<T>> for Piecewise<T> {
    fn from(field: Field<T>) -> Self {
        Piecewise::of(field.source)
    }
}

impl<T: Value> From<T> for Piecewise<T> {
    fn from(value: T) -> Self {
        Field::from(value).into()
    }
}

impl<T> std::fmt::Debug for Piecewise<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Piecewise({:?})", self.source)
    }
}

/// One member of a scheme's struct, with its type erased.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Member {
    source: Source,
    components: usize,
    /// Whether the struct declares plain numbers, which kernels read as constants and not point by point.
    is_constant: bool,
}

impl Member {
    /// A member that is `f64` or an array of it.
    pub fn constant<T: Value>(value: &T) -> Member {
        Member::numbers(&value.flattened())
    }

    /// A member that is a [`Field`].
    pub fn field<T: Value>(field: &Field<T>) -> Member {
        Member::varying(&field.source, T::COMPONENTS)
    }

    /// A member that is a [`Piecewise`].
    pub fn piecewise<T: Value>(piecewise: &Piecewise<T>) -> Member {
        Member::varying(&piecewise.source, T::COMPONENTS)
    }

    // These two are not generic, and so are not compiled again in a user's crate.
    fn numbers(values: &[f64]) -> Member {
        Member { source: Source::Uniform(values.into()), components: values.len(), is_constant: true }
    }

    fn varying(source: &Source, components: usize) -> Member {
        Member { source: source.clone(), components, is_constant: false }
    }

    /// The datum whose components a function writes at each reference point of each cell of a mesh.
    pub(crate) fn discrete(mesh: &Mesh, components: usize, function: Arc<CellFunction>) -> Member {
        Member { source: Source::Discrete(Opaque::new(mesh.clone()), function), components, is_constant: false }
    }

    /// The datum with its type restored.
    pub(crate) fn into_piecewise<T: Value>(self) -> Piecewise<T> {
        debug_assert_eq!(self.components, T::COMPONENTS);
        Piecewise::of(self.source)
    }

    /// The components of a constant member. A `Field` or `Piecewise` has none, even if it is uniform.
    pub fn constants(&self) -> &[f64] {
        match &self.source {
            Source::Uniform(values) if self.is_constant => values,
            _ => &[],
        }
    }

    /// The number of scalar components.
    pub fn components(&self) -> usize {
        self.components
    }

    /// Whether it is a function of x, which stays where it is when the mesh moves.
    pub(crate) fn is_fixed_in_space(&self) -> bool {
        let is_function = |source: &Source| matches!(source, Source::Function(_));
        is_function(&self.source)
            || matches!(&self.source, Source::Regions(all) if all.iter().any(|part| is_function(&part.1)))
    }

    /// Whether the two are known to be equal: the same numbers, or clones of one function.
    pub fn same_as(&self, other: &Member) -> bool {
        self.source.same_as(&other.source)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_plain_numbers_are_constants() {
        assert_eq!(Member::constant(&[[1.0, 2.0], [3.0, 4.0]]).constants(), [1.0, 2.0, 3.0, 4.0]);
        let uniform = Member::field(&Field::from([1.0, 2.0]));
        assert_eq!((uniform.constants(), uniform.components()), (&[][..], 2));
    }

    #[test]
    fn functions_are_the_same_only_if_one_is_a_clone() {
        let make = |k: f64| Field::new(move |x| k * x[0]);
        let field = make(1.0);
        assert!(Member::field(&field).same_as(&Member::field(&field.clone())));
        assert!(!Member::field(&field).same_as(&Member::field(&make(2.0))));
        assert!(Member::constant(&1.0).same_as(&Member::constant(&1.0)));
        assert!(!Member::constant(&0.0).same_as(&Member::constant(&-0.0)));
    }
}
