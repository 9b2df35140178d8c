//! The engine: messages by MPI, and partitions by METIS.

use super::petsc::Petsc;
use super::{Engine, Graph, Krylov, Matrices, Method, Reduction};
use crate::{Error, Result};
use mpi::collective::SystemOperation;
use mpi::datatype::{Partition, PartitionMut};
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};
use mpi::{Count, Threading};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// How long a rank that PETSc has given an error waits for the others to come out of PETSc.
const PATIENCE: Duration = Duration::from_secs(60);

/// The fields are dropped in this order.
struct Mpi {
    petsc: Petsc,
    /// A copy of the world, so that no message of ours meets one of the program's.
    ranks: SimpleCommunicator,
    /// There is none if the program has started MPI, and so will end it.
    _universe: Option<Universe>,
}

pub(in crate::ranks) fn start() -> Result<Option<Box<dyn Engine>>> {
    static HAS_STARTED: AtomicBool = AtomicBool::new(false);
    if HAS_STARTED.swap(true, Ordering::Relaxed) || mpi::environment::is_finalized() {
        return Err(Error::Distributed("MPI starts once in a process: make one `World` in `main`, and lend it".into()));
    }
    let universe = mpi::initialize_with_threading(Threading::Funneled).map(|started| started.0);
    let (petsc, ranks) = (Petsc::start()?, SimpleCommunicator::world().duplicate());
    Ok(Some(Box::new(Mpi { petsc, ranks, _universe: universe })))
}

impl Engine for Mpi {
    fn rank(&self) -> usize {
        self.ranks.rank() as usize
    }

    fn size(&self) -> usize {
        self.ranks.size() as usize
    }

    /// This is the first call after any error of PETSc's. Ranks that did not get the error may wait inside it for ever.
    fn reduce(&self, reduction: Reduction, values: &mut [f64]) {
        let operation = if reduction == Reduction::Sum { SystemOperation::sum() } else { SystemOperation::max() };
        let own = values.to_vec();
        mpi::request::scope(|scope| {
            let mut request = self.ranks.immediate_all_reduce_into(scope, &own[..], values, operation);
            let Some(error) = Petsc::take_last_error() else { return request.wait_without_status() };
            let start = Instant::now();
            while let Err(pending) = request.test() {
                request = pending;
                if start.elapsed() > PATIENCE {
                    eprintln!(
                        "Error: on rank {}: {error}\nThe other ranks do not answer, so all are stopped.",
                        self.rank()
                    );
                    self.ranks.abort(1);
                }
            }
        });
    }

    fn broadcast(&self, root: usize, mut bytes: Vec<u8>) -> Vec<u8> {
        let (root, mut length) = (self.ranks.process_at_rank(root as Count), bytes.len());
        root.broadcast_into(&mut length);
        bytes.resize(length, 0);
        bytes.chunks_mut(Count::MAX as usize).for_each(|chunk| root.broadcast_into(chunk));
        bytes
    }

    fn all_to_all(&self, sent: &[Vec<u64>]) -> Result<Vec<Vec<u64>>> {
        let (out, mut into): (Vec<usize>, _) = (sent.iter().map(Vec::len).collect(), vec![0; sent.len()]);
        self.ranks.all_to_all_into(&out[..], &mut into[..]);
        let mut longest = [out.iter().sum::<usize>().max(into.iter().sum()) as f64];
        self.reduce(Reduction::Max, &mut longest);
        if longest[0] > Count::MAX.into() {
            return Err(Error::Distributed("a message is too long for MPI: use more ranks".into()));
        }
        let layout = |lengths: &[usize]| -> (Vec<Count>, Vec<Count>) {
            let place = |start: &mut Count, &length| {
                Some((length as Count, std::mem::replace(start, *start + length as Count)))
            };
            lengths.iter().scan(0, place).unzip()
        };
        let (words, mut received) = (sent.concat(), vec![0; into.iter().sum()]);
        let ((counts, starts), (lengths, places)) = (layout(&out), layout(&into));
        let mut target = PartitionMut::new(&mut received[..], lengths, places);
        self.ranks.all_to_all_varcount_into(&Partition::new(&words[..], counts, starts), &mut target);
        let mut received = received.into_iter();
        Ok(into.iter().map(|&length| received.by_ref().take(length).collect()).collect())
    }

    fn exchange(&self, sent: &[(usize, Vec<f64>)], received: &mut [(usize, Vec<f64>)], meanwhile: &mut dyn FnMut()) {
        let peer = |rank: usize| self.ranks.process_at_rank(rank as Count);
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for (rank, values) in received {
                requests.push(peer(*rank).immediate_receive_into(scope, &mut values[..]));
            }
            requests.extend(sent.iter().map(|(rank, values)| peer(*rank).immediate_send(scope, &values[..])));
            meanwhile();
            requests.into_iter().for_each(|request| request.wait_without_status());
        });
    }

    fn partition(&self, graph: &Graph) -> Result<Vec<u32>> {
        let failed =
            |cause: &dyn std::fmt::Display| Error::Distributed(format!("METIS cannot divide the mesh: {cause}"));
        let edges: Vec<metis::Idx> = graph.neighbours.iter().flatten().map(|&vertex| vertex as metis::Idx).collect();
        let (mut starts, mut parts) = (vec![0], vec![0; graph.weights.len()]);
        for own in &graph.neighbours {
            let end = starts[starts.len() - 1] as usize + own.len();
            starts.push(
                end.try_into().map_err(|_| failed(&"it is too large. Distribute a coarser one, and refine that"))?,
            );
        }
        // METIS adds weights up in 32 bits.
        let unit = (graph.weights.iter().sum::<usize>() >> 29) + 1;
        let weights: Vec<_> = graph.weights.iter().map(|weight| weight.div_ceil(unit) as metis::Idx).collect();
        let graph = metis::Graph::new(1, self.ranks.size(), &starts, &edges).map_err(|error| failed(&error))?;
        // Bisection keeps a better balance, and fills every part of a small graph.
        graph.set_vwgt(&weights).part_recursive(&mut parts).map_err(|error| failed(&error))?;
        Ok(parts.into_iter().map(|part| part as u32).collect())
    }

    fn solver(&self, matrices: Matrices, method: Method) -> Result<Box<dyn Krylov>> {
        // PETSc makes its own copy. Objects that an error has left behind would keep ours from being freed.
        Ok(Box::new(self.petsc.solver(&SimpleCommunicator::world(), matrices, method)?))
    }
}
