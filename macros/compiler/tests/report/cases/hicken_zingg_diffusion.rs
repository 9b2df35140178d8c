// (γu')' = f with outputs on both boundaries (Hicken and Zingg 2011, appendix), by Nitsche's method.

dualform::scheme! {
    #[dim(1)]
    pub struct Diffusion {
        pub gamma: Field, pub f: Field, pub g: Field, pub u_left: f64, pub slope: f64, pub alpha: f64, pub beta: f64,
    }

    unknown u: f64 in Cg, test v;

    let sigma = 10 * gamma * degree * degree / h;

    strong {
        cell { dx(gamma * dx(u, 0), 0) == f; gamma > 0; }
        boundary(left) { u == u_left; n[0] < 0; }
        boundary(right) { dx(u, 0) == slope; n[0] > 0; }
    }

    residual {
        cell { -gamma * dx(u, 0) * dx(v, 0) - f * v }
        boundary(left) { -gamma * dx(u, 0) * v - (gamma * dx(v, 0) + sigma * v) * (u - u_left) }
        boundary(right) { gamma * slope * v }
    }

    functional output {
        cell { g * u }
        boundary(left) { beta * (gamma * dx(u, 0) + sigma * (u - u_left)) }
        boundary(right) { alpha * u }
    }
}
