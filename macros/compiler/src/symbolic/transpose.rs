//! Moving everything off the function that a term is linear in: algebraic transposes, and integration by parts.

use super::linearise::chain_rule;
use super::scheme::Scheme;
use super::term::{Across, Node, Operation, Term};
use super::variable::{Content, Role, Variable};

/// The most steps of one transposition.
const MAX_STEPS: usize = 2_000;

/// A linear form: the sum of `inner(coefficient, atom)` over pairs `(atom, coefficient)`.
#[derive(Clone, Default)]
pub struct Form(pub Vec<(Term, Term)>);

impl Form {
    fn add(&mut self, atom: &Term, coefficient: Term) {
        match self.0.iter_mut().find(|entry| entry.0 == *atom) {
            Some(entry) => entry.1 = &entry.1 + &coefficient,
            None => self.0.push((atom.clone(), coefficient)),
        }
    }

    /// Whether any of it is lost.
    pub fn is_lost(&self) -> bool {
        self.0.iter().any(|(atom, coefficient)| atom.is_lost() || coefficient.is_lost())
    }

    /// The coefficient of `atom`.
    pub fn coefficient(&self, atom: &Term) -> Term {
        match self.0.iter().find(|entry| entry.0 == *atom) {
            _ if self.is_lost() => Term::lost(),
            Some(entry) => entry.1.clone(),
            None => Term::zero(atom.shape()),
        }
    }

    /// The form as one scalar.
    pub fn total(&self) -> Term {
        Term::sum(&[], self.0.iter().map(|(atom, coefficient)| coefficient.inner(atom)))
    }
}

/// A cell integrand, integrated by parts.
pub struct ByParts {
    /// What stays in the cell. Its atoms are bare variables.
    pub bare: Form,
    /// The integrand on the boundary of the cell, where `n` points outward.
    pub flux: Term,
}

/// How far a transposition goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    Algebra,
    Cell,
    Face,
}

impl Scheme<'_> {
    /// `term`, which is linear in the functions of `linear`, with the factors of each derivative, side, lift and name
    /// of them collected.
    pub fn collect(&self, term: &Term, linear: Content) -> Form {
        self.transpose(term, linear, Reach::Algebra).bare
    }

    /// The cell integrand `term` with every derivative moved off the functions of `linear`.
    pub fn by_parts(&self, term: &Term, linear: Content) -> ByParts {
        self.transpose(term, linear, Reach::Cell)
    }

    /// The face integrand `term` with the tangential derivatives moved off the functions of `linear`.
    ///
    /// The atoms are w and `dot(grad(w), n)`, or in 1D any `dx` of w, where w may have a side. In 2D and 3D a second
    /// derivative of w is lost.
    pub fn on_face(&self, term: &Term, linear: Content) -> Form {
        self.transpose(term, linear, Reach::Face).bare
    }

    fn transpose(&self, term: &Term, linear: Content, reach: Reach) -> ByParts {
        let (form, flux) = (Form::default(), Term::zero(&[]));
        let mut pass = Transposition { scheme: self, normal: self.normal(), linear, reach, form, flux, steps: 0 };
        pass.pull(Term::number(1.0), term);
        pass.form.0.retain(|entry| !entry.1.is_zero());
        ByParts { flux: if pass.form.is_lost() { Term::lost() } else { pass.flux }, bare: pass.form }
    }
}

struct Transposition<'a> {
    scheme: &'a Scheme<'a>,
    normal: Term,
    linear: Content,
    reach: Reach,
    form: Form,
    flux: Term,
    steps: usize,
}

impl Transposition<'_> {
    /// Adds `inner(c, term)`.
    fn pull(&mut self, c: Term, term: &Term) {
        self.steps += 1;
        match term.node() {
            _ if c.is_zero() || term.is_zero() || self.form.is_lost() => {}
            _ if c.is_lost() || !term.holds(self.linear) || self.steps > MAX_STEPS => self.fail(),
            Node::Lost | Node::Variable(_) => self.form.add(term, c),
            Node::Named(_) if self.reach == Reach::Algebra => self.form.add(term, c),
            Node::Named(named) => self.pull(c, &named.body),
            Node::Sum(terms) => terms.iter().for_each(|term| self.pull(c.clone(), term)),
            Node::Product(number, factors) => {
                let (own, others): (Vec<_>, Vec<_>) = factors.iter().cloned().partition(|f| f.0.holds(self.linear));
                let others = Term::product(*number, others);
                match &own[..] {
                    [(factor, 1)] if others.rank() == 0 => self.pull(&others * &c, factor),
                    [(factor, 1)] => self.pull(others.inner(&c), factor),
                    _ => self.fail(),
                }
            }
            Node::Apply(operation, operands) => self.operation(c, term, *operation, operands),
        }
    }

    fn fail(&mut self) {
        self.form = Form(vec![(Term::lost(), Term::lost())]);
    }

    fn operation(&mut self, c: Term, term: &Term, operation: Operation, operands: &[Term]) {
        use Operation::*;
        let (a, b) = (&operands[0], &operands[operands.len() - 1]);
        let is_first = a.holds(self.linear);
        match operation {
            Array => operands.iter().enumerate().for_each(|(k, entry)| self.pull(c.index(k), entry)),
            If => {
                let zero = Term::zero(c.shape());
                self.pull(a.select(&c, &zero), &operands[1]);
                self.pull(a.select(&zero, &c), b);
            }
            Dot | Inner | Outer | Cross if is_first && b.holds(self.linear) => self.fail(),
            Dot if is_first => self.pull(contract(&c, &moved(b, true), b.rank() - 1), a),
            Dot => self.pull(contract_leading(a, &c), b),
            Inner if is_first => self.pull(&c * b, a),
            Inner => self.pull(&c * a, b),
            Outer if is_first => self.pull(contract(&c, b, b.rank()), a),
            Outer => self.pull(contract(a, &c, a.rank()), b),
            Cross if is_first => self.pull(b.binary(Cross, &c), a),
            Cross => self.pull(c.binary(Cross, a), b),
            Transpose | Sym => self.pull(c.unary(operation), a),
            Trace => self.pull(&c * &self.identity(a.shape()[0]), a),
            _ if self.reach == Reach::Algebra => self.form.add(term, c),
            Index(index) => self.pull(Term::unit(a.shape()[0], index).outer(&c), a),
            Across(_) if one_side_of(term).is_some() => self.form.add(term, c),
            Across(across) => self.pull(c, &a.apart(across, self.linear)),
            _ if !operation.is_derivative() => self.fail(),
            _ if self.reach == Reach::Cell => self.across_cell(c, operation, a),
            _ => self.along_face(c, operation, a),
        }
    }

    fn identity(&self, order: usize) -> Term {
        if order == self.scheme.model.dim {
            return self.scheme.variable(Role::Identity);
        }
        Term::apply(Operation::Array, (0..order).map(|k| Term::unit(order, k)).collect())
    }

    /// Integrates `inner(c, derivative(a))` by parts in a cell.
    fn across_cell(&mut self, c: Term, derivative: Operation, a: &Term) {
        let (dim, n) = (self.scheme.model.dim, &self.normal);
        let (outflow, adjoint) = match derivative {
            Operation::Grad(_) => (c.dot(n), -&c.divergence()),
            Operation::Div => (c.outer(n), -&c.grad(dim)),
            Operation::Dx(axis) => (&c * &n.index(axis), -&c.dx(axis)),
            _ => (c.binary(Operation::Cross, n), c.unary(derivative)),
        };
        self.flux = &self.flux + &outflow.inner(a);
        self.pull(adjoint, a);
    }

    /// Splits `inner(c, derivative(a))` into a normal derivative and a tangential one, which it integrates by parts.
    fn along_face(&mut self, c: Term, derivative: Operation, a: &Term) {
        let (dim, n) = (self.scheme.model.dim, self.normal.clone());
        let of_gradient = match derivative {
            Operation::Grad(_) => c,
            Operation::Div if c.rank() == 0 => &c * &self.identity(dim),
            Operation::Div => c.outer(&self.identity(dim)),
            Operation::Dx(axis) => c.outer(&Term::unit(dim, axis)),
            _ => {
                let column = |axis| c.binary(Operation::Cross, &Term::unit(dim, axis)).outer(&Term::unit(dim, axis));
                Term::sum(&[a.shape(), &[dim]].concat(), (0..dim).map(column))
            }
        };
        if dim == 1 {
            return self.pull_slope(of_gradient.dot(&Term::unit(1, 0)), a, &|of| of.dx(0));
        }
        let of_gradient = of_gradient.expanded_or_same();
        let normal_part = of_gradient.dot(&n).expanded_or_same();
        // The divergence in space of a tangential field is that on the face, since n is constant along itself.
        let tangential = (&of_gradient - &normal_part.outer(&n)).expanded_or_same();
        self.pull(-&tangential.divergence(), a);
        self.pull_slope(normal_part, a, &|of| of.grad(dim).dot(&n));
    }

    /// Adds `inner(c, slope(a))`, where `slope` is the derivative across the face.
    fn pull_slope(&mut self, c: Term, a: &Term, slope: &dyn Fn(&Term) -> Term) {
        // Each atom stands in as a variable of its own while the product rule is applied.
        let mut atoms = Vec::new();
        let expanded = self.product_rule(&a.unfolded(self.linear), slope, &mut atoms);
        let (form, flux, steps) = (Form::default(), Term::zero(&[]), self.steps);
        let mut inner = Transposition { form, flux, steps, normal: self.normal.clone(), ..*self };
        inner.pull(c, &expanded);
        self.steps = inner.steps;
        for (atom, coefficient) in inner.form.0 {
            self.form.add(atoms.iter().find(|pair| pair.0 == atom).map_or(&atom, |pair| &pair.1), coefficient);
        }
    }

    fn product_rule(&self, a: &Term, slope: &dyn Fn(&Term) -> Term, atoms: &mut Vec<(Term, Term)>) -> Term {
        if !a.holds(self.linear) {
            return slope(a);
        }
        let (mut base, mut order) = (a, 0);
        while let Some([of]) = base.operands_of(Operation::Dx(0)).filter(|_| self.scheme.model.dim == 1) {
            (base, order) = (of, order + 1);
        }
        match (one_side_of(base).or(base.as_variable()), a.node()) {
            (Some(variable), _) => {
                let stand_in = Term::variable(&format!("{base} {order}"), variable.role, a.shape());
                atoms.push((stand_in.clone(), slope(a)));
                stand_in
            }
            (_, Node::Apply(Operation::Across(across), of)) => {
                self.product_rule(&of[0].apart(*across, self.linear), slope, atoms)
            }
            (_, Node::Apply(operation, of)) if operation.is_derivative() => match self.scheme.model.dim {
                1 => self.product_rule(&in_one_dimension(*operation, &of[0], self.linear), slope, atoms),
                _ => Term::lost(),
            },
            _ => chain_rule(a, &mut |operand| self.product_rule(operand, slope, atoms)),
        }
    }
}

impl Term {
    /// `across` of it with the sides moved onto the functions of `linear`, unless they cannot get there.
    fn apart(&self, across: Across, linear: Content) -> Term {
        fn is_blocked(term: &Term, linear: Content) -> bool {
            let is_opaque = matches!(term.node(), Node::Apply(Operation::Diff | Operation::Lift, _));
            term.holds(linear) && (is_opaque || term.node().operands().iter().any(|of| is_blocked(of, linear)))
        }
        let unfolded = self.unfolded(linear);
        if is_blocked(&unfolded, linear) { Term::lost() } else { unfolded.sides_apart(across) }
    }
}

/// The variable of which `term` is `plus` or `minus`.
fn one_side_of(term: &Term) -> Option<&Variable> {
    match term.node() {
        Node::Apply(Operation::Across(Across::Plus | Across::Minus), of) => of[0].as_variable(),
        _ => None,
    }
}

/// A derivative in 1D of `a`, with `dx` moved in until it meets the functions of `linear`.
fn in_one_dimension(derivative: Operation, a: &Term, linear: Content) -> Term {
    fn slope(a: &Term, linear: Content) -> Term {
        match a.node() {
            _ if !a.holds(linear) || a.as_variable().or(one_side_of(a)).is_some() => a.dx(0),
            Node::Apply(Operation::Across(across), of) => slope(&of[0].apart(*across, linear), linear),
            Node::Apply(operation, of) if operation.is_derivative() => {
                match in_one_dimension(*operation, &of[0], linear) {
                    same if same == *a => a.dx(0),
                    moved_in => slope(&moved_in, linear),
                }
            }
            _ => chain_rule(a, &mut |operand| slope(operand, linear)),
        }
    }
    match derivative {
        Operation::Grad(_) => slope(a, linear).outer(&Term::unit(1, 0)),
        Operation::Div => slope(a, linear).dot(&Term::unit(1, 0)),
        _ => slope(a, linear),
    }
}

/// The contraction of the last `count` indices of `a` with the first `count` of `b`.
fn contract(a: &Term, b: &Term, count: usize) -> Term {
    match count {
        0 => a.outer(b),
        1 => a.dot(b),
        _ if a.rank() == count && b.rank() == count => a.inner(b),
        _ if a.rank() > count => {
            Term::apply(Operation::Array, (0..a.shape()[0]).map(|k| contract(&a.index(k), b, count)).collect())
        }
        _ if a.rank() < count || b.rank() < count => Term::lost(),
        _ => match b.operands_of(Operation::Diff) {
            Some([of, variable]) if of.rank() == count && is_unvaried(a, variable) => {
                a.inner(of).binary(Operation::Diff, variable)
            }
            _ => {
                let rows = (0..a.shape()[0]).map(|k| contract(&a.index(k), &b.index(k), count - 1));
                Term::sum(&b.shape()[count..], rows)
            }
        },
    }
}

/// Whether `a` is constant for `diff` with respect to `variable`, and may stand inside it.
fn is_unvaried(a: &Term, variable: &Term) -> bool {
    variable.holds(Content::UNKNOWN) && !a.holds(Content::UNKNOWN | Content::LIFT)
}

/// The coefficient of x in `inner(c, dot(a, x))`.
fn contract_leading(a: &Term, c: &Term) -> Term {
    let leading = a.rank() - 1;
    if c.rank() == leading { contract(c, a, leading) } else { contract(&moved(a, false), c, leading) }
}

/// `a` with its first index moved to the end, or else its last to the front.
fn moved(a: &Term, first: bool) -> Term {
    match a.shape() {
        [_] => a.clone(),
        [_, _] => a.unary(Operation::Transpose),
        [length, rest @ ..] if first => {
            let slices = (0..*length).map(|k| a.index(k).outer(&Term::unit(*length, k)));
            Term::sum(&[rest, &[*length]].concat(), slices)
        }
        [.., length] => Term::apply(Operation::Array, (0..*length).map(|k| a.dot(&Term::unit(*length, k))).collect()),
        [] => Term::lost(),
    }
}
