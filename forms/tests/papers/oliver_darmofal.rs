//! Oliver and Darmofal (2006).

#[expect(dead_code, reason = "its `main` is not called")]
#[path = "../../examples/oliver_darmofal.rs"]
mod example;

use crate::{Row, assert_order, assert_values};
use dualform::Result;
use dualform::prelude::*;
use dualform_forms::source::{Corrected, Mixed, Standard};

const NORMS: [&str; 4] = ["u in L2", "u in H1", "adjoint in L2", "adjoint in H1"];

/// J by the standard, the corrected and the mixed scheme.
const OUTPUTS: [Row<3>; 16] = [
    (1, 4, [0.277011755286, 0.274133750847, 0.274062820045]),
    (1, 8, [0.257110671348, 0.256234002227, 0.256230340532]),
    (1, 16, [0.251793257770, 0.251568252373, 0.251568045155]),
    (1, 32, [0.250448985259, 0.250392545361, 0.250392532803]),
    (2, 4, [0.249478925221, 0.250216337026, 0.250211860776]),
    (2, 8, [0.249810517456, 0.250012530471, 0.250011717213]),
    (2, 16, [0.249949328221, 0.250000768936, 0.250000709477]),
    (2, 32, [0.249987130150, 0.250000047843, 0.250000043991]),
    (3, 4, [0.249987616743, 0.250002269617, 0.250002227480]),
    (3, 8, [0.249998941794, 0.250000038443, 0.250000038261]),
    (3, 16, [0.249999929086, 0.250000000613, 0.250000000612]),
    (3, 32, [0.249999995492, 0.250000000010, 0.250000000010]),
    (4, 4, [0.250001254714, 0.250000005050, 0.250000005020]),
    (4, 8, [0.250000091707, 0.250000000018, 0.250000000018]),
    (4, 16, [0.250000005933, 0.250000000000, 0.250000000000]),
    (4, 32, [0.250000000374, 0.250000000000, 0.250000000000]),
];

/// The errors in each of `NORMS`, for each scheme.
const ERRORS: [[Row<4>; 4]; 3] = [
    [
        (1, 8, [1.07733339138e-2, 2.52206457634e-1, 1.10141667772e-3, 2.47379900510e-2]),
        (2, 8, [3.22974181102e-4, 1.35270186061e-2, 2.04102842707e-4, 7.06134534402e-3]),
        (3, 8, [5.75262052169e-6, 4.26222579470e-4, 9.90324992913e-5, 9.71814382690e-3]),
        (4, 8, [1.57333604321e-7, 1.13128886600e-5, 5.34713900230e-5, 5.97836120901e-3]),
    ],
    [
        (1, 8, [9.63326985642e-3, 2.51844336634e-1, 5.47864922404e-4, 1.90379533768e-2]),
        (2, 8, [1.58417987144e-4, 1.32473159637e-2, 2.30790708560e-5, 1.72343802740e-3]),
        (3, 8, [5.52651705571e-6, 4.25950095648e-4, 7.69571166080e-7, 6.10269728891e-5]),
        (4, 8, [7.96090668023e-8, 1.12356827417e-5, 1.81188866710e-8, 2.41936575038e-6]),
    ],
    [
        (1, 8, [9.62858051291e-3, 2.51843063015e-1, 5.44515404858e-4, 1.90244561409e-2]),
        (2, 8, [1.58280358782e-4, 1.32479157397e-2, 2.19686382274e-5, 1.73281859691e-3]),
        (3, 8, [5.52641837112e-6, 4.25941342920e-4, 7.66937025672e-7, 6.13555472255e-5]),
        (4, 8, [7.96085011408e-8, 1.12356167140e-5, 1.79173463237e-8, 2.43361456557e-6]),
    ],
];

#[test]
fn outputs_and_errors_match_the_tables() -> Result<()> {
    let cells = [4, 8, 16, 32];
    for (k, (_, results)) in example::studies(&cells)?.iter().enumerate() {
        assert_values(results, &cells, ["J"], &OUTPUTS.map(|(p, n, values)| (p, n, [values[k]])));
        assert_values(results, &cells, NORMS, &ERRORS[k]);
    }
    Ok(())
}

#[test]
fn the_standard_source_halves_the_order_of_the_output() -> Result<()> {
    let [(_, standard), (_, corrected), (_, mixed)] = example::studies(&[8, 16])?;
    for p in 1..=4 {
        assert_order(&standard, "J", p, (p + p % 2) as f64, 0.15);
        assert_order(&corrected, "J", p, (2 * p) as f64, 0.15);
        assert_order(&mixed, "J", p, (2 * p) as f64, 0.15);
    }
    Ok(())
}

#[test]
fn the_adjoint_of_the_standard_source_does_not_converge_in_h1() -> Result<()> {
    let [(_, standard), (_, corrected), (_, mixed)] = example::studies(&[32, 64])?;
    for p in 1..=4 {
        let best = [p + 1, p, p + 1, p];
        for (results, orders) in [(&standard, [p + p % 2, p, 1, 0]), (&corrected, best), (&mixed, best)] {
            for (norm, order) in NORMS.into_iter().zip(orders) {
                assert_order(results, norm, p, order as f64, 0.2);
            }
        }
    }
    Ok(())
}

#[test]
fn verdicts() {
    assert_eq!(Standard::MISFIT.verdict(), Verdict::Inconsistent);
    assert_eq!(Corrected::MISFIT.verdict(), Verdict::Consistent);
    assert_eq!(Mixed::MISFIT.verdict(), Verdict::Asymptotic);
}

scheme! {
    #[dim(1)]
    struct Diffusion { nu: f64, eta: f64 }

    use dualform_forms::source::br2;
    unknown u: f64 in Dg, test v;
    let exact = x[0] * (1 - x[0]);
    let load = -dx((nu + exact) * dx(exact, 0), 0);

    strong {
        cell { -dx(a * ux, 0) == load; a > 0; }
        boundary { u == 0; }
    }
    residual {
        cell { a * ux * vx - load * v }
        interior { diffusion_between_cells }
        boundary { diffusion_at_an_end }
    }
    functional mean { cell { u } }
}

#[test]
fn the_library_of_the_diffusion_serves_another_crate() -> Result<()> {
    assert_eq!(Diffusion::MEAN.verdict(), Verdict::Consistent);
    let problem = Problem::new(Diffusion { nu: 1.0, eta: 2.0 }, &Mesh::interval(0.0..1.0, 3)?, 2)?;
    assert!((problem.output(Diffusion::MEAN, &problem.solve()?)? - 1.0 / 6.0).abs() < 1e-13);
    Ok(())
}
