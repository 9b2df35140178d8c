//! A function in a file, to restart from. docs/restart.md gives the format.
//!
//! The file lists the cells of the whole mesh in order, so it does not depend on the ranks or on how functions are numbered.
//! Rank 0 alone touches it, a batch at a time.

mod load;
mod record;
mod save;

pub(crate) use load::load;
pub(crate) use save::save;

use crate::space::Space;
use crate::{Result, Solution};
use dualform_runtime::form::{Degree, Family, Unknown};
use std::path::Path;

const MAGIC: [u8; 8] = *b"dualform";
/// The latest version of the format. Every later release must read it too.
const VERSION: u32 = 1;

impl<S> Solution<S> {
    /// Saves the function to a file, from which [`Problem::load`](crate::Problem::load) restores it to the last bit.
    ///
    /// The file does not depend on the number of ranks. An existing one is replaced only once the new one is complete.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save(self.function(), 0.0, path.as_ref())
    }
}

/// The text by which a file identifies its unknowns.
fn unknowns(space: &Space) -> String {
    let describe = |of: &Unknown| {
        let family = match of.family {
            Family::Dg => "Dg".into(),
            Family::Cg => "Cg".into(),
            Family::Spline(smoothness) => format!("Spline(C{smoothness})"),
            Family::Bubble => "Bubble".into(),
            Family::Sbp => "Sbp".into(),
            Family::Real => "Real".into(),
        };
        let degree = match of.degree {
            _ if of.family == Family::Real => String::new(),
            Degree::Offset(0) => String::new(),
            Degree::Offset(offset) => format!(" of degree {offset:+}"),
            Degree::Fixed(degree) => format!(" of degree {degree}"),
        };
        let shape: String = of.shape.iter().map(|length| format!("[{length}]")).collect();
        format!("{}{shape} in {family}{degree}", of.name)
    };
    space.unknowns().iter().map(describe).collect::<Vec<_>>().join(", ")
}
