// An interior penalty method for curl curl u + u = f in the plane.

dualform::scheme! {
    #[dim(2)]
    pub struct Maxwell { pub f: Field<[f64; 2]> }

    unknown u: [f64; 2] in Dg, test v;

    strong { cell { curl(curl(u)) + u == f; } boundary { cross(n, u) == 0; } }

    residual {
        cell { curl(u) * curl(v) + dot(u - f, v) }
        interior {
            let [ju, jv] = [cross(n, jump(u)), cross(n, jump(v))];
            10 / avg(h) * ju * jv - avg(curl(u)) * jv - avg(curl(v)) * ju
        }
        boundary { (10 / h * cross(n, u) - curl(u)) * cross(n, v) - curl(v) * cross(n, u) }
    }
}
