//! Plot3D as Fortran writes text: with commas or spaces, exponents in `D`, and `3*0.0` for three zeros.

use super::{Grid, Numbers, no_variant, read};
use crate::mesh::blocks::COMPUTED;
use crate::{Error, Result};

/// Repeats may make a file this many times longer. A constant z makes it half again as long.
const MAX_GROWTH: usize = 64;

pub(super) fn parse(bytes: &[u8]) -> Result<Grid> {
    let (mut numbers, mut digits) = (Vec::new(), 0);
    for (line, text) in (1..).zip(String::from_utf8_lossy(bytes).lines()) {
        for word in text.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty()) {
            let (times, value) = word.split_once('*').unwrap_or(("1", word));
            let times = times.parse().ok().filter(|&times| times <= MAX_GROWTH * bytes.len() - numbers.len());
            let number = value.parse().or_else(|_| value.replace(['D', 'd'], "e").parse()).ok();
            let (Some(times), Some(number)) = (times, number) else {
                let word: String = word.chars().take(24).collect();
                return Err(Error::Mesh(format!("line {line} has {word:?}, but a Plot3D grid holds only numbers")));
            };
            let is_integer = value.parse::<i64>().is_ok();
            numbers.extend(std::iter::repeat_n(Number { value: number, is_integer }, times));
            let mantissa = value.bytes().take_while(|byte| !byte.is_ascii_alphabetic()).filter(u8::is_ascii_digit);
            digits = digits.max(mantissa.skip_while(|&digit| digit == b'0').count());
        }
    }
    let lattices = read(&&numbers[..]).ok_or_else(|| no_variant(numbers.len(), "numbers"))??;
    // A file of short numbers, such as halves, is exact and not coarsely rounded.
    Ok(Grid { lattices, rounding: 10f64.powi(1 - digits.clamp(6, 20) as i32).max(COMPUTED) })
}

#[derive(Clone, Copy)]
struct Number {
    value: f64,
    is_integer: bool,
}

impl Numbers for &[Number] {
    fn integer(&mut self) -> Option<i64> {
        self.split_off_first().filter(|number| number.is_integer).map(|number| number.value as i64)
    }

    fn real(&mut self) -> Option<f64> {
        self.split_off_first().map(|number| number.value)
    }

    fn open(&mut self, integers: usize, reals: usize) -> Option<()> {
        (integers.checked_add(reals)? <= self.len()).then_some(())
    }

    fn close(&mut self) -> Option<()> {
        Some(())
    }

    fn is_at_end(&self) -> bool {
        self.is_empty()
    }
}
