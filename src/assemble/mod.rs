//! A compiled scheme on a mesh: its residual, its Jacobian and its outputs, as loops over batches of cells and faces.
//!
//! Set-up finds the [`sites`] of each integrand. Then [`vector`], [`matrix`] and [`functional`] run its [`kernel`] there,
//! which makes a [`system`]. The [`Operator`] is that system after [`elimination`], with its [`essential`] rows. Plans
//! are made when first used, so a program pays only for what it assembles.
//!
//! For finite differences, [`sbp`] takes the place of the system. Both are an [`assembly`].

mod assembly;
mod elimination;
mod essential;
mod facts;
mod functional;
mod kernel;
mod margins;
mod mass;
mod matrix;
mod operator;
mod sbp;
mod sensitivity;
mod shares;
mod sites;
mod system;
#[cfg(test)]
mod tests;
mod variant;
mod vector;
mod weighted;

pub(crate) use operator::Operator;
pub(crate) use sensitivity::{Sensitivities, Wanted};
pub(crate) use sites::data::Data;
pub(crate) use sites::domain::exactness;
pub(crate) use sites::region::sites as region_sites;
pub(crate) use variant::Subspace;
