//! What the body of a generated pointwise function calls, and the wrappers that compile it for each instruction set.
//!
//! A body is plain `f64` code in loops over the lanes. It is inlined into each wrapper, where LLVM vectorises it.

use crate::Lanes;
use crate::kernel::{Code, Inputs, Jet, MultiIndex, Side};

/// The body of a pointwise function.
pub trait Body {
    /// Sets the results at each point. `FMA` says whether the instruction set fuses a product and a sum.
    ///
    /// It must be `#[inline(always)]`, or it is compiled for the baseline alone.
    fn run<const FMA: bool>(inputs: &Inputs<'_>, results: &mut [Lanes]);
}

/// A body compiled for every instruction set.
pub const fn vectorised<B: Body>() -> [Code; 3] {
    #[cfg(target_arch = "x86_64")]
    return [baseline::<B>, avx2::<B>, avx512::<B>];
    #[cfg(not(target_arch = "x86_64"))]
    return portable::<B>();
}

/// A body compiled once, for where speed does not matter.
pub const fn portable<B: Body>() -> [Code; 3] {
    [baseline::<B>; 3]
}

fn baseline<B: Body>(inputs: &Inputs<'_>, results: &mut [Lanes]) {
    B::run::<{ cfg!(any(target_feature = "fma", target_arch = "aarch64")) }>(inputs, results);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
fn avx2<B: Body>(inputs: &Inputs<'_>, results: &mut [Lanes]) {
    B::run::<true>(inputs, results);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
fn avx512<B: Body>(inputs: &Inputs<'_>, results: &mut [Lanes]) {
    B::run::<true>(inputs, results);
}

/// A jet, written short for the tables.
pub const fn jet(function: u16, side: Side, component: u16, derivative: MultiIndex) -> Jet {
    Jet { function, side, component, derivative }
}

/// The record of a point.
#[inline(always)]
pub fn record<const N: usize>(records: &[Lanes], point: usize) -> &[Lanes; N] {
    &records.as_chunks().0[point]
}

/// The record of a point, to write to.
#[inline(always)]
pub fn record_mut<const N: usize>(records: &mut [Lanes], point: usize) -> &mut [Lanes; N] {
    &mut records.as_chunks_mut().0[point]
}

/// The record of a point, or the only one if all points share it.
#[inline(always)]
pub fn shared_record<const N: usize>(records: &[Lanes], point: usize) -> &[Lanes; N] {
    record(records, if records.len() > N { point } else { 0 })
}

/// a b + c. Without the instruction, `mul_add` would be a slow library call.
#[inline(always)]
pub fn fma<const FMA: bool>(a: f64, b: f64, c: f64) -> f64 {
    if FMA { a.mul_add(b, c) } else { a * b + c }
}

/// A choice between two values that are both at hand, so that it needs no branch.
#[inline(always)]
pub fn select(condition: bool, a: f64, b: f64) -> f64 {
    std::hint::select_unpredictable(condition, a, b)
}

/// `value`, but zero where `test` is zero.
#[inline(always)]
pub fn guard(test: f64, value: f64) -> f64 {
    select(test == 0.0, 0.0, value)
}

/// The angle of the point (x, y). The compiler does not keep the sign of a zero, so that must not choose a side of
/// the cut.
#[inline(always)]
pub fn atan2(y: f64, x: f64) -> f64 {
    (y + 0.0).atan2(x + 0.0)
}
