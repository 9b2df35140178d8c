//! Random jets that satisfy given equations and inequalities, and the test for zero on them.

mod branches;
mod inequalities;
mod newton;
mod projection;
mod ranges;
mod sample;
mod sampler;
mod survey;
mod tape;

pub use inequalities::Inequality;
pub use sample::Sample;
pub use sampler::Constraints;
pub use survey::{Inquiry, Obstacle, Outcome, samples, survey};
pub use tape::Tape;
