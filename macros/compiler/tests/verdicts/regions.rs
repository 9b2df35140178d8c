//! Named cells and surfaces, and what the messages say about places.

use dualform_compiler::check::Verdict;

use crate::diffusion::{Diffusion, assert_table};
use crate::{analyse, verdicts};

#[test]
fn an_output_may_name_cells_or_an_inner_surface() {
    let rows = [
        ("cell(core) { u * u }", "consistent"),
        ("cell(core, shell) { c * u } cell(shell) { u }", "consistent"),
        // Its adjoint has a source on the edge of the region, about which nothing is declared.
        ("cell(core) { dx(u, 0) }", "undecided"),
        ("cell { h * u }", "mesh-dependent(cell)"),
        ("cell { degree * u }", "mesh-dependent(cell)"),
        ("cell { xi[0] * u }", "mesh-dependent(cell)"),
        ("interior { avg(u) }", "mesh-dependent(interior)"),
        ("interior(cut) { avg(h * u) }", "mesh-dependent(cut)"),
        // The adjoint has a kink on the surface, which the average of the two traces matches.
        ("interior(cut) { avg(u) }", "consistent"),
        ("interior(cut) { plus(u) }", "inconsistent(cut)"),
        // The adjoint jumps there, so the penalty must be in the output.
        ("interior(cut) { avg(dn(u)) - avg(sigma) * jump(u) }", "consistent"),
        ("interior(cut) { avg(dn(u)) }", "inconsistent(cut)"),
        ("point([0.5, 0.5]) { u * u + dx(u, 0) }", "consistent"),
    ];
    assert_table(&rows, |output| Diffusion { output, ..Default::default() }.verdict());
}

#[test]
fn each_named_region_has_its_own_equation() {
    let scheme = |reaction: &str| {
        verdicts(&format!(
            "#[dim(2)] struct S {{ f: Field }}
             unknown u: f64 in Cg, test v;
             strong {{
                 cell(fuel) {{ -div(grad(u)) + u * u == f; }}
                 cell(air, steel) {{ -div(grad(u)) == 0; }}
                 boundary {{ u == 0; }}
             }}
             residual {{ cell {{ dot(grad(u), grad(v)) }} {reaction} {{ (u * u - f) * v }} essential {{ u = 0; }} }}
             functional j {{ cell(air) {{ u }} }}"
        ))
        .concat()
    };
    let wrong = "residual: inconsistent(cell)";
    assert_table(&[("cell(fuel)", "j: consistent"), ("cell(fuel, steel)", wrong), ("cell(air)", wrong)], scheme);
}

#[test]
fn a_contact_resistance_lets_the_solution_jump() {
    let scheme = |term: &str| {
        verdicts(&format!(
            "#[dim(2)] struct S {{ r: f64, f: Field }}
             unknown u: f64 in Dg, test v;
             fn dn(w) {{ dot(grad(w), n) }}
             strong {{
                 cell {{ -div(grad(u)) + u == f; }}
                 interior {{ jump(dn(u)) == 0; avg(dn(u)) + jump(u) / r == 0; }}
                 boundary {{ dn(u) == 0; }}
             }}
             residual {{ cell {{ dot(grad(u), grad(v)) + (u - f) * v }} interior {{ {term} }} }}
             functional j {{ cell {{ u }} }}"
        ))
        .concat()
    };
    let rows = [
        ("jump(u) * jump(v) / r", "j: consistent"),
        ("-avg(dn(u)) * jump(v)", "j: inconsistent(interior)"),
        ("jump(u) * jump(v) / (2 * r)", "residual: inconsistent(interior)"),
    ];
    assert_table(&rows, scheme);
}

#[test]
fn data_that_jumps_matters_only_if_it_reaches_a_face() {
    let rows = [
        ("interior { avg(k) * jump(u) * jump(v) }", "consistent"),
        ("interior { jump(k) * jump(u) * avg(v) }", "undecided"),
    ];
    assert_table(&rows, |residual| Diffusion { residual, ..Default::default() }.verdict());
}

#[test]
fn a_scheme_without_an_output_is_checked_against_a_weighted_mean() {
    let without = |residual| {
        let text = Diffusion { residual, ..Default::default() }.text();
        analyse(&text[..text.find("functional").unwrap()]).functionals.remove(0)
    };
    assert_eq!(without("").verdict, Verdict::Consistent);
    let findings = without("interior { avg(dn(v)) * jump(u) }").findings;
    assert_eq!(findings[0].headline, "functional `weight * u` is dual inconsistent on interior faces");
}

#[test]
fn a_scheme_without_a_strong_form_is_unchecked() {
    let text =
        "#[dim(1)] struct S; unknown u: f64 in Dg, test v; residual { cell { u * v } } functional j { cell { u } }";
    assert_eq!(verdicts(text), ["j: unchecked"]);
}
