//! The form compiler behind `dualform::scheme!`. It has no stable interface of its own.
//!
//! [`driver`] runs the passes in this order: [`syntax`], [`lower`], [`check`], [`repair`], [`report`], [`mod@derive`],
//! [`schedule`] and [`emit`]. They work on a [`model`] of the scheme in a scalar [`graph`], and print through [`symbolic`].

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
