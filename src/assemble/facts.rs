//! The statements of `strong` about constants, `x` and `n`, tested on the mesh. The verdicts rest on them.

use super::sites::data::Data;
use super::sites::domain::Discretisation;
use super::sites::integral::{Integral, Visit};
use super::sites::region;
use crate::{Error, Result};
use dualform_runtime::form::{Fact, Integrand, Relation};
use dualform_runtime::kernel::{Datum, Geometric, Inputs};
use dualform_runtime::reference::order;
use dualform_runtime::{Lanes, Level};

/// The relative error that a constant may carry from the user's own arithmetic.
const CONSTANT_ERROR: f64 = 1e-13;
/// The error of a position or a normal, relative to the mesh or the cell. Mesh generators round to about this.
const GEOMETRIC_ERROR: f64 = 1e-9;

/// A fact with the points at which it is tested.
pub(super) struct Premise {
    fact: &'static Integrand<Fact>,
    integral: Integral,
}

impl Premise {
    /// The facts of a scheme, if they hold.
    pub fn all(of: &Discretisation, data: &Data) -> Result<Vec<Premise>> {
        let checked = |fact| {
            let premise = Premise { fact, integral: Integral::new(of, data, fact, 0)? };
            premise.check(of, data).map(|()| premise)
        };
        of.form.facts.iter().map(checked).collect()
    }

    pub fn check(&self, of: &Discretisation, data: &Data) -> Result<()> {
        let varies = !self.fact.geometry.is_empty() || !self.fact.data.is_empty();
        let mut tested = false;
        self.integral.visit_all(of, |visit| match !std::mem::replace(&mut tested, true) || varies {
            true => self.check_batch(of, data, visit, varies),
            false => Ok(()),
        })
    }

    fn check_batch(&self, of: &Discretisation, data: &Data, visit: &Visit, varies: bool) -> Result<()> {
        let Fact { text, relation, sides: kernel } = self.fact.kernels;
        let sides = self.sides(visit, &data.constants, visit.geometry.quantities, visit.data);
        let errors = self.errors(of, data, visit, &sides);
        for (k, (pair, error)) in sides.as_chunks::<2>().0.iter().zip(errors).enumerate() {
            for lane in 0..visit.batch.count {
                let (left, right) = (pair[0].0[lane], pair[1].0[lane]);
                let error = error.0[lane] + CONSTANT_ERROR * left.abs().min(right.abs());
                let holds = match relation {
                    Relation::Equal => (left - right).abs() <= error,
                    Relation::Greater => left - right > error,
                    Relation::GreaterOrEqual => left - right >= -error,
                };
                if !holds {
                    let place = match varies {
                        true => {
                            let position = visit.position(&of.space, 2 * k / kernel.results, lane);
                            format!(" {}, at {position}", region::describe(self.fact.region))
                        }
                        false => String::new(),
                    };
                    return Err(Error::Invalid(format!(
                        "`{}` declares `{text}` in `strong`, and its verdicts rest on that, but it is false{place}: the \
                         sides are {left:?} and {right:?}. Change the data or the mesh, or remove the statement",
                        of.form.name
                    )));
                }
            }
        }
        Ok(())
    }

    fn sides(&self, visit: &Visit, constants: &[f64], geometry: &[Lanes], data: &[Lanes]) -> Vec<Lanes> {
        let (kernel, points) = (&self.fact.kernels.sides, visit.class.points());
        let mut sides = vec![Lanes::ZERO; points * kernel.results];
        kernel.run(Level::best(), &Inputs { points, constants, geometry, data, state: &[], seed: &[] }, &mut sides);
        sides
    }

    /// How far rounding can move the difference of the sides, found by moving each input in turn by its own error.
    /// No fixed tolerance would serve both `x[1] == 0` on a mesh of microns and `n[0] == 0`.
    fn errors(&self, of: &Discretisation, data: &Data, visit: &Visit, sides: &[Lanes]) -> Vec<Lanes> {
        let (mesh, geometry) = (of.space.mesh(), visit.geometry.quantities);
        let mut errors = vec![Lanes::ZERO; sides.len() / 2];
        let mut add = |moved: Vec<Lanes>| {
            for (k, error) in errors.iter_mut().enumerate() {
                let gap = |sides: &[Lanes], lane: usize| sides[2 * k].0[lane] - sides[2 * k + 1].0[lane];
                let change = Lanes::from_fn(|lane| (gap(&moved, lane) - gap(sides, lane)).abs());
                *error += Lanes(change.0.map(|change| if change.is_finite() { change } else { 0.0 }));
            }
        };
        let shifted = |records: &[Lanes], length: usize, entry: usize, by: &dyn Fn(usize, f64) -> f64| {
            let mut records = records.to_vec();
            for lanes in records[entry..].iter_mut().step_by(length) {
                *lanes += Lanes::from_fn(|lane| by(lane, lanes.0[lane]));
            }
            records
        };
        for k in 0..data.constants.len() {
            let mut constants = data.constants.clone();
            constants[k] *= 1.0 + CONSTANT_ERROR;
            add(self.sides(visit, &constants, geometry, visit.data));
        }
        let h = Lanes::from_fn(|lane| mesh.diameter(visit.batch.cell(0, lane)));
        for (k, quantity) in self.fact.geometry.iter().enumerate() {
            let by = |lane: usize, value: f64| match *quantity {
                Geometric::Normal(_, alpha) => GEOMETRIC_ERROR / h.0[lane].powi(order(alpha) as i32),
                _ => GEOMETRIC_ERROR * value,
            };
            add(self.sides(visit, &data.constants, &shifted(geometry, self.fact.geometry.len(), k, &by), visit.data));
        }
        for (k, datum) in self.fact.data.iter().enumerate() {
            let by = |lane: usize, value: f64| match datum {
                Datum::X(_) => GEOMETRIC_ERROR * h.0[lane] + CONSTANT_ERROR * value.abs(),
                _ => CONSTANT_ERROR * value,
            };
            add(self.sides(visit, &data.constants, geometry, &shifted(visit.data, self.fact.data.len(), k, &by)));
        }
        errors
    }
}
