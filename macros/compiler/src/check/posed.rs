//! Catching a problem that is plainly ill-posed, from the frozen symbol of its equations.
//!
//! The count of boundary conditions is that of Agmon, Douglis and Nirenberg (Comm. Pure Appl. Math. 17, 1964): one for
//! each root of the principal determinant that decays into the domain.

use std::collections::BTreeMap;

use super::context::Context;
use super::decide::{Case, Depth, Question};
use super::form::Form;
use super::number::{Matrix, Polynomial, Real};
use super::sampling::{Sample, Tape, samples};
use super::strong::Facts;
use super::verdict::Place;
use crate::graph::{Id, Kind, Symbol};
use crate::model::Family;

/// How many samples the symbol is frozen at.
const SAMPLES: usize = 6;
/// The most minors that the expansion of a determinant may hold at once.
const MINORS: usize = 1 << 10;

/// How the number of boundary conditions compares with the number that the equations need.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    TooFew {
        given: usize,
        needed: usize,
    },
    TooMany {
        given: usize,
        needed: usize,
    },
    /// They agree, or the count does not apply.
    Plausible,
}

/// Linearised equations, to be frozen at samples.
struct Linearised {
    rows: usize,
    /// The row, column and jet of each coefficient.
    pattern: Vec<(usize, usize, Symbol)>,
    coefficients: Vec<Id>,
}

/// The symbol of some equations, as polynomials in z for the wave vector z n + t. Each entry is split by order.
type FrozenSymbol = BTreeMap<(usize, usize, usize), Polynomial>;

impl Context<'_> {
    /// Whether the equations that the residual tests leave some unknown free.
    pub fn is_singular(&mut self) -> bool {
        let (equations, columns) = (self.linearised_equations(), self.columns().len());
        let mut tape = Tape::new(&self.graph, &equations.coefficients);
        let mut samples = self.samples(&equations.coefficients, &Place::Cells);
        let is_singular = |sample: &mut Sample| {
            let mut matrix = Matrix::zeros(equations.rows, columns);
            // The determinant is a polynomial in the wave vector, so any unremarkable real one will do.
            let wave = [1.171875, -0.828125, 1.453125].map(Real::exact);
            for (&(row, column, jet), c) in equations.pattern.iter().zip(tape.evaluate(sample)) {
                let powers = (0..3).map(|axis| wave[axis].pow(Real::exact(jet.derivative[axis].into())));
                matrix[(row, column)] = matrix[(row, column)] + powers.fold(c, |product, power| product * power);
            }
            matrix.rank() < columns
        };
        !samples.is_empty() && samples.iter_mut().all(is_singular)
    }

    /// Counts the conditions on a part of the boundary.
    pub fn count_conditions(&mut self, place: &Place) -> Count {
        if self.scheme.dim == 1 {
            return Count::Plausible;
        }
        let Facts { equations: conditions, incoming, .. } = self.facts(place);
        let (equations, conditions) = (self.linearised_equations(), self.linearised(&conditions));
        let roots = [&self.face.frame[..2].concat()[..], &equations.coefficients, &conditions.coefficients].concat();
        let (mut tape, dim, columns) = (Tape::new(&self.graph, &roots), self.scheme.dim, self.columns().len());
        let mut counts = Vec::new();
        for mut sample in self.samples(&roots, place) {
            let values = tape.evaluate(&mut sample);
            let (frame, values) = values.split_at(2 * dim);
            let wave: Vec<Polynomial> = (0..dim).map(|axis| Polynomial(vec![frame[dim + axis], frame[axis]])).collect();
            let (of_equations, of_conditions) = values.split_at(equations.coefficients.len());
            let determinant = principal_determinant(&equations.freeze(of_equations, &wave), columns);
            let (degree, needed) = determinant.map_or((0, 0), |p| (p.degree(), p.nonreal_roots() / 2));
            let given = independent(&conditions.freeze(of_conditions, &wave), conditions.rows, columns);
            counts.push(match given {
                _ if given < needed => Count::TooFew { given, needed },
                // `incoming` holds fewer conditions than it has components.
                _ if !incoming.is_empty() => Count::Plausible,
                _ if given > needed && needed > 0 && degree == 2 * needed => Count::TooMany { given, needed },
                _ => Count::Plausible,
            });
        }
        let few = counts.iter().find(|count| matches!(count, Count::TooFew { .. }));
        *few.or(counts.first().filter(|first| counts.iter().all(|count| count == *first))).unwrap_or(&Count::Plausible)
    }

    fn samples(&mut self, targets: &[Id], place: &Place) -> Vec<Sample> {
        let constraints =
            self.constraints(Question { targets, place, adjoint: None, case: Case::General }, Depth::Matched);
        constraints.map_or(Vec::new(), |(constraints, _)| samples(&mut self.graph, self.scheme, &constraints, SAMPLES))
    }

    /// The components that differential equations have to determine.
    fn columns(&self) -> Vec<(u16, u16)> {
        let unknowns = self.scheme.unknowns.iter().zip(0..);
        let fields = unknowns.filter(|(unknown, _)| !matches!(unknown.family, Family::Bubble | Family::Real));
        fields.flat_map(|(unknown, k)| (0..unknown.components() as u16).map(move |component| (k, component))).collect()
    }

    fn linearised_equations(&mut self) -> Linearised {
        let mut tested = self.tested_equations();
        tested.0.retain(|&jet, _| !self.is_global(jet));
        self.linearised(&tested.coefficients())
    }

    fn linearised(&mut self, equations: &[Id]) -> Linearised {
        let columns = self.columns();
        let mut found = Linearised { rows: equations.len(), pattern: Vec::new(), coefficients: Vec::new() };
        for (row, &equation) in equations.iter().enumerate() {
            for (jet, c) in Form::linearise(&mut self.graph, equation, Kind::Unknown).0 {
                if let Ok(column) = columns.binary_search(&(jet.function, jet.component)) {
                    found.pattern.push((row, column, jet));
                    found.coefficients.push(c);
                }
            }
        }
        found
    }
}

impl Linearised {
    fn freeze(&self, coefficients: &[Real], wave: &[Polynomial]) -> FrozenSymbol {
        let mut symbol = FrozenSymbol::new();
        for (&(row, column, jet), &c) in self.pattern.iter().zip(coefficients).filter(|(_, c)| !c.is_zero()) {
            let factors = wave.iter().zip(jet.derivative).flat_map(|(xi, count)| std::iter::repeat_n(xi, count.into()));
            let term = factors.fold(Polynomial(vec![c]), |product, xi| product.times(xi));
            symbol.entry((row, column, jet.order())).or_default().add(&term);
        }
        symbol.retain(|_, entry| !entry.is_zero());
        symbol
    }
}

/// The terms of highest order in the determinant, by expansion in minors. It needs no comparison of sizes, so the
/// smallest viscosity counts in full.
fn principal_determinant(symbol: &FrozenSymbol, size: usize) -> Option<Polynomial> {
    let mut minors = BTreeMap::from([(0u64, (0, Polynomial(vec![Real::ONE])))]);
    for row in 0..size {
        if size > 63 || minors.len() > MINORS {
            return None;
        }
        for (used, (order, minor)) in std::mem::take(&mut minors) {
            for column in (0..size).filter(|column| used >> column & 1 == 0) {
                let Some((key, entry)) = symbol.range((row, column, 0)..(row, column + 1, 0)).next_back() else {
                    continue;
                };
                let sign = Real::exact(if (used >> column).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 });
                let larger = minors.entry(used | 1 << column).or_default();
                if larger.0 < order + key.2 {
                    *larger = (order + key.2, Polynomial::default());
                }
                if larger.0 == order + key.2 {
                    larger.1.add(&minor.times(entry).times(&Polynomial(vec![sign])));
                }
            }
        }
    }
    minors.into_values().next().map(|(_, determinant)| determinant)
}

/// How many of the conditions are independent, as conditions on the normal derivatives of a wave along the face.
fn independent(symbol: &FrozenSymbol, rows: usize, columns: usize) -> usize {
    let width = symbol.keys().map(|key| key.2 + 1).max().unwrap_or(0);
    let mut matrix = Matrix::zeros(rows, columns * width);
    for (&(row, column, _), entry) in symbol {
        for (power, &c) in entry.0.iter().enumerate() {
            matrix[(row, column * width + power)] = matrix[(row, column * width + power)] + c;
        }
    }
    matrix.rank()
}
