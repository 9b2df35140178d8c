//! What the sites of a batch have in common, and the geometry that is stored for each batch.

use super::batch::{Batch, Mapping};
use super::region::Support;
use crate::space::Space;
use dualform_runtime::element::{ChainRule, Records};
use dualform_runtime::kernel::{Geometric, MultiIndex};
use dualform_runtime::reference::{Lagrange, Point, Rule, Shape, order, unit};
use dualform_runtime::{LANES, Lanes};

/// What tells the classes of a domain apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Kind {
    pub shapes: [Shape; 2],
    /// Whether the cells on both sides are affine, so that one record of geometry serves every point.
    pub affine: bool,
}

/// Where the points of a site are.
#[derive(Clone, Copy)]
pub(super) enum Points {
    /// Those of a rule that is exact to this degree.
    Gauss(usize),
    /// The nodes of this degree.
    Nodes(usize),
}

impl Points {
    fn rule(self, shape: Shape) -> Rule {
        match self {
            Points::Gauss(exactness) => Rule::new(shape, exactness),
            Points::Nodes(degree) => Rule::interpolatory(Lagrange::get(shape, degree)),
        }
    }
}

/// Sites of one kind with their rule.
///
/// The geometry of a batch is four arrays of records: the metric of the plus side, that of the minus side, the
/// integrand's own quantities, and the measure. The measure includes the rule's weight unless the class is affine.
pub(super) struct Class {
    pub kind: Kind,
    pub support: Support,
    /// The rule as each side sees it. They have the same points and weights.
    pub rules: [Rule; 2],
    pub chain_rule: ChainRule,
    quantities: &'static [Geometric],
    /// The number of records in each array.
    records: usize,
    /// Where the arrays after the first start, and where the last ends.
    ends: [usize; 4],
    mappings: Vec<Mapping>,
}

/// The geometry of one batch.
#[derive(Clone, Copy)]
pub(super) struct Measured<'a> {
    pub metrics: [Records<'a>; 2],
    pub quantities: &'a [Lanes],
    pub measure: &'a [Lanes],
}

impl Class {
    /// A class whose metric serves derivatives up to `highest`.
    pub fn new(
        space: &Space,
        kind: Kind,
        support: Support,
        points: Points,
        highest: usize,
        quantities: &'static [Geometric],
    ) -> Class {
        let rules = kind.shapes.map(|shape| match support {
            Support::Cells => points.rule(shape),
            Support::InteriorFaces | Support::BoundaryFaces => Rule::of_face(shape, |face| points.rule(face)),
            Support::Point(xi) => Rule::at(xi),
        });
        let chain_rule = ChainRule::new(space.mesh().dim(), highest);
        let records = if kind.affine { 1 } else { rules[0].points.len() };
        let metrics = [1, support.sides()].map(|sides| sides * chain_rule.size());
        let ends = [metrics[0], metrics[1], metrics[1] + quantities.len(), metrics[1] + quantities.len() + 1];
        let curvature = quantities.iter().any(|q| matches!(q, Geometric::Normal(_, alpha) if order(*alpha) > 0));
        let mapping = |side: usize| {
            let centre = Rule::at(kind.shapes[side].centre());
            let rule = if kind.affine { &centre } else { &rules[side] };
            Mapping::new(space.geometry(), kind.shapes[side], rule, highest.max(if curvature { 2 } else { 1 }))
        };
        let mappings = (0..if highest > 0 { support.sides() } else { 1 }).map(mapping).collect();
        Class { kind, support, rules, chain_rule, quantities, records, ends: ends.map(|end| end * records), mappings }
    }

    pub fn points(&self) -> usize {
        self.rules[0].points.len()
    }

    /// The length of the geometry of a batch.
    pub fn size(&self) -> usize {
        self.ends[3]
    }

    #[inline]
    pub fn read<'a>(&self, geometry: &'a [Lanes]) -> Measured<'a> {
        let [plus, minus, quantities, measure] = self.ends;
        let stride = if self.kind.affine { 0 } else { self.chain_rule.size() };
        Measured {
            metrics: [&geometry[..plus], &geometry[plus..minus]].map(|lanes| Records { lanes, stride }),
            quantities: &geometry[minus..quantities],
            measure: &geometry[quantities..measure],
        }
    }

    /// A point of the rule in the own coordinates of a cell of a batch.
    pub fn xi(&self, batch: &Batch, side: usize, point: usize, lane: usize) -> Point {
        batch.symmetries[side][lane].apply(self.kind.shapes[side], self.rules[side].points[point])
    }

    /// Sets the geometry of a batch.
    pub fn measure(&self, space: &Space, batch: &Batch, volume: &impl Fn(usize) -> f64, geometry: &mut [Lanes]) {
        let (dim, size) = (space.mesh().dim(), self.chain_rule.size());
        let (metrics, rest) = geometry.split_at_mut(self.ends[1]);
        let (quantities, measure) = rest.split_at_mut(self.ends[2] - self.ends[1]);
        let mut map = Vec::new();
        for (side, mapping) in self.mappings.iter().enumerate() {
            let mapped = mapping.of(space.geometry(), batch, side);
            let mut metric = vec![0.0; mapping.chain_rule.size()];
            for (point, lane) in (0..self.records).flat_map(|point| (0..LANES).map(move |lane| (point, lane))) {
                map.clear();
                map.extend(mapped.derivatives(point, lane));
                if self.kind.affine {
                    map[dim..].fill([0.0; 3]);
                }
                let jacobian = mapping.chain_rule.metric(&map, &mut metric).abs();
                let record = &mut metrics[(side * self.records + point) * size..][..size];
                record.iter_mut().zip(&metric).for_each(|(entry, &value)| entry.0[lane] = value);
                if side == 0 {
                    let face = Surface { chain_rule: &mapping.chain_rule, metric: &metric, dim };
                    measure[point].0[lane] = self.density(point, jacobian, &face);
                    for (k, quantity) in self.quantities.iter().enumerate() {
                        if let Geometric::Normal(component, alpha) = *quantity {
                            quantities[point * self.quantities.len() + k].0[lane] = face.normal(component, alpha);
                        }
                    }
                }
            }
        }
        let reference: f64 = if self.kind.affine { self.rules[0].weights.iter().sum() } else { 1.0 };
        for (k, quantity) in self.quantities.iter().enumerate() {
            let value = match *quantity {
                Geometric::Normal(..) => continue,
                Geometric::Diameter(side) => Lanes::from_fn(|l| space.h(batch.cell(side as usize, l))),
                Geometric::CellVolume(side) => Lanes::from_fn(|l| volume(batch.cell(side as usize, l))),
                Geometric::FaceArea => Lanes::from_fn(|l| reference * measure.iter().map(|m| m.0[l]).sum::<f64>()),
                Geometric::Degree => Lanes([space.degree() as f64; LANES]),
            };
            quantities[k..].iter_mut().step_by(self.quantities.len()).for_each(|entry| *entry = value);
        }
    }

    /// The entry of the measure at a point where |det J| is `jacobian`.
    fn density(&self, point: usize, jacobian: f64, face: &Surface) -> f64 {
        let weight = if self.kind.affine { 1.0 } else { self.rules[0].weights[point] };
        match self.support {
            Support::Cells => weight * jacobian,
            // Nanson's formula.
            _ if self.support.is_faces() && face.dim > 1 => weight * jacobian * face.steepness(),
            _ => 1.0,
        }
    }
}

/// Face 0 at a point, as the level set of the last reference coordinate, which grows into the cell.
struct Surface<'a> {
    chain_rule: &'a ChainRule,
    metric: &'a [f64],
    dim: usize,
}

impl Surface<'_> {
    /// An entry of g, the gradient of the level-set function.
    fn slope(&self, axis: usize) -> f64 {
        self.metric[axis * self.dim + self.dim - 1]
    }

    fn steepness(&self) -> f64 {
        (0..self.dim).map(|axis| self.slope(axis).powi(2)).sum::<f64>().sqrt()
    }

    /// A component of n = -g / |g|, or of its gradient along the face, -P (grad g) P / |g| with P = I - n n.
    /// Higher derivatives are asked for on flat faces only.
    fn normal(&self, component: u8, alpha: MultiIndex) -> f64 {
        let (i, steepness) = (usize::from(component), self.steepness());
        let n = |axis: usize| -self.slope(axis) / steepness;
        let Some(j) = (0..self.dim).find(|&axis| alpha == unit(axis)) else {
            return if order(alpha) == 0 { n(i) } else { 0.0 };
        };
        let projector = |a: usize, b: usize| f64::from(a == b) - n(a) * n(b);
        let hessian = |a: usize, b: usize| {
            let row = self.chain_rule.row(std::array::from_fn(|k| unit(a)[k] + unit(b)[k]));
            self.metric[row.start + self.dim - 1]
        };
        let pairs = (0..self.dim).flat_map(|a| (0..self.dim).map(move |b| (a, b)));
        -pairs.map(|(a, b)| projector(i, a) * hessian(a, b) * projector(b, j)).sum::<f64>() / steepness
    }
}
