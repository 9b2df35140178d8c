//! Meshes, pieces for ParaView, and restarts. `tests/vtk/check.py` reads the pieces back with VTK.

use crate::schemes::{Broken, Continuous, Differences, Drift};
use crate::{assert_close, cube, mesh_file, on_ranks, refusal, square};
use dualform::prelude::*;
use dualform::{Error, Result};
use std::path::{Path, PathBuf};

fn directory(name: &str) -> PathBuf {
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::create_dir_all(&directory).unwrap();
    directory
}

#[test]
fn a_mesh_is_read_once() {
    on_ranks(&[3], "", |world| {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/meshes/annulus_tri_o3_41a.msh");
        let mesh = Mesh::read_distributed(if world.rank() == 0 { path } else { "absent.msh" }, world)?.refined()?;
        assert_close(mesh.measure(), mesh_file("annulus_tri_o3_41a").measure(), 1e-12);
        let error = refusal(Mesh::read_distributed("absent.msh", world), &["absent.msh"]);
        assert!(matches!(error, Error::Io { source, .. } if source.kind() == std::io::ErrorKind::NotFound));
        Ok(())
    });
}

#[test]
fn each_rank_writes_its_piece() {
    fn write<S: Drift>(problem: Problem<S>, name: &str) -> Result<()> {
        let (mesh, u) = (problem.mesh(), problem.project(S::PARTS.0, Field::new(|x| x[0] + 2.0 * x[1]))?);
        let mut numbers = vec![-1.0; mesh.num_cells()];
        mesh.owned_cells().for_each(|(cell, number)| numbers[cell] = number as f64);
        let directory = directory("vtu/pieces");
        Vtu::new(&u).cell_data("number", numbers).write(directory.join(format!("{name}.vtu")))?;
        let index = std::fs::read_to_string(directory.join(format!("{name}.pvtu"))).unwrap();
        assert!(index.matches("<Piece ").count() == 3 && directory.join(format!("{name}_p2.vtu")).exists());
        TimeSeries::new(directory.join("steps.pvd")).write(0.0, &u)?;
        assert!(std::fs::read_to_string(directory.join("steps.pvd")).unwrap().contains("steps_0000.pvtu"));
        refusal(u.write_vtu(directory.join("absent/u.vtu")), &["absent/u_p0.vtu"]);
        Ok(())
    }
    on_ranks(&[3], "", |world| {
        let mesh = square(3, Shape::Triangle).distributed(world)?.refined()?;
        write(Problem::new(Continuous::<2>::new(1.0.into()), &mesh, 2)?, "elements")?;
        let solid = cube(2, Shape::Hex).distributed(world)?;
        write(Problem::new(Continuous::<3>::new(1.0.into()), &solid, 3)?, "hexes")?;
        let blocks = square(2, Shape::Quad).distributed(world)?;
        write(Problem::sbp(Differences::<2>::new(1.0.into()), &blocks, Sbp::new(2, 7))?, "blocks")
    });
}

/// Each run reads what the one before it wrote, and so does one process.
#[test]
fn a_run_restarts_on_another_number_of_ranks() {
    fn restart<S: Drift>(
        world: &World,
        coarse: Mesh,
        name: &str,
        make: impl Fn(S, &Mesh) -> Result<Problem<S>>,
    ) -> Result<()> {
        let (path, unknown) = (directory("restart").join(name), S::PARTS.0);
        let [whole, piece] =
            [coarse.clone(), coarse.distributed(world)?].map(|mesh| make(S::new(1.0.into()), &mesh.refined()?));
        let (whole, piece) = (whole?, piece?);
        if world.size() == 2 {
            piece.solve()?.save(&path)?;
        }
        let (u, alone) = (piece.load(&path)?, whole.load(&path)?);
        assert!(world.max(piece.residual(&u)?.amax())? < 1e-11 && whole.residual(&alone)?.amax() < 1e-11);
        assert_close(u.error(unknown, 0.0.into(), Norm::H1)?, alone.error(unknown, 0.0.into(), Norm::H1)?, 1e-12);
        u.save(&path)?;
        assert_eq!(whole.load(&path)?.coefficients(), alone.coefficients());
        refusal(u.save(path.join("u")), &[name]);
        refusal(make(S::new(1.0.into()), &piece.mesh().refined()?)?.load(&path), &["cells"]);
        Ok(())
    }
    on_ranks(&[2, 3], "", |world| {
        restart::<Broken<2>>(world, square(3, Shape::Triangle), "broken", |scheme, mesh| {
            Problem::new(scheme, mesh, 2)
        })?;
        restart::<Continuous<3>>(world, cube(1, Shape::Tet), "joined", |scheme, mesh| Problem::new(scheme, mesh, 2))?;
        let blocks = Mesh::rectangle([0.0; 2], [1.0; 2], [3, 1], Shape::Quad)?;
        restart::<Differences<2>>(world, blocks, "blocks", |scheme, mesh| Problem::sbp(scheme, mesh, Sbp::new(1, 3)))?;

        let moved = square(3, Shape::Triangle).mapped(|x| [x[0] + (x[0] + x[1] - 1.8).max(0.0) / 10.0, x[1]])?;
        let problem = Problem::new(Broken::<2>::new(1.0.into()), &moved.distributed(world)?.refined()?, 2)?;
        refusal(problem.load(directory("restart").join("broken")), &["another mesh"]);
        Ok(())
    });
}
