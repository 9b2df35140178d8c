//! The preconditioners, made from a linearisation, and whether one still serves another.

use super::choice::Custom;
use super::levels::{self, Assembled, Smoother};
use super::structure::{is_second_order, noise_like, skewness};
use super::{Linearisation, Preconditioner};
use crate::assemble::Operator;
use crate::solve::precondition::Fill;
use crate::solve::{Matrix, Orientation, Preconditioned, Scaling, Vector};
use crate::{Error, Result};
use std::sync::Arc;

/// A smaller skew part is rounding.
const SYMMETRIC: f64 = 1e-11;
/// Up to this skew part a matrix is smoothed as a symmetric one.
const NEARLY_SYMMETRIC: f64 = 0.25;
/// A preconditioner serves another matrix if no scaled row of a random product changes by more.
const NEAR: f64 = 0.01;

type Fine<'a> = Linearisation<&'a Operator>;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Recipe {
    BlockJacobi,
    BlockIlu,
    /// Multigrid with polynomial smoothers, and with a matrix on each level if that is asked for.
    Elliptic {
        is_assembled: bool,
    },
    /// Multigrid with incomplete factors as smoothers.
    Robust,
    Custom(Custom),
}

/// A preconditioner with what it was made from.
pub(super) struct Prepared {
    pub recipe: Recipe,
    pub preconditioned: Arc<Preconditioned>,
    /// The product of the matrix with noise.
    fingerprint: Vector,
}

/// What a few products show of a matrix of second order.
pub(super) struct Symmetry {
    diagonal: Vec<f64>,
    skewness: f64,
}

impl Symmetry {
    pub fn of(fine: &Fine) -> Result<Symmetry> {
        let diagonal = fine.diagonal()?;
        Ok(Symmetry { skewness: skewness(&fine.free(), fine.operator.space().sharing(), &diagonal)?, diagonal })
    }

    pub fn is_exact(&self) -> bool {
        self.skewness <= SYMMETRIC
    }

    /// Whether the matrix is near enough to a symmetric one, and has no zero on its diagonal but the fixed ones.
    pub fn is_elliptic(&self, operator: &Operator) -> bool {
        let zeros = self.diagonal.iter().filter(|&&d| d == 0.0).count();
        self.skewness <= NEARLY_SYMMETRIC
            && operator.space().ranks().all(zeros == operator.fixed().len())
            && is_second_order(operator)
    }
}

impl Recipe {
    pub fn of(
        choice: &Preconditioner,
        is_assembled: bool,
        is_elliptic: impl FnOnce() -> Result<bool>,
    ) -> Result<Recipe> {
        Ok(match choice {
            Preconditioner::BlockJacobi => Recipe::BlockJacobi,
            Preconditioner::BlockIlu => Recipe::BlockIlu,
            Preconditioner::Multilevel if is_elliptic()? => Recipe::Elliptic { is_assembled },
            Preconditioner::Multilevel => Recipe::Robust,
            Preconditioner::Custom(custom) => Recipe::Custom(custom.clone()),
        })
    }

    pub fn name(&self) -> &'static str {
        match self {
            Recipe::BlockJacobi => "block Jacobi",
            Recipe::BlockIlu => "block ILU",
            Recipe::Elliptic { .. } => "multigrid",
            Recipe::Robust => "multigrid on block ILU",
            Recipe::Custom(_) => "a custom preconditioner",
        }
    }

    /// Makes the preconditioner. The symmetry is needed, and so known, for [`Recipe::Elliptic`].
    pub fn prepare(self, fine: &Fine, symmetry: Option<&Symmetry>) -> Result<Prepared> {
        let preconditioned = match (&self, symmetry) {
            (Recipe::Elliptic { is_assembled: false }, Some(symmetry)) => matrix_free(fine, &symmetry.diagonal)?,
            _ => None,
        };
        let preconditioned = preconditioned.map_or_else(|| self.assembled(fine, symmetry), Ok)?;
        let fingerprint = fingerprint(fine, &preconditioned.scaling)?;
        Ok(Prepared { recipe: self, preconditioned: Arc::new(preconditioned), fingerprint })
    }

    fn assembled(&self, fine: &Fine, symmetry: Option<&Symmetry>) -> Result<Preconditioned> {
        let (operator, space) = (fine.operator, &**fine.operator.space());
        let matrix = match self {
            Recipe::Custom(_) | Recipe::Elliptic { .. } => fine.assemble_free(),
            Recipe::BlockJacobi => fine.upwind().unwrap_or_else(|| fine.assemble_cells()),
            Recipe::BlockIlu | Recipe::Robust => fine.upwind().unwrap_or_else(|| fine.assemble_free()),
        }?;
        let scaling = Scaling::checked(&matrix, &|k| space.describe(k))?;
        let level = Assembled { space, matrix: &matrix, scaling: &scaling, fixed: &operator.fixed() };
        let is_elliptic = symmetry.is_some_and(|symmetry| symmetry.is_elliptic(operator));
        let subspaces = if is_elliptic { levels::continuous(space) } else { levels::lower(operator) };
        let inverse = match self {
            Recipe::BlockJacobi => level.ilu(Fill::Diagonal)?,
            Recipe::BlockIlu => level.ilu(Fill::Pattern)?,
            Recipe::Elliptic { .. } => level.cycle(operator, &subspaces, Smoother::Chebyshev)?,
            Recipe::Robust => level.cycle(operator, &subspaces, Smoother::Ilu)?,
            Recipe::Custom(custom) => Box::new(custom.0(&matrix)?),
        };
        Ok(Preconditioned { inverse, scaling })
    }
}

/// Multigrid without the fine matrix, if the scheme allows it.
fn matrix_free(fine: &Fine, diagonal: &[f64]) -> Result<Option<Preconditioned>> {
    let subspaces = levels::continuous(fine.operator.space());
    if subspaces.is_empty() || fine.operator.has_elimination() {
        return Ok(None);
    }
    match levels::matrix_free(fine, diagonal, &subspaces) {
        // A state may leave the domain of the scheme when it is interpolated.
        Err(Error::Unsupported(_) | Error::NotFinite(_)) => Ok(None),
        inverse => Ok(Some(Preconditioned { inverse: inverse?, scaling: Scaling::of_diagonal(diagonal) })),
    }
}

fn fingerprint(fine: &Fine, scaling: &Scaling) -> Result<Vector> {
    let free = fine.free();
    let mut x = noise_like(&scaling.columns, fine.operator.space().sharing());
    free.clear(x.as_mut_slice());
    Ok(free.times(Orientation::Plain, &x)?.component_mul(&scaling.rows))
}

impl Prepared {
    /// Whether a matrix is so near the one that this was made from, that a new preconditioner would gain little.
    pub fn serves(&self, fine: &Fine) -> Result<bool> {
        let change = (fingerprint(fine, &self.preconditioned.scaling)? - &self.fingerprint).amax();
        Ok(change <= NEAR * self.fingerprint.amax())
    }
}
