//! From the syntax tree to the scalar graph, in one dimension, checking names, shapes, sides and linearity.

mod algebra;
mod blame;
mod builtin;
mod calculus;
mod content;
mod expression;
mod names;
mod scope;
mod section;
mod strong;
mod summation;
mod symmetry;
mod value;

use std::rc::Rc;

use crate::diagnostic::{Diagnostic, Source};
use crate::graph::{Graph, Kind};
use crate::limits::{MAX_OPERATIONS, MAX_WORK};
use crate::model::{self, Family, Level};
use crate::syntax::{self, Expr, Item, Role, Word};
use blame::Lowered;
use builtin::Builtin;
use content::{Content, holds};
use scope::{Bindings, Scope};
use summation::Products;
use value::{Fault, Outcome};

/// The scheme in `dim` dimensions and its warnings, or else its errors.
pub fn lower(syntax: &syntax::Scheme, dim: usize) -> Result<(model::Scheme, Vec<Diagnostic>), Vec<Diagnostic>> {
    let errors = names::check(syntax);
    if !errors.is_empty() {
        return Err(errors);
    }
    let mut lowering = Lowering::new(&syntax.head, dim);
    if let Some(scope) = lowering.attempt(|this| this.declare(syntax)) {
        lowering.body(syntax, scope);
    }
    let Lowering { scheme, errors, mut warnings, unmet, .. } = lowering;
    if !errors.is_empty() {
        return Err(errors);
    }
    let unmet =
        unmet.into_iter().map(|source| Diagnostic::new(source, "no term here changes when plus and minus swap"));
    warnings.extend(unmet.map(|warning| warning.help("remove `#[expect(side_dependent)]`")));
    Ok((scheme, warnings))
}

/// The scheme in `dim` dimensions without those of its summands that make no sense, unless it outgrows a limit.
pub(crate) fn leniently(syntax: &syntax::Scheme, dim: usize) -> Option<model::Scheme> {
    let mut lowering = Lowering { is_lenient: true, ..Lowering::new(&syntax.head, dim) };
    let scope = lowering.attempt(|this| this.declare(syntax))?;
    lowering.body(syntax, scope);
    (!lowering.is_exhausted).then_some(lowering.scheme)
}

/// The scheme in `text`, in the first of its dimensions. See [`syntax::parse_text`].
pub fn from_text(text: &str) -> Result<model::Scheme, Vec<Diagnostic>> {
    let syntax = syntax::parse_text(text).map_err(|error| vec![error])?;
    lower(&syntax, syntax.head.dims[0]).map(|(scheme, _)| scheme)
}

/// The kind of region that a block covers.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Cell,
    Interior,
    Boundary,
    Point,
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Place::Cell => "in a cell",
            Place::Interior => "on an interior face",
            Place::Boundary => "on the boundary",
            Place::Point => "at a point",
        })
    }
}

/// A scheme on its way to the graph.
struct Lowering {
    scheme: model::Scheme,
    bindings: Bindings,
    /// While the forms of a scheme in `Sbp` are lowered, the products whose derivatives are not expanded.
    products: Option<Products>,
    /// The content of each node of the graph, as far as it has been asked for.
    contents: Vec<Content>,
    /// The kind of block that the current expression is in, if any.
    place: Option<Place>,
    /// The first operator such as `avg` in the current `let`.
    sided: Option<Builtin>,
    /// The number of expressions that enclose the current one.
    depth: usize,
    work: usize,
    /// Whether a limit on size or work has been passed, after which nothing more is tried.
    is_exhausted: bool,
    /// Whether mistakes go unrecorded.
    is_lenient: bool,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// The places of the `#[expect(side_dependent)]` that no term has met.
    unmet: Vec<Source>,
}

impl Lowering {
    fn new(head: &syntax::Struct, dim: usize) -> Lowering {
        let name = Word::from(&head.item.ident);
        let scheme = model::Scheme {
            name: name.to_string(),
            source: name.source,
            dim,
            graph: Graph::new(),
            members: Vec::new(),
            unknowns: Vec::new(),
            strong: None,
            residual: Vec::new(),
            residual_source: name.source,
            essential: Vec::new(),
            functionals: Vec::new(),
            quadrature: None,
            sided: Vec::new(),
            lints: head.lints.clone(),
        };
        let expected = symmetry::setting(&head.lints).filter(|setting| setting.0 == Level::Expect);
        Lowering {
            scheme,
            bindings: Bindings::default(),
            products: None,
            contents: Vec::new(),
            place: None,
            sided: None,
            depth: 0,
            work: 0,
            is_exhausted: false,
            is_lenient: false,
            errors: Vec::new(),
            warnings: Vec::new(),
            unmet: expected.map(|setting| setting.1).into_iter().collect(),
        }
    }

    /// Declares the members and unknowns, which are visible throughout.
    fn declare(&mut self, syntax: &syntax::Scheme) -> Outcome<Scope> {
        let mut scope = Scope::default();
        for (index, member) in syntax.head.members.iter().enumerate() {
            let (name, shape) = (Word::from(&member.name), self.shape(&member.lengths)?);
            let jets = self.jets(member.kind, index, shape.clone());
            self.bind(&mut scope, &name, Ok(jets));
            self.scheme.members.push(model::Member { name: name.to_string(), kind: member.kind, shape });
        }
        for (index, unknown) in syntax.unknowns().enumerate() {
            let (name, test, shape) =
                (Word::from(&unknown.name), Word::from(&unknown.test), self.shape(&unknown.lengths)?);
            for (kind, name) in [(Kind::Unknown, &name), (Kind::Test, &test)] {
                let jets = self.jets(kind, index, shape.clone());
                self.bind(&mut scope, name, Ok(jets));
            }
            if unknown.family == Family::Real {
                self.scheme.graph.declare_uniform(index);
            }
            let syntax::Unknown { family, degree, eliminated, .. } = *unknown;
            let (source, name, test) = (name.source, name.to_string(), test.to_string());
            self.scheme.unknowns.push(model::Unknown { name, test, source, shape, family, degree, eliminated });
        }
        Ok(scope)
    }

    fn shape(&mut self, lengths: &[Rc<Expr>]) -> Outcome<Vec<usize>> {
        lengths.iter().try_fold(Vec::new(), |shape, length| {
            expression::checked_shape(&shape, &[self.length(length, Scope::default())?], length.source)
        })
    }

    fn body(&mut self, syntax: &syntax::Scheme, scope: Scope) {
        if let Some(degree) = &syntax.head.quadrature {
            self.scheme.quadrature = self.attempt(|this| this.quadrature(degree, scope));
        }
        let Some(unknown) = self.scheme.unknowns.iter().position(|unknown| unknown.family == Family::Sbp) else {
            return self.sections(syntax, scope, |_| true);
        };
        // The product rule holds for the exact solution and not for the operator, so a `let` has two meanings.
        self.sections(syntax, scope, |role| role == Role::Strong);
        self.products = Some(Products::of(unknown));
        self.sections(syntax, scope, |role| role != Role::Strong);
        self.sum_by_parts();
    }

    /// Lowers the sections that are `wanted`, each with the definitions above it.
    fn sections(&mut self, syntax: &syntax::Scheme, mut scope: Scope, wanted: fn(Role) -> bool) {
        for item in &syntax.items {
            match item {
                Item::Definition(definition) => drop(self.attempt(|this| this.define(&mut scope, definition))),
                Item::Library(library) => drop(self.attempt(|this| this.import(&mut scope, library))),
                Item::Section(section) if wanted(section.role) => self.section(section, scope),
                Item::Section(_) | Item::Unknown(_) => {}
            }
        }
    }

    fn quadrature(&mut self, expr: &Rc<Expr>, scope: Scope) -> Outcome<crate::graph::Id> {
        let value = self.scalar(expr, scope, "the degree of a quadrature rule is a scalar")?;
        let degree = Lowered { expr: expr.clone(), scope, entries: vec![value] };
        let help = "use numbers, `DIM` and `degree`, as in `#[quadrature(2 * degree + 4)]`";
        self.forbid(&degree, !holds::DEGREE, "cannot set the degree of the quadrature", help)?;
        if self.scheme.graph.as_constant(value).is_some_and(|degree| degree < 0.0) {
            return Diagnostic::new(expr.source, "the degree of a quadrature rule cannot be negative")
                .help(help)
                .fail();
        }
        Ok(value)
    }

    /// Runs `step` and records its mistake, unless that has been: a definition is checked at each of its uses.
    fn attempt<T>(&mut self, step: impl FnOnce(&mut Lowering) -> Outcome<T>) -> Option<T> {
        const MOST_ERRORS: usize = 20;
        if self.is_exhausted {
            return None;
        }
        let outcome = step(self);
        if let (Err(Fault::Mistake(error)), false) = (&outcome, self.is_lenient) {
            let is_same = |earlier: &Diagnostic| {
                let (a, b) = (earlier.source, error.source);
                earlier.message == error.message || a.starts_with(b) && a.last.end() == b.last.end()
            };
            if !self.errors.iter().any(is_same) {
                self.errors.push((**error).clone());
            }
            self.is_exhausted |= self.errors.len() == MOST_ERRORS;
        }
        outcome.ok()
    }

    /// Counts `work`, and fails once the scheme has outgrown a limit.
    fn spend(&mut self, work: usize, source: Source) -> Outcome<()> {
        self.work += work;
        let limit = if self.scheme.graph.size() > MAX_OPERATIONS {
            format!("{MAX_OPERATIONS} scalar operations")
        } else if self.work > MAX_WORK {
            format!("{MAX_WORK} steps of expansion")
        } else {
            return Ok(());
        };
        self.is_exhausted = true;
        Diagnostic::new(source, format!("the scheme grows past the limit of {limit} here"))
            .help("name repeated calls with `let`, and look for high derivatives of long expressions")
            .fail()
    }
}
