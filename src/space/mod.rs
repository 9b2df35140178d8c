//! The discrete space of a problem: which functions each unknown has in each cell, and where their coefficients are.
//!
//! A *nodal* vector holds each unknown as `[cell][node][component]`. Every space is a subspace of that one, and is given
//! by the map from its *coefficients*, `[function][component]`, to nodal values. For `Dg` the map is the identity, and
//! for `Cg` it only picks, so kernels apply it as they gather: a *compact* vector has nodal values for the other spaces
//! alone. In all vectors the eliminated unknowns come last, and the coefficients before them are the *degrees of
//! freedom* that users and solvers see.
//!
//! On a grid of [`sbp`] blocks, each node takes the place of a cell with one value. Cells and such nodes are both *elements*.

mod bubble;
mod continuous;
mod copies;
mod degrees;
mod embedding;
mod functions;
mod inertia;
mod layout;
mod nodes;
mod polynomials;
pub(crate) mod sbp;
mod spline;
mod storage;
mod table;

pub(crate) use degrees::Degrees;
pub(crate) use functions::Functions;
pub(crate) use inertia::Inertia;
pub(crate) use nodes::Nodes;
pub(crate) use polynomials::CellPolynomials;
pub(crate) use storage::{Placement, Storage};
pub(crate) use table::{CellMap, Points, Table};

use crate::Result;
use crate::mesh::{Geometry, Mesh};
use crate::ranks::{Ranks, Sharing};
use dualform_runtime::form::{Degree, Family, Unknown};
use dualform_runtime::reference::Lagrange;
use dualform_runtime::reference::Point;
use layout::Layout;
use sbp::Grid;
use std::ops::Range;
use std::sync::Arc;

/// The product of the spaces of a scheme's unknowns on one mesh.
pub(crate) struct Space {
    mesh: Mesh,
    geometry: Geometry,
    degrees: Degrees,
    unknowns: &'static [Unknown],
    /// The unknowns in the order of the vectors.
    order: Vec<usize>,
    layouts: Vec<Layout>,
    knot_spacing: Option<f64>,
    grid: Option<Arc<Grid>>,
    sharing: Sharing,
    /// The number of each unknown's coefficients on all ranks together.
    totals: Vec<usize>,
}

/// Where a point lies.
pub(crate) struct Location {
    pub rank: usize,
    /// On that rank, the cell and the reference point.
    pub here: Option<(usize, Point)>,
}

impl Space {
    /// The highest degree of an unknown. Geometry and data are interpolated a few degrees above it.
    pub const MAX_DEGREE: usize = Lagrange::MAX_DEGREE - 4;

    /// The space of these unknowns for a problem of this degree. One in `Sbp` is taken as in `Dg`.
    pub fn new(unknowns: &'static [Unknown], mesh: &Mesh, degrees: impl Into<Degrees>) -> Result<Space> {
        Space::of(unknowns, mesh, degrees.into(), None)
    }

    /// The space of unknowns in `Sbp` and `Real`.
    pub fn on_grid(unknowns: &'static [Unknown], mesh: &Mesh, grid: Arc<Grid>) -> Result<Space> {
        Space::of(unknowns, mesh, grid.options.order.into(), Some(grid))
    }

    fn of(unknowns: &'static [Unknown], mesh: &Mesh, degrees: Degrees, grid: Option<Arc<Grid>>) -> Result<Space> {
        let mut order: Vec<usize> = (0..unknowns.len()).collect();
        order.sort_by_key(|&unknown| unknowns[unknown].eliminated);
        let mut layouts: Vec<(usize, Layout)> = Vec::new();
        for &unknown in &order {
            let (of, previous) = (&unknowns[unknown], layouts.last().map(|last| &last.1));
            let layout = match &grid {
                None => Layout::new(of, mesh, &degrees, previous)?,
                Some(grid) => Layout::on_nodes(of, grid.num_nodes(), previous),
            };
            layouts.push((unknown, layout));
        }
        layouts.sort_by_key(|layout| layout.0);
        let has_splines = unknowns.iter().any(|unknown| matches!(unknown.family, Family::Spline(_)));
        let mut space = Space {
            mesh: mesh.clone(),
            geometry: mesh.geometry(degrees.highest),
            degrees,
            unknowns,
            order,
            layouts: layouts.into_iter().map(|layout| layout.1).collect(),
            knot_spacing: has_splines.then(|| spline::Knots::of(mesh).ok()).flatten().map(|knots| knots.spacing),
            grid,
            sharing: Sharing::ALONE,
            totals: Vec::new(),
        };
        if !mesh.ranks().is_alone() {
            space.sharing = space.find_sharing()?;
        }
        let total = |unknown| space.sharing.total(space.coefficients(unknown), |run| run.len() as f64) as usize;
        Ok(Space { totals: (0..unknowns.len()).map(total).collect(), ..space })
    }

    pub fn ranks(&self) -> Ranks {
        self.sharing.ranks
    }

    /// That of the coefficients.
    pub fn sharing(&self) -> &Sharing {
        &self.sharing
    }

    /// The number of an unknown's coefficients on all ranks together.
    pub fn total(&self, unknown: usize) -> usize {
        self.totals[unknown]
    }

    /// The same for the degrees of freedom.
    pub fn total_dofs(&self) -> usize {
        self.kept().map(|unknown| self.total(unknown)).sum()
    }

    /// The cell itself, or the nodes of a block.
    pub fn elements_of(&self, cell: usize) -> Range<usize> {
        self.grid().map_or(cell..cell + 1, |grid| grid.blocks[cell].nodes.clone())
    }

    /// The elements that this rank integrates over.
    pub fn owned_elements(&self) -> impl Iterator<Item = usize> {
        self.mesh.owned_cells().flat_map(|(cell, _)| self.elements_of(cell))
    }

    /// The blocks, if the unknowns are in `Sbp`.
    pub fn grid(&self) -> Option<&Grid> {
        self.grid.as_deref()
    }

    pub fn num_elements(&self) -> usize {
        self.grid().map_or(self.mesh.num_cells(), Grid::num_nodes)
    }

    /// The cell that holds a point, and the reference point there.
    pub fn locate(&self, x: Point) -> Option<Location> {
        let found = self.grid().map_or_else(|| self.geometry.locate(x), |grid| grid.locate(x));
        let found = found.filter(|&(cell, _)| self.mesh.owns(cell));
        // A cell that holds the point comes before one that just misses it.
        let score = |(cell, xi)| [self.mesh.shape(cell).distance_outside(xi).max(1e-9), self.mesh.number(cell) as f64];
        let rank = self.ranks().least(found.map(score))?;
        Some(Location { rank, here: found.filter(|_| rank == self.ranks().rank()) })
    }

    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// The highest degree of the problem, which that of an unknown may differ from.
    pub fn degree(&self) -> usize {
        self.degrees.highest
    }

    pub fn degrees(&self) -> &Degrees {
        &self.degrees
    }

    /// The degree of the nodal basis of an unknown, in a cell where the problem has some degree.
    #[inline]
    pub fn degree_for(&self, unknown: usize, problem_degree: usize) -> usize {
        let follows =
            matches!(self.unknowns[unknown].degree, Degree::Offset(_)) && self.unknowns[unknown].family != Family::Real;
        self.layouts[unknown].degree - if follows { self.degrees.highest - problem_degree } else { 0 }
    }

    /// The highest degree of the nodal basis of an unknown.
    pub fn degree_of(&self, unknown: usize) -> usize {
        self.layouts[unknown].degree
    }

    /// The highest degree of an unknown, where the problem has some degree.
    pub fn highest_degree(&self, problem_degree: usize) -> usize {
        (0..self.unknowns.len()).map(|unknown| self.degree_for(unknown, problem_degree)).max().unwrap_or(0)
    }

    /// What `h` stands for in a cell.
    pub fn h(&self, cell: usize) -> f64 {
        self.knot_spacing.unwrap_or_else(|| self.mesh.diameter(cell))
    }

    pub fn unknowns(&self) -> &'static [Unknown] {
        self.unknowns
    }

    /// The unknowns in the order of the vectors.
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    /// Those that are not eliminated, in the order of the vectors.
    pub fn kept(&self) -> impl Iterator<Item = usize> {
        self.order.iter().copied().filter(|&unknown| !self.unknowns[unknown].eliminated)
    }

    /// Whether an unknown has a time derivative by default. One in `Real` is a multiplier.
    pub fn evolves(&self, unknown: usize) -> bool {
        !self.unknowns[unknown].eliminated && self.unknowns[unknown].family != Family::Real
    }

    /// Whether every degree of freedom is the value at a node.
    pub fn is_nodal(&self) -> bool {
        self.kept().all(|unknown| matches!(self.unknowns[unknown].family, Family::Dg | Family::Cg))
    }

    /// The number of coefficients that are not eliminated.
    pub fn num_dofs(&self) -> usize {
        let kept = self.layouts.iter().zip(self.unknowns).filter(|(_, unknown)| !unknown.eliminated);
        kept.map(|(layout, _)| layout.coefficients.len()).sum()
    }

    pub fn num_coefficients(&self) -> usize {
        self.layouts.iter().map(|layout| layout.coefficients.len()).sum()
    }

    pub fn num_nodal(&self) -> usize {
        self.layouts.iter().map(|layout| layout.starts[self.num_elements()]).max().unwrap_or(0)
    }

    /// Whether the coefficients are the nodal values.
    pub fn is_broken(&self) -> bool {
        self.layouts.iter().all(|layout| layout.functions.is_none())
    }

    /// Whether a vector means the same function in both spaces. The unknowns are taken to be those of one scheme.
    pub fn same_as(&self, other: &Space) -> bool {
        let alike = || self.degrees == other.degrees && self.num_coefficients() == other.num_coefficients();
        let extents = |space: &Space| space.grid().map(|grid| grid.extents().collect::<Vec<_>>());
        std::ptr::eq(self, other) || (alike() && extents(self) == extents(other) && self.mesh.same_cells(&other.mesh))
    }

    pub fn basis(&self, unknown: usize, cell: usize) -> &'static Lagrange {
        Lagrange::get(self.mesh.shape(cell), self.degree_for(unknown, self.degrees.at(cell)))
    }

    /// Where each cell's nodal values of an unknown start.
    pub fn starts(&self, unknown: usize) -> &[usize] {
        &self.layouts[unknown].starts
    }

    /// The positions of an unknown's nodal values in a cell.
    pub fn nodal(&self, unknown: usize, cell: usize) -> Range<usize> {
        self.starts(unknown)[cell]..self.starts(unknown)[cell + 1]
    }

    /// The positions of an unknown's coefficients.
    pub fn coefficients(&self, unknown: usize) -> Range<usize> {
        self.layouts[unknown].coefficients.clone()
    }

    /// The functions of an unknown, unless its coefficients are its nodal values.
    pub fn functions(&self, unknown: usize) -> Option<&Functions> {
        self.layouts[unknown].functions.as_ref()
    }

    /// The positions of the coefficients of the functions that live on a cell, in the order of the cell.
    pub fn blocks(&self, unknown: usize, cell: usize) -> impl Iterator<Item = Range<usize>> {
        let (first, components) = (self.coefficients(unknown).start, self.unknowns[unknown].components());
        let whole = self.functions(unknown).is_none().then(|| self.whole_block(unknown, cell));
        let functions = self.functions(unknown).map_or(&[][..], |functions| functions.on(cell));
        let starts = functions.iter().map(move |&function| first + function as usize * components);
        whole.into_iter().chain(starts.map(move |start| start..start + components))
    }

    /// The positions of the coefficients of a cell, for an unknown whose coefficients are its nodal values.
    #[inline]
    pub fn whole_block(&self, unknown: usize, cell: usize) -> Range<usize> {
        let Layout { starts, coefficients, .. } = &self.layouts[unknown];
        let position = |cell: usize| coefficients.start + (starts[cell] - starts[0]);
        position(cell)..position(cell + 1)
    }

    /// The nodal values of an unknown in a cell, as `[node][component]`, from the coefficients of that unknown alone.
    pub fn gather(&self, unknown: usize, cell: usize, own: &[f64]) -> Vec<f64> {
        let Some(functions) = self.functions(unknown) else {
            let (nodal, first) = (self.nodal(unknown, cell), self.starts(unknown)[0]);
            return own[nodal.start - first..nodal.end - first].to_vec();
        };
        let mut values = Vec::new();
        functions.gather(cell, self.unknowns[unknown].components(), own, &mut values, &mut Vec::new());
        values
    }

    /// What a coefficient stands for and where, for a message.
    pub fn describe(&self, coefficient: usize) -> String {
        let index = self.layouts.iter().position(|layout| layout.coefficients.contains(&coefficient)).unwrap_or(0);
        let unknown = &self.unknowns[index];
        let (mut indices, mut component) = (String::new(), coefficient - self.coefficients(index).start);
        for length in unknown.shape.iter().rev() {
            indices = format!("[{}]{indices}", component % length);
            component /= length;
        }
        let place = |cell: usize| Some((cell, self.blocks(index, cell).flatten().position(|k| k == coefficient)?));
        let Some((cell, local)) = (0..self.num_elements()).find_map(place).filter(|_| unknown.family != Family::Real)
        else {
            return format!("`{}{indices}`", unknown.name);
        };
        if let Some(grid) = self.grid() {
            let (x, block) = (self.mesh.show(grid.position(cell)), self.mesh.number(grid.find(cell).0));
            return format!("`{}{indices}` at {x} in block {block}", unknown.name);
        }
        let xi = match self.functions(index).is_none_or(Functions::is_nodal) {
            true => self.basis(index, cell).nodes()[local / unknown.components()],
            false => self.mesh.shape(cell).centre(),
        };
        let (x, cell) = (self.mesh.show(self.geometry.map(cell, xi)), self.mesh.number(cell));
        format!("`{}{indices}` at {x} in cell {cell}", unknown.name)
    }
}

/// Where each of some lengths starts, from `first`, and where the last ends.
fn running_total(first: usize, lengths: impl Iterator<Item = usize>) -> Vec<usize> {
    let ends = lengths.scan(first, |end, length| {
        *end += length;
        Some(*end)
    });
    [first].into_iter().chain(ends).collect()
}
