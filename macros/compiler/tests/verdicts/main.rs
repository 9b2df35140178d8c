//! The verdicts of the check.

mod branches;
mod cases;
mod diffusion;
mod equations;
mod invariance;
mod mangled;
mod messages;
mod regions;
mod units;

use dualform_compiler::check::{Analysis, Judgement, Place, Verdict, check};
use dualform_compiler::lower;
use dualform_compiler::model::Scheme;

fn lowered(text: &str) -> Scheme {
    lower::from_text(text).unwrap_or_else(|errors| panic!("{}\nin {text}", errors[0]))
}

/// The analysis of the body of a `scheme!`.
fn analyse(text: &str) -> Analysis {
    check(&lowered(text))
}

/// The verdicts of the body of a `scheme!`.
fn verdicts(text: &str) -> Vec<String> {
    summary(&lowered(text))
}

/// The verdicts of a scheme, as the `// expect` lines of a case give them.
fn summary(scheme: &Scheme) -> Vec<String> {
    let analysis = check(scheme);
    if analysis.residual.verdict == Verdict::Inconsistent {
        return vec![format!("residual: {}", notation(&analysis.residual))];
    }
    let pairs = scheme.functionals.iter().zip(&analysis.functionals);
    pairs.map(|(functional, judgement)| format!("{}: {}", functional.name, notation(judgement))).collect()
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
