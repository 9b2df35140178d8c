//! From a fault to a fix that the check accepts.

use super::boundary::gaps;
use super::candidates::{Candidate, Piece, candidates};
use super::checked::{Checked, Fault};
use super::fit::Fit;
use super::fix::{Addition, Edit, Fix, encloses};
use super::outline::Outline;
use super::parts::{Part, parts};
use super::rating::{Judge, Rating, Scaled};
use super::scope::Rule;
use super::text::{like, summand};
use super::trial::{Placed, lower_beside};
use super::wording::tidied;
use crate::check::{Evidence, Place, Scales, Subject, Trial, Verdict};
use crate::diagnostic::Source;
use crate::model::Unknown;
use crate::symbolic;
use crate::syntax::{self, Entry, ExprKind, Item, parse_expr};

/// The most fixes for one fault that are put to the check.
const ATTEMPTS: usize = 3;
/// The most candidates in a fit.
const MOST_CANDIDATES: usize = 256;
/// The most characters in the definitions and blocks of a scheme. Following names takes time with the square of that.
const LONGEST_SCHEME: usize = 40_000;
/// The most candidates in a fix.
const LONGEST: usize = 8;

/// What a fix is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// To be shown to the user, who decides.
    Advice,
    /// To be applied unseen. It only adds terms, and has no [`Risk`](super::rating::Risk).
    Repair,
}

/// A fix that has passed the check.
pub struct Found {
    pub fix: Fix,
    /// The same as terms to add, which cancel the defect.
    pub balance: Fix,
    /// The operand that it rescales, or the term that it completes.
    pub guilty: Option<Source>,
    pub rating: Rating,
    /// The scheme with it.
    pub after: Checked,
}

/// A fix for a fault.
pub fn search(checked: &Checked, fault: &Fault, purpose: Purpose) -> Option<Found> {
    let ((scheme, finding), place) = (checked.find(fault)?, fault.place.as_ref()?);
    (length(&checked.written) <= LONGEST_SCHEME).then_some(())?;
    let search = Search { checked, outline: Outline::new(&checked.written, scheme), fault, place, purpose };
    match (fault.verdict, purpose) {
        (Verdict::Inconsistent, _) => search.cancel(finding.evidence.as_ref()?),
        (Verdict::MeshDependent, Purpose::Advice) if matches!(place, Place::Boundary(_)) => search.subtract_data(),
        _ => None,
    }
}

fn length(written: &syntax::Scheme) -> usize {
    let of_entry = |entry: &Entry| match entry {
        Entry::Definition(definition) => definition.to_string().len(),
        Entry::Block(block) => block.body.to_string().len(),
    };
    let of_item = |item: &Item| match item {
        Item::Unknown(_) => 0,
        Item::Definition(definition) => definition.to_string().len(),
        Item::Library(library) => library.definitions.iter().map(|definition| definition.to_string().len()).sum(),
        Item::Section(section) => section.entries.iter().map(of_entry).sum(),
    };
    written.items.iter().map(of_item).sum()
}

struct Search<'a> {
    checked: &'a Checked,
    outline: Outline<'a>,
    fault: &'a Fault,
    place: &'a Place,
    purpose: Purpose,
}

impl Search<'_> {
    /// Fits candidates to the defect, and tries the best fits.
    fn cancel(&self, evidence: &Evidence) -> Option<Found> {
        let mut candidates = candidates(&self.outline, self.fault.subject, self.place);
        candidates.retain(|candidate| self.purpose == Purpose::Advice || !candidate.is_in_residual_cells());
        let mut costs: Vec<f64> = candidates.iter().map(|candidate| candidate.cost).collect();
        costs.sort_by(f64::total_cmp);
        candidates.retain(|candidate| costs.get(MOST_CANDIDATES).is_none_or(|&limit| candidate.cost < limit));
        let fit = self.fit(&candidates, evidence)?;
        let mut combinations = fit.short();
        if self.fault.subject != Subject::Residual {
            let mut list: Vec<usize> = (0..candidates.len()).filter(|&k| !candidates[k].is_penalty()).collect();
            let rank = |&k: &usize| (candidates[k].pieces[0].host.form.is_none(), (candidates[k].cost * 1e3) as u64);
            list.sort_by_key(rank);
            combinations.extend(fit.earliest(&list).filter(|long| (3..=LONGEST).contains(&long.len())));
        }
        let has_penalty = candidates.iter().any(|candidate| candidate.may_stabilise(&self.outline));
        let judge = Judge { outline: &self.outline, subject: self.fault.subject, has_penalty };
        let mut ranked = Vec::new();
        for combination in combinations {
            let terms: Vec<Scaled> = combination.into_iter().map(|(k, c)| (&candidates[k], c)).collect();
            let rating = judge.rate(&terms).filter(|rating| self.purpose == Purpose::Advice || rating.is_automatic);
            ranked.extend(rating.zip(additions(&terms)).map(|(rating, balance)| (rating, balance, terms)));
        }
        ranked.sort_by(|a, b| a.0.cost.total_cmp(&b.0.cost));
        // Fits that are rated alike, such as the two ways to mend one sign, are told apart by the faults that remain.
        let (mut best, mut fewest): (Option<Found>, usize) = (None, usize::MAX);
        for (rating, balance, terms) in ranked.into_iter().take(ATTEMPTS) {
            let is_rival = |best: &Found| self.fault.subject == Subject::Residual && rating.is_close_to(best.rating);
            if fewest > 0
                && best.as_ref().is_none_or(is_rival)
                && let Some(found) = self.confirm(&terms, balance, rating)
                && found.after.faults().len() < fewest
            {
                (fewest, best) = (found.after.faults().len(), Some(found));
            }
        }
        best
    }

    fn fit(&self, candidates: &[Candidate], evidence: &Evidence) -> Option<Fit> {
        let placed = |Piece { host, sign, term }: &Piece| {
            let signed = if *sign < 0.0 { like(term, ExprKind::Negative(term.clone())) } else { term.clone() };
            (host.form, host.head.to_string(), signed)
        };
        let terms: Vec<Placed> = candidates.iter().flat_map(|candidate| &candidate.pieces).map(placed).collect();
        let (scheme, pieces) = lower_beside(&self.checked.written, self.outline.scheme.dim, &terms)?;
        let mut pieces = pieces.into_iter();
        let join = |a: Trial, b: Trial| Trial { blocks: [a.blocks, b.blocks].concat(), ..a };
        let trials = candidates.iter().map(|c| pieces.by_ref().take(c.pieces.len()).reduce(join).unwrap_or_default());
        let balance =
            Scales::new(&scheme, self.fault.subject, self.place).balance(&trials.collect::<Vec<_>>(), evidence)?;
        Some(Fit::new(&balance.defect.iter().map(|entry| -entry).collect::<Vec<_>>(), &balance.columns))
    }

    /// The edit that rescales a candidate where it is written, if it is. The operand of an output has to count in its
    /// own block only, or the output's value might change elsewhere.
    fn edit(&self, (candidate, c): Scaled) -> Option<Edit> {
        let site = candidate.site.as_ref().filter(|site| self.purpose == Purpose::Advice && site.library.is_none())?;
        let host = &candidate.pieces[0].host;
        let (head, blocks) = (host.head.to_string(), &self.outline.section(host.form).blocks);
        let own = blocks.iter().rfind(|located| located.block.head.to_string() == head);
        let is_own = own.and_then(|own| own.block.body.value.as_ref()).is_some_and(|v| encloses(v, &site.operand));
        let summand = if candidate.removes(c) { None } else { Some(summand(site.sign() * (1.0 + c), &site.operand)?) };
        let block = (is_own && site.level == 0).then_some((host.form, head));
        (is_own || host.form.is_none()).then(|| Edit { site: site.clone(), summand, block })
    }

    /// Splices a fit in and checks the result: in its shortest wording, or else as it was fitted.
    fn confirm(&self, terms: &[Scaled], balance: Fix, rating: Rating) -> Option<Found> {
        let symbolic = symbolic::Scheme::new(&self.checked.written, self.outline.scheme);
        let (edited, added): (Vec<Scaled>, Vec<Scaled>) = terms.iter().partition(|&&term| self.edit(term).is_some());
        let (edits, edited) = (edited.iter().filter_map(|&term| self.edit(term)).collect(), additions(&edited)?);
        let in_place = Fix { edits, ..additions(&added)? };
        let mut wordings = vec![tidied(&symbolic, &in_place), in_place, tidied(&symbolic, &balance), balance.clone()];
        wordings.truncate(if edited.additions.is_empty() { 2 } else { 4 });
        wordings.dedup_by(|a, b| a.edits.len() == b.edits.len() && a.additions == b.additions);
        let (fix, after) = wordings.into_iter().find_map(|fix| {
            self.settles(fix.additions.iter().chain(edited.additions.iter().filter(|_| !fix.edits.is_empty())))
                .then_some(())?;
            let fix = fix.merged();
            self.recheck(&fix).map(|after| (fix, after))
        })?;
        let sites = terms.iter().filter_map(|(term, _)| Some((term.pieces[0].host.form, term.site.as_ref()?)));
        let guilty = sites.min_by_key(|(form, _)| form.is_some()).map(|(_, s)| s.library.unwrap_or(s.operand.source));
        let guilty = guilty.or_else(|| terms.iter().find_map(|(term, _)| term.origin));
        Some(Found { fix, balance, guilty, rating, after })
    }

    /// Whether some additions cancel the defect and keep the exact value of the output, in every dimension.
    fn settles<'b>(&self, additions: impl Iterator<Item = &'b Addition>) -> bool {
        let placed = additions.map(|a| Some((a.functional, a.head.clone(), parse_expr(&a.term()).ok()?)));
        let Some(terms) = placed.collect::<Option<Vec<Placed>>>() else { return false };
        self.checked.schemes.iter().all(|scheme| {
            lower_beside(&self.checked.written, scheme.dim, &terms).is_some_and(|(scheme, trials)| {
                Scales::new(&scheme, self.fault.subject, self.place).is_settled_by(&trials)
            })
        })
    }

    fn recheck(&self, fix: &Fix) -> Option<Checked> {
        Checked::lower(fix.applied_to(&self.checked.written)?)
            .filter(|after| after.improves_on(self.checked, self.fault))
    }

    /// Makes a penalty in an output act on the gap to the boundary value, where that is absent or has the wrong sign.
    fn subtract_data(&self) -> Option<Found> {
        let (outline, Subject::Output(k)) = (&self.outline, self.fault.subject) else { return None };
        let mut edits = Vec::new();
        for located in outline.at(outline.section(Some(k)), self.place) {
            let (scope, host) = (&located.scope, outline.host(Some(k), located.block.head.clone()));
            let rule = |u: &Unknown| Rule::new(&u.name, gaps(outline, self.place, &host, u).first()?);
            let rules: Vec<Rule> = outline.scheme.unknowns.iter().filter_map(rule).collect();
            let value = located.block.body.value.as_ref()?;
            for Part { site, term, .. } in parts(outline, value, scope).into_iter().rev() {
                let new = if !outline.varies(&site.operand, scope) {
                    summand(-site.sign(), &site.operand)
                } else if scope.holds_mesh(&site.operand) {
                    scope.substitute(&site.operand, scope, &rules).and_then(|new| summand(site.sign(), &new))
                } else {
                    None
                };
                if new.is_some() && scope.holds_mesh(&term) && encloses(value, &site.operand) {
                    edits.push(Edit { site, summand: new, block: None });
                }
            }
        }
        edits.into_iter().take(ATTEMPTS).find_map(|edit| {
            let (guilty, fix) = (Some(edit.site.operand.source), Fix { edits: vec![edit], additions: Vec::new() });
            let after = self.recheck(&fix)?;
            Some(Found { fix, balance: Fix::default(), guilty, rating: Rating::default(), after })
        })
    }
}

/// Scaled candidates as terms to add, unless a factor is no short number.
fn additions(terms: &[Scaled]) -> Option<Fix> {
    let mut fix = Fix::default();
    for &(candidate, c) in terms {
        for Piece { host, sign, term } in &candidate.pieces {
            fix.add(host.form, host.head.to_string(), &summand(sign * c, term)?);
        }
    }
    Some(fix)
}
