//! A form compiler that derives adjoints, checks dual consistency and emits vectorised kernels.

mod error;

pub use error::{Error, Result};
pub use {nalgebra, sprs};
