//! Small trials, with answers worked out by hand, that form compilers have been known to get wrong.

use crate::{assert_close, square};
use dualform::Result;
use dualform::prelude::*;

/// Two unit squares side by side.
fn pair() -> Result<Mesh> {
    Mesh::rectangle([0.0; 2], [2.0, 1.0], [2, 1], Shape::Quad)
}

scheme! {
    #[dim(2)]
    #[allow(unchecked)]
    struct Jumps { w: Piecewise<[f64; 2]> }
    unknown s: [[f64; 2]; 2] in Dg(0), test t;
    residual { interior { inner(jump(s), jump(t)) } boundary {} }
    functional tensor { interior { pow(norm(jump(outer(w, n))), 2) } }
}

fn jumps() -> Result<(Problem<Jumps>, Solution<Jumps>)> {
    let problem = Problem::new(Jumps { w: Piecewise::per_cell([[1.0, 2.0], [4.0, 6.0]]) }, &pair()?, 0)?;
    problem.solution(vec![0.0; 8]).map(|zero| (problem, zero))
}

#[test]
fn the_normal_does_not_flip_inside_a_jump() -> Result<()> {
    let (problem, zero) = jumps()?;
    assert_close(problem.output(Jumps::TENSOR, &zero)?, 25.0, 1e-13);
    Ok(())
}

#[test]
fn a_matrix_unknown_couples_each_component_with_itself_across_a_face() -> Result<()> {
    let (problem, zero) = jumps()?;
    let jacobian = problem.jacobian(&zero)?;
    for (row, column) in (0..64).map(|k| (k / 8, k % 8)) {
        let expected = f64::from(row == column) - f64::from(row == column ^ 4);
        assert_close(jacobian.get(row, column).copied().unwrap_or(0.0), expected, 1e-14);
    }
    Ok(())
}

scheme! {
    #[dim(3)]
    #[allow(unchecked)]
    struct Seam {}
    unknown u: f64 in Dg, test v;
    residual { cell { u * v } boundary {} }
    functional product { interior { if abs(x[0] - 1) < 1e-9 { plus(u) * minus(u) } else { 0 } } }
    functional mismatch { interior { pow(jump(u), 2) } }
}

/// The vertices of two unit cubes that meet at x = 1. The one at (x, y, z) has the number 4x + 2y + z.
fn two_cubes() -> Vec<[f64; 3]> {
    (0..12).map(|k| [k / 4, k / 2 % 2, k % 2].map(f64::from)).collect()
}

/// The 24 orders of four things.
fn orders() -> impl Iterator<Item = [usize; 4]> {
    (0..256).map(|k| [0, 2, 4, 6].map(|bit| k >> bit & 3)).filter(|order| (0..4).all(|k| order.contains(&k)))
}

fn assert_seamless(mesh: &Mesh) -> Result<()> {
    let problem = Problem::new(Seam {}, mesh, 2)?;
    let u = problem.project(Seam::U, Field::new(|x| x[1] + 2.0 * x[2]))?;
    assert_close(problem.output(Seam::PRODUCT, &u)?, 8.0 / 3.0, 1e-12);
    assert_close(problem.output(Seam::MISMATCH, &u)?, 0.0, 1e-24);
    Ok(())
}

/// The orders of the three axes, each with every choice of signs, are the 24 rotations and their mirror images.
#[test]
fn two_cubes_meet_point_to_point_however_the_second_is_turned() -> Result<()> {
    let first = [0, 4, 6, 2, 1, 5, 7, 3];
    for (axes, signs) in orders().filter(|order| order[3] == 3).flat_map(|axes| (0..8).map(move |signs| (axes, signs)))
    {
        let second = first.map(|corner| 4 + (0..3).map(|k| ((corner ^ signs) >> k & 1) << axes[k]).sum::<usize>());
        assert_seamless(&Mesh::from_cells(&two_cubes(), [first, second])?)?;
    }
    Ok(())
}

#[test]
fn tetrahedra_meet_point_to_point_in_any_order_of_their_vertices() -> Result<()> {
    let paths = [[4, 6], [4, 5], [2, 6], [2, 3], [1, 5], [1, 3]].map(|[a, b]| [0, a, b, 7]);
    for order in orders() {
        let second = paths.map(|tet| order.map(|k| 4 + tet[k]));
        assert_seamless(&Mesh::from_cells(&two_cubes(), paths.into_iter().chain(second))?)?;
    }
    Ok(())
}

scheme! {
    #[dim(1)]
    #[quadrature(3)]
    #[allow(unchecked)]
    struct TwoPoints {}
    unknown u: f64 in Dg, test v;
    residual { cell { u * v } boundary {} }
    functional quartic { cell { pow(u, 4) } }
}

#[test]
fn a_derivative_uses_the_rule_of_its_form() -> Result<()> {
    let problem = Problem::new(TwoPoints {}, &Mesh::interval(0.0..1.0, 1)?, 1)?;
    let u = problem.project(TwoPoints::U, Field::new(|x| x[0]))?;
    assert_close(problem.output(TwoPoints::QUARTIC, &u)?, 7.0 / 36.0, 1e-15);
    assert_close(problem.output_derivative(TwoPoints::QUARTIC, &u)?.dot(u.coefficients()), 7.0 / 9.0, 1e-14);
    Ok(())
}

scheme! {
    #[dim(2)]
    struct Rotation {}
    unknown u: f64 in Dg, test v;
    let b = [x[1] - 1 / 2, 1 / 2 - x[0]];
    let bn = dot(b, n);
    strong { cell { div(b * u) == 0; } boundary { min(bn, 0) * (u - 1) == 0; } }
    residual {
        cell { -u * dot(b, grad(v)) }
        interior { (max(bn, 0) * plus(u) + min(bn, 0) * minus(u)) * jump(v) }
        boundary { (max(bn, 0) * u + min(bn, 0)) * v }
    }
}

#[test]
fn upwinding_preserves_a_constant_on_skewed_triangles() -> Result<()> {
    let skewed = square(5, Shape::Triangle).mapped(|x| [x[0] + 0.7 * x[1], x[1] * (1.0 + 0.3 * x[0] * x[0])])?;
    for degree in 0..=4 {
        let problem = Problem::new(Rotation {}, &skewed, degree)?;
        assert_close(problem.residual(&problem.project(Rotation::U, 1.0.into())?)?.amax(), 0.0, 1e-14);
    }
    Ok(())
}
