//! The adjoint conditions on one face: at each point where that is readable, and otherwise as an integral.

use super::document::{Equation, Line, Scope, listed};
use super::elimination::{System, is_sought, multiple_of};
use super::signs::Signs;
use crate::check::Place;
use crate::symbolic::{Content, Role, Scheme, Term};

/// The most multipliers that are worth eliminating.
const MAX_MULTIPLIERS: usize = 16;

/// A primal condition.
pub struct Held {
    /// What is zero.
    pub excess: Term,
    /// Whether only its incoming waves are.
    pub incoming: bool,
}

/// The conditions under which the integral of `form` is zero for every variation that satisfies `held`.
/// `provisos` gains what they take for granted.
pub fn conditions(scheme: &Scheme, place: &Place, form: &Term, held: &[Held], provisos: &mut Vec<String>) -> Vec<Line> {
    let (integral, mut divisors) = (as_integral(scheme, form, held), Vec::new());
    let size = |lines: &[Line]| lines.iter().flat_map(Line::terms).map(Term::size).sum::<usize>();
    let is_better =
        |lines: &Vec<Line>| lines.iter().all(Line::is_printable) && size(lines) <= 3 * size(&integral) / 2 + 20;
    let Some(lines) = at_each_point(scheme, place, form, held, &mut divisors).filter(is_better) else {
        return integral;
    };
    for divisor in divisors {
        let varies = divisor.holds(Content::VARYING | Content::TWO_VALUED | Content::SIDED);
        let proviso = if varies { format!("`{divisor} != 0` {place}") } else { format!("`{divisor} != 0`") };
        provisos.extend((!provisos.contains(&proviso)).then_some(proviso));
    }
    lines
}

fn as_integral(scheme: &Scheme, form: &Term, held: &[Held]) -> Vec<Line> {
    let remark = match held.len() {
        0 => "The integral of this is zero for every variation.",
        _ => "The integral of the last term is zero for every variation that satisfies the equations.",
    };
    let equation = |Held { excess, incoming }: &Held| {
        let scope = if *incoming { Scope::Incoming } else { Scope::Everywhere };
        Line::Equation(Equation { left: excess.clone(), right: Term::zero(excess.shape()), scope })
    };
    let lines = [Line::Remark(remark.into())].into_iter().chain(held.iter().map(equation));
    lines.chain([Line::Integrand(scheme.simplify(form))]).collect()
}

fn at_each_point(
    scheme: &Scheme,
    place: &Place,
    form: &Term,
    held: &[Held],
    divisors: &mut Vec<Term>,
) -> Option<Vec<Line>> {
    let multiplier =
        |(k, held): (usize, &Held)| Term::variable(&format!("#{k}"), Role::Multiplier(k), held.excess.shape());
    let multipliers: Vec<(Term, &Held)> = held.iter().enumerate().map(multiplier).zip(held).collect();
    let work = Term::sum(&[], multipliers.iter().map(|(mu, held)| mu.inner(&held.excess)));
    let mut slots = scheme.on_face(&(form + &work), Content::DIRECTION);
    if slots.is_lost() || held.len() > MAX_MULTIPLIERS {
        return None;
    }
    slots.0.iter_mut().for_each(|slot| slot.1 = scheme.at_solution(&slot.1, place));
    let free: Vec<&Term> = multipliers.iter().filter(|pair| !pair.1.incoming).map(|pair| &pair.0).collect();
    let zeros = System::new(scheme, Signs::new(scheme, place, divisors), slots.0).without(&free);

    let mut zeros: Vec<(Term, Scope)> = zeros.into_iter().rev().map(|zero| (zero, Scope::Everywhere)).collect();
    let is_one_set_of_waves = held.iter().filter(|held| held.incoming).count() == 1;
    for (mu, held) in multipliers.iter().filter(|pair| !pair.1.incoming || is_one_set_of_waves) {
        confine(&mut zeros, mu, held.incoming);
    }
    let remaining = multipliers.into_iter().filter(|(mu, _)| zeros.iter().any(|zero| zero.0.contains(mu)));
    let remaining: Vec<(Term, &Held)> = remaining.collect();
    Some(written(scheme, zeros, &remaining))
}

/// Removes `mu` if it stands in one condition alone, times a scalar. It meets that condition wherever the scalar is
/// not zero, or, if it belongs to an `incoming` condition, along the waves that come in.
fn confine(zeros: &mut [(Term, Scope)], mu: &Term, incoming: bool) {
    let mut holders = zeros.iter_mut().filter(|zero| zero.0.contains(mu));
    let (Some(zero @ (_, Scope::Everywhere)), None) = (holders.next(), holders.next()) else { return };
    match multiple_of(&zero.0, mu) {
        (_, rest) if rest.contains(mu) => {}
        (factor, rest) if !incoming => *zero = (rest, Scope::WhereZero(factor.factored())),
        (factor, rest) if factor.as_number().is_some() || factor.is_sign() => *zero = (rest, Scope::Outgoing),
        _ => {}
    }
}

/// The equations, after remarks on the multipliers that remain in them.
fn written(scheme: &Scheme, zeros: Vec<(Term, Scope)>, remaining: &[(Term, &Held)]) -> Vec<Line> {
    let stem = ["mu", "lambda", "kappa"].into_iter().find(|stem| !scheme.is_taken(stem)).unwrap_or("mu");
    let named = |(k, (mu, _)): (usize, &(Term, &Held))| {
        let name = if remaining.len() == 1 { stem.into() } else { format!("{stem}_{}", k + 1) };
        Term::variable(&scheme.fresh(&name), Role::Multiplier(k), mu.shape())
    };
    let names: Vec<Term> = remaining.iter().enumerate().map(named).collect();
    let mut remarks = Vec::new();
    if !names.is_empty() {
        remarks.push(format!("For some {}.", listed(names.iter().map(described))));
    }
    let waves = names.iter().zip(remaining).filter(|(_, (_, held))| held.incoming);
    let waves = listed(waves.map(|(name, _)| format!("`{name}`")));
    if !waves.is_empty() {
        remarks.push(format!("The right eigenvector of every wave that does not come in is orthogonal to {waves}."));
    }
    if zeros.iter().any(|zero| matches!(zero.1, Scope::Outgoing)) {
        remarks.push("It holds along the right eigenvector of every wave that does not come in.".into());
    }
    if zeros.is_empty() {
        remarks.push("No condition.".into());
    }
    let equation = |(zero, scope): (Term, Scope)| {
        let name = |role| remaining.iter().position(|(mu, _)| mu.is(role)).map(|k| names[k].clone());
        let (left, right) = zero.substitute(&|variable| name(variable.role)).partition(is_sought);
        let (left, right) = if left.is_zero() { (right, left) } else { (left, -&right) };
        let shown = scheme.simplify(&left);
        let sign = if shown.coefficient() < 0.0 { -1.0 } else { 1.0 };
        let right = scheme.simplify(&right.scaled(sign)).positive_first();
        Line::Equation(Equation { left: shown.scaled(sign), right, scope })
    };
    remarks.into_iter().map(Line::Remark).chain(zeros.into_iter().map(equation)).collect()
}

fn described(multiplier: &Term) -> String {
    match multiplier.shape() {
        [] => format!("scalar `{multiplier}`"),
        shape => format!("`{multiplier}` of shape {shape:?}"),
    }
}
