//! A compiled scheme in one dimension: its unknowns, and the kernels of each region.

use crate::kernel::{Bilinear, Datum, Geometric, Jet, Kernel, Linear};

/// All that the library knows of a scheme, apart from the values of its members.
#[derive(Clone, Copy, Debug)]
pub struct Form {
    /// The name of the scheme's struct.
    pub name: &'static str,
    /// The dimension of space.
    pub dim: usize,
    /// The names of the struct's members, in order.
    pub members: &'static [&'static str],
    /// The unknowns, in order.
    pub unknowns: &'static [Unknown],
    /// The degree that `#[quadrature]` asks for, from the problem's degree. It is rounded up.
    pub quadrature: Option<fn(f64) -> f64>,
    /// The names in `strong` and `residual` that divide the boundary into parts.
    pub parts: &'static [Name],
    /// Whether `strong` or `residual` has a `boundary(_)` or a bare `boundary` or `essential`. If not, the rest of the
    /// boundary must be empty.
    pub has_rest: bool,
    /// The names of inner faces whose terms change when plus and minus swap, so that the mesh must tell the sides apart.
    pub sided: &'static [Name],
    /// The residual, with one integrand for each distinct region. They add up where regions overlap.
    pub residual: &'static [Integrand<ResidualKernels>],
    /// The outputs, in order.
    pub functionals: &'static [Functional],
    /// The `essential` conditions, one for each component that a block fixes.
    pub essential: &'static [Integrand<Essential>],
    /// The statements of `strong` about constants, `x` and `n` alone.
    pub facts: &'static [Integrand<Fact>],
    /// The inequalities of `strong` that hold an unknown, for each block that has any.
    pub inequalities: &'static [Integrand<Inequalities>],
    /// What the scheme uses that has no kernels, such as "`lift` in `Sbp`". It was checked, but cannot be run.
    pub lacks_kernels: Option<&'static str>,
}

/// An unknown and its space.
#[derive(Clone, Copy, Debug)]
pub struct Unknown {
    /// Its name in the scheme.
    pub name: &'static str,
    /// The length of each index: empty for a scalar.
    pub shape: &'static [usize],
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

/// A family of spaces, named as in a scheme.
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

/// How the degree of a space follows from that of the problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Degree {
    /// The problem's degree plus this.
    Offset(i32),
    /// This degree, whatever the problem's.
    Fixed(u32),
}

/// The name of a group of faces or cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Name {
    /// An identifier or a string.
    Text(&'static str),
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

/// Where an integrand applies. A cell or face that has several of the names counts once.
#[derive(Clone, Copy, Debug)]
pub enum Region {
    /// The cells with one of these names, or all cells if there are none.
    Cells(&'static [Name]),
    /// The interior faces with one of these names, or all interior faces if there are none.
    Interior(&'static [Name]),
    /// The whole boundary.
    Boundary,
    /// Some of the boundary.
    Parts {
        /// The faces with one of these names.
        names: &'static [Name],
        /// Also the faces with none of [`Form::parts`].
        rest: bool,
    },
    /// One point, from the scheme's constants. Coordinates beyond the dimension are zero.
    Point(fn(&[f64]) -> [f64; 3]),
}

/// Kernels on a region, with the lists that describe the geometry and the data that all of them are given.
#[derive(Clone, Copy, Debug)]
pub struct Integrand<K> {
    /// Where it applies.
    pub region: Region,
    /// The entries of a record of [`Inputs::geometry`](crate::kernel::Inputs::geometry), sorted.
    pub geometry: &'static [Geometric],
    /// The entries of a record of [`Inputs::data`](crate::kernel::Inputs::data), sorted.
    pub data: &'static [Datum],
    /// The pointwise functions.
    pub kernels: K,
}

/// The integrand of R(u, v) on one region, and its derivatives.
#[derive(Clone, Copy, Debug)]
pub struct ResidualKernels {
    /// R(u, v), as coefficients of v.
    pub residual: Linear,
    /// R'\[u\](w, v), as coefficients of the products of v and w.
    pub jacobian: Bilinear,
    /// R'\[u\](w, v) with w as the seed, as coefficients of v.
    pub tangent: Linear,
    /// R'\[u\](w, v) with v as the seed, as coefficients of w.
    pub transposed: Linear,
    /// If there are any, `jacobian` only lists which jets are coupled, and has no results.
    pub lifts: Option<Lifts>,
    /// Those of R(u, v), with v as the seed.
    pub partials: Partials,
    /// R''\[u\](w, z, v) as coefficients of w, for a scheme that has bounds. The seed holds v, and after the unknowns z.
    pub curvature: Option<Linear>,
}

/// The partial derivatives of an integrand with respect to all that its data or the mesh can change.
#[derive(Clone, Copy, Debug)]
pub struct Partials {
    /// The function that gives them.
    pub kernel: Kernel,
    /// What each result is the derivative with respect to. The last is the measure.
    pub of: &'static [Variable],
}

/// Something that an integral depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    /// A derivative of an unknown, or a lift.
    State(Jet),
    /// A derivative of the seed.
    Seed(Jet),
    /// One of the flattened constants.
    Constant(usize),
    /// A quantity of the mesh.
    Geometry(Geometric),
    /// A datum. At a point, that for `x` is for a mesh that moves under the point.
    Datum(Datum),
    /// The measure, so that the derivative is the integrand itself.
    Measure,
}

/// The lifts of an integrand on faces. To its kernels they are the components of one more unknown, after the scheme's.
#[derive(Clone, Copy, Debug)]
pub struct Lifts {
    /// The number of scalar lifts.
    pub count: usize,
    /// The length of the longest chain of lifts in which each depends on the last.
    pub depth: usize,
    /// Whether a lift is differentiated.
    pub differentiated: bool,
    /// The linear form on the face that equals the L2 product with the lifts in the cells beside it.
    pub sources: Linear,
}

/// An output J(u).
#[derive(Clone, Copy, Debug)]
pub struct Functional {
    /// Its name in the scheme.
    pub name: &'static str,
    /// One integrand for each distinct region.
    pub integrands: &'static [Integrand<OutputKernels>],
}

/// The integrand of J(u) on one region, and its derivative.
#[derive(Clone, Copy, Debug)]
pub struct OutputKernels {
    /// J(u), as the one result.
    pub value: Kernel,
    /// J'\[u\](w), as coefficients of w.
    pub derivative: Linear,
    /// If there are any, `derivative` takes their multipliers as its seed.
    pub lifts: Option<Lifts>,
    /// Those of J(u).
    pub partials: Partials,
    /// J''\[u\](w, z), as [`ResidualKernels::curvature`] is.
    pub curvature: Option<Linear>,
}

/// The value that one component of a continuous unknown takes on some of the boundary.
#[derive(Clone, Copy, Debug)]
pub struct Essential {
    /// The position of the unknown in the scheme.
    pub unknown: u16,
    /// The component.
    pub component: u16,
    /// The value, as the one result. It reads no state.
    pub value: Kernel,
    /// Those of the value.
    pub partials: Partials,
}

/// A statement of `strong` that can be tested without a solution.
#[derive(Clone, Copy, Debug)]
pub struct Fact {
    /// The statement as it was written.
    pub text: &'static str,
    /// How its two sides compare.
    pub relation: Relation,
    /// Its left and right side, as results `2 * k` and `2 * k + 1` for component `k`. It reads no state.
    pub sides: Kernel,
}

/// Inequalities that the exact solution keeps.
#[derive(Clone, Copy, Debug)]
pub struct Inequalities {
    /// For each, its greater side less its smaller.
    pub margins: Kernel,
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
