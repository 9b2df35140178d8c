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
            covered.push((governing(scheme, lint, functional), lint));
            match (level(scheme, lint, functional), lint) {
                (Some(Level::Allow | Level::Expect), _) => {}
                (Some(Level::Warn), _) | (None, Lint::SideDependent | Lint::Unchecked) => messages.warning(diagnostic),
                (Some(Level::Deny), _) => messages.error(diagnostic),
                (None, Lint::DualInconsistent) => {
                    messages.error(diagnostic.help(way_out("dual_inconsistent", functional)))
                }
                (None, Lint::PrimalInconsistent) => {
                    let diagnostic = diagnostic.help("if the residual is as you mean it, correct `strong`");
                    messages.error(diagnostic.help(way_out("primal_inconsistent", None)))
                }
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

/// The level that an attribute sets for a lint, on a functional or on the struct.
pub fn level(scheme: &Scheme, lint: Lint, functional: Option<usize>) -> Option<Level> {
    attributes(scheme, governing(scheme, lint, functional)).level(lint)
}

/// The functional, if it sets the level of the lint itself.
fn governing(scheme: &Scheme, lint: Lint, functional: Option<usize>) -> Option<usize> {
    functional.filter(|&k| scheme.functionals[k].lints.level(lint).is_some())
}

fn attributes(scheme: &Scheme, functional: Option<usize>) -> &Lints {
    functional.map_or(&scheme.lints, |k| &scheme.functionals[k].lints)
}

fn way_out(lint: &str, functional: Option<usize>) -> String {
    let item = if functional.is_some() { "functional" } else { "struct" };
    format!("to use the scheme as it is, put `#[allow({lint})]` on the {item}")
}
