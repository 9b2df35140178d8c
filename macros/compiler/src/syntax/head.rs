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
        let fixed_dim = match attributes.dims[..] {
            [] => {
                let error = Diagnostic::new(name.span(), format!("`{name}` has no dimension"));
                return Err(error.help("put `#[dim(2)]` on the struct, or 1 or 3"));
            }
            _ if !generics.is_empty() => None,
            [dim] => Some(dim),
            _ => {
                let error = Diagnostic::new(name.span(), format!("`{name}` has several dimensions, but is one type"));
                return Err(error.help(format!("write `struct {name}<const DIM: usize>`")));
            }
        };
        let (members, body) = if self.eat(";") {
            (Vec::new(), quote!(;))
        } else {
            let span = self.span();
            let mut inside = self.expect_group(Delimiter::Brace, "named members in braces, or `;`")?;
            let (members, fields): (_, Vec<_>) = inside.list(|inside| inside.member(fixed_dim))?.into_iter().unzip();
            let mut body = Group::new(Delimiter::Brace, quote!(#(#fields),*));
            body.set_span(span);
            (members, quote!(#body))
        };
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

    /// A member, and its tokens for rustc. `fixed_dim` is the dimension of a struct that is not generic.
    fn member(&mut self, fixed_dim: Option<usize>) -> Result<(Member, TokenStream)> {
        let start = self.position;
        self.attributes()?.permit(&LEVELS)?;
        self.visibility();
        let name = self.ident("the name of a member")?;
        self.expect(":")?;
        let (prefix, type_start) = (self.since(start), self.position);
        let kind = self.member_kind();
        let (value, lengths) = if kind == Kind::Constant {
            self.tensor_type("a member is `f64`, an array of it, `Field<T>` or `Piecewise<T>`")?
        } else if self.eat("<") {
            let value = self.tensor_type("the values of a field are `f64` or arrays of it")?;
            self.expect(">")?;
            value
        } else {
            (quote!(f64), Vec::new())
        };
        let is_compound = |length: &&Rc<Expr>| !matches!(length.kind, ExprKind::Name(_)) && mentions_dim(length);
        if let (None, Some(length)) = (fixed_dim, lengths.iter().find(is_compound)) {
            let error = Diagnostic::new(length.source, "stable Rust cannot compute a member's length from `DIM`");
            return Err(error.help("split the member into parts whose lengths are `DIM` or numbers"));
        }
        let (ty, value) = (with_dim(self.since(type_start), fixed_dim), syn::parse2(with_dim(value, fixed_dim))?);
        Ok((Member { name, kind, value, lengths }, quote!(#prefix #ty)))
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

    /// `f64` or arrays of it: the tokens, and the lengths from the outermost in.
    pub fn tensor_type(&mut self, help: &str) -> Result<(TokenStream, Vec<Rc<Expr>>)> {
        let start = self.position;
        let mut lengths = Vec::new();
        if let Some(mut inside) = self.group(Delimiter::Bracket) {
            lengths = inside.tensor_type(help)?.1;
            inside.expect(";")?;
            lengths.insert(0, inside.expr()?);
            inside.finish()?;
        } else if !self.eat_word("f64") {
            return Err(self.expected("`f64` or an array").help(help));
        }
        let tokens = self.since(start);
        require_short(&tokens)?;
        Ok((tokens, lengths))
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
