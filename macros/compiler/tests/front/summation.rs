//! In `Sbp`, the derivative of a product moves onto the test function.

use dualform_compiler::model::{Name, Region};

use crate::support::{arbitrary, assert_close, assert_error, lowered, total};

fn sbp(items: &str) -> String {
    format!("#[dim(2)] struct S {{ k: f64, a: Field, b: Field<[f64; 2]> }} unknown u: f64 in Sbp, test v; {items}")
}

/// Asserts that two residuals have the same sum in each region.
#[track_caller]
fn assert_same(written: &str, by_hand: &str) {
    let schemes = [written, by_hand].map(|blocks| lowered(&sbp(&format!("residual {{ {blocks} }}"))));
    for region in [Region::Cells(Vec::new()), Region::Interior(Vec::new()), Region::Boundary] {
        let [found, expected] = schemes.each_ref().map(|scheme| {
            scheme.residual.iter().filter(|block| block.region == region).map(|block| total(scheme, block)).sum()
        });
        assert_close(found, expected, written);
    }
}

#[test]
fn a_divergence_moves_onto_the_test_function() {
    assert_same(
        "cell { k * (div(b * u) - a) * v }",
        "cell { -k * u * dot(b, grad(v)) - k * a * v }
         interior { k * dot(b, n) * jump(u * v) } boundary { k * dot(b, n) * u * v }",
    );
    assert_same(
        "cell { -div(a * grad(u)) * v }",
        "cell { a * dot(grad(u), grad(v)) }
         interior { -a * jump(dot(grad(u), n) * v) } boundary { -a * dot(grad(u), n) * v }",
    );
}

#[test]
fn a_constant_multiple_is_no_product() {
    assert_same("cell { a * dx(k * u + a, 0) * v }", "cell { a * (k * dx(u, 0) + dx(a, 0)) * v }");
}

#[test]
fn strong_keeps_the_product_rule_and_the_parts_stay_the_same() {
    let scheme = lowered(&sbp("let flux = dx(u * u, 0);
        strong { cell { flux == 2 * u * dx(u, 0); } boundary(wall) { u == 0; } }
        residual { cell { flux * v } }"));
    let fact = &scheme.strong.as_ref().unwrap()[0].items[0];
    let sides = scheme.graph.evaluate(&[fact.left[0], fact.right[0]], arbitrary);
    assert_close(sides[0], sides[1], "the flux");
    assert_eq!(scheme.residual[2].region, Region::Parts { names: vec![Name::Text("wall".into())], rest: false });
}

#[test]
fn a_derivative_that_cannot_move_is_an_error() {
    for items in [
        "residual { cell { «a * dx(a * u, 0) * v» } }",
        "residual { cell { «abs(dx(u * u, 0)) * v» } }",
        "residual { cell { «dx(a * dx(a * u, 0), 0) * v» } }",
        "residual { cell(steel) { «dx(a * u, 0) * v» } }",
        "residual { boundary { «dx(a * u, 0) * v» } }",
        "residual {} functional j { cell { «u * dx(u * u, 0)» } }",
    ] {
        assert_error(&sbp(items), "cannot be moved");
    }
}
