//! Each bad file gives an error with the file, the line or element, and the cause.

use crate::{PAIR_2, PAIR_4, assert_fails, edited, read};
use dualform::{Error, Mesh};

#[track_caller]
fn assert_refused(text: &str, edits: &[(&str, &str)], parts: &[&str]) {
    assert_fails(read(edited(text, edits)), &[&["trial.msh: "], parts].concat());
}

#[test]
fn a_missing_file() {
    assert!(matches!(Mesh::read("absent.msh"), Err(Error::Io { .. })));
    assert_fails(Mesh::read("absent.msh"), &["absent.msh"]);
}

#[test]
fn another_format_or_version() {
    assert_refused("", &[], &["empty"]);
    assert_refused("# vtk DataFile Version 3.0\n", &[], &["not a Gmsh mesh"]);
    assert_refused("(0 \"Fluent\")\n(2 3)\n", &[], &["Fluent"]);
    assert_refused("$NOD\n0\n$ENDNOD\n", &[], &["line 1", "format 1", "-format msh41"]);
    assert_refused(PAIR_4, &[("4.1 0", "4 0")], &["line 2", "format 4.0", "-format msh41"]);
    assert_refused(PAIR_4, &[("4.1 0", "4.1 1")], &["line 3", "binary"]);
    assert_fails(read([0x1F, 0x8B, 8, 0]), &["compressed"]);
}

#[test]
fn a_truncated_file() {
    let before = |text: &'static str, part: &str| &text[..text.find(part).unwrap()];
    assert_refused(before(PAIR_2, " 1 0\n6"), &[], &["line 15", "truncated"]);
    assert_refused(before(PAIR_4, "$EndElements"), &[], &["line 38", "`$EndElements`", "truncated"]);
    assert_refused(before(PAIR_4, "$Elements"), &[], &["no cells", "truncated"]);
    assert_refused(&format!("{PAIR_2}$NodeData\n1\n"), &[], &["line 25", "`$EndNodeData`", "truncated"]);
    let binary = std::fs::read("tests/meshes/rect_41b.msh").unwrap();
    assert_fails(read(&binary[..2000]), &["byte 199", "truncated"]);
}

#[test]
fn a_wrong_count() {
    let huge = "1000000000000000000";
    assert_refused(PAIR_2, &[("$Nodes\n6", &format!("$Nodes\n{huge}"))], &["line 17", "`$EndNodes`", "counts"]);
    assert_refused(PAIR_2, &[("$Elements\n4", "$Elements\n3")], &["line 23", "`$EndElements`", "counts"]);
    assert_refused(PAIR_4, &[("1 6 1 6", &format!("1 {huge} 1 6"))], &["line 15", huge, "hold 6"]);
    assert_refused(PAIR_4, &[("2 1 3 2", &format!("2 1 3 {huge}"))], &["line 38", "counts"]);
    assert_refused(PAIR_2, &[("$Nodes\n6", "$Nodes\n-6")], &["line 10", "the number of nodes", "`-6`"]);
}

#[test]
fn a_wrong_number_or_too_few() {
    assert_refused(PAIR_2, &[("5 1 1 0", "5 1,0 1 0")], &["line 15", "a coordinate", "`1,0`"]);
    assert_refused(&PAIR_2.replace('\n', "\r\n"), &[("5 1 1 0", "5 one 1 0")], &["line 15", "`one`"]);
    assert_refused(PAIR_2, &[("2 1 0 0", "2 1 0")], &["line 12: the node has too few"]);
    assert_refused(PAIR_4, &[("11 4 1", "11 4 1 2")], &["line 33: the element has too few or too many"]);
    assert_refused(PAIR_2, &[("\"ends\"", "\"ends")], &["line 6", "quote"]);
}

#[test]
fn a_missing_or_bad_node() {
    assert_refused(PAIR_2, &[("2 3 6 5", "2 3 7 5")], &["element 14 (line 23)", "node 7", "missing"]);
    assert_refused(PAIR_4, &[("12 3 6", "12 3 99")], &["element 12 (line 34)", "node 99", "missing"]);
    assert_refused(PAIR_2, &[("5 1 1 0", "5 1 1 nan")], &["element 13", "node 5", "not finite"]);
    assert_refused(PAIR_2, &[("$Nodes\n6\n", "$Nodes\n7\n2 1 9 0\n")], &["node 2", "twice"]);
}

#[test]
fn a_degenerate_or_tangled_cell() {
    assert_refused(PAIR_2, &[("2 3 6 5", "2 3 3 5")], &["element 14 (line 23)", "degenerate"]);
    assert_refused(PAIR_2, &[("14 3 2 2 1 2 3 6 5", "14 2 2 2 1 1 2 3")], &["element 14", "degenerate", "no area"]);
    assert_refused(PAIR_4, &[("2 3 6 5", "2 3 5 6")], &["element 14 (line 37)", "changes sign"]);
    assert_refused(PAIR_2, &[("6 2 1 0", "6 1.2 0.3 0")], &["element 14", "changes sign", "convex"]);
}

/// A file of format 2.2 with these nodes, which count from 1, and elements of one type.
fn listing(nodes: &[&str], kind: usize, elements: &[&str]) -> String {
    let section = |name: &str, prefix: &str, rows: &[&str]| {
        let lines: String = rows.iter().zip(1..).map(|(row, tag)| format!("{tag} {prefix}{row}\n")).collect();
        format!("${name}\n{}\n{lines}$End{name}\n", rows.len())
    };
    let (nodes, elements) = (section("Nodes", "", nodes), section("Elements", &format!("{kind} 0 "), elements));
    format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n{nodes}{elements}")
}

#[test]
fn a_curved_cell_that_crosses_itself_or_leaves_its_neighbour() {
    let mut nodes = vec!["0 0 0", "1 0 0", "0 1 0", "0.5 0.6 0", "0.5 0.5 0", "0 0.5 0"];
    assert_refused(&listing(&nodes, 9, &["1 2 3 4 5 6"]), &[], &["element 1", "changes sign"]);
    nodes[3] = "0.5 0 0";
    nodes.extend(["1 1 0", "1 0.5 0", "0.5 1 0", "0.55 0.55 0"]);
    let text = listing(&nodes, 9, &["1 2 3 4 5 6", "2 7 3 8 9 10"]);
    assert_refused(&text, &[], &["element 1", "element 2", "not the nodes that curve it"]);
}

#[test]
fn a_jacobian_that_is_negative_only_in_a_narrow_band() {
    // x = s^3 + slope s, for s from -0.45 to 0.55.
    let cubic = |slope: f64| {
        let nodes =
            [0.0, 1.0, 1.0 / 3.0, 2.0 / 3.0].map(|t: f64| format!("{} 0 0", (t - 0.45).powi(3) + slope * (t - 0.45)));
        listing(&nodes.each_ref().map(String::as_str), 26, &["1 2 3 4"])
    };
    assert_refused(&cubic(-1e-4), &[], &["element 1", "changes sign"]);
    assert_eq!(read(cubic(1e-4)).unwrap().order(), 3);
}

#[test]
fn a_cell_that_folds_over_its_neighbour() {
    let edits = [("3 2 0 0", "3 0.5 0 0"), ("6 2 1 0", "6 0.5 1 0")];
    assert_refused(PAIR_2, &edits, &["element 13 (line 22) and element 14 (line 23)", "folds"]);
    let tets = listing(&["0 0 0", "1 0 0", "0 1 0", "0 0 1", "0.2 0.2 0.5"], 4, &["1 2 3 4", "2 1 3 5"]);
    assert_refused(&tets, &[], &["element 1", "element 2", "folds"]);
    assert_refused(&listing(&["0 0 0", "2 0 0", "1 0 0"], 1, &["1 2", "2 3"]), &[], &["folds"]);
}

#[test]
fn a_face_with_three_cells() {
    let text = listing(&["0 0 0", "1 0 0", "0 1 0", "0 -1 0", "1 1 0"], 2, &["1 2 3", "1 2 4", "1 2 5"]);
    assert_refused(&text, &[], &["element 1 (line 14)", "element 2", "element 3", "share one face"]);
}

#[test]
fn elements_that_are_not_supported() {
    assert_fails(Mesh::read("tests/meshes/prisms_41a.msh"), &["prisms_41a.msh: line", "prisms (element type 6)"]);
    assert_refused(PAIR_2, &[("14 3 2", "14 7 2")], &["line 23", "pyramids"]);
    assert_refused(PAIR_2, &[("14 3 2", "14 777 2")], &["line 23", "777"]);
    assert_refused(PAIR_2, &[("6 2 1 0", "6 2 1 0.1")], &["surfaces in 3D", "element 14", "Physical Volume"]);
    assert_refused(&listing(&["0 0 0", "1 1 0"], 1, &["1 2"]), &[], &["curves", "element 1", "Physical Surface"]);
}

#[test]
fn a_named_element_that_is_no_face_fails_when_its_name_is_used() {
    let mesh = read(edited(PAIR_2, &[("2 3 6\n", "2 2 6\n")])).unwrap();
    assert_fails(mesh.periodic("ends", "ends"), &["`ends`", "element 12 (line 21)", "not a face"]);
}
