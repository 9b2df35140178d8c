//! From the regions that a scheme names to the cells and faces of a mesh.

use crate::mesh::{Face, FaceSide, Mesh};
use crate::space::{Location, Space};
use crate::{Error, Result};
use dualform_runtime::form::{Form, Name, Region};
use dualform_runtime::reference::{Point, Symmetry};

/// The kind of set that an integral is taken over.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Support {
    Cells,
    InteriorFaces,
    BoundaryFaces,
    /// One point of one cell, in reference coordinates.
    Point(Point),
}

impl Support {
    pub fn is_faces(self) -> bool {
        matches!(self, Support::InteriorFaces | Support::BoundaryFaces)
    }

    /// The number of cells at each site.
    pub fn sides(self) -> usize {
        if self == Support::InteriorFaces { 2 } else { 1 }
    }
}

/// This rank's cells or faces of a region. A cell stands as the plus side of a face, seen through the identity.
pub(crate) fn sites(region: Region, form: &Form, space: &Space, constants: &[f64]) -> Result<(Support, Vec<Face>)> {
    let mesh = space.mesh();
    let whole = |cell: usize| Face {
        plus: FaceSide { cell: cell as u32, symmetry: Symmetry::IDENTITY },
        minus: None,
        coarse: None,
    };
    let faces = |inner: bool, chosen: &dyn Fn(usize) -> bool| -> Vec<Face> {
        let all = mesh.faces().iter().enumerate();
        all.filter(|&(f, face)| face.minus.is_some() == inner && chosen(f)).map(|(_, face)| *face).collect()
    };
    let (support, mut sites) = match region {
        Region::Cells([]) => (Support::Cells, (0..mesh.num_cells()).map(whole).collect()),
        Region::Cells(names) => {
            let named = marks(mesh.num_cells(), names, |name| mesh.cells_named(name))?;
            (Support::Cells, (0..mesh.num_cells()).filter(|&cell| named[cell]).map(whole).collect())
        }
        Region::Interior([]) => (Support::InteriorFaces, faces(true, &|_| true)),
        Region::Interior(names) => {
            let named = face_marks(mesh, names)?;
            (Support::InteriorFaces, faces(true, &|f| named[f]))
        }
        Region::Boundary => (Support::BoundaryFaces, faces(false, &|_| true)),
        Region::Parts { names, rest } => {
            let (named, claimed) = (face_marks(mesh, names)?, face_marks(mesh, form.parts)?);
            (Support::BoundaryFaces, faces(false, &|f| named[f] || (rest && !claimed[f])))
        }
        Region::Point(position) => {
            let x = position(constants);
            let Location { here, .. } = space.locate(x).ok_or_else(|| {
                Error::Invalid(format!("`point` asks for the value at {}, which is outside the mesh", mesh.show(x)))
            })?;
            here.map_or((Support::Point([0.0; 3]), Vec::new()), |(cell, xi)| (Support::Point(xi), vec![whole(cell)]))
        }
    };
    sites.retain(|site| mesh.owns_site(site));
    Ok((support, sites))
}

fn marks<T: AsRef<[u32]>>(count: usize, names: &[Name], members: impl Fn(Name) -> Result<T>) -> Result<Vec<bool>> {
    let mut marked = vec![false; count];
    for &name in names {
        members(name)?.as_ref().iter().for_each(|&member| marked[member as usize] = true);
    }
    Ok(marked)
}

fn face_marks(mesh: &Mesh, names: &[Name]) -> Result<Vec<bool>> {
    marks(mesh.faces().len(), names, |name| mesh.faces_named(name))
}

/// A region in the words of the compiler's messages.
pub(crate) fn describe(region: Region) -> String {
    let list = |names: &[Name]| names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ");
    match region {
        Region::Cells([]) => "in cells".into(),
        Region::Cells(names) => format!("in region {}", list(names)),
        Region::Interior([]) => "on interior faces".into(),
        Region::Interior(names) => format!("on interface {}", list(names)),
        Region::Boundary | Region::Parts { rest: true, .. } => "on the boundary".into(),
        Region::Parts { names, .. } => format!("on boundary {}", list(names)),
        Region::Point(_) => "at its point".into(),
    }
}

/// Checks that the mesh has every name of the scheme, and that its boundary divides as the compiler assumed.
pub(crate) fn check_names(form: &Form, mesh: &Mesh) -> Result<()> {
    let outputs = form.functionals.iter().flat_map(|functional| functional.integrands).map(|term| term.region);
    let regions = form.residual.iter().map(|term| term.region).chain(form.facts.iter().map(|fact| fact.region));
    let (mut boundaries, mut interfaces) = (form.parts.to_vec(), Vec::new());
    for region in regions.chain(outputs) {
        match region {
            Region::Cells(names) => names.iter().try_for_each(|&name| mesh.cells_named(name).map(drop))?,
            Region::Interior(names) => interfaces.extend(names),
            Region::Parts { names, .. } => boundaries.extend(names),
            Region::Boundary | Region::Point(_) => {}
        }
    }
    let mut owners = vec![None; mesh.faces().len()];
    claim(mesh, &boundaries, false, &mut owners)?;
    claim(mesh, &interfaces, true, &mut owners)?;
    form.sided.iter().try_for_each(|&name| check_sides(mesh, name))?;
    if form.has_rest { Ok(()) } else { check_no_rest(form, mesh) }
}

/// The compiler does not warn of terms that depend on the side of named faces, and relies on this check instead.
fn check_sides(mesh: &Mesh, name: Name) -> Result<()> {
    let Some(place) = mesh.change_of_named_side(name)? else { return Ok(()) };
    Err(Error::Invalid(format!(
        "the terms on `interior({name})` depend on which side is plus, but that side changes at {}: choose it with \
         `mesh.name_interface(\"{name}\", plus, minus)`, or give its curves or surfaces one direction in Gmsh. \
         `#[allow(side_dependent)]` on the block accepts the sides as they are",
        mesh.show(place)
    )))
}

/// Gives each face of the names its one owner.
fn claim(mesh: &Mesh, names: &[Name], inner: bool, owners: &mut [Option<Name>]) -> Result<()> {
    for &name in names {
        for &number in mesh.faces_named(name)?.iter() {
            let face = mesh.faces()[number as usize];
            let place = || mesh.show(mesh.side_centre(face.plus));
            if face.minus.is_some() != inner {
                return Err(Error::Invalid(match inner {
                    true => format!(
                        "`interior({name})` names the boundary face at {}: give the inner faces a name of their own",
                        place()
                    ),
                    false => format!(
                        "`boundary({name})` names the inner face at {}: use `interior({name})`, or give the boundary \
                         faces a name of their own. Sides that `periodic` joins are inner faces",
                        place()
                    ),
                }));
            }
            if let Some(other) = owners[number as usize].replace(name).filter(|&other| other != name) {
                return Err(Error::Invalid(format!(
                    "the face at {} is in both `{other}` and `{name}`, and the scheme was not checked for that mix: \
                     use names that do not overlap",
                    place()
                )));
            }
        }
    }
    Ok(())
}

fn check_no_rest(form: &Form, mesh: &Mesh) -> Result<()> {
    let claimed = face_marks(mesh, form.parts)?;
    let is_rest =
        |face: usize| mesh.faces()[face].minus.is_none() && !claimed[face] && mesh.owns_site(&mesh.faces()[face]);
    let rest: Vec<usize> = (0..claimed.len()).filter(|&face| is_rest(face)).collect();
    let Some(&first) = rest.first() else { return Ok(()) };
    let groups = mesh.face_groups().iter().filter(|group| group.members.iter().any(|&face| is_rest(face as usize)));
    let groups: Vec<String> = groups.map(ToString::to_string).collect();
    Err(Error::Invalid(format!(
        "`{}` says nothing of {} boundary faces{}, such as the one at {}: name them in `strong` or `residual`, or add \
         a `boundary(_)` block for the rest",
        form.name,
        rest.len(),
        if groups.is_empty() { String::new() } else { format!(" in {}", groups.join(", ")) },
        mesh.show(mesh.side_centre(mesh.faces()[first].plus)),
    )))
}
