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

/// Defines the wrapper of one instruction set.
///
/// The body is compiled in a function that has each array as an argument of its own. Only then does LLVM know that
/// the inputs do not overlap the results; without that, a loop with some fifty results stays scalar.
macro_rules! wrapper {
    ($(#[$level:meta])* $name:ident, fma: $fma:expr) => {
        $(#[$level])*
        fn $name<B: Body>(inputs: &Inputs<'_>, results: &mut [Lanes]) {
            $(#[$level])*
            #[inline(never)]
            fn apart<B: Body>(
                points: usize,
                constants: &[f64],
                geometry: &[Lanes],
                data: &[Lanes],
                state: &[Lanes],
                seed: &[Lanes],
                results: &mut [Lanes],
            ) {
                B::run::<{ $fma }>(&Inputs { points, constants, geometry, data, state, seed }, results);
            }
            let Inputs { points, constants, geometry, data, state, seed } = *inputs;
            apart::<B>(points, constants, geometry, data, state, seed, results);
        }
    };
}

wrapper!(baseline, fma: cfg!(any(target_feature = "fma", target_arch = "aarch64")));
#[cfg(target_arch = "x86_64")]
wrapper!(#[target_feature(enable = "avx2,fma")] avx2, fma: true);
#[cfg(target_arch = "x86_64")]
wrapper!(#[target_feature(enable = "avx512f")] avx512, fma: true);

/// Ends a loop over the lanes that has filled `kept`. LLVM would otherwise unroll a short loop and merge it with the
/// next, one lane at a time.
#[inline(always)]
pub fn keep<const N: usize>(kept: &mut [Lanes; N]) {
    std::hint::black_box(kept);
}

/// Ends the work in a lane. On x86-64 the baseline serves only machines without AVX2, so its loops are left scalar, which
/// takes a fifth off the time to compile a scheme's kernels.
#[inline(always)]
pub fn end_lane<const FMA: bool>() {
    if !FMA && cfg!(target_arch = "x86_64") {
        std::hint::black_box(());
    }
}

/// Ends the work at a point. It keeps LLVM from vectorising over the points, which needs gathers, and emits nothing.
#[inline(always)]
pub fn end_point() {
    std::hint::black_box(());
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
