//! The errors and warnings of `scheme!`, as rustc prints them.
//!
//! After a change to a message, `TRYBUILD=overwrite cargo test --test ui` writes the expected output anew.

#[test]
fn messages() {
    trybuild::TestCases::new().compile_fail("tests/ui/cases/*.rs");
}
