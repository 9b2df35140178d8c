//! Terms as LaTeX, which needs `amsmath` alone.

use super::term::{Across, Node, Operation, Term};
use super::text::{PRODUCT, SUM, fraction};
use super::variable::Role;
use crate::graph::Kind;
use crate::syntax::Operator;

const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon \
                     phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega";

impl Term {
    /// It in mathematical notation.
    pub fn latex(&self) -> String {
        match self.node() {
            Node::Lost => r"\dots".into(),
            Node::Variable(variable) => match (variable.role, &*variable.name) {
                (Role::Given(Kind::Constant), "PI") => r"\pi".into(),
                (Role::Given(Kind::CellVolume), _) => "|K|".into(),
                (Role::Given(Kind::FaceArea), _) => "|F|".into(),
                (_, name) => symbol(name),
            },
            Node::Named(named) => match &named.arguments {
                Some(arguments) => format!("{}({})", symbol(&named.name), list(arguments)),
                None => symbol(&named.name),
            },
            Node::Sum(terms) if terms.is_empty() => "0".into(),
            Node::Sum(_) => self.latex_pieces().join(" "),
            Node::Product(coefficient, factors) => product(*coefficient, factors),
            Node::Apply(operation, operands) => apply(*operation, operands),
        }
    }

    /// Its summands in mathematical notation. All but the first start with a sign.
    pub fn latex_pieces(&self) -> Vec<String> {
        if self.summands().len() < 2 {
            return vec![self.latex()];
        }
        let piece = |(k, summand): (usize, &Term)| match (k, summand.latex()) {
            (0, text) => text,
            (_, text) => text.strip_prefix('-').map_or_else(|| format!("+ {text}"), |rest| format!("- {rest}")),
        };
        self.summands().iter().enumerate().map(piece).collect()
    }
}

/// A name as a symbol: Greek where it spells a letter, and with a subscript after its first underscore.
fn symbol(name: &str) -> String {
    let word = |word: &str| match word {
        "eps" => r"\varepsilon".into(),
        _ if GREEK.split(' ').any(|letter| letter == word) => format!(r"\{word}"),
        _ if word.chars().count() == 1 && word != "_" => word.into(),
        _ => format!(r"\mathrm{{{}}}", word.replace('_', r"\_")),
    };
    match name.split_once('_') {
        Some((stem, index)) if !stem.is_empty() && !index.is_empty() => format!("{}_{{{}}}", word(stem), word(index)),
        _ => word(name),
    }
}

fn list(terms: &[Term]) -> String {
    terms.iter().map(Term::latex).collect::<Vec<_>>().join(", ")
}

fn parenthesised(term: &Term) -> String {
    format!(r"\left({}\right)", term.latex())
}

/// Whether it is written with an operator between its operands.
fn is_infix(term: &Term) -> bool {
    use Operation::*;
    term.precedence() <= PRODUCT || matches!(term.node(), Node::Apply(Dot | Inner | Outer | Cross | Div | Curl(_), _))
}

/// `term` beside an operator.
fn operand(term: &Term) -> String {
    if is_infix(term) { parenthesised(term) } else { term.latex() }
}

/// `term` before a subscript or a superscript.
fn base(term: &Term) -> String {
    match term.node() {
        Node::Apply(operation, _) if operation.is_derivative() || *operation == Operation::Diff => parenthesised(term),
        _ if is_infix(term) => parenthesised(term),
        _ => match term.latex() {
            text if text.contains(['_', '^']) => format!("{{{text}}}"),
            text => text,
        },
    }
}

fn number(digits: String) -> String {
    match digits.split_once('e') {
        Some(("1", exponent)) => format!("10^{{{exponent}}}"),
        Some((mantissa, exponent)) => format!(r"{mantissa} \times 10^{{{exponent}}}"),
        None => digits,
    }
}

fn product(coefficient: f64, factors: &[(Term, i32)]) -> String {
    let side = |leading: Option<String>, sign: i32, is_alone: bool| {
        let own: Vec<_> = factors.iter().filter(|factor| factor.1.signum() == sign).collect();
        let is_alone = is_alone && own.len() == 1 && leading.is_none();
        let power = |(k, (term, power)): (usize, &&(Term, i32))| match (power.unsigned_abs(), term.node()) {
            (1, _) if is_alone => term.latex(),
            // A derivative would seem to reach over the factors after it.
            (1, Node::Apply(operation, _)) if operation.is_derivative() && k + 1 < own.len() => parenthesised(term),
            (1, _) if own.len() == 1 && term.precedence() > SUM => term.latex(),
            (1, _) => operand(term),
            (power, _) => format!("{}^{{{power}}}", base(term)),
        };
        let parts: Vec<String> = leading.into_iter().chain(own.iter().enumerate().map(power)).collect();
        parts.join(r" \, ")
    };
    let (numerator, denominator) = fraction(coefficient);
    let has_factors = factors.iter().any(|factor| factor.1 > 0);
    let below = side(denominator.map(|denominator| denominator.to_string()), -1, true);
    let above = side((numerator != "1" || !has_factors).then(|| number(numerator)), 1, !below.is_empty());
    let sign = if coefficient < 0.0 { "-" } else { "" };
    if below.is_empty() { format!("{sign}{above}") } else { format!(r"{sign}\frac{{{above}}}{{{below}}}") }
}

fn apply(operation: Operation, operands: &[Term]) -> String {
    use Operation::*;
    let (a, b) = (&operands[0], &operands[operands.len() - 1]);
    let infix = |operator| format!("{} {operator} {}", operand(a), operand(b));
    match operation {
        Array => {
            let rows: Vec<String> = operands.iter().map(Term::latex).collect();
            format!(r"\begin{{pmatrix}} {} \end{{pmatrix}}", rows.join(r" \\ "))
        }
        Index(index) => format!("{}_{{{index}}}", base(a)),
        Dot => infix(r"\cdot"),
        Inner => infix(":"),
        Outer => infix(r"\otimes"),
        Cross => infix(r"\times"),
        Transpose => format!(r"{}^{{\mathsf{{T}}}}", base(a)),
        Inv => format!("{}^{{-1}}", base(a)),
        Norm | Scalar("abs") => format!(r"\left| {} \right|", a.latex()),
        Grad(_) => format!(r"\nabla {}", operand(a)),
        Div => format!(r"\nabla \cdot {}", operand(a)),
        Curl(_) => format!(r"\nabla \times {}", operand(a)),
        Dx(axis) => format!(r"\partial_{} {}", ["x", "y", "z"][axis.min(2)], operand(a)),
        Diff => format!(r"\frac{{\partial {}}}{{\partial {}}}", operand(a), operand(b)),
        Across(self::Across::Plus) => format!("{}^{{+}}", base(a)),
        Across(self::Across::Minus) => format!("{}^{{-}}", base(a)),
        Across(self::Across::Jump) => format!(r"[\![ {} ]\!]", a.latex()),
        Across(self::Across::Avg) => format!(r"\{{\!\{{ {} \}}\!\}}", a.latex()),
        Scalar("sqrt") => format!(r"\sqrt{{{}}}", a.latex()),
        Scalar("pow") => format!("{}^{{{}}}", base(a), b.latex()),
        If => {
            let [condition, taken, otherwise] = [a, &operands[1], b].map(Term::latex);
            format!(r"\begin{{cases}} {taken} & {condition} \\ {otherwise} & \text{{otherwise}} \end{{cases}}")
        }
        Not => format!(r"\neg {}", parenthesised(a)),
        Test(operator) => {
            let side = |term: &Term| {
                if term.precedence() < operator.precedence() { parenthesised(term) } else { term.latex() }
            };
            format!("{} {} {}", side(a), relation(operator), side(b))
        }
        Sym | Trace | Det | Lift | Scalar(_) => {
            format!(r"\operatorname{{{}}}\left({}\right)", operation.name(), list(operands))
        }
    }
}

fn relation(operator: Operator) -> &'static str {
    match operator {
        Operator::Or => r"\lor",
        Operator::And => r"\land",
        Operator::Equal => "=",
        Operator::NotEqual => r"\ne",
        Operator::LessOrEqual => r"\le",
        Operator::GreaterOrEqual => r"\ge",
        _ => operator.text(),
    }
}
