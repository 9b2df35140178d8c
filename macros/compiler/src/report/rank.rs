//! Whether the check's conditions on a face fix the value of the adjoint.

use crate::check::{Adjoint, Auxiliary};
use crate::graph::{Graph, Id, Kind, Symbol};

/// The largest graph that is copied to find out.
const MAX_NODES: usize = 200_000;

/// Whether, at a generic point, the conditions that hold only values of psi determine all its `components`.
pub fn fixes_adjoint(adjoint: &Adjoint, graph: &Graph, components: usize) -> bool {
    let is_algebraic = |&condition: &Id| {
        let is_foreign = |jet: &Symbol| Auxiliary::Multiplier.owns(*jet) || jet.kind == Kind::Test && jet.order() > 0;
        !graph.symbols(&[condition]).iter().any(is_foreign)
    };
    let conditions: Vec<Id> = adjoint.conditions.coefficients().into_iter().filter(is_algebraic).collect();
    if conditions.len() < components || graph.size() > MAX_NODES {
        return false;
    }
    let mut graph = graph.clone();
    let mut column = |k| graph.partials(&conditions, Symbol::new(Kind::Test, 0, k));
    let entries: Vec<Id> = (0..components).flat_map(&mut column).collect();
    let mut values = graph.evaluate(&entries, generic);
    !graph.is_full() && are_independent(values.chunks_mut(conditions.len()).collect())
}

/// Values with no relation between them, other than that the normal has unit length in any dimension.
fn generic(jet: Symbol) -> f64 {
    let [a, b, c] = jet.derivative.map(f64::from);
    let phase = jet.kind as u8 as f64 + 1.7 * f64::from(jet.function) + 2.3 * f64::from(jet.component);
    match jet.kind {
        Kind::Normal => f64::from(jet.component == 0 && jet.order() == 0),
        // Small slopes keep a deformation invertible.
        _ => (1.0 + 0.4 * (phase + 3.1 * a + 4.3 * b + 5.9 * c).powi(2).sin()) * 0.2f64.powi(jet.order() as i32),
    }
}

/// Whether Gram-Schmidt leaves a fair part of each vector.
fn are_independent(mut vectors: Vec<&mut [f64]>) -> bool {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let largest = vectors.iter().map(|vector| dot(vector, vector)).fold(0.0, f64::max);
    while let Some(pivot) = vectors.pop() {
        let squared = dot(pivot, pivot);
        if squared.is_nan() || squared <= 1e-12 * largest {
            return false;
        }
        for vector in &mut vectors {
            let share = dot(vector, pivot) / squared;
            vector.iter_mut().zip(&*pivot).for_each(|(a, b)| *a -= share * b);
        }
    }
    true
}
