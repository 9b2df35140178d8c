//! `lift`, made pointwise: each one becomes a component of one more unknown, ℓ, whose test function is m.
//!
//! By its definition, lift(e) is the ℓ whose L2 product with m, in the cells beside a face, is ∫ e avg(m) on the face.
//! So the term e avg(m) is added to the integrand, and the runtime solves for ℓ from the coefficients of m. The lift of
//! a test function is moved to the other factor: ∫ c lift(e) = ∫ e avg(ℓ), where ℓ has the source ∫ c m.

use super::forms::{Bilinear, Entry, Linear};
use crate::graph::{Graph, Id, Kind, Memo, Node, Side, Symbol};
use std::collections::BTreeSet;

/// The lifts of one integrand.
#[derive(Clone, Debug)]
pub struct Lifts {
    /// The number of scalar lifts.
    pub count: usize,
    /// The length of the longest chain of lifts in which each depends on the last.
    pub depth: usize,
    /// Whether a lift is differentiated.
    pub differentiated: bool,
    /// The coefficients of m.
    pub sources: Linear,
}

/// An integrand in which every jet has a side and every lift is a jet.
pub struct Pointwise {
    /// The integrand.
    pub value: Id,
    /// The terms that define its lifts.
    pub definitions: Id,
    /// Its lifts, if it has any.
    pub lifts: Option<Lifts>,
}

impl Pointwise {
    /// Replaces the lifts of `integrand` by the unknown at position `lifted`, on faces with one cell or two.
    pub fn new(graph: &mut Graph, integrand: Id, lifted: usize, is_interior: bool) -> Pointwise {
        let integrand = graph.on_side(&[integrand], Side::Plus)[0];
        if !graph.has_lift(&[integrand]) {
            return Pointwise { value: integrand, definitions: Id::ZERO, lifts: None };
        }
        let (mut operands, mut differentiated): (Vec<(Id, bool)>, _) = (Vec::new(), false);
        let jet = |kind, component, side| Symbol { side: Some(side), ..Symbol::new(kind, lifted, component) };
        let value = graph.map(&[integrand], &mut Memo::default(), |graph, id, memo| {
            let Node::Lift(operand, side, derivative) = graph.node(id) else { return graph.rebuild(id, memo) };
            let operand = graph.on_side(&[memo.get(operand)], Side::Plus)[0];
            let component = operands.iter().position(|known| known.0 == operand).unwrap_or_else(|| {
                operands.push((operand, graph.symbols(&[operand]).iter().any(|jet| jet.kind == Kind::Test)));
                operands.len() - 1
            });
            differentiated |= derivative != [0; 3];
            let kind = if operands[component].1 { Kind::Test } else { Kind::Unknown };
            graph.symbol(Symbol { derivative, ..jet(kind, component, side.unwrap_or(Side::Plus)) })
        })[0];
        let sides = if is_interior { &[Side::Plus, Side::Minus][..] } else { &[Side::Plus] };
        let mut definitions = Id::ZERO;
        for (component, &(operand, is_tested)) in operands.iter().enumerate() {
            for &side in sides {
                let partner = graph.symbol(jet(if is_tested { Kind::Unknown } else { Kind::Test }, component, side));
                let share = graph.scale(1.0 / sides.len() as f64, operand);
                let term = graph.mul(share, partner);
                definitions = graph.add(definitions, term);
            }
        }
        let whole = graph.add(value, definitions);
        let is_source = |jet: Symbol| jet.kind == Kind::Test && usize::from(jet.function) == lifted;
        let sources: Linear = graph.gradient(whole, is_source).into_iter().collect();
        let (count, depth) = (operands.len(), depth(graph, &sources, lifted, operands.len()));
        Pointwise { value, definitions, lifts: Some(Lifts { count, depth, differentiated, sources }) }
    }
}

fn depth(graph: &Graph, sources: &Linear, lifted: usize, count: usize) -> usize {
    let mut needs = Vec::new();
    for (lift, &source) in sources.jets.iter().zip(&sources.coefficients) {
        let read = graph.symbols(&[source]).into_iter();
        let read = read.filter(|jet| jet.kind == Kind::Unknown && usize::from(jet.function) == lifted);
        needs.extend(read.map(|jet| (usize::from(lift.component), usize::from(jet.component))));
    }
    // No lift depends on itself, so this ends.
    let mut levels = vec![1; count];
    while let Some(&(lift, needed)) = needs.iter().find(|&&(lift, needed)| levels[lift] <= levels[needed]) {
        levels[lift] = levels[needed] + 1;
    }
    levels.into_iter().max().unwrap_or(0)
}

/// Which jets of the test functions see which jets of the unknowns, directly or through lifts. There are no coefficients.
pub fn couplings(graph: &Graph, tangent: &Linear, lifted: usize) -> Bilinear {
    let is_lift = |jet: &Symbol| usize::from(jet.function) == lifted;
    let seeds = |&slope: &Id| graph.symbols(&[slope]).into_iter().filter(|jet| jet.kind == Kind::Seed).collect();
    let rows: Vec<(&Symbol, Vec<Symbol>)> = tangent.jets.iter().zip(tangent.coefficients.iter().map(seeds)).collect();
    let mut entries = Vec::new();
    for (test, direct) in rows.iter().filter(|row| !is_lift(row.0)) {
        let (mut seen, mut pending) = (BTreeSet::new(), direct.clone());
        while let Some(jet) = pending.pop() {
            if seen.insert(jet) && is_lift(&jet) {
                let defines =
                    |row: &&(&Symbol, _)| is_lift(row.0) && (row.0.component, row.0.side) == (jet.component, jet.side);
                pending.extend(rows.iter().filter(defines).flat_map(|row| &row.1));
            }
        }
        let trials = seen.into_iter().filter(|jet| !is_lift(jet)).map(|jet| Symbol { kind: Kind::Unknown, ..jet });
        entries.extend(trials.map(|trial| Entry { test: **test, trial, coefficient: 0 }));
    }
    Bilinear { entries, coefficients: Vec::new() }
}
