//! Writes the struct that `Problem::gradient` returns, with a field for each member of the scheme's.

use super::interface::resolve;
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

/// The struct is inside a constant, where it hides none of the user's names. A stand-in may have members of any type, and
/// those get no field.
pub fn expand(root: &TokenStream, scheme: &syn::ItemStruct, is_stand_in: bool) -> TokenStream {
    let (name, (parameters, arguments, _)) = (&scheme.ident, scheme.generics.split_for_impl());
    let is_valid = |field: &&syn::Field| {
        !is_stand_in || {
            let text = field.ty.to_token_stream().to_string();
            let is_known = |word: &str| ["f64", "Field", "Piecewise", "DIM", "dualform"].contains(&word);
            text.split(|c: char| !c.is_alphanumeric())
                .filter(|word| word.starts_with(char::is_alphabetic))
                .all(is_known)
        }
    };
    let (mut fields, mut values) = (Vec::new(), Vec::new());
    for syn::Field { vis, ident, ty, .. } in scheme.fields.iter().filter(is_valid).filter(|field| field.ident.is_some())
    {
        let mut ty = ty.clone();
        resolve(&mut ty, root);
        fields.push(quote! {
            /// The derivative with respect to this member.
            #vis #ident: <#ty as #root::__private::Differentiable>::Derivative
        });
        values.push(quote!(#ident: _members.take::<#ty>()));
    }
    let gradient = format_ident!("GradientOf{name}", span = proc_macro2::Span::call_site());
    quote! {
        const _: () = {
            /// The derivative of an output with respect to each member.
            #[derive(::core::clone::Clone, ::core::fmt::Debug)]
            #[allow(dead_code, non_camel_case_types, non_snake_case)]
            pub struct #gradient #parameters { #(#fields),* }

            impl #parameters #root::__private::HasGradient for #name #arguments {
                type Gradient = #gradient #arguments;

                fn gradient_from(_members: &mut #root::__private::Derivatives) -> Self::Gradient {
                    #gradient { #(#values),* }
                }
            }
        };
    }
}
