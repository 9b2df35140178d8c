//! Faults that users of other form compilers have met, with answers worked out by hand.

use crate::batch::Batch;
use crate::schemes::neo_hookean::NeoHookean;
use dualform::__private::form::Integrand;
use dualform::__private::kernel::Kernel;
use dualform::__private::{LANES, Level};
use dualform::prelude::*;
use dualform_compiler::graph::{Kind, Symbol};
use std::f64::consts::PI;

/// Checks the results where lanes take the states of `cases` in turn, every seed is 1 and the constants are 2 and 3.
fn gives<K>(integrand: &Integrand<K>, kernel: &Kernel, cases: &[(&[f64], &[f64])]) {
    let case = |lane: usize| cases[lane % cases.len()];
    let input = |jet: Symbol, _, lane| if jet.kind == Kind::Seed { 1.0 } else { case(lane).0[jet.component as usize] };
    for level in Level::available() {
        let results = Batch { level, constants: &[2.0, 3.0], is_affine: true, input: &input }.run(integrand, kernel);
        for lane in 0..LANES {
            let (found, (state, expected)) = (results[0].iter().map(|r| r.0[lane]).collect::<Vec<_>>(), case(lane));
            let is_close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-14);
            assert!(is_close && found.len() == expected.len(), "{found:?} at {state:?}, not {expected:?}");
        }
    }
}

#[test]
fn drag_has_a_jacobian_at_rest() {
    scheme! {
        #[dim(2)] #[allow(unchecked)] struct Drag {}
        unknown u: [f64; 2] in Dg, test v;
        residual { cell { norm(u) * dot(u, v) } }
    }
    let cell = &Drag::FORM.residual[0];
    let (rest, moving): (&[f64], &[f64]) = (&[0.0, 0.0], &[3.0, 4.0]);
    let jacobian = cell.kernels.jacobian;
    let mut expected = vec![f64::NAN; jacobian.kernel.results];
    for (entry, value) in jacobian.entries.iter().zip([6.8, 2.4, 2.4, 8.2]) {
        expected[entry.result as usize] = value;
    }
    gives(cell, &jacobian.kernel, &[(rest, &vec![0.0; expected.len()]), (moving, &expected)]);
    for product in [cell.kernels.tangent, cell.kernels.transposed] {
        gives(cell, &product.kernel, &[(rest, rest), (moving, &[9.2, 10.6])]);
    }
}

#[test]
fn the_branch_not_taken_leaks_no_nan() {
    scheme! {
        #[dim(1)] #[allow(unchecked)] struct Sinc {}
        unknown u: f64 in Dg, test v;
        let sinc = if u * u < 1e-16 { 1 } else { sin(u) / u };
        residual { cell { sinc * v } }
        functional total { cell { sinc } }
    }
    let values: &[(&[f64], &[f64])] = &[(&[0.0], &[1.0]), (&[PI], &[0.0])];
    let slopes: &[(&[f64], &[f64])] = &[(&[0.0], &[0.0]), (&[PI], &[-1.0 / PI])];
    let (cell, output) = (&Sinc::FORM.residual[0], &Sinc::FORM.functionals[0].integrands[0]);
    gives(cell, &cell.kernels.residual.kernel, values);
    gives(cell, &cell.kernels.jacobian.kernel, slopes);
    gives(cell, &cell.kernels.tangent.kernel, slopes);
    gives(cell, &cell.kernels.transposed.kernel, slopes);
    gives(output, &output.kernels.value, values);
    gives(output, &output.kernels.derivative.kernel, slopes);
}

#[test]
fn a_test_function_inside_a_branch_leaks_no_nan() {
    scheme! {
        #[dim(1)] #[allow(unchecked)] struct Logarithm {}
        unknown u: f64 in Dg, test v;
        residual { cell { if u > 0 { u * ln(u) * v } else { 3 * u * v } } }
    }
    let cell = &Logarithm::FORM.residual[0];
    gives(cell, &cell.kernels.residual.kernel, &[(&[1.0], &[0.0]), (&[-1.0], &[-3.0]), (&[0.0], &[0.0])]);
    for kernel in [cell.kernels.jacobian.kernel, cell.kernels.tangent.kernel, cell.kernels.transposed.kernel] {
        gives(cell, &kernel, &[(&[1.0], &[1.0]), (&[-1.0], &[3.0]), (&[0.0], &[3.0])]);
    }
}

#[test]
fn a_power_is_not_taken_through_its_logarithm() {
    scheme! {
        #[dim(1)] #[allow(unchecked)] struct Powers {}
        unknown u: f64 in Dg, test v;
        residual { cell { u * v } }
        functional fractional { cell { pow(u, 1.875) } }
        functional square { cell { pow(u, 2.0) } }
        functional half { cell { pow(u, 1.5) } }
    }
    let slopes = |k: usize, cases: &[(&[f64], &[f64])]| {
        let output = &Powers::FORM.functionals[k].integrands[0];
        gives(output, &output.kernels.derivative.kernel, cases);
    };
    slopes(0, &[(&[0.0], &[0.0]), (&[1.0], &[1.875])]);
    slopes(1, &[(&[0.0], &[0.0]), (&[-3.0], &[-6.0])]);
    slopes(2, &[(&[0.0], &[0.0]), (&[4.0], &[3.0])]);
}

#[test]
fn equal_products_cancel_under_a_root_and_in_a_condition() {
    scheme! {
        #[dim(1)] #[allow(unchecked)] struct Cancelling {}
        unknown u: [f64; 2] in Dg, test v;
        residual { cell { sqrt(u[0] * u[0] - u[1] * u[1]) * v[0] + sign(u[0] * u[0] * u[0] - u[1] * u[1] * u[1]) * v[1] } }
    }
    let cell = &Cancelling::FORM.residual[0];
    let cases = [0.1, 0.3, 0.7, 1.1].map(|a| [a, a]);
    gives(cell, &cell.kernels.residual.kernel, &cases.each_ref().map(|state| (&state[..], &[0.0, 0.0][..])));
}

#[test]
fn a_neo_hookean_solid_at_rest_is_linearly_elastic() {
    let (cell, mu, lambda) = (&NeoHookean::FORM.residual[0], 2.0, 3.0);
    let jacobian = cell.kernels.jacobian;
    assert_eq!(jacobian.entries.len(), 81);
    let delta = |a: usize, b: usize| f64::from(a == b);
    let axis = |derivative: [u8; 3]| derivative.iter().position(|&order| order == 1).unwrap();
    let mut expected = vec![f64::NAN; jacobian.kernel.results];
    for entry in jacobian.entries {
        let (i, j) = (entry.test.component.into(), axis(entry.test.derivative));
        let (k, l) = (entry.trial.component.into(), axis(entry.trial.derivative));
        expected[entry.result as usize] =
            lambda * delta(i, j) * delta(k, l) + mu * (delta(i, k) * delta(j, l) + delta(i, l) * delta(j, k));
    }
    gives(cell, &jacobian.kernel, &[(&[0.0; 3], &expected)]);
}
