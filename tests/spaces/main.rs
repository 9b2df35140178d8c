//! The spaces, the data that kernels read and convergence studies, as a user meets them.

#[path = "../common/mod.rs"]
mod common;
mod continuous;
mod data;
mod elimination;
mod sbp;
mod schemes;
mod splines;
mod study;
mod traps;

use common::*;
