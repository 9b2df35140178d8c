//! The limits that keep any input from exhausting the stack, the memory or the user's patience.

/// How deeply brackets, signs, `else if` and method calls may nest in the source.
pub const MAX_NESTING: usize = 64;

/// How deeply expressions may nest once functions are inlined.
pub const MAX_DEPTH: usize = 200;

/// The most components of a tensor.
pub const MAX_COMPONENTS: usize = 4096;

/// The most indices of a tensor.
pub const MAX_RANK: usize = 8;

/// The most rows of a matrix in `det` and `inv`, which expand in cofactors.
pub const MAX_INVERSE: usize = 6;

/// The highest order of a derivative in space.
pub const MAX_ORDER: u8 = 16;

/// The most comparisons in a condition.
pub const MAX_COMPARISONS: usize = 64;

/// The most members and unknowns of a scheme, together.
pub const MAX_FUNCTIONS: usize = 1024;

/// The highest degree, or offset of a degree, that a space may state.
pub const MAX_DEGREE: u8 = 64;

/// The most scalar operations that a lowered scheme may hold.
pub const MAX_OPERATIONS: usize = 500_000;

/// The most work that lowering may do, counted in components that it computes or copies.
pub const MAX_WORK: usize = 5_000_000;
