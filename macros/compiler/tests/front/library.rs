//! The names that a library brings in. `@gas { … }` is what `use gas;` becomes.

use dualform_compiler::library;
use quote::quote;

use crate::support::{assert_error, lowered, scheme, total};

fn value(items: &str, expr: &str) -> f64 {
    let scheme = lowered(&scheme(2, &format!("{items} functional j {{ cell {{ {expr} }} }}")));
    total(&scheme, &scheme.functionals[0].blocks[0])
}

#[test]
fn a_library_and_a_scheme_each_keep_their_own_names() {
    let gas = "@gas { let gamma = 2; pub fn scaled(a) { gamma * DIM * a } }";
    assert_eq!(value(&format!("{gas} {gas}"), "scaled(gamma)"), 8.0);
    assert_eq!(value(&format!("let gamma = 5; let DIM = 7; {gas}"), "scaled(gamma)"), 20.0);
    assert_eq!(value(&format!("{gas} let gamma = 5;"), "scaled(gamma)"), 20.0);
}

#[test]
fn a_library_takes_its_free_names_from_the_scheme() {
    assert_eq!(value("let mu = 3; @fluid { fn stress(a) { mu * a } }", "stress(2)"), 6.0);
}

#[test]
fn a_mistake_in_a_library_is_reported_at_its_use() {
    let space = "@space { let depth = x[2]; fn square(a) { a * a } fn lost() { absent } }";
    assert_eq!(value(space, "square(3)"), 9.0);
    for (expr, phrase) in [("«depth»", "no entry 2"), ("«square»(w)", "inside `square`, at"), ("«lost»()", "`absent`")]
    {
        assert_error(&scheme(2, &format!("{space} functional j {{ cell {{ {expr} }} }}")), phrase);
    }
}

#[test]
fn a_use_becomes_a_call_of_the_library() {
    let import = |text: &str| library::import(&quote!(root), &text.parse().unwrap()).map(|tokens| tokens.to_string());
    let found = import("struct S; use a::{gas, air}; residual {}").unwrap();
    let expected = "a::gas! { [root::scheme] [struct S; @gas] [use a::air; residual {}] }";
    assert_eq!(found.replace(' ', ""), expected.replace(' ', ""));
    assert_eq!(import("struct S; residual {}"), None);
}

#[test]
fn a_library_holds_definitions_only() {
    for (text, phrase) in [("mod a { let b = $c; }", "`$`"), ("mod a { residual {} }", "`let`"), ("fn a() {}", "`mod`")]
    {
        let error = library::define(&quote!(root), text.parse().unwrap()).unwrap_err();
        assert!(error.message.contains(phrase), "{error}");
    }
}
