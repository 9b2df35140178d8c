//! Rewrites whole and half powers as products, so that all powers of a base share one root and one reciprocal.

use crate::graph::{Graph, Id, Memo, Node};

/// The largest exponent that becomes a product. The rounding error of the product grows in proportion to it.
const MAX_EXPONENT: f64 = 32.0;

/// `roots` with no whole or half power left but the square root and the reciprocal.
pub fn reduce(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    graph.map(roots, &mut Memo::default(), |graph, id, memo| match half_power(graph, id) {
        Some((base, halves)) => match half_power(graph, base) {
            // The reciprocal of a power shares that of its base.
            Some((inner, inner_halves)) if halves == -2 && inner_halves > 0 => {
                product(graph, memo.get(inner), -inner_halves)
            }
            _ => product(graph, memo.get(base), halves),
        },
        None => graph.rebuild(id, memo),
    })
}

/// The base of `id` and twice its exponent, if it is a small whole or half power.
fn half_power(graph: &Graph, id: Id) -> Option<(Id, i32)> {
    match graph.node(id) {
        Node::Mul(a, b) if a == b => Some((a, 4)),
        Node::Pow(base, exponent) => {
            let k = graph.as_constant(exponent)?;
            ((2.0 * k).fract() == 0.0 && k.abs() <= MAX_EXPONENT).then_some((base, (2.0 * k) as i32))
        }
        _ => None,
    }
}

/// `base` to the power `halves / 2`.
fn product(graph: &mut Graph, base: Id, halves: i32) -> Id {
    let is_whole = halves % 2 == 0;
    if halves < 0 {
        let (factor, count) = if is_whole { (base, -halves / 2) } else { (graph.powf(base, 0.5), -halves) };
        let reciprocal = graph.powf(factor, -1.0);
        return by_squaring(graph, reciprocal, count);
    }
    let whole = by_squaring(graph, base, halves / 2);
    let root = if is_whole { Id::ONE } else { graph.powf(base, 0.5) };
    graph.mul(whole, root)
}

fn by_squaring(graph: &mut Graph, base: Id, exponent: i32) -> Id {
    if exponent == 0 {
        return Id::ONE;
    }
    let half = by_squaring(graph, base, exponent / 2);
    let square = graph.mul(half, half);
    if exponent % 2 == 0 { square } else { graph.mul(square, base) }
}
