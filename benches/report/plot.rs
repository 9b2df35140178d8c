//! The ratios as bars on a logarithmic axis. They grow from 1: to the right where dualform is ahead.

use crate::results::Comparison;

const WIDTH: f64 = 720.0;
const LABELS: f64 = 270.0;
const ROW: f64 = 22.0;
const TOP: f64 = 36.0;

/// The text of an SVG file.
pub fn bars(comparisons: &[Comparison<'_>]) -> String {
    let powers = || comparisons.iter().map(|comparison| comparison.ratio().log2());
    let (low, high) = ((powers().fold(0.0, f64::min) - 0.5).floor(), (powers().fold(0.0, f64::max) + 0.5).ceil());
    let x = |power: f64| LABELS + (WIDTH - LABELS - 20.0) * (power - low) / (high - low);
    let bottom = TOP + ROW * comparisons.len() as f64;
    let height = bottom + 26.0;
    let mut elements = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" font-family="sans-serif">"#
        ),
        format!(r#"<rect width="{WIDTH}" height="{height}" fill="white"/>"#),
        text(WIDTH / 2.0, 20.0, "middle", "Speed of dualform, as a multiple of the fastest peer's"),
    ];
    for power in (low as i32..=high as i32).map(f64::from) {
        let colour = if power == 0.0 { "black" } else { "#ddd" };
        elements.push(format!(r#"<path d="M{:.1} {TOP}V{bottom}" stroke="{colour}"/>"#, x(power)));
        elements.push(text(x(power), bottom + 16.0, "middle", &power.exp2().to_string()));
    }
    for (row, (comparison, power)) in comparisons.iter().zip(powers()).enumerate() {
        let (case, y) = (&comparison.ours.case, TOP + ROW * (row as f64 + 0.5));
        let (colour, anchor, gap) = if power < 0.0 { ("#d55e00", "end", -4.0) } else { ("#0072b2", "start", 4.0) };
        let (from, to) = (x(0.0), x(power));
        elements.push(format!(r#"<path d="M{from:.1} {y}H{to:.1}" stroke="{colour}" stroke-width="14"/>"#));
        elements.push(text(to + gap, y + 4.0, anchor, &format!("{:.2}", comparison.ratio())));
        let label = format!("{}, {} ({})", case.name(), case.cells(), comparison.peer.library());
        elements.push(text(LABELS - 10.0, y + 4.0, "end", &label));
    }
    elements.join("\n") + "\n</svg>\n"
}

fn text(x: f64, y: f64, anchor: &str, text: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y}" text-anchor="{anchor}" font-size="13">{text}</text>"#)
}
