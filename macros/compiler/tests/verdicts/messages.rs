//! What the findings say, what they point at, and what they keep for a closer look.

use dualform_compiler::check::{Finding, Place};
use dualform_compiler::graph::{Kind, Symbol};

use crate::analyse;
use crate::cases::{case, cases};
use crate::diffusion::assert_table;

fn first_finding(name: &str) -> Finding {
    let analysis = analyse(&case(name));
    [analysis.residual].into_iter().chain(analysis.functionals).flat_map(|judgement| judgement.findings).next().unwrap()
}

#[test]
fn the_first_line_names_the_output_and_the_place() {
    let rows = [
        ("nipg", "functional `mean` is dual inconsistent on interior faces"),
        ("supg", "functional `mean` is dual inconsistent in cells"),
        ("radiation", "functional `loss_from_gradient` is dual inconsistent on the boundary"),
        ("euler_wall_density", "functional `density` has no continuous adjoint on boundary `wall`"),
        ("sipg_flux_without_data", "functional `flux` depends on the mesh on boundary `wall`"),
        ("residual_zero", "dual consistency of functional `mean` is undecided"),
        ("sipg_neumann_sign", "residual is inconsistent with the strong form on boundary `lid`"),
    ];
    assert_table(&rows, |name| first_finding(name).diagnostic().message.lines().next().unwrap().into());
}

#[test]
fn a_finding_underlines_a_term_that_feeds_it() {
    let rows = [
        ("nipg", "avg(dn(v)) * jump(u)"),
        ("sipg_flux_sign", "avg(dn(u)) * jump(v)"),
        ("sipg_flux_without_data", "2 * sigma * u"),
        ("supg", "tau * defect * dot(b, grad(v))"),
        ("galerkin", "dot(grad(u), n)"),
        ("advection_outflow_slope", "dx(u, 0)"),
        ("strong_overdetermined", "boundary(lid)"),
    ];
    assert_table(&rows, |name| {
        let source = first_finding(name).source;
        let (start, end) = (source.first.start(), source.last.end());
        case(name).lines().nth(start.line - 1).unwrap()[start.column..end.column].into()
    });
}

#[test]
fn notes_give_the_reason_or_the_circumstances() {
    for (name, words) in [
        ("stokes_brezzi_pitkaranta", "shrinks like h^2"),
        ("plate_supported_laplace_form", "`grad(n) == 0`"),
        ("finite_volume", "`Dg(0)`"),
        ("galerkin", "`essential` makes every test function zero"),
        ("stokes_continuity_forgotten", "does not determine every unknown"),
        ("plate_nitsche_no_corners", "terms remain at corners"),
        ("convection_free_outflow", "too few conditions on boundary `outlet`"),
        ("strong_overdetermined", "too many conditions on boundary `lid`"),
        ("strong_contradicts", "may contradict each other"),
        ("supg_fixed_tau", "vanish with `h`"),
        ("two_materials_no_interface", "`interior {"),
    ] {
        let message = first_finding(name).diagnostic().message;
        assert!(message.contains(words), "{name}: {message}");
    }
    assert_eq!(first_finding("nipg").notes, [""; 0]);
}

#[test]
fn the_shares_of_the_summands_add_up_to_the_defect() {
    let mut compared = 0;
    for (name, text) in cases() {
        let analysis = analyse(&text);
        let findings =
            analysis.functionals.iter().chain([&analysis.residual]).flat_map(|judgement| &judgement.findings);
        for evidence in findings.filter_map(|finding| finding.evidence.as_ref()) {
            let shares: Vec<_> =
                evidence.shares.iter().map(|share| evidence.values(&analysis.graph, &share.defect)).collect();
            for (key, value) in evidence.values(&analysis.graph, &evidence.defect) {
                let parts = || shares.iter().filter_map(|share| share.get(&key));
                assert!((parts().sum::<f64>() - value).abs() < 1e-12 * parts().map(|p| p.abs()).sum::<f64>(), "{name}");
                compared += 1;
            }
        }
    }
    assert!(compared > 100);
}

/// For -Δu + k u = f and J = ∫ u, the adjoint equation is -Δψ + k ψ - 1 = 0.
#[test]
fn the_continuous_adjoint_is_kept() {
    let analysis = analyse(&case("nipg"));
    let adjoint = &analysis.functionals[0].adjoints[0];
    assert_eq!(adjoint.place, Place::Cells);
    let jet = |symbol: Symbol| match (symbol.kind, symbol.derivative) {
        (Kind::Constant, _) => 3.0,
        (Kind::Test, [0, 0, 0]) => 5.0,
        (Kind::Test, [2, 0, 0]) => 70.0,
        (Kind::Test, [0, 2, 0]) => 1100.0,
        _ => f64::NAN,
    };
    assert_eq!(analysis.graph.evaluate(&adjoint.equations.coefficients(), jet), [-1170.0 + 15.0 - 1.0]);
}
