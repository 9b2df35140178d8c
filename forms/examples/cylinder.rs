//! Steady flow past a cylinder at Reynolds number 20: the benchmark 2D-1 of Schäfer and Turek (1996), from zero.
//!
//! `cargo run --release --example cylinder`

use dualform::Result;
use dualform::prelude::*;
use dualform_forms::navier_stokes::Incompressible;

const HEIGHT: f64 = 0.41;
/// Both coordinates of the centre.
const CENTRE: f64 = 0.2;
const RADIUS: f64 = 0.05;
const MEAN_SPEED: f64 = 0.2;

/// A channel with a square hole inside a square of twice its size, between which a map rounds the hole.
fn channel(refinements: usize) -> Result<Mesh> {
    let (xs, ys) = ([0.0, 0.1, 0.3, 0.45, 0.7, 1.1, 1.6, 2.2], [0.0, 0.1, 0.3, HEIGHT]);
    let mut vertices: Vec<[f64; 2]> = xs.iter().flat_map(|&x| ys.map(|y| [x, y])).collect();
    let corners = (0..vertices.len() - 4).filter(|k| k % 4 < 3);
    let mut cells: Vec<[usize; 4]> = corners.map(|k| [k, k + 4, k + 5, k + 1]).collect();
    let (outer, first) = (cells.remove(4), vertices.len());
    vertices.extend(outer.map(|k| vertices[k].map(|t| (t + CENTRE) / 2.0)));
    cells.extend((0..4).map(|k| [outer[k], outer[(k + 1) % 4], first + (k + 1) % 4, first + k]));
    let reach = |x: &[f64]| (x[0] - CENTRE).abs().max((x[1] - CENTRE).abs());
    let named = Mesh::from_cells(&vertices, cells)?
        .name_boundary("wall", |x| reach(x) < 1.5 * RADIUS)?
        .name_boundary("outflow", |x| x[0] > 2.19)?;
    (0..refinements).try_fold(named, |mesh, _| mesh.refined())?.mapped(move |x| {
        let (offset, roundness) = ([x[0] - CENTRE, x[1] - CENTRE], (2.0 - reach(x) / RADIUS).max(0.0));
        offset.map(|t| CENTRE + t * (1.0 + roundness * (reach(x) / offset[0].hypot(offset[1]) - 1.0)))
    })
}

/// The number of unknowns, and the coefficients of the drag and of the lift.
pub fn coefficients(refinements: usize, degree: usize) -> Result<(usize, f64, f64)> {
    let g = Field::new(|x| [6.0 * MEAN_SPEED * x[1] * (HEIGHT - x[1]) / (HEIGHT * HEIGHT), 0.0]);
    let problem = Problem::new(Incompressible { nu: 1e-3, g }, &channel(refinements)?, degree)?;
    let (u, unit) = (problem.solve()?, MEAN_SPEED * MEAN_SPEED * RADIUS);
    Ok((
        problem.num_dofs(),
        problem.output(Incompressible::DRAG / unit, &u)?,
        problem.output(Incompressible::LIFT / unit, &u)?,
    ))
}

fn main() -> Result<()> {
    println!("p  unknowns  drag      lift");
    for degree in 2..=5 {
        let (unknowns, drag, lift) = coefficients(2, degree)?;
        println!("{degree}  {unknowns:8}  {drag:.6}  {lift:.6}");
    }
    println!("reference    5.5795    0.01062");
    Ok(())
}
