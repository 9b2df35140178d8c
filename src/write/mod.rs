//! Files for other programs to read, and pictures.

mod atomic;
mod chart;
mod matrix_market;
mod order;
mod picture;
mod pvd;
mod pvtu;
mod svg;
mod vtu;
mod xml;

pub(crate) use atomic::replace;
pub(crate) use chart::{Chart, Curve};
pub use matrix_market::write_matrix_market;
pub use picture::Picture;
pub use pvd::TimeSeries;
pub(crate) use svg::{Anchor, Svg};
pub use vtu::Vtu;

use crate::{Error, Mesh, Result, Solution, Unknown, Value};
use std::path::Path;

impl<S> Solution<S> {
    /// Writes every unknown, under its name, to a VTU file for ParaView.
    ///
    /// The cells are Lagrange cells of the solution's degree, so the file holds the function itself, with its jumps.
    /// An existing file is replaced only once the new one is complete. [`Vtu`] adds adjoints and cell data, and
    /// says what a distributed mesh gives.
    pub fn write_vtu(&self, path: impl AsRef<Path>) -> Result<()> {
        Vtu::new(self).write(path)
    }

    /// Draws an unknown on a 1D or 2D mesh to an SVG file, with the mesh and a colour bar. [`Picture`] has options.
    pub fn write_svg<T: Value>(&self, unknown: Unknown<S, T>, path: impl AsRef<Path>) -> Result<()> {
        Picture::new(self, unknown).write(path)
    }
}

/// Checks that some data has a value for each cell.
fn check_cell_data(mesh: &Mesh, name: &str, values: &[f64]) -> Result<()> {
    let (given, cells) = (values.len(), mesh.num_cells());
    if given != cells {
        return Err(Error::Invalid(format!("`{name}` has {given} values, but needs one for each of {cells} cells")));
    }
    Ok(())
}
