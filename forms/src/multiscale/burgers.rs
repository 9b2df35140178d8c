//! The paper's first example: a first-order equation, with an output that holds the gradient.

use dualform::prelude::*;

scheme! {
    /// (u²)' = f for a positive u that is given on the boundary `left`, with three ways to integrate u'².
    ///
    /// τ is not defined at u = 0, so solve from a positive guess.
    #[dim(1)]
    #[quadrature(2 * degree + 14)]
    pub struct Burgers {
        /// The source.
        pub f: Field,
        /// The value that flows in.
        pub u_left: f64,
    }

    /// The coarse scale.
    unknown u: f64 in Cg, test v;
    /// The projected gradient of the coarse scale.
    unknown coarse_slope: f64 in Cg, test y;
    /// The projected gradient of both scales together.
    unknown full_slope: f64 in Cg, test z;

    let defect = dx(u * u, 0) - f;
    let full = u - h / (2 * abs(u)) * defect;

    strong {
        cell { defect == 0; coarse_slope == dx(u, 0); full_slope == dx(u, 0); u > 0; }
        boundary(left) { u == u_left; n[0] < 0; }
        boundary(right) { n[0] > 0; }
    }

    residual {
        cell { -full * full * dx(v, 0) - f * v }
        boundary(left) { -u_left * u_left * v }
        boundary(right) { full * full * v }

        cell { coarse_slope * y + u * dx(y, 0) + full_slope * z + full * dx(z, 0) }
        boundary(left) { u_left * (y + z) }
        boundary(right) { -u * y - full * z }
    }

    /// From the gradient of the coarse scale: order p + 1.
    #[expect(dual_inconsistent)]
    functional direct { cell { pow(dx(u, 0), 2) } }

    /// From its projection: order p + 1.
    #[expect(dual_inconsistent)]
    functional projected_coarse { cell { pow(coarse_slope, 2) } }

    /// From the projected gradient of both scales: order 2p + 1.
    functional projected_full { cell { pow(full_slope, 2) } }
}
