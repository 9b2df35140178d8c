//! Which of the fits for a defect to prefer, and which to refuse.
//!
//! The check knows nothing of stability. Many changes are consistent just because they take out the dissipation, the
//! penalty or the boundary condition that a defect came from, and those are no cure.

use super::candidates::Candidate;
use super::outline::Outline;
use super::parts::Site;
use super::text::coefficient;
use crate::check::Subject;

/// A candidate and its factor.
pub type Scaled<'a> = (&'a Candidate, f64);

/// A way in which a fix may cost a scheme its stability.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Risk {
    /// It just takes a term out of the residual.
    DropsTerm,
    /// It makes a scheme symmetric on faces where that has no penalty.
    LacksPenalty,
}

/// What is to be said for a fit.
#[derive(Clone, Copy, Default)]
pub struct Rating {
    /// The lower the better.
    pub cost: f64,
    pub risk: Option<Risk>,
    /// Whether `#[repair]` may apply it.
    pub is_automatic: bool,
}

impl Rating {
    /// Whether there is little to choose between this and a better one.
    pub fn is_close_to(self, better: Rating) -> bool {
        self.cost < better.cost + 0.25
    }
}

/// The circumstances of a defect.
pub struct Judge<'a> {
    pub outline: &'a Outline<'a>,
    pub subject: Subject,
    /// Whether the residual has anything like a penalty at its place.
    pub has_penalty: bool,
}

impl Judge<'_> {
    /// The rating of a fit, unless it will not do at all.
    pub fn rate(&self, terms: &[Scaled]) -> Option<Rating> {
        let is_dual = self.subject != Subject::Residual;
        let in_residual = || terms.iter().filter(|(term, _)| term.pieces[0].host.form.is_none());
        let on_faces = || in_residual().filter(|(term, _)| is_dual && !term.is_in_residual_cells());
        let dropped = in_residual().filter(|(term, c)| term.removes(*c)).count();
        // The penalty is the user's choice. Its share in a defect belongs in the output.
        let is_sign = |(term, c): &Scaled| term.site.is_some() && (c + 2.0).abs() < 1e-9;
        if on_faces().any(|scaled| scaled.0.is_penalty() && !(is_sign(scaled) && scaled.0.has_test_slope(self.outline)))
        {
            return None;
        }
        let undoes_flux =
            |(term, c): &Scaled| term.site.is_some() && *c < 1e-9 - 1.0 && !term.has_test_slope(self.outline);
        let risk = match terms {
            [(term, _)] if dropped == 1 && is_dual => {
                // An inner operand, such as a part of the solution, is no term that a scheme could do without.
                (term.is_penalty() || !term.is_in_residual_cells()).then_some(())?;
                Some(Risk::DropsTerm)
            }
            [(term, _)] if dropped == 1 => term.is_penalty().then_some(Risk::DropsTerm),
            [_, _, ..] if dropped == terms.len() || on_faces().any(undoes_flux) => return None,
            _ if !self.has_penalty && on_faces().any(|(term, _)| term.has_test_slope(self.outline)) => {
                Some(Risk::LacksPenalty)
            }
            _ => None,
        };
        // A wrong sign is the commonest mistake, most of all one that is written, and a needless term is the rarest.
        let is_written = |site: &Site| site.operator.is_some() || coefficient(&site.operand).0 < 0.0;
        let signs = terms.iter().filter(|scaled| is_sign(scaled)).flat_map(|(term, _)| &term.site);
        let bonus: f64 = signs.map(|site| if is_written(site) { 0.15 } else { 0.05 }).sum();
        let surcharge = if dropped == terms.len() { 4.0 } else { 0.5 * dropped as f64 - bonus };
        let cost = terms.iter().map(|(term, _)| term.cost).sum::<f64>() + surcharge;
        let is_automatic = is_dual && risk.is_none() && on_faces().count() == in_residual().count();
        Some(Rating { cost, risk, is_automatic })
    }
}
