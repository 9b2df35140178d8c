//! The `side_dependent` lint.

use dualform_compiler::model::Name;

use crate::support::{assert_error, assert_one, findings, lowered, scheme};

#[track_caller]
fn assert_warning(marked: &str, phrase: &str) {
    assert_one(marked, phrase, |text| findings(text).unwrap());
}

#[test]
fn a_term_that_depends_on_the_numbering_draws_a_warning() {
    for body in [
        "«avg(dot(grad(u), n))»",
        "avg(u) + «plus(u)» + jump(u) * n[0]",
        "plus(u) + «1e-12 * jump(rho)» + minus(u)",
        "«if k > 0 { avg(u) } else { minus(u) }»",
        "«sqrt(plus(u) - 100)»",
        "«avg(lift(jump(u)))»",
    ] {
        assert_warning(&scheme(2, &format!("functional j {{ interior {{ {body} }} }}")), "plus and minus swap");
    }
}

#[test]
fn symmetric_terms_draw_none() {
    for blocks in [
        "interior { plus(u) * plus(v) + minus(u) * minus(v) }",
        "interior { plus(u * v) } interior { minus(u * v) }",
        "interior { 2 * plus(v) + minus(v) + minus(v) }",
        "interior { let bn = dot(b, n); bn * if bn > 0 { plus(u) } else { minus(u) } * jump(v) }",
        "interior { max(dot(b, n), 0) * plus(u) * jump(v) + min(dot(b, n), 0) * minus(u) * jump(v) }",
        "interior { plus(c) * d + avg(dot(lift(jump(u) * n), lift(jump(v) * n))) }",
        "interior { ln(plus(u) / minus(u)) * 0 * jump(v) + (ln(plus(u)) - ln(minus(u))) * jump(v) }",
    ] {
        let warnings = findings(&scheme(2, &format!("residual {{ {blocks} }}"))).unwrap();
        assert!(warnings.is_empty(), "{blocks}: {}", warnings[0]);
    }
}

#[test]
fn named_faces_draw_none_but_must_have_sides() {
    let blocks = "interior(weld, 7) { plus(u) } interior(crack) { plus(u) } interior(crack) { minus(u) } \
                  #[allow(side_dependent)] interior(seam) { plus(u) }";
    let text = scheme(2, &format!("functional j {{ {blocks} }}"));
    assert!(findings(&text).unwrap().is_empty());
    assert_eq!(lowered(&text).sided, [Name::Text("weld".into()), Name::Number(7)]);
    assert_warning(&scheme(2, &format!("functional j {{ {blocks} interior {{ «plus(u)» }} }}")), "plus and minus swap");
}

#[test]
fn the_innermost_level_wins() {
    let at = |outer: &str, inner: &str, term: &str| {
        format!("{outer} {}", scheme(2, &format!("{inner} functional j {{ interior {{ {term} }} }}")))
    };
    let (allow, deny, expect) = ("#[allow(side_dependent)]", "#[deny(side_dependent)]", "#[expect(side_dependent)]");
    for (outer, inner) in [(allow, ""), (deny, allow), (expect, ""), ("", expect)] {
        assert!(findings(&at(outer, inner, "plus(u)")).unwrap().is_empty());
    }
    assert_error(&at(allow, deny, "«plus(u)»"), "plus and minus swap");
    assert_warning(&at("", "#[expect(«side_dependent»)]", "avg(u)"), "remove");
}
