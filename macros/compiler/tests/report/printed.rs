//! Reads the text of a report back.

use dualform_compiler::graph::{Kind, Symbol};
use dualform_compiler::model::Scheme;
use dualform_compiler::symbolic::{self, Role};
use dualform_compiler::{lower, syntax};

use crate::Case;

/// A block of a report.
pub struct Block {
    pub head: String,
    pub remarks: String,
    /// What the braces hold, on one line and without the remarks.
    pub body: String,
}

/// The blocks of the section whose title starts with `section`, under the subtitle that starts with `subsection`.
pub fn blocks(report: &str, section: &str, subsection: &str) -> Vec<Block> {
    let lines: Vec<&str> = report.lines().collect();
    let (mut title, mut subtitle, mut blocks, mut is_open) = ("", "", Vec::<Block>::new(), false);
    for (k, &line) in lines.iter().enumerate() {
        if lines.get(k + 1).is_some_and(|next| next.starts_with("---")) {
            (title, subtitle) = (line, "");
        } else if !line.starts_with("    ") {
            subtitle = if line.ends_with(':') { line } else { subtitle };
        } else if !title.starts_with(section) || !subtitle.starts_with(subsection) {
        } else if line == "    }" {
            is_open = false;
        } else if let Some(block) = blocks.last_mut().filter(|_| is_open) {
            match line.trim().strip_prefix("//") {
                Some(remark) => block.remarks += remark,
                None => block.body += &format!(" {}", line.trim()),
            }
        } else {
            let (head, body) = line.trim().split_once(" {").unwrap();
            is_open = body.is_empty();
            let body = body.strip_suffix('}').unwrap_or("").into();
            blocks.push(Block { head: head.into(), remarks: String::new(), body });
        }
    }
    blocks
}

/// The scheme of `case` with `sections` in place of its own, and with more `members`.
///
/// Of n unknowns, number n + k is the variation of number k, and number 2n + k is its adjoint.
pub fn rewritten(case: &Case, members: &str, sections: &str) -> syntax::Scheme {
    // The derivative of a product means the same to the reader in `Sbp`, but is lowered differently.
    let mut written = syntax::parse_text(&case.source.replace("in Sbp", "in Dg")).unwrap();
    let names = symbolic::Scheme::new(&written, &case.model);
    let originals: Vec<syntax::Unknown> = written.unknowns().cloned().collect();
    written.items.retain(|item| !matches!(item, syntax::Item::Section(_)));
    for role in [Role::Direction, Role::Adjoint] {
        for (k, original) in originals.iter().enumerate() {
            let identifier = |suffix| quote::format_ident!("{}{}", names.variable(role(k)).to_string(), suffix);
            let unknown = syntax::Unknown { name: identifier(""), test: identifier("_test"), ..original.clone() };
            written.items.push(syntax::Item::Unknown(Box::new(unknown)));
        }
    }
    let added = syntax::parse_text(&format!("#[dim({})] struct Added {{ {members} }} {sections}", case.model.dim));
    let added = added.unwrap_or_else(|error| panic!("{}: {error} in {sections}", case.name));
    written.head.members.extend(added.head.members);
    written.items.extend(added.items);
    written
}

pub fn lowered(case: &Case, written: &syntax::Scheme) -> Result<Scheme, String> {
    lower::lower(written, case.model.dim).map(|lowered| lowered.0).map_err(|errors| errors[0].to_string())
}

/// The jet of the original scheme that a jet of a [`rewritten`] one is. The variation is a seed, and the adjoint a test.
pub fn original(case: &Case, jet: Symbol) -> Symbol {
    let count = case.model.unknowns.len() as u16;
    match jet.kind {
        Kind::Unknown => {
            let kind = [Kind::Unknown, Kind::Seed, Kind::Test][usize::from(jet.function / count)];
            Symbol { kind, function: jet.function % count, ..jet }
        }
        _ => jet,
    }
}
