//! What further terms would do to a defect: the numbers from which a fix is fitted, and the test of that fit.

use std::collections::BTreeMap;

use super::adjoint::Adjoint;
use super::context::{Context, Term};
use super::decide::{Case, Depth, Question};
use super::defect::Corners;
use super::evidence::Evidence;
use super::form::Form;
use super::judge::Local;
use super::places::places;
use super::sampling::{Outcome, samples};
use super::verdict::Place;
use crate::graph::{Id, Kind, Symbol};
use crate::model::{Block, Scheme, Summand};

/// What a verdict is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// The consistency of the residual.
    Residual,
    /// The dual consistency of the entry of [`Analysis::functionals`](super::Analysis) with this position.
    Output(usize),
}

/// A term in the graph of a scheme that is no part of it.
#[derive(Clone, Debug, Default)]
pub struct Trial {
    /// Its value in each region. There is none if it could not be lowered.
    pub blocks: Vec<Block<Summand>>,
    /// Whether it would join the output, and not the residual.
    pub of_output: bool,
}

/// A defect and the effect of each trial on it, as vectors with the same rows.
#[derive(Clone, Debug)]
pub struct Balance {
    /// The defect at the samples, and then zeros for all that a fix has to leave as it is: the consistency of the
    /// residual, and the exact value of the output.
    pub defect: Vec<f64>,
    /// What each trial adds to those.
    pub columns: Vec<Vec<f64>>,
}

/// A subject at one place.
pub struct Scales<'a> {
    context: Context<'a>,
    place: &'a Place,
    terms: Vec<Term>,
    adjoint: Option<Adjoint>,
}

/// Which quantity a row measures, in the order of the rows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Row {
    Defect(Symbol),
    Primal(Symbol),
    Value,
}

impl<'a> Scales<'a> {
    /// Derives the adjoint problem of `subject`, if it is an output.
    pub fn new(scheme: &'a Scheme, subject: Subject, place: &'a Place) -> Scales<'a> {
        let mut context = Context::new(scheme);
        let (mut terms, mut adjoint) = (context.residual.clone(), None);
        if let Subject::Output(k) = subject {
            let output = match scheme.functionals.get(k) {
                Some(functional) => context.output(functional),
                None => context.weighted_output(),
            };
            adjoint = Some(context.adjoint(&output.terms, place));
            terms.extend(output.terms);
        }
        Scales { context, place, terms, adjoint }
    }

    /// Weighs `trials` against the defect, at the samples of its `evidence` and at enough others to tell them apart.
    pub fn balance(&mut self, trials: &[Trial], evidence: &Evidence) -> Option<Balance> {
        let kind = if self.adjoint.is_some() { Kind::Unknown } else { Kind::Test };
        let defect = self.defect(&self.terms.clone(), kind);
        let targets = defect.coefficients();
        let mut entries: Vec<Vec<(Row, Id)>> = vec![rows(defect, Row::Defect).collect()];
        entries.extend(trials.iter().map(|trial| self.effect(trial, kind)));

        let question =
            Question { targets: &targets, place: self.place, adjoint: self.adjoint.as_ref(), case: Case::General };
        let (constraints, _) = self.context.constraints(question, Depth::Deeper)?;
        let count = (trials.len() / targets.len().max(1)).clamp(6, 24);
        let mut evidence = evidence.clone();
        evidence.samples.extend(samples(&mut self.context.graph, self.context.scheme, &constraints, count));
        let roots: Vec<Id> = entries.iter().flatten().map(|entry| entry.1).collect();
        let values = evidence.evaluate(&self.context.graph, &roots);

        let mut first: BTreeMap<Row, usize> = entries.iter().flatten().map(|entry| (entry.0, 0)).collect();
        first.values_mut().enumerate().for_each(|(k, row)| *row = k * values.len());
        let mut roots = 0..;
        let mut columns = entries.iter().map(|entries| {
            let mut column = vec![0.0; first.len() * values.len()];
            for ((row, _), root) in entries.iter().zip(&mut roots) {
                column[first[row]..].iter_mut().zip(&values).for_each(|(entry, sample)| *entry = sample[root]);
            }
            column
        });
        let balance = Balance { defect: columns.next()?, columns: columns.collect() };
        (!self.context.graph.is_full()).then_some(balance)
    }

    /// Whether `trials` together leave no defect, and do not change the exact value of the output.
    pub fn is_settled_by(&mut self, trials: &[Trial]) -> bool {
        let mut added: Vec<Term> = trials.iter().flat_map(|t| self.context.terms(&t.blocks, t.of_output)).collect();
        let terms = [&self.terms[..], &added].concat();
        let places = places(self.context.scheme, terms.iter().map(|term| &term.region));
        added.retain(|term| term.of_output);
        let keeps_value = |place: &Place| {
            let change = self.context.exact_value(&added, place);
            matches!(self.context.vanish(&[change], place), Outcome::Zero)
        };
        trials.iter().all(|trial| !trial.blocks.is_empty())
            && places.iter().all(keeps_value)
            && matches!(self.context.judge(&terms, self.place, self.adjoint.as_ref()), Local::Clean)
            && !self.context.graph.is_full()
    }

    fn effect(&mut self, trial: &Trial, kind: Kind) -> Vec<(Row, Id)> {
        let terms = self.context.terms(&trial.blocks, trial.of_output);
        let mut entries: Vec<(Row, Id)> = rows(self.defect(&terms, kind), Row::Defect).collect();
        if trial.of_output {
            entries.push((Row::Value, self.context.exact_value(&terms, self.place)));
        } else if kind == Kind::Unknown {
            // This holds no test function, so it does not see the conditions that the samples put on the adjoint.
            entries.extend(rows(self.defect(&terms, Kind::Test), Row::Primal));
        }
        entries
    }

    fn defect(&mut self, terms: &[Term], kind: Kind) -> Form {
        let leftover = self.context.leftover(terms, kind, self.place);
        self.context.defect(&leftover, self.place, Corners::Ignored)
    }
}

impl Context<'_> {
    /// The integrand of `terms` at the exact solution.
    fn exact_value(&mut self, terms: &[Term], place: &Place) -> Id {
        let (integrand, sides) = (self.integrand(terms, place), self.facts(place).sides);
        self.exact(&[integrand], sides)[0]
    }
}

fn rows(form: Form, row: fn(Symbol) -> Row) -> impl Iterator<Item = (Row, Id)> {
    form.0.into_iter().map(move |(jet, c)| (row(jet), c))
}
