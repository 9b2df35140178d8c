//! The reader against the figures that Gmsh gives for its own files, and against damaged files.

use super::parse;
use crate::mesh::point::distance;
use crate::mesh::tests::{area, assert_conforming, file, normal};
use crate::mesh::{Group, Mesh};
use std::collections::HashMap;

fn assert_close(found: f64, expected: &str, context: &str) {
    assert!((found / expected.parse::<f64>().unwrap() - 1.0).abs() < 1e-10, "{context}: {found}, not {expected}");
}

/// Compares groups with a list of `number|name|count|measure`, which may go on with the number of inner faces.
fn assert_groups(mesh: &Mesh, groups: &[Group], expected: &str, measure: impl Fn(&[u32]) -> f64, context: &str) {
    let rows: Vec<Vec<&str>> =
        expected.split(';').filter(|&row| row != "-").map(|row| row.split('|').collect()).collect();
    assert_eq!(groups.len(), rows.len(), "{context}: {groups:?}");
    for (group, row) in groups.iter().zip(rows) {
        let found = [
            group.number.unwrap().to_string(),
            group.name.clone().unwrap_or_default(),
            group.members.len().to_string(),
        ];
        assert_eq!(found, row[..3], "{context}");
        assert_close(measure(&group.members), row[3], &format!("{context}, {group}"));
        if let Some(&inner) = row.get(4) {
            let found = group.members.iter().filter(|&&face| mesh.faces()[face as usize].minus.is_some());
            assert_eq!(found.count().to_string(), inner, "{context}, {group}");
        }
    }
}

fn assert_figures(folder: &str) {
    let table = std::fs::read_to_string(format!("{folder}/expected.tsv")).unwrap();
    let (header, rows) = table.split_once('\n').unwrap();
    for row in rows.lines() {
        let row: HashMap<&str, &str> = header.split('\t').zip(row.split('\t')).collect();
        let (name, read) = (row["file"], Mesh::read(format!("{folder}/{}", row["file"])));
        let has_prisms = row.get("cells").is_some_and(|cells| cells.contains("prism"));
        if has_prisms || row.get("space_dim").is_some_and(|&dim| dim != row["dim"]) {
            let message = read.unwrap_err().to_string();
            assert!(message.contains(if has_prisms { "prisms (" } else { "surfaces in 3D" }), "{message}");
            continue;
        }
        let mesh = read.unwrap();
        let volumes = mesh.geometry(1).volumes();
        for (column, found) in [("dim", mesh.dim()), ("order", mesh.order()), ("outer_faces", mesh.boundary().count())]
        {
            assert!(
                row.get(column).is_none_or(|&expected| expected == found.to_string()),
                "{name}: {column} is {found}"
            );
        }
        if let Some(cells) = row.get("cells") {
            let counts = cells.split(';').map(|part| part.split_once(':').unwrap().1.parse::<usize>().unwrap());
            assert_eq!(mesh.num_cells(), counts.sum::<usize>(), "{name}");
        }
        assert_close(mesh.measure(), row["measure"], name);
        let volume = |cells: &[u32]| cells.iter().map(|&cell| volumes[cell as usize]).sum();
        assert_groups(&mesh, mesh.cell_groups(), row["regions"], volume, name);
        assert_groups(&mesh, mesh.face_groups(), row["face_groups"], |faces| area(&mesh, faces), name);
        assert_conforming(&mesh);
    }
}

#[test]
fn files_give_the_figures_that_gmsh_gives() {
    assert_figures("tests/meshes");
}

#[test]
fn high_orders_parametric_nodes_ghosts_and_reversed_groups_do_too() {
    assert_figures("tests/meshes/generated");
}

#[test]
fn the_plus_side_of_a_named_face_is_the_region_with_the_lower_number() {
    for format in ["22a", "22b", "41a", "41b"] {
        // Both sides are in region 1, and only the right one is in another.
        assert!(distance(normal(&file(&format!("generated/halves_ghosts_{format}")), "cut"), [-1.0, 0.0, 0.0]) < 1e-13);
    }
    for (left, right, line, sign) in [(1, 2, "2 5", 1.0), (2, 1, "2 5", -1.0), (1, 1, "2 5", 1.0), (1, 1, "5 2", -1.0)]
    {
        let cells = [format!("2 3 1 {left} 1 2 5 4"), format!("3 3 1 {right} 2 3 6 5")];
        for [first, second] in [[&cells[0], &cells[1]], [&cells[1], &cells[0]]] {
            let text = format!(
                "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n6\n1 0 0 0\n2 1 0 0\n3 2 0 0\n4 0 1 0\n5 1 1 0\n6 2 1 0\n\
                 $EndNodes\n$Elements\n3\n1 1 1 7 {line}\n{first}\n{second}\n$EndElements\n"
            );
            assert!(distance(normal(&parse(text.as_bytes()).unwrap(), "7"), [sign, 0.0, 0.0]) < 1e-13, "{text}");
        }
    }
}

const SAMPLES: [&str; 10] = [
    "line_22a",
    "rect_22b",
    "rect_partitioned_41a",
    "rect_sparse_tags_41b",
    "periodic_square_22a",
    "annulus_quad8_41a",
    "generated/halves_41a",
    "generated/halves_ghosts_41b",
    "generated/sector_parametric_22a",
    "generated/periodic_cube_41b",
];

fn bytes(name: &str) -> Vec<u8> {
    std::fs::read(format!("tests/meshes/{name}.msh")).unwrap()
}

#[test]
fn a_file_that_is_cut_short_is_refused_unless_a_whole_section_ends_it() {
    for bytes in SAMPLES.map(bytes) {
        let cells = parse(&bytes).unwrap().num_cells();
        for length in (0..bytes.len()).step_by(7) {
            let cut = &bytes[..length];
            if let Ok(mesh) = parse(cut) {
                assert!([&b"$EndElements"[..], b"$EndPeriodic"].iter().any(|end| cut.trim_ascii_end().ends_with(end)));
                assert_eq!(mesh.num_cells(), cells);
            }
        }
    }
}

/// Knuth's linear congruential generator, so that every run damages the files alike.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn damage(&mut self, bytes: &mut Vec<u8>) {
        const WORDS: [&str; 12] = [
            "0",
            "1",
            "-1",
            "3",
            "98",
            "-2147483648",
            "4294967295",
            "18446744073709551615",
            "1e308",
            "nan",
            "$Nodes",
            "",
        ];
        let (at, other) = (self.below(bytes.len()), self.below(bytes.len()));
        let run = |at: usize, stops: &[u8]| {
            let start = bytes[..at].iter().rposition(|byte| stops.contains(byte)).map_or(0, |k| k + 1);
            start..bytes[at..].iter().position(|byte| stops.contains(byte)).map_or(bytes.len(), |k| at + k)
        };
        let (range, new) = match self.below(6) {
            0 => (at..at + 1, vec![self.below(256) as u8]),
            1 => (at..at + 1, vec![bytes[at] ^ 1 << self.below(4)]),
            2 => (at..bytes.len().min(at + 4), vec![[0, 0x7F, 0xFF][self.below(3)]; 4]),
            3 => (run(at, b" \n"), WORDS[self.below(WORDS.len())].into()),
            4 => (run(at, b" \n"), bytes[run(other, b" \n")].into()),
            _ => (run(at, b"\n"), bytes[run(other, b"\n")].into()),
        };
        bytes.splice(range, new);
    }
}

/// `FUZZ_ROUNDS` sets a longer run.
#[test]
fn a_damaged_file_gives_an_error_or_a_usable_mesh() {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(300, |rounds| rounds.parse().unwrap());
    let mut random = Random(2026);
    for name in SAMPLES {
        let (original, mut refused) = (bytes(name), 0);
        for round in 0..rounds {
            let mut bytes = original.clone();
            (0..=random.below(2)).for_each(|_| random.damage(&mut bytes));
            let Ok(mesh) = parse(&bytes) else {
                refused += 1;
                continue;
            };
            let mesh = mesh.periodic_from_file().unwrap_or(mesh);
            let measure = mesh.refined().unwrap_or(mesh).measure();
            assert!(measure > 0.0, "{name}, round {round}: the measure is {measure}");
        }
        assert!(0 < refused && refused < rounds, "{name}: {refused} of {rounds} were refused");
    }
}
