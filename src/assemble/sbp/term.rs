//! An integrand on its patches, and its kernels there by way of sparse matrices. That serves every kind of patch.

use super::Call;
use super::sites::{Patch, records};
use crate::assemble::kernel::pointwise::blame;
use crate::assemble::sites::data::Data;
use crate::assemble::sites::region;
use crate::solve::sparse::row;
use crate::space::Space;
use crate::space::sbp::Grid;
use crate::{Error, Result};
use dualform_runtime::form::{Family, Form, Integrand, Region};
use dualform_runtime::kernel::{Datum, Geometric, Inputs, Jet, Kernel};
use dualform_runtime::reference::order;
use dualform_runtime::{LANES, Lanes};
use rayon::prelude::*;
use sprs::CsMat;
use std::sync::Arc;

/// An integrand with its geometry and its data. Clones share their arrays.
#[derive(Clone)]
pub(super) struct Term {
    pub region: Region,
    list: &'static [Datum],
    pub patches: Arc<[Patch]>,
    /// The records of `list` on each patch.
    pub data: Arc<[Vec<Lanes>]>,
}

/// A jet on a patch, as a linear function of the coefficients.
pub(super) struct Trace {
    pub matrix: Arc<CsMat<f64>>,
    /// The position of the first coefficient of the unknown in the block.
    pub first: usize,
    pub components: usize,
}

impl Trace {
    pub fn new(space: &Space, grid: &Grid, patch: &Patch, jet: Jet) -> Trace {
        let (unknown, sites) = (usize::from(jet.function), &patch.sides[jet.side as usize]);
        let (family, components) = (space.unknowns()[unknown].family, space.unknowns()[unknown].components());
        let before = if family == Family::Real { 0 } else { grid.blocks[sites.cell].nodes.start };
        let first = space.coefficients(unknown).start + before * components;
        Trace { matrix: sites.trace(grid, family, jet.derivative), first, components }
    }

    /// The positions of the first components that make up the jet at a point, with their weights.
    pub fn row(&self, point: usize) -> impl Iterator<Item = (usize, f64)> {
        row(&self.matrix, point).map(|(node, a)| (self.first + node * self.components, a))
    }
}

impl Term {
    pub fn new<K>(form: &Form, space: &Space, grid: &Grid, data: &Data, integrand: &Integrand<K>) -> Result<Term> {
        if integrand
            .geometry
            .iter()
            .any(|quantity| matches!(quantity, Geometric::Normal(_, alpha) if order(*alpha) > 1))
        {
            return Err(Error::Unsupported(format!(
                "`{}` differentiates `n` twice, which `Sbp` cannot: take the derivatives before the product with `n`",
                form.name
            )));
        }
        let (support, sites) = region::sites(integrand.region, form, space, &data.constants)?;
        let patches = sites.par_iter().map(|&site| Patch::new(grid, support, site, integrand.geometry)).collect();
        Ok(Term { region: integrand.region, list: integrand.data, patches, data: Arc::default() }.sampled(grid, data))
    }

    fn sampled(self, grid: &Grid, data: &Data) -> Term {
        Term { data: self.patches.par_iter().map(|patch| patch.sample(grid, data, self.list)).collect(), ..self }
    }

    /// The same term with `new` data in place of `old`.
    pub fn resampled(&self, grid: &Grid, old: &Data, new: &Data) -> Term {
        if new.agrees_with(old, self.list) { self.clone() } else { self.clone().sampled(grid, new) }
    }

    /// The records of a kernel's results on a patch. They are finite, unless they are `unchecked`.
    fn run(&self, call: &Call, index: usize, kernel: &Kernel, unchecked: bool) -> Result<Vec<Lanes>> {
        let patch = &self.patches[index];
        let evaluate = |jets: &[Jet], vector: &[f64]| {
            let values = |&jet: &Jet| {
                let (trace, own) = (Trace::new(call.space, call.grid, patch, jet), &vector[jet.component.into()..]);
                (0..patch.weights.len()).map(|point| trace.row(point).map(|(k, a)| a * own[k]).sum()).collect()
            };
            records(jets.iter().map(values).collect())
        };
        let (state, seed) = (&evaluate(kernel.state, call.state), &evaluate(kernel.seed, call.seed));
        let (points, constants, geometry) = (patch.groups(), &call.data.constants, &patch.geometry);
        let inputs = Inputs { points, constants, geometry, data: &self.data[index], state, seed };
        let mut results = vec![Lanes::ZERO; points * kernel.results];
        kernel.run(call.level, &inputs, &mut results);
        let bad = results.iter().filter(|_| !unchecked).find_map(|lanes| lanes.0.iter().position(|x| !x.is_finite()));
        let Some(lane) = bad else { return Ok(results) };
        let (group, cause) = blame(call.form, call.data, (kernel, self.list), &inputs, &results, lane);
        let point = (group * LANES + lane).min(patch.weights.len() - 1);
        let (region, position) =
            (region::describe(self.region), call.space.mesh().show(patch.position(call.grid, 0, point)));
        Err(Error::NotFinite(format!("{} is NaN or infinite {region}, at {position}: {cause}", call.subject)))
    }

    /// The results of a kernel on each patch.
    pub fn results(&self, call: &Call, kernel: &Kernel) -> Result<Vec<Vec<Lanes>>> {
        let all: Vec<_> = (0..self.patches.len()).into_par_iter().map(|k| self.run(call, k, kernel, false)).collect();
        all.into_iter().collect()
    }

    /// The same, finite or not.
    pub fn unchecked_results(&self, call: &Call, kernel: &Kernel) -> impl Iterator<Item = Vec<Lanes>> {
        (0..self.patches.len()).flat_map(|k| self.run(call, k, kernel, true))
    }

    /// Adds the integrals of a kernel's results against the jets of each basis function.
    pub fn integrate(&self, call: &Call, kernel: &Kernel, jets: &[Jet], out: &mut [f64]) -> Result<()> {
        for (patch, results) in self.patches.iter().zip(self.results(call, kernel)?) {
            for (entry, &jet) in jets.iter().enumerate() {
                let (trace, own) = (Trace::new(call.space, call.grid, patch, jet), &mut out[jet.component.into()..]);
                for (point, weight) in patch.weights.iter().enumerate() {
                    let value = weight * results[point / LANES * jets.len() + entry].0[point % LANES];
                    trace.row(point).for_each(|(k, a)| own[k] += a * value);
                }
            }
        }
        Ok(())
    }
}
