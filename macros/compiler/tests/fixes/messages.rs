//! The whole text of the errors.

use crate::{case, changed, errors};

fn transcript(names: &[&str]) -> String {
    names.iter().map(|name| format!("# {name}\n\n{}\n", errors(&case(name)).join("\n"))).collect()
}

#[test]
fn of_a_wrong_or_missing_term_in_the_residual() {
    insta::assert_snapshot!(transcript(&[
        "nipg",
        "sipg_wall_term_missing",
        "rest_of_boundary_unchecked",
        "dirichlet_never_imposed",
        "source_standard",
        "source_with_flux_output",
        "convective_penalty_only",
        "materials_product_of_averages",
        "minimal_surface_secant",
        "sbp_advection_scaled",
        "euler_rusanov_farfield",
        "supg",
    ]));
}

#[test]
fn of_an_output_that_does_not_suit_the_scheme() {
    insta::assert_snapshot!(transcript(&[
        "sipg_plain_flux",
        "sipg_energy",
        "sipg_value_on_wall",
        "microdisc",
        "radiation",
        "acoustics_riemann_wall",
        "euler_mirror_wall",
        "euler_duct",
        "navier_stokes",
        "galerkin",
        "vms_bubbles",
        "vms_burgers",
        "vms_diffusion_c0",
        "vms_diffusion_c2",
    ]));
}

#[test]
fn of_an_inconsistent_residual() {
    let names = ["sipg_flux_sign", "sipg_neumann_sign", "nitsche_without_diffusivity", "finite_volume"];
    insta::assert_snapshot!(transcript(&[&names[..], &["stokes_brezzi_pitkaranta"]].concat()));
}

#[test]
fn of_the_other_verdicts() {
    insta::assert_snapshot!(transcript(&[
        "sipg_flux_without_data",
        "advection_outflow_slope",
        "two_materials_no_interface"
    ]));
}

#[test]
fn one_mistake_gives_one_error_for_each_place_however_many_outputs_it_spoils() {
    let outputs =
        "functional square { cell { u * u } } #[allow(dual_inconsistent)] functional cube { cell { u * u * u } }";
    let text = changed("nipg", &[("#[dim(2)]", "#[dim(1, 2)]"), ("Nipg", "Nipg<const DIM: usize>")]) + outputs;
    let errors = errors(&text);
    assert_eq!(errors.len(), 2, "{errors:#?}");
    assert!(errors[0].starts_with("error: functional `mean` is dual inconsistent on interior faces\n"));
    assert!(errors[0].contains("functional `square` is dual inconsistent on interior faces, for the same reason"));
    assert!(errors[1].contains("functional `square` is dual inconsistent on boundary `wall`, for the same reason"));
    assert!(!errors.concat().contains("cube"));
}

#[test]
fn the_manual_quotes_them() {
    let names = ["nipg", "sipg_plain_flux", "supg", "sipg_neumann_sign", "sipg_flux_without_data"];
    let messages = transcript(&[&names[..], &["advection_outflow_slope", "two_materials_no_interface"]].concat());
    let unwrapped = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let page = include_str!("../../../../docs/diagnostics.md");
    let quotes: Vec<&str> = page.split("```text").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert_eq!(quotes.len(), 7);
    quotes.iter().for_each(|quote| assert!(unwrapped(&messages).contains(&unwrapped(quote)), "{quote}"));
}

#[test]
fn a_second_mistake_at_the_same_place_gets_its_own_error() {
    let errors = errors(&(case("nipg") + "functional flux { boundary(wall) { dn(u) } }"));
    assert_eq!(errors.len(), 3, "{errors:#?}");
    assert!(errors[2].contains("help: append `- 2 * sigma * (u - g)` to `boundary(wall)` in functional `flux`\n"));
}

#[test]
fn a_mistake_in_a_library_is_cancelled_in_the_scheme() {
    let library = "@nitsche { fn wall(u, v, g) { 2 * sigma * (u - g) * v - dn(u) * v + dn(v) * (u - g) } } strong";
    let terms = "2 * sigma * (u - g) * v - dn(u) * v - dn(v) * (u - g)";
    let errors = errors(&changed("sipg", &[(terms, "wall(u, v, g)"), ("strong", library)]));
    assert_eq!(errors.len(), 1, "{errors:#?}");
    assert!(
        errors[0].contains("help: append `- 2 * dn(v) * (u - g)` to `boundary(wall)` in the residual\n"),
        "{errors:#?}"
    );
    assert!(errors[0].ends_with("under: wall(u, v, g)\n"), "{errors:#?}");
}
