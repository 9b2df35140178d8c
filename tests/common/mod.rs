//! Meshes and assertions for several test programs.

use dualform::prelude::*;

pub fn square(cells: usize, shape: Shape) -> Mesh {
    Mesh::rectangle([0.0; 2], [1.0; 2], [cells; 2], shape).unwrap()
}

pub fn cube(cells: usize, shape: Shape) -> Mesh {
    Mesh::cuboid([0.0; 3], [1.0; 3], [cells; 3], shape).unwrap()
}

pub fn mesh_file(name: &str) -> Mesh {
    Mesh::read(format!("{}/tests/meshes/{name}.msh", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[track_caller]
pub fn assert_close(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance:e} of {expected}");
}

/// The error of a call, whose message must hold each of the phrases.
#[track_caller]
pub fn refusal<T: std::fmt::Debug>(result: dualform::Result<T>, phrases: &[&str]) -> dualform::Error {
    let error = result.unwrap_err();
    for phrase in phrases {
        assert!(error.to_string().contains(phrase), "no {phrase:?} in: {error}");
    }
    error
}
