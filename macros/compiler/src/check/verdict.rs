//! What the check reports.

use std::fmt;

use super::{Adjoint, Evidence};
use crate::diagnostic::{Diagnostic, Source};
use crate::graph::Graph;
use crate::model::Name;

/// What is known of a functional, or of the residual.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// There is no defect.
    Consistent,
    /// The only defect is the projection error of an eliminated unknown.
    Asymptotic,
    /// There is a defect.
    Inconsistent,
    /// No continuous adjoint exists.
    Incompatible,
    /// The value at the exact solution depends on the mesh.
    MeshDependent,
    /// The check could not tell.
    Undecided,
    /// The scheme has no `strong` block.
    Unchecked,
}

/// A part of the mesh that is checked on its own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    /// Inside the cells.
    Cells,
    /// An interior face.
    Interior,
    /// A named surface of interior faces.
    Interface(Name),
    /// A named part of the boundary, or the rest of it.
    Boundary(Option<Name>),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Place::Cells => f.write_str("in cells"),
            Place::Interior => f.write_str("on interior faces"),
            Place::Interface(name) => write!(f, "on interior faces `{name}`"),
            Place::Boundary(Some(name)) => write!(f, "on boundary `{name}`"),
            Place::Boundary(None) => f.write_str("on the boundary"),
        }
    }
}

/// One thing that is wrong, or that could not be decided.
#[derive(Clone, Debug)]
pub struct Finding {
    /// Where it is, unless it concerns the whole problem.
    pub place: Option<Place>,
    /// The first line of the message.
    pub headline: String,
    /// The tokens to underline: for a defect, a summand that feeds it.
    pub source: Source,
    /// Why the verdict is undecided, and what to declare.
    pub reason: Option<String>,
    /// Further remarks, a line each.
    pub notes: Vec<String>,
    /// The defect, if there is one.
    pub evidence: Option<Evidence>,
}

impl Finding {
    pub(super) fn new(headline: String, place: Option<Place>, source: Source) -> Finding {
        Finding { place, headline, source, reason: None, notes: Vec::new(), evidence: None }
    }

    /// The whole message, under its tokens.
    pub fn diagnostic(&self) -> Diagnostic {
        self.reason.iter().chain(&self.notes).fold(Diagnostic::new(self.source, &self.headline), Diagnostic::note)
    }
}

/// A verdict and the findings behind it.
#[derive(Clone, Debug)]
pub struct Judgement {
    /// The verdict.
    pub verdict: Verdict,
    /// At most one for each place. A functional has none when the residual is inconsistent.
    pub findings: Vec<Finding>,
    /// The continuous adjoint problem of a functional at each place, cells first, if the check came that far.
    pub adjoints: Vec<Adjoint>,
}

impl Judgement {
    pub(super) fn plain(verdict: Verdict) -> Judgement {
        Judgement { verdict, findings: Vec::new(), adjoints: Vec::new() }
    }
}

/// The result of the check for one scheme in one dimension.
#[derive(Clone, Debug)]
pub struct Analysis {
    /// Whether the exact solution satisfies the residual. Only `Inconsistent` has findings: if this is undecided, so
    /// is every functional, and their findings say why.
    pub residual: Judgement,
    /// One for each functional of the scheme. A scheme with none gets one, for the integral of a smooth weight times
    /// its first unknown.
    pub functionals: Vec<Judgement>,
    /// The graph of the scheme, extended by the defects and the adjoint problems.
    pub graph: Graph,
}
