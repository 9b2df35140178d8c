//! Named sets of faces and of cells.

use super::point::{self, Bounds};
use super::{FaceSide, Mesh};
use crate::{Error, Result};
use dualform_runtime::form::Name;
use std::borrow::Cow;
use std::fmt;

/// A set of faces or of cells with a name, a number or both. Groups may overlap, and may share a name.
#[derive(Clone)]
pub(crate) struct Group {
    /// The name.
    pub name: Option<String>,
    /// The physical number in a Gmsh file.
    pub number: Option<i64>,
    /// The faces or cells: ascending, without repeats, and at least one. Faces may be inner ones.
    pub members: Vec<u32>,
}

impl Group {
    pub(super) fn new(name: Option<String>, number: Option<i64>, mut members: Vec<u32>) -> Group {
        members.sort_unstable();
        members.dedup();
        Group { name, number, members }
    }

    /// The same group in a mesh where each member has become some others.
    pub(super) fn carried<I: IntoIterator<Item = u32>>(&self, images: impl Fn(u32) -> I) -> Group {
        Group::new(self.name.clone(), self.number, self.members.iter().copied().flat_map(images).collect())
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
        let dim = self.dim();
        let (faces, centres): (Vec<_>, Vec<_>) = self.boundary().map(|(f, side)| (f, self.side_centre(side))).unzip();
        let mut members: Vec<u32> =
            faces.iter().zip(&centres).filter(|(_, x)| test(&x[..dim])).map(|(f, _)| *f).collect();
        if members.is_empty() {
            let Bounds { low, high } = Bounds::of(&centres);
            let hint = match centres.is_empty() {
                true => "the mesh has no boundary".into(),
                false => format!("their centres lie between {} and {}", point::show(low, dim), point::show(high, dim)),
            };
            return Err(Error::Mesh(format!("no boundary face passes the test for `{name}`: {hint}")));
        }
        let mut groups = self.face_groups.to_vec();
        if let Some(k) = groups.iter().position(|group| group.number.is_none() && group.name.as_deref() == Some(name)) {
            members.extend(groups.remove(k).members);
        }
        groups.push(Group::new(Some(name.into()), None, members));
        Ok(Mesh { face_groups: groups.into(), ..self.clone() })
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
            Kind::Cells => ("region", "cells", Kind::Faces, "a set of faces", ""),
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

/// The name that differs from `wanted` by its case, or by a slip or two.
fn near_miss<'a>(wanted: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let plain = |name: &str| name.to_lowercase().replace([' ', '-'], "_");
    let distances = names.map(|name| (strsim::osa_distance(&plain(wanted), &plain(name)), name));
    distances.min().filter(|&(distance, _)| 3 * distance <= wanted.len()).map(|(_, name)| name)
}
