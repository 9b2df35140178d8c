//! Meshes whose cells differ from one another: a distorted grid, and shuffled meshes from Gmsh.

use dualform::{Mesh, Result, Shape};
use std::array::from_fn;
use std::collections::HashMap;
use std::f64::consts::PI;

/// For each vertex of a quad or hex in the order of Gmsh, its coordinates as bits. The list is its own inverse.
const ROUND: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];

/// The unit square or cube in `n` quads or hexes along each axis, with its inner vertices moved along the diagonal.
pub fn distorted<const DIM: usize>(n: usize) -> Result<Mesh> {
    let lattice = |n: usize| (0..n.pow(DIM as u32)).map(move |k| from_fn(|axis| k / n.pow(axis as u32) % n));
    let vertex = |index: [usize; DIM]| {
        let x = index.map(|i| i as f64 / n as f64);
        x.map(|t| t + 0.05 * x.iter().map(|t| (PI * t).sin()).product::<f64>())
    };
    let cell = |index: [usize; DIM]| -> Vec<usize> {
        let corner = |bits: &usize| (0..DIM).rfold(0, |k, axis| k * (n + 1) + index[axis] + (bits >> axis & 1));
        ROUND[..1 << DIM].iter().map(corner).collect()
    };
    Mesh::from_cells(&lattice(n + 1).map(vertex).collect::<Vec<_>>(), lattice(n).map(cell))
}

/// A mesh from Gmsh with each edge halved `halvings` times. Its cells, its vertices and the vertices of each cell are
/// in random order. Quads and hexes come from splitting simplices, as in Gmsh.
pub fn shuffled(shape: Shape, halvings: usize) -> Result<Mesh> {
    match shape {
        Shape::Triangle | Shape::Quad => {
            Soup::<2>::read(include_str!("../../tests/meshes/rect_22a.msh")).shuffled(shape == Shape::Quad, halvings)
        }
        _ => Soup::<3>::read(include_str!("../../tests/meshes/cube_tet_o1_22a.msh"))
            .shuffled(shape == Shape::Hex, halvings),
    }
}

/// Vertices and cells. A [`Mesh`] does not give them out. The vertices of a quad or hex are in the order of their bits.
struct Soup<const DIM: usize> {
    points: Vec<[f64; DIM]>,
    cells: Vec<Vec<usize>>,
}

/// How a cell is split: for each vertex of each child, the set of the parent's vertices whose mean it is, as bits.
type Split = Vec<Vec<usize>>;

impl<const DIM: usize> Soup<DIM> {
    /// The simplices of a text in format 2.2 whose nodes count from 1.
    fn read(text: &str) -> Self {
        let rows = |section: &'static str| {
            let lines = text.lines().skip_while(move |line| *line != section).skip(2);
            let numbers = |line: &str| line.split_whitespace().map(|word| word.parse().expect("a number")).collect();
            lines.take_while(|line| !line.starts_with('$')).map(numbers)
        };
        let kind = if DIM == 2 { 2.0 } else { 4.0 };
        let vertices = |row: Vec<f64>| row[row.len() - DIM - 1..].iter().map(|&node| node as usize - 1).collect();
        Soup {
            points: rows("$Nodes").map(|row: Vec<f64>| from_fn(|axis| row[1 + axis])).collect(),
            cells: rows("$Elements").filter(|row| row[1] == kind).map(vertices).collect(),
        }
    }

    fn shuffled(mut self, is_tensor: bool, halvings: usize) -> Result<Mesh> {
        if is_tensor {
            self = self.split(&simplex_to_tensors(DIM));
        }
        for _ in 0..halvings {
            self = self.split(&if is_tensor { halved_tensor(DIM) } else { halved_simplex(DIM) });
        }
        let mut random = Random(1);
        let (places, mut points) = (random.permutation(self.points.len()), self.points.clone());
        places.iter().zip(self.points).for_each(|(&place, x)| points[place] = x);
        let cells = random.permutation(self.cells.len()).into_iter().map(|cell| -> Vec<usize> {
            let order = if is_tensor { random.symmetry(DIM) } else { random.permutation(DIM + 1) };
            order.into_iter().map(|k| places[self.cells[cell][k]]).collect()
        });
        Mesh::from_cells(&points, cells)
    }

    fn split(&self, split: &Split) -> Self {
        let (mut points, mut cells, mut known) = (Vec::new(), Vec::new(), HashMap::new());
        for cell in &self.cells {
            let mut vertex = |set: &usize| {
                let mut parents: Vec<usize> = (0..cell.len()).filter(|k| set >> k & 1 == 1).map(|k| cell[k]).collect();
                parents.sort();
                *known.entry(parents).or_insert_with_key(|parents| {
                    let sum = |axis: usize| parents.iter().map(|&parent| self.points[parent][axis]).sum::<f64>();
                    points.push(from_fn(|axis| sum(axis) / parents.len() as f64));
                    points.len() - 1
                })
            };
            cells.extend(split.iter().map(|child| child.iter().map(&mut vertex).collect()));
        }
        Soup { points, cells }
    }
}

/// A quad or hex at each vertex of a simplex.
fn simplex_to_tensors(dim: usize) -> Split {
    let with = |vertex: usize, others: usize| others >> vertex << (vertex + 1) | 1 << vertex | (others % (1 << vertex));
    (0..=dim).map(|vertex| (0..1 << dim).map(|others| with(vertex, others)).collect()).collect()
}

fn halved_tensor(dim: usize) -> Split {
    let between = |a: usize, b: usize| (0..1 << dim).filter(|k| (k ^ a) & (k ^ b) == 0).map(|k| 1 << k).sum();
    (0..1 << dim).map(|a| (0..1 << dim).map(|b| between(a, b)).collect()).collect()
}

/// Freudenthal's split. Each vertex of a child is the midpoint of a pair, and the next one advances an end of the pair.
fn halved_simplex(dim: usize) -> Split {
    let child = |steps: usize| {
        let pair = |k: usize| {
            let first = (steps % (1 << k)).count_ones();
            1 << first | 1 << (steps.count_ones() + k as u32 - first)
        };
        (0..=dim).map(pair).collect()
    };
    (0..1 << dim).map(child).collect()
}

/// A linear congruential generator, so that each run has the same mesh.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn permutation(&mut self, length: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..length).collect();
        (0..length).for_each(|k| order.swap(k, self.below(k + 1)));
        order
    }

    /// The vertices of a quad or hex in the order of Gmsh, after its axes are permuted and reflected.
    fn symmetry(&mut self, dim: usize) -> Vec<usize> {
        let (axes, reflected) = (self.permutation(dim), self.below(1 << dim));
        let image = |bits: &usize| (0..dim).map(|axis| (bits >> axis & 1) << axes[axis]).sum::<usize>() ^ reflected;
        ROUND[..1 << dim].iter().map(image).collect()
    }
}
