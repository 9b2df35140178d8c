//! The slow, obvious evaluator, with which every rewrite and every kernel is compared.

use super::{Function, Graph, Id, Node, Symbol};

impl Function {
    /// f(a).
    pub fn apply(self, a: f64) -> f64 {
        match self {
            Function::Exp => a.exp(),
            Function::Ln => a.ln(),
            Function::Sin => a.sin(),
            Function::Cos => a.cos(),
            Function::Tan => a.tan(),
            Function::Asin => a.asin(),
            Function::Acos => a.acos(),
            Function::Atan => a.atan(),
            Function::Sinh => a.sinh(),
            Function::Cosh => a.cosh(),
            Function::Tanh => a.tanh(),
            Function::Abs => a.abs(),
        }
    }
}

pub(super) fn power(a: f64, k: f64) -> f64 {
    match k {
        -1.0 => 1.0 / a,
        0.5 => a.sqrt(),
        _ => a.powf(k),
    }
}

impl Node {
    /// The value of an operation, from the values of all earlier nodes. A jet and a `lift` have none, and give NaN.
    pub fn apply(self, values: &[f64]) -> f64 {
        match self {
            Node::Constant(c) => c,
            Node::Symbol(_) | Node::Lift(..) => f64::NAN,
            Node::Add(a, b) => values[a.index()] + values[b.index()],
            Node::Neg(a) => -values[a.index()],
            Node::Mul(a, b) => values[a.index()] * values[b.index()],
            Node::Pow(a, b) => power(values[a.index()], values[b.index()]),
            Node::Call(f, a) => f.apply(values[a.index()]),
            // The graph does not keep the sign of a zero, so it must not choose the side of the cut.
            Node::Atan2(y, x) => (values[y.index()] + 0.0).atan2(values[x.index()] + 0.0),
            Node::Select(test, a, b) => values[if values[test.index()] > 0.0 { a } else { b }.index()],
            Node::Guard(test, _) if values[test.index()] == 0.0 => 0.0,
            Node::Guard(_, a) => values[a.index()],
        }
    }
}

impl Graph {
    /// The values of `roots`, where `leaf` gives the value of each jet and is asked once for it.
    pub fn evaluate(&self, roots: &[Id], mut leaf: impl FnMut(Symbol) -> f64) -> Vec<f64> {
        let mut values = vec![0.0; self.size()];
        for id in self.below(roots) {
            values[id.index()] = match self.node(id) {
                Node::Symbol(symbol) => leaf(symbol),
                node => node.apply(&values),
            };
        }
        roots.iter().map(|root| values[root.index()]).collect()
    }
}
