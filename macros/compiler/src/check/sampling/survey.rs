//! Deciding whether some expressions vanish wherever some constraints hold.
//!
//! Between branches the expressions are analytic, so they vanish at a random sample only if they vanish all around it.
//! What takes care is to have a sample on each side of every branch.

use std::collections::BTreeSet;

use super::branches::{Goal, goals};
use super::ranges::{Observation, ranges};
use super::sample::{Branch, Sample};
use super::sampler::{Constraints, Miss, Sampler};
use super::tape::Tape;

use crate::graph::{Graph, Id, Node};
use crate::model::Scheme;

/// How many samples are drawn before any branch is sought.
const SAMPLES: usize = 12;
/// How many attempts one of those may take.
const ATTEMPTS: usize = 300;
/// How many attempts are made at one side of a branch.
const ATTEMPTS_AT_BRANCH: usize = 40;
/// How many combinations of sides are sought. That is all of them for up to seven branches.
const COMBINATIONS: usize = 128;
/// How many marginal samples in a row leave the outcome open, unless a clear failure follows.
const MARGINAL: usize = 4;
/// The largest rounding error of a zero, relative to the size of its terms.
const SHARPNESS: f64 = 1e-14;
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
    /// The scheme is too large.
    TooLarge,
}

/// Expressions that may vanish under some constraints.
#[derive(Clone, Debug, PartialEq)]
pub struct Inquiry {
    pub constraints: Constraints,
    pub targets: Vec<Id>,
    /// For each target, the largest error with which it may still pass for zero.
    pub resolution: Vec<f64>,
    /// Further expressions, whose branches are explored too.
    pub watched: Vec<Id>,
}

/// Whether the targets of an inquiry vanish.
pub fn survey(graph: &mut Graph, scheme: &Scheme, inquiry: &Inquiry) -> Outcome {
    let mut survey = Survey::new(graph, scheme, inquiry);
    let explored = if inquiry.targets.is_empty() && inquiry.constraints.adjoint.is_empty() {
        survey.scatter(1)
    } else {
        survey.scatter(SAMPLES).and_then(|()| survey.reach_sides()).and_then(|sought| survey.combine_sides(&sought))
    };
    explored.err().unwrap_or(Outcome::Zero)
}

/// Up to `count` samples that satisfy `constraints`.
pub fn samples(graph: &mut Graph, scheme: &Scheme, constraints: &Constraints, count: usize) -> Vec<Sample> {
    let mut sampler = Sampler::new(graph, scheme, constraints);
    let mut declared = sampler.inequalities(&[]);
    let next = || (0..ATTEMPTS).find_map(|attempt| sampler.draw(&mut declared, &[], attempt).ok());
    std::iter::from_fn(next).take(count).collect()
}

/// What the targets are at one sample.
enum Reading {
    Zero,
    NonZero,
    /// Too close to the error to tell.
    Marginal,
    NotFinite,
}

/// A survey under way. Its methods return an error as soon as the outcome is known not to be zero.
struct Survey<'a> {
    sampler: Sampler<'a>,
    inquiry: &'a Inquiry,
    /// The targets, and then what is watched.
    tape: Tape,

    /// The samples that passed, each with the branches that it took.
    passed: Vec<(Sample, Vec<Branch>)>,
    /// Why the latest attempt failed.
    miss: Miss,
}

impl<'a> Survey<'a> {
    fn new(graph: &'a mut Graph, scheme: &'a Scheme, inquiry: &'a Inquiry) -> Self {
        let branches = |e: &&Id| graph.below(&[**e]).into_iter().any(|id| matches!(graph.node(id), Node::Select(..)));
        let roots: Vec<Id> = inquiry.targets.iter().chain(inquiry.watched.iter().filter(branches)).copied().collect();
        let tape = Tape::new(graph, &roots);
        let sampler = Sampler::new(graph, scheme, &inquiry.constraints);
        Survey { sampler, inquiry, tape, passed: Vec::new(), miss: Miss::Primal }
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

    /// Reaches each side of every branch, and returns those that had to be sought.
    fn reach_sides(&mut self) -> Result<Vec<Branch>, Outcome> {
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
        Ok(sought)
    }

    /// Reaches combinations of sides, by turning one branch of a sample at a time.
    fn combine_sides(&mut self, sought: &[Branch]) -> Result<(), Outcome> {
        let seen = self.seen();
        let choices: Vec<Id> = goals(&self.tape, None, &seen).into_iter().map(|goal| goal.branch.0).collect();
        let is_free =
            |test: Id| choices.contains(&test) && seen.contains(&(test, true)) && seen.contains(&(test, false));
        let pattern = |taken: &[Branch]| taken.iter().copied().filter(|branch| is_free(branch.0)).collect::<Vec<_>>();
        let mut known: BTreeSet<Vec<Branch>> = self.passed.iter().map(|(_, taken)| pattern(taken)).collect();
        let mut pending: Vec<Vec<Branch>> = known.iter().cloned().collect();
        pending.sort_by_key(|path| path.iter().any(|branch| sought.contains(branch)));
        let mut budget = COMBINATIONS;
        while let Some(start) = pending.pop() {
            for turned in 0..start.len() {
                let mut path = start.clone();
                path[turned].1 ^= true;
                if budget > 0 && known.insert(path.clone()) {
                    budget -= 1;
                    let is_rare = path.iter().any(|branch| sought.contains(branch));
                    if self.visit(&path, &[], if is_rare { 4 } else { 1 })? {
                        pending.extend(self.passed.last().map(|(_, taken)| pattern(taken)));
                    }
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

    fn read(&mut self, sample: &mut Sample) -> Reading {
        let values = &self.tape.evaluate(sample)[..self.inquiry.targets.len()];
        if !values.iter().all(|value| value.is_finite()) {
            return Reading::NotFinite;
        }
        if values.iter().any(|value| value.is_significant()) {
            return Reading::NonZero;
        }
        // A projection that has lost most of its digits would let any defect pass for zero.
        let typical = self.tape.evaluate(&mut sample.without_zeros(self.tape.taken()));
        let is_sharp = |k: usize| {
            let is_blunt = values[k].bound() > SHARPNESS * typical[k].magnitude();
            !is_blunt && values[k].noise() <= self.inquiry.resolution[k]
        };
        if (0..values.len()).all(|k| values[k].is_zero() && is_sharp(k)) { Reading::Zero } else { Reading::Marginal }
    }

    /// Judges the targets at a sample that takes the branches of `path`, and says whether there was one.
    ///
    /// A sample that fails is never excused by one that passes: the search goes on for others that confirm it.
    fn visit(&mut self, path: &[Branch], forced: &[Branch], mut attempts: usize) -> Result<bool, Outcome> {
        let mut wanted = self.sampler.inequalities(path);
        let (mut failing, mut contradictions, mut marginal) = (Vec::new(), 0, 0);
        let mut attempt = 0;
        self.miss = Miss::Primal;
        while attempt < attempts && failing.len() < 2 && !self.sampler.is_exhausted() {
            match self.sampler.draw(&mut wanted, forced, attempt) {
                Err(Miss::Primal) => {}
                Err(Miss::NoAdjoint) if contradictions + 1 == CONTRADICTIONS => return Err(Outcome::NoAdjoint),
                Err(miss) => {
                    (self.miss, contradictions) = (miss, contradictions + usize::from(miss == Miss::NoAdjoint))
                }
                Ok(mut sample) => match self.read(&mut sample) {
                    Reading::NotFinite => self.miss = Miss::Unclear,
                    Reading::Marginal => (self.miss, marginal) = (Miss::Unclear, marginal + 1),
                    Reading::NonZero => {
                        failing.push(sample);
                        attempts = attempts.min(attempt + ATTEMPTS_AT_BRANCH);
                    }
                    Reading::Zero if failing.is_empty() && contradictions == 0 && marginal < MARGINAL => {
                        if forced.is_empty() {
                            self.tape.evaluate(&mut sample);
                            self.passed.push((sample, self.tape.taken()));
                        }
                        return Ok(true);
                    }
                    Reading::Zero => {}
                },
            }
            if contradictions + marginal > 0 {
                attempts = attempts.max(ATTEMPTS_AT_BRANCH);
            }
            attempt += 1;
        }
        if !failing.is_empty() {
            Err(Outcome::NonZero(failing))
        } else if self.sampler.is_exhausted() {
            Err(Outcome::Unknown(Obstacle::TooLarge))
        } else if contradictions > 0 || marginal >= MARGINAL {
            Err(Outcome::Unknown(Obstacle::Unclear))
        } else {
            Ok(false)
        }
    }
}
