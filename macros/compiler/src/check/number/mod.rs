//! Numbers that know how far they can be trusted, and linear algebra on them.

mod elementary;
mod matrix;
mod polynomial;
mod real;
mod spectrum;
mod wide;

pub use matrix::Matrix;
pub use polynomial::Polynomial;
pub use real::Real;
pub use spectrum::nonnegative_projector;

/// A well-mixed function of two words (the finaliser of SplitMix64). All randomness in the check comes from it.
pub fn mix(seed: u64, word: u64) -> u64 {
    let mut z = (seed.rotate_left(23) ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
    z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

/// The number in [0, 1) that the high bits of a random word stand for.
pub fn fraction(word: u64) -> f64 {
    (word >> 11) as f64 / (1u64 << 53) as f64
}
