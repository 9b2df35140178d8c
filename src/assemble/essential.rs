//! The coefficients that `essential` blocks fix, and their values.
//!
//! An output keeps its order 2p only if the error of the boundary values is orthogonal to smooth functions to that
//! order. Interpolation at Gauss-Lobatto nodes has that property, so it serves `Cg` wherever faces have such nodes. On
//! triangular faces its error is projected and added, and splines, which have no nodes, take the projection alone.
//! Where two blocks meet, the later one gives the value at the nodes that they share.

use super::class::Points;
use super::data::Data;
use super::domain::Discretisation;
use super::integral::{Call, Integral, Scratch, Visit};
use super::mass::{self, Mass};
use super::pointwise::Pointwise;
use crate::space::Storage;
use crate::{Result, Shape};
use dualform_runtime::Lanes;
use dualform_runtime::form::{Essential, Family, Integrand};
use nalgebra::DVector;
use sprs::CsMat;

/// The conditions of a scheme, for one set of data.
#[derive(Default)]
pub(super) struct Essentials {
    conditions: Vec<Condition>,
    /// The fixed coefficients, ascending, with their values.
    pub fixed: Vec<(usize, f64)>,
}

struct Condition {
    kernels: &'static Essential,
    /// The faces, with the nodes of the unknown as their points.
    nodes: Integral,
    /// The faces with Gauss points, where there is a projection.
    gauss: Option<Integral>,
}

impl Essentials {
    pub fn new(of: &Discretisation, data: &Data) -> Result<Essentials> {
        let condition = |integrand: &'static Integrand<Essential>| {
            let unknown = usize::from(integrand.kernels.unknown);
            let degree = of.space.degree_of(unknown);
            let projects = is_spline(of, unknown) || (of.space.mesh().shape(0) == Shape::Tet && degree > 1);
            let at = |points| Integral::at(points, of, data, integrand, 0);
            let gauss = projects.then(|| at(mass::points(of, unknown))).transpose()?;
            Ok(Condition { kernels: &integrand.kernels, nodes: at(Points::Nodes(degree))?, gauss })
        };
        Essentials::evaluate(of, data, of.form.essential.iter().map(condition).collect::<Result<_>>()?)
    }

    /// The same conditions with `new` data in place of `old`.
    pub fn resampled(&self, of: &Discretisation, old: &Data, new: &Data) -> Result<Essentials> {
        let again = |integral: &Integral| integral.resampled(&of.space, old, new);
        let condition = |c: &Condition| Condition { nodes: again(&c.nodes), gauss: c.gauss.as_ref().map(again), ..*c };
        Essentials::evaluate(of, new, self.conditions.iter().map(condition).collect())
    }

    fn evaluate(of: &Discretisation, data: &Data, conditions: Vec<Condition>) -> Result<Essentials> {
        let call = Call::nodal("the `essential` value", of, data);
        let key = |condition: &&Condition| (condition.kernels.unknown, condition.kernels.component);
        let mut sorted: Vec<&Condition> = conditions.iter().collect();
        sorted.sort_by_key(key);
        let mut fixed = Vec::new();
        for group in sorted.chunk_by(|a, b| key(a) == key(b)) {
            fixed.extend(component_values(&call, group)?);
        }
        fixed.sort_unstable_by_key(|entry| entry.0);
        Ok(Essentials { conditions, fixed })
    }

    pub fn rows(&self) -> impl Iterator<Item = usize> {
        self.fixed.iter().map(|entry| entry.0)
    }

    /// Makes the row of each fixed coefficient one of the identity.
    pub fn constrain(&self, matrix: &mut CsMat<f64>) {
        for row in self.rows() {
            let mut entries = matrix.outer_view_mut(row).expect("a fixed coefficient has a row");
            entries.iter_mut().for_each(|(column, entry)| *entry = f64::from(column == row));
        }
    }
}

fn is_spline(of: &Discretisation, unknown: usize) -> bool {
    matches!(of.form.unknowns[unknown].family, Family::Spline(_))
}

/// The fixed coefficients of one component, from all its conditions.
fn component_values(call: &Call, conditions: &[&Condition]) -> Result<Vec<(usize, f64)>> {
    let (space, Essential { unknown, component, .. }) = (&call.of.space, *conditions[0].kernels);
    let (unknown, component) = (usize::from(unknown), usize::from(component));
    let sets: Vec<&Integral> = conditions.iter().filter_map(|condition| condition.gauss.as_ref()).collect();
    let mass = (!sets.is_empty()).then(|| Mass::new(call.of, call.data, unknown, component, sets));
    let (mut values, mut load) = (vec![None; space.num_coefficients()], vec![0.0; space.num_nodal()]);
    for (set, condition) in conditions.iter().enumerate() {
        let (mut interpolant, marks) = condition.interpolate(call)?;
        if is_spline(call.of, unknown) {
            interpolant.fill(0.0);
        }
        let [sums, counts] = [&interpolant, &marks].map(|nodal| {
            let mut reduced = vec![0.0; values.len()];
            space.reduce(Storage::Nodal, nodal.as_slice(), &mut reduced);
            reduced
        });
        (0..values.len()).filter(|&k| counts[k] > 0.0).for_each(|k| values[k] = Some(sums[k] / counts[k]));
        if let (Some(mass), Some(gauss)) = (&mass, &condition.gauss) {
            // Each block's own interpolant is taken off, so a jump between blocks leaves no ripples.
            mass.add_product(set, (-interpolant).as_slice(), &mut load)?;
            mass.add_load(set, &mut load, condition.sampler(call, gauss))?;
        }
    }
    let correction = mass.map(|mass| mass.solve(&load, |k| values[k].is_some())).transpose()?;
    let corrected =
        |(k, value): (usize, &Option<f64>)| Some((k, (*value)? + correction.as_ref().map_or(0.0, |c| c[k])));
    Ok(values.iter().enumerate().filter_map(corrected).collect())
}

impl Condition {
    /// The nodal vector of the values on the faces, and one that is 1 at their nodes and 0 elsewhere.
    fn interpolate(&self, call: &Call) -> Result<(DVector<f64>, DVector<f64>)> {
        let (space, unknown) = (&call.of.space, usize::from(self.kernels.unknown));
        let [mut values, mut marks] = [(); 2].map(|()| DVector::zeros(space.num_nodal()));
        let (mut sample, mut scratch) = (self.sampler(call, &self.nodes), Scratch::default());
        self.nodes.visit_all(call.of, |visit| {
            sample(visit, &mut scratch)?;
            for lane in 0..visit.batch.count {
                let cell = visit.batch.cell(0, lane);
                let nodes = &space.basis(unknown, cell).permutation(visit.batch.symmetries[0][lane]);
                for (&node, value) in nodes.iter().zip(&scratch.results[..visit.class.points()]) {
                    let offset = node as usize * space.unknowns()[unknown].components();
                    let place = space.starts(unknown)[cell] + offset + usize::from(self.kernels.component);
                    (values[place], marks[place]) = (value.0[lane], 1.0);
                }
            }
            Ok(())
        })?;
        Ok((values, marks))
    }

    /// The function that leaves the values at the points of a batch in `scratch.results`.
    fn sampler(&self, call: &Call, of: &Integral) -> impl FnMut(&Visit, &mut Scratch) -> Result<()> {
        let plan = |class| Pointwise::new(&call.of.space, class, &self.kernels.value);
        let plans: Vec<Pointwise> = of.domain.classes.iter().map(plan).collect();
        move |visit, scratch| {
            plans[visit.plan].evaluate(call, visit, scratch);
            let mut sums = Lanes::ZERO;
            scratch.results[..visit.class.points()].iter().for_each(|&value| sums += value);
            plans[visit.plan].check(&sums, call, of, visit, scratch)
        }
    }
}
