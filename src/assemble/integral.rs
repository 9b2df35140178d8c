//! An integrand on its domain, with its data sampled, and the pointwise step of its kernels.

use super::batch::Batch;
use super::class::{Class, Measured};
use super::data::Data;
use super::domain::{Discretisation, Domain};
use super::region;
use super::traces::Traces;
use crate::space::Space;
use crate::{Error, Result};
use dualform_runtime::element::scale_weights;
use dualform_runtime::form::{Integrand, Region};
use dualform_runtime::kernel::{Datum, Inputs, Kernel};
use dualform_runtime::{Lanes, Level};
use std::cell::RefCell;
use std::sync::Arc;

/// All that an integrand needs apart from its kernels and the vectors that they act on. Clones share their arrays.
#[derive(Clone)]
pub(super) struct Integral {
    pub region: Region,
    pub domain: Arc<Domain>,
    list: &'static [Datum],
    /// The records of `list` for each run.
    samples: Arc<Vec<Vec<Lanes>>>,
}

/// One batch of an integral.
pub(super) struct Visit<'a> {
    /// The position of `class` in the domain, and so of the plans that were made for it.
    pub plan: usize,
    pub class: &'a Class,
    pub batch: &'a Batch,
    pub geometry: Measured<'a>,
    pub data: &'a [Lanes],
}

impl Integral {
    /// The integral of an integrand whose kernels take derivatives of the unknowns up to `highest`.
    pub fn new<K>(of: &Discretisation, data: &Data, integrand: &Integrand<K>, highest: usize) -> Result<Integral> {
        let domain = Arc::new(Domain::new(of, integrand, highest, &data.constants)?);
        let samples = Arc::new(data.sample(&of.space, &domain, integrand.data));
        Ok(Integral { region: integrand.region, domain, list: integrand.data, samples })
    }

    /// The same integral with `new` data in place of `old`.
    pub fn resampled(&self, space: &Space, old: &Data, new: &Data) -> Integral {
        match new.agrees_with(old, self.list) {
            true => self.clone(),
            false => Integral { samples: Arc::new(new.sample(space, &self.domain, self.list)), ..self.clone() },
        }
    }

    /// Calls `work` for each batch of a task, until it fails.
    #[inline]
    pub fn visit(&self, task: usize, mut work: impl FnMut(&Visit) -> Result<()>) -> Result<()> {
        for index in self.domain.runs_of(task) {
            let (run, samples) = (&self.domain.runs[index], &self.samples[index]);
            let class = &self.domain.classes[run.class];
            let size = class.points() * self.list.len();
            for (k, (batch, geometry)) in run.batches.iter().zip(run.geometry.chunks_exact(class.size())).enumerate() {
                let (geometry, data) = (class.read(geometry), &samples[k * size..][..size]);
                work(&Visit { plan: run.class, class, batch, geometry, data })?;
            }
        }
        Ok(())
    }
}

impl<'a> Visit<'a> {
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
pub(super) fn room(buffer: &mut Vec<Lanes>, length: usize) -> &mut [Lanes] {
    if buffer.len() < length {
        buffer.resize(length, Lanes::ZERO);
    }
    &mut buffer[..length]
}

/// The buffers of one thread.
#[derive(Default)]
pub(super) struct Scratch {
    pub work: Vec<Lanes>,
    pub weights: Vec<Lanes>,
    pub results: Vec<Lanes>,
    state: Vec<Lanes>,
    seed: Vec<Lanes>,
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
pub(super) struct Call<'a> {
    /// What is assembled, as the subject of a sentence.
    pub subject: &'a str,
    pub of: &'a Discretisation,
    pub data: &'a Data,
    pub level: Level,
    pub state: &'a [f64],
    /// The vector that a Jacobian or its transpose is applied to, or nothing.
    pub seed: &'a [f64],
}

/// The plan for a kernel on one class, from the vectors to its results at the points.
pub(super) struct Pointwise {
    kernel: &'static Kernel,
    state: Traces,
    seed: Traces,
}

impl Pointwise {
    pub fn new(space: &Space, class: &Class, kernel: &'static Kernel) -> Pointwise {
        let [state, seed] = [kernel.state, kernel.seed].map(|jets| Traces::new(space, class, jets));
        Pointwise { kernel, state, seed }
    }

    /// Leaves the kernel's records at the start of `scratch.results`.
    #[inline]
    pub fn evaluate(&self, call: &Call, visit: &Visit, scratch: &mut Scratch) {
        let points = visit.class.points();
        let state = room(&mut scratch.state, points * self.kernel.state.len());
        let seed = room(&mut scratch.seed, points * self.kernel.seed.len());
        self.state.evaluate(call, visit, call.state, &mut scratch.work, state);
        self.seed.evaluate(call, visit, call.seed, &mut scratch.work, seed);
        let (constants, geometry) = (&call.data.constants[..], visit.geometry.quantities);
        let inputs = Inputs { points, constants, geometry, data: visit.data, state, seed };
        self.kernel.run(call.level, &inputs, room(&mut scratch.results, points * self.kernel.results));
    }

    /// Fails, with the place and the cause, unless the sums of what a batch has produced are finite.
    #[inline]
    pub fn check(&self, sums: &Lanes, call: &Call, of: &Integral, visit: &Visit, scratch: &Scratch) -> Result<()> {
        match sums.0.iter().fold(true, |all, sum| all & sum.is_finite()) {
            true => Ok(()),
            false => Err(self.diagnose(sums, call, of, visit, scratch)),
        }
    }

    #[cold]
    fn diagnose(&self, sums: &Lanes, call: &Call, of: &Integral, visit: &Visit, scratch: &Scratch) -> Error {
        let lane = sums.0.iter().position(|sum| !sum.is_finite()).unwrap_or(0);
        let bad = |records: &[Lanes], length: usize, point: usize| {
            records[point * length..][..length].iter().position(|entry| !entry.0[lane].is_finite())
        };
        let points = 0..visit.class.points();
        let point = points.into_iter().find(|&q| bad(&scratch.results, self.kernel.results, q).is_some()).unwrap_or(0);
        let (form, space) = (call.of.form, &call.of.space);
        let cause = if let Some(entry) = bad(&scratch.state, self.kernel.state.len(), point) {
            format!("`{}` is not finite there", form.unknowns[usize::from(self.kernel.state[entry].function)].name)
        } else if bad(&scratch.seed, self.kernel.seed.len(), point).is_some() {
            "the vector that it multiplies is not finite there".into()
        } else if let Some(Datum::Member(jet)) = bad(visit.data, of.list.len(), point).map(|entry| of.list[entry]) {
            let place = if jet.derivative == [0; 3] { "there" } else { "in that cell" };
            format!("the datum `{}` is not finite {place}", form.members[usize::from(jet.function)])
        } else if let Some(member) = call.data.bad_constant() {
            format!("the constant `{}` is not finite", form.members[member])
        } else {
            "a term overflows, divides by zero, or takes a root or a logarithm out of its range. Check the data, and \
             start from a state at which every term is defined (`solve_from`)"
                .into()
        };
        let (region, position) = (region::describe(of.region), visit.position(space, point, lane));
        Error::NotFinite(format!("{} is NaN or infinite {region}, at {position}: {cause}", call.subject))
    }
}
