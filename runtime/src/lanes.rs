//! One number for each of eight cells or faces, and the instruction sets that work on them.

/// The number of cells or faces that a kernel works on at once.
pub const LANES: usize = 8;

/// One number for each cell or face of a batch.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    /// Zero in every lane.
    pub const ZERO: Lanes = Lanes([0.0; LANES]);

    /// The lanes `f(0)` to `f(7)`.
    #[inline(always)]
    pub fn from_fn(f: impl FnMut(usize) -> f64) -> Lanes {
        Lanes(std::array::from_fn(f))
    }
}

/// An instruction set that this machine has. Holding one is the proof, so it cannot be built by hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level(u8);

impl Level {
    /// The widest instruction set of this machine.
    pub fn best() -> Level {
        Level(0)
    }

    /// Every instruction set of this machine, narrowest first.
    pub fn available() -> impl Iterator<Item = Level> {
        (0..=Level::best().0).map(Level)
    }

    /// The position in [`Kernel::code`](crate::kernel::Kernel::code).
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }
}
