//! The report. What it prints is read back as a scheme, and compared with the scalar graph and with the check.

mod continuous;
mod forms;
mod papers;
mod printed;
mod sample;
mod terms;
mod unusual;

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use dualform_compiler::check::{Analysis, check};
use dualform_compiler::report::Report;
use dualform_compiler::{lower, model, syntax};

/// A scheme in its first dimension, and all that has been made of it.
struct Case {
    name: String,
    source: String,
    model: model::Scheme,
    analysis: Analysis,
    text: String,
    latex: String,
}

impl Case {
    fn new(name: &str, source: &str) -> Case {
        let written = syntax::parse_text(source).unwrap_or_else(|error| panic!("{name}: {error}"));
        let lowered = lower::lower(&written, written.head.dims[0]);
        let (model, _) = lowered.unwrap_or_else(|errors| panic!("{name}: {}", errors[0]));
        let analysis = check(&model);
        let report = Report::new(&written, &model, &analysis, &[]);
        Case { name: name.into(), source: source.into(), text: report.text(), latex: report.latex(), model, analysis }
    }
}

/// The name and the source of the check's cases, and of those that are here for the report alone.
static SOURCES: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
    let folders =
        ["tests/cases", "tests/report/cases"].map(|folder| Path::new(env!("CARGO_MANIFEST_DIR")).join(folder));
    let paths = folders.iter().flat_map(|folder| fs::read_dir(folder).unwrap()).map(|entry| entry.unwrap().path());
    let read = |path: &Path| (path.file_stem().unwrap().display().to_string(), fs::read_to_string(path).unwrap());
    let mut sources: Vec<_> = paths.map(|path| read(&path)).collect();
    sources.sort();
    sources
});

fn case(name: &str) -> Case {
    Case::new(name, &SOURCES.iter().find(|source| source.0 == name).unwrap().1)
}

#[test]
fn all_that_is_printed_for_every_case_is_true() {
    let mut wrong = Vec::new();
    for (name, source) in SOURCES.iter() {
        let case = Case::new(name, source);
        let outcomes = [forms::verify(&case), continuous::verify(&case), verify_latex(&case.latex)];
        wrong.extend(outcomes.into_iter().filter_map(Result::err).map(|error| format!("{}: {error}", case.name)));
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// Whether groups, delimiters and environments are balanced.
fn verify_latex(latex: &str) -> Result<(), String> {
    let unescaped = latex.replace(r"\\", "").replace(r"\{", "").replace(r"\}", "");
    let pairs = [("{", "}"), (r"\left", r"\right"), (r"\begin", r"\end")];
    match pairs.iter().find(|(open, close)| unescaped.matches(open).count() != unescaped.matches(close).count()) {
        Some((open, _)) => Err(format!("a `{open}` is not closed in\n{latex}")),
        None => Ok(()),
    }
}
