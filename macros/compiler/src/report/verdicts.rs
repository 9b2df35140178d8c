//! The verdicts in words, and what they rest on.

use super::document::{Part, listed};
use crate::check::{Analysis, Judgement, Verdict};
use crate::model::{Relation, Scheme};

/// How the report speaks of the output with this position.
pub fn subject(scheme: &Scheme, output: usize) -> String {
    match scheme.functionals.get(output) {
        Some(functional) => format!("Functional `{}`", functional.name),
        None => format!("The integral of a smooth weight times `{}`", scheme.unknowns[0].name),
    }
}

/// The verdict on the residual and on each output, with the findings behind it.
pub fn verdicts(scheme: &Scheme, analysis: &Analysis) -> Vec<Part> {
    let item = |words: String, judgement: &Judgement| {
        let messages = judgement.findings.iter().map(|finding| finding.diagnostic().message);
        Part::Item(words, messages.flat_map(|message| message.lines().map(str::to_owned).collect::<Vec<_>>()).collect())
    };
    let residual = match analysis.residual.verdict {
        Verdict::Consistent => "is consistent with the strong form",
        Verdict::Inconsistent => "is inconsistent with the strong form, so no output has been judged",
        Verdict::Unchecked => UNCHECKED,
        _ => "could not be shown to be consistent with the strong form",
    };
    let mut parts =
        vec![Part::Section("Verdicts".into()), item(format!("The residual {residual}."), &analysis.residual)];
    for (k, judgement) in analysis.functionals.iter().enumerate() {
        parts.push(item(format!("{} {}.", subject(scheme, k), predicate(judgement.verdict)), judgement));
    }
    parts
}

const UNCHECKED: &str = "is unchecked, since there is no `strong` block";

fn predicate(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Consistent => "is dual consistent",
        Verdict::Asymptotic => {
            "is asymptotically dual consistent: the only defect is the projection error of an eliminated unknown"
        }
        Verdict::Inconsistent => "is dual inconsistent",
        Verdict::Incompatible => "is incompatible: it has no continuous adjoint",
        Verdict::MeshDependent => "is mesh-dependent: its value at the exact solution changes with the mesh",
        Verdict::Undecided => "is undecided",
        Verdict::Unchecked => UNCHECKED,
    }
}

/// What the verdicts take for granted. `provisos` are those of the adjoint conditions.
pub fn assumptions(scheme: &Scheme, provisos: &[String]) -> Vec<Part> {
    let Some(strong) = &scheme.strong else { return Vec::new() };
    let mut items = vec![
        "The continuous problem and its adjoint are well posed.".to_owned(),
        "The exact solution, its adjoint and the data are smooth, apart from any interface that is declared.".into(),
        "Integrals are exact, and the members take generic values.".into(),
    ];
    let inequalities = strong.iter().flat_map(|block| &block.items).filter(|fact| fact.relation != Relation::Equal);
    let inequalities = listed(inequalities.map(|fact| format!("`{}`", fact.text)));
    if !inequalities.is_empty() {
        items.push(format!("As `strong` declares, each in its own region: {inequalities}."));
    }
    if !provisos.is_empty() {
        items.push(format!("The adjoint conditions above are written for {}.", listed(provisos.to_vec())));
    }
    let items = items.into_iter().map(|words| Part::Item(words, Vec::new()));
    let caveat = "Stability is not checked. An output converges at twice the order only if the scheme is stable too.";
    [Part::Section("Assumptions".into())].into_iter().chain(items).chain([Part::Prose(caveat.into())]).collect()
}
