//! Schemes whose constants are written out in physical units.

use crate::cases::{case, expected};
use crate::verdicts;

/// `text` with some of its words replaced, each of which must be there.
#[track_caller]
fn edited(text: &str, edits: &[(&str, &str)]) -> String {
    edits.iter().fold(text.into(), |text: String, (old, new)| {
        assert!(text.contains(old), "no `{old}`");
        text.replace(old, new)
    })
}

/// A case with `members` turned into `definitions`, whose verdicts must not change.
#[track_caller]
fn with_values(name: &str, members: &str, definitions: &str) -> String {
    let text = edited(&case(name), &[(members, ""), ("test v;", &format!("test v; {definitions}"))]);
    assert_eq!(verdicts(&text), expected(&text));
    text
}

#[test]
fn steel() {
    let moduli = "let mu = 2e11 / (2 * 1.3); let lambda = 2e11 * 0.3 / (1.3 * 0.4);";
    let text = with_values("elasticity", "pub mu: f64, pub lambda: f64,", moduli);
    for (term, verdict) in [
        ("dot(traction(v), u)", "compliance: inconsistent(clamp)"),
        ("dot(load, v)", "residual: inconsistent(_)"),
        ("dot(f, v)", "residual: inconsistent(cell)"),
    ] {
        assert_eq!(verdicts(&edited(&text, &[(term, &format!("0.999999 * {term}"))]))[0], verdict);
    }
}

#[test]
fn a_gas_with_hardly_any_viscosity() {
    let text = with_values("navier_stokes", "pub mu: f64,", "let mu = 1e-12;");
    for (term, verdict) in
        [("avg(inner(viscous", "drag: inconsistent(interior)"), ("inner(viscous(rest, outer", "drag: inconsistent(_)")]
    {
        assert_eq!(verdicts(&edited(&text, &[(term, &format!("0.999999 * {term}"))]))[0], verdict);
    }
}

#[test]
fn air_with_the_viscosity_of_sutherland() {
    let law = "let t = 0.4 * (q[3] - (q[1] * q[1] + q[2] * q[2]) / q[0] / 2) / q[0] / 287.05;
               let mu = 1.458e-6 * pow(t, 1.5) / (t + 110.4);";
    with_values("navier_stokes", "pub mu: f64,", law);
}

#[test]
fn air_in_a_duct_and_in_flight() {
    let duct = "let p0 = 101325; let t0 = 287.05 * 300; let back = 9e4;";
    with_values("euler_duct", "pub p0: f64, pub t0: f64, pub back: Field", duct);
    let flight = "let exterior = [1.225, 1.225 * 270, 10, 101325 / 0.4 + 45000];";
    with_values("euler_mirror_wall", "pub exterior: Field<[f64; 4]>", flight);
    with_values("euler_rusanov_farfield", "pub exterior: Field<[f64; 4]>", flight);
}
