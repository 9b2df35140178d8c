//! Each built-in against a value worked out by hand, or against an identity.

use dualform_compiler::graph::{Kind, Side, Symbol};

use crate::support::{arbitrary, assert_close, values};

#[track_caller]
fn assert_numbers(dim: usize, table: &[(&str, f64)]) {
    for (expr, expected) in table {
        assert_close(values(dim, "cell", &[expr], arbitrary)[0], *expected, expr);
    }
}

/// Asserts that two tensors agree at arbitrary jets.
#[track_caller]
fn assert_identities(dim: usize, region: &str, table: &[(&str, &str)]) {
    for (left, right) in table {
        let found = values(
            dim,
            region,
            &[&format!("norm({{ {left} }} - {{ {right} }})"), &format!("norm({{ {left} }})")],
            arbitrary,
        );
        assert!(found[0] <= 1e-11 * (1.0 + found[1]), "{left} differs from {right} by {}", found[0]);
    }
}

#[test]
fn arithmetic_follows_rust_with_real_literals() {
    assert_numbers(
        2,
        &[
            ("2 / 3", 2.0 / 3.0),
            ("1 - 2 - 3", -4.0),
            ("8 / 4 / 2 * 3", 3.0),
            ("-2.0.powi(2) + 2 * -3", -10.0),
            ("1_000 * 1e-3 + 2f64 + 1. + 0x10", 20.0),
            ("DIM * cos(PI)", -2.0),
            ("max(1, 2) - 3.min(-4) + sign(-3) + sign(0)", 5.0),
            ("atan2(1, -1)", 0.75 * std::f64::consts::PI),
            ("(6 / [2, 3])[1] + ([2, 4] / 2)[1]", 4.0),
        ],
    );
}

#[test]
fn tensors_contract_the_stated_indices() {
    assert_numbers(
        2,
        &[
            ("dot([[1, 2], [3, 4]], [5, 6])[0]", 17.0),
            ("dot([5, 6], [[1, 2], [3, 4]])[0]", 23.0),
            ("dot([[1, 2, 3]], [[1, 2], [3, 4], [5, 6]])[0][1]", 28.0),
            ("inner([[1, 2], [3, 4]], [[5, 6], [7, 8]])", 70.0),
            ("outer([1, 2], [3, 4, 5])[1][2]", 10.0),
            ("transpose([[1, 2, 3], [4, 5, 6]])[2][0]", 3.0),
            ("sym([[1, 2], [4, 8]])[0][1]", 3.0),
            ("trace([[1, 2], [4, 8]] + I)", 11.0),
            ("det([[2, 0, 1], [1, 3, 2], [1, 1, 4]])", 18.0),
            ("inv([[1, 2], [3, 4]])[1][0]", 1.5),
            ("cross([1, 2, 3], [4, 5, 6])[1]", 6.0),
            ("cross([1, 2], [3, 4])", -2.0),
            ("norm([[1, 2], [2, 4]]) + norm(-2)", 7.0),
            ("[7; DIM + 1][DIM]", 7.0),
        ],
    );
    assert_identities(
        2,
        "cell",
        &[
            ("dot(m, dot(inv(m), [1, 2, 3, 4]))", "[1, 2, 3, 4]"),
            ("det(dot(m, m))", "det(m) * det(transpose(m))"),
            ("cross(w, u)", "let a = cross([w[0], w[1], 0], [0, 0, u]); [a[0], a[1]]"),
            ("cross(u, w)", "-cross(w, u)"),
        ],
    );
}

#[test]
fn calculus_has_the_stated_conventions() {
    assert_identities(
        2,
        "cell",
        &[
            ("grad([x[1], 0])", "[[0, 1], [0, 0]]"),
            ("div([[0, x[1]], [0, 0]])", "[1, 0]"),
            ("curl([-x[1], x[0]])", "2"),
            ("curl(u)", "[dx(u, 1), -dx(u, 0)]"),
            ("curl(curl(u))", "-div(grad(u))"),
            ("div(outer(w, b * f))", "dot(grad(w), b * f) + w * dot(b, grad(f))"),
            ("grad(k * h * degree)", "[0, 0]"),
        ],
    );
    assert_identities(
        3,
        "cell",
        &[("curl(cross(b, x))", "2 * b"), ("curl(curl(w))", "grad(div(w)) - div(grad(w))"), ("div(curl(u * w))", "0")],
    );
}

#[test]
fn diff_holds_the_other_jets_fixed() {
    assert_identities(
        3,
        "cell",
        &[
            ("diff(u * dot(grad(u), grad(u)), u)", "dot(grad(u), grad(u))"),
            ("diff(u * dot(grad(u), grad(u)), grad(u))", "2 * u * grad(u)"),
            ("diff([w[1], 0], w)", "[[0, 1, 0], [0, 0, 0]]"),
            ("diff(k * k * u, k)", "2 * k * u"),
            ("let a = grad(grad(u)); diff(inner(a, a), a)", "2 * grad(grad(u))"),
            ("let a = I + grad(w); diff(ln(det(a)), a)", "transpose(inv(I + grad(w)))"),
        ],
    );
    assert_identities(2, "interior", &[("diff(avg(u * u), plus(u))", "plus(u)")]);
}

#[test]
fn conditions_combine_as_in_rust() {
    for u in [-1.0, 0.0, 0.5, 1.0, 2.0] {
        let table = [
            ("u < 1", u < 1.0),
            ("u <= 1", u <= 1.0),
            ("u >= 0", u >= 0.0),
            ("u == 1", u == 1.0),
            ("u != 1", u != 1.0),
            ("u > 0 && u < 1 || u < 0", u > 0.0 && u < 1.0 || u < 0.0),
            ("!(u > 0 || u < -0.5)", (-0.5..=0.0).contains(&u)),
            ("({ let high = u > 1; if u > 0 { high } else { !high } })", (u > 0.0) == (u > 1.0)),
        ];
        for (condition, holds) in table {
            let found = values(1, "cell", &[&format!("if {condition} {{ 1 }} else {{ 0 }}")], |_| u);
            assert_eq!(found[0] == 1.0, holds, "{condition} at {u}");
        }
    }
}

#[test]
fn a_branch_for_another_dimension_is_skipped() {
    let expr = "if DIM == 3 { [1, 2, 3][DIM - 1] + 0 * x[2] } else if DIM > 1 && x[1] > 0 { 2 } else { 1 }";
    (1..=3).for_each(|dim| assert_numbers(dim, &[(expr, dim as f64)]));
}

#[test]
fn names_are_lexical_and_may_shadow() {
    assert_numbers(
        2,
        &[
            ("let a = 1; fn get() { a } let a = 2; get() * 10 + a", 12.0),
            ("let h = 3; let n = { let h = 4; h }; h * n", 12.0),
            ("fn sin(a) { 2 * sin(a) } sin(PI / 2)", 2.0),
            ("let max = 3; max.max(4)", 4.0),
            ("let [[a, _], row] = [[1, 2], [3, 4]]; a + row[1]", 5.0),
            ("fn area([a, b]) { a * b } area([3, 4]) + [1, 2].area()", 14.0),
            ("fn twice(f, a) { f(f(a)) } twice(sqrt, 16)", 2.0),
        ],
    );
}

#[test]
fn the_innermost_side_wins() {
    assert_identities(
        2,
        "interior",
        &[
            ("minus(u * plus(u))", "minus(u) * plus(u)"),
            ("avg(dot(grad(u), n))", "dot(plus(grad(u)) + minus(grad(u)), n) / 2"),
            ("jump(rho * u)", "avg(rho) * jump(u) + jump(rho) * avg(u)"),
            ("jump(f * x)", "[0, 0]"),
            ("grad(jump(u))", "jump(grad(u))"),
        ],
    );
}

#[test]
fn the_normal_does_not_flip_inside_a_jump() {
    let leaf = |jet: Symbol| match (jet.kind, jet.side) {
        (Kind::Normal, _) => [1.0, 0.0][jet.component as usize],
        (_, Some(Side::Plus)) => [1.0, 2.0][jet.component as usize],
        _ => [4.0, 6.0][jet.component as usize],
    };
    assert_eq!(values(2, "interior", &["let a = jump(outer(w, n)); inner(a, a)"], leaf), [25.0]);
}

#[test]
fn norm_has_a_slope_at_zero() {
    let entries = ["[0][0]", "[0][1]", "[1][0]", "[1][1]"].map(|index| format!("diff(norm(w) * w, w){index}"));
    for (w, expected) in [([0.0, 0.0], [0.0; 4]), ([3.0, 4.0], [6.8, 2.4, 2.4, 8.2])] {
        for (entry, expected) in entries.iter().zip(expected) {
            assert_close(values(2, "cell", &[entry], |jet| w[jet.component as usize])[0], expected, entry);
        }
    }
}

#[test]
fn the_branch_not_taken_leaks_no_nan() {
    let pi = std::f64::consts::PI;
    let sinc = "if u * u < 1e-16 { 1 } else { sin(u) / u }";
    for (u, expected) in [(0.0, [1.0, 0.0, 0.0]), (pi, [0.0, -1.0 / pi, -1.0 / pi])] {
        let exprs = [sinc, &format!("diff({sinc}, u)"), &format!("dx({sinc}, 0)")];
        let found = values(1, "cell", &exprs, |jet| if jet.order() == 0 { u } else { 1.0 });
        (0..3).for_each(|k| assert_close(found[k], expected[k], exprs[k]));
    }
    assert_numbers(1, &[("if u > 5 { u / 0 + sqrt(-1) } else { 3 }", 3.0)]);
}

#[test]
fn a_power_is_not_taken_through_its_logarithm() {
    assert_eq!(values(1, "cell", &["diff(pow(u, 1.875), u)", "diff(pow(u, 2.0), u)"], |_| 0.0), [0.0, 0.0]);
    assert_eq!(values(1, "cell", &["diff(pow(u, 2.0), u)"], |_| -3.0), [-6.0]);
}
