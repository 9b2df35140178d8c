//! What VTU, PVD and SVG files have in common.

/// Any text as the content of an element or an attribute. A character that XML cannot hold becomes U+FFFD.
pub(super) fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '&' | '<' | '>' | '"' | '\'' | '\t' | '\n' | '\r' => format!("&#{};", u32::from(c)),
        _ if is_allowed(c) => c.into(),
        _ => char::REPLACEMENT_CHARACTER.into(),
    };
    text.chars().map(escape).collect()
}

/// Whether XML 1.0 can hold a character, escaped or not.
pub(super) fn is_allowed(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}
