// A nonlinear cantilever: third derivatives of the variation reach the boundary.

dualform::scheme! {
    #[dim(1)]
    pub struct Beam { pub stiffness: Field, pub f: Field }

    unknown u: f64 in Spline(C1), test v;

    fn curvature(y) { div(grad(y)) }
    let moment = stiffness * curvature(u);

    strong {
        cell { curvature(moment) + pow(u, 3) == f; stiffness > 0; }
        boundary(left) { u == 0; dx(u, 0) == 0; }
        boundary(right) { moment == 0; dx(moment, 0) == 0; }
    }

    residual {
        cell { moment * curvature(v) + (pow(u, 3) - f) * v }
        boundary(left) { (9 / h * dx(u, 0) - moment * n[0]) * dx(v, 0) - stiffness * curvature(v) * n[0] * dx(u, 0) }
        essential(left) { u = 0; }
    }

    functional tip { boundary(right) { u } }
}
