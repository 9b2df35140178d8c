//! Splits an integrand at each of its sums, however deep: inside products, `let`s and `fn`s.

use std::rc::Rc;

use super::outline::Outline;
use super::scope::{Origin, Scope};
use super::text::with_operand;
use crate::diagnostic::Source;
use crate::syntax::{Expr, ExprKind, Operator};

/// The built-in functions that are linear in each argument that can vary.
const LINEAR: [&str; 16] = [
    "dot",
    "inner",
    "outer",
    "cross",
    "transpose",
    "sym",
    "trace",
    "grad",
    "div",
    "curl",
    "dx",
    "plus",
    "minus",
    "jump",
    "avg",
    "lift",
];
/// How many levels of sums are opened.
const LEVELS: usize = 4;
/// How many expressions are looked into.
const STEPS: usize = 600;

/// One operand of a sum, as it stands in the source.
#[derive(Clone)]
pub struct Site {
    pub operand: Rc<Expr>,
    /// The operator before it, unless it comes first.
    pub operator: Option<Operator>,
    /// The number of sums around its own.
    pub level: usize,
    /// If it is written in a library, the name or call in the scheme that leads to it.
    pub library: Option<Source>,
}

impl Site {
    /// 1 or -1, as the operator has it.
    pub fn sign(&self) -> f64 {
        if self.operator == Some(Operator::Subtract) { -1.0 } else { 1.0 }
    }
}

/// What an integrand would lose without one operand of a sum.
pub struct Part {
    pub site: Site,
    /// 1 or -1.
    pub sign: f64,
    pub term: Rc<Expr>,
}

/// The parts of an integrand, the outer ones first. They are written in its `scope`.
pub fn parts(outline: &Outline, integrand: &Rc<Expr>, scope: &Scope) -> Vec<Part> {
    let mut parts = Splitter { outline, steps: 0 }.operands(integrand, scope, 0);
    parts.sort_by_key(|part| part.site.level);
    parts
}

struct Splitter<'a> {
    outline: &'a Outline<'a>,
    steps: usize,
}

impl Splitter<'_> {
    /// The summands of `sum`, and their own parts.
    fn operands(&mut self, sum: &Rc<Expr>, scope: &Scope, level: usize) -> Vec<Part> {
        let mut parts = Vec::new();
        for (k, (negated, operand)) in sum.summands().into_iter().enumerate() {
            let (sign, operator) = if negated { (-1.0, Operator::Subtract) } else { (1.0, Operator::Add) };
            let site = Site { operand: operand.clone(), operator: (k > 0).then_some(operator), level, library: None };
            parts.push(Part { site, sign, term: operand.clone() });
            parts.extend(self.inside(operand, scope, level + 1).into_iter().map(|p| Part { sign: sign * p.sign, ..p }));
        }
        parts
    }

    /// The parts from the sums in which `expr` is linear.
    fn inside(&mut self, expr: &Rc<Expr>, scope: &Scope, level: usize) -> Vec<Part> {
        let expr = expr.bare();
        self.steps += 1;
        if level == LEVELS || self.steps > STEPS || !self.outline.varies(expr, scope) {
            return Vec::new();
        }
        let linear: Vec<usize> = match &expr.kind {
            ExprKind::Chain(_, rest) if rest[0].0.precedence() == Operator::SUM => {
                return self.operands(expr, scope, level);
            }
            ExprKind::Negative(operand) => {
                return self.inside(operand, scope, level).into_iter().map(|p| Part { sign: -p.sign, ..p }).collect();
            }
            ExprKind::Name(name) | ExprKind::Call(name, _) if scope.find(&name.text).is_some() => {
                let is_foreign = scope.find(&name.text).is_some_and(|binding| binding.origin == Origin::Library);
                let is_open = !self.outline.trusted.contains(&name.text);
                let Some((value, home)) = scope.unfold(expr).filter(|_| is_open) else { return Vec::new() };
                let moved = |mut part: Part| {
                    part.site.library = if is_foreign { Some(expr.source) } else { part.site.library };
                    Some(Part { term: home.translate(&part.term, scope)?, ..part })
                };
                return self.inside(&value, &home, level).into_iter().filter_map(moved).collect();
            }
            ExprKind::Chain(_, rest) if rest[0].0.precedence() > Operator::SUM => {
                (0..=rest.len()).filter(|&k| k == 0 || rest[k - 1].0 == Operator::Multiply).collect()
            }
            ExprKind::Call(name, arguments) if LINEAR.contains(&&*name.text) => (0..arguments.len()).collect(),
            ExprKind::Index(..) => vec![0],
            _ => Vec::new(),
        };
        let mut parts = Vec::new();
        for position in linear {
            let inner = self.inside(expr.operands()[position], scope, level).into_iter();
            parts.extend(inner.map(|part| Part { term: with_operand(expr, position, part.term), ..part }));
        }
        parts
    }
}
