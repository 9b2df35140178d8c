//! The quickstart, and what the README and the tutorial quote.

const README: &str = include_str!("../../README.md");
const QUICKSTART: &str = include_str!("../../examples/quickstart.rs");

#[test]
fn the_output_converges_at_twice_the_degree_as_the_readme_shows() {
    let mut cargo = std::process::Command::new(env!("CARGO"));
    let run = cargo.args(["run", "--quiet", "--example", "quickstart"]).output().unwrap();
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
    let table = String::from_utf8(run.stdout).unwrap();
    let orders = table.lines().skip(1).map(|row| row.split_whitespace().last().unwrap().parse::<f64>().unwrap());
    assert_eq!(orders.map(f64::round).collect::<Vec<_>>(), [2.0, 4.0, 6.0]);
    assert!(README.contains(&table), "the README should show:\n{table}");
}

#[test]
fn the_readme_shows_the_scheme() {
    let (start, end) = (QUICKSTART.find("scheme! {").unwrap(), QUICKSTART.find("\nfn main").unwrap());
    assert!(README.contains(&QUICKSTART[start..end]));
}

/// The tests of the diagnostics keep the message of this case true.
#[test]
fn the_readme_shows_the_error_for_one_changed_sign() {
    let case = include_str!("../ui/cases/quickstart_with_one_sign_changed.rs");
    assert_eq!(case, QUICKSTART.replace("- avg(dn(v))", "+ avg(dn(v))"));
    let message = include_str!("../ui/cases/quickstart_with_one_sign_changed.stderr")
        .replace("tests/ui/cases/quickstart_with_one_sign_changed.rs", "examples/quickstart.rs");
    assert!(README.contains(&message), "the README should show:\n{message}");
}

#[test]
fn the_tutorial_shows_the_error_for_the_plain_flux() {
    let (page, case) = (include_str!("../../docs/tutorial.md"), include_str!("../ui/cases/tutorial_plain_flux.rs"));
    assert!(page.replace(" + k * sigma * t }", " }").contains(case.trim_end_matches("fn main() {}\n")));
    let quoted = page.split("```text\n").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    assert!(include_str!("../ui/cases/tutorial_plain_flux.stderr").starts_with(quoted));
}
