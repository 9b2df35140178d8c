//! Which cells are refined, and how.

use super::Adapt;
use super::cycle::Stage;
use super::smoothness::Smoothness;
use crate::opaque::Opaque;
use crate::problem::Equations;
use crate::space::{Degrees, Space};
use crate::{Error, Result};
use dualform_runtime::form::{Degree, Family, Unknown};

/// The marked cells hold this share of the indicators' magnitudes (Dörfler 1996).
const BULK: f64 = 0.7;
/// A cell that is smaller, beside its distance from the origin, has too few digits to be cut.
const SMALLEST: f64 = 1e-10;

/// The problem that follows a stage.
pub(super) fn refined(stage: &Stage, options: &Adapt) -> Result<Opaque<Equations>> {
    let (equations, space) = (&stage.equations, stage.equations.space());
    let (mesh, degrees) = (space.mesh(), space.degrees());
    if space.grid().is_some() {
        return Ok(Opaque::new(equations.operator.with_doubled_intervals()?.into()));
    }
    if space.unknowns().iter().any(|unknown| matches!(unknown.family, Family::Spline(_))) {
        return equations.on(&mesh.refined_with_origin()?, degrees.clone());
    }
    let follows = |of: &Unknown| matches!((of.family, of.degree), (Family::Dg, Degree::Offset(_)) | (Family::Real, _));
    let highest = options.max_degree.unwrap_or(if mesh.dim() == 3 { 4 } else { 8 }).min(Space::MAX_DEGREE - 2);
    let highest = if space.unknowns().iter().all(follows) { highest } else { 0 };
    let (mut raised, mut cut) = ((0..mesh.num_cells()).map(|cell| degrees.at(cell)).collect::<Vec<_>>(), Vec::new());
    let (mut smoothness, mut has_raised) = (Smoothness::new(&stage.richer), false);
    for cell in bulk(&stage.estimate.indicators) {
        let corner = mesh.vertex(mesh.cell_vertices(cell)[0] as usize);
        let is_tiny = corner.iter().any(|x| mesh.diameter(cell) < SMALLEST * x.abs());
        if raised[cell] < highest && (is_tiny || smoothness.is_smooth(cell)) {
            (raised[cell], has_raised) = (raised[cell] + 1, true);
        } else if !is_tiny {
            cut.push(cell);
        }
    }
    if cut.is_empty() {
        return match has_raised {
            true => equations.on(mesh, Degrees::per_cell(mesh, &raised)?),
            false => Err(Error::Mesh("the cells with the largest errors are too small to be cut".into())),
        };
    }
    let fine = mesh.refined_at(cut)?;
    let inherited: Vec<usize> = fine.parts_of(mesh).into_iter().flatten().map(|part| raised[part.cell]).collect();
    equations.on(&fine, Degrees::per_cell(&fine, &inherited)?)
}

/// The fewest cells that hold the bulk, and those that differ from the last only by rounding, which keeps symmetries.
fn bulk(indicators: &[f64]) -> Vec<usize> {
    let size = |cell: usize| indicators[cell].abs();
    let mut cells: Vec<usize> = (0..indicators.len()).collect();
    cells.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
    let mut left = BULK * cells.iter().map(|&cell| size(cell)).sum::<f64>();
    let last = cells.iter().find(|&&cell| {
        left -= size(cell);
        left <= 0.0
    });
    let least = last.map_or(0.0, |&cell| (1.0 - 1e-6) * size(cell));
    cells.retain(|&cell| size(cell) >= least);
    cells
}
