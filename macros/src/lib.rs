//! The procedural macros of `dualform`: a thin shell over `dualform-compiler`.

use dualform_compiler::driver;
use proc_macro::{TokenStream, TokenTree};

/// What `dualform::scheme!` calls, with the path of `dualform` in brackets before the scheme.
#[doc(hidden)]
#[proc_macro]
pub fn scheme(input: TokenStream) -> TokenStream {
    let (root, input) = split(input);
    let lex = |text: &str| text.parse::<TokenStream>().expect("generated code is well formed").into();
    driver::expand(&root.into(), input.into(), lex).into()
}

/// What `dualform::library!` calls, in the same way.
#[doc(hidden)]
#[proc_macro]
pub fn library(input: TokenStream) -> TokenStream {
    let (root, input) = split(input);
    driver::expand_library(&root.into(), input.into()).into()
}

/// The path of `dualform`, and the user's tokens.
fn split(input: TokenStream) -> (TokenStream, TokenStream) {
    let mut tokens = input.into_iter();
    let Some(TokenTree::Group(root)) = tokens.next() else { panic!("call this macro through `dualform`") };
    (root.stream(), tokens.collect())
}
