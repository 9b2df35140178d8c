//! From the elements of the highest dimension in a file to the cells of a mesh.

use super::contents::{Contents, Element};
use super::element::reordered;
use super::input::Input;
use crate::mesh::cells::Cells;
use crate::mesh::point::{self, BoundingBox};
use crate::mesh::topology::{FaceIndex, NONE};
use crate::mesh::{Mesh, check};
use crate::{Error, Result};
use dualform_runtime::reference::{Lagrange, Point};
use rayon::prelude::*;
use std::collections::HashMap;

/// How far a mesh may leave its line or plane, relative to its size.
const FLATNESS: f64 = 1e-9;

/// A mesh without names, and how the tags of its file relate to it.
pub(super) struct Read<'a> {
    pub mesh: Mesh,
    pub index: FaceIndex,
    /// Each element of the highest dimension, with its cell.
    pub cells: Vec<(&'a Element, u32)>,
    pub vertices: Vertices,
}

impl<'a> Read<'a> {
    pub fn new(contents: &'a Contents, input: &Input) -> Result<Read<'a>> {
        let nodes = Nodes::new(contents)?;
        for element in contents.elements.iter().flatten() {
            nodes.check(element, contents, input)?;
        }
        let own = |dim: usize| contents.elements[dim].iter().filter(|element| !contents.is_ghost(element));
        let dim = (1..=3).rfind(|&dim| own(dim).next().is_some()).ok_or_else(|| {
            Error::Mesh("the file has no cells: it is truncated, or was saved before the geometry was meshed".into())
        })?;
        let listed: Vec<&Element> = own(dim).collect();
        check::size(Some(listed.len()))?;
        let (distinct, numbers) = without_repeats(&listed, contents);
        check_flat(&distinct, dim, &nodes, contents, input)?;
        let (cells, vertices) = cells(&distinct, dim, nodes, contents);
        let (mesh, index) = Mesh::connect(cells, &|cell| distinct[cell].label(input))?;
        Ok(Read { mesh, index, cells: listed.into_iter().zip(numbers).collect(), vertices })
    }
}

/// The position of each node in the file's list, by its tag.
enum Nodes {
    /// Indexed by tag, when that takes little more room than the nodes themselves.
    Dense(Vec<u32>),
    Sparse(HashMap<u64, u32>),
}

impl Nodes {
    fn new(contents: &Contents) -> Result<Nodes> {
        let Contents { node_tags: tags, points, .. } = contents;
        if tags.len() >= NONE as usize {
            return Err(Error::Mesh(format!("a mesh must have fewer than {NONE} nodes")));
        }
        let mut nodes = match tags.iter().copied().max().unwrap_or(0) {
            highest if highest <= 8 * tags.len() as u64 => Nodes::Dense(vec![NONE; highest as usize + 1]),
            _ => Nodes::Sparse(HashMap::with_capacity(tags.len())),
        };
        for (node, &tag) in tags.iter().enumerate() {
            let slot = match &mut nodes {
                Nodes::Dense(table) => &mut table[tag as usize],
                Nodes::Sparse(map) => map.entry(tag).or_insert(NONE),
            };
            // Partitions repeat the nodes that they share.
            if *slot == NONE {
                *slot = node as u32;
            } else if points[*slot as usize] != points[node] {
                let [a, b] = [*slot as usize, node].map(|node| point::show(points[node], 3));
                return Err(Error::Mesh(format!("node {tag} is defined twice, at {a} and at {b}")));
            }
        }
        Ok(nodes)
    }

    fn find(&self, tag: u64) -> Option<usize> {
        let node = match self {
            Nodes::Dense(table) => table.get(usize::try_from(tag).ok()?),
            Nodes::Sparse(map) => map.get(&tag),
        };
        node.filter(|&&node| node != NONE).map(|&node| node as usize)
    }

    fn check(&self, element: &Element, contents: &Contents, input: &Input) -> Result<()> {
        for &tag in contents.nodes(element) {
            let cause = match self.find(tag) {
                None => "is missing from `$Nodes`",
                Some(node) if contents.points[node].iter().all(|t| t.is_finite()) => continue,
                Some(_) => "has a coordinate that is not finite",
            };
            return Err(Error::Mesh(format!("{} has node {tag}, which {cause}", element.label(input))));
        }
        Ok(())
    }

    /// The nodes of an element that has passed [`Self::check`].
    fn of(&self, element: &Element, contents: &Contents) -> impl Iterator<Item = usize> {
        contents.nodes(element).iter().filter_map(|&tag| self.find(tag))
    }
}

/// Which nodes of the file are vertices of the mesh.
pub(super) struct Vertices {
    nodes: Nodes,
    of_node: Vec<u32>,
}

impl Vertices {
    pub fn find(&self, tag: u64) -> Option<u32> {
        Some(self.of_node[self.nodes.find(tag)?]).filter(|&vertex| vertex != NONE)
    }
}

/// The first element with each set of nodes, and for every element its place among those.
/// Version 2 lists an element once for each of its groups, under a new tag and perhaps reversed.
fn without_repeats<'a>(elements: &[&'a Element], contents: &Contents) -> (Vec<&'a Element>, Vec<u32>) {
    let sorted = |k: u32| {
        let mut nodes = contents.nodes(elements[k as usize]).to_vec();
        nodes.sort_unstable();
        nodes
    };
    // A sum of scrambled tags does not depend on their order, and seldom leaves the nodes themselves to be compared.
    let scramble = |tag: u64| (0..2).fold(tag, |h, _| (h ^ h >> 31).wrapping_mul(0x9E37_79B9_7F4A_7C15));
    let hash = |element| contents.nodes(element).iter().fold(0u64, |sum, &tag| sum.wrapping_add(scramble(tag)));
    let mut order: Vec<(u64, u32)> = elements.iter().map(|element| hash(element)).zip(0..).collect();
    order.par_sort_unstable();
    let mut numbers: Vec<u32> = (0..elements.len() as u32).collect();
    for alike in order.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1) {
        let mut first = HashMap::new();
        alike.iter().for_each(|&(_, k)| numbers[k as usize] = *first.entry(sorted(k)).or_insert(k));
    }
    let mut distinct = Vec::new();
    for (k, &element) in elements.iter().enumerate() {
        if numbers[k] as usize == k {
            numbers[k] = distinct.len() as u32;
            distinct.push(element);
        } else {
            numbers[k] = numbers[numbers[k] as usize];
        }
    }
    (distinct, numbers)
}

/// Checks that the coordinates beyond the dimension are constant, so that they can be dropped.
fn check_flat(elements: &[&Element], dim: usize, nodes: &Nodes, contents: &Contents, input: &Input) -> Result<()> {
    if dim == 3 {
        return Ok(());
    }
    let points = |element| nodes.of(element, contents).map(|node| contents.points[node]);
    let all = || elements.iter().flat_map(|&element| points(element).map(move |x| (element, x)));
    let bounds = all().fold(BoundingBox::EMPTY, |bounds, (_, x)| bounds.join(BoundingBox::of(&[x])));
    let (origin, rounding) = (all().next().map_or([0.0; 3], |(_, x)| x), bounds.rounding());
    let tolerance = FLATNESS * bounds.size().into_iter().fold(0.0, f64::max);
    let leaves = |x: Point| (dim..3).any(|a| (x[a] - origin[a]).abs() > tolerance + rounding[a]);
    let Some((element, _)) = all().find(|&(_, x)| leaves(x)) else { return Ok(()) };
    let (what, home, group) = match dim {
        1 => ("curves in 2D or 3D", "a line along x", "Physical Surface"),
        _ => ("surfaces in 3D", "a plane of constant z", "Physical Volume"),
    };
    Err(Error::Mesh(format!(
        "{what} are not supported: a {dim}D mesh must lie in {home}, but {} leaves it. If this is only the boundary, \
         run `gmsh -{}` and define a `{group}`: once there are groups, Gmsh saves only their elements",
        element.label(input),
        dim + 1
    )))
}

fn cells(elements: &[&Element], dim: usize, nodes: Nodes, contents: &Contents) -> (Cells, Vertices) {
    let position = |node: usize| point::padded(&contents.points[node][..dim]);
    // Vertices keep the order of the file, without the nodes that are unused or only curve a cell.
    let mut of_node = vec![NONE; contents.points.len()];
    for element in elements {
        nodes.of(element, contents).take(element.kind.num_vertices()).for_each(|node| of_node[node] = 0);
    }
    let mut points = Vec::new();
    for (node, vertex) in of_node.iter_mut().enumerate().filter(|(_, vertex)| **vertex != NONE) {
        *vertex = points.len() as u32;
        points.push(position(node));
    }
    let degree = elements.iter().map(|element| element.kind.order()).max().unwrap_or(1);
    let (mut cells, mut tables, mut own) = (Cells::new(dim, degree, points), HashMap::new(), Vec::new());
    for element in elements {
        let shape = element.kind.shape.expect("a cell is not a point");
        own.clear();
        own.extend(nodes.of(element, contents));
        cells.push(shape, (0..shape.vertices().len()).map(|k| of_node[own[reordered(shape, k)]]));
        if degree > 1 {
            let table = || element.kind.values(shape, Lagrange::get(shape, degree).nodes());
            let given: Vec<Point> = own.iter().copied().map(position).collect();
            cells.push_nodes(tables.entry(element.kind).or_insert_with(table).all(&given));
        }
    }
    (cells, Vertices { nodes, of_node })
}
