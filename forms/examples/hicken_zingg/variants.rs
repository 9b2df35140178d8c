//! The vortex with other fluxes and outputs. No mass or energy may cross the wall, the output must hold the pressure of the
//! wall's flux, and the far field must be characteristic.

use crate::vortex::study;
use dualform::Result;
use dualform::prelude::*;
use dualform_forms::sbp::CharacteristicWall;
use dualform_forms::vortex::{self, DRAG};
use std::ops::RangeInclusive;

/// The weak form with a pressure on the wall and a flux on the rest. Each output is the drag of a pressure.
macro_rules! variant {
    ($name:ident, wall: $wall:ident, far: $far:ident, $($output:ident: $pressure:ident),*) => {
        scheme! {
            #[dim(2)]
            #[allow(dual_inconsistent)]
            pub struct $name { pub exterior: Field<[f64; 4]> }
            let gamma = 1.4;
            use dualform_forms::gas::inviscid;
            unknown q: [f64; 4] in Sbp, test v;

            fn sliding(q) { pressure(q - stack(0, dot(momentum(q), n) * n, 0)) }
            fn acoustic(q) { pressure(q) + sound(q) * dot(momentum(q), n) }
            fn at_the_mean(q, exterior) { normal_flux(q) - incoming_part((q + exterior) / 2, q - exterior) }

            strong {
                cell { div(flux(q)) == 0; q[0] > 0; pressure(q) > 0; }
                boundary(wall) { dot(velocity(q), n) == 0; }
                boundary(_) { incoming(q == exterior); }
            }
            residual {
                cell { -inner(flux(q), grad(v)) }
                interior { dot(dot(avg(flux(q)), n), jump(v)) }
                boundary(wall) { $wall(q) * dot(n, momentum(v)) }
                boundary(_) { dot($far(q, exterior), v) }
            }
            $(functional $output { boundary(wall) { $pressure(q) * n[0] } })*
        }
    };
}

variant!(PlainWall, wall: pressure, far: far_field, plain: pressure, other: acoustic);
variant!(SlidingWall, wall: sliding, far: far_field, same: sliding);
variant!(AcousticWall, wall: acoustic, far: far_field, same: acoustic, plain: pressure);
variant!(MeanFarField, wall: pressure, far: at_the_mean, plain: pressure);
variant!(RusanovFarField, wall: pressure, far: rusanov, plain: pressure);

pub fn studies(intervals: &[usize], orders: RangeInclusive<usize>) -> Result<Vec<(&'static str, Convergence)>> {
    macro_rules! row {
        ($name:literal, $scheme:expr, $of:ident, $($label:literal: $output:ident),*) => {
            ($name, study($scheme, $of::Q, 1, intervals)?.degrees(orders.clone())$(.output($label, $of::$output, DRAG))*.run()?)
        };
    }
    let exterior = vortex::state;
    Ok(vec![
        row!("plain", PlainWall { exterior: exterior() }, PlainWall, "p": PLAIN, "p*": OTHER),
        row!("sliding", SlidingWall { exterior: exterior() }, SlidingWall, "p of the sliding state": SAME),
        row!("acoustic", AcousticWall { exterior: exterior() }, AcousticWall, "p*": SAME, "p": PLAIN),
        row!("characteristic", vortex::scheme().into(), CharacteristicWall, "momentum flux": MOMENTUM_FLUX),
        row!("mean", MeanFarField { exterior: exterior() }, MeanFarField, "p": PLAIN),
        row!("rusanov", RusanovFarField { exterior: exterior() }, RusanovFarField, "p": PLAIN),
    ])
}
