//! The solvers on small systems whose solutions are known.

use super::*;
use crate::Error;
use nalgebra::DMatrix;
use sprs::{CsMat, TriMat};
use std::cell::Cell;

pub(super) fn sparse(dense: &DMatrix<f64>) -> CsMat<f64> {
    let mut triplets = TriMat::new(dense.shape());
    for (i, j) in (0..dense.nrows()).flat_map(|i| (0..dense.ncols()).map(move |j| (i, j))) {
        if i == j || dense[(i, j)] != 0.0 {
            triplets.add_triplet(i, j, dense[(i, j)]);
        }
    }
    triplets.to_csr()
}

pub(super) fn tridiagonal(n: usize, stencil: [f64; 3]) -> DMatrix<f64> {
    DMatrix::from_fn(n, n, |i, j| if i.abs_diff(j) <= 1 { stencil[1 + j - i] } else { 0.0 })
}

pub(super) fn chain(n: usize, stencil: [f64; 3]) -> CsMat<f64> {
    sparse(&tridiagonal(n, stencil))
}

pub(super) fn laplacian(n: usize) -> CsMat<f64> {
    chain(n, [-1.0, 2.0, -1.0])
}

fn prepare(matrix: &DMatrix<f64>, orientation: Orientation) -> Result<Box<dyn Jacobian>> {
    Direct::default().prepare(sparse(matrix), orientation, &|i| format!("unknown {i}"))
}

fn wave(n: usize) -> Vector {
    Vector::from_fn(n, |i, _| 2.0 + (i as f64).sin())
}

/// A u + f(i, u_i) = 0, where `f` gives a value and a slope.
struct Semilinear<F> {
    matrix: DMatrix<f64>,
    f: F,
    is_linear: bool,
    linearisations: Cell<usize>,
}

impl<F: Fn(usize, f64) -> (f64, f64)> Semilinear<F> {
    fn new(matrix: DMatrix<f64>, f: F) -> Self {
        Semilinear { matrix, f, is_linear: false, linearisations: Cell::new(0) }
    }

    fn solve_from(&self, guess: f64) -> Result<Vector> {
        let (guess, monitor) = (Vector::repeat(self.matrix.nrows(), guess), Monitor::new(String::new(), true));
        solve(self, guess, Strategy::Newton, Stop::default(), &monitor)
    }
}

impl<F: Fn(usize, f64) -> (f64, f64)> System for Semilinear<F> {
    fn is_linear(&self) -> bool {
        self.is_linear
    }

    fn residual(&self, u: &Vector) -> Result<Vector> {
        let residual = &self.matrix * u + u.map_with_location(|i, _, u| (self.f)(i, u).0);
        if norm(&residual).is_nan() { Err(Error::NotFinite("not finite".into())) } else { Ok(residual) }
    }

    fn linearise(&self, u: &Vector, _: Effort) -> Result<Box<dyn Jacobian>> {
        self.linearisations.set(self.linearisations.get() + 1);
        let slopes = u.map_with_location(|i, _, u| (self.f)(i, u).1);
        prepare(&(&self.matrix + DMatrix::from_diagonal(&slopes)), Orientation::Plain)
    }

    fn describe(&self, index: usize) -> String {
        format!("unknown {index}")
    }
}

fn scalar(f: impl Fn(f64) -> (f64, f64), guess: f64) -> Result<f64> {
    Ok(Semilinear::new(DMatrix::zeros(1, 1), |_, u| f(u)).solve_from(guess)?[0])
}

#[test]
fn units_of_rows_and_columns_do_no_harm_in_either_orientation() {
    let units = |step: usize| Vector::from_fn(30, |i, _| 10f64.powi((i * step % 25) as i32 - 12));
    let (rows, columns) = (units(7), units(11));
    let matrix = DMatrix::from_diagonal(&rows) * tridiagonal(30, [-1.2, 2.0, -0.8]) * DMatrix::from_diagonal(&columns);
    for (orientation, dense, units) in
        [(Orientation::Plain, matrix.clone(), columns), (Orientation::Transposed, matrix.transpose(), rows)]
    {
        let x = prepare(&matrix, orientation).unwrap().solve(&(dense * wave(30).component_div(&units))).unwrap();
        assert!((x.component_mul(&units) - wave(30)).amax() < 1e-11);
    }
}

#[test]
fn a_saddle_point_is_regular_at_any_viscosity() {
    for viscosity in [1e-20, 1e-12, 1.0, 2e11] {
        let mut matrix = DMatrix::zeros(60, 60);
        matrix.view_mut((0, 0), (40, 40)).copy_from(&(tridiagonal(40, [-1.0, 2.0, -1.0]) * viscosity));
        for (p, u, sign) in (0..20).flat_map(|k| [(40 + k, 2 * k, 1.0), (40 + k, 2 * k + 1, -1.0)]) {
            (matrix[(p, u)], matrix[(u, p)]) = (sign, sign);
        }
        let exact = wave(60).map_with_location(|i, _, x| if i < 40 { x } else { x * viscosity });
        let x = prepare(&matrix, Orientation::Plain).unwrap().solve(&(&matrix * &exact)).unwrap();
        assert!((x - &exact).component_div(&exact).amax() < 1e-12, "{viscosity}");
    }
}

#[test]
fn a_null_vector_is_found_and_placed_but_a_weak_spring_is_enough() {
    // Unknowns 10 to 19 form a chain that only the spring holds. A stiffness of one makes a pivot exactly zero.
    let floating = |stiffness: f64, spring: f64| {
        let mut matrix = DMatrix::identity(30, 30);
        matrix.view_mut((10, 10), (10, 10)).copy_from(&(tridiagonal(10, [-1.0, 2.0, -1.0]) * stiffness));
        (matrix[(10, 10)], matrix[(19, 19)]) = (stiffness, stiffness + spring);
        prepare(&matrix, Orientation::Plain)
    };
    for stiffness in [1.0, 0.3, 7e10] {
        let Err(Error::Singular(message)) = floating(stiffness, 0.0) else { panic!("no error") };
        assert!(
            (10..20).any(|i| message.contains(&format!("unknown {i}."))) && message.contains("`Real`"),
            "{message}"
        );
        assert!(floating(stiffness, 1e-11 * stiffness).is_ok());
    }
}

#[test]
fn an_empty_row_is_named() {
    let error = prepare(&DMatrix::from_diagonal(&vec![1.0, 0.0, 1.0].into()), Orientation::Plain).err().unwrap();
    assert!(error.to_string().contains("zero for unknown 1"), "{error}");
}

#[test]
fn a_linear_system_is_linearised_once() {
    let matrix = tridiagonal(50, [-1.1, 2.0, -0.9]);
    let load = &matrix * wave(50);
    let system = Semilinear { is_linear: true, ..Semilinear::new(matrix, |i, _| (-load[i], 0.0)) };
    assert!((system.solve_from(1e9).unwrap() - wave(50)).amax() < 1e-12);
    assert_eq!(system.linearisations.get(), 1);
}

#[test]
fn a_nonlinear_system_converges_to_rounding_in_any_units() {
    for (equation, unit) in [(1.0, 1.0), (2e11, 1e-12), (1e-12, 1e9), (1e-100, 1e100)] {
        let matrix = tridiagonal(40, [-1.0, 2.0, -1.0]);
        let load = &matrix * wave(40) + wave(40).map(f64::exp);
        let f = |i: usize, u: f64| (equation * ((u / unit).exp() - load[i]), equation / unit * (u / unit).exp());
        let system = Semilinear::new(matrix * (equation / unit), f);
        assert!((system.solve_from(0.0).unwrap() / unit - wave(40)).amax() < 1e-14);
        assert!(system.linearisations.get() <= 10);
    }
}

#[test]
fn a_large_field_does_not_hide_a_small_one() {
    let f = |i: usize, u: f64| match i {
        0 => (0.7 * u - 1e10 / 3.0, 0.7),
        _ => (1e-10 * (1e10 * u - 5.0).atan(), 1.0 / (1.0 + (1e10 * u - 5.0).powi(2))),
    };
    let u = Semilinear::new(DMatrix::zeros(2, 2), f).solve_from(0.0).unwrap();
    assert!((u[1] / 5e-10 - 1.0).abs() < 1e-14);
}

#[test]
fn the_line_search_tames_overshoots_and_steps_outside_the_domain() {
    assert!(scalar(|u| (u.atan(), 1.0 / (1.0 + u * u)), 100.0).unwrap().abs() < 1e-20);
    assert!((scalar(|u| (u.ln(), 1.0 / u), 50.0).unwrap() - 1.0).abs() < 1e-14);
    assert!((scalar(|u| (u.exp() - 1e9, u.exp()), 0.0).unwrap() - 1e9f64.ln()).abs() < 1e-13);
}

#[test]
fn rounding_that_the_jacobian_does_not_show_is_not_a_stall() {
    for source in [1e-7, 1e-12, 3e-17] {
        let u = scalar(|u| (u.exp() - 1.0 - source, u.exp()), 0.0).unwrap();
        assert!((u - source.ln_1p()).abs() < 4e-16);
    }
}

#[test]
fn a_term_that_saturates_is_not_mistaken_for_rounding() {
    for (start, unit) in [(0.5, 1.0), (0.5, 1e-14), (0.0, 1.0)] {
        let ramp = |t: f64| (t - 1.0 + 20.0 * (t - start).clamp(0.0, 0.1), t > start && t < start + 0.1);
        let f = |u: f64| (ramp(u / unit).0, if ramp(u / unit).1 { 21.0 } else { 1.0 } / unit);
        assert!((scalar(f, 0.0).unwrap() / unit - (1.0 + 20.0 * start) / 21.0).abs() < 1e-14);
    }
}

#[test]
fn a_jump_across_zero_is_no_solution() {
    let error = scalar(|u| (if u > 0.0 { u + 1.0 } else { u - 1.0 }, 1.0), 0.0).unwrap_err();
    assert!(matches!(error, Error::NotConverged { .. }), "{error}");
}

#[test]
fn a_kink_at_the_first_guess_is_crossed() {
    let contact = |i, u: f64| if i == 0 && u > 0.0 { (1e6 * u - 1.0, 1e6) } else { (-1.0, 0.0) };
    let system = Semilinear::new(tridiagonal(10, [-1.0, 2.0, -1.0]), contact);
    let u = system.solve_from(0.0).unwrap();
    assert!(u[0] > 0.0 && system.residual(&u).unwrap().amax() < 1e-13);
}

#[test]
fn a_system_with_no_solution_is_an_error_with_a_place() {
    let f = |i: usize, u: f64| if i == 2 { (2.0 + u.sin(), u.cos()) } else { (u - 1.0, 1.0) };
    let error = Semilinear::new(DMatrix::zeros(4, 4), f).solve_from(0.0).unwrap_err();
    assert!(matches!(&error, Error::NotConverged { message, .. } if message.contains("unknown 2")), "{error}");
}

#[test]
fn a_first_guess_outside_the_domain_points_to_solve_from() {
    let error = scalar(|u| (u.ln(), 1.0 / u), 0.0).unwrap_err();
    assert!(matches!(&error, Error::NotFinite(message) if message.contains("solve_from")), "{error}");
}
