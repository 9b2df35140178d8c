//! Plot3D grids (Walatka et al. 1990), as text or in binary.
//!
//! A file holds the number of blocks unless there is only one, then the counts of every block, and then for each block all
//! its x, all its y, all its z and perhaps a blanking flag for each node. Nothing says which variant it is, so each is
//! tried, and the one that accounts for the whole file is taken.

mod binary;
mod text;

use super::lattice::{Extent, Lattice};
use super::point::BoundingBox;
use super::{Mesh, blocks};
use crate::{Error, Result};
use std::path::Path;

/// The endings of the files that [`Mesh::read`] takes for Plot3D.
const EXTENSIONS: [&str; 9] = ["xyz", "xy", "x", "g", "grd", "fmt", "p3d", "p2dfmt", "p3dfmt"];

pub(super) fn has_extension(path: &Path) -> bool {
    path.extension().is_some_and(|own| EXTENSIONS.iter().any(|known| own.eq_ignore_ascii_case(known)))
}

impl Mesh {
    /// Reads a Plot3D grid as a mesh of blocks, which are joined as by [`Mesh::from_blocks`].
    ///
    /// It may be in 2D or 3D, of one block or several, and in text or binary: of either precision and byte order, with or
    /// without Fortran's record marks. A flat 3D grid that is one node thick is read as 2D.
    pub fn read_plot3d(path: impl AsRef<Path>) -> Result<Mesh> {
        Mesh::read_with(crate::ranks::Ranks::Alone, path.as_ref(), parse)
    }
}

pub(super) fn parse(bytes: &[u8]) -> Result<Mesh> {
    let bytes = &*super::gmsh::without_byte_order_mark(bytes);
    let is_text = bytes.iter().take(64).all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
    let Grid { mut lattices, rounding } = if is_text { text::parse(bytes) } else { binary::parse(bytes) }?;
    let is_thin = |lattice: &Lattice| lattice.extent.0.contains(&1);
    let dim = if lattices.iter().all(is_thin) { flatten(&mut lattices, rounding).map(|()| 2)? } else { 3 };
    blocks::connect(dim, lattices, rounding)
}

/// Drops the axis of each block that has one node, and the coordinate that is constant.
fn flatten(lattices: &mut [Lattice], rounding: f64) -> Result<()> {
    let bounds =
        lattices.iter().map(|lattice| BoundingBox::of(&lattice.nodes)).fold(BoundingBox::EMPTY, BoundingBox::join);
    let is_constant = |&axis: &usize| bounds.size()[axis] <= rounding * bounds.size().into_iter().fold(0.0, f64::max);
    let dropped = (0..3).rev().find(is_constant).ok_or_else(|| {
        Error::Mesh("the grid is one node thick, but no coordinate is constant: a surface in space is no mesh".into())
    })?;
    for Lattice { extent, nodes } in lattices {
        let thin = extent.0.iter().rposition(|&count| count == 1).unwrap_or(2);
        extent.0[thin..].rotate_left(1);
        for x in nodes {
            x[dropped] = 0.0;
            x[dropped..].rotate_left(1);
        }
    }
    Ok(())
}

/// The blocks of a file, and the relative error of its coordinates.
struct Grid {
    lattices: Vec<Lattice>,
    rounding: f64,
}

/// What the variants of the format differ in, beside the coding of numbers.
#[derive(Clone, Copy)]
struct Variant {
    dim: usize,
    has_count: bool,
    has_blanks: bool,
}

/// The numbers of a file. Each method gives `None` at the end, or if the number is of another kind.
trait Numbers: Clone {
    fn integer(&mut self) -> Option<i64>;

    fn real(&mut self) -> Option<f64>;

    /// Passes the start of a record with so many integers and reals, if the file has room for them.
    fn open(&mut self, integers: usize, reals: usize) -> Option<()>;

    /// Passes the end of a record.
    fn close(&mut self) -> Option<()>;

    fn is_at_end(&self) -> bool;
}

/// The blocks of the first variant that fits the numbers, if one does.
fn read(numbers: &impl Numbers) -> Option<Result<Vec<Lattice>>> {
    let variant = |k: usize| Variant { dim: 3 - k % 2, has_blanks: k & 2 != 0, has_count: k & 4 == 0 };
    let (lattices, hole) = (0..8).find_map(|k| read_as(numbers.clone(), variant(k)))?;
    Some(match hole {
        None => Ok(lattices),
        Some(block) => Err(Error::Mesh(format!(
            "block {block} has nodes that are blanked out, as in an overset grid: blocks must meet node to node"
        ))),
    })
}

/// The blocks, and the first that has a hole.
fn read_as(mut numbers: impl Numbers, variant: Variant) -> Option<(Vec<Lattice>, Option<usize>)> {
    fn counts(numbers: &mut impl Numbers, length: usize) -> Option<Vec<usize>> {
        numbers.open(length, 0)?;
        let count = |_| usize::try_from(numbers.integer()?).ok().filter(|&count| count > 0);
        (0..length).map(count).collect::<Option<_>>().filter(|_| numbers.close().is_some())
    }
    let Variant { dim, has_count, has_blanks } = variant;
    let blocks = if has_count { counts(&mut numbers, 1)?[0] } else { 1 };
    let (mut lattices, mut hole) = (Vec::new(), None);
    for (block, counts) in counts(&mut numbers, blocks.checked_mul(dim)?)?.chunks(dim).enumerate() {
        let length = counts.iter().try_fold(1usize, |all, &count| all.checked_mul(count))?;
        let flags = if has_blanks { length } else { 0 };
        numbers.open(flags, length.checked_mul(dim)?)?;
        let mut nodes = vec![[0.0; 3]; length];
        for (axis, node) in (0..dim).flat_map(|axis| (0..length).map(move |node| (axis, node))) {
            nodes[node][axis] = numbers.real()?;
        }
        for _ in 0..flags {
            hole = hole.or((numbers.integer()? == 0).then_some(block));
        }
        numbers.close()?;
        lattices.push(Lattice { extent: Extent([0, 1, 2].map(|axis| counts.get(axis).map_or(1, |&n| n))), nodes });
    }
    numbers.is_at_end().then_some((lattices, hole))
}

fn no_variant(length: usize, unit: &str) -> Error {
    Error::Mesh(format!(
        "the counts at the start of the file do not account for its {length} {unit}, in any variant of a Plot3D grid. It \
         may be cut short, or hold a solution and no grid, or be written plane by plane: write it whole"
    ))
}
