//! The `scheme!` macro, and the types that its expansion implements and defines.

use crate::data::Member;
use dualform_runtime::form::Form;
use std::marker::PhantomData;

/// Compiles a discretisation and its outputs into a struct that implements [`Scheme`].
///
/// The macro derives the Jacobian and the discrete adjoint, checks that each functional is dual consistent, and emits
/// vectorised kernels. Each unknown and functional becomes a constant of the struct, with its name in capitals. The
/// struct derives `Clone` and `Debug`, and its function `report()` gives the whole analysis as text.
///
/// # Lints
///
/// `#[allow(…)]`, `#[expect(…)]`, `#[warn(…)]` and `#[deny(…)]` set the level of these. An attribute on a functional
/// overrides one on the struct. No level changes a [`Verdict`].
///
/// | lint | default | what it finds |
/// | --- | --- | --- |
/// | `dual_inconsistent` | error | a functional that is inconsistent, incompatible, mesh-dependent or undecided |
/// | `primal_inconsistent` | error | a residual that the exact solution does not satisfy |
/// | `side_dependent` | warning | a term that changes when plus and minus swap |
/// | `unchecked` | warning | a scheme with no `strong` block |
///
/// Stable Rust gives a macro one way to warn, so rustc prints each warning as the use of a deprecated field.
#[macro_export]
macro_rules! scheme {
    ($($tokens:tt)*) => {
        $crate::__private::scheme! { [$crate] $($tokens)* }
    };
}

/// Defines modules of `let`s and `fn`s that schemes bring in with `use`, from this crate or another.
///
/// ```
/// use dualform::prelude::*;
///
/// library! {
///     mod faces {
///         fn upwind(b, w) { if dot(b, n) > 0 { plus(w) } else { minus(w) } }
///     }
/// }
///
/// scheme! {
///     #[dim(2)]
///     #[allow(unchecked)]
///     struct Transport { b: [f64; 2] }
///     use faces;
///     unknown u: f64 in Dg, test v;
///     residual {
///         cell { u * v - u * dot(b, grad(v)) }
///         interior { dot(b, n) * upwind(b, u) * jump(v) }
///     }
/// }
/// # fn main() {}
/// ```
#[macro_export]
macro_rules! library {
    ($($tokens:tt)*) => {
        $crate::__private::library! { [$crate] $($tokens)* }
    };
}

/// A struct that [`scheme!`](crate::scheme!) has defined, in one dimension. Only that macro implements this trait.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a scheme",
    note = "a scheme is a struct defined in `scheme!`, in one of the dimensions that its `#[dim]` lists"
)]
pub trait Scheme: Clone + Send + Sync + crate::gradient::HasGradient + 'static {
    /// The unknowns and the kernels.
    #[doc(hidden)]
    const FORM: &'static Form;

    /// The source of [`Scheme::FORM`].
    #[doc(hidden)]
    const CODE: &'static str;

    /// The values of the struct's members, in order.
    #[doc(hidden)]
    fn members(&self) -> Vec<Member>;

    /// The Rust source that `scheme!` generated: the tables of what each kernel reads and writes, then the kernels.
    ///
    /// It is the very text that was compiled, and it depends only on the scheme and on the version of `dualform`. To
    /// see in review how an edit changes the kernels, keep it as a snapshot, for instance with
    /// `insta::assert_snapshot!(Mass::generated_code())` in a test.
    ///
    /// ```
    /// use dualform::prelude::*;
    ///
    /// scheme! {
    ///     #[dim(1)]
    ///     struct Mass { f: Field }
    ///     unknown u: f64 in Dg, test v;
    ///     strong { cell { u == f; } }
    ///     residual { cell { (u - f) * v } }
    /// }
    ///
    /// assert!(Mass::generated_code().contains("// the residual, cell: jacobian"));
    /// ```
    fn generated_code() -> &'static str {
        Self::CODE
    }
}

/// An unknown of the scheme `S`, whose value at a point is a `T`. The unknown `u` is the constant `S::U`.
pub struct Unknown<S, T = f64> {
    /// Its position in the scheme.
    pub(crate) index: usize,
    name: &'static str,
    types: PhantomData<fn() -> (S, T)>,
}

impl<S, T> Unknown<S, T> {
    /// Its name in the scheme.
    pub const fn name(self) -> &'static str {
        self.name
    }

    /// [`Unknown::reaction`] for one component, counted with the last index fastest.
    pub const fn reaction_component(self, boundary: &'static str, component: usize) -> Functional<S> {
        let quantity = Quantity::Reaction { unknown: self.index, component };
        Functional { quantity, name: boundary, verdict: Verdict::Unchecked, scheme: PhantomData }
    }
}

impl<S> Unknown<S> {
    /// The flux or force through a boundary where an `essential` block fixes this unknown, as an output: the residual, tested
    /// with a function that is one there. For `dot(grad(u), grad(v))` it is the integral of the outward derivative.
    ///
    /// It converges as fast as the scheme's consistent outputs, which the integral of the derivative itself does not. Where
    /// the boundary meets another that is fixed, it takes in the flux through half a face of that one.
    pub const fn reaction(self, boundary: &'static str) -> Functional<S> {
        self.reaction_component(boundary, 0)
    }
}

impl<S, T> Clone for Unknown<S, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S, T> Copy for Unknown<S, T> {}

impl<S, T> std::fmt::Debug for Unknown<S, T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Unknown({})", self.name)
    }
}

/// An output of the scheme `S`. The functional `flux` is the constant `S::FLUX`.
pub struct Functional<S> {
    pub(crate) quantity: Quantity,
    name: &'static str,
    verdict: Verdict,
    scheme: PhantomData<fn() -> S>,
}

/// What a [`Functional`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    /// The functional at this position in the scheme.
    Declared(usize),
    /// The reaction on the boundary with the functional's name.
    Reaction { unknown: usize, component: usize },
}

impl<S> Functional<S> {
    /// Its name in the scheme.
    pub const fn name(self) -> &'static str {
        self.name
    }

    /// What the compiler found when it checked this output for dual consistency.
    pub const fn verdict(self) -> Verdict {
        self.verdict
    }
}

impl<S> Clone for Functional<S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for Functional<S> {}

impl<S> std::fmt::Debug for Functional<S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Functional({})", self.name)
    }
}

/// Whether the discrete adjoint of an output is a consistent discretisation of its continuous adjoint.
///
/// A scheme compiles with `Inconsistent`, `Incompatible`, `MeshDependent` or `Undecided` only if it allows that, as with
/// `#[allow(dual_inconsistent)]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// The continuous adjoint satisfies the discrete adjoint equations.
    Consistent,
    /// It does so up to the projection error of an eliminated unknown, which keeps the rate of convergence.
    Asymptotic,
    /// It does not, and the output converges more slowly than it could.
    Inconsistent,
    /// The output has no continuous adjoint: it does not fit the boundary conditions.
    Incompatible,
    /// The output of the exact solution depends on the mesh.
    MeshDependent,
    /// The check could not decide, or the residual is inconsistent with the strong form.
    Undecided,
    /// The scheme has no `strong` block to check against.
    Unchecked,
}

/// What generated code names. It has no stable interface.
pub mod private {
    use super::*;

    pub use crate::data::Member;
    pub use crate::gradient::{Differentiable, HasGradient, Members as Derivatives};
    pub use dualform_macros::{library, scheme};
    pub use dualform_runtime::{LANES, Lanes, Level, form, kernel};

    /// The names in the module that holds the kernels of a scheme.
    pub mod generated {
        pub use dualform_runtime::kernel::Side::{Minus, Plus};
        pub use dualform_runtime::{LANES, Lanes, form::*, kernel::*, pointwise::*};
        pub use std::option::Option::{None, Some};
    }

    /// The members of a scheme's struct.
    pub type Members = Vec<Member>;

    /// The form of a scheme that has an error, and so is never run.
    pub const STAND_IN: &Form = &Form {
        name: "",
        dim: 0,
        members: &[],
        unknowns: &[],
        quadrature: None,
        parts: &[],
        has_rest: false,
        sided: &[],
        residual: &[],
        functionals: &[],
        essential: &[],
        facts: &[],
        inequalities: &[],
        lacks_kernels: Some("a term with an error"),
    };

    /// The type of unknown number `K`, where that depends on `DIM` in a way that stable Rust cannot write.
    pub trait TypeOfUnknown<const K: usize> {
        /// Its value at a point.
        type Value: crate::Value;
    }

    /// The handle of an unknown.
    pub const fn unknown<S, T>(index: usize, name: &'static str) -> Unknown<S, T> {
        Unknown { index, name, types: PhantomData }
    }

    /// The handle of a functional.
    pub const fn functional<S>(index: usize, name: &'static str, verdict: Verdict) -> Functional<S> {
        Functional { quantity: Quantity::Declared(index), name, verdict, scheme: PhantomData }
    }
}
