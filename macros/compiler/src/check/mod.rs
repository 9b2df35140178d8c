//! The check of primal and dual consistency, from the form alone.
//!
//! A scheme is dual consistent if the continuous adjoint psi satisfies the discrete adjoint equation,
//! R'\[u\](w, psi) = J'\[u\](w) for every w of the space (Hartmann, SIAM J. Numer. Anal. 45, 2007). The check works at
//! one point of a cell, and of each kind of face.
//!
//! 1. `defect` linearises R - J and integrates by parts until w stands bare, with the calculus of `face` and `form`.
//! 2. `adjoint` derives the continuous adjoint problem from the equations that the cell terms test.
//! 3. `decide` gathers those equations, the strong form and their derivatives.
//! 4. `sampling` draws jets that satisfy them, on each side of every branch, and tests the defect for zero in the
//!    arithmetic of `number`.
//! 5. `posed` withholds the verdict on a problem that is plainly ill-posed.
//!
//! Linearising in the test function instead gives primal consistency.
//!
//! ```
//! use dualform_compiler::check::{Verdict, check};
//!
//! let scheme = dualform_compiler::lower::from_text(
//!     "#[dim(2)] struct Poisson { f: Field }
//!      unknown u: f64 in Cg, test v;
//!      strong { cell { -div(grad(u)) == f; } boundary { u == 0; } }
//!      residual { cell { dot(grad(u), grad(v)) - f * v } essential { u = 0; } }
//!      functional mean { cell { u } }
//!      functional flux { boundary { dot(grad(u), n) } }",
//! );
//! let analysis = check(&scheme.unwrap());
//! assert_eq!(analysis.functionals[0].verdict, Verdict::Consistent);
//! assert_eq!(analysis.functionals[1].findings[0].headline, "functional `flux` is dual inconsistent on the boundary");
//! ```

mod adjoint;
mod assess;
mod balance;
mod context;
mod decide;
mod defect;
mod doubt;
mod evidence;
mod face;
mod form;
mod jets;
mod judge;
mod kinks;
mod limit;
mod number;
mod places;
mod posed;
mod sampling;
mod strong;
mod verdict;
mod waves;

pub use adjoint::Adjoint;
pub use balance::Subject;
pub(crate) use balance::{Scales, Trial};
pub use evidence::{Evidence, Share};
pub use form::Form;
pub use jets::Auxiliary;
pub(crate) use limit::vanishing_mesh;
pub use places::covers;
pub use verdict::{Analysis, Finding, Judgement, Place, Verdict};

use crate::model::Scheme;
use context::Context;
use doubt::Doubt;

/// Decides whether the residual is consistent with the strong form, and each functional dual consistent.
pub fn check(scheme: &Scheme) -> Analysis {
    if scheme.strong.is_none() {
        let residual = Judgement::plain(Verdict::Unchecked);
        let functionals = vec![residual.clone(); scheme.functionals.len().max(1)];
        return Analysis { residual, functionals, graph: scheme.graph.clone() };
    }
    let mut context = Context::new(scheme);
    let mut outputs: Vec<_> = scheme.functionals.iter().map(|functional| context.output(functional)).collect();
    if outputs.is_empty() {
        outputs.push(context.weighted_output());
    }
    // Once the graph is full its expressions are wrong, and so may be anything that was concluded from them.
    let trusted = |context: &Context, result| if context.graph.is_full() { Err(Doubt::TooLarge) } else { result };

    let residual = context.assess_residual();
    let (residual, problem) = match trusted(&context, residual) {
        Ok(residual) if residual.verdict == Verdict::Inconsistent => {
            let functionals = vec![Judgement::plain(Verdict::Undecided); outputs.len()];
            return Analysis { residual, functionals, graph: context.graph };
        }
        Ok(residual) => (residual, context.assess_problem()),
        Err(doubt) => (Judgement::plain(Verdict::Undecided), Err(doubt)),
    };
    let mut functionals = Vec::new();
    for output in &outputs {
        let judgement = problem.clone().and_then(|()| context.assess_output(output));
        functionals.push(trusted(&context, judgement).unwrap_or_else(|doubt| context.undecided(output, &doubt)));
    }
    Analysis { residual, functionals, graph: context.graph }
}
