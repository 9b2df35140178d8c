//! The processes of a distributed run, and what they do together. Nothing here knows a mesh or a scheme.
//!
//! Other modules call [`Ranks`] and [`Sharing`] whether or not the run is distributed, and on one process those do
//! nothing. So there is one code for both. [`session`] keeps a failure from becoming a hang, and [`engine`] calls MPI,
//! METIS and PETSc.

mod engine;
mod failure;
mod session;
mod sharing;
mod world;

pub(crate) use engine::{Graph, Iterated, Matrices, Method, Preconditioning, Solver};
pub(crate) use sharing::{Key, Sharing, Stage};
pub use world::World;

use crate::Result;
use engine::{Engine, Reduction};
use session::Session;

/// The processes that share a mesh. Each must call the same methods in the same order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Ranks {
    /// The mesh is not distributed.
    #[default]
    Alone,
    Among {
        rank: usize,
        size: usize,
    },
}

impl Ranks {
    pub fn is_alone(self) -> bool {
        self == Ranks::Alone
    }

    pub fn rank(self) -> usize {
        if let Ranks::Among { rank, .. } = self { rank } else { 0 }
    }

    pub fn size(self) -> usize {
        if let Ranks::Among { size, .. } = self { size } else { 1 }
    }

    /// Runs a task that succeeds on all ranks or fails on all, with the same error.
    ///
    /// An error that may arise on some ranks alone must pass through this before any code acts on it.
    pub fn together<T>(self, task: &'static str, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let (mut work, mut value) = (Some(work), None);
        let mut run = || work.take().map_or(Ok(()), |work| work().map(|made| value = Some(made)));
        if self.is_alone() { run() } else { Session::current()?.together(task, &mut run) }?;
        Ok(value.expect("a task that succeeds has run"))
    }

    /// Runs a task on rank 0 alone. All ranks learn how it went.
    pub fn on_first(self, task: &'static str, work: impl FnOnce() -> Result<()>) -> Result<()> {
        self.together(task, || if self.rank() == 0 { work() } else { Ok(()) })
    }

    /// Calls the engine once all ranks have come to the same place.
    fn meet<T>(self, purpose: (&'static str, usize), call: impl FnOnce(&dyn Engine) -> T) -> Result<T> {
        let session = Session::current()?;
        session.meet(purpose).map(|()| call(&*session.engine))
    }

    /// After a failure the values are NaN, and the task ends with the error.
    fn reduce(self, reduction: Reduction, values: &mut [f64]) {
        let purpose = (if reduction == Reduction::Sum { "sum" } else { "max" }, values.len());
        if !self.is_alone() && self.meet(purpose, |engine| engine.reduce(reduction, values)).is_err() {
            values.fill(f64::NAN);
        }
    }

    /// Replaces each value by its sum over the ranks.
    pub fn sum_each(self, values: &mut [f64]) {
        self.reduce(Reduction::Sum, values);
    }

    pub fn sum(self, mut value: f64) -> f64 {
        self.sum_each(std::slice::from_mut(&mut value));
        value
    }

    /// The sum of a count.
    pub fn count(self, count: usize) -> usize {
        self.sum(count as f64) as usize
    }

    /// The largest value. MPI may drop a NaN on some ranks only, so among ranks one counts as infinite.
    pub fn max(self, value: f64) -> f64 {
        let mut largest = [if value.is_nan() && !self.is_alone() { f64::INFINITY } else { value }];
        self.reduce(Reduction::Max, &mut largest);
        largest[0]
    }

    pub fn all(self, holds: bool) -> bool {
        self.max(f64::from(!holds)) == 0.0
    }

    pub fn any(self, holds: bool) -> bool {
        self.max(f64::from(holds)) == 1.0
    }

    /// The rank with the least score, where ties go to the next number and at last to the lowest rank.
    pub fn least<const N: usize>(self, score: Option<[f64; N]>) -> Option<usize> {
        let mut is_in = score.is_some();
        let mut least = f64::INFINITY;
        for own in score.unwrap_or([0.0; N]).into_iter().chain([self.rank() as f64]) {
            least = -self.max(if is_in { -own } else { f64::NEG_INFINITY });
            is_in &= own.is_nan() || own <= least;
        }
        least.is_finite().then_some(least as usize)
    }

    /// The bytes that one rank makes.
    pub fn broadcast(self, root: usize, make: impl FnOnce() -> Result<Vec<u8>>) -> Result<Vec<u8>> {
        self.together("a broadcast", || {
            let bytes = if self.rank() == root { make()? } else { Vec::new() };
            if self.is_alone() { Ok(bytes) } else { self.meet(("broadcast", root), |mpi| mpi.broadcast(root, bytes)) }
        })
    }

    /// Sends some words to each rank, and returns those from each.
    pub fn all_to_all(self, sent: Vec<Vec<u64>>) -> Result<Vec<Vec<u64>>> {
        if self.is_alone() { Ok(sent) } else { self.meet(("all to all", 0), |engine| engine.all_to_all(&sent))? }
    }

    /// Puts each question to a rank, and returns the answers in the same order. `answer` sees all that reach this rank.
    pub fn ask<const N: usize>(
        self,
        questions: &[(usize, [u64; N])],
        answer: impl FnOnce(&[(usize, [u64; N])]) -> Vec<Vec<u64>>,
    ) -> Result<Vec<Vec<u64>>> {
        let mut sent = vec![Vec::new(); self.size()];
        questions.iter().for_each(|(rank, question)| sent[*rank].extend(question));
        let mut asked = Vec::new();
        for (rank, words) in self.all_to_all(sent)?.iter().enumerate() {
            asked.extend(words.as_chunks::<N>().0.iter().map(|&question| (rank, question)));
        }
        let mut replies = vec![Vec::new(); self.size()];
        for ((rank, _), words) in asked.iter().zip(answer(&asked)) {
            replies[*rank].extend([words.len() as u64].into_iter().chain(words));
        }
        let mut replies: Vec<_> = self.all_to_all(replies)?.into_iter().map(Vec::into_iter).collect();
        let next = |(rank, _): &(usize, _)| {
            let length = replies[*rank].next().unwrap_or(0) as usize;
            replies[*rank].by_ref().take(length).collect()
        };
        Ok(questions.iter().map(next).collect())
    }

    /// The rank of each vertex of a graph that rank 0 makes. The parts have about equal weights, and few edges between them.
    pub fn partition(self, graph: impl FnOnce() -> Graph) -> Result<Vec<u32>> {
        let parts = self.broadcast(0, || {
            let parts = Session::current()?.engine.partition(&graph())?;
            Ok(parts.into_iter().flat_map(u32::to_le_bytes).collect())
        })?;
        Ok(parts.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect())
    }

    /// Hands a distributed system to PETSc.
    pub fn solver(self, matrices: Matrices, method: Method) -> Result<Solver> {
        self.together("setting up PETSc", || Solver::new(self, matrices, method))
    }
}
