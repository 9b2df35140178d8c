//! Meshes that a program builds, names, maps and joins.

use crate::{assert_close, assert_fails, file};
use dualform::{Mesh, Shape};
use std::f64::consts::PI;

fn square(shape: Shape) -> Mesh {
    Mesh::rectangle([0.0; 2], [1.0; 2], [3, 2], shape).unwrap()
}

#[test]
fn built_in_meshes_have_their_size() {
    let meshes = [
        (Mesh::interval(-1.0..2.0, 5), 1, 5, 3.0),
        (Mesh::from_nodes(&[0.0, 1e-9, 0.5, 4.0]), 1, 3, 4.0),
        (Mesh::rectangle([1.0, -1.0], [3.0, 2.0], [3, 2], Shape::Triangle), 2, 12, 6.0),
        (Mesh::rectangle([1.0, -1.0], [3.0, 2.0], [3, 2], Shape::Quad), 2, 6, 6.0),
        (Mesh::cuboid([0.0; 3], [1.0, 2.0, 4.0], [3, 2, 1], Shape::Tet), 3, 36, 8.0),
        (Mesh::cuboid([0.0; 3], [1.0, 2.0, 4.0], [3, 2, 1], Shape::Hex), 3, 6, 8.0),
    ];
    for (mesh, dim, cells, measure) in meshes {
        let (coarse, fine) = (mesh.as_ref().unwrap(), mesh.as_ref().unwrap().refined().unwrap());
        assert_eq!((coarse.dim(), coarse.num_cells(), fine.num_cells()), (dim, cells, cells << dim));
        assert_close(coarse.measure(), measure, 1e-14);
        assert_close(fine.measure(), measure, 1e-14);
    }
}

#[test]
fn built_in_meshes_refuse_bad_arguments() {
    assert_fails(Mesh::interval(0.0..1.0, 0), &["at least one cell"]);
    assert_fails(Mesh::interval(0.0..f64::NAN, 2), &["finite, increasing"]);
    assert_fails(Mesh::from_nodes(&[0.0, 2.0, 1.0]), &["node 1 is 2 and node 2 is 1"]);
    assert_fails(Mesh::rectangle([0.0; 2], [1.0, -1.0], [1; 2], Shape::Quad), &["y must", "0..-1"]);
    assert_fails(Mesh::rectangle([0.0; 2], [1.0; 2], [1; 2], Shape::Hex), &["`Triangle` or `Quad`"]);
    assert_fails(Mesh::cuboid([0.0; 3], [1.0; 3], [usize::MAX; 3], Shape::Hex), &["at most"]);
}

#[test]
fn arrays_give_a_mesh_or_name_the_bad_cell() {
    let vertices = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [2.0, 0.5], [9.0, 9.0]];
    assert_close(Mesh::from_cells(&vertices, [&[3, 2, 1, 0][..], &[1, 4, 2]]).unwrap().measure(), 1.5, 1e-15);
    assert_fails(Mesh::from_cells(&vertices, [[0, 1, 2], [1, 6, 2]]), &["cell 1", "vertex 6"]);
    assert_fails(Mesh::from_cells(&vertices, [[0, 1]]), &["cell 0", "3 or 4"]);
    assert_fails(Mesh::from_cells(&vertices, [[0, 1, 3, 2]]), &["cell 0", "in order"]);
    assert_fails(Mesh::from_cells(&vertices, [[0, 2, 5]]), &["cell 0", "degenerate"]);
    assert_fails(Mesh::from_cells(&vertices, [[0, 1, 2], [0, 1, 3]]), &["cell 0 and cell 1", "folds"]);
    assert_fails(Mesh::from_cells(&vertices, [[0; 3]; 0]), &["at least one cell"]);
    assert_fails(Mesh::from_cells(&[[0.0], [f64::INFINITY]], [[0, 1]]), &["not finite"]);
}

#[test]
fn a_mapped_mesh_has_the_measure_of_the_exact_image() {
    let ring = |x: &[f64]| [(1.0 + x[0]) * (PI * x[1]).cos(), (1.0 + x[0]) * (PI * x[1]).sin()];
    for shape in [Shape::Triangle, Shape::Quad] {
        let half = square(shape).mapped(ring).unwrap();
        assert_close(half.measure(), 1.5 * PI, 1e-12);
        assert_close(half.refined().unwrap().mapped(|x| [-2.0 * x[0], x[1]]).unwrap().measure(), 3.0 * PI, 1e-12);
    }
    for shape in [Shape::Tet, Shape::Hex] {
        let cube = Mesh::cuboid([0.0; 3], [1.0; 3], [2; 3], shape).unwrap();
        assert_close(cube.mapped(|x| [x[0], x[1], x[2] * (1.0 + x[0] * x[0])]).unwrap().measure(), 4.0 / 3.0, 1e-13);
    }
    assert_close(Mesh::interval(0.0..1.0, 4).unwrap().mapped(|x| [3.0 * x[0].powi(2)]).unwrap().measure(), 3.0, 1e-14);
    let curved = file("annulus_tri_o3_41a");
    assert_close(curved.mapped(|x| [x[0] + x[1].sin(), x[1]]).unwrap().measure(), curved.measure(), 1e-12);
}

#[test]
fn a_bad_map_is_refused() {
    let mesh = square(Shape::Quad);
    assert_fails(mesh.mapped(|x| [x[0]]), &["2 coordinates, not 1"]);
    assert_fails(mesh.mapped(|x| [(x[0] - 0.5).powi(2), x[1]]), &["folds"]);
    assert_fails(mesh.mapped(|x| [x[0], (x[1] - 0.5).abs()]), &["folds"]);
    assert_fails(mesh.mapped(|x| [x[0], 0.0]), &["flattens"]);
    assert_fails(mesh.mapped(|x| [x[0].ln(), x[1]]), &["not finite"]);
    assert_fails(mesh.periodic("left", "right").unwrap().mapped(|x| [x[0], x[1] * (1.0 + x[0])]), &["periodic"]);
}

#[test]
fn only_translates_can_be_periodic() {
    let mesh = square(Shape::Triangle);
    let wavy = mesh.mapped(|x| [x[0] + 0.1 * x[1].sin(), x[1] + 0.3 * x[0]]).unwrap();
    assert_fails(wavy.periodic("left", "right").unwrap().periodic("left", "right"), &["periodic already"]);
    assert_fails(mesh.periodic("left", "top"), &["2 and 3 faces"]);
    assert_fails(mesh.periodic("left", "left"), &["belongs to both"]);
    assert_fails(mesh.periodic("left", "Right"), &["Did you mean `right`?"]);
    assert_fails(file("annulus_quad_o2_41a").periodic("bottom", "left"), &["no counterpart", "translation"]);
    assert_fails(mesh.periodic_from_file(), &["no sides", "`periodic`"]);
    assert_fails(file("periodic_square_22a").periodic(4, 2).unwrap().periodic(2, 1), &["periodic already"]);
}

#[test]
fn names_add_up_and_are_never_empty() {
    let mesh = square(Shape::Quad).name_boundary("wall", |x| x[1] < 1e-12).unwrap();
    assert!(format!("{:?}", mesh.name_boundary("wall", |x| x[1] < 0.3).unwrap()).contains("`wall`: 5"));
    assert_fails(mesh.name_boundary("far", |x| x[0] > 2.0), &["`far`", "between (0.0, 0.0) and (1.0, 1.0)"]);
    assert_fails(mesh.name_region("far", |x| x[0] > 2.0), &["no cell", "`far`"]);
    let mesh = mesh.name_region("a", |x| x[0] < 0.3).unwrap().name_region("c", |x| x[0] > 0.7).unwrap();
    assert_fails(mesh.name_interface("cut", "a", "c"), &["no face lies between"]);
    assert_fails(mesh.name_interface("cut", "a", "a"), &["overlap"]);
    assert_fails(mesh.name_interface("cut", "a", "wall"), &["no region `wall`", "a set of faces"]);
}
