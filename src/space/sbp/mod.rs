//! Summation-by-parts finite differences: each cell is a block of nodes, with a derivative and a quadrature rule there.
//!
//! The nodes of all blocks follow one another, and those on an interface belong to each of its blocks. An unknown holds
//! `[node][component]`.

mod calculus;
mod coefficients;
mod line;
mod options;
mod spectral;

pub(crate) use calculus::{Calculus, outermost, padded};
pub(crate) use line::Line;
pub use options::Sbp;

use crate::data::Sampler;
use crate::mesh::{Extent, Geometry, Lattice};
use crate::{Error, Mesh, Result};
use dualform_runtime::reference::Point;
use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// The blocks of a mesh.
pub(crate) struct Grid {
    pub options: Sbp,
    pub blocks: Vec<Block>,
    boxes: OnceLock<(Mesh, Geometry)>,
}

/// One cell as a block of nodes.
pub(crate) struct Block {
    /// The numbers of its nodes among those of all blocks.
    pub nodes: Range<usize>,
    pub lattice: Lattice,
    pub calculus: Calculus,
    /// The weights of the rule along each axis of the reference cell.
    pub weights: Vec<Vec<f64>>,
    /// Their product at each node.
    pub norm: Vec<f64>,
    /// The plane of that times |det J|: the weights of the integral over the block.
    pub volumes: Vec<f64>,
    /// Along each axis, if there is dissipation. The sum of their products, times `norm`, is its term.
    pub dissipation: Vec<Arc<Line>>,
}

/// A value for each number of nodes along an axis, which blocks share.
fn by_count<T>(extents: &[Extent], make: impl Fn(usize) -> T) -> impl Fn(Extent) -> Vec<Arc<T>> {
    let mut made = HashMap::new();
    for count in extents.iter().flat_map(|extent| &extent.0[..extent.dim()]) {
        made.entry(*count).or_insert_with(|| Arc::new(make(*count)));
    }
    move |extent| extent.0[..extent.dim()].iter().map(|count| made[count].clone()).collect()
}

impl Grid {
    pub fn new(mesh: &Mesh, options: &Sbp) -> Result<Grid> {
        let (extents, &Sbp { order, dissipation, .. }) = (options.extents(mesh)?, options);
        let lines = by_count(&extents, |count| Line::new(line::derivative(order, count)));
        let damping = by_count(&extents, |count| Line::new(line::dissipation(order, count, dissipation)));
        let firsts = super::running_total(0, extents.iter().map(|extent| extent.len()));
        let block = |(cell, &extent): (usize, &Extent)| {
            let lattice = mesh.lattice(cell, extent);
            let exact = options.has_exact_metrics.then(|| exact_tangents(mesh, cell, extent)).transpose()?;
            let calculus =
                Calculus::new(&lattice, lines(extent), exact).map_err(|node| folded(mesh, cell, extent, node))?;
            let weights: Vec<_> = (0..extent.dim()).map(|axis| line::weights(order, extent.0[axis])).collect();
            let norm = (0..extent.len()).map(|k| weights.iter().zip(extent.indices(k)).map(|(w, i)| w[i]).product());
            let (norm, nodes) = (norm.collect::<Vec<f64>>(), firsts[cell]..firsts[cell + 1]);
            let volumes = padded(norm.iter().zip(&calculus.jacobians).map(|(weight, det)| weight * det).collect());
            let dissipation = if dissipation > 0.0 { damping(extent) } else { Vec::new() };
            Ok(Block { nodes, lattice, calculus, weights, norm, volumes, dissipation })
        };
        let blocks: Vec<Result<Block>> = extents.par_iter().enumerate().map(block).collect();
        Ok(Grid {
            options: options.clone(),
            blocks: blocks.into_iter().collect::<Result<_>>()?,
            boxes: OnceLock::new(),
        })
    }

    pub fn num_nodes(&self) -> usize {
        self.blocks[self.blocks.len() - 1].nodes.end
    }

    pub fn extents(&self) -> impl Iterator<Item = Extent> + Clone {
        self.blocks.iter().map(Block::extent)
    }

    /// The block of a node, and its number there.
    pub fn find(&self, node: usize) -> (usize, usize) {
        let cell = self.blocks.partition_point(|block| block.nodes.end <= node);
        (cell, node - self.blocks[cell].nodes.start)
    }

    /// The mesh of the boxes between the nodes.
    pub fn boxes(&self) -> &Mesh {
        &self.boxes_and_geometry().0
    }

    fn boxes_and_geometry(&self) -> &(Mesh, Geometry) {
        self.boxes.get_or_init(|| {
            let mesh = Mesh::of_boxes(self.blocks.iter().map(|block| &block.lattice));
            let geometry = mesh.geometry(1);
            (mesh, geometry)
        })
    }

    /// The nodes of a block and their weights, for the value at a reference point.
    pub fn interpolation(&self, cell: usize, xi: Point) -> Vec<(usize, f64)> {
        self.blocks[cell].extent().interpolation(xi, 2 * self.options.order)
    }

    /// The block that holds x, and the reference point that [`Self::interpolation`] carries to x.
    pub fn locate(&self, x: Point) -> Option<(usize, Point)> {
        let ((mut found, within), mut cell) = (self.boxes_and_geometry().1.locate(x)?, 0);
        while let Some(later) = found.checked_sub(self.blocks[cell].extent().boxes().len()) {
            (found, cell) = (later, cell + 1);
        }
        let (block, boxes) = (&self.blocks[cell], self.blocks[cell].extent().boxes());
        let mut xi = Vector3::from_fn(|a, _| (boxes.indices(found)[a] as f64 + within[a]) / boxes.0[a] as f64);
        let gap = |xi: Vector3<f64>| -> Vector3<f64> {
            let term =
                |(node, weight): (usize, f64)| (Vector3::from(block.lattice.nodes[node]) - Vector3::from(x)) * weight;
            self.interpolation(cell, xi.into()).into_iter().map(term).sum()
        };
        // The box is off by the square of the spacing, so Newton's method needs few steps.
        for _ in 0..4 {
            let (here, mut slopes) = (gap(xi), Matrix3::identity());
            for (a, step) in (0..block.extent().dim()).map(|a| (a, 1e-5 / boxes.0[a] as f64)) {
                slopes.set_column(a, &((gap(xi + Vector3::ith(a, step)) - here) / step));
            }
            let next = slopes.lu().solve(&here).map(|step| xi - step);
            xi = next.filter(|&next| gap(next).norm() < here.norm()).unwrap_or(xi);
        }
        Some((cell, xi.into()))
    }

    /// A datum at the nodes of a block, as `[node][component]`.
    pub fn sample(&self, cell: usize, datum: &Sampler, components: usize) -> Vec<f64> {
        let Lattice { extent, nodes } = &self.blocks[cell].lattice;
        let mut values = vec![0.0; nodes.len() * components];
        let at_nodes = values.par_chunks_exact_mut(components).with_min_len(1024).enumerate();
        at_nodes.for_each(|(node, value)| datum.sample(cell, extent.xi(node), nodes[node], value));
        values
    }

    /// The same at all nodes. It fails with a place where the datum is not finite.
    pub fn sample_all(&self, datum: &Sampler, components: usize) -> Result<Vec<f64>, Point> {
        let values: Vec<f64> = (0..self.blocks.len()).flat_map(|cell| self.sample(cell, datum, components)).collect();
        match values.iter().position(|value| !value.is_finite()) {
            None => Ok(values),
            Some(k) => Err(self.position(k / components)),
        }
    }

    pub fn position(&self, node: usize) -> Point {
        let (cell, node) = self.find(node);
        self.blocks[cell].lattice.nodes[node]
    }

    /// The weight of each node in the integral over the mesh.
    pub fn volumes(&self) -> impl Iterator<Item = f64> {
        self.blocks.iter().flat_map(|block| (0..block.nodes.len()).map(|node| block.volumes[node]))
    }
}

impl Block {
    pub fn extent(&self) -> Extent {
        self.lattice.extent
    }

    /// Differences of a far higher order, for data. There are none if the block is too rough for them.
    pub fn accurate(&self) -> Option<Calculus> {
        let lines = (0..self.extent().dim()).map(|axis| Line::new(line::accurate_derivative(self.extent().0[axis])));
        Calculus::new(&self.lattice, lines.map(Arc::new).collect(), None).ok()
    }
}

fn exact_tangents(mesh: &Mesh, cell: usize, extent: Extent) -> Result<calculus::Frames> {
    (0..extent.dim()).map(|axis| spectral::tangents(mesh, cell, extent, axis)).collect::<Option<_>>().ok_or_else(|| {
        Error::Invalid(format!(
            "the map is not smooth to rounding in block {cell}, so it has no exact metrics: end the block at the kink, \
             or leave out `exact_metrics`"
        ))
    })
}

fn folded(mesh: &Mesh, cell: usize, extent: Extent, node: usize) -> Error {
    Error::Mesh(format!(
        "block {cell} is folded at node {:?}, at {}, or its spacing changes too fast there for the operator: det J \
         changes sign. Use more nodes or a smoother grid",
        &extent.indices(node)[..extent.dim()],
        mesh.show(mesh.position(cell, extent.xi(node)))
    ))
}
