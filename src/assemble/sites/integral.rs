//! An integrand on its domain, with its data sampled, and what a visit to one of its batches is given.

use super::batch::Batch;
use super::class::{Class, Measured, Points};
use super::data::Data;
use super::domain::{Discretisation, Domain};
use crate::Result;
use crate::assemble::kernel::lift::{self, Lifted};
use crate::assemble::matrix::target::DenseBlocks;
use crate::space::{Space, Storage};
use dualform_runtime::element::scale_weights;
use dualform_runtime::form::{Integrand, Lifts, Region};
use dualform_runtime::kernel::Datum;
use dualform_runtime::{Lanes, Level};
use std::cell::{Cell, RefCell};
use std::sync::Arc;

/// All that an integrand needs apart from its kernels and the vectors that they act on. Clones share their arrays.
#[derive(Clone)]
pub(crate) struct Integral {
    pub region: Region,
    pub domain: Arc<Domain>,
    pub list: &'static [Datum],
    /// The records of `list` for each run.
    samples: Arc<Vec<Vec<Lanes>>>,
    pub lifts: Option<&'static Lifts>,
    /// For each run, if there are lifts.
    inverse_masses: Arc<Vec<Vec<Lanes>>>,
}

/// One batch of an integral.
pub(crate) struct Visit<'a> {
    /// The position of `class` in the domain, and so of the plans that were made for it.
    pub plan: usize,
    /// The position of its run in the domain, and its own in the run.
    pub place: (usize, usize),
    pub class: &'a Class,
    pub batch: &'a Batch,
    pub geometry: Measured<'a>,
    pub data: &'a [Lanes],
    pub inverse_masses: &'a [Lanes],
}

impl Integral {
    /// The integral of an integrand whose kernels take derivatives of the unknowns up to `highest`.
    pub fn new<K>(of: &Discretisation, data: &Data, integrand: &Integrand<K>, highest: usize) -> Result<Integral> {
        Integral::at(None, of, data, integrand, highest)
    }

    /// As [`Self::new`], with other points than those of the scheme's rule.
    pub fn at<K>(
        points: impl Into<Option<Points>>,
        of: &Discretisation,
        data: &Data,
        integrand: &Integrand<K>,
        highest: usize,
    ) -> Result<Integral> {
        let domain = Arc::new(Domain::new(of, integrand, points.into(), highest, &data.constants)?);
        let samples = Arc::new(data.sample(&of.space, &domain, integrand.data));
        Ok(Integral {
            region: integrand.region,
            domain,
            list: integrand.data,
            samples,
            lifts: None,
            inverse_masses: Arc::default(),
        })
    }

    /// The same integral, ready for kernels that read these lifts.
    pub fn with_lifts(self, space: &Space, lifts: Option<&'static Lifts>) -> Integral {
        let inverse_masses = lifts.map(|lifts| lift::inverse_masses(space, &self.domain, lifts)).unwrap_or_default();
        Integral { lifts, inverse_masses: Arc::new(inverse_masses), ..self }
    }

    /// The same integral with `new` data in place of `old`.
    pub fn resampled(&self, space: &Space, old: &Data, new: &Data) -> Integral {
        match new.agrees_with(old, self.list) {
            true => self.clone(),
            false => Integral { samples: Arc::new(new.sample(space, &self.domain, self.list)), ..self.clone() },
        }
    }

    /// Calls `work` for every batch in turn, until it fails.
    pub fn visit_all(&self, of: &Discretisation, mut work: impl FnMut(&Visit) -> Result<()>) -> Result<()> {
        (0..of.partition.num_tasks()).try_for_each(|task| self.visit(task, &mut work))
    }

    /// Calls `work` for each batch of a task, until it fails.
    #[inline]
    pub fn visit(&self, task: usize, mut work: impl FnMut(&Visit) -> Result<()>) -> Result<()> {
        let mut batches =
            self.domain.runs_of(task).flat_map(|run| (0..self.domain.runs[run].batches.len()).map(move |k| (run, k)));
        with_geometry_buffer(|buffer| batches.try_for_each(|(run, k)| work(&self.batch(run, k).completed(buffer))))
    }

    /// One batch of one run, with only the geometry that is stored.
    #[inline(always)]
    pub fn batch(&self, index: usize, k: usize) -> Visit<'_> {
        let run = &self.domain.runs[index];
        let class = &self.domain.classes[run.class];
        let size = class.points() * self.list.len();
        Visit {
            plan: run.class,
            place: (index, k),
            class,
            batch: &run.batches[k],
            geometry: class.read(run.geometry(k)),
            data: &self.samples[index][k * size..][..size],
            inverse_masses: self.inverse_masses.get(index).map_or(&[], |all| &all[k * all.len() / run.batches.len()..]),
        }
    }
}

impl<'a> Visit<'a> {
    /// The same with all its geometry. What is not stored is computed in `buffer`.
    #[inline(always)]
    pub fn completed(mut self, buffer: &'a mut Vec<Lanes>) -> Visit<'a> {
        self.class.complete(&mut self.geometry, buffer);
        self
    }

    /// The quadrature weights, which an affine class does not store.
    #[inline]
    pub fn weights(&self, level: Level, buffer: &'a mut Vec<Lanes>) -> &'a [Lanes] {
        if !self.class.kind.affine {
            return self.geometry.measure;
        }
        let weights = room(buffer, self.class.points());
        scale_weights(level, &self.class.rules[0].weights, &self.geometry.measure[0], weights);
        weights
    }

    /// Where a point is, for a message.
    pub fn position(&self, space: &Space, point: usize, lane: usize) -> String {
        space.mesh().show(space.geometry().map(self.batch.cell(0, lane), self.class.xi(self.batch, 0, point, lane)))
    }
}

/// The start of a buffer, which grows the first time that it is too short.
#[inline]
pub(crate) fn room(buffer: &mut Vec<Lanes>, length: usize) -> &mut [Lanes] {
    if buffer.len() < length {
        buffer.resize(length, Lanes::ZERO);
    }
    &mut buffer[..length]
}

/// Lends this thread's buffer for the geometry of a visit, which is in use while its [`Scratch`] is written.
#[inline]
pub(crate) fn with_geometry_buffer<T>(task: impl FnOnce(&mut Vec<Lanes>) -> T) -> T {
    thread_local!(static BUFFER: Cell<Vec<Lanes>> = Cell::default());
    let mut buffer = BUFFER.take();
    let result = task(&mut buffer);
    BUFFER.set(buffer);
    result
}

/// The buffers of one thread.
#[derive(Default)]
pub(crate) struct Scratch {
    pub work: Vec<Lanes>,
    pub weights: Vec<Lanes>,
    pub results: Vec<Lanes>,
    pub blocks: DenseBlocks,
    pub state: Vec<Lanes>,
    pub seed: Vec<Lanes>,
    pub lifted: Lifted,
    pub columns: Vec<Lanes>,
}

impl Scratch {
    /// Lends this thread's buffers to a task. Tasks call no code of the user's, so they never nest.
    pub fn with<T>(task: impl FnOnce(&mut Scratch) -> T) -> T {
        thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());
        SCRATCH.with_borrow_mut(task)
    }
}

/// The arguments of one assembly.
#[derive(Clone, Copy)]
pub(crate) struct Call<'a> {
    /// What is assembled, as the subject of a sentence.
    pub subject: &'a str,
    pub of: &'a Discretisation,
    pub data: &'a Data,
    pub level: Level,
    /// That of every vector that is read or written.
    pub storage: Storage,
    pub state: &'a [f64],
    /// The vector that a Jacobian or its transpose is applied to, or nothing.
    pub seed: &'a [f64],
}

impl<'a> Call<'a> {
    /// An assembly on nodal vectors, of kernels that read no unknown.
    pub fn nodal(subject: &'a str, of: &'a Discretisation, data: &'a Data) -> Call<'a> {
        Call { subject, of, data, level: Level::best(), storage: Storage::Nodal, state: &[], seed: &[] }
    }
}
