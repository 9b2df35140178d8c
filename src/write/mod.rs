//! Files for other programs to read.

mod atomic;
mod order;
mod svg;
mod vtu;

pub(crate) use atomic::replace;
pub(crate) use svg::{Anchor, Svg};
pub(crate) use vtu::vtu;
