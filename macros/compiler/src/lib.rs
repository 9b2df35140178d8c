//! The form compiler behind `dualform::scheme!`.

pub mod diagnostic;
pub mod graph;
pub mod model;
