//! A position in a list of tokens.

use proc_macro2::{Delimiter, Group, Ident, Spacing, Span, TokenStream, TokenTree};

use super::Word;
use crate::diagnostic::{Diagnostic, Result, Source};
use crate::limits::MAX_NESTING;

/// The tokens inside one pair of delimiters.
#[derive(Clone)]
pub struct Cursor {
    tokens: Vec<TokenTree>,
    /// The number of tokens that have been taken.
    pub position: usize,
    /// The closing delimiter, where a missing token is reported.
    end: Span,
    /// The number of constructs that enclose the next token.
    pub depth: usize,
}

impl Cursor {
    /// A cursor at the start of a macro's input.
    pub fn new(input: TokenStream) -> Result<Cursor> {
        // Copying and printing tokens recurses, so the depth is settled before anything else looks at them.
        let mut open = vec![input.clone().into_iter()];
        while let Some(tokens) = open.last_mut() {
            match tokens.next() {
                Some(TokenTree::Group(group)) if open.len() > MAX_NESTING => return Err(too_deep(group.span_open())),
                Some(TokenTree::Group(group)) => open.push(group.stream().into_iter()),
                Some(_) => {}
                None => drop(open.pop()),
            }
        }
        let mut cursor = Cursor::over(input, Span::call_site(), 0);
        cursor.end = cursor.tokens.last().map_or(cursor.end, TokenTree::span);
        Ok(cursor)
    }

    fn over(stream: TokenStream, end: Span, depth: usize) -> Cursor {
        let mut tokens = Vec::new();
        flatten(stream, &mut tokens);
        Cursor { tokens, position: 0, end, depth }
    }

    /// A cursor at the start of `group`.
    pub fn inside(&self, group: &Group) -> Cursor {
        Cursor::over(group.stream(), group.span_close(), self.depth)
    }

    /// Counts one more enclosing construct.
    pub fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING { Err(too_deep(self.span())) } else { Ok(()) }
    }

    pub fn is_empty(&self) -> bool {
        self.position == self.tokens.len()
    }

    /// The token that is `ahead` places after the next.
    pub fn peek(&self, ahead: usize) -> Option<&TokenTree> {
        self.tokens.get(self.position + ahead)
    }

    /// The place of the next token.
    pub fn span(&self) -> Span {
        self.peek(0).map_or(self.end, TokenTree::span)
    }

    /// The tokens taken since `start`.
    pub fn since(&self, start: usize) -> TokenStream {
        self.tokens[start..self.position].iter().cloned().collect()
    }

    /// Takes all the remaining tokens.
    pub fn rest(&mut self) -> TokenStream {
        let start = std::mem::replace(&mut self.position, self.tokens.len());
        self.since(start)
    }

    /// The place of the tokens taken since `start`, of which there must be one.
    pub fn source_since(&self, start: usize) -> Source {
        Source { first: self.tokens[start].span(), last: self.tokens[self.position - 1].span() }
    }

    /// Whether the next tokens spell the operator `text`.
    pub fn sees(&self, text: &str) -> bool {
        let bytes = text.as_bytes();
        let mut k = 0;
        while k < bytes.len() {
            match self.peek(k) {
                Some(TokenTree::Punct(punct))
                    if punct.as_char() == bytes[k] as char
                        && (k + 1 == bytes.len() || matches!(punct.spacing(), Spacing::Joint)) => {}
                _ => return false,
            }
            k += 1;
        }
        true
    }

    /// Takes the operator `text`, if it is next.
    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.sees(text);
        self.position += if found { text.len() } else { 0 };
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn sees_word(&self, word: &str) -> bool {
        matches!(self.peek(0), Some(TokenTree::Ident(ident)) if ident == word)
    }

    /// Takes the identifier `word`, if it is next.
    pub fn eat_word(&mut self, word: &str) -> bool {
        let found = self.sees_word(word);
        self.position += usize::from(found);
        found
    }

    /// Takes an identifier. `what` describes it for the error.
    pub fn ident(&mut self, what: &str) -> Result<Ident> {
        let Some(TokenTree::Ident(ident)) = self.peek(0).cloned() else { return Err(self.expected(what)) };
        self.position += 1;
        Ok(ident)
    }

    pub fn word(&mut self, what: &str) -> Result<Word> {
        self.ident(what).map(|ident| Word::from(&ident))
    }

    /// Takes a literal, if one is next.
    pub fn literal(&mut self) -> Option<syn::Lit> {
        let Some(TokenTree::Literal(literal)) = self.peek(0).cloned() else { return None };
        self.position += 1;
        Some(syn::Lit::new(literal))
    }

    /// Takes a whole number that fits a `T`.
    pub fn integer<T: std::str::FromStr>(&mut self, what: &str) -> Result<T> {
        let start = self.position;
        if let Some(syn::Lit::Int(literal)) = self.literal()
            && let Ok(number) = literal.base10_digits().parse()
        {
            return Ok(number);
        }
        self.position = start;
        Err(self.expected(what))
    }

    /// Takes a group, if one with this delimiter is next, and returns a cursor at its start.
    pub fn group(&mut self, delimiter: Delimiter) -> Option<Cursor> {
        let inside = match self.peek(0) {
            Some(TokenTree::Group(group)) if group.delimiter() == delimiter => self.inside(group),
            _ => return None,
        };
        self.position += 1;
        Some(inside)
    }

    pub fn expect_group(&mut self, delimiter: Delimiter, what: &str) -> Result<Cursor> {
        self.group(delimiter).ok_or_else(|| self.expected(what))
    }

    /// Takes all the remaining tokens, as items with commas between them.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Cursor) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.is_empty() {
            items.push(item(self)?);
            if !self.is_empty() {
                self.expect(",")?;
            }
        }
        Ok(items)
    }

    /// Fails if any token is left.
    pub fn finish(&self) -> Result<()> {
        if self.is_empty() { Ok(()) } else { Err(self.expected("nothing more")) }
    }

    /// An error under the next token.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.span(), message)
    }

    /// The error for a next token that is not `what`.
    pub fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.peek(0) {
            None => return self.error(format!("expected {what}")),
            Some(TokenTree::Group(group)) => match group.delimiter() {
                Delimiter::Brace => "{".into(),
                Delimiter::Bracket => "[".into(),
                Delimiter::Parenthesis | Delimiter::None => "(".into(),
            },
            Some(token) => token.to_string(),
        };
        self.error(format!("expected {what}, found `{found}`"))
    }
}

/// Opens the invisible groups in which `macro_rules!` passes its fragments, except those that set a precedence.
fn flatten(stream: TokenStream, tokens: &mut Vec<TokenTree>) {
    for token in stream {
        match token {
            TokenTree::Group(group) if group.delimiter() == Delimiter::None && !holds_operator(&group) => {
                flatten(group.stream(), tokens);
            }
            token => tokens.push(token),
        }
    }
}

/// Whether a fragment is an expression with an operator, as against an attribute or a type such as `Field<T>`.
fn holds_operator(group: &Group) -> bool {
    let tokens: Vec<TokenTree> = group.stream().into_iter().collect();
    match &tokens[..] {
        [TokenTree::Ident(word), ..] if word == "doc" => false,
        [.., TokenTree::Punct(last)] if last.as_char() == '>' => false,
        _ => tokens.iter().any(|token| matches!(token, TokenTree::Punct(punct) if punct.as_char() != ':')),
    }
}

fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::new(span, format!("this is nested more than {MAX_NESTING} deep, which is the limit"))
        .help("name the inner parts with `let`")
}

impl From<&Ident> for Word {
    fn from(ident: &Ident) -> Word {
        let text = ident.to_string();
        Word { text: text.strip_prefix("r#").unwrap_or(&text).into(), source: ident.span().into() }
    }
}
