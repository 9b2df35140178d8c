//! Element matrices column by column, for an integrand whose lifts couple every point of a face with every other.

use super::target::Sink;
use crate::Result;
use crate::assemble::kernel::pointwise::Pointwise;
use crate::assemble::kernel::traces::{Traces, basis};
use crate::assemble::sites::class::Class;
use crate::assemble::sites::integral::{Call, Integral, Scratch, Visit, room};
use crate::space::Space;
use dualform_runtime::element::{Rows, Scatter, Trace};
use dualform_runtime::kernel::{Entry, Jet, Linear};
use dualform_runtime::{LANES, Lanes};

/// The plan for the Jacobian of one integrand on one class: its tangent, applied to each basis function in turn.
pub(crate) struct Columns {
    pointwise: Pointwise,
    record: usize,
    tests: Traces,
    /// For each trace of the seed, the traces of the test function that see it, with a jet of each of the two.
    couplings: Vec<Vec<(usize, [Jet; 2], Scatter)>>,
}

impl Columns {
    /// Only the blocks that `entries` name are assembled.
    pub fn new(
        space: &Space,
        integral: &Integral,
        class: &Class,
        tangent: &'static Linear,
        entries: &[Entry],
    ) -> Columns {
        let pointwise = Pointwise::of(space, integral, class, &tangent.kernel, tangent.jets);
        let tests = Traces::new(space, class, tangent.jets);
        let place = |jet: Jet| (usize::from(jet.function), jet.side as usize);
        let seen = |(unknown, side, trial): &(usize, usize, Trace)| {
            let coupling = |(k, test): (usize, &(usize, usize, Trace))| {
                let places = [(test.0, test.1), (*unknown, *side)];
                let jets =
                    entries.iter().map(|entry| [entry.test, entry.trial]).find(|jets| jets.map(place) == places)?;
                let components = places.map(|(unknown, _)| space.unknowns()[unknown].components());
                let bases = jets.map(|jet| basis(space, class, jet));
                Some((k, jets, Scatter::new(bases, components, [test.2.nodes(), trial.nodes()], [test.1, *side])))
            };
            tests.traces.iter().enumerate().filter_map(coupling).collect()
        };
        let couplings = pointwise.seed.traces.iter().map(seen).collect();
        Columns { pointwise, record: tangent.kernel.seed.len(), tests, couplings }
    }

    pub fn emit(&self, call: &Call, of: &Integral, visit: &Visit, scratch: &mut Scratch, sink: Sink) -> Result<()> {
        self.pointwise.evaluate_state(call, visit, scratch);
        let (mut sums, mut matrix) = (Lanes::ZERO, std::mem::take(&mut scratch.columns));
        for ((_, side, trial), couplings) in self.pointwise.seed.traces.iter().zip(&self.couplings) {
            let tests = || couplings.iter().map(|(k, jets, scatter)| (&self.tests.traces[*k].2, *jets, scatter));
            let (width, height) =
                (trial.transfer().size(), tests().map(|test| test.0.transfer().size()).sum::<usize>());
            let matrix = room(&mut matrix, height * width);
            for column in 0..width.min(matrix.len()) {
                let (seed, work) = (
                    room(&mut scratch.seed, visit.class.points() * self.record),
                    room(&mut scratch.work, trial.work()),
                );
                seed.fill(Lanes::ZERO);
                work[..width].fill(Lanes::ZERO);
                work[column] = Lanes([1.0; LANES]);
                trial.evaluate(call.level, work, visit.geometry.metrics[*side], seed);
                self.pointwise.finish(call, visit, scratch);
                let (weights, mut rows) =
                    (visit.weights(call.level, &mut scratch.weights), matrix.chunks_exact_mut(width));
                for (test, [jet, _], _) in tests() {
                    let work = room(&mut scratch.work, test.work());
                    test.integrate(
                        call.level,
                        &scratch.results,
                        visit.geometry.metrics[jet.side as usize],
                        weights,
                        work,
                    );
                    work[..test.transfer().size()].iter().zip(&mut rows).for_each(|(&value, row)| row[column] = value);
                }
            }
            let mut rest = &*matrix;
            for (test, jets, scatter) in tests() {
                let values;
                (values, rest) = rest.split_at(test.transfer().size() * width);
                let rows = Rows { first: 0, step: 1, values };
                sums += sink(jets, scatter, &mut scratch.blocks, rows)?;
            }
        }
        scratch.columns = matrix;
        self.pointwise.check(&sums, call, of, visit, scratch)
    }
}
