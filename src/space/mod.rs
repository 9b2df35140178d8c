//! The discrete space of a problem: which functions each unknown has in each cell, and where their coefficients are.
//!
//! A vector holds one unknown after another, each as `[cell][node][component]` in the numbering of the mesh.

mod project;

use crate::mesh::{Geometry, Mesh};
use crate::{Error, Result};
use dualform_runtime::form::{Degree, Family, Unknown};
use dualform_runtime::reference::Lagrange;
use std::ops::Range;

/// The product of the spaces of a scheme's unknowns on one mesh.
pub(crate) struct Space {
    mesh: Mesh,
    geometry: Geometry,
    degree: usize,
    unknowns: &'static [Unknown],
    layouts: Vec<Layout>,
}

/// Where one unknown is in a vector.
struct Layout {
    degree: usize,
    /// Where the values of each cell start, and where the last end.
    starts: Vec<usize>,
}

impl Space {
    /// The highest degree of an unknown. Geometry and data are interpolated a few degrees above it.
    pub const MAX_DEGREE: usize = Lagrange::MAX_DEGREE - 4;

    /// The space of these unknowns for a problem of this degree.
    pub fn new(unknowns: &'static [Unknown], mesh: &Mesh, degree: usize) -> Result<Space> {
        let mut layouts = Vec::new();
        let mut end = 0;
        for unknown in unknowns {
            let degree = degree_of(unknown, degree)?;
            let mut starts = vec![end];
            starts.extend((0..mesh.num_cells()).map(|cell| {
                end += Lagrange::get(mesh.shape(cell), degree).size() * unknown.components();
                end
            }));
            layouts.push(Layout { degree, starts });
        }
        Ok(Space { mesh: mesh.clone(), geometry: mesh.geometry(degree), degree, unknowns, layouts })
    }

    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// The degree of the problem, which that of an unknown may differ from.
    pub fn degree(&self) -> usize {
        self.degree
    }

    pub fn degree_of(&self, unknown: usize) -> usize {
        self.layouts[unknown].degree
    }

    /// The highest degree of an unknown.
    pub fn highest_degree(&self) -> usize {
        self.layouts.iter().map(|layout| layout.degree).max().unwrap_or(0)
    }

    pub fn unknowns(&self) -> &'static [Unknown] {
        self.unknowns
    }

    pub fn num_dofs(&self) -> usize {
        self.layouts.last().map_or(0, |layout| layout.starts[self.mesh.num_cells()])
    }

    /// Whether a vector means the same function in both spaces. The unknowns are taken to be those of one scheme.
    pub fn same_as(&self, other: &Space) -> bool {
        std::ptr::eq(self, other) || (self.degree == other.degree && self.mesh.same_cells(&other.mesh))
    }

    pub fn basis(&self, unknown: usize, cell: usize) -> &'static Lagrange {
        Lagrange::get(self.mesh.shape(cell), self.degree_of(unknown))
    }

    /// Where each cell's values of an unknown start.
    pub fn starts(&self, unknown: usize) -> &[usize] {
        &self.layouts[unknown].starts
    }

    /// The positions of an unknown's values in a cell.
    pub fn dofs(&self, unknown: usize, cell: usize) -> Range<usize> {
        self.starts(unknown)[cell]..self.starts(unknown)[cell + 1]
    }

    /// Replaces the contents of `out` by the nodal values of an unknown in a cell, as `[node][component]`.
    pub fn gather(&self, unknown: usize, cell: usize, coefficients: &[f64], out: &mut Vec<f64>) {
        out.clear();
        out.extend_from_slice(&coefficients[self.dofs(unknown, cell)]);
    }

    /// What a coefficient stands for and where, for a message.
    pub fn describe(&self, dof: usize) -> String {
        let index = self.layouts.partition_point(|layout| layout.starts[0] <= dof) - 1;
        let (unknown, starts) = (&self.unknowns[index], self.starts(index));
        let cell = starts.partition_point(|&start| start <= dof) - 1;
        let (node, mut component) = ((dof - starts[cell]) / unknown.components(), dof - starts[cell]);
        let mut indices = String::new();
        for length in unknown.shape.iter().rev() {
            indices = format!("[{}]{indices}", component % length);
            component /= length;
        }
        let x = self.geometry.map(cell, self.basis(index, cell).nodes()[node]);
        format!("`{}{indices}` at {} in cell {cell}", unknown.name, self.mesh.show(x))
    }
}

fn degree_of(unknown: &Unknown, problem_degree: usize) -> Result<usize> {
    let name = unknown.name;
    if unknown.family != Family::Dg || unknown.eliminated {
        let what = if unknown.eliminated { "`#[eliminate]`".into() } else { format!("`{:?}`", unknown.family) };
        return Err(Error::Unsupported(format!(
            "unknown `{name}` uses {what}, which this release can check but not run: only `Dg` has kernels"
        )));
    }
    let degree = match unknown.degree {
        Degree::Fixed(degree) => degree as usize,
        Degree::Offset(offset) => problem_degree.min(isize::MAX as usize).checked_add_signed(offset as isize).ok_or_else(|| {
            Error::Invalid(format!(
                "unknown `{name}` has the degree `degree - {0}`, so the problem needs a degree of at least {0}, not \
                 {problem_degree}",
                -offset
            ))
        })?,
    };
    if degree.max(problem_degree) > Space::MAX_DEGREE {
        return Err(Error::Invalid(format!(
            "degree {} is too high for unknown `{name}`: the limit is {}, so refine the mesh instead",
            degree.max(problem_degree),
            Space::MAX_DEGREE
        )));
    }
    Ok(degree)
}
