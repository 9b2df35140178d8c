//! Eliminating multipliers from conditions that are linear in them and in the adjoint.
//!
//! Every step leaves the set of adjoints that satisfy the conditions as it is. A multiplier that no step removes stays.

use super::signs::Signs;
use crate::symbolic::{Content, Node, Operation, Scheme, Term};

/// The conditions on one face.
pub struct System<'a> {
    scheme: &'a Scheme<'a>,
    signs: Signs<'a>,
    /// What is zero, multiplied out.
    zeros: Vec<Term>,
}

/// Whether a term holds what the conditions are solved for.
pub fn is_sought(term: &Term) -> bool {
    term.holds(Content::ADJOINT | Content::MULTIPLIER)
}

impl<'a> System<'a> {
    /// The system in which the coefficient of each `(atom, coefficient)` is zero.
    pub fn new(scheme: &'a Scheme<'a>, signs: Signs<'a>, mut slots: Vec<(Term, Term)>) -> System<'a> {
        let mut system = System { scheme, signs, zeros: Vec::new() };
        // The highest derivative of w has the simplest coefficient.
        slots.sort_by_key(|slot| std::cmp::Reverse(slot.0.size()));
        for (atom, coefficient) in slots {
            let zero = system.signs.oriented(&coefficient).expanded_or_same();
            let (factor, rest) = zero.factored().split(|factor| !is_sought(factor));
            // The coefficient of a normal derivative vanishes only where the face is characteristic.
            let is_derivative = matches!(atom.node(), Node::Apply(Operation::Dot | Operation::Dx(_), _));
            let divides = is_derivative && is_sought(&rest) && system.signs.presume_nonzero(&factor);
            system.zeros.push(if divides { rest.expanded_or_same() } else { zero });
        }
        system
    }

    /// What is zero, once as many of `multipliers` as can be are gone.
    pub fn without(mut self, multipliers: &[&Term]) -> Vec<Term> {
        self.tidy();
        for _ in 0..2 * multipliers.len() {
            let has_changed = multipliers.iter().any(|mu| self.eliminate(mu, false))
                || multipliers.iter().any(|mu| self.eliminate(mu, true))
                || self.split_arrays(multipliers);
            if !has_changed {
                break;
            }
            self.tidy();
        }
        self.drop_independent(multipliers);
        self.join_normal_parts();
        self.insert_values();
        self.zeros
    }

    fn tidy(&mut self) {
        let mut zeros: Vec<Term> = Vec::new();
        for zero in std::mem::take(&mut self.zeros) {
            let zero = self.isotropic_argument(&zero).unwrap_or(zero);
            let zero = self.primitive(zero);
            zeros.extend((!zero.is_zero() && !zeros.contains(&zero)).then_some(zero));
        }
        self.zeros = zeros;
    }

    /// `zero` without the factors that it can be divided by, and with a positive first term.
    fn primitive(&mut self, mut zero: Term) -> Term {
        let n = self.scheme.normal();
        if zero.rank() == 1 && zero.summands().iter().all(|summand| tensor_of(summand) == n) {
            zero = Term::sum(&[], zero.summands().iter().map(|summand| summand.dot(&n)));
        }
        let sought: Vec<Term> = zero.summands().iter().filter(|summand| is_sought(summand)).cloned().collect();
        let Some(first) = sought.first().or(zero.summands().first()).cloned() else { return zero };
        let is_common = sought.iter().all(|summand| summand.coefficient().abs() == first.coefficient().abs());
        zero =
            divided(&zero, &Term::number(if is_common { first.coefficient() } else { first.coefficient().signum() }));
        for factor in first.factors().into_iter().filter(|factor| factor.0.rank() == 0 && !is_sought(&factor.0)) {
            let quotient = divided(&zero, &factor.0.powi(factor.1));
            let is_common = sought.iter().all(|summand| summand.factors().contains(&factor));
            if is_common && quotient.size() <= zero.size() && self.signs.is_nonzero(&factor.0) {
                zero = quotient;
            }
        }
        match zero.factored().split(|factor| !is_sought(factor)) {
            (factor, rest) if factor.summands().len() > 1 && self.signs.is_nonzero(&factor) => rest.expanded_or_same(),
            _ => zero,
        }
    }

    /// The y of a `zero` that is a y + b dot(y, n) n, where neither a nor a + b vanishes: an isotropic stiffness.
    fn isotropic_argument(&mut self, zero: &Term) -> Option<Term> {
        let n = self.scheme.normal();
        let (normal, rest) = zero.partition(|summand| tensor_of(summand) == n);
        let (a, vector) = rest.summands().iter().find(|summand| is_sought(summand))?.split(|f| !is_sought(f));
        let (b, _) = multiple_of(&normal, &(&vector.dot(&n) * &n));
        if b.is_zero() || b.is_lost() {
            return None;
        }
        let y = divided(&rest, &a);
        let fits = (&normal - &(&(&b * &y.dot(&n)) * &n)).expanded().is_zero();
        (fits && self.signs.is_nonzero(&(&a + &b)) && self.signs.is_nonzero(&a)).then_some(y)
    }

    /// Solves a condition for `mu`, or else its part `along_normal`, and puts the result in all of them.
    fn eliminate(&mut self, mu: &Term, along_normal: bool) -> bool {
        let n = self.scheme.normal();
        let shown = if along_normal { mu.outer(&n) } else { mu.clone() };
        for k in 0..self.zeros.len() {
            let (factor, rest) = multiple_of(&self.zeros[k], &shown);
            if factor.is_zero() || rest.contains(mu) || !self.signs.is_nonzero(&factor) {
                continue;
            }
            let value = divided(&-&if along_normal { rest.dot(&n) } else { rest }, &factor);
            let insert = |zero: &Term| zero.substitute(&|variable| mu.is(variable.role).then(|| value.clone()));
            let others = self.zeros.iter().enumerate().filter(|(j, _)| along_normal || *j != k);
            let zeros: Vec<Term> = others.map(|(_, zero)| insert(zero).expanded_or_same()).collect();
            if !zeros.iter().any(Term::is_lost) {
                self.zeros = zeros;
                return true;
            }
        }
        false
    }

    /// Takes a condition apart into its entries, if it is made of arrays or a multiplier acts on single entries.
    fn split_arrays(&mut self, multipliers: &[&Term]) -> bool {
        let is_array = |summand: &Term| tensor_of(summand).operands_of(Operation::Array).is_some();
        let applies = |zero: &Term| {
            let (free, _) = zero.partition(|summand| multipliers.iter().any(|mu| summand.contains(mu)));
            let picks_entries =
                |summand: &Term| is_array(summand) && !summand.holds(Content::UNKNOWN | Content::NORMAL);
            !free.is_zero() && (zero.summands().iter().all(is_array) || free.summands().iter().all(picks_entries))
        };
        let Some(k) = self.zeros.iter().position(applies) else { return false };
        let zero = self.zeros.remove(k);
        self.zeros.extend((0..zero.shape()[0]).rev().map(|index| zero.index(index).expanded_or_same()));
        true
    }

    /// Shortens s V + M = 0 to s = 0, where M is all that some multipliers add and V has an entry that M lacks.
    fn drop_independent(&mut self, multipliers: &[&Term]) {
        for k in 0..self.zeros.len() {
            let (free, rest) = self.zeros[k].partition(|summand| summand.holds(Content::MULTIPLIER));
            let is_own = |mu: &&&Term| self.zeros.iter().filter(|zero| zero.contains(mu)).count() == 1;
            let own: Vec<&&Term> = multipliers.iter().filter(is_own).collect();
            let zeroed = free
                .substitute(&|variable| own.iter().find(|mu| mu.is(variable.role)).map(|mu| Term::zero(mu.shape())));
            let Some(vector) = rest.summands().first().map(tensor_of) else { continue };
            let is_multiple = rest.summands().iter().all(|summand| tensor_of(summand) == vector);
            if rest.rank() != 1 || is_sought(&vector) || !is_multiple || !zeroed.is_zero() {
                continue;
            }
            let [free, vector] = [free, vector].map(|term| self.scheme.with_partials_evaluated(&term));
            let entry = |term: &Term, index| term.index(index).expanded();
            let mut entries = (0..rest.shape()[0]).filter(|&index| entry(&free, index).is_zero());
            if entries.any(|index| self.signs.is_nonzero(&entry(&vector, index))) {
                self.zeros[k] = Term::sum(&[], rest.summands().iter().map(|summand| summand.split(|_| true).0));
            }
        }
    }

    /// Makes one condition of a tangential one and that on the normal part of the same vector.
    fn join_normal_parts(&mut self) {
        let n = self.scheme.normal();
        for k in 0..self.zeros.len() {
            let tangential = self.zeros[k].clone();
            if tangential.rank() != 1 || !tangential.dot(&n).expanded().is_zero() {
                continue;
            }
            for j in 0..self.zeros.len() {
                let whole = [1.0, -1.0].map(|sign| (&tangential + &(&self.zeros[j].scaled(sign) * &n)).expanded());
                let is_shorter = |whole: &Term| !whole.is_lost() && whole.size() < tangential.size();
                if let Some(whole) = whole.into_iter().find(is_shorter) {
                    (self.zeros[k], self.zeros[j]) = (whole, Term::zero(&[]));
                    break;
                }
            }
        }
        self.tidy();
    }

    /// Uses each condition that gives the value of one thing to shorten the others.
    fn insert_values(&mut self) {
        for k in 0..self.zeros.len() {
            let (thing, rest) = self.zeros[k].partition(is_sought);
            if matches!(thing.node(), Node::Sum(_) | Node::Product(..)) {
                continue;
            }
            for (_, other) in self.zeros.iter_mut().enumerate().filter(|(j, _)| *j != k) {
                let shorter = other.replace_value(&thing, &-&rest).expanded();
                if !shorter.is_lost() && shorter.size() < other.size() {
                    *other = shorter;
                }
            }
        }
        self.tidy();
    }
}

fn tensor_of(product: &Term) -> Term {
    product.split(|_| true).1
}

/// The scalar a and the rest r such that `sum` is a `thing` + r.
pub fn multiple_of(sum: &Term, thing: &Term) -> (Term, Term) {
    let split = |summand: &Term| summand.split(|factor| !is_sought(factor));
    let (multiples, rest) = sum.partition(|summand| split(summand).1 == *thing);
    (Term::sum(&[], multiples.summands().iter().map(|summand| split(summand).0)), rest)
}

fn divided(sum: &Term, divisor: &Term) -> Term {
    Term::sum(sum.shape(), sum.summands().iter().map(|summand| summand / divisor))
}
