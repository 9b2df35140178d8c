//! The space of one unknown, and its place in the vectors.

use super::spline::Knots;
use super::{Degrees, Functions, Space, Storage, bubble, continuous, running_total};
use crate::{Error, Mesh, Result};
use dualform_runtime::form::{Degree, Family, Unknown};
use dualform_runtime::reference::Lagrange;
use std::ops::Range;

/// One unknown on a mesh.
pub(super) struct Layout {
    /// The highest degree of the nodal basis that holds its functions in each cell.
    pub degree: usize,
    /// Where the nodal values of each cell start, and where the last end.
    pub starts: Vec<usize>,
    pub coefficients: Range<usize>,
    /// Its positions in a compact vector.
    pub compact: Range<usize>,
    /// Whether a compact vector holds the coefficients of its `functions`.
    is_shared: bool,
    /// There are none if the coefficients are the nodal values.
    pub functions: Option<Functions>,
}

impl Layout {
    /// The layout that follows `previous` in the vectors.
    pub fn new(unknown: &Unknown, mesh: &Mesh, degrees: &Degrees, previous: Option<&Layout>) -> Result<Layout> {
        let (lowest, p) = (own_degree(unknown, degrees.lowest)?, own_degree(unknown, degrees.highest)?);
        if lowest < p && unknown.family != Family::Dg {
            let name = unknown.name;
            return Err(Error::Unsupported(format!("`{name}` is not in `Dg`, so it needs one degree in all cells")));
        }
        let degree = if unknown.family == Family::Bubble { bubble::nodal_degree(mesh, p) } else { p };
        let below = |cell: usize| if lowest < p { degrees.highest - degrees.at(cell) } else { 0 };
        let nodes = (0..mesh.num_cells()).map(|cell| Lagrange::get(mesh.shape(cell), degree - below(cell)).size());
        if unknown.eliminated {
            mesh.check_whole("`#[eliminate]`", "remove it, to solve for that unknown with the others")?;
        }
        if u32::try_from(nodes.clone().sum::<usize>()).is_err() {
            let name = unknown.name;
            return Err(Error::Invalid(format!("`{name}` has over 2^32 nodes: lower the degree, or coarsen the mesh")));
        }
        Ok(Layout::of(unknown, degree, nodes, functions(unknown, mesh, p)?, previous))
    }

    /// The same on the nodes of a grid.
    pub fn on_nodes(unknown: &Unknown, count: usize, previous: Option<&Layout>) -> Layout {
        let functions = (unknown.family == Family::Real).then(|| Functions::constant(count));
        Layout::of(unknown, 0, std::iter::repeat_n(1, count), functions, previous)
    }

    fn of(
        unknown: &Unknown,
        degree: usize,
        nodes: impl Iterator<Item = usize>,
        functions: Option<Functions>,
        previous: Option<&Layout>,
    ) -> Layout {
        let (first_nodal, first) = previous.map_or((0, 0), |at| (at.starts[at.starts.len() - 1], at.coefficients.end));
        let starts = running_total(first_nodal, nodes.map(|count| count * unknown.components()));
        let nodal = starts[starts.len() - 1] - first_nodal;
        let count = functions.as_ref().map_or(nodal, |functions| functions.count * unknown.components());
        // Every cell would write to the one entry of a `Real`, so that no two could run together.
        let is_shared = unknown.family != Family::Real && functions.as_ref().is_some_and(Functions::is_nodal);
        let first_compact = previous.map_or(0, |at| at.compact.end);
        let compact = first_compact..first_compact + if is_shared { count } else { nodal };
        Layout { degree, starts, coefficients: first..first + count, compact, is_shared, functions }
    }

    /// Its functions, if kernels gather their coefficients from a compact vector.
    #[inline]
    pub fn shared(&self) -> Option<&Functions> {
        self.functions.as_ref().filter(|_| self.is_shared)
    }

    /// Its positions in a vector, with the functions that give the entries there unless those are its coefficients.
    pub fn expanded(&self, storage: Storage) -> (Range<usize>, Option<&Functions>) {
        match storage {
            Storage::Nodal => (self.starts[0]..self.starts[self.starts.len() - 1], self.functions.as_ref()),
            Storage::Compact => (self.compact.clone(), self.functions.as_ref().filter(|_| !self.is_shared)),
        }
    }
}

fn functions(unknown: &Unknown, mesh: &Mesh, p: usize) -> Result<Option<Functions>> {
    let refuse = |space: &str, cause: &str| Error::Invalid(format!("`{}` is in `{space}`, but {cause}", unknown.name));
    let too_low = |least: usize| format!("its degree is {p}: that space needs a degree of at least {least}");
    Ok(Some(match unknown.family {
        Family::Dg | Family::Sbp => return Ok(None),
        Family::Cg if p == 0 => return Err(refuse("Cg", &too_low(1))),
        Family::Cg if mesh.has_hanging_nodes() => {
            mesh.check_whole("`Cg` with hanging nodes", "use triangles or tetrahedra, or one process")?;
            continuous::functions(mesh, p)
        }
        Family::Cg => continuous::functions(mesh, p),
        Family::Bubble => bubble::functions(mesh, p),
        Family::Real => Functions::constant(mesh.num_cells()),
        Family::Spline(k) => {
            let (space, smoothness) = (format!("Spline(C{k})"), usize::from(k));
            mesh.check_whole("splines", "use `Cg`, or one process")?;
            if p <= smoothness {
                return Err(refuse(&space, &too_low(smoothness + 1)));
            }
            Knots::of(mesh).map_err(|cause| refuse(&space, &cause))?.functions(p, smoothness)
        }
    }))
}

fn own_degree(unknown: &Unknown, problem_degree: usize) -> Result<usize> {
    let name = unknown.name;
    let degree = match unknown.degree {
        _ if unknown.family == Family::Real => 0,
        Degree::Fixed(degree) => degree as usize,
        Degree::Offset(offset) if offset >= 0 => problem_degree.saturating_add(offset as usize),
        Degree::Offset(offset) => problem_degree.checked_sub(offset.unsigned_abs() as usize).ok_or_else(|| {
            Error::Invalid(format!(
                "unknown `{name}` has the degree `degree - {0}`, so the problem needs a degree of at least {0}, not \
                 {problem_degree}",
                offset.unsigned_abs()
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
