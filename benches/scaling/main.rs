//! How speed and memory change with the operation, the mesh, the threads and the size.
//!
//! `cargo bench --bench scaling` runs every part, and `cargo bench --bench scaling -- unstructured/tet` those whose name
//! starts so. Each prints its figure beside its target.

#[path = "../common/mod.rs"]
mod common;
mod heap;
mod parts;
mod subject;

use dualform::Shape::{Hex, Quad, Tet, Triangle};
use parts::{Figure, Target::*};
use subject::{Equation::*, Subject};

type Part = fn(Subject) -> dualform::Result<Figure>;

fn main() -> dualform::Result<()> {
    common::use_one_thread();
    let on = |equation, shape, degree| Subject { equation, shape, degree };
    let (triangles, quads) = (on(Euler, Triangle, 2), on(Euler, Quad, 3));
    let (tets, hexes, continuous) = (on(Sipg, Tet, 2), on(Sipg, Hex, 4), on(Laplace, Hex, 4));
    let all = [triangles, quads, tets, hexes, continuous];
    let parts: [(&str, Part, _, &[Subject]); _] = [
        ("transposed", parts::transposed, AtMost(1.2), &all),
        ("unstructured", parts::unstructured, AtLeast(0.7), &all),
        ("threads", parts::threads, AtLeast(1.7), &all),
        ("size", parts::size, AtMost(1.5), &[triangles, hexes, continuous]),
        ("memory-product", parts::product_memory, AtMost(60.0), &[hexes]),
        (
            "memory-matrix",
            parts::matrix_memory,
            AtMost(1.3),
            &[triangles, on(Sipg, Triangle, 1), tets, on(Laplace, Hex, 2)],
        ),
        ("set-up", parts::set_up, AtMost(50.0), &all),
        ("sbp-square", parts::sbp_square, AtMost(1.0), &[quads]),
        ("sbp-curved", parts::sbp_curved, AtMost(1.0), &[quads]),
        ("solve-iterations", parts::solve_iterations, AtMost(1.15), &[on(Sipg, Hex, 2), tets]),
        ("solve-memory", parts::solve_memory, AtMost(4.0), &[on(Sipg, Hex, 1), on(Sipg, Hex, 2), hexes, tets]),
    ];
    for (name, part, target, subjects) in parts {
        for &subject in subjects {
            let name = format!("{name}/{subject}");
            if common::is_wanted(&name) {
                let Figure { value, meaning } = part(subject)?;
                println!("{name:32} {value:6.2}  {:20} {meaning}", target.judge(value));
            }
        }
    }
    Ok(())
}
