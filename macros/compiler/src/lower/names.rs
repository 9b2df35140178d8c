//! Checks that every name has a meaning, in functions that are never called too.

use std::collections::BTreeSet;
use std::rc::Rc;

use proc_macro2::Ident;

use super::builtin::Builtin;
use crate::diagnostic::{Diagnostic, Source};
use crate::limits::MAX_FUNCTIONS;
use crate::spelling::closest;
use crate::syntax::{Block, Definition, Entry, Expr, ExprKind, Head, Item, Pattern, Role, Scheme, Statement, Word};

/// The most unknown names that are reported at once.
const MOST: usize = 20;

/// The names that are unknown or declared twice, and the items that are missing.
pub fn check(scheme: &Scheme) -> Vec<Diagnostic> {
    let members = scheme.head.members.iter().map(|member| &member.name);
    let declared: Vec<Word> =
        members.chain(scheme.unknowns().flat_map(|u| [&u.name, &u.test])).map(Word::from).collect();
    let mut resolver = Resolver { errors: check_items(scheme, &declared), ..Resolver::default() };
    if !resolver.errors.is_empty() {
        return resolver.errors;
    }
    declared.iter().for_each(|name| resolver.reveal(name));
    scheme.head.quadrature.iter().for_each(|degree| resolver.expr(degree));
    for item in &scheme.items {
        match item {
            Item::Unknown(_) => {}
            Item::Definition(definition) => resolver.definition(definition),
            Item::Library(library) => library.definitions.iter().for_each(|definition| resolver.declare(definition)),
            Item::Section(section) => {
                resolver.scoped(|resolver| section.entries.iter().for_each(|e| resolver.entry(e)))
            }
        }
    }
    resolver.missing.iter().map(|missing| missing.error(&resolver.defined)).collect()
}

fn check_items(scheme: &Scheme, declared: &[Word]) -> Vec<Diagnostic> {
    let name = &scheme.head.item.ident;
    let lacks = |what: &str, help: &str| Diagnostic::new(name.span(), format!("`{name}` has no {what}")).help(help);
    let mut errors = Vec::new();
    if scheme.unknowns().next().is_none() {
        errors.push(lacks("unknown", "declare one, as in `unknown u: f64 in Dg, test v;`"));
    }
    if !scheme.sections().any(|section| section.role == Role::Residual) {
        errors.push(lacks("residual", "add `residual { cell { … } }`"));
    }
    if scheme.head.members.len() + scheme.unknowns().count() > MAX_FUNCTIONS {
        let message = format!("`{name}` has more than the limit of {MAX_FUNCTIONS} members and unknowns");
        errors.push(Diagnostic::new(name.span(), message).help("gather them into arrays"));
    }
    for role in [Role::Strong, Role::Residual] {
        if let Some(second) = scheme.sections().filter(|section| section.role == role).nth(1) {
            let error = Diagnostic::new(second.name.span(), format!("a scheme has one `{}`", second.name));
            errors.push(error.help("move these blocks into the first"));
        }
    }
    let mut seen = BTreeSet::new();
    if let Some(second) = declared.iter().find(|word| !seen.insert(&word.text) || &*word.text == "_") {
        let message = format!("`{second}` cannot name this member, unknown or test function");
        errors.push(Diagnostic::new(second.source, message).help("give each of them a name of its own"));
        return errors;
    }
    let mut seen = BTreeSet::new();
    let constant = |name: &Ident| Word::from(name).text.to_uppercase();
    let mut handles = scheme.unknowns().map(|u| &u.name).chain(scheme.functionals().map(|functional| &functional.name));
    if let Some(second) = handles.find(|name| !seen.insert(constant(name))) {
        let message = format!("two unknowns or functionals would both be reached as `{name}::{}`", constant(second));
        errors.push(Diagnostic::new(second.span(), message).help("rename this one"));
    }
    errors
}

/// A name with no meaning where it is first used.
struct Missing {
    name: Word,
    is_recursive: bool,
    meant: Option<String>,
}

impl Missing {
    fn error(&self, defined: &BTreeSet<String>) -> Diagnostic {
        let (name, source): (&str, Source) = (&self.name.text, self.name.source);
        if self.is_recursive {
            return Diagnostic::new(
                source,
                format!("`{name}` calls itself, but functions are inlined and cannot recurse"),
            )
            .help("write the steps out");
        }
        let error = Diagnostic::new(source, format!("cannot find `{name}`"));
        match (foreign(name), &self.meant) {
            _ if defined.contains(name) => {
                error.help("it is defined further down, or inside another block: move its definition before this use")
            }
            (Some(help), _) => error.help(help),
            (_, Some(meant)) => error.help(format!("did you mean `{meant}`?")),
            _ if name.len() > 1 && name == name.to_uppercase() => error
                .help("a scheme cannot see Rust's constants: make it a member of the struct, or define it with `let`"),
            _ => error.help("make it a member of the struct, or define it with `let` or `fn`"),
        }
    }
}

pub const NO_MEASURE: &str = "a block is integrated over its region already: leave the measure out";

/// What to write for a name that papers or other form languages have.
fn foreign(name: &str) -> Option<&'static str> {
    Some(match name {
        "y" => "the coordinates are `x[0]`, `x[1]` and `x[2]`",
        "log" => "the natural logarithm is `ln`",
        "tr" => "write `trace`",
        "mean" | "average" => "write `avg`",
        "normal" => "the normal is `n`",
        "laplace" | "laplacian" | "lap" => "write `div(grad(u))`",
        "nabla" => "write `grad`, `div` or `curl`",
        "nabla_grad" => "write `grad`, whose new index is the last. For a vector that is the transpose",
        "nabla_div" => "write `div`, which sums over the last index",
        "conditional" => "write `if a < b { … } else { … }`",
        "lt" | "le" | "gt" | "ge" => "write `<`, `<=`, `>` or `>=`",
        "max_value" | "min_value" => "write `max` or `min`",
        "Identity" => "the identity is `I`",
        "as_vector" | "as_matrix" | "as_tensor" => {
            "write the entries in brackets, as in `[a, b]` or `[[a, b], [c, d]]`"
        }
        "dt" | "Dt" | "ddt" => {
            "a scheme has no time derivative: write R of du/dt + R = 0, and give the problem to a `Stepper`. If this is \
             the length of a step, make it a member of the struct"
        }
        "ds" | "dS" => NO_MEASURE,
        "self" => "write a member by its name alone",
        "incoming" => "`incoming(U == g);` is a whole statement, in a `boundary` block of `strong`",
        _ => return None,
    })
}

#[derive(Default)]
struct Resolver {
    visible: BTreeSet<Rc<str>>,
    /// The visible names, oldest first.
    order: Vec<Rc<str>>,
    /// Every name that a `let` or `fn` binds, anywhere.
    defined: BTreeSet<String>,
    /// The functions whose bodies enclose the current expression.
    inside: Vec<Word>,
    missing: Vec<Missing>,
    errors: Vec<Diagnostic>,
}

impl Resolver {
    fn scoped(&mut self, visit: impl FnOnce(&mut Resolver)) {
        let outer = self.order.len();
        visit(self);
        for name in self.order.drain(outer..) {
            self.visible.remove(&name);
        }
    }

    fn entry(&mut self, entry: &Entry) {
        match entry {
            Entry::Definition(definition) => self.definition(definition),
            Entry::Block(block) => {
                if let Head::Point(position) = &block.head {
                    self.expr(position);
                }
                self.block(&block.body);
            }
        }
    }

    fn block(&mut self, block: &Block) {
        self.scoped(|resolver| {
            for statement in &block.statements {
                match statement {
                    Statement::Definition(definition) => resolver.definition(definition),
                    Statement::Fact { claim, .. } => resolver.expr(claim),
                    Statement::Assignment(left, right) => [left, right].iter().for_each(|side| resolver.expr(side)),
                }
            }
            block.value.iter().for_each(|value| resolver.expr(value));
        });
    }

    fn definition(&mut self, definition: &Definition) {
        match definition {
            Definition::Let(_, value) => self.expr(value),
            Definition::Fn(function) => self.scoped(|resolver| {
                function.parameters.iter().flat_map(Pattern::names).for_each(|name| resolver.reveal(name));
                resolver.inside.push(function.name.clone());
                resolver.block(&function.body);
                resolver.inside.pop();
            }),
        }
        self.declare(definition);
    }

    fn declare(&mut self, definition: &Definition) {
        for name in definition.names() {
            self.defined.insert(name.to_string());
            self.reveal(name);
        }
    }

    fn reveal(&mut self, name: &Word) {
        if self.visible.insert(name.text.clone()) {
            self.order.push(name.text.clone());
        }
    }

    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Name(name) | ExprKind::Call(name, _) | ExprKind::Method(name, _) => self.name(name),
            ExprKind::Block(block) => self.block(block),
            _ => {}
        }
        expr.operands().into_iter().for_each(|operand| self.expr(operand));
    }

    fn name(&mut self, name: &Word) {
        let is_same = |other: &Word| *other.text == *name.text;
        if self.visible.contains(&name.text)
            || Builtin::names().any(|builtin| builtin == &*name.text)
            || self.missing.len() == MOST
            || self.missing.iter().any(|missing| is_same(&missing.name))
        {
            return;
        }
        let candidates = self.order.iter().rev().map(|name| &**name).chain(Builtin::names());
        let meant = closest(&name.text, candidates).map(str::to_owned);
        self.missing.push(Missing { name: name.clone(), is_recursive: self.inside.iter().any(is_same), meant });
    }
}
