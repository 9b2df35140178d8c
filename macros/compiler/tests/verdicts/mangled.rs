//! No input makes the macro panic: each ends in kernels or in an error.

use dualform_compiler::driver;
use proc_macro2::TokenStream;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::cases::cases;

/// Replacements that often keep a scheme well formed, so that it reaches the check, and some that do not.
const EDITS: [(&str, &[&str]); 14] = [
    (" + ", &[" - ", " * ", " / ", " + 0 / 0 * ", " , "]),
    (" * ", &[" / ", " * 1e300 * ", " * 1e-300 * ", " * ln(0 * h) * ", " * sqrt(-h) * ", " * xi[0] * ", " * * "]),
    (" - ", &[" + ", " - exp(1 / h) * ", " - tan(degree) * ", " - pow(x[0], degree) * ", " - 0 * "]),
    ("avg(", &["plus(", "jump(", "abs(", "lift(", "("]),
    ("jump(", &["avg(", "minus(", "norm("]),
    (" == ", &[" > ", " <= ", " == 0 * ", " = "]),
    (" > ", &[" < ", " == ", " > 1e308 + "]),
    ("in Dg", &["in Cg", "in Real", "in Bubble", "in Spline(C1)", "in Sbp"]),
    ("in Cg", &["in Dg", "in Real", "in Bubble", "in Spline(C3)"]),
    ("cell {", &["cell(a) {", "boundary {", "cell(a, b) {", "point([0, 0]) {"]),
    ("interior {", &["interior(a) {", "boundary(a) {", "{"]),
    ("boundary", &["interior", "essential", "cell"]),
    ("Field", &["Piecewise", "f64"]),
    ("dim(2)", &["dim(1)", "dim(3)", "dim(0)"]),
];

fn expansion(body: &str) -> String {
    let root = "dualform".parse().unwrap();
    driver::expand(&root, body.parse().unwrap(), |_| TokenStream::new()).to_string()
}

#[test]
fn a_mangled_scheme_gives_code_or_an_error() {
    let body = |text: &str| text[text.find("scheme! {").unwrap() + 9..text.rfind('}').unwrap()].to_owned();
    let bodies: Vec<String> = cases().iter().map(|(_, text)| body(text)).collect();
    let edits = prop::collection::vec(any::<[Index; 2]>(), 1..3);
    let config = Config { cases: 400, failure_persistence: None, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let result = runner.run(&(select(bodies), edits), |(mut body, edits)| {
        for [place, replacement] in edits {
            let places: Vec<_> =
                EDITS.iter().flat_map(|edit| body.match_indices(edit.0).map(move |m| (m.0, edit))).collect();
            let &(start, (old, new)) = place.get(&places);
            body.replace_range(start..start + old.len(), replacement.get::<&str>(new));
        }
        // With these, a faulty scheme goes through the repair, the advice and the kernels.
        let allowed = body.replacen("#[dim", "#[repair] #[warn(dual_inconsistent, primal_inconsistent)] #[dim", 1);
        let code = expansion(&allowed);
        prop_assert!(code.contains("compile_error") || code.contains("impl"), "{}", body);
        Ok(())
    });
    result.unwrap();
}

#[test]
fn an_absurdly_nested_type_is_an_error() {
    for (open, close) in [("Field<", ">"), ("[", "; 1]"), ("&", "")] {
        let ty = format!("{}f64{}", open.repeat(500), close.repeat(500));
        for body in
            [format!("#[dim(1)] struct S {{ a: {ty} }}"), format!("#[dim(1)] struct S; unknown u: {ty} in Dg, test v;")]
        {
            assert!(expansion(&body).contains("compile_error"));
        }
    }
}
