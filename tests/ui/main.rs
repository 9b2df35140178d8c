//! The errors and warnings of `scheme!`, as rustc prints them.
//!
//! After a change to a message, `INSTA_UPDATE=always cargo test --test ui` writes the expected output anew.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

/// The library that the tests were built with. A crate of its own for the cases would build every dependency again.
fn library() -> PathBuf {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["test", "--no-run", "--test", "ui", "--message-format=json", "--target-dir"]);
    let output = cargo.arg(Path::new(SCRATCH).parent().unwrap()).current_dir(ROOT).output().unwrap();
    let messages = String::from_utf8(output.stdout).unwrap();
    let found = messages.split('"').find(|text| text.contains("libdualform-") && text.ends_with(".rlib"));
    found.unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr))).replace("\\\\", "\\").into()
}

/// What rustc says of a file that it must refuse, without its closing count.
fn refusal(case: &str, library: &Path) -> String {
    let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc.args([case, "--edition=2024", "--emit=metadata", "--color=never", "-Adead_code", "--out-dir", SCRATCH]);
    rustc.arg(format!("--extern=dualform={}", library.display())).arg("-L").arg(library.parent().unwrap());
    let output = rustc.current_dir(ROOT).output().unwrap();
    assert!(!output.status.success(), "{case} compiles");
    let text = String::from_utf8(output.stderr).unwrap();
    format!("{}\n", text.split("error: aborting due to").next().unwrap().trim_end())
}

#[test]
fn messages() {
    let (library, mut count) = (library(), 0);
    let files = fs::read_dir(format!("{ROOT}/tests/ui/cases")).unwrap().map(|entry| entry.unwrap().path());
    for file in files.filter(|file| file.extension().is_some_and(|extension| extension == "rs")) {
        let printed = refusal(&format!("tests/ui/cases/{}", file.file_name().unwrap().display()), &library);
        if env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
            fs::write(file.with_extension("stderr"), &printed).unwrap();
        }
        let expected = fs::read_to_string(file.with_extension("stderr")).unwrap();
        assert!(printed == expected, "{} gives\n{printed}\nand not\n{expected}", file.display());
        count += 1;
    }
    assert!(count > 0);
}
