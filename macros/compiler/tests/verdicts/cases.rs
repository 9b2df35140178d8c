//! Every file in `tests/cases` gets the verdicts that it expects.

use std::fs;
use std::path::Path;

use crate::{analyse, verdicts};

/// The name and text of each case, in order.
pub fn cases() -> Vec<(String, String)> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases")).unwrap();
    let read = |path: &Path| (path.file_stem().unwrap().display().to_string(), fs::read_to_string(path).unwrap());
    let mut cases: Vec<_> = entries.map(|entry| read(&entry.unwrap().path())).collect();
    cases.sort();
    cases
}

/// The text of one case.
pub fn case(name: &str) -> String {
    cases().into_iter().find(|case| case.0 == name).unwrap().1
}

/// The verdicts that a case expects.
pub fn expected(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| line.strip_prefix("// expect ")).collect()
}

#[test]
fn every_case_gets_its_verdicts_and_places() {
    let mut wrong = Vec::new();
    for (name, text) in cases() {
        let found = verdicts(&text);
        if found != expected(&text) {
            let findings = analyse(&text).functionals.into_iter().flat_map(|judgement| judgement.findings);
            let reasons: Vec<String> = findings.filter_map(|finding| finding.reason).collect();
            wrong.push(format!("{name}: expected {:?}, found {found:?} {reasons:?}", expected(&text)));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
