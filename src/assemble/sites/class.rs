//! What the sites of a batch have in common, and the geometry that is stored for each batch.

use super::batch::{Batch, Mapping};
use super::integral::room;
use super::region::Support;
use crate::space::Space;
use dualform_runtime::element::{ChainRule, Multilinear, Records};
use dualform_runtime::kernel::{Geometric, MultiIndex, Side};
use dualform_runtime::reference::{Lagrange, Point, Rule, Shape, Symmetry, order, unit};
use dualform_runtime::{LANES, Lanes, Level};

/// What tells the classes of a domain apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Kind {
    pub shapes: [Shape; 2],
    /// Those of the problem.
    pub degrees: [u8; 2],
    /// The side that is twice as large, if one is.
    pub coarse: Option<Side>,
    /// Whether the cells on both sides are affine, so that one record of geometry serves every point.
    pub affine: bool,
}

impl Kind {
    /// The value of `degree`.
    pub fn degree(&self) -> usize {
        self.degrees[0].max(self.degrees[1]).into()
    }
}

/// Where the points of a site are.
#[derive(Clone, Copy)]
pub(crate) enum Points {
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
/// A multilinear class stores the maps in place of the metrics, and on cells no measure.
pub(crate) struct Class {
    pub kind: Kind,
    pub support: Support,
    /// The rule as each side sees it. They have the same weights, for the same points of the mesh.
    pub rules: [Rule; 2],
    pub chain_rule: ChainRule,
    pub quantities: &'static [Geometric],
    /// The number of records in each array.
    records: usize,
    /// Where the arrays after the first start, and where the last ends.
    ends: [usize; 4],
    mappings: Vec<Mapping>,
    /// The plan for the metrics of both sides, if they are computed at each visit.
    pub multilinear: Option<Multilinear>,
    level: Level,
}

/// The geometry of one batch.
#[derive(Clone, Copy)]
pub(crate) struct Measured<'a> {
    /// Those of each side, if the class is multilinear.
    pub maps: &'a [Lanes],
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
        let rules = [Side::Plus, Side::Minus].map(|side| match (support, kind.shapes[side as usize]) {
            (Support::Cells, shape) => points.rule(shape),
            (Support::Point(xi), _) => Rule::at(xi),
            (_, shape) if kind.coarse == Some(side) => Rule::of_face(shape, |face| points.rule(face)).halved(),
            (_, shape) => Rule::of_face(shape, |face| points.rule(face)),
        });
        let chain_rule = ChainRule::new(space.mesh().dim(), highest);
        let records = if kind.affine { 1 } else { rules[0].points.len() };
        let is_multilinear = space.geometry().degree() == 1 && kind.shapes.iter().all(|shape| shape.is_tensor());
        let multilinear = Multilinear::new(&rules[0])
            .filter(|_| is_multilinear && !kind.affine && kind.coarse.is_none() && highest == 1);
        let side = multilinear.as_ref().map_or(records * chain_rule.size(), Multilinear::size);
        let (metrics, own) = (support.sides() * side, records * quantities.len());
        let measure = if multilinear.is_some() && support == Support::Cells { 0 } else { records };
        let ends = [side, metrics, metrics + own, metrics + own + measure];
        let curvature = quantities.iter().any(|q| matches!(q, Geometric::Normal(_, alpha) if order(*alpha) > 0));
        let mapping = |side: usize| {
            let centre = Rule::at(kind.shapes[side].centre());
            let rule = if kind.affine { &centre } else { &rules[side] };
            Mapping::new(space.geometry(), kind.shapes[side], rule, highest.max(if curvature { 2 } else { 1 }))
        };
        let mappings = (0..if highest > 0 { support.sides() } else { 1 }).map(mapping).collect();
        Class {
            kind,
            support,
            rules,
            chain_rule,
            quantities,
            records,
            ends,
            mappings,
            multilinear,
            level: Level::best(),
        }
    }

    /// The basis of an unknown on one side.
    #[inline]
    pub fn basis(&self, space: &Space, unknown: usize, side: usize) -> &'static Lagrange {
        Lagrange::get(self.kind.shapes[side], space.degree_for(unknown, self.kind.degrees[side].into()))
    }

    pub fn points(&self) -> usize {
        self.rules[0].points.len()
    }

    /// The length of the geometry of a batch.
    pub fn size(&self) -> usize {
        self.ends[3]
    }

    /// The geometry of a batch, from the start of `stored`. A multilinear class lacks its metrics until [`Self::complete`].
    #[inline(always)]
    pub fn read<'a>(&self, stored: &'a [Lanes]) -> Measured<'a> {
        let [plus, minus, quantities, end] = self.ends;
        let stride = if self.kind.affine { 0 } else { self.chain_rule.size() };
        let (maps, metrics): (&[_], [&[_]; 2]) = match self.multilinear {
            Some(_) => (&stored[..minus], [&[], &[]]),
            None => (&[], [&stored[..plus], &stored[plus..minus]]),
        };
        let metrics = metrics.map(|lanes| Records { lanes, stride });
        Measured { maps, metrics, quantities: &stored[minus..quantities], measure: &stored[quantities..end] }
    }

    /// Computes in `buffer` what is not stored.
    #[inline(always)]
    pub fn complete<'a>(&self, geometry: &mut Measured<'a>, buffer: &'a mut Vec<Lanes>) {
        let Some(multilinear) = &self.multilinear else { return };
        let length = self.records * self.chain_rule.size();
        let (weights, metrics) = room(buffer, self.records + self.support.sides() * length).split_at_mut(self.records);
        for (map, metric) in geometry.maps.chunks_exact(self.ends[0]).zip(metrics.chunks_exact_mut(length)) {
            multilinear.evaluate(self.level, map, metric, weights);
        }
        (geometry.metrics[0].lanes, geometry.metrics[1].lanes) = metrics.split_at(length);
        if self.support == Support::Cells {
            geometry.measure = weights;
        }
    }

    /// A point of the rule in the own coordinates of a cell of a batch.
    pub fn xi(&self, batch: &Batch, side: usize, point: usize, lane: usize) -> Point {
        match (batch.symmetries[side][lane], self.rules[side].points[point]) {
            (Symmetry::IDENTITY, xi) => xi,
            (symmetry, xi) => symmetry.apply(self.kind.shapes[side], xi),
        }
    }

    /// Sets the stored geometry of a batch. The `volumes` of the cells may be left out unless they are a quantity.
    pub fn measure(
        &self,
        space: &Space,
        batch: &Batch,
        volumes: &[f64],
        buffer: &mut Vec<Lanes>,
        stored: &mut [Lanes],
    ) {
        let (metrics, rest) = stored.split_at_mut(self.ends[1]);
        let (quantities, measure) = rest.split_at_mut(self.ends[2] - self.ends[1]);
        for (side, mapping) in self.mappings.iter().enumerate() {
            let target = &mut metrics[side * self.ends[0]..][..self.ends[0]];
            if let Some(multilinear) = &self.multilinear {
                for (lane, symmetry) in batch.symmetries[side].into_iter().enumerate() {
                    let turn = symmetry.vertices(self.kind.shapes[side]);
                    let fit = |nodes: &[Point]| multilinear.fit(|k| nodes[usize::from(turn[k])], lane, target);
                    space.geometry().with_nodes(batch.cell(side, lane), fit);
                }
                if side > 0 || measure.is_empty() {
                    continue;
                }
            }
            // For the sake of the normal and the measure, the mapping's metric may be of a higher order than the class's.
            let (size, kept) = (mapping.chain_rule.size(), self.chain_rule.size());
            let (jacobians, metric) = room(buffer, self.records * (1 + size)).split_at_mut(self.records);
            mapping.of(space.geometry(), batch, side).invert(self.kind.affine, metric, jacobians);
            for (point, metric) in metric.chunks_exact(size).enumerate() {
                if self.multilinear.is_none() {
                    target[point * kept..][..kept].copy_from_slice(&metric[..kept]);
                }
                if side == 0 {
                    let face = Surface::new(&mapping.chain_rule, metric, space.mesh().dim());
                    measure[point] = self.density(point, &jacobians[point], &face);
                    for (entry, quantity) in quantities[point * self.quantities.len()..].iter_mut().zip(self.quantities)
                    {
                        if let Geometric::Normal(component, alpha) = *quantity {
                            *entry = face.normal(component.into(), alpha);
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
                Geometric::CellVolume(side) => Lanes::from_fn(|l| volumes[batch.cell(side as usize, l)]),
                Geometric::FaceArea => Lanes::from_fn(|l| reference * measure.iter().map(|m| m.0[l]).sum::<f64>()),
                Geometric::Degree => Lanes([self.kind.degree() as f64; LANES]),
            };
            quantities[k..].iter_mut().step_by(self.quantities.len()).for_each(|entry| *entry = value);
        }
    }

    /// The entry of the measure at a point where |det J| is `jacobian`.
    fn density(&self, point: usize, jacobian: &Lanes, face: &Surface) -> Lanes {
        let weight = if self.kind.affine { 1.0 } else { self.rules[0].weights[point] };
        let weight =
            if self.kind.coarse == Some(Side::Plus) { weight / f64::from(1 << (face.dim - 1)) } else { weight };
        match self.support {
            Support::Cells => Lanes::from_fn(|l| weight * jacobian.0[l]),
            // Nanson's formula.
            _ if self.support.is_faces() && face.dim > 1 => {
                Lanes::from_fn(|l| weight * jacobian.0[l] * face.steepness.0[l])
            }
            _ => Lanes([1.0; LANES]),
        }
    }
}

/// Face 0 at a point, as the level set of the last reference coordinate, which grows into the cell.
struct Surface<'a> {
    chain_rule: &'a ChainRule,
    metric: &'a [Lanes],
    dim: usize,
    /// |g|, where g is the gradient of the level-set function.
    steepness: Lanes,
}

impl<'a> Surface<'a> {
    fn new(chain_rule: &'a ChainRule, metric: &'a [Lanes], dim: usize) -> Surface<'a> {
        let square = |lane: usize| (0..dim).map(|axis| metric[axis * dim + dim - 1].0[lane].powi(2)).sum::<f64>();
        Surface { chain_rule, metric, dim, steepness: Lanes::from_fn(|lane| square(lane).sqrt()) }
    }

    /// A component of n = -g / |g|, or of its gradient along the face, -P (grad g) P / |g| with P = I - n n.
    /// Higher derivatives are asked for on flat faces only.
    fn normal(&self, i: usize, alpha: MultiIndex) -> Lanes {
        let Surface { chain_rule, metric, dim, steepness } = *self;
        let n = |axis: usize, lane: usize| -metric[axis * dim + dim - 1].0[lane] / steepness.0[lane];
        let Some(j) = (0..dim).find(|&axis| alpha == unit(axis)) else {
            return if order(alpha) == 0 { Lanes::from_fn(|lane| n(i, lane)) } else { Lanes::ZERO };
        };
        let projector = |a: usize, b: usize, lane: usize| f64::from(a == b) - n(a, lane) * n(b, lane);
        let mut sum = Lanes::ZERO;
        for (a, b) in (0..dim).flat_map(|a| (0..dim).map(move |b| (a, b))) {
            let hessian = &metric[chain_rule.row(std::array::from_fn(|k| unit(a)[k] + unit(b)[k])).start + dim - 1];
            sum += Lanes::from_fn(|l| projector(i, a, l) * hessian.0[l] * projector(b, j, l));
        }
        Lanes::from_fn(|lane| -sum.0[lane] / steepness.0[lane])
    }
}
