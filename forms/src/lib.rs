//! Ready schemes for `dualform`, each written to read like its paper.

pub mod interior_penalty;
