//! Curves on two logarithmic axes.

use super::{Anchor, Svg};

/// The room around the axes: left, right (for the legend), top and bottom.
const MARGINS: [f64; 4] = [58.0, 140.0, 36.0, 48.0];
/// The colours of Okabe and Ito, which colour-blind readers can tell apart.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const GRID: &str = "#dddddd";
const MOST_TICKS: usize = 7;

pub(crate) struct Chart {
    pub title: String,
    /// What stands under it.
    pub caption: &'static str,
    /// The abscissae to mark, as far as there is room. They span the axis.
    pub marks: Vec<f64>,
    pub curves: Vec<Curve>,
    /// Ordinates that the axis spans besides those of the curves.
    pub spanned: Vec<f64>,
}

pub(crate) struct Curve {
    pub label: String,
    /// Those that a logarithmic scale cannot show are left out.
    pub points: Vec<[f64; 2]>,
}

/// A logarithmic scale.
struct Axis {
    exponents: [f64; 2],
    pixels: [f64; 2],
}

impl Axis {
    fn pixel(&self, value: f64) -> f64 {
        let ([low, high], [first, last]) = (self.exponents, self.pixels);
        first + (last - first) * (value.log10() - low) / (high - low)
    }
}

impl Chart {
    pub const SIZE: [f64; 2] = [480.0, 340.0];

    /// A drawing of nothing else.
    pub fn alone(&self) -> Svg {
        let mut svg = Svg::new(Chart::SIZE);
        self.draw(&mut svg, [0.0; 2]);
        svg
    }

    pub fn draw(&self, svg: &mut Svg, corner: [f64; 2]) {
        let (left, right) = (corner[0] + MARGINS[0], corner[0] + Chart::SIZE[0] - MARGINS[1]);
        let (top, bottom) = (corner[1] + MARGINS[2], corner[1] + Chart::SIZE[1] - MARGINS[3]);
        svg.text([left, corner[1] + 24.0], Anchor::Start, 14.0, &self.title);

        let [least, most] =
            [f64::min, f64::max].map(|pick| self.marks.iter().copied().reduce(pick).map_or(0.0, f64::log10));
        let margin = if most > least { 0.06 * (most - least) } else { 0.5 };
        let x = Axis { exponents: [least - margin, most + margin], pixels: [left, right] };
        let mut previous = f64::INFINITY;
        for &mark in &self.marks {
            // A mark is drawn only if its label clears the last one.
            if (previous - x.pixel(mark)).abs() > 44.0 {
                previous = x.pixel(mark);
                svg.polyline(&[[previous, top], [previous, bottom]], GRID, 1.0);
                svg.text([previous, bottom + 16.0], Anchor::Middle, 11.0, &format!("{mark:.1e}"));
            }
        }
        svg.text([(left + right) / 2.0, bottom + 34.0], Anchor::Middle, 12.0, self.caption);

        let shown =
            |curve: &Curve| curve.points.iter().copied().filter(|point| point[1].is_normal()).collect::<Vec<_>>();
        let own = || self.curves.iter().flat_map(shown).map(|point| point[1]);
        let exponents = || own().chain(self.spanned.iter().copied().filter(|y| y.is_normal())).map(f64::log10);
        let low = exponents().reduce(f64::min).unwrap_or(0.0).floor();
        let high = exponents().fold(low + 1.0, f64::max).ceil();
        let y = Axis { exponents: [low, high], pixels: [bottom, top] };
        for exponent in (low as i32..=high as i32).step_by(((high - low) as usize).div_ceil(MOST_TICKS)) {
            let pixel = y.pixel(10f64.powi(exponent));
            svg.polyline(&[[left, pixel], [right, pixel]], GRID, 1.0);
            svg.text([left - 6.0, pixel + 4.0], Anchor::End, 11.0, &format!("1e{exponent}"));
        }
        svg.polyline(&[[left, top], [right, top], [right, bottom], [left, bottom], [left, top]], "black", 1.0);

        for (k, curve) in self.curves.iter().enumerate() {
            let colour = COLOURS[k % COLOURS.len()];
            let pixels: Vec<[f64; 2]> = shown(curve).iter().map(|&[a, b]| [x.pixel(a), y.pixel(b)]).collect();
            svg.polyline(&pixels, colour, 1.8);
            let key = [right + 12.0, top + 8.0 + 17.0 * k as f64];
            pixels.iter().chain([&key]).for_each(|&pixel| svg.dot(pixel, 3.0, colour));
            svg.text([key[0] + 8.0, key[1] + 4.0], Anchor::Start, 12.0, &curve.label);
        }
    }
}
