//! The error of an output, from its adjoint (Becker and Rannacher 2001).
//!
//! With + for the scheme in a richer space, J - J_h is about J₊(w) - R₊(w, psi₊) - J_h(u). There w is one step of Newton's
//! method from u, which leaves a remainder of the fourth order in the error of u.

use super::goal::Goal;
use super::options::Settings;
use super::{Equations, Problem};
use crate::solution::Function;
use crate::solve::{Stop, Strategy, Vector};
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
    /// The share of each cell in `error`, with its sign. After [`Adapt::by_bounds`](crate::Adapt::by_bounds), in the gap.
    /// On a distributed mesh, of each cell of this rank, and zero for its ghosts.
    pub indicators: Vec<f64>,
    /// The worst verdict of the output's functionals.
    pub verdict: Verdict,
}

impl Estimate {
    /// Whether the compiler has flagged the output. Its adjoint is then rough, and the estimate may be far off.
    pub fn is_flagged(&self) -> bool {
        !matches!(self.verdict, Verdict::Consistent | Verdict::Asymptotic | Verdict::Unchecked)
    }
}

impl std::fmt::Display for Estimate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} with an estimated error of {:.2e}, which gives {}", self.output, self.error, self.corrected)?;
        match self.is_flagged() {
            true => write!(f, " (the verdict on the output is {:?}, so the estimate may be far off)", self.verdict),
            false => Ok(()),
        }
    }
}

impl<S: Scheme> Problem<S> {
    /// Estimates the error of an output, by the residual in a richer space weighted with the adjoint there.
    ///
    /// That space has one degree more, and the cost is one step of Newton's method and one adjoint in it. Where the solution
    /// is singular, one degree removes only a part of the error, and the estimate is too small.
    ///
    /// In `Sbp` it is the next operator on the same nodes, with the problem's own adjoint (Hicken and Zingg 2011, eq. 15).
    /// Order 4 has no next operator.
    pub fn estimate(&self, output: impl Output<S>, u: &Solution<S>) -> Result<Estimate> {
        Ok(self.equations.estimate(&Goal::of(&output), u.function(), false)?.0)
    }
}

impl Equations {
    /// The estimate, with the best solution and adjoint that it had.
    pub(crate) fn estimate(&self, goal: &Goal, u: &Function, is_quiet: bool) -> Result<(Estimate, [Function; 2])> {
        self.together("`Problem::estimate`", || self.estimated(goal, u, is_quiet))
    }

    fn estimated(&self, goal: &Goal, u: &Function, is_quiet: bool) -> Result<(Estimate, [Function; 2])> {
        let (output, is_sbp) = (goal.value(self, self.state(u)?)?, self.space().grid().is_some());
        let (noun, degree) = (if is_sbp { "the operator of order" } else { "degree" }, self.space().degree() + 1);
        let during = |error: Error| error.during(&format!("the estimate needs {noun} {degree}"));
        let richer = Equations::from(self.operator.enriched().map_err(during)?);
        let settings = Settings { linear_solver: self.solvers.last_choice(), is_quiet, ..Settings::default() };
        let (error, mut indicators, best) = if is_sbp {
            self.by_next_operator(&richer, goal, (u, output), &settings)?
        } else {
            self.by_next_degree(&richer, goal, (u, output), &settings).map_err(during)?
        };
        let mesh = self.space().mesh();
        mesh.cell_sharing().collect(&mut indicators, 1);
        // What is of higher order has no place of its own.
        let total = |of: fn(&f64) -> f64| mesh.ranks().sum(indicators.iter().map(of).sum());
        let (rest, size) = (error - total(|&share| share), total(|share| share.abs()));
        for (cell, _) in mesh.owned_cells() {
            let share = indicators[cell].abs();
            indicators[cell] += if size > 0.0 { rest * share / size } else { rest / mesh.total_cells() as f64 };
        }
        Ok((Estimate { output, error, corrected: output + error, indicators, verdict: goal.verdict }, best))
    }

    fn by_next_operator(
        &self,
        richer: &Equations,
        goal: &Goal,
        (u, output): (&Function, f64),
        settings: &Settings,
    ) -> Result<(f64, Vec<f64>, [Function; 2])> {
        let (dual, state) = (self.dual(goal, u, Some((None, settings)))?, u.coefficients.as_slice());
        let weighted = richer.residual(state)?.component_mul(&dual.weights);
        let sum = self.space().sharing().total(0..state.len(), |run| weighted.as_slice()[run].iter().sum());
        let error = goal.value(richer, state)? - output - sum;
        let shares = self.output_change(richer, &dual.goal.functionals, [state; 2])? - richer.by_cell(&weighted);
        Ok((error, shares.data.into(), [u.clone(), dual.adjoint]))
    }

    fn by_next_degree(
        &self,
        richer: &Equations,
        goal: &Goal,
        (u, output): (&Function, f64),
        settings: &Settings,
    ) -> Result<(f64, Vec<f64>, [Function; 2])> {
        let one_step = Stop { tolerance: 0.0, max_steps: Some(1) };
        let step = Settings { stop: one_step, strategy: Strategy::Newton, ..settings.clone() };
        let (start, state) = (richer.transfer(u)?, u.coefficients.as_slice());
        let better = match richer.solve(Some(&start), &step) {
            Err(Error::NotConverged { coefficients, residuals, .. }) if residuals.len() > 1 => {
                richer.function(coefficients.into())
            }
            other => other,
        }?;
        let (dual, start) = (richer.dual(goal, &better, Some((None, settings)))?, start.coefficients.as_slice());
        let residual = richer.residual(better.coefficients.as_slice())?;
        let weighted = richer.space().sharing().dot(residual.as_slice(), dual.weights.as_slice());
        let error = goal.value(richer, better.coefficients.as_slice())? - weighted - output;

        // The part of the adjoint that this space holds sees only how the two schemes differ, in penalties, rules and maps.
        // That part is weighted site by site, where its large terms cancel, and the rest equation by equation.
        let (own, mut held) = (goal.linearised(self, state)?, self.transfer(&dual.adjoint)?);
        self.operator.fixed().into_iter().for_each(|k| held.coefficients[k] = -own.tested[k]);
        let raised = richer.transfer(&held)?;
        let mut rest = &dual.adjoint.coefficients - &raised.coefficients;
        richer.operator.fixed().into_iter().for_each(|k| rest[k] = dual.weights[k]);
        let shares = self.output_change(richer, &own.functionals, [start, state])?
            - richer.by_cell(&richer.residual(start)?.component_mul(&rest))
            - Vector::from(richer.operator.residual_shares(start, &raised.complete())?)
            + Vector::from(self.operator.residual_shares(state, &held.complete())?);
        Ok((error, shares.data.into(), [better, dual.adjoint]))
    }

    /// The share of each cell in what some functionals gain from the richer scheme, with a state in that and in this.
    fn output_change(
        &self,
        richer: &Equations,
        functionals: &[(usize, f64)],
        [rich, own]: [&[f64]; 2],
    ) -> Result<Vector> {
        functionals.iter().try_fold(Vector::zeros(self.space().mesh().num_cells()), |sum, &(index, slope)| {
            let (rich, own) = (richer.operator.output_shares(index, rich)?, self.operator.output_shares(index, own)?);
            Ok(sum + (Vector::from(rich) - Vector::from(own)) * slope)
        })
    }

    /// Shares the number of each degree of freedom equally among the cells that it lives on.
    fn by_cell(&self, values: &Vector) -> Vector {
        let space = self.space();
        let own = |element: usize| space.kept().flat_map(move |unknown| space.blocks(unknown, element).flatten());
        let (mut counts, mut shares) = (vec![0.0; values.len()], Vector::zeros(space.mesh().num_cells()));
        space.owned_elements().flat_map(own).for_each(|k| counts[k] += 1.0);
        space.sharing().sum(&mut counts);
        for element in space.owned_elements() {
            shares[space.grid().map_or(element, |grid| grid.find(element).0)] +=
                own(element).map(|k| values[k] / counts[k]).sum::<f64>();
        }
        shares
    }
}
