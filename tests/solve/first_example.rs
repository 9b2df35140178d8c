//! Reaction and diffusion on a Gmsh mesh, from the scheme to a file of the adjoint.

use crate::mesh_file;
use dualform::prelude::*;

scheme! {
    /// Reaction and diffusion by the symmetric interior penalty method.
    #[dim(2)]
    pub struct Sipg { pub k: f64, pub f: Field, pub g: Field }

    unknown u: f64 in Dg, test v;

    fn dn(w) { dot(grad(w), n) }
    let sigma = 10 * degree * degree * face_area / cell_volume;

    strong {
        cell { -div(grad(u)) + k * u == f; }
        boundary(wall) { u == g; }
        boundary(_) { dn(u) == 0; }
    }

    residual {
        cell { dot(grad(u), grad(v)) + (k * u - f) * v }
        interior { avg(sigma) * jump(u) * jump(v) - avg(dn(u)) * jump(v) - avg(dn(v)) * jump(u) }
        boundary(wall) { sigma * (u - g) * v - dn(u) * v - dn(v) * (u - g) }
    }

    functional flux { boundary(wall) { dn(u) - sigma * (u - g) } }
}

/// The errors of the flux and of its adjoint on [0, 2] x [0, 1], with the wall at x = 0. The exact adjoint is
/// psi = -cosh(2 - x) / cosh(2), and the exact flux is the integral of psi sin(x).
fn errors(mesh: &Mesh) -> dualform::Result<[f64; 2]> {
    let scheme = Sipg { k: 1.0, f: Field::new(|x| x[0].sin()), g: 0.0.into() };
    let problem = Problem::new(scheme, mesh, 3)?;
    let u = problem.solve()?;
    let psi = problem.adjoint(Sipg::FLUX, &u)?;

    let directory = tempfile::tempdir().unwrap();
    psi.write_vtu(directory.path().join("adjoint.vtu"))?;
    assert!(std::fs::read_to_string(directory.path().join("adjoint.vtu")).unwrap().contains(r#"Name="u""#));

    let (flux, adjoint) = ((2f64.cos() / 2f64.cosh() - 1.0) / 2.0, Field::new(|x| -(2.0 - x[0]).cosh() / 2f64.cosh()));
    Ok([(problem.output(Sipg::FLUX, &u)? - flux).abs(), psi.error(Sipg::U, adjoint, Norm::L2)?])
}

#[test]
fn the_flux_converges_at_order_six_and_its_adjoint_at_order_four() -> dualform::Result<()> {
    assert_eq!(Sipg::FLUX.verdict(), Verdict::Consistent);
    for file in ["rect_41a", "mixed_tri_quad_22b"] {
        let mesh = mesh_file(file).name_boundary("wall", |x| x[0] < 1e-12)?;
        let (coarse, fine) = (errors(&mesh)?, errors(&mesh.refined()?)?);
        let [flux, adjoint] = [0, 1].map(|k| (coarse[k] / fine[k]).log2());
        assert!(flux > 5.5 && adjoint > 3.8 && fine[0] < 1e-10, "{file}: {coarse:?}, then {fine:?}");
    }
    Ok(())
}
