//! The passes in order: from the tokens of `scheme!` to its expansion.

mod findings;
mod lints;
mod messages;
mod salvage;

use crate::derive::derive;
use crate::diagnostic::Diagnostic;
use crate::emit::{self, Compiled, Handle, Interface};
use crate::model::Scheme;
use crate::repair::{Checked, repair};
use crate::report::Report;
use crate::{library, lower, syntax};
use messages::Messages;
use proc_macro2::TokenStream;
use quote::quote;

/// Turns source text into tokens. A macro passes rustc's own lexer, which is optimised when the macro is not.
pub type Lexer = fn(&str) -> TokenStream;

/// The expansion of `scheme! { input }`, errors and warnings included. `root` is the path of the crate `dualform`.
pub fn expand(root: &TokenStream, input: TokenStream, lex: Lexer) -> TokenStream {
    if let Some(import) = library::import(root, &input) {
        return import;
    }
    let mut messages = Messages::default();
    let items = match compile(input.clone(), lex, &mut messages) {
        Some((interface, compiled)) => Some(interface.expand(root, &compiled)),
        None => salvage::interface(input).map(|interface| interface.stand_in(root)),
    };
    let messages = messages.into_items();
    quote!(#messages #items)
}

/// The expansion of `library! { input }`. `root` is the path of the crate `dualform`.
pub fn expand_library(root: &TokenStream, input: TokenStream) -> TokenStream {
    library::define(root, input).unwrap_or_else(|error| emit::error(&error))
}

/// The compiled scheme in each dimension, unless `messages` has gained an error.
fn compile(input: TokenStream, lex: Lexer, messages: &mut Messages) -> Option<(Interface, Vec<Compiled>)> {
    let written = syntax::parse(input).map_err(|error| messages.error(error)).ok()?;

    let mut schemes = Vec::new();
    for &dim in &written.head.dims {
        messages.enter(dim);
        match lower::lower(&written, dim) {
            Ok((scheme, warnings)) => {
                warnings.into_iter().for_each(|warning| messages.warning(warning));
                schemes.push(scheme);
            }
            Err(errors) => errors.into_iter().for_each(|error| messages.error(error)),
        }
    }
    messages.is_free_of_errors().then_some(())?;

    let checked = Checked::new(written, schemes);
    let (checked, additions) =
        if checked.written.head.repair.is_some() { repair(checked) } else { (checked, Vec::new()) };
    lints::report(&checked.schemes, findings::findings(&checked).into_iter(), messages);
    messages.is_free_of_errors().then_some(())?;

    let Checked { written, schemes, analyses } = checked;
    let repairs: Vec<String> = additions.iter().map(|addition| addition.in_its_form(&written)).collect();
    let interface = interface(&written, &schemes);
    let mut compiled = Vec::new();
    for (mut scheme, analysis) in schemes.into_iter().zip(analyses) {
        messages.enter(scheme.dim);
        let report = Report::new(&written, &scheme, &analysis, &repairs);
        let code = kernels(&mut scheme).map_err(|error| messages.error(error)).ok()?;
        compiled.push(Compiled {
            members: written.head.members.iter().map(|member| (member.name.clone(), member.kind)).collect(),
            verdicts: analysis.functionals.iter().map(|judgement| judgement.verdict).collect(),
            report: report.text(),
            report_latex: report.latex(),
            tokens: lex(&code),
            code,
        });
    }
    Some((interface, compiled))
}

/// The source of the kernels of `scheme`, and of the tables that describe them.
fn kernels(scheme: &mut Scheme) -> Result<String, Diagnostic> {
    let too_large = |scheme: &Scheme| {
        Diagnostic::new(scheme.residual_source, "the derivatives of this scheme are too large to compile")
            .help("give a quantity that is differentiated many times an unknown of its own")
    };
    let derived = derive(scheme);
    if scheme.graph.is_full() {
        return Err(too_large(scheme));
    }
    let code = emit::module(scheme, &derived);
    if scheme.graph.is_full() { Err(too_large(scheme)) } else { Ok(code) }
}

fn interface(written: &syntax::Scheme, schemes: &[Scheme]) -> Interface {
    let unknowns = written.unknowns().enumerate().map(|(k, unknown)| {
        let shapes = schemes.iter().map(|scheme| scheme.unknowns[k].shape.clone()).collect();
        (Handle { docs: unknown.docs.clone(), name: unknown.name.clone() }, shapes)
    });
    let functionals =
        written.functionals().map(|output| Handle { docs: output.docs.clone(), name: output.name.clone() });
    Interface {
        item: written.head.item.clone(),
        dims: written.head.dims.clone(),
        unknowns: unknowns.collect(),
        functionals: functionals.collect(),
    }
}
