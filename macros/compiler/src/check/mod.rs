//! The check of primal and dual consistency.

mod verdict;

pub use verdict::{Analysis, Finding, Judgement, Place, Verdict};

use crate::model::Scheme;

/// Decides whether the residual is consistent with the strong form, and each functional dual consistent.
pub fn check(scheme: &Scheme) -> Analysis {
    let verdict = if scheme.strong.is_some() { Verdict::Undecided } else { Verdict::Unchecked };
    let functionals = vec![Judgement::plain(verdict); scheme.functionals.len().max(1)];
    Analysis { residual: Judgement::plain(verdict), functionals }
}
