//! Arithmetic on points, and on the columns of a Jacobian matrix.

use dualform_runtime::reference::Point;
use std::array::from_fn;

/// The derivative of a cell's map along each reference axis. Axes beyond the dimension hold those of the identity.
pub(super) type Tangents = [Point; 3];

pub(super) const IDENTITY: Tangents = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

pub(super) fn padded(x: &[f64]) -> Point {
    from_fn(|a| x.get(a).copied().unwrap_or(0.0))
}

pub(super) fn sub(x: Point, y: Point) -> Point {
    [x[0] - y[0], x[1] - y[1], x[2] - y[2]]
}

/// x + t y.
pub(super) fn add_scaled(x: Point, t: f64, y: Point) -> Point {
    [x[0] + t * y[0], x[1] + t * y[1], x[2] + t * y[2]]
}

pub(super) fn dot(x: Point, y: Point) -> f64 {
    x[0] * y[0] + x[1] * y[1] + x[2] * y[2]
}

pub(super) fn norm(x: Point) -> f64 {
    dot(x, x).sqrt()
}

pub(super) fn distance(x: Point, y: Point) -> f64 {
    norm(sub(x, y))
}

pub(super) fn cross(x: Point, y: Point) -> Point {
    [x[1] * y[2] - x[2] * y[1], x[2] * y[0] - x[0] * y[2], x[0] * y[1] - x[1] * y[0]]
}

pub(super) fn det([a, b, c]: Tangents) -> f64 {
    dot(a, cross(b, c))
}

/// The rows of the inverse, times the determinant.
pub(super) fn cofactors([a, b, c]: Tangents) -> [Point; 3] {
    [cross(b, c), cross(c, a), cross(a, b)]
}

pub(super) fn diameter(points: impl Iterator<Item = Point> + Clone) -> f64 {
    let farthest = |(k, x)| points.clone().take(k).map(|y| distance(x, y)).fold(0.0, f64::max);
    points.clone().enumerate().map(farthest).fold(0.0, f64::max)
}

/// The sum of points with weights that add up to one. Taking differences first keeps far-off cells accurate.
pub(super) fn combine(weights: &[f64], points: &[Point]) -> Point {
    add_scaled(points[0], 1.0, combine_differences(weights, points))
}

/// The sum of points with weights that add up to zero.
pub(super) fn combine_differences(weights: &[f64], points: &[Point]) -> Point {
    weights.iter().zip(points).fold([0.0; 3], |sum, (&w, &x)| add_scaled(sum, w, sub(x, points[0])))
}

/// A point as a message shows it.
pub(super) fn show(x: Point, dim: usize) -> String {
    let rounded = |t: &f64| format!("{:?}", format!("{t:.9e}").parse().unwrap_or(*t));
    format!("({})", x[..dim].iter().map(rounded).collect::<Vec<_>>().join(", "))
}

/// A box with sides along the axes.
#[derive(Clone, Copy)]
pub(super) struct BoundingBox {
    pub low: Point,
    pub high: Point,
}

impl BoundingBox {
    pub const EMPTY: BoundingBox = BoundingBox { low: [f64::INFINITY; 3], high: [f64::NEG_INFINITY; 3] };

    pub fn of(points: &[Point]) -> BoundingBox {
        points.iter().fold(BoundingBox::EMPTY, |bounds, &x| bounds.join(BoundingBox { low: x, high: x }))
    }

    pub fn join(self, other: BoundingBox) -> BoundingBox {
        BoundingBox {
            low: from_fn(|a| self.low[a].min(other.low[a])),
            high: from_fn(|a| self.high[a].max(other.high[a])),
        }
    }

    pub fn widened(self, margin: f64) -> BoundingBox {
        BoundingBox { low: self.low.map(|t| t - margin), high: self.high.map(|t| t + margin) }
    }

    pub fn size(self) -> Point {
        sub(self.high, self.low)
    }

    pub fn contains(self, x: Point) -> bool {
        (0..3).all(|a| self.low[a] <= x[a] && x[a] <= self.high[a])
    }

    pub fn clamp(self, x: Point) -> Point {
        from_fn(|a| x[a].max(self.low[a]).min(self.high[a]))
    }

    /// How far each coordinate of a point inside may be off through a few roundings.
    pub fn rounding(self) -> Point {
        from_fn(|a| 4.0 * f64::EPSILON * self.low[a].abs().max(self.high[a].abs()))
    }
}
