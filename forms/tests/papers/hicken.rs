//! Hicken, Li, Sahni and Oberai (2013).

#[expect(dead_code, reason = "its `main` is not called")]
#[path = "../../examples/hicken.rs"]
mod example;

use crate::{Row, assert_order, assert_values};
use dualform::Result;
use dualform::prelude::*;
use dualform_forms::multiscale::{BubbleTau, Bubbles, Burgers, LinearEnds, PlainC0, PlainC2, Tapered};

const COLUMNS: [&str; 4] = ["direct", "projected coarse", "projected full", "u in L2"];

/// The values of `COLUMNS`.
const BURGERS: [Row<4>; 12] = [
    (1, 32, [26.1578547471, 25.7652620886, 26.7082853567, 8.050062e-3]),
    (1, 64, [26.5190990749, 26.4230581151, 26.5805301649, 1.385233e-3]),
    (1, 128, [26.5638869113, 26.5401089863, 26.5700615354, 2.861096e-4]),
    (1, 160, [26.5665678901, 26.5513703187, 26.5694833824, 1.770393e-4]),
    (2, 32, [27.5085485760, 27.5079840676, 26.5697978188, 5.407707e-3]),
    (2, 64, [26.6763735499, 26.6763575744, 26.5689650557, 3.513646e-4]),
    (2, 128, [26.5807956934, 26.5807952053, 26.5689455330, 2.640934e-5]),
    (2, 160, [26.5748431273, 26.5748429606, 26.5689452089, 1.180386e-5]),
    (3, 32, [26.6951520024, 26.6951405692, 26.5689638746, 7.537763e-4]),
    (3, 64, [26.5749846805, 26.5749844813, 26.5689451785, 1.969213e-5]),
    (3, 128, [26.5692410238, 26.5692410206, 26.5689450703, 6.421918e-7]),
    (3, 160, [26.5690597969, 26.5690597960, 26.5689450697, 2.215264e-7]),
];

/// J for plain C0, plain C2, linear ends, the taper and the bubble-shaped τ.
const CUBICS: [Row<5>; 7] = [
    (3, 5, [0.0494748334278, 0.0492718152028, 0.0500530332411, 0.0500439440090, 0.0500025840088]),
    (3, 10, [0.0499534557892, 0.0499279485155, 0.0499963649740, 0.0499962231735, 0.0499956099724]),
    (3, 20, [0.0499926381940, 0.0499904982019, 0.0499954763275, 0.0499954746452, 0.0499954643752]),
    (3, 40, [0.0499952820178, 0.0499951318073, 0.0499954620971, 0.0499954620808, 0.0499954619024]),
    (3, 80, [0.0499954505682, 0.0499954407109, 0.0499954618660, 0.0499954618659, 0.0499954618629]),
    (3, 160, [0.0499954611555, 0.0499954605259, 0.0499954618623, 0.0499954618623, 0.0499954618622]),
    (3, 320, [0.0499954618181, 0.0499954617783, 0.0499954618622, 0.0499954618622, 0.0499954618622]),
];

/// J for linear elements with bubbles.
const BUBBLES: [Row<1>; 7] = [
    (1, 5, [0.0508274857890]),
    (1, 10, [0.0500595031040]),
    (1, 20, [0.0499997099512]),
    (1, 40, [0.0499957315015]),
    (1, 80, [0.0499954787805]),
    (1, 160, [0.0499954629207]),
    (1, 320, [0.0499954619284]),
];

#[test]
fn burgers_matches_the_table() -> Result<()> {
    let cells = [32, 64, 128, 160];
    assert_values(&example::burgers(&cells)?, &cells, COLUMNS, &BURGERS);
    Ok(())
}

/// The orders tend to p + 1, p + 1 and 2p + 1 from above. These are the ones of the independent program. Rounding
/// makes up a hundredth of the smallest error, and moves its order by 0.02.
#[test]
fn only_the_projected_gradient_of_both_scales_doubles_its_order() -> Result<()> {
    let results = example::burgers(&[64, 128])?;
    for (p, orders) in [(1, [3.30, 2.34, 3.38, 2.28]), (2, [3.18, 3.18, 5.43, 3.73]), (3, [4.35, 4.35, 7.21, 4.94])] {
        for (name, order) in COLUMNS.into_iter().zip(orders) {
            assert_order(&results, name, p, order, 0.05);
        }
    }
    Ok(())
}

#[test]
fn the_boundary_layer_matches_the_table() -> Result<()> {
    let cells = [5, 10, 20, 40, 80, 160, 320];
    let studies = example::boundary_layer(&cells)?;
    for (k, (_, results)) in studies[..5].iter().enumerate() {
        assert_values(results, &cells, ["J"], &CUBICS.map(|(p, n, values)| (p, n, [values[k]])));
    }
    assert_values(&studies[5].1, &cells, ["J"], &BUBBLES);
    Ok(())
}

#[test]
fn a_continuous_fine_scale_that_vanishes_at_the_ends_restores_order_six() -> Result<()> {
    let studies = example::boundary_layer(&[20, 40])?;
    for ((_, results), order) in studies.iter().zip([4.0, 4.0, 6.0, 6.0, 6.0, 8.0]) {
        assert_order(results, "J", 3, order, 0.15);
    }
    assert_order(&studies[5].1, "J", 1, 4.0, 0.05);
    Ok(())
}

#[test]
fn verdicts() {
    use Verdict::{Consistent, Inconsistent};
    let burgers = [Burgers::DIRECT, Burgers::PROJECTED_COARSE, Burgers::PROJECTED_FULL];
    assert_eq!(burgers.map(Functional::verdict), [Inconsistent, Inconsistent, Consistent]);
    assert_eq!([PlainC0::SQUARE.verdict(), PlainC2::SQUARE.verdict()], [Inconsistent; 2]);
    assert_eq!(
        [Tapered::SQUARE.verdict(), BubbleTau::SQUARE.verdict(), Bubbles::<1>::SQUARE.verdict()],
        [Consistent; 3]
    );
    // It converges at the full order, for a reason that lies outside the check.
    assert_eq!(LinearEnds::SQUARE.verdict(), Inconsistent);
}
