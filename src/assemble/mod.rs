//! A compiled scheme on a mesh: its residual, its Jacobian and its outputs, as loops over batches of cells and faces.
//!
//! Set-up finds the sites of each integrand's [`region`], sorts them into batches within the tasks of a [`partition`],
//! and stores their geometry ([`domain`]) and [`data`]. Then [`vector`], [`matrix`] and [`functional`] run the kernels,
//! which makes a [`system`]. The [`Operator`] is that system after [`elimination`], with its [`essential`] rows. Plans
//! are made when first used, so a program pays only for what it assembles.
//!
//! For finite differences, [`sbp`] takes the place of the system. Both are an [`assembly`].

mod access;
mod assembly;
mod batch;
mod class;
mod clearing;
mod columns;
mod data;
mod diagonal;
mod domain;
mod elimination;
mod essential;
mod facts;
mod functional;
mod integral;
mod lift;
mod margins;
mod mass;
mod matrix;
mod multilinear;
mod operator;
mod partition;
mod pattern;
mod pointwise;
mod region;
mod sbp;
mod schedule;
mod sensitivity;
mod shares;
mod system;
mod target;
#[cfg(test)]
mod tests;
mod traces;
mod uniform;
mod variant;
mod vector;
mod weighted;

pub(crate) use data::Data;
pub(crate) use domain::exactness;
pub(crate) use operator::Operator;
pub(crate) use region::sites as region_sites;
pub(crate) use sensitivity::{Sensitivities, Wanted};
pub(crate) use variant::Subspace;
