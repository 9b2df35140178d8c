//! Residual-based variational multiscale methods, which add to a continuous u a fine scale: -τ times its residual.
//!
//! They follow J. E. Hicken, J. Li, O. Sahni and A. A. Oberai, *Adjoint consistency analysis of residual-based
//! variational multiscale methods* (Rensselaer Polytechnic Institute, 2013), whose equation numbers are used here.
//!
//! For a second-order equation, the method is dual consistent only if the fine scale is continuous and vanishes on the
//! boundary. The schemes for advection and diffusion differ in how near they come to that.
//!
//! | scheme | coarse space | fine scale | order of `SQUARE` for cubics |
//! | --- | --- | --- | --- |
//! | [`PlainC0`] | `Cg` | jumps between cells | 4 |
//! | [`PlainC2`] | `Spline(C2)` | is not zero at the ends | 4 |
//! | [`LinearEnds`] | `Spline(C2)` | falls linearly to zero in the end cells, (34) | 6 |
//! | [`Tapered`] | `Spline(C2)` | has a τ that is zero at the ends | 6 |
//! | [`BubbleTau`] | `Cg` | has a τ that is zero at the ends of every cell | 6 |
//! | [`Bubbles`] | `Cg` | is solved for in `Bubble` | 8 |

mod advection_diffusion;
mod burgers;

pub use advection_diffusion::{BubbleTau, Bubbles, LinearEnds, PlainC0, PlainC2, Tapered};
pub use burgers::Burgers;
