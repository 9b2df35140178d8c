//! The message for each fault: the guilty term, what is left over, what that costs, and the cure.

use super::checked::{Checked, Fault};
use super::fix::{Addition, Fix};
use super::in_order;
use super::rating::Risk;
use super::search::{Found, Purpose, search};
use super::wording::{cancelled, whole};
use crate::check::{Finding, Place, Subject, Verdict, covers};
use crate::diagnostic::{Diagnostic, Source};
use crate::graph::Kind;
use crate::symbolic::{self, Role};
use crate::{model, syntax};

/// The most faults of one scheme that a fix is sought for.
const SEARCHES: usize = 12;

/// What the user is told of one fault.
#[derive(Clone)]
pub struct Advice {
    /// The fault.
    pub fault: Fault,
    /// The message.
    pub diagnostic: Diagnostic,
    /// A change that removes the fault, once those of the advice before it have been made.
    pub fix: Option<Fix>,
    /// The position of the first advice that is about the same mistake, which may be this one.
    pub mistake: usize,
}

/// Advice on those faults of a scheme that are `wanted`.
pub fn advise(checked: &Checked, wanted: impl Fn(&Fault) -> bool) -> Vec<Advice> {
    let mut list: Vec<Advice> = Vec::new();
    // Each fix that has been found, with the position of its advice.
    let mut fixes: Vec<(usize, Found)> = Vec::new();
    let mut searches = 0;
    for fault in in_order(checked).into_iter().filter(wanted) {
        let mut cure = fixes.iter().position(|(_, found)| found.after.find(&fault).is_none());
        if cure.is_none() && searches < SEARCHES {
            searches += 1;
            let current = fixes.last().map_or(checked, |(_, found)| &found.after);
            if let Some(found) = search(current, &fault, Purpose::Advice) {
                cure = Some(fixes.len());
                fixes.push((list.len(), found));
            }
        }
        let before = cure.unwrap_or(fixes.len()).checked_sub(1).map_or(checked, |k| &fixes[k].1.after);
        let (Some((scheme, _)), Some((_, finding))) = (before.find(&fault), checked.find(&fault)) else { continue };
        let (mistake, found) = (cure.map(|k| fixes[k].0), cure.map(|k| &fixes[k].1));
        let is_own = mistake.is_none_or(|mistake| mistake == list.len());
        let shrinks = checked.shrinks(&fault);
        let diagnostic =
            Message { written: &before.written, scheme, fault: &fault, finding, found, is_own, shrinks }.write();
        let is_same = |earlier: &Advice| {
            let (a, b) = (earlier.diagnostic.source, diagnostic.source);
            earlier.fix.is_none()
                && earlier.fault.verdict == fault.verdict
                && a.starts_with(b)
                && a.last.end() == b.last.end()
        };
        let mistake = mistake.or_else(|| list.iter().position(is_same)).unwrap_or(list.len());
        list.push(Advice { fault, diagnostic, fix: found.map(|found| found.fix.clone()), mistake });
    }
    list
}

struct Message<'a> {
    written: &'a syntax::Scheme,
    scheme: &'a model::Scheme,
    fault: &'a Fault,
    finding: &'a Finding,
    found: Option<&'a Found>,
    /// Whether the fix was found for this fault, and not for an earlier one.
    is_own: bool,
    /// Whether the defect shrinks with the mesh.
    shrinks: bool,
}

impl Message<'_> {
    fn write(&self) -> Diagnostic {
        let mut diagnostic = Diagnostic::new(self.guilty().unwrap_or(self.finding.source), &self.finding.headline);
        let notes = self.finding.reason.iter().chain(&self.finding.notes).cloned();
        diagnostic = self.leftover().into_iter().chain(notes).chain(self.cost()).fold(diagnostic, Diagnostic::note);
        self.cures().into_iter().fold(diagnostic, Diagnostic::help)
    }

    /// The operand that the fix changes, or the term of an output that it completes.
    fn guilty(&self) -> Option<Source> {
        let (found, place) = (self.found?, self.fault.place.as_ref()?);
        let mut forms = found.balance.additions.iter().map(|addition| addition.functional);
        found.guilty.or_else(|| {
            let blocks = &self.scheme.functionals[forms.try_fold(0, |_, form| form)?].blocks;
            let at = |place| blocks.iter().filter(move |block| covers(self.scheme, &block.region, place));
            let varies = |value| self.scheme.graph.symbols(&[value]).iter().any(|jet| jet.kind == Kind::Unknown);
            let mut summands = at(place).chain(at(&Place::Cells)).flat_map(|block| &block.items);
            summands.find(|summand| varies(summand.value)).map(|summand| summand.source)
        })
    }

    fn leftover(&self) -> Option<String> {
        let (subject, place) = (self.fault.subject, self.finding.evidence.as_ref().and(self.fault.place.as_ref())?);
        let scheme = symbolic::Scheme::new(self.written, self.scheme);
        let is_in_cells = |found: &Found| found.balance.additions.iter().all(Addition::is_in_cells);
        let cause = self.found.filter(|found| self.is_own || is_in_cells(found));
        let exact = cause.and_then(|found| cancelled(&scheme, &found.balance, subject, place));
        let is_partial = exact.is_none() && matches!(place, Place::Boundary(_));
        let term = exact.or_else(|| whole(&scheme, subject, place).filter(|_| !self.is_essential()))?;
        if subject == Subject::Residual {
            return Some(format!("the exact solution leaves `{term}`"));
        }
        let [adjoint, variation] = [Role::Adjoint, Role::Direction].map(|role| {
            let names = (0..self.scheme.unknowns.len()).map(|k| format!("`{}`", scheme.variable(role(k))));
            names.collect::<Vec<_>>().join(", ")
        });
        let caveat = if is_partial { ", and its boundary conditions do not make that zero" } else { "" };
        Some(format!("for a variation {variation}, the exact adjoint {adjoint} leaves `{term}`{caveat}"))
    }

    /// Whether an `essential` block fixes a trace at the place of the fault.
    fn is_essential(&self) -> bool {
        let mut blocks = self.scheme.essential.iter();
        self.fault.place.as_ref().is_some_and(|place| blocks.any(|block| covers(self.scheme, &block.region, place)))
    }

    /// Whether the fault is that of a functional with terms at its place.
    fn is_measured_here(&self) -> bool {
        let (Subject::Output(k), Some(place)) = (self.fault.subject, &self.fault.place) else { return false };
        let mut blocks = self.scheme.functionals.get(k).into_iter().flat_map(|functional| &functional.blocks);
        blocks.any(|block| covers(self.scheme, &block.region, place))
    }

    /// What a defect does to the results. The check has a note of its own for one that shrinks with the mesh.
    fn cost(&self) -> Option<String> {
        self.finding.evidence.as_ref()?;
        let cost = match (self.fault.subject, self.shrinks) {
            (Subject::Residual, false) => "the scheme converges to the solution of another problem, if at all",
            (Subject::Residual, true) => return None,
            (Subject::Output(_), false) => "at degree p, expect the output to converge at order p or p + 1, not 2p",
            (Subject::Output(_), true) => "at a high degree p, the output falls short of order 2p",
        };
        Some(cost.into())
    }

    fn cures(&self) -> Vec<String> {
        let is_dual = self.fault.subject != Subject::Residual;
        let Some(found) = self.found else {
            let hint = match self.fault.verdict {
                Verdict::MeshDependent => {
                    Some("let a penalty or a jump multiply only what is zero at the exact solution")
                }
                Verdict::Inconsistent if self.is_essential() && self.is_measured_here() => Some(
                    "a flux through an `essential` boundary is consistent as the residual, tested with a function that is \
                     one there: remove this functional, and use the output `Scheme::U.reaction(\"name\")`",
                ),
                Verdict::Inconsistent if self.written.head.repair.is_some() && is_dual => {
                    Some("`#[repair]` finds no terms that cancel this, so the scheme itself has to change")
                }
                _ => None,
            };
            return hint.map(String::from).into_iter().collect();
        };
        let edits = found.fix.edits.iter().map(|edit| match edit.replacement() {
            Some(new) => format!("replace `{}` with `{new}`", edit.old()),
            None => format!("remove `{}`", edit.old()),
        });
        let additions = found.fix.additions.iter().map(|addition| self.instruction(addition));
        let mut cures = vec![edits.chain(additions).collect::<Vec<_>>().join(", and ")];
        cures[0] += match found.rating.risk {
            Some(Risk::DropsTerm) => ", if the scheme is stable without it",
            Some(Risk::LacksPenalty) => ", together with a penalty there, without which the scheme is unstable",
            None => "",
        };
        if found.rating.is_automatic && self.written.head.repair.is_none() {
            cures.push("or put `#[repair]` on the struct, to have the compiler do so".into());
        }
        cures
    }

    /// Where to put an addition.
    fn instruction(&self, addition: &Addition) -> String {
        let (section, form) = match addition.functional.and_then(|k| self.written.functionals().nth(k)) {
            Some(functional) => (Some(functional), format!("functional `{}`", functional.name)),
            None => (self.written.sections().find(|s| s.role == syntax::Role::Residual), "the residual".into()),
        };
        let mut entries = section.into_iter().flat_map(|section| &section.entries);
        if entries.any(|entry| matches!(entry, syntax::Entry::Block(block) if block.head.to_string() == addition.head))
        {
            format!("append `{}` to `{}` in {form}", addition.summands, addition.head)
        } else {
            format!("add the block `{addition}` to {form}")
        }
    }
}
