//! What makes a mesh valid: every cell keeps the sign of det J, and neighbours lie on opposite sides of their face.

use super::cells::{Cells, MAX_CELLS, PerShape, Slopes};
use super::point::{self, BoundingBox, Tangents};
use super::{Face, FaceSide, Label, Mesh, by_number};
use crate::{Error, Result};
use dualform_runtime::reference::{Lagrange, Point, Shape, Symmetry};
use rayon::prelude::*;

/// How far two faces may be apart, relative to their size, and still count as the same.
const FACE_TOLERANCE: f64 = 1e-6;

/// Checks that there are cells, and that the vertices of each are distinct and finite.
pub(super) fn vertices(cells: &Cells, label: Label) -> Result<()> {
    if cells.len() == 0 {
        return Err(Error::Mesh("a mesh needs at least one cell".into()));
    }
    size(Some(cells.len()))?;
    for cell in 0..cells.len() {
        let vertices = cells.vertices(cell);
        if (1..vertices.len()).any(|k| vertices[..k].contains(&vertices[k])) {
            return Err(Error::Mesh(format!("{} is degenerate: it has the same vertex twice", label(cell))));
        }
        if !cells.with_nodes(cell, |nodes| nodes.as_flattened().iter().all(|t| t.is_finite())) {
            return Err(Error::Mesh(format!("{} has a coordinate that is not finite", label(cell))));
        }
    }
    Ok(())
}

/// Checks a number of cells, which is `None` if counting them overflowed.
pub(super) fn size(cells: Option<usize>) -> Result<()> {
    match cells {
        Some(..=MAX_CELLS) => Ok(()),
        _ => Err(Error::Mesh(format!("a mesh can have at most {MAX_CELLS} cells"))),
    }
}

/// Whether det J is positive in each cell.
pub(super) fn cell_signs(cells: &Cells, label: Label) -> Result<Vec<bool>> {
    let tables = PerShape::new();
    signs(cells.len(), |cell| {
        let shape = cells.shape(cell);
        let (basis, points) = (Lagrange::get(shape, cells.degree), samples(shape, cells.degree));
        let slopes = tables.get(shape, || Slopes::new(basis, points));
        cells.with_nodes(cell, |nodes| {
            let rounding = BoundingBox::of(nodes).rounding();
            if cells.degree == 1 && shape != Shape::Hex {
                return sign(slopes.all(nodes), rounding, cells.dim);
            }
            let sampled: Vec<Tangents> = slopes.all(nodes).collect();
            let lowest = dip(basis, nodes, points, &sampled);
            sign(sampled.into_iter().chain(lowest), rounding, cells.dim)
        })
    })
    .map_err(|(cell, fault)| {
        let centre = point::show(cells.position(cell, cells.shape(cell).centre()), cells.dim);
        let cause = match fault {
            Fault::Flat => format!("is degenerate: it has no {}", ["length", "area", "volume"][cells.dim - 1]),
            Fault::NotFinite => "is too large to measure".into(),
            Fault::Tangled if cells.degree > 1 => {
                "is tangled: its Jacobian changes sign. Refine there, or optimise the high-order mesh".into()
            }
            Fault::Tangled => {
                "is tangled: its Jacobian changes sign. It must be convex, with its vertices in order round it".into()
            }
        };
        Error::Mesh(format!("{} at {centre} {cause}", label(cell)))
    })
}

/// Where det J is tested. The points settle its sign on straight simplices and quads, and sample it on other cells.
fn samples(shape: Shape, degree: usize) -> &'static [Point] {
    let density = match (shape, degree) {
        (Shape::Quad, 1) => 1,
        (Shape::Hex, 1) => 2,
        (_, 1) => 0,
        (Shape::Tet | Shape::Hex, _) => (2 * degree).min(10),
        _ => (3 * degree).min(Lagrange::MAX_DEGREE),
    };
    Lagrange::get(shape, density).nodes()
}

/// Where the samples of det J come close to zero, it may cross zero between them. Then this descends from the lowest
/// sample with a shrinking stencil, and returns the tangents where it ends.
fn dip(basis: &Lagrange, nodes: &[Point], points: &[Point], sampled: &[Tangents]) -> Option<Tangents> {
    const CLOSE: f64 = 0.1;
    let (shape, dim) = (basis.shape(), basis.shape().dim());
    let mean = sampled.iter().copied().map(point::det).sum::<f64>() / sampled.len() as f64;
    let height = |tangents: Tangents| point::det(tangents) / mean;
    let lower = |a: &(Point, Tangents), b: &(Point, Tangents)| height(a.1).total_cmp(&height(b.1));
    let mut lowest = points.iter().copied().zip(sampled.iter().copied()).min_by(lower)?;
    let mut step = (points.len() as f64).powf(-1.0 / dim as f64);
    if height(lowest.1) > CLOSE {
        return None;
    }
    for _ in 0..10 {
        let offset = |k: usize| point::padded(&[k % 3, k / 3 % 3, k / 9].map(|i| i as f64 - 1.0)[..dim]);
        let stencil = (0..3usize.pow(dim as u32)).map(|k| point::add_scaled(lowest.0, step, offset(k)));
        let inside: Vec<Point> = stencil.filter(|&xi| shape.distance_outside(xi) < 4.0 * f64::EPSILON).collect();
        lowest = inside.iter().copied().zip(Slopes::new(basis, &inside).all(nodes)).min_by(lower)?;
        step *= 0.6;
    }
    Some(lowest.1)
}

#[derive(Clone, Copy)]
enum Fault {
    Flat,
    Tangled,
    NotFinite,
}

/// The signs of all cells, or the first cell that has none.
fn signs(count: usize, sign: impl Fn(usize) -> Result<bool, Fault> + Send + Sync) -> Result<Vec<bool>, (usize, Fault)> {
    let all: Vec<_> = (0..count).into_par_iter().with_min_len(256).map(sign).collect();
    all.into_iter().enumerate().map(|(cell, sign)| sign.map_err(|fault| (cell, fault))).collect()
}

/// Whether det J is positive. It may vanish at some points, as in a straight corner or at the end of a graded mesh.
fn sign(samples: impl Iterator<Item = Tangents>, rounding: Point, dim: usize) -> Result<bool, Fault> {
    let (mut positive, mut negative) = (false, false);
    for tangents in samples {
        let det = point::det(tangents);
        if !det.is_finite() {
            return Err(Fault::NotFinite);
        }
        // The change in det J that rounding the coordinates can cause.
        let rows = point::cofactors(tangents);
        let noise: f64 = rows[..dim].iter().map(|row| point::dot(row.map(f64::abs), rounding)).sum();
        positive |= det > noise;
        negative |= det < -noise;
    }
    match (positive, negative) {
        (true, true) => Err(Fault::Tangled),
        (false, false) => Err(Fault::Flat),
        _ => Ok(positive),
    }
}

/// Checks that the cells at each inner face lie on opposite sides of it, and agree on its shape.
pub(super) fn neighbours(mesh: &Mesh, signs: &[bool], label: Label) -> Result<()> {
    let turns = |side: FaceSide| signs[side.cell as usize] == keeps_orientation(mesh.shape(side.cell as usize), side);
    let fault = |&Face { plus, minus, coarse }: &Face| {
        let minus = minus?;
        let cause = if turns(plus) == turns(minus) {
            "overlap: one folds over the other at their common face"
        } else if mesh.cells.degree > 1 && coarse.is_none() && !curved_sides_agree(&mesh.cells, plus, minus) {
            "share the vertices of a face, but not the nodes that curve it"
        } else {
            return None;
        };
        let (a, b) = (label(plus.cell as usize), label(minus.cell as usize));
        Some(format!("{a} and {b} {cause}, at {}", point::show(mesh.side_centre(plus), mesh.dim())))
    };
    mesh.faces().par_iter().with_min_len(256).find_map_first(fault).map_or(Ok(()), |text| Err(Error::Mesh(text)))
}

fn keeps_orientation(shape: Shape, side: FaceSide) -> bool {
    static KEEPS: PerShape<Vec<bool>> = PerShape::new();
    let table = || {
        let slopes = Slopes::new(Lagrange::get(shape, 1), &[shape.centre()]);
        let image = |symmetry: Symmetry| shape.vertices().iter().map(move |&xi| symmetry.apply(shape, xi));
        shape.symmetries().map(|s| point::det(slopes.at(0, &image(s).collect::<Vec<_>>())) > 0.0).collect()
    };
    KEEPS.get(shape, table)[side.symmetry.index()]
}

fn curved_sides_agree(cells: &Cells, plus: FaceSide, minus: FaceSide) -> bool {
    let nodes = |side: FaceSide| -> Vec<Point> {
        let basis = Lagrange::get(cells.shape(side.cell as usize), cells.degree);
        let on_face = &basis.permutation(side.symmetry)[..basis.face_size()];
        cells.with_nodes(side.cell as usize, |nodes| on_face.iter().map(|&k| nodes[k as usize]).collect())
    };
    are_translates(&nodes(plus), &nodes(minus))
}

/// Whether one shift carries each point of a face to its counterpart.
fn are_translates(plus: &[Point], minus: &[Point]) -> bool {
    let tolerance = tolerance(BoundingBox::of(plus), BoundingBox::of(minus));
    let shift = point::sub(minus[0], plus[0]);
    plus.iter().zip(minus).all(|(&x, &y)| point::distance(point::sub(y, x), shift) <= tolerance)
}

/// How far the points of two matching faces may be from their places.
pub(super) fn tolerance(plus: BoundingBox, minus: BoundingBox) -> f64 {
    FACE_TOLERANCE * point::norm(plus.size()) + 16.0 * point::norm(plus.join(minus).rounding())
}

/// Whether the two sides of a face differ by a translation alone, so that they have one normal and one area.
pub(super) fn sides_are_translates(mesh: &Mesh, plus: FaceSide, minus: FaceSide) -> bool {
    let basis = Lagrange::get(mesh.shape(plus.cell as usize), 3);
    let points = |side| basis.nodes()[..basis.face_size()].iter().map(move |&xi| mesh.side_position(side, xi));
    are_translates(&points(plus).collect::<Vec<_>>(), &points(minus).collect::<Vec<_>>())
}

/// Checks that a map neither folds nor flattens the mesh, and keeps its periodic sides alike.
pub(super) fn mapping(mesh: &Mesh) -> Result<()> {
    let dim = mesh.dim();
    let signs = signs(mesh.num_cells(), |cell| mapped_sign(mesh, cell)).map_err(|(cell, fault)| {
        let verb = match fault {
            Fault::Flat => "flattens",
            Fault::Tangled => "folds",
            Fault::NotFinite => "is not finite in",
        };
        let centre = point::show(mesh.cells.position(cell, mesh.shape(cell).centre()), dim);
        Error::Mesh(format!("the map {verb} cell {cell}, which was at {centre}: it must be smooth and one-to-one"))
    })?;
    neighbours(mesh, &signs, &by_number).map_err(|error| Error::Mesh(format!("the map folds the mesh: {error}")))?;
    match mesh.periodic_sides().find(|&(plus, minus)| !sides_are_translates(mesh, plus, minus)) {
        None => Ok(()),
        Some((plus, minus)) => {
            let [a, b] = [plus, minus].map(|side| point::show(mesh.side_centre(side), dim));
            Err(Error::Mesh(format!(
                "after the map, the periodic faces at {a} and {b} differ by more than a translation"
            )))
        }
    }
}

/// The sign of det J under the map itself, from differences at the centre and just inside each vertex.
fn mapped_sign(mesh: &Mesh, cell: usize) -> Result<bool, Fault> {
    const STEP: f64 = 0.01;
    let (shape, dim) = (mesh.shape(cell), mesh.dim());
    let corners: Vec<Point> = mesh.cell_vertices(cell).iter().map(|&v| mesh.vertex(v as usize)).collect();
    if !corners.as_flattened().iter().all(|t| t.is_finite()) {
        return Err(Fault::NotFinite);
    }
    let centre = shape.centre();
    let tangents = |&towards: &Point| {
        let xi = point::add_scaled(centre, 1.0 - 5.0 * STEP, point::sub(towards, centre));
        let (x, mut tangents) = (mesh.position(cell, xi), point::IDENTITY);
        for (axis, tangent) in tangents.iter_mut().enumerate().take(dim) {
            *tangent = point::sub(mesh.position(cell, point::add_scaled(xi, STEP, point::IDENTITY[axis])), x);
        }
        tangents
    };
    sign(shape.vertices().iter().chain([&centre]).map(tangents), BoundingBox::of(&corners).rounding(), dim)
}
