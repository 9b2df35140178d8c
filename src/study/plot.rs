//! The log-log plot of a study.

use super::{Convergence, Series};
use crate::write::{Chart, Curve, Svg};

pub(super) fn draw(results: &Convergence) -> Svg {
    let (count, [width, height]) = (results.quantities.len(), Chart::SIZE);
    let columns = if count == 4 { 2 } else { count.min(3) };
    let mut svg = Svg::new([width * columns as f64, height * count.div_ceil(columns) as f64]);
    for (k, all) in results.quantities.iter().enumerate() {
        let (title, marks) = (results.heading(&all[0]), all[0].levels.iter().map(|level| level.h).collect());
        let chart =
            Chart { title, caption: "|error| against cell size h", marks, curves: all.iter().map(curve).collect() };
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
