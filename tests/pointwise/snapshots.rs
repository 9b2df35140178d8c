//! Guards the derived forms and the generated code against change.

use crate::reference::lowered;
use crate::schemes::{euler, sipg};
use dualform::Scheme;
use dualform_compiler::{derive::derive, emit};

fn derived_forms(source: &str, dim: usize) -> String {
    let mut scheme = lowered(source, dim);
    let derived = derive(&mut scheme);
    emit::derived_forms(&mut scheme, &derived)
}

#[test]
fn sipg_forms() {
    insta::assert_snapshot!(derived_forms(sipg::SOURCE, 2));
}

#[test]
fn euler_forms() {
    insta::assert_snapshot!(derived_forms(euler::SOURCE, 2));
}

#[test]
fn sipg_code() {
    insta::assert_snapshot!(sipg::Sipg::<1>::generated_code());
}

/// The macro ran in another process, so this also shows that the code depends on nothing but the scheme.
#[test]
fn expansion_is_deterministic() {
    let mut scheme = lowered(euler::SOURCE, 2);
    let derived = derive(&mut scheme);
    assert_eq!(emit::module(&mut scheme, &derived), euler::Euler::generated_code());
}
