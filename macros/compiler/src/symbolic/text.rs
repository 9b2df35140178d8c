//! Terms as text of the scheme language.

use std::fmt::{Debug, Display, Formatter, Result};

use super::term::{Node, Operation, Term};

/// How tightly the outside of a printed term binds. The levels up to a sum are those of the operators.
pub(super) const SUM: u8 = 4;
pub(super) const PRODUCT: u8 = 5;
pub(super) const ATOM: u8 = 6;

impl Term {
    pub(super) fn precedence(&self) -> u8 {
        match self.node() {
            Node::Sum(terms) if !terms.is_empty() => SUM,
            Node::Product(c, factors) if *c < 0.0 || !factors.is_empty() || fraction(*c).1.is_some() => PRODUCT,
            Node::Apply(Operation::Test(operator), _) => operator.precedence(),
            Node::Apply(Operation::If, _) => 0,
            _ => ATOM,
        }
    }

    /// Its summands as text. All but the first start with `+ ` or `- `, so that a line can break before any.
    pub fn pieces(&self) -> Vec<String> {
        if self.summands().len() < 2 {
            return vec![self.to_string()];
        }
        let piece = |(k, summand): (usize, &Term)| match (k, within(summand, PRODUCT)) {
            (0, text) => text,
            (_, text) => text.strip_prefix('-').map_or_else(|| format!("+ {text}"), |rest| format!("- {rest}")),
        };
        self.summands().iter().enumerate().map(piece).collect()
    }
}

/// `term`, in parentheses if it binds less tightly than `precedence`.
fn within(term: &Term, precedence: u8) -> String {
    if term.precedence() < precedence { format!("({term})") } else { term.to_string() }
}

fn list(terms: &[Term]) -> String {
    terms.iter().map(Term::to_string).collect::<Vec<_>>().join(", ")
}

/// The numerator of the magnitude of a number, and its denominator if it is a simple fraction.
pub(super) fn fraction(number: f64) -> (String, Option<u32>) {
    const DENOMINATORS: [u32; 12] = [1, 2, 3, 4, 6, 7, 8, 9, 12, 16, 18, 24];
    let size = number.abs();
    for denominator in DENOMINATORS.into_iter().filter(|_| size < 1e6) {
        let numerator = size * f64::from(denominator);
        if (numerator - numerator.round()).abs() <= 4.0 * f64::EPSILON * numerator {
            return (numerator.round().to_string(), (denominator > 1).then_some(denominator));
        }
    }
    // Fifteen digits hide the rounding of folded constants: 1.4 - 1 is 0.4.
    let rounded = format!("{size:.14e}").parse().unwrap_or(size);
    (if (1e-4..1e6).contains(&rounded) { format!("{rounded}") } else { format!("{rounded:e}") }, None)
}

fn product(coefficient: f64, factors: &[(Term, i32)]) -> String {
    let power = |(base, k): &(Term, i32)| match k.unsigned_abs() {
        1 => within(base, ATOM),
        k => format!("pow({base}, {k})"),
    };
    let (numerator, denominator) = fraction(coefficient);
    let mut above: Vec<String> = factors.iter().filter(|factor| factor.1 > 0).map(power).collect();
    if numerator != "1" || above.is_empty() {
        above.insert(0, numerator);
    }
    let below = factors.iter().filter(|factor| factor.1 < 0).map(power);
    let below: Vec<String> = denominator.iter().map(u32::to_string).chain(below).collect();
    let (sign, above) = (if coefficient < 0.0 { "-" } else { "" }, above.join(" * "));
    match &below[..] {
        [] => format!("{sign}{above}"),
        [only] => format!("{sign}{above} / {only}"),
        _ => format!("{sign}{above} / ({})", below.join(" * ")),
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self.node() {
            Node::Lost => f.write_str("…"),
            Node::Variable(variable) => f.write_str(&variable.name),
            Node::Named(named) => match &named.arguments {
                Some(arguments) => write!(f, "{}({})", named.name, list(arguments)),
                None => f.write_str(&named.name),
            },
            Node::Sum(terms) if terms.is_empty() => {
                f.write_str(&self.shape().iter().rev().fold("0".into(), |entry, length| format!("[{entry}; {length}]")))
            }
            Node::Sum(_) => f.write_str(&self.pieces().join(" ")),
            Node::Product(coefficient, factors) => f.write_str(&product(*coefficient, factors)),
            Node::Apply(operation, of) => match operation {
                Operation::Array => write!(f, "[{}]", list(of)),
                Operation::Index(index) => write!(f, "{}[{index}]", within(&of[0], ATOM)),
                Operation::Dx(axis) => write!(f, "dx({}, {axis})", of[0]),
                Operation::If => write!(f, "if {} {{ {} }} else {{ {} }}", within(&of[0], 1), of[1], of[2]),
                Operation::Not => write!(f, "!{}", within(&of[0], ATOM)),
                Operation::Test(operator) => {
                    let [left, right] = [0, 1].map(|k| within(&of[k], operator.precedence() + 1));
                    write!(f, "{left} {} {right}", operator.text())
                }
                _ => write!(f, "{}({})", operation.name(), list(of)),
            },
        }
    }
}

impl Debug for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        Display::fmt(self, f)
    }
}
