//! Working out `diff`, and writing it with respect to a whole gradient.

use super::linearise::chain_rule;
use super::scheme::Scheme;
use super::term::{Node, Operation, Term};
use super::variable::{Content, Role};

/// The heaviest function whose partial derivative is worth writing out.
const MAX_WEIGHT: usize = 2_000;

impl Scheme<'_> {
    /// `term` with each `diff` of a scalar written out, where the variable is a function or its gradient.
    pub fn with_partials_evaluated(&self, term: &Term) -> Term {
        let term = term.map(|operand| self.with_partials_evaluated(operand));
        let Some([function, variable]) = term.operands_of(Operation::Diff) else { return term };
        if function.rank() > 0 || function.holds(Content::MULTIPLIER) || function.weight() > MAX_WEIGHT {
            return term;
        }
        let change = Term::variable("change", Role::Multiplier(0), variable.shape());
        let Some(variation) = Variation::new(variable, &change) else { return term };
        // The change has no derivatives, so nothing is integrated.
        let partial = self.by_parts(&variation.slope(function), Content::MULTIPLIER).bare.coefficient(&change);
        if partial.is_lost() { term } else { partial }
    }

    /// The sum `term` with `diff(s, grad(u))` for each sum over the axes of `diff(s, dx(u, axis))`, where s is a scalar.
    pub fn with_axes_joined(&self, term: &Term) -> Term {
        let (dim, n, mut joined) = (self.model.dim, self.normal(), term.clone());
        for summand in term.summands().iter().filter(|_| dim > 1) {
            let Some((scalar, k)) = partial_along_first_axis(summand) else { continue };
            let [u, w] = [Role::Unknown, Role::Direction].map(|role| self.variable(role(k)));
            let (whole, part) =
                (scalar.binary(Operation::Diff, &u.grad(dim)), |axis| scalar.binary(Operation::Diff, &u.dx(axis)));
            let sums: [(Vec<Term>, Term); 3] = [
                ((0..dim).map(|axis| part(axis).dx(axis)).collect(), whole.divergence()),
                ((0..dim).map(|axis| part(axis).inner(&w.dx(axis))).collect(), whole.inner(&w.grad(dim))),
                ((0..dim).map(|axis| &n.index(axis) * &part(axis).inner(&w)).collect(), whole.dot(&n).inner(&w)),
            ];
            for (parts, whole) in sums {
                let parts: Vec<Term> = parts.iter().map(|part| part.scaled(summand.coefficient())).collect();
                if parts.iter().all(|part| joined.summands().contains(part)) {
                    let image = |own: &Term| match parts.iter().position(|part| part == own) {
                        None => Some(own.clone()),
                        Some(axis) => (axis == 0).then(|| whole.scaled(summand.coefficient())),
                    };
                    joined = Term::sum(term.shape(), joined.summands().iter().filter_map(image));
                }
            }
        }
        joined
    }
}

/// The s and the unknown of the first `diff(s, dx(u, 0))` in `term` whose s is a scalar.
fn partial_along_first_axis(term: &Term) -> Option<(&Term, usize)> {
    let Some([scalar, variable]) = term.operands_of(Operation::Diff) else {
        return term.node().operands().into_iter().find_map(partial_along_first_axis);
    };
    let Role::Unknown(k) = variable.operands_of(Operation::Dx(0))?[0].as_variable()?.role else { return None };
    (scalar.rank() == 0).then_some((scalar, k))
}

/// A change of one function, or of its gradient, while every other jet stays as it is.
struct Variation<'a> {
    function: &'a Term,
    is_gradient: bool,
    change: &'a Term,
}

impl<'a> Variation<'a> {
    fn new(variable: &'a Term, change: &'a Term) -> Option<Variation<'a>> {
        let (function, is_gradient) = match variable.node() {
            Node::Apply(Operation::Grad(_), of) => (&of[0], true),
            _ => (variable, false),
        };
        let is_function = matches!(function.as_variable()?.role, Role::Unknown(_) | Role::Test(_));
        is_function.then_some(Variation { function, is_gradient, change })
    }

    fn slope(&self, term: &Term) -> Term {
        let zero = Term::zero(term.shape());
        match term.node() {
            _ if !term.holds(self.function.content().only(Content::UNKNOWN | Content::TEST)) => zero,
            Node::Variable(_) if term == self.function && !self.is_gradient => self.change.clone(),
            Node::Variable(_) => zero,
            Node::Apply(Operation::Across(_) | Operation::Lift, _) => Term::lost(),
            Node::Apply(operation, of) if operation.is_derivative() => match operation {
                _ if !of[0].is_jet() || of[0].holds(Content::SIDED) => Term::lost(),
                _ if !self.is_gradient => zero,
                _ if of[0].as_variable().is_none() => Term::lost(),
                _ if of[0] != *self.function => zero,
                Operation::Grad(_) => self.change.clone(),
                Operation::Div => self.change.unary(Operation::Trace),
                Operation::Dx(axis) => self.change.dot(&Term::unit(self.change.shape()[of[0].rank()], *axis)),
                _ => Term::lost(),
            },
            _ => chain_rule(term, &mut |operand| self.slope(operand)),
        }
    }
}
