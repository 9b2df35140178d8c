//! The error of an output, from its adjoint.

use super::{Equations, Problem};
use crate::output::worst_verdict;
use crate::solution::Function;
use crate::{Error, Output, Result, Scheme, Solution, Verdict};

/// An estimate of the error of an output, from [`Problem::estimate`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The output J_h of the solution.
    pub output: f64,
    /// The estimate of J - J_h, where J is the exact output.
    pub error: f64,
    /// The sum of the two.
    pub corrected: f64,
    /// The share of each cell in `error`, with its sign.
    pub indicators: Vec<f64>,
    /// The worst verdict of the output's functionals. Unless it is dual consistent, the estimate may be far off.
    pub verdict: Verdict,
}

impl<S: Scheme> Problem<S> {
    /// Estimates the error of an output.
    ///
    /// In `Sbp` it evaluates the output and the residual with the next operator on the same nodes, and weights that
    /// residual with the adjoint (Hicken and Zingg 2011, eq. 15). Order 4 has no next operator.
    pub fn estimate(&self, output: impl Output<S>, u: &Solution<S>) -> Result<Estimate> {
        let richer = self.equations.next_operator()?;
        let (values, psi) = (self.values(&output, u)?, self.adjoint(&output, u)?);
        let functionals: Vec<usize> = output.functionals().iter().map(|functional| functional.index).collect();
        let weights = functionals.into_iter().zip(output.slopes(&values)).collect::<Vec<_>>();
        let indicators = self.equations.indicators(&richer, &weights, u.function(), psi.function())?;
        let (value, error) = (self.output(&output, u)?, indicators.iter().sum());
        let verdict = worst_verdict(&output).unwrap_or(Verdict::Consistent);
        Ok(Estimate { output: value, error, corrected: value + error, indicators, verdict })
    }
}

impl Equations {
    fn next_operator(&self) -> Result<Equations> {
        let order = self.space().degree();
        if self.space().grid().is_none() {
            return Err(Error::Unsupported("only problems in `Sbp` have an estimate".into()));
        }
        let next = self.operator.at_degree(order + 1);
        next.map(Equations::from)
            .map_err(|error| error.during(&format!("the estimate needs the operator of order {}", order + 1)))
    }

    /// J_q(u) - J_s(u) - R_q(u, psi) in each block, for a sum of functionals with weights.
    fn indicators(
        &self,
        richer: &Equations,
        weights: &[(usize, f64)],
        u: &Function,
        psi: &Function,
    ) -> Result<Vec<f64>> {
        let (space, u) = (self.space(), self.state(u)?);
        let mut indicators = vec![0.0; space.mesh().num_cells()];
        for &(index, weight) in weights {
            let (fine, own) = (richer.operator.output_shares(index, u)?, self.operator.output_shares(index, u)?);
            (0..own.len()).for_each(|cell| indicators[cell] += weight * (fine[cell] - own[cell]));
        }
        let products = richer.vector(|out| richer.operator.residual(u, out))?.component_mul(&psi.coefficients);
        for (unknown, node) in
            space.kept().flat_map(|unknown| (0..space.num_elements()).map(move |node| (unknown, node)))
        {
            let share = space.functions(unknown).map_or(1.0, |_| 1.0 / space.num_elements() as f64);
            let cell = space.grid().map_or(node, |grid| grid.find(node).0);
            indicators[cell] -= share * space.blocks(unknown, node).flatten().map(|k| products[k]).sum::<f64>();
        }
        Ok(indicators)
    }
}
