//! What the names in an expression stand for, so that a term can move to another block.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::text::{atom, like, with_operands};
use crate::syntax::{Block, Definition, Expr, ExprKind, Function, Pattern, Statement, parse_expr};

/// A set of names.
pub type Names = BTreeSet<Rc<str>>;

/// The definitions that are visible at one point, innermost first.
#[derive(Clone, Default)]
pub struct Scope(Option<Rc<Binding>>);

/// A name and its definition.
pub struct Binding {
    pub name: Rc<str>,
    pub meaning: Meaning,
    pub origin: Origin,
    /// All that the definition [uses](Scope::uses).
    pub uses: Names,
    outer: Scope,
}

/// What a name stands for, with the scope that it was written in.
pub enum Meaning {
    Value(Rc<Expr>, Scope),
    Function(Rc<Function>, Scope),
    /// A parameter of a function that is not being called.
    Parameter,
}

/// Where a definition stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Scheme,
    Library,
    /// In a function or in an expression.
    Local,
}

impl Scope {
    /// Whether a built-in function differentiates in space.
    pub fn differentiates(name: &str) -> bool {
        ["grad", "div", "curl", "dx"].contains(&name)
    }

    pub fn find(&self, name: &str) -> Option<&Rc<Binding>> {
        let bindings = std::iter::successors(self.0.as_ref(), |binding| binding.outer.0.as_ref());
        bindings.into_iter().find(|binding| &*binding.name == name)
    }

    pub fn define(&mut self, definition: &Definition, origin: Origin) {
        let here = self.clone();
        match definition {
            Definition::Let(pattern, value) => self.destructure(pattern, value, &here, origin),
            Definition::Fn(function) => {
                let mut inside = here.clone();
                for name in function.parameters.iter().flat_map(Pattern::names) {
                    inside.bind(&name.text, Meaning::Parameter, Origin::Local, Names::new());
                }
                let uses = inside.uses_of_block(&function.body);
                self.bind(&function.name.text, Meaning::Function(function.clone(), here), origin, uses);
            }
        }
    }

    /// The scope at the end of a block.
    pub fn inside(&self, block: &Block, origin: Origin) -> Scope {
        let mut scope = self.clone();
        for statement in &block.statements {
            if let Statement::Definition(definition) = statement {
                scope.define(definition, origin);
            }
        }
        scope
    }

    fn destructure(&mut self, pattern: &Pattern, value: &Rc<Expr>, scope: &Scope, origin: Origin) {
        match pattern {
            Pattern::Name(name) => {
                self.bind(&name.text, Meaning::Value(value.clone(), scope.clone()), origin, scope.uses(value));
            }
            Pattern::Array(patterns, _) => {
                for (k, pattern) in patterns.iter().enumerate() {
                    let index = like(value, ExprKind::Number(k as f64, k.to_string()));
                    self.destructure(pattern, &like(value, ExprKind::Index(atom(value), index)), scope, origin);
                }
            }
        }
    }

    fn bind(&mut self, name: &Rc<str>, meaning: Meaning, origin: Origin, uses: Names) {
        // The scheme's own names win over those of a library.
        if origin != Origin::Library || self.find(name).is_none_or(|own| own.origin == Origin::Library) {
            *self = Scope(Some(Rc::new(Binding { name: name.clone(), meaning, origin, uses, outer: self.clone() })));
        }
    }

    /// The names in `expr` and in the definitions that it leads to, apart from local ones.
    pub fn uses(&self, expr: &Expr) -> Names {
        let mut uses = Names::new();
        let mut pending = vec![expr];
        while let Some(expr) = pending.pop() {
            match &expr.kind {
                ExprKind::Name(name) | ExprKind::Call(name, _) | ExprKind::Method(name, _) => {
                    let binding = self.find(&name.text);
                    uses.extend(binding.iter().flat_map(|binding| &binding.uses).cloned());
                    uses.extend(binding.is_none_or(|b| b.origin != Origin::Local).then(|| name.text.clone()));
                }
                ExprKind::Block(block) => uses.extend(self.uses_of_block(block)),
                _ => {}
            }
            pending.extend(expr.operands().into_iter().map(|operand| &**operand));
        }
        uses
    }

    /// Whether `expr` holds a quantity of the mesh, as a penalty does.
    pub fn holds_mesh(&self, expr: &Expr) -> bool {
        let uses = self.uses(expr);
        ["h", "cell_volume", "face_area", "degree", "xi", "lift"].iter().any(|&name| uses.contains(name))
    }

    fn uses_of_block(&self, block: &Block) -> Names {
        block.value.as_ref().map_or_else(Names::new, |value| self.inside(block, Origin::Local).uses(value))
    }

    /// The expression that a name, a call or a block stands for, and its scope.
    pub fn unfold(&self, expr: &Expr) -> Option<(Rc<Expr>, Scope)> {
        let (scope, body) = match &expr.kind {
            ExprKind::Block(block) => (self.clone(), block),
            ExprKind::Name(name) => {
                let Meaning::Value(value, scope) = &self.find(&name.text)?.meaning else { return None };
                return Some((value.clone(), scope.clone()));
            }
            ExprKind::Call(name, arguments) | ExprKind::Method(name, arguments) => {
                let Meaning::Function(function, scope) = &self.find(&name.text)?.meaning else { return None };
                let mut scope = scope.clone();
                for (parameter, argument) in function.parameters.iter().zip(arguments) {
                    scope.destructure(parameter, argument, self, Origin::Local);
                }
                (scope, &function.body)
            }
            _ => return None,
        };
        Some((body.value.clone()?, scope.inside(body, Origin::Local)))
    }

    /// `expr` as it has to be written in `target`: the definitions that are not visible there are written out.
    pub fn translate(&self, expr: &Rc<Expr>, target: &Scope) -> Option<Rc<Expr>> {
        self.substitute(expr, target, &[])
    }

    /// The same, with other expressions in place of some unknowns or test functions.
    pub fn substitute(&self, expr: &Rc<Expr>, target: &Scope, rules: &[Rule]) -> Option<Rc<Expr>> {
        Translation { target, rules, steps: 0, applied: 0 }.of(expr, self, false, 0)
    }
}

/// What to write for a name.
pub struct Rule {
    name: Rc<str>,
    value: Rc<Expr>,
    under_derivative: bool,
}

impl Rule {
    /// The rule that writes `value` for every `name`.
    pub fn new(name: &str, value: &str) -> Option<Rule> {
        Some(Rule { name: name.into(), value: parse_expr(value).ok()?, under_derivative: false })
    }

    /// The same rule, only for where the name is differentiated.
    pub fn under_derivative(self) -> Rule {
        Rule { under_derivative: true, ..self }
    }
}

struct Translation<'a> {
    target: &'a Scope,
    rules: &'a [Rule],
    steps: usize,
    /// How often a rule has applied.
    applied: usize,
}

impl Translation<'_> {
    fn of(&mut self, expr: &Rc<Expr>, scope: &Scope, is_differentiated: bool, depth: usize) -> Option<Rc<Expr>> {
        // Writing definitions out can double the length at each level.
        self.steps += 1;
        (self.steps < 2000 && depth < 64).then_some(())?;
        let name = match &expr.kind {
            ExprKind::Name(name) | ExprKind::Call(name, _) | ExprKind::Method(name, _) => Some(&name.text),
            _ => None,
        };
        let binding = name.and_then(|name| scope.find(name));
        let applies = |rule: &&Rule| Some(&rule.name) == name && (is_differentiated || !rule.under_derivative);
        if let (Some(rule), None) = (self.rules.iter().find(applies), binding) {
            self.applied += 1;
            return Some(rule.value.clone());
        }
        let is_visible = |b: &Rc<Binding>| self.target.find(&b.name).is_some_and(|there| Rc::ptr_eq(b, there));
        let is_hidden = binding.is_some_and(|b| !is_visible(b)) || matches!(expr.kind, ExprKind::Block(_));
        if is_hidden || binding.is_some_and(|b| self.rules.iter().any(|rule| b.uses.contains(&rule.name))) {
            let (before, (value, scope)) = (self.applied, scope.unfold(expr)?);
            let value = self.of(&value, &scope, is_differentiated, depth + 1)?;
            if is_hidden || self.applied > before {
                return Some(value);
            }
        }
        let differentiates = match binding {
            Some(binding) => binding.uses.iter().any(|used| Scope::differentiates(used)),
            None => name.is_some_and(|name| Scope::differentiates(name)),
        };
        let mut operands = Vec::new();
        for operand in expr.operands() {
            operands.push(self.of(operand, scope, is_differentiated || differentiates, depth + 1)?);
        }
        Some(with_operands(expr, &operands))
    }
}
