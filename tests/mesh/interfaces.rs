//! Terms and outputs on named inner faces, whose plus side the mesh fixes.

// A warning from `scheme!` is a deprecation, so this proves that none of these terms draws `side_dependent`.
#![deny(deprecated)]

use crate::{assert_close, assert_fails, file, read};
use dualform::Result;
use dualform::prelude::*;

scheme! {
    /// A potential that is higher by `gap` on the plus side of `cut`.
    #[dim(1, 2, 3)]
    struct Battery<const DIM: usize> { gap: f64, g: Piecewise }

    unknown u: f64 in Dg, test v;

    fn dn(w) { dot(grad(w), n) }
    let sigma = 10 * degree * degree * face_area / cell_volume;

    strong {
        cell { -div(grad(u)) == 0; }
        interior(cut) { jump(u) == gap; jump(dn(u)) == 0; }
        boundary { u == g; }
    }

    residual {
        cell { dot(grad(u), grad(v)) }
        interior { avg(sigma) * jump(u) * jump(v) - avg(dn(u)) * jump(v) - avg(dn(v)) * jump(u) }
        interior(cut) { gap * (avg(dn(v)) - avg(sigma) * jump(v)) }
        boundary { sigma * (u - g) * v - dn(u) * v - dn(v) * (u - g) }
    }

    functional current { interior(cut) { avg(dn(u)) - avg(sigma) * (jump(u) - gap) } }
}

scheme! {
    /// An integral over `cut` that does not depend on its sides.
    #[dim(2)]
    #[allow(unchecked)]
    struct Length {}
    unknown u: f64 in Dg, test v;
    residual { cell { (u - 1) * v } boundary { 0 * v } }
    functional length { interior(cut) { avg(u) } }
}

/// Checks that the solution is x, plus 3 in the region `plus`, and that the x component of `n` integrates to `current`.
#[track_caller]
fn assert_sides<const DIM: usize>(mesh: &Mesh, plus: fn(&[f64]) -> bool, current: f64)
where
    Battery<DIM>: Scheme,
{
    let mesh = mesh.name_region("high", plus).unwrap().name_region("low", |x| !plus(x)).unwrap();
    let exact = || Piecewise::by_region([("high", Field::new(|x| x[0] + 3.0)), ("low", Field::new(|x| x[0]))]);
    for mesh in [mesh.refined().unwrap(), mesh] {
        let problem = Problem::new(Battery::<DIM> { gap: 3.0, g: exact() }, &mesh, 1).unwrap();
        let u = problem.solve().unwrap();
        assert!(u.error_piecewise(Battery::<DIM>::U, exact(), Norm::H1).unwrap() < 1e-10);
        assert_close(problem.output(Battery::<DIM>::CURRENT, &u).unwrap(), current, 1e-10);
    }
}

fn split(mesh: Result<Mesh>, plus: fn(&[f64]) -> bool) -> Result<Mesh> {
    mesh?.name_region("a", plus)?.name_region("b", |x| !plus(x))?.name_interface("cut", "a", "b")
}

#[test]
fn the_plus_side_is_the_first_region_of_name_interface() -> Result<()> {
    assert_eq!(Battery::<2>::CURRENT.verdict(), Verdict::Consistent);
    assert_sides::<1>(&split(Mesh::interval(0.0..2.0, 4), |x| x[0] > 1.0)?, |x| x[0] > 1.0, -1.0);
    // Around a corner, the faces of the surface look three ways.
    let corner: fn(&[f64]) -> bool = |x| x.iter().all(|&t| t < 1.0);
    let rest: fn(&[f64]) -> bool = |x| x.iter().any(|&t| t > 1.0);
    for (plus, current) in [(corner, 1.0), (rest, -1.0)] {
        for shape in [Shape::Triangle, Shape::Quad] {
            let mesh = Mesh::rectangle([0.0; 2], [2.0; 2], [2; 2], shape);
            assert_sides::<2>(&split(mesh, plus)?, plus, current);
        }
        for shape in [Shape::Tet, Shape::Hex] {
            let mirrored = Mesh::cuboid([0.0; 3], [2.0; 3], [2; 3], shape)?.mapped(|x| [x[1], x[0], x[2]]);
            assert_sides::<3>(&split(mirrored, plus)?, plus, current);
        }
    }
    Ok(())
}

#[test]
fn the_regions_of_a_file_fix_the_side_until_name_interface_turns_it() -> Result<()> {
    for format in ["22a", "41b", "ghosts_41a"] {
        let mesh = file(&format!("generated/halves_{format}"));
        assert_sides::<2>(&mesh, |x| x[0] > 1.0, -1.0);
        let turned = mesh.name_region("left", |x| x[0] < 1.0)?.name_interface("cut", "left", "right")?;
        assert_sides::<2>(&turned, |x| x[0] < 1.0, 1.0);
    }
    Ok(())
}

/// Four unit squares in one region. The name `cut` lies on x = 1, as two lines with these nodes.
fn four_squares(lines: [&str; 2]) -> Result<Mesh> {
    let nodes: String = (0..9).map(|k| format!("{} {} {} 0\n", k + 1, k % 3, k / 3)).collect();
    let quads = [1, 2, 4, 5].map(|k| format!("{k} 3 2 2 1 {k} {} {} {}\n", k + 1, k + 4, k + 3)).concat();
    read(format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1 1 \"cut\"\n$EndPhysicalNames\n\
         $Nodes\n9\n{nodes}$EndNodes\n$Elements\n6\n{quads}6 1 2 1 1 {}\n7 1 2 1 2 {}\n$EndElements\n",
        lines[0], lines[1]
    ))
}

#[test]
fn within_a_region_the_direction_of_the_curve_fixes_the_side() -> Result<()> {
    assert_sides::<2>(&four_squares(["2 5", "5 8"])?, |x| x[0] < 1.0, 2.0);
    assert_sides::<2>(&four_squares(["5 2", "8 5"])?, |x| x[0] > 1.0, -2.0);
    Ok(())
}

#[test]
fn a_side_that_changes_along_the_surface_is_refused_only_if_it_matters() -> Result<()> {
    let mesh = four_squares(["2 5", "8 5"])?;
    for mesh in [&mesh, &mesh.refined()?] {
        let problem = Problem::new(Battery::<2> { gap: 1.0, g: 0.0.into() }, mesh, 1);
        assert_fails(problem, &["`interior(cut)`", "changes at (1.0, 1.0)", "name_interface(\"cut\""]);
        let problem = Problem::new(Length {}, mesh, 0)?;
        assert_close(problem.output(Length::LENGTH, &problem.solve()?)?, 2.0, 1e-13);
    }
    assert_sides::<2>(&split(Ok(mesh), |x| x[0] < 1.0)?, |x| x[0] < 1.0, 2.0);

    for shape in [Shape::Tet, Shape::Hex] {
        let chequered = split(Mesh::cuboid([0.0; 3], [2.0, 2.0, 1.0], [2, 2, 1], shape), |x| x[0] < 1.0)?
            .name_region("c", |x| x[0] > 1.0 && x[1] > 1.0)?
            .name_interface("cut", "c", "a")?;
        let problem = Problem::new(Battery::<3> { gap: 1.0, g: 0.0.into() }, &chequered, 1);
        assert_fails(problem, &["changes at (1.0, 1.0, 0.5)"]);
    }
    Ok(())
}

#[test]
fn a_second_name_cannot_reverse_the_first() -> Result<()> {
    let mesh = split(Mesh::interval(0.0..2.0, 2), |x| x[0] < 1.0)?;
    assert_fails(mesh.name_interface("back", "b", "a"), &["`back` would reverse `cut`"]);
    assert_sides::<1>(&mesh.name_interface("again", "a", "b")?, |x| x[0] < 1.0, 1.0);
    Ok(())
}
