//! Problems with no answer, and arguments that do not fit.

use crate::schemes::{Bratu, Insulated, bratu, insulated};
use crate::{assert_close, cube, mesh_file, refusal, square};
use dualform::nalgebra::DVector;
use dualform::prelude::*;
use dualform::{Error, Result};

/// Whether the load is compatible, incompatible or zero, the solution is not unique.
fn check_pure_neumann<const DIM: usize>(mesh: Mesh, degrees: &[usize])
where
    Insulated<DIM>: Scheme,
{
    for &degree in degrees {
        for f in [Field::new(|x| x[0] - 0.5), 1.0.into(), 0.0.into()] {
            let error =
                refusal(insulated::<DIM>(&mesh, degree, 0.0, f).solve(), &["singular", "Neumann", "`Real`", "`u` at"]);
            assert!(matches!(error, Error::Singular(_)));
        }
    }
}

#[test]
fn a_pure_neumann_problem_is_singular_on_every_shape() -> Result<()> {
    check_pure_neumann::<1>(Mesh::interval(0.0..1.0, 1)?, &[1, 2, 3, 8, 16]);
    check_pure_neumann::<1>(Mesh::interval(0.0..1.0, 500)?, &[1, 2, 3, 8]);
    check_pure_neumann::<2>(square(6, Shape::Quad), &[1, 2, 3, 6]);
    check_pure_neumann::<2>(square(2, Shape::Triangle), &[1, 2, 3, 5, 8, 12]);
    check_pure_neumann::<2>(mesh_file("mixed_tri_quad_22b"), &[1, 2, 4]);
    check_pure_neumann::<3>(cube(1, Shape::Tet), &[1, 2, 3, 6]);
    check_pure_neumann::<3>(cube(2, Shape::Hex), &[1, 2, 3]);
    Ok(())
}

#[test]
fn a_weak_reaction_is_not_mistaken_for_none() -> Result<()> {
    let problem = insulated::<2>(&square(4, Shape::Triangle), 2, 1e-8, 1e-8);
    assert_close(problem.output(Insulated::TOTAL, &problem.solve()?)?, 1.0, 1e-4);
    Ok(())
}

scheme! {
    #[dim(2)]
    struct Stokes { f: Field<[f64; 2]> }

    unknown u: [f64; 2] in Dg, test v;
    unknown p: f64 in Dg(degree - 1), test q;

    fn traction(w, r) { dot(grad(w), n) - r * n }
    let sigma = 10 * degree * degree * face_area / cell_volume;

    strong {
        cell { -div(grad(u)) + grad(p) == f; div(u) == 0; }
        boundary { u == 0; }
    }

    residual {
        cell { inner(grad(u), grad(v)) - p * div(v) - q * div(u) - dot(f, v) }
        interior { dot(avg(sigma) * jump(u) - avg(traction(u, p)), jump(v)) - dot(avg(traction(v, q)), jump(u)) }
        boundary { dot(sigma * u - traction(u, p), v) - dot(traction(v, q), u) }
    }
}

#[test]
fn an_enclosed_flow_blames_its_pressure() -> Result<()> {
    for (shape, degree) in [Shape::Triangle, Shape::Quad].into_iter().flat_map(|shape| [1, 2, 4].map(|p| (shape, p))) {
        let problem = Problem::new(Stokes { f: Field::new(|x| [x[1], 0.0]) }, &square(3, shape), degree)?;
        refusal(problem.solve(), &["singular", "`p` at", "`Real`"]);
    }
    Ok(())
}

#[test]
fn a_region_with_no_equation_is_placed() -> Result<()> {
    let scheme = Insulated::<1> { a: Piecewise::per_cell([1.0, 0.0, 0.0, 0.0]), k: 0.0, f: 1.0.into() };
    refusal(
        Problem::new(scheme, &Mesh::interval(0.0..1.0, 4)?, 1)?.solve(),
        &["singular", "zero for `u` at (0.5) in cell 1"],
    );
    Ok(())
}

#[test]
fn a_nan_is_traced_to_its_source() -> Result<()> {
    let (mesh, bad) = (Mesh::interval(0.0..1.0, 4)?, Field::new(|x| (0.75 - x[0]).sqrt()));
    let solve = |k, f: Field| Problem::new(Insulated::<1> { a: 1.0.into(), k, f: f.into() }, &mesh, 2)?.solve();
    assert!(matches!(refusal(solve(1.0, bad.clone()), &["`f`", "at (0.7"]), Error::NotFinite(_)));
    refusal(solve(f64::NAN, 1.0.into()), &["`k`"]);

    let problem = Problem::new(Bratu { lambda: 1.0, drift: 0.0, f: 0.0 }, &mesh, 2)?;
    refusal(
        problem.solve_from(&problem.project(Bratu::U, 1e3.into())?),
        &["the residual", "in cells, at (0.0", "first guess"],
    );
    refusal(problem.project(Bratu::U, bad.clone()), &["`u`", "at (0.7"]);
    refusal(problem.solve()?.error(Bratu::U, bad.clone(), Norm::L2), &["the exact value of `u`", "cell 3"]);
    refusal(problem.solution(vec![f64::INFINITY; 12]), &["coefficient 0 is inf", "cell 0"]);
    Ok(())
}

#[test]
fn vectors_of_the_wrong_length_are_refused() -> Result<()> {
    let problem = bratu(1.0, 4, 1);
    let (u, short) = (problem.solve()?, DVector::zeros(7));
    let phrases = &["has 7 entries", "8 coefficients"];
    refusal(problem.solution(short.clone()), phrases);
    refusal(problem.jacobian_product(&u, &short), phrases);
    refusal(problem.transposed_product(&u, &short), phrases);
    refusal(problem.residual_into(&u, &mut [0.0; 7]), phrases);
    refusal(problem.jacobian_product_into(&u, &[0.0; 8], &mut [0.0; 7]), phrases);
    refusal(problem.transposed_product_into(&u, &[0.0; 8], &mut [0.0; 7]), phrases);
    refusal(problem.jacobian_into(&u, &mut dualform::sprs::CsMat::eye(8)), &["pattern"]);
    Ok(())
}

#[test]
fn a_solution_of_another_space_is_refused_even_if_its_length_fits() -> Result<()> {
    let problem = bratu(1.0, 4, 1);
    let stretched = Problem::new(problem.scheme().clone(), &Mesh::interval(0.0..1.5, 4)?, 1)?.solve()?;
    refusal(problem.output(Bratu::TOTAL, &stretched), &["another mesh"]);
    refusal(problem.solve_from(&stretched), &["another mesh"]);
    let raised = Problem::new(problem.scheme().clone(), problem.mesh(), 2)?.solve()?;
    refusal(problem.adjoint(Bratu::TOTAL, &raised), &["has degree 2", "has degree 1", "`project_piecewise`"]);
    Ok(())
}
