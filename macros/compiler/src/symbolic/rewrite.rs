//! Replacing variables, names and sides inside a term.

use std::collections::BTreeMap;

use super::term::{Across, Named, Node, Operation, Term};
use super::variable::{Content, Variable};

/// The image of each term that a pass has visited, by its digest.
pub(super) type Memo = BTreeMap<u64, Term>;

impl Term {
    /// The same operation on the images of its operands. A name has none: it stays as it is.
    pub fn map(&self, mut image: impl FnMut(&Term) -> Term) -> Term {
        match self.node() {
            Node::Lost | Node::Variable(_) | Node::Named(_) => self.clone(),
            Node::Sum(terms) => Term::sum(self.shape(), terms.iter().map(image)),
            Node::Product(c, factors) => Term::product(*c, factors.iter().map(|(base, k)| (image(base), *k))),
            Node::Apply(operation, operands) => Term::apply(*operation, operands.iter().map(image).collect()),
        }
    }

    /// It with each variable replaced by what `rule` gives for it, if anything. A call stays a call where it can.
    pub fn substitute(&self, rule: &dyn Fn(&Variable) -> Option<Term>) -> Term {
        Substitution { rule, memo: Memo::new(), replaced: Content::NONE, introduced: Content::NONE }.image(self)
    }

    /// Whether its text has `part` in it.
    pub fn contains(&self, part: &Term) -> bool {
        self == part || self.size() > part.size() && self.node().operands().iter().any(|operand| operand.contains(part))
    }

    /// It with `new` for `old` wherever only the value of that counts: not under a derivative, a side or a name.
    pub fn replace_value(&self, old: &Term, new: &Term) -> Term {
        match self.node() {
            _ if self == old => new.clone(),
            Node::Apply(Operation::Diff | Operation::Across(_), _) => self.clone(),
            Node::Apply(operation, _) if operation.is_derivative() => self.clone(),
            _ if self.size() <= old.size() => self.clone(),
            _ => self.map(|operand| operand.replace_value(old, new)),
        }
    }

    /// It with the body of each name that holds any of `content` in place of the name.
    pub fn unfolded(&self, content: Content) -> Term {
        match self.node() {
            _ if !self.holds(content) => self.clone(),
            Node::Named(named) => named.body.unfolded(content),
            _ => self.map(|operand| operand.unfolded(content)),
        }
    }

    /// The number that it is, under any names.
    pub fn value(&self) -> Option<f64> {
        fn bare(term: &Term) -> Term {
            if let Node::Named(named) = term.node() { bare(&named.body) } else { term.map(bare) }
        }
        if self.holds(Content::VARYING | Content::MESH) { None } else { bare(self).as_number() }
    }

    /// It without the `let`s of sections and blocks, so that it means the same anywhere in the scheme.
    pub fn without_local_names(&self) -> Term {
        match self.node() {
            _ if !self.holds(Content::LOCAL_NAME) => self.clone(),
            Node::Named(named) if named.is_local => named.body.without_local_names(),
            Node::Named(named) => named.map(Term::without_local_names),
            _ => self.map(Term::without_local_names),
        }
    }

    /// The `let`s of sections and blocks that its text needs, each after those that it needs itself.
    pub fn local_names(&self) -> Vec<Term> {
        fn visit(term: &Term, found: &mut Vec<Term>) {
            match term.node() {
                _ if !term.holds(Content::LOCAL_NAME) || found.contains(term) => {}
                Node::Named(named) if named.is_local => {
                    visit(&named.body, found);
                    found.push(term.clone());
                }
                node => node.operands().into_iter().for_each(|operand| visit(operand, found)),
            }
        }
        let mut found = Vec::new();
        visit(self, &mut found);
        found
    }

    /// Its value on the side `Plus` or `Minus`, with the side moved as far in as it goes.
    pub fn on_side(&self, side: Across) -> Term {
        match self.node() {
            _ if !self.holds(Content::TWO_VALUED) => self.clone(),
            Node::Variable(_) | Node::Named(_) | Node::Apply(Operation::Diff | Operation::Lift, _) => self.across(side),
            _ => match self.map(|operand| operand.on_side(side)) {
                // A field has no side, but its derivative has.
                image if image.holds(Content::TWO_VALUED) => image.across(side),
                image => image,
            },
        }
    }

    /// `across` of it, written with `plus` and `minus` as far in as they go.
    pub fn sides_apart(&self, across: Across) -> Term {
        let both = |sign| &self.on_side(Across::Plus) + &self.on_side(Across::Minus).scaled(sign);
        match across {
            Across::Jump => both(-1.0),
            Across::Avg => both(1.0).scaled(0.5),
            side => self.on_side(side),
        }
    }

    /// It where the functions of `smooth` have one value on a face. Sides stay on what holds anything else that jumps.
    pub fn one_sided(&self, smooth: Content) -> Term {
        let functions = Content::UNKNOWN | Content::TEST | Content::DIRECTION | Content::ADJOINT;
        let broken = (functions | Content::MESH | Content::PIECEWISE).without(smooth);
        match self.node() {
            _ if !self.holds(Content::SIDED) => self.clone(),
            Node::Named(named) => named.body.one_sided(smooth),
            Node::Apply(Operation::Across(across), of) => {
                let operand = of[0].one_sided(smooth);
                match operand.split(|factor| !factor.holds(broken)) {
                    (outside, rest) if rest.holds(broken) => &outside * &rest.across(*across),
                    _ if *across == Across::Jump => Term::zero(self.shape()),
                    _ => operand,
                }
            }
            _ => self.map(|operand| operand.one_sided(smooth)),
        }
    }
}

impl Named {
    /// The term that it is.
    pub(super) fn into_term(self) -> Term {
        let shape = self.body.shape().to_vec();
        Term::new(Node::Named(self), shape)
    }

    /// The same name on the images of its arguments, which must commute with the function.
    fn map(&self, mut image: impl FnMut(&Term) -> Term) -> Term {
        let arguments = self.arguments.as_ref().map(|arguments| arguments.iter().map(&mut image).collect());
        Named { arguments, body: image(&self.body), ..self.clone() }.into_term()
    }
}

struct Substitution<'a> {
    rule: &'a dyn Fn(&Variable) -> Option<Term>,
    memo: Memo,
    /// The kinds of variable that have been replaced so far.
    replaced: Content,
    /// The content of what has replaced them.
    introduced: Content,
}

impl Substitution<'_> {
    fn image(&mut self, term: &Term) -> Term {
        if let Some(image) = self.memo.get(&term.digest()) {
            return image.clone();
        }
        let image = match term.node() {
            Node::Variable(variable) => self.variable(term, variable),
            Node::Named(named) => match self.image(&named.body) {
                body if body == named.body => term.clone(),
                body if named.arguments.is_none() || body.is_zero() || self.may_have_replaced(named.captured) => body,
                _ => named.map(|operand| self.image(operand)),
            },
            // A partial derivative does not commute with a change of what depends on its variable.
            Node::Apply(Operation::Diff, of) => match [self.image(&of[0]), self.image(&of[1])] {
                [function, variable] if function == of[0] && variable == of[1] => term.clone(),
                [_, variable] if variable != of[1] || self.introduced.has(Content::UNKNOWN) => Term::lost(),
                images => Term::apply(Operation::Diff, images.to_vec()),
            },
            node if node.operands().into_iter().all(|operand| self.image(operand) == *operand) => term.clone(),
            _ => term.map(|operand| self.image(operand)),
        };
        self.memo.insert(term.digest(), image.clone());
        image
    }

    fn variable(&mut self, term: &Term, variable: &Variable) -> Term {
        let Some(image) = (self.rule)(variable) else { return term.clone() };
        self.replaced = self.replaced | term.content();
        self.introduced = self.introduced | image.content();
        image
    }

    fn may_have_replaced(&self, captured: Content) -> bool {
        let kinds = self.replaced.without(Content::VARYING | Content::TWO_VALUED);
        // Constants and `x` have no content of their own to tell them by.
        kinds == Content::NONE || captured.has(kinds)
    }
}
