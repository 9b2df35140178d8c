//! Calculus on tensor expressions, in the user's own names, for people to read.
//!
//! Verdicts and kernels come from the scalar graph, and nothing here can change them.
//!
//! ```
//! use dualform_compiler::symbolic::{Content, Role, Scheme};
//! use dualform_compiler::{lower, syntax};
//!
//! let written = syntax::parse_text(
//!     "#[dim(2)] struct Diffusion; unknown u: f64 in Cg, test v;
//!      residual { cell { exp(u) * dot(grad(u), grad(v)) } }",
//! )
//! .unwrap();
//! let (model, _) = lower::lower(&written, 2).unwrap();
//! let scheme = Scheme::new(&written, &model);
//!
//! let slope = scheme.linearise(&scheme.residual[0].items[0]);
//! let adjoint = scheme.by_parts(&slope, Content::DIRECTION).bare.coefficient(&scheme.variable(Role::Direction(0)));
//! assert_eq!(adjoint, scheme.parse("exp(u) * dot(grad(u), grad(v)) - div(exp(u) * grad(v))"));
//! ```

mod arithmetic;
mod components;
mod latex;
mod linearise;
mod operations;
mod partial;
mod read;
mod rewrite;
mod scheme;
mod simplify;
mod term;
mod text;
mod transpose;
mod variable;

pub use linearise::Jet;
pub use scheme::{Block, Fact, Scheme};
pub use term::{Across, Named, Node, Operation, Term};
pub use transpose::{ByParts, Form};
pub use variable::{Content, Role, Variable};
