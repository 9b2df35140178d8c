//! The equations that a solver sees: eliminated unknowns are gone, and fixed coefficients have rows of the identity.

use super::assembly::{self, Assembly};
use super::elimination::{Elimination, Linearised};
use super::essential::Essentials;
use super::mass;
use super::sbp::Differences;
use super::sites::data::Data;
use super::system::System;
use crate::data::{Member, Sampler};
use crate::space::{Degrees, Space, Storage};
use crate::{Mesh, Result, Sbp};
use dualform_runtime::Level;
use dualform_runtime::form::Form;
use sprs::CsMat;
use std::borrow::Cow;
use std::sync::Arc;

/// The discrete operator of a scheme. Its vectors have one entry for each degree of freedom, unless they are said to be
/// *complete*: then the eliminated coefficients follow.
///
/// On a distributed mesh all vectors are consistent, and a matrix is this rank's part of a sum.
pub(crate) struct Operator {
    pub(super) method: Method,
    pub(super) essentials: Essentials,
}

pub(super) enum Method {
    Elements(Box<System>, Option<Box<Elimination>>),
    Differences(Box<Differences>),
}

impl Operator {
    /// Checks that the scheme, its data and the mesh fit together, and sets up the residual.
    pub fn new(
        form: &'static Form,
        members: Vec<Member>,
        mesh: &Mesh,
        degrees: impl Into<Degrees>,
    ) -> Result<Operator> {
        let degrees = degrees.into();
        mesh.ranks().together("setting up a problem", || {
            assembly::check(form, mesh, false)?;
            let system = Box::new(System::new(form, members, mesh, degrees)?);
            let (essentials, elimination) = (Essentials::new(&system.of, &system.data)?, Elimination::new(&system)?);
            Ok(Operator { method: Method::Elements(system, elimination.map(Box::new)), essentials })
        })
    }

    /// The same for a scheme in `Sbp`.
    pub fn sbp(form: &'static Form, members: Vec<Member>, mesh: &Mesh, options: &Sbp) -> Result<Operator> {
        mesh.ranks().together("setting up a problem", || {
            assembly::check(form, mesh, true)?;
            let method = Method::Differences(Box::new(Differences::new(form, members, mesh, options)?));
            Ok(Operator { method, essentials: Essentials::default() })
        })
    }

    /// Takes new values of the members, and samples those that changed. After an error nothing has changed.
    pub fn update(&mut self, members: Vec<Member>) -> Result<()> {
        let (system, elimination) = match &mut self.method {
            Method::Elements(system, elimination) => (system, elimination),
            Method::Differences(differences) => return differences.update(members),
        };
        let data;
        (self.essentials, data) = system.space().ranks().together("`Problem::update`", || {
            let data = system.bind(members)?;
            Ok((self.essentials.resampled(&system.of, &system.data, &data)?, data))
        })?;
        system.update(data);
        elimination.iter_mut().for_each(|elimination| elimination.forget());
        Ok(())
    }

    pub(super) fn system(&self) -> &dyn Assembly {
        match &self.method {
            Method::Elements(system, _) => &**system,
            Method::Differences(differences) => &**differences,
        }
    }

    pub(super) fn elements(&self) -> Option<&System> {
        if let Method::Elements(system, _) = &self.method { Some(system) } else { None }
    }

    fn elimination(&self) -> Option<(&System, &Elimination)> {
        if let Method::Elements(system, Some(elimination)) = &self.method { Some((system, elimination)) } else { None }
    }

    pub fn data(&self) -> &Data {
        self.system().data()
    }

    pub(super) fn members(&self) -> Vec<Member> {
        self.system().data().members.clone()
    }

    pub fn form(&self) -> &'static Form {
        self.system().form()
    }

    pub fn has_elimination(&self) -> bool {
        self.elimination().is_some()
    }

    /// The coefficients that `essential` blocks fix, ascending.
    pub fn fixed(&self) -> Vec<usize> {
        self.essentials.rows().collect()
    }

    /// The same, each with its value.
    pub fn fixed_values(&self) -> &[(usize, f64)] {
        &self.essentials.fixed
    }

    /// Chooses the instruction set of the kernels.
    pub fn set_level(&mut self, level: Level) {
        match &mut self.method {
            Method::Elements(system, _) => system.set_level(level),
            Method::Differences(differences) => differences.set_level(level),
        }
    }

    pub fn space(&self) -> &Arc<Space> {
        self.system().space()
    }

    /// Whether the Jacobian is the same at every state.
    pub fn is_linear(&self) -> bool {
        !assembly::jacobian_reads(self.form(), |_| true)
    }

    /// The complete vector that is nearest in L2 to `datum` in one unknown, and zero in the others.
    pub fn project(&self, unknown: usize, datum: &Sampler) -> Result<Vec<f64>> {
        if let Some(grid) = self.space().grid() {
            return self.space().project_nodes(grid, unknown, datum);
        }
        let nodal = self.space().project_cells(unknown, datum)?;
        if let Some(system) = self.elements().filter(|_| self.space().functions(unknown).is_some()) {
            return Ok(mass::fit(&system.of, &system.data, unknown, &nodal)?.data.into());
        }
        let mut coefficients = vec![0.0; self.space().num_coefficients()];
        self.space().reduce(Storage::Nodal, &nodal, &mut coefficients);
        Ok(coefficients)
    }

    /// The eliminated coefficients that belong to a state.
    pub fn eliminated(&self, u: &[f64]) -> Result<Vec<f64>> {
        self.completed(u, |state| Ok(state[u.len()..].to_vec()))
    }

    /// R(u, ·).
    pub fn residual(&self, u: &[f64], out: &mut [f64]) -> Result<()> {
        self.completed(u, |state| self.truncated(out, |out| self.system().residual(state, out)))?;
        self.essentials.fixed.iter().for_each(|&(k, value)| out[k] = u[k] - value);
        Ok(())
    }

    /// R'\[u\](w, ·).
    pub fn tangent(&self, u: &[f64], w: &[f64], out: &mut [f64]) -> Result<()> {
        self.linearised(u, |state, local| {
            let w = local.map_or(Cow::Borrowed(w), |local| product(&local.extension, w).into());
            self.truncated(out, |out| self.system().tangent(state, &w, out))
        })?;
        self.essentials.rows().for_each(|k| out[k] = w[k]);
        Ok(())
    }

    /// R'\[u\](·, v).
    pub fn transposed(&self, u: &[f64], v: &[f64], out: &mut [f64]) -> Result<()> {
        self.linearised(u, |state, local| match local {
            None => self.system().transposed(state, &self.test_function(v), out),
            Some(local) => {
                let complete = self.complete_transposed(state, v)?;
                out.copy_from_slice(&transposed_product(&local.extension, &complete));
                Ok(())
            }
        })?;
        self.essentials.rows().for_each(|k| out[k] += v[k]);
        Ok(())
    }

    /// R'\[u\], with a row for each test function. Its pattern is the same at every state.
    pub fn jacobian(&self, u: &[f64]) -> Result<CsMat<f64>> {
        let mut matrix = match &self.method {
            Method::Elements(system, None) => system.all_rows().pattern.zeros(self.space())?,
            _ => CsMat::zero((0, 0)),
        };
        self.refill_jacobian(u, &mut matrix).map(|()| matrix)
    }

    /// As [`Self::jacobian`], into a matrix that came from it.
    pub fn refill_jacobian(&self, u: &[f64], matrix: &mut CsMat<f64>) -> Result<()> {
        let system = match &self.method {
            Method::Elements(system, _) => system,
            Method::Differences(differences) => return differences.jacobian(u).map(|new| *matrix = new),
        };
        let rows = system.all_rows();
        self.linearised(u, |state, local| {
            let Some(local) = local else { return system.jacobian(rows, state, matrix) };
            let mut whole = rows.pattern.zeros(self.space())?;
            system.jacobian(rows, state, &mut whole)?;
            *matrix = &whole.slice_outer(0..u.len()) * &local.extension;
            Ok(())
        })?;
        self.essentials.constrain(matrix);
        Ok(())
    }

    /// The Jacobian without the couplings between cells, if all unknowns are discontinuous and none is eliminated.
    pub fn cell_jacobian(&self, u: &[f64]) -> Option<Result<CsMat<f64>>> {
        self.elements().filter(|_| self.space().is_broken() && !self.has_elimination()).map(|system| {
            let part = system.part(&|entry| entry.test.side == entry.trial.side);
            let mut matrix = part.pattern.zeros(self.space())?;
            system.jacobian(&part, u, &mut matrix).map(|()| matrix)
        })
    }

    /// For finite differences, an upwind matrix of first order that is near the Jacobian on smooth functions.
    pub fn upwind_jacobian(&self, u: &[f64]) -> Option<Result<CsMat<f64>>> {
        if let Method::Differences(differences) = &self.method { Some(differences.upwind_jacobian(u)) } else { None }
    }

    /// This rank's part of the diagonal of the Jacobian before any row is fixed, if that can be had without the matrix.
    pub fn diagonal(&self, u: &[f64]) -> Option<Result<Vec<f64>>> {
        self.elements().filter(|_| self.space().is_nodal() && !self.has_elimination()).map(|system| system.diagonal(u))
    }

    /// By how much a state keeps each inequality of `strong` at each point.
    pub fn margins(&self, u: &[f64]) -> Vec<f64> {
        match self.form().inequalities {
            [] => Vec::new(),
            _ => self.completed(u, |state| Ok(self.system().margins(state))).unwrap_or_default(),
        }
    }

    /// J(u), for the functional at `index`.
    pub fn output(&self, index: usize, u: &[f64]) -> Result<f64> {
        self.completed(u, |state| Ok(self.space().ranks().sum(self.system().output(index, state)?)))
    }

    /// This rank's part of the share of each cell in that.
    pub fn output_shares(&self, index: usize, u: &[f64]) -> Result<Vec<f64>> {
        self.completed(u, |state| self.system().output_shares(index, state))
    }

    /// The complete vector of the partial derivatives of the functional at `index`.
    pub fn output_partials(&self, index: usize, u: &[f64]) -> Result<Vec<f64>> {
        let mut partials = vec![0.0; self.space().num_coefficients()];
        self.completed(u, |state| self.system().output_derivative(index, state, &mut partials)).map(|()| partials)
    }

    /// The derivative with respect to the degrees of freedom, from complete partial derivatives.
    pub fn total_derivative(&self, u: &[f64], partials: &[f64]) -> Result<Vec<f64>> {
        self.linearised(u, |_, local| {
            Ok(local.map_or(partials.to_vec(), |l| transposed_product(&l.extension, partials)))
        })
    }

    /// The complete adjoint, from the solution of the transposed system and the output's partial derivatives.
    ///
    /// At a fixed coefficient that solution holds a multiplier. The adjoint is a test function, and is zero there.
    pub fn adjoint(&self, u: &[f64], solution: &[f64], partials: &[f64]) -> Result<Vec<f64>> {
        let mut adjoint = self.test_function(solution).into_owned();
        self.linearised(u, |state, local| {
            if let Some(local) = local {
                let mut excess = self.complete_transposed(state, solution)?;
                excess.iter_mut().zip(partials).for_each(|(excess, partial)| *excess -= partial);
                adjoint[u.len()..].copy_from_slice(&transposed_product(&local.inverse, &excess)[u.len()..]);
            }
            Ok(adjoint)
        })
    }

    /// The complete vector that is `v`, but zero at the fixed coefficients and in the eliminated ones.
    fn test_function<'a>(&self, v: &'a [f64]) -> Cow<'a, [f64]> {
        let mut v = Cow::Borrowed(v);
        self.essentials.rows().for_each(|k| v.to_mut()[k] = 0.0);
        if self.has_elimination() {
            v.to_mut().resize(self.space().num_coefficients(), 0.0);
        }
        v
    }

    fn complete_transposed(&self, state: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        let mut complete = vec![0.0; state.len()];
        self.system().transposed(state, &self.test_function(v), &mut complete).map(|()| complete)
    }

    /// Calls `read` with the complete state.
    pub(super) fn completed<T>(&self, u: &[f64], read: impl FnOnce(&[f64]) -> Result<T>) -> Result<T> {
        match self.elimination() {
            None => read(u),
            Some((system, elimination)) => read(&elimination.complete(system, u)?.coefficients),
        }
    }

    /// Calls `read` with the complete state, and with the local problems linearised there if there are any.
    fn linearised<T>(&self, u: &[f64], read: impl FnOnce(&[f64], Option<&Linearised>) -> Result<T>) -> Result<T> {
        let Some((system, elimination)) = self.elimination() else { return read(u, None) };
        let state = elimination.complete(system, u)?;
        read(&state.coefficients, Some(elimination.linearise(system, &state)?))
    }

    /// Sets `out` to the start of the complete vector that `write` gives.
    fn truncated(&self, out: &mut [f64], write: impl FnOnce(&mut [f64]) -> Result<()>) -> Result<()> {
        if !self.has_elimination() {
            return write(out);
        }
        let mut complete = vec![0.0; self.space().num_coefficients()];
        write(&mut complete).map(|()| out.copy_from_slice(&complete[..out.len()]))
    }
}

fn product(matrix: &CsMat<f64>, x: &[f64]) -> Vec<f64> {
    let mut y = vec![0.0; matrix.rows()];
    sprs::prod::mul_acc_mat_vec_csr(matrix.view(), x, &mut y);
    y
}

fn transposed_product(matrix: &CsMat<f64>, x: &[f64]) -> Vec<f64> {
    let mut y = vec![0.0; matrix.cols()];
    sprs::prod::mul_acc_mat_vec_csc(matrix.transpose_view(), x, &mut y);
    y
}
