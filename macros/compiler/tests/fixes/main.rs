//! Blame, fixes and `#[repair]`.

mod advice;
mod messages;
mod repairs;

use dualform_compiler::driver::expand;
use dualform_compiler::repair::Checked;
use dualform_compiler::syntax::parse_text;
use proc_macro2::{TokenStream, TokenTree};

/// The body of the `scheme!` in one of the cases.
fn case(name: &str) -> String {
    let text = std::fs::read_to_string(format!("{}/tests/cases/{name}.rs", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let body = text.split_once("scheme! {").unwrap().1;
    body.rsplit_once('}').unwrap().0.into()
}

/// A case with some of its text replaced.
fn changed(name: &str, changes: &[(&str, &str)]) -> String {
    changes.iter().fold(case(name), |text, (old, new)| {
        assert!(text.contains(old), "`{old}` is not in {name}");
        text.replace(old, new)
    })
}

fn checked(text: &str) -> Checked {
    Checked::lower(parse_text(text).unwrap()).unwrap_or_else(|| panic!("this has a mistake: {text}"))
}

/// The errors of the macro for a scheme, each with the text that it underlines.
fn errors(text: &str) -> Vec<String> {
    let expansion = expand(&"dualform".parse().unwrap(), text.parse::<TokenStream>().unwrap(), |_| TokenStream::new());
    let tokens: Vec<TokenTree> = expansion.into_iter().collect();
    let error = |tokens: &[TokenTree]| match tokens {
        [TokenTree::Ident(name), _, TokenTree::Group(argument)] if name == "compile_error" => {
            let message = syn::parse2::<syn::LitStr>(argument.stream()).unwrap().value();
            let underlined = name.span().join(argument.span()).and_then(|span| span.source_text());
            Some(format!("error: {message}\nunder: {}\n", underlined.unwrap_or_default()))
        }
        _ => None,
    };
    tokens.windows(3).filter_map(error).collect()
}
