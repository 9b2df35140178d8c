//! ParaView's collection format: an index of VTU files by time.

use super::{Vtu, atomic, xml};
use crate::{Error, Result};
use std::io::{self, Write};
use std::path::PathBuf;

/// A PVD file for ParaView, with a VTU file beside it for each time: `heat.pvd` lists `heat_0000.vtu` and so on.
///
/// The index is complete after every step, so it can be opened during a run and survives one that fails.
///
/// ```no_run
/// # fn steps<S>(mut advance: impl FnMut() -> dualform::Solution<S>) -> dualform::Result<()> {
/// let mut series = dualform::TimeSeries::new("heat.pvd");
/// for step in 1..=100 {
///     let u = advance();
///     series.write(0.01 * f64::from(step), &u)?;
/// }
/// # Ok(()) }
/// ```
#[derive(Debug)]
pub struct TimeSeries {
    path: PathBuf,
    /// The time and the file name of each step.
    steps: Vec<(f64, String)>,
}

impl TimeSeries {
    /// An empty series. Its first step replaces any index at `path`.
    pub fn new(path: impl Into<PathBuf>) -> TimeSeries {
        TimeSeries { path: path.into(), steps: Vec::new() }
    }

    /// Adds a [`Solution`](crate::Solution) or a [`Vtu`] at a time after the last. The mesh may differ between steps.
    ///
    /// After an error the series is as it was.
    pub fn write<'a>(&mut self, time: f64, step: impl Into<Vtu<'a>>) -> Result<()> {
        let refuse = |reason: &str| Error::Invalid(format!("{}: {reason}", self.path.display()));
        if !time.is_finite() {
            return Err(refuse(&format!("the time must be finite, not {time}")));
        }
        if let Some((last, _)) = self.steps.last().filter(|(last, _)| time <= *last) {
            return Err(refuse(&format!("the times must increase, but {time} follows {last}")));
        }
        let stem = self.path.file_stem().and_then(|stem| stem.to_str()).filter(|s| s.chars().all(xml::is_allowed));
        let stem = stem.ok_or_else(|| refuse("a series needs a file name in plain UTF-8, such as `heat.pvd`"))?;
        let step = step.into();
        let name = format!("{stem}_{:04}.{}", self.steps.len(), if step.ranks().is_alone() { "vtu" } else { "pvtu" });
        // The index never lists a file that is not there yet.
        step.write(self.path.with_file_name(&name))?;
        self.steps.push((time, name));
        let written = step.ranks().on_first("a time series", || atomic::replace(&self.path, |out| self.index(out)));
        written.inspect_err(|_| drop(self.steps.pop()))
    }

    fn index(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(out, "<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>")?;
        for (time, name) in &self.steps {
            writeln!(out, r#"<DataSet timestep="{time:?}" part="0" file="{}"/>"#, xml::escaped(name))?;
        }
        writeln!(out, "</Collection>\n</VTKFile>")
    }
}
