//! A number with a running account of its error, so that zero is judged with no tolerance of any fixed size.
//!
//! There are two sources of error. Rounding in double-double is bounded as it arises (Higham, Accuracy and Stability
//! of Numerical Algorithms, 2002, section 3.3). The scheme's own constants are only doubles, so that `3 * 0.1` is not
//! `0.3`. A bound on that would bury a small defect under large terms that cancel, constants and all. Instead each
//! constant is nudged at random, and the first-order response is carried along with its sign, so it cancels too.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::wide::Wide;
use super::{fraction, mix};
use crate::graph::Function;

/// The relative error of one operation, with room to spare.
const ROUNDING: f64 = 1e-30;
/// The largest relative nudge of a constant: some hundred units in its last place.
const NUDGE: f64 = 3e-14;

macro_rules! abs {
    ($a:expr) => {
        if $a < 0.0 { -$a } else { $a }
    };
}

/// A double-double and its error.
#[derive(Clone, Copy, Debug)]
pub struct Real {
    value: Wide,
    /// A bound on the effect of rounding.
    bound: f64,
    /// The response to each of two nudges of the constants.
    drift: (f64, f64),
}

impl Real {
    pub const ZERO: Real = Real::exact(0.0);
    pub const ONE: Real = Real::exact(1.0);

    /// A number with no error.
    pub const fn exact(value: f64) -> Real {
        Real { value: Wide::new(value), bound: 0.0, drift: (0.0, 0.0) }
    }

    /// A constant of the scheme. One that ends in many zero bits is taken to be exact. The nudge depends on the
    /// mantissa alone, since a change of sign or a factor of two does not round.
    pub fn constant(value: f64, seed: u64) -> Real {
        let mantissa = value.to_bits() << 12;
        if mantissa << 36 == 0 {
            return Real::exact(value);
        }
        let word = mix(seed, mantissa);
        let nudge = |word| value * NUDGE * (2.0 * fraction(word) - 1.0);
        Real { drift: (nudge(word), nudge(mix(seed, word))), ..Real::exact(value) }
    }

    /// The nearest double.
    #[inline(always)]
    pub fn value(self) -> f64 {
        self.value.hi
    }

    /// The absolute value of the nearest double.
    #[inline(always)]
    pub fn size(self) -> f64 {
        abs!(self.value.hi)
    }

    /// The size against which to measure a change: its own, or 1 if it is zero.
    pub fn scale(self) -> f64 {
        if self.is_zero() { 1.0 } else { self.size() }
    }

    /// The bound on the effect of rounding alone.
    pub fn bound(self) -> f64 {
        self.bound
    }

    /// The size of the terms that it was computed from.
    pub fn magnitude(self) -> f64 {
        self.size() + self.bound / ROUNDING
    }

    /// The same number with another bound.
    pub fn with_bound(self, bound: f64) -> Real {
        Real { bound, ..self }
    }

    /// How large the number could be if it were zero in exact arithmetic.
    #[inline(always)]
    pub fn noise(self) -> f64 {
        self.bound + abs!(self.drift.0) + abs!(self.drift.1)
    }

    /// Whether it cannot be told from zero. Not a number is not zero.
    #[inline(always)]
    pub fn is_zero(self) -> bool {
        abs!(self.value.hi) <= self.noise()
    }

    /// Whether it is zero and has no error.
    #[inline(always)]
    pub fn is_exactly_zero(self) -> bool {
        self.value.hi == 0.0 && self.noise() == 0.0
    }

    /// Whether it is positive beyond its error.
    #[inline(always)]
    pub fn is_positive(self) -> bool {
        self.value.hi > self.noise()
    }

    /// Whether it stands well clear of its error.
    pub fn is_significant(self) -> bool {
        self.size() > 16.0 * self.noise()
    }

    /// Whether the number and its error are finite.
    pub fn is_finite(self) -> bool {
        (self.value.hi + self.noise()).is_finite()
    }

    /// A function of this number, given its value and slope. Its own rounding is relative to `scale`.
    fn through(self, value: Wide, slope: f64, scale: f64) -> Real {
        // An infinite slope at an exact argument, as for the root of zero, does no harm.
        let slope = if self.noise() == 0.0 { 0.0 } else { slope };
        let bound = abs!(slope) * self.bound + ROUNDING * scale;
        Real { value, bound, drift: (slope * self.drift.0, slope * self.drift.1) }
    }

    /// 1 / self.
    pub fn recip(self) -> Real {
        if self.is_zero() {
            return Real::exact(f64::NAN);
        }
        let value = Wide::ONE / self.value;
        self.through(value, -value.hi * value.hi, abs!(value.hi))
    }

    /// f(self).
    pub fn call(self, f: Function) -> Real {
        let (value, slope) = self.value.call(f);
        let scale = match f {
            Function::Abs => 0.0,
            Function::Exp => value.hi * (1.0 + self.size()),
            _ => 1.0 + abs!(value.hi) + abs!(slope) * self.size(),
        };
        self.through(value, slope, 4.0 * scale)
    }

    /// The angle of the point (x, self).
    pub fn atan2(self, x: Real) -> Real {
        let squared = self.value() * self.value() + x.value() * x.value();
        let angle = self.through(self.value.atan2(x.value), x.value() / squared, 16.0);
        angle + x.through(Wide::new(0.0), -self.value() / squared, 0.0)
    }

    /// self to the power `exponent`.
    pub fn pow(self, exponent: Real) -> Real {
        let k = exponent.value();
        let halves = (2.0 * k) as i32;
        if exponent.noise() == 0.0 && halves as f64 == 2.0 * k && halves % 2 == 0 {
            return self.powi(halves / 2);
        }
        if self.is_zero() {
            return if k > 0.0 { Real::ZERO.with_bound(self.noise().powf(k)) } else { Real::exact(f64::NAN) };
        }
        if exponent.noise() == 0.0 && halves as f64 == 2.0 * k {
            let root = self.value.sqrt();
            return self.through(root, 0.5 / root.hi, root.hi).powi(halves);
        }
        (exponent * self.call(Function::Ln)).call(Function::Exp)
    }

    fn powi(self, k: i32) -> Real {
        match k {
            0 => Real::ONE,
            1 => self,
            _ if k < 0 => self.recip().powi(k.saturating_neg()),
            _ if k % 2 == 0 => (self * self).powi(k / 2),
            _ => self * self.powi(k - 1),
        }
    }
}

impl Add for Real {
    type Output = Real;

    #[inline(always)]
    fn add(self, other: Real) -> Real {
        Real {
            value: self.value + other.value,
            bound: self.bound + other.bound + ROUNDING * (abs!(self.value.hi) + abs!(other.value.hi)),
            drift: (self.drift.0 + other.drift.0, self.drift.1 + other.drift.1),
        }
    }
}

impl Neg for Real {
    type Output = Real;

    #[inline(always)]
    fn neg(self) -> Real {
        Real { value: -self.value, bound: self.bound, drift: (-self.drift.0, -self.drift.1) }
    }
}

impl Sub for Real {
    type Output = Real;

    #[inline(always)]
    fn sub(self, other: Real) -> Real {
        self + -other
    }
}

impl Mul for Real {
    type Output = Real;

    #[inline(always)]
    fn mul(self, other: Real) -> Real {
        let (a, b) = (self.value.hi, other.value.hi);
        let (size_a, size_b) = (abs!(a), abs!(b));
        Real {
            value: self.value * other.value,
            bound: (size_a + self.bound) * other.bound + size_b * (self.bound + ROUNDING * size_a),
            drift: (a * other.drift.0 + b * self.drift.0, a * other.drift.1 + b * self.drift.1),
        }
    }
}

impl Div for Real {
    type Output = Real;

    fn div(self, other: Real) -> Real {
        Mul::mul(self, other.recip())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rounding_of_constants_is_no_defect() {
        for seed in 0..100 {
            let constant = |value| Real::constant(value, seed);
            assert!((constant(0.1) * constant(3.0) - constant(0.3)).is_zero());
            assert!((constant(0.1) * constant(0.999999) - constant(0.1)).is_significant());
        }
    }

    #[test]
    fn a_tiny_term_shows_beside_large_ones_that_cancel() {
        let (modulus, u) = (Real::constant(0.4, 1), Real::exact(1.2345678));
        let sum = modulus * u + Real::constant(1e-18, 1) * u;
        assert!((sum - u * modulus).is_significant());
    }
}
