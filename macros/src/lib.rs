//! The procedural macros of `dualform`: a thin shell over `dualform-compiler`.
