// (λu)' = f with an output on the outflow boundary, by SBP-SAT (Hicken and Zingg 2011, appendix).

dualform::scheme! {
    #[dim(1)]
    pub struct Advection { pub lambda: Field, pub f: Field, pub g: Field, pub u_left: f64, pub alpha: f64 }

    unknown u: f64 in Sbp, test v;

    strong {
        cell { dx(lambda * u, 0) == f; lambda > 0; }
        boundary(left) { u == u_left; n[0] < 0; }
        boundary(right) { n[0] > 0; }
    }

    residual {
        cell { v * (dx(lambda * u, 0) - f) }
        interior { lambda * jump(u) * (jump(v) / 2 - n[0] * avg(v)) }
        boundary(left) { v * lambda * (u - u_left) }
    }

    functional output {
        cell { g * u }
        boundary(right) { alpha * lambda * u }
    }
}
