//! The residual tested with one whole function, before any row is fixed: reactions, indicators and gradients.

use super::operator::Method;
use super::{Operator, Sensitivities, Wanted};
use crate::space::Storage;
use crate::{Error, Result};

/// A state has an entry for each degree of freedom, and a test function is a complete vector.
impl Operator {
    /// R(u, v).
    pub fn tested(&self, u: &[f64], v: &[f64]) -> Result<f64> {
        let mut residual = vec![0.0; v.len()];
        self.completed(u, |state| self.system().residual(state, &mut residual))?;
        Ok(self.space().sharing().total(0..v.len(), |run| run.map(|k| residual[k] * v[k]).sum()))
    }

    /// The complete vector of its partial derivatives with respect to u.
    pub fn tested_partials(&self, u: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        let mut partials = vec![0.0; v.len()];
        self.completed(u, |state| self.system().transposed(state, v, &mut partials)).map(|()| partials)
    }

    /// This rank's part of the share of each finite element in R(u, v).
    pub fn residual_shares(&self, u: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        self.elements().map_or(Ok(Vec::new()), |system| self.completed(u, |state| system.residual_shares(state, v)))
    }

    /// The derivatives of a sum of functionals, with its adjoint and the weights of its equations.
    pub fn sensitivities(
        &self,
        u: &[f64],
        functionals: &[(usize, f64)],
        (psi, weights): (&[f64], &[f64]),
        wanted: Wanted,
    ) -> Result<Sensitivities> {
        let parts = self.completed(u, |state| match &self.method {
            Method::Elements(system, _) => {
                system.sensitivities([state, psi], functionals, (&self.essentials, weights), wanted)
            }
            Method::Differences(differences) => differences.sensitivities([state, psi], functionals),
        });
        Ok(parts?.summed(self.space().mesh(), self.data()))
    }

    /// The function that is one in a component of an unknown on a boundary. It has only fixed coefficients.
    pub fn indicator(&self, unknown: usize, component: usize, boundary: &str) -> Result<Vec<f64>> {
        let (space, mesh) = (self.space(), self.space().mesh());
        let (name, components) = (space.unknowns()[unknown].name, space.unknowns()[unknown].components());
        let refuse = |cause: String| Err(Error::Invalid(format!("`{name}` has no reaction on `{boundary}`: {cause}")));
        let is_free = || refuse("no `essential` block fixes it on all of that. Write the flux as a functional".into());
        if component >= components {
            return refuse(format!("it has {components} components, which count from 0"));
        } else if self.form().essential.is_empty() {
            return is_free();
        }
        let (mut nodal, mut indicator) = (vec![0.0; space.num_nodal()], vec![0.0; space.num_coefficients()]);
        for side in mesh.faces_called(boundary)?.iter().map(|&face| mesh.faces()[face as usize].plus) {
            let (basis, first) = (space.basis(unknown, side.cell as usize), space.starts(unknown)[side.cell as usize]);
            let nodes = &basis.permutation(side.symmetry)[..basis.face_size()];
            nodes.iter().for_each(|&node| nodal[first + node as usize * components + component] = 1.0);
        }
        space.reduce(Storage::Nodal, &nodal, &mut indicator);
        space.sharing().sum(&mut indicator);
        indicator.iter_mut().for_each(|weight| *weight = f64::from(*weight != 0.0));
        let fixed: f64 = self.fixed_values().iter().map(|&(k, _)| indicator[k]).sum();
        if fixed < indicator.iter().sum() { is_free() } else { Ok(indicator) }
    }
}
