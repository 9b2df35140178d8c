//! The verdicts of the residual and of each output, from those at each place.

use super::adjoint::Adjoint;
use super::context::{Context, Term};
use super::decide::{Case, Question};
use super::doubt::Doubt;
use super::form::Form;
use super::jets::{self, Auxiliary};
use super::judge::{Fault, Local};
use super::places::{covers, places};
use super::posed::Count;
use super::sampling::Outcome;
use super::verdict::{Finding, Judgement, Place, Verdict};
use crate::diagnostic::Source;
use crate::graph::{Id, Kind, Symbol};
use crate::model::{Family, Functional, Region};

/// An output as the check sees it.
pub struct Output {
    name: String,
    source: Source,
    pub terms: Vec<Term>,
}

impl Output {
    fn finding(&self, place: Place, complaint: &str, source: Source) -> Finding {
        Finding::new(format!("functional `{}` {complaint} {place}", self.name), Some(place), source)
    }
}

impl Context<'_> {
    /// A functional of the scheme.
    pub fn output(&mut self, functional: &Functional) -> Output {
        Output { name: functional.name.clone(), source: functional.source, terms: self.terms(&functional.blocks, true) }
    }

    /// The integral of a smooth weight times the first unknown, bubbles included.
    pub fn weighted_output(&mut self) -> Output {
        let (unknowns, source) = (&self.scheme.unknowns, self.scheme.residual_source);
        let first =
            unknowns.iter().position(|unknown| !unknown.eliminated && unknown.family != Family::Real).unwrap_or(0);
        let mut terms = Vec::new();
        for (k, unknown) in unknowns.iter().enumerate() {
            if k == first || unknown.family == Family::Bubble && unknown.shape == unknowns[first].shape {
                for component in 0..unknown.components() {
                    let factors = [Auxiliary::Weight.symbol(component), Symbol::new(Kind::Unknown, k, component)];
                    let [weight, value] = factors.map(|symbol| self.graph.symbol(symbol));
                    let value = self.graph.mul(weight, value);
                    let value = self.graph.neg(value);
                    terms.push(Term { region: Region::Cells(Vec::new()), value, source, of_output: true });
                }
            }
        }
        Output { name: format!("weight * {}", unknowns.get(first).map_or("u", |unknown| &unknown.name)), source, terms }
    }

    /// Whether the exact solution satisfies the residual.
    pub fn assess_residual(&mut self) -> Result<Judgement, Doubt> {
        let (terms, mut findings, mut doubt) = (self.residual.clone(), Vec::new(), None);
        for place in places(self.scheme, std::iter::empty()) {
            match self.judge(&terms, &place, None) {
                Local::Clean | Local::Incompatible => {}
                Local::Undecided(found) => doubt = doubt.or(Some(found)),
                Local::Defective(fault) => {
                    let headline = format!("residual is inconsistent with the strong form {place}");
                    findings.push(Finding::new(headline, Some(place), self.scheme.residual_source).with(fault));
                }
            }
        }
        if !findings.is_empty() {
            return Ok(Judgement { findings, ..Judgement::plain(Verdict::Inconsistent) });
        }
        doubt.map_or(Ok(Judgement::plain(Verdict::Consistent)), Err)
    }

    /// Makes sure that the residual poses a continuous problem, from which an adjoint can be derived.
    pub fn assess_problem(&mut self) -> Result<(), Doubt> {
        let equations = self.facts(&Place::Cells).equations;
        let order = jets::order(&self.graph, &equations);
        let tested = self.tested_equations().coefficients();
        if self.graph.below(&tested).contains(&Id::NAN) {
            return Err(Doubt::NoLimit);
        }
        let mut excess = Vec::new();
        for equation in tested {
            let higher = self.graph.gradient(equation, |jet| jet.kind == Kind::Unknown && jet.order() > order);
            excess.extend(higher.into_iter().map(|(_, c)| c));
        }
        match self.vanish(&excess, &Place::Cells) {
            Outcome::Zero if self.is_singular() => Err(Doubt::Singular),
            Outcome::Zero => Ok(()),
            Outcome::Unknown(obstacle) => Err(Doubt::Sampling(obstacle, Place::Cells)),
            Outcome::NonZero(_) | Outcome::NoAdjoint => Err(Doubt::LastingStabilisation),
        }
    }

    /// The verdict of an output, for a residual that is consistent.
    pub fn assess_output(&mut self, output: &Output) -> Result<Judgement, Doubt> {
        let places = places(self.scheme, output.terms.iter().map(|term| &term.region));
        let mut findings = Vec::new();
        for place in &places {
            if let Some(source) = self.depends_on_mesh(&output.terms, place)? {
                let mut finding = output.finding(place.clone(), "depends on the mesh", source);
                finding.notes.push("even the exact solution gives it a different value on each mesh".into());
                findings.push(finding);
            }
        }
        if !findings.is_empty() {
            return Ok(Judgement { findings, ..Judgement::plain(Verdict::MeshDependent) });
        }

        let terms = [&self.residual[..], &output.terms].concat();
        let (mut adjoints, mut incompatible, mut doubt) = (Vec::new(), Vec::new(), None);
        for place in places {
            let adjoint = self.adjoint(&output.terms, &place);
            let local = self.judge(&terms, &place, Some(&adjoint));
            adjoints.push(adjoint);
            self.is_well_posed(&place, &local)?;
            match local {
                Local::Clean => {}
                Local::Undecided(found @ Doubt::NoInterfaceConditions) => return Err(found),
                Local::Undecided(found) => doubt = doubt.or(Some(found)),
                Local::Incompatible => incompatible.push(self.incompatibility(output, place)),
                Local::Defective(fault) => {
                    findings.push(output.finding(place, "is dual inconsistent", output.source).with(fault));
                }
            }
        }
        let (verdict, findings) = match doubt {
            _ if !incompatible.is_empty() => (Verdict::Incompatible, incompatible),
            _ if !findings.is_empty() => (Verdict::Inconsistent, findings),
            Some(doubt) => return Err(doubt),
            None if self.projects_adjoint(&adjoints[0])? => (Verdict::Asymptotic, findings),
            None => (Verdict::Consistent, findings),
        };
        Ok(Judgement { verdict, findings, adjoints })
    }

    /// Lets neither a pass rest on too few boundary conditions, nor a failure on too many.
    fn is_well_posed(&mut self, place: &Place, local: &Local) -> Result<(), Doubt> {
        let Place::Boundary(_) = place else { return Ok(()) };
        match (self.count_conditions(place), local, place.clone()) {
            (Count::TooFew { given, needed }, Local::Clean, place) => {
                Err(Doubt::TooFewConditions { place, given, needed })
            }
            (Count::TooMany { given, needed }, Local::Defective(_), place) => {
                Err(Doubt::TooManyConditions { place, given, needed })
            }
            _ => Ok(()),
        }
    }

    /// Whether an eliminated unknown has an adjoint, which would enter the others' equations through its projection.
    fn projects_adjoint(&mut self, adjoint: &Adjoint) -> Result<bool, Doubt> {
        let Form(tested) = self.tested_equations();
        let eliminated = tested.into_keys().filter(|jet| self.scheme.unknowns[usize::from(jet.function)].eliminated);
        let targets: Vec<Id> = eliminated.map(|jet| self.graph.symbol(jet)).collect();
        if targets.is_empty() {
            return Ok(false);
        }
        match self.decide(Question {
            targets: &targets,
            place: &Place::Cells,
            adjoint: Some(adjoint),
            case: Case::General,
        }) {
            Outcome::Unknown(obstacle) => Err(Doubt::Sampling(obstacle, Place::Cells)),
            outcome => Ok(!matches!(outcome, Outcome::Zero)),
        }
    }

    fn incompatibility(&self, output: &Output, place: Place) -> Finding {
        let own = output.terms.iter().filter(|term| covers(self.scheme, &term.region, &place));
        let varying = own.into_iter().find(|term| jets::holds(&self.graph, term.value, Kind::Unknown));
        let source = varying.or(output.terms.first()).map_or(output.source, |term| term.source);
        let mut finding = output.finding(place, "has no continuous adjoint", source);
        finding.notes.push(
            "no condition on the adjoint matches it there, so no scheme is dual consistent for it. An output may depend \
             only on the fluxes of the equations and on what their boundary conditions hold"
                .into(),
        );
        finding
    }

    /// The verdict of an output about which there is a doubt.
    pub fn undecided(&self, output: &Output, doubt: &Doubt) -> Judgement {
        let place = doubt.place();
        let strong = self.scheme.strong.iter().flatten().filter(|_| doubt.concerns_strong_form());
        let block =
            place.as_ref().and_then(|place| strong.into_iter().rfind(|b| covers(self.scheme, &b.region, place)));
        let headline = format!("dual consistency of functional `{}` is undecided", output.name);
        let finding = Finding::new(headline, place, block.map_or(output.source, |block| block.source));
        let findings = vec![Finding { reason: Some(doubt.to_string()), ..finding }];
        Judgement { findings, ..Judgement::plain(Verdict::Undecided) }
    }
}

impl Finding {
    fn with(self, fault: Fault) -> Finding {
        Finding {
            source: fault.source.unwrap_or(self.source),
            notes: fault.notes,
            evidence: Some(fault.evidence),
            ..self
        }
    }
}
