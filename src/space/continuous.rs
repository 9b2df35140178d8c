//! Continuous polynomials: the nodes that cells share on their faces are one function.

use super::Functions;
use super::embedding::ZERO;
use crate::mesh::{FaceSide, Mesh};
use dualform_runtime::reference::{Lagrange, Rule, Shape};
use nalgebra::{DMatrix, DVector};
use std::collections::{BTreeMap, HashMap};

/// The functions of a degree of at least one, numbered in the order in which the cells meet them.
///
/// Joining nodes face by face also joins those on edges and at vertices, and those of periodic sides.
pub(super) fn functions(mesh: &Mesh, degree: usize) -> Functions {
    let basis = |cell: usize| Lagrange::get(mesh.shape(cell), degree);
    let starts = super::running_total(0, (0..mesh.num_cells()).map(|cell| basis(cell).size()));
    let nodes = |side: FaceSide| {
        let (basis, start) = (basis(side.cell as usize), starts[side.cell as usize] as u32);
        basis.permutation(side.symmetry)[..basis.face_size()].iter().map(move |node| start + node)
    };
    // Each node points to an earlier one that it is joined to, or to itself.
    let mut links: Vec<u32> = (0..starts[mesh.num_cells()] as u32).collect();
    let (mut hanging, mut edges, mut tables) = (Vec::new(), Vec::new(), HashMap::new());
    for face in mesh.faces() {
        let Some([fine, coarse]) = face.fine_and_coarse() else {
            face.minus
                .into_iter()
                .flat_map(|minus| nodes(face.plus).zip(nodes(minus)))
                .for_each(|(a, b)| _ = join(&mut links, a, b));
            continue;
        };
        let on_face = Lagrange::get(mesh.shape(fine.cell as usize).face_shape().unwrap_or(Shape::Interval), degree);
        let halved = || on_face.tabulate(&Rule::at_nodes(on_face).halved().points, [0; 3]);
        for (node, values) in nodes(fine).zip(tables.entry(on_face.shape()).or_insert_with(halved).row_iter()) {
            match nodes(coarse).zip(values.iter().copied()).filter(|entry| entry.1.abs() > ZERO).collect::<Vec<_>>()[..]
            {
                [(same, _)] => _ = join(&mut links, node, same),
                ref masters => hanging.push((node, masters.to_vec())),
            }
        }
        for step in [1, degree + 1].into_iter().filter(|_| mesh.dim() == 3 && degree > 1) {
            let along = |side| nodes(side).step_by(step).take(degree + 1).collect::<Vec<u32>>();
            edges.push((along(fine)[1], along(coarse)));
        }
    }
    join_edges(&mut links, &edges);
    // Links point backwards, so the link of an earlier node has become its number by the time that it is read.
    let mut count = 0;
    for node in 0..links.len() {
        let link = links[node] as usize;
        links[node] = if link == node { count } else { links[link] };
        count += u32::from(link == node);
    }
    if hanging.is_empty() { Functions::nodal(starts, links) } else { constrained(&starts, &links, hanging) }
}

/// Joins the edges of large cells that meet only through smaller ones. Each comes with a node inside its first half.
fn join_edges(links: &mut [u32], edges: &[(u32, Vec<u32>)]) {
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        let mut known = HashMap::new();
        for (node, edge) in edges {
            let other = *known.entry(first(links, *node)).or_insert(edge);
            edge.iter().zip(other).for_each(|(&a, &b)| has_changed |= join(links, a, b));
        }
    }
}

/// Returns whether the two were apart.
fn join(links: &mut [u32], a: u32, b: u32) -> bool {
    let (a, b) = (first(links, a), first(links, b));
    links[a.max(b) as usize] = a.min(b);
    a != b
}

type Combination = Vec<(u32, f64)>;

/// The functions of the nodes that do not hang. Each that does takes its value from those of a larger neighbour.
fn constrained(starts: &[usize], classes: &[u32], hanging: Vec<(u32, Combination)>) -> Functions {
    let class = |node: u32| classes[node as usize];
    let masters: HashMap<u32, Combination> =
        hanging.into_iter().map(|(node, masters)| (class(node), masters)).collect();
    let (mut numbers, mut count) = (Vec::new(), 0);
    for class in 0..=classes.iter().copied().max().unwrap_or(0) {
        numbers.push(count);
        count += u32::from(!masters.contains_key(&class));
    }
    let mut functions = Functions { rank: 1, count: count as usize, ..Functions::nodal(vec![0], Vec::new()) };
    for nodes in starts.windows(2).map(|ends| &classes[ends[0]..ends[1]]) {
        if nodes.iter().all(|class| !masters.contains_key(class)) {
            functions.numbers.extend(nodes.iter().map(|&class| numbers[class as usize]));
            functions.choices.push(u32::MAX);
        } else {
            // A master may hang itself, from a still larger cell.
            let (mut columns, mut pending) =
                (BTreeMap::new(), nodes.iter().enumerate().map(|(row, &of)| (row, of, 1.0)).collect::<Vec<_>>());
            while let Some((row, of, weight)) = pending.pop() {
                match masters.get(&of) {
                    Some(masters) => pending.extend(masters.iter().map(|&(node, a)| (row, class(node), weight * a))),
                    None => {
                        columns.entry(numbers[of as usize]).or_insert_with(|| DVector::zeros(nodes.len()))[row] +=
                            weight
                    }
                }
            }
            functions.numbers.extend(columns.keys());
            functions.choices.push(functions.factors.len() as u32);
            functions
                .factors
                .push(super::functions::factor(&DMatrix::from_columns(&columns.into_values().collect::<Vec<_>>())));
        }
        functions.starts.push(functions.numbers.len());
    }
    functions
}

/// The earliest node that is joined to `node`. The path to it is halved on the way.
fn first(links: &mut [u32], mut node: u32) -> u32 {
    while links[node as usize] != node {
        links[node as usize] = links[links[node as usize] as usize];
        node = links[node as usize];
    }
    node
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_box_has_one_function_for_each_point_of_its_lattice() {
        for (shape, p) in [Shape::Tet, Shape::Hex].into_iter().flat_map(|shape| (1..=4).map(move |p| (shape, p))) {
            let mesh = Mesh::cuboid([0.0; 3], [1.0; 3], [1, 2, 3], shape).unwrap();
            assert_eq!(functions(&mesh, p).count, (p + 1) * (2 * p + 1) * (3 * p + 1));
            let ring = mesh.periodic("left", "right").unwrap().periodic("back", "front").unwrap();
            assert_eq!(functions(&ring, p).count, p * (2 * p + 1) * (3 * p));
        }
    }
}
