//! The problems that are measured, behind one type.

use crate::common::{euler::Euler, laplace::Laplace, meshes, sipg::Sipg};
use dualform::prelude::*;
use dualform::{Result, sprs::CsMat};
use std::fmt;

/// A scheme of the workloads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Equation {
    Euler,
    Sipg,
    Laplace,
}

/// A scheme at a degree, on cells of one shape.
#[derive(Clone, Copy)]
pub struct Subject {
    pub equation: Equation,
    pub shape: Shape,
    pub degree: usize,
}

/// A problem at a state.
pub trait Discrete: Sync {
    fn state(&self) -> &[f64];
    fn residual(&self, out: &mut [f64]) -> Result<()>;
    fn product(&self, w: &[f64], out: &mut [f64]) -> Result<()>;
    fn transposed(&self, v: &[f64], out: &mut [f64]) -> Result<()>;
    fn matrix(&self) -> Result<CsMat<f64>>;
    /// Sets the same problem up again and takes its first residual, which makes the plans.
    fn set_up(&self, out: &mut [f64]) -> Result<()>;
}

impl<S: Scheme> Discrete for (Problem<S>, Solution<S>) {
    fn state(&self) -> &[f64] {
        self.1.coefficients().as_slice()
    }

    fn residual(&self, out: &mut [f64]) -> Result<()> {
        self.0.residual_into(&self.1, out)
    }

    fn product(&self, w: &[f64], out: &mut [f64]) -> Result<()> {
        self.0.jacobian_product_into(&self.1, w, out)
    }

    fn transposed(&self, v: &[f64], out: &mut [f64]) -> Result<()> {
        self.0.transposed_product_into(&self.1, v, out)
    }

    fn matrix(&self) -> Result<CsMat<f64>> {
        self.0.jacobian(&self.1)
    }

    fn set_up(&self, out: &mut [f64]) -> Result<()> {
        Problem::new(self.0.scheme().clone(), self.0.mesh(), self.0.degree())?.residual_into(&self.1, out)
    }
}

impl Subject {
    /// The problem on a mesh, at a state that varies.
    pub fn on(self, mesh: &Mesh) -> Result<Box<dyn Discrete>> {
        fn scalar<S: Scheme>(problem: Problem<S>) -> Result<Box<dyn Discrete>> {
            let u = problem.solution((0..problem.num_dofs()).map(|k| (k as f64).sin()).collect::<Vec<_>>())?;
            Ok(Box::new((problem, u)))
        }
        match (self.equation, mesh.dim()) {
            (Equation::Euler, _) => {
                let problem = Problem::new(Euler { gamma: 1.4 }, mesh, self.degree)?;
                let w = problem.project(Euler::W, Field::new(|x| [1.0 + 0.1 * x[0], 0.3, 0.1 * x[1], 2.5]))?;
                Ok(Box::new((problem, w)))
            }
            (Equation::Sipg, 2) => scalar(Problem::new(Sipg::<2> { sigma: 1e3 }, mesh, self.degree)?),
            (Equation::Sipg, _) => scalar(Problem::new(Sipg::<3> { sigma: 1e3 }, mesh, self.degree)?),
            (Equation::Laplace, _) => scalar(Problem::new(Laplace {}, mesh, self.degree)?),
        }
    }

    /// The number of cells that gives about so many unknowns.
    pub fn cells(self, dofs: f64) -> f64 {
        let p = self.degree;
        let nodes = match self.shape {
            _ if self.equation == Equation::Laplace => p.pow(3),
            Shape::Triangle => (p + 1) * (p + 2) / 2,
            Shape::Tet => (p + 1) * (p + 2) * (p + 3) / 6,
            shape => (p + 1).pow(shape.dim() as u32),
        };
        dofs / (nodes * if self.equation == Equation::Euler { 4 } else { 1 }) as f64
    }

    /// A structured mesh of about so many cells. Its quads or hexes are not affine if `is_distorted`.
    pub fn grid(self, cells: f64, is_distorted: bool) -> Result<Mesh> {
        let n = |per_box: f64| (cells / per_box).powf(1.0 / self.shape.dim() as f64).round() as usize;
        match self.shape {
            Shape::Quad if is_distorted => meshes::distorted::<2>(n(1.0)),
            Shape::Hex if is_distorted => meshes::distorted::<3>(n(1.0)),
            Shape::Triangle => Mesh::rectangle([0.0; 2], [1.0; 2], [n(2.0); 2], self.shape),
            Shape::Quad => Mesh::rectangle([0.0; 2], [1.0; 2], [n(1.0); 2], self.shape),
            Shape::Tet => Mesh::cuboid([0.0; 3], [1.0; 3], [n(6.0); 3], self.shape),
            _ => Mesh::cuboid([0.0; 3], [1.0; 3], [n(1.0); 3], self.shape),
        }
    }

    /// The problem with about so many unknowns, on the kind of mesh of its workload.
    pub fn sized(self, dofs: f64) -> Result<Box<dyn Discrete>> {
        self.on(&self.grid(self.cells(dofs), self.equation == Equation::Laplace)?)
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{:?}-{:?}-{}", self.shape, self.equation, self.degree).to_lowercase())
    }
}
