//! Intervals that show a branch to be excluded by the strong form.

use super::tape::Tape;
use crate::check::jets;
use crate::check::number::Real;
use crate::graph::{Function, Node};

/// The least and the greatest value.
pub(super) type Range = (f64, f64);

const ALL: Range = (f64::NEG_INFINITY, f64::INFINITY);

/// The values of the whole tape, and of the declared inequalities, at a sample of the exact solution.
pub(super) struct Observation {
    pub values: Vec<Real>,
    pub declared: Vec<Real>,
}

/// A range for each step of the tape. The equations come in through the observations: a node that is the same affine
/// function of a declared inequality at all of them is taken to be so everywhere.
pub(super) fn ranges(tape: &Tape, observations: &[Observation]) -> Vec<Range> {
    let mut needed = vec![false; tape.steps.len()];
    for (k, step) in tape.steps.iter().enumerate().rev() {
        let count = if needed[k] { step.node.operands().1 } else { usize::from(matches!(step.node, Node::Select(..))) };
        step.operands[..count].iter().for_each(|&operand| needed[operand] = true);
    }
    let mut ranges = vec![ALL; tape.steps.len()];
    for (k, step) in tape.steps.iter().enumerate().filter(|&(k, _)| needed[k]) {
        let [a, b, c] = step.operands.map(|operand| ranges[operand]);
        let derived = match step.node {
            Node::Constant(value) => (value, value),
            Node::Symbol(symbol) => jets::range(symbol),
            Node::Add(..) => (a.0 + b.0, a.1 + b.1),
            Node::Neg(_) => (-a.1, -a.0),
            Node::Mul(first, second) if first == second => power(a, 2.0),
            Node::Mul(..) => product(a, b),
            Node::Pow(..) if b.0 == b.1 => power(a, b.0),
            Node::Pow(..) => (0.0, f64::INFINITY),
            Node::Call(f, _) => call(f, a),
            Node::Select(..) if a.1 <= 0.0 => c,
            Node::Select(..) if a.0 > 0.0 => b,
            Node::Select(..) => choice(step.operands, b, c, observations),
            Node::Guard(..) => (b.0.min(0.0), b.1.max(0.0)),
            Node::Atan2(..) | Node::Lift(..) => ALL,
        };
        // `max` and `min` pass over a NaN, which infinite ends can give.
        ranges[k] = observed(k, observations).fold(derived, |a, b| (a.0.max(b.0), a.1.min(b.1)));
    }
    ranges
}

/// The range of a branch between `first` and `second`. One whose test is their difference is a `max` or a `min`.
fn choice([test, b, c]: [usize; 3], first: Range, second: Range, observations: &[Observation]) -> Range {
    let always = |e: &dyn Fn(&[Real]) -> Real| observations.iter().all(|observation| e(&observation.values).is_zero());
    if always(&|v| v[test] - v[b]) && always(&|v| v[b] + v[c]) {
        magnitude(first)
    } else if always(&|v| v[test] - v[b] + v[c]) {
        (first.0.max(second.0), first.1.max(second.1))
    } else if always(&|v| v[test] + v[b] - v[c]) {
        (first.0.min(second.0), first.1.min(second.1))
    } else {
        (first.0.min(second.0), first.1.max(second.1))
    }
}

/// The ranges that step `k` has through being constant, or affine in a declared inequality.
fn observed(k: usize, observations: &[Observation]) -> impl Iterator<Item = Range> {
    let (first, second) = (&observations[0], &observations[1]);
    let change = move |other: &Observation| other.values[k] - first.values[k];
    let rounded = |value: Real| if value.is_zero() { 0.0 } else { value.value() };
    let is_constant = observations.iter().all(|other| change(other).is_zero());
    let constant = if is_constant { (rounded(first.values[k]), rounded(first.values[k])) } else { ALL };
    let affine = (0..first.declared.len()).filter_map(move |fact| {
        let slope = change(second) / (second.declared[fact] - first.declared[fact]);
        let fits =
            |other: &Observation| (change(other) - slope * (other.declared[fact] - first.declared[fact])).is_zero();
        let end = rounded(first.values[k] - slope * first.declared[fact]);
        let range = if slope.is_positive() { (end, f64::INFINITY) } else { (f64::NEG_INFINITY, end) };
        (slope.is_significant() && observations.iter().all(fits)).then_some(range)
    });
    affine.chain([constant])
}

fn hull(values: [f64; 4]) -> Range {
    (values.into_iter().fold(f64::INFINITY, f64::min), values.into_iter().fold(f64::NEG_INFINITY, f64::max))
}

fn product(a: Range, b: Range) -> Range {
    let times = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
    hull([times(a.0, b.0), times(a.0, b.1), times(a.1, b.0), times(a.1, b.1)])
}

fn magnitude(a: Range) -> Range {
    (a.0.max(-a.1).max(0.0), a.1.max(-a.0))
}

fn power(a: Range, k: f64) -> Range {
    let between = |a: Range| {
        let (low, high) = ((a.0 + 0.0).powf(k), (a.1 + 0.0).powf(k));
        (low.min(high), low.max(high))
    };
    match k.rem_euclid(2.0) {
        0.0 => between(magnitude(a)),
        1.0 if k > 0.0 || a.0 >= 0.0 => between(a),
        1.0 if a.1 <= 0.0 => product((-1.0, -1.0), between(magnitude(a))),
        1.0 => ALL,
        _ => between((a.0.max(0.0), a.1.max(0.0))),
    }
}

fn call(f: Function, a: Range) -> Range {
    let increasing = |a: Range| (f.apply(a.0), f.apply(a.1));
    match f {
        Function::Exp | Function::Atan | Function::Sinh | Function::Tanh => increasing(a),
        Function::Ln => increasing((a.0.max(0.0), a.1.max(0.0))),
        Function::Asin => increasing((a.0.max(-1.0), a.1.min(1.0))),
        Function::Abs | Function::Cosh => increasing(magnitude(a)),
        Function::Sin | Function::Cos => (-1.0, 1.0),
        Function::Acos => (0.0, std::f64::consts::PI),
        Function::Tan => ALL,
    }
}
