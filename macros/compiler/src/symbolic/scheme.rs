//! A whole scheme as terms, and the names that its derivatives need.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::read::{Level, Reader, Scope, Value};
use super::term::{Node, Term};
use super::variable::{Content, Role};
use crate::check::{Place, covers};
use crate::graph::Kind;
use crate::model::{self, Region, Relation};
use crate::syntax::{self, Definition, Entry, Expr, ExprKind, Head, Item, Operator, Section, Statement};

/// A scheme in one dimension. Its blocks and their items match those of the [`model::Scheme`] one for one.
pub struct Scheme<'a> {
    /// The same scheme on the scalar graph.
    pub model: &'a model::Scheme,
    /// The blocks of `strong`.
    pub strong: Vec<Block<Fact>>,
    /// The summands of the residual, each with its sign.
    pub residual: Vec<Block<Term>>,
    /// The summands of each functional.
    pub functionals: Vec<Vec<Block<Term>>>,
    /// The built-in names that a `let` or `fn` hides. Terms use them with their built-in meaning.
    pub hidden: Vec<Rc<str>>,
    /// For each unknown: itself, its test function, its variation and its adjoint.
    functions: Vec<[Term; 4]>,
    /// The user's short names, such as `dn(psi)`, each with what it multiplies out to.
    pub(super) idioms: Vec<(Term, Term)>,
    taken: BTreeSet<Rc<str>>,
    reader: Reader,
    scope: Scope,
}

/// A block such as `boundary(wall) { … }`.
pub struct Block<T> {
    /// What stands before the braces.
    pub head: String,
    /// Where it applies.
    pub region: Region,
    /// What it holds, in order.
    pub items: Vec<T>,
    /// The names that are visible at its end.
    scope: Scope,
}

/// A statement of `strong`.
pub struct Fact {
    /// How the sides compare.
    pub relation: Relation,
    /// The left side, which is the greater in an inequality.
    pub left: Term,
    /// The right side, of the same shape.
    pub right: Term,
    /// Whether it holds only the incoming waves.
    pub incoming: bool,
}

impl Fact {
    /// The left side less the right.
    pub fn excess(&self) -> Term {
        &self.left - &self.right
    }
}

impl<'a> Scheme<'a> {
    /// Reads `written`, which has been lowered to `model`.
    pub fn new(written: &syntax::Scheme, model: &'a model::Scheme) -> Scheme<'a> {
        let mut scheme = Scheme {
            model,
            strong: Vec::new(),
            residual: Vec::new(),
            functionals: Vec::new(),
            hidden: Vec::new(),
            functions: Vec::new(),
            idioms: Vec::new(),
            taken: BTreeSet::new(),
            reader: Reader::default(),
            scope: Scope::default(),
        };
        scheme.reader.dim = model.dim;
        scheme.declare_builtins();
        scheme.take_names(written);
        scheme.declare_functions();
        for item in &written.items {
            match item {
                Item::Definition(definition) => scheme.reader.define(&mut scheme.scope, definition, Level::Top),
                Item::Library(library) => scheme.reader.import(&mut scheme.scope, library),
                Item::Section(section) => scheme.section(section),
                Item::Unknown(_) => {}
            }
        }
        scheme.idioms = scheme.find_idioms();
        scheme
    }

    /// The names of the members, unknowns and test functions.
    fn declared(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let functions = self.model.unknowns.iter().flat_map(|unknown| [&unknown.name, &unknown.test]);
        self.model.members.iter().map(|member| &member.name).chain(functions).map(String::as_str)
    }

    fn declare_builtins(&mut self) {
        let dim = self.model.dim;
        self.reader.builtins.insert("DIM", Term::number(dim as f64));
        let values: [(_, _, &[usize]); 9] = [
            ("n", Role::Given(Kind::Normal), &[dim]),
            ("x", Role::Given(Kind::X), &[dim]),
            ("xi", Role::Given(Kind::Xi), &[dim]),
            ("h", Role::Given(Kind::Diameter), &[]),
            ("cell_volume", Role::Given(Kind::CellVolume), &[]),
            ("face_area", Role::Given(Kind::FaceArea), &[]),
            ("degree", Role::Given(Kind::Degree), &[]),
            ("PI", Role::Given(Kind::Constant), &[]),
            ("I", Role::Identity, &[dim, dim]),
        ];
        for (name, role, shape) in values {
            let suffix = if self.declared().any(|own| own == name) { "_builtin" } else { "" };
            self.reader.builtins.insert(name, Term::variable(&format!("{name}{suffix}"), role, shape));
        }
    }

    fn take_names(&mut self, written: &syntax::Scheme) {
        let mut counts: BTreeMap<Rc<str>, usize> = self.declared().map(|name| (name.into(), 2)).collect();
        let mut libraries = BTreeSet::new();
        for item in &written.items {
            let definitions = match item {
                Item::Definition(definition) => std::slice::from_ref(definition),
                Item::Library(library) if libraries.insert(library_text(library)) => &library.definitions[..],
                _ => &[],
            };
            for name in definitions.iter().flat_map(Definition::names) {
                *counts.entry(name.text.clone()).or_default() += 1;
            }
        }
        for (name, count) in counts {
            if self.reader.builtin(&name).is_none() {
                self.reader.stable.extend((count == 1).then(|| name.clone()));
            } else if !self.declared().any(|own| *own == *name) {
                self.hidden.push(name.clone());
            }
            self.reader.global.insert(name);
        }
        let local = written.sections().flat_map(|section| &section.entries).flat_map(definitions);
        let local = local.flat_map(Definition::names).map(|name| name.text.clone());
        self.taken = self.reader.global.iter().cloned().chain(local).collect();
    }

    fn declare_functions(&mut self) {
        let model = self.model;
        let mut variables: Vec<Term> =
            model.members.iter().map(|m| Term::variable(&m.name, Role::Given(m.kind), &m.shape)).collect();
        for (k, unknown) in model.unknowns.iter().enumerate() {
            let [direction, adjoint] = ["w", "psi"].map(|stem| {
                let is_plain = model.unknowns.len() == 1 && !self.taken.contains(stem);
                self.fresh(&if is_plain { stem.into() } else { format!("{stem}_{}", unknown.name) })
            });
            self.taken.extend([direction.as_str().into(), adjoint.as_str().into()]);
            let names = [&unknown.name, &unknown.test, &direction, &adjoint];
            let roles = [Role::Unknown(k), Role::Test(k), Role::Direction(k), Role::Adjoint(k)];
            self.functions.push([0, 1, 2, 3].map(|i| Term::variable(names[i], roles[i], &unknown.shape)));
            variables.extend(self.functions[k].clone());
        }
        for term in &variables {
            if let Some(variable) = term.as_variable() {
                self.reader.bind(&mut self.scope, &variable.name, Value::Term(term.clone()), Level::Top);
            }
        }
    }

    fn section(&mut self, section: &Section) {
        let (model, mut scope) = (self.model, self.scope);
        let regions: Vec<&Region> = match section.role {
            syntax::Role::Strong => model.strong.iter().flatten().map(|block| &block.region).collect(),
            syntax::Role::Residual => model.residual.iter().map(|block| &block.region).collect(),
            syntax::Role::Functional => {
                let blocks = model.functionals.get(self.functionals.len()).map_or(&[][..], |output| &output.blocks);
                blocks.iter().map(|block| &block.region).collect()
            }
        };
        let (mut regions, mut blocks) = (regions.into_iter().cloned(), Vec::new());
        for entry in &section.entries {
            let block = match entry {
                Entry::Block(block) if matches!(block.head, Head::Essential(_)) => continue,
                Entry::Block(block) => block,
                Entry::Definition(definition) => {
                    self.reader.define(&mut scope, definition, Level::Local);
                    continue;
                }
            };
            let Some(region) = regions.next() else { break };
            let (head, mut scope) = (block.head.to_string(), scope);
            let (facts, summands) = self.items(&block.body, &mut scope);
            match section.role {
                syntax::Role::Strong => self.strong.push(Block { head, region, items: facts, scope }),
                _ => blocks.push(Block { head, region, items: summands, scope }),
            }
        }
        match section.role {
            syntax::Role::Strong => {}
            syntax::Role::Residual => self.residual = blocks,
            syntax::Role::Functional => self.functionals.push(blocks),
        }
    }

    fn items(&mut self, block: &syntax::Block, scope: &mut Scope) -> (Vec<Fact>, Vec<Term>) {
        let mut facts = Vec::new();
        for statement in &block.statements {
            match statement {
                Statement::Definition(definition) => self.reader.define(scope, definition, Level::Local),
                Statement::Fact { claim, incoming } => self.facts(claim, incoming.is_some(), *scope, &mut facts),
                Statement::Assignment(..) => {}
            }
        }
        let summands = block.value.iter().flat_map(Expr::summands);
        let signed = |(negated, term): (bool, &Rc<Expr>)| {
            self.reader.item(term, *scope).scaled(if negated { -1.0 } else { 1.0 })
        };
        (facts, summands.map(signed).collect())
    }

    fn facts(&mut self, claim: &Rc<Expr>, incoming: bool, scope: Scope, facts: &mut Vec<Fact>) {
        let claim = claim.bare();
        let ExprKind::Chain(left, rest) = &claim.kind else { return };
        let Some((operator, right)) = rest.first() else { return };
        if *operator == Operator::And {
            return claim.operands().into_iter().for_each(|claim| self.facts(claim, incoming, scope, facts));
        }
        let [mut left, mut right] = [left, right].map(|side| self.reader.item(side, scope).without_local_names());
        if left.rank() < right.rank() && !left.is_lost() {
            left = Term::zero(right.shape());
        } else if right.rank() < left.rank() && !right.is_lost() {
            right = Term::zero(left.shape());
        }
        if let Operator::Less | Operator::LessOrEqual = operator {
            (left, right) = (right, left);
        }
        let relation = match operator {
            Operator::Equal => Relation::Equal,
            Operator::Less | Operator::Greater => Relation::Greater,
            _ => Relation::GreaterOrEqual,
        };
        facts.push(Fact { relation, left, right, incoming });
    }

    /// The short `let`s, and the short `fn`s of consecutive adjoints or unknowns, longest first.
    fn find_idioms(&self) -> Vec<(Term, Term)> {
        const MOST_NODES: usize = 40;
        const MOST: usize = 32;
        let (mut reader, mut idioms) = (self.reader.clone(), Vec::new());
        let columns =
            [3, 0].map(|k| self.functions.iter().map(|roles| Value::Term(roles[k].clone())).collect::<Vec<_>>());
        for name in self.reader.stable.iter().take(MOST) {
            let value = reader.look_up(self.scope, name);
            match &value {
                Value::Function(function, ..) if function.body.statements.len() <= 1 => {
                    let calls = columns.iter().flat_map(|column| column.windows(function.parameters.len().max(1)));
                    idioms.extend(calls.take(MOST).map(|call| reader.call(value.clone(), call.to_vec()).into_term()));
                }
                _ => idioms.push(value.into_term()),
            }
        }
        idioms.retain(|idiom| !idiom.holds(Content::TEST | Content::SIDED) && idiom.weight() <= MOST_NODES);
        idioms.sort_by_key(|idiom| std::cmp::Reverse(idiom.weight()));
        let expand = |idiom: Term| match idiom.node() {
            Node::Named(named) => Some((idiom.clone(), named.body.expanded())),
            _ => None,
        };
        idioms.into_iter().filter_map(expand).take(MOST).collect()
    }

    /// A name that starts with `stem` and that the scheme does not use.
    pub fn fresh(&self, stem: &str) -> String {
        let mut name = stem.to_owned();
        while self.is_taken(&name) {
            name.push('_');
        }
        name
    }

    /// Whether the scheme uses a name.
    pub fn is_taken(&self, name: &str) -> bool {
        self.taken.contains(name)
    }

    /// An unknown, a test function, a variation or an adjoint.
    pub fn variable(&self, role: Role) -> Term {
        let (unknown, column) = match role {
            Role::Unknown(k) => (k, 0),
            Role::Test(k) => (k, 1),
            Role::Direction(k) => (k, 2),
            Role::Adjoint(k) => (k, 3),
            _ => return self.reader.builtins.values().find(|term| term.is(role)).cloned().unwrap_or_else(Term::lost),
        };
        self.functions.get(unknown).map_or_else(Term::lost, |roles| roles[column].clone())
    }

    /// `n`.
    pub fn normal(&self) -> Term {
        self.variable(Role::Given(Kind::Normal))
    }

    /// `term` with `new(k)` in place of `old(k)`, for every unknown k.
    pub fn renamed(&self, term: &Term, old: fn(usize) -> Role, new: fn(usize) -> Role) -> Term {
        term.substitute(&|variable| {
            (0..self.functions.len()).find(|&k| variable.role == old(k)).map(|k| self.variable(new(k)))
        })
    }

    /// The built-in function `name` of one operand.
    pub(super) fn call(&self, name: &str, operand: &Term) -> Term {
        if let Some(Value::Builtin(operation)) = self.reader.builtin(name) {
            operand.unary(operation)
        } else {
            Term::lost()
        }
    }

    /// The term that `expr` is at the end of `block`.
    pub fn read_in<T>(&self, block: &Block<T>, expr: &Expr) -> Term {
        self.reader.clone().term(expr, block.scope)
    }

    /// The statements of `strong` that hold at a place. Those of a face leave out the ones of the cells beside it.
    pub fn facts_at(&self, place: &Place) -> impl Iterator<Item = &Fact> {
        self.strong.iter().filter(|block| covers(self.model, &block.region, place)).flat_map(|block| &block.items)
    }

    /// `term` without what vanishes because an equation of `strong` holds on a face, such as a factor `u - g`.
    pub fn at_solution(&self, term: &Term, place: &Place) -> Term {
        let equations = self.facts_at(place).filter(|fact| fact.relation == Relation::Equal && !fact.incoming);
        equations.map(Fact::excess).filter(|excess| excess.holds(Content::UNKNOWN)).fold(
            term.clone(),
            |term, excess| {
                let zero = Term::zero(excess.shape());
                term.replace_value(&excess, &zero).replace_value(&-&excess, &zero)
            },
        )
    }

    /// The term that `text` is at the end of the scheme, where the variations and adjoints have names too.
    pub fn parse(&self, text: &str) -> Term {
        syntax::parse_expr(text).map_or_else(|_| Term::lost(), |expr| self.reader.clone().term(&expr, self.scope))
    }
}

/// What tells a library that has arrived twice from another one.
fn library_text(library: &syntax::Library) -> String {
    library.definitions.iter().map(Definition::to_string).collect()
}

fn definitions(entry: &Entry) -> Vec<&Definition> {
    match entry {
        Entry::Definition(definition) => vec![definition],
        Entry::Block(block) => (block.body.statements.iter())
            .filter_map(|statement| if let Statement::Definition(inner) = statement { Some(inner) } else { None })
            .collect(),
    }
}
