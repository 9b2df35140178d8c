//! L2 projections onto functions that cells share, by conjugate gradients on the mass matrix, which is never stored.

use super::kernel::traces::{Traces, basis};
use super::sites::class::Points;
use super::sites::data::Data;
use super::sites::domain::Discretisation;
use super::sites::integral::{Call, Integral, Scratch, Visit, room};
use crate::space::Storage;
use crate::{Error, Result};
use dualform_runtime::Lanes;
use dualform_runtime::element::Store;
use dualform_runtime::form::{Integrand, Region};
use dualform_runtime::kernel::{Jet, Side};
use nalgebra::DVector;
use std::cell::Cell;

/// Far more steps than the diagonally scaled mass matrix of any space needs.
const MAX_STEPS: usize = 20_000;

/// The coefficients of the function that is nearest in L2 to these nodal values of one unknown.
pub(super) fn fit(of: &Discretisation, data: &Data, unknown: usize, nodal: &[f64]) -> Result<DVector<f64>> {
    let everywhere = Integrand { region: Region::Cells(&[]), geometry: &[], data: &[], kernels: () };
    let cells = Integral::at(points(of, unknown), of, data, &everywhere, 0)?;
    let mut coefficients = DVector::zeros(of.space.num_coefficients());
    for component in 0..of.space.unknowns()[unknown].components() {
        let mass = Mass::new(of, data, unknown, component, vec![&cells]);
        let mut load = vec![0.0; nodal.len()];
        mass.add_product(0, nodal, &mut load)?;
        coefficients += mass.solve(&load, |_| true)?;
    }
    Ok(coefficients)
}

/// The points of a projection. They do not follow `#[quadrature]`, which may leave the mass matrix singular.
pub(super) fn points(of: &Discretisation, unknown: usize) -> Points {
    Points::Gauss(2 * of.space.degree_of(unknown) + 2)
}

/// The mass matrix of one component of an unknown, on some sets of cells or of boundary faces.
pub(super) struct Mass<'a> {
    call: Call<'a>,
    jet: Jet,
    /// Each set, with a plan for each of its classes.
    sets: Vec<(&'a Integral, Vec<Traces>)>,
}

impl<'a> Mass<'a> {
    pub fn new(
        of: &'a Discretisation,
        data: &'a Data,
        unknown: usize,
        component: usize,
        sets: Vec<&'a Integral>,
    ) -> Self {
        let jet = Jet { function: unknown as u16, side: Side::Plus, component: component as u16, derivative: [0; 3] };
        let plans =
            |set: &Integral| set.domain.classes.iter().map(|class| Traces::new(&of.space, class, &[jet])).collect();
        let call = Call::nodal("the projection", of, data);
        Mass { call, jet, sets: sets.into_iter().map(|set| (set, plans(set))).collect() }
    }

    /// Adds the integrals over one set of the nodal functions times what `values` leaves in `scratch.results`.
    pub fn add_load(
        &self,
        set: usize,
        nodal: &mut [f64],
        mut values: impl FnMut(&Visit, &mut Scratch) -> Result<()>,
    ) -> Result<()> {
        let ((integral, plans), nodal) = (&self.sets[set], Cell::from_mut(nodal).as_slice_of_cells());
        let mut scratch = Scratch::default();
        integral.visit_all(self.call.of, |visit| {
            values(visit, &mut scratch)?;
            plans[visit.plan].integrate(&self.call, visit, &scratch.results, &mut scratch.work, Store::Add, nodal);
            Ok(())
        })
    }

    /// The function with some nodal values, at the points of a batch of a set.
    pub fn at_points(&self, set: usize, visit: &Visit, values: &[f64]) -> Vec<Lanes> {
        let mut results = vec![Lanes::ZERO; visit.class.points()];
        self.sets[set].1[visit.plan].evaluate(&self.call, visit, values, &mut Vec::new(), &mut results);
        results
    }

    /// Adds the product of the matrix of one set with nodal values.
    pub fn add_product(&self, set: usize, values: &[f64], nodal: &mut [f64]) -> Result<()> {
        self.add_load(set, nodal, |visit, scratch| {
            let results = room(&mut scratch.results, visit.class.points());
            self.sets[set].1[visit.plan].evaluate(&self.call, visit, values, &mut scratch.work, results);
            Ok(())
        })
    }

    /// The coefficients whose product with the matrix is a nodal load. Those that are not `free` stay zero.
    pub fn solve(&self, load: &[f64], free: impl Fn(usize) -> bool) -> Result<DVector<f64>> {
        let mut reduced = DVector::zeros(self.call.of.space.num_coefficients());
        self.call.of.space.reduce(Storage::Nodal, load, reduced.as_mut_slice());
        self.call.of.space.sharing().sum(reduced.as_mut_slice());
        self.solve_reduced(reduced, free)
    }

    /// The same for a load on the space's own functions.
    pub fn solve_reduced(&self, mut residual: DVector<f64>, free: impl Fn(usize) -> bool) -> Result<DVector<f64>> {
        let (space, sharing) = (&self.call.of.space, self.call.of.space.sharing());
        let scales = self.diagonal()?.map_with_location(|k, _, d| if d > 0.0 && free(k) { 1.0 / d } else { 0.0 });
        let [mut x, mut direction, mut product] = [(); 3].map(|()| DVector::zeros(scales.len()));
        // The recurrence squares its numbers, so it runs at a size of one.
        let size = sharing.amax(&residual.component_mul(&scales)).max(f64::MIN_POSITIVE);
        residual /= size;
        let (mut values, mut nodal, mut last) = (vec![0.0; space.num_nodal()], vec![0.0; space.num_nodal()], 1.0);
        for _ in 0..MAX_STEPS {
            let scaled = residual.component_mul(&scales);
            if sharing.amax(&scaled) <= f64::EPSILON / 16.0 {
                return Ok(x * size);
            }
            let energy = sharing.dot(scaled.as_slice(), residual.as_slice());
            direction.axpy(1.0, &scaled, energy / std::mem::replace(&mut last, energy));
            space.expand(Storage::Nodal, direction.as_slice(), &mut values);
            nodal.fill(0.0);
            (0..self.sets.len()).try_for_each(|set| self.add_product(set, &values, &mut nodal))?;
            space.reduce(Storage::Nodal, &nodal, product.as_mut_slice());
            sharing.sum(product.as_mut_slice());
            let step = energy / sharing.dot(direction.as_slice(), product.as_slice());
            x.axpy(step, &direction, 1.0);
            residual.axpy(-step, &product, 1.0);
        }
        let name = space.unknowns()[usize::from(self.jet.function)].name;
        Err(Error::Singular(format!("the mass matrix of `{name}` is too ill-conditioned to project: lower the degree")))
    }

    /// The diagonal, roughly: a function that is not nodal gets the measure of its cells.
    fn diagonal(&self) -> Result<DVector<f64>> {
        let (space, unknown) = (&self.call.of.space, usize::from(self.jet.function));
        let is_nodal = space.functions(unknown).is_some_and(|functions| functions.is_nodal());
        let (mut diagonal, mut buffer) = (DVector::zeros(space.num_coefficients()), Vec::new());
        for (integral, _) in &self.sets {
            let tables: Vec<_> = integral
                .domain
                .classes
                .iter()
                .map(|class| {
                    let (basis, rule) = (basis(space, class, self.jet), &class.rules[0]);
                    let squares =
                        basis.tabulate(&rule.points, [0; 3]).map_with_location(|q, _, v| rule.weights[q] * v * v);
                    (basis, squares.row_sum() / rule.weights.iter().sum::<f64>())
                })
                .collect();
            integral.visit_all(self.call.of, |visit| {
                let (weights, (basis, means)) = (visit.weights(self.call.level, &mut buffer), &tables[visit.plan]);
                for lane in 0..visit.batch.count {
                    let measure: f64 = weights.iter().map(|weight| weight.0[lane]).sum();
                    let blocks: Vec<_> = space.blocks(unknown, visit.batch.cell(0, lane)).collect();
                    let turn = basis.permutation(visit.batch.symmetries[0][lane]);
                    for k in 0..blocks.len() {
                        let (block, mean) = if is_nodal { (turn[k] as usize, means[k]) } else { (k, 1.0) };
                        diagonal[blocks[block].start + usize::from(self.jet.component)] += measure * mean;
                    }
                }
                Ok(())
            })?;
        }
        space.sharing().sum(diagonal.as_mut_slice());
        Ok(diagonal)
    }
}
