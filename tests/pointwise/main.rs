//! The kernels that `scheme!` generates, run on made-up inputs with no mesh.
#![forbid(unsafe_code)]

/// Defines a scheme, and keeps its text as `SOURCE` for the slow evaluator.
macro_rules! scheme_with_source {
    ($($tokens:tt)*) => {
        dualform::scheme! { $($tokens)* }
        pub const SOURCE: &str = stringify!($($tokens)*);
    };
}

mod batch;
mod cost;
mod interface;
mod library;
mod random;
mod reference;
mod schemes;
mod snapshots;
mod traps;
mod vectorised;
