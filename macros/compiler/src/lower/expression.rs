//! Evaluates expressions to tensors of graph nodes, inlining functions and checking shapes on the way.

use std::rc::Rc;

use super::Lowering;
use super::builtin::Call;
use super::scope::{Scope, out_of_library};
use super::value::{Condition, Fault, Outcome, Tensor, Value};
use crate::diagnostic::{Diagnostic, Source};
use crate::graph::{Function, Id};
use crate::limits::{MAX_COMPARISONS, MAX_COMPONENTS, MAX_DEPTH, MAX_RANK};
use crate::syntax::{self, Block, Expr, ExprKind, Operator, Statement, Word};

/// The operands of a chain after the first.
type Links = [(Operator, Rc<Expr>)];

impl Lowering {
    pub fn evaluate(&mut self, expr: &Expr, scope: Scope) -> Outcome<Value> {
        self.spend(8, expr.source)?;
        if self.depth == MAX_DEPTH {
            return too_deep(expr.source);
        }
        self.depth += 1;
        let value = self.dispatch(expr, scope);
        self.depth -= 1;
        if let Ok(Value::Tensor(tensor)) = &value {
            self.work += tensor.entries.len();
        }
        value
    }

    fn dispatch(&mut self, expr: &Expr, scope: Scope) -> Outcome<Value> {
        match &expr.kind {
            ExprKind::Number(number, _) => Ok(self.number(*number)),
            ExprKind::Name(name) => self.look_up(scope, name),
            ExprKind::Parenthesised(inner) => self.evaluate(inner, scope),
            ExprKind::Array(entries) => self.array(expr, entries, scope),
            ExprKind::Repeat(entry, length) => self.repeat(entry, length, scope),
            ExprKind::Negative(operand) => self.negative(operand, scope),
            ExprKind::Not(operand) => self.not(operand, scope),
            ExprKind::Chain(first, rest) => match rest[0].0.precedence() {
                Operator::COMPARISON => self.comparison(first, rest[0].0, &rest[0].1, scope),
                Operator::SUM.. => self.arithmetic(first, rest, scope),
                _ => self.connective(expr, first, rest, scope),
            },
            ExprKind::Index(tensor, index) => self.index(tensor, index, scope),
            ExprKind::Call(name, arguments) | ExprKind::Method(name, arguments) => {
                self.call(expr, name, arguments, scope)
            }
            ExprKind::If(condition, taken, otherwise) => self.branches(condition, taken, otherwise, scope),
            ExprKind::Block(block) => self.block(block, scope),
        }
    }

    pub fn number(&mut self, number: f64) -> Value {
        Value::Tensor(Tensor::scalar(self.scheme.graph.constant(number)))
    }

    pub fn tensor(&mut self, expr: &Expr, scope: Scope) -> Outcome<Tensor> {
        into_tensor(self.evaluate(expr, scope)?, expr)
    }

    /// `rule` says why it must be a scalar.
    pub fn scalar(&mut self, expr: &Expr, scope: Scope, rule: &str) -> Outcome<Id> {
        let tensor = self.tensor(expr, scope)?;
        if !tensor.is_scalar() {
            return Diagnostic::new(expr.source, format!("{rule}, but {} is {}", expr.quoted(), tensor.describe()))
                .help("make a scalar of it with `dot`, `inner`, `norm` or an index")
                .fail();
        }
        Ok(tensor.entries[0])
    }

    fn condition(&mut self, expr: &Expr, scope: Scope) -> Outcome<Rc<Condition>> {
        match self.evaluate(expr, scope)? {
            Value::Condition(condition) => Ok(condition),
            other => {
                Diagnostic::new(expr.source, format!("{} is {}, not a condition", expr.quoted(), other.describe()))
                    .help("compare two scalars, as in `a > 0`")
                    .fail()
            }
        }
    }

    /// The value of `tensor`, which `expr` gave, as a whole number. `what` names its role.
    pub fn whole(&self, tensor: &Tensor, expr: &Expr, what: &str) -> Outcome<usize> {
        match self.scheme.graph.as_constant(tensor.entries[0]) {
            Some(number) if tensor.is_scalar() && number >= 0.0 && number.fract() == 0.0 => Ok(number as usize),
            _ => Diagnostic::new(expr.source, format!("{} cannot be {what}", expr.quoted()))
                .help("it must be a whole number that is not negative, made of literals and `DIM`")
                .fail(),
        }
    }

    pub fn length(&mut self, expr: &Expr, scope: Scope) -> Outcome<usize> {
        let tensor = self.tensor(expr, scope)?;
        match self.whole(&tensor, expr, "a length")? {
            0 => Diagnostic::new(expr.source, "an array needs at least one entry").fail(),
            length => Ok(length),
        }
    }

    fn array(&mut self, expr: &Expr, entries: &[Rc<Expr>], scope: Scope) -> Outcome<Value> {
        let mut array = self.tensor(&entries[0], scope)?;
        let shape = checked_shape(&[entries.len()], &array.shape, expr.source)?;
        for entry in &entries[1..] {
            let row = self.tensor(entry, scope)?;
            if row.shape != array.shape {
                let message = format!("this entry is {}, but the first is {}", row.describe(), array.describe());
                return Diagnostic::new(entry.source, message).help("the entries of an array have one shape").fail();
            }
            array.entries.extend_from_slice(&row.entries);
        }
        Ok(Value::Tensor(Tensor { shape, ..array }))
    }

    fn repeat(&mut self, entry: &Expr, length: &Expr, scope: Scope) -> Outcome<Value> {
        let (row, count) = (self.tensor(entry, scope)?, self.length(length, scope)?);
        let shape = checked_shape(&[count], &row.shape, length.source)?;
        Ok(Value::Tensor(Tensor { shape, entries: row.entries.repeat(count) }))
    }

    fn negative(&mut self, operand: &Expr, scope: Scope) -> Outcome<Value> {
        Ok(Value::Tensor(self.tensor(operand, scope)?.map(|entry| self.scheme.graph.neg(entry))))
    }

    fn not(&mut self, operand: &Expr, scope: Scope) -> Outcome<Value> {
        checked_condition(self.condition(operand, scope)?.negated(), operand.source)
    }

    fn arithmetic(&mut self, first: &Expr, rest: &Links, scope: Scope) -> Outcome<Value> {
        let (mut left, mut source) = (self.tensor(first, scope)?, first.source);
        for (operator, operand) in rest {
            let right = self.tensor(operand, scope)?;
            source = source.to(operand.source);
            left = self.binary(left, *operator, right, operand, source)?;
        }
        Ok(Value::Tensor(left))
    }

    /// `operand` gave `right`, and `source` covers both sides.
    fn binary(
        &mut self,
        left: Tensor,
        operator: Operator,
        right: Tensor,
        operand: &Expr,
        source: Source,
    ) -> Outcome<Tensor> {
        self.work += left.entries.len();
        let graph = &mut self.scheme.graph;
        let combine = |a, b| match operator {
            Operator::Add => graph.add(a, b),
            Operator::Subtract => graph.sub(a, b),
            Operator::Multiply => graph.mul(a, b),
            _ => graph.div(a, b),
        };
        let is_sum = operator.precedence() == Operator::SUM;
        if is_sum && left.shape != right.shape {
            let (term, sum) = (right.describe(), left.describe());
            let message = format!("{} is {term}, but what comes before it is {sum}", operand.quoted());
            let help = match (left.shape.len(), right.shape.len()) {
                (0, 2) | (2, 0) => "the terms of a sum have one shape: multiply the scalar by `I`",
                _ => "the terms of a sum have one shape",
            };
            return Diagnostic::new(operand.source, message).help(help).fail();
        }
        if is_sum || right.is_scalar() {
            return Ok(left.zip(&right, combine));
        }
        if left.is_scalar() {
            let mut combine = combine;
            return Ok(right.map(|entry| combine(left.entries[0], entry)));
        }
        let (text, left, right) = (operator.text(), left.describe(), right.describe());
        Diagnostic::new(source, format!("`{text}` needs a scalar on one side, but has {left} and {right}"))
            .help("use `dot` (last index with first), `inner` (all indices) or `outer`, and `inv` for an inverse")
            .fail()
    }

    fn comparison(&mut self, left: &Expr, operator: Operator, right: &Expr, scope: Scope) -> Outcome<Value> {
        const RULE: &str = "a condition compares scalars";
        let (a, b) = (self.scalar(left, scope, RULE)?, self.scalar(right, scope, RULE)?);
        let graph = &mut self.scheme.graph;
        let excess = graph.sub(a, b);
        let test = match operator {
            Operator::Greater | Operator::LessOrEqual => excess,
            Operator::Less | Operator::GreaterOrEqual => graph.neg(excess),
            _ => graph.call(Function::Abs, excess),
        };
        let condition = Condition::positive(graph, test);
        let is_strict = matches!(operator, Operator::Greater | Operator::Less | Operator::NotEqual);
        Ok(Value::Condition(if is_strict { condition } else { condition.negated() }))
    }

    /// A chain of `&&` or of `||`. As in Rust, it stops at an operand that settles it.
    fn connective(&mut self, expr: &Expr, first: &Expr, rest: &Links, scope: Scope) -> Outcome<Value> {
        let settled = rest[0].0 == Operator::Or;
        let mut condition = self.condition(first, scope)?;
        for (_, operand) in rest {
            if matches!(*condition, Condition::Known(holds) if holds == settled) {
                break;
            }
            let (next, known) = (self.condition(operand, scope)?, Condition::known(settled));
            condition = if settled { condition.either(known, next) } else { condition.either(next, known) };
            checked_condition(condition.clone(), expr.source)?;
        }
        Ok(Value::Condition(condition))
    }

    /// A branch that `DIM` rules out is not evaluated, so it may use shapes that this dimension lacks.
    fn branches(&mut self, condition: &Expr, taken: &Expr, otherwise: &Expr, scope: Scope) -> Outcome<Value> {
        let test = self.condition(condition, scope)?;
        if let Condition::Known(holds) = *test {
            return self.evaluate(if holds { taken } else { otherwise }, scope);
        }
        let (a, b) = (self.evaluate(taken, scope)?, self.evaluate(otherwise, scope)?);
        self.merge(test, a, b, otherwise.source)
    }

    fn merge(&mut self, test: Rc<Condition>, taken: Value, otherwise: Value, source: Source) -> Outcome<Value> {
        match (taken, otherwise) {
            (Value::Tensor(a), Value::Tensor(b)) if a.shape == b.shape => {
                self.spend(a.entries.len() * test.size(), source)?;
                Ok(Value::Tensor(a.zip(&b, |a, b| test.select(&mut self.scheme.graph, a, b))))
            }
            (Value::Condition(a), Value::Condition(b)) => checked_condition(test.either(a, b), source),
            (a, b) => {
                Diagnostic::new(source, format!("this branch is {}, and the first is {}", b.describe(), a.describe()))
                    .help("both must be tensors of one shape; `[0; DIM]` is a zero vector")
                    .fail()
            }
        }
    }

    fn index(&mut self, base: &Expr, index: &Expr, scope: Scope) -> Outcome<Value> {
        let (tensor, position) = (self.tensor(base, scope)?, self.tensor(index, scope)?);
        let position = self.whole(&position, index, "an index")?;
        let Some(&length) = tensor.shape.first() else {
            let message = format!("{} is a scalar, and has no index", base.quoted());
            return Diagnostic::new(index.source, message).help("remove the index").fail();
        };
        if position >= length {
            let message = format!("{} is {}, and has no entry {position}", base.quoted(), tensor.describe());
            return Diagnostic::new(index.source, message).help(format!("indices run from 0 to {}", length - 1)).fail();
        }
        Ok(Value::Tensor(tensor.row(position)))
    }

    /// `scope` with the definitions of `block`.
    pub fn enter(&mut self, block: &Block, mut scope: Scope) -> Outcome<Scope> {
        for statement in &block.statements {
            if let Statement::Definition(definition) = statement {
                self.define(&mut scope, definition)?;
            }
        }
        Ok(scope)
    }

    fn block(&mut self, block: &Block, scope: Scope) -> Outcome<Value> {
        let scope = self.enter(block, scope)?;
        match &block.value {
            Some(value) => self.evaluate(value, scope),
            None => Ok(self.number(0.0)),
        }
    }

    fn call(&mut self, expr: &Expr, name: &Word, arguments: &[Rc<Expr>], scope: Scope) -> Outcome<Value> {
        // As in Rust, `a.max(b)` keeps its meaning beside a variable named `max`.
        let method = if matches!(expr.kind, ExprKind::Method(..)) { self.builtin(&name.text) } else { None };
        let callee = match method {
            Some(builtin) => builtin,
            None => self.look_up(scope, name)?,
        };
        let mut values = Vec::with_capacity(arguments.len());
        for argument in arguments {
            values.push(self.evaluate(argument, scope)?);
        }
        let call = Call { name, arguments, source: expr.source };
        match callee {
            Value::Builtin(builtin) => self.apply(builtin, &call, values).map(Value::Tensor),
            Value::Function(function, inside) => {
                call.expect_arguments(function.parameters.len())?;
                self.inline(&function, inside, values).map_err(|fault| self.explain(fault, expr, name, scope, inside))
            }
            other => not_a_function(name, &other),
        }
    }

    fn inline(&mut self, function: &syntax::Function, mut scope: Scope, values: Vec<Value>) -> Outcome<Value> {
        // The caller answers for the sides that its arguments took.
        let sided = self.sided.take();
        let bound =
            function.parameters.iter().zip(values).try_for_each(|(p, value)| self.destructure(&mut scope, p, value));
        self.sided = sided;
        bound.and_then(|()| self.block(&function.body, scope))
    }

    /// Says which call led to a mistake inside a function, where the fault may as well be in the arguments.
    fn explain(&self, fault: Fault, call: &Expr, name: &Word, scope: Scope, inside: Scope) -> Fault {
        const MOST_NOTES: usize = 3;
        match fault {
            _ if inside.is_in_library() && !scope.is_in_library() => out_of_library(fault, name),
            Fault::Mistake(error) if error.message.matches("\nnote:").count() < MOST_NOTES => {
                error.note(format!("in the call {}", call.quoted())).into()
            }
            _ => fault,
        }
    }
}

pub fn into_tensor(value: Value, expr: &Expr) -> Outcome<Tensor> {
    let help = match value {
        Value::Tensor(tensor) => return Ok(tensor),
        Value::Condition(_) if expr.quoted().contains("==") => {
            "use it in an `if`. A residual is not an equation: write `left - right`"
        }
        Value::Builtin(_) if expr.quoted() == "`dx`" => super::names::NO_MEASURE,
        Value::Condition(_) => "use it in an `if`, as in `if a > b { 1 } else { 0 }`",
        Value::Function(..) | Value::Builtin(_) => "call it, with its arguments in parentheses",
    };
    Diagnostic::new(expr.source, format!("{} is {}, not a value", expr.quoted(), value.describe())).help(help).fail()
}

/// The indices of `first` and then those of `second`, if a tensor of that shape is within the limits.
pub fn checked_shape(first: &[usize], second: &[usize], source: Source) -> Outcome<Vec<usize>> {
    let shape = [first, second].concat();
    let size = shape.iter().fold(1usize, |size, &length| size.saturating_mul(length));
    if size > MAX_COMPONENTS || shape.len() > MAX_RANK {
        let message = format!("this tensor is past the limit of {MAX_COMPONENTS} components and {MAX_RANK} indices");
        return Diagnostic::new(source, message).help("contract its factors before multiplying them out").fail();
    }
    Ok(shape)
}

fn checked_condition(condition: Rc<Condition>, source: Source) -> Outcome<Value> {
    // A comparison counts once, and may bring a negation and a connective.
    if condition.size() > 3 * MAX_COMPARISONS {
        return Diagnostic::new(source, format!("this condition is past the limit of {MAX_COMPARISONS} comparisons"))
            .fail();
    }
    Ok(Value::Condition(condition))
}

fn too_deep(source: Source) -> Outcome<Value> {
    Diagnostic::new(source, format!("inlining functions nests this more than {MAX_DEPTH} deep, which is the limit"))
        .help("a function cannot call itself, even through an argument")
        .fail()
}

fn not_a_function(name: &Word, value: &Value) -> Outcome<Value> {
    let help = if super::builtin::Builtin::named(&name.text).is_some() {
        format!("your `{name}` hides the built-in function: rename it")
    } else {
        format!("a product is `{name} * (…)`, and a component is `{name}[0]`")
    };
    Diagnostic::new(name.source, format!("`{name}` is {}, not a function", value.describe())).help(help).fail()
}
