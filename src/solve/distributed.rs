//! A system whose matrix is the sum of a part on each rank, made ready for PETSc.

use super::equilibrate::balance;
use super::{Orientation, Scaling, Vector};
use crate::Result;
use crate::ranks::{Iterated, Matrices, Method, Preconditioning, Sharing, Solver};
use sprs::CsMat;
use std::ops::Range;

/// This rank's part of a system.
pub(crate) struct Parts<'a> {
    /// The matrix, and perhaps another to make the preconditioner from.
    pub matrices: Vec<CsMat<f64>>,
    /// The rows of the identity.
    pub fixed: &'a [usize],
    /// The number of components at each node, if that is the same everywhere, and otherwise one.
    pub block_size: usize,
    pub describe: &'a dyn Fn(usize) -> String,
}

/// PETSc's solver for a matrix or its transpose, on the vectors that are zero at the fixed unknowns.
pub(crate) struct Distributed<'a> {
    sharing: &'a Sharing,
    pub solver: Solver,
    pub scaling: Scaling,
    /// Those that PETSc's matrix has been given, by rows and by columns.
    factors: [Vector; 2],
}

impl<'a> Distributed<'a> {
    pub fn new(mut parts: Parts, sharing: &'a Sharing, orientation: Orientation, method: Method) -> Result<Self> {
        parts.matrices.iter_mut().for_each(|matrix| decouple(matrix, parts.fixed));
        let last = &parts.matrices[parts.matrices.len() - 1];
        let (rows, columns) = sharing
            .ranks
            .together("scaling", || balance(last, sharing).map_err(|index| Scaling::failure(index, parts.describe)))?;
        let scaling = Scaling { rows, columns, may_be_definite: false };
        // Algebraic multigrid takes a constant for the smoothest vector, which scaling would spoil.
        let factors = match (method.preconditioning, scaling.oriented(orientation)) {
            (Preconditioning::Multigrid, (rows, _)) => [(); 2].map(|()| Vector::repeat(rows.len(), 1.0)),
            (_, (rows, columns)) => [rows.clone(), columns.clone()],
        };
        let numbering = Numbering::new(sharing, factors[0].len())?;
        let prepare = |matrix: CsMat<f64>| {
            let mut matrix = if orientation == Orientation::Plain { matrix } else { matrix.transpose_into().to_csr() };
            for (mut row, r) in matrix.outer_iterator_mut().zip(&factors[0]) {
                row.iter_mut().for_each(|(j, a)| *a *= r * factors[1][j]);
            }
            let counts = numbering.counts(sharing, &matrix);
            (matrix, counts)
        };
        let matrices = Matrices {
            parts: parts.matrices.into_iter().map(prepare).collect(),
            numbers: &numbering.numbers,
            owned: numbering.rows_of(sharing.ranks.rank()),
            total: numbering.total(),
            block_size: parts.block_size,
        };
        Ok(Distributed { solver: sharing.ranks.solver(matrices, method)?, sharing, scaling, factors })
    }

    /// Adds to x the solution for its residual r, with about a share of that left.
    pub fn improve(&self, x: &mut Vector, r: &Vector, share: f64, iterations: usize) -> Result<Iterated> {
        let (owned, [rows, columns]) = (|| self.sharing.owned(0..r.len()).flatten(), &self.factors);
        let mut own: Vec<f64> = owned().map(|k| rows[k] * r[k]).collect();
        let outcome = self.solver.solve(&mut own, share, iterations)?;
        owned().zip(own).for_each(|(k, step)| x[k] += columns[k] * step);
        self.sharing.spread(x.as_mut_slice());
        Ok(outcome)
    }
}

/// Leaves only the diagonal in the rows and the columns of the fixed unknowns.
fn decouple(matrix: &mut CsMat<f64>, fixed: &[usize]) {
    let mut is_fixed = vec![false; matrix.rows()];
    fixed.iter().for_each(|&k| is_fixed[k] = true);
    for (i, mut row) in matrix.outer_iterator_mut().enumerate().filter(|_| !fixed.is_empty()) {
        row.iter_mut().filter(|&(j, _)| is_fixed[j] && j != i).for_each(|(_, a)| *a = 0.0);
    }
}

/// The rows of the whole matrix: the originals of each rank in turn.
struct Numbering {
    numbers: Vec<usize>,
    /// Where the rows of each rank start, and where the last end.
    starts: Vec<usize>,
}

impl Numbering {
    fn new(sharing: &Sharing, length: usize) -> Result<Numbering> {
        let (ranks, owned) = (sharing.ranks, || sharing.owned(0..length).flatten());
        ranks.together("numbering", || {
            let (mut starts, mut numbers) = (vec![0.0; ranks.size() + 1], vec![0.0; length]);
            starts[ranks.rank() + 1..].fill(owned().count() as f64);
            ranks.sum_each(&mut starts);
            owned().zip(0u32..).for_each(|(k, place)| numbers[k] = starts[ranks.rank()] + f64::from(place));
            sharing.spread(&mut numbers);
            let [numbers, starts] = [numbers, starts].map(|all| all.into_iter().map(|k| k as usize).collect());
            Ok(Numbering { numbers, starts })
        })
    }

    fn rows_of(&self, rank: usize) -> Range<usize> {
        self.starts[rank]..self.starts[rank + 1]
    }

    fn total(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// For each row of this rank, bounds on its entries within this rank's columns and outside them.
    fn counts(&self, sharing: &Sharing, matrix: &CsMat<f64>) -> [Vec<usize>; 2] {
        let (own, mut counts) = (self.rows_of(sharing.ranks.rank()), [(); 2].map(|()| vec![0.0; matrix.rows()]));
        for (i, row) in matrix.outer_iterator().enumerate() {
            let home = self.rows_of(self.starts.partition_point(|&start| start <= self.numbers[i]) - 1);
            // The zeros in the rows of other ranks are not sent.
            let sent = row.iter().filter(|entry| home == own || *entry.1 != 0.0);
            let (within, all) =
                sent.fold((0, 0), |(k, n), (j, _)| (k + u32::from(home.contains(&self.numbers[j])), n + 1));
            // The diagonal is always stored.
            (counts[0][i], counts[1][i]) = ((within + 1).into(), (all - within).into());
        }
        let mut limits = [own.len(), self.total() - own.len()].into_iter();
        counts.map(|mut counts| {
            sharing.collect(&mut counts, 1);
            let limit = limits.next().unwrap_or(0);
            sharing.owned(0..counts.len()).flatten().map(|k| limit.min(counts[k] as usize)).collect()
        })
    }
}
