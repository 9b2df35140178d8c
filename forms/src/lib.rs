//! Ready schemes for `dualform`, each written to read like its paper.
//!
//! | module | equation | schemes |
//! | --- | --- | --- |
//! | [`interior_penalty`] | reaction and diffusion | SIPG, NIPG, IIPG |
//! | [`poisson`] | Poisson | BR2, LDG, Nitsche |
//! | [`transport`] | advection, with and without diffusion | upwind DG, SUPG |
//! | [`elasticity`] | linear elasticity | continuous elements |
//! | [`stokes`] | enclosed Stokes flow | Taylor-Hood |
//! | [`microdisc`] | Laplace, axisymmetric | SIPG and NIPG, after Harriman, Gavaghan and Süli |
//! | [`source`] | diffusion with a source that holds the gradient | three treatments, after Oliver and Darmofal |
//! | [`multiscale`] | Burgers, advection and diffusion | variational multiscale methods, after Hicken, Li, Sahni and Oberai |

pub mod elasticity;
pub mod interior_penalty;
pub mod microdisc;
pub mod multiscale;
pub mod poisson;
pub mod source;
pub mod stokes;
pub mod transport;
