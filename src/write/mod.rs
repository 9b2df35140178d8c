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

use crate::{Error, Mesh, Result};

/// Checks that some data has a value for each cell.
fn check_cell_data(mesh: &Mesh, name: &str, values: &[f64]) -> Result<()> {
    let (given, cells) = (values.len(), mesh.num_cells());
    if given != cells {
        return Err(Error::Invalid(format!("`{name}` has {given} values, but needs one for each of {cells} cells")));
    }
    Ok(())
}
