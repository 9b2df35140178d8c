//! Named sets of faces and of cells.

use super::point::BoundingBox;
use super::{FaceSide, Mesh};
use crate::{Error, Result};
use dualform_runtime::form::Name;
use dualform_runtime::reference::Point;
use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

/// A set of faces or of cells with a name, a number or both. Groups may overlap, and may share a name.
#[derive(Clone)]
pub(crate) struct Group {
    /// The name.
    pub name: Option<String>,
    /// The physical number in a Gmsh file.
    pub number: Option<i64>,
    /// The faces or cells: ascending and without repeats. Faces may be inner ones.
    pub members: Vec<u32>,
    /// An element that a file puts in the group, but that is no face of a cell. Only such a group can be empty.
    pub(super) stray: Option<String>,
}

impl Group {
    pub(super) fn new(name: Option<String>, number: Option<i64>, mut members: Vec<u32>) -> Group {
        members.sort_unstable();
        members.dedup();
        Group { name, number, members, stray: None }
    }

    /// The same group in a mesh where each member has become some others.
    pub(super) fn carried<I: IntoIterator<Item = u32>>(&self, images: impl Fn(u32) -> I) -> Group {
        let members = self.members.iter().copied().flat_map(images).collect();
        Group { stray: self.stray.clone(), ..Group::new(self.name.clone(), self.number, members) }
    }
}

impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.name, self.number) {
            (Some(name), Some(number)) => write!(f, "`{name}` ({number})"),
            (Some(name), None) => write!(f, "`{name}`"),
            (None, number) => write!(f, "{}", number.unwrap_or_default()),
        }
    }
}

impl fmt::Debug for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}: {}", self.members.len())
    }
}

/// What a group holds.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Faces,
    Cells,
}

impl Mesh {
    /// The mesh with a name for the boundary faces whose centre passes the test.
    ///
    /// The faces keep their other names, and faces that had this name keep it. It is an error if no face passes.
    pub fn name_boundary(&self, name: &str, test: impl Fn(&[f64]) -> bool) -> Result<Mesh> {
        self.check_undistributed("name_boundary")?;
        let centres = self.boundary().map(|(face, side)| (face, self.side_centre(side)));
        let faces = self.passing(centres.collect(), "boundary face", name, test)?;
        Ok(Mesh { face_groups: with_name(&self.face_groups, name, faces), ..self.clone() })
    }

    /// The mesh with a name for the cells whose centre passes the test, for `cell(name)` and `Piecewise::by_region`.
    ///
    /// The cells keep their other names, and cells that had this name keep it. It is an error if no cell passes.
    pub fn name_region(&self, name: &str, test: impl Fn(&[f64]) -> bool) -> Result<Mesh> {
        self.check_undistributed("name_region")?;
        let centres = (0..self.num_cells()).map(|cell| (cell as u32, self.position(cell, self.shape(cell).centre())));
        let cells = self.passing(centres.collect(), "cell", name, test)?;
        Ok(Mesh { cell_groups: with_name(&self.cell_groups, name, cells), ..self.clone() })
    }

    /// The mesh with a name for the faces between two regions, for `interior(name)`. A region is given by its name or
    /// its Gmsh number.
    ///
    /// On those faces, under any of their names, `n` then points from the region `plus` into the region `minus`. It is
    /// an error to reverse faces that an earlier call gave another name.
    ///
    /// ```
    /// use dualform::{Mesh, Shape};
    ///
    /// let mesh = Mesh::rectangle([0.0, 0.0], [2.0, 1.0], [4, 2], Shape::Quad)?
    ///     .name_region("steel", |x| x[0] < 1.0)?
    ///     .name_region("copper", |x| x[0] > 1.0)?
    ///     .name_interface("weld", "steel", "copper")?;
    /// # Ok::<(), dualform::Error>(())
    /// ```
    pub fn name_interface(&self, name: &str, plus: impl fmt::Display, minus: impl fmt::Display) -> Result<Mesh> {
        self.check_undistributed("name_interface")?;
        let (plus, minus) = (plus.to_string(), minus.to_string());
        let regions = [self.named(Kind::Cells, &plus, false)?, self.named(Kind::Cells, &minus, false)?];
        let mut inside = vec![[false; 2]; self.num_cells()];
        (0..2).for_each(|k| regions[k].iter().for_each(|&cell| inside[cell as usize][k] = true));
        let leads = |from: FaceSide, to: FaceSide| inside[from.cell as usize][0] && inside[to.cell as usize][1];
        let (mut faces, mut reversed) = (Vec::new(), Vec::new());
        for (number, face) in (0..).zip(self.faces()) {
            match face.minus.map(|other| (leads(face.plus, other), leads(other, face.plus))) {
                None | Some((false, false)) => continue,
                Some((true, false)) => {}
                Some((false, true)) => reversed.push(number),
                Some((true, true)) => {
                    let place = self.show(self.side_centre(face.plus));
                    return Err(Error::Mesh(format!(
                        "`{plus}` and `{minus}` overlap at {place}, so `{name}` has no sides"
                    )));
                }
            }
            faces.push(number);
        }
        if faces.is_empty() {
            return Err(Error::Mesh(format!(
                "no face lies between `{plus}` and `{minus}`, so `{name}` would be empty"
            )));
        }
        if let Some(earlier) = self.interface_among(&reversed, name) {
            return Err(Error::Mesh(format!(
                "`{name}` would reverse {earlier}, which shares faces with it: give both names the same plus side"
            )));
        }
        Ok(Mesh { face_groups: with_name(&self.face_groups, name, faces), ..self.with_sides_swapped(reversed) })
    }

    /// A name other than `except` that [`Mesh::name_interface`] gave to one of these inner faces.
    fn interface_among(&self, faces: &[u32], except: &str) -> Option<&Group> {
        // Any other name of an inner face comes from a file, or is that of a periodic side.
        let faces = || faces.iter().filter(|&&face| !self.is_periodic(self.faces()[face as usize]));
        let mut others = self.face_groups.iter().filter(|g| g.number.is_none() && g.name.as_deref() != Some(except));
        others.find(|group| faces().any(|face| group.members.binary_search(face).is_ok()))
    }

    /// The faces or cells whose centre passes a test. There must be one.
    fn passing(
        &self,
        all: Vec<(u32, Point)>,
        noun: &str,
        name: &str,
        test: impl Fn(&[f64]) -> bool,
    ) -> Result<Vec<u32>> {
        let members: Vec<u32> = all.iter().filter(|(_, x)| test(&x[..self.dim()])).map(|&(member, _)| member).collect();
        if members.is_empty() {
            let BoundingBox { low, high } = BoundingBox::of(&all.iter().map(|&(_, x)| x).collect::<Vec<_>>());
            let hint = match all.is_empty() {
                true => "the mesh has none".into(),
                false => format!("their centres lie between {} and {}", self.show(low), self.show(high)),
            };
            return Err(Error::Mesh(format!("no {noun} passes the test for `{name}`: {hint}")));
        }
        Ok(members)
    }

    /// The number and the one side of each boundary face.
    pub(super) fn boundary(&self) -> impl Iterator<Item = (u32, FaceSide)> {
        (0..).zip(self.faces()).filter(|(_, face)| face.minus.is_none()).map(|(number, face)| (number, face.plus))
    }

    /// The named sets of faces. After [`Mesh::periodic`], both of its names hold the joined faces.
    pub(crate) fn face_groups(&self) -> &[Group] {
        &self.face_groups
    }

    /// The named sets of cells.
    pub(crate) fn cell_groups(&self) -> &[Group] {
        &self.cell_groups
    }

    /// The faces with a name, ascending. The error lists the names that there are.
    pub(crate) fn faces_named(&self, name: Name) -> Result<Cow<'_, [u32]>> {
        self.named(Kind::Faces, &name.to_string(), matches!(name, Name::Number(_)))
    }

    /// The cells with a name, ascending. The error lists the names that there are.
    pub(crate) fn cells_named(&self, name: Name) -> Result<Cow<'_, [u32]>> {
        self.named(Kind::Cells, &name.to_string(), matches!(name, Name::Number(_)))
    }

    /// The faces with a name, or else with the number that it spells.
    pub(crate) fn faces_called(&self, name: &str) -> Result<Cow<'_, [u32]>> {
        self.named(Kind::Faces, name, false)
    }

    /// The cells with a name, or else with the number that it spells.
    pub(crate) fn cells_called(&self, name: &str) -> Result<Cow<'_, [u32]>> {
        self.named(Kind::Cells, name, false)
    }

    /// The union of the groups with a name or, if there are none or `is_number` says so, with the number that it spells.
    pub(super) fn named(&self, kind: Kind, name: &str, is_number: bool) -> Result<Cow<'_, [u32]>> {
        let groups = self.groups(kind);
        let mut found: Vec<_> = groups.iter().filter(|g| !is_number && g.name.as_deref() == Some(name)).collect();
        if let (true, Ok(number)) = (found.is_empty(), name.parse()) {
            found.extend(groups.iter().filter(|group| group.number == Some(number)));
        }
        if let Some(stray) = found.iter().find_map(|group| group.stray.as_ref()) {
            return Err(Error::Mesh(format!(
                "`{name}` holds {stray} of the mesh file, which is not a face of any cell. In Gmsh, embed its curve or \
                 surface in the domain, and put all of the domain in physical groups"
            )));
        }
        match found[..] {
            [] => Err(self.unknown_name(kind, name)),
            [group] => Ok(Cow::Borrowed(&group.members)),
            _ => Ok(Group::new(None, None, found.iter().flat_map(|g| &g.members).copied().collect()).members.into()),
        }
    }

    fn groups(&self, kind: Kind) -> &[Group] {
        match kind {
            Kind::Faces => &self.face_groups,
            Kind::Cells => &self.cell_groups,
        }
    }

    fn unknown_name(&self, kind: Kind, name: &str) -> Error {
        let (noun, members, other, other_noun, cure) = match kind {
            Kind::Faces => ("boundary", "faces", Kind::Cells, "a region of cells", ", or call `name_boundary`"),
            Kind::Cells => ("region", "cells", Kind::Faces, "a set of faces", ", or call `name_region`"),
        };
        let groups = self.groups(kind);
        let mut text = format!("the mesh has no {noun} `{name}`: ");
        if groups.is_empty() {
            text += &format!(
                "it has no names for its {members}. Define physical groups in Gmsh (format 2.2 loses them under \
                 `Mesh.SaveAll`){cure}"
            );
        } else {
            let list: Vec<String> = groups.iter().map(Group::to_string).collect();
            text += &format!("its names for {members} are {}", list.join(", "));
        }
        if self.groups(other).iter().any(|group| group.name.as_deref() == Some(name)) {
            text += &format!(". `{name}` is {other_noun}");
        } else if let Some(near) = near_miss(name, groups.iter().filter_map(|group| group.name.as_deref())) {
            text += &format!(". Did you mean `{near}`?");
        }
        Error::Invalid(text)
    }
}

/// The groups, with some more members under a name. A group from a file stays as it is, since it has a number too.
fn with_name(groups: &[Group], name: &str, mut members: Vec<u32>) -> Arc<[Group]> {
    let mut groups = groups.to_vec();
    if let Some(k) = groups.iter().position(|group| group.number.is_none() && group.name.as_deref() == Some(name)) {
        members.extend(groups.remove(k).members);
    }
    groups.push(Group::new(Some(name.into()), None, members));
    groups.into()
}

/// The name that differs from `wanted` by its case, or by a slip or two.
fn near_miss<'a>(wanted: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let plain = |name: &str| name.to_lowercase().replace([' ', '-'], "_");
    let distances = names.map(|name| (strsim::osa_distance(&plain(wanted), &plain(name)), name));
    distances.min().filter(|&(distance, _)| 3 * distance <= wanted.len()).map(|(_, name)| name)
}
