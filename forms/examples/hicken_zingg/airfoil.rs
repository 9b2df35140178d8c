//! The drag coefficients of two airfoils with sharp trailing edges, on C-grids.
//!
//! The square root about a point inside the nose opens an airfoil and its wake into a low bump on a line. A grid is sheared
//! over that bump and mapped back. Unlike an O-grid from a map onto a circle, it keeps a width at the trailing edge.

use dualform::Result;
use dualform::nalgebra;
use dualform::prelude::*;
use dualform_forms::euler;
use dualform_forms::sbp::{CharacteristicWall, Euler};
use dualform_forms::stream::Stream;
use std::f64::consts::{PI, TAU};

type Complex = nalgebra::Complex<f64>;

/// The slope of the stretchings at the airfoil, in the plane of the root.
const FINEST: f64 = 0.3;

/// The grid round a symmetric airfoil whose upper side is `outline`, from the nose at 0 to the tail at 1. It has n intervals
/// on the airfoil, and half as many along the wake and outwards to so many chords.
fn c_grid(outline: impl Fn(f64) -> Complex, focus: f64, chords: f64, n: usize) -> Result<Mesh> {
    let (half, tail) = (n / 2, (outline(1.0).re - focus).sqrt());
    let rate = (0..50).fold(1.0, |rate: f64, _| (rate * chords.sqrt() / FINEST).ln_1p());
    let stretched = |k: usize| FINEST * (rate * k as f64 / half as f64).exp_m1() / rate;
    let node = |k: usize| {
        let (i, j) = (k % (2 * n + 1), k / (2 * n + 1));
        let base = match i.abs_diff(n).checked_sub(half) {
            Some(behind) => Complex::from(tail + stretched(behind)),
            None => (outline(i.abs_diff(n) as f64 / half as f64) - focus).sqrt(),
        };
        let z = focus + Complex::new(if i < n { -base.re } else { base.re }, base.im.abs() + stretched(j)).powi(2);
        [z.re, z.im]
    };
    let nodes: Vec<_> = (0..(2 * n + 1) * (half + 1)).map(node).collect();
    Mesh::from_blocks([([2 * n + 1, half + 1], nodes)])?.name_boundary("wall", |x| x[0].hypot(x[1]) < 2.0)
}

/// A stretching of the unit interval that is finest at 0, and again at each period.
fn clustered(t: f64, period: f64) -> f64 {
    t - (1.0 - FINEST) * (TAU * t / period).sin() * period / TAU
}

/// A symmetric airfoil of unit chord that is 12% thick, with its far field 10 chords away.
pub fn joukowski_grid(n: usize) -> Result<Mesh> {
    const OFFSET: f64 = 0.1;
    let chord = 2.0 + (1.0 + 2.0 * OFFSET) + (1.0 + 2.0 * OFFSET).recip();
    let outline = |t: f64| {
        let zeta = Complex::from_polar(1.0 + OFFSET, PI * (1.0 - clustered(t, 2.0))) - OFFSET;
        1.0 + (zeta + zeta.inv() - 2.0) / chord
    };
    c_grid(outline, 1.0 - 4.0 / chord, 10.0, n)
}

/// The NACA0012, continued to where it closes (Vassberg and Jameson 2010), with its far field 150 chords away.
fn naca_grid(n: usize) -> Result<Mesh> {
    const TAIL: f64 = 1.008930411365;
    let outline = |t: f64| {
        let x = TAIL * clustered(t, 1.0).powi(2);
        Complex::new(x, 0.6 * (0.2969 * x.sqrt() - x * (0.1260 + x * (0.3516 - x * (0.2843 - x * 0.1015)))))
    };
    c_grid(outline, (0.6 * 0.2969f64).powi(2) / 4.0, 150.0, n)
}

/// A study that starts each flow from the free stream.
pub fn study<'a, S: Scheme>(scheme: S, q: Unknown<S, [f64; 4]>, stream: Stream<2>, grids: &[Mesh]) -> Study<'a, S> {
    Study::solving(grids.to_vec(), move |mesh, order| {
        let problem = Problem::sbp(scheme.clone(), mesh, Sbp::on_grid(order).dissipation(1.0))?;
        problem.solve_from(&problem.project(q, stream.state().into())?).map(|q| (problem, q))
    })
}

pub fn joukowski(sizes: &[usize]) -> Result<Vec<(&'static str, Convergence)>> {
    let (stream, grids) =
        (Stream::new(0.5, 0.0), sizes.iter().map(|&n| joukowski_grid(n)).collect::<Result<Vec<_>>>()?);
    let (flow, scale) = (euler::Euler::from(stream), stream.dynamic_pressure());
    let consistent = study(flow.clone().into(), Euler::<2>::Q, stream, &grids).degrees(1..=3);
    let other = study(flow.into(), CharacteristicWall::Q, stream, &grids).degrees(1..=3);
    Ok(vec![
        ("consistent", consistent.output("drag", Euler::DRAG / scale, None).run()?),
        ("inconsistent", other.output("drag", CharacteristicWall::DRAG / scale, None).run()?),
    ])
}

pub fn naca0012(sizes: &[usize]) -> Result<Vec<(&'static str, Convergence)>> {
    let (stream, grids) = (Stream::new(0.5, 1.25), sizes.iter().map(|&n| naca_grid(n)).collect::<Result<Vec<_>>>()?);
    let (flow, scale) = (euler::Euler::from(stream), stream.dynamic_pressure());
    let consistent = study(flow.clone().into(), Euler::<2>::Q, stream, &grids).degrees(1..=2);
    let other = study(flow.into(), CharacteristicWall::Q, stream, &grids).degrees(1..=2);
    let consistent =
        crate::with_correction(consistent, Euler::DRAG / scale, None).output("lift", Euler::LIFT / scale, None);
    Ok(vec![
        ("consistent", consistent.run()?),
        ("inconsistent", crate::with_correction(other, CharacteristicWall::DRAG / scale, None).run()?),
    ])
}
