//! All the element matrices of a batch between unknowns whose coefficients are nodal values, from the coefficients of
//! the integrand to the sparse matrix in one call.

use super::{Block, Corners, Destination, Route, Sites};
use crate::lanes::dispatch;
use crate::{Lanes, Level};
use fearless_simd::{f64x8, prelude::*};

/// Adds the matrices of some blocks, each at its own corners. The rest is as for [`Scatter::add`](super::Scatter::add).
pub fn add_blocks(
    level: Level,
    blocks: &[Block],
    sites: &Sites<'_>,
    work: &mut [Lanes],
    corners: &[Corners],
    to: &mut Destination<'_>,
) -> Lanes {
    dispatch!(level, simd => {
        let mut sums = f64x8::splat(simd, 0.0);
        for (block, corners) in blocks.iter().zip(corners) {
            match &block.route {
                Route::Uniform(uniform) => {
                    let site = sites.seen(block.sides);
                    for tested in 0..uniform.tested() {
                        let rows = uniform.rows(simd, tested, &site, work);
                        sums += block.scatter.add_with(simd, rows, corners, to);
                    }
                }
                Route::General(_) => {
                    let mut own = Lanes::ZERO;
                    block.integrate(level, sites, work, &mut |rows| own += block.scatter.add(level, rows, corners, to));
                    sums += own.load(simd);
                }
            }
        }
        Lanes(sums.to_array())
    })
}
