//! The verdicts that the user has to hear of, with one message for each mistake at each place.

use super::lints::{self, Finding};
use crate::check::Subject;
use crate::diagnostic::Diagnostic;
use crate::model::{Level, Lint, Scheme};
use crate::repair::{Advice, Checked, Fault, advise};

/// The findings in each dimension.
pub fn findings(checked: &Checked) -> Vec<Vec<Finding>> {
    let scheme = &checked.schemes[0];
    let level = |fault: &Fault| {
        let (lint, functional) = lint(scheme, fault);
        lints::level(scheme, lint, functional)
    };
    // A fix takes further checks to find, so none is sought for a fault that the scheme accepts.
    let advice = advise(checked, |fault| !matches!(level(fault), Some(Level::Allow | Level::Expect)));
    let in_dimension = |position: usize| {
        let faults: Vec<Fault> = checked.findings(position).map(|found| found.0).collect();
        let present: Vec<&Advice> = advice.iter().filter(|advice| faults.contains(&advice.fault)).collect();
        let mut findings: Vec<Finding> = unchecked(scheme).into_iter().collect();
        for (fault, found) in checked.findings(position) {
            let mut diagnostic = found.diagnostic();
            if let Some(own) = present.iter().find(|advice| advice.fault == fault) {
                let key = |advice: &Advice| (advice.mistake, advice.fault.place.clone(), level(&advice.fault));
                let mut same = present.iter().filter(|other| key(other) == key(own));
                if same.next().is_some_and(|first| first.fault != fault) {
                    continue;
                }
                diagnostic = merged(&own.diagnostic, same.map(|other| &other.diagnostic));
            }
            let (lint, functional) = lint(scheme, &fault);
            findings.push(Finding { lint, functional, diagnostic });
        }
        findings
    };
    (0..checked.schemes.len()).map(in_dimension).collect()
}

/// A message that has the first lines of some others among its notes.
fn merged<'a>(first: &Diagnostic, others: impl Iterator<Item = &'a Diagnostic>) -> Diagnostic {
    let headlines = others.filter_map(|other| other.message.lines().next());
    let notes: String = headlines.map(|headline| format!("\nnote: {headline}, for the same reason")).collect();
    let mut merged = first.clone();
    merged.message.insert_str(first.message.find("\nhelp: ").unwrap_or(first.message.len()), &notes);
    merged
}

/// The lint that governs a fault, and the functional that may set its level.
fn lint(scheme: &Scheme, fault: &Fault) -> (Lint, Option<usize>) {
    match fault.subject {
        Subject::Residual => (Lint::PrimalInconsistent, None),
        Subject::Output(k) => (Lint::DualInconsistent, (k < scheme.functionals.len()).then_some(k)),
    }
}

fn unchecked(scheme: &Scheme) -> Option<Finding> {
    let message = format!("scheme `{}` has no `strong` block, so its consistency is not checked", scheme.name);
    let help = "state the equations and boundary conditions in `strong { … }`, or add `#[allow(unchecked)]`";
    let diagnostic = Diagnostic::new(scheme.source, message).help(help);
    scheme.strong.is_none().then_some(Finding { lint: Lint::Unchecked, functional: None, diagnostic })
}
