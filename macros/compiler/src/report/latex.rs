//! A report as the body of a LaTeX document. It needs `amsmath` alone.

use super::document::{Block, Equation, Line, Part, Scope};

/// The length of source after which a formula goes on in a new row.
const ROW: usize = 170;

pub fn typeset(title: &str, parts: &[Part]) -> String {
    let mut text = format!("\\section*{{{}}}\n", prose(title));
    for (k, part) in parts.iter().enumerate() {
        let is_item = |k: Option<usize>| matches!(k.and_then(|k| parts.get(k)), Some(Part::Item(..)));
        text += &match part {
            Part::Section(title) => format!("\n\\subsection*{{{}}}\n", prose(title)),
            Part::Subsection(title) => format!("\n\\subsubsection*{{{}}}\n", prose(title)),
            Part::Prose(words) => format!("\n{}\n", prose(words)),
            Part::Item(words, details) => {
                let open = if is_item(k.checked_sub(1)) { "" } else { "\\begin{itemize}\n" };
                let close = if is_item(Some(k + 1)) { "" } else { "\\end{itemize}\n" };
                let details: String = details.iter().map(|line| format!("\\par {}\n", prose(line))).collect();
                format!("{open}\\item {}\n{details}{close}", prose(words))
            }
            Part::Block(own) => block(own),
        };
    }
    text
}

/// Words, with what backticks enclose in a typewriter font.
fn prose(words: &str) -> String {
    let run = |(k, run): (usize, &str)| if k % 2 == 0 { escaped(run) } else { format!("\\texttt{{{}}}", escaped(run)) };
    words.split('`').enumerate().map(run).collect()
}

fn escaped(text: &str) -> String {
    let escape = |character| match character {
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        '…' => r"\dots{}".into(),
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{character}"),
        _ => character.to_string(),
    };
    text.chars().map(escape).collect()
}

fn block(Block { head, lines }: &Block) -> String {
    let remark =
        |line: &Line| if let Line::Remark(words) = line { format!(" {}", prose(words)) } else { String::new() };
    let mut text =
        format!("\n\\noindent\\texttt{{{}}}:{}\n", escaped(head), lines.iter().map(remark).collect::<String>());
    let rows: Vec<String> = lines.iter().flat_map(|line| rows(pieces(line))).collect();
    if !rows.is_empty() {
        text += &format!("\\begin{{align*}}\n{}\n\\end{{align*}}\n", rows.join(" \\\\\n"));
    }
    text
}

fn rows(pieces: Vec<String>) -> Vec<String> {
    let mut rows: Vec<String> = Vec::new();
    for piece in pieces {
        match rows.last_mut() {
            Some(row) if row.len() + piece.len() <= ROW => *row += &format!(" {piece}"),
            Some(_) => rows.push(format!("&\\quad {piece}")),
            None => rows.push(format!("& {piece}")),
        }
    }
    rows
}

fn pieces(line: &Line) -> Vec<String> {
    match line {
        Line::Remark(_) => Vec::new(),
        Line::Let(name, value) => [vec![name.latex(), ":=".into()], value.latex_pieces()].concat(),
        Line::Integrand(term) => term.latex_pieces(),
        Line::Equation(Equation { left, right, scope }) => {
            let scope = match scope {
                Scope::Everywhere => Vec::new(),
                Scope::WhereZero(term) => vec![format!(r"\quad \text{{where }} {} = 0", term.latex())],
                Scope::Incoming => vec![r"\quad \text{for the incoming waves}".into()],
                Scope::Outgoing => vec![r"\quad \text{for the outgoing waves}".into()],
            };
            let whole = format!("= {}", right.latex());
            let right =
                if whole.len() <= ROW { vec![whole] } else { [vec!["=".into()], right.latex_pieces()].concat() };
            [left.latex_pieces(), right, scope].concat()
        }
    }
}
