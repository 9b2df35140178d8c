//! A form compiler that derives adjoints, checks dual consistency and emits vectorised kernels.

mod assemble;
mod data;
mod error;
mod mesh;
mod output;
mod problem;
mod scheme;
mod solution;
mod solve;
mod space;
mod write;

#[doc(hidden)]
pub use data::Member;
pub use data::{Field, Piecewise, Value};
///
/// ```
/// use dualform::prelude::*;
///
/// library! {
///     mod faces {
///         fn upwind(b, w) { if dot(b, n) > 0 { plus(w) } else { minus(w) } }
///     }
/// }
///
/// scheme! {
///     #[dim(2)]
///     #[allow(unchecked)]
///     struct Transport { b: [f64; 2] }
///     use faces;
///     unknown u: f64 in Dg, test v;
///     residual {
///         cell { u * v - u * dot(b, grad(v)) }
///         interior { dot(b, n) * upwind(b, u) * jump(v) }
///     }
/// }
/// # fn main() {}
/// ```
pub use dualform_macros::library;
pub use dualform_runtime::reference::Shape;
pub use error::{Error, Result};
pub use mesh::Mesh;
pub use output::{Combination, Output};
pub use problem::{Problem, SolveOptions};
#[doc(hidden)]
pub use scheme::private as __private;
pub use scheme::{Functional, Scheme, Unknown, Verdict};
pub use solution::{Norm, Solution};
pub use {nalgebra, sprs};

/// All that a program needs to write a scheme, solve it and read the results.
pub mod prelude {
    pub use crate::{Field, Mesh, Piecewise, Shape};
    pub use crate::{Functional, Scheme, Unknown, Verdict, library, scheme};
    pub use crate::{Norm, Output, Problem, Solution, SolveOptions};
}
