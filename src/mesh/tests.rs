//! What must hold for the faces and the geometry of every mesh, however it was made.

use super::cells::Slopes;
use super::point::{self, distance};
use super::{FaceSide, Mesh};
use dualform_runtime::reference::{Point, Rule, Shape};

pub(super) fn file(name: &str) -> Mesh {
    Mesh::read(format!("tests/meshes/{name}.msh")).unwrap()
}

/// The points of a fine rule on a face, each with its outward normal times its share of the area.
fn surface(mesh: &Mesh, side: FaceSide) -> Vec<(Point, Point)> {
    let (geometry, cell) = (mesh.geometry(2), side.cell as usize);
    let (basis, rule) = (geometry.basis(cell), Rule::on_face(mesh.shape(cell), if mesh.dim() == 3 { 19 } else { 39 }));
    let nodes: Vec<Point> = geometry
        .with_nodes(cell, |nodes| basis.permutation(side.symmetry).iter().map(|&k| nodes[k as usize]).collect());
    let (values, slopes) = (super::cells::Values::new(basis, &rule.points), Slopes::new(basis, &rule.points));
    let area = |(tangents, weight): (_, &f64)| {
        point::cofactors(tangents)[mesh.dim() - 1].map(|t| -t * weight * point::det(tangents).signum())
    };
    values.all(&nodes).zip(slopes.all(&nodes).zip(&rule.weights).map(area)).collect()
}

pub(super) fn area(mesh: &Mesh, faces: &[u32]) -> f64 {
    faces.iter().flat_map(|&f| surface(mesh, mesh.faces()[f as usize].plus)).map(|(_, n)| point::norm(n)).sum()
}

/// The integral of `n` over the faces with a name.
pub(super) fn normal(mesh: &Mesh, name: &str) -> Point {
    let faces = mesh.named(super::groups::Kind::Faces, name, false).unwrap();
    let points = faces.iter().flat_map(|&f| surface(mesh, mesh.faces()[f as usize].plus));
    points.fold([0.0; 3], |sum, (_, n)| point::add_scaled(sum, 1.0, n))
}

/// Checks that the two sides of each face have the same points, up to one shift, and that cells know their faces.
pub(super) fn assert_conforming(mesh: &Mesh) {
    let probe = point::padded(&[0.15, 0.6][..mesh.dim() - 1]);
    for (number, face) in (0..).zip(mesh.faces()) {
        for side in [Some(face.plus), face.minus].into_iter().flatten() {
            let cell = side.cell as usize;
            assert_eq!(mesh.cell_faces(cell)[side.symmetry.face(mesh.shape(cell))], number);
        }
        let Some(minus) = face.minus else { continue };
        let shift = |xi| point::sub(mesh.side_position(minus, xi), mesh.side_position(face.plus, xi));
        assert!(distance(shift(probe), shift([0.0; 3])) < 1e-11, "{face:?} of {mesh:?}");
    }
}

fn unit_box(shape: Shape, n: usize) -> Mesh {
    match shape.dim() {
        1 => Mesh::interval(0.0..1.0, n),
        2 => Mesh::rectangle([0.0; 2], [1.0; 2], [n; 2], shape),
        _ => Mesh::cuboid([0.0; 3], [1.0; 3], [n; 3], shape),
    }
    .unwrap()
}

const SIDES: [[&str; 2]; 3] = [["left", "right"], ["bottom", "top"], ["back", "front"]];

#[test]
fn the_sides_of_a_box_look_along_their_axes() {
    for mesh in Shape::ALL.into_iter().flat_map(|shape| [unit_box(shape, 2), unit_box(shape, 1).refined().unwrap()]) {
        assert_conforming(&mesh);
        for (axis, [low, high]) in point::IDENTITY.into_iter().zip(&SIDES[..mesh.dim()]) {
            assert!(distance(normal(&mesh, high), axis) < 1e-13);
            assert!(distance(normal(&mesh, low), axis.map(|t| -t)) < 1e-13);
        }
    }
}

#[test]
fn a_refined_grid_is_the_grid_of_half_the_step() {
    for shape in Shape::ALL {
        let (refined, direct) = (unit_box(shape, 2).refined().unwrap(), unit_box(shape, 4));
        assert_eq!(refined.grid().unwrap(), direct.grid().unwrap());
        let boxes = |mesh: &Mesh| {
            let corners =
                |cell| mesh.cell_vertices(cell).iter().map(|&v| mesh.vertex(v as usize).map(f64::to_bits)).collect();
            let mut cells: Vec<Vec<_>> = (0..mesh.num_cells()).map(corners).collect();
            // A simplex may have any place in its box, and any order of vertices.
            cells.iter_mut().filter(|_| !shape.is_tensor()).for_each(|cell| cell.sort_unstable());
            cells.chunks_mut(shape.measure().recip().round() as usize).for_each(<[_]>::sort_unstable);
            cells
        };
        assert_eq!(boxes(&refined), boxes(&direct), "{shape:?}");
    }
}

#[test]
fn a_torus_stays_closed_under_refinement_even_if_one_cell_spans_it() {
    for (shape, n) in Shape::ALL.into_iter().flat_map(|shape| [(shape, 1), (shape, 3)]) {
        let join = |mesh: Mesh, [low, high]: &[&str; 2]| mesh.periodic(high, low).unwrap();
        let mut mesh = SIDES[..shape.dim()].iter().fold(unit_box(shape, n), join);
        for _ in 0..2 {
            mesh = mesh.refined().unwrap();
            assert_conforming(&mesh);
            assert_eq!(mesh.boundary().count(), 0);
        }
        assert!(distance(normal(&mesh, "left"), [1.0, 0.0, 0.0]) < 1e-12);
    }
}

#[test]
fn sides_that_a_file_marks_are_joined_on_request() {
    for name in
        ["periodic_square_22a", "periodic_square_41a", "generated/periodic_cube_22b", "generated/periodic_cube_41b"]
    {
        let mesh = file(name);
        assert!(mesh.boundary().count() > 0);
        for torus in [mesh.refined().unwrap().periodic_from_file(), mesh.periodic_from_file().unwrap().refined()] {
            let torus = torus.unwrap();
            assert_conforming(&torus);
            assert_eq!(torus.boundary().count(), 0, "{name}");
        }
    }
    let tube = file("periodic_square_41a").periodic("left", "right").unwrap();
    assert_eq!(tube.boundary().count(), 8);
    assert_eq!(tube.periodic_from_file().unwrap().boundary().count(), 0);
}

#[test]
fn refinement_keeps_curves_and_names() {
    let names =
        ["annulus_tri_o3_41a", "annulus_quad8_41a", "mixed_tri_quad_41a", "line_41a", "cube_hex_unstructured_41a"];
    for name in names.into_iter().chain(["generated/sector_tet_o5_41b", "generated/sector_hex20_41a"]) {
        let (coarse, fine) = (file(name), file(name).refined().unwrap());
        assert_conforming(&fine);
        let volumes = [&coarse, &fine].map(|mesh| mesh.geometry(1).volumes());
        for (parent, children) in volumes[0].iter().zip(volumes[1].chunks(1 << coarse.dim())) {
            assert!((children.iter().sum::<f64>() / parent - 1.0).abs() < 1e-12, "{name}");
        }
        assert_eq!(fine.cell_groups()[0].members.len(), fine.num_cells());
        assert_eq!(fine.face_groups().len(), coarse.face_groups().len());
        for (old, new) in coarse.face_groups().iter().zip(fine.face_groups()) {
            assert_eq!((&new.name, new.members.len()), (&old.name, old.members.len() << (coarse.dim() - 1)));
            assert!((area(&fine, &new.members) / area(&coarse, &old.members) - 1.0).abs() < 1e-10, "{name}, {old}");
        }
    }
}

#[test]
fn refinement_follows_the_map() {
    let polar = |x: &[f64]| [(1.0 + x[0]) * x[1].cos(), (1.0 + x[0]) * x[1].sin()];
    let fine = unit_box(Shape::Triangle, 1).mapped(polar).unwrap().refined().unwrap().refined().unwrap();
    for &face in fine.named(super::groups::Kind::Faces, "right", false).unwrap().iter() {
        for vertex in fine.side_vertices(fine.faces()[face as usize].plus) {
            assert!((point::norm(fine.vertex(vertex as usize)) - 2.0).abs() < 1e-15);
        }
    }
}

#[test]
fn refined_tets_do_not_degenerate() {
    let mut mesh =
        Mesh::from_cells(&[[0., 0., 0.], [1., 0., 0.], [0.4, 0.9, 0.], [0.3, 0.3, 0.8]], [[0, 1, 2, 3]]).unwrap();
    let mut widest = Vec::new();
    for level in 1..=4 {
        mesh = mesh.refined().unwrap();
        widest.push((0..mesh.num_cells()).map(|cell| mesh.diameter(cell)).fold(0.0, f64::max) * f64::from(1 << level));
    }
    assert!((widest[3] - widest[1]).abs() < 1e-12, "{widest:?}");
}

#[test]
fn an_interface_points_from_its_plus_region_at_every_level() {
    for shape in Shape::ALL {
        let halves =
            unit_box(shape, 2).name_region("a", |x| x[0] < 0.5).unwrap().name_region("b", |x| x[0] > 0.5).unwrap();
        for (plus, minus, sign) in [("a", "b", 1.0), ("b", "a", -1.0)] {
            let mesh = halves.name_interface("cut", plus, minus).unwrap();
            for mesh in [mesh.refined().unwrap(), mesh] {
                assert_conforming(&mesh);
                assert!(distance(normal(&mesh, "cut"), [sign, 0.0, 0.0]) < 1e-13);
            }
        }
    }
}

#[test]
fn the_faces_of_each_cell_enclose_its_volume() {
    let wave = |x: &[f64]| [x[0] + 0.1 * x[1].sin(), x[1] + 0.1 * x[2] * x[0], -x[2]];
    for mesh in [file("generated/sector_hex_o4_incomplete_22b"), unit_box(Shape::Tet, 1).mapped(wave).unwrap()] {
        let mut enclosed = vec![0.0; mesh.num_cells()];
        for side in mesh.faces().iter().flat_map(|face| [Some(face.plus), face.minus]).flatten() {
            enclosed[side.cell as usize] += surface(&mesh, side).iter().map(|(x, n)| x[0] * n[0]).sum::<f64>();
        }
        for (enclosed, volume) in enclosed.iter().zip(mesh.geometry(2).volumes()) {
            assert!((enclosed / volume - 1.0).abs() < 1e-12);
        }
    }
}

#[test]
fn points_are_found_in_curved_cells_and_on_the_true_boundary() {
    for name in
        ["annulus_tri_o2_41a", "annulus_quad_o4_41a", "generated/sector_tet_o5_41b", "generated/sector_hex20_41a"]
    {
        let geometry = file(name).geometry(1);
        let height = if geometry.mesh.dim() == 3 { 0.4 } else { 0.0 };
        for angle in (1..20).map(|k| 0.08 * f64::from(k)) {
            let at = |radius: f64| [radius * angle.cos(), radius * angle.sin(), height];
            for x in [1.0, 1.37, 2.0].map(at) {
                let (cell, xi) = geometry.locate(x).unwrap_or_else(|| panic!("{x:?} in {name}"));
                assert!(distance(geometry.map(cell, xi), x) < 1e-11);
            }
            assert_eq!([0.85, 2.15].map(|radius| geometry.locate(at(radius))), [None; 2], "{name}");
        }
    }
}
