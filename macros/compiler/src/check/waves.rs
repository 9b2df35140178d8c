//! The meaning of `incoming(U == g)` for the adjoint: its multiplier has no part along a wave that does not come in.
//!
//! With F the normal flux Jacobian of the cell equations and M the Jacobian of U, the speeds are the eigenvalues of
//! A = F M⁻¹. If P projects on the waves that do not come in, the condition is Pᵀ μ = 0.

use super::context::Context;
use super::form::Form;
use super::jets::Auxiliary;
use super::strong::Facts;
use crate::graph::{Graph, Id, Kind, Symbol};

/// The most waves that are split.
pub const MAX_WAVES: usize = 48;
/// The most waves whose determinant is formed. Beyond that the trace stands in.
const MAX_DETERMINANT: usize = 8;

/// The equations of an `incoming` boundary, before any derivatives are taken of them.
pub struct Waves {
    /// The size of the matrices.
    pub count: usize,
    /// A M = F.
    pub speeds: Vec<Id>,
    /// P A = A P and P² = P, whose derivatives fix those of P.
    pub projector: Vec<Id>,
    /// Pᵀ μ = 0.
    pub conditions: Vec<Id>,
    /// A branch that switches wherever a wave turns round, so that samples are sought on both sides.
    pub turning: Id,
}

impl Context<'_> {
    /// The waves at a boundary with `incoming` facts, unless there is not one equation for each component of the state.
    pub fn waves(&mut self, facts: &Facts) -> Option<Waves> {
        let count = facts.incoming.len();
        let held: Vec<Id> = facts.incoming.iter().map(|&k| facts.equations[k]).collect();
        let mut state = self.graph.symbols(&held);
        state.retain(|&s| s.kind == Kind::Unknown && !self.is_global(s));
        let equations = self.differential_equations();
        if state.len() != count || equations.len() < count {
            return None;
        }
        let graph = &mut self.graph;
        let (mut flux, mut mass) = (Vec::new(), Vec::new());
        for (&equation, &condition) in equations.iter().zip(&held) {
            let [equation, condition] = [equation, condition].map(|e| Form::linearise(graph, e, Kind::Unknown));
            let entry = |form: &Form, jet: Symbol| form.0.get(&jet).copied().unwrap_or(Id::ZERO);
            for &jet in &state {
                let slopes: Vec<Id> =
                    (0..self.scheme.dim).map(|axis| entry(&equation, jet.differentiated(axis))).collect();
                flux.push(graph.dot(&slopes, self.face.normal()));
                mass.push(entry(&condition, jet));
            }
        }
        let [a, p] = [Auxiliary::Speed, Auxiliary::Projector]
            .map(|matrix| (0..count * count).map(|k| graph.symbol(matrix.symbol(k))).collect::<Vec<_>>());
        let multipliers: Vec<Id> =
            facts.incoming.iter().map(|&k| graph.symbol(Auxiliary::Multiplier.symbol(k))).collect();
        let [am, pa, ap, pp, conditions] =
            [(&a, &mass), (&p, &a), (&a, &p), (&p, &p), (&multipliers, &p)].map(|(a, b)| product(graph, a, b, count));
        let speed = match count {
            ..=MAX_DETERMINANT => determinant(graph, &flux, count),
            _ => graph.sum(flux.iter().step_by(count + 1).copied()),
        };
        let turning = graph.select(speed, Id::ONE, Id::ZERO);
        let mut difference = |a: &[Id], b: &[Id]| a.iter().zip(b).map(|(&a, &b)| graph.sub(a, b)).collect::<Vec<_>>();
        let projector = [difference(&pa, &ap), difference(&pp, &p)].concat();
        Some(Waves { count, speeds: difference(&am, &flux), projector, conditions, turning })
    }
}

/// The product of some rows with a square matrix.
fn product(graph: &mut Graph, rows: &[Id], square: &[Id], size: usize) -> Vec<Id> {
    let columns: Vec<Vec<Id>> = (0..size).map(|j| square[j..].iter().step_by(size).copied().collect()).collect();
    let pairs = rows.chunks(size).flat_map(|row| columns.iter().map(move |column| (row, column)));
    pairs.map(|(row, column)| graph.dot(row, column)).collect()
}

/// The determinant up to its sign, by the recurrence of Faddeev and LeVerrier, which needs no pivots.
fn determinant(graph: &mut Graph, matrix: &[Id], size: usize) -> Id {
    let (mut power, mut coefficient) = (vec![Id::ZERO; size * size], Id::ONE);
    for k in 1..=size {
        power.iter_mut().step_by(size + 1).for_each(|entry| *entry = graph.add(*entry, coefficient));
        power = product(graph, &power, matrix, size);
        let trace = graph.sum(power.iter().step_by(size + 1).copied());
        coefficient = graph.scale(-1.0 / k as f64, trace);
    }
    coefficient
}
