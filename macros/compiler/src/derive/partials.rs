//! The partial derivatives of an integrand with respect to its data and its geometry, in one reverse sweep.

use crate::graph::{Graph, Id, Kind, Side, Symbol};
use crate::model::Region;
use std::collections::BTreeMap;

/// An integrand with all that its gradients need.
#[derive(Clone, Debug)]
pub struct Partials {
    /// The derivative with respect to each symbol that data or the mesh can change.
    pub slopes: Vec<(Symbol, Id)>,
    /// The integrand itself, which is the derivative with respect to the measure.
    pub value: Id,
}

impl Partials {
    /// Those of `value` on a region. Lifts are the unknown at position `lifted`, and their slopes give those of the seed.
    pub(super) fn new(graph: &mut Graph, value: Id, region: &Region, lifted: usize) -> Partials {
        let changes = |symbol: Symbol| match symbol.kind {
            Kind::Unknown if usize::from(symbol.function) == lifted => true,
            Kind::Unknown | Kind::Seed | Kind::Xi => symbol.order() > 0,
            kind => kind != Kind::Degree,
        };
        let mut slopes: BTreeMap<Symbol, Id> = graph.gradient(value, changes).into_iter().collect();
        if let Region::Point(coordinates) = region {
            // The point follows its constants, and stays behind when the mesh moves.
            for (axis, &coordinate) in coordinates.iter().enumerate() {
                let along = graph.total(value, axis);
                let along = graph.on_side(&[along], Side::Plus)[0];
                let (minus_one, mut moves) = (graph.constant(-1.0), graph.gradient(coordinate, changes));
                moves.push((Symbol::new(Kind::X, 0, axis), minus_one));
                for (symbol, rate) in moves {
                    let (slope, change) = (slopes.entry(symbol).or_insert(Id::ZERO), graph.mul(rate, along));
                    *slope = graph.add(*slope, change);
                }
            }
        }
        Partials { slopes: slopes.into_iter().filter(|slope| slope.1 != Id::ZERO).collect(), value }
    }

    /// The results of its kernel.
    pub fn results(&self) -> Vec<Id> {
        self.slopes.iter().map(|slope| slope.1).chain([self.value]).collect()
    }
}
