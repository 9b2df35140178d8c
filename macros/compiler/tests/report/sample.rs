//! Arbitrary jets at a point of a face, and a little linear algebra.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use dualform_compiler::graph::{Graph, Id, Kind, Symbol};

/// A number between 0 and 1 that depends on `key` alone.
pub fn arbitrary(key: impl Hash) -> f64 {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    hasher.finish() as f64 / u64::MAX as f64
}

/// A value for every jet.
pub struct Sample {
    seed: u32,
    /// The values that are not arbitrary.
    pub set: BTreeMap<Symbol, f64>,
}

impl Sample {
    /// A point of a sphere, or else of a plane normal to the first axis.
    pub fn new(seed: u32, dim: usize, is_flat: bool) -> Sample {
        const HIGHEST_ORDER: usize = 4;
        let mut graph = Graph::new();
        let mut radius: Vec<Id> = (0..dim).map(|axis| graph.symbol(Symbol::new(Kind::X, 0, axis))).collect();
        if is_flat {
            radius[1..].fill(Id::ZERO);
        }
        let squared = graph.dot(&radius, &radius);
        let length = graph.powf(squared, 0.5);
        let normal = |axis| (Symbol::new(Kind::Normal, 0, axis), graph.div(radius[axis], length));
        let mut jets: BTreeMap<Symbol, Id> = (0..dim).map(normal).collect();
        for _ in 0..HIGHEST_ORDER {
            for (jet, value) in jets.clone() {
                jets.extend((0..dim).map(|axis| (jet.differentiated(axis), graph.total(value, axis))));
            }
        }
        let coordinate = |x: Symbol| (0.5 + arbitrary((seed, x))).copysign(arbitrary((x, seed)) - 0.5);
        let values = graph.evaluate(&jets.values().copied().collect::<Vec<_>>(), coordinate);
        Sample { seed, set: jets.into_keys().zip(values).collect() }
    }

    pub fn value(&self, jet: Symbol) -> f64 {
        self.set.get(&jet).copied().unwrap_or_else(|| 0.2 + 1.3 * arbitrary((self.seed, jet)))
    }
}

pub fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-9 * (1.0 + a.abs() + b.abs())
}

/// The equation Σ a x + b = 0, as the a of each jet x, and b.
pub type Row = (BTreeMap<Symbol, f64>, f64);

/// The solution of `rows` that is nearest to `start`, if they have one. It is found by Gram-Schmidt.
pub fn nearest_solution(rows: &[Row], start: impl Fn(Symbol) -> f64) -> Option<BTreeMap<Symbol, f64>> {
    let start: BTreeMap<Symbol, f64> = rows.iter().flat_map(|row| row.0.keys()).map(|&jet| (jet, start(jet))).collect();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (mut x, mut basis): (Vec<f64>, Vec<Vec<f64>>) = (start.values().copied().collect(), Vec::new());
    for (coefficients, constant) in rows {
        let row: Vec<f64> = start.keys().map(|jet| coefficients.get(jet).copied().unwrap_or(0.0)).collect();
        let (mut fresh, excess) = (row.clone(), dot(&row, &x) + constant);
        for earlier in basis.iter().chain(&basis) {
            let overlap = dot(&fresh, earlier);
            fresh.iter_mut().zip(earlier).for_each(|(a, b)| *a -= overlap * b);
        }
        let (length, scale) = (dot(&fresh, &fresh).sqrt(), 1.0 + dot(&row, &row).sqrt());
        if length > 1e-9 * scale {
            fresh.iter_mut().for_each(|a| *a /= length);
            x.iter_mut().zip(&fresh).for_each(|(x, a)| *x -= excess / length * a);
            basis.push(fresh);
        } else if excess.is_nan() || excess.abs() > 1e-7 * scale * (1.0 + dot(&x, &x).sqrt()) {
            return None;
        }
    }
    Some(start.into_keys().zip(x).collect())
}
