//! `#[eliminate]`, `Bubble` and `lift`, each against the same problem written without it.

use crate::schemes::{Known, Lagrange, Reaction, interval};
use crate::{assert_close, mesh_file, refusal, square};
use dualform::prelude::*;
use dualform::{Error, Result};

macro_rules! mixed {
    ($Name:ident $($attribute:tt)*) => {
        scheme! {
            /// Diffusion whose flux q is given only implicitly.
            #[dim(2)]
            struct $Name { f: Field }

            $($attribute)*
            unknown q: [f64; 2] in Dg, test t;
            unknown u: f64 in Dg, test v;

            let slope = (1 + dot(q, q)) * q;

            strong { cell { slope == grad(u); -div(q) == f; } boundary { u == 0; } }
            residual {
                cell { dot(slope, t) + u * div(t) + dot(q, grad(v)) - f * v }
                interior { -avg(u) * dot(jump(t), n) - (dot(avg(q), n) - jump(u) / avg(h)) * jump(v) }
                boundary { -(dot(q, n) - u / h) * v }
            }
            functional j { cell { q[0] * q[0] + x[1] * u } }
        }
    };
}

mixed!(Whole);
mixed!(Reduced #[eliminate]);

#[test]
fn elimination_changes_neither_the_solution_nor_the_adjoint() -> Result<()> {
    let (f, mesh) = (Field::new(|x| 3.0 + x[0] * x[1]), mesh_file("mixed_tri_quad_41a"));
    let (whole, reduced) = (Problem::new(Whole { f: f.clone() }, &mesh, 2)?, Problem::new(Reduced { f }, &mesh, 2)?);
    assert_eq!(whole.num_dofs(), 3 * reduced.num_dofs());
    let (a, b) = (whole.solve()?, reduced.solve()?);
    assert_close(reduced.output(Reduced::J, &b)?, whole.output(Whole::J, &a)?, 1e-11);
    for (a, b) in [(whole.adjoint(Whole::J, &a)?, reduced.adjoint(Reduced::J, &b)?), (a, b)] {
        assert!(a.error(Whole::Q, [0.0; 2].into(), Norm::L2)? > 0.1);
        assert_close(b.error_piecewise(Reduced::U, a.field(Whole::U), Norm::L2)?, 0.0, 1e-10);
        assert_close(b.error_piecewise(Reduced::Q, a.field(Whole::Q), Norm::L2)?, 0.0, 1e-10);
    }
    Ok(())
}

scheme! {
    #[dim(1, 2)]
    #[quadrature(2 * degree + 4)]
    struct Enriched<const DIM: usize> { f: Field, g: Field, weight: Field }

    unknown u: f64 in Cg, test v;
    #[eliminate]
    unknown fine: f64 in Bubble, test z;

    let [full, test] = [u + fine, v + z];

    strong { cell { -div(grad(u)) + u == f; } boundary { u == g; } }
    residual { cell { dot(grad(full), grad(test)) + (full - f) * test } essential { u = g; } }
    functional mean { cell { weight * full } }
}

fn enriched<const DIM: usize>(Known { f, u, weight, .. }: Known) -> Enriched<DIM> {
    Enriched { f, g: u, weight }
}

#[test]
fn bubbles_on_intervals_add_one_degree_to_the_solution_and_the_adjoint() -> Result<()> {
    for degree in 1..=4 {
        let low = Problem::new(enriched::<1>(Known::exponential(1)), &interval(3), degree)?;
        let high = Problem::new(Lagrange::<1>::of(&Known::exponential(1)), &interval(3), degree + 1)?;
        assert_eq!(low.num_dofs(), 3 * degree + 1);
        let (a, b) = (low.solve()?, high.solve()?);
        for (a, b) in [(low.adjoint(Enriched::MEAN, &a)?, high.adjoint(Lagrange::MEAN, &b)?), (a, b)] {
            for x in [[0.1], [0.55], [0.9]] {
                assert_close(a.at(Enriched::U, &x)? + a.at(Enriched::FINE, &x)?, b.at(Lagrange::U, &x)?, 1e-12);
            }
        }
    }
    Ok(())
}

/// The product x (1 - x) y (1 - y) is the one bubble of a square, and x y (1 - x - y) that of a triangle.
#[test]
fn the_lowest_bubbles_in_two_dimensions_are_found_exactly() -> Result<()> {
    let triangle = Mesh::from_cells(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]], [[0, 1, 2]])?;
    type Formula = fn(f64, f64) -> f64;
    let cases: [(Mesh, Formula, Formula); 2] = [
        (square(1, Shape::Quad), |x, y| x * (1.0 - x) * y * (1.0 - y), |x, y| 2.0 * (x - x * x + y - y * y)),
        (triangle, |x, y| x * y * (1.0 - x - y), |x, y| 2.0 * (x + y)),
    ];
    for (mesh, bubble, minus_laplacian) in cases {
        let f = Field::new(move |x| minus_laplacian(x[0], x[1]) + bubble(x[0], x[1]) + x[0]);
        let problem = Problem::new(Enriched::<2> { f, g: Field::new(|x| x[0]), weight: 1.0.into() }, &mesh, 1)?;
        let bubble = Field::new(move |x| bubble(x[0], x[1]));
        for u in [problem.solve()?, problem.project(Enriched::FINE, bubble.clone())?] {
            assert_close(u.error(Enriched::FINE, bubble.clone(), Norm::H1)?, 0.0, 1e-12);
        }
    }
    Ok(())
}

scheme! {
    #[dim(2)]
    #[allow(unchecked)]
    struct Penalties { lifted: f64, plain: f64 }

    unknown u: f64 in Dg, test v;

    residual {
        interior { (lifted * avg(lift(jump(u))) + plain * avg(face_area / cell_volume) / 2 * jump(u)) * jump(v) }
        boundary { (lifted * lift(u) + plain * face_area / cell_volume * u) * v }
    }
}

/// On a box of width w, the lift of 1 has the value (p + 1)² / w on its own face, and half of that between two cells.
#[test]
fn on_rectangles_a_lifted_jump_is_a_penalty() -> Result<()> {
    let mesh = Mesh::rectangle([0.0; 2], [2.0, 1.0], [3, 2], Shape::Quad)?;
    for degree in 0..=4 {
        let plain = -(degree as f64 + 1.0).powi(2);
        let problem = Problem::new(Penalties { lifted: 1.0, plain }, &mesh, degree)?;
        let difference = problem.jacobian(&problem.project(Penalties::U, 0.0.into())?)?;
        assert!(difference.nnz() > 0 && difference.data().iter().all(|entry| entry.abs() < 1e-12));
    }
    Ok(())
}

scheme! {
    #[dim(1)]
    #[allow(unchecked)]
    struct Coupled {}
    unknown u: f64 in Dg, test v;
    #[eliminate]
    unknown q: f64 in Dg, test t;
    residual { cell { (u - q) * v + q * t } interior { jump(q) * jump(t) } boundary {} }
}

scheme! {
    #[dim(1)]
    #[allow(unchecked)]
    struct Local { a: f64, b: f64 }
    unknown u: f64 in Dg, test v;
    #[eliminate]
    unknown q: f64 in Dg, test t;
    residual { cell { (u - q) * v + (a * q + q * q + b) * t } boundary {} }
}

#[test]
fn a_local_problem_that_cannot_be_solved_is_named() -> Result<()> {
    refusal(Problem::new(Coupled {}, &interval(3), 1), &["`q` cannot be eliminated", "other side", "`#[eliminate]`"]);
    let solve = |a, b| Problem::new(Local { a, b }, &interval(3), 1)?.solve();
    assert_close(solve(1.0, -6.0)?.at(Local::U, &[0.5])?, 2.0, 1e-13);
    assert!(matches!(refusal(solve(0.0, -6.0), &["local problem for `q`", "singular"]), Error::Singular(_)));
    refusal(solve(1.0, 6.0), &["local problem for `q`", "cell"]);
    Ok(())
}
