//! Meshes: their cells, faces, names and geometry.

mod blocks;
mod cells;
mod check;
mod displace;
mod distribute;
mod geometry;
mod gmsh;
mod grid;
mod groups;
mod lattice;
mod locate;
mod measure;
mod periodic;
mod piece;
mod plot3d;
mod point;
mod refine;
mod sides;
mod subset;
#[cfg(test)]
mod tests;
mod topology;

pub(crate) use geometry::Geometry;
pub(crate) use groups::Group;
pub(crate) use lattice::{Extent, Lattice, Layer};
pub(crate) use refine::origin::Part;
pub(crate) use refine::subdivision::Subdivision;
pub(crate) use topology::{Face, FaceSide};

use crate::ranks::Ranks;
use crate::{Error, Result};
use cells::Cells;
use dualform_runtime::kernel::Side;
use dualform_runtime::reference::{Point, Shape};
use grid::Grid;
use std::path::Path;
use std::sync::Arc;
use topology::{FaceIndex, Topology};

/// A mesh of intervals, triangles, quadrilaterals, tetrahedra or hexahedra, with names for its parts.
///
/// A mesh never changes and is cheap to clone: methods such as [`Mesh::mapped`] return a new one.
///
/// ```
/// use dualform::{Mesh, Shape};
///
/// let mesh = Mesh::rectangle([0.0, 0.0], [2.0, 1.0], [8, 4], Shape::Triangle)?
///     .name_boundary("inlet", |x| x[0] < 1e-12 && x[1] > 0.5)?;
/// assert_eq!(mesh.num_cells(), 64);
/// assert!((mesh.measure() - 2.0).abs() < 1e-14);
/// # Ok::<(), dualform::Error>(())
/// ```
#[derive(Clone)]
pub struct Mesh {
    /// The cells as they are before `mapping`.
    cells: Arc<Cells>,
    mapping: Option<Arc<Mapping>>,
    topology: Arc<Topology>,
    face_groups: Arc<[Group]>,
    cell_groups: Arc<[Group]>,
    /// The pairs of sides that the file marks as periodic, with the original first.
    links: Arc<[[Group; 2]]>,
    grid: Option<Arc<Grid>>,
    /// The vertices that cutting has made, for the neighbours that are cut later.
    midpoints: Arc<refine::Vertices>,
    origin: Option<Arc<refine::origin::Origin>>,
    /// If this is one rank's piece of a distributed mesh.
    piece: Option<Arc<piece::Piece>>,
}

/// A smooth map that moves the whole mesh.
struct Mapping {
    map: Arc<dyn Fn(Point) -> Point + Send + Sync>,
    /// The images of the vertices.
    vertices: Vec<Point>,
}

/// How an error refers to a cell: by its number, or by its place in a file.
type Label<'a> = &'a (dyn Fn(usize) -> String + Sync);

fn by_number(cell: usize) -> String {
    format!("cell {cell}")
}

impl Mesh {
    /// A mesh from the coordinates of its vertices and, for each cell, the positions of its vertices in that list.
    ///
    /// The dimension and the number of vertices decide a cell's shape. As in Gmsh and VTK, the vertices of a
    /// quadrilateral go round it, and those of a hexahedron go round one face and then, in step, round the opposite
    /// one. Cells may turn either way, and keep their numbering. [`Mesh::name_boundary`] adds names.
    ///
    /// ```
    /// let vertices = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [2.0, 0.5]];
    /// let house = dualform::Mesh::from_cells(&vertices, [vec![0, 1, 2, 3], vec![1, 4, 2]])?;
    /// assert!((house.measure() - 1.5).abs() < 1e-14);
    /// # Ok::<(), dualform::Error>(())
    /// ```
    pub fn from_cells<const DIM: usize>(
        vertices: &[[f64; DIM]],
        cells: impl IntoIterator<Item = impl AsRef<[usize]>>,
    ) -> Result<Mesh> {
        Ok(Mesh::connect(Cells::from_arrays(vertices, cells)?, &by_number)?.0)
    }

    /// The mesh that `parse` makes of a file, which only the first rank opens.
    fn read_with(ranks: Ranks, path: &Path, parse: fn(&[u8]) -> Result<Mesh>) -> Result<Mesh> {
        let bytes =
            ranks.broadcast(0, || std::fs::read(path).map_err(|source| Error::Io { path: path.into(), source }))?;
        parse(&bytes).map_err(|error| Error::Mesh(format!("{}: {error}", path.display())))
    }

    /// Checks the cells and finds their faces. The mesh has no names yet, and the index helps to give it some.
    fn connect(cells: Cells, label: Label) -> Result<(Mesh, FaceIndex)> {
        check::vertices(&cells, label)?;
        let signs = check::cell_signs(&cells, label)?;
        let index = FaceIndex::new(&cells);
        let mesh = Mesh::unnamed(Topology::new(&cells, &index, label)?, cells);
        check::neighbours(&mesh, &signs, label)?;
        Ok((mesh, index))
    }

    fn unnamed(topology: Topology, cells: Cells) -> Mesh {
        let (cells, topology) = (Arc::new(cells), Arc::new(topology));
        let (mapping, face_groups, cell_groups, links, grid, midpoints, origin, piece) = Default::default();
        Mesh { cells, mapping, topology, face_groups, cell_groups, links, grid, midpoints, origin, piece }
    }

    /// The mesh with plus and minus exchanged on some distinct inner faces.
    fn with_sides_swapped(&self, faces: impl IntoIterator<Item = u32>) -> Mesh {
        let mut mesh = self.clone();
        for face in faces {
            if let Face { plus, minus: Some(minus), coarse } =
                &mut Arc::make_mut(&mut mesh.topology).faces[face as usize]
            {
                std::mem::swap(plus, minus);
                *coarse = coarse.map(|side| if side == Side::Plus { Side::Minus } else { Side::Plus });
            }
        }
        mesh
    }

    /// The mesh moved by a smooth, one-to-one map.
    ///
    /// The mesh keeps the map: a problem interpolates it one degree above its own, and refinement follows it.
    pub fn mapped<const DIM: usize>(&self, map: impl Fn(&[f64]) -> [f64; DIM] + Send + Sync + 'static) -> Result<Mesh> {
        if DIM != self.dim() {
            let dim = self.dim();
            return Err(Error::Mesh(format!("the map of a {dim}D mesh must return {dim} coordinates, not {DIM}")));
        }
        let earlier = self.mapping.as_ref().map(|mapping| mapping.map.clone());
        self.with_map(Arc::new(move |x| {
            let x = earlier.as_ref().map_or(x, |earlier| earlier(x));
            point::padded(&map(&x[..DIM]))
        }))
    }

    /// The mesh with this map in place of any that it has.
    fn with_map(&self, map: Arc<dyn Fn(Point) -> Point + Send + Sync>) -> Result<Mesh> {
        self.ranks().together("`Mesh::mapped`", || {
            let vertices = self.cells.points.iter().map(|&x| map(x)).collect();
            let mesh = Mesh { mapping: Some(Arc::new(Mapping { map, vertices })), ..self.clone() };
            // The corners of a structured block say little of its shape. A problem checks each of its nodes.
            if mesh.extent(0).is_none() {
                check::mapping(&mesh)?;
            }
            Ok(mesh)
        })
    }

    /// The dimension: 1, 2 or 3.
    pub fn dim(&self) -> usize {
        self.cells.dim
    }

    /// The number of cells. If the mesh is [distributed](Mesh::distributed), those on this rank, with its ghosts.
    pub fn num_cells(&self) -> usize {
        self.cells.len()
    }

    /// The polynomial degree of the cells as they were read or built, before any map: 1 if they are straight.
    pub fn order(&self) -> usize {
        self.cells.degree
    }

    /// The number of vertices. Those of [`Mesh::from_cells`] count even if no cell uses them.
    pub(crate) fn num_vertices(&self) -> usize {
        self.cells.points.len()
    }

    /// Whether both meshes have the same cells, with their vertices in the same order and places. Names do not count.
    pub(crate) fn same_cells(&self, other: &Mesh) -> bool {
        let shared = Arc::ptr_eq(&self.cells, &other.cells);
        (shared || self.cells == other.cells)
            && (std::ptr::eq(self.vertices(), other.vertices()) || self.vertices() == other.vertices())
    }

    /// A point as a message shows it.
    pub(crate) fn show(&self, x: Point) -> String {
        point::show(x, self.dim())
    }

    /// The shape of a cell.
    pub(crate) fn shape(&self, cell: usize) -> Shape {
        self.cells.shape(cell)
    }

    /// The vertices of a cell, in the order of its reference cell. Periodic sides keep vertices of their own.
    pub(crate) fn cell_vertices(&self, cell: usize) -> &[u32] {
        self.cells.vertices(cell)
    }

    /// The position of a vertex.
    pub(crate) fn vertex(&self, vertex: usize) -> Point {
        self.vertices()[vertex]
    }

    fn vertices(&self) -> &[Point] {
        self.mapping.as_ref().map_or(&self.cells.points, |mapping| &mapping.vertices)
    }

    /// The largest distance between two vertices of a cell.
    pub(crate) fn diameter(&self, cell: usize) -> f64 {
        point::diameter(self.cell_vertices(cell).iter().map(|&v| self.vertex(v as usize)))
    }

    /// Every face, once.
    pub(crate) fn faces(&self) -> &[Face] {
        &self.topology.faces
    }

    /// The faces of a cell, in the order of [`Shape::faces`]. A cell that spans a period has one face twice.
    /// A side that meets several smaller cells gives only one of its faces.
    pub(crate) fn cell_faces(&self, cell: usize) -> &[u32] {
        &self.topology.cell_faces(cell)[..self.shape(cell).faces().len()]
    }

    /// All the faces of a cell.
    pub(crate) fn faces_around(&self, cell: usize) -> impl Iterator<Item = u32> + Clone {
        self.cell_faces(cell).iter().copied().chain(self.topology.further_faces(cell))
    }

    /// A mesh that is made of this one's cells before its map, under that map.
    fn map_onto(&self, fine: Mesh) -> Result<Mesh> {
        let Some(mapping) = &self.mapping else { return Ok(fine) };
        fine.with_map(mapping.map.clone()).map_err(|error| Error::Mesh(format!("in the refined mesh, {error}")))
    }

    /// The vertices of a face, as one of its cells has them.
    pub(crate) fn side_vertices(&self, side: FaceSide) -> impl Iterator<Item = u32> + Clone {
        side.vertices(&self.cells)
    }

    /// The nodes along each axis, if this is an interval, a rectangle or a cuboid that has not been mapped.
    /// Its boxes are then numbered with x fastest, and the simplices of one box follow each other.
    pub(crate) fn grid(&self) -> Option<&[Vec<f64>]> {
        self.grid.as_ref().filter(|_| self.mapping.is_none() && self.piece.is_none()).map(|grid| &grid.axes[..])
    }

    /// The exact image of a reference point, with no interpolation of the map.
    pub(crate) fn position(&self, cell: usize, xi: Point) -> Point {
        let x = self.cells.position(cell, xi);
        self.mapping.as_ref().map_or(x, |mapping| (mapping.map)(x))
    }

    /// The image of a point of face 0 on one side of a face.
    fn side_position(&self, side: FaceSide, xi: Point) -> Point {
        let cell = side.cell as usize;
        self.position(cell, side.symmetry.apply(self.shape(cell), xi))
    }

    /// The centre of a face, as one of its cells has it.
    pub(crate) fn side_centre(&self, side: FaceSide) -> Point {
        self.side_position(side, self.shape(side.cell as usize).face_shape().map_or([0.0; 3], Shape::centre))
    }

    fn side_diameter(&self, side: FaceSide) -> f64 {
        point::diameter(self.side_vertices(side).map(|v| self.vertex(v as usize)))
    }
}

/// A summary, with the size of each named part.
impl std::fmt::Debug for Mesh {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Mesh")
            .field("dim", &self.dim())
            .field("cells", &self.num_cells())
            .field("vertices", &self.num_vertices())
            .field("regions", &self.cell_groups())
            .field("boundaries", &self.face_groups())
            .finish()
    }
}
