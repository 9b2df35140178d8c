//! Schemes that are large, odd or unchecked get a report all the same.

use dualform_compiler::check::{Analysis, Judgement, Verdict};
use dualform_compiler::report::Report;
use dualform_compiler::{driver, lower, syntax};

use crate::{Case, SOURCES, continuous, forms};

fn scheme(definitions: &str, term: &str) -> String {
    format!("#[dim(2)] struct S; unknown u: f64 in Dg, test v; {definitions} residual {{ cell {{ {term} }} }}")
}

#[test]
fn what_is_too_large_is_left_out_and_said_to_be() {
    let chain = |count: usize, step: &str| {
        let lets: String =
            (1..=count).map(|k| format!("let a{k} = {};", step.replace('#', &format!("a{}", k - 1)))).collect();
        scheme(&format!("let a0 = u; {lets}"), &format!("a{count} * v"))
    };
    let wide: Vec<String> = (1..400).map(|k| format!("sin({k} * u) * v")).collect();
    for source in [chain(60, "sin(#) * cos(#)"), chain(3000, "sin(#)"), scheme("", &wide.join(" + "))] {
        let text = Case::new("large", &source).text;
        assert!(text.contains("Left out") && text.len() < 2000, "{text}");
    }
}

#[test]
fn a_scheme_with_no_strong_form_has_no_continuous_adjoint() {
    let text = Case::new("unchecked", &scheme("", "u * u * v")).text;
    assert!(text.contains("is unchecked") && text.contains("cell { 2 * u * w * v }"), "{text}");
    assert!(!text.contains("Continuous adjoint") && !text.contains("Assumptions"), "{text}");
}

#[test]
fn a_hidden_built_in_name_is_pointed_out() {
    let text = Case::new("hidden", &scheme("fn div(a) { 2 * a }", "div(u) * v")).text;
    assert!(text.contains("cell { 2 * w * v }") && text.contains("own `div` has been written out"), "{text}");
}

#[test]
fn repairs_are_listed() {
    let case = crate::case("sipg");
    let repairs = ["residual: interior { -avg(dn(v)) * jump(u) }".to_owned()];
    let report = Report::new(&syntax::parse_text(&case.source).unwrap(), &case.model, &case.analysis, &repairs);
    assert!(report.text().contains("- `residual: interior { -avg(dn(v)) * jump(u) }`"));
    assert!(!case.text.contains("Repair"));
}

#[test]
fn the_expansion_documents_the_struct_with_its_report() {
    let source = format!("#[allow(unchecked)] {}", scheme("", "u * v"));
    let expansion = driver::expand(&quote::quote!(dualform), source.parse().unwrap(), |code| code.parse().unwrap());
    let (expansion, case) = (expansion.to_string(), Case::new("documented", &source));
    let documentation = format!("\n\n# Report\n\n```text\n{}```\n", case.text);
    for string in [&documentation, &case.text, &case.latex] {
        assert!(expansion.contains(&quote::quote!(#string).to_string()), "{string}");
    }
}

/// Changing an operator or a function gives schemes that nobody would write, and whose forms must still be true.
#[test]
fn mutated_schemes_have_true_forms() {
    let changes =
        [(" + ", " * "), (" * ", " / "), (" - ", " * "), ("avg(", "plus("), ("jump(", "avg("), ("dot(", "inner(")];
    let mut count = 0;
    for (seed, (name, source)) in SOURCES.iter().enumerate() {
        for (old, new) in changes {
            let places: Vec<usize> = source.match_indices(old).map(|found| found.0).collect();
            let Some(&start) = places.get(seed % places.len().max(1)) else { continue };
            let source = format!("{}{new}{}", &source[..start], &source[start + old.len()..]);
            let Ok(written) = syntax::parse_text(&source) else { continue };
            let Ok((model, _)) = lower::lower(&written, written.head.dims[0]) else { continue };
            let residual = Judgement { verdict: Verdict::Unchecked, findings: Vec::new(), adjoints: Vec::new() };
            let functionals = vec![residual.clone(); model.functionals.len()];
            let analysis = Analysis { residual, functionals, graph: model.graph.clone() };
            let text = Report::new(&written, &model, &analysis, &[]).text();
            let case = Case { name: name.clone(), source, model, analysis, text, latex: String::new() };
            assert_eq!(forms::verify(&case), Ok(()), "{}", case.source);
            count += 1;
        }
    }
    assert!(count > 100, "only {count} mutants lower");
}

/// Conditions of kinds that the cases lack. Each is `(members, items)` of a scheme in 2D.
#[test]
fn other_kinds_of_condition_are_true() {
    let schemes = [
        // A member that hides the normal, and a point output beside a gradient.
        (
            "n: f64, f: Field",
            "unknown u: f64 in Cg, test v;
             strong { cell { -div(pow(u, n) * grad(u)) == f; u > 0; } boundary { u == 1; } }
             residual { cell { pow(u, n) * dot(grad(u), grad(v)) - f * v } essential { u = 1; } }
             functional j { point([0.5, 0.5]) { dx(u, 0) } }",
        ),
        // Contact resistance: the solution itself jumps.
        (
            "k: Piecewise, r: f64",
            "unknown u: f64 in Dg, test v; fn dn(y) { dot(grad(y), n) }
             strong {
                 cell { -div(k * grad(u)) + u == 1; k > 0; } boundary { dn(u) == 0; }
                 interior { jump(k * dn(u)) == 0; avg(k * dn(u)) == -r * jump(u); }
             }
             residual { cell { k * dot(grad(u), grad(v)) + (u - 1) * v } interior { r * jump(u) * jump(v) } }
             functional j { cell { dot(grad(u), grad(u)) } }",
        ),
        // Mixed Darcy flow with a wall.
        (
            "k: Field, f: Field",
            "unknown q: [f64; 2] in Cg, test z; unknown p: f64 in Cg, test v;
             strong { cell { q / k + grad(p) == 0; div(q) == f; k > 0; } boundary(wall) { dot(q, n) == 0; } boundary(_) { p == 0; } }
             residual { cell { dot(q, z) / k - p * div(z) + (div(q) - f) * v } boundary(wall) { p * dot(z, n) - dot(q, n) * v } }
             functional j { boundary(_) { dot(q, n) } boundary(wall) { p * p } }",
        ),
        // One component is fixed, and the other is free.
        (
            "b: [f64; 2]",
            "unknown u: [f64; 2] in Cg, test v;
             strong { cell { -div(grad(u)) + dot(grad(u), b) + u == b; } boundary { u[0] == 0; dot(grad(u), n)[1] == u[1]; } }
             residual { cell { inner(grad(u), grad(v)) + dot(dot(grad(u), b) + u - b, v) } boundary { -u[1] * v[1] } essential { u[0] = 0; } }
             functional j { boundary { u[1] * u[1] } }",
        ),
        // An oblique derivative, and a number that a boundary integral fixes.
        (
            "f: Field",
            "unknown u: f64 in Cg, test v; unknown c: f64 in Real, test d; let t = [-n[1], n[0]];
             strong { cell { -div(grad(u)) + u == f; } boundary { dot(grad(u), n + t) == c; } }
             residual { cell { dot(grad(u), grad(v)) + (u - f) * v } boundary { (dot(grad(u), t) - c) * v + u * u * d } }
             functional j { cell { c * u } }",
        ),
        // A lifted flux as the output.
        (
            "g: Field",
            "unknown u: f64 in Dg, test v; fn dn(y) { dot(grad(y), n) }
             strong { cell { -div(grad(u)) == 1; } boundary { u == g; } }
             residual {
                 cell { dot(grad(u), grad(v)) - v }
                 interior { (4 * avg(lift(jump(u))) - avg(dn(u))) * jump(v) - avg(dn(v)) * jump(u) }
                 boundary { (4 * lift(u - g) - dn(u)) * v - dn(v) * (u - g) }
             }
             functional j { boundary { dn(u) - 4 * dot(lift((u - g) * n), n) } }",
        ),
    ];
    for (members, items) in schemes {
        let case = Case::new("conditions", &format!("#[dim(2)] struct S {{ {members} }} {items}"));
        assert!(case.text.contains("Continuous adjoint"), "{}", case.text);
        assert_eq!(forms::verify(&case).and(continuous::verify(&case)), Ok(()), "{}", case.text);
    }
}
