//! The verdict at one place.

use super::adjoint::Adjoint;
use super::context::{Context, Sides, Term};
use super::decide::{Case, Question};
use super::defect::Corners;
use super::doubt::Doubt;
use super::evidence::Evidence;
use super::places::covers;
use super::sampling::Outcome;
use super::verdict::Place;
use crate::diagnostic::Source;
use crate::graph::Kind;
use crate::model::{Degree, Family};

/// What one place shows.
pub enum Local {
    /// There is no defect.
    Clean,
    /// There is one.
    Defective(Fault),
    /// No continuous adjoint exists.
    Incompatible,
    /// Nothing is shown.
    Undecided(Doubt),
}

/// A defect, and what can be said of it.
pub struct Fault {
    /// The tokens that feed it.
    pub source: Option<Source>,
    pub notes: Vec<String>,
    pub evidence: Evidence,
}

impl Context<'_> {
    /// Judges the residual at a place, or with an `adjoint` the residual and an output together.
    pub fn judge(&mut self, terms: &[Term], place: &Place, adjoint: Option<&Adjoint>) -> Local {
        let kind = if adjoint.is_some() { Kind::Unknown } else { Kind::Test };
        let leftover = self.leftover(terms, kind, place);
        let is_smooth = *place == Place::Interior && self.facts(place).sides == Sides::One;
        if is_smooth && self.needs_interface_conditions(&leftover) {
            return Local::Undecided(Doubt::NoInterfaceConditions);
        }
        let defect = self.defect(&leftover, place, Corners::Ignored);
        let gaps = self.outside_space(adjoint.is_some(), place);
        let targets = [defect.coefficients(), gaps.clone()].concat();
        let question = Question { targets: &targets, place, adjoint, case: Case::General };
        let samples = match self.decide(question) {
            Outcome::NonZero(samples) => samples,
            Outcome::NoAdjoint => return Local::Incompatible,
            Outcome::Unknown(obstacle) => return Local::Undecided(Doubt::Sampling(obstacle, place.clone())),
            Outcome::Zero => {
                let strict = self.defect(&leftover, place, Corners::Kept);
                let targets = &strict.coefficients();
                let cancel = strict == defect || matches!(self.decide(Question { targets, ..question }), Outcome::Zero);
                return if cancel { Local::Clean } else { Local::Undecided(Doubt::Corners(place.clone())) };
            }
        };
        let evidence = self.evidence(terms, kind, place, defect, samples);
        let gaps = evidence.evaluate(&self.graph, &gaps);
        let unmet = self.essential(place).into_iter().enumerate().find(|(k, _)| gaps.iter().any(|row| row[*k] != 0.0));
        let mut notes = self.remarks(question, &evidence);
        if unmet.is_some() {
            notes.push(match adjoint {
                Some(_) => "the adjoint is not zero there, but `essential` makes every test function zero".into(),
                None => "`strong` does not imply the value that `essential` gives".into(),
            });
        }
        let source = evidence.culprit(&self.graph, place).or(unmet.map(|(_, essential)| essential.source));
        Local::Defective(Fault { source, notes, evidence })
    }

    /// The circumstances in which a defect would do no harm.
    fn remarks(&mut self, question: Question, evidence: &Evidence) -> Vec<String> {
        let mut notes = Vec::new();
        if let Some(power) = evidence.power_of_h(&self.graph) {
            notes.push(format!("the defect shrinks like h^{power}, which limits the order of convergence"));
        }
        let is_surface = matches!(question.place, Place::Boundary(_) | Place::Interface(_));
        if is_surface && !self.is_flat() && self.vanishes_if_flat(question) {
            notes.push(
                "the defect vanishes on flat faces: `grad(n) == 0` in `strong` declares a straight boundary".into(),
            );
        }
        if question.adjoint.is_none()
            && self.scheme.unknowns.iter().any(|u| (u.family, u.degree) == (Family::Dg, Degree::Fixed(0)))
        {
            notes.push(
                "a verdict holds for every degree, so terms such as `-dot(flux, grad(v))` must be written even where \
                 `Dg(0)` makes them zero"
                    .into(),
            );
        }
        notes
    }

    /// Whether the value of an output at a place depends on the mesh, and a summand of which that is true.
    pub fn depends_on_mesh(&mut self, output: &[Term], place: &Place) -> Result<Option<Source>, Doubt> {
        let (integrand, sides) = (self.integrand(output, place), self.facts(place).sides);
        let change = self.mesh_dependence(integrand, place, sides);
        match self.vanish(&[change], place) {
            Outcome::NonZero(_) => {}
            Outcome::Unknown(obstacle) => return Err(Doubt::Sampling(obstacle, place.clone())),
            Outcome::Zero | Outcome::NoAdjoint => return Ok(None),
        }
        let mut culprit = None;
        for term in output.iter().filter(|term| covers(self.scheme, &term.region, place)) {
            let change = self.mesh_dependence(term.value, place, sides);
            if culprit.is_none() || !matches!(self.vanish(&[change], place), Outcome::Zero) {
                culprit = Some(term.source);
            }
        }
        Ok(culprit)
    }
}
