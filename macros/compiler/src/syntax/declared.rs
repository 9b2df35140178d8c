//! What a scheme declares by name: spaces, parts of the mesh, and the levels of lints.

use crate::diagnostic::Source;

/// A family of spaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Discontinuous polynomials.
    Dg,
    /// Continuous polynomials.
    Cg,
    /// B-splines with this many continuous derivatives.
    Spline(u8),
    /// Functions that vanish on every face.
    Bubble,
    /// Summation-by-parts finite differences.
    Sbp,
    /// One number for the whole mesh.
    Real,
}

impl Family {
    /// The order up to which derivatives agree across a face, or `None` if even the values jump.
    pub fn continuity(self) -> Option<usize> {
        match self {
            Family::Dg | Family::Sbp => None,
            Family::Cg | Family::Bubble => Some(0),
            Family::Spline(k) => Some(k.into()),
            Family::Real => Some(usize::MAX),
        }
    }
}

/// How the degree of a space follows from that of the problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Degree {
    /// The problem's degree plus this.
    Offset(i32),
    /// This degree, whatever the problem's.
    Fixed(u32),
}

/// The name of a group of faces or cells.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Name {
    /// An identifier or a string.
    Text(String),
    /// A Gmsh physical number.
    Number(i64),
}

impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Name::Text(text) => f.write_str(text),
            Name::Number(number) => write!(f, "{number}"),
        }
    }
}

/// A kind of finding whose level the user can set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lint {
    /// `dual_inconsistent`: any flagged or undecided verdict of a functional.
    DualInconsistent,
    /// `primal_inconsistent`: the exact solution does not satisfy the residual.
    PrimalInconsistent,
    /// `side_dependent`: a term changes when plus and minus swap.
    SideDependent,
    /// `unchecked`: the scheme has no `strong` block.
    Unchecked,
}

/// What a finding leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// Nothing.
    Allow,
    /// Nothing, but its absence draws a warning.
    Expect,
    /// A warning.
    Warn,
    /// An error.
    Deny,
}

/// The lint attributes of one item, in order, each with the place of the lint's name.
#[derive(Clone, Debug, Default)]
pub struct Lints(pub Vec<(Lint, Level, Source)>);

impl Lints {
    /// The level that the last attribute for `lint` sets.
    pub fn level(&self, lint: Lint) -> Option<Level> {
        self.0.iter().rev().find(|setting| setting.0 == lint).map(|setting| setting.1)
    }
}
