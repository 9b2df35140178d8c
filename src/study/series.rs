//! One quantity at one degree: its errors and orders, against an exact value or by Richardson's extrapolation.

use super::Quantity;
use crate::Verdict;

/// A difference this small beside the values themselves is rounding, and shows no order.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// The values of one quantity of a [`Study`](crate::Study) at one degree, from the coarsest mesh to the finest.
#[derive(Clone, Debug)]
pub struct Series {
    pub(super) quantity: Quantity,
    pub(super) degree: usize,
    pub(super) levels: Vec<Level>,
    values: Vec<f64>,
}

/// One problem of a study.
#[derive(Clone, Copy, Debug)]
pub(super) struct Level {
    pub cells: usize,
    pub dofs: usize,
    pub h: f64,
}

/// What a value shows together with those just before it.
#[derive(Clone, Copy, Default)]
pub(super) struct Trend {
    pub order: Option<f64>,
    limit: Option<f64>,
    /// Why there is no order, or why it is not to be trusted.
    pub note: Option<&'static str>,
}

impl Trend {
    fn none(note: &'static str) -> Trend {
        Trend { note: Some(note), ..Trend::default() }
    }
}

impl Series {
    pub(super) fn new(quantity: Quantity, degree: usize, levels: Vec<Level>, values: Vec<f64>) -> Series {
        Series { quantity, degree, levels, values }
    }

    /// The value on each mesh.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The exact value if one was given, and otherwise the limit that the three finest meshes point to.
    ///
    /// There is none if their values are not monotone or do not converge.
    pub fn limit(&self) -> Option<f64> {
        self.quantity.exact.or(self.last_trend().limit)
    }

    /// The order q in error = C h^q, from the two finest meshes, or from three if there is no exact value.
    ///
    /// Here h is the side of a cube with the mean volume of a cell. If there is no order, [`Series::note`] says why.
    pub fn order(&self) -> Option<f64> {
        self.last_trend().order
    }

    /// Why [`Series::order`] is missing or doubtful, as in "not monotone".
    pub fn note(&self) -> Option<&str> {
        self.last_trend().note
    }

    /// What the compiler found, if the quantity is an output. That of a combination is the worst of its functionals.
    pub fn verdict(&self) -> Option<Verdict> {
        self.quantity.verdict
    }

    /// The value on a mesh less the limit.
    pub(super) fn error(&self, mesh: usize) -> Option<f64> {
        Some(self.values[mesh] - self.limit()?)
    }

    fn last_trend(&self) -> Trend {
        self.trend(self.values.len() - 1)
    }

    pub(super) fn trend(&self, mesh: usize) -> Trend {
        let h: Vec<f64> = self.levels[..=mesh].iter().map(|level| level.h).collect();
        match (self.quantity.exact, &h[..], &self.values[..=mesh]) {
            (Some(exact), &[.., h0, h1], &[.., j0, j1]) => compare([h0, h1], [j0, j1], exact),
            (None, &[.., h0, h1, h2], &[.., j0, j1, j2]) => extrapolate([h0, h1, h2], [j0, j1, j2]),
            _ => Trend::default(),
        }
    }
}

fn agree(a: f64, b: f64) -> bool {
    (a - b).abs() <= ROUNDING * a.abs().max(b.abs())
}

fn compare(h: [f64; 2], values: [f64; 2], exact: f64) -> Trend {
    if values.iter().any(|&value| agree(value, exact)) {
        return Trend::none("at rounding level");
    }
    let ratio = (values[0] - exact) / (values[1] - exact);
    let note = (ratio < 0.0).then_some("the error changes sign");
    Trend { order: Some(ratio.abs().ln() / (h[0] / h[1]).ln()), limit: Some(exact), note }
}

/// Fits J + C h^q through three values, on meshes in any ratio.
fn extrapolate(h: [f64; 3], [a, b, c]: [f64; 3]) -> Trend {
    if agree(b, c) {
        return Trend { limit: Some(c), ..Trend::none("at rounding level") };
    }
    let (ratio, [first, second]) = ((a - b) / (b - c), [(h[0] / h[1]).ln(), (h[1] / h[2]).ln()]);
    if ratio < 0.0 {
        return Trend::none("not monotone");
    }
    // The ratio of the differences for an order q. It rises from first / second at q = 0, without bound.
    let model = |q: f64| (q * first).exp_m1() / -(-q * second).exp_m1();
    if ratio <= (1.0 + 1e-9) * first / second {
        return Trend::none("not converging");
    }
    let (mut low, mut high) = (0.0, ratio.ln_1p() / first);
    for _ in 0..100 {
        let middle = (low + high) / 2.0;
        *if model(middle) < ratio { &mut low } else { &mut high } = middle;
    }
    Trend { order: Some(high), limit: Some(c + (c - b) / (high * second).exp_m1()), note: None }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_law_is_recovered_on_meshes_in_any_ratio() {
        for h in [[0.4, 0.2, 0.1], [0.9, 0.8, 0.1], [0.9, 0.2, 0.19]] {
            for (order, factor) in [(0.3, 1.0), (1.0, -2.0), (4.5, 3.0)] {
                let trend = extrapolate(h, h.map(|h: f64| 7.0 + factor * h.powf(order)));
                assert!((trend.order.unwrap() - order).abs() < 1e-8 && (trend.limit.unwrap() - 7.0).abs() < 1e-8);
            }
        }
    }

    #[test]
    fn values_that_follow_no_power_law_have_no_order() {
        let outcome = |values| {
            let trend = extrapolate([0.4, 0.2, 0.1], values);
            (trend.order, trend.limit, trend.note.unwrap())
        };
        assert_eq!(outcome([1.0, 2.0, 1.9]), (None, None, "not monotone"));
        assert_eq!(outcome([1.0, 2.0, 3.0]), (None, None, "not converging"));
        assert_eq!(outcome([1.0, 1.0, 3.0]), (None, None, "not converging"));
        assert_eq!(outcome([1.0, 0.0, 0.0]), (None, Some(0.0), "at rounding level"));
    }
}
