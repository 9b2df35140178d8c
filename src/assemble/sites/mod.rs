//! Where an integrand is evaluated, and in what order.
//!
//! The cells or faces of a [`region`] are sorted into the tasks of a [`partition`], and there into a [`batch`] of each
//! [`class`]. With their geometry they are a [`domain`], and with their [`data`] an [`integral`].

pub(super) mod batch;
pub(super) mod class;
pub(super) mod data;
pub(super) mod domain;
pub(super) mod integral;
pub(super) mod partition;
pub(super) mod region;
pub(super) mod schedule;
