//! One run of a kernel on a batch: [`access`] gathers coefficients, [`traces`] and [`lift`] give the jets, and
//! [`pointwise`] calls the generated code.

pub(super) mod access;
pub(super) mod lift;
pub(super) mod pointwise;
pub(super) mod traces;
