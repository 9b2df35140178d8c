//! Linear forms, and integration by parts in a cell and along a face.

use std::collections::BTreeMap;

use super::face::Face;
use crate::graph::{Graph, Id, Kind, MultiIndex, Side, Symbol};

/// The coefficient of each jet of a function w. No coefficient is the constant zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Form(pub BTreeMap<Symbol, Id>);

impl Form {
    /// The derivative of `e` with respect to the functions of `kind`.
    pub fn linearise(graph: &mut Graph, e: Id, kind: Kind) -> Form {
        Form(graph.gradient(e, |symbol| symbol.kind == kind).into_iter().collect())
    }

    /// The coefficients, in the order of their jets.
    pub fn coefficients(&self) -> Vec<Id> {
        self.0.values().copied().collect()
    }

    /// Adds c times a jet.
    pub fn add(&mut self, graph: &mut Graph, jet: Symbol, c: Id) {
        let sum = graph.add(self.0.remove(&jet).unwrap_or(Id::ZERO), c);
        if sum != Id::ZERO {
            self.0.insert(jet, sum);
        }
    }

    /// Adds another form.
    pub fn extend(&mut self, graph: &mut Graph, other: Form) {
        for (jet, c) in other.0 {
            self.add(graph, jet, c);
        }
    }

    /// Removes the terms of the highest order, unless that is zero.
    fn take_highest(&mut self) -> Option<Vec<(Symbol, Id)>> {
        let order = self.0.keys().map(|jet| jet.order()).max().filter(|&order| order > 0)?;
        let highest = self.0.iter().map(|(&jet, &c)| (jet, c)).filter(|(jet, _)| jet.order() == order).collect();
        self.0.retain(|jet, _| jet.order() < order);
        Some(highest)
    }

    /// Integrates a cell form by parts until w stands bare. Returns that, and the flux out of the cell.
    pub(super) fn by_parts(mut self, graph: &mut Graph, face: &Face) -> (Form, Form) {
        let mut flux = Form::default();
        while let Some(highest) = self.take_highest() {
            for (jet, c) in highest {
                for axis in (0..3).filter(|&axis| jet.derivative[axis] > 0) {
                    // Equal shares keep the split independent of the axes.
                    let share = graph.scale(f64::from(jet.derivative[axis]) / jet.order() as f64, c);
                    let mut lower = jet;
                    lower.derivative[axis] -= 1;
                    let (slope, outflow) = (graph.total(share, axis), graph.mul(share, face.normal()[axis]));
                    let slope = graph.neg(slope);
                    self.add(graph, lower, slope);
                    flux.add(graph, lower, outflow);
                }
            }
        }
        (self, flux)
    }

    /// This flux, out of both cells at an interior face.
    pub(super) fn on_both_sides(&self, graph: &mut Graph) -> Form {
        let mut both = Form::default();
        for (side, sign) in [(Side::Plus, 1.0), (Side::Minus, -1.0)] {
            for (&jet, c) in self.0.keys().zip(graph.on_side(&self.coefficients(), side)) {
                let c = graph.scale(sign, c);
                both.add(graph, Symbol { side: Some(side), ..jet }, c);
            }
        }
        both
    }

    /// The same form in the frame of the face: a derivative `[k, a, b]` now stands for T₂ᵇ T₁ᵃ Nᵏ w, where N and the T
    /// are the derivatives along the normal and the tangents.
    pub(super) fn in_frame(mut self, graph: &mut Graph, face: &Face) -> Form {
        let mut framed = Form::default();
        while let Some(highest) = self.take_highest() {
            let mut leading = Form::default();
            for (jet, c) in highest {
                for (derivative, factor) in expand(graph, face, jet.derivative) {
                    let term = graph.mul(c, factor);
                    leading.add(graph, Symbol { derivative, ..jet }, term);
                }
            }
            // The frame turns with the face, so each of its operators brings derivatives of lower order as well.
            for (&jet, &c) in leading.0.iter().filter(|(jet, _)| jet.order() > 1) {
                for (lower, factor) in operator(graph, face, jet).0 {
                    if lower.order() < jet.order() {
                        let term = graph.mul(c, factor);
                        let term = graph.neg(term);
                        self.add(graph, lower, term);
                    }
                }
            }
            framed.extend(graph, leading);
        }
        framed.extend(graph, self);
        framed
    }

    /// Integrates the tangential derivatives off those jets in the frame of the face that `applies` accepts.
    pub(super) fn along_face(&self, graph: &mut Graph, face: &Face, applies: impl Fn(Symbol) -> bool) -> Form {
        let mut moved = Form::default();
        for (&(mut jet), &(mut c)) in &self.0 {
            if applies(jet) {
                for direction in [2, 1] {
                    for _ in 0..std::mem::take(&mut jet.derivative[direction]) {
                        c = face.adjoint_derivative(graph, c, direction);
                    }
                }
            }
            moved.add(graph, jet, c);
        }
        moved
    }
}

/// The terms of highest order of a Cartesian derivative, in the frame of the face.
fn expand(graph: &mut Graph, face: &Face, derivative: MultiIndex) -> Vec<(MultiIndex, Id)> {
    let mut product = Form(BTreeMap::from([(Symbol::new(Kind::Unknown, 0, 0), Id::ONE)]));
    for (axis, &count) in derivative.iter().enumerate() {
        for _ in 0..count {
            for (monomial, c) in std::mem::take(&mut product).0 {
                for (direction, dual) in face.coframe.iter().enumerate() {
                    let term = graph.mul(c, dual[axis]);
                    product.add(graph, monomial.differentiated(direction), term);
                }
            }
        }
    }
    product.0.into_iter().map(|(monomial, c)| (monomial.derivative, c)).collect()
}

/// A jet in the frame of the face, as a form in Cartesian jets.
fn operator(graph: &mut Graph, face: &Face, jet: Symbol) -> Form {
    let mut e = graph.symbol(Symbol { derivative: [0; 3], ..jet });
    for (direction, &count) in jet.derivative.iter().enumerate() {
        for _ in 0..count {
            e = face.derivative(graph, e, direction);
        }
    }
    Form::linearise(graph, e, jet.kind)
}
