//! Ready schemes for `dualform`, each written to read like its paper.
//!
//! | module | equation | schemes |
//! | --- | --- | --- |
//! | [`interior_penalty`] | reaction and diffusion | SIPG, NIPG, IIPG |
//! | [`poisson`] | Poisson | BR2, LDG, Nitsche |
//! | [`transport`] | advection, with and without diffusion | upwind DG, SUPG |
//! | [`elasticity`] | linear elasticity | continuous elements |
//! | [`stokes`] | enclosed Stokes flow | Taylor-Hood |
//! | [`euler`] | compressible Euler, past a body and through a duct | DG with Roe's flux |
//! | [`navier_stokes`] | compressible and incompressible Navier-Stokes | DG with an interior penalty; Taylor-Hood |
//! | [`gas`], [`stream`], [`vortex`] | gas dynamics | fluxes, boundaries, free streams and an exact flow for your own schemes |
//! | [`sbp`] | advection and compressible Euler | SBP-SAT finite differences, after Hicken and Zingg |
//! | [`bounded`] | scalar conservation laws, and Euler in entropy variables | upwind DG, after Wong and Peraire |
//! | [`microdisc`] | Laplace, axisymmetric | SIPG and NIPG, after Harriman, Gavaghan and Süli |
//! | [`source`] | diffusion with a source that holds the gradient | three treatments, after Oliver and Darmofal |
//! | [`multiscale`] | Burgers, advection and diffusion | variational multiscale methods, after Hicken, Li, Sahni and Oberai |

pub mod bounded;
pub mod elasticity;
pub mod euler;
pub mod gas;
pub mod interior_penalty;
pub mod microdisc;
pub mod multiscale;
pub mod navier_stokes;
pub mod poisson;
pub mod sbp;
pub mod source;
pub mod stokes;
pub mod stream;
pub mod transport;
pub mod vortex;
