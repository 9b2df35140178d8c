//! The operations of the language on terms: their shapes, and the identities that always shorten them.

use super::arithmetic::MAX_POWER;
use super::term::{Across, Node, Operation, Term};
use super::variable::{Content, Role};
use crate::syntax::Operator;

impl Term {
    /// `operation` of `operands`. A condition is a term too: one that is known is the number 1 or 0.
    pub fn apply(operation: Operation, mut operands: Vec<Term>) -> Term {
        let Some(shape) = shape_of(operation, &operands).filter(|_| !operands.iter().any(Term::is_lost)) else {
            return Term::lost();
        };
        if operation.is_multilinear() {
            if operands.iter().any(Term::is_zero) {
                return Term::zero(&shape);
            }
            let mut outside = Vec::new();
            for operand in operands.iter_mut().filter(|operand| matches!(operand.node(), Node::Product(..))) {
                let (factor, rest) = operand.split(|base| commutes(operation, base));
                if factor.as_number() != Some(1.0) {
                    *operand = rest;
                    outside.push((factor, 1));
                }
            }
            if !outside.is_empty() {
                outside.push((Term::apply(operation, operands), 1));
                return Term::product(1.0, outside);
            }
        }
        shortened(operation, &operands, &shape).unwrap_or_else(|| Term::new(Node::Apply(operation, operands), shape))
    }

    pub(super) fn unary(&self, operation: Operation) -> Term {
        Term::apply(operation, vec![self.clone()])
    }

    pub(super) fn binary(&self, operation: Operation, other: &Term) -> Term {
        Term::apply(operation, vec![self.clone(), other.clone()])
    }

    /// `dot(self, other)`.
    pub fn dot(&self, other: &Term) -> Term {
        self.binary(Operation::Dot, other)
    }

    /// `inner(self, other)`, which is a plain product for scalars.
    pub fn inner(&self, other: &Term) -> Term {
        self.binary(Operation::Inner, other)
    }

    /// `outer(self, other)`, which is a plain product if one is a scalar.
    pub fn outer(&self, other: &Term) -> Term {
        self.binary(Operation::Outer, other)
    }

    /// `self[index]`.
    pub fn index(&self, index: usize) -> Term {
        self.unary(Operation::Index(index))
    }

    /// The scalar with this position, where the last index runs fastest.
    pub fn component(&self, position: usize) -> Term {
        let Some((_, rest)) = self.shape().split_first() else { return self.clone() };
        let stride: usize = rest.iter().product();
        self.index(position / stride).component(position % stride)
    }

    /// `grad(self)` in `dim` dimensions.
    pub fn grad(&self, dim: usize) -> Term {
        self.unary(Operation::Grad(dim))
    }

    /// `div(self)`.
    pub fn divergence(&self) -> Term {
        self.unary(Operation::Div)
    }

    /// `dx(self, axis)`.
    pub fn dx(&self, axis: usize) -> Term {
        self.unary(Operation::Dx(axis))
    }

    /// `plus(self)`, `minus(self)`, `jump(self)` or `avg(self)`.
    pub fn across(&self, across: Across) -> Term {
        self.unary(Operation::Across(across))
    }

    /// `if self { taken } else { otherwise }`.
    pub fn select(&self, taken: &Term, otherwise: &Term) -> Term {
        Term::apply(Operation::If, vec![self.clone(), taken.clone(), otherwise.clone()])
    }

    /// The vector of this length with a 1 at `index`.
    pub fn unit(length: usize, index: usize) -> Term {
        Term::apply(Operation::Array, (0..length).map(|k| Term::number(f64::from(k == index))).collect())
    }

    /// The place of the 1, if it is a [`Term::unit`].
    fn as_unit(&self) -> Option<usize> {
        let entries = self.operands_of(Operation::Array)?;
        let index = entries.iter().position(|entry| entry.as_number() == Some(1.0))?;
        (entries.iter().filter(|entry| !entry.is_zero()).count() == 1).then_some(index)
    }
}

/// Whether a scalar factor can be taken out of a multilinear operation.
fn commutes(operation: Operation, factor: &Term) -> bool {
    match operation {
        Operation::Across(_) => !factor.holds(Content::TWO_VALUED),
        Operation::Lift => !factor.holds(Content::VARYING | Content::TWO_VALUED | Content::SIDED),
        _ if operation.is_derivative() => !factor.holds(Content::VARYING) || factor.is_sign(),
        _ => true,
    }
}

fn shape_of(operation: Operation, operands: &[Term]) -> Option<Vec<usize>> {
    use Operation::*;
    let (a, b) = (operands.first()?.shape(), operands.last()?.shape());
    let cross = |a: &[usize], b: &[usize]| match (a, b) {
        ([3], [3]) => Some(vec![3]),
        ([2], [2]) => Some(Vec::new()),
        ([2], []) | ([], [2]) => Some(vec![2]),
        _ => None,
    };
    let is_square = matches!(a, [rows, columns] if rows == columns);
    match operation {
        Array => operands.iter().all(|entry| entry.shape() == a).then(|| [&[operands.len()], a].concat()),
        Index(index) => (index < *a.first()?).then(|| a[1..].to_vec()),
        Dot => (a.last()? == b.first()?).then(|| [&a[..a.len() - 1], &b[1..]].concat()),
        Inner => (a == b).then(Vec::new),
        Outer | Diff => Some([a, b].concat()),
        Cross => cross(a, b),
        Curl(dim) => cross(&[dim], a),
        Transpose => (a.len() == 2).then(|| vec![a[1], a[0]]),
        Sym | Inv => is_square.then(|| a.to_vec()),
        Trace | Det => is_square.then(Vec::new),
        Norm => Some(Vec::new()),
        Grad(dim) => Some([a, &[dim]].concat()),
        Div => Some(a.split_last()?.1.to_vec()),
        Dx(_) | Across(_) | Lift => Some(a.to_vec()),
        Scalar(_) | Test(_) | Not => (a.is_empty() && b.is_empty()).then(Vec::new),
        If => (operands.get(1)?.shape() == b).then(|| b.to_vec()),
    }
}

/// A shorter term for the result, if there is one.
fn shortened(operation: Operation, operands: &[Term], shape: &[usize]) -> Option<Term> {
    use Operation::*;
    let (a, b) = (operands.first()?, operands.last()?);
    match operation {
        Array => operands.iter().all(Term::is_zero).then(|| Term::zero(shape)),
        Index(index) => entry(a, index),
        Dot => dot(a, b),
        Inner => inner(a, b).or_else(|| inner(b, a)),
        Outer => (a.rank() == 0 || b.rank() == 0).then(|| a * b),
        Transpose | Sym if is_symmetric(a) => Some(a.clone()),
        Transpose => match dyad(a) {
            Some((left, right)) => Some(right.outer(left)),
            None => Some(a.operands_of(Transpose)?[0].clone()),
        },
        Trace => trace(a),
        Diff if a.is_zero() => Some(Term::zero(shape)),
        Diff if a.coefficient() != 1.0 => Some(Term::product(1.0, a.factors()).binary(Diff, b).scaled(a.coefficient())),
        _ if operation.is_derivative() && (!a.holds(Content::VARYING) || a.is_sign()) => Some(Term::zero(shape)),
        Div => match a.split(|_| true) {
            (factor, tensor) if tensor.is(Role::Identity) => Some(factor.grad(shape[0])),
            _ => None,
        },
        Across(super::Across::Jump) if !a.holds(Content::TWO_VALUED) => Some(Term::zero(shape)),
        Across(_) if !a.holds(Content::TWO_VALUED) => Some(a.clone()),
        Scalar(name) => of_scalars(name, a, b),
        If if operands[1] == *b => Some(b.clone()),
        If => a.as_number().map(|holds| if holds == 0.0 { b } else { &operands[1] }.clone()),
        Test(operator) => test(operator, a, b),
        Not => a.as_number().map(|holds| Term::number(1.0 - holds)),
        _ => None,
    }
}

/// The two vectors of which `a` is the outer product.
fn dyad(a: &Term) -> Option<(&Term, &Term)> {
    a.operands_of(Operation::Outer).filter(|_| a.rank() == 2).map(|of| (&of[0], &of[1]))
}

fn is_symmetric(a: &Term) -> bool {
    match a.node() {
        Node::Apply(Operation::Sym, _) => true,
        Node::Apply(Operation::Grad(_), of) => matches!(of[0].node(), Node::Apply(Operation::Grad(_), _)),
        _ => a.is(Role::Identity),
    }
}

fn entry(a: &Term, index: usize) -> Option<Term> {
    match a.node() {
        Node::Apply(Operation::Array, entries) => entries.get(index).cloned(),
        Node::Apply(Operation::Outer, of) => Some(of[0].index(index).outer(&of[1])),
        Node::Apply(Operation::Grad(_), of) if of[0].rank() == 0 => Some(of[0].dx(index)),
        _ if a.is(Role::Identity) => Some(Term::unit(a.shape()[0], index)),
        _ => None,
    }
}

fn dot(a: &Term, b: &Term) -> Option<Term> {
    if a.is(Role::Identity) || b.is(Role::Identity) {
        return Some(if a.is(Role::Identity) { b } else { a }.clone());
    }
    if a.is_normal() && b.is_normal() {
        return Some(Term::number(1.0));
    }
    if let Some(index) = a.as_unit() {
        return Some(b.index(index));
    }
    if let Some(index) = b.as_unit().filter(|_| a.rank() == 1) {
        return Some(a.index(index));
    }
    if let Some([left, right]) = a.operands_of(Operation::Outer) {
        return Some(left.outer(&right.dot(b)));
    }
    b.operands_of(Operation::Outer).map(|of| a.dot(&of[0]).outer(&of[1]))
}

fn inner(a: &Term, b: &Term) -> Option<Term> {
    match a.rank() {
        0 => Some(a * b),
        1 => Some(a.dot(b)),
        _ if a.is(Role::Identity) => Some(b.unary(Operation::Trace)),
        _ => a.operands_of(Operation::Outer).filter(|of| of[1].rank() == 1).map(|of| of[0].inner(&b.dot(&of[1]))),
    }
}

fn trace(a: &Term) -> Option<Term> {
    match a.node() {
        Node::Apply(Operation::Grad(_), of) => Some(of[0].divergence()),
        Node::Apply(Operation::Sym | Operation::Transpose, of) => Some(of[0].unary(Operation::Trace)),
        _ if a.is(Role::Identity) => Some(Term::number(a.shape()[0] as f64)),
        _ => dyad(a).map(|(left, right)| left.dot(right)),
    }
}

fn of_scalars(name: &str, a: &Term, b: &Term) -> Option<Term> {
    let last = b.as_number()?;
    match name {
        "pow" if last.fract() == 0.0 && last.abs() <= MAX_POWER.into() => Some(a.powi(last as i32)),
        "abs" => Some(Term::number(last.abs())),
        "min" => Some(Term::number(a.as_number()?.min(last))),
        "max" => Some(Term::number(a.as_number()?.max(last))),
        _ => None,
    }
}

fn test(operator: Operator, a: &Term, b: &Term) -> Option<Term> {
    if let Operator::And | Operator::Or = operator {
        let (known, other) = if a.as_number().is_some() { (a, b) } else { (b, a) };
        let settles = (known.as_number()? != 0.0) == (operator == Operator::Or);
        return Some(if settles { known } else { other }.clone());
    }
    let (a, b) = (a.as_number()?, b.as_number()?);
    Some(Term::number(f64::from(match operator {
        Operator::Equal => a == b,
        Operator::NotEqual => a != b,
        Operator::LessOrEqual => a <= b,
        Operator::GreaterOrEqual => a >= b,
        Operator::Less => a < b,
        _ => a > b,
    })))
}
