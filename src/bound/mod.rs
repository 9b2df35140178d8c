//! Upper and lower bounds on the output of a fine discretisation, without solving it (Wong and Peraire 2003).
//!
//! Each coarse cell with the fine cells in it is a [`local`] problem, in which *ghosts* stand for the traces of its neighbours.
//! It minimises ± its share of the output, plus terms on its faces that cancel if the ghosts are the true traces. So the sum of
//! the minima is below ± the fine output, whatever those terms are; the [`channel`]s choose them to make it finite and close.
//! The [`minimise`]r may also hold the coarse moments of each flux equal on both sides.

mod channel;
mod condense;
mod local;
mod minimise;
mod reference;
mod site;

use crate::problem::{Equations, Goal};
use crate::solution::Function;
use crate::{Error, Output, Problem, Result, Scheme, Solution};
use reference::Reference;

/// The fine discretisation of [`Problem::bounds`], and the way to bracket its output.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Bounds {
    pieces: usize,
    degrees: usize,
    kappa: Option<f64>,
    taper: [f64; 2],
    is_coupled: bool,
}

impl Bounds {
    /// The same degree, with each cell cut into so many along each side.
    pub fn subdivided(pieces: usize) -> Bounds {
        Bounds { pieces, degrees: 0, kappa: None, taper: [0.0; 2], is_coupled: false }
    }

    /// The same cells, with so many degrees more.
    pub fn enriched(degrees: usize) -> Bounds {
        Bounds { degrees, ..Bounds::subdivided(1) }
    }

    /// The weight of the energy beside the output. By default it is the best for a linear problem, and otherwise 1.
    ///
    /// A nonlinear problem has no minimum if it is too small, and wide bounds if it is too large.
    pub fn kappa(self, kappa: f64) -> Bounds {
        Bounds { kappa: Some(kappa), ..self }
    }

    /// Multiplies `kappa` by exp(-`rate` · x). A weight that falls along the flow acts as a reaction term does, and gives a
    /// minimum where there was none. Try one over the length of the domain, in the direction of the flow.
    pub fn tapered(self, rate: [f64; 2]) -> Bounds {
        Bounds { taper: rate, ..self }
    }

    /// Joins the local problems by the coarse moments of their fluxes. An equation with no reaction term needs that.
    pub fn coupled(self) -> Bounds {
        Bounds { is_coupled: true, ..self }
    }
}

/// Bounds on the output of a fine discretisation, from [`Problem::bounds`]. The exact output need not lie between them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bracket {
    /// The lower bound.
    pub lower: f64,
    /// The upper bound.
    pub upper: f64,
    /// The share of each coarse cell in their difference.
    pub indicators: Vec<f64>,
    /// The weight of the energy that gave them.
    pub kappa: f64,
    /// Whether they are proved, as for a linear problem and output. Otherwise they rest on minima that may be only local.
    pub is_proved: bool,
}

impl Bracket {
    /// The distance between the bounds.
    pub fn gap(&self) -> f64 {
        self.upper - self.lower
    }
}

impl std::fmt::Display for Bracket {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let ground = if self.is_proved { "proved" } else { "resting on local minima" };
        write!(f, "the fine output is from {} to {} ({ground})", self.lower, self.upper)
    }
}

impl<S: Scheme> Problem<S> {
    /// Brackets the output of a finer discretisation, by a small problem in each cell and one adjoint of this one.
    ///
    /// The scheme must be of first order, in `Dg` and in 2D, and its residual must have the sign of du/dt + R = 0. The output
    /// must be an integral over cells or boundaries, or a sum of such. If a local problem has no minimum, the error says where.
    pub fn bounds(&self, output: impl Output<S>, u: &Solution<S>, options: Bounds) -> Result<Bracket> {
        Ok(bracket(self.equations(), &Goal::of(&output), u.function(), &options)?.0)
    }
}

/// The bracket, and the coarse adjoint.
pub(crate) fn bracket(
    equations: &Equations,
    goal: &Goal,
    u: &Function,
    options: &Bounds,
) -> Result<(Bracket, Function)> {
    if let Some(kappa) = options.kappa.filter(|kappa| !(kappa.is_finite() && *kappa > 0.0)) {
        return Err(Error::Invalid(format!("`kappa` is {kappa}, but must be positive and finite")));
    }
    equations.space().mesh().check_whole("`bounds`", "use `estimate`, or one process")?;
    reference::check(equations, options)?;
    let (offset, functionals) = goal.as_sum(equations, equations.state(u)?)?;
    let psi = equations.adjoint(goal, u, None)?;
    let reference = Reference::new(equations, options, &functionals, [u, &psi])?;
    let with = |kappa: f64| -> Result<Bracket> {
        let [below, above] = minimise::minima(&reference, kappa)?;
        let rounding =
            16.0 * f64::EPSILON * (offset.abs() + below.iter().chain(&above).map(|share| share.abs()).sum::<f64>());
        let (lower, upper) =
            (offset + below.iter().sum::<f64>() - rounding, offset - above.iter().sum::<f64>() + rounding);
        let indicators = below.iter().zip(&above).map(|(below, above)| -below - above).collect();
        Ok(Bracket { lower, upper, indicators, kappa, is_proved: reference.is_linear })
    };
    // For a linear problem the first weight only sets the units, which are those of the adjoint over the solution.
    let is_free = options.kappa.is_none() && reference.is_linear;
    let unit = Some(psi.coefficients.amax() / u.coefficients.amax()).filter(|unit| is_free && unit.is_normal());
    let mut best = with(options.kappa.or(unit).unwrap_or(1.0))?;
    if is_free {
        // The gap is A κ + B / κ.
        let (first, second) = (best.gap(), with(best.kappa / 64.0)?.gap());
        let kappa = best.kappa * ((64.0 * second - first) / (4096.0 * first - 64.0 * second)).sqrt();
        if kappa.is_normal() {
            best = with(kappa).ok().filter(|other| (0.0..first).contains(&other.gap())).unwrap_or(best);
        }
    }
    if best.gap() < 0.0 && !best.is_proved {
        let cause = "the lower bound exceeds the upper, so a minimum is only local: use `coupled`, or a larger `kappa`";
        return Err(Error::not_converged(cause.into()));
    }
    Ok((best, psi))
}
