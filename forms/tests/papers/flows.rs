//! The Euler and Navier-Stokes schemes, through their examples on small meshes.

#[expect(dead_code, reason = "its `main` is not called")]
#[path = "../../examples/cylinder.rs"]
mod cylinder;
#[expect(dead_code, reason = "its `main` is not called")]
#[path = "../../examples/euler.rs"]
mod euler;
#[expect(dead_code, reason = "its `main` is not called")]
#[path = "../../examples/vortex.rs"]
mod vortex;
#[expect(dead_code, reason = "its `main` is not called")]
#[path = "../../examples/wall_force.rs"]
mod wall_force;

use crate::assert_order;
use dualform::prelude::*;
use dualform::{Convergence, Result};
use dualform_forms::euler::{Duct, Euler};
use dualform_forms::navier_stokes::Compressible;
use dualform_forms::stream::Stream;

fn order(results: &Convergence, name: &str, degree: usize) -> f64 {
    results.series(name, degree).unwrap().order().unwrap_or_else(|| panic!("{name} has no order\n{results}"))
}

#[test]
fn the_entropy_error_on_the_bump_falls_at_order_p_plus_one() -> Result<()> {
    let results = euler::bump(2, 2)?;
    (1..=2).for_each(|p| assert!(order(&results, "entropy error", p) > p as f64 + 0.8, "{results}"));
    Ok(())
}

/// The lift is near the limit of Vassberg and Jameson (2010), which is 0.180, and a subsonic flow has no drag.
#[test]
fn the_airfoil_converges_from_the_free_stream() -> Result<()> {
    let (problem, q) = euler::airfoil(Euler::from(euler::stream()), Euler::<2>::Q, 1)?;
    let [lift, drag] =
        [Euler::LIFT, Euler::DRAG].map(|force| problem.output(force / euler::stream().dynamic_pressure(), &q));
    let (lift, drag) = (lift?, drag?);
    assert!((lift - 0.18).abs() < 0.005 && drag.abs() < 1e-3, "{lift}, {drag}");
    assert!(problem.residual(&q)?.amax() < 1e-11);
    Ok(())
}

#[test]
fn the_drag_of_the_vortex_has_order_2p_only_with_the_consistent_wall() -> Result<()> {
    let [(_, consistent), (_, other)] = vortex::studies(&[6, 12], 2)?;
    (1..=2).for_each(|p| assert!(order(&consistent, "drag", p) >= 2.0 * p as f64, "{consistent}"));
    assert!(order(&other, "drag", 2) < 3.5, "{other}");
    Ok(())
}

#[test]
fn the_force_on_a_viscous_wall_has_order_2p_only_with_the_wall_flux() -> Result<()> {
    let results = wall_force::study(&[4, 8], [2])?;
    assert_order(&results, "force", 2, 4.0, 0.3);
    assert_order(&results, "plain force", 2, 2.0, 0.3);
    Ok(())
}

#[test]
fn the_cylinder_has_the_drag_and_the_lift_of_the_benchmark() -> Result<()> {
    let (_, drag, lift) = cylinder::coefficients(1, 6)?;
    assert!((drag - 5.5795).abs() < 1e-4 && (lift - 0.01062).abs() < 1e-5, "{drag}, {lift}");
    Ok(())
}

/// A stream along a flat wall is a solution, and is found from another.
#[test]
fn uniform_flows_are_found_in_three_dimensions() -> Result<()> {
    fn assert_found<S: Scheme>(
        scheme: S,
        q: Unknown<S, [f64; 5]>,
        lift: Option<Functional<S>>,
        mach: f64,
    ) -> Result<()> {
        let mesh = Mesh::cuboid([0.0; 3], [1.0; 3], [2, 1, 1], Shape::Tet)?.name_boundary("wall", |x| x[2] < 1e-9)?;
        let mesh = mesh.name_boundary("inflow", |x| x[0] < 1e-9)?.name_boundary("outflow", |x| x[0] > 0.999)?;
        let (problem, stream) = (Problem::new(scheme, &mesh, 1)?, Stream::<3>::new(mach, 0.0));
        let found = problem.solve_from(&problem.project(q, Stream::<3>::new(mach + 0.1, 5.0).state().into())?)?;
        let (state, expected): ([f64; 5], [f64; 5]) = (found.at(q, &[0.3, 0.4, 0.5])?, stream.state());
        assert!((1..5).all(|k| (state[k] - expected[k]).abs() < 1e-10), "{state:?}");
        lift.into_iter()
            .try_for_each(|lift| problem.output(lift, &found).map(|f| assert!((f + stream.pressure).abs() < 1e-10)))
    }
    let stream = Stream::<3>::new(0.4, 0.0);
    assert_found(Euler::from(stream), Euler::<3>::Q, Some(Euler::LIFT), 0.4)?;
    assert_found(Duct::from(stream), Duct::<3>::Q, None, 0.4)
}

#[test]
fn a_viscous_plate_has_the_same_forces_in_two_and_three_dimensions() -> Result<()> {
    fn forces<S: Scheme, const N: usize>(
        problem: Problem<S>,
        (q, state): (Unknown<S, [f64; N]>, [f64; N]),
        forces: [Functional<S>; 2],
    ) -> Result<[f64; 2]> {
        let q = problem.solve_from(&problem.project(q, state.into())?)?;
        Ok([problem.output(forces[0], &q)?, problem.output(forces[1], &q)?])
    }
    let is_plate = |x: &[f64]| x[x.len() - 1] < 1e-9;
    let square = Mesh::rectangle([0.0; 2], [1.0; 2], [3, 3], Shape::Quad)?.name_boundary("wall", is_plate)?;
    let slab = Mesh::cuboid([0.0; 3], [1.0; 3], [3, 1, 3], Shape::Hex)?
        .periodic("bottom", "top")?
        .name_boundary("wall", is_plate)?;
    let (flat, deep) = (Stream::<2>::new(0.3, -2.0), Stream::<3>::new(0.3, -2.0));
    let problem = Problem::new(Compressible::new(flat, 50.0), &square, 1)?;
    let two = forces(problem, (Compressible::<2>::Q, flat.state()), [Compressible::DRAG, Compressible::LIFT])?;
    let problem = Problem::new(Compressible::new(deep, 50.0), &slab, 1)?;
    let three = forces(problem, (Compressible::<3>::Q, deep.state()), [Compressible::DRAG, Compressible::LIFT])?;
    // The stress of a jump has a component along the span, which tests the slopes there. So the two agree only nearly.
    assert!((0..2).all(|k| (two[k] - three[k]).abs() < 2e-6), "{two:?}, {three:?}");
    // Blasius's coefficient of friction is 1.328 over the root of the Reynolds number, and a short plate has more.
    let friction = (two[0] + two[1] * 2f64.to_radians().tan()) / flat.dynamic_pressure();
    assert!((1.0..2.5).contains(&(friction * 50f64.sqrt() / 1.328)), "{friction}");
    Ok(())
}

scheme! {
    /// Each flux between two given states, as an output.
    #[dim(1)]
    #[allow(unchecked)]
    struct Fluxes { a: [f64; 3], b: [f64; 3], pick: [f64; 3] }
    let gamma = 1.4;
    use dualform_forms::gas::inviscid;
    unknown u: f64 in Dg, test v;
    residual { cell { u * v } boundary { u * v } }
    functional rusanov { boundary(right) { u + dot(rusanov(a, b), pick) } }
    functional roe { boundary(right) { u + dot(roe(a, b), pick) } }
    functional hll { boundary(right) { u + dot(hll(a, b), pick) } }
}

#[test]
fn the_fluxes_have_their_defining_properties() -> Result<()> {
    let state = |rho: f64, w: f64, p: f64| [rho, rho * w, 2.5 * p + rho * w * w / 2.0];
    let mass_flux = |flux, a, b| {
        let problem = Problem::new(Fluxes { a, b, pick: [1.0, 0.0, 0.0] }, &Mesh::interval(0.0..1.0, 1)?, 0)?;
        problem.output(flux, &problem.solve()?)
    };
    // Rusanov's flux damps a contact at rest with the speed of sound, and Roe's with a twentieth of its mean.
    let (heavy, light) = (state(1.4, 0.0, 1.0), state(0.35, 0.0, 1.0));
    assert!((mass_flux(Fluxes::RUSANOV, heavy, light)? - 1.05).abs() < 1e-14);
    assert!((mass_flux(Fluxes::ROE, heavy, light)? - 1.05 * 2f64.sqrt() / 40.0).abs() < 1e-14);
    // Across a supersonic face only the upstream state counts.
    let (upstream, downstream) = (state(1.0, 9.0, 1.0), state(1.2, 8.0, 1.5));
    assert!((mass_flux(Fluxes::HLL, upstream, downstream)? - 9.0).abs() < 1e-13);
    assert!((mass_flux(Fluxes::ROE, upstream, downstream)? - 9.0).abs() < 1e-4);
    Ok(())
}
