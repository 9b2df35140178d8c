//! The `side_dependent` lint: terms that change when plus and minus swap, and `n` with them.
//!
//! It compares values at random jets, which sees through any way of writing a symmetric flux. Named faces
//! have sides of their own, so there such a term only obliges the mesh to keep to one plus side.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::Lowering;
use crate::diagnostic::{Diagnostic, Source};
use crate::graph::{Id, Kind, Node, Side, Symbol};
use crate::model::{Block, Level, Lint, Lints, Region, Scheme, Summand};

const SAMPLES: usize = 8;

/// The change in a term at each sample, and the size of the numbers that rounding acted on there.
#[derive(Clone, Copy, Default)]
struct Change([(f64, f64); SAMPLES]);

impl Change {
    fn plus(mut self, other: &Change) -> Change {
        for (sum, term) in self.0.iter_mut().zip(other.0) {
            *sum = (sum.0 + term.0, sum.1 + term.1);
        }
        self
    }

    fn is_zero(&self) -> bool {
        !self.0.iter().any(|(change, size)| change.abs() > 1e-11 * size)
    }
}

impl Lowering {
    /// Warns of the terms of one form that depend on the numbering of the mesh. `lints` has an entry for each block.
    pub fn warn_of_sides(&mut self, blocks: &[Block<Summand>], lints: &[&Lints], section: &Lints) {
        let interior = blocks.iter().zip(lints).filter(|(block, _)| matches!(block.region, Region::Interior(_)));
        let terms: Vec<_> =
            interior.flat_map(|(block, lints)| block.items.iter().map(move |term| (block, *lints, term))).collect();
        let roots: Vec<Id> = terms.iter().map(|term| term.2.value).collect();
        let regions: Vec<&Region> = terms.iter().map(|term| &term.0.region).collect();
        let levels: Vec<_> = lints.iter().chain([&section]).filter_map(|lints| setting(lints)).collect();
        self.unmet.extend(levels.iter().filter(|setting| setting.0 == Level::Expect).map(|setting| setting.1));
        // A term that failed to lower may have been the partner of one that is left.
        if roots.is_empty() || !self.errors.is_empty() {
            return;
        }
        let mut changes = changes(&self.scheme, &roots);
        let of_struct = setting(&self.scheme.lints);
        let level = |lints| setting(lints).or(setting(section)).or(of_struct);
        for (block, lints) in blocks.iter().zip(lints) {
            let Region::Interior(names) = &block.region else { continue };
            let here = changes.iter().zip(&regions).filter(|(_, region)| **region == &block.region);
            let is_symmetric = here.fold(Change::default(), |sum, (change, _)| sum.plus(change)).is_zero();
            if !is_symmetric && !matches!(level(lints), Some((Level::Allow, _))) {
                let new: Vec<_> = names.iter().filter(|name| !self.scheme.sided.contains(name)).cloned().collect();
                self.scheme.sided.extend(new);
            }
        }
        for (change, region) in changes.iter_mut().zip(&regions) {
            if matches!(region, Region::Interior(names) if !names.is_empty()) {
                *change = Change::default();
            }
        }
        for k in guilty(&changes, &regions) {
            let (_, lints, term) = terms[k];
            let finding =
                Diagnostic::new(term.source, format!("{} changes when plus and minus swap", term.term.quoted()))
                    .note("`n` and `jump` both change sign then, so the result depends on how the mesh is numbered")
                    .help("pair each `n` with a `jump`, or accept it with `#[allow(side_dependent)]`");
            match level(lints) {
                None | Some((Level::Warn, _)) => self.warnings.push(finding),
                Some((Level::Deny, _)) => self.errors.push(finding),
                Some((Level::Expect, source)) => self.unmet.retain(|unmet| !unmet.starts_with(source)),
                Some((Level::Allow, _)) => {}
            }
        }
    }
}

/// The last level that `lints` sets for this lint, and its place.
pub fn setting(lints: &Lints) -> Option<(Level, Source)> {
    lints.0.iter().rev().find(|setting| setting.0 == Lint::SideDependent).map(|setting| (setting.1, setting.2))
}

/// The terms whose change is cancelled neither by one other term nor by all the others in their region.
fn guilty(changes: &[Change], regions: &[&Region]) -> Vec<usize> {
    /// The most terms that wait for a partner, which bounds the search.
    const MOST: usize = 64;
    let mut unpaired: Vec<usize> = Vec::new();
    for k in (0..changes.len()).filter(|&k| !changes[k].is_zero()) {
        let cancels = |&j: &usize| regions[j] == regions[k] && changes[j].plus(&changes[k]).is_zero();
        match unpaired.iter().take(MOST).position(cancels) {
            Some(partner) => drop(unpaired.remove(partner)),
            None => unpaired.push(k),
        }
    }
    let remains = |&k: &usize| {
        let others = unpaired.iter().filter(|&&j| regions[j] == regions[k]);
        !others.fold(Change::default(), |sum, &j| sum.plus(&changes[j])).is_zero()
    };
    unpaired.iter().copied().take(MOST).filter(remains).collect()
}

fn changes(scheme: &Scheme, roots: &[Id]) -> Vec<Change> {
    let order = scheme.graph.below(roots);
    let (mut values, mut sizes) = (vec![0.0; scheme.graph.size()], vec![0.0; scheme.graph.size()]);
    let mut changes = vec![Change::default(); roots.len()];
    for sample in 0..SAMPLES {
        for is_swapped in [false, true] {
            Sample { scheme, number: sample, is_swapped }.evaluate(&order, &mut values, &mut sizes);
            for (change, root) in changes.iter_mut().zip(roots) {
                change.0[sample].0 += if is_swapped { -values[root.index()] } else { values[root.index()] };
                change.0[sample].1 += sizes[root.index()];
            }
        }
    }
    changes
}

/// Random values for all jets on a face, seen from one side or the other.
struct Sample<'a> {
    scheme: &'a Scheme,
    number: usize,
    is_swapped: bool,
}

impl Sample<'_> {
    fn evaluate(&self, order: &[Id], values: &mut [f64], sizes: &mut [f64]) {
        for &id in order {
            let node = self.scheme.graph.node(id);
            let value = match node {
                Node::Symbol(jet) => self.jet(jet),
                Node::Lift(a, side, derivative) => values[a.index()] * self.random((self.side(side), derivative)),
                _ => node.apply(values),
            };
            // Outside its domain an operation is replaced by another function of its operands, which keeps a symmetry.
            let ([a, b, _], _) = node.operands();
            let (a, b) = (a.index(), b.index());
            let value = if value.is_nan() { (values[a] + 2.0 * values[b]).sin() } else { value };
            values[id.index()] = value;
            sizes[id.index()] = match node {
                Node::Add(..) => sizes[a] + sizes[b],
                Node::Mul(..) => sizes[a] * sizes[b],
                Node::Neg(_) | Node::Lift(..) | Node::Call(..) => sizes[a].max(value.abs()),
                Node::Select(_, a, b) => sizes[a.index()].max(sizes[b.index()]),
                _ => value.abs(),
            };
        }
    }

    fn jet(&self, jet: Symbol) -> f64 {
        let side = if self.scheme.is_single_valued(jet) { None } else { self.side(jet.side) };
        let value = self.random(Symbol { side, ..jet });
        if jet.kind != Kind::Normal {
            return value;
        }
        let component = |axis| self.random(Symbol::new(Kind::Normal, 0, axis));
        let length = (0..self.scheme.dim).map(|axis| component(axis).powi(2)).sum::<f64>().sqrt();
        value / if self.is_swapped { -length } else { length }
    }

    fn side(&self, side: Option<Side>) -> Option<Side> {
        if self.is_swapped { side.map(Side::opposite) } else { side }
    }

    /// A number between -2 and 2 that depends on the key and the sample alone.
    fn random(&self, key: impl Hash) -> f64 {
        let mut hasher = DefaultHasher::new();
        (self.number, key).hash(&mut hasher);
        hasher.finish() as i64 as f64 / (1u64 << 62) as f64
    }
}
