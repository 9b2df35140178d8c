//! The reasons for an undecided verdict, in words.

use std::fmt;

use super::sampling::Obstacle;
use super::verdict::Place;
use crate::graph::MAX_NODES;

/// Why the check could not tell.
#[derive(Clone, Debug, PartialEq)]
pub enum Doubt {
    /// The samples at a place showed nothing.
    Sampling(Obstacle, Place),
    /// Integration along a face left end terms.
    Corners(Place),
    /// Data jumps, and nothing says how the solution does.
    NoInterfaceConditions,
    /// The residual tests an equation of higher order than the strong form's.
    LastingStabilisation,
    /// The limit of the cell terms was not found.
    NoLimit,
    /// The symbol of the tested equations is singular.
    Singular,
    /// A pass that rests on too few boundary conditions.
    TooFewConditions { place: Place, given: usize, needed: usize },
    /// A failure that comes of too many.
    TooManyConditions { place: Place, given: usize, needed: usize },
    /// The graph is full.
    TooLarge,
}

impl Doubt {
    /// The place that it concerns.
    pub fn place(&self) -> Option<Place> {
        match self {
            Doubt::Sampling(_, place) | Doubt::Corners(place) => Some(place.clone()),
            Doubt::TooFewConditions { place, .. } | Doubt::TooManyConditions { place, .. } => Some(place.clone()),
            Doubt::NoInterfaceConditions => Some(Place::Interior),
            Doubt::LastingStabilisation | Doubt::NoLimit | Doubt::Singular => Some(Place::Cells),
            Doubt::TooLarge => None,
        }
    }

    /// Whether the cure lies in `strong`, and not in the residual.
    pub fn concerns_strong_form(&self) -> bool {
        use Doubt::*;
        matches!(self, Sampling(..) | NoInterfaceConditions | TooFewConditions { .. } | TooManyConditions { .. })
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Doubt::Sampling(Obstacle::NoSample, place) => write!(
                f,
                "no solution of `strong` was found {place}: its statements may contradict each other there. Blocks \
                 that cover the same place all apply, and `boundary(_)` is the rest of the boundary"
            ),
            Doubt::Sampling(Obstacle::NotHyperbolic, place) => write!(
                f,
                "the waves {place} could not be split: `incoming` needs one component for each unknown, and as many \
                 first-order cell equations with real wave speeds. Declare what makes them real, such as `rho > 0`"
            ),
            Doubt::Sampling(Obstacle::Unclear, place) => write!(
                f,
                "the terms {place} are not finite at the exact solution, or cannot be told from rounding. Declare in \
                 `strong` what keeps denominators and the arguments of roots and logarithms positive"
            ),
            Doubt::Sampling(Obstacle::Unreached, place) => write!(
                f,
                "a branch {place} was never reached, and the verdict depends on it. If the exact solution never takes \
                 it, declare its condition as an inequality in `strong`"
            ),
            Doubt::Sampling(Obstacle::TooLarge, place) => write!(
                f,
                "the equations {place} and their derivatives are too many to solve while compiling. Lower the order of \
                 the derivatives, or allow the undecided verdict"
            ),
            Doubt::Corners(place) => write!(
                f,
                "terms remain at corners {place}: the defect vanishes only after integration by parts along the faces. \
                 Write the terms with their tangential derivatives as they arise from the cell terms"
            ),
            Doubt::NoInterfaceConditions => f.write_str(
                "data that jumps between cells reaches the interior faces, so the exact solution is not smooth. Declare \
                 what holds there in `strong`, as in `interior { jump(u) == 0; jump(k * dot(grad(u), n)) == 0; }`",
            ),
            Doubt::LastingStabilisation => f.write_str(
                "the cell terms test an equation of higher order than the strong form even as h goes to zero, so the \
                 continuous problem is not known. Make the stabilisation vanish with `h`",
            ),
            Doubt::NoLimit => f.write_str(
                "the limit of the cell terms as h goes to zero was not found, so the continuous problem is not known. \
                 Write the stabilisation without a difference of terms that cancel in that limit",
            ),
            Doubt::Singular => f.write_str(
                "the residual does not determine every unknown. Test each equation of the strong form in a `cell` block",
            ),
            Doubt::TooFewConditions { place, given, needed } => write!(
                f,
                "`strong` has too few conditions {place}: the equations need {needed} and it states {given}, so the \
                 problem is not well posed. Declare the boundary condition"
            ),
            Doubt::TooManyConditions { place, given, needed } => write!(
                f,
                "`strong` has too many conditions {place}: the equations need {needed} and it states {given}. A bare \
                 `boundary` block applies on every part, and `boundary(_)` only on the rest"
            ),
            Doubt::TooLarge => write!(
                f,
                "the derivatives of the scheme need more than {MAX_NODES} operations. Simplify its terms, or allow the \
                 undecided verdict"
            ),
        }
    }
}
