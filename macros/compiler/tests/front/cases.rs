//! The schemes that the check is tested on all lower.

use dualform_compiler::{lower, syntax};

/// The name and the text of each case.
pub fn all() -> Vec<(String, String)> {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases")).unwrap();
    let read = |path: std::path::PathBuf| (path.display().to_string(), std::fs::read_to_string(path).unwrap());
    let mut cases: Vec<_> = files.map(|file| read(file.unwrap().path())).collect();
    cases.sort();
    assert!(!cases.is_empty());
    cases
}

#[test]
fn every_case_lowers_without_warnings() {
    let mut findings = Vec::new();
    for (name, text) in all() {
        let scheme = syntax::parse_text(&text).unwrap_or_else(|error| panic!("{name}: {error}"));
        let found = lower::lower(&scheme, scheme.head.dims[0]).map_or_else(|errors| errors, |(_, warnings)| warnings);
        findings.extend(found.iter().map(|finding| format!("{name}: {finding}")));
    }
    assert!(findings.is_empty(), "{}", findings.join("\n"));
}
