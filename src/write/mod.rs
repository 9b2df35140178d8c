//! Files for other programs to read.

mod atomic;
mod order;
mod vtu;

pub(crate) use vtu::vtu;
