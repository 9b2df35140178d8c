//! The ready schemes against their papers and against exact solutions.
//!
//! The three papers have no tables. Their discrete values come from independent programs in extended precision, and the
//! tests get theirs from the examples.

#![allow(clippy::duplicate_mod, reason = "each example brings its `report`")]

mod flows;
mod harriman;
mod hicken;
mod oliver_darmofal;
mod repaired;
mod textbook;

use dualform::Convergence;

/// The degree, the number of cells along a side, and the value of each quantity.
type Row<const N: usize> = (usize, usize, [f64; N]);

/// Compares a study on meshes of `cells` with every row of a table, whose columns have these names.
#[track_caller]
fn assert_values<const N: usize>(results: &Convergence, cells: &[usize], names: [&str; N], table: &[Row<N>]) {
    for (degree, n, row) in table {
        let mesh = cells.iter().position(|cells| cells == n).unwrap();
        for (name, expected) in names.iter().zip(row) {
            let value = results.series(name, *degree).unwrap().values()[mesh];
            assert!(
                (value - expected).abs() < 1e-9,
                "{name}, p = {degree}, N = {n}: {value}, not {expected}\n{results}"
            );
        }
    }
}

#[track_caller]
fn assert_order(results: &Convergence, name: &str, degree: usize, expected: f64, tolerance: f64) {
    let order = results.series(name, degree).unwrap().order();
    let is_close = order.is_some_and(|order| (order - expected).abs() <= tolerance);
    assert!(is_close, "{name}, p = {degree}: order {order:?}, not {expected}\n{results}");
}
