//! Eight cells or faces, and their maps at the points of a rule.

use crate::mesh::{Face, FaceSide, Geometry};
use dualform_runtime::element::{ChainRule, Interpolation, Lanewise, invert_jacobians};
use dualform_runtime::reference::{Lagrange, Point, Rule, Shape, Symmetry, multi_indices};
use dualform_runtime::{LANES, Lanes, Level};

/// The cells on each side of up to eight sites. Spare lanes repeat the first, and one-sided sites repeat their side.
pub(crate) struct Batch {
    pub count: usize,
    pub cells: [[u32; LANES]; 2],
    pub symmetries: [[Symmetry; LANES]; 2],
}

impl Batch {
    pub fn new(sites: &[Face]) -> Batch {
        let site = |lane: usize| sites.get(lane).unwrap_or(&sites[0]);
        let sides: [[FaceSide; LANES]; 2] = [
            std::array::from_fn(|lane| site(lane).plus),
            std::array::from_fn(|lane| site(lane).minus.unwrap_or(site(lane).plus)),
        ];
        Batch {
            count: sites.len(),
            cells: sides.map(|side| side.map(|side| side.cell)),
            symmetries: sides.map(|side| side.map(|side| side.symmetry)),
        }
    }

    pub fn cell(&self, side: usize, lane: usize) -> usize {
        self.cells[side][lane] as usize
    }

    /// One side in an array where the values of each cell begin at `starts`.
    #[inline]
    pub fn lanewise(&self, side: usize, starts: &[usize]) -> Lanewise<'_> {
        let mut cells = Lanewise { count: self.count, starts: [0; LANES], symmetries: &self.symmetries[side] };
        cells.starts.iter_mut().zip(&self.cells[side]).for_each(|(start, &cell)| *start = starts[cell as usize]);
        cells
    }
}

/// The plan for the map of a cell, and its derivatives up to an order, at the points of a rule.
pub(crate) struct Mapping {
    basis: &'static Lagrange,
    interpolation: Interpolation,
    pub chain_rule: ChainRule,
}

impl Mapping {
    pub fn new(geometry: &Geometry, shape: Shape, rule: &Rule, order: usize) -> Mapping {
        let (basis, dim) = (Lagrange::get(shape, geometry.degree()), shape.dim());
        let interpolation = Interpolation::new(basis, dim, rule, &multi_indices(dim, order));
        Mapping { basis, interpolation, chain_rule: ChainRule::new(dim, order) }
    }

    /// The maps of one side of a batch, with each cell turned by its symmetry.
    pub fn of(&self, geometry: &Geometry, batch: &Batch, side: usize) -> Mapped<'_> {
        let dim = self.basis.shape().dim();
        let mut work = vec![Lanes::ZERO; self.interpolation.work()];
        let origins = std::array::from_fn(|lane| {
            geometry.with_nodes(batch.cell(side, lane), |nodes| {
                let permutation = &self.basis.permutation(batch.symmetries[side][lane])[..self.interpolation.nodes()];
                // Measured from one of its own nodes, a small cell far from the origin keeps its digits.
                let origin = nodes[permutation[0] as usize];
                for (values, &node) in work.chunks_exact_mut(dim).zip(permutation) {
                    (0..dim).for_each(|a| values[a].0[lane] = nodes[node as usize][a] - origin[a]);
                }
                origin
            })
        });
        self.interpolation.evaluate(Level::best(), &mut work);
        Mapped { mapping: self, work, origins }
    }
}

/// The maps of eight cells at the points of a rule.
pub(crate) struct Mapped<'a> {
    mapping: &'a Mapping,
    work: Vec<Lanes>,
    origins: [Point; LANES],
}

impl Mapped<'_> {
    fn entry(&self, table: usize, point: usize, lane: usize) -> Point {
        let dim = self.mapping.basis.shape().dim();
        std::array::from_fn(|a| if a < dim { self.work[table + point * dim + a].0[lane] } else { 0.0 })
    }

    pub fn x(&self, point: usize, lane: usize) -> Point {
        let offset = self.entry(self.mapping.interpolation.tables()[0], point, lane);
        std::array::from_fn(|a| self.origins[lane][a] + offset[a])
    }

    /// Sets a record of the metric and |det J| at each point. An `affine` map has no curvature, whatever rounding says.
    pub fn invert(&self, affine: bool, metrics: &mut [Lanes], jacobians: &mut [Lanes]) {
        let Mapping { basis, interpolation, chain_rule } = self.mapping;
        let (dim, size, tables) = (basis.shape().dim(), chain_rule.size(), &interpolation.tables()[1..]);
        if tables.len() == dim {
            return invert_jacobians(Level::best(), &self.work, tables, metrics, jacobians);
        }
        let (mut map, mut metric) = (vec![[0.0; 3]; tables.len()], vec![0.0; size]);
        let tables = if affine { &tables[..dim] } else { tables };
        for (point, (record, jacobian)) in metrics.chunks_exact_mut(size).zip(jacobians).enumerate() {
            for lane in 0..LANES {
                map.iter_mut().zip(tables).for_each(|(entry, &table)| *entry = self.entry(table, point, lane));
                jacobian.0[lane] = chain_rule.metric(&map, &mut metric).abs();
                record.iter_mut().zip(&metric).for_each(|(entry, &value)| entry.0[lane] = value);
            }
        }
    }
}
