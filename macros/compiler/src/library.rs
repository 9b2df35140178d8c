//! `library!` and `use`.
//!
//! A macro cannot read another item, so a library becomes a `macro_rules!` macro that holds its tokens. A scheme with
//! `use path::gas;` expands to a call of that macro, which calls `scheme!` again with `@gas { … }` in place of the
//! `use`. A library takes in those that it uses in the same way, so their paths are resolved where they were written.

use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};

use crate::diagnostic::{Diagnostic, Result};
use crate::syntax::cursor::Cursor;

/// The expansion of a `scheme!` that has a `use` left to resolve, or `None` if it is ready to be parsed.
///
/// `root` is the path of the crate `dualform`.
pub fn import(root: &TokenStream, input: &TokenStream) -> Option<TokenStream> {
    let Use { path, name, before, after } = first_use(Cursor::new(input.clone()).ok()?)?;
    Some(quote!(#path! { [#root::scheme] [#before @#name] [#after] }))
}

/// The expansion of `library!`, where `root` is the path of the crate `dualform`.
pub fn define(root: &TokenStream, input: TokenStream) -> Result<TokenStream> {
    let mut cursor = Cursor::new(input.clone())?;
    refuse_dollars(input)?;
    let mut expansion = TokenStream::new();
    while !cursor.is_empty() {
        expansion.extend(module(root, &mut cursor)?);
    }
    Ok(expansion)
}

/// Takes one `mod name { … }`, and returns its expansion.
fn module(root: &TokenStream, cursor: &mut Cursor) -> Result<TokenStream> {
    let start = cursor.position;
    let (attributes, visibility) = (cursor.attributes()?, cursor.visibility());
    attributes.permit(&[])?;
    if !cursor.eat_word("mod") {
        return Err(cursor.expected("`mod`").help("a library is written `library! { pub mod gas { … } }`"));
    }
    let name = cursor.ident("the name of the library")?;
    let (head, body) = (cursor.since(start), cursor.expect_group(Delimiter::Brace, "`{`")?);
    if let Some(Use { path, name, before, after }) = first_use(body.clone()) {
        return Ok(quote!(#path! { [#root::library] [#head] [#before @#name] [#after] }));
    }
    let mut inside = body;
    inside.library_body()?;
    let (docs, body) = (attributes.kept, inside.since(0));

    // An exported macro lands in the root of its crate, so its name must differ from that of any other library.
    let mut hasher = DefaultHasher::new();
    let (span, position) = (name.span(), name.span().start());
    (body.to_string(), span.file(), position.line, position.column).hash(&mut hasher);
    let hidden = format_ident!("__{}_{:016x}", name, hasher.finish());
    let export = (visibility.to_string() == "pub").then(|| quote!(#[doc(hidden)] #[macro_export]));
    let body = Group::new(Delimiter::Brace, body);
    Ok(quote! {
        #export
        #[allow(unused_macros)]
        macro_rules! #hidden {
            ([$($caller:tt)*] [$($before:tt)*] [$($after:tt)*]) => {
                $($caller)*! { $($before)* #body $($after)* }
            };
            ([$($caller:tt)*] [$($head:tt)*] [$($before:tt)*] [$($after:tt)*]) => {
                $($caller)*! { $($head)* { $($before)* #body $($after)* } }
            };
        }
        #docs
        #[doc(inline)]
        #[allow(unused_imports)]
        #visibility use #hidden as #name;
    })
}

/// One library that is asked for, and the tokens around the request.
struct Use {
    path: TokenStream,
    /// The last segment of the path.
    name: Ident,
    before: TokenStream,
    after: TokenStream,
}

/// The first library that is asked for, if its `use` is well formed. The parser reports one that is not.
fn first_use(mut cursor: Cursor) -> Option<Use> {
    while !cursor.sees_word("use") {
        cursor.peek(0)?;
        cursor.position += 1;
    }
    let before = cursor.since(0);
    cursor.position += 1;
    let start = cursor.position;
    cursor.eat("::");
    loop {
        let prefix = cursor.since(start);
        if let Some(mut inside) = cursor.group(Delimiter::Brace) {
            let names = inside.list(|inside| inside.ident("the name of a library")).ok()?;
            let (name, others) = names.split_first()?;
            let (others, rest) = (others.iter().map(|name| quote!(use #prefix #name;)), rest(cursor)?);
            return Some(Use {
                path: quote!(#prefix #name),
                name: name.clone(),
                before,
                after: quote!(#(#others)* #rest),
            });
        }
        let name = cursor.ident("the path of a library").ok()?;
        let path = cursor.since(start);
        if cursor.eat("::") && !cursor.eat("*") {
            continue;
        }
        return Some(Use { path, name, before, after: rest(cursor)? });
    }
}

/// The tokens after the `;` that is next.
fn rest(mut cursor: Cursor) -> Option<TokenStream> {
    cursor.eat(";").then(|| cursor.rest())
}

fn refuse_dollars(tokens: TokenStream) -> Result<()> {
    tokens.into_iter().try_for_each(|token| match token {
        TokenTree::Punct(punct) if punct.as_char() == '$' => {
            Err(Diagnostic::new(punct.span(), "a library cannot hold `$`"))
        }
        TokenTree::Group(group) => refuse_dollars(group.stream()),
        _ => Ok(()),
    })
}
