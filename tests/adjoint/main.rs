//! The adjoint at work: locally refined spaces, estimates, adaptivity and gradients.

mod adapt;
#[path = "../common/mod.rs"]
mod common;
mod estimates;
mod gradients;
mod refinement;
mod schemes;

use common::*;
