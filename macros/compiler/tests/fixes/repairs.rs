//! `#[repair]`: the terms that it adds are those of the literature, and what it cannot mend stays an error.

use dualform_compiler::graph::{Graph, Id, Symbol};
use dualform_compiler::model::{Block, Region, Scheme, Summand};
use dualform_compiler::repair::repair;

use crate::{case, changed, checked, errors};

/// The terms that make a scheme consistent, as text.
fn added(text: &str) -> Vec<String> {
    let before = checked(text);
    assert!(!before.faults().is_empty());
    let (after, additions) = repair(before);
    assert_eq!(after.faults(), [], "after {additions:#?}");
    additions.iter().map(ToString::to_string).collect()
}

/// The integrands of the residual and of each output on each kind of face, for arbitrary values of the jets.
fn fingerprint(scheme: &Scheme) -> Vec<f64> {
    let jet = |jet: Symbol| {
        let hash = format!("{jet:?}").bytes().fold(17u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
        1.0 + f64::from(hash % 1009) / 1009.0
    };
    let total = |graph: &Graph, blocks: &[Block<Summand>], is_interior: bool| {
        let own = blocks.iter().filter(|block| matches!(block.region, Region::Interior(_)) == is_interior);
        let roots: Vec<Id> = own.flat_map(|block| &block.items).map(|summand| summand.value).collect();
        graph.evaluate(&roots, jet).iter().sum::<f64>()
    };
    let forms = [&scheme.residual].into_iter().chain(scheme.functionals.iter().map(|output| &output.blocks));
    forms.flat_map(|blocks| [true, false].map(|is_interior| total(&scheme.graph, blocks, is_interior))).collect()
}

/// The repair of `broken` has to be the scheme `whole`, for discontinuous functions too.
fn assert_restores(broken: &str, whole: &str) {
    added(broken);
    let (repaired, additions) = repair(checked(broken));
    for (repaired, whole) in repaired.schemes.iter().zip(&checked(whole).schemes) {
        for (a, b) in fingerprint(repaired).into_iter().zip(fingerprint(whole)) {
            assert!((a - b).abs() <= 1e-12 * b.abs(), "{a} is not {b} after {additions:#?}");
        }
    }
}

/// The case without its symmetry terms, and with their signs reversed.
fn incomplete_and_non_symmetric(name: &str, terms: &[&str], common: &[(&str, &str)]) -> [String; 2] {
    let reversed: Vec<String> = terms.iter().map(|term| term.replacen('-', "+", 1)).collect();
    let incomplete: Vec<_> = terms.iter().map(|&term| (term, "")).collect();
    let non_symmetric: Vec<_> = terms.iter().zip(&reversed).map(|(&old, new)| (old, new.as_str())).collect();
    [incomplete, non_symmetric].map(|changes| changed(name, &[&changes[..], common].concat()))
}

#[test]
fn scalar_interior_penalty_becomes_symmetric_in_every_dimension() {
    let dims = [
        ("#[dim(2)]", "#[dim(1, 2, 3)]"),
        ("struct Sipg", "struct Sipg<const DIM: usize>"),
        ("[0.25, 0.5]", "[0.25; DIM]"),
    ];
    for broken in incomplete_and_non_symmetric("sipg", &["- avg(dn(v)) * jump(u)", "- dn(v) * (u - g)"], &dims) {
        assert_restores(&broken, &changed("sipg", &dims));
    }
}

#[test]
fn elastic_interior_penalty_becomes_symmetric() {
    let terms = ["- dot(avg(traction(v)), jump(u))", "- dot(traction(v), u)"];
    for broken in incomplete_and_non_symmetric("elasticity", &terms, &[]) {
        assert_restores(&broken, &case("elasticity"));
    }
}

#[test]
fn a_conductivity_that_is_not_symmetric_is_transposed() {
    let term = "- avg(dot(dot(transpose(a), grad(v)), n)) * jump(u)";
    let output = [("functional loss_from_gradient { boundary { -flux } }", "")];
    let [incomplete, non_symmetric] = incomplete_and_non_symmetric("radiation", &[term], &output);
    let untransposed = changed("radiation", &[("transpose(a)", "a"), output[0]]);
    for broken in [incomplete, non_symmetric, untransposed] {
        assert_restores(&broken, &changed("radiation", &output));
    }
}

#[test]
fn nonlinear_interior_penalty_gets_the_derivative_of_its_flux() {
    let slope = [("= mu * grad(v)", "= mu * grad(v) - mu * mu * mu * dot(grad(u), grad(v)) * grad(u)")];
    let terms = ["- dot(avg(dual_flux), n) * jump(u)", "- dot(dual_flux, n) * (u - g)"];
    let [incomplete, non_symmetric] = incomplete_and_non_symmetric("minimal_surface_secant", &terms, &[]);
    for broken in [incomplete, non_symmetric, case("minimal_surface_secant")] {
        assert_restores(&broken, &changed("minimal_surface_secant", &slope));
    }
}

#[test]
fn compressible_interior_penalty_becomes_consistent() {
    let terms = [
        "- avg(inner(viscous(q, outer(jump(q), n), 1), grad(v)))",
        "- inner(viscous(rest, outer(q - rest, n), 0), grad(v))",
    ];
    let mut additions =
        incomplete_and_non_symmetric("navier_stokes", &terms, &[]).map(|broken| added(&broken)).to_vec();
    // Without a wall state the gap has to come from the boundary condition.
    additions.push(added(&changed("navier_stokes", &[(terms[1], ""), ("q - rest", "[0, q[1], q[2], 0]")])));
    insta::assert_snapshot!(additions.iter().map(|terms| terms.join("\n")).collect::<Vec<_>>().join("\n\n"));
}

#[test]
fn a_source_with_a_gradient_gets_the_term_of_oliver_and_darmofal() {
    // Their (19). Its part on the boundary multiplies the adjoint, which is zero there.
    let lifts = [("lift(ju)", "ju")];
    let paper = changed("source_corrected", &[(" + 2 * c * ux * v * ju", ""), lifts[0]]);
    assert_restores(&changed("source_standard", &lifts), &paper);
    assert_eq!(added(&case("source_standard")), ["interior { 2 * c * n[0] * avg(ux * v) * jump(u) }"]);
}

#[test]
fn a_plain_flux_becomes_the_modified_flux_of_harriman_gavaghan_and_suli() {
    // Their (4.11).
    let paper = changed("sipg_plain_flux", &[("weight * dn(u)", "weight * (dn(u) - 2 * sigma * (u - g))")]);
    assert_restores(&case("sipg_plain_flux"), &paper);
    let current = ("PI / 2 * r * dx(u, 1)", "-PI / 2 * r * dn(u)");
    let paper = changed("microdisc", &[(current.0, "-PI / 2 * r * (dn(u) - sigma * u)")]);
    assert_restores(&changed("microdisc", &[current]), &paper);
}

#[test]
fn other_outputs_are_mended() {
    let rows = [
        changed("elasticity", &[("(traction(u) - sigma * u)[0]", "dot(traction(u), load)")]),
        changed("elasticity", &[("(traction(u) - sigma * u)[0]", "traction(u)[1]")]),
        changed("sipg_plain_flux", &[("weight * dn(u)", "exp(dn(u))")]),
        changed("source_with_flux_output", &[("boundary { wall_flux }", "boundary(bottom) { a * dot(grad(u), n) }")]),
        changed("euler_mirror_wall", &[("pressure(q) * n[0]", "pressure(q) * dot(n, [0.6, 0.8])")]),
        case("sipg_energy"),
        case("vms_bubbles"),
        changed("vms_burgers", &[("pow(dx(full, 0), 2)", "full")]),
    ];
    insta::assert_snapshot!(rows.map(|text| added(&text).join("\n")).join("\n\n"));
}

#[test]
fn other_equations_and_spaces_get_their_symmetry_terms() {
    let rows: [(&str, &[&str]); 4] = [
        ("stokes", &["- dot(avg(traction(v, q)), jump(u))", "- dot(traction(v, q), u - g)"]),
        ("nitsche_grad_div", &["- dot(traction(v, q), u - g)"]),
        ("clamped_plate", &["- avg(moment(v)) * jump(dn(u))", "- moment(v) * dn(u)"]),
        ("materials_weighted", &["- harmonic * avg(dn(v)) * jump(u)", "- dn(v) * (u - g)"]),
    ];
    for (name, terms) in rows {
        incomplete_and_non_symmetric(name, terms, &[]).iter().for_each(|broken| assert_restores(broken, &case(name)));
    }
    let turbulence = [("+ avg(1.866 * dn(u) * v - a * dn(v)) * jump(u)", ""), ("- a * dn(v) * (u - g)", "")];
    assert_eq!(added(&changed("spalart_allmaras", &turbulence)).len(), 2);
}

#[test]
fn a_sign_that_is_a_parameter_cancels() {
    let theta = [("pub k: f64", "pub k: f64, pub theta: f64"), ("+ avg(dn(v))", "+ theta * avg(dn(v))")];
    let symmetric = changed("nipg", &[theta[0], ("+ avg(dn(v))", "- avg(dn(v))"), ("+ dn(v)", "- dn(v)")]);
    assert_restores(&changed("nipg", &theta), &symmetric);
}

#[test]
fn a_repaired_scheme_compiles() {
    assert_eq!(errors(&changed("nipg", &[("#[dim(2)]", "#[dim(2)] #[repair]")])), [""; 0]);
}

#[test]
fn what_could_only_be_mended_at_the_cost_of_stability_stays_an_error() {
    let without_penalty = [("avg(sigma) * jump(u) * jump(v)", ""), ("2 * sigma * (u - g) * v", "")];
    let cases = ["supg", "euler_rusanov_farfield", "dirichlet_never_imposed", "galerkin"].map(case);
    for text in cases.into_iter().chain([changed("nipg", &without_penalty)]) {
        assert_eq!(repair(checked(&text)).1, []);
        assert!(!errors(&text.replacen("#[dim(", "#[repair] #[dim(", 1)).is_empty());
    }
}

#[test]
fn only_dual_inconsistency_is_repaired_and_only_where_it_is_not_accepted() {
    let expected = changed("sipg_plain_flux", &[("functional flux", "#[expect(dual_inconsistent)] functional flux")]);
    for text in [expected, case("sipg_flux_sign"), case("sipg_flux_without_data"), case("advection_outflow_slope")] {
        assert_eq!(repair(checked(&text)).1, []);
    }
}
