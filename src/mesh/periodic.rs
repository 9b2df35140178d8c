//! Joining two sides of a mesh that are translates of each other.

use super::groups::Kind;
use super::point::{self, BoundingBox};
use super::topology::Seam;
use super::{Face, FaceSide, Group, Mesh, check};
use crate::{Error, Result};
use dualform_runtime::reference::Point;
use std::fmt::Display;
use std::sync::Arc;

/// A unit vector along which the faces of a side, even a structured one, are unlikely to tie.
pub(super) const ASKEW: Point = [0.7071067811865475, 0.5773502691896258, 0.408248290463863];

impl Mesh {
    /// The mesh with two boundaries joined into inner faces. A boundary is given by its name or its Gmsh number.
    ///
    /// One translation must carry the faces of `first` onto those of `second`. The cells at `first` become the plus
    /// side, and both names then stand for the joined faces.
    pub fn periodic(&self, first: impl Display, second: impl Display) -> Result<Mesh> {
        self.check_undistributed("periodic")?;
        let (first, second) = (first.to_string(), second.to_string());
        let (plus, minus) = (self.named(Kind::Faces, &first, false)?, self.named(Kind::Faces, &second, false)?);
        let seams = self
            .seams(&plus, &minus)
            .map_err(|cause| Error::Mesh(format!("`{first}` and `{second}` cannot be made periodic: {cause}")))?;
        Ok(self.joined(&seams))
    }

    /// The mesh with all the sides joined that its Gmsh file marks as periodic, whether they have names or not.
    ///
    /// Each pair must differ by a translation. The cells at the side that Gmsh copied from become the plus side.
    pub fn periodic_from_file(&self) -> Result<Mesh> {
        self.check_undistributed("periodic_from_file")?;
        if self.links.is_empty() {
            return Err(Error::Mesh(
                "the mesh has no sides that a file marks as periodic: use Gmsh's `Periodic Curve` or `Periodic \
                 Surface`, or join named sides with `periodic`"
                    .into(),
            ));
        }
        let mut open: Vec<bool> = self.faces().iter().map(|face| face.minus.is_none()).collect();
        let mut seams = Vec::new();
        for sides in self.links.iter() {
            // `periodic` may have joined these sides already, and a file may repeat a link.
            if sides.iter().flat_map(|side| &side.members).all(|&face| !open[face as usize]) {
                continue;
            }
            let failed = |cause| Error::Mesh(format!("the periodic sides of the file cannot be joined: {cause}"));
            for seam in self.seams(&sides[0].members, &sides[1].members).map_err(failed)? {
                for face in [seam.plus, seam.minus] {
                    if !std::mem::take(&mut open[face as usize]) {
                        let place = self.show(self.side_centre(self.faces()[face as usize].plus));
                        return Err(failed(format!("the face at {place} has two counterparts")));
                    }
                }
                seams.push(seam);
            }
        }
        Ok(self.joined(&seams))
    }

    pub(super) fn joined(&self, seams: &[Seam]) -> Mesh {
        let (topology, numbers) = self.topology.joined(seams);
        let carried = |group: &Group| group.carried(|face| [numbers[face as usize]]);
        let face_groups = self.face_groups.iter().map(carried).collect();
        let links = self.links.iter().map(|sides| sides.each_ref().map(carried)).collect();
        Mesh { topology: Arc::new(topology), face_groups, links, ..self.clone() }
    }

    /// The two sides of each periodic face, if they are of one size.
    pub(super) fn periodic_sides(&self) -> impl Iterator<Item = (FaceSide, FaceSide)> {
        self.faces()
            .iter()
            .filter(|&&face| face.coarse.is_none() && self.is_periodic(face))
            .filter_map(|face| Some((face.plus, face.minus?)))
    }

    /// Whether a face has two sides that lie a period apart.
    pub(crate) fn is_periodic(&self, face: Face) -> bool {
        let shared = |side| self.side_vertices(side).take(if face.coarse.is_some() { 1 } else { 4 });
        face.minus.is_some_and(|minus| !shared(face.plus).eq(shared(minus)))
    }

    fn seams(&self, plus: &[u32], minus: &[u32]) -> Result<Vec<Seam>, String> {
        const CURE: &str = "The sides must be meshed alike, as by Gmsh's `Periodic`, and differ by a translation alone";
        let side = |face: u32| self.faces()[face as usize].plus;
        let place = |face: u32| point::show(self.side_centre(side(face)), self.dim());
        if let Some(&face) = plus.iter().chain(minus).find(|&&face| self.faces()[face as usize].minus.is_some()) {
            return Err(format!("the face at {} is not on the boundary, or is periodic already", place(face)));
        }
        if let Some(&face) = plus.iter().find(|face| minus.binary_search(face).is_ok()) {
            return Err(format!("the face at {} belongs to both", place(face)));
        }
        if plus.len() != minus.len() {
            return Err(format!("they have {} and {} faces. {CURE}", plus.len(), minus.len()));
        }
        let bounds = |&face: &u32| BoundingBox::of(&self.corners(side(face)));
        let lowest = |faces: &[u32]| faces.iter().map(bounds).fold(BoundingBox::EMPTY, BoundingBox::join).low;
        let shift = point::sub(lowest(minus), lowest(plus));
        let mut targets: Vec<(f64, u32)> =
            minus.iter().map(|face| (point::dot(bounds(face).low, ASKEW), *face)).collect();
        targets.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (geometry, mut taken) = (self.geometry(3), vec![false; targets.len()]);
        let seam = |face: &u32| {
            let (own, moved) = (bounds(face), point::add_scaled(bounds(face).low, 1.0, shift));
            let (tolerance, key) = (check::tolerance(own, BoundingBox::of(&[moved])), point::dot(moved, ASKEW));
            let within = |offset: f64| targets.partition_point(|target| target.0 <= key + offset);
            let (k, minus_side) = (within(-2.0 * tolerance).saturating_sub(1)..within(2.0 * tolerance))
                .filter(|&k| !taken[k])
                .find_map(|k| Some((k, self.translate(side(*face), side(targets[k].1), shift, tolerance)?)))
                .ok_or_else(|| {
                    let shift = point::show(shift, self.dim());
                    format!("the face at {} has no counterpart after a shift by {shift}. {CURE}", place(*face))
                })?;
            taken[k] = true;
            if point::dot(geometry.normal(side(*face)), geometry.normal(minus_side)) > 0.0 {
                return Err(format!("the faces at {} and {} look the same way", place(*face), place(targets[k].1)));
            }
            Ok(Seam { plus: *face, minus: targets[k].1, minus_side })
        };
        plus.iter().map(seam).collect()
    }

    fn corners(&self, side: FaceSide) -> Vec<Point> {
        self.side_vertices(side).map(|v| self.vertex(v as usize)).collect()
    }

    /// `minus`, turned so that it is `plus` after a shift, if it can be.
    fn translate(&self, plus: FaceSide, minus: FaceSide, shift: Point, tolerance: f64) -> Option<FaceSide> {
        let image = |x: Point| {
            let is_image = |&v: &u32| point::distance(point::sub(self.vertex(v as usize), x), shift) <= tolerance;
            self.side_vertices(minus).find(is_image)
        };
        let images: Vec<u32> = self.corners(plus).into_iter().map(image).collect::<Option<_>>()?;
        let turned = FaceSide::with_vertices(&self.cells, minus.cell as usize, images.into_iter())?;
        check::sides_are_translates(self, plus, turned).then_some(turned)
    }
}
