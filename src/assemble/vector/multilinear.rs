//! Products with the Jacobian of a scalar equation with constant coefficients, on quads and hexes of degree one.
//!
//! The metric, the chain rule, the integrand and the measure are then one pass over the points, which stores nothing else.

use super::uniform::Direction;
use crate::assemble::kernel::access::{gather, scatter};
use crate::assemble::sites::class::Class;
use crate::assemble::sites::integral::{Call, Visit, room};
use crate::assemble::sites::region::Support;
use crate::space::Space;
use dualform_runtime::element::{Interpolation, Operator, Store, Transfer};
use dualform_runtime::kernel::{Bilinear, Inputs, Jet};
use dualform_runtime::reference::unit;
use dualform_runtime::{Lanes, Level};
use std::cell::Cell;

/// The plan for one integrand on one class of cells.
pub(crate) struct MultilinearProduct {
    unknown: usize,
    operator: Operator,
    transfer: Transfer,
    interpolation: Interpolation,
}

impl MultilinearProduct {
    /// The plan, if the integrand and the class are of that kind.
    pub fn new(
        space: &Space,
        class: &Class,
        jacobian: &Bilinear,
        constants: &[f64],
        direction: Direction,
    ) -> Option<MultilinearProduct> {
        let function = jacobian.entries.first()?.test.function;
        let (unknown, dim) = (usize::from(function), space.mesh().dim());
        let is_scalar = space.unknowns().get(unknown)?.components() == 1
            && jacobian.entries.iter().all(|entry| [entry.test.function, entry.trial.function] == [function; 2]);
        let is_constant = jacobian.is_uniform && class.quantities.is_empty();
        if !(is_scalar && is_constant && class.support == Support::Cells && class.multilinear.is_some()) {
            return None;
        }
        let mut results = vec![Lanes::ZERO; jacobian.kernel.results];
        let inputs = Inputs { points: 1, constants, geometry: &[], data: &[], state: &[], seed: &[] };
        jacobian.kernel.run(Level::best(), &inputs, &mut results);
        let mut derivatives: Vec<_> = (0..dim).map(unit).chain([[0; 3]]).collect();
        let position = |jet: Jet| derivatives.iter().position(|&alpha| alpha == jet.derivative);
        let mut matrix = [[0.0; 4]; 4];
        for entry in jacobian.entries {
            let (test, trial) = (position(entry.test)?, position(entry.trial)?);
            let (row, column) = if direction == Direction::Forward { (test, trial) } else { (trial, test) };
            matrix[row][column] += results[entry.result as usize].0[0];
        }
        let isotropic = |i: usize| std::array::from_fn(|j| if i == j && i < dim { matrix[0][0] } else { 0.0 });
        let operator = if matrix == std::array::from_fn(isotropic) {
            derivatives.pop();
            Operator::Isotropic(matrix[0][0])
        } else {
            Operator::General(matrix)
        };
        let basis = class.basis(space, unknown, 0);
        let interpolation = Interpolation::new(basis, 1, &class.rules[0], &derivatives);
        let transfer = Transfer::new(basis, 1, interpolation.nodes());
        Some(MultilinearProduct { unknown, operator, transfer, interpolation })
    }

    /// Writes the product on one batch, and returns whether it is finite.
    pub fn add(&self, call: &Call, visit: &Visit, work: &mut Vec<Lanes>, store: Store, out: &[Cell<f64>]) -> bool {
        let Self { unknown, operator, transfer, interpolation } = self;
        let multilinear = visit.class.multilinear.as_ref().expect("the plan was made for this class");
        let work = room(work, interpolation.work());
        gather(call, visit, (*unknown, 0), transfer, call.seed, work);
        interpolation.evaluate(call.level, work);
        multilinear.apply(call.level, visit.geometry.maps, operator, interpolation.tables(), work);
        interpolation.integrate(call.level, work);
        scatter(call, visit, (*unknown, 0), transfer, (work, &Lanes::ONE), store, out).is_finite()
    }
}
