//! Seeded random expressions, against the slow evaluator.
//!
//! Their kernels must be compiled, so the scheme is kept in `drawn.rs`. After a change here, write that file anew by
//! running these tests with `DUALFORM_REDRAW=1`.

mod drawn;

use crate::reference::agrees;
use crate::schemes::around_zero;
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

/// Operations on `A` to `D` that are defined for all values of them. Some hold a branch that is not.
const OPERATIONS: &[&str] = &[
    "(A + B)",
    "(A - B)",
    "(-A - B)",
    "(A * B)",
    "(A * B - C * D)",
    "(A - B * C)",
    "(A / (2 + sin(B)))",
    "(A / -(1 + pow(B, 2)))",
    "(A / pow(2 + cos(B), 3))",
    "sqrt(1 + abs(A))",
    "pow(2 + tanh(A), -1.5)",
    "pow(1 + abs(A), 2.5)",
    "pow(2 + atan(A), cos(B))",
    "norm([A, B])",
    "exp(-abs(A))",
    "ln(cosh(A))",
    "tan(sin(A))",
    "(asin(sin(A) / 2) - acos(cos(B) / 2))",
    "sinh(atan2(A, 1 + abs(B)))",
    "max(A, B)",
    "min(A, -B)",
    "(sign(A) * B)",
    "(if A < B && C > 0.1 { D } else { -1 })",
    "{ let a = A; if a > 0.1 { ln(a) * B } else { C } }",
    "{ let a = A; if a <= 0.1 || x[0] > 0.5 { B } else { sqrt(a) } }",
];

const CELL: &[&str] = &["u[0]", "u[1]", "p", "dx(u[0], 1)", "div(u)", "dx(p, 0)", "f", "k", "x[1]", "h", "0.75"];
const FACE: &[&str] = &["plus(p)", "minus(p)", "jump(u[0])", "avg(div(u))", "n[0]", "minus(h)", "face_area", "k", "f"];

fn expression(rng: &mut TestRng, leaves: &[&str], depth: usize) -> String {
    if depth == 0 {
        return leaves[rng.random_range(0..leaves.len())].to_owned();
    }
    let operation = OPERATIONS[rng.random_range(0..OPERATIONS.len())];
    let fill = |c: char| if c.is_ascii_uppercase() { expression(rng, leaves, depth - 1) } else { c.to_string() };
    operation.chars().map(fill).collect()
}

fn draw() -> String {
    let rng = &mut TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]);
    let mut blocks = String::new();
    let cell = ("cell", CELL, ["v[0]", "dx(v[1], 0)", "q"]);
    let face = ("interior", FACE, ["jump(q)", "minus(v[0])", "avg(div(v))"]);
    for (number, (region, leaves, tests)) in [cell, face].into_iter().cycle().take(12).enumerate() {
        for (depth, test) in (1..).zip(tests) {
            blocks += &format!("        {region}(r{number}) {{ {} * {test} }}\n", expression(rng, leaves, depth));
        }
    }
    let output = expression(rng, CELL, 4);
    format!(
        "//! Drawn by the parent module.

scheme_with_source! {{
    #[dim(2)]
    #[allow(unchecked, side_dependent)]
    pub struct Drawn {{ pub f: Field, pub k: f64 }}
    unknown u: [f64; 2] in Dg, test v;
    unknown p: f64 in Dg, test q;
    residual {{
{blocks}    }}
    functional output {{ cell {{ {output} }} }}
}}
"
    )
}

#[test]
fn the_kept_scheme_is_the_one_that_the_seed_gives() {
    if std::env::var_os("DUALFORM_REDRAW").is_some() {
        std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/pointwise/random/drawn.rs"), draw()).unwrap();
    }
    assert!(include_str!("drawn.rs") == draw(), "`drawn.rs` is out of date");
}

#[test]
fn random_kernels_agree_with_the_evaluator() {
    agrees::<drawn::Drawn>(drawn::SOURCE, around_zero);
}
