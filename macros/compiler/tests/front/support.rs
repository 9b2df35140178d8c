//! Small schemes around the text under test, and ways to look at what they lower to.

use std::hash::{DefaultHasher, Hash, Hasher};

use dualform_compiler::diagnostic::Diagnostic;
use dualform_compiler::graph::{Id, Symbol};
use dualform_compiler::model::{Block, Scheme, Summand};
use dualform_compiler::{lower, syntax};
use proptest::test_runner::{Config, RngSeed};

/// A scheme with a scalar `u`, a vector `w`, a continuous `c` and some data, and then `items`.
pub fn scheme(dim: usize, items: &str) -> String {
    let residual = if items.contains("residual") { "" } else { "residual { cell { u * v } }" };
    format!(
        "#[dim({dim})] struct S {{ k: f64, b: [f64; DIM], f: Field, g: Field, rho: Piecewise, m: [[f64; 4]; 4] }} \
         unknown u: f64 in Dg, test v; unknown w: [f64; DIM] in Dg, test z; unknown c: f64 in Cg, test d; \
         {items} {residual}"
    )
}

pub fn lowered(text: &str) -> Scheme {
    lower::from_text(text).unwrap_or_else(|errors| panic!("{}\nin {text}", errors[0]))
}

/// The errors of a scheme, or else its warnings, in the first of its dimensions.
pub fn findings(text: &str) -> Result<Vec<Diagnostic>, Vec<Diagnostic>> {
    let scheme = syntax::parse_text(text).map_err(|error| vec![error])?;
    lower::lower(&scheme, scheme.head.dims[0]).map(|(_, warnings)| warnings)
}

/// Asserts that there is one finding, under the text between « and », and that it says `phrase`.
#[track_caller]
pub fn assert_one(marked: &str, phrase: &str, select: fn(&str) -> Vec<Diagnostic>) {
    let text = marked.replace(['«', '»'], "");
    let found = select(&text);
    assert_eq!(found.len(), 1, "{found:#?}\nin {marked}");
    let (start, end) = (found[0].source.first.byte_range().start, found[0].source.last.byte_range().end);
    assert_eq!(format!("{}«{}»{}", &text[..start], &text[start..end], &text[end..]), marked, "{}", found[0]);
    assert!(found[0].message.contains(phrase), "{}\nin {marked}", found[0]);
}

#[track_caller]
pub fn assert_error(marked: &str, phrase: &str) {
    assert_one(marked, phrase, |text| findings(text).err().unwrap_or_default());
}

/// A number between 0.2 and 0.9 that depends on the jet alone.
pub fn arbitrary(jet: Symbol) -> f64 {
    let mut hasher = DefaultHasher::new();
    jet.hash(&mut hasher);
    0.2 + 0.7 * (hasher.finish() as f64 / u64::MAX as f64)
}

/// The sum of the terms of a block, at arbitrary jets.
pub fn total(scheme: &Scheme, block: &Block<Summand>) -> f64 {
    let terms: Vec<Id> = block.items.iter().map(|term| term.value).collect();
    scheme.graph.evaluate(&terms, arbitrary).iter().sum()
}

/// The values of scalar expressions, where `leaf` gives the jets.
pub fn values(dim: usize, region: &str, exprs: &[&str], leaf: impl Fn(Symbol) -> f64) -> Vec<f64> {
    let blocks: String = exprs.iter().map(|expr| format!("{region} {{ 1 * {{ {expr} }} }}")).collect();
    let scheme = lowered(&scheme(dim, &format!("functional j {{ {blocks} }}")));
    let roots: Vec<Id> = scheme.functionals[0].blocks.iter().map(|block| block.items[0].value).collect();
    scheme.graph.evaluate(&roots, leaf)
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, what: &str) {
    assert!((found - expected).abs() <= 1e-11 * (1.0 + expected.abs()), "{what}: {found} is not {expected}");
}

/// The same `cases` random inputs on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2007), failure_persistence: None, ..Config::default() }
}
