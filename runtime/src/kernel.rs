//! The pointwise functions that the compiler emits, and the lists of what each reads and writes.
//!
//! An element kernel is gather, evaluate, pointwise function, integrate, scatter. Only the middle step knows the
//! equation. It sees values and *physical* derivatives at points, and returns integrands with no quadrature weight, so
//! the same function serves every space and cell shape.

use crate::{Lanes, Level};

/// One of the two cells at a face. The normal points from plus to minus. In a cell and on the boundary there is only
/// the plus side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    /// The cell that the normal leaves.
    Plus,
    /// The cell that the normal enters.
    Minus,
}

/// How many times a quantity is differentiated along each axis.
pub type MultiIndex = [u8; 3];

/// One derivative of one component of a function, on one side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Jet {
    /// The position of the unknown in the scheme (a test function has that of its unknown), or, in a [`Datum`], of the
    /// member in the scheme's struct.
    pub function: u16,
    /// The side. A jet that is continuous, and to which the scheme gives no side, is read on the plus side.
    pub side: Side,
    /// The component, with the last index running fastest.
    pub component: u16,
    /// The derivative with respect to `x`.
    pub derivative: MultiIndex,
}

/// A quantity of the mesh that is the same at all points of an affine cell or a flat face.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Geometric {
    /// A component of `n`, or a derivative of it along the face.
    Normal(u8, MultiIndex),
    /// `h`.
    Diameter(Side),
    /// `cell_volume`.
    CellVolume(Side),
    /// `face_area`.
    FaceArea,
    /// `degree`.
    Degree,
}

/// A quantity that varies from point to point and does not depend on the unknowns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Datum {
    /// A component of `x`.
    X(u8),
    /// A component of `xi`, or a derivative of it with respect to `x`.
    Xi(Side, u8, MultiIndex),
    /// A jet of a `Field` or `Piecewise` member.
    Member(Jet),
}

/// The inputs of a pointwise function on one batch.
///
/// Each array of [`Lanes`] holds one record for each point, and a record holds one entry for each item of the list that
/// describes it: entry `k` of point `q` is at `q * list.len() + k`.
#[derive(Clone, Copy, Debug)]
pub struct Inputs<'a> {
    /// The number of points.
    pub points: usize,
    /// The `f64` and array members of the scheme's struct, flattened in order.
    pub constants: &'a [f64],
    /// Records of [`Integrand::geometry`](crate::form::Integrand::geometry). Where these are the same at every point,
    /// there is only one record.
    pub geometry: &'a [Lanes],
    /// Records of [`Integrand::data`](crate::form::Integrand::data).
    pub data: &'a [Lanes],
    /// Records of [`Kernel::state`].
    pub state: &'a [Lanes],
    /// Records of [`Kernel::seed`].
    pub seed: &'a [Lanes],
}

/// A pointwise function. It sets every entry of the records of its second argument, and reads none.
///
/// It is `unsafe` only because it may be compiled for instructions that the machine lacks.
pub type Code = unsafe fn(&Inputs<'_>, &mut [Lanes]);

/// A pointwise function with the jets that it reads. Every list is sorted and has no repeats.
#[derive(Clone, Copy, Debug)]
pub struct Kernel {
    /// The jets of the solution that it reads.
    pub state: &'static [Jet],
    /// The jets that it reads of the vector that a Jacobian or its transpose is applied to.
    pub seed: &'static [Jet],
    /// The number of entries in a record of its results.
    pub results: usize,
    /// The function for the baseline, for `avx2,fma` and for `avx512f`. Where there is no such instruction set, or
    /// speed does not matter, the baseline stands in.
    pub code: [Code; 3],
}

impl Kernel {
    /// Runs the function on one batch.
    #[inline]
    #[allow(unsafe_code)]
    pub fn run(&self, level: Level, inputs: &Inputs<'_>, results: &mut [Lanes]) {
        // SAFETY: the function is safe code that needs an instruction set, and a `Level` proves that it is there.
        unsafe { self.code[level.index()](inputs, results) }
    }
}

/// An integrand that is linear in some function: result `k` is the coefficient of `jets[k]`.
#[derive(Clone, Copy, Debug)]
pub struct Linear {
    /// The function that gives the coefficients.
    pub kernel: Kernel,
    /// The jets whose coefficient is not identically zero, sorted.
    pub jets: &'static [Jet],
}

/// An integrand that is linear in a test function and in a change of the unknowns.
#[derive(Clone, Copy, Debug)]
pub struct Bilinear {
    /// The function that gives the coefficients.
    pub kernel: Kernel,
    /// The products whose coefficient is not identically zero, sorted. Equal coefficients share a result.
    pub entries: &'static [Entry],
    /// Whether the coefficients depend on constants and geometry alone.
    pub is_uniform: bool,
}

/// One product in a [`Bilinear`] integrand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    /// The jet of the test function.
    pub test: Jet,
    /// The jet of the change of the unknowns.
    pub trial: Jet,
    /// The result that holds the coefficient.
    pub result: u32,
}
