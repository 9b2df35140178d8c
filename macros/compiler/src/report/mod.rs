//! The analysis of a scheme, for a person to read and to compare with a paper.
//!
//! The verdicts are those of `check`. The forms and the continuous adjoint are derived again by `symbolic`, since the
//! scalar graph has forgotten the user's names and vector notation.

mod conditions;
mod continuous;
mod document;
mod elimination;
mod latex;
mod limit;
mod rank;
mod signs;
mod text;
mod verdicts;
mod wall;

use crate::check::{Analysis, Verdict};
use crate::model::{self, Family};
use crate::symbolic::{self, Content, Role, Scheme, Term};
use crate::syntax;
use continuous::Problem;
use document::{Block, Line, Part, listed};

/// The most outputs that are derived in full, and the most places of each. It bounds the time that a report takes.
const MAX_OUTPUTS: usize = 16;
const MAX_PLACES: usize = 32;

/// The report on one scheme in one dimension.
pub struct Report {
    title: String,
    parts: Vec<Part>,
}

impl Report {
    /// The report on `written`, which has been lowered to `model` and checked. It already holds the terms of `repairs`.
    pub fn new(written: &syntax::Scheme, model: &model::Scheme, analysis: &Analysis, repairs: &[String]) -> Report {
        let scheme = Scheme::new(written, model);
        let mut parts = verdicts::verdicts(model, analysis);
        if !repairs.is_empty() {
            parts.push(Part::Section("Repair".into()));
            parts.push(Part::Prose(
                "`#[repair]` has added these terms. All else here is said of the repaired scheme.".into(),
            ));
            parts.extend(repairs.iter().map(|repair| Part::Item(format!("`{repair}`"), Vec::new())));
        }
        parts.extend(residual(&scheme));

        let mut problem = None;
        for (k, judgement) in analysis.functionals.iter().enumerate().take(MAX_OUTPUTS) {
            let output = scheme.functionals.get(k).zip(model.functionals.get(k));
            if output.is_some() || !judgement.adjoints.is_empty() {
                parts.push(Part::Section(verdicts::subject(model, k)));
            }
            if let Some((blocks, _)) = output {
                parts.push(Part::Subsection(format!(
                    "Linearisation J'[{}]({})",
                    names(&scheme, Role::Unknown),
                    names(&scheme, Role::Direction)
                )));
                parts.extend(form(&slopes(&scheme, blocks), Term::clone));
            }
            if judgement.adjoints.is_empty() {
                continue;
            }
            parts.push(Part::Subsection("Continuous adjoint".into()));
            if judgement.verdict == Verdict::Incompatible {
                parts.push(Part::Prose("No function satisfies all of this.".into()));
            }
            let problem = problem.get_or_insert_with(|| Problem::new(&scheme));
            let output = output.map(|(blocks, lowered)| (&blocks[..], &lowered.blocks[..]));
            let places = &judgement.adjoints[..judgement.adjoints.len().min(MAX_PLACES)];
            parts.extend(problem.adjoint(output, places, &analysis.graph).into_iter().map(Part::Block));
            if places.len() < judgement.adjoints.len() {
                parts.push(Part::Prose(format!("The places after the first {MAX_PLACES} are left out.")));
            }
            parts.extend(remarks_on_spaces(model));
        }
        if analysis.functionals.len() > MAX_OUTPUTS {
            parts.push(Part::Prose(format!("The outputs after the first {MAX_OUTPUTS} are left out.")));
        }
        let (legend, provisos) = problem.map(|problem| (problem.legend, problem.provisos)).unwrap_or_default();
        parts.extend(notation(&scheme, &legend));
        parts.extend(verdicts::assumptions(model, &provisos));
        Report { title: format!("Scheme `{}` in {}D", model.name, model.dim), parts }
    }

    /// It as plain text, with its mathematics in the scheme language.
    pub fn text(&self) -> String {
        text::typeset(&self.title, &self.parts)
    }

    /// It as the body of a LaTeX document that loads `amsmath`.
    pub fn latex(&self) -> String {
        latex::typeset(&self.title, &self.parts)
    }
}

/// The variables of one role, with commas between them.
fn names(scheme: &Scheme, role: fn(usize) -> Role) -> String {
    (0..scheme.model.unknowns.len()).map(|k| scheme.variable(role(k)).to_string()).collect::<Vec<_>>().join(", ")
}

/// The linearisation of the residual, and the discrete adjoint form.
fn residual(scheme: &Scheme) -> Vec<Part> {
    let [u, v, w, psi] = [Role::Unknown, Role::Test, Role::Direction, Role::Adjoint].map(|role| names(scheme, role));
    let between = if scheme.model.unknowns.len() == 1 { "," } else { ";" };
    let slopes = slopes(scheme, &scheme.residual);
    let fixed = match scheme.model.essential.len() {
        0 => "",
        _ => " Both vanish where an `essential` block fixes the unknown.",
    };
    let mut parts = vec![
        Part::Section("Linearisation".into()),
        Part::Prose(format!(
            "`R'[{u}]({w}{between} {v})`, the derivative of the residual along the variation `{w}`, is the integral of"
        )),
    ];
    parts.extend(form(&slopes, Term::clone));
    parts.push(Part::Section("Discrete adjoint".into()));
    parts.push(Part::Prose(format!(
        "The adjoint `{psi}` of an output `J` solves `R'[{u}]({w}{between} {psi}) = J'[{u}]({w})` for every `{w}`.{fixed} \
         The left side is the integral of"
    )));
    parts.extend(form(&slopes, |slope| by_variation(scheme, &scheme.renamed(slope, Role::Test, Role::Adjoint))));
    parts
}

/// The head and the derivative of each block that has one.
fn slopes<'a>(scheme: &Scheme, blocks: &'a [symbolic::Block<Term>]) -> Vec<(&'a str, Term)> {
    let slope = |block: &symbolic::Block<Term>| Term::sum(&[], block.items.iter().map(|term| scheme.linearise(term)));
    blocks.iter().map(|block| (&*block.head, slope(block))).filter(|block| !block.1.is_zero()).collect()
}

fn form(blocks: &[(&str, Term)], integrand: impl Fn(&Term) -> Term) -> Vec<Part> {
    if blocks.is_empty() {
        return vec![Part::Prose("Zero.".into())];
    }
    blocks.iter().map(|(head, term)| Part::Block(Block::new(head, vec![Line::Integrand(integrand(term))]))).collect()
}

/// `term` arranged by the jets of the variation, unless that makes it much longer.
fn by_variation(scheme: &Scheme, term: &Term) -> Term {
    let mut collected = scheme.collect(term, Content::DIRECTION);
    collected.0.iter_mut().for_each(|entry| entry.1 = entry.1.factored());
    let arranged = scheme.with_axes_joined(&collected.total());
    if arranged.is_lost() || 4 * arranged.size() > 5 * term.size() { term.clone() } else { arranged }
}

/// What the continuous adjoint leaves unsaid of some unknowns.
fn remarks_on_spaces(scheme: &model::Scheme) -> Vec<Part> {
    let remark = |unknown: &model::Unknown| match unknown.family {
        Family::Bubble => Some(format!("The bubble `{}` and its adjoint are zero in the limit.", unknown.name)),
        Family::Real => Some(format!(
            "Varying the number `{}` adds the equation that it gives in the discrete adjoint.",
            unknown.name
        )),
        _ => None,
    };
    scheme.unknowns.iter().filter_map(remark).map(Part::Prose).collect()
}

/// The names that do not mean what the scheme says they do.
fn notation(scheme: &Scheme, legend: &[(Term, String)]) -> Vec<Part> {
    let mut items: Vec<String> = legend.iter().map(|(name, meaning)| format!("`{name}` is {meaning}.")).collect();
    if !scheme.hidden.is_empty() {
        let hidden = listed(scheme.hidden.iter().map(|name| format!("`{name}`")));
        items.push(format!("The scheme's own {hidden} has been written out: here that name has its built-in meaning."));
    }
    let heading = (!items.is_empty()).then(|| Part::Section("Notation".into()));
    heading.into_iter().chain(items.into_iter().map(|words| Part::Item(words, Vec::new()))).collect()
}
