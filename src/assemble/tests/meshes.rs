//! Small meshes of every shape: straight, bent, and with every numbering scrambled.

use crate::{Mesh, Shape};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

/// A seeded source of random numbers.
pub struct Noise(TestRng);

impl Noise {
    pub fn new(seed: u8) -> Noise {
        Noise(TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]))
    }

    /// Numbers between `-size` and `size`.
    pub fn vector(&mut self, length: usize, size: f64) -> Vec<f64> {
        (0..length).map(|_| size * (f64::from(self.0.next_u32()) / 2f64.powi(31) - 1.0)).collect()
    }

    fn below(&mut self, count: usize) -> usize {
        self.0.next_u32() as usize % count
    }

    fn permutation(&mut self, count: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..count).collect();
        (1..count).for_each(|k| order.swap(k, self.below(k + 1)));
        order
    }
}

/// A box with `across` cells along each axis, and more along the first.
pub fn straight(shape: Shape, across: usize) -> Mesh {
    match shape.dim() {
        1 => Mesh::interval(0.0..1.5, 5 * across),
        2 => Mesh::rectangle([0.0, 0.0], [1.5, 1.0], [2 * across + 1, across + 1], shape),
        _ => Mesh::cuboid([0.0; 3], [1.5, 1.0, 0.8], [across + 1, across, across], shape),
    }
    .unwrap()
}

/// The mesh under a map that leaves no cell affine.
pub fn bent(mesh: &Mesh) -> Mesh {
    fn bend<const DIM: usize>(x: &[f64]) -> [f64; DIM] {
        std::array::from_fn(|a| x[a] + 0.08 * (x[a] + 2.0 * x[(a + 1) % DIM] + 0.3).sin())
    }
    match mesh.dim() {
        1 => mesh.mapped(bend::<1>),
        2 => mesh.mapped(bend::<2>),
        _ => mesh.mapped(bend::<3>),
    }
    .unwrap()
}

/// The same cells with vertices and cells in a random order, and each cell turned or mirrored at random.
pub fn scrambled(mesh: &Mesh, noise: &mut Noise) -> Mesh {
    let numbers = noise.permutation(mesh.num_vertices());
    let mut vertices = vec![[0.0; 3]; numbers.len()];
    numbers.iter().enumerate().for_each(|(old, &new)| vertices[new] = mesh.vertex(old));
    let cell = |cell: usize| -> Vec<usize> {
        let shape = mesh.shape(cell);
        let turned = shape.symmetries().nth(noise.below(shape.symmetries().len())).unwrap().vertices(shape);
        (0..turned.len())
            .map(|k| numbers[mesh.cell_vertices(cell)[usize::from(turned[round(shape, k)])] as usize])
            .collect()
    };
    let cells: Vec<_> = Noise::new(numbers[0] as u8).permutation(mesh.num_cells()).into_iter().map(cell).collect();
    build(mesh.dim(), &vertices, cells)
}

/// The same cells with their vertices moved, so that quads and hexes have maps of degree one that are not affine.
pub fn skewed(mesh: &Mesh) -> Mesh {
    let moved =
        |x: [f64; 3]| std::array::from_fn(|a| x[a] + 0.04 * (7.0 * x[0] + 5.0 * x[1] + 4.0 * x[2] + a as f64).sin());
    let vertices: Vec<_> = (0..mesh.num_vertices()).map(|vertex| moved(mesh.vertex(vertex))).collect();
    let cell = |cell: usize| {
        let own = mesh.cell_vertices(cell);
        (0..own.len()).map(|k| own[round(mesh.shape(cell), k)] as usize).collect()
    };
    build(mesh.dim(), &vertices, (0..mesh.num_cells()).map(cell).collect())
}

/// The reference vertex at a place in a user's list, which goes round each square.
fn round(shape: Shape, k: usize) -> usize {
    if shape.is_tensor() && k & 2 != 0 { k ^ 1 } else { k }
}

fn build(dim: usize, vertices: &[[f64; 3]], cells: Vec<Vec<usize>>) -> Mesh {
    fn of<const DIM: usize>(vertices: &[[f64; 3]], cells: Vec<Vec<usize>>) -> Mesh {
        let vertices: Vec<[f64; DIM]> = vertices.iter().map(|x| std::array::from_fn(|a| x[a])).collect();
        Mesh::from_cells(&vertices, cells).unwrap()
    }
    [of::<1>, of::<2>, of::<3>][dim - 1](vertices, cells)
}

/// A quad that is no parallelogram, one that is, and two triangles.
pub fn mixed() -> Mesh {
    let vertices = [[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [0.0, 1.0], [1.0, 1.0], [2.2, 1.3], [0.4, 1.9], [1.5, 2.0]];
    Mesh::from_cells(&vertices, [vec![0, 1, 4, 3], vec![2, 5, 4, 1], vec![3, 4, 6], vec![4, 7, 5]]).unwrap()
}
