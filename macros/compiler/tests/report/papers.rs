//! The reports on problems from the literature, against derivations.

use crate::{Case, case, printed};

/// The continuous adjoint of an output, a line for each place.
fn adjoint(name: &str, output: &str) -> Vec<String> {
    let blocks = printed::blocks(&case(name).text, &format!("Functional `{output}`"), "Continuous adjoint");
    let line = |block: &printed::Block| format!("{}: {}", block.head, block.body.trim());
    blocks.iter().map(line).collect()
}

/// ∫ ψ (λw)' = -∫ λψ' w + λψw at 1, since w(0) = 0. For ∫ g w + α λ w(1) that gives -λψ' = g and ψ(1) = α.
#[test]
fn advection_of_hicken_and_zingg() {
    let expected = ["cell: -lambda * dx(psi, 0) == g;", "boundary(left): ", "boundary(right): psi == alpha;"];
    assert_eq!(adjoint("hicken_zingg_advection", "output"), expected);
    insta::assert_snapshot!(case("hicken_zingg_advection").text);
}

/// ∫ ψ (γw')' = ∫ (γψ')' w + [γψw' - γψ'w]. With w(0) = 0 and w'(1) = 0 the ends leave -γψw' at 0 and -γψ'w at 1.
/// For ∫ g w + α w(1) + β γ w'(0) that gives (γψ')' = g, ψ(0) = -β and γψ'(1) = -α.
#[test]
fn diffusion_of_hicken_and_zingg() {
    let expected = [
        "cell: dx(gamma * dx(psi, 0), 0) == g;",
        "boundary(left): psi == -beta;",
        "boundary(right): dx(psi, 0) == -alpha / gamma;",
    ];
    assert_eq!(adjoint("hicken_zingg_diffusion", "output"), expected);
    insta::assert_snapshot!(case("hicken_zingg_diffusion").text);
}

/// Green's identity leaves -ψ dn(w) on the wall, where w = 0, and dn(ψ) w on the lid, where dn(w) = 0.
#[test]
fn symmetric_interior_penalty() {
    let homogeneous = "cell: -div(grad(psi)) + k * psi == 0;";
    assert_eq!(
        adjoint("sipg", "flux"),
        [homogeneous, "boundary(wall): psi == -weight;", "boundary(lid): dn(psi) == 0;"]
    );
    assert_eq!(
        adjoint("sipg", "lid_value"),
        [homogeneous, "boundary(wall): psi == 0;", "boundary(lid): dn(psi) == 2 * u;"]
    );
    let case = case("sipg");
    insta::assert_snapshot!("sipg_text", case.text);
    insta::assert_snapshot!("sipg_latex", case.latex);
}

/// N'(w) = -(a w' + u'w)' - 2c u'w', so -(aψ')' + u'ψ' + 2c (u'ψ)' = u - 2 sin πx, with ψ = 0 at both ends.
#[test]
fn source_of_oliver_and_darmofal() {
    let equation = "cell: ux * dx(psi, 0) - dx(a * dx(psi, 0), 0) + 2 * c * dx(ux * psi, 0) == u - 2 * sin(PI * x[0]);";
    assert_eq!(adjoint("source_corrected", "misfit"), [equation, "boundary: psi == 0;"]);
    insta::assert_snapshot!(case("source_corrected").text);
}

/// The flux through a slip wall is p n, so ψ·F'(w)·n is p'(w) times the normal part of the adjoint momentum.
#[test]
fn the_adjoint_momentum_at_a_slip_wall_is_the_direction_of_the_force() {
    assert_eq!(adjoint("euler_pressure_wall", "drag")[1], "boundary(wall): psi[1] * n[0] + psi[2] * n[1] == n[0];");
}

/// These operators are self-adjoint, so their adjoints have the primal conditions, with the output for data.
#[test]
fn self_adjoint_problems_keep_their_conditions() {
    assert_eq!(
        adjoint("elasticity", "compliance")[1..],
        ["boundary(clamp): psi == 0;", "boundary(_): traction(psi) == load;"]
    );
    assert_eq!(
        adjoint("stokes", "drag")[1..],
        ["boundary(wall): psi_u == [1, 0];", "boundary(outlet): traction(psi_u, psi_p) == 0;"]
    );
    assert_eq!(adjoint("materials_weighted", "mean")[1], "interior: jump(k * dn(psi)) == 0; jump(psi) == 0;");
}

#[test]
fn the_manual_quotes_the_report_on_its_own_example() {
    let page = include_str!("../../../../docs/dual-consistency.md");
    let fenced = |language| page.split(language).skip(1).filter_map(|rest| rest.split("```").next());
    let report = Case::new("manual", fenced("```rust").next().unwrap()).text;
    assert_eq!(fenced("```text").filter(|excerpt| report.contains(excerpt)).count(), 3, "{report}");
}

/// The adjoint of a hyperelastic body is the elasticity problem of its tangent stiffness.
#[test]
fn a_stress_stays_a_name() {
    let expected = ["cell: -div(diff(inner(grad(psi), stress), grad(u))) + psi == f;", "boundary(clamp): psi == 0;"];
    assert_eq!(adjoint("hyperelastic", "work")[..2], expected);
}
