//! Drawing jets of the exact solution and of its continuous adjoint.

use super::inequalities::{Inequalities, Inequality};
use super::newton::{Failure, System, WORK};
use super::projection::Projection;
use super::sample::{Branch, Sample};
use super::tape::Tape;
use crate::check::jets::{self, Auxiliary};
use crate::check::kinks::asks_for_zero;
use crate::check::number::{Matrix, Real, nonnegative_projector};
use crate::graph::{Graph, Id, Kind, Node, Symbol};
use crate::model::{Family, Scheme};

/// All that a sample has to satisfy, derivatives of equations included.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Constraints {
    /// What is zero for the exact solution, the data and the geometry.
    pub primal: Vec<Id>,
    /// What is positive for them.
    pub inequalities: Vec<Inequality>,
    /// For each wave that `incoming` speaks of, the equations that define a row of [`Auxiliary::Speed`].
    pub speeds: Vec<Vec<Id>>,
    /// The equations that define the derivatives of [`Auxiliary::Projector`].
    pub projector: Vec<Id>,
    /// What is zero for the adjoint and the multipliers, and linear in them.
    pub adjoint: Vec<Id>,
}

/// Why an attempt gave no sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Miss {
    /// The strong form was not met.
    Primal,
    /// The speeds of the waves are not real.
    Waves,
    /// The conditions on the adjoint contradict each other.
    NoAdjoint,
    /// Too many digits were lost, or a value is not finite.
    Unclear,
}

/// A source of samples that satisfy some [`Constraints`].
pub(super) struct Sampler<'a> {
    pub graph: &'a mut Graph,
    dim: usize,
    declared: &'a [Inequality],
    /// The same, ready to be evaluated.
    allowed: Inequalities,
    primal: Projection<'a>,
    /// The tests of the branches in the strong form.
    switches: Tape,
    /// How many samples in a row lay on a switch.
    on_switch: usize,
    speeds: Vec<Projection<'a>>,
    projector: Projection<'a>,
    adjoint: System,
    drawn: u64,
}

impl<'a> Sampler<'a> {
    pub fn new(graph: &'a mut Graph, scheme: &'a Scheme, constraints: &'a Constraints) -> Sampler<'a> {
        let switch = |id: Id| match graph.node(id) {
            Node::Select(test, ..) if asks_for_zero(graph, test) => Some(graph.node(test).operands().0[0]),
            Node::Select(test, ..) => Some(test),
            _ => None,
        };
        let switches: Vec<Id> = graph.below(&constraints.primal).into_iter().filter_map(switch).collect();
        let is_multiplier = |symbol| Auxiliary::Multiplier.owns(symbol);
        // The adjoint of a `Real` unknown is fixed by an integral, so at a point it may have any value.
        let is_adjoint = |s: Symbol| s.kind == Kind::Test && jets::family(scheme, s) != Some(Family::Real);
        let is_known = |s: Symbol| Auxiliary::Speed.owns(s) || s.order() == 0;
        Sampler {
            dim: scheme.dim,
            declared: &constraints.inequalities,
            allowed: Inequalities::new(graph, &constraints.inequalities),
            primal: Projection::new(graph, scheme, &constraints.primal, |_| false),
            switches: Tape::new(graph, &switches),
            on_switch: 0,
            speeds: constraints.speeds.iter().map(|row| Projection::new(graph, scheme, row, |_| false)).collect(),
            projector: Projection::new(graph, scheme, &constraints.projector, is_known),
            adjoint: System::new(graph, &constraints.adjoint, |s| is_adjoint(s) || is_multiplier(s), is_multiplier),
            drawn: 0,
            graph,
        }
    }

    /// The declared inequalities, and then those that put a sample on the branches of `path`.
    pub fn inequalities(&mut self, path: &[Branch]) -> Inequalities {
        let mut list = self.declared.to_vec();
        for &(test, positive) in path {
            list.push(Inequality { excess: if positive { test } else { self.graph.neg(test) }, strict: true });
        }
        Inequalities::new(self.graph, &list)
    }

    /// Whether the work that a survey may do is spent.
    pub fn is_exhausted(&self) -> bool {
        self.speeds.iter().chain([&self.primal, &self.projector]).map(Projection::work).sum::<usize>()
            + self.adjoint.work
            > WORK
    }

    /// One try at a sample. Later attempts at the same thing take more liberties.
    pub fn draw(&mut self, wanted: &mut Inequalities, forced: &[Branch], attempt: usize) -> Result<Sample, Miss> {
        let spread = if attempt >= 24 && attempt.is_multiple_of(3) { (attempt / 12).min(12) as f64 } else { 0.0 };
        let mut sample = Sample::new(self.dim, self.drawn, spread);
        sample.forced = forced.to_vec();
        self.drawn += 1;
        if !self.place(&mut sample, wanted, attempt) {
            return Err(Miss::Primal);
        }
        // On a switch, such as the edge of a contact zone, the solution is not smooth. It may be all there is, though.
        if self.on_switch < 30 && self.switches.evaluate(&mut sample).iter().any(|test| test.is_zero()) {
            self.on_switch += 1;
            return Err(Miss::Primal);
        } else if self.on_switch < 30 {
            self.on_switch = 0;
        }
        if !self.speeds.is_empty() {
            self.split_waves(&mut sample, wanted).ok_or(Miss::Waves)?;
        }
        // Multipliers have no size of their own, and a drawn one could swamp that of the adjoint.
        let multipliers = self.adjoint.variables.iter().filter(|&&symbol| Auxiliary::Multiplier.owns(symbol));
        multipliers.for_each(|&symbol| sample.set(symbol, Real::ZERO));
        let willingness = vec![1.0; self.adjoint.variables.len()];
        match self.adjoint.solve(&mut sample, &willingness, f64::INFINITY, |_| true) {
            Ok(()) => Ok(sample),
            Err(Failure::Contradiction) => Err(Miss::NoAdjoint),
            Err(Failure::Astray) => Err(Miss::Unclear),
        }
    }

    /// Moves a sample onto the strong form and the `wanted` inequalities.
    fn place(&mut self, sample: &mut Sample, wanted: &mut Inequalities, attempt: usize) -> bool {
        let loose = attempt >= 8 && attempt % 8 < 4;
        let is_ready = if attempt % 2 == 1 || attempt == 0 {
            wanted.redraw(sample) || attempt > 0 && wanted.search(sample, false)
        } else {
            // The equations may undo what a free draw achieves, so this search starts from a solution of them.
            self.allowed.redraw(sample)
                && self.primal.apply(self.graph, sample, &mut self.allowed, loose)
                && wanted.search(sample, true)
        };
        is_ready && self.primal.apply(self.graph, sample, wanted, loose)
    }

    /// Sets the jets of the matrix of speeds and of its projector.
    fn split_waves(&mut self, sample: &mut Sample, wanted: &mut Inequalities) -> Option<()> {
        self.speeds.iter_mut().all(|row| row.apply(self.graph, sample, wanted, false)).then_some(())?;
        let size = self.speeds.len();
        let speeds = Matrix::square(size, |i, j| sample.get(Auxiliary::Speed.symbol(i * size + j)));
        let projector = nonnegative_projector(&speeds)?;
        (0..size * size).for_each(|k| sample.set(Auxiliary::Projector.symbol(k), projector[(k / size, k % size)]));
        self.projector.apply(self.graph, sample, wanted, false).then_some(())
    }
}
