//! What vanishes on a boundary, and what the adjoint may equal there, as text.

use std::collections::VecDeque;
use std::rc::Rc;

use super::outline::{Host, Outline};
use super::scope::Scope;
use super::text::{atom, factor};
use crate::check::Place;
use crate::model::Unknown;
use crate::syntax::{Expr, ExprKind, Operator};

/// The most weights that are taken from one output.
const MOST_WEIGHTS: usize = 10;
/// The most values of the adjoint that are made from them.
const MOST_VALUES: usize = 40;
/// The most expressions that one search looks into.
const STEPS: usize = 200;

/// An equation of `strong` that holds an unknown.
pub struct Condition {
    pub sides: [Rc<Expr>; 2],
}

impl Condition {
    /// The left side less the right, as a factor.
    pub fn excess(&self) -> String {
        let [left, right] = &self.sides;
        if is_zero(right) { factor(left).to_string() } else { format!("({left} - {})", factor(right)) }
    }
}

fn is_zero(expr: &Rc<Expr>) -> bool {
    match &expr.bare().kind {
        ExprKind::Number(value, _) => *value == 0.0,
        ExprKind::Array(entries) => entries.iter().all(is_zero),
        _ => false,
    }
}

fn is_name(expr: &Rc<Expr>, name: &str) -> bool {
    matches!(&expr.bare().kind, ExprKind::Name(word) if &*word.text == name)
}

/// The equations at a place, as `host` has to write them.
pub fn conditions(outline: &Outline, place: &Place, host: &Host) -> Vec<Condition> {
    let mut found = Vec::new();
    for located in outline.at(&outline.strong, place) {
        for claim in located.claims().filter(|claim| outline.varies(claim, &located.scope)) {
            if let ExprKind::Chain(left, rest) = &claim.bare().kind
                && let [(Operator::Equal, right)] = &rest[..]
                && let [Some(left), Some(right)] = [left, right].map(|e| located.scope.translate(e, &host.scope))
            {
                found.push(Condition { sides: [left, right] });
            }
        }
    }
    found
}

/// Ways to write how far the trace of an unknown is from meeting its boundary conditions, the plainest first.
pub fn gaps(outline: &Outline, place: &Place, host: &Host, unknown: &Unknown) -> Vec<String> {
    let (name, mut plain, mut nearest) = (&unknown.name, Vec::new(), Vec::new());
    for condition in conditions(outline, place, host) {
        let excess = condition.excess();
        let uses: Vec<_> = condition.sides.iter().flat_map(|side| host.scope.uses(side)).collect();
        if condition.sides.iter().any(|side| is_name(side, name)) {
            plain.push(excess);
        } else if uses.iter().any(|used| **used == **name) && !uses.iter().any(|used| Scope::differentiates(used)) {
            // The shortest step that meets the linearised condition, if that is one equation and if it is several.
            let slope = format!("diff({excess}, {name})");
            nearest.push(format!("{excess} * n"));
            nearest.push(format!("{excess} / inner({slope}, {slope}) * {slope}"));
            nearest.push(format!("dot(dot({excess}, inv(dot({slope}, transpose({slope})))), {slope})"));
        }
    }
    // A scheme that has a boundary state names the gap itself, as `u - state`.
    for gap in shifts(outline, place, host, unknown).iter().map(|gap| factor(gap).to_string()) {
        if !plain.contains(&gap) {
            plain.push(gap);
        }
    }
    [plain, nearest].concat()
}

/// The sums of an unknown and one other term that the residual has at a place, by their names if they have any.
pub fn shifts(outline: &Outline, place: &Place, host: &Host, unknown: &Unknown) -> Vec<Rc<Expr>> {
    let blocks = outline.at(outline.section(None), place);
    let mut pending: VecDeque<_> = blocks.flat_map(|b| b.summands().map(|e| (e.clone(), b.scope.clone()))).collect();
    let mut found: Vec<Rc<Expr>> = Vec::new();
    for _ in 0..STEPS {
        let Some((expr, scope)) = pending.pop_front() else { break };
        let value = scope.unfold(&expr).filter(|_| matches!(expr.kind, ExprKind::Name(_)));
        let summands = value.as_ref().map_or(&expr, |value| &value.0).summands();
        if matches!(summands[..], [(_, first), _] if is_name(first, &unknown.name)) {
            let shift = scope.translate(&expr, &host.scope).map(|shift| shift.bare().clone());
            found.extend(shift.filter(|shift| found.iter().all(|known| known.to_string() != shift.to_string())));
        } else {
            pending.extend(value);
            pending.extend(expr.operands().into_iter().map(|operand| (operand.clone(), scope.clone())));
        }
    }
    found
}

/// Values that the adjoint of an unknown may have: the weights in the output's terms at a place, in each direction.
pub fn weights(outline: &Outline, place: &Place, host: &Host, unknown: &Unknown) -> Vec<String> {
    let mut search = Weights { outline, host, found: vec![Weight::default()], steps: 0 };
    for located in outline.at(outline.section(host.form), place) {
        located.summands().for_each(|term| search.visit(term, &located.scope, Weight::default()));
    }
    // A pressure is the force along the normal.
    let normal = Weight { factors: Vec::new(), direction: Some("n".into()) };
    search.found.retain(|weight| *weight != normal);
    let (dim, mut values) = (outline.scheme.dim, Vec::new());
    for Weight { factors, direction } in search.found.into_iter().take(MOST_WEIGHTS).chain([normal]) {
        let vector = |length: usize, start: usize, entries: &[String]| {
            let entry = |k: usize| k.checked_sub(start).and_then(|k| entries.get(k)).map_or("0", String::as_str);
            format!("[{}]", (0..length).map(entry).collect::<Vec<_>>().join(", "))
        };
        let directions = match (&unknown.shape[..], direction) {
            ([], None) => vec!["1".into()],
            ([], Some(direction)) => (direction != "n").then(|| format!("dot({direction}, n)")).into_iter().collect(),
            (&[length], None) if length == dim => (0..dim).map(|k| format!("I[{k}]")).collect(),
            (&[length], None) => (0..length).map(|k| vector(length, k, &["1".into()])).collect(),
            // A force is weighted by a vector of space, and tests some of the equations of a longer state.
            (&[length], Some(direction)) if length > dim => {
                let entries: Vec<String> = (0..dim).map(|k| format!("{direction}[{k}]")).collect();
                (0..=length - dim).map(|start| vector(length, start, &entries)).chain([direction]).collect()
            }
            (_, direction) => direction.into_iter().collect(),
        };
        let scaled = |direction: String| format!("{direction}{}", factors.concat());
        values.extend(directions.into_iter().map(scaled).map(|z| z.strip_prefix("1 * ").unwrap_or(&z).to_string()));
    }
    values.truncate(MOST_VALUES);
    values
}

/// What multiplies a quantity in an output.
#[derive(Clone, Default, PartialEq)]
struct Weight {
    /// The factors that hold no unknown, each after its operator.
    factors: Vec<String>,
    /// The tensor that it is contracted with.
    direction: Option<String>,
}

struct Weights<'a> {
    outline: &'a Outline<'a>,
    host: &'a Host,
    found: Vec<Weight>,
    steps: usize,
}

impl Weights<'_> {
    fn visit(&mut self, expr: &Rc<Expr>, scope: &Scope, mut weight: Weight) {
        let expr = expr.bare();
        self.steps += 1;
        if self.steps > STEPS || !self.outline.varies(expr, scope) {
            return;
        }
        let datum = |e: &Rc<Expr>| {
            let is_datum = !self.outline.varies(e, scope) && !scope.holds_mesh(e);
            scope.translate(e, &self.host.scope).filter(|e| is_datum && !matches!(e.kind, ExprKind::Number(..)))
        };
        match &expr.kind {
            ExprKind::Chain(first, rest) if expr.summands().len() == 1 => {
                for (operator, operand) in [(Operator::Multiply, first.clone())].iter().chain(rest) {
                    weight.factors.extend(datum(operand).map(|e| format!(" {} {}", operator.text(), atom(&e))));
                }
            }
            ExprKind::Call(name, arguments) if ["dot", "inner"].contains(&&*name.text) => {
                weight.direction = weight.direction.or(arguments.iter().find_map(datum).map(|e| atom(&e).to_string()));
            }
            ExprKind::Call(name, arguments) if &*name.text == "dx" => {
                weight.factors.extend(arguments.get(1).map(|axis| format!(" * n[{axis}]")));
            }
            ExprKind::Chain(..) | ExprKind::Negative(_) | ExprKind::Index(..) => {}
            ExprKind::Name(_) => {
                return scope.unfold(expr).into_iter().for_each(|(e, s)| self.visit(&e, &s, weight.clone()));
            }
            _ => return,
        }
        // The residual may carry one of the factors too, such as the radius in cylindrical coordinates.
        for left_out in (0..=weight.factors.len()).rev() {
            let mut weight = weight.clone();
            weight.factors = weight.factors.into_iter().enumerate().filter(|f| f.0 != left_out).map(|f| f.1).collect();
            if !self.found.contains(&weight) {
                self.found.push(weight);
            }
        }
        expr.operands().into_iter().for_each(|operand| self.visit(operand, scope, weight.clone()));
    }
}
