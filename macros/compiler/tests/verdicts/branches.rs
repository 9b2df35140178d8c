//! Branches at any scale, and kinks at the exact solution.

use crate::diffusion::{Diffusion, assert_table};

const PASSES: &str = "consistent";
const FAILS: &str = "inconsistent(interior)";

/// The verdict when the symmetry term is wrong wherever `condition` holds.
fn wrong_if(condition: &str, strong: &str) -> String {
    let residual = &format!("interior {{ avg(if {condition} {{ dn(v) }} else {{ 0 }}) * jump(u) }}");
    Diffusion { strong, residual, output: "" }.verdict()
}

fn with_interior(term: &str) -> String {
    Diffusion { residual: &format!("interior {{ {term} }}"), ..Default::default() }.verdict()
}

#[test]
fn a_defect_is_found_behind_any_threshold() {
    let conditions = [
        "u > 1e3",
        "u < -2e11",
        "u > 1e40",
        "u * u < 1e-16",
        "u > 1000 && u < 1000.001",
        "abs(u - 300) < 1e-6",
        "norm(grad(u)) < 1e-9",
        "norm(grad(u)) > 1e7",
        "div(grad(u)) > 1e6",
        "f > 1e6 && u < -1e4 && a > 1e5",
        "exp(u) > 1e20",
        "ln(1 + u * u) > 30",
        "h < 1e-9",
        "h * norm(b) / a > 1e4",
        "degree > 7",
        "degree == 1",
        "a == 0.25",
        "b[0] == b[1]",
        "x[0] > 500",
        "norm(x - [40, -70]) < 0.01",
        "n[0] > 0.9999",
        "n[0] > 0.6 && n[1] < -0.79",
        "u * c > 1e8 && u + c < 0",
    ];
    assert_table(&conditions.map(|condition| (condition, FAILS)), |condition| wrong_if(condition, ""));
}

#[test]
fn a_defect_is_found_where_separate_branches_meet() {
    let step = |condition| format!("avg(if {condition} {{ u }} else {{ 0 }})");
    for conditions in [&["u > 1e3", "c < -1e3"][..], &["u > 0", "c > 0", "a > 0", "g > 0", "f > 0", "x[0] > 0"]] {
        let factor = conditions.iter().map(step).collect::<Vec<_>>().join(" * ");
        assert_eq!(with_interior(&format!("{factor} * avg(dn(v)) * jump(u)")), FAILS, "{factor}");
    }
}

#[test]
fn a_threshold_is_reached_through_a_boundary_condition() {
    let residual = "boundary(hot) { if u > 1e4 { dn(v) * (u - g) } else { 0 } }";
    let verdict = |strong: &str| Diffusion { strong, residual, output: "" }.verdict();
    let rows = [
        ("", "inconsistent(hot)"),
        ("boundary(hot) { g == a; }", "inconsistent(hot)"),
        ("boundary(hot) { g == 2e4; }", "inconsistent(hot)"),
        ("boundary(hot) { g == 300; }", PASSES),
        ("boundary(hot) { g < 300; }", PASSES),
    ];
    assert_table(&rows, verdict);
}

#[test]
fn a_branch_that_is_excluded_does_not_count() {
    let strong = "cell { u > 2; a < 0; c * c < 1e6; }";
    let conditions = [
        "u < 1",
        "u < 2",
        "a * u > 0",
        "sqrt(u) + h < 0",
        "c * c + 1 < 0",
        "n[0] > 1.5",
        "c * c > 2e6",
        "abs(c) + u < 0",
        "max(c, 0) + u < 1",
        "min(c, a) > 0",
    ];
    assert_table(&conditions.map(|condition| (condition, PASSES)), |condition| wrong_if(condition, strong));
    assert_eq!(wrong_if("u < 2.000001", strong), FAILS);
}

#[test]
fn a_branch_that_is_neither_reached_nor_excluded_leaves_the_verdict_open() {
    let never = "u * u - 2 * u * c + c * c < -1";
    assert_eq!(wrong_if(never, ""), "undecided");
    assert_eq!(with_interior(&format!("avg(if {never} {{ u }} else {{ c }}) * jump(u) * jump(v)")), PASSES);
}

#[test]
fn every_one_sided_derivative_must_pass() {
    let rows = [
        ("abs(jump(u)) * jump(v)", PASSES),
        ("abs(jump(u)) * avg(v)", FAILS),
        ("max(jump(u), 0) * avg(v)", FAILS),
        ("min(jump(u), 0) * avg(v)", FAILS),
        ("abs(jump(u)) * jump(u) * avg(dn(v))", PASSES),
        ("(max(plus(u), minus(u)) - avg(u)) * avg(v)", FAILS),
        // These vanish identically, but only if kinks that coincide are taken on the same side.
        ("(max(plus(u), minus(u)) - avg(u) - abs(3 * jump(u)) / 6) * avg(v)", PASSES),
        ("(max(2 * jump(u), 0) + 2 * min(jump(u), 0) - 2 * jump(u)) * avg(v)", PASSES),
        ("sign(jump(u)) * jump(v)", "residual: inconsistent(interior)"),
        ("if jump(u) * jump(u) > 0 { jump(u) * avg(v) } else { 0 }", FAILS),
    ];
    assert_table(&rows, with_interior);
}

#[test]
fn a_norm_of_zero_is_a_kink() {
    let rows = [
        ("norm(jump(grad(u))) * jump(v)", PASSES),
        ("norm(jump(grad(u))) * avg(v)", FAILS),
        ("sqrt(jump(u) * jump(u)) * avg(v)", FAILS),
        ("sqrt(pow(jump(u), 2) + pow(jump(dn(u)), 2)) * avg(v)", FAILS),
        ("norm(jump(grad(u))) * jump(u) * avg(dn(v))", PASSES),
        ("pow(norm(jump(grad(u))), 1.5) * avg(v)", PASSES),
        ("(norm(jump(u) * n) - abs(jump(u))) * avg(v)", PASSES),
        ("pow(abs(jump(u)), 1.5) * avg(v)", PASSES),
        // An infinite slope is no pass.
        ("sqrt(abs(jump(u))) * avg(v)", FAILS),
        ("sqrt(max(jump(u), 0)) * avg(v)", FAILS),
        ("pow(jump(u) * jump(u), 0.25) * avg(v)", FAILS),
        ("pow(norm(jump(grad(u))), 0.7) * avg(v)", FAILS),
        ("sqrt(abs(jump(u))) * jump(u) * avg(v)", PASSES),
    ];
    assert_table(&rows, with_interior);
}

#[test]
fn shock_capturing_by_the_size_of_the_residual_is_a_kink_in_cells() {
    let rows = [
        ("h * h * abs(div(grad(u)) + f)", "inconsistent(cell, interior, _)"),
        ("h * h * pow(div(grad(u)) + f, 2)", PASSES),
        ("h * h * norm(grad(div(grad(u)) + f))", "inconsistent(cell, interior, _)"),
    ];
    assert_table(&rows, |viscosity| {
        let residual = &format!("cell {{ {viscosity} * dot(grad(u), grad(v)) }}");
        Diffusion { residual, ..Default::default() }.verdict()
    });
}
