//! How an error on one rank becomes an error on all, and never a hang.
//!
//! Every message is preceded by a *round*: one reduction of a fixed size, in which each rank says where it is and whether
//! it has failed. So any two places in the code match. A rank that fails goes to the end of its task, and answers rounds
//! there until the others have come too. Each of their rounds gives them its error. The end of the program is the end of
//! the outermost task.

use super::engine::{Engine, Reduction};
use super::failure;
use crate::{Error, Result};
use std::cell::{Cell, RefCell};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::time::Duration;

/// `mpirun` kills all ranks when one exits with an error. A rank that has ended first gets this long to print the cause.
const GRACE: Duration = Duration::from_secs(1);

thread_local!(static CURRENT: RefCell<Option<Rc<Session>>> = const { RefCell::new(None) });

/// The state of a run, on the one thread that may call MPI.
pub(super) struct Session {
    pub engine: Box<dyn Engine>,
    /// The open tasks, from the outermost.
    tasks: RefCell<Vec<&'static str>>,
    /// The first error of a round since a task last ended. A reduction has no way to return it.
    pending: Cell<Option<Error>>,
    /// Whether another rank has ended while this one was at work.
    is_abandoned: Cell<bool>,
}

/// What the ranks learn in a round.
struct Round {
    deepest: usize,
    /// That of a rank which has failed, or one about ranks that are at different places.
    error: Option<Error>,
}

impl Session {
    pub fn begin(engine: Box<dyn Engine>) {
        let (tasks, pending, is_abandoned) = Default::default();
        CURRENT.set(Some(Rc::new(Session { engine, tasks, pending, is_abandoned })));
    }

    pub fn current() -> Result<Rc<Session>> {
        CURRENT.with_borrow(Clone::clone).ok_or_else(|| {
            Error::Distributed(
                "a distributed mesh serves only on the thread that made its `World`, and while that lives: keep the \
                 `World` in a variable until the end of `main`"
                    .into(),
            )
        })
    }

    /// Waits for all ranks to end, and shuts the engine down.
    pub fn end() {
        if let Some(session) = CURRENT.take() {
            while session.round(0, (), None).deepest > 0 {}
            let is_abandoned = session.is_abandoned.get();
            drop(session);
            if is_abandoned {
                std::thread::sleep(GRACE);
            }
        }
    }

    /// Succeeds if all ranks are here.
    pub fn meet(&self, purpose: impl Hash) -> Result<()> {
        let depth = 2 * self.tasks.borrow().len() + 1;
        let Some(error) = self.round(depth, purpose, None).error else { return Ok(()) };
        if depth > 1 {
            self.pending.set(self.pending.take().or_else(|| Some(failure::decode(&failure::encode(&error)))));
        }
        Err(error)
    }

    pub fn together(&self, task: &'static str, work: &mut dyn FnMut() -> Result<()>) -> Result<()> {
        self.tasks.borrow_mut().push(task);
        let (own, panic) = match catch_unwind(AssertUnwindSafe(work)) {
            Ok(outcome) => (outcome.err(), None),
            Err(panic) => (Some(Error::Distributed(format!("there was a panic in {task}"))), Some(panic)),
        };
        let (depth, mut error, mut has_waited) = (2 * self.tasks.borrow().len(), self.pending.take().or(own), false);
        loop {
            let round = self.round(depth, (), error.map(|error| (error, has_waited)));
            (error, has_waited) = (round.error, true);
            if round.deepest <= depth {
                break;
            }
        }
        self.tasks.borrow_mut().pop();
        panic.map_or(error.map_or(Ok(()), Err), |panic| resume_unwind(panic))
    }

    /// The depth is even at the end of a task, and odd within one. An error that has waited came before the others.
    fn round(&self, depth: usize, purpose: impl Hash, own: Option<(Error, bool)>) -> Round {
        let (rank, size) = (self.engine.rank(), self.engine.size());
        let place = BuildHasherDefault::<DefaultHasher>::new().hash_one((&*self.tasks.borrow(), depth, purpose)) >> 12;
        let claim = own.as_ref().map_or(0, |&(_, has_waited)| usize::from(has_waited) * size + size - rank);
        let [claim, depth, place] = [claim as f64, depth as f64, place as f64];
        let mut largest = [claim, depth, -depth, place, -place, f64::from(own.is_none() && depth > 0.0)];
        self.engine.reduce(Reduction::Max, &mut largest);
        let [claim, deepest, shallowest, high, low, some_are_well] = largest.map(f64::abs);
        self.is_abandoned.update(|was| was || (depth > 0.0 && shallowest == 0.0));
        let error = if claim > 0.0 {
            let (root, own) = (size - 1 - (claim as usize - 1) % size, own.map(|own| own.0));
            let is_news = some_are_well > 0.0 && claim as usize <= size;
            let own =
                own.map(|error| if is_news && rank == root { error.during(&format!("on rank {rank}")) } else { error });
            let bytes = own.as_ref().map(failure::encode).unwrap_or_default();
            let shared = self.engine.broadcast(root, bytes.clone());
            // A rank's own error may hold its part of a state.
            own.filter(|_| bytes == shared).or_else(|| Some(failure::decode(&shared)))
        } else {
            (high != low).then(|| self.out_of_step(shallowest == 0.0))
        };
        Round { deepest: deepest as usize, error }
    }

    fn out_of_step(&self, has_ended: bool) -> Error {
        let task = self.tasks.borrow().first().copied().unwrap_or("a sum over the ranks");
        let cause = if has_ended { "has ended, perhaps with an error of its own" } else { "is in another call" };
        Error::Distributed(format!(
            "rank {} is in {task}, but another rank {cause}. All ranks must make the same calls in the same order: \
             compute on all of them, and only print on one",
            self.engine.rank()
        ))
    }
}
