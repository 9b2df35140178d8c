//! The log-log plot of a study.

use super::{Convergence, Series};
use crate::write::{Chart, Curve, Svg};

pub(super) fn draw(results: &Convergence) -> Svg {
    let (count, [width, height]) = (results.quantities.len(), Chart::SIZE);
    let columns = if count == 4 { 2 } else { count.min(3) };
    let mut svg = Svg::new([width * columns as f64, height * count.div_ceil(columns) as f64]);
    for (k, all) in results.quantities.iter().enumerate() {
        let (title, marks) = (results.heading(&all[0]), all[0].levels.iter().map(|level| level.h).collect());
        // Outputs with one exact value are rivals, and share a scale.
        let is_rival = |other: &&Series| {
            other.verdict().is_some()
                && all[0].verdict().is_some()
                && other.quantity.exact.is_some_and(|exact| Some(exact) == all[0].quantity.exact)
        };
        let rivals = results.quantities.iter().flatten().filter(is_rival);
        let spanned = rivals.flat_map(|series| curve(series).points).map(|point| point[1]).collect();
        let (caption, curves) = ("|error| against cell size h", all.iter().map(curve).collect());
        let chart = Chart { title, caption, marks, curves, spanned };
        chart.draw(&mut svg, [width * (k % columns) as f64, height * (k / columns) as f64]);
    }
    svg
}

fn curve(series: &Series) -> Curve {
    let order = series.order().map_or("no order".into(), |order| format!("order {order:.2}"));
    let point = |mesh: usize| Some([series.levels[mesh].h, series.error(mesh)?.abs()]);
    Curve {
        label: format!("p = {}: {order}", series.degree),
        points: (0..series.levels.len()).filter_map(point).collect(),
    }
}
