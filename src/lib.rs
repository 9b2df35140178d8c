//! A form compiler that derives adjoints, checks dual consistency and emits vectorised kernels.
//!
//! Write a Galerkin scheme and its outputs in [`scheme!`]. The macro derives the Jacobian and the discrete
//! adjoint, and refuses to compile an output that is dual inconsistent, since that would converge at about half the
//! order. Then put the scheme on a [`Mesh`] to make a [`Problem`], and solve it for a [`Solution`].
//!
//! ```
#![doc = include_str!("../examples/quickstart.rs")]
//! ```
//!
//! | to | see |
//! | --- | --- |
//! | give a scheme its data | [`Field`], [`Piecewise`], [`Problem::update`] |
//! | solve | [`Problem::solve`], [`SolveOptions`], [`LinearSolver`] |
//! | step in time | [`Stepper`] |
//! | compute outputs and adjoints | [`Problem::output`], [`Problem::adjoint`], [`Output`] |
//! | estimate and control their errors | [`Problem::estimate`], [`Problem::adapt`], [`Problem::bounds`] |
//! | differentiate them | [`Problem::gradient`], [`Problem::shape_gradient`], [`TaylorTest`] |
//! | read a solution | [`Solution::at`], [`Solution::error`] |
//! | look at one | [`Solution::write_svg`], [`Solution::write_vtu`], [`Picture`], [`Vtu`], [`TimeSeries`] |
//! | save one, and restart | [`Solution::save`], [`Problem::load`], [`Stepper::save`] |
//! | run on many machines | [`World`], [`Mesh::distributed`] |
//! | use a solver of your own | [`LinearSolver::custom`], [`Problem::residual`], [`Problem::jacobian`], [`Problem::jacobian_product`] |
//!
//! Unoptimised kernels are far slower. Run with `--release`, or add this to your `Cargo.toml`:
//!
//! ```toml
//! [profile.dev.package."*"]
//! opt-level = 3
//! ```

mod adapt;
mod assemble;
mod bound;
mod checkpoint;
mod data;
mod error;
mod gradient;
mod mesh;
mod opaque;
mod output;
mod problem;
mod ranks;
mod scheme;
mod solution;
mod solve;
mod space;
mod spare;
mod study;
mod time;
mod write;

pub use adapt::{Adapt, AdaptStep, Adapted};
pub use bound::{Bounds, Bracket};
pub use data::{Field, Piecewise, Value};
pub use dualform_runtime::reference::Shape;
pub use error::{Error, Result};
pub use gradient::{Sensitivity, TaylorTest};
pub use mesh::Mesh;
pub use output::{Combination, Output};
pub use problem::{Estimate, Inverse, LinearSolver, Preconditioner, Problem, SolveOptions};
pub use ranks::World;
#[doc(hidden)]
pub use scheme::private as __private;
pub use scheme::{Functional, Scheme, Unknown, Verdict};
pub use solution::{Norm, Solution};
pub use solve::{History, Strategy};
pub use space::sbp::Sbp;
pub use study::{Convergence, Series, Study};
pub use time::{Stepper, TimeScheme};
pub use write::{Picture, TimeSeries, Vtu, write_matrix_market};
pub use {nalgebra, sprs};

/// All that a program needs to write a scheme, solve it and read the results.
pub mod prelude {
    pub use crate::{Adapt, Bounds, Convergence, Study, TaylorTest};
    pub use crate::{Estimate, Norm, Output, Problem, Sbp, Solution, SolveOptions};
    pub use crate::{Field, Mesh, Piecewise, Shape, World};
    pub use crate::{Functional, Scheme, Unknown, Verdict, library, scheme};
    pub use crate::{LinearSolver, Preconditioner, Stepper, TimeScheme};
    pub use crate::{Picture, TimeSeries, Vtu, write_matrix_market};
}

/// Runs the examples of the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/tutorial.md")]
#[doc = include_str!("../docs/language.md")]
#[doc = include_str!("../docs/meshes.md")]
#[doc = include_str!("../docs/restart.md")]
#[doc = include_str!("../docs/distributed.md")]
#[doc = include_str!("../docs/solving.md")]
#[doc = include_str!("../docs/solvers.md")]
#[doc = include_str!("../docs/time.md")]
#[doc = include_str!("../docs/spaces.md")]
#[doc = include_str!("../docs/flows.md")]
#[doc = include_str!("../docs/sbp.md")]
#[doc = include_str!("../docs/adaptivity.md")]
#[doc = include_str!("../docs/gradients.md")]
#[doc = include_str!("../docs/bounds.md")]
#[doc = include_str!("../docs/convergence.md")]
#[doc = include_str!("../docs/output.md")]
struct Manual;
