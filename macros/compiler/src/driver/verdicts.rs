//! What the user is told of the check: findings to report now, and a text to keep.

use super::lints::Finding;
use crate::check::{Analysis, Judgement, Verdict};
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

/// The whole of `analysis`, as text.
pub fn report(scheme: &Scheme, analysis: &Analysis) -> String {
    let mut report = format!("scheme `{}` in {}D\n", scheme.name, scheme.dim);
    let mut add = |subject: &str, judgement: &Judgement| {
        report += &format!("{subject}: {}\n", describe(judgement.verdict));
        for finding in &judgement.findings {
            report.extend(finding.diagnostic().message.lines().map(|line| format!("    {line}\n")));
        }
    };
    add("residual", &analysis.residual);
    for (k, judgement) in analysis.functionals.iter().enumerate() {
        match scheme.functionals.get(k) {
            Some(functional) => add(&format!("functional `{}`", functional.name), judgement),
            None => add(&format!("the integral of a smooth weight times `{}`", scheme.unknowns[0].name), judgement),
        }
    }
    if scheme.strong.is_some() {
        report += "The check assumes that the continuous problem is well posed.\n";
    }
    report
}

fn describe(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Consistent => "consistent",
        Verdict::Asymptotic => "asymptotically consistent",
        Verdict::Inconsistent => "inconsistent",
        Verdict::Incompatible => "incompatible",
        Verdict::MeshDependent => "mesh-dependent",
        Verdict::Undecided => "undecided",
        Verdict::Unchecked => "unchecked, since there is no `strong` block",
    }
}
