//! The element matrix between one test function and one unknown, each on one side.
//!
//! A `uniform` integrand of first order takes one step. Otherwise the coefficients are first pulled back to the
//! reference derivatives of the unknown. Then a small matrix is one product with a reference `tensor`, and a large one
//! is integrated by `rows`. A `scatter` adds the result to a sparse matrix.

mod rows;
mod scatter;
mod site;
mod tensor;
mod uniform;

use super::combination::{Combination, Records};
use super::trace::Tables;
use super::{Slot, Trace};
use crate::kernel::{Entry, Jet};
use crate::lanes::dispatch;
use crate::reference::{Lagrange, Rule, order};
use crate::{Lanes, Level};
use rows::ByRows;
pub use scatter::{Corner, Corners, Destination, Scatter};
pub use site::add_blocks;
use tensor::ByTensor;
use uniform::{Site, Uniform};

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
    /// The rule as each of the two sees it. The weights are the same.
    pub rules: [&'a Rule; 2],
    /// The entries, sorted.
    pub entries: &'a [Entry],
    /// The number of results in a record of coefficients.
    pub record: usize,
    /// Whether one record of coefficients and one of geometry serve all points. The one weight is then the measure.
    pub is_uniform: bool,
}

/// What the sites of a batch give to their matrices.
#[derive(Clone, Copy, Debug)]
pub struct Sites<'a> {
    /// The records of the integrand's coefficients.
    pub coefficients: &'a [Lanes],
    /// The metric of each side.
    pub metrics: &'a [Records<'a>; 2],
    /// The weight of each point.
    pub weights: &'a [Lanes],
}

impl Sites<'_> {
    /// The first point, from the sides of a test function and an unknown.
    #[inline(always)]
    fn seen(&self, [test, trial]: [usize; 2]) -> Site<'_> {
        let metrics = [self.metrics[test].lanes, self.metrics[trial].lanes];
        Site { coefficients: self.coefficients, metrics, measure: &self.weights[0] }
    }
}

/// The plan for a [`Coupling`].
#[derive(Debug)]
pub struct Block {
    /// Those of the test function and of the unknown.
    sides: [usize; 2],
    scatter: Scatter,
    route: Route,
}

#[derive(Debug)]
enum Route {
    Uniform(Box<Uniform>),
    General(Box<General>),
}

/// The plan for any coefficients and derivatives.
#[derive(Debug)]
struct General {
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
        let reach = |k: usize| {
            let mut jets = of.entries.iter().map(|entry| [entry.test, entry.trial][k]);
            of.bases[k].reach(of.rules[k], jets.any(|jet| order(jet.derivative) > 0))
        };
        let (route, nodes) = match Uniform::new(of, [reach(0), reach(1)]) {
            Some(uniform) => (Route::Uniform(Box::new(uniform)), [reach(0), reach(1)]),
            None => {
                let general = Box::new(General::new(of, reach(0)));
                let nodes = [reach(0), general.trial.nodes()];
                (Route::General(general), nodes)
            }
        };
        let sides = [of.entries[0].test, of.entries[0].trial].map(|jet| jet.side as usize);
        Block { sides, scatter: Scatter::new(of.bases, of.components, nodes, sides), route }
    }

    /// The plan for adding its rows to a sparse matrix.
    pub fn scatter(&self) -> &Scatter {
        &self.scatter
    }

    /// The length of the work array.
    pub fn work(&self) -> usize {
        match &self.route {
            Route::Uniform(uniform) => uniform.work(),
            Route::General(general) => general.work(),
        }
    }

    /// Hands every row that can be non-zero to `emit`.
    #[inline(never)]
    pub fn integrate(&self, level: Level, sites: &Sites<'_>, work: &mut [Lanes], emit: &mut dyn FnMut(Rows<'_>)) {
        match &self.route {
            Route::Uniform(uniform) => {
                let site = &sites.seen(self.sides);
                dispatch!(level, simd => {
                    for tested in 0..uniform.tested() {
                        emit(uniform.rows(simd, tested, site, work));
                    }
                })
            }
            Route::General(general) => {
                let metrics = [sites.metrics[self.sides[0]], sites.metrics[self.sides[1]]];
                general.integrate(level, sites.coefficients, metrics, sites.weights, work, emit)
            }
        }
    }
}

impl General {
    /// The plan for the first `height` nodes of the test function.
    fn new(of: Coupling<'_>, height: usize) -> General {
        let Coupling { bases, components, rules: [_, rule], entries, record, is_uniform } = of;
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
        let nodes = [height, trial.nodes()];
        let (size, pulled) = (jets.len() * tables.size(), Pulled { tables, jets, nodes });
        let method = match ByTensor::new(of, &pulled) {
            Some(tensor) => Method::Tensor(tensor),
            None => Method::Rows(ByRows::new(of, &pulled, &trial)),
        };
        General { trial, pull_back, pulled: size, method }
    }

    fn work(&self) -> usize {
        self.pulled
            + match &self.method {
                Method::Rows(rows) => rows.work() + self.trial.work(),
                Method::Tensor(tensor) => tensor.work(),
            }
    }

    fn integrate(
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
