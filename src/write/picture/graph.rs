//! A 1D field as a curve in each cell, above a strip that shows the mesh in the field's colours.

use super::bitmap::Bitmap;
use super::frame::{DENSITY, Frame, LENGTH, Summary, View};
use super::samples::Sampler;
use super::scale::Span;
use crate::write::Svg;

const HEIGHT: f64 = 320.0;
/// The room above the strip, and its height.
const STRIP: [f64; 2] = [12.0, 14.0];
/// The narrowest cell whose ends are marked, in pixels.
const MARKED: f64 = 3.0;
const COLUMNS: usize = (LENGTH * DENSITY) as usize;

/// A field across the plot. Its points are pairs of a pixel and a value.
struct Graph {
    curves: Vec<Vec<[f64; 2]>>,
    /// For each column of the strip, the values in cells that are too narrow to have a curve.
    columns: Vec<Span>,
    /// The pixels of the ends of cells.
    marks: Vec<f64>,
    strip: Bitmap,
    summary: Summary,
}

/// The picture, unless the window is empty.
pub(super) fn draw(sampler: &mut Sampler, window: Span, range: Option<Span>, title: &str) -> Option<Svg> {
    let (columns, strip) = (vec![Span::EMPTY; COLUMNS], Bitmap::new([COLUMNS, 1]));
    let mut graph = Graph { curves: Vec::new(), columns, marks: Vec::new(), strip, summary: Summary::EMPTY };
    for cell in 0..sampler.mesh.num_cells() {
        let [bounds, _] = sampler.bounds(cell);
        if bounds.overlaps(window) {
            let samples = sampler.samples(cell, bounds.radius() / window.radius() * LENGTH);
            let points = samples.positions.iter().zip(samples.values);
            graph.add(points.map(|(x, value)| [LENGTH * window.fraction(x[0]), value]).collect());
        }
    }
    graph.strip.values().for_each(|value| graph.summary.add(value));
    if graph.summary.is_empty() {
        return None;
    }
    let range = range.unwrap_or(graph.summary.values);
    let view = View { window: [window, range], size: [LENGTH, HEIGHT] };
    let (curves, top) = (graph.lines(range), HEIGHT + STRIP[0]);
    let marks = |from, to| graph.marks.iter().map(|&x| vec![[x, from], [x, to]]).collect::<Vec<_>>();
    Some(Frame { view, title, summary: graph.summary, range, footer: STRIP[0] + STRIP[1] }.draw(|svg| {
        svg.lines(&marks(0.0, top), "#ddd", 0.6);
        svg.image([0.0, top], [LENGTH, STRIP[1]], &graph.strip.png(range));
        svg.lines(&marks(top, top + STRIP[1]), "white", 0.6);
        svg.clipped([LENGTH, top], |svg| svg.lines(&curves, "#0072b2", 1.8));
    }))
}

impl Graph {
    /// Adds the points of one cell.
    fn add(&mut self, curve: Vec<[f64; 2]>) {
        let plot = Span { low: -1e-3, high: LENGTH + 1e-3 };
        curve.iter().filter(|[x, _]| plot.contains(*x)).for_each(|&[_, value]| self.summary.add(value));
        for (&[a, from], &[b, to]) in curve.iter().zip(&curve[1..]) {
            self.strip.fill_row([a * DENSITY, b * DENSITY], [from, to]);
        }
        let ends = Span::of(curve.iter().map(|&[x, _]| x));
        if ends.high - ends.low >= MARKED {
            self.marks.extend([ends.low, ends.high].into_iter().filter(|&x| plot.contains(x)));
        } else {
            self.summary.has_small_cells = true;
        }
        if ends.high - ends.low < 1.0 / DENSITY {
            let column = &mut self.columns[(((ends.low + ends.radius()) * DENSITY) as usize).min(COLUMNS - 1)];
            *column = column.join(Span::of(curve.iter().map(|&[_, value]| value)));
        } else if curve.iter().all(|[_, value]| value.is_finite()) {
            self.curves.push(curve);
        }
    }

    /// The curves in pixels. No line joins two cells, so a jump is a gap.
    fn lines(&self, range: Span) -> Vec<Vec<[f64; 2]>> {
        // Far beyond the plot, only the direction matters.
        let pixel = |[x, value]: [f64; 2]| [x, HEIGHT * (1.0 - range.fraction(value).clamp(-1e3, 1e3))];
        let columns = self.columns.iter().enumerate().filter(|(_, values)| !values.is_empty());
        let strokes = columns.map(|(k, values)| {
            // A slight slant keeps a flat stroke from being left out as a point.
            let x = (k as f64 + 0.5) / DENSITY;
            vec![[x - 0.1, values.low], [x + 0.1, values.high]]
        });
        self.curves.iter().cloned().chain(strokes).map(|curve| curve.into_iter().map(pixel).collect()).collect()
    }
}
