//! Unchecked access to [`Lanes`], for loops whose bounds are checked once.
//!
//! The loops of an element kernel make a few trips each, and checking their strided accesses costs more than their
//! arithmetic. So each plan knows how far it reaches, and compares that with its arrays when it starts.
#![allow(unsafe_code)]

use crate::Lanes;
use fearless_simd::{f64x8, prelude::*};

/// A position in an array of lanes.
#[derive(Clone, Copy)]
pub(super) struct Cursor(*mut Lanes);

impl Cursor {
    /// The start of an array that is only read, which must have `reach` entries.
    #[inline(always)]
    pub(super) fn reading(lanes: &[Lanes], reach: usize) -> Cursor {
        Cursor(lanes[..reach].as_ptr().cast_mut())
    }

    /// The start of an array that is written, which must have `reach` entries.
    #[inline(always)]
    pub(super) fn writing(lanes: &mut [Lanes], reach: usize) -> Cursor {
        Cursor(lanes[..reach].as_mut_ptr())
    }

    /// The position some entries further on.
    #[inline(always)]
    pub(super) fn plus(self, entries: usize) -> Cursor {
        Cursor(self.0.wrapping_add(entries))
    }

    /// # Safety
    ///
    /// The position must be within the reach of an array that is still borrowed.
    #[inline(always)]
    pub(super) unsafe fn load<S: Simd>(self, simd: S) -> f64x8<S> {
        // SAFETY: the caller's promise.
        unsafe { (*self.0).load(simd) }
    }

    /// # Safety
    ///
    /// As for [`Self::load`], and the cursor must come from [`Self::writing`].
    #[inline(always)]
    pub(super) unsafe fn store<S: Simd>(self, value: f64x8<S>) {
        // SAFETY: the caller's promise.
        unsafe { (*self.0).store(value) }
    }
}
