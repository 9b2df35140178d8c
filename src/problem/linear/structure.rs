//! What the choice of a solver rests on: the size of a problem, and the derivatives and couplings of its Jacobian.

use super::Linearisation;
use crate::Result;
use crate::assemble::Operator;
use crate::ranks::Sharing;
use crate::solve::precondition::Blocks;
use crate::solve::{Matrix, Orientation, Vector, noise};
use crate::space::Space;
use dualform_runtime::form::{Family, Region};
use dualform_runtime::kernel::Entry;
use dualform_runtime::reference::order;

/// Differences without dissipation hardly see the shortest waves, and the subspaces of cells of several degrees have only the
/// lowest. Up to this separator, factors beat iterations there.
pub(super) const STUBBORN: f64 = 2500.0;

/// The highest orders that the cell terms take of an unknown and of its own test function together.
pub(super) fn own_order(operator: &Operator, unknown: usize) -> Option<usize> {
    let cells = operator.form().residual.iter().filter(|term| matches!(term.region, Region::Cells(_)));
    let is_own = |entry: &&Entry| [entry.test, entry.trial].iter().all(|jet| usize::from(jet.function) == unknown);
    let entries = cells.flat_map(|term| term.kernels.jacobian.entries).filter(is_own);
    entries.map(|entry| order(entry.test.derivative).min(order(entry.trial.derivative))).max()
}

/// Whether the equations hold no second derivative, directly or through an eliminated unknown.
pub(crate) fn is_first_order(operator: &Operator) -> bool {
    let unknowns = operator.space().unknowns();
    (0..unknowns.len()).all(|k| !unknowns[k].eliminated && own_order(operator, k).is_none_or(|order| order == 0))
}

/// Whether each equation is of second order in its own unknown, as far as the form shows.
pub(super) fn is_second_order(operator: &Operator) -> bool {
    operator.has_elimination() || operator.space().kept().all(|unknown| own_order(operator, unknown) == Some(1))
}

/// Whether iterative solvers can be expected to fail: a constraint has no diagonal, and a plate is too ill-conditioned.
pub(super) fn needs_factors(linearisation: &Linearisation<&Operator>) -> bool {
    let (operator, space) = (linearisation.operator, linearisation.operator.space());
    let is_undamped = space.grid().is_some_and(|grid| grid.options.dissipation == 0.0);
    if (is_undamped || (!space.degrees().is_uniform() && !is_first_order(operator))) && separator(space) <= STUBBORN {
        return true;
    }
    space.kept().any(|unknown| {
        let has_mass = linearisation.shift.as_ref().is_some_and(|shift| shift.inertia.has(unknown));
        let is_constraint = !has_mass && !operator.has_elimination();
        let is_special = matches!(space.unknowns()[unknown].family, Family::Real | Family::Bubble);
        is_special || own_order(operator, unknown).map_or(is_constraint, |order| order > 1)
    })
}

/// About the number of unknowns on a cut through the mesh. The time of a factorisation grows as its cube.
pub(super) fn separator(space: &Space) -> f64 {
    let (dim, cells) = (space.mesh().dim() as f64, space.mesh().total_cells() as f64);
    let on_cut = |unknown: usize| {
        let (count, components) = (space.total(unknown) as f64, space.unknowns()[unknown].components());
        if let Some(grid) = space.grid() {
            // A cut is as many nodes wide as the stencil reaches.
            return count / (count / components as f64).powf(1.0 / dim) * (grid.options.order + 1) as f64;
        }
        let sites = if space.unknowns()[unknown].family == Family::Cg { count / components as f64 } else { cells };
        count / sites.powf(1.0 / dim)
    };
    space.kept().map(on_cut).sum()
}

/// The size of the skew part of a matrix beside the whole, in the scaling of its diagonal.
pub(super) fn skewness(matrix: &dyn Matrix, sharing: &Sharing, diagonal: &[f64]) -> Result<f64> {
    let scales = Vector::from_column_slice(diagonal).map(|d| if d == 0.0 { 0.0 } else { d.abs().sqrt().recip() });
    let (x, norm) = (noise_like(&scales, sharing), |vector: Vector| sharing.norm(&vector.component_mul(&scales)));
    let (plain, transposed) = (matrix.times(Orientation::Plain, &x)?, matrix.times(Orientation::Transposed, &x)?);
    Ok(norm(&plain - transposed) / norm(plain).max(f64::MIN_POSITIVE))
}

/// A consistent vector with no pattern, whose entries have about these sizes.
pub(super) fn noise_like(sizes: &Vector, sharing: &Sharing) -> Vector {
    let draws = noise().skip(sharing.ranks.rank());
    let mut x = Vector::from_iterator(sizes.len(), draws.zip(sizes).map(|(t, size)| t * size));
    sharing.spread(x.as_mut_slice());
    x
}

/// The discontinuous unknowns of each element, and then the components of each other function.
pub(super) fn blocks(space: &Space) -> Blocks {
    let (broken, shared): (Vec<usize>, Vec<usize>) = space.kept().partition(|&k| space.functions(k).is_none());
    let cell = |cell| broken.iter().flat_map(|&unknown| space.whole_block(unknown, cell)).collect::<Vec<_>>();
    let functions = shared.iter().flat_map(|&unknown| {
        let components = space.unknowns()[unknown].components();
        space.coefficients(unknown).step_by(components).map(move |first| (first..first + components).collect())
    });
    Blocks::new((0..space.num_elements()).map(cell).chain(functions))
}

/// For each degree of freedom, a number that stands for its unknown and its component.
pub(super) fn kinds(space: &Space) -> Vec<u32> {
    let (mut kinds, mut first) = (Vec::with_capacity(space.num_dofs()), 0);
    for unknown in space.kept() {
        let components = space.unknowns()[unknown].components() as u32;
        kinds.extend((first..first + components).cycle().take(space.coefficients(unknown).len()));
        first += components;
    }
    kinds
}
