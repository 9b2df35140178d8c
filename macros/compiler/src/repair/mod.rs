//! Blame and repair: which term is behind a defect, and what change to the scheme removes it.
//!
//! A defect is linear in the terms of a scheme, so a fix is a solution of a small linear system.
//!
//! 1. `candidates` lists the operands of the scheme's sums, which `parts` finds, and terms that may be missing.
//! 2. `trial` lowers them beside the scheme, and the check evaluates the share of each in the defect.
//! 3. `fit` finds the short combinations that cancel it, leave the residual consistent and keep the output's value.
//! 4. `rating` ranks them, and refuses those that would take the stability out of the scheme.
//! 5. `search` writes the best one as text, splices that in, and checks the scheme again. Only then is it a fix.
//! 6. `advice` words the message. [`repair`] applies the fix instead.
//!
//! ```
//! use dualform_compiler::repair::{Checked, repair};
//!
//! let incomplete = dualform_compiler::syntax::parse_text(
//!     "#[dim(2)] struct Poisson { f: Field }
//!      unknown u: f64 in Dg, test v;
//!      fn dn(w) { dot(grad(w), n) }
//!      strong { cell { -div(grad(u)) + u == f; } boundary { dn(u) == 0; } }
//!      residual {
//!          cell { dot(grad(u), grad(v)) + (u - f) * v }
//!          interior { (40 / avg(h) * jump(u) - avg(dn(u))) * jump(v) }
//!      }",
//! );
//! let (repaired, additions) = repair(Checked::lower(incomplete.unwrap()).unwrap());
//! assert_eq!(additions[0].to_string(), "interior { -avg(dn(v)) * jump(u) }");
//! assert!(repaired.faults().is_empty());
//! ```

mod advice;
mod boundary;
mod candidates;
mod checked;
mod fit;
mod fix;
mod outline;
mod parts;
mod rating;
mod scope;
mod search;
mod text;
mod trial;
mod wording;

pub use advice::{Advice, advise};
pub use checked::{Checked, Fault};
pub use fix::{Addition, Edit, Fix};

use crate::check::{Place, Subject};
use crate::model::{Level, Lint};
use search::{Purpose, search};

/// The scheme with the terms that its outputs need to be dual consistent, as far as any are found, and those terms.
///
/// An output that itself allows or expects its inconsistency gets none.
pub fn repair(mut checked: Checked) -> (Checked, Vec<Addition>) {
    let mut added = Fix::default();
    for fault in in_order(&checked) {
        let Subject::Output(k) = fault.subject else { continue };
        let level = checked.schemes[0].functionals.get(k).and_then(|f| f.lints.level(Lint::DualInconsistent));
        if !matches!(level, Some(Level::Allow | Level::Expect))
            && let Some(found) = search(&checked, &fault, Purpose::Repair)
        {
            found.fix.additions.into_iter().for_each(|new| added.add(new.functional, new.head, &new.summands));
            checked = found.after;
        }
    }
    (checked, added.additions)
}

/// The faults of a scheme, each after those whose fixes may cure it too: a cell term leaves defects on faces, and a
/// part of the boundary that only an output names has the terms of the rest.
fn in_order(checked: &Checked) -> Vec<Fault> {
    let (parts, mut faults) = (checked.schemes[0].parts(), checked.faults());
    faults.sort_by_key(|fault| match &fault.place {
        Some(Place::Cells) => 0,
        Some(Place::Interior) => 1,
        Some(Place::Boundary(Some(name))) if !parts.contains(name) => 3,
        _ => 2,
    });
    faults
}
