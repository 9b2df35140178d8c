//! A verdict survives what cannot matter, and the smallest mistake changes it.

use dualform_compiler::check::{Verdict, check};
use dualform_compiler::graph::{Graph, Id, Kind, Side, Symbol};
use dualform_compiler::lower;
use dualform_compiler::model::{Region, Relation, Scheme};

use crate::cases::{cases, expected};
use crate::diffusion::assert_table;
use crate::{summary, verdicts};

/// Asserts that `change` leaves the verdicts of every case as they are.
#[track_caller]
fn assert_invariant(change: impl Fn(&mut Scheme)) {
    let mut wrong = Vec::new();
    for (name, text) in cases() {
        let mut scheme = lower::from_text(&text).unwrap();
        change(&mut scheme);
        let found = summary(&scheme);
        if found != expected(&text) {
            wrong.push(format!("{name}: {found:?}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// Applies `rule` to every expression of a scheme, with the region of its block.
fn rewrite(scheme: &mut Scheme, rule: impl Fn(&mut Graph, &Region, Id) -> Id) {
    let graph = &mut scheme.graph;
    for block in scheme.residual.iter_mut().chain(scheme.functionals.iter_mut().flat_map(|j| &mut j.blocks)) {
        block.items.iter_mut().for_each(|summand| summand.value = rule(graph, &block.region, summand.value));
    }
    for block in scheme.strong.iter_mut().flatten() {
        let sides = block.items.iter_mut().flat_map(|fact| fact.left.iter_mut().chain(&mut fact.right));
        sides.for_each(|e| *e = rule(graph, &block.region, *e));
    }
}

/// Multiplies each jet by what `factor` gives for it.
fn rescale(scheme: &mut Scheme, factor: impl Fn(Symbol) -> f64) {
    for essential in scheme.essential.iter_mut().flat_map(|block| &mut block.items) {
        let value = scaled(&mut scheme.graph, essential.value, &factor);
        essential.value = scheme.graph.scale(1.0 / factor(essential.jet), value);
    }
    rewrite(scheme, |graph, _, e| scaled(graph, e, &factor));
}

fn scaled(graph: &mut Graph, e: Id, factor: impl Fn(Symbol) -> f64) -> Id {
    graph.substitute(&[e], |graph, symbol| {
        let jet = graph.symbol(symbol);
        Some(graph.scale(factor(symbol), jet))
    })[0]
}

#[test]
fn scaling_the_residual() {
    for factor in [-1.0, 2e11, 1e-12] {
        assert_invariant(|scheme| rescale(scheme, |jet| if jet.kind == Kind::Test { factor } else { 1.0 }));
    }
}

#[test]
fn scaling_each_tested_equation_by_a_factor_of_its_own() {
    let factors = [1e-6, -3.7, 2e5, 0.11];
    assert_invariant(|scheme| {
        rescale(scheme, |jet| {
            if jet.kind == Kind::Test { factors[usize::from(jet.function + jet.component) % 4] } else { 1.0 }
        });
    });
}

#[test]
fn a_viscosity_of_1e_12_or_a_modulus_of_2e11() {
    for factor in [1e-12, 2e11] {
        assert_invariant(|scheme| rescale(scheme, |jet| if jet.kind == Kind::Constant { factor } else { 1.0 }));
    }
}

#[test]
fn other_units_for_the_data_and_the_unknowns() {
    for factor in [1e-7, 3e6] {
        for kind in [Kind::Field, Kind::Piecewise, Kind::Unknown, Kind::Diameter] {
            assert_invariant(|scheme| rescale(scheme, |jet| if jet.kind == kind { factor } else { 1.0 }));
        }
    }
}

#[test]
fn swapping_the_sides_of_interior_faces() {
    assert_invariant(|scheme| {
        rewrite(scheme, |graph, region, e| {
            let swap = |graph: &mut Graph, jet: Symbol| {
                let swapped = graph.symbol(Symbol { side: jet.side.map(Side::opposite), ..jet });
                Some(if jet.kind == Kind::Normal { graph.neg(swapped) } else { swapped })
            };
            if matches!(region, Region::Interior(_)) { graph.substitute(&[e], swap)[0] } else { e }
        });
    });
}

#[test]
fn scaling_and_reordering_the_strong_form() {
    assert_invariant(|scheme| {
        let blocks = scheme.strong.as_mut().unwrap();
        if blocks.iter().flat_map(|block| &block.items).any(|fact| fact.incoming) {
            return;
        }
        let mut factors = [2e11, -1e-12, 0.3].into_iter().cycle();
        for block in blocks {
            block.items.reverse();
            for fact in block.items.iter_mut().filter(|fact| fact.relation == Relation::Equal) {
                for ((left, right), factor) in fact.left.iter_mut().zip(&mut fact.right).zip(&mut factors) {
                    (*left, *right) = (scheme.graph.scale(factor, *left), scheme.graph.scale(factor, *right));
                }
            }
        }
    });
}

/// The draws depend on the position of each member, so moving the members gives every case other samples.
#[test]
fn other_random_draws() {
    for shift in 1..=3 {
        assert_invariant(|scheme| {
            let padding = vec![scheme.members[0].clone(); shift];
            scheme.members.splice(0..0, padding);
            let moved = |graph: &mut Graph, jet: Symbol| {
                let is_member = matches!(jet.kind, Kind::Constant | Kind::Field | Kind::Piecewise);
                is_member.then(|| graph.symbol(Symbol { function: jet.function + shift as u16, ..jet }))
            };
            for essential in scheme.essential.iter_mut().flat_map(|block| &mut block.items) {
                essential.value = scheme.graph.substitute(&[essential.value], moved)[0];
            }
            rewrite(scheme, |graph, _, e| graph.substitute(&[e], moved)[0]);
        });
    }
}

/// A summand that matters when its sign is flipped also matters when it is off by one part in a million, whatever
/// the size of the constants.
#[test]
fn a_factor_of_0_999999_is_caught_wherever_a_wrong_sign_is() {
    let mut caught = 0;
    for (name, text) in cases().into_iter().filter(|(_, text)| expected(text)[0].ends_with(": consistent")) {
        let scheme = lower::from_text(&text).unwrap();
        for (block, summand) in
            scheme.residual.iter().enumerate().flat_map(|(b, block)| (0..block.items.len()).map(move |s| (b, s)))
        {
            let passes = |factor: f64, units: f64| {
                let mut scheme = Scheme { functionals: scheme.functionals[..1].to_vec(), ..scheme.clone() };
                let value = &mut scheme.residual[block].items[summand].value;
                *value = scheme.graph.scale(factor, *value);
                rescale(&mut scheme, |jet| if jet.kind == Kind::Constant { units } else { 1.0 });
                check(&scheme).functionals[0].verdict == Verdict::Consistent
            };
            let expected = passes(-1.0, 1.0);
            caught += usize::from(!expected);
            for units in [1.0, 1e-12, 2e11] {
                assert_eq!(
                    passes(0.999999, units),
                    expected,
                    "{name}, block {block}, summand {summand}, units {units}"
                );
            }
        }
    }
    assert!(caught > 150, "{caught}");
}

#[test]
fn constants_that_differ_by_rounding_are_equal() {
    let template = "#[dim(2)] struct S { f: Field }
        unknown u: f64 in Cg, test v;
        strong { cell { -0.3 * div(grad(u)) == f; } boundary { u == 0; } }
        residual { cell { (@) * dot(grad(u), grad(v)) - f * v } essential { u = 0; } }
        functional j { cell { u } }";
    let rows = [
        ("3 * 0.1", "j: consistent"),
        ("1.3 - 1", "j: consistent"),
        ("sqrt(0.09)", "j: consistent"),
        ("0.3000000001", "residual: inconsistent(cell)"),
    ];
    assert_table(&rows, |factor| verdicts(&template.replace('@', factor)).concat());
}
