//! Turns findings into errors, warnings or nothing, by the levels that the scheme sets.

use super::messages::Messages;
use crate::diagnostic::Diagnostic;
use crate::model::{Level, Lint, Lints, Scheme};

/// Something that the compiler objects to, and that a scheme may allow.
pub struct Finding {
    /// Its kind.
    pub lint: Lint,
    /// The position of the functional that it is about, if any.
    pub functional: Option<usize>,
    /// What it says.
    pub diagnostic: Diagnostic,
}

/// Reports the findings of a scheme in each of its dimensions, and each `#[expect]` that none of them fulfils.
pub fn report(schemes: &[Scheme], findings: impl Iterator<Item = Vec<Finding>>, messages: &mut Messages) {
    // The item whose attribute covers each finding: a functional, or the struct.
    let mut covered: Vec<(Option<usize>, Lint)> = Vec::new();
    for (scheme, findings) in schemes.iter().zip(findings) {
        messages.enter(scheme.dim);
        for Finding { lint, functional, diagnostic } in findings {
            let item = functional.filter(|&k| scheme.functionals[k].lints.level(lint).is_some());
            covered.push((item, lint));
            match attributes(scheme, item).level(lint).unwrap_or(default_level(lint)) {
                Level::Allow | Level::Expect => {}
                Level::Warn => messages.warning(diagnostic),
                Level::Deny => messages.error(diagnostic),
            }
        }
    }
    messages.leave();
    let scheme = &schemes[0];
    for item in std::iter::once(None).chain((0..scheme.functionals.len()).map(Some)) {
        for &(lint, level, source) in &attributes(scheme, item).0 {
            // Lowering settles `side_dependent`, which single blocks can set too.
            if level == Level::Expect && lint != Lint::SideDependent && !covered.contains(&(item, lint)) {
                let message = "this expectation is unfulfilled: the compiler finds no such fault";
                messages.warning(Diagnostic::new(source, message).help("remove the attribute"));
            }
        }
    }
}

fn attributes(scheme: &Scheme, functional: Option<usize>) -> &Lints {
    functional.map_or(&scheme.lints, |k| &scheme.functionals[k].lints)
}

fn default_level(lint: Lint) -> Level {
    match lint {
        Lint::DualInconsistent | Lint::PrimalInconsistent => Level::Deny,
        Lint::SideDependent | Lint::Unchecked => Level::Warn,
    }
}
