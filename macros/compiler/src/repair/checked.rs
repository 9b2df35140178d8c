//! A scheme together with its verdicts, in each of its dimensions.

use crate::check::{Analysis, Finding, Judgement, Place, Subject, Verdict, check};
use crate::{lower, model, syntax};

/// A scheme as it is written, lowered and judged.
#[derive(Clone)]
pub struct Checked {
    /// Its syntax tree.
    pub written: syntax::Scheme,
    /// The scheme in each dimension.
    pub schemes: Vec<model::Scheme>,
    /// The analysis of each of those.
    pub analyses: Vec<Analysis>,
}

/// What a finding says, in whichever dimension.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// What is at fault.
    pub subject: Subject,
    /// In which way.
    pub verdict: Verdict,
    /// Where.
    pub place: Option<Place>,
}

impl Checked {
    /// Checks the lowered forms of `written`.
    pub fn new(written: syntax::Scheme, schemes: Vec<model::Scheme>) -> Checked {
        Checked { analyses: schemes.iter().map(check).collect(), written, schemes }
    }

    /// Lowers and checks a scheme, unless it has a mistake.
    pub fn lower(written: syntax::Scheme) -> Option<Checked> {
        let schemes = written.head.dims.iter().map(|&dim| lower::lower(&written, dim).ok().map(|lowered| lowered.0));
        let schemes = schemes.collect::<Option<_>>()?;
        Some(Checked::new(written, schemes))
    }

    /// The findings in the dimension with this position, the residual's first.
    pub fn findings(&self, position: usize) -> impl Iterator<Item = (Fault, &Finding)> {
        let analysis = &self.analyses[position];
        let outputs = analysis.functionals.iter().enumerate().map(|(k, judgement)| (Subject::Output(k), judgement));
        let judgements = [(Subject::Residual, &analysis.residual)].into_iter().chain(outputs);
        judgements.flat_map(|(subject, Judgement { verdict, findings, .. })| {
            findings.iter().map(move |found| (Fault { subject, verdict: *verdict, place: found.place.clone() }, found))
        })
    }

    /// Every fault, once.
    pub fn faults(&self) -> Vec<Fault> {
        let mut faults = Vec::new();
        for (fault, _) in (0..self.schemes.len()).flat_map(|position| self.findings(position)) {
            if !faults.contains(&fault) {
                faults.push(fault);
            }
        }
        faults
    }

    /// The finding of a fault in the highest dimension that has it, where terms are easiest to tell apart.
    pub(super) fn find(&self, fault: &Fault) -> Option<(&model::Scheme, &Finding)> {
        let found = self.schemes.iter().enumerate().filter_map(|(position, scheme)| {
            self.findings(position).find(|found| found.0 == *fault).map(|found| (scheme, found.1))
        });
        found.max_by_key(|found| found.0.dim)
    }

    /// Whether the defect of a fault shrinks with the mesh.
    pub(super) fn shrinks(&self, fault: &Fault) -> bool {
        self.analyses.iter().enumerate().any(|(position, analysis)| {
            let mut evidence = self.findings(position).filter(|found| found.0 == *fault).flat_map(|f| &f.1.evidence);
            evidence.any(|evidence| evidence.power_of_h(&analysis.graph).is_some())
        })
    }

    /// Whether this lacks a `fault` of the scheme `before`, and has no new one, unless that was hidden behind it.
    pub(super) fn improves_on(&self, before: &Checked, fault: &Fault) -> bool {
        let known = before.faults();
        let was_hidden = |new: &Fault| match fault.subject {
            Subject::Residual => new.subject != Subject::Residual && new.verdict != Verdict::Undecided,
            subject => {
                fault.verdict == Verdict::MeshDependent
                    && (new.subject, new.verdict) == (subject, Verdict::Inconsistent)
            }
        };
        self.faults().iter().all(|new| new != fault && (known.contains(new) || was_hidden(new)))
    }
}
