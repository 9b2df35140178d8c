//! The form compiler behind `dualform::scheme!`.

pub mod check;
pub mod diagnostic;
pub mod graph;
pub mod library;
pub mod limits;
pub mod lower;
pub mod model;
mod spelling;
pub mod syntax;
