//! The blocks of a written scheme, each with its region and the names that it sees.

use std::rc::Rc;

use super::scope::{Names, Origin, Rule, Scope};
use crate::check::{Place, covers};
use crate::graph::Kind;
use crate::model::{self, Region};
use crate::syntax::{self, Entry, Expr, Head, Item, RegionBlock, Role, Statement};

/// The residual, or the functional with this position.
pub type Form = Option<usize>;

/// A block that is not `essential`.
pub struct Located<'a> {
    pub block: &'a RegionBlock,
    pub region: &'a Region,
    pub scope: Scope,
}

impl Located<'_> {
    /// Its summands, without their signs.
    pub fn summands(&self) -> impl Iterator<Item = &Rc<Expr>> {
        self.block.body.value.iter().flat_map(Expr::summands).map(|(_, term)| term)
    }

    /// The comparisons that it states.
    pub fn claims(&self) -> impl Iterator<Item = &Rc<Expr>> {
        let statements = self.block.body.statements.iter();
        statements
            .filter_map(|statement| if let Statement::Fact { claim, .. } = statement { Some(claim) } else { None })
    }
}

/// The blocks of a section, and the scope at its end.
#[derive(Default)]
pub struct Section<'a> {
    pub blocks: Vec<Located<'a>>,
    end: Scope,
}

/// The block that new terms go to.
#[derive(Clone)]
pub struct Host {
    pub form: Form,
    pub head: Head,
    pub scope: Scope,
}

/// A scheme, as written and as lowered.
pub struct Outline<'a> {
    pub scheme: &'a model::Scheme,
    pub strong: Section<'a>,
    residual: Section<'a>,
    functionals: Vec<Section<'a>>,
    /// The names that `strong` uses. Their definitions are the problem itself, and so beyond blame.
    pub trusted: Names,
}

impl<'a> Outline<'a> {
    pub fn new(written: &'a syntax::Scheme, scheme: &'a model::Scheme) -> Outline<'a> {
        let (mut strong, mut residual, mut functionals) = (Section::default(), Section::default(), Vec::new());
        let mut scope = Scope::default();
        for item in &written.items {
            match item {
                Item::Unknown(_) => {}
                Item::Definition(definition) => scope.define(definition, Origin::Scheme),
                Item::Library(library) => library.definitions.iter().for_each(|d| scope.define(d, Origin::Library)),
                Item::Section(section) => match section.role {
                    Role::Strong => strong = locate(section, scheme.strong.as_deref().unwrap_or_default(), &scope),
                    Role::Residual => residual = locate(section, &scheme.residual, &scope),
                    Role::Functional => {
                        functionals.push(locate(section, &scheme.functionals[functionals.len()].blocks, &scope));
                    }
                },
            }
        }
        let trusted = strong.blocks.iter().flat_map(|b| b.claims().flat_map(|claim| b.scope.uses(claim))).collect();
        Outline { scheme, strong, residual, functionals, trusted }
    }

    pub fn section(&self, form: Form) -> &Section<'a> {
        form.map_or(&self.residual, |k| &self.functionals[k])
    }

    /// Whether an expression holds an unknown or a test function.
    pub fn varies(&self, expr: &Expr, scope: &Scope) -> bool {
        let uses = scope.uses(expr);
        self.scheme.unknowns.iter().any(|u| uses.contains(&*u.name) || uses.contains(&*u.test))
    }

    /// Whether an expression differentiates an unknown, or else a test function.
    pub fn has_slope(&self, expr: &Rc<Expr>, scope: &Scope, kind: Kind) -> bool {
        let names = self.scheme.unknowns.iter().map(|u| if kind == Kind::Test { &u.test } else { &u.name });
        let rules: Vec<Rule> = names.filter_map(|name| Some(Rule::new(name, "0")?.under_derivative())).collect();
        scope.substitute(expr, scope, &rules).is_some_and(|new| !Rc::ptr_eq(&new, expr))
    }

    /// The blocks of a section that apply at a place.
    pub fn at<'b>(&'b self, section: &'b Section<'a>, place: &'b Place) -> impl Iterator<Item = &'b Located<'a>> {
        section.blocks.iter().filter(|located| covers(self.scheme, located.region, place))
    }

    /// The last block of a form with this head, or else a new one after all the others.
    pub fn host(&self, form: Form, head: Head) -> Host {
        let (section, text) = (self.section(form), head.to_string());
        let existing = section.blocks.iter().rfind(|located| located.block.head.to_string() == text);
        Host { form, head, scope: existing.map_or(&section.end, |located| &located.scope).clone() }
    }

    /// The host for terms that apply at one place only.
    pub fn host_at(&self, form: Form, place: &Place) -> Host {
        let (parts, boundary) = (self.scheme.parts(), |names, rest| Head::Boundary(syntax::Names { names, rest }));
        let head = match place {
            Place::Cells => Head::Cell(Vec::new()),
            Place::Interior => Head::Interior(Vec::new()),
            Place::Interface(name) => Head::Interior(vec![name.clone()]),
            // A name that only an output has must not divide the boundary.
            Place::Boundary(Some(name)) if form.is_some() || parts.contains(name) => {
                boundary(vec![name.clone()], false)
            }
            Place::Boundary(_) => {
                let has_rest = |located: &Located| matches!(located.region, Region::Parts { rest: true, .. });
                boundary(Vec::new(), !parts.is_empty() || self.section(form).blocks.iter().any(has_rest))
            }
        };
        self.host(form, head)
    }
}

fn locate<'a, T>(section: &'a syntax::Section, lowered: &'a [model::Block<T>], outer: &Scope) -> Section<'a> {
    let (mut found, mut lowered) = (Section { blocks: Vec::new(), end: outer.clone() }, lowered.iter());
    for entry in &section.entries {
        match entry {
            Entry::Definition(definition) => found.end.define(definition, Origin::Scheme),
            Entry::Block(RegionBlock { head: Head::Essential(_), .. }) => {}
            Entry::Block(block) => {
                let scope = found.end.inside(&block.body, Origin::Scheme);
                found.blocks.extend(lowered.next().map(|lowered| Located { block, region: &lowered.region, scope }));
            }
        }
    }
    found
}
