//! The values of a field at the centres of pixels, and their colours.

use super::scale::Span;

/// Each band of the colour bar has one colour, so the edges of bands are contours.
pub(super) const BANDS: usize = 64;
/// The palette goes on with red for values that are not finite, and a clear colour where there is no mesh.
const NOT_FINITE: u8 = BANDS as u8;
const CLEAR: u8 = NOT_FINITE + 1;

/// Pixels, row by row from the top. The centre of the first is at (0.5, 0.5).
pub(super) struct Bitmap {
    size: [usize; 2],
    pixels: Vec<Option<f64>>,
}

impl Bitmap {
    pub fn new(size: [usize; 2]) -> Bitmap {
        Bitmap { size, pixels: vec![None; size[0] * size[1]] }
    }

    /// Every band from the top down, for values from 0 to 1.
    pub fn bands() -> Bitmap {
        Bitmap { size: [1, BANDS], pixels: (0..BANDS).rev().map(|k| Some((k as f64 + 0.5) / BANDS as f64)).collect() }
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.pixels.iter().flatten().copied()
    }

    /// Fills a triangle with the linear function that has these values at its corners.
    pub fn fill(&mut self, corners: [[f64; 2]; 3], values: [f64; 3]) {
        // Neighbours may cut their common curve into different chords, and this overlap closes the cracks between them.
        const OVERLAP: f64 = 0.1;
        let centres = |axis: usize| {
            let Span { low, high } = Span::of(corners.map(|corner| corner[axis]));
            (low - OVERLAP - 0.5).ceil() as usize..((high + OVERLAP + 0.5) as usize).min(self.size[axis])
        };
        let (columns, rows) = (centres(0), centres(1));
        if columns.is_empty() || rows.is_empty() {
            return;
        }
        let edges = [[1, 2], [2, 0], [0, 1]].map(|ends| ends.map(|corner| corners[corner]));
        let area = |[a, b]: [[f64; 2]; 2], p: [f64; 2]| (a[0] - p[0]) * (b[1] - p[1]) - (a[1] - p[1]) * (b[0] - p[0]);
        let sign = area(edges[0], corners[0]).signum();
        let slack = edges.map(|[a, b]| OVERLAP * (b[0] - a[0]).hypot(b[1] - a[1]));
        for (column, row) in rows.flat_map(|row| columns.clone().map(move |column| (column, row))) {
            let areas = edges.map(|edge| sign * area(edge, [column as f64 + 0.5, row as f64 + 0.5]));
            let weights = areas.map(|area| area.max(0.0));
            let (total, pixel) = (weights.iter().sum::<f64>(), &mut self.pixels[row * self.size[0] + column]);
            // The overlap never covers a pixel of the neighbour, which would move a jump.
            let is_covered = (0..3).all(|k| areas[k] >= if pixel.is_some() { 0.0 } else { -slack[k] });
            if is_covered && total > 0.0 {
                *pixel = Some((0..3).map(|k| weights[k] / total * values[k]).sum());
            }
        }
    }

    /// Fills the first row between two points with the linear function that has these values there.
    pub fn fill_row(&mut self, [a, b]: [f64; 2], [from, to]: [f64; 2]) {
        let first_after = |x: f64| ((x - 0.5).ceil() as usize).min(self.size[0]);
        for column in first_after(a.min(b))..first_after(a.max(b)) {
            let t = (column as f64 + 0.5 - a) / (b - a);
            self.pixels[column] = Some((1.0 - t) * from + t * to);
        }
    }

    /// The PNG file, in the colours of viridis from one end of `range` to the other.
    pub fn png(&self, range: Span) -> Vec<u8> {
        let index = |pixel: &Option<f64>| match *pixel {
            None => CLEAR,
            Some(value) if !value.is_finite() => NOT_FINITE,
            Some(value) => ((range.fraction(value) * BANDS as f64) as usize).min(BANDS - 1) as u8,
        };
        let bands = (0..BANDS).map(|band| colorous::VIRIDIS.eval_rational(band, BANDS).as_array());
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.size[0] as u32, self.size[1] as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(bands.chain([[255, 0, 0], [255; 3]]).flatten().collect::<Vec<_>>());
        encoder.set_trns((0..=CLEAR).map(|index| if index == CLEAR { 0 } else { 255 }).collect::<Vec<_>>());
        encoder.set_filter(png::Filter::Up);
        let indices: Vec<u8> = self.pixels.iter().map(index).collect();
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&indices));
        written.expect("a bitmap has pixels, and memory takes any write");
        file
    }
}
