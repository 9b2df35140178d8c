//! The other schemes: each has the verdict of the literature, and the orders that go with it.

use crate::assert_order;
use dualform::Result;
use dualform::prelude::*;
use dualform_forms::elasticity::Elasticity;
use dualform_forms::interior_penalty::{Iipg, Sipg};
use dualform_forms::multiscale::Bubbles;
use dualform_forms::poisson::{Br2, Ldg, Nitsche};
use dualform_forms::stokes::TaylorHood;
use dualform_forms::transport::{Supg, Upwind};
use std::f64::consts::{E, PI};

fn squares(cells: [usize; 2], shape: Shape) -> [Mesh; 2] {
    cells.map(|n| Mesh::rectangle([0.0; 2], [1.0; 2], [n; 2], shape).unwrap())
}

/// A multiple of exp(x + 2y), the solution of the scalar problems.
fn exponential(factor: f64) -> Field {
    Field::new(move |x| factor * (x[0] + 2.0 * x[1]).exp())
}

/// A weight that is zero on the boundary, and so keeps the corners out of the adjoint.
fn bump() -> Field {
    Field::new(|x| (PI * x[0]).sin() * (PI * x[1]).sin())
}

/// The integral of `bump` times exp(x + 2y).
const BUMP_MEAN: f64 = PI * (E + 1.0) / (1.0 + PI * PI) * PI * (E * E + 1.0) / (4.0 + PI * PI);

/// Checks the orders of a scheme for -Δu = f, which `scheme` makes from the weight of its outputs.
fn poisson<S: Scheme>(
    scheme: impl Fn(Field) -> S,
    u: Unknown<S>,
    mean: Functional<S>,
    flux: Functional<S>,
) -> Result<()> {
    // The normal derivative on y = 0 is -2 exp(x), and the weight of the flux is zero on the other sides.
    let (edge, edge_flux) = (Field::new(|x| (PI * x[0]).sin() * (1.0 - x[1])), -2.0 * PI * (E + 1.0) / (1.0 + PI * PI));
    for shape in [Shape::Triangle, Shape::Quad] {
        let study = |weight: Field| Study::new(scheme(weight), squares([10, 14], shape)).degrees(1..=3);
        let inside = study(bump()).output("mean", mean, BUMP_MEAN).error("u", u, exponential(1.0), Norm::L2).run()?;
        let outside = study(edge.clone()).output("flux", flux, edge_flux).run()?;
        for p in 1..=3 {
            assert_at_least(&inside, "u", p, p + 1);
            assert_at_least(&inside, "mean", p, 2 * p);
            assert_at_least(&outside, "flux", p, 2 * p);
        }
    }
    Ok(())
}

/// Uniform meshes can show more than the theory promises.
#[track_caller]
fn assert_at_least(results: &Convergence, name: &str, degree: usize, expected: usize) {
    let order = results.series(name, degree).unwrap().order();
    assert!(order > Some(expected as f64 - 0.3), "{name}, p = {degree}: order {order:?}, not {expected}\n{results}");
}

#[test]
fn br2_doubles_the_order_of_its_outputs() -> Result<()> {
    assert_eq!([Br2::<2>::MEAN, Br2::FLUX].map(Functional::verdict), [Verdict::Consistent; 2]);
    poisson(
        |weight| Br2::<2> { eta: 5.0, f: exponential(-5.0), g: exponential(1.0), weight },
        Br2::U,
        Br2::MEAN,
        Br2::FLUX,
    )
}

#[test]
fn ldg_doubles_the_order_of_its_outputs() -> Result<()> {
    assert_eq!([Ldg::<2>::MEAN, Ldg::FLUX].map(Functional::verdict), [Verdict::Asymptotic; 2]);
    let scheme =
        |weight| Ldg::<2> { beta: [1.0, 0.3], penalty: 1.0, f: exponential(-5.0), g: exponential(1.0), weight };
    poisson(scheme, Ldg::U, Ldg::MEAN, Ldg::FLUX)
}

#[test]
fn nitsche_doubles_the_order_of_its_outputs() -> Result<()> {
    assert_eq!([Nitsche::<2>::MEAN, Nitsche::FLUX].map(Functional::verdict), [Verdict::Consistent; 2]);
    let scheme = |weight| Nitsche::<2> { penalty: 10.0, f: exponential(-5.0), g: exponential(1.0), weight };
    poisson(scheme, Nitsche::U, Nitsche::MEAN, Nitsche::FLUX)
}

#[test]
fn iipg_gains_at_most_one_order() -> Result<()> {
    assert_eq!([Iipg::<2>::MEAN, Iipg::FLUX].map(Functional::verdict), [Verdict::Inconsistent; 2]);
    let scheme = Iipg::from(Sipg::<2> { f: exponential(-5.0), g: exponential(1.0), weight: bump(), ..Sipg::default() });
    let results =
        Study::new(scheme, squares([8, 16], Shape::Quad)).degrees(2..=3).output("J", Iipg::MEAN, BUMP_MEAN).run()?;
    assert_order(&results, "J", 2, 2.0, 0.3);
    assert_order(&results, "J", 3, 4.0, 0.3);
    Ok(())
}

#[test]
fn upwind_outputs_converge_at_order_2p_plus_1() -> Result<()> {
    assert_eq!([Upwind::<2>::MEAN, Upwind::OUTFLOW].map(Functional::verdict), [Verdict::Consistent; 2]);
    // The flow runs along the edges of the square, so the adjoint has no kink that starts from a corner.
    let b = Field::new(|x| [1.0 + x[1], 0.0]);
    let f = Field::new(|x| (2.0 + x[1]) * (x[0] + 2.0 * x[1]).exp());
    let scheme = Upwind::<2> { b, c: 1.0, f, g: exponential(1.0), weight: 1.0.into() };
    let results = Study::new(scheme, squares([4, 8], Shape::Triangle))
        .degrees(1..=2)
        .output("mean", Upwind::MEAN, (E - 1.0) * (E * E - 1.0) / 2.0)
        .output("outflow", Upwind::OUTFLOW, E * (3.0 * E * E - 1.0) / 4.0)
        .run()?;
    for p in 1..=2 {
        assert_at_least(&results, "mean", p, 2 * p + 1);
        assert_at_least(&results, "outflow", p, 2 * p + 1);
    }
    Ok(())
}

#[test]
fn supg_loses_the_order_of_its_output_but_not_of_its_solution() -> Result<()> {
    assert_eq!(Supg::<2>::MEAN.verdict(), Verdict::Inconsistent);
    let scheme =
        Supg::<2> { b: [2.0, 1.0].into(), eps: 1.0, f: exponential(-1.0), g: exponential(1.0), weight: bump() };
    let results = Study::new(scheme, squares([8, 16], Shape::Quad))
        .degrees([3])
        .output("mean", Supg::MEAN, BUMP_MEAN)
        .error("u", Supg::U, exponential(1.0), Norm::L2)
        .run()?;
    assert_order(&results, "mean", 3, 4.0, 0.3);
    assert_order(&results, "u", 3, 4.0, 0.1);
    Ok(())
}

#[test]
fn bubbles_keep_the_full_order_in_two_dimensions() -> Result<()> {
    assert_eq!(Bubbles::<2>::SQUARE.verdict(), Verdict::Consistent);
    let exact = Field::new(|x| (PI * x[0]).sin() * (PI * x[1]).sin());
    let f = Field::new(|x| {
        let [(sx, cx), (sy, cy)] = [0, 1].map(|axis| (PI * x[axis]).sin_cos());
        PI * (2.0 * cx * sy + sx * cy) + PI * PI * sx * sy
    });
    for shape in [Shape::Triangle, Shape::Quad] {
        let scheme = Bubbles::<2> { b: [2.0, 1.0], eps: 0.5, f: f.clone(), g: 0.0.into() };
        let results = Study::new(scheme, squares([6, 12], shape))
            .degrees(1..=3)
            .output("square", Bubbles::SQUARE, 0.25)
            .error("u", Bubbles::U, exact.clone(), Norm::L2)
            .run()?;
        for p in 1..=3 {
            assert_at_least(&results, "square", p, 2 * p);
            assert_at_least(&results, "u", p, p + 1);
        }
    }
    Ok(())
}

/// A bar of Young's modulus 2.5 and Poisson's ratio 1/4 stretches under its own weight as a quadratic.
#[test]
fn a_hanging_bar_is_exact_on_tetrahedra() -> Result<()> {
    assert_eq!([Elasticity::<3>::COMPLIANCE, Elasticity::ENERGY].map(Functional::verdict), [Verdict::Consistent; 2]);
    let exact = Field::new(|x| {
        [-0.1 * x[0] * x[2], -0.1 * x[1] * x[2], 0.2 * x[2] * x[2] + 0.05 * (x[0] * x[0] + x[1] * x[1])]
    });
    let scheme = Elasticity::<3> {
        mu: 1.0,
        lambda: 1.0,
        f: [0.0, 0.0, -1.0].into(),
        g: exact.clone(),
        traction: [0.0; 3].into(),
    };
    let mesh =
        Mesh::cuboid([0.0; 3], [1.0, 1.0, 2.0], [1, 2, 2], Shape::Tet)?.name_boundary("clamp", |x| x[2] > 1.99)?;
    let problem = Problem::new(scheme, &mesh, 2)?;
    let u = problem.solve()?;
    assert!(u.error(Elasticity::U, exact, Norm::H1)? < 1e-11);
    // The stress is z along the bar, so the energy is the integral of z² / 5.
    assert!((problem.output(Elasticity::ENERGY, &u)? - 8.0 / 15.0).abs() < 1e-12);
    Ok(())
}

/// The flow is the curl of sin(πx) sin(πy) / π, which slides along the walls.
#[test]
fn taylor_hood_converges_in_an_enclosed_flow() -> Result<()> {
    assert_eq!([TaylorHood::<2>::ENERGY, TaylorHood::DISSIPATION].map(Functional::verdict), [Verdict::Consistent; 2]);
    let velocity = |x: &[f64]| [(PI * x[0]).sin() * (PI * x[1]).cos(), -(PI * x[0]).cos() * (PI * x[1]).sin()];
    let f = Field::new(move |x| [PI * PI * velocity(x)[0] + x[0].exp(), PI * PI * velocity(x)[1]]);
    for shape in [Shape::Triangle, Shape::Quad] {
        let results =
            Study::new(TaylorHood::<2> { nu: 0.5, f: f.clone(), g: Field::new(velocity) }, squares([6, 12], shape))
                .degrees(2..=3)
                .error("u", TaylorHood::U, Field::new(velocity), Norm::L2)
                .error("p", TaylorHood::P, Field::new(|x| x[0].exp() - (E - 1.0)), Norm::L2)
                .output("energy", TaylorHood::ENERGY, 0.25)
                .output("dissipation", TaylorHood::DISSIPATION, PI * PI / 2.0)
                .run()?;
        for p in 2..=3 {
            for (name, order) in [("u", p + 1), ("p", p), ("energy", 2 * p), ("dissipation", 2 * p)] {
                assert_at_least(&results, name, p, order);
            }
        }
    }
    Ok(())
}

/// u = x y + z² lies in every space of degree 2, so a scheme that is consistent returns it.
#[test]
fn a_quadratic_is_exact_in_three_dimensions() -> Result<()> {
    fn check<S: Scheme, T: dualform::Value>(scheme: S, u: Unknown<S, T>, exact: &Field<T>) -> Result<()> {
        for shape in [Shape::Tet, Shape::Hex] {
            let problem = Problem::new(scheme.clone(), &Mesh::cuboid([0.0; 3], [1.0, 2.0, 1.5], [2; 3], shape)?, 2)?;
            let error = problem.solve()?.error(u, exact.clone(), Norm::H1)?;
            assert!(error < 1e-10, "{problem:?}: {error}");
        }
        Ok(())
    }
    let u = Field::new(|x| x[0] * x[1] + x[2] * x[2]);
    let (g, load, weight) = (|| u.clone(), || Field::from(-2.0), || Field::from(1.0));
    check(Iipg::<3> { f: load(), g: g(), ..Iipg::default() }, Iipg::U, &u)?;
    check(Br2::<3> { eta: 7.0, f: load(), g: g(), weight: weight() }, Br2::U, &u)?;
    check(Ldg::<3> { beta: [1.0, 0.0, 0.3], penalty: 1.0, f: load(), g: g(), weight: weight() }, Ldg::U, &u)?;
    check(Nitsche::<3> { penalty: 10.0, f: load(), g: g(), weight: weight() }, Nitsche::U, &u)?;

    let (b, drift) = (|| Field::from([1.0, -2.0, 0.5]), |x: &[f64]| x[1] - 2.0 * x[0] + x[2]);
    check(Upwind::<3> { b: b(), c: 0.0, f: Field::new(drift), g: g(), weight: weight() }, Upwind::U, &u)?;
    let f = Field::new(move |x| drift(x) - 0.02);
    check(Supg::<3> { b: b(), eps: 0.01, f, g: g(), weight: weight() }, Supg::U, &u)?;

    let flow = Field::new(|x| [x[1] * x[1], x[0] * x[2], 0.0]);
    check(TaylorHood::<3> { nu: 1.0, f: [0.0, 0.0, 1.0].into(), g: flow.clone() }, TaylorHood::U, &flow)
}
