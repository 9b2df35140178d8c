//! What the code that `dualform::scheme!` generates links against, and the element-level arithmetic around it.
//!
//! This crate knows no mesh, file, solver or equation. It is an implementation detail of `dualform`, and has no
//! stable interface of its own.

pub mod element;
pub mod form;
pub mod kernel;
mod lanes;
pub mod pointwise;
pub mod reference;

pub use lanes::{LANES, Lanes, Level};
