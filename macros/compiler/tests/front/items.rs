//! What the items of a scheme become.

use dualform_compiler::graph::{Id, Kind};
use dualform_compiler::model::{Degree, Family, Level, Lint, Name, Region, Relation};
use dualform_compiler::{lower, syntax};
use proc_macro2::{Delimiter, Group};
use quote::{ToTokens, quote};

use crate::support::{assert_close, lowered, scheme, total};

#[test]
fn a_generic_scheme_has_its_shapes_in_each_dimension() {
    let text = "#[dim(1, 2, 3)] #[quadrature(2 * degree + DIM)]
        struct S<const DIM: usize> { b: [f64; DIM], f: dualform::Field, k: Piecewise<[[f64; 2]; DIM]>, }
        unknown q: [f64; DIM + 2] in Dg, test v; residual { cell { dot(q, v) } }";
    let written = syntax::parse_text(text).unwrap();
    assert_eq!(written.head.dims, [1, 2, 3]);
    for dim in 1..=3 {
        let scheme = lower::lower(&written, dim).unwrap().0;
        let members: Vec<_> = scheme.members.iter().map(|member| (member.kind, member.shape.clone())).collect();
        assert_eq!(members, [(Kind::Constant, vec![dim]), (Kind::Field, vec![]), (Kind::Piecewise, vec![dim, 2])]);
        assert_eq!(scheme.unknowns[0].shape, [dim + 2]);
        assert_eq!(scheme.graph.evaluate(&[scheme.quadrature.unwrap()], |_| 5.0), [10.0 + dim as f64]);
    }
}

#[test]
fn spaces_have_a_family_and_a_degree() {
    for (space, family, degree) in [
        ("Dg(0)", Family::Dg, Degree::Fixed(0)),
        ("Dg(degree + 2)", Family::Dg, Degree::Offset(2)),
        ("Cg(degree - 1)", Family::Cg, Degree::Offset(-1)),
        ("Spline(C2)", Family::Spline(2), Degree::Offset(0)),
        ("Spline(C1, degree + 1)", Family::Spline(1), Degree::Offset(1)),
        ("Bubble", Family::Bubble, Degree::Offset(0)),
        ("Sbp", Family::Sbp, Degree::Offset(0)),
        ("Real", Family::Real, Degree::Offset(0)),
    ] {
        let unknown = &lowered(&scheme(2, &format!("unknown p: f64 in {space}, test q;"))).unknowns[3];
        assert_eq!((unknown.family, unknown.degree), (family, degree));
    }
}

#[test]
fn a_real_unknown_has_no_gradient_and_needs_no_side() {
    let items = "unknown p: f64 in Real, test q; residual { cell { dx(p, 0) * v } interior { p * q } }";
    assert_eq!(lowered(&scheme(2, items)).residual[0].items[0].value, Id::ZERO);
}

#[test]
fn rustc_keeps_its_own_attributes() {
    let text =
        "#[doc = \"Hello\"] #[dim(2)] #[repair] #[derive(Copy)] #[allow(dead_code, dual_inconsistent, clippy::all)]
        pub(crate) struct S { pub k: f64 } unknown u: f64 in Dg, test v; residual {}";
    let head = syntax::parse_text(text).unwrap().head;
    let kept = r#"#[doc="Hello"]#[derive(Copy)]#[allow(dead_code)]#[allow(clippy::all)]pub(crate)structS{pubk:f64}"#;
    assert_eq!(head.item.to_token_stream().to_string().replace(' ', ""), kept);
    assert_eq!(head.lints.level(Lint::DualInconsistent), Some(Level::Allow));
    assert!(head.repair.is_some());
}

#[test]
fn names_divide_the_boundary() {
    let items = r#"residual { boundary(wall, "No Slip", 7) { u * v } essential(r#in) { c = g; } cell(steel) {} }
        functional j { boundary(top, _) { u } }"#;
    let (scheme, text) = (lowered(&scheme(2, items)), |text: &str| Name::Text(text.into()));
    assert_eq!(scheme.parts(), [text("wall"), text("No Slip"), Name::Number(7), text("in")]);
    assert!(!scheme.has_rest());
    assert_eq!(scheme.residual[1].region, Region::Cells(vec![text("steel")]));
    assert_eq!(scheme.functionals[0].blocks[0].region, Region::Parts { names: vec![text("top")], rest: true });
}

#[test]
fn facts_put_the_greater_side_first() {
    let scheme = lowered(&scheme(2, "strong { boundary { 0 == w; 0 < k && u <= 1; incoming(u == g) } }"));
    let facts = &scheme.strong.as_ref().unwrap()[0].items;
    let summary: Vec<_> = facts.iter().map(|fact| (fact.text.as_str(), fact.relation, fact.incoming)).collect();
    assert_eq!(
        summary,
        [
            ("0 == w", Relation::Equal, false),
            ("0 < k", Relation::Greater, false),
            ("u <= 1", Relation::GreaterOrEqual, false),
            ("u == g", Relation::Equal, true),
        ]
    );
    assert_eq!((&facts[0].left[..], facts[1].right[0], facts[2].left[0]), (&[Id::ZERO; 2][..], Id::ZERO, Id::ONE));
}

#[test]
fn essential_fixes_components() {
    let items = "unknown p: [f64; 2] in Cg, test q; residual { essential(a) { p[1] = g; } essential(b) { p = 0; } }";
    let scheme = lowered(&scheme(2, items));
    let fixed =
        |k: usize| scheme.essential[k].items.iter().map(|e| (e.jet.function, e.jet.component)).collect::<Vec<_>>();
    assert_eq!((fixed(0), fixed(1)), (vec![(3, 1)], vec![(3, 0), (3, 1)]));
}

#[test]
fn summands_keep_their_text() {
    let scheme = lowered(&scheme(2, "residual { let a = 2; cell { -u * v - (a + f) * v + dot(w, z) } }"));
    let terms: Vec<_> = scheme.residual[0].items.iter().map(|term| (term.negated, term.term.to_string())).collect();
    assert_eq!(terms, [(false, "-u * v".into()), (true, "(a + f) * v".into()), (false, "dot(w, z)".into())]);
}

#[test]
fn an_added_term_sees_the_names_of_its_block() {
    let mut written = syntax::parse_text(&scheme(2, "residual { boundary(wall) { let a = 3; a * u * v } }")).unwrap();
    written.add_term(None, "boundary(wall)", "-a * g * v - v").unwrap();
    written.add_term(None, "interior", "jump(u) * jump(v)").unwrap();
    let found = lower::lower(&written, 2).unwrap().0;
    let expected = "residual { boundary(wall) { (3 * (u - g) - 1) * v } interior { jump(u) * jump(v) } }";
    let expected = lowered(&scheme(2, expected));
    for k in 0..2 {
        assert_eq!(found.residual[k].region, expected.residual[k].region);
        assert_close(total(&found, &found.residual[k]), total(&expected, &expected.residual[k]), "the block");
    }
}

#[test]
fn the_fragments_of_a_macro_keep_their_meaning() {
    let fragments = ["doc = \"Hello\"", "pub(crate)", "dualform::Field<[f64; 2]>", "1 - 3"];
    let [doc, visibility, ty, factor] = fragments.map(|text| Group::new(Delimiter::None, text.parse().unwrap()));
    let tokens = quote! {
        #[#doc] #[dim(2)] #visibility struct S { f: #ty }
        unknown u: f64 in Dg, test v;
        residual { cell { #factor * v } }
    };
    let scheme = lower::lower(&syntax::parse(tokens).unwrap(), 2).unwrap().0;
    assert_eq!(scheme.members[0].shape, [2]);
    assert_eq!(scheme.graph.evaluate(&[scheme.residual[0].items[0].value], |_| 1.0), [-2.0]);
}
