//! What a file holds, in the file's own tags and whatever its version.

use super::element::Type;
use super::input::Input;
use crate::Result;
use dualform_runtime::reference::Point;
use std::collections::{HashMap, HashSet};

#[derive(Default)]
pub(super) struct Contents {
    pub node_tags: Vec<u64>,
    pub points: Vec<Point>,
    /// The elements of each dimension.
    pub elements: [Vec<Element>; 4],
    /// The node tags of all elements.
    element_nodes: Vec<u64>,
    /// The physical tags of each entity, by its dimension and tag. A negative one reverses the entity in that group.
    /// Version 2 gives an element its physical tag directly, and that tag stands in for an entity.
    pub entities: HashMap<(usize, i32), Vec<i32>>,
    /// The entities that hold copies of the cells of other partitions.
    pub ghosts: HashSet<i32>,
    /// The name of each physical group, by its dimension and number.
    pub names: HashMap<(usize, u32), String>,
    pub links: Vec<Link>,
}

pub(super) struct Element {
    pub tag: u64,
    pub kind: Type,
    pub entity: i32,
    /// Its position in the file.
    pub at: usize,
    first_node: usize,
}

impl Element {
    /// The element as a message shows it.
    pub fn label(&self, input: &Input) -> String {
        format!("element {} ({})", self.tag, input.place(self.at))
    }
}

/// An entity whose mesh is a copy of that of another.
pub(super) struct Link {
    pub dim: usize,
    /// The tag of each of its nodes, and that of the original.
    pub nodes: Vec<[u64; 2]>,
}

impl Contents {
    /// Reads the nodes of an element whose record began at `at`.
    pub fn read_element(&mut self, input: &mut Input, at: usize, tag: u64, kind: Type, entity: i32) -> Result<()> {
        let first_node = self.element_nodes.len();
        for _ in 0..kind.num_nodes() {
            self.element_nodes.push(input.size("a node of an element")?);
        }
        input.end_record(at, "element");
        self.elements[kind.dim()].push(Element { tag, kind, entity, at, first_node });
        Ok(())
    }

    /// Reads the pairs of nodes of a periodic link.
    pub fn read_link(&mut self, input: &mut Input, dim: usize) -> Result<()> {
        let count = input.size("the number of periodic nodes")?;
        let pair = |_| Ok([input.size("a periodic node")?, input.size("a periodic node")?]);
        self.links.push(Link { dim, nodes: (0..count).map(pair).collect::<Result<_>>()? });
        Ok(())
    }

    /// The tags of an element's nodes, with the vertices first.
    pub fn nodes(&self, element: &Element) -> &[u64] {
        &self.element_nodes[element.first_node..][..element.kind.num_nodes()]
    }

    pub fn physical_tags(&self, element: &Element) -> &[i32] {
        self.entities.get(&(element.kind.dim(), element.entity)).map_or(&[], Vec::as_slice)
    }

    /// Entities of different dimensions may share a tag, but a ghost is never listed among them.
    pub fn is_ghost(&self, element: &Element) -> bool {
        self.ghosts.contains(&element.entity) && !self.entities.contains_key(&(element.kind.dim(), element.entity))
    }
}
