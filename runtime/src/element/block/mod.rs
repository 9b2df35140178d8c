//! The element matrix between one test function and one unknown, each on one side.
//!
//! The coefficients are first pulled back to the reference derivatives of the unknown. Then a small matrix is one
//! product with a reference `tensor`, and a large one is integrated by `rows`.

mod rows;
mod tensor;

use super::combination::{Combination, Records};
use super::trace::Tables;
use super::{Slot, Trace, Transfer};
use crate::kernel::{Entry, Jet};
use crate::reference::{Lagrange, Rule, order};
use crate::{Lanes, Level};
use rows::ByRows;
use tensor::ByTensor;

/// Rows of the element matrices of a batch, each with one entry for each nodal value of the unknown.
#[derive(Clone, Copy, Debug)]
pub struct Rows<'a> {
    /// The number of the first among the nodal values of the test function.
    pub first: usize,
    /// The difference between the numbers of successive rows.
    pub step: usize,
    /// The entries, row after row.
    pub values: &'a [Lanes],
}

/// The entries of a [`Bilinear`](crate::kernel::Bilinear) that share their functions and sides.
#[derive(Clone, Copy, Debug)]
pub struct Coupling<'a> {
    /// The bases of the test function and of the unknown.
    pub bases: [&'static Lagrange; 2],
    /// Their numbers of components.
    pub components: [usize; 2],
    /// The rule.
    pub rule: &'a Rule,
    /// The entries, sorted.
    pub entries: &'a [Entry],
    /// The number of results in a record of coefficients.
    pub record: usize,
    /// Whether one record of coefficients and one of geometry serve all points. The one weight is then the measure.
    pub is_uniform: bool,
}

/// The plan for a [`Coupling`].
#[derive(Debug)]
pub struct Block {
    test: Transfer,
    trial: Trace,
    /// From the coefficients to reference tables of the unknown, for each test jet.
    pull_back: Combination,
    pulled: usize,
    method: Method,
}

#[derive(Debug)]
enum Method {
    Rows(ByRows),
    Tensor(ByTensor),
}

/// What both methods start from.
struct Pulled {
    tables: Tables,
    /// Each test jet, with the start of each of its tables.
    jets: Vec<(Jet, Vec<usize>)>,
    /// How many of the first nodes of the test function and of the unknown take part.
    nodes: [usize; 2],
}

impl Block {
    /// Plans the matrix.
    pub fn new(of: Coupling<'_>) -> Block {
        let Coupling { bases, components, rule, entries, record, is_uniform } = of;
        let slot = |&Entry { trial, result, .. }: &Entry| Slot {
            entry: result as usize,
            component: trial.component.into(),
            derivative: trial.derivative,
        };
        let slots = |entries: &[Entry]| entries.iter().map(slot).collect::<Vec<_>>();
        let trial = Trace::new(bases[1], components[1], rule, &slots(entries), record);
        let points = if is_uniform { 1 } else { rule.points.len() };
        let tables = Tables::new(bases[1].shape().dim(), components[1], points, &slots(entries));
        let (mut pull_back, mut jets) = (Combination::new(points, record, components[1]), Vec::new());
        for entries in entries.chunk_by(|a, b| a.test == b.test) {
            let starts = tables.packed(jets.len() * tables.size());
            tables.pull_back(&slots(entries), &starts, &mut pull_back);
            jets.push((entries[0].test, starts));
        }
        let nodes = [bases[0].reach(rule, entries.iter().any(|entry| order(entry.test.derivative) > 0)), trial.nodes()];
        let (size, pulled) = (jets.len() * tables.size(), Pulled { tables, jets, nodes });
        let method = match ByTensor::new(of, &pulled) {
            Some(tensor) => Method::Tensor(tensor),
            None => Method::Rows(ByRows::new(of, &pulled, &trial)),
        };
        Block { test: Transfer::new(bases[0], components[0], nodes[0]), trial, pull_back, pulled: size, method }
    }

    /// The places of the rows among the test cell's values.
    pub fn test(&self) -> &Transfer {
        &self.test
    }

    /// The scatter of a row to the columns of the unknown's cell.
    pub fn trial(&self) -> &Transfer {
        self.trial.transfer()
    }

    /// The length of the work array.
    pub fn work(&self) -> usize {
        self.pulled
            + match &self.method {
                Method::Rows(rows) => rows.work() + self.trial.work(),
                Method::Tensor(tensor) => tensor.work(),
            }
    }

    /// Hands every row that can be non-zero to `emit`. `metrics` are those of the test function's side and the
    /// unknown's.
    pub fn integrate(
        &self,
        level: Level,
        coefficients: &[Lanes],
        metrics: [Records<'_>; 2],
        weights: &[Lanes],
        work: &mut [Lanes],
        emit: &mut dyn FnMut(Rows<'_>),
    ) {
        let (pulled, work) = work.split_at_mut(self.pulled);
        self.pull_back.apply_weighted(level, metrics[1], weights, coefficients, pulled);
        match &self.method {
            Method::Rows(rows) => rows.integrate(level, &self.trial, pulled, metrics[0], work, emit),
            Method::Tensor(tensor) => tensor.integrate(level, pulled, metrics[0], work, emit),
        }
    }
}

impl Pulled {
    /// The test jets of one component.
    fn of(&self, component: usize) -> impl Iterator<Item = &(Jet, Vec<usize>)> + Clone {
        self.jets.iter().filter(move |(jet, _)| usize::from(jet.component) == component)
    }
}
