//! A report as plain text, with its mathematics in the scheme language.

use super::document::{Block, Equation, Line, Part, Scope};
use crate::symbolic::Term;

/// The width that lines are broken at.
const WIDTH: usize = 100;

pub fn typeset(title: &str, parts: &[Part]) -> String {
    let underlined = |title: &str, rule: &str| format!("{title}\n{}\n", rule.repeat(title.chars().count()));
    let mut text = underlined(title, "=");
    let mut previous: Option<&Part> = None;
    for part in parts {
        let is_run =
            matches!((previous, part), (Some(Part::Item(..)), Part::Item(..)) | (Some(Part::Block(_)), Part::Block(_)));
        text += if is_run { "" } else { "\n" };
        text += &match part {
            Part::Section(title) => underlined(title, "-"),
            Part::Subsection(title) => format!("{title}:\n"),
            Part::Prose(words) => filled("", "", unbroken(words)),
            Part::Item(words, details) => {
                let details = details.iter().map(|line| filled("    ", "    ", unbroken(line)));
                filled("- ", "  ", unbroken(words)) + &details.collect::<String>()
            }
            Part::Block(own) => block(own),
        };
        previous = Some(part);
    }
    text
}

/// The words of a sentence, where what backticks enclose is one word.
fn unbroken(words: &str) -> impl Iterator<Item = &str> {
    let mut is_code = false;
    words.split(move |character| {
        is_code ^= character == '`';
        character == ' ' && !is_code
    })
}

/// Lines that hold `pieces` with spaces between them. The first line starts with `first`, and the others with `later`.
fn filled(first: &str, later: &str, pieces: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let (mut text, mut line) = (String::new(), first.to_owned());
    for (k, piece) in pieces.into_iter().enumerate() {
        let piece = piece.as_ref();
        if k > 0 && line.len() + 1 + piece.len() > WIDTH {
            text += &(std::mem::replace(&mut line, later.into()) + "\n");
        } else if k > 0 {
            line.push(' ');
        }
        line += piece;
    }
    text + &line + "\n"
}

fn block(Block { head, lines }: &Block) -> String {
    let is_mathematics = !lines.iter().any(|line| matches!(line, Line::Remark(_)));
    let statements: Vec<Vec<String>> = lines.iter().map(pieces).collect();
    let short = format!("    {head} {{ {} }}\n", statements.concat().join(" "));
    if is_mathematics && short.len() <= WIDTH {
        return short;
    }
    let statement = |(line, pieces): (&Line, Vec<String>)| match line {
        Line::Remark(_) => filled("        // ", "        // ", pieces),
        _ => filled("        ", "            ", pieces.into_iter().flat_map(broken)),
    };
    format!("    {head} {{\n{}    }}\n", lines.iter().zip(statements).map(statement).collect::<String>())
}

/// A piece that is too long for a line, cut at the loosest operators and commas that will do.
fn broken(piece: String) -> Vec<String> {
    const ROOM: usize = WIDTH - 12;
    let (mut depth, mut cuts) = (0, Vec::new());
    for (k, byte) in piece.bytes().enumerate() {
        match byte {
            b'(' | b'[' | b'{' => depth += 2,
            b')' | b']' | b'}' => depth -= 2,
            b' ' if piece[k + 1..].starts_with("+ ") || piece[k + 1..].starts_with("- ") => cuts.push((depth, k)),
            b' ' if piece[..k].ends_with(',') => cuts.push((depth, k)),
            b' ' if piece[k + 1..].starts_with("* ") => cuts.push((depth + 1, k)),
            _ => {}
        }
    }
    let mut pieces = Vec::new();
    let mut start = 0;
    while piece.len() - start > ROOM {
        let reachable = cuts.iter().filter(|cut| (start + ROOM / 3..=start + ROOM).contains(&cut.1));
        let Some(&(_, end)) = reachable.rev().min_by_key(|cut| cut.0) else { break };
        pieces.push(piece[start..end].to_owned());
        start = end + 1;
    }
    pieces.push(piece[start..].to_owned());
    pieces
}

/// A statement, in the pieces between which a line may break.
fn pieces(line: &Line) -> Vec<String> {
    let around = |before: &str, term: &Term, after: &str| {
        let mut pieces = if term.is_zero() { vec!["0".into()] } else { term.pieces() };
        if let Some(first) = pieces.first_mut() {
            first.insert_str(0, before);
        }
        if let Some(last) = pieces.last_mut() {
            last.push_str(after);
        }
        pieces
    };
    match line {
        Line::Remark(words) => unbroken(words).map(str::to_owned).collect(),
        Line::Let(name, value) if value.is_zero() => vec![format!("let {name} = {value};")],
        Line::Let(name, value) => around(&format!("let {name} = "), value, ";"),
        Line::Integrand(term) => around("", term, ""),
        Line::Equation(Equation { left, right, scope }) => {
            let (before, after) = match scope {
                Scope::Everywhere => (String::new(), ";"),
                Scope::WhereZero(term) => (format!("if {term} == 0 {{ "), "; }"),
                Scope::Incoming => ("incoming(".into(), ");"),
                Scope::Outgoing => ("outgoing(".into(), ");"),
            };
            [around(&before, left, ""), vec![around("== ", right, after).join(" ")]].concat()
        }
    }
}
