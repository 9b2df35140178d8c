//! Schemes that are written dual inconsistent, and that `#[repair]` brings to order 2p.

use crate::{Row, assert_order, assert_values};
use dualform::Result;
use dualform::prelude::*;

scheme! {
    /// Harriman, Gavaghan and Süli's non-symmetric method, with their plain flux.
    #[dim(2)]
    #[quadrature(2 * degree + 8)]
    #[repair]
    struct NonSymmetric { f: Field, g: Field }

    unknown u: f64 in Dg, test v;

    fn dn(w) { dot(grad(w), n) }
    let sigma = 10 * degree * degree / face_area;

    strong {
        cell { -div(grad(u)) + u == f; }
        boundary { u == g; }
    }

    residual {
        cell { dot(grad(u), grad(v)) + (u - f) * v }
        interior { sigma * jump(u) * jump(v) - avg(dn(u)) * jump(v) + avg(dn(v)) * jump(u) }
        boundary { sigma * (u - g) * v - dn(u) * v + dn(v) * (u - g) }
    }

    functional mean { cell { sin(PI * x[0]) * sin(PI * x[1]) * u } }
    functional flux { boundary(bottom) { sin(PI * x[0]) * dn(u) } }
}

scheme! {
    /// Oliver and Darmofal's standard scheme (16).
    #[dim(1)]
    #[quadrature(2 * degree + 12)]
    #[repair]
    struct Source;

    unknown u: f64 in Dg, test v;

    let a = 1 + u;
    let ux = dx(u, 0);
    let [s, c] = [sin(PI * x[0]), cos(PI * x[0])];
    let source = ux * ux / 2 + PI * PI * ((1 + s) * s - 1.5 * c * c);

    strong {
        cell { -dx(a * ux, 0) == source; a > 0; }
        boundary { u == 0; }
    }

    residual {
        cell { a * ux * dx(v, 0) - source * v }
        interior { (avg(a * (2 * lift(jump(u) * n[0]) - ux)) * jump(v) - avg(a * dx(v, 0)) * jump(u)) * n[0] }
        boundary { a * ((2 * lift(u * n[0]) - ux) * v - dx(v, 0) * u) * n[0] }
    }

    functional misfit { cell { pow(2 * s - u, 2) / 2 } }
}

scheme! {
    /// The incomplete method for a material that stiffens with the strain.
    #[dim(2)]
    #[repair]
    struct Stiffening;

    unknown u: [f64; 2] in Dg, test v;

    fn stress(w) { (2 + inner(sym(grad(w)), sym(grad(w)))) * sym(grad(w)) + div(w) * I }
    let exact = [sin(x[0] + 2 * x[1]), exp(x[0] - x[1])] / 4;
    // A simple weight would give an adjoint that is singular at the corners, so the output is built from a smooth one.
    let adjoint = sin(PI * x[0]) * sin(PI * x[1]) * [1, 2];
    let sigma = 40 * degree * degree / face_area;

    strong {
        cell { div(stress(u)) == div(stress(exact)); }
        boundary { u == exact; }
    }

    residual {
        cell { inner(stress(u), grad(v)) + dot(div(stress(exact)), v) }
        interior { dot(sigma * jump(u) - dot(avg(stress(u)), n), jump(v)) }
        boundary { dot(sigma * (u - exact) - dot(stress(u), n), v) }
    }

    functional miss {
        cell {
            let [e, z] = [sym(grad(exact)), sym(grad(adjoint))];
            dot(div((2 + inner(e, e)) * z + 2 * inner(e, z) * e + div(adjoint) * I), u - exact)
        }
    }
}

fn squares<const N: usize>(cells: [usize; N]) -> [Mesh; N] {
    cells.map(|n| Mesh::rectangle([0.0; 2], [1.0; 2], [n; 2], Shape::Quad).unwrap())
}

#[test]
fn the_non_symmetric_method_and_its_plain_flux_become_the_symmetric_method_and_the_modified_flux() -> Result<()> {
    const SYMMETRIC: [Row<2>; 3] = [
        (1, 8, [-0.0786413188199, 0.436046517631]),
        (2, 8, [-0.0750150995574, 0.423561660489]),
        (3, 8, [-0.0750116849011, 0.423526893640]),
    ];
    let scheme = NonSymmetric {
        f: Field::new(|x| (x[0] + x[1]).exp() * (4.0 * (2.0 * x[0] + x[1]).cos() + 6.0 * (2.0 * x[0] + x[1]).sin())),
        g: Field::new(|x| (x[0] + x[1]).exp() * (2.0 * x[0] + x[1]).cos()),
    };
    let results = Study::new(scheme, squares([8, 16]))
        .degrees(1..=3)
        .output("mean", NonSymmetric::MEAN, -0.0750116803872676)
        .output("flux", NonSymmetric::FLUX, 0.423526862360784)
        .run()?;
    assert_values(&results, &[8, 16], ["mean", "flux"], &SYMMETRIC);
    for p in 1..=3 {
        ["mean", "flux"].iter().for_each(|name| assert_order(&results, name, p, 2.0 * p as f64, 0.15));
    }
    Ok(())
}

#[test]
fn a_source_with_a_gradient_gets_its_jump_term() -> Result<()> {
    let meshes = [8, 16].map(|n| Mesh::interval(0.0..1.0, n).unwrap());
    let results = Study::new(Source, meshes).degrees(1..=4).output("J", Source::MISFIT, 0.25).run()?;
    // The value for (19) on interior faces only: the adjoint is zero at the ends.
    assert_values(&results, &[8, 16], ["J"], &[(2, 8, [0.250012600756])]);
    (1..=4).for_each(|p| assert_order(&results, "J", p, 2.0 * p as f64, 0.2));
    Ok(())
}

#[test]
fn the_incomplete_method_for_a_nonlinear_solid_doubles_its_order() -> Result<()> {
    let results = Study::new(Stiffening, squares([6, 12])).degrees(1..=3).output("J", Stiffening::MISS, 0.0).run()?;
    (1..=3).for_each(|p| assert_order(&results, "J", p, 2.0 * p as f64, 0.3));
    Ok(())
}

#[test]
fn the_verdicts_and_the_report_are_those_of_the_repaired_scheme() {
    assert_eq!([NonSymmetric::MEAN, NonSymmetric::FLUX].map(Functional::verdict), [Verdict::Consistent; 2]);
    assert!(NonSymmetric::report().contains("residual { interior { -2 * avg(dn(v)) * jump(u) } }"));
}
