//! What `strong` says of the signs of things on a face.

use crate::check::Place;
use crate::graph::Kind;
use crate::model::{Region, Relation};
use crate::symbolic::{Across, Content, Node, Operation, Role, Scheme, Term};

/// The strict inequalities that hold at a place.
pub struct Signs<'a> {
    positive: Vec<Term>,
    /// What has been taken not to be zero.
    assumed: &'a mut Vec<Term>,
}

impl<'a> Signs<'a> {
    pub fn new(scheme: &Scheme, place: &Place, assumed: &'a mut Vec<Term>) -> Signs<'a> {
        let everywhere = scheme.strong.iter().filter(|block| block.region == Region::Cells(Vec::new()));
        let facts = everywhere.flat_map(|block| &block.items).chain(scheme.facts_at(place));
        let positive = facts.filter(|fact| fact.relation == Relation::Greater).map(|fact| fact.excess());
        Signs { positive: positive.collect(), assumed }
    }

    /// `term` with the value of the normal, at an end of an interval that has been said to be the left or the right.
    pub fn oriented(&self, term: &Term) -> Term {
        let Some(known) = self.positive.iter().find(|positive| positive.split(|_| false).1.is_sign()) else {
            return term.clone();
        };
        let normal = Term::unit(1, 0).scaled(known.coefficient().signum());
        term.substitute(&|variable| (variable.role == Role::Given(Kind::Normal)).then(|| normal.clone()))
    }

    /// Whether a scalar is nowhere zero. A constant is taken not to be, as the check takes it, and that is noted.
    pub fn is_nonzero(&mut self, term: &Term) -> bool {
        match term.node() {
            _ if term.is_zero() || term.is_lost() => false,
            _ if term.is_sign() || self.sign(term).is_some() => true,
            Node::Product(_, factors) => factors.iter().all(|(base, power)| *power < 0 || self.is_nonzero(base)),
            _ if term.holds(Content::VARYING | Content::TWO_VALUED | Content::SIDED) => self.assumed.contains(term),
            _ => self.assume(term),
        }
    }

    /// The same, where any scalar without a branch is taken not to be zero.
    pub fn presume_nonzero(&mut self, term: &Term) -> bool {
        let factors = term.factors();
        !has_branch(term)
            && factors.iter().all(|(base, power)| *power < 0 || self.is_nonzero(base) || self.assume(base))
    }

    fn assume(&mut self, term: &Term) -> bool {
        let is_generic = !has_branch(term);
        if is_generic && term.value().is_none() && !self.assumed.contains(term) {
            self.assumed.push(term.clone());
        }
        is_generic
    }

    /// 1 or -1, if the term has that sign everywhere.
    fn sign(&self, term: &Term) -> Option<f64> {
        let negative = -term;
        match term.node() {
            _ if self.positive.contains(term) => Some(1.0),
            _ if self.positive.contains(&negative) => Some(-1.0),
            Node::Variable(variable) => {
                matches!(variable.role, Role::Given(Kind::Diameter | Kind::CellVolume | Kind::FaceArea)).then_some(1.0)
            }
            Node::Named(named) => self.sign(&named.body),
            Node::Product(c, factors) => {
                factors.iter().try_fold(c.signum(), |sign, (base, power)| Some(sign * self.sign(base)?.powi(*power)))
            }
            Node::Sum(terms) => {
                let signs: Vec<Option<f64>> = terms.iter().map(|term| self.sign(term)).collect();
                let first = signs.iter().find_map(|sign| *sign)?;
                let agrees = |(term, sign): (&Term, &Option<f64>)| {
                    *sign == Some(first) || term.coefficient().signum() == first && is_square(term)
                };
                terms.iter().zip(&signs).all(agrees).then_some(first)
            }
            Node::Apply(Operation::Scalar("exp" | "cosh"), _) => Some(1.0),
            Node::Apply(Operation::Scalar("sqrt" | "pow"), of) => self.sign(&of[0]).filter(|sign| *sign > 0.0),
            Node::Apply(Operation::Across(Across::Plus | Across::Minus | Across::Avg), of) => self.sign(&of[0]),
            _ => None,
        }
    }
}

/// Whether it is a number times squares.
fn is_square(term: &Term) -> bool {
    let is_squared_norm = |base: &Term| base.operands_of(Operation::Dot).is_some_and(|of| of[0] == of[1]);
    term.factors().iter().all(|(base, power)| power % 2 == 0 || is_squared_norm(base))
}

/// Whether it may be zero on a whole range of its constants.
fn has_branch(term: &Term) -> bool {
    match term.node() {
        Node::Named(named) => has_branch(&named.body),
        Node::Apply(Operation::If | Operation::Scalar("min" | "max" | "abs" | "sign"), _) => true,
        node => term.value() == Some(0.0) || node.operands().into_iter().any(has_branch),
    }
}
