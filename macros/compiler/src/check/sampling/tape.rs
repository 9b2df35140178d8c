//! Expressions laid out flat, to be evaluated at many samples.

use super::sample::{Branch, Sample};
use crate::check::kinks::unsigned;
use crate::check::number::Real;
use crate::graph::{Graph, Id, Node};

/// One node, with the positions of its operands on the tape.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub node: Node,
    pub operands: [usize; 3],
    /// For a `Select`, the branch on which it takes its first alternative.
    pub branch: Branch,
}

/// The nodes below some roots in an order of evaluation, and their latest values.
#[derive(Clone, Debug)]
pub struct Tape {
    pub(super) steps: Vec<Step>,
    pub(super) values: Vec<Real>,
    pub(super) roots: Vec<usize>,
}

impl Tape {
    /// The tape of `roots`.
    pub fn new(graph: &Graph, roots: &[Id]) -> Tape {
        let order = graph.below(roots);
        let mut positions = vec![0u32; graph.size()];
        let position = positions.as_mut_slice();
        let mut steps = Vec::with_capacity(order.len());
        for id in order {
            let node = graph.node(id);
            let ([a, b, c], _) = node.operands();
            let operands = [position[a.index()] as usize, position[b.index()] as usize, position[c.index()] as usize];
            let (test, negated) = if matches!(node, Node::Select(..)) { unsigned(graph, a) } else { (a, false) };
            position[id.index()] = steps.len() as u32;
            steps.push(Step { node, operands, branch: (test, !negated) });
        }
        let roots = roots.iter().map(|root| position[root.index()] as usize).collect();
        Tape { values: vec![Real::ZERO; steps.len()], steps, roots }
    }

    /// The values of the roots.
    pub fn evaluate(&mut self, sample: &mut Sample) -> Vec<Real> {
        let (steps, values) = (self.steps.as_slice(), self.values.as_mut_slice());
        let mut k = 0;
        while k < steps.len() {
            let step = &steps[k];
            let [a, b, c] = step.operands;
            values[k] = match step.node {
                Node::Add(..) => values[a] + values[b],
                Node::Mul(..) => values[a] * values[b],
                Node::Neg(_) => -values[a],
                Node::Constant(value) => Real::constant(value, sample.seed()),
                Node::Symbol(symbol) => sample.get(symbol),
                Node::Pow(..) => values[a].pow(values[b]),
                Node::Call(f, _) => values[a].call(f),
                Node::Atan2(..) => values[a].atan2(values[b]),
                Node::Select(..) if values[a].value().is_nan() => values[a],
                Node::Select(..) => values[if takes_first(step, values[a], sample) { b } else { c }],
                Node::Guard(..) if values[a].is_zero() => Real::ZERO,
                Node::Guard(..) => values[b],
                Node::Lift(..) => Real::exact(f64::NAN),
            };
            k += 1;
        }
        self.roots.iter().map(|&root| values[root]).collect()
    }

    /// The branches that the latest values of the roots came through, sorted.
    pub(super) fn taken(&self) -> Vec<Branch> {
        let mut flags = vec![false; self.steps.len()];
        let (steps, live) = (self.steps.as_slice(), flags.as_mut_slice());
        self.roots.iter().for_each(|&root| live[root] = true);
        let mut taken = Vec::new();
        let mut k = steps.len();
        while k > 0 {
            k -= 1;
            let [a, b, c] = steps[k].operands;
            match steps[k].node {
                _ if !live[k] => {}
                Node::Constant(_) | Node::Symbol(_) => {}
                Node::Select(..) => {
                    let (test, (id, positive)) = (self.values[a], steps[k].branch);
                    (live[a], live[if test.is_positive() { b } else { c }]) = (true, true);
                    if !test.is_zero() || matches!(steps[a].node, Node::Guard(..)) {
                        taken.push((id, test.is_positive() == positive));
                    }
                }
                _ => (live[a], live[b]) = (true, true),
            }
        }
        taken.sort_unstable();
        taken.dedup();
        taken
    }
}

fn takes_first(step: &Step, test: Real, sample: &Sample) -> bool {
    if sample.forced.is_empty() {
        return test.is_positive();
    }
    sample.forced.iter().find(|forced| forced.0 == step.branch.0).map_or(test.is_positive(), |&b| b == step.branch)
}
