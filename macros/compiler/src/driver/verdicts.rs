//! What the user is told of the check while the scheme compiles.

use super::lints::Finding;
use crate::check::{Analysis, Judgement};
use crate::diagnostic::Diagnostic;
use crate::model::{Lint, Scheme};

/// The findings of `analysis`, each with the lint that governs it.
pub fn findings(scheme: &Scheme, analysis: &Analysis) -> Vec<Finding> {
    let mut findings = Vec::new();
    if scheme.strong.is_none() {
        let message = format!("scheme `{}` has no `strong` block, so its consistency is not checked", scheme.name);
        let help = "state the equations and boundary conditions in `strong { … }`, or add `#[allow(unchecked)]`";
        let diagnostic = Diagnostic::new(scheme.source, message).help(help);
        findings.push(Finding { lint: Lint::Unchecked, functional: None, diagnostic });
    }
    let mut add = |lint, functional, judgement: &Judgement| {
        findings.extend(judgement.findings.iter().map(|found| Finding {
            lint,
            functional,
            diagnostic: found.diagnostic(),
        }));
    };
    add(Lint::PrimalInconsistent, None, &analysis.residual);
    for (k, judgement) in analysis.functionals.iter().enumerate() {
        add(Lint::DualInconsistent, (k < scheme.functionals.len()).then_some(k), judgement);
    }
    findings
}
