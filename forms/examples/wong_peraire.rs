//! The bounds of Wong and Peraire (2003): their two tables, and the nozzle.
//!
//! `cargo run --release --example wong_peraire`

use dualform::prelude::*;
use dualform::{Bracket, Result};
use dualform_forms::bounded::{Burgers, Convection, Nozzle};
use std::f64::consts::PI;

/// The cells along each side of the fine mesh.
const FINE: usize = 32;

fn mesh(cells: usize) -> Result<Mesh> {
    Mesh::rectangle([0.0, -0.5], [1.0, 0.5], [cells; 2], Shape::Quad)
}

/// The problem whose solution is exp(-x) (1 - y²).
fn convection(wind: [f64; 2], sigma: f64) -> Convection {
    let r = Field::new(move |x| (-x[0]).exp() * ((sigma - wind[0]) * (1.0 - x[1] * x[1]) - 2.0 * wind[1] * x[1]));
    Convection {
        wind,
        sigma,
        r,
        g: Field::new(|x| (-x[0]).exp() * (1.0 - x[1] * x[1])),
        extra: [0.0; 2],
        weight: 1.0.into(),
    }
}

/// The paper's solution is (1 + x) (1 - y²). It prints the square outside the bracket.
fn exact(x: &[f64]) -> f64 {
    (1.0 + x[0]) * (1.0 - x[1] * x[1])
}

fn burgers(sigma: f64, cells: usize) -> Result<(Problem<Burgers>, Solution<Burgers>)> {
    let r = Field::new(move |x| exact(x) * (1.0 - x[1] * x[1] + sigma) - 2.0 * x[1] * (1.0 + x[0]));
    let problem = Problem::new(Burgers { sigma, r, g: Field::new(exact) }, &mesh(cells)?, 1)?;
    problem.solve_from(&problem.project(Burgers::U, Field::new(exact))?).map(|u| (problem, u))
}

fn linear_bounds(scheme: &Convection, cells: usize, options: Bounds) -> Result<Bracket> {
    let problem = Problem::new(scheme.clone(), &mesh(cells)?, 1)?;
    problem.bounds(Convection::TOTAL, &problem.solve()?, options)
}

fn nonlinear_bounds(sigma: f64, cells: usize, options: Bounds) -> Result<Bracket> {
    let (problem, u) = burgers(sigma, cells)?;
    problem.bounds(Burgers::TOTAL, &u, options)
}

/// The flow at Mach 0.5 into a channel that widens by a tenth. The outlet's state is that of the flow in one dimension.
fn nozzle([along, across]: [usize; 2], degree: usize) -> Result<(Problem<Nozzle>, Solution<Nozzle>)> {
    let widened =
        |x: &[f64]| [x[0], x[1] + (2.0 * x[1] - 1.0) * 0.05 * (PI * (x[0].clamp(0.25, 0.75) - 0.25)).sin().powi(2)];
    let mesh = Mesh::rectangle([0.0; 2], [1.0; 2], [along, across], Shape::Quad)?.mapped(widened)?;
    let ([p, back], gamma) = ([1.0 / 0.35, 2.9671], 1.4);
    let density = f64::powf(back / p, 1.0 / gamma);
    let problem = Problem::new(
        Nozzle { inlet: [1.0, 1.0, p], outlet: [density, 1.0 / 1.1 / density, back], margin: 1.5 },
        &mesh,
        degree,
    )?;
    let start = [(gamma - p.ln()) / (gamma - 1.0) - 0.5 / p, 1.0 / p, 0.0, -1.0 / p];
    problem.solve_from(&problem.project(Nozzle::W, start.into())?).map(|w| (problem, w))
}

/// The bracket of the force on the walls, and the fine force. Waves of entropy and of shear pass along the rows of cells with no
/// energy, and those of shear even grow in the widening part. Without the taper there is no minimum.
fn nozzle_bounds(cells: [usize; 2]) -> Result<(Bracket, f64)> {
    let ((problem, w), (fine, solution)) = (nozzle(cells, 1)?, nozzle(cells, 3)?);
    let options = Bounds::enriched(2).coupled().kappa(40.0).tapered([1.0, 0.0]);
    Ok((problem.bounds(Nozzle::FORCE, &w, options)?, fine.output(Nozzle::FORCE, &solution)?))
}

fn table(title: &str, bounds: impl Fn(usize, Bounds) -> Result<Bracket>) -> Result<()> {
    println!("{title}\n   H           lower           upper        gap");
    for cells in [4, 8, 16, 32] {
        let bracket = bounds(cells, Bounds::subdivided(FINE / cells).kappa(1.0))?;
        println!("1/{cells:<2}  {:.12}  {:.12}  {:9.3e}", bracket.lower, bracket.upper, bracket.gap());
    }
    Ok(())
}

fn main() -> Result<()> {
    table("Linear convection, frozen multipliers", |cells, options| {
        linear_bounds(&convection([1.0, 0.0], 1.0), cells, options)
    })?;
    table("\nThe nonlinear law, coupled", |cells, options| nonlinear_bounds(0.0, cells, options.coupled()))?;
    println!("\nThe nozzle, degree 1 against degree 3");
    for cells in [[4, 2], [8, 4]] {
        let (bracket, fine) = nozzle_bounds(cells)?;
        println!(
            "{cells:?} cells: {:.6} <= {fine:.6} <= {:.6}, gap {:.3e}",
            bracket.lower,
            bracket.upper,
            bracket.gap()
        );
    }
    Ok(())
}

/// The expected values are from an independent implementation.
#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_bracket(bracket: Result<Bracket>, [lower, upper]: [f64; 2]) {
        let bracket = bracket.unwrap();
        assert!((bracket.lower - lower).abs() < 1e-9 && (bracket.upper - upper).abs() < 1e-9, "{bracket}");
        assert!((bracket.indicators.iter().sum::<f64>() - bracket.gap()).abs() < 1e-12);
    }

    fn from(cells: usize) -> Bounds {
        Bounds::subdivided(FINE / cells).kappa(1.0)
    }

    #[test]
    fn the_linear_table() {
        let scheme = convection([1.0, 0.0], 1.0);
        assert_bracket(linear_bounds(&scheme, 4, from(4)), [0.579437405188, 0.579450574611]);
        assert_bracket(linear_bounds(&scheme, 8, from(8)), [0.579443461180, 0.579444513570]);
        assert_bracket(linear_bounds(&scheme, 16, from(16)), [0.579443952282, 0.579444022420]);
        assert_bracket(linear_bounds(&scheme, 32, from(32)), [0.579443987351; 2]);
        assert_bracket(linear_bounds(&scheme, 2, from(16)), [0.579452772733, 0.579572808213]);
    }

    #[test]
    fn the_nonlinear_table() {
        assert_bracket(nonlinear_bounds(0.0, 4, from(4).coupled()), [1.372938193283, 1.375463162791]);
        assert_bracket(nonlinear_bounds(0.0, 8, from(8).coupled()), [1.374718990429, 1.375111364936]);
        assert_bracket(nonlinear_bounds(0.0, 16, from(16).coupled()), [1.374986098771, 1.375007130382]);
        assert_bracket(nonlinear_bounds(0.0, 32, from(32).coupled()), [1.374998963763; 2]);
        assert_bracket(nonlinear_bounds(0.0, 2, from(16).coupled()), [1.373172593590, 1.375038025836]);
    }

    #[test]
    fn the_best_kappa_is_found() -> Result<()> {
        for (cells, kappa, gap) in
            [(4, 2.036944e-2, 5.3629e-7), (8, 1.016206e-2, 2.1387e-8), (16, 4.741296e-3, 6.6507e-10)]
        {
            let bracket = linear_bounds(&convection([1.0, 0.0], 1.0), cells, Bounds::subdivided(FINE / cells))?;
            assert!(
                bracket.is_proved
                    && (bracket.kappa / kappa - 1.0).abs() < 1e-3
                    && (bracket.gap() / gap - 1.0).abs() < 1e-4,
                "{bracket:?}"
            );
        }
        Ok(())
    }

    /// A row has the bracket at H = 1/4, and then the gaps on finer meshes to three digits.
    #[track_caller]
    fn assert_row(bounds: impl Fn(usize, Bounds) -> Result<Bracket>, first: [f64; 2], gaps: &[f64]) {
        assert_bracket(bounds(4, from(4)), first);
        for (cells, gap) in [8, 16].into_iter().zip(gaps) {
            let bracket = bounds(cells, from(cells)).unwrap();
            assert!((bracket.gap() / gap - 1.0).abs() < 5e-3, "{cells} cells: {bracket}");
        }
    }

    #[test]
    fn the_linear_variants() {
        let [along, oblique, pure] =
            [([1.0, 0.0], 1.0), ([1.0, 0.5], 1.0), ([1.0, 0.5], 0.0)].map(|(a, s)| convection(a, s));
        let damped = Convection { extra: [1.0; 2], ..along.clone() };
        let decaying = |by: Bounds| by.kappa(f64::exp(-0.5)).tapered([1.0; 2]);
        assert_row(
            |n, by| linear_bounds(&along, n, by.coupled()),
            [0.579437407680, 0.579450567022],
            &[1.05e-6, 7.01e-8],
        );
        assert_row(|n, by| linear_bounds(&oblique, n, by), [0.578099630858, 0.581283738275], &[1.15e-3, 1.20e-4]);
        assert_row(|n, by| linear_bounds(&pure, n, by.coupled()), [0.574486113351, 0.580708023828], &[5.16e-4]);
        assert_row(
            |n, by| linear_bounds(&pure, n, decaying(by)),
            [0.570288294322, 0.589381934829],
            &[7.86e-3, 8.14e-4],
        );
        assert_row(|n, by| linear_bounds(&damped, n, by), [0.579430764235, 0.579499223100], &[8.78e-6, 6.14e-7]);
    }

    #[test]
    fn the_nonlinear_variants() {
        assert_row(
            |n, by| nonlinear_bounds(0.0, n, by.kappa(4.0)),
            [1.348553377536, 1.401700645025],
            &[1.04e-2, 3.86e-4],
        );
        assert_row(|n, by| nonlinear_bounds(1.0, n, by), [1.371968488956, 1.379367282594], &[1.98e-3, 1.53e-4]);
    }

    #[test]
    fn the_gap_stalls_if_the_scheme_is_not_dual_consistent() {
        scheme! {
            /// Lax and Friedrichs's flux on the boundary too, against the exact solution.
            #[dim(2)] #[allow(unchecked)]
            struct Stalling { r: Field, g: Field }
            unknown u: f64 in Dg, test v;
            fn flux(a, b) { (n[0] * (a + b) + (1 + n[0] * n[0]) * (a - b)) / 2 }
            residual {
                cell { (u - r) * v - u * dx(v, 0) }
                interior { flux(plus(u), minus(u)) * jump(v) }
                boundary { flux(u, g) * v }
            }
            functional total { cell { u } }
        }
        let bounds = |cells, options| {
            let Convection { r, g, .. } = convection([1.0, 0.0], 1.0);
            let problem = Problem::new(Stalling { r, g }, &mesh(cells)?, 1)?;
            problem.bounds(Stalling::TOTAL, &problem.solve()?, options)
        };
        assert_row(bounds, [0.541483004483, 0.618008348772], &[6.01e-2, 5.31e-2]);
    }

    /// Flow in one dimension has a force of -0.291565.
    #[test]
    fn the_nozzle_is_bracketed_more_closely_on_a_finer_mesh() -> Result<()> {
        let both = [nozzle_bounds([4, 2])?, nozzle_bounds([8, 4])?];
        for (bracket, fine) in &both {
            assert!((fine + 0.2915).abs() < 1e-4 && (bracket.lower..bracket.upper).contains(fine), "{fine}: {bracket}");
        }
        assert!(both[1].0.gap() < 0.8 * both[0].0.gap() && !both[1].0.is_proved, "{both:?}");
        Ok(())
    }

    #[test]
    fn without_a_reaction_the_frozen_problems_have_no_minimum() {
        let message = linear_bounds(&convection([1.0, 0.5], 0.0), 4, from(4)).unwrap_err().to_string();
        assert!(message.contains("no minimum in cell") && message.contains("`coupled`"), "{message}");
    }
}
