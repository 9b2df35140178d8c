//! Errors and warnings under the user's tokens, by the means that stable Rust has.

use crate::diagnostic::{Diagnostic, Source};
use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};

/// An item that fails to compile with the message. rustc underlines from its first token to its last.
pub fn error(Diagnostic { source, message }: &Diagnostic) -> TokenStream {
    let path = quote_spanned!(source.first=> compile_error!);
    let argument = quote_spanned!(source.last=> { #message });
    quote!(#path #argument)
}

/// An item that warns with the message. It reads a deprecated field, and the two ends of that read have the two spans.
pub fn warning(Diagnostic { source: Source { first, last }, message }: &Diagnostic) -> TokenStream {
    let (value, field) = (Ident::new("dualform_scheme", *first), Ident::new("warning", *last));
    quote! {
        const _: () = {
            struct Scheme {
                #[deprecated(note = #message)]
                warning: (),
            }
            let _: fn(Scheme) = |#value| #value.#field;
        };
    }
}
