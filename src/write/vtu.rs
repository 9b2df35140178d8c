//! VTK's XML format for unstructured grids. Every cell has nodes of its own, so that jumps show.

use super::{atomic, check_cell_data, order, pvtu, xml};
use crate::mesh::Geometry;
use crate::ranks::Ranks;
use crate::solution::Function;
use crate::space::{CellMap, Points, Space, Table};
use crate::{Error, Mesh, Result, Solution};
use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use dualform_runtime::reference::{Lagrange, Point, Shape};
use std::borrow::Borrow;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::Path;

/// A VTU file for ParaView that holds several solutions on one mesh, and data for each cell.
///
/// ```no_run
/// # use dualform::prelude::*;
/// # fn save<S>(u: Solution<S>, psi: Solution<S>, indicators: Vec<f64>) -> dualform::Result<()> {
/// // For an unknown `u`, the arrays are `u`, `adjoint_u` and `indicator`.
/// Vtu::new(&u).solution("adjoint", &psi).cell_data("indicator", &indicators).write("plate.vtu")
/// # }
/// ```
#[derive(Clone)]
#[must_use = "nothing is written until `write` is called"]
pub struct Vtu<'a> {
    /// The most accurate geometry of any solution.
    geometry: &'a Geometry,
    mesh: &'a Mesh,
    point_data: Vec<PointArray<'a>>,
    cell_data: Vec<(String, Vec<f64>)>,
}

/// An unknown of a function, and its name in the file.
#[derive(Clone)]
struct PointArray<'a> {
    name: String,
    function: &'a Function,
    unknown: usize,
}

impl PointArray<'_> {
    fn degree(&self) -> usize {
        self.function.space.degree_of(self.unknown)
    }
}

impl<'a> Vtu<'a> {
    /// A file with every unknown of a solution, under its name in the scheme.
    pub fn new<S>(solution: &'a Solution<S>) -> Self {
        let (geometry, mesh) = (solution.function().space.geometry(), solution.mesh());
        Vtu { geometry, mesh, point_data: Vec::new(), cell_data: Vec::new() }.with("", solution.function())
    }

    /// Adds every unknown of another solution, such as an adjoint, as `label_unknown`.
    ///
    /// It may be of any scheme and degree, on the same mesh.
    pub fn solution<S>(self, label: &str, solution: &'a Solution<S>) -> Self {
        self.with(&format!("{label}_"), solution.function())
    }

    /// Adds a number for each cell, in the order of the mesh. On a distributed mesh, for each of this rank, with its ghosts.
    pub fn cell_data(mut self, name: &str, values: impl IntoIterator<Item = impl Borrow<f64>>) -> Self {
        self.cell_data.push((name.into(), values.into_iter().map(|value| *value.borrow()).collect()));
        self
    }

    /// Writes the file. An existing one is replaced only once the new one is complete.
    ///
    /// On a distributed mesh, or if the path ends in `.pvtu`, each rank writes its cells to a file of its own: `u.pvtu`
    /// lists `u_p0.vtu` and so on.
    ///
    /// It is an error if two arrays have one name, or if one does not fit the mesh.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        self.write_to(path.as_ref())
    }

    fn write_to(&self, path: &Path) -> Result<()> {
        let cells = self.mesh.owned_cells().map(|(cell, _)| cell).collect();
        if self.ranks().is_alone() && path.extension().is_none_or(|extension| extension != "pvtu") {
            return self.write_cells(path, cells);
        }
        let (index, ranks) = (pvtu::Index::new(path, self.ranks().size())?, self.ranks());
        ranks.together("`write_vtu`", || self.write_cells(&index.piece(ranks.rank()), cells))?;
        let width = |of: &PointArray| columns(of.function.space.unknowns()[of.unknown].shape, self.mesh.dim()).len();
        let points: Vec<_> = self.point_data.iter().map(|array| (&*array.name, width(array))).collect();
        let cells: Vec<_> = self.cell_data.iter().map(|(name, _)| (&**name, 1)).collect();
        ranks.on_first("`write_vtu`", || index.write(&points, &cells))
    }

    pub(super) fn ranks(&self) -> Ranks {
        self.mesh.ranks()
    }

    fn write_cells(&self, path: &Path, cells: Vec<usize>) -> Result<()> {
        self.check()?;
        let Some(grid) = self.point_data[0].function.space.grid() else {
            self.check_meshes()?;
            return atomic::replace(path, |out| Grid::new(self, cells).write(out));
        };
        // Each box between the nodes of a block is a cell of the file.
        let functions = self.point_data.iter().map(|array| array.function.drawable()).collect::<Result<Vec<_>>>()?;
        let arrays =
            self.point_data.iter().zip(&functions).map(|(array, function)| PointArray { function, ..array.clone() });
        let spread = |values: &[f64]| -> Vec<f64> {
            grid.extents().zip(values).flat_map(|(of, &value)| vec![value; of.boxes().len()]).collect()
        };
        let cell_data = self.cell_data.iter().map(|(name, values)| (name.clone(), spread(values))).collect();
        let is_own = spread(&(0..grid.blocks.len()).map(|cell| self.mesh.owns(cell).into()).collect::<Vec<_>>());
        Vtu { geometry: functions[0].space.geometry(), mesh: grid.boxes(), point_data: arrays.collect(), cell_data }
            .write_cells(path, (0..is_own.len()).filter(|&k| is_own[k] == 1.0).collect())
    }

    fn with(mut self, prefix: &str, function: &'a Function) -> Self {
        for (unknown, of) in function.space.unknowns().iter().enumerate() {
            self.point_data.push(PointArray { name: format!("{prefix}{}", of.name), function, unknown });
        }
        if function.space.geometry().degree() > self.geometry.degree() {
            self.geometry = function.space.geometry();
        }
        self
    }

    fn names(&self) -> impl Iterator<Item = &String> {
        self.point_data.iter().map(|array| &array.name).chain(self.cell_data.iter().map(|(name, _)| name))
    }

    fn check(&self) -> Result<()> {
        let mut seen = BTreeSet::new();
        for name in self.names() {
            if name.is_empty() || !name.chars().all(xml::is_allowed) {
                return Err(Error::Invalid(format!("{name:?} cannot name an array of a VTU file: use printable text")));
            }
            if !seen.insert(name) {
                return Err(Error::Invalid(format!("two arrays of the VTU file are named `{name}`: rename one")));
            }
        }
        self.cell_data.iter().try_for_each(|(name, values)| check_cell_data(self.mesh, name, values))
    }

    fn check_meshes(&self) -> Result<()> {
        let fits = |space: &Space| space.grid().is_none() && space.mesh().same_cells(self.mesh);
        let Some(PointArray { name, .. }) = self.point_data.iter().find(|array| !fits(&array.function.space)) else {
            return Ok(());
        };
        Err(Error::Invalid(format!(
            "`{name}` lies on another mesh than the first solution: write it to a file of its own"
        )))
    }
}

impl<'a, S> From<&'a Solution<S>> for Vtu<'a> {
    fn from(solution: &'a Solution<S>) -> Self {
        Vtu::new(solution)
    }
}

impl std::fmt::Debug for Vtu<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Vtu").field("arrays", &self.names().collect::<Vec<_>>()).finish()
    }
}

/// A Lagrange cell with equally spaced nodes. Its points are stored along the lattice, and listed in VTK's order.
struct Cell<'a> {
    map: CellMap<'a>,
    centre: CellMap<'a>,
    /// For each array of point data, its table at the nodes.
    values: Vec<Table>,
    /// The nodes in VTK's order, and in that of the cell's mirror image.
    orders: [Vec<usize>; 2],
}

impl<'a> Cell<'a> {
    fn new(file: &Vtu<'a>, shape: Shape) -> Self {
        let degree = file.point_data.iter().map(PointArray::degree).fold(file.geometry.degree(), usize::max);
        let lattice = Lagrange::get(shape, degree).lattice();
        let nodes: Vec<Point> = lattice.iter().map(|node| node.map(|k| k as f64 / degree as f64)).collect();
        let points = Points { shape, all: &nodes };
        let number = |[i, j, k]: [usize; 3]| lattice.partition_point(|&[a, b, c]| [c, b, a] < [k, j, i]);
        let mirror = |[i, j, k]: [usize; 3]| if shape.dim() == 1 { [degree - i, j, k] } else { [j, i, k] };
        let order = order::nodes(shape, degree).into_iter();
        Cell {
            map: CellMap::new(file.geometry, points),
            centre: CellMap::new(file.geometry, Points { shape, all: &[shape.centre()] }),
            values: file.point_data.iter().map(|array| Table::new(array.degree(), points, [0; 3])).collect(),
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
    file: &'a Vtu<'a>,
    /// Those that are written.
    cells: Vec<usize>,
    shapes: BTreeMap<Shape, Cell<'a>>,
}

impl<'a> Grid<'a> {
    fn new(file: &'a Vtu<'a>, cells: Vec<usize>) -> Self {
        let mut shapes = BTreeMap::new();
        for shape in (0..file.mesh.num_cells()).map(|cell| file.mesh.shape(cell)) {
            shapes.entry(shape).or_insert_with(|| Cell::new(file, shape));
        }
        Grid { file, cells, shapes }
    }

    fn cells(&self) -> impl Iterator<Item = (usize, &Cell<'a>)> {
        self.cells.iter().map(|&cell| (cell, &self.shapes[&self.file.mesh.shape(cell)]))
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mesh = self.file.mesh;
        let mut starts = vec![0];
        self.cells().for_each(|(_, of)| starts.push(starts[starts.len() - 1] + of.size()));
        let (cells, points) = (self.cells.len(), starts[self.cells.len()]);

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
        array(out, "UInt8", "types", [cells, 1], self.cells.iter().map(|&cell| [order::cell_type(mesh.shape(cell))]))?;

        writeln!(out, "</Cells>\n<PointData>")?;
        for (index, PointArray { name, function, unknown }) in self.file.point_data.iter().enumerate() {
            let columns = &columns(function.space.unknowns()[*unknown].shape, mesh.dim());
            let values = self.cells().flat_map(|(cell, of)| {
                let values = of.values[index].apply(&function.elevated(*unknown, cell));
                let entries = (0..of.size()).flat_map(|node| columns.iter().map(move |column| (node, column)));
                entries.map(move |(node, column)| column.map_or(0.0, |column| values[(node, column)]))
            });
            array(out, "Float64", name, [points, columns.len()], values.map(f64::to_le_bytes))?;
        }

        writeln!(out, "</PointData>\n<CellData>")?;
        for (name, values) in &self.file.cell_data {
            array(out, "Float64", name, [cells, 1], self.cells.iter().map(|&cell| values[cell].to_le_bytes()))?;
        }
        writeln!(out, "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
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
    let name = xml::escaped(name);
    write!(out, r#"<DataArray type="{kind}" Name="{name}" NumberOfComponents="{columns}" format="binary">"#)?;
    let mut encoder = io::BufWriter::new(EncoderWriter::new(out, &STANDARD));
    encoder.write_all(&((rows * columns * BYTES) as u64).to_le_bytes())?;
    values.try_for_each(|bytes| encoder.write_all(&bytes))?;
    writeln!(encoder.into_inner()?.finish()?, "</DataArray>")
}
