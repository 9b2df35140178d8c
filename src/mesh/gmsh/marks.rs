//! What a file says about the parts of its mesh: physical groups and periodic sides.

use super::cells::Read;
use super::contents::{Contents, Element, Link};
use super::input::Input;
use crate::mesh::point;
use crate::mesh::{Face, Group, Mesh};
use std::collections::{BTreeMap, HashMap};

/// The mesh with its names.
pub(super) fn apply(read: Read, contents: &Contents, input: &Input) -> Mesh {
    let dim = read.mesh.dim();
    let mut regions = Groups::default();
    for &(element, cell) in &read.cells {
        regions.add(contents.physical_tags(element), cell);
    }
    let cell_groups = regions.finish(dim, contents);
    let (mut sides, mut inner) = (Groups::default(), Vec::new());
    for element in &contents.elements[dim - 1] {
        let tags @ [first, ..] = contents.physical_tags(element) else { continue };
        let vertices = read.vertices_of(element, contents);
        match vertices.as_deref().and_then(|vertices| Some((read.face(vertices)?, vertices))) {
            Some((face, vertices)) => {
                sides.add(tags, face);
                if read.mesh.faces()[face as usize].minus.is_some() {
                    inner.push((face, read.mesh.normal_of(vertices).map(|t| t * f64::from(first.signum()))));
                }
            }
            None => sides.add_stray(tags, || element.label(input)),
        }
    }
    let mesh = Mesh {
        face_groups: sides.finish(dim - 1, contents).into(),
        links: read.links(contents).into(),
        cell_groups: cell_groups.into(),
        ..read.mesh
    };
    oriented(mesh, inner)
}

/// The members of each physical group, and the first of its elements that is no part of the mesh.
#[derive(Default)]
struct Groups(BTreeMap<u32, (Vec<u32>, Option<String>)>);

impl Groups {
    fn add(&mut self, tags: &[i32], member: u32) {
        tags.iter().for_each(|tag| self.0.entry(tag.unsigned_abs()).or_default().0.push(member));
    }

    fn add_stray(&mut self, tags: &[i32], label: impl Fn() -> String) {
        for tag in tags {
            self.0.entry(tag.unsigned_abs()).or_default().1.get_or_insert_with(&label);
        }
    }

    fn finish(self, dim: usize, contents: &Contents) -> Vec<Group> {
        let group = |(number, (members, stray))| Group {
            stray,
            ..Group::new(contents.names.get(&(dim, number)).cloned(), Some(number.into()), members)
        };
        self.0.into_iter().map(group).collect()
    }
}

impl Read<'_> {
    fn vertices_of(&self, element: &Element, contents: &Contents) -> Option<Vec<u32>> {
        contents.nodes(element)[..element.kind.num_vertices()].iter().map(|&tag| self.vertices.find(tag)).collect()
    }

    fn face(&self, vertices: &[u32]) -> Option<u32> {
        self.mesh.topology.find(&self.index, vertices.iter().copied())
    }

    /// For each periodic link between sides, the original faces and their copies.
    fn links(&self, contents: &Contents) -> Vec<[Group; 2]> {
        let mesh = &self.mesh;
        let links: Vec<&Link> = contents.links.iter().filter(|link| link.dim + 1 == mesh.dim()).collect();
        if links.is_empty() {
            return Vec::new();
        }
        let mut at_vertex: HashMap<u32, Vec<_>> = HashMap::new();
        for (face, side) in mesh.boundary() {
            mesh.side_vertices(side).take(1).for_each(|vertex| at_vertex.entry(vertex).or_default().push((face, side)));
        }
        let sides = |link: &Link| {
            let pair = |&[copy, original]: &[u64; 2]| Some((self.vertices.find(copy)?, self.vertices.find(original)?));
            let originals: HashMap<u32, u32> = link.nodes.iter().filter_map(pair).collect();
            let candidates = originals.keys().filter_map(|vertex| at_vertex.get(vertex)).flatten();
            let pairs = candidates.filter_map(|&(copy, side)| {
                let vertices: Option<Vec<u32>> = mesh.side_vertices(side).map(|v| originals.get(&v).copied()).collect();
                Some((self.face(&vertices?)?, copy))
            });
            <[Vec<u32>; 2]>::from(pairs.unzip::<_, _, Vec<_>, Vec<_>>()).map(|faces| Group::new(None, None, faces))
        };
        links.into_iter().map(sides).filter(|[originals, _]| !originals.members.is_empty()).collect()
    }
}

/// Gives the named inner faces a plus side that does not depend on the numbering of cells: the one in the region
/// with the lower number or, within a region, the one that the normal of the face's first element points out of.
fn oriented(mesh: Mesh, mut inner: Vec<(u32, [f64; 3])>) -> Mesh {
    if inner.is_empty() {
        return mesh;
    }
    inner.sort_by_key(|&(face, _)| face);
    inner.dedup_by_key(|&mut (face, _)| face);
    let mut regions = vec![Vec::new(); mesh.num_cells()];
    for (rank, group) in mesh.cell_groups.iter().enumerate() {
        group.members.iter().for_each(|&cell| regions[cell as usize].push(rank));
    }
    let geometry = mesh.geometry(1);
    let is_reversed = |&&(face, normal): &&(u32, [f64; 3])| {
        let Face { plus, minus, .. } = mesh.faces()[face as usize];
        let [own, other] = [plus, minus.unwrap_or(plus)].map(|side| &regions[side.cell as usize]);
        let lowest = |of: &[usize], not: &[usize]| of.iter().copied().find(|r| !not.contains(r)).unwrap_or(usize::MAX);
        match own == other {
            true => point::dot(geometry.normal(plus), normal) < 0.0,
            false => lowest(other, own) < lowest(own, other),
        }
    };
    mesh.with_sides_swapped(inner.iter().filter(is_reversed).map(|&(face, _)| face))
}
