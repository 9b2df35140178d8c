//! Each call of the front door, as released, through the prelude alone. A later release must pass this file unchanged.

use crate::assert_close;
use dualform::prelude::*;

scheme! {
    /// u = exp(-k x) flows to the right.
    #[dim(2)]
    pub struct Decay { pub k: f64, pub b: Field<[f64; 2]>, pub f: Piecewise, pub g: Field }
    unknown u: f64 in Dg, test v;
    let bn = dot(b, n);
    strong { cell { div(b * u) + k * u == f; } interior { bn * jump(u) == 0; } boundary { incoming(u == g); } }
    residual {
        cell { (k * u - f) * v - u * dot(b, grad(v)) }
        interior { (max(bn, 0) * plus(u) + min(bn, 0) * minus(u)) * jump(v) }
        boundary { (max(bn, 0) * u + min(bn, 0) * g) * v }
    }
    functional mass { cell { u } }
}

fn decay(f: Piecewise) -> Decay {
    Decay { k: 1.0, b: [1.0, 0.0].into(), f, g: 1.0.into() }
}

#[test]
fn types() {
    fn is_free<T: Send + Sync + 'static>() {}
    let _ = (is_free::<Mesh>, is_free::<Problem<Decay>>, is_free::<Solution<Decay>>);
    const VERDICT: Verdict = Decay::MASS.verdict();
    assert_eq!(VERDICT, Verdict::Consistent);
    assert!(Decay::report().contains("mass") && format!("{:?}", decay(0.0.into()).clone()).contains("k: 1.0"));
}

#[test]
fn meshes() -> dualform::Result<()> {
    let plate =
        Mesh::rectangle([0.0, 0.0], [2.0, 1.0], [4, 2], Shape::Triangle)?.name_boundary("wall", |x| x[1] < 1e-12)?;
    for (mesh, dim, cells, measure) in [
        (Mesh::interval(0.0..1.0, 3)?, 1, 3, 1.0),
        (Mesh::from_nodes(&[0.0, 0.5, 2.0])?, 1, 2, 2.0),
        (Mesh::cuboid([0.0; 3], [1.0; 3], [1, 1, 2], Shape::Tet)?, 3, 12, 1.0),
        (Mesh::cuboid([0.0; 3], [1.0; 3], [1, 1, 2], Shape::Hex)?, 3, 2, 1.0),
        (plate.mapped(|x| [x[0], x[1] * (1.0 + x[0] * x[0])])?, 2, 16, 14.0 / 3.0),
        (plate.periodic("left", "right")?.refined()?, 2, 64, 2.0),
    ] {
        assert_eq!((mesh.dim(), mesh.num_cells()), (dim, cells));
        assert_close(mesh.measure(), measure, 1e-12);
    }
    assert_eq!(Mesh::read("tests/meshes/rect_41a.msh")?.dim(), 2);
    Ok(())
}

#[test]
fn problems() -> dualform::Result<()> {
    let mesh = Mesh::rectangle([0.0, 0.0], [1.0, 1.0], [4, 1], Shape::Quad)?.name_region("steel", |_| true)?;
    let (mass, exact) = (1.0 - f64::exp(-1.0), || Field::new(|x| (-x[0]).exp()));
    let mut problem = Problem::new(decay(Piecewise::by_region([("steel", 0.0)])), &mesh, 3)?;
    let u: Solution<Decay> = problem.solve_from(&problem.project(Decay::U, exact())?)?;
    assert_close(problem.output(Decay::MASS / 2.0, &u)?, mass / 2.0, 1e-9);
    assert_close(u.at(Decay::U, &[0.3, 0.4])?, f64::exp(-0.3), 1e-5);
    assert!(u.error(Decay::U, exact(), Norm::L2)? < 1e-5 && u.error(Decay::U, exact(), Norm::H1)? < 1e-3);
    let psi: Solution<Decay> = problem.adjoint(Decay::MASS, &u)?;
    assert!(psi.error(Decay::U, Field::new(|x| 1.0 - (x[0] - 1.0).exp()), Norm::L2)? < 1e-5);
    assert_close(problem.gradient(Decay::MASS, &u)?.k, 2.0 * f64::exp(-1.0) - 1.0, 1e-8);

    let same = problem.solution(u.coefficients().clone())?;
    let residual: dualform::nalgebra::DVector<f64> = problem.residual(&same)?;
    let jacobian: dualform::sprs::CsMat<f64> = problem.jacobian(&same)?;
    assert!(residual.amax() < 1e-14 && jacobian.rows() == problem.num_dofs());
    let forward = problem.jacobian_product(&u, u.coefficients())?.dot(psi.coefficients());
    assert_close(problem.transposed_product(&u, psi.coefficients())?.dot(u.coefficients()), forward, 1e-13);

    problem.update(|s| s.f = u.field(Decay::U))?;
    assert_close(problem.solve_with(SolveOptions::new())?.at(Decay::U, &[0.3, 0.4])?, 1.3 * f64::exp(-0.3), 1e-4);

    let rough = Problem::new(decay(Piecewise::per_cell([0.0; 4])), &mesh, 1)?;
    let u = rough.solve()?;
    let estimate = rough.estimate(Decay::MASS, &u)?;
    assert!((estimate.corrected - mass).abs() < estimate.error.abs() / 100.0 && estimate.indicators.len() == 4);
    let adapted = rough.adapt(Decay::MASS, Adapt::to(1e-7))?;
    assert!(adapted.estimate.error.abs() < 1e-7 && adapted.history.len() > 1);
    assert_close(adapted.problem.output(Decay::MASS, &adapted.solution)?, mass, 2e-7);
    for options in [Bounds::subdivided(8).kappa(1.0), Bounds::enriched(2).coupled()] {
        let bounds = rough.bounds(Decay::MASS, &u, options)?;
        assert!(bounds.lower < mass + 1e-6 && mass - 1e-6 < bounds.upper && bounds.indicators.len() == 4);
    }
    Ok(())
}

#[test]
fn finite_differences() -> dualform::Result<()> {
    scheme! {
        #[dim(1)]
        struct Line { k: f64 }
        unknown u: f64 in Sbp, test v;
        strong { cell { dx(u, 0) + k * u == 0; } boundary(left) { u == 1; n[0] < 0; } boundary(right) { n[0] > 0; } }
        residual {
            cell { (dx(u, 0) + k * u) * v }
            interior { jump(u) * (jump(v) / 2 - n[0] * avg(v)) }
            boundary(left) { (u - 1) * v }
        }
        functional mass { cell { u } }
    }
    let nodes = Sbp::new(2, 32).dissipation(1.0).exact_metrics();
    let problem = Problem::sbp(Line { k: 1.0 }, &Mesh::interval(0.0..1.0, 1)?, nodes)?;
    assert_close(problem.output(Line::MASS, &problem.solve()?)?, 1.0 - f64::exp(-1.0), 1e-6);
    Ok(())
}
