//! A mistake that is put into a consistent scheme is blamed, and pasting the fix takes it out again.

use dualform_compiler::repair::advise;

use crate::{changed, checked};

/// Makes one mistake in a case. The first error has to underline `guilty`, and its advice to undo the mistake.
fn assert_undone(name: &str, right: &str, wrong: &str, guilty: &str) {
    let text = changed(name, &[(right, wrong)]);
    let known = checked(&changed(name, &[])).faults();
    let advice = advise(&checked(&text), |fault| !known.contains(fault));
    let source = advice[0].diagnostic.source;
    let underlined = source.first.join(source.last).and_then(|span| span.source_text());
    assert_eq!(underlined.as_deref(), Some(guilty), "{}", advice[0].diagnostic);

    let fix = advice[0].fix.as_ref().unwrap_or_else(|| panic!("{}", advice[0].diagnostic));
    assert!(fix.additions.is_empty(), "{}", advice[0].diagnostic);
    let pasted = fix
        .edits
        .iter()
        .fold(wrong.to_string(), |text, edit| text.replacen(&edit.old(), &edit.replacement().unwrap_or_default(), 1));
    assert_eq!(pasted, right, "{}", advice[0].diagnostic);
    assert!(advice.iter().all(|advice| advice.mistake == 0));
}

#[test]
fn a_wrong_sign() {
    let rows = [
        ("sipg", "- avg(dn(v)) * jump(u)", "avg(dn(v)) * jump(u)"),
        ("sipg", "- avg(dn(u)) * jump(v)", "avg(dn(u)) * jump(v)"),
        ("sipg", "- dn(u) * v", "dn(u) * v"),
        ("elasticity", "- dot(traction(v), u)", "dot(traction(v), u)"),
        ("small_viscosity_sipg", "- avg(dn(v)) * jump(u)", "avg(dn(v)) * jump(u)"),
        ("source_corrected", "- avg(a * vx) * ju", "avg(a * vx) * ju"),
    ];
    for (name, right, guilty) in rows {
        assert_undone(name, right, &right.replacen('-', "+", 1), guilty);
    }
}

#[test]
fn a_wrong_factor_however_slight() {
    for factor in ["2", "0.5", "0.999999", "1e3"] {
        let term = format!("{factor} * avg(dn(v)) * jump(u)");
        assert_undone("sipg", "- avg(dn(v)) * jump(u)", &format!("- {term}"), &term);
    }
}

#[test]
fn a_mistake_inside_a_product_a_let_or_a_function() {
    assert_undone("sipg", "(k * u - f) * v", "(k * u + f) * v", "f");
    assert_undone("sipg", "sigma * (u - g) * v", "sigma * (u + g) * v", "g");
    assert_undone("microdisc", "- dn(v) * (u - g)", "+ dn(v) * (u - g)", "dn(v) * (u - g)");
    assert_undone("elasticity", "jump(u) - avg(traction(u))", "jump(u) + avg(traction(u))", "avg(traction(u))");
    assert_undone(
        "navier_stokes",
        "flux(rest) - viscous(rest, grad(q) - 20 / h * outer(q - rest, n), 0)",
        "flux(rest) + viscous(rest, grad(q) - 20 / h * outer(q - rest, n), 0)",
        "viscous(rest, grad(q) - 20 / h * outer(q - rest, n), 0)",
    );
}

#[test]
fn a_mistake_in_a_cell_term_explains_the_faces_too() {
    assert_undone("sipg", "{ dot(grad(u), grad(v))", "{ -dot(grad(u), grad(v))", "-dot(grad(u), grad(v))");
}

#[test]
fn the_wrong_sign_of_the_penalty_in_a_flux() {
    assert_undone("microdisc", "dn(u) - sigma * u", "dn(u) + sigma * u", "sigma * u");
}

#[test]
fn a_term_that_is_not_in_the_equation() {
    assert_undone("sipg", "(k * u - f) * v ", "(k * u - f) * v + g * v", "g * v");
}

#[test]
fn of_two_signs_that_would_do_it_is_the_one_that_keeps_the_penalty_and_the_other_places_right() {
    assert_undone("finite_volume_completed", "- u * dot(b, grad(v))", "+ u * dot(b, grad(v))", "u * dot(b, grad(v))");
    let flux = "a * dot(grad(u) - 4 * lift((u - g) * n), n)";
    assert_undone("spalart_allmaras", &format!("- {flux}"), &format!("+ {flux}"), flux);
}

#[test]
fn boundary_data_with_the_wrong_sign_in_an_output() {
    assert_undone("sipg", "(u - g)) }", "(u + g)) }", "g");
}
