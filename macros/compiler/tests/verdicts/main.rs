//! The verdicts of the check.

mod cases;

use dualform_compiler::check::{Analysis, Judgement, Place, Verdict, check};
use dualform_compiler::lower;

/// The analysis of the body of a `scheme!`, and the names of its functionals.
fn analyse(text: &str) -> (Analysis, Vec<String>) {
    let scheme = lower::from_text(text).unwrap_or_else(|errors| panic!("{}\nin {text}", errors[0]));
    (check(&scheme), scheme.functionals.iter().map(|functional| functional.name.clone()).collect())
}

/// The verdicts of a scheme, as the `// expect` lines of a case give them.
fn verdicts(text: &str) -> Vec<String> {
    let (analysis, names) = analyse(text);
    if analysis.residual.verdict == Verdict::Inconsistent {
        return vec![format!("residual: {}", notation(&analysis.residual))];
    }
    names
        .iter()
        .zip(&analysis.functionals)
        .map(|(name, judgement)| format!("{name}: {}", notation(judgement)))
        .collect()
}

fn notation(judgement: &Judgement) -> String {
    let places = judgement.findings.iter().flat_map(|finding| &finding.place).map(|place| match place {
        Place::Cells => "cell".into(),
        Place::Interior => "interior".into(),
        Place::Interface(name) | Place::Boundary(Some(name)) => name.to_string(),
        Place::Boundary(None) => "_".into(),
    });
    let places = places.collect::<Vec<String>>().join(", ");
    match judgement.verdict {
        Verdict::Inconsistent => format!("inconsistent({places})"),
        Verdict::Incompatible => format!("incompatible({places})"),
        Verdict::MeshDependent => format!("mesh-dependent({places})"),
        verdict => format!("{verdict:?}").to_lowercase(),
    }
}
