//! Finding the cell that holds a point.

use super::cells::Slopes;
use super::geometry::interpolate;
use super::point::{self, BoundingBox};
use super::{FaceSide, Geometry};
use dualform_runtime::reference::{Point, Rule};

/// How far outside its cell rounding may leave a point, in reference coordinates.
const INSIDE: f64 = 1e-10;

/// The largest angle between two boundary faces that is taken for a curve and not a corner: an octagon has corners.
const SMOOTH_TURN: f64 = 0.7;

impl Geometry {
    /// The cell that holds `x`, and the reference point there. On a face it is the cell with the lowest number.
    ///
    /// A point of the true boundary that the cells just miss is accepted too. Its reference point is then slightly
    /// outside the cell, and still maps to `x`.
    pub fn locate(&self, x: Point) -> Option<(usize, Point)> {
        let tree = self.tree.get_or_init(|| CellTree::new(self));
        let mut missed = Vec::new();
        for cell in tree.near(x) {
            let Some((xi, rounding)) = self.invert(cell, x) else { continue };
            match self.mesh.shape(cell).distance_outside(xi) {
                outside if outside <= INSIDE + rounding => return Some((cell, xi)),
                outside => missed.push((outside, cell, xi)),
            }
        }
        missed.sort_by(|a, b| a.0.total_cmp(&b.0));
        missed.into_iter().map(|(_, cell, xi)| (cell, xi)).find(|&(cell, xi)| self.just_misses(tree, cell, xi))
    }

    /// The reference point of `x` by Newton's method, and how far the rounding of coordinates can move it.
    fn invert(&self, cell: usize, x: Point) -> Option<(Point, f64)> {
        let basis = self.basis(cell);
        let shape = basis.shape();
        self.with_nodes(cell, |nodes| {
            let noise = BoundingBox::of(nodes).rounding().map(|t| t * basis.degree() as f64);
            let nearest = (0..nodes.len())
                .min_by(|&a, &b| point::distance(nodes[a], x).total_cmp(&point::distance(nodes[b], x)))?;
            // det J may vanish at a vertex, so start a little inside.
            let mut xi =
                point::add_scaled(basis.nodes()[nearest], 0.1, point::sub(shape.centre(), basis.nodes()[nearest]));
            for _ in 0..60 {
                let tangents = Slopes::new(basis, &[xi]).at(0, nodes);
                let inverse = point::cofactors(tangents).map(|row| row.map(|t| t / point::det(tangents)));
                let gap = point::sub(x, interpolate(basis, nodes, xi));
                let step = inverse.map(|row| point::dot(row, gap));
                let rounding = point::norm(inverse.map(|row| point::dot(row.map(f64::abs), noise)));
                xi = point::add_scaled(xi, (0.5 / point::norm(step)).min(1.0), step);
                if point::norm(step) <= 1e-13 + rounding {
                    return Some((xi, rounding));
                }
                // Beyond a thin cell of a boundary layer, a near miss is many cell heights away.
                if !point::norm(xi).is_finite() || shape.distance_outside(xi) > 20.0 {
                    break;
                }
            }
            None
        })
    }

    /// Whether a point outside a cell is no farther from one of its boundary faces than the true boundary may be.
    fn just_misses(&self, tree: &CellTree, cell: usize, xi: Point) -> bool {
        let (shape, x) = (self.mesh.shape(cell), self.map(cell, xi));
        let mut foot = xi.map(|t| t.max(0.0));
        let excess: f64 = foot.iter().sum();
        foot = foot.map(|t| if shape.is_tensor() { t.min(1.0) } else { t / excess.max(1.0) });
        let gap = point::distance(x, self.map(cell, foot));
        self.boundary_sides(cell).any(|side| gap <= self.boundary_error(tree, side))
    }

    fn boundary_sides(&self, cell: usize) -> impl Iterator<Item = FaceSide> {
        let faces = self.mesh.cell_faces(cell).iter().map(|&face| self.mesh.faces()[face as usize]);
        faces.filter(|face| face.minus.is_none()).map(|face| face.plus)
    }

    /// A generous estimate of the distance between a boundary face and the true boundary. It is zero on a flat one.
    fn boundary_error(&self, tree: &CellTree, side: FaceSide) -> f64 {
        let (mesh, cell) = (&self.mesh, side.cell as usize);
        let shape = mesh.shape(cell);
        if mesh.mapping.is_some() {
            let error = |&xi: &Point| {
                point::distance(mesh.side_position(side, xi), self.map(cell, side.symmetry.apply(shape, xi)))
            };
            return 4.0 * Rule::on_face(shape, 2 * self.degree() + 2).points.iter().map(error).fold(0.0, f64::max);
        }
        // A chord of length h misses an arc that turns by an angle t by h t / 8, and a curved face by far less.
        let normal = self.normal(side);
        let mut turn: f64 = 0.0;
        for vertex in mesh.side_vertices(side) {
            let others = tree.near(mesh.vertex(vertex as usize)).into_iter().flat_map(|cell| self.boundary_sides(cell));
            let angles = others
                .filter(|&other| mesh.side_vertices(other).any(|v| v == vertex))
                .map(|other| point::distance(normal, self.normal(other)));
            turn = angles
                .filter(|&angle| self.degree() > 1 && !self.is_affine(cell) || angle < SMOOTH_TURN)
                .fold(turn, f64::max);
        }
        mesh.side_diameter(side) * (turn.min(SMOOTH_TURN) / 4.0).powi(if self.degree() == 1 { 1 } else { 2 })
    }

    /// The outward unit normal at the centre of a face.
    pub(super) fn normal(&self, side: FaceSide) -> Point {
        let basis = self.basis(side.cell as usize);
        let centre = basis.shape().face_shape().map_or([0.0; 3], |face| face.centre());
        let tangents = self.with_nodes(side.cell as usize, |nodes| {
            let turned: Vec<Point> = basis.permutation(side.symmetry).iter().map(|&k| nodes[k as usize]).collect();
            Slopes::new(basis, &[centre]).at(0, &turned)
        });
        let across = point::cofactors(tangents)[self.mesh.dim() - 1];
        across.map(|t| -t * point::det(tangents).signum() / point::norm(across))
    }
}

/// A balanced tree of boxes round the cells. The middle entry of a range is its root, and the halves are its branches.
pub(super) struct CellTree(Vec<Branch>);

struct Branch {
    cell: usize,
    own: BoundingBox,
    /// Round all the cells of the range.
    all: BoundingBox,
}

impl CellTree {
    fn new(geometry: &Geometry) -> CellTree {
        let branch = |cell| {
            let bounds = geometry.with_nodes(cell, BoundingBox::of);
            // A curved cell bulges beyond its nodes, and the true boundary beyond its cell.
            let loose = geometry.degree() > 1 || geometry.boundary_sides(cell).next().is_some();
            let margin = if loose { 0.2 } else { INSIDE } * point::norm(bounds.size());
            let own = bounds.widened(margin + point::norm(bounds.rounding()));
            Branch { cell, own, all: own }
        };
        let mut branches: Vec<Branch> = (0..geometry.mesh.num_cells()).map(branch).collect();
        CellTree::split(&mut branches);
        CellTree(branches)
    }

    fn split(branches: &mut [Branch]) {
        if branches.len() < 2 {
            return;
        }
        let all = branches.iter().fold(BoundingBox::EMPTY, |all, branch| all.join(branch.own));
        let size = all.size();
        let axis = (1..3).fold(0, |longest, a| if size[a] > size[longest] { a } else { longest });
        let place = |branch: &Branch| branch.own.low[axis] + branch.own.high[axis];
        let (lower, root, upper) =
            branches.select_nth_unstable_by(branches.len() / 2, |a, b| place(a).total_cmp(&place(b)));
        root.all = all;
        CellTree::split(lower);
        CellTree::split(upper);
    }

    /// The cells whose boxes hold `x`, ascending.
    fn near(&self, x: Point) -> Vec<usize> {
        let (mut found, mut ranges) = (Vec::new(), vec![&self.0[..]]);
        while let Some(range) = ranges.pop() {
            let middle = range.len() / 2;
            if let Some(root) = range.get(middle).filter(|root| root.all.contains(x)) {
                found.extend(root.own.contains(x).then_some(root.cell));
                ranges.extend([&range[..middle], &range[middle + 1..]]);
            }
        }
        found.sort_unstable();
        found
    }
}
