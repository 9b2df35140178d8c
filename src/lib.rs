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
