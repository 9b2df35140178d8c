//! Spaces, operators and dimensions that the cases lack.

use crate::diffusion::assert_table;
use crate::verdicts;

/// The verdicts of `template` with each row's text in place of `@`.
#[track_caller]
fn assert_variants(template: &str, rows: &[(&str, &str)]) {
    assert_table(rows, |text| verdicts(&template.replace('@', text)).join("; "));
}

#[test]
fn a_mean_value_constraint_is_a_real_unknown() {
    let template = "#[dim(2)] struct S { f: Field }
        unknown u: f64 in Cg, test v;
        unknown shift: f64 in Real, test mu;
        strong { cell { -div(grad(u)) + shift == f; } boundary { dot(grad(u), n) == 0; } }
        residual { cell { dot(grad(u), grad(v)) + (shift - f) * v } @ }
        functional j { cell { u * u + shift } }";
    let rows = [
        ("cell { u * mu }", "j: consistent"),
        ("boundary { u * mu }", "j: consistent"),
        ("cell { u * mu + shift * v }", "residual: inconsistent(cell)"),
        ("cell { h * u * mu }", "residual: inconsistent(cell)"),
    ];
    assert_variants(template, &rows);
}

#[test]
fn a_real_unknown_may_be_boundary_data() {
    let template = "#[dim(2)] struct S { f: Field, current: f64 }
        unknown u: f64 in Dg, test v;
        unknown voltage: f64 in Real, test mu;
        fn dn(w) { dot(grad(w), n) }
        let flux = dn(u) - 10 / h * (u - voltage);
        strong { cell { -div(grad(u)) + u == f; } boundary { u == voltage; } }
        residual {
            cell { dot(grad(u), grad(v)) + (u - f) * v }
            interior { (10 / avg(h) * jump(u) - avg(dn(u))) * jump(v) - avg(dn(v)) * jump(u) }
            boundary { -flux * v - dn(v) * (u - voltage) + (@ - current) * mu }
        }
        functional j { cell { u } }";
    assert_variants(template, &[("flux", "j: consistent"), ("dn(u)", "j: inconsistent(_)")]);
}

#[test]
fn maxwell_by_interior_penalty() {
    // Houston, Perugia, Schneebeli and Schötzau, Numer. Math. 100, 2005.
    let template = "#[dim(3)] struct S { f: Field<[f64; 3]> }
        unknown e: [f64; 3] in Dg, test v;
        fn across(w) { cross(n, w) }
        strong { cell { curl(curl(e)) + e == f; } boundary { across(e) == 0; } }
        residual {
            cell { dot(curl(e), curl(v)) + dot(e - f, v) }
            interior {
                dot(10 / avg(h) * jump(across(e)) - avg(curl(e)), jump(across(v))) @ dot(avg(curl(v)), jump(across(e)))
            }
            boundary { dot(10 / h * across(e) - curl(e), across(v)) @ dot(curl(v), across(e)) }
        }
        functional j { cell { dot(e, e) } }";
    assert_variants(template, &[("-", "j: consistent"), ("+", "j: inconsistent(interior, _)")]);
}

#[test]
fn hyperelasticity_from_its_energy() {
    let template = "#[dim(3)] struct S { mu: f64, lambda: f64, f: Field<[f64; 3]> }
        unknown u: [f64; 3] in Cg, test v;
        let stretch = I + grad(u);
        let j = det(stretch);
        let energy = mu / 2 * (inner(stretch, stretch) - 3) - mu * ln(j) + lambda / 2 * ln(j) * ln(j);
        let stress = diff(energy, grad(u));
        strong {
            cell { -div(stress) == f; j > 0; mu > 0; lambda > 0; }
            boundary(clamp) { u == 0; }
            boundary(_) { dot(stress, n) == 0; }
        }
        residual { cell { inner(stress, grad(v)) - dot(f, v) } essential(clamp) { u = [0, 0, 0]; } }
        functional j { @ }";
    let rows =
        [("cell { energy }", "j: consistent"), ("boundary(clamp) { dot(stress, n)[0] }", "j: inconsistent(clamp)")];
    assert_variants(template, &rows);
}

#[test]
fn a_plate_in_any_dimension() {
    let template = "#[dim(@)] struct S { f: Field }
        unknown u: f64 in Cg, test v;
        fn dn(w) { dot(grad(w), n) }
        fn moment(w) { dot(dot(grad(grad(w)), n), n) }
        strong { cell { div(grad(div(grad(u)))) == f; } boundary { u == 0; moment(u) == 0; } }
        residual {
            cell { inner(grad(grad(u)), grad(grad(v))) - f * v }
            interior { (20 / avg(h) * jump(dn(u)) - avg(moment(u))) * jump(dn(v)) - avg(moment(v)) * jump(dn(u)) }
            essential { u = 0; }
        }
        functional rotation { boundary { dn(u) } }
        functional bending { boundary { moment(u) } }";
    let expected = "rotation: consistent; bending: inconsistent(_)";
    assert_variants(template, &[("1", expected), ("2", expected), ("3", expected)]);
}

#[test]
fn surface_diffusion_needs_the_curvature() {
    // The Laplacian on a face is Δu - ∂ₙₙu - div(n) ∂ₙu.
    let template = "#[dim(3)] struct S { f: Field }
        unknown u: f64 in Cg, test v;
        fn dn(w) { dot(grad(w), n) }
        strong {
            cell { -div(grad(u)) + u == f; }
            boundary { dn(u) == div(grad(u)) - dot(dot(grad(grad(u)), n), n) @; }
        }
        residual {
            cell { dot(grad(u), grad(v)) + (u - f) * v }
            boundary { dot(grad(u), grad(v)) - dn(u) * dn(v) }
        }
        functional j { cell { u } }";
    let rows =
        [("- div(n) * dn(u)", "j: consistent"), ("", "residual: inconsistent(_)"), ("; grad(n) == 0", "j: consistent")];
    assert_variants(template, &rows);
}

#[test]
fn a_standing_wave_is_not_held() {
    let template = "#[dim(2)] struct S { f: Field<[f64; 3]>, g: Field<[f64; 3]> }
        unknown q: [f64; 3] in Dg, test v;
        fn flux(q) { [[q[1], q[2]], q[0] * I[0], q[0] * I[1]] }
        fn normal(q) { q[1] * n[0] + q[2] * n[1] }
        fn upwind(a, b) { (dot(flux(a + b), n) + [(a - b)[0], normal(a - b) * n[0], normal(a - b) * n[1]]) / 2 }
        strong { cell { div(flux(q)) + q == f; } boundary { incoming(q == g); } }
        residual {
            cell { dot(q - f, v) - inner(flux(q), grad(v)) }
            interior { dot(upwind(plus(q), minus(q)), jump(v)) }
            boundary { dot(upwind(q, g), v) }
        }
        functional j { boundary { @ } }";
    let rows = [
        ("upwind(q, g)[0]", "j: consistent"),
        ("q[0]", "j: inconsistent(_)"),
        ("q[1] * n[1] - q[2] * n[0]", "j: incompatible(_)"),
    ];
    assert_variants(template, &rows);
}

#[test]
fn the_adjoint_stays_zero_along_an_outflow_boundary() {
    let template = "#[dim(2)] struct S { b: Field<[f64; 2]>, f: Field, g: Field }
        unknown u: f64 in Cg, test v;
        let bn = dot(b, n);
        strong { cell { dot(b, grad(u)) + u == f; } boundary { incoming(u == g); } }
        residual {
            cell { (dot(b, grad(u)) + u - f) * v }
            boundary { -min(bn, 0) * (u - g) * v + max(bn, 0) * h * (u - g) * dot(grad(v), @) }
        }
        functional j { cell { u } }";
    assert_variants(template, &[("[-n[1], n[0]]", "j: consistent"), ("n", "j: inconsistent(_)")]);
}

#[test]
fn a_wave_that_turns_round_far_away_is_followed() {
    let template = "#[dim(1)] struct S { f: Field, g: Field }
        unknown u: f64 in Dg, test v;
        fn flux(w) { 1000 * w - w * w / 2 }
        strong {
            cell { dx(flux(u), 0) + u == f; @ }
            boundary(left) { incoming(u == g); n[0] < 0; }
            boundary(right) { incoming(u == g); n[0] > 0; }
        }
        residual {
            cell { (u - f) * v - flux(u) * dx(v, 0) }
            interior { avg(flux(u)) * n[0] * jump(v) }
            boundary(left) { -flux(g) * v }
            boundary(right) { flux(u) * v }
        }
        functional j { cell { u } }";
    assert_variants(template, &[("u < 1000;", "j: consistent"), ("", "j: inconsistent(right)")]);
}

#[test]
fn a_stabilisation_vanishes_however_its_parameter_is_written() {
    let template = "#[dim(2)] struct S { b: [f64; 2], eps: f64, f: Field }
        unknown u: f64 in Cg, test v;
        let defect = dot(b, grad(u)) - eps * div(grad(u)) - f;
        let peclet = norm(b) * h / (2 * eps);
        strong { cell { defect == 0; eps > 0; } boundary { u == 0; } }
        residual {
            cell { eps * dot(grad(u), grad(v)) + (dot(b, grad(u)) - f) * v + (@) * defect * dot(b, grad(v)) }
            essential { u = 0; }
        }
        functional j { cell { u * u } }";
    let fails = "j: inconsistent(cell, interior, _)";
    let rows = [
        ("h / (2 * norm(b)) * (1 / tanh(peclet) - 1 / peclet)", fails),
        ("h / (2 * norm(b)) * (cosh(peclet) / sinh(peclet) - 1 / peclet)", fails),
        ("h / (2 * norm(b)) * ((exp(2 * peclet) + 1) / (exp(2 * peclet) - 1) - 1 / peclet)", "j: undecided"),
        ("h / (2 * norm(b)) * max(0, 1 - 1 / peclet)", fails),
        ("1 / (2 * norm(b) / h + 4 * eps / (h * h) + 1)", fails),
        ("if peclet > 1 { sqrt(cell_volume) } else { cell_volume / eps }", fails),
        ("h / sqrt(cell_volume)", "j: undecided"),
    ];
    assert_variants(template, &rows);
}

#[test]
fn a_cell_bubble_in_xi_vanishes_at_the_ends_of_an_interval() {
    let template = "#[dim(1)] struct S { f: Field }
        unknown u: f64 in Cg, test v;
        let defect = dx(u, 0) + u - f;
        strong { cell { defect == 0; } boundary(left) { u == 0; n[0] < 0; } boundary(right) { n[0] > 0; } }
        residual { cell { defect * v } boundary(left) { (u + h * @ * defect) * v } }
        functional j { cell { u } }";
    assert_variants(template, &[("xi[0] * (1 - xi[0])", "j: consistent"), ("(1 - xi[0])", "j: inconsistent(left)")]);
}
