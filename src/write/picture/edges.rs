//! The lines of a 2D mesh. They fade as cells get smaller, so that they never hide the field.

use super::frame::View;
use super::samples::Sampler;
use crate::mesh::FaceSide;
use crate::write::Svg;

/// For inner edges: the least width of the wider cell, and the width of the line. Both are in pixels.
const WEIGHTS: [(f64, f64); 3] = [(12.0, 0.4), (6.0, 0.25), (3.5, 0.12)];
/// The length of the chords of a curved edge, in pixels.
const CHORD: f64 = 5.0;

type Line = Vec<[f64; 2]>;

#[derive(Default)]
pub(super) struct Edges {
    outer: Vec<Line>,
    inner: [Vec<Line>; WEIGHTS.len()],
    pub has_left_out: bool,
}

impl Edges {
    /// `widths` has the width in pixels of each cell that is in view.
    pub fn new(sampler: &Sampler, view: View, widths: &[Option<f64>]) -> Edges {
        let line = |side: FaceSide| {
            let points = |steps| sampler.along(side, steps).map(|x| view.pixel([x[0], x[1]])).collect::<Line>();
            if sampler.geometry.degree() == 1 {
                return points(1);
            }
            let coarse = points(sampler.geometry.degree());
            let length: f64 = coarse.windows(2).map(|p| (p[1][0] - p[0][0]).hypot(p[1][1] - p[0][1])).sum();
            without_straight_points(points(((length / CHORD) as usize).clamp(2, 256)))
        };
        let width = |side: &FaceSide| widths[side.cell as usize];
        let mut edges = Edges::default();
        for face in sampler.mesh.faces() {
            let Some(wider) = face.minus.iter().chain([&face.plus]).filter_map(width).reduce(f64::max) else {
                continue;
            };
            let mut outer = sampler.outer_sides(face).peekable();
            if outer.peek().is_some() {
                edges.outer.extend(outer.map(line));
            } else if let Some(weight) = WEIGHTS.iter().position(|&(least, _)| wider >= least) {
                edges.inner[weight].push(line(face.plus));
            } else {
                edges.has_left_out = true;
            }
        }
        edges
    }

    pub fn draw(&self, svg: &mut Svg) {
        self.inner.iter().zip(WEIGHTS).for_each(|(lines, (_, width))| svg.lines(lines, "white", width));
        svg.lines(&self.outer, "black", 1.0);
    }
}

/// The two ends of a line if it bends by less than can be seen, and otherwise all of it.
fn without_straight_points(line: Line) -> Line {
    let (a, b) = (line[0], line[line.len() - 1]);
    let area = |p: &[f64; 2]| (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0]);
    let is_straight = line.iter().all(|p| area(p).abs() <= 0.1 * (b[0] - a[0]).hypot(b[1] - a[1]));
    if is_straight { vec![a, b] } else { line }
}
