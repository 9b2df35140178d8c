//! The places that are checked, and the blocks that apply at each.

use super::verdict::Place;
use crate::graph::{Graph, Id, Kind, Symbol};
use crate::model::{Name, Region, Relation, Scheme};

/// The places of a scheme, together with those that only the `regions` of an output name.
pub fn places<'a>(scheme: &'a Scheme, regions: impl Iterator<Item = &'a Region>) -> Vec<Place> {
    let mut places = vec![Place::Cells, Place::Interior];
    let mut named: Vec<Place> = scheme.parts().into_iter().map(|name| Place::Boundary(Some(name))).collect();
    for region in own_regions(scheme).chain(regions) {
        match region {
            Region::Interior(names) => named.extend(names.iter().cloned().map(Place::Interface)),
            Region::Parts { names, .. } => named.extend(names.iter().cloned().map(Some).map(Place::Boundary)),
            _ => {}
        }
    }
    named.sort_by_key(|place| matches!(place, Place::Boundary(_)));
    for place in named {
        if !places.contains(&place) {
            places.push(place);
        }
    }
    if scheme.has_rest() || scheme.parts().is_empty() {
        places.push(Place::Boundary(None));
    }
    places
}

/// Whether a block applies at a place. A part that only an output names lies in the rest of the boundary.
pub fn covers(scheme: &Scheme, region: &Region, place: &Place) -> bool {
    match (region, place) {
        (Region::Cells(_) | Region::Point(_), Place::Cells) | (Region::Boundary, Place::Boundary(_)) => true,
        (Region::Interior(names), Place::Interior) => names.is_empty(),
        (Region::Interior(names), Place::Interface(name)) => names.is_empty() || names.contains(name),
        (Region::Parts { rest, .. }, Place::Boundary(None)) => *rest,
        (Region::Parts { names, rest }, Place::Boundary(Some(name))) => {
            names.contains(name) || *rest && !scheme.parts().contains(name)
        }
        _ => false,
    }
}

fn own_regions(scheme: &Scheme) -> impl Iterator<Item = &Region> {
    let strong = scheme.strong.iter().flatten().map(|block| &block.region);
    strong.chain(scheme.residual.iter().map(|block| &block.region))
}

/// The named regions of cells. Being in one is a branch on a `Piecewise` of its own, so each is explored like any
/// other branch.
pub struct Zones {
    /// The scheme's own names, which exclude each other, and then those of outputs, which may overlap anything.
    names: Vec<Name>,
    own: usize,
    /// Whether `strong` has equations for the cells that have none of the scheme's names.
    has_rest: bool,
    /// The position after the last member of the struct.
    function: usize,
}

impl Zones {
    pub fn new(scheme: &Scheme) -> Zones {
        let mut names = Vec::new();
        let mut collect = |regions: &mut dyn Iterator<Item = &Region>| {
            for name in regions.flat_map(|region| if let Region::Cells(names) = region { &names[..] } else { &[] }) {
                if !names.contains(name) {
                    names.push(name.clone());
                }
            }
            names.len()
        };
        let own = collect(&mut own_regions(scheme));
        collect(&mut scheme.functionals.iter().flat_map(|output| &output.blocks).map(|block| &block.region));
        let everywhere = scheme.strong.iter().flatten().filter(|block| block.region == Region::Cells(Vec::new()));
        let has_rest = everywhere.flat_map(|block| &block.items).any(|fact| fact.relation == Relation::Equal);
        Zones { names, own, has_rest, function: scheme.members.len() }
    }

    /// `inside` in the cells of `region`, and `outside` in any others.
    pub fn confine(&self, graph: &mut Graph, region: &Region, inside: Id, outside: Id) -> Id {
        let Region::Cells(names) = region else { return inside };
        if names.is_empty() {
            return inside;
        }
        let mut value = outside;
        for (k, name) in self.names[..self.own].iter().enumerate().rev() {
            let here = if names.contains(name) { inside } else { outside };
            let test = graph.symbol(Symbol::new(Kind::Piecewise, self.function, k));
            value = if k + 1 == self.own && !self.has_rest { here } else { graph.select(test, here, value) };
        }
        for (k, _) in self.names.iter().enumerate().skip(self.own).filter(|(_, name)| names.contains(name)) {
            let test = graph.symbol(Symbol::new(Kind::Piecewise, self.function, k));
            value = graph.select(test, inside, value);
        }
        value
    }
}
