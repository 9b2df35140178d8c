//! The start and the end of a distributed run.

use super::session::Session;
use super::{Ranks, engine};
use crate::Result;
use std::marker::PhantomData;

/// The processes, or *ranks*, that `mpirun` has started. Without the Cargo feature `mpi` there is one.
///
/// Make it at the top of `main`, and give it to [`Mesh::distributed`](crate::Mesh::distributed). From then on all ranks must
/// make the same calls in the same order, from this thread. Dropping it waits for the others, and ends MPI.
///
/// ```
/// use dualform::prelude::*;
/// use dualform_forms::interior_penalty::Sipg;
///
/// let world = World::new()?;
/// let coarse = Mesh::rectangle([0.0; 2], [1.0; 2], [4, 4], Shape::Quad)?;
/// let mesh = coarse.distributed(&world)?.refined()?;
/// let u = Problem::new(Sipg::<2> { f: 1.0.into(), ..Sipg::default() }, &mesh, 2)?.solve()?;
/// let peak = u.at(Sipg::U, &[0.5, 0.5])?;
/// if world.rank() == 0 {
///     println!("{peak} on {} ranks", world.size());
/// }
/// # Ok::<(), dualform::Error>(())
/// ```
#[derive(Debug)]
pub struct World {
    pub(crate) ranks: Ranks,
    /// It stays on its thread.
    thread: PhantomData<*const ()>,
}

impl World {
    /// Starts MPI, unless the program has, and PETSc, which reads its options from the command line and from
    /// `PETSC_OPTIONS`. A process can do that once.
    ///
    /// Without the feature `mpi`, it fails if it finds itself under `mpirun` with several ranks.
    pub fn new() -> Result<World> {
        let begin = |engine: Box<dyn engine::Engine>| {
            let ranks = Ranks::Among { rank: engine.rank(), size: engine.size() };
            Session::begin(engine);
            ranks
        };
        Ok(World { ranks: engine::start()?.map_or(Ranks::Alone, begin), thread: PhantomData })
    }

    /// The number of this process, from 0.
    pub fn rank(&self) -> usize {
        self.ranks.rank()
    }

    /// The number of processes.
    pub fn size(&self) -> usize {
        self.ranks.size()
    }

    /// The sum of a number from each rank.
    pub fn sum(&self, value: f64) -> Result<f64> {
        self.ranks.together("`World::sum`", || Ok(self.ranks.sum(value)))
    }

    /// The largest of a number from each rank.
    pub fn max(&self, value: f64) -> Result<f64> {
        self.ranks.together("`World::max`", || {
            Ok(if self.ranks.any(value.is_nan()) { f64::NAN } else { self.ranks.max(value) })
        })
    }
}

impl Drop for World {
    fn drop(&mut self) {
        Session::end();
    }
}
