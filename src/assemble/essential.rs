//! The coefficients that `essential` blocks fix, and their values.
//!
//! An output keeps its order 2p only if the error of the boundary values is orthogonal to smooth functions to that
//! order. Interpolation at Gauss-Lobatto nodes has that property, so it serves `Cg` wherever faces have such nodes. On
//! triangular faces its error is projected and added, and splines, which have no nodes, take the projection alone.
//! So does `Cg` with hanging nodes in 3D, where a function on an edge of the boundary may have no face with its node.
//! Where two blocks meet, the later one gives the value at the nodes that they share.

use super::kernel::pointwise::Pointwise;
use super::mass::{self, Mass};
use super::sensitivity::{Collector, Weights};
use super::sites::class::Points;
use super::sites::data::Data;
use super::sites::domain::Discretisation;
use super::sites::integral::{Call, Integral, Scratch, Visit};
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
    integrand: &'static Integrand<Essential>,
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
            let projects = lacks_nodes(of, unknown) || (of.space.mesh().shape(0) == Shape::Tet && degree > 1);
            let at = |points| Integral::at(points, of, data, integrand, 0);
            let gauss = projects.then(|| at(mass::points(of, unknown))).transpose()?;
            Ok(Condition { integrand, kernels: &integrand.kernels, nodes: at(Points::Nodes(degree))?, gauss })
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
        let mut fixed = Vec::new();
        for group in by_component(&conditions) {
            fixed.extend(Fit::new(&call, &group)?.values());
        }
        fixed.sort_unstable_by_key(|entry| entry.0);
        Ok(Essentials { conditions, fixed })
    }

    /// Adds the derivatives of the values, times the multipliers at their places.
    pub fn differentiate(&self, call: &Call, multipliers: &[f64], sums: &mut Collector) -> Result<()> {
        let call = Call::nodal("the gradient of the `essential` value", call.of, call.data);
        by_component(&self.conditions)
            .iter()
            .try_for_each(|group| Fit::new(&call, group)?.differentiate(multipliers, sums))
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

fn lacks_nodes(of: &Discretisation, unknown: usize) -> bool {
    let mesh = of.space.mesh();
    matches!(of.form.unknowns[unknown].family, Family::Spline(_)) || (mesh.dim() == 3 && mesh.has_hanging_nodes())
}

/// The conditions on each component, in their order.
fn by_component(conditions: &[Condition]) -> Vec<Vec<&Condition>> {
    let key = |condition: &&Condition| (condition.kernels.unknown, condition.kernels.component);
    let mut sorted: Vec<&Condition> = conditions.iter().collect();
    sorted.sort_by_key(key);
    sorted.chunk_by(|a, b| key(a) == key(b)).map(<[_]>::to_vec).collect()
}

/// The fixed coefficients of one component, from all its conditions.
struct Fit<'a> {
    call: &'a Call<'a>,
    conditions: &'a [&'a Condition],
    mass: Option<Mass<'a>>,
    /// The nodal vector of each condition.
    interpolants: Vec<DVector<f64>>,
    /// For each coefficient that is fixed: the last condition there, the sum of its nodal values, and their number.
    owners: Vec<Option<(usize, f64, f64)>>,
    correction: DVector<f64>,
}

impl<'a> Fit<'a> {
    fn new(call: &'a Call, conditions: &'a [&'a Condition]) -> Result<Fit<'a>> {
        let (space, Essential { unknown, component, .. }) = (&call.of.space, *conditions[0].kernels);
        let (unknown, component) = (usize::from(unknown), usize::from(component));
        let sets: Vec<&Integral> = conditions.iter().filter_map(|condition| condition.gauss.as_ref()).collect();
        let mass = (!sets.is_empty()).then(|| Mass::new(call.of, call.data, unknown, component, sets));
        let (mut owners, mut load) = (vec![None; space.num_coefficients()], vec![0.0; space.num_nodal()]);
        let mut interpolants = Vec::new();
        for (set, condition) in conditions.iter().enumerate() {
            let (mut interpolant, marks) = condition.interpolate(call)?;
            if lacks_nodes(call.of, unknown) {
                interpolant.fill(0.0);
            }
            let [sums, counts] = [&interpolant, &marks].map(|nodal| {
                let mut reduced = vec![0.0; owners.len()];
                space.reduce(Storage::Nodal, nodal.as_slice(), &mut reduced);
                space.sharing().sum(&mut reduced);
                reduced
            });
            (0..owners.len()).filter(|&k| counts[k] != 0.0).for_each(|k| owners[k] = Some((set, sums[k], counts[k])));
            if let (Some(mass), Some(gauss)) = (&mass, &condition.gauss) {
                // Each block's own interpolant is taken off, so a jump between blocks leaves no ripples.
                mass.add_product(set, (-&interpolant).as_slice(), &mut load)?;
                mass.add_load(set, &mut load, condition.sampler(call, gauss))?;
            }
            interpolants.push(interpolant);
        }
        let correction = mass
            .as_ref()
            .map_or(Ok(DVector::zeros(owners.len())), |mass| mass.solve(&load, |k| owners[k].is_some()))?;
        Ok(Fit { call, conditions, mass, interpolants, owners, correction })
    }

    fn values(&self) -> impl Iterator<Item = (usize, f64)> {
        self.owners
            .iter()
            .enumerate()
            .filter_map(|(k, owner)| owner.map(|(_, sum, count)| (k, sum / count + self.correction[k])))
    }

    /// The transpose of [`Self::new`], from a multiplier for each value to weights at the nodes and at the Gauss points.
    fn differentiate(&self, multipliers: &[f64], sums: &mut Collector) -> Result<()> {
        let (Fit { call, owners, .. }, space, mut scratch) = (self, &self.call.of.space, Scratch::default());
        let expanded = |coefficients: &DVector<f64>| {
            let mut nodal = DVector::zeros(space.num_nodal());
            space.expand(Storage::Nodal, coefficients.as_slice(), nodal.as_mut_slice());
            nodal
        };
        let own = DVector::from_fn(owners.len(), |k, _| owners[k].map_or(0.0, |_| multipliers[k]));
        let density =
            self.mass.as_ref().map(|mass| mass.solve_reduced(own.clone(), |k| owners[k].is_some())).transpose()?;
        let (density, correction) = (density.as_ref().map(expanded), expanded(&self.correction));
        for (set, condition) in self.conditions.iter().enumerate() {
            let (unknown, partials) = (usize::from(condition.kernels.unknown), (&condition.kernels.partials, &None));
            let share = |k: usize, _| owners[k].filter(|owner| owner.0 == set).map_or(0.0, |owner| own[k] / owner.2);
            let mut at_nodes = expanded(&DVector::from_fn(owners.len(), share));
            if let (Some(mass), Some(density)) = (&self.mass, &density) {
                mass.add_product(set, (-density).as_slice(), at_nodes.as_mut_slice())?;
                let plan = sums.plan(call, Some(mass::points(call.of, unknown)), condition.integrand, partials)?;
                let fitted = &self.interpolants[set] + &correction;
                // The projection's equation is the integral of (value - fitted) times the density.
                let mut weighted = Vec::new();
                condition.gauss.iter().try_for_each(|gauss| {
                    gauss.visit_all(call.of, |visit| {
                        weighted.push([density, &fitted].map(|nodal| mass.at_points(set, visit, nodal.as_slice())));
                        Ok(())
                    })
                })?;
                let mut weighted = weighted.into_iter();
                plan.integral.visit_all(call.of, |visit| {
                    let [density, fitted] = weighted.next().unwrap_or_default();
                    sums.add(call, &plan, visit, Weights::Rule(1.0), &mut scratch, |records| {
                        for ((record, density), fitted) in
                            records.chunks_exact_mut(partials.0.of.len()).zip(density).zip(fitted)
                        {
                            record[record.len() - 1] += Lanes(fitted.0.map(|value| -value));
                            record.iter_mut().for_each(|entry| *entry = Lanes::from_fn(|l| entry.0[l] * density.0[l]));
                        }
                    })
                })?;
            }
            if !lacks_nodes(call.of, unknown) {
                let plan =
                    sums.plan(call, Some(Points::Nodes(space.degree_of(unknown))), condition.integrand, partials)?;
                plan.integral.visit_all(call.of, |visit| {
                    let mut weights = vec![Lanes::ZERO; visit.class.points()];
                    // Two faces of one cell may share a node, which counts once.
                    condition
                        .places(call, visit)
                        .for_each(|(q, lane, place)| weights[q].0[lane] = std::mem::take(&mut at_nodes[place]));
                    sums.add(call, &plan, visit, Weights::Fixed(&weights), &mut scratch, |_| {})
                })?;
            }
        }
        Ok(())
    }
}

impl Condition {
    /// The nodal vector of the values on the faces, and one that is 1 at their nodes and 0 elsewhere.
    fn interpolate(&self, call: &Call) -> Result<(DVector<f64>, DVector<f64>)> {
        let [mut values, mut marks] = [(); 2].map(|()| DVector::zeros(call.of.space.num_nodal()));
        let (mut sample, mut scratch) = (self.sampler(call, &self.nodes), Scratch::default());
        self.nodes.visit_all(call.of, |visit| {
            sample(visit, &mut scratch)?;
            self.places(call, visit).for_each(|(q, lane, k)| (values[k], marks[k]) = (scratch.results[q].0[lane], 1.0));
            Ok(())
        })?;
        Ok((values, marks))
    }

    /// Each point and lane of a batch of nodes, with its place in a nodal vector.
    fn places(&self, call: &Call, visit: &Visit) -> impl Iterator<Item = (usize, usize, usize)> {
        let (space, unknown) = (&call.of.space, usize::from(self.kernels.unknown));
        (0..visit.batch.count).flat_map(move |lane| {
            let (cell, components) = (visit.batch.cell(0, lane), space.unknowns()[unknown].components());
            let first = space.starts(unknown)[cell] + usize::from(self.kernels.component);
            let nodes =
                &space.basis(unknown, cell).permutation(visit.batch.symmetries[0][lane])[..visit.class.points()];
            nodes.iter().enumerate().map(move |(point, &node)| (point, lane, first + node as usize * components))
        })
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
