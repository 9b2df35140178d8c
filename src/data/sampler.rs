//! A datum that has met a mesh, and can be read at any point of it.

use super::Member;
use super::source::{CellFunction, Function, Source};
use crate::mesh::Part;
use crate::{Error, Mesh, Result};
use dualform_runtime::reference::Point;
use std::sync::Arc;

/// The values of a datum on one mesh.
#[derive(Clone)]
pub(crate) struct Sampler(Values);

#[derive(Clone)]
enum Values {
    Uniform(Arc<[f64]>),
    Function {
        function: Arc<Function>,
        dim: usize,
    },
    Regions {
        regions: Arc<[Sampler]>,
        region_of_cell: Arc<[u32]>,
    },
    Cells(Arc<[f64]>),
    Discrete(Arc<CellFunction>),
    /// Those on a mesh that this one was made of.
    Inherited(Arc<[Part]>, Arc<Sampler>),
}

impl Member {
    /// Checks that the datum has exactly one value in every cell of the mesh. Messages call it `name`.
    pub(crate) fn bind(&self, mesh: &Mesh, name: &str) -> Result<Sampler> {
        Sampler::new(&self.source, self.components, mesh)
            .map_err(|error| Error::Invalid(format!("the data for `{name}` does not fit the mesh: {error}")))
    }
}

impl Sampler {
    /// One number everywhere.
    pub fn uniform(value: f64) -> Sampler {
        Sampler(Values::Uniform([value].into()))
    }

    fn new(source: &Source, components: usize, mesh: &Mesh) -> Result<Sampler> {
        let inherited = |parts: Vec<Part>, values| Values::Inherited(parts.into(), Arc::new(Sampler(values)));
        Ok(Sampler(match source {
            Source::Uniform(values) => Values::Uniform(values.clone()),
            Source::Function(function) => Values::Function { function: function.clone(), dim: mesh.dim() },
            Source::Regions(regions) => Values::Regions {
                region_of_cell: partition(mesh, regions)?.into(),
                regions: regions.iter().map(|(_, part)| Sampler::new(part, components, mesh)).collect::<Result<_>>()?,
            },
            Source::Cells(values) if !mesh.ranks().is_alone() => {
                Values::Cells(mesh.chosen_from_whole("`per_cell`", values, components)?.into())
            }
            Source::Cells(values) if values.len() == components * mesh.num_cells() => Values::Cells(values.clone()),
            Source::Cells(values) => {
                let (given, cells) = (values.len() / components, mesh.num_cells());
                let misfit = || Error::Invalid(format!("`per_cell` was given {given} values for {cells} cells"));
                inherited(mesh.parts_of_count(given).ok_or_else(misfit)?, Values::Cells(values.clone()))
            }
            Source::Discrete(home, function) if home.same_cells(mesh) => Values::Discrete(function.clone()),
            Source::Discrete(home, function) => {
                let cause = "it is a solution on another mesh. To carry it over, make a `Field` that calls its `at`";
                inherited(
                    mesh.parts_of(home).ok_or_else(|| Error::Invalid(cause.into()))?,
                    Values::Discrete(function.clone()),
                )
            }
        }))
    }

    /// Writes the components at the point `x`, which is the image of the reference point `xi` of a cell.
    pub fn sample(&self, cell: usize, xi: Point, x: Point, out: &mut [f64]) {
        match &self.0 {
            Values::Uniform(values) => out.copy_from_slice(values),
            Values::Function { function, dim } => function(&x[..*dim], out),
            Values::Regions { regions, region_of_cell } => {
                regions[region_of_cell[cell] as usize].sample(cell, xi, x, out)
            }
            Values::Cells(values) => out.copy_from_slice(&values[cell * out.len()..][..out.len()]),
            Values::Discrete(function) => function(cell, xi, out),
            Values::Inherited(parts, earlier) => earlier.sample(parts[cell].cell, parts[cell].place(xi), x, out),
        }
    }
}

/// For each cell, the position of the one region that holds it.
fn partition(mesh: &Mesh, regions: &[(String, Source)]) -> Result<Vec<u32>> {
    let mut owners: Vec<Option<u32>> = vec![None; mesh.num_cells()];
    for (region, (name, _)) in (0..).zip(regions) {
        for &cell in mesh.cells_called(name)?.iter() {
            if let Some(other) = owners[cell as usize].replace(region) {
                let (other, cell) = (&regions[other as usize].0, mesh.number(cell as usize));
                return Err(Error::Invalid(format!("cell {cell} has two values, from `{other}` and from `{name}`")));
            }
        }
    }
    let unowned = |cell: usize| {
        let holders = mesh.cell_groups().iter().filter(|group| group.members.binary_search(&(cell as u32)).is_ok());
        let (names, cell) = (holders.map(ToString::to_string).collect::<Vec<_>>(), mesh.number(cell));
        Error::Invalid(match names.is_empty() {
            true => format!("cell {cell} has no value, since it lies in no region. Use `per_cell`, or name it in Gmsh"),
            false => format!("cell {cell} has no value. Give `by_region` one for {}", names.join(" or ")),
        })
    };
    owners.into_iter().enumerate().map(|(cell, owner)| owner.ok_or_else(|| unowned(cell))).collect()
}
