//! Double-double arithmetic, good for 32 digits (Dekker, Numer. Math. 18, 1971).
//!
//! It is written out in plain operations, because even `f64::abs` is a call in an unoptimised macro.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// The unevaluated sum of two doubles, of which the second is below the last digit of the first.
#[derive(Clone, Copy, Debug)]
pub struct Wide {
    pub hi: f64,
    pub lo: f64,
}

impl Wide {
    pub const ONE: Wide = Wide { hi: 1.0, lo: 0.0 };

    /// The same number.
    #[inline(always)]
    pub const fn new(hi: f64) -> Wide {
        Wide { hi, lo: 0.0 }
    }

    /// `large + small`, where `large` has no lower an exponent.
    #[inline(always)]
    fn normalised(large: f64, small: f64) -> Wide {
        let hi = large + small;
        Wide { hi, lo: small - (hi - large) }
    }

    /// The product with a power of two, which is exact.
    pub fn scaled(self, power_of_two: f64) -> Wide {
        Wide { hi: self.hi * power_of_two, lo: self.lo * power_of_two }
    }
}

impl Add for Wide {
    type Output = Wide;

    /// The error is relative to the operands, not to the sum.
    #[inline(always)]
    fn add(self, other: Wide) -> Wide {
        let sum = self.hi + other.hi;
        let share = sum - self.hi;
        let rest = (self.hi - (sum - share)) + (other.hi - share) + (self.lo + other.lo);
        Wide::normalised(sum, rest)
    }
}

impl Neg for Wide {
    type Output = Wide;

    #[inline(always)]
    fn neg(self) -> Wide {
        Wide { hi: -self.hi, lo: -self.lo }
    }
}

impl Sub for Wide {
    type Output = Wide;

    fn sub(self, other: Wide) -> Wide {
        self + -other
    }
}

impl Mul for Wide {
    type Output = Wide;

    #[inline(always)]
    fn mul(self, other: Wide) -> Wide {
        /// 2^27 + 1 cuts a double into halves whose products are exact.
        const SPLIT: f64 = 134_217_729.0;
        let (a, b) = (SPLIT * self.hi, SPLIT * other.hi);
        let (a_high, b_high) = (a - (a - self.hi), b - (b - other.hi));
        let (a_low, b_low) = (self.hi - a_high, other.hi - b_high);
        let product = self.hi * other.hi;
        let rest = (a_high * b_high - product) + a_high * b_low + a_low * b_high + a_low * b_low;
        Wide::normalised(product, rest + (self.hi * other.lo + self.lo * other.hi))
    }
}

impl Div for Wide {
    type Output = Wide;

    fn div(self, other: Wide) -> Wide {
        let first = self.hi / other.hi;
        let remainder = self - other * Wide::new(first);
        Wide::normalised(first, remainder.hi / other.hi)
    }
}
