//! The continuous adjoint, derived from the equations that the scheme tests.

use super::context::{Context, Sides, Term};
use super::form::Form;
use super::jets::{self, Auxiliary};
use super::verdict::Place;
use crate::graph::{Id, Kind, Symbol};
use crate::model::Region;

/// The continuous adjoint problem of an output, at one place. The adjoint is the jets of kind `Test`.
#[derive(Clone, Debug)]
pub struct Adjoint {
    /// The place.
    pub place: Place,
    /// The adjoint equations: the coefficient of each component of the variation is zero.
    pub equations: Form,
    /// The boundary or interface conditions: the coefficient of each normal derivative of the variation is zero, for
    /// some multipliers.
    pub conditions: Form,
    /// The primal condition of each multiplier. Multiplier k is component k of [`Auxiliary::Multiplier`].
    pub held: Vec<Id>,
}

impl Context<'_> {
    /// The cell integrand of the residual.
    pub fn cell_residual(&mut self) -> Id {
        self.integrand(&self.residual.clone(), &Place::Cells)
    }

    /// The equations N(u) that the cell terms test as h goes to zero: the coefficient of each test function.
    pub fn tested_equations(&mut self) -> Form {
        let integrand = self.cell_residual();
        let limit = self.continuous(integrand);
        self.by_parts(limit, Kind::Test).0
    }

    /// The adjoint problem of an output at a place.
    pub fn adjoint(&mut self, output: &[Term], place: &Place) -> Adjoint {
        let tested = self.tested_equations();
        let weights: Vec<Id> = tested.0.keys().map(|&jet| self.graph.symbol(jet)).collect();
        let density = self.graph.dot(&weights, &tested.coefficients());
        let (mut equations, mut flux) = self.by_parts(density, Kind::Unknown);

        let applies = |term: &&Term| matches!(term.region, Region::Cells(_)) || *place == Place::Cells;
        let source = self.integrand(&output.iter().filter(applies).cloned().collect::<Vec<_>>(), &Place::Cells);
        let source = self.continuous(source);
        let (bulk, outflow) = self.by_parts(source, Kind::Unknown);
        equations.extend(&mut self.graph, bulk);
        flux.extend(&mut self.graph, outflow);
        equations.0.retain(|&jet, _| !self.is_global(jet));

        let facts = self.facts(place);
        let mut conditions = match (place, facts.sides) {
            (Place::Boundary(_), _) => flux,
            (_, Sides::Two) => flux.on_both_sides(&mut self.graph),
            _ => return Adjoint { place: place.clone(), equations, conditions: Form::default(), held: Vec::new() },
        };
        // An equation of lower order, such as div u = 0, restricts the traces just as a boundary condition does.
        let mut constraints = self.differential_equations();
        let order = jets::order(&self.graph, &constraints);
        constraints.retain(|&e| jets::order(&self.graph, &[e]) < order);
        let held = [facts.equations, self.per_side(&constraints, facts.sides)].concat();
        let multipliers: Vec<Id> =
            (0..held.len()).map(|k| self.graph.symbol(Auxiliary::Multiplier.symbol(k))).collect();
        let (work, own) = (self.graph.dot(&multipliers, &held), self.surface_density(output, place, facts.sides));
        let density = self.graph.sub(own, work);
        let surface = Form::linearise(&mut self.graph, density, Kind::Unknown);
        conditions.extend(&mut self.graph, surface);
        conditions.0.retain(|&jet, _| !self.is_global(jet));
        let conditions = conditions.in_frame(&mut self.graph, &self.face);
        let conditions = conditions.along_face(&mut self.graph, &self.face, |_| true);
        Adjoint { place: place.clone(), equations, conditions: self.exact_form(&conditions, facts.sides), held }
    }

    /// What the output, and the equations of `Real` unknowns, add to the Lagrangian on a fixed surface. They are frozen
    /// on a second mesh, whose penalty the multipliers absorb.
    fn surface_density(&mut self, output: &[Term], place: &Place, sides: Sides) -> Id {
        if *place == Place::Interior {
            return Id::ZERO;
        }
        let (mut density, residual) = (self.integrand(output, place), self.integrand(&self.residual.clone(), place));
        let is_global = |s: &Symbol| s.kind == Kind::Test && self.is_global(*s);
        for jet in self.graph.symbols(&[residual]).into_iter().filter(is_global).collect::<Vec<_>>() {
            let (weight, equation) = (self.graph.symbol(jet), self.graph.partial(residual, jet));
            let term = self.graph.mul(weight, equation);
            density = self.graph.add(density, term);
        }
        let density = self.exact(&[density], sides)[0];
        self.on_other_mesh(density)
    }
}
