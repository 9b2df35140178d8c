//! A scheme in a smaller space. Kernels know no space, so the same ones give the coarse levels of multigrid.

use dualform_runtime::form::{Degree, Family, Form, Integrand, Region, ResidualKernels, Unknown};
use std::sync::{Mutex, PoisonError};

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
    /// Only that Jacobian may be used. Plans refer to forms for good, so each is made once and kept.
    pub fn of(self, form: &'static Form, problem_degree: usize) -> &'static Form {
        type Made = (&'static Form, Subspace, usize, &'static Form);
        static MADE: Mutex<Vec<Made>> = Mutex::new(Vec::new());
        let mut made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = made.iter().find(|k| std::ptr::eq(k.0, form) && (k.1, k.2) == (self, problem_degree)) {
            return known.3;
        }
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
        let variant = Box::leak(Box::new(Form { unknowns, residual, quadrature: None, facts: &[], ..*form }));
        made.push((form, self, problem_degree, variant));
        variant
    }
}

/// A term with no data, if only its residual reads any. Sampling a load would cost more than the rest of the set-up.
fn without_load(term: &Integrand<ResidualKernels>) -> Integrand<ResidualKernels> {
    let is_unread = term.kernels.jacobian.is_uniform && term.kernels.lifts.is_none();
    Integrand { data: if is_unread { &[] } else { term.data }, ..*term }
}
