use dualform::prelude::*;

scheme! {
    #[dim(2)]
    struct Heat { beta: f64 }
    unknown t: f64 in Dg, test v;

    let k = 1 + beta * t * t;
    let sigma = 10 * degree * degree * face_area / cell_volume;
    fn dn(w) { dot(grad(w), n) }
    fn held_at(g) { k * (sigma * (t - g) * v - dn(t) * v - dn(v) * (t - g)) }

    strong {
        cell { -div(k * grad(t)) == 0; beta >= 0; }
        boundary(hot) { t == 1; }
        boundary(cold) { t == 0; }
        boundary(_) { dn(t) == 0; }
    }
    residual {
        cell { k * dot(grad(t), grad(v)) }
        interior { avg(k * sigma) * jump(t) * jump(v) - avg(k * dn(t)) * jump(v) - avg(k * dn(v)) * jump(t) }
        boundary(hot) { held_at(1) }
        boundary(cold) { held_at(0) }
    }
    functional loss { boundary(cold) { -k * dn(t) } }
}

fn main() {}
