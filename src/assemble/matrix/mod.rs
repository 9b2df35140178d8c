//! The assembly of the Jacobian, straight into the rows of its pattern.

pub(super) mod clearing;
pub(super) mod columns;
pub(super) mod diagonal;
pub(super) mod pattern;
pub(super) mod target;

use crate::Result;
use crate::assemble::kernel::pointwise::Pointwise;
use crate::assemble::kernel::traces::basis;
use crate::assemble::sites::class::Class;
use crate::assemble::sites::domain::Discretisation;
use crate::assemble::sites::integral::{Call, Integral, Scratch, Visit, room};
use crate::assemble::sites::schedule::Schedule;
use crate::ranks::Stage;
use crate::space::Space;
use clearing::{Clearing, Span, spans};
use columns::Columns;
use dualform_runtime::Lanes;
use dualform_runtime::element::{Block, Corners, Coupling, Rows, Sites, prefetch_line};
use dualform_runtime::form::{Family, Region};
use dualform_runtime::kernel::{Bilinear, Entry, Jet};
use pattern::Pattern;
use sprs::CsMat;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::OnceLock;
use target::{Sink, Target, foreign_matrix, is_direct};

/// The most nodes of a cell for which a uniform integrand has its reference tensor stored.
const TABULATED_NODES: usize = 128;
/// The number of columns, and of starts of rows, by which a matrix is recognised. Reading all would cost as much as the assembly.
const WITNESSES: usize = 1024;

/// The plan for the Jacobian of a residual.
pub(crate) struct MatrixPlan {
    pub pattern: Pattern,
    /// For each integral, the plan on each class.
    terms: Vec<Vec<Plan>>,
    schedule: Schedule,
    /// For each task, where its element matrices go, in order. The first assembly finds that.
    corners: Vec<OnceLock<Vec<Corners>>>,
    /// For each task, the values that it zeroes.
    spans: Vec<Vec<Span>>,
    /// Some columns and starts of rows of the first matrix that was assembled.
    witnesses: OnceLock<[Vec<usize>; 2]>,
}

/// The plan for the element matrices of one class.
pub(crate) enum Plan {
    /// From the coefficients of the bilinear integrand.
    Blocks(Blocks),
    Columns(Columns),
    /// There are none.
    Empty,
}

pub(crate) struct Blocks {
    pointwise: Pointwise,
    /// For each block, a jet of its test function and one of its unknown.
    jets: Vec<[Jet; 2]>,
    blocks: Vec<Block>,
    /// How many of the first are between `Dg` unknowns.
    direct: usize,
    /// The length of the work array.
    work: usize,
}

/// The plans of each integral for the `chosen` products, and the jets of those products.
pub(crate) fn plans(
    of: &Discretisation,
    integrals: &[Integral],
    chosen: &dyn Fn(&Entry) -> bool,
) -> (Vec<Vec<Plan>>, Vec<[Jet; 2]>) {
    let (form, space, mut terms, mut coupled) = (of.form, &*of.space, Vec::new(), Vec::new());
    for (integral, term) in integrals.iter().zip(form.residual) {
        let (jacobian, unknown) = (&term.kernels.jacobian, |jet: Jet| &form.unknowns[usize::from(jet.function)]);
        let on_faces = !matches!(term.region, Region::Cells(_));
        let vanishes = |jet: Jet| on_faces && unknown(jet).family == Family::Bubble && jet.derivative == [0; 3];
        let counts = |entry: &&Entry| chosen(entry) && !vanishes(entry.test) && !vanishes(entry.trial);
        let entries: Vec<Entry> = jacobian.entries.iter().filter(counts).copied().collect();
        let plan = |class| match integral.lifts {
            _ if entries.is_empty() => Plan::Empty,
            Some(_) => Plan::Columns(Columns::new(space, integral, class, &term.kernels.tangent, &entries)),
            None => blocks(space, class, jacobian, &entries),
        };
        terms.push(integral.domain.classes.iter().map(plan).collect());
        coupled.extend(entries.iter().map(|entry| [entry.test, entry.trial]));
    }
    (terms, coupled)
}

impl MatrixPlan {
    /// The plan for the `chosen` products of a test function and an unknown.
    pub fn new(of: &Discretisation, integrals: &[Integral], chosen: &dyn Fn(&Entry) -> bool) -> MatrixPlan {
        let (form, space, (terms, coupled)) = (of.form, &*of.space, plans(of, integrals, chosen));
        let pattern = Pattern::new(form, space, coupled.into_iter());
        let owned = |task| if space.is_broken() { of.partition.cells(task) } else { &[] };
        MatrixPlan {
            spans: of.partition.map(|task| spans(space, &pattern.rows, owned(task))),
            pattern,
            terms,
            schedule: Schedule::new(&of.partition, &integrals.iter().collect::<Vec<_>>()),
            corners: (0..of.partition.num_tasks()).map(|_| OnceLock::new()).collect(),
            witnesses: OnceLock::new(),
        }
    }

    #[allow(unsafe_code)]
    pub fn assemble(&self, call: &Call, integrals: &[Integral], matrix: &mut CsMat<f64>) -> Result<()> {
        let (space, rows) = (&call.of.space, &self.pattern.rows[..]);
        let sample = |all: &[usize]| all.iter().step_by((all.len() / WITNESSES) | 1).copied().collect::<Vec<_>>();
        let witnesses = [matrix.indices(), matrix.indptr().raw_storage()].map(sample);
        let size = space.num_coefficients();
        let fits = matrix.is_csr() && matrix.shape() == (size, size) && matrix.nnz() == rows[size];
        let is_known = self.witnesses.get().map(|known| *known == witnesses);
        if !fits || !is_known.unwrap_or_else(|| matrix.indptr().raw_storage() == rows) {
            return Err(foreign_matrix());
        }
        // sprs lends the columns and the values together only by giving them up.
        let shape = matrix.shape();
        let (starts, columns, mut values) = std::mem::replace(matrix, CsMat::zero((0, 0))).into_raw_storage();
        let run = |task, values: &[Cell<f64>]| self.run(call, integrals, task, &columns, values);
        let result = if space.is_broken() {
            // SAFETY: in a broken space a row belongs to one cell, and a task writes within the rows of its own cells.
            unsafe { call.of.partition.write(&Stage::ALL, &mut values, run) }
        } else {
            values.fill(0.0);
            let values = Cell::from_mut(&mut values[..]).as_slice_of_cells();
            (0..call.of.partition.num_tasks()).try_for_each(|task| run(task, values))
        };
        // SAFETY: the structure is that of a valid matrix, unchanged.
        *matrix = unsafe { CsMat::new_unchecked(sprs::CSR, shape, starts, columns, values) };
        result.inspect(|()| _ = self.witnesses.set(witnesses))
    }

    fn run(
        &self,
        call: &Call,
        integrals: &[Integral],
        task: usize,
        columns: &[usize],
        values: &[Cell<f64>],
    ) -> Result<()> {
        let (rows, clearing) = (&self.pattern.rows[..], Clearing::new(&self.spans[task], values));
        let known = self.corners[task].get().map_or(&[][..], Vec::as_slice);
        let mut to = Target { rows, columns, values, known, found: Vec::new(), clearing };
        Scratch::with(|scratch| {
            let add = |k: usize, reach, visit: &Visit| {
                to.clearing.reach(reach);
                self.terms[k][visit.plan].add(call, &integrals[k], visit, scratch, &mut to)
            };
            self.schedule.run(task, |k| &integrals[k], add)
        })?;
        to.clearing.finish();
        to.found.shrink_to_fit();
        self.corners[task].get_or_init(|| to.found);
        Ok(())
    }
}

impl Plan {
    #[inline(always)]
    fn add(&self, call: &Call, of: &Integral, visit: &Visit, scratch: &mut Scratch, to: &mut Target) -> Result<()> {
        match self {
            Plan::Blocks(blocks) => blocks.add(call, of, visit, scratch, to),
            Plan::Columns(columns) => columns.emit(call, of, visit, scratch, &mut |jets, scatter, blocks, rows| {
                to.add(call, visit.batch, jets, scatter, blocks, rows)
            }),
            Plan::Empty => Ok(()),
        }
    }

    /// Hands the rows of each element matrix of a batch to a sink.
    pub fn emit(&self, call: &Call, of: &Integral, visit: &Visit, scratch: &mut Scratch, sink: Sink) -> Result<()> {
        let Blocks { pointwise, jets, blocks, work, .. } = match self {
            Plan::Blocks(blocks) => blocks,
            Plan::Columns(columns) => return columns.emit(call, of, visit, scratch, sink),
            Plan::Empty => return Ok(()),
        };
        pointwise.evaluate(call, visit, scratch);
        let sites = sites(call, visit, pointwise, &scratch.results, &mut scratch.weights);
        let (work, mut sums) = (room(&mut scratch.work, *work), Ok(Lanes::ZERO));
        for (&jets, block) in jets.iter().zip(blocks) {
            block.integrate(call.level, &sites, work, &mut |rows| match sink(
                jets,
                block.scatter(),
                &mut scratch.blocks,
                rows,
            ) {
                Ok(own) => sums.iter_mut().for_each(|sums| *sums += own),
                Err(error) => sums = Err(error),
            });
        }
        pointwise.check(&sums?, call, of, visit, scratch)
    }
}

impl Blocks {
    #[inline(always)]
    fn add(&self, call: &Call, of: &Integral, visit: &Visit, scratch: &mut Scratch, to: &mut Target) -> Result<()> {
        let Blocks { pointwise, jets, blocks, direct, work } = self;
        if visit.class.kind.affine {
            fetch_successor(visit);
        }
        pointwise.evaluate(call, visit, scratch);
        let sites = sites(call, visit, pointwise, &scratch.results, &mut scratch.weights);
        let work = room(&mut scratch.work, *work);
        let mut sums = to.add_blocks(call, visit.batch, (&jets[..*direct], &blocks[..*direct]), &sites, work)?;
        for (&jets, block) in jets.iter().zip(blocks).skip(*direct) {
            let mut rows = |emit: &mut dyn FnMut(Rows)| block.integrate(call.level, &sites, work, emit);
            sums +=
                to.add_by_sites(&call.of.space, visit.batch, jets, block.scatter(), &mut scratch.blocks, &mut rows)?;
        }
        pointwise.check(&sums, call, of, visit, scratch)
    }
}

#[inline(always)]
fn sites<'a>(
    call: &Call,
    visit: &'a Visit,
    pointwise: &Pointwise,
    coefficients: &'a [Lanes],
    buffer: &'a mut Vec<Lanes>,
) -> Sites<'a> {
    let is_uniform = pointwise.points < visit.class.points();
    let weights = if is_uniform { visit.geometry.measure } else { visit.weights(call.level, buffer) };
    Sites { coefficients, metrics: &visit.geometry.metrics, weights }
}

/// Fetches the geometry of the next affine batch of a run. The processor does not foresee those few lines.
#[inline(always)]
fn fetch_successor(visit: &Visit) {
    let (size, geometry) = (visit.class.size(), visit.geometry.metrics[0].lanes.as_ptr());
    (size..2 * size).for_each(|entry| prefetch_line(geometry.wrapping_add(entry)));
}

fn blocks(space: &Space, class: &Class, jacobian: &'static Bilinear, entries: &[Entry]) -> Plan {
    let mut groups: BTreeMap<_, Vec<Entry>> = BTreeMap::new();
    for &entry in entries {
        groups.entry([entry.test, entry.trial].map(|jet| (jet.function, jet.side))).or_default().push(entry);
    }
    let mut jets = entries.iter().flat_map(|entry| [entry.test, entry.trial]);
    let is_small = jets.all(|jet| basis(space, class, jet).size() <= TABULATED_NODES);
    let is_uniform = jacobian.is_uniform && class.kind.affine && class.points() > 1 && is_small;
    let block = |entries: &Vec<Entry>| {
        let jets = [entries[0].test, entries[0].trial];
        let bases = jets.map(|jet| basis(space, class, jet));
        let components = jets.map(|jet| space.unknowns()[usize::from(jet.function)].components());
        let (rules, record) = (jets.map(|jet| &class.rules[jet.side as usize]), jacobian.kernel.results);
        (jets, Block::new(Coupling { bases, components, rules, entries, record, is_uniform }))
    };
    let mut pointwise = Pointwise::new(space, class, &jacobian.kernel);
    if is_uniform {
        pointwise.points = 1;
    }
    let (mut all, others): (Vec<_>, Vec<_>) = groups.values().map(block).partition(|(jets, _)| is_direct(space, *jets));
    let direct = all.len();
    all.extend(others);
    let (jets, blocks): (_, Vec<Block>) = all.into_iter().unzip();
    let work = blocks.iter().map(Block::work).max().unwrap_or(0);
    Plan::Blocks(Blocks { pointwise, jets, blocks, direct, work })
}
