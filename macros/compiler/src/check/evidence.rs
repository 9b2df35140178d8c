//! The values of a defect, summand by summand, at the samples where it does not vanish.

use std::collections::BTreeMap;

use super::context::{Context, Term};
use super::defect::Corners;
use super::form::Form;
use super::jets;
use super::number::Real;
use super::sampling::{Sample, Tape};
use super::verdict::Place;
use crate::diagnostic::Source;
use crate::graph::{Graph, Id, Kind, Symbol};
use crate::model::Region;

/// A defect that is not zero.
#[derive(Clone, Debug)]
pub struct Evidence {
    /// The coefficient of each jet of the variation. On a face, the derivative `[k, a, b]` of such a jet counts those
    /// along the normal and along each tangent. The coefficients are in Cartesian jets, with `Test` for the adjoint.
    pub defect: Form,
    /// The summands that have a part in it, or that would for another solution. Their parts add up to it.
    pub shares: Vec<Share>,
    pub(super) samples: Vec<Sample>,
}

/// The part that one summand has in a defect.
#[derive(Clone, Debug)]
pub struct Share {
    /// The summand.
    pub source: Source,
    /// The region of its block.
    pub region: Region,
    /// Whether it belongs to the functional.
    pub of_output: bool,
    /// Its part.
    pub defect: Form,
}

impl Evidence {
    /// The values of `roots` at each sample. One that cannot be told from zero is zero.
    pub fn evaluate(&self, graph: &Graph, roots: &[Id]) -> Vec<Vec<f64>> {
        let mut tape = Tape::new(graph, roots);
        self.samples.iter().map(|sample| rounded(tape.evaluate(&mut sample.clone()))).collect()
    }

    /// The coefficients of a form that are not zero, by sample and jet.
    pub fn values(&self, graph: &Graph, form: &Form) -> BTreeMap<(usize, Symbol), f64> {
        let rows = self.evaluate(graph, &form.coefficients()).into_iter().enumerate();
        let entries = rows.flat_map(|(sample, row)| form.0.keys().map(move |&jet| (sample, jet)).zip(row));
        entries.filter(|entry| entry.1 != 0.0).collect()
    }

    /// A summand that feeds the defect: the one most nearly proportional to it, and written at its place if any is.
    pub(super) fn culprit(&self, graph: &Graph, place: &Place) -> Option<Source> {
        let defect = self.values(graph, &self.defect);
        let rate = |share: &Share| {
            let part = self.values(graph, &share.defect);
            let overlap: f64 = defect.iter().filter_map(|(key, d)| Some(d * part.get(key)?)).sum();
            let length = |values: &BTreeMap<_, f64>| values.values().map(|v| v * v).sum::<f64>().sqrt();
            let cosine = overlap / (length(&defect) * length(&part));
            let is_local = matches!(share.region, Region::Cells(_) | Region::Point(_)) == (*place == Place::Cells);
            let feeds = defect.keys().any(|key| part.contains_key(key));
            feeds.then_some(((is_local, (cosine.abs() * 1e9) as u64, share.of_output), share.source))
        };
        self.shares.iter().filter_map(rate).max_by_key(|rated| rated.0).map(|rated| rated.1)
    }

    /// The power of h with which the defect shrinks, if it does.
    pub(crate) fn power_of_h(&self, graph: &Graph) -> Option<f64> {
        let roots = self.defect.coefficients();
        let mut mesh = graph.symbols(&roots);
        mesh.retain(|&symbol| jets::is_mesh(symbol));
        let mut tape = Tape::new(graph, &roots);
        let mut power = f64::INFINITY;
        for sample in &self.samples {
            let [coarse, fine] = [1e4, 1e5].map(|factor| rounded(tape.evaluate(&mut sample.refined(&mesh, factor))));
            let slopes =
                coarse.iter().zip(fine).filter(|(coarse, _)| **coarse != 0.0).map(|(a, b)| (a / b).abs().log10());
            power = slopes.fold(power, f64::min);
        }
        Some((power * 4.0).round() / 4.0).filter(|power| power.is_finite() && *power > 0.0)
    }
}

fn rounded(values: Vec<Real>) -> Vec<f64> {
    values.into_iter().map(|value| if value.is_zero() { 0.0 } else { value.value() }).collect()
}

impl Context<'_> {
    /// Splits the `defect` of `terms`, linearised in `kind`, among them.
    pub fn evidence(
        &mut self,
        terms: &[Term],
        kind: Kind,
        place: &Place,
        defect: Form,
        samples: Vec<Sample>,
    ) -> Evidence {
        let mut shares = Vec::new();
        for term in terms {
            let leftover = self.leftover(std::slice::from_ref(term), kind, place);
            let defect = self.defect(&leftover, place, Corners::Ignored);
            if !defect.0.is_empty() {
                shares.push(Share {
                    source: term.source,
                    region: term.region.clone(),
                    of_output: term.of_output,
                    defect,
                });
            }
        }
        Evidence { defect, shares, samples }
    }
}
