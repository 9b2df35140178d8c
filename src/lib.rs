//! A form compiler that derives adjoints, checks dual consistency and emits vectorised kernels.

mod data;
mod error;
mod scheme;

#[doc(hidden)]
pub use data::Member;
pub use data::{Field, Piecewise, Value};
pub use error::{Error, Result};
#[doc(hidden)]
pub use scheme::private as __private;
pub use scheme::{Functional, Scheme, Unknown, Verdict};
pub use {nalgebra, sprs};

/// All that a program needs to write a scheme, solve it and read the results.
pub mod prelude {
    pub use crate::{Field, Piecewise};
    pub use crate::{Functional, Scheme, Unknown, Verdict, scheme};
}
