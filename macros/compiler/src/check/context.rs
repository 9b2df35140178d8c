//! A scheme made ready for the check, and what is known of its exact solution without any equation.

use std::collections::BTreeMap;

use super::face::{Face, canonical_normal};
use super::form::Form;
use super::jets::{self, Auxiliary};
use super::kinks::Kinks;
use super::limit::vanishing_mesh;
use super::places::{Zones, covers};
use super::sampling::{Inquiry, Outcome};
use super::verdict::Place;
use crate::diagnostic::Source;
use crate::graph::{Graph, Id, Kind, Memo, Node, Side, Symbol};
use crate::model::{Block, Family, Region, Scheme, Summand};

/// A summand of the residual or of an output, made pointwise.
#[derive(Clone, Debug)]
pub struct Term {
    pub region: Region,
    pub value: Id,
    pub source: Source,
    /// Whether it belongs to the output, in which case `value` is its negative.
    pub of_output: bool,
}

/// Whether exact solutions have one value or two at a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sides {
    One,
    Two,
}

/// The state of one run of the check.
pub struct Context<'a> {
    pub scheme: &'a Scheme,
    /// The graph of the scheme, and all that is derived from it.
    pub graph: Graph,
    pub face: Face,
    pub zones: Zones,
    /// The summands of the residual.
    pub residual: Vec<Term>,
    /// The surveys so far. Outputs that differ in one place ask the same of all the others.
    pub surveys: Vec<(Inquiry, Outcome)>,
    kinks: Kinks,
    exact: [Memo; 2],
    limits: BTreeMap<Id, Id>,
    by_parts: BTreeMap<(Id, Kind), (Form, Form)>,
}

impl<'a> Context<'a> {
    pub fn new(scheme: &'a Scheme) -> Context<'a> {
        let mut graph = scheme.graph.clone();
        let mut context = Context {
            scheme,
            face: Face::new(&mut graph, scheme.dim),
            graph,
            zones: Zones::new(scheme),
            residual: Vec::new(),
            surveys: Vec::new(),
            kinks: Kinks::default(),
            exact: Default::default(),
            limits: BTreeMap::new(),
            by_parts: BTreeMap::new(),
        };
        context.residual = context.terms(&scheme.residual, false);
        context
    }

    /// The summands of some blocks.
    pub fn terms(&mut self, blocks: &[Block<Summand>], of_output: bool) -> Vec<Term> {
        let mut terms = Vec::new();
        for (index, block) in blocks.iter().enumerate() {
            for summand in &block.items {
                let mut value = self.pointwise(summand.value);
                if let Region::Point(_) = block.region {
                    let weight = self.graph.symbol(Auxiliary::Weight.symbol(index));
                    value = self.graph.mul(weight, value);
                }
                value = self.zones.confine(&mut self.graph, &block.region, value, Id::ZERO);
                value = if of_output { self.graph.neg(value) } else { value };
                terms.push(Term { region: block.region.clone(), value, source: summand.source, of_output });
            }
        }
        terms
    }

    /// `e` with one-sided kinks and no `lift`. In its place stands a e + b·∇e along the face, with a and b drawn like
    /// mesh quantities: a linear operator on the face that does not commute with products.
    pub fn pointwise(&mut self, e: Id) -> Id {
        let face = &self.face;
        let e = self.graph.map(&[e], &mut Memo::default(), |graph, id, memo| {
            let Node::Lift(operand, side, derivative) = graph.node(id) else { return graph.rebuild(id, memo) };
            let (mut factors, mut jets) = (Vec::new(), vec![memo.get(operand)]);
            jets.extend((1..face.frame.len()).map(|direction| face.derivative(graph, memo.get(operand), direction)));
            factors.extend((0..jets.len()).map(|term| graph.symbol(jets::lift_factor(term, side, derivative))));
            graph.dot(&factors, &jets)
        })[0];
        self.kinks.resolve(&mut self.graph, self.scheme, e)
    }

    /// The sum of those `terms` that apply at a place.
    pub fn integrand(&mut self, terms: &[Term], place: &Place) -> Id {
        let scheme = self.scheme;
        self.graph.sum(terms.iter().filter(|term| covers(scheme, &term.region, place)).map(|term| term.value))
    }

    /// A cell integrand linearised in `kind` and integrated by parts: what stays in the cell, and the flux out of it.
    pub fn by_parts(&mut self, integrand: Id, kind: Kind) -> (Form, Form) {
        let (graph, face) = (&mut self.graph, &self.face);
        let split = || Form::linearise(graph, integrand, kind).by_parts(graph, face);
        self.by_parts.entry((integrand, kind)).or_insert_with(split).clone()
    }

    /// `roots` at an exact solution and its adjoint. Those have no bubble part, and are smooth unless they have two
    /// sides. Jets of the normal get one name each, and vanish where faces are flat.
    pub fn exact(&mut self, roots: &[Id], sides: Sides) -> Vec<Id> {
        let scheme = self.scheme;
        let is_flat = self.is_flat();
        self.graph.map(roots, &mut self.exact[sides as usize], |graph, id, memo| {
            let Node::Symbol(symbol) = graph.node(id) else { return graph.rebuild(id, memo) };
            let family = jets::family(scheme, symbol);
            let side = match symbol.kind {
                Kind::Normal if symbol.order() > 0 && is_flat => return Id::ZERO,
                Kind::Normal => return graph.symbol(canonical_normal(symbol)),
                Kind::Unknown | Kind::Test if family == Some(Family::Bubble) => return Id::ZERO,
                Kind::Unknown | Kind::Test | Kind::Piecewise if sides == Sides::Two && family != Some(Family::Real) => {
                    symbol.side.or(Some(Side::Plus))
                }
                Kind::Unknown | Kind::Test | Kind::Piecewise | Kind::Field => None,
                Kind::AuxiliaryConstant => symbol.side,
                _ => symbol.side.filter(|_| !scheme.is_single_valued(symbol)),
            };
            graph.symbol(Symbol { side, ..symbol })
        })
    }

    /// The same for the coefficients of a form.
    pub fn exact_form(&mut self, form: &Form, sides: Sides) -> Form {
        let coefficients = self.exact(&form.coefficients(), sides);
        Form(form.0.keys().copied().zip(coefficients).filter(|&(_, c)| c != Id::ZERO).collect())
    }

    /// Whether no face can be curved. Splines live on boxes.
    pub fn is_flat(&self) -> bool {
        self.scheme.dim == 1 || self.scheme.unknowns.iter().any(|unknown| matches!(unknown.family, Family::Spline(_)))
    }

    /// A cell integrand at an exact solution, as h goes to zero.
    pub fn continuous(&mut self, e: Id) -> Id {
        let limit = *self.limits.entry(e).or_insert_with(|| vanishing_mesh(&mut self.graph, e, self.scheme.dim));
        self.exact(&[limit], Sides::One)[0]
    }

    /// `e` on a second, independent mesh.
    pub fn on_other_mesh(&mut self, e: Id) -> Id {
        self.graph.substitute(&[e], |graph, s| jets::is_mesh(s).then(|| graph.symbol(jets::on_other_mesh(s))))[0]
    }

    /// What vanishes if the integral of `e` over a place, at an exact solution, is the same on every mesh.
    pub fn mesh_dependence(&mut self, e: Id, place: &Place, sides: Sides) -> Id {
        let here = self.exact(&[e], sides)[0];
        let elsewhere = match place {
            Place::Cells => self.continuous(e),
            Place::Interior => Id::ZERO,
            // A penalty inside `exp` has no limit, so two meshes are compared.
            Place::Interface(_) | Place::Boundary(_) => here,
        };
        let elsewhere = self.on_other_mesh(elsewhere);
        self.graph.sub(here, elsewhere)
    }

    /// `expressions` on each side that exact solutions have.
    pub fn per_side(&mut self, expressions: &[Id], sides: Sides) -> Vec<Id> {
        if sides == Sides::One {
            return expressions.to_vec();
        }
        [Side::Plus, Side::Minus].into_iter().flat_map(|side| self.graph.on_side(expressions, side)).collect()
    }

    /// Whether a jet belongs to an unknown that is one number for the whole mesh.
    pub fn is_global(&self, jet: Symbol) -> bool {
        jets::family(self.scheme, jet) == Some(Family::Real)
    }
}
