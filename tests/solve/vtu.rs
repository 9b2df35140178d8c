//! VTU files. `tests/vtk/check.py` reads those of the first test back with VTK.

use crate::schemes::{Projection, bratu};
use crate::{cube, mesh_file, refusal, square};
use dualform::prelude::*;
use dualform::{Error, Result};
use std::path::Path;

fn write<const DIM: usize>(directory: &Path, name: &str, mesh: &Mesh, degree: usize) -> Result<()>
where
    Projection<DIM>: Scheme,
{
    let path = directory.join(format!("{name}-{DIM}-{degree}.vtu"));
    Problem::new(Projection::<DIM>::polynomials(degree), mesh, degree)?.solve()?.write_vtu(&path)?;
    let text = std::fs::read_to_string(path).unwrap();
    assert!(text.contains(&format!(r#"NumberOfCells="{}""#, mesh.num_cells())));
    for (name, components) in [("density", 1), ("velocity", 3), ("stress", 9)] {
        assert!(text.contains(&format!(r#"Name="{name}" NumberOfComponents="{components}""#)));
    }
    Ok(())
}

#[test]
fn every_shape_is_written_with_every_unknown() -> Result<()> {
    let directory = &Path::new(env!("CARGO_TARGET_TMPDIR")).join("vtu");
    std::fs::create_dir_all(directory).unwrap();
    // Degree 7 is the first at which every kind of node inside a triangle or tetrahedron has an order to get wrong.
    for degree in [1, 2, 3, 4, 7] {
        write::<1>(directory, "interval", &Mesh::from_nodes(&[0.0, 0.3, 1.0])?, degree)?;
        write::<2>(directory, "triangle", &square(2, Shape::Triangle), degree)?;
        write::<2>(directory, "quad", &square(2, Shape::Quad), degree)?;
        write::<3>(directory, "tet", &cube(1, Shape::Tet), degree)?;
        write::<3>(directory, "hex", &cube(1, Shape::Hex), degree)?;
    }
    write::<2>(directory, "mixed", &mesh_file("mixed_tri_quad_22b"), 3)?;
    write::<1>(directory, "mirrored", &Mesh::interval(0.0..1.0, 2)?.mapped(|x| [-x[0]])?, 2)?;
    write::<2>(directory, "mirrored", &square(2, Shape::Triangle).mapped(|x| [-x[0], x[1]])?, 2)?;
    write::<3>(directory, "mirrored", &cube(2, Shape::Hex).mapped(|x| [x[0], x[1] + x[0] / 2.0, -x[2]])?, 2)
}

#[test]
fn a_path_that_cannot_be_written_is_named_and_nothing_is_left() -> Result<()> {
    let (u, directory) = (bratu(1.0, 2, 1).solve()?, tempfile::tempdir().unwrap());
    let error = refusal(u.write_vtu(directory.path().join("missing/u.vtu")), &["missing/u.vtu"]);
    assert!(matches!(error, Error::Io { .. }));
    assert!(u.write_vtu(&directory).is_err());
    assert_eq!(std::fs::read_dir(&directory).unwrap().count(), 0);
    Ok(())
}
