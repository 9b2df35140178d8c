//! From tokens to a syntax tree.
//!
//! The parser is written by hand: it bounds its own recursion, and explains what Rust has and a scheme does not.

mod attribute;
pub(crate) mod cursor;
mod declared;
mod expression;
mod head;
mod item;
mod print;
mod tree;

use std::rc::Rc;

pub use declared::{Degree, Family, Level, Lint, Lints, Name};
pub(crate) use head::with_dim;
use proc_macro2::{Span, TokenStream, TokenTree};
pub use tree::*;

use crate::diagnostic::{Diagnostic, Result};
use cursor::Cursor;

/// Parses the body of a `scheme!`.
pub fn parse(input: TokenStream) -> Result<Scheme> {
    let mut cursor = Cursor::new(input)?;
    let (mut head, mut items) = (None, Vec::new());
    while !cursor.is_empty() {
        items.extend(cursor.item(&mut head)?);
    }
    let head = head.ok_or_else(|| {
        Diagnostic::new(Span::call_site(), "a scheme needs a struct, which names it and holds its data")
            .help("add `#[dim(2)] pub struct Name;`")
    })?;
    Ok(Scheme { head, items })
}

/// Parses the body of a `scheme!`, or the first `scheme! { … }` at the top level of a file.
pub fn parse_text(text: &str) -> Result<Scheme> {
    let input = tokens(text)?;
    let mut cursor = Cursor::new(input.clone())?;
    while !cursor.is_empty() {
        if !cursor.eat_word("scheme") {
            cursor.position += 1;
        } else if cursor.eat("!")
            && let Some(TokenTree::Group(body)) = cursor.peek(0)
        {
            return parse(body.stream());
        }
    }
    parse(input)
}

/// Parses one expression.
pub fn parse_expr(text: &str) -> Result<Rc<Expr>> {
    let mut cursor = Cursor::new(tokens(text)?)?;
    let expr = cursor.expr()?;
    cursor.finish().map(|()| expr)
}

/// Parses one block of a section with this role, such as `boundary(wall) { u * v }`.
pub fn parse_block(role: Role, text: &str) -> Result<RegionBlock> {
    let mut cursor = Cursor::new(tokens(text)?)?;
    let span = cursor.span();
    match cursor.entry(role)? {
        Entry::Block(block) => cursor.finish().map(|()| block),
        Entry::Definition(_) => Err(Diagnostic::new(span, "expected a region")),
    }
}

fn tokens(text: &str) -> Result<TokenStream> {
    text.parse()
        .map_err(|error: proc_macro2::LexError| Diagnostic::new(error.span(), "this is not made of Rust tokens"))
}

/// Fails on more tokens than syn, whose recursion has no bound, can safely be given.
pub(crate) fn require_short(tokens: &TokenStream) -> Result<()> {
    const MOST: usize = 64;
    let mut pending: Vec<TokenTree> = tokens.clone().into_iter().collect();
    for _ in 0..MOST {
        if let Some(TokenTree::Group(group)) = pending.pop() {
            pending.extend(group.stream());
        }
    }
    let too_long =
        |token: &TokenTree| Diagnostic::new(token.span(), format!("this has more than the limit of {MOST} tokens"));
    pending.first().map_or(Ok(()), |token| Err(too_long(token)))
}

impl Scheme {
    /// Adds `term` to the residual, or to the functional with this position, where `head` says: `boundary(wall)`, say.
    ///
    /// It joins the last block with that head, whose names it sees, or else makes a block of its own.
    pub fn add_term(&mut self, functional: Option<usize>, head: &str, term: &str) -> Result<()> {
        let role = if functional.is_some() { Role::Functional } else { Role::Residual };
        let added = parse_block(role, &format!("{head} {{ {term} }}"))?;
        let mut sections = self.items.iter_mut().filter_map(|item| match item {
            Item::Section(section) if section.role == role => Some(section),
            _ => None,
        });
        let section = sections.nth(functional.unwrap_or(0));
        let section = section.ok_or_else(|| Diagnostic::new(added.source, "there is no such form to add a term to"))?;
        let head = added.head.to_string();
        let existing = section.entries.iter_mut().rev().find_map(|entry| match entry {
            Entry::Block(block) if block.head.to_string() == head => Some(&mut block.body),
            _ => None,
        });
        match existing {
            Some(body) => {
                body.statements.extend(added.body.statements);
                body.value = sum(body.value.iter().chain(&added.body.value));
            }
            None => section.entries.push(Entry::Block(added)),
        }
        Ok(())
    }
}

/// One sum of all the summands of `parts`.
fn sum<'a>(parts: impl Iterator<Item = &'a Rc<Expr>>) -> Option<Rc<Expr>> {
    let mut terms = parts.flat_map(Expr::summands);
    let first = terms.next()?.1.clone();
    let operator = |negated| if negated { Operator::Subtract } else { Operator::Add };
    let rest: Vec<_> = terms.map(|(negated, term)| (operator(negated), term.clone())).collect();
    let source = first.source;
    Some(if rest.is_empty() { first } else { Rc::new(Expr { kind: ExprKind::Chain(first, rest), source }) })
}
