//! The front door, as a user meets it: solutions, outputs, adjoints, files and errors.

#[path = "../common/mod.rs"]
mod common;
mod contract;
mod data;
mod errors;
mod fallbacks;
mod files;
mod first_example;
mod iterative;
mod newton;
mod outputs;
mod pictures;
mod quickstart;
mod restart;
mod schemes;
mod time;
mod uniform;
mod values;

use common::*;
