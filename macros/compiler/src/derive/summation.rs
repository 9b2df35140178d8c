//! The linear terms of a strong form in `Sbp`, summed by parts as its products were when they were lowered.
//!
//! On a curvilinear block the operator has no product rule with the metrics either. So v ∂u must move as v ∂f(u) does, or
//! the mass equation of a strong form would differ from that of the weak one.

use super::add_on;
use crate::graph::{Graph, Id, Kind, Node, Side, Symbol};
use crate::model::Region;

/// Moves a derivative in each product of a constant, a test function and a derivative of an unknown, in all cells.
pub(super) fn move_linear_terms(graph: &mut Graph, sums: &mut Vec<(Region, Id)>) {
    let Some((_, sum)) = sums.iter_mut().find(|(region, _)| *region == Region::Cells(Vec::new())) else { return };
    let (mut terms, mut flux) = (Vec::new(), Id::ZERO);
    for (test, coefficient) in graph.gradient(*sum, |jet| jet.kind == Kind::Test) {
        let linear = if test.order() == 0 { linear_slopes(graph, coefficient) } else { Vec::new() };
        let is_moved = |jet: Symbol| linear.iter().any(|term| term.0 == jet);
        let (rest, v) =
            (graph.substitute(&[coefficient], |_, jet| is_moved(jet).then_some(Id::ZERO))[0], graph.symbol(test));
        terms.push(graph.mul(rest, v));
        for (mut jet, factor) in linear {
            let Some(axis) = jet.derivative.iter().position(|&order| order > 0) else { continue };
            jet.derivative[axis] -= 1;
            let [inner, normal] = [jet, Symbol::new(Kind::Normal, 0, axis)].map(|symbol| graph.symbol(symbol));
            let (carried, slope) = (graph.mul(factor, inner), graph.total(v, axis));
            let (moved, outward) = (graph.mul(carried, slope), graph.mul(carried, normal));
            let tested = graph.mul(outward, v);
            terms.push(graph.neg(moved));
            flux = graph.add(flux, tested);
        }
    }
    if flux != Id::ZERO {
        *sum = graph.sum(terms);
        let [plus, minus] = [Side::Plus, Side::Minus].map(|side| graph.on_side(&[flux], side)[0]);
        let jump = graph.sub(plus, minus);
        add_on(graph, sums, &Region::Interior(Vec::new()), jump);
        add_on(graph, sums, &Region::Boundary, flux);
    }
}

/// The derivatives of unknowns that enter a value only times a constant, each with that constant.
fn linear_slopes(graph: &mut Graph, value: Id) -> Vec<(Symbol, Id)> {
    let mut slopes = graph.gradient(value, |jet| jet.kind == Kind::Unknown && jet.order() > 0);
    let test = |id: Id| if let Node::Select(test, ..) = graph.node(id) { Some(test) } else { None };
    let in_tests = graph.symbols(&graph.below(&[value]).into_iter().filter_map(test).collect::<Vec<_>>());
    let is_constant = |id: Id| graph.symbols(&[id]).iter().all(|jet| matches!(jet.kind, Kind::Constant | Kind::Degree));
    slopes.retain(|&(jet, factor)| is_constant(factor) && !in_tests.contains(&jet));
    slopes
}
