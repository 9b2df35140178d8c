//! One number for each of eight cells or faces, and the instruction sets that work on them.

use fearless_simd::{f64x8, prelude::*};

/// The number of cells or faces that a kernel works on at once.
pub const LANES: usize = 8;

/// One number for each cell or face of a batch.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    /// Zero in every lane.
    pub const ZERO: Lanes = Lanes([0.0; LANES]);

    /// One in every lane.
    pub const ONE: Lanes = Lanes([1.0; LANES]);

    /// The lanes `f(0)` to `f(7)`.
    #[inline(always)]
    pub fn from_fn(f: impl FnMut(usize) -> f64) -> Lanes {
        Lanes(std::array::from_fn(f))
    }

    /// Whether every lane is finite.
    #[inline(always)]
    pub fn is_finite(&self) -> bool {
        self.0.iter().fold(true, |all, value| all & value.is_finite())
    }

    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub(crate) fn store<S: Simd>(&mut self, value: f64x8<S>) {
        value.store_array(&mut self.0);
    }
}

impl std::ops::AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Lanes) {
        *self = Lanes::from_fn(|lane| self.0[lane] + other.0[lane]);
    }
}

/// An instruction set that this machine has. Holding one is the proof, so it cannot be built by hand.
#[derive(Clone, Copy, Debug)]
pub struct Level(pub(crate) fearless_simd::Level);

impl Level {
    /// The widest instruction set of this machine.
    pub fn best() -> Level {
        Level(fearless_simd::Level::new())
    }

    /// Every instruction set of this machine that has kernels of its own, narrowest first.
    pub fn available() -> impl Iterator<Item = Level> {
        let mut levels = vec![Level(fearless_simd::Level::baseline())];
        #[cfg(target_arch = "x86_64")]
        levels.extend(Level::best().0.as_avx2().map(|avx2| Level(avx2.level())));
        levels.push(Level::best());
        levels.dedup();
        levels.into_iter()
    }

    /// The position in [`Kernel::code`](crate::kernel::Kernel::code).
    #[inline]
    pub(crate) fn index(self) -> usize {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::Avx512(_) => 2,
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::Avx2(_) => 1,
            _ => 0,
        }
    }
}

/// Runs an expression that is generic in the instruction set. It is compiled for those of [`Level::index`], each in a
/// function of its own.
macro_rules! dispatch {
    ($level:expr, $simd:ident => $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        let result = match $level.0 {
            fearless_simd::Level::Avx512($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                move || $body,
            ),
            fearless_simd::Level::Avx2($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                move || $body,
            ),
            narrow => {
                let $simd = narrow.as_sse2().expect("every x86-64 has SSE2");
                $crate::lanes::apart(move || $body)
            }
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!($level.0, $simd => $body);
        result
    }};
}
pub(crate) use dispatch;

/// Keeps the baseline's code out of the function that chooses a level, whose entry would otherwise be slow.
#[cfg(target_arch = "x86_64")]
#[inline(never)]
pub(crate) fn apart<T>(body: impl FnOnce() -> T) -> T {
    body()
}

impl PartialEq for Level {
    fn eq(&self, other: &Level) -> bool {
        self.index() == other.index()
    }
}

impl Level {
    /// Runs plain loops with this instruction set. Only what is inlined into `body` gains by it.
    #[inline(always)]
    pub fn vectorise<T>(self, body: impl FnOnce() -> T) -> T {
        dispatch!(self, _simd => body())
    }
}
