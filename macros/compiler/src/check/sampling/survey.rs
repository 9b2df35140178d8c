//! Deciding whether some expressions vanish wherever some constraints hold.
//!
//! Between branches the expressions are analytic, so they vanish at a random sample only if they vanish all around it.
//! What takes care is to have a sample on each side of every branch.

use super::branches::{Goal, goals};
use super::ranges::{Observation, ranges};
use super::sample::{Branch, Sample};
use super::sampler::{Constraints, Miss, Sampler};
use super::tape::Tape;
use crate::graph::{Graph, Id, Node};
use crate::model::Scheme;

/// How many samples are drawn before any branch is sought.
const SAMPLES: usize = 8;
/// How many attempts one of those may take.
const ATTEMPTS: usize = 300;
/// How many attempts are made at one side of a branch.
const ATTEMPTS_AT_BRANCH: usize = 40;
/// How many pairs of branches are sought.
const PAIRS: usize = 48;
/// How many samples without an adjoint show that there is none.
const CONTRADICTIONS: usize = 3;

/// What the samples show.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// The expressions vanish.
    Zero,
    /// They do not, at these samples.
    NonZero(Vec<Sample>),
    /// No adjoint satisfies the constraints.
    NoAdjoint,
    /// Nothing is shown.
    Unknown(Obstacle),
}

/// What kept the samples from showing anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// No jet was found that satisfies the strong form.
    NoSample,
    /// The speeds of the waves are not real.
    NotHyperbolic,
    /// The values are not finite, or too close to their rounding errors.
    Unclear,
    /// A branch that matters was neither reached nor excluded.
    Unreached,
}

/// Whether `targets` vanish under `constraints`. The branches below `watched` are explored as well as their own.
pub fn survey(
    graph: &mut Graph,
    scheme: &Scheme,
    constraints: &Constraints,
    targets: &[Id],
    watched: &[Id],
) -> Outcome {
    let mut survey = Survey::new(graph, scheme, constraints, targets, watched);
    let count = match (targets.len() + constraints.adjoint.len(), constraints.waves) {
        (0, _) => 1,
        (_, 0) => SAMPLES,
        _ => 2 * SAMPLES,
    };
    let explored = survey.scatter(count).and_then(|()| if count > 1 { survey.explore() } else { Ok(()) });
    explored.err().unwrap_or(Outcome::Zero)
}

/// Up to `count` samples that satisfy `constraints`.
pub fn samples(graph: &mut Graph, scheme: &Scheme, constraints: &Constraints, count: usize) -> Vec<Sample> {
    let mut sampler = Sampler::new(graph, scheme, constraints);
    let mut declared = sampler.inequalities(&[]);
    let next = || (0..ATTEMPTS).find_map(|attempt| sampler.draw(&mut declared, &[], attempt).ok());
    std::iter::from_fn(next).take(count).collect()
}

/// A survey under way. Its methods return an error as soon as the outcome is known not to be zero.
struct Survey<'a> {
    sampler: Sampler<'a>,
    /// The targets, and then what is watched.
    tape: Tape,
    targets: usize,
    has_branches: bool,
    /// The samples that passed, each with the branches that it took.
    passed: Vec<(Sample, Vec<Branch>)>,
    /// Why the latest attempt failed.
    miss: Miss,
}

impl<'a> Survey<'a> {
    fn new(
        graph: &'a mut Graph,
        scheme: &'a Scheme,
        constraints: &'a Constraints,
        targets: &[Id],
        watched: &[Id],
    ) -> Self {
        let branches = |&e: &Id| graph.below(&[e]).into_iter().any(|id| matches!(graph.node(id), Node::Select(..)));
        let roots: Vec<Id> = targets.iter().copied().chain(watched.iter().copied().filter(branches)).collect();
        let tape = Tape::new(graph, &roots);
        Survey {
            has_branches: tape.steps.iter().any(|step| matches!(step.node, Node::Select(..))),
            sampler: Sampler::new(graph, scheme, constraints),
            tape,
            targets: targets.len(),
            passed: Vec::new(),
            miss: Miss::Primal,
        }
    }

    fn scatter(&mut self, count: usize) -> Result<(), Outcome> {
        for _ in 0..count {
            if !self.visit(&[], &[], ATTEMPTS)? {
                return Err(Outcome::Unknown(match self.miss {
                    Miss::Primal => Obstacle::NoSample,
                    Miss::Waves => Obstacle::NotHyperbolic,
                    Miss::NoAdjoint | Miss::Unclear => Obstacle::Unclear,
                }));
            }
        }
        Ok(())
    }

    /// Reaches each side of every branch, and then pairs of sides.
    fn explore(&mut self) -> Result<(), Outcome> {
        if !self.has_branches {
            return Ok(());
        }
        let mut sought: Vec<Branch> = Vec::new();
        while let Some(goal) = self.next_goal(&sought) {
            sought.push(goal.branch);
            let attempts = if goal.excluded { 2 } else { ATTEMPTS_AT_BRANCH };
            if self.visit(&goal.path, &[], attempts)? || goal.excluded {
                continue;
            }
            // If the branch passes even where it is not taken, it does not matter whether it ever is.
            if !matches!(self.visit(&[], &goal.path, ATTEMPTS), Ok(true)) {
                return Err(Outcome::Unknown(Obstacle::Unreached));
            }
        }
        let seen = self.seen();
        let mut reached = goals(&self.tape, None, &seen);
        reached.retain(|goal| seen.contains(&goal.branch));
        reached.sort_by_key(|goal| !sought.contains(&goal.branch));
        let mut budget = PAIRS;
        for (k, second) in reached.iter().enumerate() {
            for first in &reached[..k] {
                let path = [&first.path[..], &second.path].concat();
                let is_known = |taken: &[Branch]| taken.contains(&first.branch) && taken.contains(&second.branch);
                let is_absurd = path.iter().any(|&(test, positive)| path.contains(&(test, !positive)));
                if budget > 0 && !is_absurd && !self.passed.iter().any(|(_, taken)| is_known(taken)) {
                    budget -= 1;
                    self.visit(&path, &[], if sought.contains(&first.branch) { 4 } else { 1 })?;
                }
            }
        }
        Ok(())
    }

    fn seen(&self) -> Vec<Branch> {
        let mut seen: Vec<Branch> = self.passed.iter().flat_map(|(_, taken)| taken).copied().collect();
        seen.sort_unstable();
        seen.dedup();
        seen
    }

    /// A side of a branch that no sample has taken, and that has not been `sought`.
    fn next_goal(&mut self, sought: &[Branch]) -> Option<Goal> {
        let seen = self.seen();
        let is_open = |goal: &Goal| !seen.contains(&goal.branch) && !sought.contains(&goal.branch);
        goals(&self.tape, None, &seen).into_iter().find(is_open)?;
        let mut declared = self.sampler.inequalities(&[]);
        let observe = |(sample, _): &mut (Sample, Vec<Branch>)| {
            self.tape.evaluate(sample);
            Observation { values: self.tape.values.clone(), declared: declared.evaluate(sample) }
        };
        let observations: Vec<Observation> = self.passed.iter_mut().map(observe).collect();
        goals(&self.tape, Some(&ranges(&self.tape, &observations)), &seen).into_iter().find(is_open)
    }

    /// Judges the targets at a sample that takes the branches of `path`, and says whether there was one.
    ///
    /// A sample that fails is never excused by one that passes: the search goes on for others that confirm it.
    fn visit(&mut self, path: &[Branch], forced: &[Branch], mut attempts: usize) -> Result<bool, Outcome> {
        let mut wanted = self.sampler.inequalities(path);
        let (mut failing, mut contradictions, mut marginal) = (Vec::new(), 0, 0);
        let mut attempt = 0;
        self.miss = Miss::Primal;
        while attempt < attempts && failing.len() < 2 {
            match self.sampler.draw(&mut wanted, forced, attempt) {
                Err(Miss::Primal) => {}
                Err(Miss::NoAdjoint) if contradictions + 1 == CONTRADICTIONS => return Err(Outcome::NoAdjoint),
                Err(miss) => {
                    (self.miss, contradictions) = (miss, contradictions + usize::from(miss == Miss::NoAdjoint))
                }
                Ok(mut sample) => {
                    let values = &self.tape.evaluate(&mut sample)[..self.targets];
                    if !values.iter().all(|value| value.is_finite()) {
                        self.miss = Miss::Unclear;
                    } else if values.iter().any(|value| value.is_significant()) {
                        failing.push(sample);
                        attempts = attempts.min(attempt + ATTEMPTS_AT_BRANCH);
                    } else if !values.iter().all(|value| value.is_zero()) {
                        marginal += 1;
                    } else if failing.is_empty() && contradictions == 0 && marginal < 2 {
                        if forced.is_empty() {
                            self.passed.push((sample, self.tape.taken()));
                        }
                        return Ok(true);
                    }
                }
            }
            if contradictions > 0 {
                attempts = attempts.max(ATTEMPTS_AT_BRANCH);
            }
            attempt += 1;
        }
        if !failing.is_empty() {
            Err(Outcome::NonZero(failing))
        } else if contradictions > 0 || marginal > 1 {
            Err(Outcome::Unknown(Obstacle::Unclear))
        } else {
            Ok(false)
        }
    }
}
