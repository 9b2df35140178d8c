//! Structured blocks, and Plot3D files in every variant.

use dualform::Result;
use dualform::prelude::*;
use std::f64::consts::{PI, TAU};

scheme! {
    #[dim(2, 3)] #[allow(unchecked)]
    struct Sizes<const DIM: usize> {}
    unknown u: f64 in Sbp, test v;
    residual { cell { (u - 1) * v } boundary { 0 * v } }
    functional volume { cell { u } }
    functional outside { boundary { u } }
    functional inside { interior { avg(u) + 1e6 * jump(u) * jump(u) } }
}

type Block = ([usize; 3], Vec<[f64; 3]>);

fn block(counts: [usize; 3], place: impl Fn([f64; 3]) -> [f64; 3]) -> Block {
    let indices = |k: usize| [k % counts[0], k / counts[0] % counts[1], k / counts[0] / counts[1]];
    let xi = |k| std::array::from_fn(|a| indices(k)[a] as f64 / (counts[a] - 1).max(1) as f64);
    (counts, (0..counts.iter().product()).map(|k| place(xi(k))).collect())
}

fn flat(blocks: &[Block]) -> Result<Mesh> {
    Mesh::from_blocks(
        blocks.iter().map(|(n, nodes)| ([n[0], n[1]], nodes.iter().map(|x| [x[0], x[1]]).collect::<Vec<_>>())),
    )
}

/// The measures of the cells, of the boundary and of the interfaces. The last also shows nodes that are paired wrongly.
fn sizes<const DIM: usize>(mesh: &Mesh, order: usize) -> Result<[f64; 3]>
where
    Sizes<DIM>: Scheme,
{
    let problem = Problem::sbp(Sizes::<DIM> {}, mesh, Sbp::on_grid(order))?;
    let tilted = problem
        .project(Sizes::U, Field::new(|x| 1.0 + x.iter().zip([1.0, 2.0, 4.0]).map(|(x, a)| a * x).sum::<f64>()))?;
    assert!(problem.output(Sizes::INSIDE, &tilted)? < 100.0);
    let one = problem.solve()?;
    Ok([
        problem.output(Sizes::VOLUME, &one)?,
        problem.output(Sizes::OUTSIDE, &one)?,
        problem.output(Sizes::INSIDE, &one)?,
    ])
}

#[track_caller]
fn assert_sizes(sizes: [f64; 3], expected: [f64; 3], tolerance: f64) {
    assert!((0..3).all(|k| (sizes[k] - expected[k]).abs() < tolerance), "{sizes:?} and not {expected:?}");
}

fn read(bytes: &[u8]) -> Result<Mesh> {
    let file = tempfile::Builder::new().suffix(".xyz").tempfile().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Mesh::read(&file)
}

/// A file in the variant that the bits of `code` choose.
fn file(blocks: &[Block], dim: usize, code: usize) -> Vec<u8> {
    let [is_text, is_big, is_single, has_marks, has_flags, has_count] =
        [0, 1, 2, 3, 4, 5].map(|bit| code >> bit & 1 == 1);
    let ordered = |bytes: &[u8]| if is_big { bytes.iter().rev().copied().collect() } else { bytes.to_vec() };
    let integer = |k: usize| if is_text { format!("{k} ").into_bytes() } else { ordered(&(k as u32).to_le_bytes()) };
    let real = |x: f64| match (is_text, is_single) {
        (true, true) => format!("{x:.7e},\r\n").replace('e', "D").into_bytes(),
        (true, false) => format!("{x} ").into_bytes(),
        (false, true) => ordered(&(x as f32).to_le_bytes()),
        (false, false) => ordered(&x.to_le_bytes()),
    };
    let mut records: Vec<Vec<u8>> = Vec::new();
    records.extend((has_count || blocks.len() > 1).then(|| integer(blocks.len())));
    records.push(blocks.iter().flat_map(|block| &block.0[..dim]).flat_map(|&count| integer(count)).collect());
    for (_, nodes) in blocks {
        let coordinates = (0..dim).flat_map(|axis| nodes.iter().flat_map(move |x| real(x[axis])));
        records.push(coordinates.chain(nodes.iter().filter(|_| has_flags).flat_map(|_| integer(1))).collect());
    }
    let mark = |record: &[u8]| if has_marks && !is_text { integer(record.len()) } else { Vec::new() };
    records.iter().flat_map(|record| [mark(record), record.clone(), mark(record)].concat()).collect()
}

fn ring() -> Block {
    block([49, 9, 1], |[s, t, _]| [(1.0 + t) * (TAU * s).cos(), (1.0 + t) * (TAU * s).sin(), 0.0])
}

/// A cube beside a block twice as high, whose axes are in another order and sense.
fn step() -> [Block; 2] {
    [block([3, 4, 5], |x| x), block([9, 6, 4], |[s, t, u]| [2.0 - t, 1.0 - u, 2.0 * s])]
}

#[test]
fn every_variant_of_the_format_gives_the_same_blocks() -> Result<()> {
    for code in 0..64 {
        for dim in [2, 3] {
            assert_sizes(sizes::<2>(&read(&file(&[ring()], dim, code))?, 2)?, [3.0 * PI, 6.0 * PI, 1.0], 1e-3);
        }
        let mesh = read(&file(&step(), 3, code))?;
        assert_eq!(mesh.num_cells(), 3);
        assert_sizes(sizes::<3>(&mesh, 1)?, [3.0, 14.0, 2.0], 1e-6);
    }
    let in_x_and_z = block([3, 1, 4], |[s, _, t]| [s, 7.0, 2.0 * t]);
    assert_sizes(sizes::<2>(&read(&file(&[in_x_and_z], 3, 1))?, 1)?, [2.0, 6.0, 0.0], 1e-14);
    assert_sizes(sizes::<2>(&read(b"\xEF\xBB\xBF1\n2 2 1\n0 1 0 1 2*0. 2*3.0d0 4*0")?, 1)?, [3.0, 8.0, 0.0], 1e-14);
    Ok(())
}

#[test]
fn a_c_grid_is_cut_at_its_trailing_edge() -> Result<()> {
    // The square of a rectangle with a bump, which is the body.
    let c_grid = block([65, 17, 1], |[s, t, _]| {
        let a = 4.0 * s - 2.0;
        let b = t + (1.0 - t) * 0.2 * (1.0 - a * a).max(0.0);
        [a * a - b * b, 2.0 * a * b, 0.0]
    });
    let mesh = flat(&[c_grid])?;
    assert_eq!(mesh.num_cells(), 3);
    // The wake is three long, and each cut is an arc of a parabola.
    assert!((sizes::<2>(&mesh, 3)?[2] - 3.0 - 2.0 * (2f64.sqrt() + 1f64.asinh())).abs() < 1e-7);
    Ok(())
}

#[test]
fn seams_need_not_line_up() -> Result<()> {
    let outer = block([49, 9, 1], |[s, t, _]| [(2.0 + t) * (TAU * s).sin(), (2.0 + t) * (TAU * s).cos(), 0.0]);
    let mesh = flat(&[ring(), outer])?;
    assert_eq!(mesh.num_cells(), 4);
    assert_sizes(sizes::<2>(&mesh, 2)?, [8.0 * PI, 8.0 * PI, 4.0 * PI + 4.0], 2e-3);
    assert!((mesh.measure() - 8.0 * 24.0 * (TAU / 48.0).sin()).abs() < 1e-12);
    Ok(())
}

#[test]
fn a_bad_grid_is_refused_with_the_cause() {
    let refusal = |mesh: Result<Mesh>, phrase: &str| {
        let message = mesh.unwrap_err().to_string();
        assert!(message.contains(phrase), "{message}");
    };
    for code in [0, 1, 8, 14] {
        let whole = file(&step(), 3, code);
        (0..whole.len() - 8).step_by(97).for_each(|length| refusal(read(&whole[..length]), "cut short"));
    }
    refusal(read(b"1\n2 2\n0 1 0 1\n0 0 1 x"), "line 4 has \"x\"");
    refusal(read(b"1\n2 2\n0 1 0 1\n0 0 1 nan"), "not finite at node [1, 1]");
    refusal(read(b"1\n2 2\n0. 1 0 1 0 0 1 1\n1 0 1 1"), "blanked");
    refusal(read(b"1\n2 2 1\n0. 1 0 1 0 0 1 1 0 0 0 1"), "surface");
    refusal(read(b"1\n99999999999 99999999999 9\n99999999999999*0"), "line 3");
    let apart = [block([3, 3, 1], |x| x), block([3, 3, 1], |[s, t, _]| [1.0001 + s, t, 0.0])];
    refusal(flat(&apart), "nearly matches");
    refusal(Mesh::from_blocks([([2, 2], [[0.0; 2]; 3])]), "3 positions");
    refusal(flat(&[ring()]).unwrap().refined(), "more intervals");
}
