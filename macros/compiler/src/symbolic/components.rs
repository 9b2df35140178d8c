//! From the scalar graph back to terms, in components.

use std::collections::BTreeMap;

use super::scheme::Scheme;
use super::term::{Across, Operation, Term};
use super::variable::Role;
use crate::graph::{Graph, Id, Kind, Node, Side, Symbol};
use crate::syntax::Operator;

/// The most nodes that are worth reading in components.
const MAX_NODES: usize = 400;

impl Scheme<'_> {
    /// The scalar `root` of `graph`. A jet of kind `Seed` is a variation, and an auxiliary one is lost.
    pub fn in_components(&self, graph: &Graph, root: Id) -> Term {
        let order = graph.below(&[root]);
        if order.len() > MAX_NODES {
            return Term::lost();
        }
        let mut terms: BTreeMap<Id, Term> = BTreeMap::new();
        for id in order {
            let term = match graph.node(id) {
                Node::Constant(value) => Term::number(value),
                Node::Symbol(symbol) => self.jet(symbol),
                Node::Add(a, b) => &terms[&a] + &terms[&b],
                Node::Neg(a) => -&terms[&a],
                Node::Mul(a, b) => &terms[&a] * &terms[&b],
                Node::Pow(a, b) => terms[&a].binary(Operation::Scalar("pow"), &terms[&b]),
                Node::Atan2(a, b) => terms[&a].binary(Operation::Scalar("atan2"), &terms[&b]),
                Node::Call(function, a) => self.call(&format!("{function:?}").to_lowercase(), &terms[&a]),
                Node::Select(test, a, b) => {
                    let holds = terms[&test].binary(Operation::Test(Operator::Greater), &Term::zero(&[]));
                    holds.select(&terms[&a], &terms[&b])
                }
                Node::Guard(_, a) => terms[&a].clone(),
                Node::Lift(a, side, derivative) => placed(terms[&a].unary(Operation::Lift), side, derivative),
            };
            terms.insert(id, term);
        }
        terms.remove(&root).unwrap_or_else(Term::lost)
    }

    fn jet(&self, symbol: Symbol) -> Term {
        let function = usize::from(symbol.function);
        let term = match symbol.kind {
            Kind::Unknown => self.variable(Role::Unknown(function)),
            Kind::Test => self.variable(Role::Test(function)),
            Kind::Seed => self.variable(Role::Direction(function)),
            Kind::Constant | Kind::Field | Kind::Piecewise => match self.model.members.get(function) {
                Some(member) => Term::variable(&member.name, Role::Given(member.kind), &member.shape),
                None => Term::lost(),
            },
            kind => self.variable(Role::Given(kind)),
        };
        placed(term.component(symbol.component.into()), symbol.side, symbol.derivative)
    }
}

fn placed(mut term: Term, side: Option<Side>, derivative: [u8; 3]) -> Term {
    for (axis, count) in derivative.into_iter().enumerate() {
        term = (0..count).fold(term, |term, _| term.dx(axis));
    }
    match side {
        Some(Side::Plus) => term.across(Across::Plus),
        Some(Side::Minus) => term.across(Across::Minus),
        None => term,
    }
}
