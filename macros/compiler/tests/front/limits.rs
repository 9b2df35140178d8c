//! No input makes the front end panic, overflow its stack or hang.

use proptest::prelude::*;
use proptest::sample::Index;

use crate::cases;
use crate::support::{findings, lowered, scheme, seeded};

fn in_cell(body: &str) -> String {
    scheme(3, &format!("functional j {{ cell {{ {body} }} }}"))
}

/// `first`, then `step` with each number up to `count` for `#` and the one before for `@`.
fn repeated(first: &str, step: &str, count: usize) -> String {
    let steps = (1..=count).map(|k| step.replace('#', &k.to_string()).replace('@', &(k - 1).to_string()));
    first.to_owned() + &steps.collect::<String>()
}

#[test]
fn absurd_input_meets_a_stated_limit() {
    let nested = |open: &str, close: &str, depth: usize| format!("{}u{}", open.repeat(depth), close.repeat(depth));
    let bodies = [
        nested("(", ")", 500),
        nested("-", "", 50_000),
        nested("", ".sin()", 50_000),
        "if u > 0 { 1 } else ".repeat(5_000) + "{ 0 }",
        nested("[", "]", 20),
        nested("grad(", ")", 12),
        nested("dx(", ", 0)", 20),
        "[0; 1e18][0]".into(),
        "det([[u; 7]; 7])".into(),
        "fn own(a) { a(a) } own(own)".into(),
        repeated("fn f0(a) { a }", "fn f#(a) { f@(a) }", 1_000) + "f1000(u)",
        repeated("fn f0(a) { a }", "fn f#(a) { f@(a) + f@(a) }", 60) + "f60(u)",
        repeated("let a = [[u; 64]; 64] + outer([w[0]; 64], [x[0]; 64]);", "let a = dot(a, a);", 100) + "a[0][0]",
        repeated("let a = exp(u * c) / det(grad(w));", "let a = div(grad(a)) / a;", 8) + "a",
        repeated("let a = u > 0;", "let a = a && a;", 60) + "if a { 1 } else { 0 }",
    ];
    let items = [
        "unknown p: [[f64; 1000]; 1000] in Dg, test q;".into(),
        format!("#[doc = {}1] functional j {{}}", "-".repeat(50_000)),
        repeated("", "unknown p#: f64 in Dg, test q#;", 2_000),
        repeated("", "unknown p#: [f64; 4096] in Dg, test q#;", 1_000),
    ];
    for text in bodies.iter().map(|body| in_cell(body)).chain(items.iter().map(|items| scheme(3, items))) {
        let errors = findings(&text).expect_err(&text);
        assert!(errors.len() == 1 && errors[0].message.contains("limit"), "{errors:?}");
    }
}

#[test]
fn long_input_is_within_the_limits() {
    let sum = lowered(&in_cell(&repeated("u", " + # * u", 10_000)));
    assert_eq!(sum.functionals[0].blocks[0].items.len(), 10_001);
    let chain = lowered(&in_cell(&(repeated("let a0 = 0;", "let a# = max(a@, 0) + u;", 10_000) + "a10000")));
    assert_eq!(chain.graph.evaluate(&[chain.functionals[0].blocks[0].items[0].value], |_| 1.0), [10_000.0]);
}

#[test]
fn a_hyperelastic_stress_stays_small() {
    let scheme = lowered(&scheme(
        3,
        "let F = I + grad(w);
        let energy = k / 2 * (inner(F, F) - 3) - k * ln(det(F)) + f / 2 * pow(ln(det(F)), 2);
        residual { cell { inner(diff(energy, grad(w)), grad(z)) } }",
    ));
    assert!(scheme.graph.below(&[scheme.residual[0].items[0].value]).len() < 200);
}

const SPARE: [&str; 30] = [
    "u",
    "v",
    "n",
    "0",
    "1e300",
    "-",
    "*",
    "/",
    "==",
    ",",
    ";",
    "[]",
    "()",
    "{}",
    "[u]",
    "(n)",
    "if",
    "let",
    "fn",
    "_",
    "jump",
    "lift",
    "diff",
    "inv",
    "grad",
    "curl",
    "Sbp",
    "Real",
    "interior",
    "#[dim(3)]",
];

/// Words, numbers and single marks, without comments.
fn pieces(text: &str) -> Vec<String> {
    let code: String = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let is_word = |c: &char| c.is_alphanumeric() || "_.".contains(*c);
    let characters: Vec<char> = code.chars().collect();
    characters
        .chunk_by(|a, b| is_word(a) && is_word(b) || a == b && !"()[]{}".contains(*a))
        .map(String::from_iter)
        .collect()
}

#[test]
fn mangled_schemes_never_panic() {
    let cases: Vec<Vec<String>> = cases::all().iter().map(|case| pieces(&case.1)).collect();
    proptest!(seeded(4000), |(case: Index, edits in prop::collection::vec(any::<(Index, Index, u8)>(), 1..4))| {
        let mut pieces = case.get(&cases).clone();
        // Brackets stay balanced, or the lexer would refuse nearly everything.
        let free: Vec<usize> = (0..pieces.len()).filter(|&k| !"()[]{}".contains(pieces[k].trim())).collect();
        for (target, other, how) in edits {
            pieces[*target.get(&free)] = match how % 4 {
                0 => String::new(),
                1 => format!(" {} ", other.get(&SPARE)),
                _ => pieces[*other.get(&free)].clone(),
            };
        }
        if let Err(errors) = findings(&pieces.concat()) {
            prop_assert!(!errors.is_empty() && errors.iter().all(|error| !error.message.is_empty()));
        }
    });
}
