//! The steps of a kernel from the vectors to its results at the points of a batch.

use super::lift::LiftTraces;
use super::traces::Traces;
use crate::assemble::sites::class::Class;
use crate::assemble::sites::data::Data;
use crate::assemble::sites::integral::{Call, Integral, Scratch, Visit, room};
use crate::assemble::sites::region;
use crate::space::Space;
use crate::{Error, Result};
use dualform_runtime::Lanes;
use dualform_runtime::form::{Form, Lifts};
use dualform_runtime::kernel::{Datum, Inputs, Jet, Kernel};

/// The plan for a kernel on one class.
pub(crate) struct Pointwise {
    kernel: &'static Kernel,
    /// How many of the first points it runs at.
    pub points: usize,
    state: Traces,
    pub seed: Traces,
    lifting: Option<Box<Lifting>>,
}

/// The plan for the lifts that a kernel reads.
struct Lifting {
    depth: usize,
    /// The kernel of the sources, unless no lift of the state is read.
    sources: Option<Pointwise>,
    state: LiftTraces,
    seed: LiftTraces,
    results: LiftTraces,
}

impl Pointwise {
    /// The plan for a kernel that reads no lift.
    pub fn new(space: &Space, class: &Class, kernel: &'static Kernel) -> Pointwise {
        let [state, seed] = [kernel.state, kernel.seed].map(|jets| Traces::new(space, class, jets));
        Pointwise { kernel, points: class.points(), state, seed, lifting: None }
    }

    /// The plan for a kernel of an integral, whose results are the coefficients of `jets` if it is linear.
    pub fn of(space: &Space, integral: &Integral, class: &Class, kernel: &'static Kernel, jets: &[Jet]) -> Pointwise {
        let Some(lifts) = integral.lifts else { return Pointwise::new(space, class, kernel) };
        let plan = |kernel: &'static Kernel, jets, sources| {
            let [state, seed, results] =
                [kernel.state, kernel.seed, jets].map(|jets| LiftTraces::new(space, class, lifts, jets));
            let sources = Option::filter(sources, |_| !state.is_empty());
            let lifting = Some(Box::new(Lifting { depth: lifts.depth, sources, state, seed, results }));
            Pointwise { lifting, ..Pointwise::new(space, class, kernel) }
        };
        let Lifts { sources, .. } = lifts;
        plan(kernel, jets, Some(plan(&sources.kernel, sources.jets, None)))
    }

    /// Leaves the kernel's records at the start of `scratch.results`.
    #[inline(always)]
    pub fn evaluate(&self, call: &Call, visit: &Visit, scratch: &mut Scratch) {
        self.evaluate_state(call, visit, scratch);
        let seed = room(&mut scratch.seed, self.points * self.kernel.seed.len());
        self.seed.evaluate(call, visit, call.seed, &mut scratch.work, seed);
        self.finish(call, visit, scratch);
    }

    /// Sets the records of the state.
    #[inline(always)]
    pub fn evaluate_state(&self, call: &Call, visit: &Visit, scratch: &mut Scratch) {
        if let Some(sources) = self.lifting.as_ref().and_then(|lifting| lifting.sources.as_ref()) {
            sources.evaluate_state(call, visit, scratch);
            sources.settle(call, visit, scratch, Argument::State);
        }
        let state = room(&mut scratch.state, self.points * self.kernel.state.len());
        self.state.evaluate(call, visit, call.state, &mut scratch.work, state);
        if let Some(lifting) = self.lifting.as_ref().filter(|lifting| lifting.sources.is_some()) {
            lifting.state.evaluate(call, visit, &scratch.lifted, &mut scratch.work, state);
        }
    }

    /// Runs the kernel, once the state and the unknowns of the seed are in their records.
    #[inline(always)]
    pub fn finish(&self, call: &Call, visit: &Visit, scratch: &mut Scratch) {
        if self.lifting.as_ref().is_some_and(|lifting| !lifting.seed.is_empty()) {
            self.settle(call, visit, scratch, Argument::Seed);
        }
        self.run(call, visit, scratch);
    }

    /// Finds the lifts of one argument. Each pass settles those whose sources hold only settled ones.
    fn settle(&self, call: &Call, visit: &Visit, scratch: &mut Scratch, argument: Argument) {
        let Some(lifting) = &self.lifting else { return };
        lifting.results.clear(&mut scratch.lifted);
        for pass in 0..=lifting.depth {
            if pass > 0 {
                self.run(call, visit, scratch);
                let records = (&scratch.results[..], visit.weights(call.level, &mut scratch.weights));
                lifting.results.solve(call, visit, records, &mut scratch.work, &mut scratch.lifted);
            }
            let (traces, records) = match argument {
                Argument::State => (&lifting.state, &mut scratch.state),
                Argument::Seed => (&lifting.seed, &mut scratch.seed),
            };
            traces.evaluate(call, visit, &scratch.lifted, &mut scratch.work, records);
        }
    }

    #[inline(always)]
    fn run(&self, call: &Call, visit: &Visit, scratch: &mut Scratch) {
        let points = self.points;
        let inputs = Inputs {
            points,
            constants: &call.data.constants,
            geometry: visit.geometry.quantities,
            data: visit.data,
            state: &scratch.state[..points * self.kernel.state.len()],
            seed: room(&mut scratch.seed, points * self.kernel.seed.len()),
        };
        self.kernel.run(call.level, &inputs, room(&mut scratch.results, points * self.kernel.results));
    }

    /// Fails, with the place and the cause, unless the sums of what a batch has produced are finite.
    #[inline(always)]
    pub fn check(&self, sums: &Lanes, call: &Call, of: &Integral, visit: &Visit, scratch: &Scratch) -> Result<()> {
        match sums.is_finite() {
            true => Ok(()),
            false => Err(self.diagnose(sums, call, of, visit, scratch)),
        }
    }

    #[cold]
    fn diagnose(&self, sums: &Lanes, call: &Call, of: &Integral, visit: &Visit, scratch: &Scratch) -> Error {
        let lane = sums.0.iter().position(|sum| !sum.is_finite()).unwrap_or(0);
        let (points, space, constants) = (self.points, &call.of.space, &call.data.constants);
        let (geometry, data) = (visit.geometry.quantities, visit.data);
        let inputs = Inputs { points, constants, geometry, data, state: &scratch.state, seed: &scratch.seed };
        let (point, cause) = blame(call.of.form, call.data, (self.kernel, of.list), &inputs, &scratch.results, lane);
        let (region, position) = (region::describe(of.region), visit.position(space, point, lane));
        Error::NotFinite(format!("{} is NaN or infinite {region}, at {position}: {cause}", call.subject))
    }
}

/// The first point at which a kernel's results are not finite in a lane, and why.
pub(crate) fn blame(
    form: &Form,
    data: &Data,
    (kernel, list): (&Kernel, &[Datum]),
    inputs: &Inputs,
    results: &[Lanes],
    lane: usize,
) -> (usize, String) {
    let bad = |records: &[Lanes], length: usize, point: usize| {
        records[point * length..][..length].iter().position(|entry| !entry.0[lane].is_finite())
    };
    let point = (0..inputs.points).find(|&q| bad(results, kernel.results, q).is_some()).unwrap_or(0);
    let cause = if let Some(entry) = bad(inputs.state, kernel.state.len(), point) {
        let unknown = form.unknowns.get(usize::from(kernel.state[entry].function));
        format!("`{}` is not finite there", unknown.map_or("lift", |unknown| unknown.name))
    } else if bad(inputs.seed, kernel.seed.len(), point).is_some() {
        "the vector that it multiplies is not finite there".into()
    } else if let Some(Datum::Member(jet)) = bad(inputs.data, list.len(), point).map(|entry| list[entry]) {
        let place = if jet.derivative == [0; 3] { "there" } else { "in that cell" };
        format!("the datum `{}` is not finite {place}", form.members[usize::from(jet.function)])
    } else if let Some(member) = data.bad_constant() {
        format!("the constant `{}` is not finite", form.members[member])
    } else {
        "a term overflows, divides by zero, or takes a root or a logarithm out of its range. Check the data, and start \
         from a state at which every term is defined (`solve_from`)"
            .into()
    };
    (point, cause)
}

/// One of the two functions that a kernel reads.
#[derive(Clone, Copy)]
enum Argument {
    State,
    Seed,
}
