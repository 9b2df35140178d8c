//! The length, area or volume of a mesh.

use super::cells::{PerShape, Slopes};
use super::point::{self, BoundingBox};
use super::{Geometry, Mesh};
use dualform_runtime::reference::Rule;
use rayon::prelude::*;

impl Mesh {
    /// The total length, area or volume. For a mapped mesh it is that of the image under the map itself.
    ///
    /// For structured blocks it is that of the straight boxes between their nodes. All ranks of a distributed mesh must ask
    /// together, or it is NaN.
    pub fn measure(&self) -> f64 {
        let own = |cell: &usize| self.owns(*cell);
        if let Some(lattices) = self.own_lattices() {
            return self.ranks().sum(Mesh::of_boxes((0..lattices.len()).filter(own).map(|k| &lattices[k])).measure());
        }
        let mut measures = self.cell_measures();
        (0..measures.len()).filter(|cell| !own(cell)).for_each(|ghost| measures[ghost] = 0.0);
        self.ranks().sum(measures.chunks(1024).map(|chunk| chunk.iter().sum::<f64>()).sum())
    }

    /// The measure of each cell. A map is interpolated at rising degrees until two of them agree.
    pub(super) fn cell_measures(&self) -> Vec<f64> {
        let degrees: &[usize] = if self.dim() == 3 { &[2, 3, 4, 6, 8] } else { &[2, 3, 4, 6, 8, 12, 16, 20] };
        let mut meters: Vec<_> = degrees.iter().map(|degree| Meter::new(self.geometry(degree - 1))).collect();
        meters.dedup_by_key(|meter| meter.geometry.degree());
        let converged = |cell| {
            let mut measure = meters[0].measure(cell);
            for meter in &meters[1..] {
                let coarser = std::mem::replace(&mut measure, meter.measure(cell));
                if (measure / coarser - 1.0).abs() <= self.resolution(cell) {
                    break;
                }
            }
            measure
        };
        (0..self.num_cells()).into_par_iter().with_min_len(64).map(converged).collect()
    }

    /// The relative error in a cell's measure that is put down to rounding.
    fn resolution(&self, cell: usize) -> f64 {
        let vertex = self.vertex(self.cell_vertices(cell)[0] as usize);
        1e-13 + 16.0 * point::norm(BoundingBox::of(&[vertex]).rounding()) / self.diameter(cell)
    }
}

impl Geometry {
    /// The length, area or volume of each cell.
    pub fn volumes(&self) -> Vec<f64> {
        let meter = Meter::new(self.clone());
        (0..self.mesh.num_cells()).into_par_iter().with_min_len(64).map(|cell| meter.measure(cell)).collect()
    }
}

/// Integrates det J exactly over the cells of one geometry.
struct Meter {
    geometry: Geometry,
    rules: PerShape<(Vec<f64>, Slopes)>,
}

impl Meter {
    fn new(geometry: Geometry) -> Meter {
        Meter { geometry, rules: PerShape::new() }
    }

    fn measure(&self, cell: usize) -> f64 {
        let basis = self.geometry.basis(cell);
        let (shape, degree) = (basis.shape(), basis.degree());
        let (weights, slopes) = self.rules.get(shape, || {
            let rule = Rule::new(shape, shape.dim() * degree - if shape.is_tensor() { 1 } else { shape.dim() });
            (rule.weights, Slopes::new(basis, &rule.points))
        });
        let signed = |nodes: &[_]| slopes.all(nodes).zip(weights).map(|(t, w)| w * point::det(t)).sum::<f64>();
        self.geometry.with_nodes(cell, signed).abs()
    }
}
