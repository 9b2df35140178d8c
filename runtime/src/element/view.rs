//! Strided views of [`Lanes`], whose bounds are checked once.
//!
//! A slice checks every strided access, which costs as much as the arithmetic around it. A view checks its farthest
//! corner when it is made. Each index is still compared with its count, but a loop over that count makes the comparison
//! vanish.
#![allow(unsafe_code)]

use crate::Lanes;

/// The count and the stride of one index.
pub(super) type Axis = (u32, u32);

/// An array with `N` indices inside a slice.
#[derive(Clone, Copy)]
pub(super) struct View<T, const N: usize> {
    lanes: T,
    axes: [Axis; N],
}

impl<T: AsRef<[Lanes]>, const N: usize> View<T, N> {
    #[inline(always)]
    pub(super) fn new(lanes: T, axes: [Axis; N]) -> Self {
        let reach = |&(count, stride): &Axis| u64::from(count.wrapping_sub(1)) * u64::from(stride);
        let farthest = axes.iter().map(reach).fold(0, u64::saturating_add);
        assert!(farthest < lanes.as_ref().len() as u64);
        View { lanes, axes }
    }

    /// The number of values of one index.
    #[inline(always)]
    pub(super) fn count(&self, axis: usize) -> u32 {
        self.axes[axis].0
    }

    /// A position that is at most the farthest corner.
    #[inline(always)]
    fn position(&self, index: [u32; N]) -> usize {
        let mut position = 0;
        for (i, (count, stride)) in index.into_iter().zip(self.axes) {
            assert!(i < count);
            position += i as usize * stride as usize;
        }
        position
    }
}

impl<const N: usize> View<&[Lanes], N> {
    #[inline(always)]
    pub(super) fn at(&self, index: [u32; N]) -> &Lanes {
        // SAFETY: `new` found the farthest corner inside the slice.
        unsafe { self.lanes.get_unchecked(self.position(index)) }
    }
}

impl<const N: usize> View<&mut [Lanes], N> {
    #[inline(always)]
    pub(super) fn at_mut(&mut self, index: [u32; N]) -> &mut Lanes {
        let position = self.position(index);
        // SAFETY: `new` found the farthest corner inside the slice.
        unsafe { self.lanes.get_unchecked_mut(position) }
    }
}
