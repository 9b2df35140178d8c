//! A workload's mesh, the two functions of its checksum, and its line of results.

use dualform::nalgebra::DVector;
use dualform::prelude::*;
use dualform::sprs::CsMat;

/// One workload on one mesh of the unit square or cube.
#[derive(Clone, Copy)]
pub struct Case {
    pub name: &'static str,
    pub shape: Shape,
    pub degree: usize,
    /// The number of cells along each axis.
    pub n: usize,
}

impl Case {
    pub fn mesh(&self) -> dualform::Result<Mesh> {
        match self.shape {
            Shape::Triangle | Shape::Quad => Mesh::rectangle([0.0; 2], [1.0; 2], [self.n; 2], self.shape),
            _ => Mesh::cuboid([0.0; 3], [1.0; 3], [self.n; 3], self.shape),
        }
    }

    /// A polynomial of the case's degree.
    pub fn smooth_u(&self, x: &[f64]) -> f64 {
        ((1.0 + dot([1.0, 2.0, 3.0], x)) / 4.0).powi(self.degree as i32)
    }

    /// Another.
    pub fn smooth_v(&self, x: &[f64]) -> f64 {
        ((2.0 + dot([-1.0, 3.0, 1.0], x)) / 4.0).powi(self.degree as i32)
    }

    /// The first polynomial, plus a constant in each cell.
    pub fn u(&self, x: &[f64]) -> f64 {
        self.smooth_u(x) + dot([1.0, -2.0, 0.5], &self.centroid(x))
    }

    /// The second, likewise.
    pub fn v(&self, x: &[f64]) -> f64 {
        self.smooth_v(x) + dot([2.0, 1.0, -1.0], &self.centroid(x))
    }

    /// The centroid of the cell around `x`. A simplex is the part of its box where the coordinates have one order.
    fn centroid(&self, x: &[f64]) -> [f64; 3] {
        let (n, mut centroid) = (self.n as f64, [0.0; 3]);
        for (centre, &t) in centroid.iter_mut().zip(x) {
            let smaller = x.iter().filter(|&&other| (other * n).fract() < (t * n).fract()).count();
            let simplex = matches!(self.shape, Shape::Triangle | Shape::Tet);
            *centre = ((t * n).floor() + if simplex { (smaller + 1) as f64 / (x.len() + 1) as f64 } else { 0.5 }) / n;
        }
        centroid
    }

    /// Prints the line of results.
    pub fn report(&self, dofs: usize, seconds: f64, checksum: f64) {
        let cell =
            if self.shape == Shape::Triangle { "tri".into() } else { format!("{:?}", self.shape).to_lowercase() };
        let (name, degree, rate) = (self.name, self.degree, dofs as f64 / seconds / 1e6);
        println!("dualform\t{name}\t{cell}\t{degree}\t{dofs}\t{seconds:.6}\t{rate:.4}\t{checksum:.12e}");
    }
}

fn dot(a: [f64; 3], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// vᵀ A u.
pub fn bilinear(v: &DVector<f64>, matrix: &CsMat<f64>, u: &DVector<f64>) -> f64 {
    matrix.outer_iterator().zip(v).map(|(row, v)| v * row.iter().map(|(j, a)| a * u[j]).sum::<f64>()).sum()
}

/// The degree and the cells along each axis, from the arguments of a program of W5.
pub fn from_arguments(shape: Shape) -> Case {
    let number = |k: usize| std::env::args().nth(k).and_then(|word| word.parse().ok()).expect("two numbers");
    Case { name: "W5", shape, degree: number(1), n: number(2) }
}
