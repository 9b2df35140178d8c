//! Summation by parts, for schemes in `Sbp`.
//!
//! A difference operator D has no product rule, so the derivative of a product E that holds an unknown is not expanded.
//! It stands in the graph as a placeholder, until ∫ c DE = ∮ c E n - ∫ Dc E, which the operator satisfies exactly,
//! moves it onto its factor c. That must be a test function or a constant, or Dc would be such a derivative too.

use super::Lowering;
use super::content::{Holds, holds};
use super::value::Outcome;
use crate::diagnostic::{Diagnostic, Source};
use crate::graph::{Id, Kind, Node, Side, Symbol};
use crate::model::{Block, Region, Summand};

/// The products whose derivatives are held back.
pub struct Products {
    /// An unknown in `Sbp`. A placeholder is a jet of its seed, whose component is a position in `values`.
    unknown: usize,
    values: Vec<Id>,
}

impl Products {
    pub fn of(unknown: usize) -> Products {
        Products { unknown, values: Vec::new() }
    }
}

fn is_placeholder(jet: Symbol) -> bool {
    jet.kind == Kind::Seed
}

impl Lowering {
    /// `entry`, or a placeholder if it is a product that the operator must be applied to as a whole.
    pub fn hold_back(&mut self, entry: Id, source: Source) -> Outcome<Id> {
        if self.products.is_none() || self.content(&[entry]).holds & holds::UNKNOWN == 0 {
            return Ok(entry);
        }
        if self.constant_factors(entry, |jet| matches!(jet.kind, Kind::Unknown | Kind::Seed), 0, source)?.is_some() {
            return Ok(entry);
        }
        let holds_test = self.content(&[entry]).holds & holds::TEST != 0;
        let Some(products) = self.products.as_mut().filter(|p| !holds_test && p.values.len() < usize::from(u16::MAX))
        else {
            return immovable(source).fail();
        };
        let position = products.values.iter().position(|&value| value == entry).unwrap_or_else(|| {
            products.values.push(entry);
            products.values.len() - 1
        });
        Ok(self.scheme.graph.symbol(Symbol::new(Kind::Seed, products.unknown, position)))
    }

    /// The factor of each wanted jet, if `value` is affine in them and no factor holds more than constants and `allowed`.
    fn constant_factors(
        &mut self,
        value: Id,
        wanted: fn(Symbol) -> bool,
        allowed: Holds,
        source: Source,
    ) -> Outcome<Option<Vec<(Symbol, Id)>>> {
        let order = self.scheme.graph.below(&[value]);
        self.spend(self.scheme.graph.size() / 64 + 4 * order.len(), source)?;
        let graph = &mut self.scheme.graph;
        let active = graph.depending_on(&order, wanted);
        let hides_dependence =
            |&id: &Id| matches!(graph.node(id), Node::Select(a, ..) | Node::Lift(a, ..) if active[a.index()]);
        if order.iter().any(hides_dependence) {
            return Ok(None);
        }
        let factors = graph.gradient(value, wanted);
        let values: Vec<Id> = factors.iter().map(|factor| factor.1).collect();
        let allowed = allowed | holds::CONSTANT | holds::DEGREE | holds::UNSIDED;
        Ok((self.content(&values).holds & !allowed == 0).then_some(factors))
    }

    /// Moves every held derivative, in the residual and in the functionals.
    pub fn sum_by_parts(&mut self) {
        // A bare `boundary` would make the rest of the boundary a part.
        let (names, rest) = (self.scheme.parts(), self.scheme.has_rest());
        let boundary = if rest || names.is_empty() { Region::Boundary } else { Region::Parts { names, rest } };
        let residual = std::mem::take(&mut self.scheme.residual);
        self.scheme.residual = self.form_by_parts(residual, boundary);
        for k in 0..self.scheme.functionals.len() {
            let blocks = std::mem::take(&mut self.scheme.functionals[k].blocks);
            self.scheme.functionals[k].blocks = self.form_by_parts(blocks, Region::Boundary);
        }
    }

    fn form_by_parts(&mut self, mut blocks: Vec<Block<Summand>>, boundary: Region) -> Vec<Block<Summand>> {
        let mut added = Vec::new();
        for block in &mut blocks {
            let is_everywhere = block.region == Region::Cells(Vec::new());
            for term in &mut block.items {
                let Some(flux) = self.attempt(|this| this.term_by_parts(term, is_everywhere)) else { continue };
                if flux == Id::ZERO {
                    continue;
                }
                let graph = &mut self.scheme.graph;
                let [plus, minus] = [Side::Plus, Side::Minus].map(|side| graph.on_side(&[flux], side)[0]);
                for (region, value) in
                    [(Region::Interior(Vec::new()), graph.sub(plus, minus)), (boundary.clone(), flux)]
                {
                    added.push(Block { region, source: block.source, items: vec![Summand { value, ..term.clone() }] });
                }
            }
        }
        blocks.append(&mut added);
        blocks
    }

    /// Replaces a term by what remains of it in cells, and returns its flux out of each cell.
    fn term_by_parts(&mut self, term: &mut Summand, is_everywhere: bool) -> Outcome<Id> {
        let mut flux = Id::ZERO;
        while self.scheme.graph.symbols(&[term.value]).into_iter().any(is_placeholder) {
            let factors = self.constant_factors(term.value, is_placeholder, holds::TEST, term.source)?;
            let (Some(factors), Some(products), true) = (factors, &self.products, is_everywhere) else {
                return immovable(term.source).fail();
            };
            let graph = &mut self.scheme.graph;
            term.value = graph.substitute(&[term.value], |_, jet| is_placeholder(jet).then_some(Id::ZERO))[0];
            for (mut jet, factor) in factors {
                let Some(axis) = jet.derivative.iter().position(|&order| order > 0) else { continue };
                jet.derivative[axis] -= 1;
                let inner = if jet.order() == 0 { products.values[jet.component as usize] } else { graph.symbol(jet) };
                let (slope, normal) = (graph.total(factor, axis), graph.symbol(Symbol::new(Kind::Normal, 0, axis)));
                let (moved, carried) = (graph.mul(slope, inner), graph.mul(factor, inner));
                let outward = graph.mul(carried, normal);
                (term.value, flux) = (graph.sub(term.value, moved), graph.add(flux, outward));
            }
        }
        if self.scheme.graph.symbols(&[flux]).into_iter().any(is_placeholder) {
            return immovable(term.source).fail();
        }
        Ok(flux)
    }
}

fn immovable(source: Source) -> Diagnostic {
    Diagnostic::new(source, "the derivative of a product in this term cannot be moved onto the test function")
        .note("in `Sbp` it is the operator applied to the product's nodal values, with no product rule")
        .note("it can be moved in a plain `cell` block, when only a test function and constants multiply it")
        .help("write the derivatives that you mean, as in `a * dx(u, 0) + dx(a, 0) * u`")
}
