//! The schemes in the manual's page on the language lower as they stand.

use dualform_compiler::{lower, syntax};

#[test]
fn the_examples_lower_in_all_their_dimensions() {
    let page = include_str!("../../../../docs/language.md");
    let blocks = page.split("```rust").skip(1).filter_map(|rest| rest.split("```").next());
    let schemes: Vec<&str> =
        blocks.filter(|block| block.contains("scheme! {") && !block.contains("library!")).collect();
    assert!(!schemes.is_empty());
    for text in schemes {
        let scheme = syntax::parse_text(text).unwrap();
        for &dim in &scheme.head.dims {
            let (_, warnings) = lower::lower(&scheme, dim).unwrap();
            assert!(warnings.is_empty(), "{warnings:?}");
        }
    }
}
