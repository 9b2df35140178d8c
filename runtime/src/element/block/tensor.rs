//! An element matrix as the product of a reference tensor with a geometry tensor (Kirby and Logg 2006).
//!
//! The reference tensor holds the products of the reference derivatives of the two bases, at each point. Where the
//! coefficients are uniform it holds their integrals, and no quadrature is left.

use super::{Coupling, Pulled, Rows};
use crate::element::ChainRule;
use crate::element::combination::{Combination, Records, Term};
use crate::element::contraction::Contraction;
use crate::kernel::{Jet, MultiIndex};
use crate::reference::{multi_indices, order};
use crate::{Lanes, Level};
use nalgebra::DMatrix;

/// The size of the reference tensor from which integration by rows is faster, if the coefficients vary.
const LARGEST: usize = 3_000;

#[derive(Debug)]
pub(super) struct ByTensor {
    /// From the pulled tables to the geometry tensor, `[test component][pair of derivatives][point][component]`.
    geometry: Combination,
    reference: Contraction,
    /// The components of the test function that appear, and the number of all.
    tested: Vec<usize>,
    components: usize,
    /// The lengths of the geometry tensor and of the matrix, for one component of the test function.
    lengths: [usize; 2],
}

/// Whether a physical derivative holds a reference one.
fn holds(alpha: MultiIndex, beta: MultiIndex) -> bool {
    order(beta) <= order(alpha) && (order(beta) == 0) == (order(alpha) == 0)
}

impl ByTensor {
    /// There is none if integration by rows is faster.
    pub(super) fn new(of: Coupling<'_>, pulled: &Pulled) -> Option<ByTensor> {
        let (dim, points, columns) = (of.bases[0].shape().dim(), pulled.tables.points, of.components[1]);
        let highest = pulled.jets.iter().map(|(jet, _)| order(jet.derivative)).max().unwrap_or(0);
        let (test, trial) = (multi_indices(dim, highest), &pulled.tables.derivatives);
        let mut pairs: Vec<(usize, usize)> =
            (0..test.len()).flat_map(|a| (0..trial.len()).map(move |b| (a, b))).collect();
        pairs.retain(|&(a, b)| {
            of.entries.iter().any(|e| holds(e.test.derivative, test[a]) && holds(e.trial.derivative, trial[b]))
        });
        let [height, width] = pulled.nodes;
        if !of.is_uniform && height * width * pairs.len() * points > LARGEST {
            return None;
        }

        let tested: Vec<usize> =
            (0..of.components[0]).filter(|&component| pulled.of(component).next().is_some()).collect();
        let (chain_rule, mut geometry) = (ChainRule::new(dim, highest), Combination::new(points, columns, columns));
        let tables = tested.iter().flat_map(|component| pairs.iter().map(move |pair| (*component, *pair)));
        for (table, (component, (a, b))) in tables.enumerate() {
            let jets = pulled.of(component).filter(|(jet, _)| holds(jet.derivative, test[a]));
            for c in 0..columns {
                let term = |(jet, starts): &(Jet, Vec<usize>)| Term {
                    factor: chain_rule.row(jet.derivative).start + a - 1,
                    source: starts[b] + c,
                };
                match jets.clone().next() {
                    Some((_, starts)) if a == 0 => geometry.copy(table * points * columns + c, starts[b] + c),
                    _ => geometry.sum(table * points * columns + c, jets.clone().map(term)),
                }
            }
        }

        let tabulate = |k: usize, derivatives: &[MultiIndex]| -> Vec<_> {
            derivatives.iter().map(|&beta| of.bases[k].tabulate(&of.rules[k].points, beta)).collect()
        };
        let (rows, others) = (tabulate(0, &test), tabulate(1, trial));
        let entry = |product: usize, column: usize| {
            let (a, b) = pairs[column / points];
            let at = |q: usize| rows[a][(q, product / width)] * others[b][(q, product % width)];
            if of.is_uniform {
                of.rules[0].weights.iter().enumerate().map(|(q, w)| w * at(q)).sum()
            } else {
                at(column % points)
            }
        };
        let reference = DMatrix::from_fn(height * width, pairs.len() * points, entry);
        let lengths = [reference.ncols() * columns, reference.nrows() * columns];
        let reference = Contraction::new(&reference, columns, 1, false);
        Some(ByTensor { geometry, reference, tested, components: of.components[0], lengths })
    }

    pub(super) fn work(&self) -> usize {
        self.tested.len() * self.lengths[0] + self.lengths[1]
    }

    pub(super) fn integrate(
        &self,
        level: Level,
        pulled: &[Lanes],
        metric: Records<'_>,
        work: &mut [Lanes],
        emit: &mut dyn FnMut(Rows<'_>),
    ) {
        let (values, geometry) = work.split_at_mut(self.lengths[1]);
        self.geometry.apply(level, metric, pulled, geometry);
        for (k, &first) in self.tested.iter().enumerate() {
            self.reference.apply(level, &geometry[k * self.lengths[0]..], values);
            emit(Rows { first, step: self.components, values });
        }
    }
}
