//! The syntax tree. Every node keeps its place in the source, and expressions print as they were written.

use std::rc::Rc;

use proc_macro2::Ident;

use super::declared::{Degree, Family, Lints, Name};
use crate::diagnostic::Source;
use crate::graph::Kind;

/// The body of a `scheme!`.
#[derive(Clone)]
pub struct Scheme {
    /// Its struct.
    pub head: Struct,
    /// Everything else, in order.
    pub items: Vec<Item>,
}

impl Scheme {
    /// The unknowns, in order.
    pub fn unknowns(&self) -> impl Iterator<Item = &Unknown> {
        self.items.iter().filter_map(|item| if let Item::Unknown(unknown) = item { Some(&**unknown) } else { None })
    }

    /// The functionals, in order.
    pub fn functionals(&self) -> impl Iterator<Item = &Section> {
        self.sections().filter(|section| section.role == Role::Functional)
    }

    /// `strong`, `residual` and the functionals, in order.
    pub fn sections(&self) -> impl Iterator<Item = &Section> {
        self.items.iter().filter_map(|item| if let Item::Section(section) = item { Some(section) } else { None })
    }
}

/// The struct of a scheme, and what its attributes say.
#[derive(Clone)]
pub struct Struct {
    /// The struct for rustc: without the attributes of this language, and with a number for `DIM` unless it is generic.
    pub item: syn::ItemStruct,
    /// The arguments of `#[dim]`.
    pub dims: Vec<usize>,
    /// The argument of `#[quadrature]`.
    pub quadrature: Option<Rc<Expr>>,
    /// The place of `#[repair]`.
    pub repair: Option<Source>,
    /// Its lint levels.
    pub lints: Lints,
    /// Its members, in order.
    pub members: Vec<Member>,
}

/// A member of the struct.
#[derive(Clone)]
pub struct Member {
    /// Its name.
    pub name: Ident,
    /// [`Kind::Constant`], [`Kind::Field`] or [`Kind::Piecewise`].
    pub kind: Kind,
    /// The length of each index of its value at a point.
    pub lengths: Vec<Rc<Expr>>,
}

/// An item beside the struct.
#[derive(Clone)]
pub enum Item {
    /// `unknown`.
    Unknown(Box<Unknown>),
    /// `let` or `fn`.
    Definition(Definition),
    /// `strong`, `residual` or `functional`.
    Section(Section),
    /// What a `use` has brought in.
    Library(Library),
}

/// `unknown u: T in Space, test v;`
#[derive(Clone)]
pub struct Unknown {
    /// Its doc comments.
    pub docs: Vec<syn::Attribute>,
    /// Its name.
    pub name: Ident,
    /// The name of its test function.
    pub test: Ident,
    /// The length of each index, which may be any expression of `DIM`.
    pub lengths: Vec<Rc<Expr>>,
    /// The family of its space.
    pub family: Family,
    /// The degree of its space.
    pub degree: Degree,
    /// Whether it has `#[eliminate]`.
    pub eliminated: bool,
}

/// The definitions of a `library!`, with those of the libraries that it uses.
#[derive(Clone)]
pub struct Library {
    /// Its name in the `use`.
    pub name: Ident,
    /// Its definitions, in order.
    pub definitions: Vec<Definition>,
}

/// What a [`Section`] states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The strong form.
    Strong,
    /// The residual.
    Residual,
    /// An output.
    Functional,
}

/// `strong { … }`, `residual { … }` or `functional name { … }`.
#[derive(Clone)]
pub struct Section {
    /// Which of them it is.
    pub role: Role,
    /// Its doc comments.
    pub docs: Vec<syn::Attribute>,
    /// The name of a functional, or else the keyword.
    pub name: Ident,
    /// Its lint levels.
    pub lints: Lints,
    /// What it holds, in order.
    pub entries: Vec<Entry>,
}

/// One of the things in a [`Section`].
#[derive(Clone, Debug)]
pub enum Entry {
    /// A name for the blocks that follow.
    Definition(Definition),
    /// A block.
    Block(RegionBlock),
}

/// A block such as `boundary(wall) { … }`.
#[derive(Clone, Debug)]
pub struct RegionBlock {
    /// Where it applies.
    pub head: Head,
    /// The tokens before the braces.
    pub source: Source,
    /// Its lint levels.
    pub lints: Lints,
    /// What the braces hold.
    pub body: Block,
}

/// Where a [`RegionBlock`] applies.
#[derive(Clone, Debug)]
pub enum Head {
    /// `cell` or `cell(names)`.
    Cell(Vec<Name>),
    /// `interior` or `interior(names)`.
    Interior(Vec<Name>),
    /// `boundary`, with or without names.
    Boundary(Names),
    /// `essential`, with or without names.
    Essential(Names),
    /// `point(position)`.
    Point(Rc<Expr>),
}

/// The names after `boundary` or `essential`. With none at all, it is the whole boundary.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Names {
    /// Those other than `_`.
    pub names: Vec<Name>,
    /// Whether `_` is among them.
    pub rest: bool,
}

/// What a pair of braces holds.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// The statements, in order.
    pub statements: Vec<Statement>,
    /// The expression after the last of them.
    pub value: Option<Rc<Expr>>,
}

/// One step of a [`Block`].
#[derive(Clone, Debug)]
pub enum Statement {
    /// `let` or `fn`.
    Definition(Definition),
    /// A statement of `strong`.
    Fact {
        /// The comparison.
        claim: Rc<Expr>,
        /// The word `incoming`, if it encloses the comparison.
        incoming: Option<Source>,
    },
    /// `left = right;` in an `essential` block.
    Assignment(Rc<Expr>, Rc<Expr>),
}

/// A name for a value or a function.
#[derive(Clone, Debug)]
pub enum Definition {
    /// `let pattern = value;`
    Let(Pattern, Rc<Expr>),
    /// `fn name(parameters) { body }`
    Fn(Rc<Function>),
}

impl Definition {
    /// The names that it binds.
    pub fn names(&self) -> Vec<&Word> {
        match self {
            Definition::Let(pattern, _) => pattern.names(),
            Definition::Fn(function) => vec![&function.name],
        }
    }
}

/// An inline function.
#[derive(Clone, Debug)]
pub struct Function {
    /// Its name.
    pub name: Word,
    /// Its parameters.
    pub parameters: Vec<Pattern>,
    /// Its body, which has a value.
    pub body: Block,
}

/// An identifier.
#[derive(Clone, Debug)]
pub struct Word {
    /// Its text, without `r#`.
    pub text: Rc<str>,
    /// Its token.
    pub source: Source,
}

/// What a value is bound to.
#[derive(Clone, Debug)]
pub enum Pattern {
    /// A name, or `_`.
    Name(Word),
    /// `[a, b]`, which takes the first index apart.
    Array(Vec<Pattern>, Source),
}

impl Pattern {
    /// The names that it binds.
    pub fn names(&self) -> Vec<&Word> {
        match self {
            Pattern::Name(name) if &*name.text == "_" => Vec::new(),
            Pattern::Name(name) => vec![name],
            Pattern::Array(patterns, _) => patterns.iter().flat_map(Pattern::names).collect(),
        }
    }
}

/// An expression.
#[derive(Clone, Debug)]
pub struct Expr {
    /// What it is.
    pub kind: ExprKind,
    /// Its tokens.
    pub source: Source,
}

/// The forms of an [`Expr`]. Chains of one precedence are lists, so a long sum is not a deep tree.
#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A number, and its text.
    Number(f64, String),
    /// A name.
    Name(Word),
    /// `(a)`
    Parenthesised(Rc<Expr>),
    /// `[a, b]`
    Array(Vec<Rc<Expr>>),
    /// `[entry; length]`
    Repeat(Rc<Expr>, Rc<Expr>),
    /// `-a`
    Negative(Rc<Expr>),
    /// `!a`
    Not(Rc<Expr>),
    /// A first operand, and further ones joined by operators of one precedence.
    Chain(Rc<Expr>, Vec<(Operator, Rc<Expr>)>),
    /// `tensor[index]`
    Index(Rc<Expr>, Rc<Expr>),
    /// `function(arguments)`
    Call(Word, Vec<Rc<Expr>>),
    /// `first.function(rest)`, with all the arguments in one list.
    Method(Word, Vec<Rc<Expr>>),
    /// `if condition { … } else …`
    If(Rc<Expr>, Rc<Expr>, Rc<Expr>),
    /// `{ … }`, with a value.
    Block(Block),
}

/// A binary operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    LessOrEqual,
    GreaterOrEqual,
    Less,
    Greater,
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Operator {
    /// The precedence of `==` and the inequalities.
    pub const COMPARISON: u8 = 3;
    /// The precedence of `+` and `-`.
    pub const SUM: u8 = 4;

    /// How it is written.
    pub fn text(self) -> &'static str {
        ["||", "&&", "==", "!=", "<=", ">=", "<", ">", "+", "-", "*", "/"][self as usize]
    }

    /// How tightly it binds, from 1 for `||`.
    pub fn precedence(self) -> u8 {
        match self {
            Operator::Or => 1,
            Operator::And => 2,
            Operator::Add | Operator::Subtract => Operator::SUM,
            Operator::Multiply | Operator::Divide => 5,
            _ => Operator::COMPARISON,
        }
    }
}

impl Expr {
    /// The expression inside any parentheses.
    pub fn bare(self: &Rc<Expr>) -> &Rc<Expr> {
        if let ExprKind::Parenthesised(inner) = &self.kind { inner.bare() } else { self }
    }

    /// The terms that it adds up, each with whether it is subtracted.
    pub fn summands(self: &Rc<Expr>) -> Vec<(bool, &Rc<Expr>)> {
        match &self.bare().kind {
            ExprKind::Chain(first, rest) if rest[0].0.precedence() == Operator::SUM => {
                let rest = rest.iter().map(|(operator, term)| (*operator == Operator::Subtract, term));
                std::iter::once((false, first)).chain(rest).collect()
            }
            _ => vec![(false, self)],
        }
    }

    /// The expressions directly inside it that see the same names: a block has none.
    pub fn operands(&self) -> Vec<&Rc<Expr>> {
        match &self.kind {
            ExprKind::Number(..) | ExprKind::Name(_) | ExprKind::Block(_) => Vec::new(),
            ExprKind::Parenthesised(a) | ExprKind::Negative(a) | ExprKind::Not(a) => vec![a],
            ExprKind::Repeat(a, b) | ExprKind::Index(a, b) => vec![a, b],
            ExprKind::If(condition, a, b) => vec![condition, a, b],
            ExprKind::Array(list) | ExprKind::Call(_, list) | ExprKind::Method(_, list) => list.iter().collect(),
            ExprKind::Chain(first, rest) => std::iter::once(first).chain(rest.iter().map(|link| &link.1)).collect(),
        }
    }
}
