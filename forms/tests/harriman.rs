//! The schemes of Harriman, Gavaghan and Süli (2004) on the unit square, with u = exp(x + y) cos(2x + y) and k = 1.
//!
//! The paper has no tables. The discrete values come from an independent program with 12 Gauss points in each direction
//! and residual correction in extended precision, and a third, in scikit-fem, confirms those for p ≤ 2 and N ≤ 8.

use dualform::prelude::*;
use dualform_forms::interior_penalty::{Nipg, Sipg};
use std::f64::consts::PI;

/// The degree p, the number N of cells along a side, and the outputs.
type Row<const OUTPUTS: usize> = (usize, usize, [f64; OUTPUTS]);

/// The mean, the plain flux and the scheme's own flux.
const SIPG: [Row<3>; 12] = [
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
const NIPG: [Row<4>; 12] = [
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

const EXACT_MEAN: f64 = -0.0750116803872676;
const EXACT_FLUX: f64 = 0.423526862360784;

fn data() -> Sipg<2> {
    Sipg {
        k: 1.0,
        penalty: 10.0,
        f: Field::new(|x| (x[0] + x[1]).exp() * (4.0 * (2.0 * x[0] + x[1]).cos() + 6.0 * (2.0 * x[0] + x[1]).sin())),
        g: Field::new(|x| (x[0] + x[1]).exp() * (2.0 * x[0] + x[1]).cos()),
        weight: Field::new(|x| (PI * x[0]).sin() * (PI * x[1]).sin()),
        // On the boundary this is sin(pi x) along y = 0, and zero elsewhere.
        flux_weight: Field::new(|x| (PI * x[0]).sin() * (1.0 - x[1])),
    }
}

/// Compares every row, and returns the outputs that it computed.
fn reproduce<S: Scheme, const N: usize>(scheme: S, outputs: [Functional<S>; N], table: [Row<N>; 12]) -> [[f64; N]; 12] {
    table.map(|(degree, cells, expected)| {
        let mesh = Mesh::rectangle([0.0; 2], [1.0; 2], [cells; 2], Shape::Quad).unwrap();
        let problem = Problem::new(scheme.clone(), &mesh, degree).unwrap();
        let u = problem.solve().unwrap();
        let values = outputs.map(|output| problem.output(output, &u).unwrap());
        for ((output, value), expected) in outputs.iter().zip(values).zip(expected) {
            assert!((value - expected).abs() < 1e-10, "{output:?}, p = {degree}, N = {cells}: {value}, not {expected}");
        }
        values
    })
}

/// The order of convergence of one output from N = 8 to 16.
fn order<const N: usize>(values: &[[f64; N]], degree: usize, output: usize, exact: f64) -> f64 {
    let error = |level: usize| values[4 * (degree - 1) + level][output] - exact;
    (error(1) / error(2)).abs().log2()
}

#[test]
fn sipg_matches_the_table_and_doubles_the_order_of_its_consistent_outputs() {
    let values = reproduce(data(), [Sipg::MEAN, Sipg::PLAIN_FLUX, Sipg::FLUX], SIPG);
    for p in 1..=3 {
        for (output, exact, expected) in [(0, EXACT_MEAN, 2 * p), (1, EXACT_FLUX, p), (2, EXACT_FLUX, 2 * p)] {
            assert!((order(&values, p, output, exact) - expected as f64).abs() < 0.15, "output {output}, p = {p}");
        }
    }
}

#[test]
fn nipg_matches_the_table_and_gains_at_most_one_order() {
    let values = reproduce(Nipg::from(data()), [Nipg::MEAN, Nipg::PLAIN_FLUX, Nipg::MODIFIED_FLUX, Nipg::FLUX], NIPG);
    for p in 1..=3 {
        let even = p + p % 2;
        for (output, exact, expected) in
            [(0, EXACT_MEAN, even), (1, EXACT_FLUX, p), (2, EXACT_FLUX, p), (3, EXACT_FLUX, even)]
        {
            assert!((order(&values, p, output, exact) - expected as f64).abs() < 0.35, "output {output}, p = {p}");
        }
    }
}

#[test]
fn the_verdicts_foretell_the_orders() {
    assert_eq!([Sipg::<2>::MEAN, Sipg::FLUX].map(Functional::verdict), [Verdict::Consistent; 2]);
    assert_eq!(Sipg::<2>::PLAIN_FLUX.verdict(), Verdict::Inconsistent);
    let outputs = [Nipg::<2>::MEAN, Nipg::PLAIN_FLUX, Nipg::MODIFIED_FLUX, Nipg::FLUX];
    assert_eq!(outputs.map(Functional::verdict), [Verdict::Inconsistent; 4]);
}
