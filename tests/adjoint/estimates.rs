//! On smooth problems the estimate tends to the error, and the corrected output gains two orders.

use crate::schemes::{Broken, Continuous, Smooth, broken};
use crate::{assert_close, square};
use dualform::Result;
use dualform::prelude::*;
use std::f64::consts::PI;

fn exact(x: &[f64]) -> f64 {
    (x[0] + x[1] / 2.0).exp()
}

/// The load for `exact` with a cubic term.
fn load(c: f64) -> Field {
    Field::new(move |x| c * exact(x).powi(3) - 1.25 * exact(x))
}

/// It vanishes at the corners, which keeps the adjoint smooth.
fn weight() -> Field {
    Field::new(|x| (PI * x[0]).sin() * (PI * x[1]).sin())
}

/// The integral of the weight times a power of the solution.
fn moment(power: f64) -> f64 {
    [power, power / 2.0].map(|a| PI * (a.exp() + 1.0) / (a * a + PI * PI)).iter().product()
}

fn assert_sharp<S: Scheme>(scheme: S, shape: Shape, degree: usize, output: impl Output<S>, exact: f64) -> Result<()> {
    let errors = |cells: usize| -> Result<[f64; 2]> {
        let problem = Problem::new(scheme.clone(), &square(cells, shape), degree)?;
        let estimate = problem.estimate(&output, &problem.solve()?)?;
        assert_close(estimate.indicators.iter().sum(), estimate.error, 1e-14);
        assert!(cells < 8 || (estimate.error / (exact - estimate.output) - 1.0).abs() < 0.05, "{estimate}, {exact}");
        // Indicators that were large and cancelled would mislead the marking.
        let size: f64 = estimate.indicators.iter().map(|share| share.abs()).sum();
        assert!(size < 30.0 * estimate.error.abs() && !estimate.is_flagged(), "{size}, {estimate}");
        Ok([exact - estimate.output, exact - estimate.corrected])
    };
    let (coarse, fine) = (errors(4)?, errors(8)?);
    let [plain, corrected] = [0, 1].map(|k| (coarse[k] / fine[k]).abs().log2());
    assert!(corrected > 2.0 * degree as f64 + 1.7, "the orders are {plain} and {corrected}");
    Ok(())
}

#[test]
fn for_discontinuous_elements() -> Result<()> {
    let scheme = Broken { weight: weight(), ..broken::<2>(Field::new(exact), load(0.0)) };
    assert_sharp(scheme.clone(), Shape::Triangle, 1, Broken::MEAN, moment(1.0))?;
    assert_sharp(scheme, Shape::Quad, 2, Broken::MEAN, moment(1.0))
}

#[test]
fn for_nonlinear_problems_and_outputs() -> Result<()> {
    let scheme = |c: f64| Continuous::<2> { c, f: load(c), g: Field::new(exact), weight: weight() };
    assert_sharp(scheme(0.0), Shape::Quad, 1, Continuous::SQUARE, moment(2.0))?;
    assert_sharp(scheme(3.0), Shape::Triangle, 2, Continuous::MEAN, moment(1.0))?;
    assert_sharp(scheme(3.0), Shape::Quad, 1, Continuous::MEAN / Continuous::SQUARE, moment(1.0) / moment(2.0))?;
    let splines = Smooth::<2> { c: 1.0, f: load(1.0), g: Field::new(exact), weight: weight() };
    assert_sharp(splines, Shape::Quad, 2, Smooth::MEAN, moment(1.0))
}

scheme! {
    /// Local DG, with fixed degrees that an estimate must raise too.
    #[dim(2)]
    struct Mixed { f: Field, g: Field, weight: Field }
    unknown u: f64 in Dg(1), test v;
    #[eliminate]
    unknown q: [f64; 2] in Dg(1), test r;
    strong { cell { -div(q) == f; q == grad(u); } boundary { u == g; } }
    residual {
        cell { dot(q, grad(v)) - f * v + dot(q - grad(u), r) }
        interior { (10 / avg(h) * jump(u) - dot(avg(q), n)) * jump(v) + jump(u) * dot(avg(r), n) }
        boundary { (10 / h * (u - g) - dot(q, n)) * v + (u - g) * dot(r, n) }
    }
    functional mean { cell { weight * u } }
}

#[test]
fn for_a_mixed_scheme() -> Result<()> {
    assert_sharp(
        Mixed { f: load(0.0), g: Field::new(exact), weight: weight() },
        Shape::Triangle,
        1,
        Mixed::MEAN,
        moment(1.0),
    )
}

#[test]
fn a_reaction_converges_as_a_consistent_output_does() -> Result<()> {
    // Periodic in x, so that the wall meets no other boundary.
    let wave = |x: &[f64]| (1.0 + (2.0 * PI * x[0]).cos() / 4.0) * x[1].exp();
    let f = Field::new(move |x| wave(x).powi(3) - wave(x) + PI * PI * (2.0 * PI * x[0]).cos() * x[1].exp());
    let (scheme, flux) =
        (Continuous::<2> { c: 1.0, f, g: Field::new(wave), weight: 1.0.into() }, Continuous::U.reaction("top"));
    let error = |cells: usize| -> Result<f64> {
        let problem = Problem::new(scheme.clone(), &square(cells, Shape::Triangle).periodic("left", "right")?, 2)?;
        let u = problem.solve()?;
        let estimate = problem.estimate(flux, &u)?;
        assert_close(estimate.error / (1f64.exp() - estimate.output), 1.0, 0.1);
        assert!(estimate.indicators.iter().map(|share| share.abs()).sum::<f64>() < 30.0 * estimate.error.abs());
        assert_close(problem.adjoint(flux, &u)?.at(Continuous::U, &[0.3, 1.0])?, -1.0, 1e-12);
        Ok(1f64.exp() - estimate.output)
    };
    assert!((error(8)? / error(16)?).log2() > 3.8);
    let problem = Problem::new(broken::<2>(0.0.into(), 1.0.into()), &square(2, Shape::Quad), 1)?;
    crate::refusal(problem.output(Broken::U.reaction("top"), &problem.solve()?), &["no `essential` block"]);
    Ok(())
}

#[test]
fn a_flagged_output_says_so() -> Result<()> {
    let problem = Problem::new(broken::<2>(Field::new(exact), load(0.0)), &square(2, Shape::Quad), 1)?;
    let estimate = problem.estimate(Broken::PLAIN_FLUX + Broken::MEAN, &problem.solve()?)?;
    assert!(estimate.is_flagged() && estimate.to_string().contains("Inconsistent"));
    Ok(())
}
