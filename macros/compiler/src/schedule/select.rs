//! Picks an instruction for each node. A node that is used once may be absorbed by its user: a product by a sum, a
//! reciprocal by a product, and a difference by a comparison.

use super::{Instruction, Operand, Operation, Program, Rate};
use crate::graph::{Function, Graph, Id, Kind, Node};

/// The program of `results`.
pub fn instructions(graph: &Graph, results: &[Id]) -> Program {
    let order = graph.below(results);
    let selector = Selector::new(graph, &order, results);

    let mut needed = vec![false; graph.size()];
    for &result in results {
        needed[selector.unsigned(result).id.index()] = true;
    }
    let mut chosen = Vec::new();
    for &id in order.iter().rev() {
        if needed[id.index()] {
            let (operation, terms) = selector.choose(id);
            for term in &terms {
                needed[term.id.index()] = true;
            }
            chosen.push((id, operation, terms));
        }
    }
    // Comparisons and reciprocals bring in these two numbers, which need not be below the results.
    chosen.retain(|&(id, ..)| id != Id::ZERO && id != Id::ONE);
    for (id, number) in [(Id::ONE, 1.0), (Id::ZERO, 0.0)] {
        if needed[id.index()] {
            chosen.push((id, Operation::Number(number), Vec::new()));
        }
    }

    let mut positions = vec![0; graph.size()];
    for (position, (id, ..)) in chosen.iter().rev().enumerate() {
        positions[id.index()] = position;
    }
    let operand = |term: Term| Operand { index: positions[term.id.index()], negated: term.negated };
    let instruction = |(id, operation, terms): (Id, Operation, Vec<Term>)| Instruction {
        operation,
        operands: terms.into_iter().map(operand).collect(),
        rate: selector.rates[id.index()],
    };
    Program {
        instructions: chosen.into_iter().rev().map(instruction).collect(),
        results: results.iter().map(|&id| operand(selector.unsigned(id))).collect(),
    }
}

/// A node that is not a negation, and a sign.
#[derive(Clone, Copy)]
struct Term {
    id: Id,
    negated: bool,
}

impl Term {
    fn negated_if(self, negate: bool) -> Term {
        Term { negated: self.negated != negate, ..self }
    }
}

/// What the choice of an instruction depends on, for each node.
struct Selector<'a> {
    graph: &'a Graph,
    /// The number of uses, with either sign.
    uses: Vec<u32>,
    rates: Vec<Rate>,
    /// Whether its sign decides a branch, or whether a function is defined. A fused a b - c d is not zero when the
    /// products are equal, which would turn `sqrt(a * a - b * b)` into NaN at a = b.
    decisive: Vec<bool>,
}

impl<'a> Selector<'a> {
    fn new(graph: &'a Graph, order: &[Id], results: &[Id]) -> Selector<'a> {
        let size = graph.size();
        let mut selector =
            Selector { graph, uses: vec![0; size], rates: vec![Rate::Constant; size], decisive: vec![false; size] };
        for &id in order {
            let node = graph.node(id);
            let ([a, b, c], count) = node.operands();
            selector.rates[id.index()] = match node {
                Node::Symbol(symbol) => rate_of(symbol.kind),
                _ => selector.rates[a.index()].max(selector.rates[b.index()]).max(selector.rates[c.index()]),
            };
            if !matches!(node, Node::Neg(_)) {
                selector.count_uses(&[a, b, c][..count]);
            }
        }
        selector.count_uses(results);
        for &id in order.iter().rev() {
            selector.mark_decisive(id);
        }
        selector
    }

    fn count_uses(&mut self, ids: &[Id]) {
        for &id in ids {
            let used = self.unsigned(id).id;
            self.uses[used.index()] += 1;
        }
    }

    fn mark_decisive(&mut self, id: Id) {
        let inherits = self.decisive[id.index()];
        let (a, b) = match self.graph.node(id) {
            Node::Pow(a, _) | Node::Select(a, ..) | Node::Guard(a, _) => (a, a),
            Node::Call(Function::Ln | Function::Asin | Function::Acos, a) => (a, a),
            Node::Neg(a) if inherits => (a, a),
            Node::Add(a, b) | Node::Mul(a, b) | Node::Atan2(a, b) if inherits => (a, b),
            _ => return,
        };
        self.decisive[a.index()] = true;
        self.decisive[b.index()] = true;
    }

    fn unsigned(&self, id: Id) -> Term {
        match self.graph.node(id) {
            Node::Neg(id) => Term { id, negated: true },
            _ => Term { id, negated: false },
        }
    }

    /// The node of `term`, if `user` may absorb it: nothing else needs it, and it could not be hoisted.
    fn absorbable(&self, term: Term, user: Id) -> Option<Node> {
        let index = term.id.index();
        (self.uses[index] == 1 && self.rates[index] == self.rates[user.index()]).then(|| self.graph.node(term.id))
    }

    fn choose(&self, id: Id) -> (Operation, Vec<Term>) {
        let term = |id| self.unsigned(id);
        match self.graph.node(id) {
            Node::Constant(number) => (Operation::Number(number), Vec::new()),
            Node::Symbol(symbol) => (Operation::Load(symbol), Vec::new()),
            Node::Add(a, b) => self.sum(id, term(a), term(b)),
            Node::Mul(a, b) => match self.quotient(id, term(a), term(b)) {
                Some(terms) => (Operation::Divide, terms),
                None => (Operation::Multiply, vec![term(a), term(b)]),
            },
            Node::Pow(a, b) => match self.graph.node(b) {
                Node::Constant(-1.0) => (Operation::Divide, vec![term(Id::ONE), term(a)]),
                Node::Constant(0.5) => (Operation::Sqrt, vec![term(a)]),
                _ => (Operation::Pow, vec![term(a), term(b)]),
            },
            Node::Call(function, a) => (Operation::Call(function), vec![term(a)]),
            Node::Atan2(y, x) => (Operation::Atan2, vec![term(y), term(x)]),
            Node::Select(test, a, b) => {
                let (left, right) = self.comparison(term(test));
                (Operation::Select, vec![left, right, term(a), term(b)])
            }
            Node::Guard(test, a) => (Operation::Guard, vec![term(test), term(a)]),
            Node::Neg(_) | Node::Lift(..) => unreachable!("a sign is part of an operand, and a lift has no kernels"),
        }
    }

    fn sum(&self, id: Id, a: Term, b: Term) -> (Operation, Vec<Term>) {
        let may_cancel = a.negated != b.negated && self.decisive[id.index()];
        if !may_cancel && self.rates[id.index()] != Rate::Constant {
            for (product, addend) in [(b, a), (a, b)] {
                if let Some(Node::Mul(x, y)) = self.absorbable(product, id) {
                    let (x, y) = (self.unsigned(x), self.unsigned(y));
                    if self.quotient(product.id, x, y).is_none() {
                        return (Operation::MultiplyAdd, vec![x.negated_if(product.negated), y, addend]);
                    }
                }
            }
        }
        (Operation::Add, vec![a, b])
    }

    /// The numerator and denominator of the product `id` of `a` and `b`, if it absorbs a reciprocal.
    fn quotient(&self, id: Id, a: Term, b: Term) -> Option<Vec<Term>> {
        [(a, b), (b, a)].into_iter().find_map(|(numerator, reciprocal)| match self.absorbable(reciprocal, id)? {
            Node::Pow(base, exponent) if self.graph.as_constant(exponent) == Some(-1.0) => {
                Some(vec![numerator, self.unsigned(base).negated_if(reciprocal.negated)])
            }
            _ => None,
        })
    }

    /// The two sides of `test > 0`. In floating point, too, a + b > 0 exactly where a > -b.
    fn comparison(&self, test: Term) -> (Term, Term) {
        let (left, right) = match self.graph.node(test.id) {
            Node::Add(a, b) => (self.unsigned(a), self.unsigned(b).negated_if(true)),
            _ => (test.negated_if(test.negated), self.unsigned(Id::ZERO)),
        };
        if test.negated { (right, left) } else { (left, right) }
    }
}

fn rate_of(kind: Kind) -> Rate {
    match kind {
        Kind::Constant => Rate::Constant,
        Kind::Normal | Kind::Diameter | Kind::CellVolume | Kind::FaceArea | Kind::Degree => Rate::Geometry,
        _ => Rate::Point,
    }
}
