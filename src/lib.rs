//! A form compiler that derives adjoints, checks dual consistency and emits vectorised kernels.

mod assemble;
mod data;
mod error;
mod mesh;
mod output;
mod scheme;
mod solve;
mod space;

#[doc(hidden)]
pub use data::Member;
pub use data::{Field, Piecewise, Value};
pub use dualform_runtime::reference::Shape;
pub use error::{Error, Result};
pub use mesh::Mesh;
pub use output::{Combination, Output};
#[doc(hidden)]
pub use scheme::private as __private;
pub use scheme::{Functional, Scheme, Unknown, Verdict};
pub use {nalgebra, sprs};

/// All that a program needs to write a scheme, solve it and read the results.
pub mod prelude {
    pub use crate::{Field, Mesh, Piecewise, Shape};
    pub use crate::{Functional, Scheme, Unknown, Verdict, scheme};
}
