//! Schemes on meshes: what names integrate to, and what curved or turned cells do to a solution.

use crate::{PAIR_2, assert_close, assert_fails, edited, file, read};
use dualform::Result;
use dualform::prelude::*;
use std::f64::consts::PI;

scheme! {
    /// Laplace's equation by the symmetric interior penalty method.
    #[dim(1, 2, 3)]
    struct Laplace<const DIM: usize> { g: Field }

    unknown u: f64 in Dg, test v;

    fn dn(w) { dot(grad(w), n) }
    let sigma = 10 * degree * degree * face_area / cell_volume;

    strong {
        cell { -div(grad(u)) == 0; }
        boundary { u == g; }
    }

    residual {
        cell { dot(grad(u), grad(v)) }
        interior { avg(sigma) * jump(u) * jump(v) - avg(dn(u)) * jump(v) - avg(dn(v)) * jump(u) }
        boundary { sigma * (u - g) * v - dn(u) * v - dn(v) * (u - g) }
    }

    functional total { cell { u } }
}

/// Declares a scheme that projects `f`, and whose output `J` is one block.
macro_rules! integral {
    ($name:ident, $dim:tt, $($block:tt)*) => {
        scheme! {
            #[dim($dim)]
            #[allow(dual_inconsistent)]
            struct $name { f: Field }
            unknown u: f64 in Dg, test v;
            strong { cell { u == f; } }
            residual { cell { (u - f) * v } boundary { 0 * v } }
            functional j { $($block)* }
        }

        impl $name {
            fn of(mesh: &Mesh, f: impl Into<Field>) -> Result<f64> {
                let problem = Problem::new($name { f: f.into() }, mesh, 2)?;
                problem.output($name::J, &problem.solve()?)
            }
        }
    };
}

integral!(Inlet, 2, boundary(inlet) { u });
integral!(Ends, 2, boundary(ends) { u });
integral!(Walls, 2, boundary(walls) { u });
integral!(Top, 2, boundary(top) { u });
integral!(Crossing, 2, interior(cut) { avg(u) * n[0] });
integral!(Jumps, 3, interior { jump(u) * jump(u) });

#[test]
fn interior_penalty_returns_a_linear_function_on_every_mesh() {
    let linear = || Field::new(|x| 1.0 + x.iter().zip([0.7, -0.4, 0.3]).map(|(x, slope)| slope * x).sum::<f64>());
    macro_rules! error {
        ($dim:literal, $mesh:expr, $degree:expr) => {
            Problem::new(Laplace::<$dim> { g: linear() }, $mesh, $degree)
                .and_then(|problem| problem.solve()?.error(Laplace::<$dim>::U, linear(), Norm::L2))
        };
    }
    let folders = ["tests/meshes", "tests/meshes/generated"].map(|folder| std::fs::read_dir(folder).unwrap());
    for path in folders.into_iter().flatten().map(|entry| entry.unwrap().path()) {
        let name = path.file_name().unwrap().to_str().unwrap();
        if !name.ends_with(".msh") || name.starts_with("prisms") {
            continue;
        }
        let mesh = Mesh::read(&path).unwrap();
        let error = match mesh.dim() {
            1 => error!(1, &mesh, mesh.order()),
            2 => error!(2, &mesh, mesh.order()),
            _ => error!(3, &mesh, mesh.order()),
        };
        assert!(error.as_ref().is_ok_and(|&error| error < 1e-11), "{name}: {error:?}");
    }
}

/// The integral of the discrete ln r on a mesh and on its first refinements, at degree 2.
fn totals(mesh: Mesh) -> Vec<f64> {
    let total = |mesh: Mesh| {
        let problem = Problem::new(Laplace::<2> { g: Field::new(|x| x[0].hypot(x[1]).ln()) }, &mesh, 2).unwrap();
        problem.output(Laplace::<2>::TOTAL, &problem.solve().unwrap()).unwrap()
    };
    std::iter::successors(Some(mesh), |mesh| mesh.refined().ok()).take(4).map(total).collect()
}

#[test]
fn outputs_on_an_annulus_converge_at_twice_the_degree() {
    let polar = |x: &[f64]| [x[0] * x[1].cos(), x[0] * x[1].sin()];
    let exact = PI / 2.0 * (2.0 * 2f64.ln() - 0.75);
    for shape in [Shape::Triangle, Shape::Quad] {
        let j = totals(Mesh::rectangle([1.0, 0.0], [2.0, PI / 2.0], [2, 3], shape).unwrap().mapped(polar).unwrap());
        assert!(((j[2] - exact) / (j[3] - exact)).log2() > 3.7, "{shape:?}: {j:?}");
    }
    // Refinement keeps a file's curves, so the limit is the integral over those and not over the ideal annulus.
    for name in ["annulus_tri_o4_41a", "annulus_quad_o4_41a"] {
        let j = totals(file(name));
        assert!(((j[1] - j[2]) / (j[2] - j[3])).log2() > 3.7, "{name}: {j:?}");
        assert_close(j[3], exact, 1e-7);
    }
}

#[test]
fn periodic_faces_join_the_points_that_are_a_period_apart() {
    // x + 2y + 3z jumps by 1, 2 and 3 across the three pairs of sides.
    let torus = file("generated/periodic_cube_41b").periodic_from_file().unwrap();
    for mesh in [torus.refined().unwrap(), torus] {
        assert_close(Jumps::of(&mesh, Field::new(|x| x[0] + 2.0 * x[1] + 3.0 * x[2])).unwrap(), 14.0, 1e-11);
    }
}

#[test]
fn a_misspelt_boundary_is_an_error_that_lists_the_names() {
    let mesh = read(PAIR_2.replace("ends", "Inlet")).unwrap();
    assert_fails(Inlet::of(&mesh, 1.0), &["no boundary `inlet`", "`Inlet` (1)", "Did you mean `Inlet`?"]);
    assert_fails(Inlet::of(&file("rect_no_groups_41a"), 1.0), &["no boundary `inlet`", "no names"]);
    assert_fails(Inlet::of(&file("rect_save_all_22a"), 1.0), &["no names", "Mesh.SaveAll"]);
}

#[test]
fn a_face_in_two_groups_is_in_both() {
    let square = Mesh::rectangle([0.0; 2], [1.0; 2], [2, 2], Shape::Triangle).unwrap();
    let square = square.name_boundary("walls", |x| x[0] == 0.0 || x[1] == 1.0).unwrap();
    let files = ["22a", "41a"].map(|format| (file(&format!("rect_curve_in_two_groups_{format}")), 2.0));
    for (mesh, width) in files.into_iter().chain([(square, 1.0)]) {
        assert_close(Walls::of(&mesh, 1.0).unwrap(), 2.0 * width, 1e-13);
        assert_close(Top::of(&mesh, 1.0).unwrap(), width, 1e-13);
    }
}

#[test]
fn a_boundary_name_on_an_inner_face_is_an_error_that_names_the_face() {
    assert_close(Ends::of(&read(PAIR_2).unwrap(), 1.0).unwrap(), 2.0, 1e-13);
    let mesh = read(edited(PAIR_2, &[("1 1 4 1", "1 1 5 2")])).unwrap();
    assert_fails(Ends::of(&mesh, 1.0), &["inner face at (1.0, 0.5)", "interior(ends)"]);
}

#[test]
fn an_output_on_a_named_inner_face_has_the_sign_that_its_regions_give() {
    let mesh = file("generated/halves_41a");
    assert_close(Crossing::of(&mesh, 3.0).unwrap(), -3.0, 1e-13);
    let mesh = mesh.name_region("left", |x| x[0] < 1.0).unwrap().name_interface("cut", "left", 2).unwrap();
    assert_close(Crossing::of(&mesh.refined().unwrap(), 3.0).unwrap(), 3.0, 1e-13);
}
