//! Continuous polynomials: the nodes that cells share on their faces are one function.

use super::Functions;
use crate::mesh::{FaceSide, Mesh};
use dualform_runtime::reference::Lagrange;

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
    for (plus, minus) in mesh.faces().iter().filter_map(|face| Some((face.plus, face.minus?))) {
        for pair in nodes(plus).zip(nodes(minus)) {
            let (a, b) = (first(&mut links, pair.0), first(&mut links, pair.1));
            links[a.max(b) as usize] = a.min(b);
        }
    }
    // Links point backwards, so the link of an earlier node has become its number by the time that it is read.
    let mut count = 0;
    for node in 0..links.len() {
        let link = links[node] as usize;
        links[node] = if link == node { count } else { links[link] };
        count += u32::from(link == node);
    }
    Functions::nodal(starts, links)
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
    use crate::Shape;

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
