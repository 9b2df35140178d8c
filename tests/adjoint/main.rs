//! The adjoint at work: locally refined spaces, estimates, adaptivity, bounds and gradients.

mod adapt;
mod bounds;
#[path = "../common/mod.rs"]
mod common;
mod estimates;
mod gradients;
mod refinement;
mod schemes;

use common::*;
