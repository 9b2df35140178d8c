//! The procedural macros of `dualform`: a thin shell over `dualform-compiler`.

use dualform_compiler::driver;
use proc_macro::{TokenStream, TokenTree};

/// What `dualform::scheme!` calls, with the path of `dualform` in brackets before the scheme.
#[doc(hidden)]
#[proc_macro]
pub fn scheme(input: TokenStream) -> TokenStream {
    let mut tokens = input.into_iter();
    let Some(TokenTree::Group(root)) = tokens.next() else { panic!("call this macro as `dualform::scheme!`") };
    let lex = |text: &str| text.parse::<TokenStream>().expect("generated code is well formed").into();
    driver::expand(&root.stream().into(), tokens.collect::<TokenStream>().into(), lex).into()
}

/// Defines modules of `let`s and `fn`s that schemes bring in with `use`, from this crate or another.
#[proc_macro]
pub fn library(input: TokenStream) -> TokenStream {
    driver::expand_library(input.into()).into()
}
