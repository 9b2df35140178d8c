//! What a report is made of, whichever way it is typeset.

use crate::symbolic::{Node, Term};

/// The largest term that is printed. Nobody reads a longer one.
const MAX_SIZE: usize = 1_200;

/// One part of a report. Backticks in its words enclose code.
pub enum Part {
    /// The title of a section.
    Section(String),
    /// The title of a part of a section.
    Subsection(String),
    /// A paragraph.
    Prose(String),
    /// An item of a list, and further lines under it.
    Item(String, Vec<String>),
    /// Mathematics at one place.
    Block(Block),
}

/// What holds, or what is integrated, at one place.
pub struct Block {
    /// The place as a scheme writes it, such as `boundary(wall)`.
    pub head: String,
    /// What is said of it.
    pub lines: Vec<Line>,
}

/// A statement of a [`Block`].
pub enum Line {
    /// A remark in words.
    Remark(String),
    /// The meaning of a name.
    Let(Term, Term),
    /// An equation.
    Equation(Equation),
    /// The integrand.
    Integrand(Term),
}

/// `left == right`.
pub struct Equation {
    pub left: Term,
    pub right: Term,
    pub scope: Scope,
}

/// How much an [`Equation`] claims.
pub enum Scope {
    /// All of it holds at every point.
    Everywhere,
    /// It holds at the points where this is zero.
    WhereZero(Term),
    /// It holds for the waves that come in.
    Incoming,
    /// It holds for the waves that do not.
    Outgoing,
}

impl Line {
    /// The terms that it prints.
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Line::Remark(_) => Vec::new(),
            Line::Let(_, term) | Line::Integrand(term) => vec![term],
            Line::Equation(Equation { left, right, scope: Scope::WhereZero(term) }) => vec![left, right, term],
            Line::Equation(Equation { left, right, .. }) => vec![left, right],
        }
    }

    /// Whether it has been worked out, and is short enough to read.
    pub fn is_printable(&self) -> bool {
        self.terms().iter().all(|term| !term.is_lost() && term.size() <= MAX_SIZE)
    }
}

impl Block {
    /// `lines`, after the local names that they need. If one cannot be printed then none is, lest a part pass for all.
    pub fn new(head: &str, lines: Vec<Line>) -> Block {
        let mut names: Vec<Term> = Vec::new();
        for name in lines.iter().flat_map(Line::terms).flat_map(Term::local_names) {
            names.extend((!names.contains(&name)).then_some(name));
        }
        let define = |name: Term| match name.node() {
            Node::Named(named) => Some(Line::Let(name.clone(), named.body.clone())),
            _ => None,
        };
        let lines: Vec<Line> = names.into_iter().filter_map(define).chain(lines).collect();
        if lines.iter().all(Line::is_printable) { Block { head: head.into(), lines } } else { Block::left_out(head) }
    }

    /// A block that only says that it is missing.
    pub fn left_out(head: &str) -> Block {
        Block { head: head.into(), lines: vec![Line::Remark("Left out: it has no form short enough to read.".into())] }
    }
}

/// `items` with commas between them, and "and" before the last.
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    let items: Vec<String> = items.into_iter().collect();
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}
