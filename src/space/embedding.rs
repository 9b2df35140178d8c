//! Matrices between two spaces of one scheme on one mesh, whose coefficients are values at nodes.

use super::Space;
use crate::solve::sparse::by_rows;
use dualform_runtime::reference::{Lagrange, Shape};
use nalgebra::DMatrix;
use sprs::CsMat;

/// A value of a basis function that is smaller is the rounding of zero.
const ZERO: f64 = 1e-13;

impl Space {
    /// The matrix that interpolates a function of `source` at the nodes of this space. It embeds a subspace exactly. A node
    /// that cells share takes its value from the first. The rows of `fixed[0]` and the columns of `fixed[1]` are empty.
    pub fn interpolation(&self, source: &Space, fixed: [&[usize]; 2]) -> CsMat<f64> {
        let table = |unknown: usize, shape: Shape| -> DMatrix<f64> {
            let nodes = Lagrange::get(shape, self.degree_of(unknown)).nodes();
            Lagrange::get(shape, source.degree_of(unknown)).tabulate(nodes, [0; 3]).transpose()
        };
        // For each row: its unknown, its cell, and its place among the nodal values there.
        let mut homes = vec![(0, 0, 0); self.num_dofs()];
        for unknown in self.kept() {
            for cell in (0..self.mesh.num_cells()).rev() {
                let positions = self.blocks(unknown, cell).flatten();
                positions.zip(0u32..).for_each(|(row, place)| homes[row] = (unknown as u32, cell as u32, place));
            }
        }
        let mut is_fixed = [self, source].map(|space| vec![false; space.num_dofs()]);
        (0..2).for_each(|side| fixed[side].iter().for_each(|&k| is_fixed[side][k] = true));
        let mut tables = vec![[const { None }; Shape::ALL.len()]; self.unknowns.len()];
        let (mut columns, mut known) = (Vec::new(), None);
        by_rows((self.num_dofs(), source.num_dofs()), |row, entries| {
            let (unknown, cell, place) = (homes[row].0 as usize, homes[row].1 as usize, homes[row].2 as usize);
            let (shape, components) = (self.mesh.shape(cell), self.unknowns[unknown].components());
            if known.replace((unknown, cell)) != Some((unknown, cell)) {
                columns.clear();
                columns.extend(source.blocks(unknown, cell).flatten());
            }
            let table = tables[unknown][shape as usize].get_or_insert_with(|| table(unknown, shape));
            let values = &table.as_slice()[place / components * table.nrows()..][..table.nrows()];
            let pairs = columns[place % components..].iter().step_by(components).zip(values);
            let counts = |&(j, a): &(usize, f64)| a.abs() > ZERO && !is_fixed[0][row] && !is_fixed[1][j];
            entries.extend(pairs.map(|(&j, &a)| (j, a)).filter(counts));
        })
    }
}
