//! Fixes and leftovers in the fewest words, by the calculus of [`symbolic`](crate::symbolic).

use super::fix::{Addition, Fix};
use crate::check::{Place, Subject, covers};
use crate::model::Family;
use crate::symbolic::{Across, Block, Content, Role, Scheme, Term};
use crate::syntax::parse_expr;

/// The longest leftover that is worth reading, in characters.
const LONGEST: usize = 320;

fn blocks<'a>(scheme: &'a Scheme, functional: Option<usize>) -> &'a [Block<Term>] {
    functional.map_or(&scheme.residual[..], |k| scheme.functionals.get(k).map_or(&[], Vec::as_slice))
}

fn read(scheme: &Scheme, addition: &Addition) -> Term {
    let host = blocks(scheme, addition.functional).iter().rfind(|block| block.head == addition.head);
    let term = match (host, parse_expr(&addition.term())) {
        (Some(host), Ok(expr)) => scheme.read_in(host, &expr),
        _ => scheme.parse(&addition.term()),
    };
    scheme.with_partials_evaluated(&term)
}

/// The text of the shorter of a term and its simplification.
fn shortest(scheme: &Scheme, term: &Term) -> Option<String> {
    // A number in front stays there, where simplifying might carry it into a sum.
    let number = Some(term.coefficient()).filter(|&number| number != 0.0).unwrap_or(1.0);
    let forms = [term.clone(), scheme.simplify(&term.scaled(1.0 / number)).scaled(number)]
        .into_iter()
        .filter(|term| !term.is_lost());
    forms.map(|term| term.to_string()).min_by_key(String::len)
}

/// A fix with its additions simplified, where that makes them shorter.
pub fn tidied(scheme: &Scheme, fix: &Fix) -> Fix {
    let mut fix = fix.clone();
    for addition in &mut fix.additions {
        let text = shortest(scheme, &read(scheme, addition)).filter(|text| text.len() < addition.term().len());
        if let Some(text) = text {
            addition.summands = text.strip_prefix('-').map_or_else(|| format!("+ {text}"), |rest| format!("- {rest}"));
        }
    }
    fix
}

/// The defect that the additions of `balance` cancel.
pub fn cancelled(scheme: &Scheme, balance: &Fix, subject: Subject, place: &Place) -> Option<String> {
    // The defect is that of the residual less the output.
    let signed = |addition: &Addition| read(scheme, addition).scaled(addition.functional.map_or(-1.0, |_| 1.0));
    let (mut cells, mut own) = (Vec::new(), Vec::new());
    for addition in &balance.additions {
        if addition.is_in_cells() { &mut cells } else { &mut own }.push(signed(addition));
    }
    leftover(scheme, cells, own, subject, place)
}

/// All that the forms leave at a place. On a boundary, the condition on the adjoint may cancel a part of it. In cells
/// it is only the terms that hold a quantity of the mesh, since the others make up the continuous equation.
pub fn whole(scheme: &Scheme, subject: Subject, place: &Place) -> Option<String> {
    let output = if let Subject::Output(k) = subject { blocks(scheme, Some(k)) } else { &[] };
    let terms = |place: &Place| {
        let all = scheme.residual.iter().map(|block| (block, 1.0)).chain(output.iter().map(|block| (block, -1.0)));
        let here = all.filter(|(block, _)| covers(scheme.model, &block.region, place));
        here.flat_map(|(block, sign)| block.items.iter().map(move |term| term.scaled(sign))).collect::<Vec<Term>>()
    };
    let mut cells = terms(&Place::Cells);
    cells.retain(|term| *place != Place::Cells || subject == Subject::Residual || term.holds(Content::MESH));
    leftover(scheme, cells, if *place == Place::Cells { Vec::new() } else { terms(place) }, subject, place)
}

/// What some cell terms and some face terms leave at a place, at the exact solution and its adjoint.
fn leftover(scheme: &Scheme, cells: Vec<Term>, faces: Vec<Term>, subject: Subject, place: &Place) -> Option<String> {
    let [cells, faces] = [cells, faces].map(|terms| match (subject, Term::sum(&[], terms)) {
        (Subject::Residual, sum) => sum,
        (Subject::Output(_), sum) => scheme.renamed(&scheme.linearise(&sum), Role::Test, Role::Adjoint),
    });
    let free = if subject == Subject::Residual { Content::TEST } else { Content::DIRECTION };
    let total = match place {
        Place::Cells => cells,
        Place::Interior | Place::Interface(_) => &faces + &scheme.by_parts(&cells, free).flux.across(Across::Jump),
        Place::Boundary(_) => &faces + &scheme.by_parts(&cells, free).flux,
    };
    let unknowns = &scheme.model.unknowns;
    let is_smooth = matches!(place, Place::Interior) && scheme.facts_at(place).next().is_none();
    let total = match place {
        Place::Cells => total,
        _ if is_smooth => total.one_sided(Content::UNKNOWN | Content::ADJOINT),
        _ => scheme.at_solution(&total, place),
    };
    // The exact solution and its adjoint have no part in bubbles.
    let total = total.substitute(&|variable| match variable.role {
        Role::Unknown(k) | Role::Adjoint(k) if unknowns[k].family == Family::Bubble => {
            Some(Term::zero(&unknowns[k].shape))
        }
        _ => None,
    });
    shortest(scheme, &scheme.at_solution(&total, &Place::Cells)).filter(|text| text.len() <= LONGEST && text != "0")
}
