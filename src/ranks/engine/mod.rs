//! What a run needs of MPI, METIS and PETSc. Only the modules below this one depend on the feature `mpi`.
#![cfg_attr(not(feature = "mpi"), allow(dead_code, reason = "only the engine reads what it is given"))]

#[cfg(feature = "mpi")]
mod messages;
#[cfg(feature = "mpi")]
mod petsc;

use super::Ranks;
use crate::Result;
use sprs::CsMat;
use std::ops::Range;

#[cfg(feature = "mpi")]
pub(super) use messages::start;

/// There is no engine. Under `mpirun` each rank would solve the whole problem, and nobody wants that.
#[cfg(not(feature = "mpi"))]
pub(super) fn start() -> Result<Option<Box<dyn Engine>>> {
    let size = |name| std::env::var(name).ok()?.parse::<usize>().ok().filter(|&size| size > 1);
    let Some(size) = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"].into_iter().find_map(size) else {
        return Ok(None);
    };
    Err(crate::Error::Unsupported(format!(
        "this is one of {size} ranks, but dualform was built without MPI: turn on its Cargo feature `mpi`"
    )))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reduction {
    Sum,
    Max,
}

/// All ranks call each method together, except `partition`.
pub(super) trait Engine {
    fn rank(&self) -> usize;

    fn size(&self) -> usize;

    fn reduce(&self, reduction: Reduction, values: &mut [f64]);

    /// The bytes of one rank.
    fn broadcast(&self, root: usize, bytes: Vec<u8>) -> Vec<u8>;

    fn all_to_all(&self, sent: &[Vec<u64>]) -> Result<Vec<Vec<u64>>>;

    /// Sends to some ranks and receives from some, while `meanwhile` runs.
    fn exchange(&self, sent: &[(usize, Vec<f64>)], received: &mut [(usize, Vec<f64>)], meanwhile: &mut dyn FnMut());

    /// A rank for each vertex. Some ranks may get none.
    fn partition(&self, graph: &Graph) -> Result<Vec<u32>>;

    fn solver(&self, matrices: Matrices, method: Method) -> Result<Box<dyn Krylov>>;
}

/// An undirected graph with no loops.
pub(crate) struct Graph {
    pub neighbours: Vec<Vec<u32>>,
    pub weights: Vec<usize>,
}

/// This rank's part of a square system. The matrix is the sum of the parts.
pub(crate) struct Matrices<'a> {
    /// The matrix, and perhaps another to make the preconditioner from. Each has the number of entries that a row may come
    /// to within the columns of its rank and outside them, for the rows of this rank.
    pub parts: Vec<(CsMat<f64>, [Vec<usize>; 2])>,
    /// The row and the column of the whole that each of a part stands for.
    pub numbers: &'a [usize],
    /// The rows of this rank.
    pub owned: Range<usize>,
    pub total: usize,
    /// The number of components at each node, if that is the same everywhere, and otherwise one.
    pub block_size: usize,
}

/// What PETSc does unless its options say otherwise.
#[derive(Clone, Copy)]
pub(crate) struct Method {
    pub is_symmetric: bool,
    pub preconditioning: Preconditioning,
    pub restart: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Preconditioning {
    Factors,
    Multigrid,
    /// Incomplete factors on each rank, with a layer of its neighbours' rows.
    Schwarz,
    /// The same without that layer.
    Jacobi,
}

/// How an iteration ended, by PETSc's own account.
pub(crate) struct Iterated {
    pub iterations: usize,
    /// The reason, if it did not converge.
    pub complaint: Option<String>,
}

/// A Krylov method with its preconditioner. Dropping it frees nothing, since that takes all ranks.
pub(super) trait Krylov {
    fn name(&self) -> &str;

    /// Replaces this rank's rows of a load by those of a solution that leaves about a share of it.
    fn solve(&self, vector: &mut [f64], share: f64, iterations: usize) -> Result<Iterated>;

    fn free(&mut self) -> Result<()>;
}

/// A solver in PETSc.
pub(crate) struct Solver {
    ranks: Ranks,
    krylov: Box<dyn Krylov>,
}

impl Solver {
    pub(super) fn new(ranks: Ranks, matrices: Matrices, method: Method) -> Result<Solver> {
        Ok(Solver { ranks, krylov: ranks.meet(("set up", 0), |engine| engine.solver(matrices, method))?? })
    }

    pub fn name(&self) -> &str {
        self.krylov.name()
    }

    /// Replaces this rank's rows of a load by those of a solution that leaves about a share of it. Do not trust it.
    pub fn solve(&self, vector: &mut [f64], share: f64, iterations: usize) -> Result<Iterated> {
        let solve = || self.ranks.meet(("solve", 0), |_| self.krylov.solve(vector, share, iterations))?;
        self.ranks.together("a solve in PETSc", solve)
    }
}

impl Drop for Solver {
    /// If the other ranks are not here the run is failing, and the memory stays.
    fn drop(&mut self) {
        if let Ok(Err(error)) = self.ranks.meet(("free", 0), |_| self.krylov.free()) {
            eprintln!("warning: {error}");
        }
    }
}
