//! The work that each workload needs, whichever program does it.
//!
//! A multiply-add is two operations, and a division or a root is one. Quads and hexes use sum factorisation, where a
//! sweep along one axis of n values takes 2n operations for each result. Geometry is free.

use crate::results::Case;

/// The operations at a point of a cell and of an interior face, from the snapshots of `tests/pointwise/cost.rs`.
const SIPG: [f64; 2] = [0.0, 19.0];
const EULER: [f64; 2] = [16.0, 93.0];

/// The work for one unknown.
pub struct Work {
    pub operations: f64,
    /// Each vector is read or written once, and each entry of a matrix is written once.
    pub bytes: f64,
    pub is_matrix: bool,
}

/// The work of a case, if it times a kernel.
pub fn per_unknown(case: &Case<'_>) -> Option<Work> {
    let p = f64::from(case.degree);
    let n = p + 1.0;
    let triangle = n * (n + 1.0) / 2.0;
    // A face is taken to have as many points as nodes, and so is a cell.
    let (nodes, faces, face_nodes) = match case.cell {
        "tri" => (triangle, 3.0, n),
        "quad" => (n * n, 4.0, n),
        "tet" => (triangle * (n + 2.0) / 3.0, 4.0, triangle),
        _ => (n * n * n, 6.0, n * n),
    };
    let pointwise = |[cell, face]: [f64; 2]| cell + face * faces / 2.0 * face_nodes / nodes;
    let vector = |operations| Work { operations, bytes: 16.0, is_matrix: false };
    // An entry takes a multiply-add for each point of a face.
    let matrix = |components: f64| {
        let entries = components * nodes * (faces + 1.0);
        Work { operations: 2.0 * face_nodes * entries, bytes: 8.0 * entries, is_matrix: true }
    };
    Some(match (case.workload, case.cell) {
        // With the nodes at the points: three derivatives, and a value and a normal derivative on each face, both ways.
        ("W1", _) => vector(2.0 * (3.0 * 2.0 * n + faces * 2.0 * 2.0) + pointwise(SIPG)),
        ("W2", _) => matrix(1.0),
        // Two derivatives of the test function, and a value on each face both ways.
        ("W3-residual", "quad") => vector(2.0 * 2.0 * n + 2.0 * faces * 2.0 + pointwise(EULER) / 4.0),
        // Dense matrices for the value and those derivatives, and from the nodes of each face to its points and back.
        ("W3-residual", _) => vector(3.0 * 2.0 * nodes + 2.0 * faces * 2.0 * n * n / nodes + pointwise(EULER) / 4.0),
        ("W3-jacobian", _) => matrix(4.0),
        // Interpolation to q points and three derivatives there, both ways, with a symmetric 3 by 3 product between.
        ("W4", _) => {
            let q = n + 1.0;
            let sweeps = 2.0 * n * q * (n * n + n * q + q * q) + 3.0 * 2.0 * q.powi(4);
            vector((2.0 * sweeps + 15.0 * q.powi(3)) / p.powi(3))
        }
        _ => return None,
    })
}
