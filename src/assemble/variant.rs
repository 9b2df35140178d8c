//! A scheme in another space. Kernels know no space, so the same ones give the levels of multigrid and of error estimates.

use super::Operator;
use crate::space::{Degrees, Space};
use crate::{Mesh, Result};
use dualform_runtime::form::{Degree, Family, Form, Integrand, Region, ResidualKernels, Unknown};
use std::sync::{Mutex, PoisonError};

/// The same scheme and data, discretised otherwise.
impl Operator {
    /// By finite elements on a mesh.
    pub fn on(&self, mesh: &Mesh, degrees: Degrees) -> Result<Operator> {
        Operator::new(self.form(), self.members(), mesh, degrees)
    }

    fn with(&self, form: &'static Form, degrees: Degrees) -> Result<Operator> {
        match self.space().grid() {
            None => Operator::new(form, self.members(), self.space().mesh(), degrees),
            Some(grid) => {
                Operator::sbp(form, self.members(), self.space().mesh(), &grid.options.of_order(degrees.highest))
            }
        }
    }

    pub fn copy(&self) -> Result<Operator> {
        self.with(self.form(), self.space().degrees().clone())
    }

    pub fn at_degree(&self, degree: usize) -> Result<Operator> {
        self.with(self.form(), degree.into())
    }

    /// With one degree more in every unknown.
    pub fn enriched(&self) -> Result<Operator> {
        self.with(enriched(self.form()), self.space().degrees().raised())
    }

    /// With twice the intervals in each block, if it has blocks.
    pub fn with_doubled_intervals(&self) -> Result<Operator> {
        let Some(grid) = self.space().grid() else { return self.copy() };
        Operator::sbp(self.form(), self.members(), self.space().mesh(), &grid.options.doubled(grid.extents()))
    }

    /// In a subspace.
    pub fn restricted(&self, subspace: Subspace) -> Result<Operator> {
        self.with(subspace.of(self.form(), self.space().degrees().lowest), self.space().degrees().clone())
    }

    /// The space of [`Self::restricted`].
    pub fn subspace(&self, subspace: Subspace) -> Result<Space> {
        let degrees = self.space().degrees().clone();
        Space::new(subspace.of(self.form(), degrees.lowest).unknowns, self.space().mesh(), degrees)
    }
}

/// A subspace of unknowns in `Dg` and `Cg`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Subspace {
    /// Whether the functions are continuous, whatever they were.
    pub is_continuous: bool,
    /// The highest degree.
    pub degree: usize,
}

impl Subspace {
    /// The form with its unknowns in this subspace, for a problem of some degree. That stays the value of `degree`, so the
    /// Jacobian is the restriction of the whole one. Continuous functions get no terms on unnamed interior faces: what a
    /// consistent scheme has there vanishes with the jumps.
    ///
    /// Only that Jacobian may be used.
    pub fn of(self, form: &'static Form, problem_degree: usize) -> &'static Form {
        kept(form, Some((self, problem_degree)), || self.make(form, problem_degree))
    }

    fn make(self, form: &'static Form, problem_degree: usize) -> Form {
        let unknown = |unknown: &Unknown| {
            let own = match unknown.degree {
                Degree::Fixed(degree) => degree as usize,
                Degree::Offset(offset) => problem_degree.saturating_add_signed(offset as isize),
            };
            let family = if self.is_continuous && own > 0 { Family::Cg } else { unknown.family };
            let degree = Degree::Fixed(own.min(self.degree) as u32);
            if unknown.eliminated { *unknown } else { Unknown { family, degree, ..*unknown } }
        };
        let terms =
            form.residual.iter().filter(|term| !self.is_continuous || !matches!(term.region, Region::Interior([])));
        let unknowns = form.unknowns.iter().map(unknown).collect::<Vec<_>>().leak();
        let residual = terms.map(without_load).collect::<Vec<_>>().leak();
        Form { unknowns, residual, quadrature: None, facts: &[], ..*form }
    }
}

/// The form whose fixed degrees are one higher, as its others are in a problem of one degree more.
fn enriched(form: &'static Form) -> &'static Form {
    let unknown = |unknown: &Unknown| match unknown.degree {
        Degree::Fixed(degree) => Unknown { degree: Degree::Fixed(degree + 1), ..*unknown },
        Degree::Offset(_) => *unknown,
    };
    kept(form, None, || Form { unknowns: form.unknowns.iter().map(unknown).collect::<Vec<_>>().leak(), ..*form })
}

/// Plans refer to forms for good, so each is made once and kept.
fn kept(form: &'static Form, key: Option<(Subspace, usize)>, make: impl FnOnce() -> Form) -> &'static Form {
    type Made = (&'static Form, Option<(Subspace, usize)>, &'static Form);
    static MADE: Mutex<Vec<Made>> = Mutex::new(Vec::new());
    let mut made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
    made.iter().find(|known| std::ptr::eq(known.0, form) && known.1 == key).map(|known| known.2).unwrap_or_else(|| {
        let variant = &*Box::leak(Box::new(make()));
        made.push((form, key, variant));
        variant
    })
}

/// A term with no data, if only its residual reads any. Sampling a load would cost more than the rest of the set-up.
fn without_load(term: &Integrand<ResidualKernels>) -> Integrand<ResidualKernels> {
    let is_unread = term.kernels.jacobian.is_uniform && term.kernels.lifts.is_none();
    Integrand { data: if is_unread { &[] } else { term.data }, ..*term }
}
