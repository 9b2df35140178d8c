//! The chain rule, and the derivative of a term along the variations w.

use super::rewrite::Memo;
use super::scheme::Scheme;
use super::term::{Across, Named, Node, Operation, Term};
use super::variable::{Content, Role};
use crate::syntax::Operator;

/// The size past which a derivative is written with `diff`, if that is shorter.
const LONG: usize = 24;

/// The derivative of `term` from those of its operands, for any derivation `slope` that commutes with `grad`.
pub(super) fn chain_rule(term: &Term, slope: &mut dyn FnMut(&Term) -> Term) -> Term {
    use Operation::*;
    let (operation, operands) = match term.node() {
        Node::Lost | Node::Variable(_) => return Term::lost(),
        Node::Named(named) => return slope(&named.body),
        Node::Sum(_) => return term.map(slope),
        Node::Product(c, factors) => {
            let vary = |k: usize| {
                let ((base, power), mut factors) = (&factors[k], factors.clone());
                let lower = (*power != 1).then(|| (base.clone(), power.saturating_sub(1)));
                factors.splice(k..=k, lower.into_iter().chain([(slope(base), 1)]));
                Term::product(c * f64::from(*power), factors)
            };
            return Term::sum(term.shape(), (0..factors.len()).map(vary));
        }
        Node::Apply(operation, operands) => (*operation, operands),
    };
    let (a, b) = (&operands[0], &operands[operands.len() - 1]);
    match operation {
        _ if operation.is_multilinear() => {
            let vary = |k: usize| {
                let mut operands = operands.clone();
                operands[k] = slope(&operands[k]);
                Term::apply(operation, operands)
            };
            Term::sum(term.shape(), (0..operands.len()).map(vary))
        }
        Array => term.map(slope),
        If => a.select(&slope(&operands[1]), &slope(b)),
        Det => term * &a.unary(Inv).unary(Transpose).inner(&slope(a)),
        Inv => -&term.dot(&slope(a)).dot(term),
        Norm => &a.inner(&slope(a)) / term,
        Scalar("max") => a.binary(Test(Operator::Greater), b).select(&slope(a), &slope(b)),
        Scalar("min") => a.binary(Test(Operator::Less), b).select(&slope(a), &slope(b)),
        Scalar("atan2") => &(&(b * &slope(a)) - &(a * &slope(b))) / &(&a.powi(2) + &b.powi(2)),
        Scalar("pow") => {
            let lower = a.binary(operation, &(b - &Term::number(1.0)));
            &(&(b * &lower) * &slope(a)) + &(&(term * &a.unary(Scalar("ln"))) * &slope(b))
        }
        Scalar(name) => &elementary_slope(name, term, a) * &slope(a),
        _ => Term::lost(),
    }
}

/// f'(a), where `value` is f(a).
fn elementary_slope(name: &str, value: &Term, a: &Term) -> Term {
    let (one, call) = (Term::number(1.0), |name, of: &Term| of.unary(Operation::Scalar(name)));
    match name {
        "sqrt" => value.powi(-1).scaled(0.5),
        "sign" => Term::zero(&[]),
        "abs" => call("sign", a),
        "exp" => value.clone(),
        "ln" => a.powi(-1),
        "sin" => call("cos", a),
        "cos" => -&call("sin", a),
        "tan" => &one + &value.powi(2),
        "asin" => call("sqrt", &(&one - &a.powi(2))).powi(-1),
        "acos" => -&call("sqrt", &(&one - &a.powi(2))).powi(-1),
        "atan" => (&one + &a.powi(2)).powi(-1),
        "sinh" => call("cosh", a),
        "cosh" => call("sinh", a),
        "tanh" => &one - &value.powi(2),
        _ => Term::lost(),
    }
}

/// The derivatives of one order of one unknown, on one side.
#[derive(Clone, Copy, PartialEq)]
pub struct Jet {
    /// The position of the unknown.
    pub unknown: usize,
    /// The order.
    pub order: usize,
    /// `Plus`, `Minus` or none.
    pub side: Option<Across>,
}

impl Term {
    /// The jets of the unknowns that it may depend on.
    pub fn jets(&self) -> Vec<Jet> {
        let mut jets = Vec::new();
        let mut add = |jet| jets.extend((!jets.contains(&jet)).then_some(jet));
        match self.node() {
            _ if !self.holds(Content::UNKNOWN) => {}
            Node::Variable(variable) => {
                if let Role::Unknown(unknown) = variable.role {
                    add(Jet { unknown, order: 0, side: None });
                }
            }
            Node::Named(named) => return named.body.jets(),
            Node::Apply(Operation::Across(across), of) => {
                let sides = match across {
                    Across::Jump | Across::Avg => vec![Across::Plus, Across::Minus],
                    side => vec![*side],
                };
                for jet in of[0].jets() {
                    sides.iter().for_each(|&side| add(Jet { side: jet.side.or(Some(side)), ..jet }));
                }
            }
            Node::Apply(operation, of) if operation.is_derivative() => {
                for jet in of[0].jets() {
                    if !of[0].is_jet() {
                        add(jet);
                    }
                    add(Jet { order: jet.order + 1, ..jet });
                }
            }
            node => node.operands().into_iter().flat_map(Term::jets).for_each(add),
        }
        jets
    }

    /// Whether it is a variable, or a component, derivative or side of one.
    pub(super) fn is_jet(&self) -> bool {
        match self.node() {
            Node::Apply(operation, of) => {
                (operation.is_derivative() || matches!(operation, Operation::Index(_) | Operation::Across(_)))
                    && of[0].is_jet()
            }
            node => matches!(node, Node::Variable(_)),
        }
    }
}

impl Scheme<'_> {
    /// The derivative of `term` with respect to the unknowns, along their variations.
    pub fn linearise(&self, term: &Term) -> Term {
        self.slope(term, &mut Memo::new())
    }

    fn slope(&self, term: &Term, memo: &mut Memo) -> Term {
        if !term.holds(Content::UNKNOWN) {
            return if term.is_lost() { term.clone() } else { Term::zero(term.shape()) };
        }
        if let Some(slope) = memo.get(&term.digest()) {
            return slope.clone();
        }
        let slope = match term.node() {
            Node::Variable(_) => self.renamed(term, Role::Unknown, Role::Direction),
            Node::Named(named) => self.slope_of_name(term, named, memo),
            Node::Apply(Operation::Diff, _) => self.by_partials(term),
            Node::Apply(Operation::Across(_), _) => match chain_rule(term, &mut |operand| self.slope(operand, memo)) {
                slope if slope.size() > 4 * LONG || slope.is_lost() => shorter(slope, self.by_partials(term)),
                slope => slope,
            },
            _ => chain_rule(term, &mut |operand| self.slope(operand, memo)),
        };
        memo.insert(term.digest(), slope.clone());
        slope
    }

    fn slope_of_name(&self, term: &Term, named: &Named, memo: &mut Memo) -> Term {
        // Writing out the derivative of a long definition only to discard it would be most of the work.
        if named.body.weight() > 8 * LONG && !term.holds(Content::TEST) {
            let partials = self.by_partials(term);
            if !partials.is_lost() {
                return partials;
            }
        }
        let slope = self.slope(&named.body, memo);
        if named.arguments.is_some() && !slope.holds(Content::UNKNOWN) {
            let call = self.renamed(term, Role::Unknown, Role::Direction);
            if matches!(call.node(), Node::Named(linear) if linear.body == slope) {
                return call;
            }
        }
        // A linear name, or one for a part of the form, is clearer written out than behind `diff`.
        let is_plain = !slope.holds(Content::UNKNOWN) || term.holds(Content::TEST);
        if !slope.is_lost() && slope.size() <= if is_plain { 4 * LONG } else { LONG } {
            slope
        } else {
            shorter(slope, self.by_partials(term))
        }
    }

    /// The derivative as a sum of `diff(term, jet)` times the variation of the jet.
    fn by_partials(&self, term: &Term) -> Term {
        let mut jets = term.jets();
        let is_mixed = jets.iter().any(|jet| jet.side.is_some()) && jets.iter().any(|jet| jet.side.is_none());
        if is_mixed || term.holds(Content::LIFT) {
            return Term::lost();
        }
        jets.sort_by_key(|jet| (jet.unknown, jet.order));
        Term::sum(term.shape(), jets.into_iter().map(|jet| self.partial(term, jet)))
    }

    fn partial(&self, term: &Term, jet: Jet) -> Term {
        let dim = self.model.dim;
        let along = |derivative: &dyn Fn(Term) -> Term| {
            let [variable, direction] = [Role::Unknown, Role::Direction].map(|role| {
                let jet_term = (0..jet.order).fold(self.variable(role(jet.unknown)), |of, _| derivative(of));
                jet.side.map_or(jet_term.clone(), |side| jet_term.across(side))
            });
            contract_partial(term, &variable, &direction)
        };
        let rank = self.variable(Role::Unknown(jet.unknown)).rank() + jet.order;
        match jet.order {
            _ if dim == 1 => along(&|of| of.dx(0)),
            order if order == 0 || rank == 1 || term.rank() == 0 => along(&|of| of.grad(dim)),
            1 => Term::sum(term.shape(), (0..dim).map(|axis| along(&|of| of.dx(axis)))),
            _ => Term::lost(),
        }
    }
}

/// `diff(term, variable)` contracted with `direction`, row by row where the language has no such contraction.
fn contract_partial(term: &Term, variable: &Term, direction: &Term) -> Term {
    let partial = || term.binary(Operation::Diff, variable);
    match *variable.shape() {
        [] => &partial() * direction,
        [_] => partial().dot(direction),
        _ if term.rank() == 0 => partial().inner(direction),
        [rows, ..] => {
            Term::sum(term.shape(), (0..rows).map(|k| contract_partial(term, &variable.index(k), &direction.index(k))))
        }
    }
}

/// The shorter of two terms for one thing, and the first if they are as long.
pub(super) fn shorter(a: Term, b: Term) -> Term {
    if a.is_lost() || !b.is_lost() && b.size() < a.size() { b } else { a }
}
