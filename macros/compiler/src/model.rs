//! A scheme in one dimension, lowered to the scalar graph. The check and the kernels both start from it.
//!
//! By the time that one exists, shapes agree, the residual is linear in the test functions, nothing else holds a test
//! function, and sides appear on interior faces only, where every two-valued jet has one.

use std::rc::Rc;

use crate::diagnostic::Source;
use crate::graph::{Graph, Id, Kind, Symbol};
use crate::syntax::Expr;
pub use crate::syntax::{Degree, Family, Level, Lint, Lints, Name};

/// A lowered scheme.
#[derive(Clone, Debug)]
pub struct Scheme {
    /// The name of the struct.
    pub name: String,
    /// That name in the source.
    pub source: Source,
    /// The dimension of space.
    pub dim: usize,
    /// The graph that every [`Id`] here belongs to.
    pub graph: Graph,
    /// The members of the struct, in order.
    pub members: Vec<Member>,
    /// The unknowns, in order.
    pub unknowns: Vec<Unknown>,
    /// The blocks of `strong`, if there is one.
    pub strong: Option<Vec<Block<Fact>>>,
    /// The blocks of `residual`, apart from the essential ones.
    pub residual: Vec<Block<Summand>>,
    /// The word `residual`.
    pub residual_source: Source,
    /// The `essential` blocks. Their regions are on the boundary.
    pub essential: Vec<Block<Essential>>,
    /// The outputs, in order.
    pub functionals: Vec<Functional>,
    /// The argument of `#[quadrature]`, which depends on `degree` alone.
    pub quadrature: Option<Id>,
    /// The names of inner faces whose terms change when plus and minus swap, unless the scheme allows that.
    pub sided: Vec<Name>,
    /// The levels set on the struct.
    pub lints: Lints,
}

impl Scheme {
    /// The names in `strong` and `residual` that divide the boundary into parts, in order of appearance.
    pub fn parts(&self) -> Vec<Name> {
        let mut parts = Vec::new();
        for region in self.claimed() {
            if let Region::Parts { names, .. } = region {
                for name in names {
                    if !parts.contains(name) {
                        parts.push(name.clone());
                    }
                }
            }
        }
        parts
    }

    /// Whether the rest of the boundary is a part: `strong` or `residual` has a `_`, or a block with no names.
    pub fn has_rest(&self) -> bool {
        self.claimed().any(|region| matches!(region, Region::Boundary | Region::Parts { rest: true, .. }))
    }

    fn claimed(&self) -> impl Iterator<Item = &Region> {
        let strong = self.strong.iter().flatten().map(|block| &block.region);
        let essential = self.essential.iter().map(|block| &block.region);
        strong.chain(self.residual.iter().map(|block| &block.region)).chain(essential)
    }

    /// Whether a jet has one value on an interior face, whatever the coefficients of the unknowns.
    pub fn is_single_valued(&self, symbol: Symbol) -> bool {
        match symbol.kind {
            Kind::Unknown | Kind::Test | Kind::Seed => {
                self.unknowns[symbol.function as usize].family.continuity().is_some_and(|k| symbol.order() <= k)
            }
            Kind::Diameter | Kind::CellVolume => self.unknowns.iter().any(|u| matches!(u.family, Family::Spline(_))),
            Kind::Piecewise | Kind::Xi => false,
            _ => true,
        }
    }
}

/// A member of the scheme's struct.
#[derive(Clone, Debug)]
pub struct Member {
    /// Its name.
    pub name: String,
    /// [`Kind::Constant`], [`Kind::Field`] or [`Kind::Piecewise`].
    pub kind: Kind,
    /// The length of each index: empty for a scalar.
    pub shape: Vec<usize>,
}

impl Member {
    /// The number of scalar components.
    pub fn components(&self) -> usize {
        self.shape.iter().product()
    }
}

/// An unknown and its space.
#[derive(Clone, Debug)]
pub struct Unknown {
    /// Its name.
    pub name: String,
    /// The name of its test function.
    pub test: String,
    /// Its name in the source.
    pub source: Source,
    /// The length of each index: empty for a scalar.
    pub shape: Vec<usize>,
    /// The family of its space.
    pub family: Family,
    /// The degree of its space.
    pub degree: Degree,
    /// Whether it has `#[eliminate]`.
    pub eliminated: bool,
}

impl Unknown {
    /// The number of scalar components.
    pub fn components(&self) -> usize {
        self.shape.iter().product()
    }
}

/// Where a block applies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Region {
    /// The cells with one of these names, or all cells if there are none.
    Cells(Vec<Name>),
    /// The interior faces with one of these names, or all interior faces if there are none.
    Interior(Vec<Name>),
    /// The whole boundary.
    Boundary,
    /// Some of the boundary.
    Parts {
        /// The faces with one of these names.
        names: Vec<Name>,
        /// Also the faces with none of [`Scheme::parts`].
        rest: bool,
    },
    /// One point, with a coordinate for each dimension. They depend on constant members alone.
    Point(Vec<Id>),
}

/// A block such as `boundary(wall) { … }`. Blocks that cover the same place add up.
#[derive(Clone, Debug)]
pub struct Block<T> {
    /// Where it applies.
    pub region: Region,
    /// Its head, such as `boundary(wall)`.
    pub source: Source,
    /// What it holds, in order.
    pub items: Vec<T>,
}

/// One of the terms that an integrand adds up.
#[derive(Clone, Debug)]
pub struct Summand {
    /// Its value, with its sign.
    pub value: Id,
    /// Its tokens, without a `+` or `-` that joins it to the one before.
    pub source: Source,
    /// What those tokens say.
    pub term: Rc<Expr>,
    /// Whether a `-` joins it to the one before.
    pub negated: bool,
}

/// A statement of `strong`.
#[derive(Clone, Debug)]
pub struct Fact {
    /// How the two sides compare.
    pub relation: Relation,
    /// The components of the left side.
    pub left: Vec<Id>,
    /// The components of the right side, as many as on the left.
    pub right: Vec<Id>,
    /// Whether it is an equation inside `incoming(…)`.
    pub incoming: bool,
    /// The statement as text.
    pub text: String,
    /// Its tokens.
    pub source: Source,
}

/// How the left side of a [`Fact`] compares with the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// `==`
    Equal,
    /// `>`, or `<` with the sides swapped.
    Greater,
    /// `>=`, or `<=` with the sides swapped.
    GreaterOrEqual,
}

/// The value that an `essential` block gives to one component of an unknown.
#[derive(Clone, Copy, Debug)]
pub struct Essential {
    /// The component, as a jet of kind [`Kind::Unknown`] with no derivative.
    pub jet: Symbol,
    /// Its value, which holds no unknown.
    pub value: Id,
    /// The statement.
    pub source: Source,
}

/// An output.
#[derive(Clone, Debug)]
pub struct Functional {
    /// Its name.
    pub name: String,
    /// That name in the source.
    pub source: Source,
    /// Its blocks.
    pub blocks: Vec<Block<Summand>>,
    /// The levels set on it, which override those of the struct.
    pub lints: Lints,
}
