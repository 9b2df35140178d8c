//! The tree as text, on one line, which parses back to the same tree.

use std::fmt::{Display, Formatter, Result};

use super::declared::Name;
use super::{Block, Definition, Expr, ExprKind, Head, Names, Pattern, Statement, Word};

/// Items with commas between them.
struct List<'a, T>(&'a [T]);

impl<T: Display> Display for List<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        self.0.iter().enumerate().try_for_each(|(k, item)| write!(f, "{}{item}", if k == 0 { "" } else { ", " }))
    }
}

impl Display for Word {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(&self.text)
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match &self.kind {
            ExprKind::Number(_, text) => f.write_str(text),
            ExprKind::Name(name) => name.fmt(f),
            ExprKind::Parenthesised(inner) => write!(f, "({inner})"),
            ExprKind::Array(entries) => write!(f, "[{}]", List(entries)),
            ExprKind::Repeat(entry, length) => write!(f, "[{entry}; {length}]"),
            ExprKind::Negative(operand) => write!(f, "-{operand}"),
            ExprKind::Not(operand) => write!(f, "!{operand}"),
            ExprKind::Chain(first, rest) => {
                first.fmt(f)?;
                rest.iter().try_for_each(|(operator, operand)| write!(f, " {} {operand}", operator.text()))
            }
            ExprKind::Index(tensor, index) => write!(f, "{tensor}[{index}]"),
            ExprKind::Call(name, arguments) => write!(f, "{name}({})", List(arguments)),
            ExprKind::Method(name, arguments) => write!(f, "{}.{name}({})", arguments[0], List(&arguments[1..])),
            ExprKind::If(condition, taken, otherwise) => write!(f, "if {condition} {taken} else {otherwise}"),
            ExprKind::Block(block) => block.fmt(f),
        }
    }
}

impl Expr {
    /// Its text for a message, in backticks, and cut short if it is long.
    pub fn quoted(&self) -> String {
        const LONGEST: usize = 60;
        let text = self.to_string();
        match text.char_indices().nth(LONGEST) {
            Some((end, _)) => format!("`{}…`", &text[..end]),
            None => format!("`{text}`"),
        }
    }
}

impl Display for Block {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str("{ ")?;
        self.statements.iter().try_for_each(|statement| write!(f, "{statement} "))?;
        self.value.iter().try_for_each(|value| write!(f, "{value} "))?;
        f.write_str("}")
    }
}

impl Display for Statement {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Statement::Definition(definition) => definition.fmt(f),
            Statement::Fact { claim, incoming: None } => write!(f, "{claim};"),
            Statement::Fact { claim, incoming: Some(_) } => write!(f, "incoming({claim});"),
            Statement::Assignment(left, right) => write!(f, "{left} = {right};"),
        }
    }
}

impl Display for Definition {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Definition::Let(pattern, value) => write!(f, "let {pattern} = {value};"),
            Definition::Fn(function) => {
                write!(f, "fn {}({}) {}", function.name, List(&function.parameters), function.body)
            }
        }
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Pattern::Name(name) => name.fmt(f),
            Pattern::Array(patterns, _) => write!(f, "[{}]", List(patterns)),
        }
    }
}

impl Display for Head {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let (keyword, names, rest) = match self {
            Head::Point(position) => return write!(f, "point({position})"),
            Head::Cell(names) => ("cell", names, false),
            Head::Interior(names) => ("interior", names, false),
            Head::Boundary(Names { names, rest }) => ("boundary", names, *rest),
            Head::Essential(Names { names, rest }) => ("essential", names, *rest),
        };
        let names: Vec<String> = names.iter().map(written).chain(rest.then(|| "_".into())).collect();
        if names.is_empty() { f.write_str(keyword) } else { write!(f, "{keyword}({})", List(&names)) }
    }
}

/// The name as a scheme spells it: in quotes, unless it is an identifier or a number.
fn written(name: &Name) -> String {
    let is_identifier = |text: &str| {
        text.starts_with(char::is_alphabetic) && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    match name {
        Name::Text(text) if !is_identifier(text) => format!("{text:?}"),
        _ => name.to_string(),
    }
}
