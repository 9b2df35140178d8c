//! The steps of an element kernel around the pointwise function, on eight cells or faces at once.
//!
//! ```text
//! vector --Transfer--> nodal values --Interpolation--> reference derivatives --chain rule--> jets at points
//! ```
//!
//! A [`Trace`] runs these steps for one function on one side, forwards to evaluate and transposed to integrate. A
//! [`Block`] gives an element matrix. All are planned once for a basis and a rule, and then call
//! loops that are specialised by size, so the degree stays a run-time value.

mod block;
mod chain_rule;
mod combination;
mod contraction;
mod cursor;
mod indexed;
mod interpolation;
mod metric;
mod strands;
mod sweeps;
mod trace;
mod transfer;

pub use block::{Block, Corner, Corners, Coupling, Destination, Rows, Scatter, Sites, add_blocks};
pub use chain_rule::ChainRule;
pub use combination::{Combination, Records, Term, scale_weights};
pub use indexed::Indexed;
pub use interpolation::Interpolation;
pub use metric::{Multilinear, Operator, invert_jacobians};
pub use strands::{prefetch, prefetch_line};
pub use sweeps::Points;
pub use trace::{Slot, Trace};
pub use transfer::{Lanewise, Store, Transfer};
