//! The few elements of SVG that pictures and plots are made of. Coordinates are pixels, with y downwards.

use super::{atomic, xml};
use crate::Result;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use std::path::Path;

/// Which part of a text lies at its position.
#[derive(Clone, Copy)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

/// A drawing on a white ground. Later elements cover earlier ones.
pub(crate) struct Svg {
    size: [f64; 2],
    elements: Vec<String>,
}

impl Svg {
    pub fn new(size: [f64; 2]) -> Svg {
        Svg { size, elements: Vec::new() }
    }

    pub fn polyline(&mut self, points: &[[f64; 2]], colour: &str, width: f64) {
        let points = points.iter().map(|[x, y]| format!("{x:.2},{y:.2}")).collect::<Vec<_>>().join(" ");
        self.elements
            .push(format!(r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}"/>"#));
    }

    pub fn dot(&mut self, [x, y]: [f64; 2], radius: f64, colour: &str) {
        self.elements.push(format!(r#"<circle cx="{x:.2}" cy="{y:.2}" r="{radius}" fill="{colour}"/>"#));
    }

    /// One line of text, with its baseline at `y`.
    pub fn text(&mut self, [x, y]: [f64; 2], anchor: Anchor, size: f64, text: &str) {
        let anchor = ["start", "middle", "end"][anchor as usize];
        let text = xml::escaped(text);
        self.elements
            .push(format!(r#"<text x="{x:.2}" y="{y:.2}" text-anchor="{anchor}" font-size="{size}">{text}</text>"#));
    }

    /// Many lines as one compact path, to a tenth of a pixel. A line that is shorter than that is left out.
    pub fn lines(&mut self, lines: &[Vec<[f64; 2]>], colour: &str, width: f64) {
        let mut path = String::new();
        for line in lines {
            let tenths = corners(line.iter().map(|point| point.map(|t| (10.0 * t).round())));
            let [[x, y], _, ..] = tenths[..] else { continue };
            let step = |ends: &[[f64; 2]]| [0, 1].map(|axis| ((ends[1][axis] - ends[0][axis]) / 10.0).to_string());
            let steps: Vec<String> = tenths.windows(2).flat_map(step).collect();
            path += &format!("M{} {}l{}", x / 10.0, y / 10.0, steps.join(" "));
        }
        if !path.is_empty() {
            let stroke = format!(r#"stroke="{colour}" stroke-width="{width}""#);
            let ends = r#"stroke-linecap="round" stroke-linejoin="round""#;
            self.elements.push(format!(r#"<path fill="none" {stroke} {ends} d="{path}"/>"#));
        }
    }

    /// A PNG file, stretched to fill a rectangle with no smoothing between its pixels.
    pub fn image(&mut self, [x, y]: [f64; 2], [width, height]: [f64; 2], png: &[u8]) {
        let place = format!(r#"x="{x}" y="{y}" width="{width}" height="{height}" preserveAspectRatio="none""#);
        // Not every reader knows SVG 2, which has `pixelated` and a bare `href`.
        let style = r#"image-rendering="optimizeSpeed" style="image-rendering:pixelated""#;
        let link = r#"xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href"#;
        self.elements
            .push(format!(r#"<image {place} {style} {link}="data:image/png;base64,{}"/>"#, STANDARD.encode(png)));
    }

    /// Draws with the origin at another point.
    pub fn shifted(&mut self, [x, y]: [f64; 2], draw: impl FnOnce(&mut Svg)) {
        self.elements.push(format!(r#"<g transform="translate({x} {y})">"#));
        draw(self);
        self.elements.push("</g>".into());
    }

    /// Draws only within a rectangle at the origin, and a pixel beyond it so that a line along its edge is whole.
    pub fn clipped(&mut self, size: [f64; 2], draw: impl FnOnce(&mut Svg)) {
        let [width, height] = size.map(|length| length + 2.0);
        let place = format!(r#"x="-1" y="-1" width="{width}" height="{height}""#);
        self.elements.push(format!(r#"<svg {place} viewBox="-1 -1 {width} {height}">"#));
        draw(self);
        self.elements.push("</svg>".into());
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let [width, height] = self.size;
        atomic::replace(path, |out| {
            write!(out, r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" "#)?;
            writeln!(out, r#"viewBox="0 0 {width} {height}" font-family="sans-serif">"#)?;
            writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
            self.elements.iter().try_for_each(|element| writeln!(out, "{element}"))?;
            writeln!(out, "</svg>")
        })
    }
}

/// The points at which a line starts, turns or ends.
fn corners(points: impl Iterator<Item = [f64; 2]>) -> Vec<[f64; 2]> {
    let mut corners: Vec<[f64; 2]> = Vec::new();
    for point in points {
        if let [.., before, last] = corners[..] {
            let ([a, b], [c, d]) = ([0, 1].map(|k| last[k] - before[k]), [0, 1].map(|k| point[k] - last[k]));
            if a * d == b * c && a * c + b * d > 0.0 {
                corners.pop();
            }
        }
        if corners.last() != Some(&point) {
            corners.push(point);
        }
    }
    corners
}
