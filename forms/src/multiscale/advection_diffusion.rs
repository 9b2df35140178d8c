//! The paper's second example: u' - ε u'' = 0, with u = g at both ends.

use dualform::prelude::*;

library! {
    mod scales {
        let defect = dx(u, 0) - eps * div(grad(u));
        let peclet = h / (2 * eps);
        let tau = h / 2 * min(1, peclet / (3 * degree * degree));
        fn galerkin(full) { (eps * dx(full, 0) - full) * dx(v, 0) }
    }
}

scheme! {
    /// The plain method on continuous polynomials.
    #[dim(1)]
    #[expect(dual_inconsistent)]
    pub struct PlainC0 {
        /// The diffusivity ε.
        pub eps: f64,
        /// The boundary value.
        pub g: Field,
    }

    use scales;
    unknown u: f64 in Cg, test v;

    let full = u - tau * defect;

    strong {
        cell { defect == 0; eps > 0; }
        boundary { u == g; }
    }

    residual {
        cell { galerkin(full) }
        essential { u = g; }
    }

    /// The integral of the square of both scales together.
    functional square { cell { full * full } }
}

scheme! {
    /// The plain method on splines.
    #[dim(1)]
    #[expect(dual_inconsistent)]
    pub struct PlainC2 {
        /// The diffusivity ε.
        pub eps: f64,
        /// The boundary value.
        pub g: Field,
    }

    use scales;
    unknown u: f64 in Spline(C2), test v;

    let full = u - tau * defect;

    strong {
        cell { defect == 0; eps > 0; }
        boundary { u == g; }
    }

    residual {
        cell { galerkin(full) }
        essential { u = g; }
    }

    /// The integral of the square of both scales together.
    functional square { cell { full * full } }
}

scheme! {
    /// The paper's (34), on (0, 1): in each end cell the fine scale is a straight line to zero. Use cubics.
    ///
    /// The check reasons point by point. It cannot see that the pieces meet at the knots and vanish at the ends, so it
    /// flags a scheme that is dual consistent.
    #[dim(1)]
    #[expect(dual_inconsistent)]
    pub struct LinearEnds {
        /// The diffusivity ε.
        pub eps: f64,
        /// The boundary value.
        pub g: Field,
    }

    use scales;
    unknown u: f64 in Spline(C2), test v;

    // The residual of a cubic is a quadratic, so its Taylor series gives its value anywhere in the cell.
    fn defect_at(knot) {
        let step = knot - x[0];
        defect + step * dx(defect, 0) + step * step / 2 * div(grad(defect))
    }
    let full = u - tau * if x[0] < h {
        x[0] / h * defect_at(h)
    } else if x[0] > 1 - h {
        (1 - x[0]) / h * defect_at(1 - h)
    } else {
        defect
    };

    strong {
        cell { defect == 0; eps > 0; }
        boundary { u == g; }
    }

    residual {
        cell { galerkin(full) }
        essential { u = g; }
    }

    /// The integral of the square of both scales together.
    functional square { cell { full * full } }
}

scheme! {
    /// Splines, with τ brought to zero at both ends.
    #[dim(1)]
    pub struct Tapered {
        /// The diffusivity ε.
        pub eps: f64,
        /// The boundary value.
        pub g: Field,
        /// The factor of τ. It must be continuous, and zero at both ends.
        pub taper: Field,
    }

    use scales;
    unknown u: f64 in Spline(C2), test v;

    let full = u - taper * tau * defect;

    strong {
        cell { defect == 0; eps > 0; }
        boundary { u == g; taper == 0; }
    }

    residual {
        cell { galerkin(full) }
        essential { u = g; }
    }

    /// The integral of the square of both scales together.
    functional square { cell { full * full } }
}

scheme! {
    /// Continuous polynomials, with a τ that is a parabola of the same mean in each cell.
    #[dim(1)]
    pub struct BubbleTau {
        /// The diffusivity ε.
        pub eps: f64,
        /// The boundary value.
        pub g: Field,
    }

    use scales;
    unknown u: f64 in Cg, test v;

    let full = u - 6 * xi[0] * (1 - xi[0]) * tau * defect;

    strong {
        cell { defect == 0; eps > 0; }
        boundary { u == g; }
    }

    residual {
        cell { galerkin(full) }
        essential { u = g; }
    }

    /// The integral of the square of both scales together.
    functional square { cell { full * full } }
}

scheme! {
    /// b · grad u - ε Δu = f, with a fine scale that is solved for in each cell and needs no τ.
    ///
    /// In 1D it is Galerkin's method of one degree more.
    #[dim(1, 2)]
    pub struct Bubbles<const DIM: usize> {
        /// The velocity.
        pub b: [f64; DIM],
        /// The diffusivity ε.
        pub eps: f64,
        /// The source.
        pub f: Field,
        /// The boundary value.
        pub g: Field,
    }

    /// The coarse scale.
    unknown u: f64 in Cg, test v;
    /// The fine scale.
    #[eliminate]
    unknown fine: f64 in Bubble, test z;

    let full = u + fine;

    strong {
        cell { dot(b, grad(u)) - eps * div(grad(u)) == f; eps > 0; }
        boundary { u == g; }
    }

    residual {
        cell { eps * dot(grad(full), grad(v + z)) + (dot(b, grad(full)) - f) * (v + z) }
        essential { u = g; }
    }

    /// The integral of the square of both scales together.
    functional square { cell { full * full } }
}
