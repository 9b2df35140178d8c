//! Parses the struct of a scheme, and the types of members and unknowns.

use std::rc::Rc;

use proc_macro2::{Delimiter, Group, Literal, TokenStream, TokenTree};
use quote::quote;

use super::attribute::{Attributes, LEVELS};
use super::cursor::Cursor;
use super::{Expr, ExprKind, Member, Struct, require_short};
use crate::diagnostic::{Diagnostic, Result};
use crate::graph::Kind;

/// The attributes of the struct, beside those that set a lint's level.
const ATTRIBUTES: [&str; 7] = ["dim", "quadrature", "repair", "derive", "cfg_attr", "must_use", "non_exhaustive"];

impl Cursor {
    /// Takes `pub` or `pub(…)`, if it is next.
    pub fn visibility(&mut self) -> TokenStream {
        let start = self.position;
        if self.eat_word("pub") {
            self.group(Delimiter::Parenthesis);
        }
        self.since(start)
    }

    /// What follows the word `struct`.
    pub fn head(&mut self, attributes: Attributes, visibility: TokenStream) -> Result<Struct> {
        attributes.permit(&[&ATTRIBUTES[..], &LEVELS].concat())?;
        let keyword = self.since(self.position - 1);
        let name = self.ident("the name of the scheme")?;
        let generics = self.generics()?;
        if attributes.dims.is_empty() {
            let error = Diagnostic::new(name.span(), format!("`{name}` has no dimension"));
            return Err(error.help("put `#[dim(2)]` on the struct, or 1 or 3"));
        }
        if attributes.dims.len() > 1 && generics.is_empty() {
            let error = Diagnostic::new(name.span(), format!("`{name}` has several dimensions, but is one type"));
            return Err(error.help(format!("write `struct {name}<const DIM: usize>`")));
        }
        let start = self.position;
        let members = if self.eat(";") {
            Vec::new()
        } else {
            let mut inside = self.expect_group(Delimiter::Brace, "named members in braces, or `;`")?;
            inside.list(|inside| inside.member(!generics.is_empty()))?
        };
        let body = with_dim(self.since(start), generics.is_empty().then_some(attributes.dims[0]));
        let repair = attributes.find("repair");
        let Attributes { kept, dims, quadrature, lints, .. } = attributes;
        let item = syn::parse2(quote!(#kept #visibility #keyword #name #generics #body))?;
        Ok(Struct { item, dims, quadrature, repair, lints, members })
    }

    fn generics(&mut self) -> Result<TokenStream> {
        let start = self.position;
        if self.eat("<") {
            let is_dim = self.eat_word("const") && self.eat_word("DIM") && self.eat(":") && self.eat_word("usize");
            if !(is_dim && self.eat(">")) {
                return Err(self.error("the only generic parameter of a scheme is `<const DIM: usize>`"));
            }
        }
        Ok(self.since(start))
    }

    fn member(&mut self, is_generic: bool) -> Result<Member> {
        let attributes = self.attributes()?;
        attributes.permit(&LEVELS)?;
        attributes.refuse_lints_but(&[])?;
        self.visibility();
        let name = self.ident("the name of a member")?;
        self.expect(":")?;
        let (start, kind) = (self.position, self.member_kind());
        let mut lengths = Vec::new();
        if kind == Kind::Constant {
            lengths = self.tensor_type("a member is `f64`, an array of it, `Field<T>` or `Piecewise<T>`")?;
        } else if self.eat("<") {
            lengths = self.tensor_type("the values of a field are `f64` or arrays of it")?;
            self.expect(">")?;
        }
        require_short(&self.since(start))?;
        let is_computed = |length: &&Rc<Expr>| !matches!(length.kind, ExprKind::Name(_)) && mentions_dim(length);
        if let Some(length) = lengths.iter().find(is_computed).filter(|_| is_generic) {
            let error = Diagnostic::new(length.source, "stable Rust cannot compute a member's length from `DIM`");
            return Err(error.help("split the member into parts whose lengths are `DIM` or numbers"));
        }
        Ok(Member { name, kind, lengths })
    }

    /// Takes `Field` or `Piecewise`, with any path before it, if it is next.
    fn member_kind(&mut self) -> Kind {
        let start = self.position;
        self.eat("::");
        while let Ok(segment) = self.ident("a type") {
            match segment {
                _ if self.eat("::") => {}
                last if last == "Field" => return Kind::Field,
                last if last == "Piecewise" => return Kind::Piecewise,
                _ => break,
            }
        }
        self.position = start;
        Kind::Constant
    }

    /// `f64` or arrays of it: the lengths, from the outermost in.
    pub fn tensor_type(&mut self, help: &str) -> Result<Vec<Rc<Expr>>> {
        let mut lengths = Vec::new();
        if let Some(mut inside) = self.group(Delimiter::Bracket) {
            lengths = inside.tensor_type(help)?;
            inside.expect(";")?;
            lengths.insert(0, inside.expr()?);
            inside.finish()?;
        } else if !self.eat_word("f64") {
            return Err(self.expected("`f64` or an array").help(help));
        }
        Ok(lengths)
    }
}

fn mentions_dim(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Name(name) if &*name.text == "DIM")
        || expr.operands().into_iter().any(|operand| mentions_dim(operand))
}

/// `tokens` with the number `dim`, if there is one, in the place of `DIM`.
pub(crate) fn with_dim(tokens: TokenStream, dim: Option<usize>) -> TokenStream {
    let Some(number) = dim else { return tokens };
    let replace = |token: TokenTree| {
        let mut replaced: TokenTree = match &token {
            TokenTree::Ident(name) if name == "DIM" => Literal::usize_unsuffixed(number).into(),
            TokenTree::Group(group) => Group::new(group.delimiter(), with_dim(group.stream(), dim)).into(),
            _ => return token,
        };
        replaced.set_span(token.span());
        replaced
    };
    tokens.into_iter().map(replace).collect()
}
