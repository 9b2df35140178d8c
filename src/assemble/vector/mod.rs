//! The assembly of a linear form into a vector: a residual, a product with the Jacobian, the derivative of an output.

pub(super) mod multilinear;
pub(super) mod uniform;

use crate::Result;
use crate::assemble::kernel::pointwise::Pointwise;
use crate::assemble::kernel::traces::Traces;
use crate::assemble::sites::domain::Discretisation;
use crate::assemble::sites::integral::{Call, Integral, Scratch, Visit, with_geometry_buffer};
use crate::assemble::sites::schedule::Schedule;
use crate::ranks::Stage;
use dualform_runtime::element::{Store, prefetch};
use dualform_runtime::form::Region;
use dualform_runtime::kernel::Linear;
use dualform_runtime::{LANES, Lanes};
use multilinear::MultilinearProduct;
use std::cell::Cell;
use uniform::{Direction, UniformProduct};

/// The plan for a sum of linear integrands.
pub(crate) struct VectorPlan {
    /// In the order of work. Only the first may replace what is in the vector.
    terms: Vec<Term>,
    schedule: Schedule,
}

struct Term {
    integral: usize,
    store: Store,
    classes: Vec<(Pointwise, Traces, Option<Shortcut>)>,
}

/// A way to a product with constant coefficients that runs no kernel.
enum Shortcut {
    Affine(UniformProduct),
    Multilinear(Box<MultilinearProduct>),
}

impl Shortcut {
    /// Writes the product on one batch, and returns whether it is finite.
    #[inline(always)]
    fn add(&self, call: &Call, visit: &Visit, work: &mut Vec<Lanes>, store: Store, out: &[Cell<f64>]) -> bool {
        match self {
            Shortcut::Affine(product) => product.add(call, visit, work, store, out),
            Shortcut::Multilinear(product) => product.add(call, visit, work, store, out),
        }
    }
}

impl VectorPlan {
    /// Plans one integrand for each integral.
    pub fn new(
        of: &Discretisation,
        integrals: &[Integral],
        integrands: impl Iterator<Item = &'static Linear>,
    ) -> VectorPlan {
        let (space, mut terms) = (&*of.space, Vec::new());
        for (index, (integral, linear)) in integrals.iter().zip(integrands).enumerate() {
            if linear.jets.is_empty() {
                continue;
            }
            let plan = |class| {
                (
                    Pointwise::of(space, integral, class, &linear.kernel, linear.jets),
                    Traces::new(space, class, linear.jets),
                    None,
                )
            };
            let classes = integral.domain.classes.iter().map(plan).collect();
            let is_tested = |unknown: usize| linear.jets.iter().any(|jet| usize::from(jet.function) == unknown);
            let covers = matches!(integral.region, Region::Cells([])) && (0..space.unknowns().len()).all(is_tested);
            match covers && !replaces(&terms) {
                true => terms.insert(0, Term { integral: index, store: Store::Replace, classes }),
                false => terms.push(Term { integral: index, store: Store::Add, classes }),
            }
        }
        let schedule =
            Schedule::new(&of.partition, &terms.iter().map(|term| &integrals[term.integral]).collect::<Vec<_>>());
        VectorPlan { terms, schedule }
    }

    /// The plan for a product with the Jacobian. It holds for these values of the constants only.
    pub fn product(of: &Discretisation, integrals: &[Integral], constants: &[f64], direction: Direction) -> VectorPlan {
        let kernels = of.form.residual.iter().map(|term| match direction {
            Direction::Forward => &term.kernels.tangent,
            Direction::Transposed => &term.kernels.transposed,
        });
        let mut plan = VectorPlan::new(of, integrals, kernels);
        for term in &mut plan.terms {
            let (integral, jacobian) = (&integrals[term.integral], &of.form.residual[term.integral].kernels.jacobian);
            for (class, plans) in term.classes.iter_mut().enumerate() {
                let tests = plans.1.traces.iter().map(|trace| (trace.0, trace.1));
                let affine = UniformProduct::new(&of.space, (integral, class), jacobian, constants, direction, tests);
                let multilinear = || {
                    MultilinearProduct::new(&of.space, &integral.domain.classes[class], jacobian, constants, direction)
                };
                plans.2 =
                    affine.map(Shortcut::Affine).or_else(|| multilinear().map(Box::new).map(Shortcut::Multilinear));
            }
        }
        plan
    }

    /// Runs one stage. After the last, `out` is this rank's part of the sum.
    #[allow(unsafe_code)]
    pub fn assemble(&self, call: &Call, integrals: &[Integral], stage: Stage, out: &mut [f64]) -> Result<()> {
        match (stage, replaces(&self.terms)) {
            (Stage::Rim, true) => call.of.space.not_of_own_cells().for_each(|entries| out[entries].fill(0.0)),
            (Stage::Rim, false) => out.fill(0.0),
            _ => {}
        }
        let work = |task, out: &[Cell<f64>]| {
            with_geometry_buffer(|buffer| {
                Scratch::with(|scratch| self.run(call, integrals, task, (scratch, buffer), out))
            })
        };
        // SAFETY: a task writes to the entries of the cells of its own batches.
        unsafe { call.of.partition.write(&[stage], out, work) }
    }

    fn run(
        &self,
        call: &Call,
        integrals: &[Integral],
        task: usize,
        (scratch, buffer): (&mut Scratch, &mut Vec<Lanes>),
        out: &[Cell<f64>],
    ) -> Result<()> {
        let integral = |term: usize| &integrals[self.terms[term].integral];
        let (space, input) = (&*call.of.space, if call.seed.is_empty() { call.state } else { call.seed });
        let mut ahead = self.schedule.ahead(task, if space.is_broken() { call.of.partition.cells(task) } else { &[] });
        self.schedule.run_stored(task, integral, |k, _, visit| {
            // The hardware does not foresee eight short streams at once.
            let cells = ahead.next().unwrap_or_default();
            for starts in (0..space.unknowns().len()).map(|unknown| space.starts(unknown)) {
                for own in cells.iter().map(|&cell| starts[cell as usize]..starts[cell as usize + 1]) {
                    prefetch(input.get(own.clone()).unwrap_or_default());
                    prefetch(&out[own]);
                }
            }
            let (store, (pointwise, tests, uniform)) = (self.terms[k].store, &self.terms[k].classes[visit.plan]);
            // Only the steps below can say why a result is not finite.
            if uniform.as_ref().is_some_and(|product| product.add(call, &visit, &mut scratch.work, store, out)) {
                return Ok(());
            }
            let visit = &visit.completed(buffer);
            pointwise.evaluate(call, visit, scratch);
            let mut sums = tests.integrate(call, visit, &scratch.results, &mut scratch.work, store, out);
            if uniform.is_some() && sums.is_finite() {
                sums = Lanes([f64::INFINITY; LANES]);
            }
            pointwise.check(&sums, call, integral(k), visit, scratch)
        })
    }
}

fn replaces(terms: &[Term]) -> bool {
    terms.first().is_some_and(|term| term.store == Store::Replace)
}
