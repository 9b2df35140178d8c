//! Writes the expansion of `scheme!`.
//!
//! The kernels and the tables that describe them are written as text. It is the same text that users snapshot, and
//! rustc lexes it far faster than an unoptimised macro could build it token by token. What users name, or what must
//! carry their spans, is built from tokens.

mod expression;
mod gradient;
mod interface;
mod kernel;
mod layout;
mod listing;
mod messages;
mod tables;
mod text;

pub use interface::{Compiled, Handle, Interface};
pub use listing::derived_forms;
pub use messages::{error, warning};
pub use tables::module;
