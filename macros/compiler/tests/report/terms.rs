//! Single steps of the calculus on terms.

use dualform_compiler::check::Place;
use dualform_compiler::symbolic::{Content, Role, Scheme, Term};
use dualform_compiler::{lower, syntax};

/// Asserts that `step` turns the first text of each pair into the second.
#[track_caller]
fn assert_steps(step: fn(&Scheme, &Term) -> Term, pairs: &[(&str, &str)]) {
    let written = syntax::parse_text(
        "#[dim(2)] struct S { k: f64, g: Field, b: Field<[f64; 2]> } unknown u: f64 in Dg, test v;
         fn dn(y) { dot(grad(y), n) }
         strong { boundary { u == g; } } residual { cell { u * v } }",
    );
    let written = written.unwrap();
    let (model, _) = lower::lower(&written, 2).unwrap();
    let scheme = Scheme::new(&written, &model);
    for (before, after) in pairs {
        assert_eq!(step(&scheme, &scheme.parse(before)).to_string(), *after);
    }
}

#[test]
fn partial_derivatives_are_written_out_unless_a_jet_is_hidden() {
    let hidden = "diff(div(u * b), u)";
    let pairs =
        [("diff(k * dn(u) * v, grad(u))", "k * v * n"), ("diff(u * u * dn(u), u)", "2 * u * dn(u)"), (hidden, hidden)];
    assert_steps(|scheme, term| scheme.simplify(&scheme.with_partials_evaluated(term)), &pairs[..2]);
    assert_steps(|scheme, term| scheme.with_partials_evaluated(term), &pairs[2..]);
}

#[test]
fn a_defect_is_taken_at_a_smooth_solution() {
    let defect = |scheme: &Scheme, term: &Term| {
        let slope = scheme.renamed(&scheme.linearise(term), Role::Test, Role::Adjoint);
        scheme.at_solution(&slope.one_sided(Content::UNKNOWN | Content::ADJOINT), &Place::Boundary(None))
    };
    assert_steps(
        defect,
        &[("2 * avg(dn(v)) * jump(u)", "2 * dn(psi) * jump(w)"), ("exp(u) * v * (u - g)", "exp(u) * psi * w")],
    );
}

#[test]
fn simplifying_cancels_pairs_sides_and_finds_names() {
    let pairs = [
        ("(u + k) * (u - k) + k * k", "pow(u, 2)"),
        ("k * plus(u) - k * minus(u)", "k * jump(u)"),
        ("dot(dot(outer(n, n), grad(psi)), n)", "dn(psi)"),
    ];
    assert_steps(|scheme, term| scheme.simplify(term), &pairs);
}

#[test]
fn what_cannot_be_done_is_lost() {
    assert_steps(|_, term| term.clone(), &[("u + b", "…"), ("b * b", "…"), ("b[2]", "…"), ("1 / 0", "…"), ("(", "…")]);
    assert_steps(|scheme, term| scheme.by_parts(term, Content::TEST).flux, &[("v * v", "…"), ("sin(v)", "…")]);
}
