//! Asking for memory before it is needed.
#![allow(unsafe_code)]

/// Starts to bring an array into the second-level cache. It has no other effect.
#[inline(always)]
pub fn prefetch<T>(array: &[T]) {
    #[cfg(target_arch = "x86_64")]
    for offset in (0..size_of_val(array)).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 processor has the instruction, and it accepts any address.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(array.as_ptr().cast::<i8>().wrapping_add(offset)) }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = array;
}
