//! VTU, PVD and Matrix Market files. `tests/vtk/check.py` reads those in `vtk_directory` back with VTK.

use crate::schemes::{Bratu, Projection, bratu};
use crate::{cube, mesh_file, refusal, square};
use dualform::prelude::*;
use dualform::{Error, Result};
use std::path::{Path, PathBuf};

fn vtk_directory(name: &str) -> PathBuf {
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join("vtu").join(name);
    std::fs::create_dir_all(&directory).unwrap();
    directory
}

fn polynomials(mesh: &Mesh, degree: usize) -> Result<Solution<Projection<2>>> {
    Problem::new(Projection::<2>::polynomials(degree), mesh, degree)?.solve()
}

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
    let directory = &vtk_directory("shapes");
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

#[test]
fn a_series_lists_a_file_for_each_time_with_its_solutions_and_cell_data() -> Result<()> {
    let directory = vtk_directory("series");
    let mut series = TimeSeries::new(directory.join("heat & 'ρ'.v2.pvd"));
    let meshes = [square(2, Shape::Quad), square(3, Shape::Triangle), mesh_file("mixed_tri_quad_22b")];
    for (step, (time, mesh)) in [-1.0, 1e-20, 0.1 + 0.2].into_iter().zip(&meshes).enumerate() {
        let (u, other) = (polynomials(mesh, 2)?, polynomials(mesh, 4)?);
        let numbers = (0..mesh.num_cells()).map(|cell| cell as f64 + time);
        series.write(time, Vtu::new(&u).solution("adjoint", &other).cell_data("<η> & \"cell\"", numbers))?;
        let index = std::fs::read_to_string(directory.join("heat & 'ρ'.v2.pvd")).unwrap();
        assert_eq!(index.matches("<DataSet ").count(), step + 1);
        assert!(index.ends_with("</VTKFile>\n") && directory.join(format!("heat & 'ρ'.v2_000{step}.vtu")).exists());
    }
    Ok(())
}

#[test]
fn a_refused_step_leaves_the_series_as_it_was() -> Result<()> {
    let (u, directory) = (bratu(1.0, 2, 1).solve()?, tempfile::tempdir().unwrap());
    let mut series = TimeSeries::new(directory.path().join("u.pvd"));
    series.write(1.0, &u)?;
    refusal(series.write(1.0, &u), &["u.pvd", "must increase"]);
    refusal(series.write(f64::NAN, &u), &["finite"]);
    refusal(series.write(2.0, Vtu::new(&u).cell_data("eta", [1.0])), &["`eta`"]);
    series.write(2.0, &u)?;
    let index = std::fs::read_to_string(directory.path().join("u.pvd")).unwrap();
    assert!(index.contains(r#"timestep="2.0" part="0" file="u_0001.vtu""#), "{index}");
    assert_eq!(std::fs::read_dir(&directory).unwrap().count(), 3);
    refusal(TimeSeries::new("").write(0.0, &u), &["file name"]);
    Ok(())
}

#[test]
fn arrays_that_do_not_fit_are_refused_and_the_old_file_stays() -> Result<()> {
    let (u, finer) = (bratu(1.0, 2, 1).solve()?, bratu(1.0, 4, 1).solve()?);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "old").unwrap();
    let vtu = || Vtu::new(&u);
    refusal(vtu().solution("fine", &finer).write(&file), &["`fine_u`", "another mesh"]);
    refusal(vtu().solution("psi", &u).solution("psi", &u).write(&file), &["two arrays", "`psi_u`"]);
    refusal(vtu().cell_data("eta", [1.0; 3]).write(&file), &["`eta` has 3 values", "2 cells"]);
    for name in ["", "a\0"] {
        refusal(vtu().cell_data(name, [1.0; 2]).write(&file), &["cannot name"]);
    }
    assert_eq!(std::fs::read(&file).unwrap(), b"old");
    Ok(())
}

#[test]
fn another_reader_gets_the_bits_of_a_jacobian_from_matrix_market() -> Result<()> {
    let problem = Problem::new(Bratu { lambda: 1.0, drift: 3.0, f: 0.0 }, &Mesh::interval(0.0..1.0, 3)?, 2)?;
    let (jacobian, file) = (problem.jacobian(&problem.solve()?)?, tempfile::NamedTempFile::new().unwrap());
    for matrix in [jacobian.to_csc(), jacobian.map(|entry| entry * 1e-300), jacobian] {
        write_matrix_market(&matrix, &file)?;
        assert_eq!(dualform::sprs::io::read_matrix_market::<f64, usize, _>(&file).unwrap().to_csr(), matrix.to_csr());
    }
    Ok(())
}
