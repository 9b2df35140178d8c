//! Lowers `residual`, the functionals, and the regions of all blocks.

use std::rc::Rc;

use super::blame::Lowered;
use super::content::holds;
use super::scope::Scope;
use super::value::{Outcome, describe};
use super::{Lowering, Place};
use crate::diagnostic::Diagnostic;
use crate::graph::{Id, Kind, Symbol};
use crate::model::{self, Essential, Family, Region, Summand};
use crate::syntax::{Entry, Expr, Head, Names, RegionBlock, Role, Section, Statement, Word};

/// What a block holds, sorted by kind.
#[derive(Default)]
struct Items {
    facts: Vec<model::Fact>,
    essential: Vec<Essential>,
    summands: Vec<Summand>,
}

impl Lowering {
    pub fn section(&mut self, section: &Section, mut scope: Scope) {
        let (mut facts, mut terms, mut lints) = (Vec::new(), Vec::new(), Vec::new());
        let has_incoming = super::strong::has_incoming(section);
        for entry in &section.entries {
            let block = match entry {
                Entry::Block(block) => block,
                Entry::Definition(definition) => {
                    self.attempt(|this| this.define(&mut scope, definition));
                    continue;
                }
            };
            let Some(region) = self.attempt(|this| this.region(&block.head, scope)) else { continue };
            let (items, source) = (self.items(section.role, block, scope, has_incoming), block.source);
            if section.role == Role::Strong {
                facts.push(model::Block { region, source, items: items.facts });
            } else if let Head::Essential(_) = block.head {
                self.scheme.essential.push(model::Block { region, source, items: items.essential });
            } else {
                terms.push(model::Block { region, source, items: items.summands });
                lints.push(&block.lints);
            }
        }
        if !self.is_lenient {
            self.warn_of_sides(&terms, &lints, &section.lints);
        }
        let source = section.name.span().into();
        match section.role {
            Role::Strong => self.scheme.strong = Some(facts),
            Role::Residual => {
                (self.scheme.residual, self.scheme.residual_source) = (terms, source);
                let primal = section.lints.0.iter().filter(|setting| setting.0 == model::Lint::PrimalInconsistent);
                self.scheme.lints.0.extend(primal);
            }
            Role::Functional => {
                let (name, lints) = (Word::from(&section.name).to_string(), section.lints.clone());
                self.scheme.functionals.push(model::Functional { name, source, blocks: terms, lints });
            }
        }
    }

    fn region(&mut self, head: &Head, scope: Scope) -> Outcome<Region> {
        Ok(match head {
            Head::Cell(names) => Region::Cells(names.clone()),
            Head::Interior(names) => Region::Interior(names.clone()),
            Head::Boundary(names) | Head::Essential(names) => match names {
                Names { names, rest: false } if names.is_empty() => Region::Boundary,
                Names { names, rest } => Region::Parts { names: names.clone(), rest: *rest },
            },
            Head::Point(position) => Region::Point(self.position(position, scope)?),
        })
    }

    fn position(&mut self, expr: &Rc<Expr>, scope: Scope) -> Outcome<Vec<Id>> {
        let (dim, position) = (self.scheme.dim, self.tensor(expr, scope)?);
        if position.entries.len() != dim || position.shape.len() > 1 {
            let message = format!("a point in {dim}D is {}, but this is {}", describe(&[dim]), position.describe());
            return Diagnostic::new(expr.source, message).fail();
        }
        let position = Lowered { expr: expr.clone(), scope, entries: position.entries };
        self.forbid(&position, !holds::CONSTANT, "cannot place a point", "use numbers and `f64` members")?;
        Ok(position.entries)
    }

    /// Lowers each statement and summand on its own, so that a mistake in one does not hide a mistake in the next.
    fn items(&mut self, role: Role, block: &RegionBlock, mut scope: Scope, has_incoming: bool) -> Items {
        let place = match block.head {
            Head::Cell(_) => Place::Cell,
            Head::Interior(_) => Place::Interior,
            Head::Boundary(_) | Head::Essential(_) => Place::Boundary,
            Head::Point(_) => Place::Point,
        };
        self.place = Some(place);
        let mut items = Items::default();
        for statement in &block.body.statements {
            self.attempt(|this| match statement {
                Statement::Definition(definition) => this.define(&mut scope, definition),
                Statement::Fact { claim, incoming } => {
                    let site = super::strong::Site { scope, place, incoming: *incoming, has_incoming };
                    this.facts(claim, &site, &mut items.facts)
                }
                Statement::Assignment(left, right) => this.essential(left, right, scope, &mut items.essential),
            });
        }
        for (negated, term) in block.body.value.iter().flat_map(Expr::summands) {
            if let Some(value) = self.attempt(|this| this.integrand(role, term, scope, place)) {
                let value = if negated { self.scheme.graph.neg(value) } else { value };
                items.summands.push(Summand { value, source: term.source, term: term.clone(), negated });
            }
        }
        self.place = None;
        items
    }

    fn integrand(&mut self, role: Role, expr: &Rc<Expr>, scope: Scope, place: Place) -> Outcome<Id> {
        let value = self.scalar(expr, scope, "each term of an integrand is a scalar")?;
        let term = Lowered { expr: expr.clone(), scope, entries: vec![value] };
        self.spend(0, expr.source)?;
        if role == Role::Functional {
            let rule = "is a test function, and an output depends on the solution alone";
            self.forbid(&term, holds::TEST, rule, "put a `Field` member in its place, to weight the output")?;
        }
        self.check_place(&term, place)?;
        if role == Role::Residual {
            self.check_linearity(&term)?;
        }
        Ok(value)
    }

    fn essential(
        &mut self,
        left: &Rc<Expr>,
        right: &Rc<Expr>,
        scope: Scope,
        fixed: &mut Vec<Essential>,
    ) -> Outcome<()> {
        let (jets, entries) = self.sides_of_equation(left, right, scope)?;
        let value = Lowered { expr: right.clone(), scope, entries };
        let jets = jets.iter().map(|&jet| self.trace_to_fix(jet, left)).collect::<Outcome<Vec<Symbol>>>()?;
        let help = "an essential value is made of data and `x`; impose anything else weakly, in a `boundary` block";
        self.forbid(&value, holds::UNKNOWN | holds::TEST | holds::LIFT, "is not known before the solve", help)?;
        let source = left.source.to(right.source);
        for (jet, value) in jets.into_iter().zip(value.entries) {
            if fixed.iter().any(|earlier| earlier.jet == jet) {
                let message = format!("{} is fixed twice in this block", left.quoted());
                return Diagnostic::new(left.source, message).help("remove one of the two values").fail();
            }
            fixed.push(Essential { jet, value, source });
        }
        Ok(())
    }

    /// The component of an unknown that `entry` is, if its space has a trace to fix.
    fn trace_to_fix(&self, entry: Id, left: &Expr) -> Outcome<Symbol> {
        const WEAKLY: &str = "impose the condition weakly, with terms in a `boundary` block";
        let is_value = |jet: &Symbol| jet.kind == Kind::Unknown && jet.order() == 0;
        let Some(jet) = self.scheme.graph.as_symbol(entry).filter(is_value) else {
            let message =
                format!("`essential` fixes an unknown or one of its components, and {} is neither", left.quoted());
            return Diagnostic::new(left.source, message).help(WEAKLY).fail();
        };
        let unknown = &self.scheme.unknowns[jet.function as usize];
        let (reason, help) = match unknown.family {
            Family::Cg | Family::Spline(_) => return Ok(jet),
            Family::Dg | Family::Sbp => ("is discontinuous", WEAKLY),
            Family::Bubble => ("vanishes on every face already", "remove this statement"),
            Family::Real => ("is one number for the whole mesh", "make it a member of the struct"),
        };
        let message = format!("`essential` cannot fix `{}`, which {reason}", unknown.name);
        Diagnostic::new(left.source, message).help(help).fail()
    }
}
