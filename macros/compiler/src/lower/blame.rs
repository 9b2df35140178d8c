//! The rules on what a block may hold, and the search for the tokens that break one.
//!
//! The rules are tested on the graph. Only after a failure are the parts of an expression evaluated again, to find the
//! smallest that fails.

use std::rc::Rc;

use super::builtin::{Builtin, geometry_name};
use super::content::{Content, Holds, Linearity, holds};
use super::scope::Scope;
use super::value::{Outcome, Value};
use super::{Lowering, Place};
use crate::diagnostic::Diagnostic;
use crate::graph::{Id, Kind, Symbol};
use crate::syntax::{Expr, ExprKind};

/// An expression, the names that it sees, and its components.
#[derive(Clone)]
pub struct Lowered {
    pub expr: Rc<Expr>,
    pub scope: Scope,
    pub entries: Vec<Id>,
}

impl Lowering {
    /// Fails if `whole` holds anything in `banned`, or is not finite. `rule` ends a sentence about what it holds.
    pub fn forbid(&mut self, whole: &Lowered, banned: Holds, rule: &str, help: &str) -> Outcome<()> {
        self.check_finite(whole)?;
        if self.content(&whole.entries).holds & banned == 0 {
            return Ok(());
        }
        let part = self.smallest(whole, &|content| content.holds & banned != 0);
        Diagnostic::new(part.expr.source, format!("{} {rule}", self.subject(&part, banned))).help(help).fail()
    }

    /// Fails if `whole` has no meaning at `place`.
    pub fn check_place(&mut self, whole: &Lowered, place: Place) -> Outcome<()> {
        self.check_finite(whole)?;
        match place {
            Place::Boundary => Ok(()),
            Place::Interior => self.check_sides(whole),
            Place::Cell | Place::Point => {
                let rule = format!("exists only on faces, but this is {place}");
                self.forbid(whole, holds::FACE | holds::LIFT, &rule, "move the term to `interior` or `boundary`")
            }
        }
    }

    /// Fails if `whole` is infinite or NaN whatever the data.
    fn check_finite(&mut self, whole: &Lowered) -> Outcome<()> {
        if self.content(&whole.entries).holds & holds::NOT_FINITE == 0 {
            return Ok(());
        }
        let part = self.smallest(whole, &|content| content.holds & holds::NOT_FINITE != 0);
        Diagnostic::new(part.expr.source, format!("{} has no finite value", part.expr.quoted()))
            .help("look for a division by zero, a singular matrix, or a root or logarithm of a negative number")
            .fail()
    }

    fn check_sides(&mut self, whole: &Lowered) -> Outcome<()> {
        let found = self.content(&whole.entries).holds;
        if found & holds::UNSIDED_IN_LIFT != 0 {
            let part = self.smallest(whole, &|content| content.holds & holds::UNSIDED_IN_LIFT != 0);
            let message = format!("{} lifts a quantity that has two values on an interior face", part.expr.quoted());
            let help = "choose inside the `lift`, as in `lift(jump(u) * n)`";
            return Diagnostic::new(part.expr.source, message).help(help).fail();
        }
        if found & holds::UNSIDED != 0 {
            let part = self.smallest(whole, &|content| content.holds & holds::UNSIDED != 0);
            let (subject, text) = (self.subject(&part, holds::UNSIDED), part.expr.quoted());
            let text = text.trim_matches('`');
            return Diagnostic::new(part.expr.source, format!("{subject} has two values on an interior face"))
                .help(format!("choose with `avg({text})`, `jump({text})`, `plus({text})` or `minus({text})`"))
                .fail();
        }
        Ok(())
    }

    /// Fails unless `term` is linear in the test functions.
    pub fn check_linearity(&mut self, term: &Lowered) -> Outcome<()> {
        let guilty = match self.content(&term.entries).linearity {
            Linearity::Zero | Linearity::Linear => return Ok(()),
            Linearity::Free => term.clone(),
            Linearity::Affine => {
                let sum = self.smallest(term, &|content| content.linearity == Linearity::Affine);
                let mut parts = self.parts(&sum);
                parts.retain(|part| self.content(&part.entries).linearity == Linearity::Free);
                let is_sum = matches!(sum.expr.kind, ExprKind::Chain(..) | ExprKind::If(..) | ExprKind::Array(_));
                let Some(part) = parts.into_iter().next().filter(|_| is_sum) else {
                    let message = format!("a part of {} has no test function", sum.expr.quoted());
                    return Diagnostic::new(sum.expr.source, message).help(self.linearity_help()).fail();
                };
                part
            }
            Linearity::Nonlinear => {
                let part = self.smallest(term, &|content| content.linearity == Linearity::Nonlinear);
                let message = format!("{} is not linear in the test functions", part.expr.quoted());
                let help = "a term has one test function as a factor, and none in a function, a divisor or a condition";
                return Diagnostic::new(part.expr.source, message).help(help).fail();
            }
        };
        let message = format!("{} has no test function", guilty.expr.quoted());
        Diagnostic::new(guilty.expr.source, message).help(self.linearity_help()).fail()
    }

    fn linearity_help(&self) -> String {
        let tests: Vec<&str> = self.scheme.unknowns.iter().map(|unknown| unknown.test.as_str()).collect();
        format!(
            "the residual is linear in the test functions, so each term needs a factor of `{}`",
            tests.join("` or `")
        )
    }

    /// The smallest part of `whole` whose content is `guilty`, as that of `whole` is.
    fn smallest(&mut self, whole: &Lowered, guilty: &dyn Fn(Content) -> bool) -> Lowered {
        let mut smallest = whole.clone();
        while let Some(part) = self.parts(&smallest).into_iter().find(|part| guilty(self.content(&part.entries))) {
            // A derivative or a user's function reads as one quantity: `avg(dn(u))` is the cure, not `dn(avg(u))`.
            if matches!(part.expr.kind, ExprKind::Name(_)) && self.is_one_quantity(&smallest) {
                break;
            }
            smallest = part;
        }
        smallest
    }

    fn is_one_quantity(&mut self, whole: &Lowered) -> bool {
        let (ExprKind::Call(name, arguments) | ExprKind::Method(name, arguments)) = &whole.expr.kind else {
            return false;
        };
        match self.look_up(whole.scope, name) {
            Ok(Value::Builtin(builtin)) => {
                matches!(builtin, Builtin::Grad | Builtin::Div | Builtin::Curl | Builtin::Dx)
            }
            _ => arguments.len() == 1,
        }
    }

    /// The operands of `whole` that are tensors.
    fn parts(&mut self, whole: &Lowered) -> Vec<Lowered> {
        let (operands, scope) = match &whole.expr.kind {
            ExprKind::Block(block) => (block.value.iter().collect(), self.enter(block, whole.scope).ok()),
            _ => (whole.expr.operands(), Some(whole.scope)),
        };
        let Some(scope) = scope else { return Vec::new() };
        let lower = |expr: &Rc<Expr>| match self.evaluate(expr, scope) {
            Ok(Value::Tensor(tensor)) => Some(Lowered { expr: expr.clone(), scope, entries: tensor.entries }),
            _ => None,
        };
        operands.into_iter().filter_map(lower).collect()
    }

    /// The start of a sentence about the thing in `part` that is among `banned`.
    fn subject(&self, part: &Lowered, banned: Holds) -> String {
        let jets = self.scheme.graph.symbols(&part.entries);
        let is_direct = part.entries.iter().all(|&entry| self.scheme.graph.as_symbol(entry).is_some());
        let quoted = part.expr.quoted();
        let inner = match jets.into_iter().find(|&jet| self.holds_of(jet) & banned != 0) {
            _ if is_direct || quoted.starts_with("`lift(") => return quoted,
            Some(jet) if jet.order() == 0 => format!("`{}`", self.name_of(jet)),
            Some(jet) => format!("a derivative of `{}`", self.name_of(jet)),
            None => "a `lift`".into(),
        };
        format!("{quoted} holds {inner}, which")
    }

    fn name_of(&self, jet: Symbol) -> &str {
        let function = jet.function as usize;
        match jet.kind {
            Kind::Unknown | Kind::Seed => &self.scheme.unknowns[function].name,
            Kind::Test => &self.scheme.unknowns[function].test,
            Kind::Constant | Kind::Field | Kind::Piecewise => &self.scheme.members[function].name,
            kind => geometry_name(kind),
        }
    }
}
