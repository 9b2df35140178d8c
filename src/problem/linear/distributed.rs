//! The linear solvers of a distributed problem: what PETSc is asked for in place of each of ours.

use super::structure::noise_like;
use super::{Recipe, Request};
use crate::ranks::{Method, Preconditioning};
use crate::solve::{Distributed, Iteration, Jacobian, Krylov, Parts};
use crate::{Error, Result};

/// Factors need one or two. These are for a user who has replaced them by PETSc's options.
const WITH_FACTORS: usize = 1000;

impl Recipe {
    pub(super) fn in_petsc(&self) -> Result<Preconditioning> {
        match self {
            Recipe::BlockJacobi => Ok(Preconditioning::Jacobi),
            Recipe::BlockIlu | Recipe::Robust => Ok(Preconditioning::Schwarz),
            Recipe::Elliptic { .. } => Ok(Preconditioning::Multigrid),
            Recipe::Custom(_) => Err(Error::Unsupported(
                "a distributed mesh does not allow a custom solver yet: choose one of PETSc's by its options".into(),
            )),
        }
    }
}

impl<'a> Request<'a> {
    /// PETSc iterates on the assembled matrix, and the true residual is that of the matrix-free product.
    pub(super) fn distributed(
        &self,
        krylov: Krylov,
        preconditioning: Preconditioning,
        iterations: usize,
    ) -> Result<Box<dyn Jacobian + 'a>> {
        let (fine, space) = (&self.matrix, self.matrix.operator.space());
        let petsc = self.ranks().together("assembling for PETSc", || {
            let upwind = (preconditioning != Preconditioning::Factors).then(|| fine.upwind()).flatten();
            let parts = Parts {
                matrices: [fine.assemble()].into_iter().chain(upwind).collect::<Result<_>>()?,
                fixed: &fine.operator.fixed(),
                block_size: if let [only] = space.unknowns() { only.components() } else { 1 },
                describe: &|dof| space.describe(dof),
            };
            // Schwarz's method is not symmetric.
            let is_symmetric = krylov == Krylov::Cg && preconditioning != Preconditioning::Schwarz;
            let method = Method { is_symmetric, preconditioning, restart: self.restart() };
            Distributed::new(parts, space.sharing(), self.orientation, method)
        })?;
        self.monitor.name_linear_solver(petsc.solver.name().into());
        Ok(self.iterating(fine.clone(), Iteration::Petsc(Box::new(petsc)), iterations))
    }

    /// Factors do not always notice a singular matrix, but then they cannot solve for a load with no pattern.
    pub(super) fn distributed_factors(&self) -> Result<Box<dyn Jacobian + 'a>> {
        let jacobian = self.distributed(Krylov::Gmres, Preconditioning::Factors, WITH_FACTORS)?;
        if !self.monitor.history().linear_solver.ends_with(" lu") {
            return Ok(jacobian);
        }
        let load = noise_like(&jacobian.scales().0.map(f64::recip), self.matrix.operator.space().sharing());
        match jacobian.reduce(&load, 1e-4) {
            Err(Error::NotConverged { .. }) => Err(Error::Singular(
                "the Jacobian is singular, or so nearly that its factors do not solve with it. If the equations fix an \
                 unknown only up to a constant, add a constraint with an unknown in `Real`. A run on one process says \
                 where the fault is"
                    .into(),
            )),
            outcome => outcome.map(|_| jacobian),
        }
    }
}
