//! A 2D field as colours under its mesh.

use super::bitmap::Bitmap;
use super::edges::Edges;
use super::frame::{DENSITY, Frame, LENGTH, Summary, View};
use super::samples::Sampler;
use super::scale::Span;
use crate::write::Svg;

/// A more slender window is stretched until its shorter side has this many pixels.
const SHORTEST: f64 = 80.0;
/// The distance between samples, in pixels of the picture.
const STEP: f64 = 2.0;

/// The picture, unless the window is empty.
pub(super) fn draw(sampler: &mut Sampler, window: [Span; 2], range: Option<Span>, title: &str) -> Option<Svg> {
    let longer = window[0].radius().max(window[1].radius());
    let view = View { window, size: window.map(|span| (span.radius() / longer * LENGTH).round().max(SHORTEST)) };
    let mut bitmap = Bitmap::new(view.size.map(|length| (length * DENSITY) as usize));
    let (mut summary, mut widths) = (Summary::EMPTY, vec![None; sampler.mesh.num_cells()]);
    for (cell, width) in widths.iter_mut().enumerate() {
        let bounds = sampler.bounds(cell);
        if !(0..2).all(|axis| bounds[axis].overlaps(window[axis])) {
            continue;
        }
        let [across, up] = [0, 1].map(|axis| bounds[axis].radius() / window[axis].radius() * view.size[axis]);
        let samples = sampler.samples(cell, across.max(up) / STEP);
        let pixels: Vec<[f64; 2]> = samples.positions.iter().map(|&x| view.pixel(x)).collect();
        for triangle in samples.triangles {
            bitmap.fill(triangle.map(|k| pixels[k].map(|t| t * DENSITY)), triangle.map(|k| samples.values[k]));
        }
        // An extreme may lie between the centres of pixels, as in a thin layer.
        let is_in_view =
            |pixel: &[f64; 2]| (0..2).all(|a| Span { low: -1e-3, high: view.size[a] + 1e-3 }.contains(pixel[a]));
        pixels.iter().zip(&samples.values).filter(|(x, _)| is_in_view(x)).for_each(|(_, &value)| summary.add(value));
        *width = Some(mean_width(&pixels, samples.triangles));
    }
    bitmap.values().for_each(|value| summary.add(value));
    if summary.is_empty() {
        return None;
    }
    let edges = Edges::new(sampler, view, &widths);
    summary.has_small_cells = edges.has_left_out;
    let range = range.unwrap_or(summary.values);
    Some(Frame { view, title, summary, range, footer: 0.0 }.draw(|svg| {
        svg.image([0.0; 2], view.size, &bitmap.png(range));
        svg.clipped(view.size, |svg| edges.draw(svg));
    }))
}

/// The area of a cell over the diagonal of the box round it.
fn mean_width(points: &[[f64; 2]], triangles: &[[usize; 3]]) -> f64 {
    let area = |[a, b, c]: [[f64; 2]; 3]| ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).abs() / 2.0;
    let [across, up] = [0, 1].map(|axis| 2.0 * Span::of(points.iter().map(|x| x[axis])).radius());
    triangles.iter().map(|triangle| area(triangle.map(|k| points[k]))).sum::<f64>() / across.hypot(up)
}
