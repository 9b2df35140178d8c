//! Writes what users name: the struct, the handles of its unknowns and functionals, and its `Scheme` implementations.

use crate::check::Verdict;
use crate::graph::Kind;
use proc_macro2::{Ident, Literal, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;

/// What the rest of a program sees of a scheme.
#[derive(Clone)]
pub struct Interface {
    /// The struct, without the attributes that only `scheme!` knows.
    pub item: syn::ItemStruct,
    /// The dimensions. Whatever differs between them is listed in this order.
    pub dims: Vec<usize>,
    /// The unknowns, each with its shape in each dimension.
    pub unknowns: Vec<(Handle, Vec<Vec<usize>>)>,
    /// The functionals.
    pub functionals: Vec<Handle>,
}

/// The name and the documentation of an unknown or a functional.
#[derive(Clone)]
pub struct Handle {
    /// Its doc comments.
    pub docs: Vec<syn::Attribute>,
    /// Its name in the scheme.
    pub name: Ident,
}

/// All that the compiler has made of a scheme in one dimension.
pub struct Compiled {
    /// The name and the kind of each member.
    pub members: Vec<(Ident, Kind)>,
    /// The verdict on each functional.
    pub verdicts: Vec<Verdict>,
    /// The analysis, as text.
    pub report: String,
    /// The same as LaTeX.
    pub report_latex: String,
    /// The items of the module that holds `FORM`, as text.
    pub code: String,
    /// The same as tokens.
    pub tokens: TokenStream,
}

impl Interface {
    /// The expansion, with one entry of `compiled` for each dimension. `root` is the path of the crate `dualform`.
    pub fn expand(&self, root: &TokenStream, compiled: &[Compiled]) -> TokenStream {
        let verdict = |k: usize| {
            let variants = compiled.iter().map(|compiled| format_ident!("{}", format!("{:?}", compiled.verdicts[k])));
            self.by_dimension(variants.map(|variant| quote!(#root::Verdict::#variant)))
        };
        let front = self.front(root, verdict, compiled);
        let schemes = self.dims.iter().zip(compiled).map(|(&dim, compiled)| self.scheme(root, dim, compiled));
        quote!(#front #(#schemes)*)
    }

    /// An expansion with the same names and types and no kernels. It goes with an error, so that rustc finds nothing
    /// more to complain of where the scheme is used.
    pub fn stand_in(&self, root: &TokenStream) -> TokenStream {
        let front = self.front(root, |_| quote!(#root::Verdict::Unchecked), &[]);
        let name = &self.item.ident;
        let (parameters, arguments, _) = self.item.generics.split_for_impl();
        quote! {
            #front
            impl #parameters #root::Scheme for #name #arguments {
                const FORM: &'static #root::__private::generated::Form = #root::__private::STAND_IN;
                const CODE: &'static str = "";

                fn members(&self) -> #root::__private::Members {
                    #root::__private::Members::new()
                }
            }
        }
    }

    /// The parameter `DIM`, if the struct has it.
    fn parameter(&self) -> Option<&Ident> {
        self.item.generics.const_params().next().map(|parameter| &parameter.ident)
    }

    /// The type of the scheme in one dimension.
    fn in_dimension(&self, dim: usize) -> TokenStream {
        let (name, dim) = (&self.item.ident, Literal::usize_unsuffixed(dim));
        if self.parameter().is_some() { quote!(#name<#dim>) } else { quote!(#name) }
    }

    /// An expression that takes one of `values`, according to the dimension.
    fn by_dimension(&self, values: impl Iterator<Item = TokenStream>) -> TokenStream {
        let values: Vec<TokenStream> = values.collect();
        let Some(parameter) = self.parameter() else { return quote!(#(#values)*) };
        let dims = self.dims.iter().map(|&dim| Literal::usize_unsuffixed(dim));
        let message = format!("the `#[dim]` of `{}` does not list this dimension", self.item.ident);
        quote!(match #parameter { #(#dims => #values,)* _ => ::core::panic!(#message) })
    }

    /// The struct and its inherent items. A stand-in has nothing `compiled`.
    fn front(&self, root: &TokenStream, verdict: impl Fn(usize) -> TokenStream, compiled: &[Compiled]) -> TokenStream {
        let (item, name, visibility) = (self.item(root, compiled), &self.item.ident, &self.item.vis);
        let (parameters, arguments, _) = self.item.generics.split_for_impl();
        let unknowns = (0..self.unknowns.len()).map(|k| self.unknown(root, k));
        let functionals = self.functionals.iter().enumerate().map(|(k, handle)| {
            let (head, text, verdict) = (handle.head("functional", visibility), handle.text(), verdict(k));
            quote!(#head: #root::Functional<Self> = #root::__private::functional(#k, #text, #verdict);)
        });
        let string = |of: fn(&Compiled) -> &String| match compiled {
            [] => quote!(""),
            _ => self.by_dimension(compiled.iter().map(|compiled| of(compiled).to_token_stream())),
        };
        let gradient = super::gradient::expand(root, &self.item, compiled.is_empty());
        let (report, latex) = (string(|compiled| &compiled.report), string(|compiled| &compiled.report_latex));
        quote! {
            #item
            impl #parameters #name #arguments {
                #(#functionals)*

                /// The verdicts on this scheme, its linearisation, and its discrete and continuous adjoints.
                #[must_use]
                pub const fn report() -> &'static str {
                    #report
                }

                /// The same as `report`, as the body of a LaTeX document that loads `amsmath`.
                #[must_use]
                #visibility const fn report_latex() -> &'static str {
                    #latex
                }
            }
            #(#unknowns)*
            #gradient
        }
    }

    /// The struct, with `Clone` and `Debug`, the reports after its documentation, and the names in its types resolved.
    fn item(&self, root: &TokenStream, compiled: &[Compiled]) -> TokenStream {
        let mut item = self.item.clone();
        if !compiled.is_empty() {
            let reports: String =
                compiled.iter().map(|compiled| format!("\n```text\n{}```\n", compiled.report)).collect();
            let text = format!("\n\n# Report\n{reports}");
            item.attrs.push(syn::parse_quote!(#[doc = #text]));
        }
        item.fields.iter_mut().for_each(|field| resolve(&mut field.ty, root));
        let derives = item.attrs.iter().filter(|attribute| attribute.path().is_ident("derive"));
        let derived: Vec<TokenTree> =
            derives.filter_map(|derive| derive.meta.require_list().ok()).flat_map(|list| list.tokens.clone()).collect();
        let lacks = |name: &str| !derived.iter().any(|token| matches!(token, TokenTree::Ident(ident) if ident == name));
        let clone = lacks("Clone").then(|| quote!(#[derive(::core::clone::Clone)]));
        let debug = lacks("Debug").then(|| quote!(#[derive(::core::fmt::Debug)]));
        quote!(#clone #debug #item)
    }

    /// The handle of unknown number `k`.
    fn unknown(&self, root: &TokenStream, k: usize) -> TokenStream {
        let (handle, shapes) = &self.unknowns[k];
        let (name, head, text) = (&self.item.ident, handle.head("unknown", &self.item.vis), handle.text());
        let (parameters, arguments, _) = self.item.generics.split_for_impl();
        let constant = |ty| quote!(#head: #root::Unknown<Self, #ty> = #root::__private::unknown(#k, #text););
        if let Some(lengths) = self.common_lengths(shapes) {
            let constant = constant(array(lengths));
            return quote!(impl #parameters #name #arguments { #constant });
        }
        // Stable Rust cannot compute a length from `DIM`, so a trait gives the type in each dimension.
        let type_of = quote!(#root::__private::TypeOfUnknown<#k>);
        let constant = constant(quote!(<Self as #type_of>::Value));
        let schemes = self.dims.iter().map(|&dim| self.in_dimension(dim));
        let types = shapes.iter().map(|shape| array(shape.iter().map(ToTokens::to_token_stream).collect()));
        quote! {
            #(impl #type_of for #schemes { type Value = #types; })*
            impl #parameters #name #arguments where Self: #type_of { #constant }
        }
    }

    /// The lengths that give `shapes` in all dimensions, if each is a number or `DIM`.
    fn common_lengths(&self, shapes: &[Vec<usize>]) -> Option<Vec<TokenStream>> {
        let length = |(axis, first): (usize, &usize)| {
            if shapes.iter().all(|shape| shape[axis] == *first) {
                Some(first.to_token_stream())
            } else {
                let follows_dim = shapes.iter().zip(&self.dims).all(|(shape, &dim)| shape[axis] == dim);
                follows_dim.then(|| self.parameter().to_token_stream())
            }
        };
        shapes[0].iter().enumerate().map(length).collect()
    }

    /// The implementation of `Scheme` in one dimension.
    fn scheme(&self, root: &TokenStream, dim: usize, compiled: &Compiled) -> TokenStream {
        let (scheme, Compiled { members, code, tokens, .. }) = (self.in_dimension(dim), compiled);
        let members = members.iter().map(|(name, kind)| match kind {
            Kind::Field => quote!(#root::__private::Member::field(&self.#name)),
            Kind::Piecewise => quote!(#root::__private::Member::piecewise(&self.#name)),
            _ => quote!(#root::__private::Member::constant(&self.#name)),
        });
        // A module sees none of the user's names. It is inside the constant, where it hides none of them either.
        quote! {
            impl #root::Scheme for #scheme {
                const FORM: &'static #root::__private::generated::Form = {
                    #[allow(clippy::approx_constant, clippy::eq_op)]
                    mod kernels {
                        use #root::__private::generated::*;
                        #tokens
                    }
                    kernels::FORM
                };
                const CODE: &'static str = #code;

                fn members(&self) -> #root::__private::Members {
                    ::core::convert::From::from([#(#members),*])
                }
            }
        }
    }
}

impl Handle {
    fn text(&self) -> String {
        self.name.unraw().to_string()
    }

    /// The constant up to its type.
    fn head(&self, noun: &str, visibility: &syn::Visibility) -> TokenStream {
        // Editors lead from the constant to the name, but rustc knows that a macro made it and never calls it unused.
        let constant = Ident::new(&self.text().to_uppercase(), Span::call_site().located_at(self.name.span()));
        let (docs, summary) = (&self.docs, format!("The {noun} `{}`.", self.text()));
        let docs = if docs.is_empty() { quote!(#[doc = #summary]) } else { quote!(#(#docs)*) };
        quote!(#docs #visibility const #constant)
    }
}

fn array(lengths: Vec<TokenStream>) -> TokenStream {
    lengths.iter().rev().fold(quote!(f64), |entry, length| quote!([#entry; #length]))
}

/// Puts the path of the crate before a bare `Field` or `Piecewise`.
pub(super) fn resolve(ty: &mut syn::Type, root: &TokenStream) {
    let first = ty.to_token_stream().into_iter().next();
    if matches!(first, Some(TokenTree::Ident(name)) if name == "Field" || name == "Piecewise") {
        *ty = syn::Type::Verbatim(quote!(#root::#ty));
    }
}
