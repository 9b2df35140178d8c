//! The levels of the multigrid cycles.
//!
//! A discontinuous space first gives way to the continuous one of the same degree. In the other order, no level would see
//! the continuous modes of high degree beside the penalty, and the iterations would grow with it (Fehn et al. 2020).

use super::structure::{blocks, is_first_order, kinds, separator};
use super::{Linearisation, SMALL, Shift};
use crate::assemble::{Operator, Subspace};
use crate::solve::precondition::{BlockIlu, Chebyshev, Coarse, Fill, Precondition, TwoLevel, algebraic};
use crate::solve::sparse::{diagonal, galerkin};
use crate::solve::{Direct, Free, Matrix, Orientation, Scaling, Vector, noise, norm};
use crate::space::Space;
use crate::{Error, Result};
use dualform_runtime::form::Family;
use sprs::CsMat;
use std::borrow::Borrow;
use std::sync::Arc;

/// A coarse operator that differs from the Galerkin product by a larger share is of no use.
const MISMATCH: f64 = 0.5;

/// The highest degree that every cell has in some unknown.
fn top_degree(space: &Space) -> usize {
    space.kept().map(|unknown| space.degree_for(unknown, space.degrees().lowest)).max().unwrap_or(0)
}

/// The continuous subspaces of an elliptic problem, down to degree one.
pub(super) fn continuous(space: &Space) -> Vec<Subspace> {
    let top = top_degree(space);
    let degrees = std::iter::successors(Some(top), |&p| (p > 1).then_some(p / 2));
    let is_continuous = space.kept().all(|unknown| space.unknowns()[unknown].family == Family::Cg);
    let subspaces = degrees.skip(is_continuous.into()).map(|degree| Subspace { is_continuous: true, degree });
    subspaces.filter(|_| space.is_nodal() && top > 0).collect()
}

/// The subspaces of a flow: degree one, and constants where there are no second derivatives or the mesh is large.
pub(super) fn lower(operator: &Operator) -> Vec<Subspace> {
    let space = operator.space();
    let top = top_degree(space);
    let is_broken = space.kept().all(|unknown| space.functions(unknown).is_none());
    let degrees = usize::from(!is_broken)..top.min(if is_broken && is_first_order(operator) { 1 } else { 2 });
    degrees.rev().map(|degree| Subspace { is_continuous: false, degree }).filter(|_| space.is_nodal()).collect()
}

/// The degree of the smoother on a space. The jumps that a discontinuous one is left with are well conditioned.
fn smoothing(space: &Space) -> usize {
    if space.kept().all(|unknown| space.functions(unknown).is_none()) { 1 } else { 2 }
}

/// The cycle for a definite matrix whose levels are the scheme itself in each subspace. Only the last is assembled.
///
/// It fails with [`Error::Unsupported`] if that scheme is unlike the Galerkin product.
pub(super) fn matrix_free<O: Borrow<Operator> + Send + Sync>(
    fine: &Linearisation<O>,
    diagonal: &[f64],
    subspaces: &[Subspace],
) -> Result<Box<dyn Precondition>> {
    let (space, matrix) = (fine.operator().space(), fine.free());
    let smoother = Box::new(Chebyshev::new(&matrix, diagonal, smoothing(space))?);
    let operator = fine.operator().restricted(subspaces[0])?;
    let (own, fixed) = (operator.space().clone(), operator.fixed());
    let mut state = Vector::zeros(own.num_dofs());
    if !operator.is_linear() {
        own.interpolation(space, [&[], &[]]).multiply(
            Orientation::Plain,
            fine.state.as_slice(),
            state.as_mut_slice(),
        )?;
    }
    let shift =
        fine.shift.as_ref().map(|shift| Shift { inertia: Arc::new(shift.inertia.on(&own)), fixed: fixed.clone() });
    let (level, prolongation) =
        (Linearisation { operator, state, shift }, space.interpolation(&own, [&matrix.fixed, &fixed]));
    check_likeness(&matrix, &prolongation, &level.free())?;
    let coarse = if subspaces.len() == 1 {
        let matrix = level.assemble_free()?;
        // Two algebraic cycles are nearly exact, and cost little beside a much larger space.
        let visits = if matrix.nnz() <= 4 * space.num_dofs() { 2 } else { 1 };
        Coarse { prolongation, inverse: algebraic(&matrix, &kinds(&own))?, matrix: Box::new(matrix), visits }
    } else {
        let inverse = matrix_free(&level, &level.diagonal()?, &subspaces[1..])?;
        Coarse { prolongation, inverse, matrix: Box::new(Free { whole: level, fixed }), visits: 1 }
    };
    Ok(Box::new(TwoLevel::new(smoother, coarse)))
}

fn check_likeness<M: Matrix>(fine: &dyn Matrix, prolongation: &CsMat<f64>, coarse: &Free<M>) -> Result<()> {
    let mut x = Vector::from_iterator(prolongation.cols(), noise().take(prolongation.cols()));
    coarse.clear(x.as_mut_slice());
    let (own, mut embedded) = (coarse.times(Orientation::Plain, &x)?, Vector::zeros(prolongation.rows()));
    prolongation.multiply(Orientation::Plain, x.as_slice(), embedded.as_mut_slice())?;
    let product = fine.times(Orientation::Plain, &embedded)?;
    prolongation.multiply(Orientation::Transposed, product.as_slice(), x.as_mut_slice())?;
    match norm(&(&x - own)) <= MISMATCH * norm(&x) {
        true => Ok(()),
        false => Err(Error::Unsupported("the scheme needs its interior terms for continuous functions".into())),
    }
}

/// How the levels of an assembled matrix are smoothed, and how the last is solved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Smoother {
    /// For a definite matrix, with algebraic levels after the last space.
    Chebyshev,
    /// For any matrix. The last level has exact factors if it is small.
    Ilu,
}

/// A level of an assembled matrix.
pub(super) struct Assembled<'a> {
    pub space: &'a Space,
    pub matrix: &'a CsMat<f64>,
    pub scaling: &'a Scaling,
    pub fixed: &'a [usize],
}

impl Assembled<'_> {
    pub fn ilu(&self, fill: Fill) -> Result<Box<dyn Precondition>> {
        let Assembled { space, matrix, scaling, .. } = *self;
        Ok(Box::new(BlockIlu::new(matrix, scaling, &blocks(space), fill, &|k| space.describe(k))?))
    }

    /// The cycle whose levels are Galerkin products.
    pub fn cycle(&self, operator: &Operator, subspaces: &[Subspace], by: Smoother) -> Result<Box<dyn Precondition>> {
        let Assembled { space, matrix, fixed, .. } = *self;
        let is_coarse = !std::ptr::eq(space, &**operator.space());
        if by == Smoother::Ilu && is_coarse && separator(space) <= SMALL {
            return Direct::coarsest(matrix.clone());
        }
        let Some(subspace) = subspaces.first() else {
            return if by == Smoother::Ilu { self.ilu(Fill::Pattern) } else { algebraic(matrix, &kinds(space)) };
        };
        let smoother = match by {
            Smoother::Ilu => self.ilu(Fill::Pattern)?,
            Smoother::Chebyshev => Box::new(Chebyshev::new(matrix, &diagonal(matrix), smoothing(space))?),
        };
        let own = operator.subspace(*subspace)?;
        let prolongation = space.interpolation(&own, [fixed, &[]]);
        let coarse = galerkin(matrix, &prolongation);
        let scaling = Scaling::checked(&coarse, &|k| own.describe(k))?;
        let level = Assembled { space: &own, matrix: &coarse, scaling: &scaling, fixed: &[] };
        let inverse = level.cycle(operator, &subspaces[1..], by)?;
        Ok(Box::new(TwoLevel::new(smoother, Coarse { prolongation, matrix: Box::new(coarse), inverse, visits: 1 })))
    }
}
