//! Harriman, Gavaghan and Süli (2004). A third program, in scikit-fem, confirms the values for p ≤ 2 and N ≤ 8.

#[expect(dead_code, reason = "its `main` is not called")]
#[path = "../../examples/harriman.rs"]
mod example;

use crate::{Row, assert_order, assert_values};
use dualform::Result;
use dualform::prelude::*;
use dualform_forms::microdisc::{DiscNipg, DiscSipg};

/// J1, J2, J3 and the modified J3.
const DISC_SIPG: [Row<4>; 9] = [
    (1, 4, [2.40748828843, 0.198900002790, 0.519830828443, 1.03291179199]),
    (1, 8, [2.41776896485, 0.209362125007, 0.644753336194, 1.01863897244]),
    (1, 16, [2.42235989351, 0.213077711116, 0.741816716750, 1.00970731187]),
    (2, 4, [2.41899263878, 0.213098808769, 0.755472115288, 1.02192446893]),
    (2, 8, [2.42257813817, 0.213957339686, 0.827165246991, 1.01102385175]),
    (2, 16, [2.42435739129, 0.214478840703, 0.877320639052, 1.00552126547]),
    (3, 4, [2.42181244647, 0.213658432945, 0.832760963743, 1.01341282047]),
    (3, 8, [2.42397191874, 0.214367530329, 0.880438166924, 1.00672471197]),
    (3, 16, [2.42505230499, 0.214680024357, 0.914595086030, 1.00336249775]),
];

/// The same, and the conservative J3.
const DISC_NIPG: [Row<5>; 9] = [
    (1, 4, [2.42903331130, 0.206182555239, 0.559849307848, 0.134713015392, 0.984985600304]),
    (1, 8, [2.42855626761, 0.213757991797, 0.681236357146, 0.370901105284, 0.991571609009]),
    (1, 16, [2.42755550256, 0.214936561108, 0.772627614894, 0.549791796847, 0.995463432940]),
    (2, 4, [2.42444221089, 0.214139554863, 0.780040210608, 0.556320633054, 1.00375978816]),
    (2, 8, [2.42543012384, 0.214655687731, 0.847318023491, 0.692738477241, 1.00189756974]),
    (2, 16, [2.42580656384, 0.214863524537, 0.893099951076, 0.785249807097, 1.00095009505]),
    (3, 4, [2.42437594073, 0.214362302465, 0.853122304585, 0.700709478688, 1.00553513048]),
    (3, 8, [2.42524806324, 0.214729908133, 0.896225252679, 0.789686435369, 1.00276406999]),
    (3, 16, [2.42569010023, 0.214861486872, 0.926493199109, 0.851609121035, 1.00137727718]),
];

/// The mean, the plain flux and the scheme's own flux.
const SQUARE_SIPG: [Row<3>; 12] = [
    (1, 4, [-0.0890512745898, 0.723897075632, 0.480083022275]),
    (1, 8, [-0.0786413188199, 0.561176889465, 0.436046517631]),
    (1, 16, [-0.0759264933121, 0.488498657378, 0.426409404526]),
    (1, 32, [-0.0752408344094, 0.454954950131, 0.424213887580]),
    (2, 4, [-0.0750643931033, 0.408093344689, 0.424107637826]),
    (2, 8, [-0.0750150995574, 0.419717452127, 0.423561660489]),
    (2, 16, [-0.0750118986957, 0.422584804487, 0.423528964176]),
    (2, 32, [-0.0750116941871, 0.423292926746, 0.423526991050]),
    (3, 4, [-0.0750119689233, 0.423753614437, 0.423529094656]),
    (3, 8, [-0.0750116849011, 0.423557341223, 0.423526893640]),
    (3, 16, [-0.0750116804578, 0.423530792867, 0.423526862823]),
    (3, 32, [-0.0750116803884, 0.423527360736, 0.423526862368]),
];

/// The mean, the plain flux, the modified flux and the scheme's own flux.
const SQUARE_NIPG: [Row<4>; 12] = [
    (1, 4, [-0.0782070528498, 0.652644606951, 0.867147131114, 0.438142082789]),
    (1, 8, [-0.0758317009480, 0.531168893950, 0.635270398194, 0.427067389705]),
    (1, 16, [-0.0752273987076, 0.475363053135, 0.526279074635, 0.424447031635]),
    (1, 32, [-0.0750674511368, 0.448896905488, 0.474029504244, 0.423764306732]),
    (2, 4, [-0.0755203460019, 0.412108314745, 0.397883414035, 0.426333215455]),
    (2, 8, [-0.0751126777083, 0.420653099243, 0.417289352534, 0.424016845952]),
    (2, 16, [-0.0750339358619, 0.422807319814, 0.421988205929, 0.423626433699]),
    (2, 32, [-0.0750168881879, 0.423346921540, 0.423144737070, 0.423549106010]),
    (3, 4, [-0.0750194156641, 0.423767223023, 0.423947677418, 0.423586768628]),
    (3, 8, [-0.0750121374349, 0.423555121574, 0.423579956279, 0.423530286869]),
    (3, 16, [-0.0750117083560, 0.423530282446, 0.423533496733, 0.423527068160]),
    (3, 32, [-0.0750116821200, 0.423527282765, 0.423527690545, 0.423526874986]),
];

#[test]
fn the_singularity_of_the_microdisc_caps_every_order_at_one() -> Result<()> {
    let cells = [4, 8, 16];
    let [sipg, nipg] = example::microdisc(&cells, 1..=5)?;
    assert_values(&sipg, &cells, ["J1", "J2", "J3", "modified J3"], &DISC_SIPG);
    assert_values(&nipg, &cells, ["J1", "J2", "J3", "modified J3", "conservative J3"], &DISC_NIPG);
    for p in 1..=5 {
        for (results, name, order) in [
            (&sipg, "J3", 0.5),
            (&sipg, "modified J3", 1.0),
            (&nipg, "J3", 0.5),
            (&nipg, "modified J3", 0.5),
            (&nipg, "conservative J3", 1.0),
        ] {
            assert_order(results, name, p, order, 0.11);
        }
    }
    // At lower degrees, the errors of J1 and J2 settle only on finer meshes.
    for (p, name) in (3..=5).flat_map(|p| [(p, "J1"), (p, "J2")]) {
        assert_order(&sipg, name, p, 1.0, 0.05);
        assert_order(&nipg, name, p, 1.0, 0.05);
    }
    Ok(())
}

#[test]
fn only_the_consistent_dual_approaches_its_boundary_value() -> Result<()> {
    let sipg = |output, penalty| example::dual(DiscSipg { penalty, ..DiscSipg::default() }, DiscSipg::U, output);
    let nipg = |output, penalty| example::dual(DiscNipg { penalty, ..DiscNipg::default() }, DiscNipg::U, output);
    for (found, expected) in [
        (sipg(DiscSipg::MODIFIED_J3, 10.0)?, [1.571023, 1.038247]),
        (sipg(DiscSipg::J3, 10.0)?, [-0.175764, 0.978603]),
        (sipg(DiscSipg::J3, 5.0)?, [-0.399110, 0.969236]),
        (sipg(DiscSipg::J3, 100.0)?, [-0.015902, 0.983409]),
        (sipg(DiscSipg::J3, 1e6)?, [-0.000002, 0.983734]),
        (nipg(DiscNipg::MODIFIED_J3, 10.0)?, [-1.308855, 0.955027]),
        (nipg(DiscNipg::J3, 10.0)?, [0.122126, 0.995800]),
        (nipg(DiscNipg::J3, 0.0)?, [1.191315, 1.024495]),
    ] {
        assert!((0..2).all(|k| (found[k] - expected[k]).abs() < 1e-6), "{found:?}, not {expected:?}");
    }
    Ok(())
}

#[test]
fn on_a_smooth_problem_only_consistent_outputs_double_their_order() -> Result<()> {
    let cells = [4, 8, 16, 32];
    let [sipg, nipg] = example::square(&cells, 1..=3)?;
    assert_values(&sipg, &cells, ["mean", "plain flux", "flux"], &SQUARE_SIPG);
    assert_values(&nipg, &cells, ["mean", "plain flux", "modified flux", "flux"], &SQUARE_NIPG);
    for p in 1..=3 {
        for (results, name, order) in [
            (&sipg, "mean", 2 * p),
            (&sipg, "plain flux", p),
            (&sipg, "flux", 2 * p),
            (&nipg, "mean", p + p % 2),
            (&nipg, "plain flux", p),
            (&nipg, "modified flux", p),
            (&nipg, "flux", p + p % 2),
        ] {
            assert_order(results, name, p, order as f64, 0.2);
        }
    }
    Ok(())
}

#[test]
fn verdicts() {
    use dualform_forms::interior_penalty::{Nipg, Sipg};
    let sipg = [DiscSipg::J1, DiscSipg::J2, DiscSipg::MODIFIED_J3];
    assert_eq!(sipg.map(Functional::verdict), [Verdict::Consistent; 3]);
    assert_eq!([Sipg::<2>::MEAN, Sipg::FLUX].map(Functional::verdict), [Verdict::Consistent; 2]);
    assert_eq!([DiscSipg::J3.verdict(), Sipg::<2>::PLAIN_FLUX.verdict()], [Verdict::Inconsistent; 2]);
    let nipg = [DiscNipg::J1, DiscNipg::J2, DiscNipg::J3, DiscNipg::MODIFIED_J3, DiscNipg::CONSERVATIVE_J3];
    assert_eq!(nipg.map(Functional::verdict), [Verdict::Inconsistent; 5]);
    let nipg = [Nipg::<2>::MEAN, Nipg::PLAIN_FLUX, Nipg::MODIFIED_FLUX, Nipg::FLUX];
    assert_eq!(nipg.map(Functional::verdict), [Verdict::Inconsistent; 4]);
}
