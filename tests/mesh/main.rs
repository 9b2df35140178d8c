//! Meshes as a user meets them: built, read from files, and under a problem.

mod bad_files;
mod building;
mod dialects;
mod interfaces;
mod plot3d;
mod problems;

use dualform::{Mesh, Result};
use std::sync::atomic::{AtomicUsize, Ordering};

/// Two unit squares side by side, in format 2.2. The name `ends` lies on x = 0 and x = 2.
const PAIR_2: &str = r#"$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
1 1 "ends"
2 2 "plate"
$EndPhysicalNames
$Nodes
6
1 0 0 0
2 1 0 0
3 2 0 0
4 0 1 0
5 1 1 0
6 2 1 0
$EndNodes
$Elements
4
11 1 2 1 1 4 1
12 1 2 1 2 3 6
13 3 2 2 1 1 2 5 4
14 3 2 2 1 2 3 6 5
$EndElements
"#;

/// The same mesh in format 4.1.
const PAIR_4: &str = r#"$MeshFormat
4.1 0 8
$EndMeshFormat
$PhysicalNames
2
1 1 "ends"
2 2 "plate"
$EndPhysicalNames
$Entities
0 1 1 0
1 0 0 0 2 1 0 1 1 0
1 0 0 0 2 1 0 1 2 0
$EndEntities
$Nodes
1 6 1 6
2 1 0 6
1
2
3
4
5
6
0 0 0
1 0 0
2 0 0
0 1 0
1 1 0
2 1 0
$EndNodes
$Elements
2 4 11 14
1 1 1 2
11 4 1
12 3 6
2 1 3 2
13 1 2 5 4
14 2 3 6 5
$EndElements
"#;

/// A text with some parts replaced, each of which it holds once.
fn edited(text: &str, edits: &[(&str, &str)]) -> String {
    edits.iter().fold(text.into(), |text: String, (old, new)| {
        assert_eq!(text.matches(old).count(), 1, "{old:?}");
        text.replace(old, new)
    })
}

/// Reads some bytes through a file whose name ends in `trial.msh`.
fn read(bytes: impl AsRef<[u8]>) -> Result<Mesh> {
    static COUNT: AtomicUsize = AtomicUsize::new(0);
    let number = COUNT.fetch_add(1, Ordering::Relaxed);
    let path = format!("{}/{}-{number}-trial.msh", env!("CARGO_TARGET_TMPDIR"), std::process::id());
    std::fs::write(&path, bytes).unwrap();
    let mesh = Mesh::read(&path);
    std::fs::remove_file(path).unwrap();
    mesh
}

fn file(name: &str) -> Mesh {
    Mesh::read(format!("tests/meshes/{name}.msh")).unwrap()
}

#[track_caller]
fn assert_fails<T>(result: Result<T>, parts: &[&str]) {
    let Err(error) = result else { panic!("expected an error with {parts:?}") };
    let message = error.to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "expected {parts:?} in: {message}");
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found}, not {expected}");
}
