//! Transposes between eight runs of a vector and lanes, with the bounds checked once.
#![allow(unsafe_code)]

use super::cursor::Cursor;
use crate::{LANES, Lanes};
use fearless_simd::{f64x4, f64x8, prelude::*};
use std::cell::Cell;
use std::marker::PhantomData;

/// The place in a run of each of some nodal values.
#[derive(Debug)]
pub(super) struct Picks {
    places: Vec<u32>,
    /// The first of four consecutive places, which are transposed in registers, with their nodal values.
    quartets: Vec<(u32, [u32; 4])>,
    /// The other places, each with its nodal value.
    singles: Vec<(u32, u32)>,
    /// One more than the last place.
    reach: usize,
}

impl Picks {
    /// With `overlap`, some places are visited twice in order to fill a quartet.
    pub(super) fn new(places: Vec<u32>, overlap: bool) -> Picks {
        let mut pairs: Vec<(u32, u32)> = places.iter().copied().zip(0..).collect();
        pairs.sort_unstable();
        let (mut quartets, mut singles) = (Vec::new(), Vec::new());
        for run in pairs.chunk_by(|a, b| a.0 + 1 == b.0) {
            let (fours, rest) = run.as_chunks::<4>();
            let last = run.last_chunk::<4>().filter(|_| overlap && !rest.is_empty());
            quartets.extend(fours.iter().chain(last).map(|four| (four[0].0, four.map(|pair| pair.1))));
            singles.extend(rest.iter().filter(|_| last.is_none()));
        }
        Picks { places, quartets, singles, reach: pairs.last().map_or(0, |last| last.0 as usize + 1) }
    }

    pub(super) fn places(&self) -> &[u32] {
        &self.places
    }
}

/// Eight runs of one length in a vector of `T`. They may overlap.
pub(super) struct Strands<'a, T> {
    starts: [*const T; LANES],
    length: usize,
    vector: PhantomData<&'a [T]>,
}

impl<'a, T> Strands<'a, T> {
    #[inline(always)]
    pub(super) fn new(vector: &'a [T], starts: &[usize; LANES], length: usize) -> Self {
        let (last, mut pointers) = (vector[length..].len(), [vector.as_ptr(); LANES]);
        for (pointer, start) in pointers.iter_mut().zip(starts) {
            // The caller has just stored these one by one, and a load of all eight would wait for them.
            // SAFETY: it is a reference.
            let start = unsafe { std::ptr::read_volatile(start) };
            assert!(start <= last);
            *pointer = pointer.wrapping_add(start);
        }
        Strands { starts: pointers, length, vector: PhantomData }
    }

    /// The places of each lane, which are checked to be as many, and within the runs.
    #[inline(always)]
    fn checked<'p>(&self, picks: [&'p Picks; LANES]) -> [&'p [u32]; LANES] {
        let mut places = [&picks[0].places[..]; LANES];
        for (places, picks) in places.iter_mut().zip(picks) {
            assert!(picks.reach <= self.length);
            *places = &picks.places[..places.len()];
        }
        places
    }
}

impl Strands<'_, f64> {
    /// Sets nodal values from the same places of every run.
    #[inline(always)]
    pub(super) fn gather<S: Simd>(&self, simd: S, picks: &Picks, nodal: &mut [Lanes]) {
        assert!(picks.reach <= self.length);
        let nodal = Cursor::writing(nodal, picks.places.len());
        for &(place, targets) in &picks.quartets {
            let mut pairs = [f64x8::splat(simd, 0.0); 4];
            for (pair, starts) in pairs.iter_mut().zip(self.starts.as_chunks::<2>().0) {
                // SAFETY: the four places are within the reach of the picks.
                let (low, high) = unsafe { (read(simd, starts[0], place), read(simd, starts[1], place)) };
                *pair = simd.combine_f64x4(low, high);
            }
            let (even_low, odd_low) = simd.deinterleave_f64x8(pairs[0], pairs[1]);
            let (even_high, odd_high) = simd.deinterleave_f64x8(pairs[2], pairs[3]);
            let (first, third) = simd.deinterleave_f64x8(even_low, even_high);
            let (second, fourth) = simd.deinterleave_f64x8(odd_low, odd_high);
            for (target, value) in targets.into_iter().zip([first, second, third, fourth]) {
                // SAFETY: a nodal value is a position in `places`.
                unsafe { nodal.plus(target as usize).store(value) }
            }
        }
        for &(place, target) in &picks.singles {
            let mut values = [0.0; LANES];
            // SAFETY: as above.
            unsafe {
                values.iter_mut().zip(self.starts).for_each(|(value, start)| *value = *start.add(place as usize));
                nodal.plus(target as usize).store(f64x8::load_array(simd, values));
            }
        }
    }

    /// As [`Self::gather`], with other places in each run.
    #[inline(always)]
    pub(super) fn gather_each<S: Simd>(&self, simd: S, picks: [&Picks; LANES], nodal: &mut [Lanes]) {
        let places = self.checked(picks);
        for (k, target) in nodal[..places[0].len()].iter_mut().enumerate() {
            let mut values = [0.0; LANES];
            for lane in 0..LANES {
                // SAFETY: the places are checked.
                values[lane] = unsafe { *self.starts[lane].add(*places[lane].get_unchecked(k) as usize) };
            }
            target.store(f64x8::load_array(simd, values));
        }
    }
}

impl Strands<'_, Cell<f64>> {
    /// Writes or adds scaled nodal values to the same places of every run, and returns a sum of them.
    #[inline(always)]
    pub(super) fn scatter<S: Simd, const ADD: bool>(
        &self,
        simd: S,
        picks: &Picks,
        nodal: &[Lanes],
        scale: f64x8<S>,
    ) -> Lanes {
        assert!(picks.reach <= self.length);
        let nodal = Cursor::reading(nodal, picks.places.len());
        let mut sum = f64x8::splat(simd, 0.0);
        for &(place, sources) in &picks.quartets {
            let mut four = [scale; 4];
            for (value, source) in four.iter_mut().zip(sources) {
                // SAFETY: a nodal value is a position in `places`.
                *value *= unsafe { nodal.plus(source as usize).load(simd) };
            }
            sum += (four[0] + four[1]) + (four[2] + four[3]);
            let (even_low, even_high) = simd.interleave_f64x8(four[0], four[2]);
            let (odd_low, odd_high) = simd.interleave_f64x8(four[1], four[3]);
            let (low, high) = (simd.interleave_f64x8(even_low, odd_low), simd.interleave_f64x8(even_high, odd_high));
            for (pair, starts) in [low.0, low.1, high.0, high.1].into_iter().zip(self.starts.as_chunks::<2>().0) {
                let halves = simd.split_f64x8(pair);
                // SAFETY: the four places are within the reach of the picks.
                unsafe {
                    write::<S, ADD>(simd, starts[0], place, halves.0);
                    write::<S, ADD>(simd, starts[1], place, halves.1);
                }
            }
        }
        for &(place, source) in &picks.singles {
            // SAFETY: as above.
            unsafe {
                let values = nodal.plus(source as usize).load(simd) * scale;
                sum += values;
                for (start, value) in self.starts.into_iter().zip(values.to_array()) {
                    let target = &*start.add(place as usize);
                    target.set(if ADD { target.get() + value } else { value });
                }
            }
        }
        Lanes(sum.to_array())
    }

    /// As [`Self::scatter`], with other places in each run.
    #[inline(always)]
    pub(super) fn scatter_each<S: Simd>(
        &self,
        simd: S,
        picks: [&Picks; LANES],
        nodal: &[Lanes],
        scale: f64x8<S>,
        add: bool,
    ) -> Lanes {
        let (places, mut sum) = (self.checked(picks), f64x8::splat(simd, 0.0));
        for (k, source) in nodal[..places[0].len()].iter().enumerate() {
            let values = source.load(simd) * scale;
            sum += values;
            for (lane, value) in values.to_array().into_iter().enumerate() {
                // SAFETY: the places are checked.
                let target = unsafe { &*self.starts[lane].add(*places[lane].get_unchecked(k) as usize) };
                target.set(if add { target.get() + value } else { value });
            }
        }
        Lanes(sum.to_array())
    }
}

/// # Safety
///
/// The four numbers from `place` must be within the run.
#[inline(always)]
unsafe fn read<S: Simd>(simd: S, start: *const f64, place: u32) -> f64x4<S> {
    // SAFETY: the caller's promise.
    f64x4::load_array_ref(simd, unsafe { &*start.add(place as usize).cast() })
}

/// # Safety
///
/// That of [`read`].
#[inline(always)]
unsafe fn write<S: Simd, const ADD: bool>(simd: S, start: *const Cell<f64>, place: u32, values: f64x4<S>) {
    // SAFETY: the caller's promise. A cell has the layout of its contents, and lends no reference to them.
    unsafe {
        let values = if ADD { values + read(simd, start.cast(), place) } else { values };
        values.store_array(&mut *start.add(place as usize).cast_mut().cast());
    }
}

/// Asks the machine to bring some values into the second-level cache.
#[inline(always)]
pub fn prefetch<T>(values: &[T]) {
    for line in 0..size_of_val(values).div_ceil(64) {
        prefetch_line(values.as_ptr().wrapping_byte_add(64 * line));
    }
}

/// As [`prefetch`], for the line of any address.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub fn prefetch_line<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 has the instruction, which is a hint and cannot fault.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) }
    }
}
