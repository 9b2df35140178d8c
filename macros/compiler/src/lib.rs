//! The form compiler behind `dualform::scheme!`.

pub mod check;
pub mod diagnostic;
pub mod graph;
pub mod model;
