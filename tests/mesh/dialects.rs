//! One mesh, written in the many ways that the format and its users allow.

use crate::{PAIR_2, PAIR_4, assert_close, edited, read};

const SUMMARY: &str = "Mesh { dim: 2, cells: 2, vertices: 6, regions: [`plate` (2): 2], boundaries: [`ends` (1): 2] }";

#[track_caller]
fn assert_is_pair(bytes: impl AsRef<[u8]>) {
    let mesh = read(bytes).unwrap();
    assert_eq!(format!("{mesh:?}"), SUMMARY);
    assert_close(mesh.measure(), 2.0, 1e-15);
}

#[test]
fn line_ends_spaces_and_byte_order_marks_do_not_matter() {
    for text in [PAIR_2, PAIR_4] {
        for ending in ["\n", "\r\n", "\r", " \t\n\n  "] {
            assert_is_pair(text.replace('\n', ending));
        }
        assert_is_pair(text.replace(' ', " \t "));
        assert_is_pair(text.trim_end());
        let marked = format!("\u{feff}{text}");
        assert_is_pair(&marked);
        assert_is_pair(marked.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_is_pair(marked.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
    assert_is_pair(edited(PAIR_4, &[("1\n2\n3\n4\n5\n6\n0 0 0\n", "1 2 3 4 5 6 0 0 0 "), ("13 1 2", "13\n1 2")]));
}

#[test]
fn comments_and_unknown_sections_are_skipped() {
    let comment = "$Comments\n$Nodes\ncosts $5, $EndCommentsNot\n$EndComments\nfree text\n";
    for text in [PAIR_2, PAIR_4] {
        assert_is_pair(format!("{comment}{}$Own\n$EndOwn", text.replace("$Elements", &format!("{comment}$Elements"))));
    }
}

#[test]
fn sections_may_repeat_and_come_in_any_order() {
    let split = [("$Nodes\n6\n", "$Nodes\n3\n"), ("4 0 1 0\n", "$EndNodes\n$Nodes\n4\n3 2 0 0\n4 0 1 0\n")];
    assert_is_pair(edited(PAIR_2, &split));
    for text in [PAIR_2, PAIR_4] {
        let [names, nodes] = ["$PhysicalNames", "$Nodes"].map(|section| text.find(section).unwrap());
        assert_is_pair([&text[..names], &text[nodes..], &text[names..nodes]].concat());
    }
}

#[test]
fn numbers_may_be_spelt_as_c_and_fortran_do() {
    assert_is_pair(edited(PAIR_2, &[("3 2 0 0", "+3 0.2D+01 -0. .0E-5"), ("2.2 0", "2 0")]));
}

#[test]
fn tags_may_be_sparse_and_nodes_unused() {
    let huge = "18446744073709551615";
    let edits =
        [("\n5\n", &format!("\n{huge}\n")[..]), ("2 5 4", &format!("2 {huge} 4")), ("6 5\n", &format!("6 {huge}\n"))];
    assert_is_pair(edited(PAIR_4, &edits));
    assert_is_pair(edited(PAIR_2, &[("$Nodes\n6\n", "$Nodes\n7\n0 5 5 5\n")]));
}

#[test]
fn a_negative_physical_tag_names_the_same_group() {
    assert_is_pair(edited(PAIR_2, &[("11 1 2 1", "11 1 2 -1"), ("14 3 2 2", "14 3 2 -2")]));
    assert_is_pair(edited(PAIR_4, &[("0 1 1 0\n1 0 0 0 2 1 0 1 1", "0 1 1 0\n1 0 0 0 2 1 0 1 -1")]));
}

#[test]
fn a_repeated_element_counts_once() {
    assert_is_pair(edited(PAIR_2, &[("$Elements\n4\n", "$Elements\n6\n1 3 2 2 1 4 5 2 1\n2 1 2 1 1 1 4\n")]));
}

#[test]
fn cuts_and_ghosts_of_partitions_are_no_part_of_any_group() {
    // The cut has the tag of its parent surface, and ghost entity 9 holds a cell that lies over the others.
    let partitions = "$PartitionedEntities\n2\n1\n9 1\n0 1 1 0\n\
                      7 2 1 2 1 2 1 0 0 1 1 0 1 2 0\n8 2 1 1 1 0 0 0 2 1 0 0 0\n$EndPartitionedEntities\n$Nodes\n";
    let blocks = "4 6 11 16\n1 7 1 1\n15 2 5\n2 9 3 1\n16 1 3 6 4\n";
    assert_is_pair(edited(PAIR_4, &[("$Nodes\n", partitions), ("2 4 11 14\n", blocks), ("2 1 3 2\n", "2 8 3 2\n")]));
}

#[test]
fn names_may_be_utf8_or_latin1() {
    let text = PAIR_2.replace("ends", "Einlaß \"côté\" $1");
    for bytes in [text.clone().into_bytes(), text.chars().map(|c| c as u8).collect()] {
        assert!(format!("{:?}", read(bytes).unwrap()).contains("`Einlaß \"côté\" $1` (1): 2"));
    }
    assert_is_pair(edited(PAIR_2, &[("2.2 0", "2.0 0"), ("1 1 \"ends", "1 \"ends"), ("2 2 \"plate", "2 \"plate")]));
}

#[test]
fn coordinates_may_be_tiny_huge_or_far_off() {
    let (start, end) = (PAIR_2.find("1 0 0 0").unwrap(), PAIR_2.find("$EndNodes").unwrap());
    for (scale, offset) in [(1e-12, 0.0), (1e12, 0.0), (1.0, 1e9), (2f64.powi(-10), -4e6)] {
        let place = |k: i32| offset + scale * f64::from(k);
        let nodes: String =
            (0..6).map(|k| format!("{} {:e} {:e} {offset}\n", k + 1, place(k % 3), place(k / 3))).collect();
        let mesh = read([&PAIR_2[..start], &nodes, &PAIR_2[end..]].concat()).unwrap();
        assert_close(mesh.refined().unwrap().measure(), 2.0 * scale * scale, 1e-14);
    }
}

#[test]
fn a_binary_file_may_have_either_byte_order_and_narrow_tags() {
    // The type of each number in a row: int, size_t or double.
    let entity = "iddddddsis";
    let rows = [
        &["ssss", entity, entity, "ssss", "iiis"][..],
        &["s"; 6],
        &["ddd"; 6],
        &["ssss", "iiis", "sss", "sss", "iiis"],
    ];
    for (big_endian, width) in [(false, 4), (false, 8), (true, 4), (true, 8)] {
        let encode = |(kind, word): (char, &str)| {
            let mut bytes = match kind {
                'd' => word.parse::<f64>().unwrap().to_le_bytes().to_vec(),
                _ => word.parse::<u64>().unwrap().to_le_bytes()[..if kind == 'i' { 4 } else { width }].to_vec(),
            };
            if big_endian {
                bytes.reverse();
            }
            bytes
        };
        let (names, body) = PAIR_4.split_at(PAIR_4.find("$Entities").unwrap());
        let mut bytes = [format!("$MeshFormat\n4.1 1 {width}\n").into_bytes(), encode(('i', "1"))].concat();
        bytes.extend(names.split_once("0 8").unwrap().1.bytes());
        let mut kinds = rows.concat().into_iter().chain(["sssss"; 2]);
        for line in body.lines() {
            match line.starts_with('$') {
                true => bytes.extend(format!("\n{line}\n").bytes()),
                false => bytes.extend(kinds.next().unwrap().chars().zip(line.split(' ')).flat_map(encode)),
            }
        }
        assert_is_pair(bytes);
    }
}
