//! The mass matrix of a time derivative: the integral of weight · u · v, for some of the unknowns.

use super::sbp::Grid;
use super::{CellPolynomials, Space};
use crate::data::Sampler;
use crate::{Error, Result};
use dualform_runtime::reference::Point;
use nalgebra::DMatrix;
use rayon::prelude::*;
use sprs::{CsMat, TriMat};
use std::collections::HashMap;
use std::sync::Arc;

/// A sum of the matrices of elements. Each acts on all components alike.
#[derive(Clone)]
pub(crate) struct Inertia {
    space: Arc<Space>,
    /// For each unknown, a matrix for each cell, or none at all.
    cells: Vec<Vec<CellMass>>,
}

/// The matrix between the functions of one cell, as a multiple of one that cells may share.
#[derive(Clone)]
pub(super) struct CellMass {
    pub factor: f64,
    pub matrix: Arc<DMatrix<f64>>,
    /// The mean of the weight.
    pub density: f64,
}

impl Inertia {
    /// The matrix with a weight for each unknown that has a mass. No eliminated one may.
    pub fn new(space: &Arc<Space>, weights: &[Option<Sampler>]) -> Result<Inertia> {
        let of = |(unknown, weight): (usize, &Option<Sampler>)| {
            let Some(weight) = weight else { return Ok(Vec::new()) };
            if let Some(grid) = space.grid() {
                return of_nodes(space, grid, weight, space.unknowns()[unknown].name);
            }
            let polynomials = CellPolynomials::new(space, Some(unknown));
            let cell = |cell: usize| {
                let mut mass = polynomials.mass(cell, weight, space.unknowns()[unknown].name)?;
                if let Some(functions) = space.functions(unknown).filter(|functions| !functions.is_nodal()) {
                    let (mut values, n) = (mass.matrix.as_slice().to_vec(), functions.on(cell).len());
                    functions.restrict(cell, 1, &mut values, &mut Vec::new());
                    functions.restrict(cell, n, &mut values, &mut Vec::new());
                    mass.matrix = Arc::new(DMatrix::from_vec(n, n, values));
                }
                Ok(mass)
            };
            (0..space.mesh().num_cells()).into_par_iter().map(cell).collect::<Vec<_>>().into_iter().collect()
        };
        Ok(Inertia { space: space.clone(), cells: weights.iter().enumerate().map(of).collect::<Result<_>>()? })
    }

    /// The matrix with a weight of one for the chosen unknowns.
    pub fn unit(space: &Arc<Space>, chosen: impl Fn(usize) -> bool) -> Inertia {
        let weights: Vec<_> = (0..space.unknowns().len()).map(|k| chosen(k).then(|| Sampler::uniform(1.0))).collect();
        Inertia::new(space, &weights).expect("one is a valid weight")
    }

    /// The same, times a factor for each unknown and cell.
    pub fn scaled(mut self, factor: impl Fn(usize, usize) -> f64) -> Inertia {
        for (unknown, cells) in self.cells.iter_mut().enumerate() {
            for (cell, mass) in cells.iter_mut().enumerate() {
                let factor = factor(unknown, cell);
                (mass.factor, mass.density) = (factor * mass.factor, factor * mass.density);
            }
        }
        self
    }

    /// The like matrix of other functions on the same mesh, with the mean weight in each cell.
    pub fn on(&self, space: &Arc<Space>) -> Inertia {
        Inertia::unit(space, |unknown| self.has(unknown)).scaled(|unknown, cell| self.cells[unknown][cell].density)
    }

    pub fn has(&self, unknown: usize) -> bool {
        !self.cells[unknown].is_empty()
    }

    /// Whether every unknown that is not eliminated has a weight that is not zero in any cell.
    pub fn is_complete(&self) -> bool {
        let is_heavy = |cells: &[CellMass]| !cells.is_empty() && cells.iter().all(|mass| mass.density != 0.0);
        self.cells.iter().zip(self.space.unknowns()).all(|(cells, unknown)| unknown.eliminated || is_heavy(cells))
    }

    /// The inverse, if cells share no function and the matrix of each is definite.
    pub fn inverse(&self) -> Option<Inertia> {
        let (mut inverse, mut known) = (self.clone(), HashMap::new());
        for (unknown, cells) in inverse.cells.iter_mut().enumerate() {
            for mass in cells {
                self.space.functions(unknown).is_none().then_some(())?;
                let invert = || Some(Arc::new((*mass.matrix).clone().cholesky()?.inverse()));
                let matrix = known.entry(Arc::as_ptr(&mass.matrix)).or_insert_with(invert).clone()?;
                *mass = CellMass { factor: mass.factor.recip(), matrix, density: mass.density.recip() };
            }
        }
        Some(inverse)
    }

    /// Calls `work` for each of this rank's cells and each component, with the positions of the coefficients.
    #[inline]
    fn for_each(&self, mut work: impl FnMut(&CellMass, &[usize])) {
        let mut positions = Vec::new();
        for (unknown, cells) in self.cells.iter().enumerate().filter(|(_, cells)| !cells.is_empty()) {
            let components = self.space.unknowns()[unknown].components();
            for (cell, mass) in self.space.owned_elements().map(|cell| (cell, &cells[cell])) {
                positions.clear();
                self.space.blocks(unknown, cell).for_each(|block| positions.extend(block.step_by(components)));
                for _ in 0..components {
                    work(mass, &positions);
                    positions.iter_mut().for_each(|position| *position += 1);
                }
            }
        }
    }

    /// Adds the product with x to y.
    pub fn add_product(&self, x: &[f64], y: &mut [f64]) {
        let mut sums = Vec::new();
        self.space.sharing().add(y, |y| {
            self.for_each(|mass, positions| {
                sums.clear();
                sums.resize(positions.len(), 0.0);
                for (&j, column) in positions.iter().zip(mass.matrix.as_slice().chunks_exact(positions.len())) {
                    sums.iter_mut().zip(column).for_each(|(sum, a)| *sum += a * x[j]);
                }
                positions.iter().zip(&sums).for_each(|(&i, sum)| y[i] += mass.factor * sum);
            })
        });
    }

    pub fn add_diagonal(&self, diagonal: &mut [f64]) {
        self.space.sharing().add(diagonal, |diagonal| {
            self.for_each(|mass, positions| {
                positions.iter().enumerate().for_each(|(k, &i)| diagonal[i] += mass.factor * mass.matrix[(k, k)]);
            })
        });
    }

    /// Adds this rank's entries to a matrix that is stored by rows, except in some rows, which ascend.
    pub fn add_to(&self, matrix: &mut CsMat<f64>, skipped: &[usize]) {
        let mut missing = TriMat::new(matrix.shape());
        self.for_each(|mass, positions| {
            for (r, &i) in positions.iter().enumerate().filter(|(_, i)| skipped.binary_search(i).is_err()) {
                for (&j, a) in positions.iter().zip(&mass.matrix.column(r)) {
                    match matrix.get_mut(i, j) {
                        Some(entry) => *entry += mass.factor * a,
                        None => missing.add_triplet(i, j, mass.factor * a),
                    }
                }
            }
        });
        if missing.nnz() > 0 {
            *matrix = &*matrix + &missing.to_csr::<usize>();
        }
    }
}

/// The norm of an SBP operator is diagonal.
fn of_nodes(space: &Space, grid: &Grid, weight: &Sampler, name: &str) -> Result<Vec<CellMass>> {
    let (one, densities) =
        (Arc::new(DMatrix::identity(1, 1)), (0..grid.blocks.len()).flat_map(|cell| grid.sample(cell, weight, 1)));
    let node = |(node, (density, volume)): (usize, (f64, f64))| {
        check_density(space, name, density, || grid.position(node))?;
        Ok(CellMass { factor: density * volume, matrix: one.clone(), density })
    };
    densities.zip(grid.volumes()).enumerate().map(node).collect()
}

pub(super) fn check_density(space: &Space, name: &str, density: f64, place: impl FnOnce() -> Point) -> Result<()> {
    if (0.0..f64::INFINITY).contains(&density) {
        return Ok(());
    }
    let x = space.mesh.show(place());
    Err(Error::Invalid(format!("the mass of `{name}` is {density} at {x}, but must be finite and not negative")))
}
