//! One-sided derivatives on kinks.
//!
//! The test of a branch may be zero at the exact solution, as in `abs(jump(u))`. The derivative in a direction then
//! takes the branch that a small step in that direction leads to. So each test is rewritten to fall back on its own
//! derivative, in a direction that is drawn like any other jet. Tests that vanish together thus fall together.

use crate::graph::{Function, Graph, Id, Kind, Memo, Node, Symbol};
use crate::model::Scheme;

/// The rewriting, with what it has done so far.
#[derive(Default)]
pub struct Kinks {
    rewritten: Memo,
    slopes: Memo,
}

impl Kinks {
    /// `e` with the same value, and with derivatives that are one-sided on its kinks.
    pub fn resolve(&mut self, graph: &mut Graph, scheme: &Scheme, e: Id) -> Id {
        let mut directed = Directed { scheme, slopes: &mut self.slopes };
        graph.map(&[e], &mut self.rewritten, |graph, id, memo| match graph.node(id) {
            Node::Select(test, a, b) => {
                let test = directed.test(graph, memo.get(test));
                graph.select(test, memo.get(a), memo.get(b))
            }
            Node::Call(Function::Abs, a) => {
                let (test, opposite) = (directed.test(graph, memo.get(a)), graph.neg(memo.get(a)));
                graph.select(test, memo.get(a), opposite)
            }
            Node::Pow(a, k) if graph.rests_at_zero(a) => match graph.as_constant(k) {
                Some(k) if 0.0 < k && k < 1.0 => directed.root(graph, memo.get(a), k),
                _ => graph.rebuild(id, memo),
            },
            _ => graph.rebuild(id, memo),
        })[0]
    }
}

/// Whether a branch on `test` only asks if something is zero, which no draw decides.
pub fn asks_for_zero(graph: &Graph, test: Id) -> bool {
    matches!(graph.node(test), Node::Guard(_, Id::ONE))
}

/// A test without its sign, and whether it had one.
pub fn unsigned(graph: &Graph, test: Id) -> (Id, bool) {
    if let Node::Neg(test) = graph.node(test) { (test, true) } else { (test, false) }
}

/// `usual`, but `fallback` where `e` is zero.
fn unless_zero(graph: &mut Graph, e: Id, usual: Id, fallback: Id) -> Id {
    let is_not_zero = graph.guard(e, Id::ONE);
    graph.select(is_not_zero, usual, fallback)
}

struct Directed<'a> {
    scheme: &'a Scheme,
    slopes: &'a mut Memo,
}

impl Directed<'_> {
    /// The derivative of `e` in the drawn direction.
    fn slope(&mut self, graph: &mut Graph, e: Id) -> Id {
        graph.forward(&[e], self.slopes, |graph, jet| match jet.kind {
            Kind::Unknown => {
                let side = jet.side.filter(|_| !self.scheme.is_single_valued(jet));
                graph.symbol(Symbol { kind: Kind::Seed, side, ..jet })
            }
            _ => Id::ZERO,
        })[0]
    }

    /// The first term of the Taylor series of `test` that is not zero.
    fn test(&mut self, graph: &mut Graph, test: Id) -> Id {
        let (bare, negated) = unsigned(graph, test);
        let mut slope = self.slope(graph, bare);
        if slope == Id::ZERO {
            return test;
        }
        if graph.rests_at_zero(bare) {
            let curvature = self.slope(graph, slope);
            slope = unless_zero(graph, slope, slope, curvature);
        }
        let resolved = unless_zero(graph, bare, bare, slope);
        if negated { graph.neg(resolved) } else { resolved }
    }

    /// `base` to a power k between 0 and 1, where `base` is a sum of squares j·j or has a kink at zero.
    ///
    /// At zero the square root of j·j becomes j·d, with d the unit vector along which j moves. Where the slope is
    /// infinite, a finite one stands in: either counts only if no factor that vanishes goes with it.
    fn root(&mut self, graph: &mut Graph, base: Id, k: f64) -> Id {
        let root = graph.powf(base, k);
        let slope = self.slope(graph, base);
        if slope == Id::ZERO {
            return root;
        }
        let curvature = self.slope(graph, slope);
        let doubled = graph.scale(2.0, curvature);
        let inverse_length = graph.powf(doubled, -0.5);
        let cone = if k <= 0.5 { graph.mul(slope, inverse_length) } else { Id::ZERO };
        let cone = graph.guard(curvature, cone);
        let at_zero = unless_zero(graph, slope, base, cone);
        unless_zero(graph, base, root, at_zero)
    }
}
