//! The few elements of SVG that pictures and plots are made of. Coordinates are pixels, with y downwards.

use super::atomic;
use crate::Result;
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
        let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(char::is_control, " ");
        self.elements
            .push(format!(r#"<text x="{x:.2}" y="{y:.2}" text-anchor="{anchor}" font-size="{size}">{text}</text>"#));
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
