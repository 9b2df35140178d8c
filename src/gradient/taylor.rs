//! The Taylor test.

use crate::{Error, Result};

const STEPS: usize = 5;
/// A remainder that is this small beside the values is rounding, or what a solver leaves.
const ROUNDING: f64 = 1e-13;

/// Tests a derivative: with the right one, J(t) - J(0) - t J'(0) falls as t², and with a wrong one only as t.
///
/// ```
/// use dualform::TaylorTest;
///
/// assert!(TaylorTest::run(|t| Ok(f64::exp(2.0 * t)), 2.0, 0.01)?.passes());
/// assert!(!TaylorTest::run(|t| Ok(f64::exp(2.0 * t)), 2.01, 0.01)?.passes());
/// # Ok::<(), dualform::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TaylorTest {
    /// The steps t, each half of the last.
    pub steps: Vec<f64>,
    /// The size of the remainder at each.
    pub remainders: Vec<f64>,
    rounding: f64,
}

impl TaylorTest {
    /// Evaluates `output` at zero and at five steps from `first_step` down, and compares it with its `slope` at zero.
    pub fn run(mut output: impl FnMut(f64) -> Result<f64>, slope: f64, first_step: f64) -> Result<TaylorTest> {
        if !first_step.is_normal() {
            return Err(Error::Invalid(format!(
                "the first step of a Taylor test is {first_step}: give a small number"
            )));
        }
        let (value, steps) = (output(0.0)?, (0..STEPS).map(|k| first_step / f64::from(1 << k)).collect::<Vec<_>>());
        let remainders = steps.iter().map(|&t| Ok((output(t)? - value - t * slope).abs())).collect::<Result<_>>()?;
        Ok(TaylorTest { steps, remainders, rounding: ROUNDING * (value.abs() + (first_step * slope).abs()) })
    }

    /// The least order from one step to the next. There is none if the remainders are rounding, as for a linear output.
    pub fn order(&self) -> Option<f64> {
        let shown = self.remainders.windows(2).filter(|pair| pair[1] > self.rounding);
        shown.map(|pair| (pair[0] / pair[1]).log2()).reduce(f64::min)
    }

    /// Whether the order is at least 1.9, or the remainders are rounding. If not, a shorter first step may tell more.
    pub fn passes(&self) -> bool {
        self.remainders.iter().all(|remainder| remainder.is_finite()) && self.order().is_none_or(|order| order >= 1.9)
    }
}

impl std::fmt::Display for TaylorTest {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        writeln!(f, "     step  remainder")?;
        self.steps
            .iter()
            .zip(&self.remainders)
            .try_for_each(|(t, remainder)| writeln!(f, "{t:9.2e}  {remainder:9.2e}"))?;
        let order = self.order().map_or("only rounding".into(), |order| format!("order {order:.2}"));
        write!(f, "{order}: the test {}", if self.passes() { "passes" } else { "fails" })
    }
}
