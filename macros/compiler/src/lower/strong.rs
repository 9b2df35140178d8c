//! Lowers the statements of `strong`.

use std::rc::Rc;

use super::blame::Lowered;
use super::content::holds;
use super::scope::Scope;
use super::value::Outcome;
use super::{Lowering, Place};
use crate::diagnostic::{Diagnostic, Source};
use crate::graph::Id;
use crate::model::{Fact, Relation};
use crate::syntax::{Entry, Expr, ExprKind, Operator, Section, Statement};

/// Where a statement stands.
pub struct Site {
    pub scope: Scope,
    pub place: Place,
    /// The word `incoming`, if it encloses the statement.
    pub incoming: Option<Source>,
    /// Whether `strong` has an `incoming` anywhere.
    pub has_incoming: bool,
}

pub fn has_incoming(section: &Section) -> bool {
    let is_incoming = |statement: &Statement| matches!(statement, Statement::Fact { incoming: Some(_), .. });
    section
        .entries
        .iter()
        .any(|entry| matches!(entry, Entry::Block(block) if block.body.statements.iter().any(is_incoming)))
}

impl Lowering {
    /// Appends the comparisons that `claim` joins with `&&`.
    pub fn facts(&mut self, claim: &Rc<Expr>, site: &Site, facts: &mut Vec<Fact>) -> Outcome<()> {
        let claim = claim.bare();
        let ExprKind::Chain(left, rest) = &claim.kind else { return not_a_fact(claim) };
        let (operator, right) = (rest[0].0, &rest[0].1);
        let (relation, is_swapped) = match operator {
            Operator::And => return claim.operands().into_iter().try_for_each(|claim| self.facts(claim, site, facts)),
            Operator::Equal => (Relation::Equal, false),
            Operator::Greater | Operator::Less => (Relation::Greater, operator == Operator::Less),
            Operator::GreaterOrEqual => (Relation::GreaterOrEqual, false),
            Operator::LessOrEqual => (Relation::GreaterOrEqual, true),
            _ => return not_a_fact(claim),
        };
        let (first, second) = self.sides_of_equation(left, right, site.scope)?;
        let sides = [(left, first), (right, second)];
        let sides = sides.map(|(expr, entries)| Lowered { expr: expr.clone(), scope: site.scope, entries });
        for side in &sides {
            let help = "`strong` states what is true of the exact solution, in unknowns, data, `x` and `n`";
            let banned = holds::TEST | holds::MESH | holds::DEGREE | holds::LIFT;
            self.forbid(side, banned, "belongs to the discretisation, not to the strong form", help)?;
            self.check_place(side, site.place)?;
        }
        self.check_waves(relation, &sides[1], site)?;
        let [first, second] = sides.map(|side| side.entries);
        let (left, right) = if is_swapped { (second, first) } else { (first, second) };
        let incoming = site.incoming.is_some();
        facts.push(Fact { relation, left, right, incoming, text: claim.to_string(), source: claim.source });
        Ok(())
    }

    /// The rules that keep the direction of the waves of `incoming` well defined.
    fn check_waves(&mut self, relation: Relation, right: &Lowered, site: &Site) -> Outcome<()> {
        if let Some(source) = site.incoming.filter(|_| site.place != Place::Boundary || relation != Relation::Equal) {
            return Diagnostic::new(source, "`incoming` takes an equation, in a `boundary` block")
                .help("write `boundary { incoming(u == g); }`")
                .fail();
        }
        if site.has_incoming && site.place == Place::Cell && relation == Relation::Equal {
            let rule = "is on the right of a cell equation, where a derivative would reverse the waves of `incoming`";
            let help = "move it to the left: the waves are those of dU/dt + left - right = 0";
            self.forbid(right, holds::UNKNOWN_DERIVATIVE, rule, help)?;
        }
        Ok(())
    }

    /// The components of two sides that must have one shape, where a zero fits any.
    pub fn sides_of_equation(&mut self, left: &Expr, right: &Expr, scope: Scope) -> Outcome<(Vec<Id>, Vec<Id>)> {
        let (a, b) = (self.tensor(left, scope)?, self.tensor(right, scope)?);
        self.spend(0, left.source.to(right.source))?;
        match (&a.entries[..], &b.entries[..]) {
            _ if a.shape == b.shape => Ok((a.entries, b.entries)),
            ([Id::ZERO], entries) if a.is_scalar() => Ok((vec![Id::ZERO; entries.len()], b.entries)),
            (entries, [Id::ZERO]) if b.is_scalar() => Ok((entries.to_vec(), vec![Id::ZERO; entries.len()])),
            _ => {
                let message = format!("{} is {}, but the left side is {}", right.quoted(), b.describe(), a.describe());
                Diagnostic::new(right.source, message).help("both sides have one shape; only `0` fits any").fail()
            }
        }
    }
}

fn not_a_fact(claim: &Expr) -> Outcome<()> {
    Diagnostic::new(claim.source, format!("{} is not an equation or an inequality", claim.quoted()))
        .help("a statement of `strong` compares with `==`, `<`, `<=`, `>` or `>=`")
        .fail()
}
