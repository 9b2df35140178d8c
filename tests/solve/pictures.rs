//! SVG pictures, read back as a viewer would: a colour in the plot stands for the number beside it on the colour bar.

use crate::schemes::{Insulated, Projection, insulated};
use crate::{assert_close, cube, mesh_file, refusal, square};
use base64::Engine;
use dualform::Result;
use dualform::prelude::*;

type Colour = [u8; 4];

/// The text of a picture, and its two bitmaps.
struct Drawn {
    text: String,
    plot: Vec<Vec<Colour>>,
    /// From the bottom up.
    bar: Vec<Colour>,
}

impl Drawn {
    fn new(picture: Picture) -> Drawn {
        let file = tempfile::NamedTempFile::new().unwrap();
        picture.write(&file).unwrap();
        let text = std::fs::read_to_string(file).unwrap();
        let decode = |k| {
            let code = text.split("base64,").nth(k).unwrap().split('"').next().unwrap();
            let bytes = base64::engine::general_purpose::STANDARD.decode(code).unwrap();
            let mut decoder = png::Decoder::new(std::io::Cursor::new(bytes));
            decoder.set_transformations(png::Transformations::EXPAND);
            let mut reader = decoder.read_info().unwrap();
            let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
            let row = reader.next_frame(&mut pixels).unwrap().line_size;
            pixels.chunks(row).map(|row| row.as_chunks().0.to_vec()).collect::<Vec<Vec<Colour>>>()
        };
        Drawn { plot: decode(1), bar: decode(2).into_iter().rev().flatten().collect(), text }
    }

    /// Checks every pixel of the window: it is in the band of the exact value, or clear where that is `None`.
    ///
    /// Pixels where `exact` is NaN are skipped.
    #[track_caller]
    fn assert_shows(&self, [low, high]: [[f64; 2]; 2], [from, to]: [f64; 2], exact: impl Fn(f64, f64) -> Option<f64>) {
        let centre = |axis: usize, k: usize, count: usize| {
            low[axis] + (high[axis] - low[axis]) * (k as f64 + 0.5) / count as f64
        };
        let band = (to - from) / self.bar.len() as f64;
        for (j, row) in self.plot.iter().rev().enumerate() {
            for (i, colour) in row.iter().enumerate() {
                let (x, y) = (centre(0, i, row.len()), centre(1, j, self.plot.len()));
                let shown = self.bar.iter().position(|of| of == colour).map(|k| from + band * (k as f64 + 0.5));
                match (shown, exact(x, y)) {
                    (_, Some(value)) if value.is_nan() => {}
                    (Some(shown), Some(value)) => assert_close(shown, value.clamp(from, to), 0.55 * band),
                    (_, value) => assert!(value.is_none() && colour[3] == 0, "{colour:?} at ({x}, {y})"),
                }
            }
        }
    }

    #[track_caller]
    fn assert_says(&self, texts: &[&str]) {
        let all: Vec<_> = self.text.split("</text>").filter_map(|part| part.rsplit('>').next()).collect();
        texts.iter().for_each(|text| assert!(all.contains(text), "no {text:?} in {all:?}"));
    }
}

const UNIT: [[f64; 2]; 2] = [[0.0; 2], [1.0; 2]];

fn projected(mesh: &Mesh, degree: usize, f: fn(f64, f64) -> f64) -> Result<Solution<Projection<2>>> {
    let (g, m) = (Field::new(|x| [3.0 * x[0], -4.0 * x[0]]), Field::new(|x| [[0.0, x[1]], [x[0], 0.0]]));
    Problem::new(Projection::<2> { f: Field::new(move |x| f(x[0], x[1])), g, m }, mesh, degree)?.solve()
}

#[test]
fn a_polynomial_is_drawn_inside_its_cells_and_jumps_between_them() -> Result<()> {
    let f = |x: f64, y: f64| if x < 0.5 { 8.0 * x * y * (1.0 - y) } else { 1.0 + y.powi(4) };
    for shape in [Shape::Triangle, Shape::Quad] {
        let u = projected(&square(2, shape), 4, f)?;
        let drawn = Drawn::new(Picture::new(&u, Projection::DENSITY));
        drawn.assert_says(&["density", "from 0 to 2"]);
        drawn.assert_shows(UNIT, [0.0, 2.0], |x, y| Some(f(x, y)));
        let window = [[0.4, 0.1], [0.7, 0.2]];
        let part = Drawn::new(Picture::new(&u, Projection::DENSITY).window(window[0], window[1]).range(0.4..0.6));
        part.assert_shows(window, [0.4, 0.6], |x, y| Some(f(x, y)));
    }
    Ok(())
}

#[test]
fn curved_cells_fill_their_own_shape_with_no_cracks() -> Result<()> {
    for name in ["annulus_tri_o4_41a", "annulus_quad_o4_41a"] {
        let u = projected(&mesh_file(name), 4, |x, y| x - y)?;
        let drawn = Drawn::new(Picture::new(&u, Projection::DENSITY));
        drawn.assert_shows([[0.0; 2], [2.0; 2]], [-2.0, 2.0], |x, y| match (x.hypot(y) - 1.5).abs() - 0.5 {
            outside if outside.abs() < 1e-3 => Some(f64::NAN),
            outside => (outside < 0.0).then_some(x - y),
        });
    }
    Ok(())
}

#[test]
fn a_vector_shows_its_norm_or_one_component() -> Result<()> {
    let u = projected(&square(2, Shape::Triangle), 2, |_, _| 0.0)?;
    let norm = Drawn::new(Picture::new(&u, Projection::VELOCITY));
    norm.assert_says(&["|velocity|"]);
    norm.assert_shows(UNIT, [0.0, 5.0], |x, _| Some(5.0 * x));
    let second = Drawn::new(Picture::new(&u, Projection::VELOCITY).component([1]));
    second.assert_shows(UNIT, [-4.0, 0.0], |x, _| Some(-4.0 * x));
    let shear = Drawn::new(Picture::new(&u, Projection::STRESS).component([0, 1]));
    shear.assert_says(&["stress[0][1]"]);
    shear.assert_shows(UNIT, [0.0, 1.0], |_, y| Some(y));
    Ok(())
}

#[test]
fn labels_tell_the_values_apart_at_any_scale() -> Result<()> {
    let mesh = Mesh::rectangle([0.0; 2], [2.0, 1.0], [2, 1], Shape::Quad)?;
    let says = |values: [f64; 2], texts: &[&str]| Drawn::new(Picture::cell_data(&mesh, "e", values)).assert_says(texts);
    says([1.0, 1.0 + 1e-9], &["from 1 to 1.000000001", "1.0000000004"]);
    says([-1e-30, 3e-30], &["from -1e-30 to 3e-30", "2e-30", "0"]);
    says([-1.5e308, 1.5e308], &["from -1.5e308 to 1.5e308", "5e307"]);
    says([-2.5e-7, 1.0], &["from -2.5e-7 to 1"]);
    says([0.0, 0.0], &["constant at 0"]);
    says([f64::NAN, 2.5], &["constant at 2.5; red where not finite"]);
    says([f64::NAN, f64::INFINITY], &["red where not finite"]);
    Ok(())
}

#[test]
fn the_rounding_errors_of_a_constant_are_not_magnified() -> Result<()> {
    let u = projected(&square(3, Shape::Triangle), 3, |_, _| 0.7)?;
    let drawn = Drawn::new(Picture::new(&u, Projection::DENSITY).title("a < b & c"));
    drawn.assert_says(&["constant at 0.7", "a &#60; b &#38; c"]);
    assert!(drawn.plot.iter().flatten().chain(&drawn.bar).all(|colour| *colour == drawn.bar[0]));
    Ok(())
}

#[test]
fn a_graph_has_a_curve_for_each_cell() -> Result<()> {
    let mesh = Mesh::from_nodes(&[0.0, 0.25, 1.0])?;
    let drawn = Drawn::new(Picture::cell_data(&mesh, "steps", [1.0, 3.0]).range(0.0..4.0));
    drawn.assert_shows(UNIT, [0.0, 4.0], |x, _| Some(if x < 0.25 { 1.0 } else { 3.0 }));
    // The plot is 560 by 320 pixels.
    assert!(drawn.text.contains(r#"d="M0 240l140 0M140 80l420 0""#), "{}", drawn.text);
    Ok(())
}

#[test]
fn the_size_of_the_file_does_not_follow_that_of_the_mesh() -> Result<()> {
    for mesh in [Mesh::interval(0.0..1.0, 100_000)?, square(200, Shape::Triangle)] {
        let values = (0..mesh.num_cells()).map(|cell| (cell as f64 * 1e-4).sin());
        let drawn = Drawn::new(Picture::cell_data(&mesh, "wave", values));
        drawn.assert_says(&["from -1 to 1; smallest cells not outlined"]);
        assert!(drawn.text.len() < 60_000 && drawn.plot.iter().flatten().all(|colour| colour[3] == 255));
    }
    Ok(())
}

#[test]
fn what_cannot_be_drawn_is_refused_and_no_file_is_made() -> Result<()> {
    let directory = tempfile::tempdir().unwrap();
    let path = &directory.path().join("u.svg");
    let solid = insulated::<3>(&cube(1, Shape::Hex), 1, 1.0, 1.0).solve()?;
    refusal(solid.write_svg(Insulated::U, path), &["`u`", "3D", "write_vtu"]);
    let u = projected(&square(1, Shape::Quad), 1, |x, _| x)?;
    let velocity = || Picture::new(&u, Projection::VELOCITY);
    refusal(velocity().component([2]).write(path), &["no component [2]", "shape is [2]"]);
    refusal(Picture::new(&u, Projection::DENSITY).component([0]).write(path), &["scalar"]);
    refusal(velocity().window([0.0], [1.0]).write(path), &["2D"]);
    refusal(velocity().window([2.0; 2], [3.0; 2]).write(path), &["no cell"]);
    for range in [1.0..1.0, 2.0..1.0, 0.0..f64::NAN, 0.0..f64::INFINITY] {
        refusal(velocity().range(range).write(path), &["the range goes from"]);
    }
    refusal(Picture::cell_data(u.mesh(), "eta", [1.0, 2.0]).write(path), &["`eta` has 2 values"]);
    assert!(!path.exists());
    Ok(())
}
