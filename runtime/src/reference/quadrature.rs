//! Quadrature rules of any degree, with positive weights and points inside the cell.

use super::orthogonal::{jacobi, jacobi_roots};
use super::{Lagrange, Point, Shape};

/// Points of a reference cell, with weights that add up to its measure.
#[derive(Clone, Debug)]
pub struct Rule {
    /// The points. In a product rule the first coordinate runs fastest.
    pub points: Vec<Point>,
    /// One weight for each point.
    pub weights: Vec<f64>,
    /// For a product rule, the coordinates of the points along each axis. Otherwise empty.
    pub axes: Vec<Vec<f64>>,
    /// The factors of the weights along each of `axes`.
    pub axis_weights: Vec<Vec<f64>>,
}

impl Rule {
    /// A rule that is exact for Q_degree on a tensor cell, and for P_degree on a simplex.
    pub fn new(shape: Shape, degree: usize) -> Rule {
        let count = degree / 2 + 1;
        if shape.is_tensor() {
            return Rule::product(vec![gauss_jacobi(count, 0); shape.dim()]);
        }
        Rule::symmetric(shape, degree).unwrap_or_else(|| Rule::collapsed(shape.dim(), count))
    }

    /// A rule on face 0 of `shape`, in the coordinates of the cell. The weights add up to the measure of the face.
    pub fn on_face(shape: Shape, degree: usize) -> Rule {
        Rule::of_face(shape, |face| Rule::new(face, degree))
    }

    /// A rule of the face's own cell, placed on face 0 of `shape`.
    pub fn of_face(shape: Shape, rule: impl FnOnce(Shape) -> Rule) -> Rule {
        let mut rule = shape.face_shape().map_or_else(|| Rule::product(Vec::new()), rule);
        rule.axes.push(vec![0.0]);
        rule.axis_weights.push(vec![1.0]);
        if shape.is_tensor() { rule } else { Rule::scattered(rule.points, rule.weights) }
    }

    /// The same weights, with the points halfway to the origin: where a cell sees those of a child at that vertex.
    pub fn halved(mut self) -> Rule {
        self.points.as_flattened_mut().iter_mut().chain(self.axes.iter_mut().flatten()).for_each(|t| *t /= 2.0);
        self
    }

    /// The one point `xi`, with weight one.
    pub fn at(xi: Point) -> Rule {
        Rule::scattered(vec![xi], vec![1.0])
    }

    fn scattered(points: Vec<Point>, weights: Vec<f64>) -> Rule {
        Rule { points, weights, axes: Vec::new(), axis_weights: Vec::new() }
    }

    /// The nodes of a basis, with weight one.
    pub fn at_nodes(basis: &Lagrange) -> Rule {
        if basis.shape().is_tensor() {
            let line: Vec<f64> = basis.nodes()[..=basis.degree()].iter().map(|node| node[0]).collect();
            return Rule::product(vec![(line, vec![1.0; basis.degree() + 1]); basis.shape().dim()]);
        }
        Rule::scattered(basis.nodes().to_vec(), vec![1.0; basis.size()])
    }

    /// The nodes of a basis, with the integrals of their functions as weights. Some of those may be negative.
    pub fn interpolatory(basis: &Lagrange) -> Rule {
        if basis.shape().is_tensor() && basis.shape() != Shape::Interval {
            let line = Rule::interpolatory(Lagrange::get(Shape::Interval, basis.degree()));
            return Rule::product(vec![(line.axes[0].clone(), line.weights); basis.shape().dim()]);
        }
        let exact = Rule::new(basis.shape(), basis.degree());
        let weights = basis.tabulate(&exact.points, [0; 3]).tr_mul(&nalgebra::DVector::from(exact.weights));
        match basis.shape() {
            Shape::Interval => Rule::product(vec![(basis.nodes().iter().map(|x| x[0]).collect(), weights.data.into())]),
            _ => Rule::scattered(basis.nodes().to_vec(), weights.data.into()),
        }
    }

    fn product(lines: Vec<(Vec<f64>, Vec<f64>)>) -> Rule {
        let mut rule = Rule::at([0.0; 3]);
        for (axis, (line, weights)) in lines.into_iter().enumerate() {
            let moved =
                |t: f64| rule.points.iter().map(move |&p| std::array::from_fn(|a| if a == axis { t } else { p[a] }));
            rule.points = line.iter().flat_map(|&t| moved(t)).collect();
            rule.weights = weights.iter().flat_map(|w| rule.weights.iter().map(move |v| v * w)).collect();
            rule.axes.push(line);
            rule.axis_weights.push(weights);
        }
        rule
    }

    /// Stroud's conical product: a cube collapsed onto the simplex, with the Jacobian in the weight functions.
    fn collapsed(dim: usize, count: usize) -> Rule {
        let mut rule = Rule::product((0..dim).map(|axis| gauss_jacobi(count, axis)).collect());
        for [x, y, z] in &mut rule.points {
            *y *= 1.0 - *z;
            *x *= 1.0 - *y - *z;
        }
        Rule::scattered(rule.points, rule.weights)
    }

    /// A fully symmetric rule, at the low degrees where it has markedly fewer points than the collapsed one.
    fn symmetric(shape: Shape, degree: usize) -> Option<Rule> {
        // The share of each point of an orbit, and one of the points.
        let orbits: &[(f64, Point)] = match (shape, degree) {
            (Shape::Triangle, 2) => &[(1.0 / 3.0, [1.0 / 6.0, 1.0 / 6.0, 0.0])],
            (Shape::Triangle, 3 | 4) => &[
                (0.22338158967801147, [0.4459484909159649, 0.4459484909159649, 0.0]),
                (0.10995174365532186, [0.09157621350977073, 0.09157621350977073, 0.0]),
            ],
            (Shape::Triangle, 5) => &[
                (0.2250000000000009, [0.3333333333333333, 0.3333333333333333, 0.0]),
                (0.1323941527885058, [0.4701420641051153, 0.4701420641051153, 0.0]),
                (0.12593918054482725, [0.1012865073234564, 0.1012865073234564, 0.0]),
            ],
            (Shape::Triangle, 6) => &[
                (0.11678627572637806, [0.24928674517091107, 0.24928674517091107, 0.0]),
                (0.05084490637020648, [0.06308901449150196, 0.06308901449150196, 0.0]),
                (0.08285107561837439, [0.05314504984481753, 0.3103524510337837, 0.0]),
            ],
            (Shape::Triangle, 7 | 8) => &[
                (0.14431560767777854, [0.3333333333333333, 0.3333333333333333, 0.0]),
                (0.09509163426728962, [0.45929258829271846, 0.45929258829271846, 0.0]),
                (0.10321737053471881, [0.17056930775175558, 0.17056930775175558, 0.0]),
                (0.032458497623198766, [0.05054722831703128, 0.05054722831703128, 0.0]),
                (0.02723031417443331, [0.008394777409951138, 0.2631128296346524, 0.0]),
            ],
            (Shape::Tet, 2) => &[(0.25, [0.1381966011250105, 0.1381966011250105, 0.1381966011250105])],
            (Shape::Tet, 4 | 5) => &[
                (0.07349304311636197, [0.09273525031089123, 0.09273525031089123, 0.09273525031089123]),
                (0.11268792571801593, [0.3108859192633006, 0.3108859192633006, 0.3108859192633006]),
                (0.042546020777081396, [0.04550370412564957, 0.04550370412564957, 0.4544962958743504]),
            ],
            (Shape::Tet, 6) => &[
                (0.03992275025816721, [0.21460287125915314, 0.21460287125915314, 0.21460287125915314]),
                (0.010077211055320617, [0.04067395853461125, 0.04067395853461125, 0.04067395853461125]),
                (0.05535718154365457, [0.3223378901422756, 0.3223378901422756, 0.3223378901422756]),
                (0.04821428571428587, [0.06366100187501766, 0.06366100187501766, 0.26967233145831576]),
            ],
            _ => return None,
        };
        let mut rule = Rule::scattered(Vec::new(), Vec::new());
        for &(share, point) in orbits {
            for image in shape.symmetries().map(|symmetry| symmetry.apply(shape, point)) {
                if !rule.points.iter().any(|p| (0..3).all(|a| (p[a] - image[a]).abs() < 1e-12)) {
                    rule.points.push(image);
                    rule.weights.push(share * shape.measure());
                }
            }
        }
        Some(rule)
    }
}

/// The points and weights of Gauss's rule for the weight function (1 - t)^power on [0, 1].
fn gauss_jacobi(count: usize, power: usize) -> (Vec<f64>, Vec<f64>) {
    let weight = |t: f64| 1.0 / ((1.0 - t * t) * jacobi(count, power as f64, 0.0, t).1.powi(2));
    jacobi_roots(count, power as f64, 0.0).into_iter().map(|t| ((1.0 + t) / 2.0, weight(t))).unzip()
}

#[cfg(test)]
mod tests {
    use super::super::multi_indices;
    use super::*;

    #[test]
    fn rules_integrate_every_monomial_of_their_degree() {
        let factorial = |n: usize| (1..=n).map(|k| k as f64).product::<f64>();
        for shape in Shape::ALL {
            for degree in 0..=if shape.dim() == 3 { 12 } else { 40 } {
                let rule = Rule::new(shape, degree);
                assert!(rule.weights.iter().all(|&w| w > 0.0));
                assert!(rule.points.iter().all(|&p| shape.distance_outside(p) < 0.0));
                for alpha in multi_indices(shape.dim(), degree) {
                    let powers = alpha.map(usize::from);
                    let exact = match shape.is_tensor() {
                        true => powers.iter().map(|&k| 1.0 / (k + 1) as f64).product(),
                        false => {
                            powers.map(factorial).iter().product::<f64>()
                                / factorial(powers.iter().sum::<usize>() + shape.dim())
                        }
                    };
                    let monomial = |p: &Point| (0..3).map(|a| p[a].powi(alpha[a].into())).product::<f64>();
                    let sum: f64 = rule.points.iter().zip(&rule.weights).map(|(p, w)| w * monomial(p)).sum();
                    assert!((sum / exact - 1.0).abs() < 1e-13, "{shape:?}, degree {degree}, {alpha:?}: {sum}");
                }
            }
        }
    }
}
