//! Meshes of structured blocks, which are joined where their nodes coincide.
//!
//! A face of a mesh has one cell on each side. So a block is cut wherever the neighbour along one of its sides changes, as
//! at the trailing edge of a C-grid. Each block keeps vertices of its own, since it may meet itself.

use super::cells::Cells;
use super::lattice::{Extent, Lattice, Layer};
use super::periodic::ASKEW;
use super::topology::{Seam, sorted};
use super::{FaceSide, Mesh, point};
use crate::{Error, Result};
use dualform_runtime::reference::{Point, Symmetry};
use std::collections::HashMap;
use std::ops::Range;

/// Nodes coincide if they are nearer than this share of their spacing, beside the rounding of their coordinates.
const COINCIDENT: f64 = 1e-6;
/// Whatever the rounding, nodes are distinct beyond this share.
const DISTINCT: f64 = 1e-2;
/// The relative error of coordinates that a program has computed.
pub(super) const COMPUTED: f64 = 1e-14;

impl Mesh {
    /// A mesh of structured blocks for [`Problem::sbp`](crate::Problem::sbp). Each is given by its number of nodes along
    /// each axis, and by their positions with the first index fastest.
    ///
    /// Blocks are joined where their nodes coincide, in any orientation and also to themselves. One whose side has several
    /// neighbours is cut there. Each block or piece is a cell, and [`Mesh::name_boundary`] adds names.
    ///
    /// ```
    /// let ring = (0..33 * 9).map(|k| (1.0 + (k / 33) as f64 / 8.0, (k % 33) as f64 * std::f64::consts::TAU / 32.0));
    /// let nodes: Vec<[f64; 2]> = ring.map(|(r, angle)| [r * angle.cos(), r * angle.sin()]).collect();
    /// let mesh = dualform::Mesh::from_blocks([([33, 9], nodes)])?.name_boundary("wall", |x| x[0].hypot(x[1]) < 1.5)?;
    /// assert_eq!(mesh.num_cells(), 1);
    /// # Ok::<(), dualform::Error>(())
    /// ```
    pub fn from_blocks<const DIM: usize>(
        blocks: impl IntoIterator<Item = ([usize; DIM], impl AsRef<[[f64; DIM]]>)>,
    ) -> Result<Mesh> {
        if !(1..=3).contains(&DIM) {
            return Err(Error::Mesh(format!("a node must have 1, 2 or 3 coordinates, not {DIM}")));
        }
        let lattice = |(counts, nodes): ([usize; DIM], _)| Lattice {
            extent: Extent(std::array::from_fn(|axis| if axis < DIM { counts[axis] } else { 1 })),
            nodes: AsRef::<[[f64; DIM]]>::as_ref(&nodes).iter().map(|x| point::padded(x)).collect(),
        };
        connect(DIM, blocks.into_iter().map(lattice).collect(), COMPUTED)
    }
}

/// The mesh of blocks whose coordinates have the relative error `rounding`.
pub(super) fn connect(dim: usize, mut lattices: Vec<Lattice>, rounding: f64) -> Result<Mesh> {
    check(dim, &lattices)?;
    let near = merge(&lattices, |spacing, _| DISTINCT * spacing);
    let same = merge(&lattices, |spacing, size| (COINCIDENT * spacing + 2.0 * rounding * size).min(DISTINCT * spacing));
    // Both sides of an interface then have the very same metrics.
    let all: Vec<Point> = lattices.iter().flat_map(|lattice| &lattice.nodes).copied().collect();
    lattices
        .iter_mut()
        .flat_map(|lattice| &mut lattice.nodes)
        .zip(&same)
        .for_each(|(x, &node)| *x = all[node as usize]);
    let mut numbers = 0..;
    let whole = |lattice: &Lattice| Piece {
        extent: lattice.extent,
        nodes: numbers.by_ref().take(lattice.nodes.len()).collect(),
    };
    let mut pieces: Vec<Piece> = lattices.iter().map(whole).collect();
    let sides = loop {
        let sides = neighbours(&pieces, &same);
        let cuts: Vec<_> = sides.chunks(2 * dim).map(|sides| sides.iter().find_map(Side::cut)).collect();
        if cuts.iter().all(Option::is_none) {
            break sides;
        }
        pieces = pieces.into_iter().zip(cuts).flat_map(|(piece, cut)| piece.split(cut)).collect();
    };
    let mut cells = Cells::new(dim, 1, Vec::new());
    for Piece { extent, nodes } in &pieces {
        let nodes: Vec<Point> = nodes.iter().map(|&node| all[same[node as usize] as usize]).collect();
        let lattice = Lattice { extent: *extent, nodes };
        cells.push(extent.shape(), (cells.points.len() as u32..).take(1 << dim));
        cells.points.extend(extent.shape().vertices().iter().map(|&xi| lattice.position(xi)));
        cells.lattices.push(lattice);
    }
    let mesh = Mesh::unchecked(cells);
    let mut pairs = sides.iter().zip(neighbours(&pieces, &near));
    if let Some((side, _)) =
        pairs.find(|(side, loose)| side.links[0].is_none() && loose.links.iter().all(Option::is_some))
    {
        return Err(Error::Mesh(format!(
            "the side of a block at {} nearly matches another, but their nodes differ by more than rounding: give both \
             the same nodes",
            mesh.show(mesh.side_centre(side.of))
        )));
    }
    let face = |side: FaceSide| mesh.cell_faces(side.cell as usize)[side.symmetry.face(mesh.shape(0))];
    let seam = |side: &Side| {
        let minus_side = side.turned(&sides[side.links[0]?.side], &pieces, &same)?;
        Some(Seam { plus: face(side.of), minus: face(minus_side), minus_side }).filter(|seam| seam.plus < seam.minus)
    };
    Ok(mesh.joined(&sides.iter().filter_map(seam).collect::<Vec<_>>()))
}

fn check(dim: usize, lattices: &[Lattice]) -> Result<()> {
    if lattices.is_empty() {
        return Err(Error::Mesh("a mesh needs at least one block".into()));
    }
    for (block, Lattice { extent, nodes }) in lattices.iter().enumerate() {
        let refuse = |cause: String| Err(Error::Mesh(format!("block {block} {cause}")));
        let counts = &extent.0[..dim];
        if counts.iter().any(|&count| count < 2) {
            return refuse(format!("has {counts:?} nodes, but needs at least two along each axis"));
        }
        if counts.iter().try_fold(1usize, |all, &count| all.checked_mul(count)) != Some(nodes.len()) {
            return refuse(format!("has {counts:?} nodes, but {} positions", nodes.len()));
        }
        if let Some(node) = nodes.iter().position(|x| !x.iter().all(|t| t.is_finite())) {
            return refuse(format!("has a coordinate that is not finite at node {:?}", &extent.indices(node)[..dim]));
        }
    }
    super::check::size(Some(lattices.iter().map(|lattice| lattice.nodes.len()).sum()))
}

/// For each node of all blocks, the first that coincides with it. The `tolerance` follows from the distance to a node's
/// nearest neighbour and from its size.
fn merge(lattices: &[Lattice], tolerance: impl Fn(f64, f64) -> f64) -> Vec<u32> {
    let (mut outer, mut first) = (Vec::new(), 0);
    for Lattice { extent, nodes } in lattices {
        for (node, &x) in nodes.iter().enumerate() {
            let (indices, axes) = (extent.indices(node), 0..extent.dim());
            if axes.clone().any(|a| indices[a] == 0 || indices[a] == extent.0[a] - 1) {
                let next = |a: usize| if indices[a] == 0 { node + extent.stride(a) } else { node - extent.stride(a) };
                let spacing = axes.map(|a| point::distance(x, nodes[next(a)])).fold(f64::INFINITY, f64::min);
                outer.push((point::dot(x, ASKEW), (first + node) as u32, x, tolerance(spacing, point::norm(x))));
            }
        }
        first += nodes.len();
    }
    outer.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut same: Vec<u32> = (0..first as u32).collect();
    for (k, &(key, node, x, own)) in outer.iter().enumerate() {
        let mut before = outer[..k].iter().rev().take_while(|other| key - other.0 <= own);
        if let Some(other) = before.find(|other| point::distance(x, other.2) <= own.min(other.3)) {
            same[node as usize] = same[other.1 as usize];
        }
    }
    same
}

/// A block or a part of one, with the numbers that its nodes have among those of all blocks.
struct Piece {
    extent: Extent,
    nodes: Vec<u32>,
}

impl Piece {
    /// The parts on both sides of a layer of nodes, which is given by its axis and its index.
    fn split(self, cut: Option<(usize, usize)>) -> Vec<Piece> {
        let Some((axis, index)) = cut else { return vec![self] };
        let part = |range: Range<usize>| {
            let kept = (0..self.extent.len()).filter(|&node| range.contains(&self.extent.indices(node)[axis]));
            let mut extent = self.extent;
            extent.0[axis] = range.len();
            Piece { extent, nodes: kept.map(|node| self.nodes[node]).collect() }
        };
        vec![part(0..index + 1), part(index..self.extent.0[axis])]
    }
}

/// One side of a piece, with a link for each face between its nodes.
struct Side {
    of: FaceSide,
    extent: Extent,
    layer: Layer,
    links: Vec<Option<Link>>,
}

/// What lies across a small face. It is the same throughout one interface.
#[derive(Clone, Copy, PartialEq)]
struct Link {
    side: usize,
    /// The affine map to the positions in that side's layer: its value at the first node, and its two steps.
    map: [isize; 3],
    /// It tells the halves of a side that folds onto itself apart.
    is_first: bool,
}

impl Side {
    /// The positions in the layer of the corners of a small face.
    fn corners(&self, face: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        let ([width, _], across) = (self.layer.counts, (self.layer.counts[0] - 1).max(1));
        let first = face % across + face / across * width;
        [first, first + 1, first + width, first + width + 1].into_iter().take(1 << (self.extent.dim() - 1))
    }

    /// A layer of the piece at which the link changes.
    fn cut(&self) -> Option<(usize, usize)> {
        let across = (self.layer.counts[0] - 1).max(1);
        let changes = |face: usize| {
            let before = [(!face.is_multiple_of(across)).then(|| face - 1), face.checked_sub(across)];
            let turned = before.iter().position(|before| before.is_some_and(|k| self.links[k] != self.links[face]))?;
            let axis = (0..3).filter(|&axis| axis != self.layer.axis).nth(turned)?;
            Some((axis, [face % across, face / across][turned]))
        };
        (0..self.links.len()).find_map(changes)
    }

    /// The other side of a whole interface, turned to have its nodes in the same order.
    fn turned(&self, other: &Side, pieces: &[Piece], same: &[u32]) -> Option<FaceSide> {
        let nodes = |cell: u32, layer: &Layer| -> Vec<u32> {
            layer.nodes.iter().map(|&node| same[pieces[cell as usize].nodes[node] as usize]).collect()
        };
        let (shape, own) = (self.extent.shape(), nodes(self.of.cell, &self.layer));
        let fits = |&symmetry: &Symmetry| {
            symmetry.face(shape) == other.of.symmetry.face(shape)
                && nodes(other.of.cell, &other.extent.layer(symmetry)) == own
        };
        Some(FaceSide { cell: other.of.cell, symmetry: shape.symmetries().find(fits)? })
    }
}

/// The sides of all pieces, in order.
fn neighbours(pieces: &[Piece], same: &[u32]) -> Vec<Side> {
    let mut sides = Vec::new();
    for (cell, &Piece { extent, .. }) in (0..).zip(pieces) {
        for symmetry in extent.shape().faces().iter().filter_map(|face| extent.shape().symmetry_onto(face)) {
            let layer = extent.layer(symmetry);
            let links = vec![None; layer.counts.iter().map(|count| (count - 1).max(1)).product()];
            sides.push(Side { of: FaceSide { cell, symmetry }, extent, layer, links });
        }
    }
    let node = |side: &Side, at: usize| same[pieces[side.of.cell as usize].nodes[side.layer.nodes[at]] as usize];
    let (mut waiting, mut pairs) = (HashMap::new(), Vec::new());
    for (k, side) in sides.iter().enumerate() {
        for face in 0..side.links.len() {
            let key = sorted::<4>(side.corners(face).map(|at| node(side, at)));
            // A side that has collapsed to an axis meets nothing.
            if key[..side.corners(face).count()].windows(2).all(|pair| pair[0] != pair[1]) {
                pairs.extend(waiting.insert(key, (k, face)).map(|other| [other, (k, face)]));
            }
        }
    }
    for [(k, face), (other, facing)] in pairs.into_iter().flat_map(|[a, b]| [[a, b], [b, a]]) {
        let (side, across) = (&sides[k], &sides[other]);
        let image = |at: usize| across.corners(facing).find(|&to| node(across, to) == node(side, at));
        let images: Vec<isize> = side.corners(face).filter_map(image).map(|to| to as isize).collect();
        let steps = [1, 2].map(|corner| images.get(corner).map_or(0, |image| image - images[0]));
        let (at, width) = (side.corners(face).next().unwrap_or(0) as isize, side.layer.counts[0] as isize);
        let map = [images[0] - at % width * steps[0] - at / width * steps[1], steps[0], steps[1]];
        sides[k].links[face] = Some(Link { side: other, map, is_first: (k, face) < (other, facing) });
    }
    sides
}
