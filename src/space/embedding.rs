//! Matrices between two spaces of one scheme on one mesh, whose coefficients are values at nodes.

use super::{Space, Storage};
use crate::solve::sparse::by_rows;
use dualform_runtime::reference::Lagrange;
use nalgebra::DMatrix;
use sprs::CsMat;
use std::collections::HashMap;
use std::rc::Rc;

/// A value of a basis function that is smaller is the rounding of zero.
pub(super) const ZERO: f64 = 1e-13;

impl Space {
    /// The matrix that interpolates a function of `source` at the nodes of this space. It embeds a subspace exactly. A node
    /// that cells share takes its value from the first. The rows of `fixed[0]` and the columns of `fixed[1]` are empty.
    pub fn interpolation(&self, source: &Space, fixed: [&[usize]; 2]) -> CsMat<f64> {
        // For each row: its unknown, its cell, and its place among the nodal values there.
        let mut homes = vec![(0, 0, 0); self.num_dofs()];
        for unknown in self.kept() {
            let (first, components) = (self.coefficients(unknown).start, self.unknowns[unknown].components());
            for cell in (0..self.mesh.num_cells()).rev() {
                for node in 0..self.nodal(unknown, cell).len() / components {
                    let row = match self.functions(unknown) {
                        None => Some(self.whole_block(unknown, cell).start + node * components),
                        Some(functions) => functions.owner(cell, node).map(|function| first + function * components),
                    };
                    let home = |c: usize| (unknown as u32, cell as u32, (node * components + c) as u32);
                    row.into_iter().for_each(|row| (0..components).for_each(|c| homes[row + c] = home(c)));
                }
            }
        }
        let mut is_fixed = [self, source].map(|space| vec![false; space.num_dofs()]);
        (0..2).for_each(|side| fixed[side].iter().for_each(|&k| is_fixed[side][k] = true));
        let (mut tables, mut table, mut known) = (HashMap::new(), Rc::new(DMatrix::zeros(0, 0)), None);
        by_rows((self.num_dofs(), source.num_dofs()), |row, entries| {
            let (unknown, cell, place) = (homes[row].0 as usize, homes[row].1 as usize, homes[row].2 as usize);
            let components = self.unknowns[unknown].components();
            let bases @ [own, other] = [self, source].map(|space| space.basis(unknown, cell));
            let key = (own.shape(), bases.map(Lagrange::degree));
            if known.replace(key) != Some(key) {
                table = Rc::clone(
                    tables.entry(key).or_insert_with(|| Rc::new(other.tabulate(own.nodes(), [0; 3]).transpose())),
                );
            }
            let values = table.as_slice()[place / components * table.nrows()..][..table.nrows()].iter().enumerate();
            for (node, &a) in values.filter(|(_, a)| a.abs() > ZERO && !is_fixed[0][row]) {
                let column = |first: usize, function: usize| first + function * components + place % components;
                match source.functions(unknown) {
                    None => entries.push((column(source.whole_block(unknown, cell).start, node), a)),
                    Some(functions) => {
                        let first = source.coefficients(unknown).start;
                        entries.extend(
                            functions.at_node(cell, node).map(|(function, b)| (column(first, function), a * b)),
                        );
                    }
                }
            }
            entries.retain(|entry| !is_fixed[1][entry.0]);
        })
    }

    /// From the diagonals of the element matrices to about that of the whole. A hanging node counts by its squared weights.
    pub fn reduce_diagonal(&self, nodal: &[f64], sums: &mut [f64]) {
        self.reduce(Storage::Nodal, nodal, sums);
        for unknown in self.kept() {
            let Some(functions) = self.functions(unknown).filter(|functions| !functions.is_nodal()) else { continue };
            let (own, components) = (&mut sums[self.coefficients(unknown)], self.unknowns[unknown].components());
            own.fill(0.0);
            for cell in 0..self.mesh.num_cells() {
                for (k, value) in nodal[self.nodal(unknown, cell)].iter().enumerate() {
                    functions
                        .at_node(cell, k / components)
                        .for_each(|(f, a)| own[f * components + k % components] += a * a * value);
                }
            }
        }
    }
}
