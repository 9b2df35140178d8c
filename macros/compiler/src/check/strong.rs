//! What the strong form says at each place.

use super::context::{Context, Sides};
use super::jets;
use super::places::covers;
use super::sampling::Inequality;
use super::verdict::Place;
use crate::graph::{Id, Kind, Side, Symbol};
use crate::model::{Essential, Family, Relation};

/// The statements that hold at one place, at an exact solution.
#[derive(Clone, Debug)]
pub struct Facts {
    pub sides: Sides,
    /// What is zero.
    pub equations: Vec<Id>,
    /// The positions in `equations` of those that hold only the incoming waves.
    pub incoming: Vec<usize>,
    pub inequalities: Vec<Inequality>,
}

impl Context<'_> {
    /// The facts of a place. Those of a face leave out the ones that hold in the cells beside it.
    pub fn facts(&mut self, place: &Place) -> Facts {
        let scheme = self.scheme;
        let mut facts = Facts { sides: Sides::One, equations: vec![], incoming: vec![], inequalities: vec![] };
        for block in scheme.strong.iter().flatten().filter(|block| covers(scheme, &block.region, place)) {
            for fact in &block.items {
                for (&left, &right) in fact.left.iter().zip(&fact.right) {
                    let excess = self.graph.sub(left, right);
                    if fact.relation == Relation::Equal {
                        facts.incoming.extend(fact.incoming.then_some(facts.equations.len()));
                        let excess = self.pointwise(excess);
                        facts.equations.push(self.zones.confine(&mut self.graph, &block.region, excess, Id::ZERO));
                    } else {
                        let excess = self.zones.confine(&mut self.graph, &block.region, excess, Id::ONE);
                        facts.inequalities.push(Inequality { excess, strict: fact.relation == Relation::Greater });
                    }
                }
            }
        }
        let is_declared = facts.equations.iter().any(|&e| jets::holds(&self.graph, e, Kind::Unknown));
        if matches!(place, Place::Interface(_)) || *place == Place::Interior && is_declared {
            facts.sides = Sides::Two;
            for condition in self.smoothness(is_declared) {
                if !facts.equations.contains(&condition) {
                    facts.equations.push(condition);
                }
            }
        }
        facts.equations = self.exact(&facts.equations, facts.sides);
        for inequality in &mut facts.inequalities {
            inequality.excess = self.exact(&[inequality.excess], facts.sides)[0];
        }
        facts
    }

    /// The jumps that go without saying at an interface. If no conditions are declared, they are those of a smooth
    /// solution. Otherwise they are those of the continuous unknowns whose gradient the residual takes.
    fn smoothness(&mut self, is_declared: bool) -> Vec<Id> {
        let roots = if is_declared { vec![self.cell_residual()] } else { self.tested_equations().coefficients() };
        let present = self.graph.symbols(&roots);
        let mut jumps = Vec::new();
        for (function, unknown) in self.scheme.unknowns.iter().enumerate() {
            let own = present.iter().filter(|s| s.kind == Kind::Unknown && usize::from(s.function) == function);
            let order = own.map(|s| s.order()).max().unwrap_or(0);
            let count = match unknown.family {
                _ if !is_declared => order,
                Family::Cg | Family::Spline(_) => order.min(1),
                _ => 0,
            };
            for component in 0..unknown.components() {
                let mut e = self.graph.symbol(Symbol::new(Kind::Unknown, function, component));
                for _ in 0..count {
                    let [plus, minus] = [Side::Plus, Side::Minus].map(|side| self.graph.on_side(&[e], side)[0]);
                    jumps.push(self.graph.sub(plus, minus));
                    e = self.face.derivative(&mut self.graph, e, 0);
                }
            }
        }
        jumps
    }

    /// The cell equations that hold an unknown.
    pub fn differential_equations(&mut self) -> Vec<Id> {
        let mut equations = self.facts(&Place::Cells).equations;
        equations.retain(|&e| jets::holds(&self.graph, e, Kind::Unknown));
        equations
    }

    /// The traces that `essential` blocks fix at a place.
    pub fn essential(&self, place: &Place) -> Vec<Essential> {
        let blocks = self.scheme.essential.iter().filter(|block| covers(self.scheme, &block.region, place));
        blocks.flat_map(|block| block.items.iter().copied()).collect()
    }
}
