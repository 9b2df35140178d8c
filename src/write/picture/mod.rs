//! A field in 1D or 2D as an SVG picture.
//!
//! Colours are an embedded bitmap, which bounds the size of the file. Lines and text are vectors.

mod bitmap;
mod edges;
mod frame;
mod graph;
mod map;
mod samples;
mod scale;

use super::check_cell_data;
use crate::solution::Function;
use crate::{Error, Mesh, Result, Solution, Unknown, Value};
use samples::{Reading, Sampler};
use scale::Span;
use std::borrow::{Borrow, Cow};
use std::ops::Range;
use std::path::Path;

/// A picture of a field on a 1D or 2D mesh, with the mesh and a colour bar, for an SVG file.
///
/// Each cell shows its own polynomial on its own curved shape, so jumps and oscillations appear as they are.
///
/// ```no_run
/// # use dualform::prelude::*;
/// # fn draw<S>(flow: Solution<S>, velocity: Unknown<S, [f64; 2]>) -> dualform::Result<()> {
/// Picture::new(&flow, velocity).component([1]).window([-0.5, -0.5], [1.5, 0.5]).write("upwash.svg")
/// # }
/// ```
#[derive(Clone)]
#[must_use = "nothing is written until `write` is called"]
pub struct Picture<'a> {
    mesh: &'a Mesh,
    name: String,
    source: Source<'a>,
    component: Option<Vec<usize>>,
    title: Option<String>,
    range: Option<Span>,
    window: Option<Vec<Span>>,
}

#[derive(Clone)]
enum Source<'a> {
    Unknown(&'a Function, usize),
    Cells(Vec<f64>),
}

impl<'a> Picture<'a> {
    /// A picture of an unknown. A vector or matrix is shown by its Euclidean norm, unless a component is chosen.
    pub fn new<S, T: Value>(solution: &'a Solution<S>, unknown: Unknown<S, T>) -> Self {
        Picture::of(solution.mesh(), unknown.name(), Source::Unknown(solution.function(), unknown.index))
    }

    /// A picture of a number for each cell, such as an error indicator.
    pub fn cell_data(mesh: &'a Mesh, name: &str, values: impl IntoIterator<Item = impl Borrow<f64>>) -> Self {
        Picture::of(mesh, name, Source::Cells(values.into_iter().map(|value| *value.borrow()).collect()))
    }

    fn of(mesh: &'a Mesh, name: &str, source: Source<'a>) -> Self {
        Picture { mesh, name: name.into(), source, component: None, title: None, range: None, window: None }
    }

    /// Shows one component, such as `[1]` of a vector or `[0, 1]` of a matrix.
    pub fn component<const RANK: usize>(self, indices: [usize; RANK]) -> Self {
        Picture { component: Some(indices.into()), ..self }
    }

    /// Sets the heading, which is otherwise the name of the field.
    pub fn title(self, title: impl Into<String>) -> Self {
        Picture { title: Some(title.into()), ..self }
    }

    /// Fixes the ends of the colour bar, so that pictures can be compared. Values beyond an end take its colour.
    pub fn range(self, range: Range<f64>) -> Self {
        Picture { range: Some(Span { low: range.start, high: range.end }), ..self }
    }

    /// Shows only the box between two corners. Unless the range is fixed, the colours spread over what is in view.
    pub fn window<const DIM: usize>(self, low: [f64; DIM], high: [f64; DIM]) -> Self {
        Picture { window: Some(low.into_iter().zip(high).map(|(low, high)| Span { low, high }).collect()), ..self }
    }

    /// Writes the SVG file. An existing one is replaced only once the new one is complete.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        self.check()?;
        if let Source::Unknown(function, unknown) = self.source
            && let Cow::Owned(function) = function.drawable()?
        {
            let (mesh, source) = (function.space.mesh(), Source::Unknown(&function, unknown));
            return Picture { mesh, source, ..self.clone() }.write(path.as_ref());
        }
        let (reading, label) = self.reading()?;
        let mut sampler = Sampler::new(self.mesh, &self.source, reading);
        let window = self.window.clone().unwrap_or_else(|| sampler.extent());
        let title = self.title.as_ref().unwrap_or(&label);
        let svg = match window[..] {
            [x, y] => map::draw(&mut sampler, [x, y], self.range, title),
            _ => graph::draw(&mut sampler, window[0], self.range, title),
        };
        svg.ok_or_else(|| self.refusal("no cell lies in the window"))?.write(path.as_ref())
    }

    fn refusal(&self, reason: &str) -> Error {
        Error::Invalid(format!("cannot draw `{}`: {reason}", self.name))
    }

    fn check(&self) -> Result<()> {
        self.mesh.check_whole("pictures", "use `write_vtu` and ParaView, or `save` and draw on one process")?;
        let dim = self.mesh.dim();
        if dim > 2 {
            return Err(self.refusal("pictures are of 1D and 2D meshes. For a 3D mesh, use `write_vtu` and ParaView"));
        }
        if self.window.as_ref().is_some_and(|window| window.len() != dim) {
            return Err(self.refusal(&format!("the mesh is in {dim}D, so the corners of the window must be too")));
        }
        let spans = self.range.iter().map(|span| ("range", span));
        let mut spans = spans.chain(self.window.iter().flatten().map(|span| ("window", span)));
        if let Some((noun, Span { low, high })) = spans.find(|(_, span)| !span.is_wide()) {
            return Err(self.refusal(&format!(
                "the {noun} goes from {low:?} to {high:?}, but its ends must be finite, and rise by more than rounding"
            )));
        }
        match &self.source {
            Source::Cells(values) => check_cell_data(self.mesh, &self.name, values),
            Source::Unknown(..) => Ok(()),
        }
    }

    /// The number to show of each value, and what to call it.
    fn reading(&self) -> Result<(Reading, String)> {
        let shape = match self.source {
            Source::Unknown(function, unknown) => function.space.unknowns()[unknown].shape,
            Source::Cells(_) => &[],
        };
        let Some(indices) = &self.component else {
            return Ok(match shape.iter().product() {
                1usize => (Reading::Component(0), self.name.clone()),
                _ => (Reading::Norm, format!("|{}|", self.name)),
            });
        };
        if indices.len() != shape.len() || indices.iter().zip(shape).any(|(index, length)| index >= length) {
            let reason = match shape {
                [] => "it is a scalar".into(),
                _ => format!("its shape is {shape:?}, and indices count from 0"),
            };
            return Err(self.refusal(&format!("it has no component {indices:?}, since {reason}")));
        }
        let position = indices.iter().zip(shape).fold(0, |position, (index, length)| position * length + index);
        let label = indices.iter().fold(self.name.clone(), |label, index| format!("{label}[{index}]"));
        Ok((Reading::Component(position), label))
    }
}

impl std::fmt::Debug for Picture<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Picture").field("name", &self.name).field("component", &self.component).finish_non_exhaustive()
    }
}
