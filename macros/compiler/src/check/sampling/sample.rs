//! A value for every jet at one point.

use crate::check::jets;
use crate::check::number::{Real, fraction, mix};
use crate::graph::{Id, Kind, Symbol};

/// A side of a branch: its test without a sign, and whether that is positive.
pub type Branch = (Id, bool);

/// A value for every symbol, drawn from a fixed seed unless one has been set.
#[derive(Clone, Debug)]
pub struct Sample {
    dim: usize,
    seed: u64,
    /// How many powers of ten the sizes of the draws may stray from 1.
    spread: f64,
    /// The values that have been set or read, sorted by the key of their symbol.
    values: Vec<(u64, Real)>,
    /// Branches that are taken whatever their test says.
    pub(super) forced: Vec<Branch>,
}

impl Sample {
    /// The sample with this number. Numbers 2k and 2k + 1 have opposite signs throughout.
    pub(super) fn new(dim: usize, seed: u64, spread: f64) -> Sample {
        Sample { dim, seed, spread, values: Vec::new(), forced: Vec::new() }
    }

    pub(super) fn seed(&self) -> u64 {
        self.seed
    }

    /// The value of a symbol.
    pub(super) fn get(&mut self, symbol: Symbol) -> Real {
        match self.find(key(symbol)) {
            Ok(at) => self.values[at].1,
            Err(at) => {
                let value = self.draw(symbol, self.seed);
                self.values.insert(at, (key(symbol), value));
                value
            }
        }
    }

    pub(super) fn set(&mut self, symbol: Symbol, value: Real) {
        match self.find(key(symbol)) {
            Ok(at) => self.values[at].1 = value,
            Err(at) => self.values.insert(at, (key(symbol), value)),
        }
    }

    /// Draws a symbol afresh. The components of the normal go together.
    pub(super) fn redraw(&mut self, symbol: Symbol, round: u64) {
        let seed = mix(self.seed, round);
        let components =
            if is_unit_normal(symbol) { 0..self.dim as u16 } else { symbol.component..symbol.component + 1 };
        for component in components {
            let symbol = Symbol { component, ..symbol };
            self.set(symbol, self.draw(symbol, seed));
        }
    }

    /// A sample on the same `branches` that shows how large terms are: it has no errors, and draws in place of zeros.
    pub(super) fn without_zeros(&self, branches: Vec<Branch>) -> Sample {
        let values = self.values.iter().filter(|entry| !entry.1.is_zero());
        let values = values.map(|&(key, value)| (key, Real::exact(value.value()))).collect();
        Sample { values, forced: [self.forced.clone(), branches].concat(), ..*self }
    }

    /// The same point on a mesh that is finer by `factor`.
    pub(in crate::check) fn refined(&self, symbols: &[Symbol], factor: f64) -> Sample {
        let mut sample = self.clone();
        for &symbol in symbols {
            let value = sample.get(symbol) * Real::exact(factor.powi(-jets::power_of_h(symbol, self.dim)));
            sample.set(symbol, value);
        }
        sample
    }

    fn draw(&self, symbol: Symbol, seed: u64) -> Real {
        let sign = |symbol| if (mix(seed >> 1, !key(symbol)) ^ seed) & 1 == 0 { 1.0 } else { -1.0 };
        let uniform = |symbol| fraction(mix(seed, key(symbol)));
        if is_unit_normal(symbol) {
            let length = (0..self.dim as u16).map(|component| uniform(Symbol { component, ..symbol }).powi(2));
            return Real::exact(sign(symbol) * uniform(symbol) / length.sum::<f64>().sqrt());
        }
        let scale = 10f64.powf(self.spread * (2.0 * fraction(mix(!seed, key(symbol))) - 1.0));
        let size = (0.3 + 1.7 * uniform(symbol)) * scale;
        Real::exact(match jets::range(symbol) {
            _ if symbol.kind == Kind::Degree => 1.0 + 3.0 * uniform(symbol),
            (0.0, 1.0) => uniform(symbol),
            (0.0, _) => size,
            _ => sign(symbol) * size,
        })
    }

    /// A binary search, which the one in the standard library does slowly when unoptimised.
    fn find(&self, key: u64) -> Result<usize, usize> {
        let values = self.values.as_slice();
        let (mut low, mut high) = (0, values.len());
        while low < high {
            let middle = (low + high) >> 1;
            if values[middle].0 < key {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        if low < values.len() && values[low].0 == key { Ok(low) } else { Err(low) }
    }
}

/// Whether a symbol is a component of the normal itself.
pub(super) fn is_unit_normal(symbol: Symbol) -> bool {
    matches!(symbol, Symbol { kind: Kind::Normal, derivative: [0, 0, 0], .. })
}

#[inline(always)]
fn key(symbol: Symbol) -> u64 {
    let side = match symbol.side {
        None => 0,
        Some(side) => side as u64 + 1,
    };
    let [a, b, c] = symbol.derivative;
    let name = (symbol.kind as u64) << 34 | (symbol.function as u64) << 18 | (symbol.component as u64) << 2 | side;
    name << 24 | (a as u64) << 16 | (b as u64) << 8 | c as u64
}
