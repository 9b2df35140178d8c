//! Whether a higher degree would serve a cell better than children.
//!
//! The best approximations of a smooth function improve by a fixed factor with each degree, and those of a singular one ever
//! less. The error of an output is a product of those of the solution and the adjoint, so one of the two is enough
//! (Houston and Süli 2005).

use crate::solution::Function;
use dualform_runtime::reference::{Lagrange, Rule, Shape};
use nalgebra::{DMatrix, DVector};
use std::collections::HashMap;

/// A function is smooth if one degree leaves at most this share of the error.
const DECAY: f64 = 0.25;

pub(super) struct Smoothness<'a> {
    /// Each function, with the size of each component of each unknown.
    functions: Vec<(&'a Function, Vec<Vec<f64>>)>,
    /// By shape and degree.
    tails: HashMap<(Shape, usize), [DMatrix<f64>; 2]>,
}

impl<'a> Smoothness<'a> {
    pub fn new(functions: &'a [Function]) -> Smoothness<'a> {
        let sizes = |function: &Function, unknown: usize| {
            let (own, count) = (
                &function.coefficients.as_slice()[function.space.coefficients(unknown)],
                function.space.unknowns()[unknown].components(),
            );
            (0..count)
                .map(|c| own[c..].iter().step_by(count).fold(f64::MIN_POSITIVE, |size, x| size.max(x.abs())))
                .collect()
        };
        let functions =
            functions.iter().map(|function| (function, function.space.kept().map(|k| sizes(function, k)).collect()));
        Smoothness { functions: functions.collect(), tails: HashMap::new() }
    }

    pub fn is_smooth(&mut self, cell: usize) -> bool {
        let Smoothness { functions, tails } = self;
        functions.iter().any(|(function, sizes)| {
            let (mut last, mut earlier) = (0.0, 0.0);
            for (unknown, sizes) in function.space.kept().zip(sizes) {
                let basis = function.space.basis(unknown, cell);
                if basis.degree() < 2 {
                    continue;
                }
                let tails = tails.entry((basis.shape(), basis.degree())).or_insert_with(|| tails_of(basis));
                let values = DMatrix::from_row_slice(basis.size(), sizes.len(), &function.nodal(unknown, cell));
                for (values, size) in values.column_iter().zip(sizes) {
                    last += (&tails[0] * values / *size).norm_squared();
                    earlier += (&tails[1] * values / *size).norm_squared() * DECAY.powi(2 * span(basis) as i32);
                }
            }
            last <= earlier
        })
    }
}

/// Over how many degrees the decay is measured. Over two, a function that is even or odd shows its true rate.
fn span(basis: &Lagrange) -> usize {
    (basis.degree() - 1).min(2)
}

/// From nodal values to vectors as long as their errors in the next lower degree, and in that a span below it.
fn tails_of(basis: &Lagrange) -> [DMatrix<f64>; 2] {
    let rule = Rule::new(basis.shape(), 2 * basis.degree());
    let roots = DMatrix::from_diagonal(&DVector::from(rule.weights.clone()).map(f64::sqrt));
    let weighted = |degree: usize| &roots * Lagrange::get(basis.shape(), degree).tabulate(&rule.points, [0; 3]);
    let own = weighted(basis.degree());
    [1, 1 + span(basis)].map(|fewer| {
        let lower = weighted(basis.degree() - fewer).qr().q();
        &own - &lower * lower.tr_mul(&own)
    })
}
