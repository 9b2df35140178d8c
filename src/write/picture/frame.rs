//! What surrounds a field: its heading, axes and colour bar.

use super::bitmap::Bitmap;
use super::scale::Span;
use crate::write::{Anchor, Svg};

/// The longer side of the plot, in pixels.
pub(super) const LENGTH: f64 = 560.0;
/// The pixels of a bitmap in the length of one of the picture.
pub(super) const DENSITY: f64 = 2.0;

const FONT: f64 = 12.0;
const TITLE_FONT: f64 = 15.0;
const TICK: f64 = 4.0;
const TOP: f64 = 54.0;
const BOTTOM: f64 = 32.0;
/// The room between the plot and the colour bar, and the width of the bar.
const BAR: [f64; 2] = [20.0, 14.0];

/// What has been met of a field in the window.
pub(super) struct Summary {
    pub values: Span,
    pub has_non_finite: bool,
    /// Whether there are cells whose edges are left out.
    pub has_small_cells: bool,
}

impl Summary {
    pub const EMPTY: Summary = Summary { values: Span::EMPTY, has_non_finite: false, has_small_cells: false };

    pub fn add(&mut self, value: f64) {
        self.values = self.values.join(Span::of([value]));
        self.has_non_finite |= !value.is_finite();
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty() && !self.has_non_finite
    }

    fn caption(&self) -> String {
        let [low, high] = [self.values.low, self.values.high].map(|end| self.values.label(end));
        let notes = [
            (self.values.is_wide(), format!("from {low} to {high}")),
            (!self.values.is_wide() && !self.values.is_empty(), format!("constant at {low}")),
            (self.has_non_finite, "red where not finite".into()),
            (self.has_small_cells, "smallest cells not outlined".into()),
        ];
        notes.into_iter().filter_map(|(applies, note)| applies.then_some(note)).collect::<Vec<_>>().join("; ")
    }
}

/// A box of the plane on a plot of some pixels.
#[derive(Clone, Copy)]
pub(super) struct View {
    pub window: [Span; 2],
    pub size: [f64; 2],
}

impl View {
    /// The place of a point, from the top left corner of the plot.
    pub fn pixel(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.size[0] * self.window[0].fraction(x), self.size[1] * (1.0 - self.window[1].fraction(y))]
    }
}

/// A plot with all that surrounds it.
pub(super) struct Frame<'a> {
    pub view: View,
    pub title: &'a str,
    pub summary: Summary,
    /// The ends of the colour bar.
    pub range: Span,
    /// The room between the plot and its horizontal axis.
    pub footer: f64,
}

impl Frame<'_> {
    /// The picture. `plot` draws from the top left corner of the plot.
    pub fn draw(&self, plot: impl FnOnce(&mut Svg)) -> Svg {
        let View { window: [x, y], size: [width, height] } = self.view;
        let upright = (height / 45.0) as usize;
        let (y_ticks, bar_ticks) = (y.ticks(upright), self.range.ticks(upright));
        let x_ticks = x.ticks((width / (widest(&x.ticks(8)) + 30.0).max(60.0)) as usize);
        let left = (widest(&y_ticks) + 4.0 * TICK).max(widest(&x_ticks) / 2.0).ceil();
        let (bar, caption) = ([width + BAR[0], width + BAR[0] + BAR[1]], self.summary.caption());
        let right = bar[1] + 4.0 * TICK + widest(&bar_ticks);
        let right = right.max(text_width(self.title, TITLE_FONT)).max(text_width(&caption, FONT)).ceil();
        let base = height + self.footer;

        let mut svg = Svg::new([left + right, TOP + base + BOTTOM]);
        svg.text([left, 22.0], Anchor::Start, TITLE_FONT, self.title);
        svg.text([left, 40.0], Anchor::Start, FONT, &caption);
        svg.shifted([left, TOP], |svg| {
            plot(svg);
            let mut lines = vec![outline([0.0, 0.0], [width, base]), outline([bar[0], 0.0], [bar[1], height])];
            for (tick, label) in &x_ticks {
                let x = width * x.fraction(*tick);
                lines.push(vec![[x, base], [x, base + TICK]]);
                svg.text([x, base + 2.0 * TICK + 0.8 * FONT], Anchor::Middle, FONT, label);
            }
            let scales =
                [(y, &y_ticks, 0.0, -TICK, Anchor::End), (self.range, &bar_ticks, bar[1], TICK, Anchor::Start)];
            for (span, ticks, x, outward, anchor) in scales {
                for (tick, label) in ticks {
                    let y = height * (1.0 - span.fraction(*tick));
                    lines.push(vec![[x, y], [x + outward, y]]);
                    svg.text([x + 2.0 * outward, y + 0.35 * FONT], anchor, FONT, label);
                }
            }
            // The bar of a constant has its one colour.
            let bands = if self.range.is_wide() { Span { low: 0.0, high: 1.0 } } else { Span::EMPTY };
            svg.image([bar[0], 0.0], [BAR[1], height], &Bitmap::bands().png(bands));
            svg.lines(&lines, "#555", 0.8);
        });
        svg
    }
}

fn outline([left, top]: [f64; 2], [right, bottom]: [f64; 2]) -> Vec<[f64; 2]> {
    vec![[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]
}

/// Enough room for a text in the common sans-serif fonts.
fn text_width(text: &str, font: f64) -> f64 {
    0.64 * font * text.chars().count() as f64
}

fn widest(ticks: &[(f64, String)]) -> f64 {
    ticks.iter().map(|(_, label)| text_width(label, FONT)).fold(0.0, f64::max)
}
