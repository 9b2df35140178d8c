//! Real polynomials in one variable.

use super::Real;

/// The coefficients, lowest first.
#[derive(Clone, Debug, Default)]
pub struct Polynomial(pub Vec<Real>);

impl Polynomial {
    /// Whether no coefficient can be told from zero.
    pub fn is_zero(&self) -> bool {
        self.0.iter().all(|c| c.is_zero())
    }

    /// The degree, which is 0 for the zero polynomial.
    pub fn degree(&self) -> usize {
        self.0.iter().rposition(|c| !c.is_zero()).unwrap_or(0)
    }

    /// Adds another polynomial.
    pub fn add(&mut self, other: &Polynomial) {
        self.0.resize(self.0.len().max(other.0.len()), Real::ZERO);
        self.0.iter_mut().zip(&other.0).for_each(|(a, &b)| *a = *a + b);
    }

    /// The product with another polynomial.
    pub fn times(&self, other: &Polynomial) -> Polynomial {
        let mut product = vec![Real::ZERO; (self.0.len() + other.0.len()).saturating_sub(1)];
        for (i, &a) in self.0.iter().enumerate() {
            for (j, &b) in other.0.iter().enumerate() {
                product[i + j] = product[i + j] + a * b;
            }
        }
        Polynomial(product)
    }

    /// The number of roots that are not real, with their multiplicities.
    ///
    /// Sturm's chain counts the distinct real roots and ends in a polynomial that has each multiple root once less.
    pub fn nonreal_roots(&self) -> usize {
        let (mut rest, mut real) = (self.trimmed(), 0);
        while rest.degree() > 0 {
            let slopes = rest.0.iter().enumerate().skip(1).map(|(k, &c)| Real::exact(k as f64) * c);
            let mut next = Polynomial(slopes.collect());
            while !next.is_zero() {
                // A pair of neighbours changes sign at one end of the line only if their degrees differ in parity.
                if (rest.degree() - next.degree()) % 2 == 1 {
                    real += if rest.leading().is_positive() == next.leading().is_positive() { 1 } else { -1 };
                }
                (next, rest) = (rest.negated_remainder(&next), next);
            }
        }
        self.degree().saturating_sub(usize::try_from(real).unwrap_or(0))
    }

    fn trimmed(&self) -> Polynomial {
        Polynomial(self.0.iter().take(self.degree() + 1).copied().collect())
    }

    fn leading(&self) -> Real {
        self.0[self.degree()]
    }

    fn negated_remainder(mut self, divisor: &Polynomial) -> Polynomial {
        let degree = divisor.degree();
        while self.0.len() > degree {
            let top = self.0.len() - 1;
            let factor = self.0[top] / divisor.leading();
            self.0[top - degree..].iter_mut().zip(&divisor.0).for_each(|(a, &b)| *a = *a - factor * b);
            self.0.pop();
        }
        Polynomial(self.0.into_iter().map(|c| -c).collect()).trimmed()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn multiple_roots_count_in_full() {
        let polynomial =
            |coefficients: &[f64]| Polynomial(coefficients.iter().map(|&c| Real::constant(c, 3)).collect());
        let (elliptic, hyperbolic) = (polynomial(&[1e-12, 0.0, 0.7]), polynomial(&[0.3, -1.1]));
        let product = elliptic.times(&elliptic).times(&hyperbolic).times(&hyperbolic).times(&polynomial(&[1.0, 1.0]));
        assert_eq!((product.degree(), product.nonreal_roots()), (7, 4));
        assert_eq!(polynomial(&[-1.0, 0.0, 1.0]).nonreal_roots(), 0);
    }
}
