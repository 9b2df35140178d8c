//! Multiplying out, which finds what cancels, and the ways back to a short expression.

use super::linearise::shorter;
use super::scheme::Scheme;
use super::term::{Across, Node, Operation, Term};
use super::variable::{Content, Role};

/// The largest term that is multiplied out or factored.
const MAX_SIZE: usize = 1_500;
/// The most products that one multiplication may give.
const MAX_PRODUCTS: usize = 64;
/// The most products of a whole expansion.
const MAX_WORK: usize = 3_000;

impl Term {
    /// It as a sum of products, with the sides moved in. Names stay, unless they hold a function other than an unknown.
    pub fn expanded(&self) -> Term {
        if self.size() > MAX_SIZE { Term::lost() } else { expand(self, &mut 0) }
    }

    /// [`Term::expanded`], unless that is too large.
    pub fn expanded_or_same(&self) -> Term {
        Some(self.expanded()).filter(|expanded| !expanded.is_lost()).unwrap_or_else(|| self.clone())
    }

    /// It with common factors taken out of its sums, and sums of arrays made into one.
    pub fn factored(&self) -> Term {
        match self.node() {
            _ if self.size() > MAX_SIZE => self.clone(),
            Node::Apply(Operation::Diff, _) => self.clone(),
            _ => factor_sum(&merge_arrays(&self.map(Term::factored))),
        }
    }

    /// The same sum, starting with a term that is added if it has one.
    pub fn positive_first(&self) -> Term {
        let mut summands = self.summands().to_vec();
        let Some(k) = summands.iter().position(|summand| summand.coefficient() > 0.0) else { return self.clone() };
        summands[..=k].rotate_right(1);
        Term::sum(self.shape(), summands)
    }

    /// It with `plus` and `minus` taken off.
    fn without_sides(&self) -> Term {
        match self.node() {
            _ if !self.holds(Content::SIDED) => self.clone(),
            Node::Apply(Operation::Across(_), of) => of[0].clone(),
            _ => self.map(Term::without_sides),
        }
    }

    /// An expanded term with its pairs of summands that differ only in their side written as `jump` or `avg`.
    fn with_sides_paired(&self) -> Term {
        let (mut rest, mut jumps, mut means) = (self.clone(), Vec::new(), Vec::new());
        for summand in self.summands().iter().filter(|summand| summand.holds(Content::SIDED)) {
            let bare = summand.without_sides();
            let [plus, minus] = [Across::Plus, Across::Minus].map(|side| bare.on_side(side));
            if plus != *summand || plus == minus {
                continue;
            }
            if rest.summands().contains(&-&minus) {
                rest = &(&rest - &plus) + &minus;
                jumps.push(bare);
            } else if rest.summands().contains(&minus) {
                rest = &(&rest - &plus) - &minus;
                means.push(bare);
            }
        }
        let [jump, mean] = [jumps, means].map(|terms| Term::sum(self.shape(), terms));
        Term::sum(self.shape(), [jump.across(Across::Jump), mean.across(Across::Avg).scaled(2.0), rest])
    }
}

fn expand(term: &Term, work: &mut usize) -> Term {
    let functions = Content::TEST | Content::DIRECTION | Content::ADJOINT | Content::MULTIPLIER;
    match term.node() {
        _ if *work > MAX_WORK => Term::lost(),
        Node::Named(named) if term.holds(functions | Content::SIDED) => expand(&named.body, work),
        Node::Product(c, factors) => {
            let choices =
                |(base, power): &(Term, i32)| if *power == 1 { expand(base, work) } else { base.powi(*power) };
            let factors: Vec<Term> = factors.iter().map(choices).collect();
            distribute(term, &factors, work, &|chosen| Term::product(*c, chosen.into_iter().map(|base| (base, 1))))
        }
        Node::Apply(Operation::Across(across), of) => match expand(&of[0], work).sides_apart(*across) {
            apart if *across == Across::Avg => expand_multiple(&apart),
            apart => apart,
        },
        Node::Apply(Operation::Sym, of) => expand(&(&of[0] + &of[0].unary(Operation::Transpose)).scaled(0.5), work),
        Node::Apply(operation, operands) if operation.is_multilinear() => {
            let operands: Vec<Term> = operands.iter().map(|operand| expand(operand, work)).collect();
            distribute(term, &operands, work, &|chosen| ordered(*operation, chosen))
        }
        Node::Sum(_) => term.map(|summand| expand(summand, work)),
        _ => term.clone(),
    }
}

/// A number times a sum, multiplied out.
fn expand_multiple(term: &Term) -> Term {
    match &term.factors()[..] {
        [(sum, 1)] => Term::sum(term.shape(), sum.summands().iter().map(|summand| summand.scaled(term.coefficient()))),
        _ => term.clone(),
    }
}

/// The sum of `combine` over every choice of one summand from each of `operands`, which are those of `whole`.
fn distribute(whole: &Term, operands: &[Term], work: &mut usize, combine: &dyn Fn(Vec<Term>) -> Term) -> Term {
    let count = operands.iter().fold(1usize, |count, operand| count.saturating_mul(operand.summands().len()));
    if count > MAX_PRODUCTS || operands.iter().any(Term::is_lost) {
        return Term::lost();
    }
    *work += count;
    let choice = |index: usize| {
        let mut stride = count;
        let pick = |operand: &Term| {
            stride /= operand.summands().len();
            operand.summands()[index / stride % operand.summands().len()].clone()
        };
        combine(operands.iter().map(pick).collect())
    };
    Term::sum(whole.shape(), (0..count).map(choice))
}

/// The operation, with one way chosen to write each product of a matrix and vectors.
fn ordered(operation: Operation, operands: Vec<Term>) -> Term {
    let (Operation::Dot, [a, b]) = (operation, &operands[..]) else { return Term::apply(operation, operands) };
    let ((first, a), (second, b)) = (a.split(|_| true), b.split(|_| true));
    let leading_vector = |term: &Term| {
        term.operands_of(Operation::Dot).filter(|of| of[0].rank() == 1).map(|of| (of[0].clone(), of[1].clone()))
    };
    let product = match (a.operands_of(Operation::Transpose), b.operands_of(Operation::Transpose)) {
        (Some([matrix]), _) if b.rank() == 1 => b.dot(matrix),
        (_, Some([matrix])) if a.rank() == 1 => matrix.dot(&a),
        _ if a.rank() != 1 || b.rank() != 1 => a.dot(&b),
        _ if a.is_normal() && is_tangent(&b, &a) || b.is_normal() && is_tangent(&a, &b) => Term::zero(&[]),
        _ => match (leading_vector(&a), leading_vector(&b)) {
            (Some((vector, matrix)), _) => matrix.dot(&b).dot(&vector),
            (_, Some((vector, matrix))) => matrix.dot(&a).dot(&vector),
            _ => a.dot(&b),
        },
    };
    &(&first * &second) * &product
}

/// Whether `vector` is an array such as `[-n[1], n[0]]`, which is plainly orthogonal to the normal.
fn is_tangent(vector: &Term, normal: &Term) -> bool {
    match vector.node() {
        Node::Named(named) => is_tangent(&named.body, normal),
        Node::Apply(Operation::Array, entries) => {
            Term::sum(&[], entries.iter().enumerate().map(|(k, entry)| entry * &normal.index(k))).is_zero()
        }
        _ => false,
    }
}

fn merge_arrays(sum: &Term) -> Term {
    let is_array = |term: &Term| term.rank() > 0 && term.split(|_| true).1.operands_of(Operation::Array).is_some();
    if sum.rank() == 0 || sum.summands().iter().filter(|summand| is_array(summand)).count() < 2 {
        return sum.clone();
    }
    let (arrays, rest) = sum.partition(is_array);
    let entry = |k| Term::sum(&sum.shape()[1..], arrays.summands().iter().map(|array| array.index(k)));
    shorter(sum.clone(), &rest + &Term::apply(Operation::Array, (0..sum.shape()[0]).map(entry).collect()))
}

/// Takes out the factor that saves the most, and goes on inside and beside it.
fn factor_sum(sum: &Term) -> Term {
    const MOST_SUMMANDS: usize = 32;
    if !(2..=MOST_SUMMANDS).contains(&sum.summands().len()) {
        return sum.clone();
    }
    let factors: Vec<Vec<(Term, i32)>> = sum.summands().iter().map(Term::factors).collect();
    let saving =
        |factor: &&(Term, i32)| (factors.iter().filter(|own| own.contains(factor)).count() - 1) * factor.0.size();
    let candidates = factors.iter().flatten().filter(|factor| !factor.0.is(Role::Identity));
    let Some(best) = candidates.rev().max_by_key(saving).filter(|best| saving(best) > 0) else { return sum.clone() };

    let (sharing, others) = sum.partition(|summand| summand.factors().contains(best));
    let quotient = |summand: &Term| {
        Term::product(summand.coefficient(), summand.factors().into_iter().filter(|factor| factor != best))
    };
    let shape = if best.0.rank() > 0 { &[] } else { sum.shape() };
    let inside = Term::sum(shape, sharing.summands().iter().map(quotient));
    let is_negative = inside.summands().iter().all(|summand| summand.coefficient() < 0.0);
    let sign = if is_negative { -1.0 } else { 1.0 };
    let inside = (factor_sum(&inside.scaled(sign)).positive_first(), 1);
    let is_given = !best.0.holds(Content::TEST | Content::DIRECTION | Content::ADJOINT);
    let group = Term::product(sign, if is_given { [best.clone(), inside] } else { [inside, best.clone()] });
    let is_first = factors[0].contains(best);
    if is_first { &group + &factor_sum(&others) } else { &factor_sum(&others) + &group }
}

impl Scheme<'_> {
    /// The shortest way found to write `term`, with the user's own short names where they fit.
    pub fn simplify(&self, term: &Term) -> Term {
        let expanded = self.with_axes_joined(&term.expanded()).with_sides_paired();
        let folded = self.idioms.iter().fold(expanded, |term, (idiom, expansion)| fold(&term, idiom, expansion));
        shorter(folded.factored(), self.with_axes_joined(term).factored())
    }
}

/// `term` with `idiom` in place of `expansion`, wherever that shortens it.
fn fold(term: &Term, idiom: &Term, expansion: &Term) -> Term {
    let Some(first) = expansion.summands().first().filter(|_| expansion.size() > idiom.size()) else {
        return term.clone();
    };
    if term.size() < expansion.size() || term.operands_of(Operation::Diff).is_some() {
        return term.clone();
    }
    if let Some(like) = term.summands().iter().find(|summand| summand.is_like(first)) {
        let ratio = like.coefficient() / first.coefficient();
        let rest = term - &expand_multiple(&expansion.scaled(ratio));
        if rest.summands().len() + expansion.summands().len() == term.summands().len() {
            return &idiom.scaled(ratio) + &rest;
        }
    }
    term.map(|operand| fold(operand, idiom, expansion))
}
