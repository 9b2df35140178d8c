//! Plot3D in binary: a plain stream, or Fortran's records, each with its length in bytes before and after it.

use super::{Grid, Numbers, no_variant, read};
use crate::Result;
use crate::mesh::blocks::COMPUTED;

pub(super) fn parse(bytes: &[u8]) -> Result<Grid> {
    let attempt = |k: usize| {
        let (is_big_endian, is_single, has_marks) = (k & 1 != 0, k & 2 != 0, k & 4 == 0);
        let rounding = if is_single { f32::EPSILON.into() } else { COMPUTED };
        let lattices = read(&Stream { bytes, is_big_endian, is_single, has_marks, record: 0 })?;
        Some(lattices.map(|lattices| Grid { lattices, rounding }))
    };
    (0..8).find_map(attempt).unwrap_or_else(|| Err(no_variant(bytes.len(), "bytes")))
}

#[derive(Clone)]
struct Stream<'a> {
    bytes: &'a [u8],
    is_big_endian: bool,
    is_single: bool,
    has_marks: bool,
    /// The length of the open record.
    record: usize,
}

impl Stream<'_> {
    /// The next bytes, with the least significant first.
    fn word<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (&(mut word), rest) = self.bytes.split_first_chunk::<N>()?;
        self.bytes = rest;
        if self.is_big_endian {
            word.reverse();
        }
        Some(word)
    }

    fn mark(&mut self) -> Option<()> {
        (!self.has_marks || u32::from_le_bytes(self.word()?) as usize == self.record).then_some(())
    }
}

impl Numbers for Stream<'_> {
    fn integer(&mut self) -> Option<i64> {
        self.word().map(|word| i32::from_le_bytes(word).into())
    }

    fn real(&mut self) -> Option<f64> {
        if self.is_single {
            self.word().map(|word| f32::from_le_bytes(word).into())
        } else {
            self.word().map(f64::from_le_bytes)
        }
    }

    fn open(&mut self, integers: usize, reals: usize) -> Option<()> {
        self.record = reals.checked_mul(if self.is_single { 1 } else { 2 })?.checked_add(integers)?.checked_mul(4)?;
        self.mark().filter(|()| self.record <= self.bytes.len())
    }

    fn close(&mut self) -> Option<()> {
        self.mark()
    }

    fn is_at_end(&self) -> bool {
        self.bytes.is_empty()
    }
}
