//! Outputs: the functionals of a scheme, and smooth functions of them.

use crate::{Functional, Verdict};
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

/// A quantity of interest: a smooth function of some functionals of the scheme `S`.
///
/// Every [`Functional`] is one, and arithmetic on functionals and numbers gives a [`Combination`], so that
/// `problem.adjoint(Wing::LIFT / Wing::DRAG, &u)` works as it stands. Implement the trait for any other function. Its
/// derivative and adjoint follow by the chain rule, and it is dual consistent if its functionals are.
///
/// ```
/// use dualform::{Functional, Output};
///
/// /// The length of a force, from its two components.
/// struct Magnitude<S>([Functional<S>; 2]);
///
/// impl<S> Output<S> for Magnitude<S> {
///     fn functionals(&self) -> Vec<Functional<S>> {
///         self.0.to_vec()
///     }
///
///     fn combine(&self, force: &[f64]) -> f64 {
///         force[0].hypot(force[1])
///     }
///
///     fn slopes(&self, force: &[f64]) -> Vec<f64> {
///         force.iter().map(|component| component / self.combine(force)).collect()
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an output of the scheme `{S}`",
    note = "the block `functional flux` of a scheme `S` is the output `S::FLUX`"
)]
pub trait Output<S> {
    /// The functionals that it depends on.
    fn functionals(&self) -> Vec<Functional<S>>;

    /// Its value, from the values of those functionals.
    fn combine(&self, values: &[f64]) -> f64;

    /// The derivative of [`Output::combine`] with respect to each of the values.
    fn slopes(&self, values: &[f64]) -> Vec<f64>;
}

/// A function of functionals is as good as the worst of them.
pub(crate) fn worst_verdict<S>(output: &impl Output<S>) -> Option<Verdict> {
    let rank = |verdict: &Verdict| {
        [Verdict::Consistent, Verdict::Asymptotic].iter().take_while(|good| *good != verdict).count()
    };
    output.functionals().iter().map(|functional| functional.verdict()).max_by_key(rank)
}

impl<S> Output<S> for Functional<S> {
    fn functionals(&self) -> Vec<Functional<S>> {
        vec![*self]
    }

    fn combine(&self, values: &[f64]) -> f64 {
        values[0]
    }

    fn slopes(&self, _: &[f64]) -> Vec<f64> {
        vec![1.0]
    }
}

impl<S, O: Output<S> + ?Sized> Output<S> for &O {
    fn functionals(&self) -> Vec<Functional<S>> {
        O::functionals(self)
    }

    fn combine(&self, values: &[f64]) -> f64 {
        O::combine(self, values)
    }

    fn slopes(&self, values: &[f64]) -> Vec<f64> {
        O::slopes(self, values)
    }
}

/// An [`Output`] made from functionals and numbers with `+`, `-`, `*` and `/`.
pub struct Combination<S> {
    /// The functionals in the formula, from left to right.
    functionals: Vec<Functional<S>>,
    formula: Arc<Formula>,
}

/// The value of `a op b`, and its derivatives with respect to `a` and `b`.
type Operation = fn(f64, f64) -> [f64; 3];

enum Formula {
    Number(f64),
    Functional,
    Binary { operation: Operation, left: Arc<Formula>, right: Arc<Formula> },
}

impl Formula {
    /// The value, and the slope for each functional. It takes their values from the front of `values`.
    fn evaluate(&self, values: &mut &[f64]) -> (f64, Vec<f64>) {
        match self {
            Formula::Number(number) => (*number, Vec::new()),
            Formula::Functional => (*values.split_off_first().expect("each functional has a value"), vec![1.0]),
            Formula::Binary { operation, left, right } => {
                let ((a, left), (b, right)) = (left.evaluate(values), right.evaluate(values));
                let [value, by_a, by_b] = operation(a, b);
                (value, left.iter().map(|slope| by_a * slope).chain(right.iter().map(|slope| by_b * slope)).collect())
            }
        }
    }
}

impl<S> Combination<S> {
    fn join(mut self, operation: Operation, right: Combination<S>) -> Self {
        self.functionals.extend(right.functionals);
        self.formula = Arc::new(Formula::Binary { operation, left: self.formula, right: right.formula });
        self
    }
}

impl<S> Output<S> for Combination<S> {
    fn functionals(&self) -> Vec<Functional<S>> {
        self.functionals.clone()
    }

    fn combine(&self, mut values: &[f64]) -> f64 {
        self.formula.evaluate(&mut values).0
    }

    fn slopes(&self, mut values: &[f64]) -> Vec<f64> {
        self.formula.evaluate(&mut values).1
    }
}

impl<S> From<Functional<S>> for Combination<S> {
    fn from(functional: Functional<S>) -> Self {
        Combination { functionals: vec![functional], formula: Arc::new(Formula::Functional) }
    }
}

impl<S> From<f64> for Combination<S> {
    fn from(number: f64) -> Self {
        Combination { functionals: Vec::new(), formula: Arc::new(Formula::Number(number)) }
    }
}

impl<S> Clone for Combination<S> {
    fn clone(&self) -> Self {
        Combination { functionals: self.functionals.clone(), formula: self.formula.clone() }
    }
}

impl<S> std::fmt::Debug for Combination<S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Combination").field(&self.functionals).finish()
    }
}

macro_rules! arithmetic {
    ($Operand:ident) => {
        arithmetic!($Operand, Add, add, |a, b| [a + b, 1.0, 1.0]);
        arithmetic!($Operand, Sub, sub, |a, b| [a - b, 1.0, -1.0]);
        arithmetic!($Operand, Mul, mul, |a, b| [a * b, b, a]);
        arithmetic!($Operand, Div, div, |a, b| [a / b, 1.0 / b, -a / b / b]);

        impl<S> Neg for $Operand<S> {
            type Output = Combination<S>;

            fn neg(self) -> Combination<S> {
                self * -1.0
            }
        }
    };
    ($Operand:ident, $Trait:ident, $method:ident, $operation:expr) => {
        impl<S, Right: Into<Combination<S>>> $Trait<Right> for $Operand<S> {
            type Output = Combination<S>;

            fn $method(self, right: Right) -> Combination<S> {
                const OPERATION: Operation = $operation;
                Combination::from(self).join(OPERATION, right.into())
            }
        }

        impl<S> $Trait<$Operand<S>> for f64 {
            type Output = Combination<S>;

            fn $method(self, right: $Operand<S>) -> Combination<S> {
                Combination::from(self).$method(right)
            }
        }
    };
}

arithmetic!(Functional);
arithmetic!(Combination);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Verdict;
    use crate::scheme::private::functional;

    #[test]
    fn arithmetic_follows_the_chain_rule() {
        let [a, b] = [0, 1].map(|index| functional::<()>(index, "", Verdict::Consistent));
        let output = 1.0 - -(a * a + 3.0) / (2.0 * b);
        assert_eq!(
            output.functionals().iter().map(|functional| functional.quantity).collect::<Vec<_>>(),
            [a, a, b].map(|f| f.quantity)
        );
        assert_eq!(output.combine(&[3.0, 3.0, 2.0]), 4.0);
        assert_eq!(output.slopes(&[3.0, 3.0, 2.0]), [0.75, 0.75, -1.5]);
    }
}
