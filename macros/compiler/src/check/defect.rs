//! The defect: what is left of a linearised form after integration by parts, given what the space knows of w.

use super::context::{Context, Sides, Term};
use super::form::Form;
use super::jets;
use super::verdict::Place;
use crate::graph::{Id, Kind, Symbol};
use crate::model::{Family, Region};

/// How to treat the end terms that integration along a face leaves at corners.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Corners {
    /// Leave them out for every continuous function.
    Ignored,
    /// Integrate only where they cancel between faces, or are a natural condition of the corner.
    Kept,
}

impl Context<'_> {
    /// The form in w that `terms`, linearised in `kind`, leave at a place. Its jets are in the frame of the face, and
    /// no exact solution has been put in yet.
    pub fn leftover(&mut self, terms: &[Term], kind: Kind, place: &Place) -> Form {
        let mut form = Form::default();
        for of_output in [false, true] {
            // The weight of a point value vanishes on faces.
            let applies = |term: &&Term| match term.region {
                Region::Cells(_) => term.of_output == of_output,
                Region::Point(_) => term.of_output == of_output && *place == Place::Cells,
                _ => false,
            };
            let integrand = self.graph.sum(terms.iter().filter(applies).map(|term| term.value));
            let (bulk, flux) = self.by_parts(integrand, kind);
            let share = match place {
                Place::Cells => bulk,
                Place::Interior | Place::Interface(_) => flux.on_both_sides(&mut self.graph),
                Place::Boundary(_) => flux,
            };
            form.extend(&mut self.graph, share);
        }
        if *place == Place::Cells {
            return form;
        }
        let integrand = self.integrand(terms, place);
        let own = Form::linearise(&mut self.graph, integrand, kind);
        form.extend(&mut self.graph, own);
        let fixed = self.essential(place);
        let mut known = Form::default();
        for (jet, c) in form.in_frame(&mut self.graph, &self.face).0 {
            let family = self.scheme.unknowns[usize::from(jet.function)].family;
            let is_fixed = fixed.iter().any(|e| (e.jet.function, e.jet.component) == (jet.function, jet.component));
            if jet.derivative[0] > 0 || !(is_fixed || family == Family::Bubble) {
                let side = jet.side.filter(|_| !self.is_continuous(jet));
                known.add(&mut self.graph, Symbol { side, ..jet }, c);
            }
        }
        known
    }

    /// The defect that a [`leftover`](Self::leftover) has at an exact solution and its adjoint.
    pub fn defect(&mut self, leftover: &Form, place: &Place, corners: Corners) -> Form {
        let facts = self.facts(place);
        let mut form = self.exact_form(leftover, facts.sides);
        // The equation of a `Real` is an integral, of which all that can be asked is that it be the same on any mesh.
        for (jet, c) in leftover.0.iter().filter(|&(&jet, _)| self.is_global(jet)).collect::<Vec<_>>() {
            form.0.remove(jet);
            let change = self.mesh_dependence(*c, place, facts.sides);
            form.add(&mut self.graph, *jet, change);
        }
        let mut held = Vec::new();
        for &condition in facts.equations.iter().filter(|_| matches!(place, Place::Boundary(_))) {
            let order = jets::order(&self.graph, &[condition]);
            let unknowns = self.graph.symbols(&[condition]).into_iter().filter(|s| s.kind == Kind::Unknown);
            held.extend(unknowns.map(|s| (s.function, order)));
        }
        let applies = |jet: Symbol| match corners {
            Corners::Ignored => self.scheme.unknowns[usize::from(jet.function)].family.continuity().is_some(),
            Corners::Kept => self.is_continuous(jet) && !held.contains(&(jet.function, jet.derivative[0].into())),
        };
        let movable: Vec<Symbol> = form.0.keys().copied().filter(|&jet| applies(jet)).collect();
        let form = form.along_face(&mut self.graph, &self.face, |jet| movable.contains(&jet));
        self.exact_form(&form, facts.sides)
    }

    /// What vanishes if the exact solution, or else its adjoint, has the traces that `essential` blocks fix.
    pub fn outside_space(&mut self, of_adjoint: bool, place: &Place) -> Vec<Id> {
        let mut gaps = Vec::new();
        for essential in self.essential(place) {
            let (kind, value) = if of_adjoint { (Kind::Test, Id::ZERO) } else { (Kind::Unknown, essential.value) };
            let trace = self.graph.symbol(Symbol { kind, ..essential.jet });
            gaps.push(self.graph.sub(trace, value));
        }
        self.exact(&gaps, Sides::One)
    }

    /// Whether data that jumps reaches a leftover on interior faces, or is differentiated in the strong form. Then the
    /// exact solution is not smooth.
    pub fn needs_interface_conditions(&mut self, leftover: &Form) -> bool {
        let equations = self.facts(&Place::Cells).equations;
        if self.graph.symbols(&equations).iter().any(|s| s.kind == Kind::Piecewise && s.order() > 0) {
            return true;
        }
        let smooth = self.graph.substitute(&leftover.coefficients(), |graph, s| match s.kind {
            Kind::Unknown | Kind::Test | Kind::Field => Some(graph.symbol(Symbol { side: None, ..s })),
            _ => None,
        });
        self.graph.symbols(&smooth).iter().any(|s| s.kind == Kind::Piecewise)
    }

    /// Whether the space gives a jet in the frame of the face one value.
    fn is_continuous(&self, jet: Symbol) -> bool {
        let family = self.scheme.unknowns[usize::from(jet.function)].family;
        family.continuity().is_some_and(|k| usize::from(jet.derivative[0]) <= k)
    }
}
