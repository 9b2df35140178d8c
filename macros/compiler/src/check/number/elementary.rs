//! The elementary functions in double-double: a series after range reduction, or a Newton step from the double.

use std::f64::consts;

use super::wide::Wide;
use crate::graph::Function;

const LN_2: Wide = Wide { hi: consts::LN_2, lo: 2.3190468138462996e-17 };
const TAU: Wide = Wide { hi: consts::TAU, lo: 2.4492935982947064e-16 };

impl Wide {
    /// The square root.
    pub fn sqrt(self) -> Wide {
        let root = Wide::new(self.hi.sqrt());
        if root.hi == 0.0 { root } else { root + Wide::new((self - root * root).hi / (2.0 * root.hi)) }
    }

    /// The exponential.
    pub fn exp(self) -> Wide {
        if self.hi.abs() > 650.0 {
            return Wide::new(self.hi.exp());
        }
        let twos = (self.hi / LN_2.hi).round();
        // Squaring e^r - 1 in place of e^r keeps the small digits.
        let small = (self - LN_2 * Wide::new(twos)).scaled(1.0 / 256.0);
        let mut excess = Wide::new(0.0);
        for k in (1..=10).rev() {
            excess = (Wide::ONE + excess) * small / Wide::new(k.into());
        }
        for _ in 0..8 {
            excess = excess * (excess + Wide::new(2.0));
        }
        (Wide::ONE + excess).scaled(twos.exp2())
    }

    /// The natural logarithm.
    pub fn ln(self) -> Wide {
        let guess = Wide::new(self.hi.ln());
        let excess = self / guess.exp() - Wide::ONE;
        guess + excess - Wide::new(excess.hi * excess.hi / 2.0)
    }

    fn sin_cos(self) -> (Wide, Wide) {
        let small = (self - TAU * Wide::new((self.hi / TAU.hi).round())).scaled(1.0 / 8.0);
        let square = small * small;
        let mut series = Wide::ONE;
        for k in (1..=12).rev() {
            series = Wide::ONE - series * square / Wide::new((2 * k * (2 * k + 1)).into());
        }
        let mut sin = small * series;
        let mut cos = (Wide::ONE - sin * sin).sqrt();
        for _ in 0..3 {
            (sin, cos) = ((sin * cos).scaled(2.0), Wide::ONE - (sin * sin).scaled(2.0));
        }
        (sin, cos)
    }

    /// The angle of the point (x, self).
    pub fn atan2(self, x: Wide) -> Wide {
        let guess = Wide::new((self.hi + 0.0).atan2(x.hi + 0.0));
        let (sin, cos) = guess.sin_cos();
        guess + (self * cos - x * sin) / (x * cos + self * sin)
    }

    /// f(self), and the slope of f there.
    pub fn call(self, f: Function) -> (Wide, f64) {
        let a = self.hi;
        let other_leg = || (Wide::ONE - self * self).sqrt();
        match f {
            Function::Exp => (self.exp(), a.exp()),
            Function::Ln => (self.ln(), 1.0 / a),
            Function::Sin => (self.sin_cos().0, a.cos()),
            Function::Cos => (self.sin_cos().1, -a.sin()),
            Function::Tan => {
                let (sin, cos) = self.sin_cos();
                (sin / cos, 1.0 / (cos.hi * cos.hi))
            }
            Function::Asin => (self.atan2(other_leg()), 1.0 / other_leg().hi),
            Function::Acos => (other_leg().atan2(self), -1.0 / other_leg().hi),
            Function::Atan => (self.atan2(Wide::ONE), 1.0 / (1.0 + a * a)),
            Function::Sinh => ((self.exp() - (-self).exp()).scaled(0.5), a.cosh()),
            Function::Cosh => ((self.exp() + (-self).exp()).scaled(0.5), a.sinh()),
            Function::Tanh => {
                let decay = self.scaled(-2.0 * a.signum()).exp();
                (((Wide::ONE - decay) / (Wide::ONE + decay)).scaled(a.signum()), a.cosh().powi(-2))
            }
            Function::Abs => (self.scaled(a.signum()), a.signum()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn functions_agree_with_doubles_and_invert_each_other_to_thirty_digits() {
        use Function::*;
        for a in [-0.93, -0.2, 0.011, 0.5, 0.77] {
            for f in [Exp, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Abs] {
                let (value, slope) = Wide::new(a).call(f);
                assert!((value.hi - f.apply(a)).abs() < 1e-15, "{f:?}({a})");
                let quotient = ((Wide::new(a) + Wide::new(1e-15)).call(f).0 - value).hi / 1e-15;
                assert!((quotient - slope).abs() < 1e-12, "slope of {f:?}({a})");
            }
            for (f, inverse) in [(Exp, Ln), (Asin, Sin), (Acos, Cos), (Atan, Tan)] {
                let back = Wide::new(a).call(f).0.call(inverse).0;
                assert!((back - Wide::new(a)).hi.abs() < 1e-30, "{inverse:?} of {f:?}({a})");
            }
        }
    }

    #[test]
    fn known_values_are_met_to_thirty_digits() {
        let e = Wide { hi: consts::E, lo: 1.4456468917292502e-16 };
        assert!((Wide::ONE.exp() - e).hi.abs() < 1e-30);
        assert!((Wide::ONE.atan2(Wide::ONE).scaled(8.0) - TAU).hi.abs() < 1e-30);
    }
}
