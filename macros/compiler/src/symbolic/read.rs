//! From the syntax tree to terms. It follows the rules of scope of `lower`, and trusts that to have found any mistake.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::term::{Across, Named, Operation, Term};
use super::variable::Content;
use crate::syntax::{Block, Definition, Expr, ExprKind, Function, Library, Operator, Pattern, Statement};

/// The most expressions that one reader evaluates.
const MAX_STEPS: usize = 20_000;
/// The most weight of all the summands and statements of a scheme, which bounds the work that is done on them.
const MAX_WEIGHT: usize = 200_000;
/// How deeply they may nest once functions are inlined.
const MAX_DEPTH: usize = 100;
/// The most names in scope, which are kept in a list.
const MAX_BINDINGS: usize = 1_000;
/// The most entries of `[entry; length]`.
const MAX_LENGTH: usize = 64;

const SCALAR_FUNCTIONS: [&str; 18] = [
    "sqrt", "pow", "sign", "min", "max", "atan2", "abs", "exp", "ln", "sin", "cos", "tan", "asin", "acos", "atan",
    "sinh", "cosh", "tanh",
];

/// The meaning of an expression.
#[derive(Clone)]
pub(super) enum Value {
    Term(Term),
    /// A user's function, the names that its body sees, and whether a call is printed as one.
    Function(Rc<Function>, Scope, bool),
    Builtin(Operation),
}

/// The names that are visible at one point of the source.
#[derive(Clone, Copy, Default)]
pub(super) struct Scope {
    latest: Option<usize>,
    /// Inside a library, the number of bindings made before it. Those do not hide built-in names from it.
    library: Option<usize>,
}

/// Where a definition stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Level {
    /// Beside the struct, or in a library.
    Top,
    /// In a section or one of its blocks.
    Local,
    /// In an expression or a function. Such a name is never printed.
    Inner,
}

#[derive(Clone)]
struct Binding {
    name: Rc<str>,
    value: Value,
    level: Level,
    is_imported: bool,
    earlier: Option<usize>,
}

/// Evaluates expressions to terms.
#[derive(Clone, Default)]
pub(super) struct Reader {
    pub dim: usize,
    /// The built-in values, such as `n`.
    pub builtins: BTreeMap<&'static str, Term>,
    /// The names of the top level that have one meaning throughout, and so can be printed.
    pub stable: BTreeSet<Rc<str>>,
    /// All the names of the top level.
    pub global: BTreeSet<Rc<str>>,
    bindings: Vec<Binding>,
    /// What the current function has read other than through its parameters.
    captured: Content,
    steps: usize,
    /// The weight of the terms that have been handed out.
    weight: usize,
    depth: usize,
}

impl Reader {
    pub fn bind(&mut self, scope: &mut Scope, name: &Rc<str>, value: Value, level: Level) {
        let is_imported = scope.library.is_some();
        let earlier = scope.latest.replace(self.bindings.len());
        self.bindings.push(Binding { name: name.clone(), value, level, is_imported, earlier });
    }

    /// The position of the binding of `name`. Past the limit on their number, every name is lost.
    fn find(&mut self, scope: Scope, name: &str) -> Option<usize> {
        let mut next = scope.latest;
        for _ in 0..MAX_BINDINGS {
            let binding = &self.bindings[next?];
            if *binding.name == *name {
                return next;
            }
            next = binding.earlier;
        }
        self.steps = MAX_STEPS;
        None
    }

    pub fn look_up(&mut self, scope: Scope, name: &str) -> Value {
        let found = self.find(scope, name);
        let is_open = found.is_none_or(|position| scope.library.is_some_and(|start| position < start));
        let (value, level) = match (self.builtin(name).filter(|_| is_open && self.steps < MAX_STEPS), found) {
            (Some(value), _) => (value, Level::Top),
            (None, Some(position)) => (self.bindings[position].value.clone(), self.bindings[position].level),
            (None, None) => return Value::Term(Term::lost()),
        };
        if let (Value::Term(term), Level::Top | Level::Local) = (&value, level) {
            self.captured = self.captured | term.content();
        }
        value
    }

    pub fn builtin(&self, name: &str) -> Option<Value> {
        use Operation::*;
        let name = match name {
            "powi" | "powf" => "pow",
            "signum" => "sign",
            _ => name,
        };
        if let Some(term) = self.builtins.get(name) {
            return Some(Value::Term(term.clone()));
        }
        let algebra = [Dot, Inner, Outer, Cross, Transpose, Sym, Trace, Det, Inv, Norm];
        let calculus = [Grad(self.dim), Div, Curl(self.dim), Dx(0), Diff, Lift];
        let sides = [self::Across::Plus, self::Across::Minus, self::Across::Jump, self::Across::Avg].map(Across);
        let mut operations = algebra.into_iter().chain(calculus).chain(sides).chain(SCALAR_FUNCTIONS.map(Scalar));
        operations.find(|operation| operation.name() == name).map(Value::Builtin)
    }

    pub fn define(&mut self, scope: &mut Scope, definition: &Definition, level: Level) {
        match definition {
            Definition::Fn(function) => {
                let is_printed = level == Level::Top && self.stable.contains(&function.name.text);
                self.bind(scope, &function.name.text, Value::Function(function.clone(), *scope, is_printed), level);
            }
            Definition::Let(pattern, value) => {
                let value = self.evaluate(value, *scope);
                self.destructure(scope, pattern, value, level);
            }
        }
    }

    fn destructure(&mut self, scope: &mut Scope, pattern: &Pattern, value: Value, level: Level) {
        match (pattern, value) {
            (Pattern::Name(name), Value::Term(body)) if self.is_printed(*scope, &name.text, level) => {
                let (captured, is_local) = (body.content(), level == Level::Local);
                let named = Named { name: name.text.clone(), arguments: None, body, captured, is_local };
                self.bind(scope, &name.text, Value::Term(named.into_term()), level);
            }
            (Pattern::Name(name), value) => self.bind(scope, &name.text, value, level),
            (Pattern::Array(patterns, _), value) => {
                let tensor = value.into_term();
                for (index, pattern) in patterns.iter().enumerate() {
                    self.destructure(scope, pattern, Value::Term(tensor.index(index)), level);
                }
            }
        }
    }

    /// Whether a `let` keeps its name. One that hides another would change the meaning of the text around it.
    fn is_printed(&mut self, scope: Scope, name: &Rc<str>, level: Level) -> bool {
        match level {
            Level::Top => self.stable.contains(name),
            Level::Local => {
                !self.global.contains(name) && self.builtin(name).is_none() && self.find(scope, name).is_none()
            }
            Level::Inner => false,
        }
    }

    pub fn import(&mut self, scope: &mut Scope, library: &Library) {
        let mut inside = Scope { library: Some(self.bindings.len()), ..*scope };
        library.definitions.iter().for_each(|definition| self.define(&mut inside, definition, Level::Top));
        for name in library.definitions.iter().flat_map(Definition::names) {
            let is_own = self.find(*scope, &name.text).is_some_and(|k| !self.bindings[k].is_imported);
            if let Some(position) = self.find(inside, &name.text).filter(|_| !is_own) {
                let earlier = scope.latest.replace(self.bindings.len());
                self.bindings.push(Binding { earlier, ..self.bindings[position].clone() });
            }
        }
    }

    /// A summand, or a side of a statement.
    pub fn item(&mut self, expr: &Expr, scope: Scope) -> Term {
        let term = self.term(expr, scope);
        self.weight += term.weight();
        if self.weight > MAX_WEIGHT { Term::lost() } else { term }
    }

    pub fn term(&mut self, expr: &Expr, scope: Scope) -> Term {
        self.evaluate(expr, scope).into_term()
    }

    fn evaluate(&mut self, expr: &Expr, scope: Scope) -> Value {
        if self.steps >= MAX_STEPS || self.depth == MAX_DEPTH {
            return Value::Term(Term::lost());
        }
        self.steps += 1;
        self.depth += 1;
        let value = self.dispatch(expr, scope);
        self.depth -= 1;
        value
    }

    fn dispatch(&mut self, expr: &Expr, scope: Scope) -> Value {
        Value::Term(match &expr.kind {
            ExprKind::Name(name) => return self.look_up(scope, &name.text),
            ExprKind::Parenthesised(inner) => return self.evaluate(inner, scope),
            ExprKind::Block(block) => return self.block(block, scope),
            ExprKind::Call(name, arguments) | ExprKind::Method(name, arguments) => {
                let method = if matches!(expr.kind, ExprKind::Method(..)) { self.builtin(&name.text) } else { None };
                let callee = method.unwrap_or_else(|| self.look_up(scope, &name.text));
                let arguments = arguments.iter().map(|argument| self.evaluate(argument, scope)).collect();
                return self.call(callee, arguments);
            }
            ExprKind::If(condition, taken, otherwise) => {
                let condition = self.term(condition, scope);
                match condition.value() {
                    Some(holds) => return self.evaluate(if holds == 0.0 { otherwise } else { taken }, scope),
                    None => condition.select(&self.term(taken, scope), &self.term(otherwise, scope)),
                }
            }
            ExprKind::Number(number, _) => Term::number(*number),
            ExprKind::Array(entries) => {
                Term::apply(Operation::Array, entries.iter().map(|entry| self.term(entry, scope)).collect())
            }
            ExprKind::Repeat(entry, length) => {
                let length = whole(&self.term(length, scope)).filter(|&length| length <= MAX_LENGTH);
                Term::apply(Operation::Array, vec![self.term(entry, scope); length.unwrap_or(0)])
            }
            ExprKind::Negative(operand) => -&self.term(operand, scope),
            ExprKind::Not(operand) => self.term(operand, scope).unary(Operation::Not),
            ExprKind::Index(tensor, index) => {
                whole(&self.term(index, scope)).map_or_else(Term::lost, |index| self.term(tensor, scope).index(index))
            }
            ExprKind::Chain(first, rest) => self.chain(first, rest, scope),
        })
    }

    fn chain(&mut self, first: &Expr, rest: &[(Operator, Rc<Expr>)], scope: Scope) -> Term {
        let mut left = self.term(first, scope);
        for (operator, operand) in rest {
            let is_connective = matches!(operator, Operator::And | Operator::Or);
            if is_connective && left.value() == Some(f64::from(*operator == Operator::Or)) {
                break;
            }
            let right = self.term(operand, scope);
            left = match operator {
                Operator::Add => &left + &right,
                Operator::Subtract => &left - &right,
                Operator::Multiply => &left * &right,
                Operator::Divide => quotient(&left, &right),
                _ => left.binary(Operation::Test(*operator), &right),
            };
        }
        left
    }

    fn block(&mut self, block: &Block, mut scope: Scope) -> Value {
        for statement in &block.statements {
            if let Statement::Definition(definition) = statement {
                self.define(&mut scope, definition, Level::Inner);
            }
        }
        block.value.as_ref().map_or_else(|| Value::Term(Term::zero(&[])), |value| self.evaluate(value, scope))
    }

    pub fn call(&mut self, callee: Value, arguments: Vec<Value>) -> Value {
        let terms: Vec<Term> = arguments.iter().cloned().map(Value::into_term).collect();
        Value::Term(match (callee, &terms[..]) {
            (Value::Builtin(Operation::Dx(_)), [of, axis]) => whole(axis).map_or_else(Term::lost, |axis| of.dx(axis)),
            (Value::Builtin(operation), _) if terms.len() == operation.arity() => Term::apply(operation, terms),
            (Value::Function(function, mut scope, is_printed), _) if function.parameters.len() == terms.len() => {
                for (parameter, argument) in function.parameters.iter().zip(arguments) {
                    self.destructure(&mut scope, parameter, argument, Level::Inner);
                }
                let outer = std::mem::replace(&mut self.captured, Content::NONE);
                let (value, captured) = (self.block(&function.body, scope), self.captured);
                self.captured = outer | captured;
                match value {
                    Value::Term(body) if is_printed && !terms.iter().any(Term::is_lost) => {
                        let name = function.name.text.clone();
                        Named { name, arguments: Some(terms), body, captured, is_local: false }.into_term()
                    }
                    value => return value,
                }
            }
            _ => Term::lost(),
        })
    }
}

impl Operation {
    fn arity(self) -> usize {
        use Operation::*;
        let is_binary = matches!(self, Dot | Inner | Outer | Cross | Dx(_) | Diff);
        if is_binary || matches!(self, Scalar("pow" | "min" | "max" | "atan2")) { 2 } else { 1 }
    }
}

impl Value {
    pub fn into_term(self) -> Term {
        if let Value::Term(term) = self { term } else { Term::lost() }
    }
}

/// A scalar over a tensor is divided by each entry.
fn quotient(left: &Term, right: &Term) -> Term {
    match right.shape().first() {
        None => left / right,
        Some(&rows) => Term::apply(Operation::Array, (0..rows).map(|k| quotient(left, &right.index(k))).collect()),
    }
}

fn whole(term: &Term) -> Option<usize> {
    term.value().filter(|value| *value >= 0.0 && value.fract() == 0.0).map(|value| value as usize)
}
