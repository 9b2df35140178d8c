//! Asking whether expressions vanish at a place: gathering the equations and their derivatives, and surveying them.

use super::adjoint::Adjoint;
use super::context::{Context, Sides};
use super::face::Face;
use super::jets;
use super::sampling::{Constraints, Inequality, Inquiry, Obstacle, Outcome, Tape, survey};
use super::verdict::Place;
use super::waves::MAX_WAVES;
use crate::graph::{Graph, Id, Kind, Node, Symbol};

/// Whether `targets` vanish at a place, for the exact solution and, if given, its adjoint.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub targets: &'a [Id],
    pub place: &'a Place,
    pub adjoint: Option<&'a Adjoint>,
    pub case: Case,
}

/// What is supposed beyond the strong form.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Case {
    /// Nothing.
    General,
    /// The face is flat.
    Flat,
    /// This expression is zero.
    Zero(Id),
}

/// How many derivatives of the equations are imposed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// As many as reach the order of the targets.
    Matched,
    /// One more, since a combination of those may be an equation of lower order.
    Deeper,
}

type Prolong = fn(&Face, &mut Graph, Id, usize) -> Vec<Id>;

impl Context<'_> {
    /// The answer to a question, in general and for each value that a branch such as `degree == 1` singles out.
    pub fn decide(&mut self, question: Question) -> Outcome {
        let outcome = self.settle(question);
        if !matches!(outcome, Outcome::Zero) {
            return outcome;
        }
        let cases = self.special_values(question.targets).into_iter().map(Case::Zero);
        let mut outcomes = cases.map(|case| self.settle(Question { case, ..question }));
        outcomes.find(|outcome| matches!(outcome, Outcome::NonZero(_))).unwrap_or(outcome)
    }

    /// The expressions below `roots` that are compared with zero for equality, and that can be zero in a whole cell.
    fn special_values(&self, roots: &[Id]) -> Vec<Id> {
        let graph = &self.graph;
        let is_uniform = |s: &Symbol| matches!(s.kind, Kind::Constant | Kind::Degree | Kind::Piecewise);
        let mut found = Vec::new();
        for id in graph.below(roots) {
            // `e != 0` is |e| > 0, and |e| has become a branch on e.
            if let Node::Select(test, ..) = graph.node(id)
                && let Node::Select(e, positive, negative) = graph.node(test)
                && (positive, graph.node(negative)) == (e, Node::Neg(e))
                && !found.contains(&e)
                && graph.symbols(&[e]).iter().all(is_uniform)
            {
                found.push(e);
            }
        }
        found
    }

    /// More equations cannot spoil a zero, but they may explain anything else, provided that they do not merely drown
    /// it in rounding.
    fn settle(&mut self, question: Question) -> Outcome {
        let mut resolution = vec![f64::INFINITY; question.targets.len()];
        match self.survey(question, Depth::Matched, &resolution) {
            Outcome::NonZero(mut samples) => {
                let values = Tape::new(&self.graph, question.targets).evaluate(&mut samples[0]);
                for (resolution, value) in resolution.iter_mut().zip(values).filter(|pair| pair.1.is_significant()) {
                    *resolution = value.size() / 16.0;
                }
            }
            Outcome::Unknown(Obstacle::Unreached) => {}
            outcome => return outcome,
        }
        self.survey(question, Depth::Deeper, &resolution)
    }

    /// Whether a defect is seen to vanish on flat faces.
    pub fn vanishes_if_flat(&mut self, question: Question) -> bool {
        let resolution = vec![f64::INFINITY; question.targets.len()];
        matches!(self.survey(Question { case: Case::Flat, ..question }, Depth::Matched, &resolution), Outcome::Zero)
    }

    /// Whether `targets` vanish at a place for the exact solution.
    pub fn vanish(&mut self, targets: &[Id], place: &Place) -> Outcome {
        if targets.iter().all(|&target| target == Id::ZERO) {
            return Outcome::Zero;
        }
        self.decide(Question { targets, place, adjoint: None, case: Case::General })
    }

    fn survey(&mut self, question: Question, depth: Depth, resolution: &[f64]) -> Outcome {
        if question.adjoint.is_some() && self.facts(question.place).incoming.len() > MAX_WAVES {
            return Outcome::Unknown(Obstacle::TooLarge);
        }
        let Some((constraints, watched)) = self.constraints(question, depth) else {
            return Outcome::Unknown(Obstacle::NotHyperbolic);
        };
        let inquiry =
            Inquiry { constraints, targets: question.targets.to_vec(), resolution: resolution.to_vec(), watched };
        if let Some((_, outcome)) = self.surveys.iter().find(|known| known.0 == inquiry) {
            return outcome.clone();
        }
        if self.graph.is_full() {
            return Outcome::Unknown(Obstacle::TooLarge);
        }
        let outcome = survey(&mut self.graph, self.scheme, &inquiry);
        self.surveys.push((inquiry, outcome.clone()));
        outcome
    }

    /// The constraints on the samples for a question, and the equations whose branches matter to it.
    pub fn constraints(&mut self, question: Question, depth: Depth) -> Option<(Constraints, Vec<Id>)> {
        let Question { targets, place, adjoint, case } = question;
        let (cell, mut face) = (self.facts(&Place::Cells), self.facts(place));
        if *place == Place::Cells {
            (face.equations, face.inequalities) = (Vec::new(), Vec::new());
        }
        let sides = face.sides;
        let mut found = Constraints::default();
        let mut watched = Vec::new();
        let mut order = jets::order(&self.graph, targets);
        let deepened = |graph: &Graph, order: usize, equations: &[Id]| match depth {
            Depth::Matched => order,
            Depth::Deeper => (order + 1).max(jets::order(graph, equations)),
        };
        let cell_equations = self.per_side(&cell.equations, sides);
        if let Some(adjoint) = adjoint {
            let equations = self.per_side(&adjoint.equations.coefficients(), sides);
            let conditions = adjoint.conditions.coefficients();
            order = deepened(&self.graph, order.max(jets::order(&self.graph, &conditions)), &equations);
            found.adjoint = self.prolong(&conditions, Face::prolong_along, order, sides);
            if !face.incoming.is_empty() {
                let waves = self.waves(&face)?;

                let rows = waves.speeds.chunks(waves.count);
                found.speeds = rows.map(|row| self.prolong(row, Face::prolong_along, order, sides)).collect();
                if order > 0 {
                    found.projector = self.prolong(&waves.projector, Face::prolong_along, order, sides);
                }
                found.adjoint.extend(self.prolong(&waves.conditions, Face::prolong_along, order, sides));
                watched.push(waves.turning);
            }
            found.adjoint.extend(self.prolong(&equations, Face::prolong_in_space, order, sides));
            watched.extend(conditions);
            watched.extend(equations.iter().filter(|e| found.adjoint.contains(e)));
            order = order.max(jets::order(&self.graph, &found.adjoint));
        } else {
            order = deepened(&self.graph, order, &cell_equations);
        }
        order = order.max(jets::order(&self.graph, &face.equations));
        let (on_solution, mut on_setting): (Vec<Id>, Vec<Id>) =
            face.equations.iter().partition(|&&e| self.graph.symbols(&[e]).iter().any(|&s| self.varies(s)));
        found.primal = self.prolong(&on_solution, Face::prolong_along, order, sides);
        found.primal.extend(self.prolong(&cell_equations, Face::prolong_in_space, order, sides));
        watched.extend(cell_equations.iter().chain(&on_solution).filter(|e| found.primal.contains(e)));

        found.inequalities = face.inequalities;
        for inequality in cell.inequalities {
            let excesses = self.per_side(&[inequality.excess], sides);
            let excesses = self.exact(&excesses, sides);
            found.inequalities.extend(excesses.into_iter().map(|excess| Inequality { excess, ..inequality }));
        }
        if let Case::Zero(e) = case {
            found.primal.push(e);
        }
        if case == Case::Flat {
            let slopes = self.face.normal().to_vec().into_iter();
            on_setting.extend(
                slopes
                    .flat_map(|n| (0..self.scheme.dim).map(move |axis| (n, axis)))
                    .map(|(n, axis)| self.graph.total(n, axis)),
            );
        }
        let excesses: Vec<Id> = found.inequalities.iter().map(|inequality| inequality.excess).collect();
        let everything =
            [targets, &found.primal, &found.adjoint, &found.speeds.concat(), &found.projector, &excesses].concat();
        let geometry = self.geometry(&on_setting, &everything, place);
        found.primal.extend(geometry);
        Some((found, watched))
    }

    fn varies(&self, symbol: Symbol) -> bool {
        matches!(symbol.kind, Kind::Unknown | Kind::Field | Kind::Piecewise) && !self.is_global(symbol)
    }

    /// `equations` and those of their derivatives that hold no jet beyond `order`.
    fn prolong(&mut self, equations: &[Id], prolong: Prolong, order: usize, sides: Sides) -> Vec<Id> {
        let mut found = Vec::new();
        for &equation in equations {
            if let Some(count) = order.checked_sub(jets::order(&self.graph, &[equation])) {
                found.extend(prolong(&self.face, &mut self.graph, equation, count));
            }
        }
        let mut found = self.exact(&found, sides);
        found.retain(|&e| e != Id::ZERO);
        found
    }

    /// The equations on the shape of a face that bear on `roots`: the `declared` ones, and those of any face.
    fn geometry(&mut self, declared: &[Id], roots: &[Id], place: &Place) -> Vec<Id> {
        let highest = |graph: &Graph, roots: &[Id]| {
            graph.symbols(roots).into_iter().filter(|s| s.kind == Kind::Normal).map(Symbol::order).max()
        };
        let mut found = Vec::new();
        if *place == Place::Cells {
            return found;
        }
        let order = highest(&self.graph, &[declared, roots].concat()).unwrap_or(0);
        for &equation in declared {
            // An equation in x alone meets the normal in its first derivative.
            let count = highest(&self.graph, &[equation]).map_or(order + 1, |own| order - own);
            found.extend(self.face.prolong_along(&mut self.graph, equation, count));
        }
        let squared = self.graph.dot(self.face.normal(), self.face.normal());
        let unit_length = self.graph.sub(squared, Id::ONE);
        found.extend(self.face.prolong_in_space(&mut self.graph, unit_length, order));
        if self.scheme.dim == 1 {
            // A face of an interval is one of its ends.
            for xi in self.graph.symbols(roots).into_iter().filter(|s| s.kind == Kind::Xi && s.order() == 0) {
                let xi = self.graph.symbol(xi);
                let rest = self.graph.sub(Id::ONE, xi);
                found.push(self.graph.mul(xi, rest));
            }
        }
        self.exact(&found, Sides::One)
    }
}
