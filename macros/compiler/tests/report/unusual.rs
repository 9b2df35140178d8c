//! Schemes that are large, odd or unchecked get a report all the same.

use dualform_compiler::check::{Analysis, Judgement, Verdict};
use dualform_compiler::report::Report;
use dualform_compiler::{driver, lower, syntax};

use crate::{Case, SOURCES, forms};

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
