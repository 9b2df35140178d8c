//! Saving a solution and loading it. The samples in tests/restart are files of version 1, and must never be written anew.

use crate::schemes::{Bratu, bratu};
use crate::{assert_close, refusal, square};
use dualform::Result;
use dualform::prelude::*;
use std::path::{Path, PathBuf};

scheme! {
    /// Each unknown is the projection of a polynomial. `w` has only what `c` cannot hold.
    #[dim(2)] #[allow(unchecked)]
    struct Mixed {}
    unknown c: [f64; 2] in Cg, test a;
    #[eliminate] unknown d: f64 in Dg(degree - 1), test b;
    unknown mean: f64 in Real, test m;
    unknown w: f64 in Bubble, test t;
    residual {
        cell { dot(c - [x[0] * x[1], 1 - x[0]], a) + (d - c[1] - x[1]) * b + (mean - x[0]) * m + (w - 1) * t }
        boundary { 0 * m }
    }
}

macro_rules! projection {
    ($Name:ident, $($space:tt)*) => {
        scheme! {
            #[dim(2)] #[allow(unchecked)]
            struct $Name {}
            unknown u: f64 in $($space)*, test v;
            residual { cell { (u - x[0] * x[1] * x[1]) * v } boundary { 0 * v } }
        }
    };
}

projection!(Smooth, Spline(C1));
projection!(Nodal, Sbp);

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/restart").join(name)
}

fn mixed() -> Result<Problem<Mixed>> {
    Problem::new(Mixed {}, &square(2, Shape::Quad).refined_at([1])?, 2)
}

fn smooth() -> Result<Problem<Smooth>> {
    Problem::new(Smooth {}, &square(2, Shape::Quad), 2)
}

fn nodal() -> Result<Problem<Nodal>> {
    Problem::sbp(Nodal {}, &square(2, Shape::Quad), Sbp::new(1, 2).along([2, 4]))
}

#[test]
fn the_samples_of_version_1_are_read() -> Result<()> {
    let (problem, x) = (mixed()?, [0.5, 0.375]);
    let u = problem.load(sample("mixed_v1.dualform"))?;
    assert!(problem.residual(&u)?.amax() < 1e-14);
    assert!(u.error(Mixed::C, Field::new(|x| [x[0] * x[1], 1.0 - x[0]]), Norm::H1)? < 1e-13);
    assert_close(u.at(Mixed::D, &x)?, 0.875, 1e-14);
    assert_close(u.at(Mixed::MEAN, &x)?, 0.5, 1e-14);
    assert!(
        smooth()?.load(sample("spline_v1.dualform"))?.error(Smooth::U, Field::new(|x| x[0] * x[1] * x[1]), Norm::H1)?
            < 1e-13
    );
    let stepper = Stepper::load(nodal()?, sample("sbp_v1.dualform"), TimeScheme::Sdirk3)?;
    assert_eq!(stepper.time(), 2.5);
    assert_close(stepper.solution().at(Nodal::U, &x)?, 0.5 * 0.375 * 0.375, 1e-14);
    Ok(())
}

#[test]
fn every_bit_comes_back() -> Result<()> {
    fn there_and_back<S: Scheme>(problem: Problem<S>) -> Result<()> {
        let values = (0..problem.num_dofs()).map(|k| (k as f64).sin()).collect::<Vec<_>>();
        let (u, file) = (problem.solution(values)?, tempfile::NamedTempFile::new().unwrap());
        u.save(&file)?;
        assert_eq!(problem.load(&file)?.coefficients(), u.coefficients());
        Ok(())
    }
    there_and_back(mixed()?)?;
    there_and_back(smooth()?)?;
    there_and_back(nodal()?)?;
    there_and_back(Problem::with_degrees(bratu(1.0, 3, 1).scheme().clone(), &Mesh::interval(0.0..1.0, 3)?, &[1, 4, 2])?)
}

#[test]
fn a_run_that_restarts_goes_on_as_one_that_does_not() -> Result<()> {
    let (problem, file) = (|| bratu(1.0, 4, 2), tempfile::NamedTempFile::new().unwrap());
    let heating = |scheme: &mut Bratu, time: f64| scheme.f = time;
    let mut first =
        Stepper::new(problem(), &problem().project(Bratu::U, 0.1.into())?, TimeScheme::Sdirk3)?.data(heating);
    first.advance_to(0.3, 3)?;
    first.save(&file)?;
    let mut second = Stepper::load(problem(), &file, TimeScheme::Sdirk3)?.data(heating);
    assert_eq!((second.time(), second.solution().coefficients()), (first.time(), first.solution().coefficients()));
    // The first has factors from its earlier steps, and so rounds otherwise.
    assert!((second.step(0.1)?.coefficients() - first.step(0.1)?.coefficients()).amax() < 1e-15);
    Ok(())
}

#[test]
fn a_file_for_another_problem_is_refused_with_the_cause() -> Result<()> {
    let (path, mesh) = (sample("spline_v1.dualform"), square(2, Shape::Quad));
    refusal(Problem::new(Smooth {}, &mesh, 3)?.load(&path), &["spline_v1", "degree 2", "has 3"]);
    refusal(Problem::new(Smooth {}, &mesh.refined()?, 2)?.load(&path), &["4 cells", "16"]);
    let larger = Mesh::rectangle([0.0; 2], [1.0 + 1e-6; 2], [2, 2], Shape::Quad)?;
    refusal(Problem::new(Smooth {}, &larger, 2)?.load(&path), &["another mesh", "cell 0"]);
    refusal(nodal()?.load(&path), &["`u in Spline(C1)`", "`u in Sbp`"]);
    let turned = Problem::sbp(Nodal {}, &mesh, Sbp::new(1, 2).along([4, 2]))?;
    refusal(turned.load(sample("sbp_v1.dualform")), &["[3, 5] nodes", "[5, 3]"]);
    refusal(nodal()?.load("Cargo.toml"), &["not a file that `save` wrote"]);
    refusal(nodal()?.load("absent.dualform"), &["absent.dualform"]);
    Ok(())
}

#[test]
fn any_damage_is_found() -> Result<()> {
    let (problem, file) = (smooth()?, tempfile::NamedTempFile::new().unwrap());
    let whole = std::fs::read(sample("spline_v1.dualform")).unwrap();
    for k in 0..whole.len() {
        let mut flipped = whole.clone();
        flipped[k] ^= 1 << (k % 8);
        for bytes in [&flipped, &whole[..k], &[&whole[..], &whole[..=k]].concat()] {
            std::fs::write(&file, bytes).unwrap();
            let is_ours = bytes.starts_with(b"dualform");
            refusal(problem.load(&file), &[if is_ours { "damaged" } else { "not a file that" }]);
        }
    }
    Ok(())
}

#[test]
fn a_state_that_is_not_finite_does_not_replace_a_good_one() -> Result<()> {
    let (problem, file) = (smooth()?, tempfile::NamedTempFile::new().unwrap());
    let mut u = problem.solve()?;
    u.save(&file)?;
    u.coefficients_mut()[3] = f64::NAN;
    refusal(u.save(&file), &["left as it was", "NaN"]);
    assert!(problem.residual(&problem.load(&file)?)?.amax() < 1e-14);
    Ok(())
}
