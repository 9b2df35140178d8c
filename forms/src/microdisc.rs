//! The steady current to a disc electrode: Laplace's equation in the coordinates (r, z), by interior penalty methods.
//!
//! This is section 5 of K. Harriman, D. Gavaghan and E. Süli, *The importance of adjoint consistency in the
//! approximation of linear functionals using the discontinuous Galerkin finite element method*, Oxford report 04/18
//! (2004). The concentration u is zero on the boundary `electrode` and given on `far`. The rest is insulated.

use dualform::prelude::*;

library! {
    // The paper's form, with θ = -1 for the symmetric method and +1 for the other. Every integral has the weight r.
    mod form {
        let r = x[0];
        let sigma = penalty * degree * degree / face_area;
        fn dn(w) { dot(grad(w), n) }
        fn between_cells(theta) {
            r * (sigma * jump(u) * jump(v) - avg(dn(u)) * jump(v) + theta * avg(dn(v)) * jump(u))
        }
        fn dirichlet(theta, g) { r * (sigma * (u - g) * v - dn(u) * v + theta * dn(v) * (u - g)) }
        fn current(flux) { -PI / 2 * r * flux }
    }
}

scheme! {
    /// The symmetric method.
    #[dim(2)]
    #[quadrature(2 * degree + 10)]
    pub struct DiscSipg {
        /// The factor C in the penalty C p² / h, where h is the length of the edge.
        pub penalty: f64,
        /// The concentration on `far`.
        pub bulk: Field,
        /// The point of J2.
        pub probe: [f64; 2],
    }

    use form;
    unknown u: f64 in Dg, test v;

    strong {
        cell { div(grad(u)) + dx(u, 0) / r == 0; r > 0; }
        boundary(electrode) { u == 0; }
        boundary(far) { u == bulk; }
        boundary(_) { dn(u) == 0; }
    }

    residual {
        cell { r * dot(grad(u), grad(v)) }
        interior { between_cells(-1) }
        boundary(electrode) { dirichlet(-1, 0) }
        boundary(far) { dirichlet(-1, bulk) }
    }

    /// The integral of u r.
    functional j1 { cell { r * u } }

    /// The value at `probe`.
    functional j2 { point(probe) { u } }

    /// The current, from the normal derivative alone.
    #[expect(dual_inconsistent)]
    functional j3 { boundary(electrode) { current(dn(u)) } }

    /// The paper's modified current, which here takes the scheme's own flux.
    functional modified_j3 { boundary(electrode) { current(dn(u) - sigma * u) } }
}

scheme! {
    /// The non-symmetric method, for which no output is dual consistent.
    #[dim(2)]
    #[quadrature(2 * degree + 10)]
    #[expect(dual_inconsistent)]
    pub struct DiscNipg {
        /// The factor C in the penalty C p² / h, where h is the length of the edge.
        pub penalty: f64,
        /// The concentration on `far`.
        pub bulk: Field,
        /// The point of J2.
        pub probe: [f64; 2],
    }

    use form;
    unknown u: f64 in Dg, test v;

    strong {
        cell { div(grad(u)) + dx(u, 0) / r == 0; r > 0; }
        boundary(electrode) { u == 0; }
        boundary(far) { u == bulk; }
        boundary(_) { dn(u) == 0; }
    }

    residual {
        cell { r * dot(grad(u), grad(v)) }
        interior { between_cells(1) }
        boundary(electrode) { dirichlet(1, 0) }
        boundary(far) { dirichlet(1, bulk) }
    }

    /// The integral of u r.
    functional j1 { cell { r * u } }

    /// The value at `probe`.
    functional j2 { point(probe) { u } }

    /// The current, from the normal derivative alone.
    functional j3 { boundary(electrode) { current(dn(u)) } }

    /// The paper's modified current, whose penalty has the sign of θ.
    functional modified_j3 { boundary(electrode) { current(dn(u) + sigma * u) } }

    /// The current from the scheme's own flux. It is not in the paper.
    functional conservative_j3 { boundary(electrode) { current(dn(u) - sigma * u) } }
}

/// The paper's mesh: `cells` by `cells` squares on [0, 2]² in (r, z), with the names `electrode` and `far`.
///
/// The number of cells must be even, to put a vertex at the rim of the electrode.
pub fn mesh(cells: usize) -> dualform::Result<Mesh> {
    if !cells.is_multiple_of(2) {
        let message = format!("the rim of the microdisc must be a vertex: use an even number of cells, not {cells}");
        return Err(dualform::Error::Mesh(message));
    }
    Mesh::rectangle([0.0; 2], [2.0; 2], [cells; 2], Shape::Quad)?
        .name_boundary("electrode", |x| x[1] < 1e-9 && x[0] < 1.0)?
        .name_boundary("far", |x| x[0].max(x[1]) > 2.0 - 1e-9)
}

/// The exact concentration around an electrode of radius 1 in a half-space. It makes the current 1.
pub fn concentration() -> Field {
    Field::new(|x| {
        let distances = x[1].hypot(1.0 + x[0]) + x[1].hypot(1.0 - x[0]);
        1.0 - std::f64::consts::FRAC_2_PI * (2.0 / distances).min(1.0).asin()
    })
}

/// The paper's data: a penalty of 10, the exact [`concentration`], and the point (1/3, 1/3).
impl Default for DiscSipg {
    fn default() -> Self {
        DiscSipg { penalty: 10.0, bulk: concentration(), probe: [1.0 / 3.0; 2] }
    }
}

/// The data of [`DiscSipg::default`].
impl Default for DiscNipg {
    fn default() -> Self {
        let DiscSipg { penalty, bulk, probe } = DiscSipg::default();
        DiscNipg { penalty, bulk, probe }
    }
}
