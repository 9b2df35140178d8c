//! Building expressions that print with just the parentheses that they need.

use std::rc::Rc;

use crate::model::Unknown;
use crate::syntax::{Block, Definition, Expr, ExprKind, Function, Operator, Statement, parse_expr};

/// How tightly a product binds.
const PRODUCT: u8 = Operator::SUM + 1;
/// How tightly the operand of an index or a method binds.
const ATOM: u8 = PRODUCT + 2;

fn precedence(expr: &Expr) -> u8 {
    match &expr.kind {
        ExprKind::Chain(_, rest) => rest[0].0.precedence(),
        ExprKind::Negative(_) | ExprKind::Not(_) => PRODUCT + 1,
        ExprKind::If(..) | ExprKind::Block(_) => 0,
        _ => ATOM,
    }
}

/// An expression with the tokens of `like`.
pub fn like(like: &Expr, kind: ExprKind) -> Rc<Expr> {
    Rc::new(Expr { kind, source: like.source })
}

/// `expr`, in parentheses if it binds less tightly than `least`.
fn binding(expr: &Rc<Expr>, least: u8) -> Rc<Expr> {
    let bare = expr.bare();
    if precedence(bare) >= least { bare.clone() } else { like(expr, ExprKind::Parenthesised(bare.clone())) }
}

/// `expr` as a factor of a product.
pub fn factor(expr: &Rc<Expr>) -> Rc<Expr> {
    binding(expr, PRODUCT)
}

/// `expr` as something to index.
pub fn atom(expr: &Rc<Expr>) -> Rc<Expr> {
    binding(expr, ATOM)
}

/// `expr` with these in place of its [operands](Expr::operands).
pub fn with_operands(expr: &Rc<Expr>, operands: &[Rc<Expr>]) -> Rc<Expr> {
    if expr.operands().into_iter().zip(operands).all(|(old, new)| Rc::ptr_eq(old, new)) {
        return expr.clone();
    }
    let bare = |k: usize| operands[k].bare().clone();
    let all = || (0..operands.len()).map(bare).collect();
    let kind = match &expr.kind {
        ExprKind::Number(..) | ExprKind::Name(_) | ExprKind::Block(_) => return expr.clone(),
        ExprKind::Parenthesised(_) => ExprKind::Parenthesised(bare(0)),
        ExprKind::Array(_) => ExprKind::Array(all()),
        ExprKind::Repeat(..) => ExprKind::Repeat(bare(0), bare(1)),
        ExprKind::Negative(_) => ExprKind::Negative(atom(&operands[0])),
        ExprKind::Not(_) => ExprKind::Not(atom(&operands[0])),
        ExprKind::Index(..) => ExprKind::Index(atom(&operands[0]), bare(1)),
        ExprKind::Call(name, _) => ExprKind::Call(name.clone(), all()),
        ExprKind::Method(name, _) => ExprKind::Call(name.clone(), all()),
        ExprKind::If(..) => ExprKind::If(bare(0), braced(&operands[1]), braced(&operands[2])),
        ExprKind::Chain(_, rest) => {
            let own = precedence(expr);
            let is_associative = |operator| matches!(operator, Operator::Add | Operator::Multiply);
            let links = rest.iter().zip(&operands[1..]).map(|(&(operator, _), operand)| {
                (operator, binding(operand, if is_associative(operator) { own } else { own + 1 }))
            });
            ExprKind::Chain(binding(&operands[0], own), links.collect())
        }
    };
    like(expr, kind)
}

/// `expr` with another operand at one position.
pub fn with_operand(expr: &Rc<Expr>, position: usize, operand: Rc<Expr>) -> Rc<Expr> {
    let mut operands: Vec<Rc<Expr>> = expr.operands().into_iter().cloned().collect();
    operands[position] = operand;
    with_operands(expr, &operands)
}

fn braced(expr: &Rc<Expr>) -> Rc<Expr> {
    match expr.kind {
        ExprKind::Block(_) | ExprKind::If(..) => expr.clone(),
        _ => like(expr, ExprKind::Block(Block { statements: Vec::new(), value: Some(expr.bare().clone()) })),
    }
}

/// The inner product of two factors that have the shape of an unknown.
pub fn product(unknown: &Unknown, a: &str, b: &str) -> String {
    let bare = |text: &str| parse_expr(text).map_or_else(|_| text.into(), |expr| expr.bare().to_string());
    match unknown.shape.len() {
        0 => format!("{a} * {b}"),
        1 => format!("dot({}, {})", bare(a), bare(b)),
        _ => format!("inner({}, {})", bare(a), bare(b)),
    }
}

/// A product without the sign and the number that it starts with, and their value.
pub fn coefficient(expr: &Rc<Expr>) -> (f64, Rc<Expr>) {
    let bare = expr.bare();
    match &bare.kind {
        ExprKind::Negative(operand) => {
            let (value, rest) = coefficient(operand);
            (-value, rest)
        }
        ExprKind::Chain(first, rest) if precedence(bare) == PRODUCT => {
            let (value, first) = coefficient(first);
            match (&first.kind, &rest[..]) {
                (ExprKind::Number(number, _), [(Operator::Multiply, last)]) => (value * number, last.clone()),
                (ExprKind::Number(number, _), [(Operator::Multiply, next), rest @ ..]) => {
                    (value * number, like(bare, ExprKind::Chain(next.clone(), rest.to_vec())))
                }
                _ => (value, with_operand(bare, 0, first)),
            }
        }
        _ => (1.0, bare.clone()),
    }
}

/// `value` times `expr` as one summand, which starts with `+ ` or `- `. There is none if no short number is that value.
pub fn summand(value: f64, expr: &Rc<Expr>) -> Option<String> {
    let (own, rest) = coefficient(expr);
    let (value, rest) = (value * own, factor(&rest));
    let sign = if value < 0.0 { '-' } else { '+' };
    Some(match number(value.abs())?.as_str() {
        "1" => format!("{sign} {rest}"),
        number => format!("{sign} {number} * {rest}"),
    })
}

/// Summands as they are written at the start of a sum.
pub fn leading(summands: &str) -> String {
    match summands.split_at_checked(2) {
        Some(("+ ", rest)) => rest.into(),
        Some(("- ", rest)) => format!("-{rest}"),
        _ => summands.into(),
    }
}

/// The simple fraction, short decimal or reciprocal of one that a fitted positive `value` stands for.
fn number(value: f64) -> Option<String> {
    let is_close = |a: f64, b: f64| (a - b).abs() <= 1e-10 * b;
    let decimal = |value: f64| format!("{value:.6e}").parse::<f64>().ok().filter(|&short| is_close(short, value));
    let fraction = (1..=64).map(f64::from).map(|q| ((value * q).round(), q)).find(|(p, q)| is_close(p / q, value));
    match (fraction.filter(|&(p, _)| p < 1e6), decimal(value)) {
        (Some((p, 1.0)), _) => Some(format!("{p}")),
        (_, Some(short)) => Some(format!("{short:?}")),
        (Some((p, q)), _) => Some(format!("{p} / {q}")),
        (None, None) => decimal(1.0 / value).map(|short| format!("1 / {short:?}")),
    }
}

/// The replacement of one node of a tree, which is known by its address.
pub struct Replacement<'a> {
    pub old: &'a Rc<Expr>,
    pub new: Rc<Expr>,
}

impl Replacement<'_> {
    pub fn in_block(&self, block: &mut Block) {
        for statement in &mut block.statements {
            if let Statement::Definition(definition) = statement {
                self.in_definition(definition);
            }
        }
        block.value = block.value.as_ref().map(|value| self.in_expr(value));
    }

    pub fn in_definition(&self, definition: &mut Definition) {
        match definition {
            Definition::Let(_, value) => *value = self.in_expr(value),
            Definition::Fn(function) => {
                let Function { body, .. } = Rc::make_mut(function);
                self.in_block(body);
            }
        }
    }

    fn in_expr(&self, expr: &Rc<Expr>) -> Rc<Expr> {
        match &expr.kind {
            _ if Rc::ptr_eq(expr, self.old) => like(expr, self.new.kind.clone()),
            ExprKind::Block(block) => {
                let mut block = block.clone();
                self.in_block(&mut block);
                like(expr, ExprKind::Block(block))
            }
            _ => with_operands(expr, &expr.operands().into_iter().map(|e| self.in_expr(e)).collect::<Vec<_>>()),
        }
    }
}
