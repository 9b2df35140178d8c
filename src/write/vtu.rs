//! VTK's XML format for unstructured grids. Every cell has nodes of its own, so that jumps show.

use super::{atomic, order};
use crate::Result;
use crate::solution::{CellMap, Function, Points, Table};
use crate::space::Space;
use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use dualform_runtime::reference::{Lagrange, Point, Shape};
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

/// Writes every unknown of a function.
pub(crate) fn vtu(function: &Function, path: &Path) -> Result<()> {
    atomic::replace(path, |out| Grid::new(function).write(out))
}

/// A Lagrange cell with equally spaced nodes. Its points are stored along the lattice, and listed in VTK's order.
struct Cell<'a> {
    map: CellMap<'a>,
    centre: CellMap<'a>,
    /// For each unknown, its table at the nodes.
    values: Vec<Table>,
    /// The nodes in VTK's order, and in that of the cell's mirror image.
    orders: [Vec<usize>; 2],
}

impl<'a> Cell<'a> {
    fn new(space: &'a Space, shape: Shape) -> Self {
        let degree = space.highest_degree().max(space.geometry().degree());
        let lattice = Lagrange::get(shape, degree).lattice();
        let nodes: Vec<Point> = lattice.iter().map(|node| node.map(|k| k as f64 / degree as f64)).collect();
        let points = Points { shape, all: &nodes };
        let number = |[i, j, k]: [usize; 3]| lattice.partition_point(|&[a, b, c]| [c, b, a] < [k, j, i]);
        let mirror = |[i, j, k]: [usize; 3]| if shape.dim() == 1 { [degree - i, j, k] } else { [j, i, k] };
        let order = order::nodes(shape, degree).into_iter();
        Cell {
            map: CellMap::new(space.geometry(), points),
            centre: CellMap::new(space.geometry(), Points { shape, all: &[shape.centre()] }),
            values: (0..space.unknowns().len()).map(|u| Table::new(space.degree_of(u), points, [0; 3])).collect(),
            orders: [order.clone().map(number).collect(), order.map(mirror).map(number).collect()],
        }
    }

    fn size(&self) -> usize {
        self.orders[0].len()
    }

    /// The order that gives a cell of the mesh a positive volume.
    fn order(&self, cell: usize) -> &[usize] {
        &self.orders[usize::from(self.centre.jacobians(cell)[0].determinant() < 0.0)]
    }
}

struct Grid<'a> {
    function: &'a Function,
    shapes: BTreeMap<Shape, Cell<'a>>,
}

impl<'a> Grid<'a> {
    fn new(function: &'a Function) -> Self {
        let (space, mut shapes) = (&function.space, BTreeMap::new());
        for shape in (0..space.mesh().num_cells()).map(|cell| space.mesh().shape(cell)) {
            shapes.entry(shape).or_insert_with(|| Cell::new(space, shape));
        }
        Grid { function, shapes }
    }

    fn cells(&self) -> impl Iterator<Item = (usize, &Cell<'a>)> {
        let mesh = self.function.space.mesh();
        (0..mesh.num_cells()).map(|cell| (cell, &self.shapes[&mesh.shape(cell)]))
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let (space, mesh) = (&self.function.space, self.function.space.mesh());
        let mut starts = vec![0];
        self.cells().for_each(|(cell, of)| starts.push(starts[cell] + of.size()));
        let (cells, points) = (mesh.num_cells(), starts[mesh.num_cells()]);

        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(
            out,
            r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
        )?;
        writeln!(out, "<UnstructuredGrid>\n<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">\n<Points>")?;
        let positions = self.cells().flat_map(|(cell, of)| of.map.positions(cell)).flatten();
        array(out, "Float64", "Points", [points, 3], positions.map(f64::to_le_bytes))?;

        writeln!(out, "</Points>\n<Cells>")?;
        let index = |index: usize| (index as i64).to_le_bytes();
        let nodes =
            self.cells().zip(&starts).flat_map(|((cell, of), start)| of.order(cell).iter().map(move |k| start + k));
        array(out, "Int64", "connectivity", [points, 1], nodes.map(index))?;
        array(out, "Int64", "offsets", [cells, 1], starts[1..].iter().copied().map(index))?;
        array(out, "UInt8", "types", [cells, 1], (0..cells).map(|cell| [order::cell_type(mesh.shape(cell))]))?;

        writeln!(out, "</Cells>\n<PointData>")?;
        for (index, unknown) in space.unknowns().iter().enumerate() {
            let columns = &columns(unknown.shape, mesh.dim());
            let values = self.cells().flat_map(|(cell, of)| {
                let values = of.values[index].apply(&self.function.nodal(index, cell));
                let entries = (0..of.size()).flat_map(|node| columns.iter().map(move |column| (node, column)));
                entries.map(move |(node, column)| column.map_or(0.0, |column| values[(node, column)]))
            });
            array(out, "Float64", unknown.name, [points, columns.len()], values.map(f64::to_le_bytes))?;
        }
        writeln!(out, "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
    }
}

/// The component of an unknown in each column of its array. VTK's vectors and tensors are in 3D, so zeros pad ours.
fn columns(shape: &[usize], dim: usize) -> Vec<Option<usize>> {
    match *shape {
        [n] if n == dim => (0..3).map(|i| (i < n).then_some(i)).collect(),
        [m, n] if m == dim && n == dim => {
            (0..9).map(|k| (k / 3 < m && k % 3 < n).then_some(k / 3 * n + k % 3)).collect()
        }
        _ => (0..shape.iter().product()).map(Some).collect(),
    }
}

/// Writes an array in base 64, after its length in bytes.
fn array<const BYTES: usize>(
    out: &mut dyn Write,
    kind: &str,
    name: &str,
    [rows, columns]: [usize; 2],
    mut values: impl Iterator<Item = [u8; BYTES]>,
) -> io::Result<()> {
    let name = escaped(name);
    write!(out, r#"<DataArray type="{kind}" Name="{name}" NumberOfComponents="{columns}" format="binary">"#)?;
    let mut encoder = io::BufWriter::new(EncoderWriter::new(out, &STANDARD));
    encoder.write_all(&((rows * columns * BYTES) as u64).to_le_bytes())?;
    values.try_for_each(|bytes| encoder.write_all(&bytes))?;
    writeln!(encoder.into_inner()?.finish()?, "</DataArray>")
}

/// A name as the value of an XML attribute.
fn escaped(name: &str) -> String {
    let escape = |c: char| match c {
        '&' | '<' | '>' | '"' | '\'' | '\t' | '\n' | '\r' => format!("&#{};", u32::from(c)),
        _ => c.into(),
    };
    name.chars().map(escape).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_in_a_name_is_escaped() {
        assert_eq!(escaped(r#"ρ<"a"&b>"#), "ρ&#60;&#34;a&#34;&#38;b&#62;");
    }
}
