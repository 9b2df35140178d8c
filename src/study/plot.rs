//! The log-log plot of a study.

use super::{Convergence, Series};
use crate::write::{Anchor, Svg};

const PANEL: [f64; 2] = [480.0, 340.0];
/// The room around the axes of a panel: left, right (for the legend), top and bottom.
const MARGINS: [f64; 4] = [58.0, 140.0, 36.0, 48.0];
/// The colours of Okabe and Ito, which colour-blind readers can tell apart.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const GRID: &str = "#dddddd";
const MOST_TICKS: usize = 7;

pub(super) fn draw(results: &Convergence) -> Svg {
    let count = results.quantities.len();
    let columns = if count == 4 { 2 } else { count.min(3) };
    let mut svg = Svg::new([PANEL[0] * columns as f64, PANEL[1] * count.div_ceil(columns) as f64]);
    for (k, all) in results.quantities.iter().enumerate() {
        let corner = [PANEL[0] * (k % columns) as f64, PANEL[1] * (k / columns) as f64];
        svg.text([corner[0] + MARGINS[0], corner[1] + 24.0], Anchor::Start, 14.0, &results.heading(&all[0]));
        panel(&mut svg, corner, all);
    }
    svg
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

fn panel(svg: &mut Svg, corner: [f64; 2], all: &[Series]) {
    let (left, right) = (corner[0] + MARGINS[0], corner[0] + PANEL[0] - MARGINS[1]);
    let (top, bottom) = (corner[1] + MARGINS[2], corner[1] + PANEL[1] - MARGINS[3]);
    let curves: Vec<Vec<[f64; 2]>> = all.iter().map(points).collect();

    let sizes: Vec<f64> = all[0].levels.iter().map(|level| level.h).collect();
    let [fine, coarse] = [sizes[sizes.len() - 1], sizes[0]].map(f64::log10);
    let margin = 0.06 * (coarse - fine);
    let x = Axis { exponents: [fine - margin, coarse + margin], pixels: [left, right] };
    let mut previous = f64::INFINITY;
    for &h in &sizes {
        // A size is marked only if its label clears the last one.
        if previous - x.pixel(h) > 44.0 {
            previous = x.pixel(h);
            svg.polyline(&[[previous, top], [previous, bottom]], GRID, 1.0);
            svg.text([previous, bottom + 16.0], Anchor::Middle, 11.0, &format!("{h:.1e}"));
        }
    }
    svg.text([(left + right) / 2.0, bottom + 34.0], Anchor::Middle, 12.0, "|error| against cell size h");

    let exponents = || curves.iter().flatten().map(|point| point[1].log10());
    let low = exponents().reduce(f64::min).unwrap_or(0.0).floor();
    let high = exponents().fold(low + 1.0, f64::max).ceil();
    let y = Axis { exponents: [low, high], pixels: [bottom, top] };
    for exponent in (low as i32..=high as i32).step_by(((high - low) as usize).div_ceil(MOST_TICKS)) {
        let pixel = y.pixel(10f64.powi(exponent));
        svg.polyline(&[[left, pixel], [right, pixel]], GRID, 1.0);
        svg.text([left - 6.0, pixel + 4.0], Anchor::End, 11.0, &format!("1e{exponent}"));
    }
    svg.polyline(&[[left, top], [right, top], [right, bottom], [left, bottom], [left, top]], "black", 1.0);

    for (k, (series, curve)) in all.iter().zip(&curves).enumerate() {
        let colour = COLOURS[k % COLOURS.len()];
        let pixels: Vec<[f64; 2]> = curve.iter().map(|&[h, error]| [x.pixel(h), y.pixel(error)]).collect();
        svg.polyline(&pixels, colour, 1.8);
        let key = [right + 12.0, top + 8.0 + 17.0 * k as f64];
        pixels.iter().chain([&key]).for_each(|&pixel| svg.dot(pixel, 3.0, colour));
        let order = series.order().map_or("no order".into(), |order| format!("order {order:.2}"));
        svg.text([key[0] + 8.0, key[1] + 4.0], Anchor::Start, 12.0, &format!("p = {}: {order}", series.degree));
    }
}

/// The pairs of h and the size of the error that a logarithmic scale can show.
fn points(series: &Series) -> Vec<[f64; 2]> {
    let point = |mesh: usize| Some([series.levels[mesh].h, series.error(mesh)?.abs()]);
    (0..series.levels.len()).filter_map(point).filter(|point| point[1].is_normal()).collect()
}
