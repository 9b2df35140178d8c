//! Sums, products and powers.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::term::{Node, Operation, Term};

/// The most terms of a sum, and factors of a product.
const MAX_WIDTH: usize = 256;
/// The highest power that is kept as a repeated factor.
pub(super) const MAX_POWER: i32 = 64;

impl Term {
    /// A number.
    pub fn number(value: f64) -> Term {
        Term::monomial(value, Vec::new(), &[])
    }

    /// The zero of this shape.
    pub fn zero(shape: &[usize]) -> Term {
        Term::new(Node::Sum(Vec::new()), shape.to_vec())
    }

    /// Whether it is plainly zero.
    pub fn is_zero(&self) -> bool {
        matches!(self.node(), Node::Sum(terms) if terms.is_empty())
    }

    /// The number that it is, if any.
    pub fn as_number(&self) -> Option<f64> {
        match self.node() {
            Node::Product(value, factors) if factors.is_empty() => Some(*value),
            _ => (self.is_zero() && self.rank() == 0).then_some(0.0),
        }
    }

    /// The terms that it adds up.
    pub fn summands(&self) -> &[Term] {
        if let Node::Sum(terms) = self.node() { terms } else { std::slice::from_ref(self) }
    }

    /// The number in front of it.
    pub fn coefficient(&self) -> f64 {
        if let Node::Product(coefficient, _) = self.node() { *coefficient } else { 1.0 }
    }

    /// Its factors and their powers, without the coefficient.
    pub fn factors(&self) -> Vec<(Term, i32)> {
        if let Node::Product(_, factors) = self.node() { factors.clone() } else { vec![(self.clone(), 1)] }
    }

    /// The sum of `terms`, which all have this shape.
    pub fn sum(shape: &[usize], terms: impl IntoIterator<Item = Term>) -> Term {
        let mut collected: Vec<Term> = Vec::new();
        for term in terms {
            if term.is_lost() || term.shape() != shape || collected.len() > MAX_WIDTH {
                return Term::lost();
            }
            for summand in term.summands() {
                let Some(k) = collected.iter().position(|other| other.is_like(summand)) else {
                    collected.push(summand.clone());
                    continue;
                };
                let (a, b) = (collected[k].coefficient(), summand.coefficient());
                let merged = Term::monomial(a + b, summand.factors(), shape);
                if (a + b).abs() <= 4.0 * f64::EPSILON * a.abs() {
                    collected.remove(k);
                } else {
                    collected.splice(k..=k, merged.summands().iter().cloned());
                }
            }
        }
        if collected.len() == 1 { collected.remove(0) } else { Term::new(Node::Sum(collected), shape.to_vec()) }
    }

    /// `coefficient` times the powers of `factors`, of which one at most is a tensor.
    pub fn product(mut coefficient: f64, factors: impl IntoIterator<Item = (Term, i32)>) -> Term {
        let (mut collected, mut shape) = (Vec::<(Term, i32)>::new(), Vec::new());
        for (factor, power) in factors {
            let is_misfit = factor.rank() > 0 && (power != 1 || !shape.is_empty());
            if factor.is_lost() || is_misfit || collected.len() > MAX_WIDTH {
                return Term::lost();
            }
            shape.extend(factor.shape());
            coefficient *= if factor.is_zero() { 0.0 } else { factor.coefficient() }.powi(power);
            for (base, k) in factor.factors() {
                match collected.iter_mut().find(|other| other.0 == base) {
                    Some(other) => other.1 = other.1.saturating_add(k.saturating_mul(power)),
                    None => collected.push((base, k.saturating_mul(power))),
                }
            }
        }
        for (base, power) in &mut collected {
            if base.is_sign() {
                *power = power.rem_euclid(2);
            }
        }
        collected.retain(|factor| factor.1 != 0);
        if let Some(k) = collected.iter().position(|factor| factor.0.rank() > 0) {
            collected[k..].rotate_left(1);
        }
        Term::monomial(coefficient, collected, &shape)
    }

    /// A product whose factors are in order already.
    fn monomial(coefficient: f64, factors: Vec<(Term, i32)>, shape: &[usize]) -> Term {
        // Thirds that have been multiplied by three should compare equal to whole numbers.
        let is_whole = (coefficient - coefficient.round()).abs() <= 2.0 * f64::EPSILON * coefficient.abs();
        let coefficient = if is_whole { coefficient.round() } else { coefficient };
        match &factors[..] {
            _ if !coefficient.is_finite() => Term::lost(),
            _ if coefficient == 0.0 => Term::zero(shape),
            [(only, 1)] if coefficient == 1.0 => only.clone(),
            [(only, 1)] if coefficient == -1.0 && only.summands().len() > 1 => {
                Term::sum(shape, only.summands().iter().map(Neg::neg))
            }
            _ => Term::new(Node::Product(coefficient, factors), shape.to_vec()),
        }
    }

    /// Whether it is the normal of a 1D mesh, whose square is 1.
    pub fn is_sign(&self) -> bool {
        self.operands_of(Operation::Index(0)).is_some_and(|of| of[0].is_normal() && of[0].shape() == [1])
    }

    /// It times a number.
    pub fn scaled(&self, factor: f64) -> Term {
        if factor == 1.0 { self.clone() } else { Term::product(factor, [(self.clone(), 1)]) }
    }

    /// A whole power of a scalar.
    pub fn powi(&self, power: i32) -> Term {
        Term::product(1.0, [(self.clone(), power)])
    }

    /// Two terms whose product it is: its coefficient with the scalar factors that `is_taken` accepts, and the rest.
    pub fn split(&self, is_taken: impl Fn(&Term) -> bool) -> (Term, Term) {
        let (taken, left): (Vec<_>, Vec<_>) =
            self.factors().into_iter().partition(|(base, _)| base.rank() == 0 && is_taken(base));
        (Term::product(self.coefficient(), taken), Term::product(1.0, left))
    }

    /// The sum of the summands that `is_taken` accepts, and that of the rest.
    pub fn partition(&self, is_taken: impl Fn(&Term) -> bool) -> (Term, Term) {
        let (taken, left): (Vec<_>, Vec<_>) = self.summands().iter().cloned().partition(is_taken);
        (Term::sum(self.shape(), taken), Term::sum(self.shape(), left))
    }
}

impl Add for &Term {
    type Output = Term;

    fn add(self, other: &Term) -> Term {
        Term::sum(self.shape(), [self.clone(), other.clone()])
    }
}

impl Sub for &Term {
    type Output = Term;

    fn sub(self, other: &Term) -> Term {
        Term::sum(self.shape(), [self.clone(), -other])
    }
}

impl Mul for &Term {
    type Output = Term;

    fn mul(self, other: &Term) -> Term {
        Term::product(1.0, [(self.clone(), 1), (other.clone(), 1)])
    }
}

impl Div for &Term {
    type Output = Term;

    fn div(self, other: &Term) -> Term {
        Term::product(1.0, [(self.clone(), 1), (other.clone(), -1)])
    }
}

impl Neg for &Term {
    type Output = Term;

    fn neg(self) -> Term {
        self.scaled(-1.0)
    }
}
