//! Finds the names and types that a faulty scheme was meant to define. Unlike the parser, it skips what it cannot read.

use crate::emit::{Handle, Interface};
use crate::syntax::{cursor::Cursor, require_short, with_dim};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{BinOp, Expr, Lit, Type};

/// The interface of the scheme in `input`, if it has a struct that Rust can parse.
pub fn interface(input: TokenStream) -> Option<Interface> {
    // This bounds the nesting of brackets, as syn does not.
    Cursor::new(input.clone()).ok()?;
    let tokens: Vec<TokenTree> = input.into_iter().collect();
    let mut item = structure(&tokens)?;
    let listed = tokens.iter().find_map(dimensions).unwrap_or_default();
    let dims = match (item.generics.params.is_empty(), &listed[..]) {
        (true, [dim, ..]) => vec![*dim],
        _ => vec![1, 2, 3],
    };
    let fixed_dim = item.generics.params.is_empty().then_some(dims[0]);
    for field in &mut item.fields {
        field.ty = Type::Verbatim(with_dim(field.ty.to_token_stream(), fixed_dim));
    }
    let mut interface = Interface { item, dims, unknowns: Vec::new(), functionals: Vec::new() };
    let mut constants = Vec::new();
    for (position, pair) in tokens.windows(2).enumerate() {
        let [TokenTree::Ident(word), TokenTree::Ident(name)] = pair else { continue };
        let constant = name.to_string().to_uppercase();
        if !(word == "unknown" || word == "functional") || constants.contains(&constant) {
            continue;
        }
        constants.push(constant);
        let handle = Handle { docs: Vec::new(), name: name.clone() };
        if word == "unknown" {
            let ty = tokens.get(position + 3).map(ToTokens::to_token_stream);
            let ty = ty.filter(|ty| require_short(ty).is_ok()).and_then(|ty| syn::parse2::<Type>(ty).ok());
            let shapes = interface.dims.iter().map(|&dim| ty.as_ref().map_or(Vec::new(), |ty| shape(ty, dim)));
            interface.unknowns.push((handle, shapes.collect()));
        } else {
            interface.functionals.push(handle);
        }
    }
    Some(interface)
}

/// The first struct, with no attributes but its derives.
fn structure(tokens: &[TokenTree]) -> Option<syn::ItemStruct> {
    let keyword = tokens.iter().position(|token| matches!(token, TokenTree::Ident(word) if word == "struct"))?;
    let end = keyword + tokens[keyword..].iter().position(ends_item)?;
    let start = tokens[..keyword].iter().rposition(ends_item).map_or(0, |position| position + 1);
    has_short_types(&tokens[keyword..=end]).then_some(())?;
    let mut item: syn::ItemStruct = syn::parse2(tokens[start..=end].iter().cloned().collect()).ok()?;
    item.attrs.retain(|attribute| attribute.path().is_ident("derive"));
    item.fields.iter_mut().for_each(|field| field.attrs.clear());
    (item.generics.const_params().count() == item.generics.params.len()).then_some(item)
}

/// Whether the generics and each member's type are short enough for syn. `tokens` run from `struct` to the body.
fn has_short_types(tokens: &[TokenTree]) -> bool {
    let is = |mark: char| move |token: &TokenTree| matches!(token, TokenTree::Punct(punct) if punct.as_char() == mark);
    let is_short = |tokens: &[TokenTree]| require_short(&tokens.iter().cloned().collect()).is_ok();
    let [head @ .., TokenTree::Group(body)] = tokens else { return is_short(tokens) };
    let body: Vec<TokenTree> = body.stream().into_iter().collect();
    is_short(head) && body.split(is(',')).filter_map(|member| member.splitn(2, is(':')).last()).all(is_short)
}

fn ends_item(token: &TokenTree) -> bool {
    match token {
        TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
        TokenTree::Punct(punct) => punct.as_char() == ';',
        _ => false,
    }
}

/// The numbers in `[dim(…)]`.
fn dimensions(token: &TokenTree) -> Option<Vec<usize>> {
    let TokenTree::Group(attribute) = token else { return None };
    let list: syn::MetaList = syn::parse2(attribute.stream()).ok()?;
    let numbers = list.tokens.into_iter().filter_map(|token| token.to_string().parse().ok());
    list.path.is_ident("dim").then(|| numbers.collect())
}

fn shape(ty: &Type, dim: usize) -> Vec<usize> {
    let Type::Array(array) = ty else { return Vec::new() };
    [vec![length(&array.len, dim).unwrap_or(dim)], shape(&array.elem, dim)].concat()
}

fn length(expression: &Expr, dim: usize) -> Option<usize> {
    match expression {
        Expr::Lit(syn::ExprLit { lit: Lit::Int(number), .. }) => number.base10_parse().ok(),
        Expr::Path(name) if name.path.is_ident("DIM") => Some(dim),
        Expr::Paren(inner) => length(&inner.expr, dim),
        Expr::Binary(binary) => {
            let (a, b) = (length(&binary.left, dim)?, length(&binary.right, dim)?);
            match binary.op {
                BinOp::Add(_) => a.checked_add(b),
                BinOp::Sub(_) => a.checked_sub(b),
                BinOp::Mul(_) => a.checked_mul(b),
                BinOp::Div(_) => a.checked_div(b),
                _ => None,
            }
        }
        _ => None,
    }
}
