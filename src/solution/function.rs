//! A discrete function of any scheme.

use crate::data::Member;
use crate::opaque::Opaque;
use crate::solve::{History, Vector};
use crate::space::{Location, Points, Space, Table};
use crate::{Error, Result};
use dualform_runtime::reference::{Lagrange, Point};
use std::borrow::Cow;
use std::sync::Arc;

/// A member of a space.
#[derive(Clone)]
pub(crate) struct Function {
    pub space: Opaque<Arc<Space>>,
    /// The degrees of freedom.
    pub coefficients: Vector,
    /// The coefficients that follow them.
    pub eliminated: Vec<f64>,
    /// That of the solve which gave it.
    pub history: Option<Opaque<History>>,
    /// Whether a user may have changed the coefficients.
    pub is_edited: bool,
}

impl Function {
    /// The function with all these coefficients.
    pub fn new(space: &Arc<Space>, mut complete: Vec<f64>) -> Function {
        let eliminated = complete.split_off(space.num_dofs());
        Function {
            space: Opaque::new(space.clone()),
            coefficients: complete.into(),
            eliminated,
            history: None,
            is_edited: false,
        }
    }

    /// Checks that the coefficients which several ranks hold are the same on all.
    pub fn check_copies(&self) -> Result<()> {
        if self.space.ranks().is_alone() || !self.space.ranks().any(self.is_edited) {
            return Ok(());
        }
        let mut originals = self.coefficients.clone();
        self.space.sharing().spread(originals.as_mut_slice());
        let differs = |&k: &usize| originals[k].to_bits() != self.coefficients[k].to_bits();
        let Some(k) = self.space.sharing().copies().flatten().find(differs) else { return Ok(()) };
        Err(Error::Invalid(format!(
            "after `coefficients_mut`, the ranks disagree on {}: give the coefficients to `Problem::solution`, which takes \
             each from the rank that owns it",
            self.space.describe(k)
        )))
    }

    pub fn with_history(self, history: History) -> Function {
        Function { history: Some(Opaque::new(history)), ..self }
    }

    /// The values of an unknown at the nodes of its basis in an element, as `[node][component]`.
    pub fn nodal(&self, unknown: usize, cell: usize) -> Vec<f64> {
        let first = self.space.coefficients(unknown).start;
        let own = match self.space.unknowns()[unknown].eliminated {
            true => &self.eliminated[first - self.coefficients.len()..],
            false => &self.coefficients.as_slice()[first..],
        };
        self.space.gather(unknown, cell, own)
    }

    /// The same at the nodes of the unknown's highest degree, so that one table serves all cells of a shape.
    pub fn elevated(&self, unknown: usize, cell: usize) -> Vec<f64> {
        let (own, values) = (self.space.basis(unknown, cell), self.nodal(unknown, cell));
        let highest = Lagrange::get(own.shape(), self.space.degree_of(unknown));
        if own.degree() == highest.degree() {
            return values;
        }
        let table = Table::new(own.degree(), Points { shape: own.shape(), all: highest.nodes() }, [0; 3]);
        table.apply(&values).transpose().data.into()
    }

    /// The degrees of freedom, and then the eliminated coefficients.
    pub fn complete(&self) -> Vec<f64> {
        [self.coefficients.as_slice(), &self.eliminated].concat()
    }

    /// The components of an unknown at a point of the mesh.
    pub fn at(&self, unknown: usize, x: &[f64]) -> Result<Vec<f64>> {
        let (dim, of) = (self.space.mesh().dim(), &self.space.unknowns()[unknown]);
        let refuse = |reason: &str| Error::Invalid(format!("`{}` has no value at {x:?}: {reason}", of.name));
        if x.len() != dim {
            return Err(refuse(&format!("the mesh is in {dim}D, so give one coordinate for each of its axes")));
        }
        if !x.iter().all(|t| t.is_finite()) {
            return Err(refuse("the coordinates must be finite"));
        }
        let point = std::array::from_fn(|axis| if axis < dim { x[axis] } else { 0.0 });
        let ranks = self.space.ranks();
        ranks.together("`Solution::at`", || {
            let Location { rank, here } =
                self.space.locate(point).ok_or_else(|| refuse("the point is outside the mesh"))?;
            let mut value = vec![0.0; of.components()];
            here.into_iter().for_each(|(cell, xi)| self.evaluate(unknown, cell, xi, &mut value));
            let bytes = ranks.broadcast(rank, || Ok(value.into_iter().flat_map(f64::to_le_bytes).collect()))?;
            Ok(bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect())
        })
    }

    /// A function on a grid as one of degree one on the boxes between the nodes, to draw. Any other stays as it is.
    pub fn drawable(&self) -> Result<Cow<'_, Function>> {
        let Some(grid) = self.space.grid() else { return Ok(Cow::Borrowed(self)) };
        let (space, mut values) = (Arc::new(Space::new(self.space.unknowns(), grid.boxes(), 1)?), Vec::new());
        for unknown in space.kept() {
            let corners =
                grid.blocks.iter().flat_map(|block| block.extent().corners().flatten().map(|k| block.nodes.start + k));
            values.extend(corners.flat_map(|node| self.nodal(unknown, node)).take(space.coefficients(unknown).len()));
        }
        Ok(Cow::Owned(Function::new(&space, values)))
    }

    /// A copy of one unknown as a datum.
    pub fn datum(&self, unknown: usize) -> Member {
        let (copy, components) = (self.clone(), self.space.unknowns()[unknown].components());
        let evaluate = move |cell, xi, out: &mut [f64]| copy.evaluate(unknown, cell, xi, out);
        Member::discrete(self.space.mesh(), components, Arc::new(evaluate))
    }

    fn evaluate(&self, unknown: usize, cell: usize, xi: Point, out: &mut [f64]) {
        out.fill(0.0);
        if let Some(grid) = self.space.grid() {
            for (node, weight) in grid.interpolation(cell, xi) {
                let values = self.nodal(unknown, grid.blocks[cell].nodes.start + node);
                out.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
            }
            return;
        }
        let weights = self.space.basis(unknown, cell).tabulate(&[xi], [0; 3]);
        for (weight, node) in weights.iter().zip(self.nodal(unknown, cell).chunks(out.len())) {
            out.iter_mut().zip(node).for_each(|(sum, value)| *sum += weight * value);
        }
    }
}
