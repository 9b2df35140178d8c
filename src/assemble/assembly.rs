//! What an operator asks of the integrals of a scheme, whether they are over finite elements or finite differences.

use super::sites::data::Data;
use crate::space::Space;
use crate::{Error, Mesh, Result};
use dualform_runtime::Level;
use dualform_runtime::form::{Family, Form, ResidualKernels, Unknown};
use dualform_runtime::kernel::Jet;
use std::sync::Arc;

/// The integrals as functions of all coefficients, with none fixed and none eliminated.
///
/// On a distributed mesh, vectors of coefficients are summed over the ranks. Outputs and their shares are this rank's part.
pub(super) trait Assembly {
    fn form(&self) -> &'static Form;

    fn space(&self) -> &Arc<Space>;

    fn data(&self) -> &Data;

    /// Chooses the instruction set of the kernels.
    fn set_level(&mut self, level: Level);

    /// R(u, ·).
    fn residual(&self, u: &[f64], out: &mut [f64]) -> Result<()>;

    /// R'\[u\](w, ·).
    fn tangent(&self, u: &[f64], w: &[f64], out: &mut [f64]) -> Result<()>;

    /// R'\[u\](·, v).
    fn transposed(&self, u: &[f64], v: &[f64], out: &mut [f64]) -> Result<()>;

    /// By how much u keeps each inequality of `strong` at each point.
    fn margins(&self, u: &[f64]) -> Vec<f64>;

    /// J(u), for the functional at `index`.
    fn output(&self, index: usize, u: &[f64]) -> Result<f64>;

    /// The share of each cell in J(u). An interior face gives half to each side.
    fn output_shares(&self, index: usize, u: &[f64]) -> Result<Vec<f64>>;

    /// J'\[u\](·), for the functional at `index`.
    fn output_derivative(&self, index: usize, u: &[f64], out: &mut [f64]) -> Result<()>;
}

/// Whether the Jacobian depends on one of the `chosen` unknowns.
pub(super) fn jacobian_reads(form: &Form, chosen: fn(&Unknown) -> bool) -> bool {
    let unknown = |jet: &Jet| form.unknowns.get(usize::from(jet.function));
    form.residual.iter().any(|term| {
        let ResidualKernels { tangent, lifts, .. } = &term.kernels;
        let lifted = lifts.iter().filter(|_| tangent.kernel.state.iter().any(|jet| unknown(jet).is_none()));
        let jets = tangent.kernel.state.iter().chain(lifted.flat_map(|lifts| lifts.sources.kernel.state));
        jets.filter_map(unknown).any(chosen)
    })
}

/// Checks that a scheme can run on a mesh, by finite differences or by finite elements.
pub(super) fn check(form: &Form, mesh: &Mesh, by_differences: bool) -> Result<()> {
    let (Form { name, dim, .. }, refuse) = (*form, |cause| Err(Error::Invalid(cause)));
    if dim != mesh.dim() {
        return refuse(format!(
            "`{name}` is a scheme in {dim}D, but the mesh is in {0}D: give it a {dim}D mesh, or declare `#[dim({0})]`",
            mesh.dim()
        ));
    }
    if let Some(what) = form.lacks_kernels {
        return Err(Error::Unsupported(format!("`{name}` uses {what}, which can be checked but not run")));
    }
    match (form.unknowns.iter().any(|unknown| unknown.family == Family::Sbp), by_differences) {
        (true, false) => refuse(format!("`{name}` is a scheme in `Sbp`: give it its nodes with `Problem::sbp`")),
        (false, true) => refuse(format!("`{name}` has no unknown in `Sbp`: declare one there, or use `Problem::new`")),
        (false, false) if mesh.extent(0).is_some() => refuse(format!(
            "the mesh is one of structured blocks, which serve only `Sbp`: give `{name}` a mesh of cells"
        )),
        _ => super::sites::region::check_names(form, mesh),
    }
}
