//! Calculus at a point of a curved face.
//!
//! All jets stay Cartesian. The face is known by its normal alone, which is the gradient of the signed distance to it
//! and so has unit length and a symmetric derivative. Tangents are polynomials in the normal.

use std::cell::RefCell;

use crate::graph::{Graph, Id, Kind, Memo, Symbol};

/// The normal and a set of tangents, as fields near the face.
#[derive(Clone, Debug)]
pub struct Face {
    /// The normal and then the tangents, which are orthogonal.
    pub frame: Vec<Vec<Id>>,
    /// The dual of `frame`.
    pub coframe: Vec<Vec<Id>>,
    /// The derivatives found so far, along each vector of the frame.
    derivatives: RefCell<[Memo; 3]>,
}

impl Face {
    /// The frame in `dim` dimensions.
    pub fn new(graph: &mut Graph, dim: usize) -> Face {
        let normal: Vec<Id> = (0..dim).map(|i| graph.symbol(Symbol::new(Kind::Normal, 0, i))).collect();
        let mut frame = vec![normal.clone()];
        if dim == 2 {
            frame.push(vec![graph.neg(normal[1]), normal[0]]);
        }
        let mut coframe = frame.clone();
        if dim == 3 {
            // Any axis will do that no scheme would declare to be a normal.
            let axis = [0.375, -0.6875, 0.59375].map(|entry| graph.constant(entry));
            let first = cross(graph, &normal, &axis);
            let squared = graph.dot(&first, &first);
            for tangent in [cross(graph, &normal, &first), first] {
                coframe.push(tangent.iter().map(|&entry| graph.div(entry, squared)).collect());
                frame.push(tangent);
            }
        }
        Face { frame, coframe, derivatives: RefCell::default() }
    }

    /// The components of the normal.
    pub fn normal(&self) -> &[Id] {
        &self.frame[0]
    }

    /// The derivative of `e` along one vector of the frame.
    pub fn derivative(&self, graph: &mut Graph, e: Id, direction: usize) -> Id {
        let vector = &self.frame[direction];
        graph.forward(&[e], &mut self.derivatives.borrow_mut()[direction], |graph, jet| {
            let gradient: Vec<Id> = (0..vector.len()).map(|axis| graph.total_of_symbol(jet, axis)).collect();
            graph.dot(vector, &gradient)
        })[0]
    }

    /// What integration by parts along a tangent t turns the coefficient c of t·∇w into: -div(c t). The divergence in
    /// space is that on the face, since the normal is constant along itself.
    pub fn adjoint_derivative(&self, graph: &mut Graph, c: Id, direction: usize) -> Id {
        let tangent = &self.frame[direction];
        let stretches: Vec<Id> = tangent.iter().enumerate().map(|(axis, &entry)| graph.total(entry, axis)).collect();
        let divergence = graph.sum(stretches);
        let (along, spreading) = (self.derivative(graph, c, direction), graph.mul(c, divergence));
        let sum = graph.add(along, spreading);
        graph.neg(sum)
    }

    /// `e` and its derivatives in space up to order `count`.
    pub fn prolong_in_space(&self, graph: &mut Graph, e: Id, count: usize) -> Vec<Id> {
        prolong(e, 0..self.frame.len(), count, |e, axis| graph.total(e, axis))
    }

    /// `e` and its derivatives along the face up to order `count`. Ordered products of the tangents span them all.
    pub fn prolong_along(&self, graph: &mut Graph, e: Id, count: usize) -> Vec<Id> {
        prolong(e, 1..self.frame.len(), count, |e, direction| self.derivative(graph, e, direction))
    }
}

/// The one name of a jet of the normal, among those that the symmetry of its derivative makes equal.
pub fn canonical_normal(jet: Symbol) -> Symbol {
    let mut derivative = jet.differentiated(jet.component.into()).derivative;
    let first = derivative.iter().position(|&count| count > 0).unwrap_or(0);
    derivative[first] -= 1;
    Symbol { component: first as u16, derivative, ..jet }
}

fn cross(graph: &mut Graph, a: &[Id], b: &[Id]) -> Vec<Id> {
    let entry = |(i, j): (usize, usize)| {
        let (forward, backward) = (graph.mul(a[i], b[j]), graph.mul(a[j], b[i]));
        graph.sub(forward, backward)
    };
    [(1, 2), (2, 0), (0, 1)].map(entry).to_vec()
}

fn prolong(
    e: Id,
    directions: std::ops::Range<usize>,
    count: usize,
    mut derivative: impl FnMut(Id, usize) -> Id,
) -> Vec<Id> {
    let mut found = vec![e];
    let mut latest = vec![(e, directions.start)];
    for _ in 0..count {
        let steps = latest.iter().flat_map(|&(e, first)| (first..directions.end).map(move |direction| (e, direction)));
        latest = steps.map(|(e, direction)| (derivative(e, direction), direction)).collect();
        found.extend(latest.iter().map(|entry| entry.0));
    }
    found
}
