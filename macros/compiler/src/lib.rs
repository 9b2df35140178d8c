//! The form compiler behind `dualform::scheme!`.

pub mod check;
pub mod derive;
pub mod diagnostic;
pub mod driver;
pub mod emit;
pub mod graph;
pub mod library;
pub mod limits;
pub mod lower;
pub mod model;
pub mod repair;
pub mod report;
pub mod schedule;
mod spelling;
pub mod symbolic;
pub mod syntax;
