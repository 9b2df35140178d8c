//! The limit of an integrand as the mesh is refined, from the leading power of h of each node.

use super::jets::power_of_h;
use crate::graph::{Function, Graph, Id, Node};

/// How a node behaves for small h.
#[derive(Clone, Copy)]
struct Asymptote {
    /// The leading power of h.
    power: f64,
    /// Its coefficient, in which a mesh quantity stands for its ratio to its own power of h. NaN if it is not known.
    leading: Id,
    /// The part that neither vanishes nor grows.
    finite: Id,
    /// Whether anything below the node changes with h.
    scales: bool,
}

/// What is left of `e` as h goes to zero. Penalties, which grow without bound, are left out.
pub fn vanishing_mesh(graph: &mut Graph, e: Id, dim: usize) -> Id {
    let order = graph.below(&[e]);
    let mut position = vec![0; graph.size()];
    let mut known: Vec<Asymptote> = Vec::with_capacity(order.len());
    for id in order {
        let node = graph.node(id);
        let (operands, count) = node.operands();
        let of = |k: usize| known[position[operands[k].index()]];
        let found = match node {
            Node::Symbol(symbol) if power_of_h(symbol, dim) != 0 => term(power_of_h(symbol, dim).into(), id),
            _ if (0..count).all(|k| !of(k).scales) => Asymptote { power: 0.0, leading: id, finite: id, scales: false },
            _ => combine(graph, node, [of(0), of(1), of(2)]),
        };
        position[id.index()] = known.len();
        known.push(found);
    }
    known[position[e.index()]].finite
}

fn term(power: f64, leading: Id) -> Asymptote {
    // Powers such as 3 * (1 / 3) - 1 are meant to be zero.
    let power = if power.is_finite() { (power * 5040.0).round() / 5040.0 } else { power };
    Asymptote { power, leading, finite: if power == 0.0 { leading } else { Id::ZERO }, scales: true }
}

fn combine(graph: &mut Graph, node: Node, [a, b, c]: [Asymptote; 3]) -> Asymptote {
    let power = |e: Asymptote| if e.leading == Id::ZERO { f64::INFINITY } else { e.power };
    let at = |e: Asymptote, power: f64| if e.power == power { e.leading } else { Id::ZERO };
    match node {
        Node::Neg(_) => Asymptote { leading: graph.neg(a.leading), finite: graph.neg(a.finite), ..a },
        Node::Add(..) => {
            let power = power(a).min(power(b));
            let sum = match graph.add(at(a, power), at(b, power)) {
                Id::ZERO => term(power + 1.0, Id::NAN),
                leading => term(power, leading),
            };
            Asymptote { finite: graph.add(a.finite, b.finite), ..sum }
        }
        Node::Mul(..) => {
            let product = term(a.power + b.power, graph.mul(a.leading, b.leading));
            if a.scales && b.scales { product } else { Asymptote { finite: graph.mul(a.finite, b.finite), ..product } }
        }
        Node::Pow(_, exponent) => match graph.as_constant(exponent) {
            Some(k) => term(a.power * k, graph.pow(a.leading, exponent)),
            None if a.power == 0.0 && b.power >= 0.0 => term(0.0, graph.pow(a.leading, b.finite)),
            None => term(0.0, Id::NAN),
        },
        Node::Call(f, _) => call(graph, f, a),
        Node::Atan2(..) => {
            let power = a.power.min(b.power);
            term(0.0, graph.atan2(at(a, power), at(b, power)))
        }
        Node::Select(..) => match graph.as_constant(a.leading) {
            Some(test) if !test.is_nan() => Asymptote { scales: true, ..if test > 0.0 { b } else { c } },
            _ => {
                let power = power(b).min(power(c));
                let chosen = term(power, graph.select(a.leading, at(b, power), at(c, power)));
                Asymptote { finite: graph.select(a.leading, b.finite, c.finite), ..chosen }
            }
        },
        Node::Guard(..) => {
            Asymptote { finite: graph.guard(a.leading, b.finite), ..term(b.power, graph.guard(a.leading, b.leading)) }
        }
        Node::Constant(_) | Node::Symbol(_) | Node::Lift(..) => term(0.0, Id::NAN),
    }
}

fn call(graph: &mut Graph, f: Function, a: Asymptote) -> Asymptote {
    match f {
        _ if a.power == 0.0 || f == Function::Abs => term(a.power, graph.call(f, a.leading)),
        // A logarithm grows more slowly than any power.
        Function::Ln => term(-0.01, graph.constant(-a.power)),
        // Each function that vanishes at zero has the slope 1 there.
        _ if a.power > 0.0 && f.apply(0.0) == 0.0 => a,
        _ if a.power > 0.0 => term(0.0, graph.constant(f.apply(0.0))),
        Function::Tanh | Function::Atan => {
            let sign = graph.sign(a.leading);
            term(0.0, graph.scale(f.apply(f64::INFINITY), sign))
        }
        Function::Exp => term(0.0, graph.select(a.leading, Id::NAN, Id::ZERO)),
        _ => term(0.0, Id::NAN),
    }
}
