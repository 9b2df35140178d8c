//! The front door, as a user meets it: solutions, outputs, adjoints, files and errors.

#[path = "../common/mod.rs"]
mod common;
mod data;
mod errors;
mod first_example;
mod newton;
mod outputs;
mod quickstart;
mod schemes;
mod values;
mod vtu;

use common::*;
