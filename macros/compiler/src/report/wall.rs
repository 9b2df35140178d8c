//! The flux of a conservation law through a face, with what the conditions there make zero taken out.
//!
//! This is how the flux of the Euler equations becomes the pressure alone at a slip wall.

use crate::check::Place;
use crate::symbolic::{Content, Node, Operation, Scheme, Term};

/// The heaviest flux that is taken apart, and the longest result that is of use.
const MAX_WEIGHT: usize = 1_000;
const MAX_SIZE: usize = 80;

/// `flux`, or a short term that differs from it by multiples of the conditions at `place`.
pub fn reduced_flux(scheme: &Scheme, flux: &Term, place: &Place) -> Term {
    if flux.weight() > MAX_WEIGHT {
        return flux.clone();
    }
    let conditions: Vec<Term> = scheme.facts_at(place).map(|fact| fact.excess()).collect();
    let apart = entrywise(flux, &conditions).expanded();
    let reduced = scheme.at_solution(&apart, place);
    if reduced.is_lost() || reduced == apart || reduced.size() > MAX_SIZE { flux.clone() } else { reduced }
}

/// `term` with the names of tensors unfolded, unless `conditions` use them, and products with arrays carried out.
fn entrywise(term: &Term, conditions: &[Term]) -> Term {
    if let Node::Named(named) = term.node() {
        let stays = term.rank() == 0 || conditions.iter().any(|condition| condition.contains(term));
        return if stays { term.clone() } else { entrywise(&named.body, conditions) };
    }
    let term = term.map(|operand| entrywise(operand, conditions));
    let Some([a, b]) = term.operands_of(Operation::Dot) else { return term };
    match (a.operands_of(Operation::Array), b.operands_of(Operation::Array)) {
        (Some(rows), _) if a.rank() > 1 => Term::apply(Operation::Array, rows.iter().map(|row| row.dot(b)).collect()),
        (Some(entries), _) if b.rank() == 1 && b.holds(Content::TEST) => weighted(entries, b),
        (_, Some(entries)) if a.rank() == 1 && b.rank() == 1 && a.holds(Content::TEST) => weighted(entries, a),
        _ => term,
    }
}

fn weighted(entries: &[Term], weights: &Term) -> Term {
    Term::sum(&[], entries.iter().enumerate().map(|(k, entry)| &weights.index(k) * entry))
}
