//! Local refinement of triangles and tetrahedra by bisecting longest edges (Rivara 1984).
//!
//! A cell with a cut edge is itself cut at its longest, until none is left. Every face is then cut at its own longest edge
//! first, and so alike from both sides.

use super::origin::Part;
use crate::mesh::cells::{Cells, Values};
use crate::mesh::periodic::ASKEW;
use crate::mesh::topology::{Seam, sorted};
use crate::mesh::{FaceSide, Group, Mesh, by_number, check, point};
use crate::{Error, Result};
use dualform_runtime::reference::{Lagrange, Point};
use std::collections::{HashMap, HashSet};

/// How often a marked cell is bisected.
const GENERATIONS: u8 = 2;

/// Barycentric coordinates in a cell of the coarse mesh. They come from halving, and so are exact.
type Weights = [f64; 4];
/// A point of a periodic face, which is the same from both sides.
type Spot = (u32, [u64; 3]);

#[derive(Clone, Copy)]
struct Simplex {
    parent: usize,
    vertices: [u32; 4],
    corners: [Weights; 4],
    /// The bisections that it is still marked for.
    cuts: u8,
}

struct Bisection<'a> {
    coarse: &'a Mesh,
    points: Vec<Point>,
    /// By the ends of each edge that is cut.
    midpoints: HashMap<[u32; 2], u32>,
    /// Those on periodic faces.
    spots: HashSet<Spot>,
}

fn middle(a: Weights, b: Weights) -> Weights {
    std::array::from_fn(|k| (a[k] + b[k]) / 2.0)
}

fn xi([_, x, y, z]: Weights) -> Point {
    [x, y, z]
}

impl Mesh {
    pub(in crate::mesh) fn bisected(&self, marked: &[bool]) -> Result<Mesh> {
        let whole = |(parent, &is_marked): (usize, &bool)| Simplex {
            parent,
            vertices: std::array::from_fn(|k| self.cell_vertices(parent).get(k).copied().unwrap_or(0)),
            corners: std::array::from_fn(|k| std::array::from_fn(|v| f64::from(k == v))),
            cuts: if is_marked { GENERATIONS } else { 0 },
        };
        let mut simplices: Vec<Simplex> = marked.iter().enumerate().map(whole).collect();
        let (points, midpoints, spots) = (self.cells.points.clone(), HashMap::new(), HashSet::new());
        let mut bisection = Bisection { coarse: self, points, midpoints, spots };
        loop {
            let count = simplices.len();
            check::size(Some(count))?;
            std::mem::take(&mut simplices)
                .into_iter()
                .for_each(|simplex| bisection.add_leaves(simplex, &mut simplices));
            if simplices.len() == count {
                return bisection.finish(&simplices);
            }
        }
    }
}

impl Bisection<'_> {
    fn edges(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        (1..=self.coarse.dim()).flat_map(|j| (0..j).map(move |i| [i, j]))
    }

    /// The faces of a coarse cell that hold a point, each with its side.
    fn faces_at(&self, cell: usize, at: Weights) -> impl Iterator<Item = (u32, FaceSide)> {
        let (mesh, dim) = (self.coarse, self.coarse.dim());
        (0..=dim).filter(move |&k| at[dim - k] == 0.0).map(move |k| {
            let number = mesh.cell_faces(cell)[k];
            let face = mesh.faces()[number as usize];
            let is_own = |side: &FaceSide| side.cell as usize == cell && side.symmetry.face(mesh.shape(cell)) == k;
            (number, face.minus.filter(is_own).unwrap_or(face.plus))
        })
    }

    fn spot(&self, (face, side): (u32, FaceSide), at: Weights) -> Option<Spot> {
        let vertices = side.symmetry.face_vertices(self.coarse.shape(side.cell as usize));
        let bits = || std::array::from_fn(|k| vertices.get(k).map_or(0, |&v| at[usize::from(v)].to_bits()));
        self.coarse.is_periodic(self.coarse.faces()[face as usize]).then(|| (face, bits()))
    }

    fn spots_at(&self, cell: usize, at: Weights) -> impl Iterator<Item = Spot> {
        self.faces_at(cell, at).filter_map(move |face| self.spot(face, at))
    }

    fn add_leaves(&mut self, simplex: Simplex, leaves: &mut Vec<Simplex>) {
        let Simplex { parent, vertices, corners, cuts } = simplex;
        let (key, centre) = (
            |[i, j]: [usize; 2]| sorted([vertices[i], vertices[j]].into_iter()),
            |[i, j]: [usize; 2]| middle(corners[i], corners[j]),
        );
        let is_asked =
            |edge| !self.spots.is_empty() && self.spots_at(parent, centre(edge)).any(|spot| self.spots.contains(&spot));
        if cuts == 0 && !self.edges().any(|edge| self.midpoints.contains_key(&key(edge)) || is_asked(edge)) {
            return leaves.push(simplex);
        }
        // Edges of one length are told apart by their directions, which a period keeps.
        let length = |[i, j]: [usize; 2]| {
            let edge = point::sub(self.points[vertices[i] as usize], self.points[vertices[j] as usize]);
            point::dot(edge, edge) + 1e-4 * point::dot(edge, ASKEW).powi(2)
        };
        let longer = |a: &[usize; 2], b: &[usize; 2]| length(*a).total_cmp(&length(*b)).then(key(*a).cmp(&key(*b)));
        let longest = self.edges().max_by(longer).unwrap_or_default();
        self.spots.extend(self.spots_at(parent, centre(longest)).collect::<Vec<_>>());
        let midpoint = *self.midpoints.entry(key(longest)).or_insert_with(|| {
            self.points.push(self.coarse.cells.position(parent, xi(centre(longest))));
            self.points.len() as u32 - 1
        });
        for end in longest {
            let mut child = Simplex { cuts: cuts.saturating_sub(1), ..simplex };
            (child.vertices[end], child.corners[end]) = (midpoint, centre(longest));
            self.add_leaves(child, leaves);
        }
    }

    fn finish(&self, simplices: &[Simplex]) -> Result<Mesh> {
        let (coarse, dim, shape) = (self.coarse, self.coarse.dim(), self.coarse.shape(0));
        let (basis, mut cells) =
            (Lagrange::get(shape, coarse.order()), Cells::new(dim, coarse.order(), self.points.clone()));
        let parts: Vec<Part> = simplices.iter().map(|of| Part::new(of.parent, shape, &of.corners.map(xi))).collect();
        for (simplex, part) in simplices.iter().zip(&parts) {
            cells.push(shape, simplex.vertices[..=dim].iter().copied());
            if coarse.order() > 1 {
                let table = Values::new(basis, &basis.nodes().iter().map(|&node| part.place(node)).collect::<Vec<_>>());
                coarse.cells.with_nodes(part.cell, |nodes| cells.push_nodes(table.all(nodes)));
            }
        }
        let failed = |error| Error::Mesh(format!("in the refined mesh, {error}"));
        let fine = Mesh::connect(cells, &by_number).map_err(failed)?.0;
        let (mut pieces, mut reversed, mut halves) =
            (vec![Vec::new(); coarse.faces().len()], Vec::new(), HashMap::new());
        for (cell, simplex) in simplices.iter().enumerate() {
            for (&number, own) in fine.cell_faces(cell).iter().zip(shape.faces()) {
                let corners = own.iter().map(|&v| simplex.corners[usize::from(v)]);
                let inside = corners.clone().reduce(middle).unwrap_or_default();
                let Some(old @ (face, side)) = self.faces_at(simplex.parent, inside).next() else { continue };
                let is_plus = side == coarse.faces()[face as usize].plus;
                pieces[face as usize].extend(is_plus.then_some(number));
                reversed
                    .extend((is_plus && fine.faces()[number as usize].plus.cell as usize != cell).then_some(number));
                let spots =
                    corners.zip(*own).map(|(at, &v)| Some((self.spot(old, at)?, simplex.vertices[usize::from(v)])));
                if let Some(mut spots) = spots.collect::<Option<Vec<_>>>() {
                    spots.sort_unstable();
                    let (key, vertices): (Vec<Spot>, Vec<u32>) = spots.into_iter().unzip();
                    let turned = FaceSide::with_vertices(&fine.cells, cell, vertices.into_iter());
                    halves.entry(key).or_insert([None; 2])[usize::from(!is_plus)] = turned.map(|side| (number, side));
                }
            }
        }
        let seam = |halves: [Option<(u32, FaceSide)>; 2]| {
            let ((plus, sorted), (minus, other)) = (halves[0]?, halves[1]?);
            let image = |v: u32| fine.side_vertices(sorted).zip(fine.side_vertices(other)).find(|pair| pair.0 == v);
            let images = fine.side_vertices(fine.faces()[plus as usize].plus).filter_map(image).map(|pair| pair.1);
            Some(Seam { plus, minus, minus_side: FaceSide::with_vertices(&fine.cells, other.cell as usize, images)? })
        };
        let seams = halves.into_values().map(seam).collect::<Option<Vec<Seam>>>();
        let seams =
            seams.ok_or_else(|| Error::Mesh("the periodic sides differ too much to be bisected alike".into()))?;
        let faces = |group: &Group| group.carried(|face| pieces[face as usize].iter().copied());
        let first = |parent: u32| simplices.partition_point(|simplex| simplex.parent < parent as usize) as u32;
        let fine = Mesh {
            face_groups: coarse.face_groups.iter().map(faces).collect(),
            cell_groups: coarse
                .cell_groups
                .iter()
                .map(|group| group.carried(|cell| first(cell)..first(cell + 1)))
                .collect(),
            links: coarse.links.iter().map(|sides| sides.each_ref().map(faces)).collect(),
            origin: coarse.as_origin(Some(parts)),
            ..fine.with_sides_swapped(reversed)
        };
        coarse.map_onto(fine.joined(&seams))
    }
}
