//! Random expressions against dual numbers, which share no code with the graph.

use dualform_compiler::graph::{Kind, Symbol};
use dualform_compiler::syntax::parse_expr;
use proptest::prelude::*;

use crate::support::{seeded, values};

/// The values of `u`, `c` and `x[0]`, and their derivatives along the axis.
const POINT: [(f64, f64); 3] = [(0.37, -1.3), (-0.81, 0.6), (0.55, 1.0)];

/// An expression as text, with its value and its derivative along the axis.
#[derive(Clone, Debug)]
struct Dual(String, f64, f64);

/// Each function keeps its argument inside its domain.
fn unary(which: usize, Dual(text, a, da): Dual) -> Dual {
    let (s, ds) = (a / (2.0 + a * a), (2.0 - a * a) / (2.0 + a * a).powi(2));
    let (p, dp) = (1.0 + a * a, 2.0 * a);
    let (form, value, slope) = match which {
        0 => ("-a", -a, -1.0),
        1 => ("sin(a)", a.sin(), a.cos()),
        2 => ("a.cos()", a.cos(), -a.sin()),
        3 => ("tanh(a)", a.tanh(), a.cosh().powi(-2)),
        4 => ("atan(a)", a.atan(), 1.0 / p),
        5 => ("exp(s)", s.exp(), s.exp() * ds),
        6 => ("tan(s)", s.tan(), ds / s.cos().powi(2)),
        7 => ("asin(s)", s.asin(), ds / s.asin().cos()),
        8 => ("acos(s)", s.acos(), -ds / s.acos().sin()),
        9 => ("sinh(s) + 2 * cosh(s)", s.sinh() + 2.0 * s.cosh(), (s.cosh() + 2.0 * s.sinh()) * ds),
        10 => ("ln(1 + a * a)", p.ln(), dp / p),
        11 => ("sqrt(1 + a * a)", p.sqrt(), a / p.sqrt()),
        12 => ("(-s).powi(3)", -s.powi(3), -3.0 * s * s * ds),
        _ => ("abs(a - 0.123)", (a - 0.123).abs(), (a - 0.123).signum()),
    };
    Dual(format!("{{ let a = {text}; let s = a / (2 + a * a); {form} }}"), value, slope * da)
}

fn binary(which: usize, Dual(left, a, da): Dual, Dual(right, b, db): Dual) -> Dual {
    let (p, dp, t) = (1.0 + b * b, 2.0 * b * db, a.sin());
    let (form, (value, slope)) = match which {
        0 => ("a + b", (a + b, da + db)),
        1 => ("a - b", (a - b, da - db)),
        2 => ("a * b", (a * b, da * b + a * db)),
        3 => ("a / (1 + b * b)", (a / p, da / p - a * dp / (p * p))),
        4 => ("pow(1 + b * b, sin(a))", (p.powf(t), p.powf(t) * (a.cos() * da * p.ln() + t * dp / p))),
        5 => ("atan2(a, 1 + b * b)", (a.atan2(p), (p * da - a * dp) / (a * a + p * p))),
        6 => ("norm([a, b, 1])", ((a * a + p).sqrt(), (a * da + b * db) / (a * a + p).sqrt())),
        7 => ("max(a, b + 0.013)", if a > b + 0.013 { (a, da) } else { (b + 0.013, db) }),
        8 => ("min(a, b + 0.013)", if a < b + 0.013 { (a, da) } else { (b + 0.013, db) }),
        _ => ("if a > 0.11 && b < 0.93 { a } else { b }", if a > 0.11 && b < 0.93 { (a, da) } else { (b, db) }),
    };
    Dual(format!("{{ let [a, b] = [{left}, {right}]; {form} }}"), value, slope)
}

fn expressions() -> impl Strategy<Value = Dual> {
    let variable = (0..3usize).prop_map(|k| Dual(["u", "c", "x[0]"][k].into(), POINT[k].0, POINT[k].1));
    let number = (-2..4).prop_map(|k: i32| Dual(k.to_string(), k.into(), 0.0));
    prop_oneof![3 => variable, 1 => number].prop_recursive(5, 40, 2, |inner| {
        prop_oneof![
            (0..14usize, inner.clone()).prop_map(|(which, a)| unary(which, a)),
            (0..10usize, inner.clone(), inner).prop_map(|(which, a, b)| binary(which, a, b)),
        ]
    })
}

fn at_point(jet: Symbol) -> f64 {
    let (value, slope) = POINT[if jet.kind == Kind::X { 2 } else { usize::from(jet.function != 0) }];
    if jet.order() == 0 { value } else { slope }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn forward_and_reverse_derivatives_agree_with_dual_numbers(Dual(text, value, slope) in expressions()) {
        let reverse = format!("dot(diff({text}, [u, c, x[0]]), dx([u, c, x[0]], 0))");
        let found = values(1, "cell", &[&text, &format!("dx({text}, 0)"), &reverse], at_point);
        for (found, expected) in found.into_iter().zip([value, slope, slope]) {
            prop_assert!((found - expected).abs() <= 1e-10 * (1.0 + expected.abs()), "{found} is not {expected}");
        }
    }

    #[test]
    fn an_expression_prints_as_it_was_written(Dual(text, ..) in expressions()) {
        prop_assert_eq!(parse_expr(&text).unwrap().to_string(), text);
    }
}
